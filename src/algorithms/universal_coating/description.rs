//! What the tools know of Universal Coating.

use super::claims::Section4;
use super::invariants::Invariants;
use super::{CoatingMemory, State, tunnels};
use crate::algorithms::layer_rounds::{completion_rounds, is_above_first_layer};
use crate::instance::layer_numbers;
use crate::model::Particle;
use crate::model::description::{Arrow, Badge, Colour, Description, History};

pub(super) fn describe() -> Description<CoatingMemory> {
    let is = |state| move |it: &Particle<CoatingMemory>| it.memory.state() == state;
    Description::new(
        "The algorithm of Daymude et al. It coats an object that has no narrow tunnel.",
    )
    .coats()
    .accepts_shape(tunnels::check)
    .claims(|instance| Box::new(Section4::new(instance)))
    .symmetric()
    .assumes_no_faults()
    .invariant_of_state(Invariants::new, Invariants::restart, Invariants::update)
    .sometimes("election", |system| {
        system.particles().any(|it| it.memory.is_leader())
    })
    .sometimes("second_layer", |system| {
        is_above_first_layer(system, |it| it.memory.state() >= State::Root)
    })
    .state(
        "idle",
        Colour::GREY,
        "It has not yet joined the spanning forest.",
        is(State::Idle),
    )
    .state(
        "follower",
        Colour::SKY,
        "It follows its parent towards the surface.",
        is(State::Follower),
    )
    .state(
        "root",
        Colour::ORANGE,
        "It walks along the object or a finished layer.",
        is(State::Root),
    )
    .last_state("retired", Colour::GREEN, "It stays where it is for good.")
    .arrow(
        "parent",
        Arrow::Thin(Colour::BLACK),
        "The particle that a follower follows.",
        |it| it.memory.parent(),
    )
    .arrow(
        "direction",
        Arrow::Broad(Colour::BLACK),
        "Where a root goes next.",
        |it| it.memory.dir(),
    )
    .arrow(
        "marked node",
        Arrow::Broad(Colour::WINE),
        "Where the next layer starts.",
        |it| it.memory.mark(),
    )
    .badge(
        "complaint",
        Badge::Dots(Colour::RED),
        "A flag that lets a root of layer 1 take one step.",
        |it| it.memory.complaints(),
    )
    .badge(
        "candidate",
        Badge::Ring(Colour::WINE),
        "Its node is still in the election.",
        |it| it.memory.candidacies(),
    )
    .badge(
        "leader",
        Badge::Star(Colour::WHITE),
        "It won the election, and retired first.",
        |it| it.memory.is_leader(),
    )
    .badge(
        "marker",
        Badge::Diamond(Colour::WHITE),
        "The first of a higher layer to retire.",
        |it| it.memory.is_marker() && !it.memory.is_leader(),
    )
    .count("flags", "Complaint flags.", |it| it.memory.complaints())
    .count(
        "candidates",
        "Nodes that are still in the election.",
        |it| it.memory.candidacies(),
    )
    .count("tokens", "Election tokens.", |it| it.memory.tokens())
    .milestone("election", "The last leader retires.", election_round)
    .milestones(
        "layer",
        "The last particle of a layer retires.",
        layer_rounds,
    )
}

fn election_round(history: &History<CoatingMemory>) -> Option<u64> {
    let leaders = history
        .finishes()
        .filter(|(particle, _)| particle.memory.is_leader());
    leaders.filter_map(|(_, round)| round).max()
}

fn layer_rounds(history: &History<CoatingMemory>) -> Vec<u64> {
    // With too few particles for an election, nobody retires.
    let settled_in = history.has_succeeded().then(|| history.last_move().max(1));
    let heads: Vec<_> = history
        .system()
        .particles()
        .map(|particle| particle.head)
        .collect();
    let layers = layer_numbers(history.system().instance().body(), &heads);
    let done_in = history
        .finishes()
        .map(|(_, retired_in)| retired_in.or(settled_in));
    let dated = layers
        .into_iter()
        .zip(done_in)
        .filter_map(|(layer, round)| Some((layer, round?)));
    completion_rounds(dated, history.has_succeeded())
}
