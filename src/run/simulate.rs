//! Runs that go from the start to the end in one call.

use super::{Options, Simulation, Verdict, Watch};
use crate::description::AnyAlgorithm;
use crate::error::Result;
use crate::instance::Instance;
use crate::model::Algorithm;
use crate::runtime::Report;

/// Runs an algorithm until it is stable or stopped, and returns the particles as they are then.
///
/// See [`Algorithm`] for an example. [`run`] also checks the instance and judges the result.
///
/// # Errors
/// If the options contradict each other, the trace cannot be written, or the rule panics.
pub fn simulate<A: Algorithm>(instance: &Instance, options: &Options) -> Result<Report<A::Memory>> {
    Simulation::watched(
        &AnyAlgorithm::of::<A>()?,
        instance.into(),
        options,
        Watch::default(),
    )?
    .finish_with_report()
}

/// Runs an algorithm as the command line does, by its [`Description`](crate::Description).
///
/// ```
/// use coat_actors::{Arrangement, Coating, Instance, Options, run};
///
/// let instance = Instance::generate(&"hexagon:3".parse()?, 200, Arrangement::Blob, 1)?;
/// let verdict = run::<Coating>(&instance, &Options::new(1).verify(true))?;
/// assert!(verdict.success);
/// assert_eq!(verdict.measure("expanded"), Some(0.0));
/// assert_eq!(verdict.milestones("layer").len(), 6);
/// # Ok::<(), coat_actors::Error>(())
/// ```
///
/// # Errors
/// If the algorithm does not accept the instance and the run is not [forced](Options::force), if a
/// [verified](Options::verify) run breaks an invariant, and as [`simulate`].
pub fn run<A: Algorithm>(instance: &Instance, options: &Options) -> Result<Verdict> {
    Simulation::of(&AnyAlgorithm::of::<A>()?, instance, options)?.finish()
}
