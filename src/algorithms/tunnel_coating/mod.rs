//! Tunnel coating: this project's own rule, for any connected object. It is not the paper's.
//!
//! It grows a core as [`core_growth`] does, with no change.

#[cfg(test)]
mod invariant_tests;
#[cfg(test)]
mod tests;

use super::core_growth::description::{
    ELECTION, LAYER, election_round, layer_rounds, top_layer, with_coating_states,
};
use super::core_growth::invariants::Invariants;
use super::core_growth::{self, TunnelMemory, Variant};
use super::election::Bend;
use crate::model::description::Description;
use crate::model::{Activation, Algorithm};

/// This project's own coating algorithm, which needs no tunnel condition. It is not the paper's.
///
/// ```
/// use coat_actors::{Arrangement, Instance, Options, Outcome, TunnelCoating, run};
///
/// let instance = Instance::generate(&"maze:4".parse()?, 150, Arrangement::Line, 1)?;
/// assert_eq!(run::<TunnelCoating>(&instance, &Options::new(1))?.outcome, Outcome::Coated);
/// # Ok::<(), coat_actors::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct TunnelCoating;

impl Algorithm for TunnelCoating {
    const NAME: &'static str = "tunnel-coating";
    const REVISION: u32 = 1;
    type Memory = TunnelMemory;

    #[inline]
    fn activate(me: &mut Activation<TunnelMemory>) {
        core_growth::activate(me, Bend::of_walk);
    }

    /// Deep in the core only a parent or a child can give a particle work, and they call it.
    #[inline]
    fn is_finished(memory: TunnelMemory) -> bool {
        memory.is_at_ease()
    }

    fn describe() -> Description<TunnelMemory> {
        let description = Description::<TunnelMemory>::new(
            "This project's own rule, not the paper's. It coats any connected object.",
        )
        .not_the_papers()
        .coats()
        .symmetric()
        .assumes_no_faults()
        .invariant_of_state(Invariants::new, Invariants::restart, Invariants::update);
        with_coating_states(description)
            .milestone("election", ELECTION, election_round)
            .milestones("layer", LAYER, |history| {
                if history.faults().is_empty() {
                    return layer_rounds(history, u32::MAX);
                }
                // A fault may have cut off layers that were complete.
                let system = history.system();
                let nodes = Vec::from_iter(system.particles().flat_map(|it| it.nodes()));
                layer_rounds(history, top_layer(&system, &nodes))
            })
    }
}

impl Variant for TunnelMemory {
    #[inline]
    fn coating(self) -> Self {
        self
    }

    #[inline]
    fn of_coating(memory: Self) -> Self {
        memory
    }
}
