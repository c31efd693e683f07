//! Runs that go from the start to the end in one call.

use super::{Options, Simulation, Verdict};
use crate::base::error::Result;
use crate::instance::Instance;
use crate::model::description::System;
use crate::model::{Algorithm, Memory, Particle};
use crate::runtime::{Ending, Machine};

/// The particles at the end of a run or a replay, and its main counts. A [`Verdict`] has the rest.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report<M> {
    /// Why it ended.
    pub ending: Ending,
    /// As [`Verdict::rounds`].
    pub rounds: u64,
    /// As [`Verdict::moves`].
    pub moves: u64,
    /// As [`Verdict::activations`].
    pub activations: u64,
    /// As [`Verdict::digest`].
    pub digest: u64,
    /// As [`Verdict::worker_activations`].
    pub worker_activations: Vec<u64>,
    /// Every particle at the end, in the order of their numbers.
    pub particles: Vec<Particle<M>>,
}

impl<M: Memory> Report<M> {
    pub(super) fn of(machine: &Machine, ending: Ending) -> Self {
        Self {
            ending,
            rounds: machine.tally.last_change(),
            moves: machine.tally.moves,
            activations: machine.tally.activations,
            digest: machine.digest(),
            worker_activations: machine.contention.worker_activations.clone(),
            particles: System::new(machine.system()).particles().collect(),
        }
    }
}

/// Runs an algorithm until it is stable or stopped, and returns the particles as they are then.
///
/// See [`Algorithm`] for an example. [`run`] also checks the instance and judges the result.
///
/// # Errors
/// If the options contradict each other, the trace cannot be written, or the rule panics.
pub fn simulate<A: Algorithm>(instance: &Instance, options: &Options) -> Result<Report<A::Memory>> {
    let options = Options {
        checks_invariants: false,
        ..options.clone().force(true).metrics(false)
    };
    Simulation::new::<A>(instance, &options)?.finish_with_report()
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
    Simulation::new::<A>(instance, options)?.finish()
}
