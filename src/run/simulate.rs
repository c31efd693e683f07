//! Runs that go from the start to the end in one call.

use std::time::Duration;

use super::{Options, Simulation, Verdict};
use crate::base::error::Result;
use crate::instance::Instance;
use crate::model::description::AnyAlgorithm;
use crate::model::{Algorithm, Memory, Particle};
use crate::runtime::{Ending, Machine, Scheduler};

/// The counts and the particles at the end of a run or a replay, with no verdict. Fields that a
/// [`Verdict`] has too mean what they mean there.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[expect(missing_docs, reason = "`Verdict` has them")]
pub struct Report<M> {
    /// Why it ended.
    pub ending: Ending,
    pub seed: u64,
    pub scheduler: Scheduler,
    pub threads: usize,
    pub rounds: u64,
    pub moves: u64,
    pub activations: u64,
    pub digest: u64,
    pub worker_activations: Vec<u64>,
    pub lock_conflicts: u64,
    pub expansion_conflicts: u64,
    /// Wall time of the simulation alone.
    pub elapsed: Duration,
    /// Every particle at the end, in the order of their numbers.
    pub particles: Vec<Particle<M>>,
}

impl<M: Memory> Report<M> {
    pub(super) fn of(machine: &Machine, ending: Ending, elapsed: Duration) -> Self {
        let (tally, contention) = (&machine.tally, &machine.contention);
        Self {
            ending,
            seed: machine.seed(),
            scheduler: machine.scheduler,
            threads: contention.worker_activations.len().max(1),
            rounds: tally.last_change(),
            moves: tally.moves,
            activations: tally.activations,
            digest: machine.digest(),
            worker_activations: contention.worker_activations.clone(),
            lock_conflicts: contention.lock_conflicts,
            expansion_conflicts: contention.expansion_conflicts,
            elapsed,
            particles: machine
                .system()
                .particles()
                .map(|it| it.unpacked())
                .collect(),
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
    Simulation::of(&AnyAlgorithm::of::<A>()?, instance, options)?.finish()
}
