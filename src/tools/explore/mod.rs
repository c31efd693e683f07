//! A model checker: every order of activations, every coin and every fault, through the engine's own code.
//!
//! ```
//! use coat_actors::explore::{ExploreOptions, Finding, Shapes, explore};
//! use coat_actors::{AnyAlgorithm, Coating, Node};
//!
//! let shapes = Shapes::All { object: &[Node::new(0, 0)], most: 2 };
//! let options = ExploreOptions::new().all_port_offsets();
//! let exploration = explore(&AnyAlgorithm::of::<Coating>()?, shapes, &options)?;
//! assert!(matches!(exploration.finding, Finding::Holds));
//! assert_eq!(exploration.counts.instances, 39);
//! assert_eq!(exploration.reached("election"), Some(false));
//! println!("for {}", exploration.scope.summary);
//! # Ok::<(), coat_actors::Error>(())
//! ```
//!
//! `docs/guide/exploring.md` says what it checks, and what it holds fixed.

// | Type | Its job |
// | --- | --- |
// | `Survey` | Goes through the shapes and the port offsets, and adds up what their searches find. |
// | `Case` | One instance with one choice of port offsets: the start of one `Search`. |
// | `ParticleStates` | Numbers each way that one particle can be. |
// | `Stepper` | Loads a state into a `World`, and makes and checks each activation and fault from it. |
// | `Branches` | Counts through the results of an activation's coins and dice. |
// | `Rotation` | A symmetry of the instance. States that it maps to each other count as one. |
// | `Graph` | The states and steps found so far, in breadth-first order. |
// | `Found` | The graph and the counts of one search, kept within the limits. |
// | `Scout` | Finds the steps of ordinary states ahead of the search, from the views that it remembers. |
// | `Patrol` | Gives the waiting states to scouts on several threads, and takes their steps back in order. |
// | `Route` | One run from the start: a counterexample, or a sample. |
//
// A *state* is one number for each particle, then the notes of the invariants over the run, and
// last the number of faults so far, if any are allowed.

mod branches;
mod case;
mod coverage;
mod exploration;
mod found;
mod graph;
mod index;
pub(crate) mod memory;
mod options;
mod pages;
mod particle_states;
mod patrol;
mod route;
mod samples;
mod scope;
mod scout;
mod search;
mod shapes;
mod stepper;
pub(crate) mod survey;
mod symmetry;
#[cfg(test)]
mod tests;

pub(crate) use self::coverage::{Coverage, Named};
use self::exploration::LastSearch;
pub use self::exploration::{Counts, Exploration, Finding, Shortfall};
use self::options::PortOffsets;
pub use self::options::{ExploreOptions, Shapes};
pub use self::route::Counterexample;
pub use self::scope::Scope;
pub(crate) use self::survey::check_shape_size;
use self::survey::survey;
use crate::base::error::Result;
pub use crate::base::flaw::Flaw;
use crate::model::description::AnyAlgorithm;

/// Checks every run from these shapes. If it is cancelled, the finding is incomplete.
///
/// # Errors
/// If the options do not fit the shapes, if the algorithm accepts none of them and the search is not
/// [forced](ExploreOptions::force), or if its rule or its description gives different answers to
/// one question.
pub fn explore(
    algorithm: &AnyAlgorithm,
    shapes: Shapes,
    options: &ExploreOptions,
) -> Result<Exploration> {
    if let Shapes::One(instance) = shapes
        && !options.force
    {
        algorithm.validate(instance)?;
    }
    options.progress.begin(1, "states");
    survey(algorithm, shapes, options)
}
