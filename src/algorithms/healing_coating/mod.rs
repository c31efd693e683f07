//! Healing coating: this project's own rule, which recovers from faults. It is not the paper's.
//!
//! A fault starts a wave that stops the particles and starts them again from where they stand.
//! Between waves they grow a core as tunnel coating does, with the changes in `changes.rs`.
//! `docs/internals/healing-coating.md` has the argument.

mod changes;
mod description;
mod groups;
#[cfg(test)]
mod guard_tests;
#[cfg(test)]
mod invariant_tests;
mod invariants;
mod memory;
mod roving_root;
#[cfg(test)]
mod soak_tests;
#[cfg(test)]
mod tests;
mod wave;

pub use self::memory::HealingMemory;
use super::core_growth::{self, Variant};
use super::election::Bend;
use crate::model::description::Description;
use crate::model::{Activation, Algorithm};

/// This project's own coating algorithm that recovers from [faults](crate::FaultKind). It is not
/// the paper's.
///
/// It relies on each fault being [felt](Algorithm::feel_fault) by the particles beside it.
///
/// ```
/// use coat_actors::{Arrangement, HealingCoating, Instance, Options, Outcome, run};
///
/// let instance = Instance::generate(&"hexagon:2".parse()?, 100, Arrangement::Blob, 1)?;
/// let options = Options::new(1).events(["rest remove 3,0..6,0".parse()?]);
/// assert_eq!(run::<HealingCoating>(&instance, &options)?.outcome, Outcome::Coated);
/// # Ok::<(), coat_actors::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct HealingCoating;

impl Algorithm for HealingCoating {
    const NAME: &'static str = "healing-coating";
    const REVISION: u32 = 1;
    type Memory = HealingMemory;

    #[inline]
    fn activate(me: &mut Activation<HealingMemory>) {
        if wave::take_part(me) == wave::Turn::Free {
            core_growth::activate(me, Bend::of_walk);
        }
    }

    /// As in tunnel coating. A frozen particle has no coating state, so it is not finished.
    #[inline]
    fn is_finished(memory: HealingMemory) -> bool {
        memory.coating().is_at_ease()
    }

    fn feel_fault(_: HealingMemory) -> HealingMemory {
        HealingMemory::in_alarm(None)
    }

    fn describe() -> Description<HealingMemory> {
        description::describe()
    }
}
