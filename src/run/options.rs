//! How to run.

use std::path::PathBuf;

use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::base::setters::setters;
use crate::instance::Instance;
use crate::model::description::AnyDescription;
use crate::model::fault::FaultEvent;
use crate::runtime::threads::{MAX_THREADS, cores};
use crate::runtime::{Leasing, Scheduler, Until};

/// The settings of a run.
///
/// ```
/// use coat_actors::{Options, Scheduler};
///
/// let threaded = Options::new(42).threads(16).verify(true);
/// let repeatable = Options::new(42).scheduler(Scheduler::Permutation).max_rounds(10_000);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) seed: u64,
    pub(crate) scheduler: Scheduler,
    /// If not, a run that goes on from a trace keeps its own.
    pub(crate) is_scheduler_chosen: bool,
    pub(crate) threads: Option<usize>,
    pub(crate) limits: Limits,
    pub(crate) parameters: Vec<(String, String)>,
    pub(crate) events: Vec<FaultEvent>,
    pub(crate) port_offsets: Option<Vec<u8>>,
    pub(crate) trace: Option<PathBuf>,
    pub(crate) verify: bool,
    /// False where `verify` is only to check that the run repeats.
    pub(crate) checks_invariants: bool,
    pub(crate) metrics: bool,
    pub(crate) force: bool,
    pub(crate) jitter: bool,
    pub(crate) leases: Leasing,
    pub(crate) progress: Progress,
}

/// What stops a run before it has come to rest.
#[derive(Clone, Debug, Default)]
pub(crate) struct Limits {
    pub rounds: Option<u64>,
    pub activations: Option<u64>,
    pub test: Option<String>,
}

impl Limits {
    /// Without the default limit on rounds.
    pub(super) fn given(&self) -> Until {
        Until {
            round: self.rounds.unwrap_or(u64::MAX),
            activations: self.activations.unwrap_or(u64::MAX),
        }
    }
}

impl Options {
    /// One thread for each core, and no trace. The seed fixes the coins and the port offsets, and
    /// under a sequential scheduler the whole run.
    pub fn new(seed: u64) -> Self {
        Self {
            seed,
            scheduler: Scheduler::Threads,
            is_scheduler_chosen: false,
            threads: None,
            limits: Limits::default(),
            parameters: Vec::new(),
            events: Vec::new(),
            port_offsets: None,
            trace: None,
            verify: false,
            checks_invariants: true,
            metrics: false,
            force: false,
            jitter: false,
            leases: Leasing::Auto,
            progress: Progress::new(),
        }
    }

    /// Chooses what orders the activations.
    pub fn scheduler(self, scheduler: Scheduler) -> Self {
        Self {
            scheduler,
            is_scheduler_chosen: true,
            ..self
        }
    }

    /// Stops after this many rounds. The default is 10,000, plus 100 for each particle and 200 for
    /// each node of the object, unless the algorithm is [endless](crate::Description::endless).
    /// That default starts again at each fault.
    pub fn max_rounds(mut self, rounds: u64) -> Self {
        self.limits.rounds = Some(rounds);
        self
    }

    /// Stops after exactly this many activations. There is then no default limit on rounds.
    pub fn max_activations(mut self, activations: u64) -> Self {
        self.limits.activations = Some(activations);
        self
    }

    /// Stops at the first end of a round at which a measure passes a test, such as
    /// `"perimeter<=80"`. It takes the place of the [algorithm's](crate::Description::stops_when).
    pub fn stop_when(mut self, test: impl Into<String>) -> Self {
        self.limits.test = Some(test.into());
        self
    }

    /// Sets one of the algorithm's [parameters](crate::Parameter). The run checks it.
    pub fn parameter(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.parameters.push((name.into(), value.to_string()));
        self
    }

    /// Plans faults, after any that are planned already.
    ///
    /// ```
    /// use coat_actors::{Arrangement, Coating, Instance, Options, run};
    ///
    /// let instance = Instance::generate(&"hexagon:2".parse()?, 100, Arrangement::Blob, 1)?;
    /// let events = ["round:5 crash random:1".parse()?, "rest remove random:10%".parse()?];
    /// let verdict = run::<Coating>(&instance, &Options::new(1).events(events))?;
    /// assert_eq!(verdict.events[0].round, 5);
    /// # Ok::<(), coat_actors::Error>(())
    /// ```
    pub fn events(mut self, events: impl IntoIterator<Item = FaultEvent>) -> Self {
        self.events.extend(events);
        self
    }

    setters! {
        /// Sets the number of worker threads, from 1 to 1,024. A sequential scheduler takes only 1.
        threads: usize,
        /// Sets each particle's direction of port 0, from 0 for east to 5, counter-clockwise, in place
        /// of the seed's. A particle that a fault adds still has the seed's.
        port_offsets: impl Into<Vec<u8>> => Some(port_offsets.into()),
        /// Records the run in this file, for [`Replay`](crate::Replay). It replaces whatever is there.
        trace: impl Into<PathBuf> => Some(trace.into()),
        /// Makes each activation twice, on threads by a replay that follows, and fails if the two differ.
        /// [`run`](crate::run()) and [`coat`](crate::coat) also check the invariants after every activation.
        verify: bool,
        /// Keeps the measures of every round, for [`Verdict::metrics`](crate::Verdict::metrics). On
        /// threads a replay follows the run to take them.
        metrics: bool,
        /// Lets [`run`](crate::run()) and [`coat`](crate::coat) take an instance that is not valid.
        force: bool,
        /// Makes worker threads yield at random inside the locking protocol, to provoke rare
        /// interleavings.
        jitter: bool,
        /// Says whether a worker thread may keep a tile of nodes locked between its activations.
        leases: Leasing,
        /// Reports the round and the finished particles here. Cancelling it ends the run cleanly.
        progress: &Progress => progress.clone(),
    }

    pub(crate) fn has_leases(&self, scheduler: Scheduler, particles: usize) -> Result<bool> {
        match (scheduler, self.leases) {
            (Scheduler::Threads, leases) => Ok(leases.is_on(particles, self.jitter)),
            (_, Leasing::On) => Err(Error::input(format_args!(
                "the {scheduler} scheduler is sequential and takes no locks, so it cannot have leases"
            ))),
            _ => Ok(false),
        }
    }

    pub(crate) fn thread_count(&self) -> Result<usize> {
        match (self.scheduler, self.threads) {
            (Scheduler::Threads, None) => Ok(cores()),
            (Scheduler::Threads, Some(threads @ 1..=MAX_THREADS)) => Ok(threads),
            (Scheduler::Threads, Some(threads)) => Err(Error::input(format_args!(
                "cannot run on {threads} threads; the limits are 1 and {MAX_THREADS}"
            ))),
            (Scheduler::Explored, _) => Err(Error::input(
                "`explored` describes a trace, and cannot schedule a run",
            )),
            (_, None | Some(1)) => Ok(1),
            (scheduler, Some(threads)) => Err(Error::input(format_args!(
                "the {scheduler} scheduler is sequential, so it cannot run on {threads} threads"
            ))),
        }
    }

    pub(crate) fn round_limit(&self, description: &AnyDescription, instance: &Instance) -> u64 {
        let size = instance.particles().len() + 2 * instance.object().len();
        (self.set_round_limit(description)).unwrap_or(10_000 + 100 * size as u64)
    }

    /// The limit, unless it is the one that only guards against a run without end.
    pub(super) fn set_round_limit(&self, description: &AnyDescription) -> Option<u64> {
        self.limits
            .rounds
            .or(self.limits.activations.map(|_| u64::MAX))
            .or(description.endless_rounds)
    }
}
