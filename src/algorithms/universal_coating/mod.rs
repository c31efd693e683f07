//! The Universal Coating algorithm of Daymude et al., one file for each primitive.
//!
//! `docs/internals/universal-coating.md` lists where it departs from the paper's pseudocode, and why.

mod claims;
mod complaint;
mod description;
mod election;
#[cfg(test)]
mod election_tests;
mod flag_dropping;
mod handover;
#[cfg(test)]
mod invariant_tests;
mod invariants;
mod layer_extension;
mod marker;
mod memory;
mod spanning_forest;
mod surroundings;
#[cfg(test)]
mod tests;
mod tunnels;

pub use memory::{CoatingMemory, State};

use crate::base::error::Result;
use crate::instance::Instance;
use crate::model::description::Description;
use crate::model::{Activation, Algorithm, AnyParameter};
use crate::run::{Options, Verdict};

/// The Universal Coating algorithm.
///
/// [`coat`](crate::coat) runs it and judges the result; [`Replay`](crate::Replay) steps through it.
#[derive(Clone, Copy, Debug)]
pub struct Coating;

type Me<'a> = Activation<'a, CoatingMemory>;

impl Algorithm for Coating {
    const NAME: &'static str = "universal-coating";
    const REVISION: u32 = 1;
    const PARAMETERS: &'static [AnyParameter] = &[flag_dropping::FLAGS.any()];
    type Memory = CoatingMemory;

    #[inline]
    fn activate(me: &mut Me) {
        match me.memory().state() {
            State::Idle => spanning_forest::idle(me),
            State::Follower => spanning_forest::follower(me),
            State::Root => spanning_forest::root(me),
            State::Retired => marker::search_for_mark(me),
        }
    }

    #[inline]
    fn is_finished(memory: CoatingMemory) -> bool {
        memory.state() == State::Retired
    }

    fn describe() -> Description<CoatingMemory> {
        description::describe()
    }
}

/// Coats an instance's object with its particles, by Universal Coating.
///
/// ```
/// use coat_actors::{Arrangement, Instance, Options, Outcome, coat};
///
/// let instance = Instance::generate(&"hexagon:3".parse()?, 200, Arrangement::Blob, 1)?;
/// let verdict = coat(&instance, &Options::new(1).threads(4))?;
/// assert_eq!(verdict.outcome, Outcome::Coated);
/// assert_eq!(verdict.milestones("layer").len(), 6);
/// # Ok::<(), coat_actors::Error>(())
/// ```
///
/// # Errors
/// As [`run`](crate::run()).
pub fn coat(instance: &Instance, options: &Options) -> Result<Verdict> {
    crate::run::run::<Coating>(instance, options)
}
