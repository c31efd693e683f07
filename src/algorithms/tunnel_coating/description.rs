//! What the tools know of tunnel coating.

use super::invariants::Invariants;
use super::memory::Role;
use super::{News, TunnelMemory};
use crate::algorithms::layer_rounds::{completion_rounds, is_above_first_layer};
use crate::description::{Arrow, Badge, Colour, Description, Event, History};
use crate::instance::layer_numbers;
use crate::model::Particle;

const CHANNEL: Colour = Colour::hex(0x9fdcc0);

type It = Particle<TunnelMemory>;

pub(super) fn describe() -> Description<TunnelMemory> {
    let nodes = |it: &It, test: fn(Role) -> bool| {
        u8::from(test(it.memory.head.role())) + u8::from(test(it.memory.tail.role()))
    };
    let candidates = |it: &It| {
        it.memory
            .all_seats()
            .filter(|seat| seat.is_candidate())
            .count() as u8
    };
    Description::<TunnelMemory>::new(
        "This project's own rule, not the paper's. It coats any connected object.",
    )
    .coats()
    .symmetric()
    .assumes_no_faults()
    .invariant_of_state(Invariants::new, Invariants::restart, Invariants::update)
    .sometimes("election", |system| {
        system.particles().any(|it| it.memory.head.is_leader())
    })
    .sometimes("second_layer", |system| {
        is_above_first_layer(system, |it| it.memory.head.is_core())
    })
    .state(
        "idle",
        Colour::GREY,
        "It has not yet heard of the object.",
        |it| it.memory.head.role() == Role::Idle,
    )
    .state(
        "bubble",
        Colour::ORANGE,
        "One particle too few. It travels against the flow, to a spare follower.",
        It::is_expanded,
    )
    .state(
        "follower",
        Colour::SKY,
        "It is outside the coating, and will be drawn in.",
        |it| !it.memory.head.is_core(),
    )
    .state(
        "channel",
        CHANNEL,
        "Part of the coating, on a way from the leader to a follower.",
        |it| it.memory.head.has_supply(),
    )
    .state(
        "core",
        Colour::GREEN,
        "Part of the coating. Its node stays occupied for good.",
        |_| true,
    )
    .arrow(
        "parent",
        Arrow::Thin(Colour::BLACK),
        "The node that a follower follows.",
        |it| {
            it.memory
                .head
                .parent()
                .filter(|_| !it.memory.head.is_core())
        },
    )
    .badge(
        "credit",
        Badge::Dots(Colour::RED),
        "The right to add one node to the coating.",
        |it| it.memory.credits,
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
        |it| it.memory.head.is_leader() || it.memory.tail.is_leader(),
    )
    .count("credits", "Credits that are not yet spent.", |it| {
        it.memory.credits
    })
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
    .count("tokens", "Election tokens.", |it| {
        it.memory.all_seats().map(|seat| seat.tokens()).sum::<u8>()
    })
    .milestone("election", "The last leader is elected.", |history| {
        history
            .events()
            .iter()
            .rfind(is_election)
            .map(|event| event.round)
    })
    .milestones(
        "layer",
        "The last node of a layer joins the coating.",
        layer_rounds,
    )
}

fn is_election(event: &&Event) -> bool {
    event.kind == News::Leader as u8
}

fn layer_rounds(history: &History<TunnelMemory>) -> Vec<u64> {
    let claims = || history.events().iter().filter(|event| !is_election(event));
    let nodes: Vec<_> = claims().map(|claim| claim.node).collect();
    let layers = layer_numbers(history.system().instance().object(), &nodes);
    let dated = layers.into_iter().zip(claims()).map(|(layer, claim)| {
        (
            layer + u32::from(claim.kind == News::CoreOutside as u8),
            claim.round,
        )
    });
    completion_rounds(dated, history.has_succeeded())
}
