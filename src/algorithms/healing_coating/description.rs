//! What the tools know of healing coating.

use super::HealingMemory;
use super::invariants::{Invariants, wave_parent};
use super::memory::Stage;
use crate::algorithms::core_growth::description::{
    ELECTION, LAYER, election_round, layer_rounds, top_layer, with_coating_states,
};
use crate::algorithms::core_growth::invariants::{coating_of, sites};
use crate::algorithms::core_growth::memory::Site;

use crate::lattice::Node;
use crate::model::description::{Colour, Description, System};

pub(super) fn describe() -> Description<HealingMemory> {
    let description = Description::<HealingMemory>::new(
        "This project's own rule, not the paper's. It coats any connected object, and heals after faults.",
    )
    .not_the_papers()
    .coats()
    .symmetric()
    .invariant_of_state(Invariants::new, Invariants::restart, Invariants::update)
    .sometimes("spreading_alarm", |system| {
        system.particles().any(|it| it.memory.parent().is_some())
    })
    .sometimes("spreading_restart", |system| {
        let mut parents = system.particles().filter_map(|it| wave_parent(system, &it));
        parents.any(|parent| !parent.memory.is_frozen())
    })
    .state(
        "alarm",
        Colour::RED,
        "It has felt a fault or heard of one, and stops its neighbours.",
        |it| it.memory.stage() == Stage::Alarm,
    )
    .state(
        "quiet",
        Colour::YELLOW,
        "All that it has stopped are quiet too. It waits to start again.",
        |it| it.memory.stage() == Stage::Quiet,
    );
    // A wave undoes what came before it, so only what still stands at the end is dated.
    with_coating_states(description)
        .milestone("election", ELECTION, |history| {
            let has_leader = !standing(&history.system(), Site::is_leader).is_empty();
            election_round(history).filter(|_| has_leader)
        })
        .milestones("layer", LAYER, |history| {
            let system = history.system();
            let top = top_layer(&system, &standing(&system, Site::is_core));
            layer_rounds(history, top)
        })
}

/// The nodes whose state passes the test, or none while a wave is under way.
fn standing(system: &System<HealingMemory>, test: fn(Site) -> bool) -> Vec<Node> {
    if system.particles().any(|it| it.memory.is_frozen()) {
        return Vec::new();
    }
    let all = system.particles().flat_map(|it| sites(&coating_of(it)));
    all.filter_map(|(node, site)| test(site).then_some(node))
        .collect()
}
