//! What the tools know of any coating that grows a core.

use super::memory::Role;
use super::{News, Variant};
use crate::algorithms::layer_rounds::{completion_rounds, is_above_first_layer};
use crate::instance::layer_numbers;
use crate::lattice::Node;
use crate::model::Particle;
use crate::model::description::{Announcement, Arrow, Badge, Colour, Description, History, System};

pub(crate) const ELECTION: &str = "The last leader is elected.";
pub(crate) const LAYER: &str = "The last node of a layer joins the coating.";

const CHANNEL: Colour = Colour::hex(0x9fdcc0);

/// Adds the states, symbols, measures and `sometimes` properties that every variant has.
pub(crate) fn with_coating_states<M: Variant>(description: Description<M>) -> Description<M> {
    let head = |it: &Particle<M>| it.memory.coating().head;
    let tail = |it: &Particle<M>| it.memory.coating().tail;
    let credits = |it: &Particle<M>| it.memory.coating().credits;
    let seats = |it: &Particle<M>| it.memory.coating().all_seats();
    let candidates = move |it: &Particle<M>| seats(it).filter(|it| it.is_candidate()).count() as u8;
    let nodes = move |it: &Particle<M>, test: fn(Role) -> bool| {
        u8::from(test(head(it).role())) + u8::from(test(tail(it).role()))
    };
    description
        .sometimes("election", move |system| {
            system.particles().any(|it| head(&it).is_leader())
        })
        .sometimes("second_layer", move |system| {
            is_above_first_layer(system, |it| head(it).is_core())
        })
        .state(
            "idle",
            Colour::GREY,
            "It has not yet heard of the object.",
            move |it| head(it).role() == Role::Idle,
        )
        .state(
            "bubble",
            Colour::ORANGE,
            "One particle too few. It travels against the flow, to a spare follower.",
            Particle::is_expanded,
        )
        .state(
            "follower",
            Colour::SKY,
            "It is outside the coating, and will be drawn in.",
            move |it| !head(it).is_core(),
        )
        .state(
            "channel",
            CHANNEL,
            "Part of the coating, on a way from the leader to a follower.",
            move |it| head(it).has_supply(),
        )
        .last_state(
            "core",
            Colour::GREEN,
            "Part of the coating. Its node stays occupied for good.",
        )
        .arrow(
            "parent",
            Arrow::Thin(Colour::BLACK),
            "The node that a follower follows.",
            move |it| head(it).parent().filter(|_| !head(it).is_core()),
        )
        .badge(
            "credit",
            Badge::Dots(Colour::RED),
            "The right to add one node to the coating.",
            credits,
        )
        .badge(
            "candidate",
            Badge::Ring(Colour::WINE),
            "A seat of its node is still in the election.",
            candidates,
        )
        .badge(
            "leader",
            Badge::Star(Colour::WHITE),
            "Its node won the election, and starts each layer.",
            move |it| head(it).is_leader() || tail(it).is_leader(),
        )
        .count("credits", "Credits that are not yet spent.", credits)
        .count(
            "follower_nodes",
            "Nodes of followers: the credits plus the bubbles.",
            move |it| nodes(it, |role| role == Role::Follower),
        )
        .count("core_nodes", "Nodes of the coating so far.", move |it| {
            nodes(it, |role| role >= Role::Surface)
        })
        .count(
            "candidates",
            "Seats that are still in the election.",
            candidates,
        )
        .count("tokens", "Election tokens.", move |it| {
            seats(it).map(|seat| seat.tokens()).sum::<u8>()
        })
}

fn is_election(news: &&Announcement) -> bool {
    news.kind == News::Leader as u8
}

pub(crate) fn election_round<M: Variant>(history: &History<M>) -> Option<u64> {
    let last = history.announcements().iter().rfind(is_election);
    last.map(|news| news.round)
}

/// The highest layer that has one of these nodes, or 0.
pub(crate) fn top_layer<M: Variant>(system: &System<M>, nodes: &[Node]) -> u32 {
    let layers = layer_numbers(system.instance().body(), nodes);
    layers.into_iter().max().unwrap_or(0)
}

/// Claims above the layer `top` are left out.
pub(crate) fn layer_rounds<M: Variant>(history: &History<M>, top: u32) -> Vec<u64> {
    let news = history.announcements();
    let claims = || news.iter().filter(|news| !is_election(news));
    let nodes: Vec<_> = claims().map(|claim| claim.node).collect();
    let layers = layer_numbers(history.system().instance().body(), &nodes);
    let dated = layers.into_iter().zip(claims()).map(|(layer, claim)| {
        let layer = match claim.kind == News::CoreInFirstLayer as u8 {
            true => 1,
            false => layer + u32::from(claim.kind == News::CoreOutside as u8),
        };
        (layer, claim.round)
    });
    let kept = dated.filter(|&(layer, _)| layer <= top);
    completion_rounds(kept, history.has_succeeded())
}
