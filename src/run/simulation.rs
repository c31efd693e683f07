//! A run that the caller holds. Every run is one.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::path::Path;

use super::registry::Registry;
use super::state::Run;
use super::{Options, Report, SavedSystem, Standing, Verdict};
use crate::base::error::{Error, Result};
use crate::base::output::check_distinct;
use crate::instance::Instance;
use crate::model::description::{AnyAlgorithm, System};
use crate::model::fault::{FaultKind, FaultPlace, FaultReport};
use crate::model::{Algorithm, Memory, Particle, ParticleId, WideMemory, Words};
use crate::runtime::{Ending, Moment, Step};
use crate::trace::Recording;

/// A memory as it is stored, for an algorithm that was chosen at run time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct PackedMemory(Words);

impl WideMemory for PackedMemory {
    fn to_words(self) -> Words {
        self.0
    }

    fn from_words(words: Words) -> Self {
        Self(words)
    }

    fn has_same_fields_as(self, other: Self) -> bool {
        self == other
    }
}

/// A run that can be paused, looked at, stepped by hand and taken further, under any scheduler.
///
/// Between calls nothing runs. A sequential run has the same result however often it is paused,
/// and a run of any kind leaves one trace.
///
/// ```
/// use coat_actors::{Arrangement, Coating, Instance, Moment, Options, Outcome, Simulation};
///
/// let instance = Instance::generate(&"hexagon:2".parse()?, 100, Arrangement::Blob, 1)?;
/// let mut simulation = Simulation::new::<Coating>(&instance, &Options::new(1).threads(4))?;
///
/// simulation.run_to(Moment::Activation(500))?;
/// assert_eq!(simulation.activations(), 500);
/// let step = simulation.step(7)?;
/// println!("{step:?} leaves {:?}", simulation.particle(7));
///
/// simulation.run_until(|system| system.particles().any(|it| it.memory.is_leader()))?;
/// assert!(simulation.measure("retired") >= Some(1.0));
/// assert_eq!(simulation.finish()?.outcome, Outcome::Coated);
/// # Ok::<(), coat_actors::Error>(())
/// ```
///
/// # Errors
///
/// A call that moves the run on fails if the rule panics, the trace cannot be written, or a
/// [verified](Options::verify) run breaks an invariant. So does every such call after it.
pub struct Simulation<'a, M = PackedMemory> {
    run: Run,
    memory: PhantomData<fn() -> (&'a (), M)>,
}

impl<'a> Simulation<'a> {
    /// Starts a run, paused before its first activation. The instance may be borrowed or owned.
    ///
    /// # Errors
    /// If the algorithm does not accept the instance and the run is not [forced](Options::force),
    /// if the options contradict each other, or if the trace cannot be written.
    pub fn new<A: Algorithm>(
        instance: impl Into<Cow<'a, Instance>>,
        options: &Options,
    ) -> Result<Simulation<'a, A::Memory>> {
        Self::of(&AnyAlgorithm::of::<A>()?, instance, options).map(|it| Simulation::holding(it.run))
    }

    /// Like [`new`](Self::new), for an algorithm that is chosen at run time.
    ///
    /// ```
    /// use coat_actors::{Arrangement, Instance, Moment, Options, Registry, Simulation};
    ///
    /// let instance = Instance::generate(&"maze:2".parse()?, 40, Arrangement::Line, 1)?;
    /// let registry = Registry::built_in();
    /// let mut simulation = Simulation::of(registry.named("tunnel-coating")?, instance, &Options::new(1))?;
    /// simulation.run_to(Moment::END)?;
    /// assert_eq!(simulation.state_name(0), Some("core"));
    /// # Ok::<(), coat_actors::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn of(
        algorithm: &AnyAlgorithm,
        instance: impl Into<Cow<'a, Instance>>,
        options: &Options,
    ) -> Result<Self> {
        Run::start(algorithm, instance.into().into_owned(), options).map(Self::holding)
    }

    /// Starts from a moment of a trace, or from its end if that comes first. A trace that was cut
    /// short will do. The counts, the limits and any new trace cover the whole run.
    ///
    /// The seed and the parameters are the trace's. So are the scheduler, the test for stopping and
    /// the events still to come, unless the options give others. With the trace's own sequential scheduler, the run ends as
    /// the recorded one would have.
    ///
    /// ```
    /// use coat_actors::{Arrangement, Coating, Instance, Moment, Options, Scheduler, Simulation, run};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("run.trace");
    /// let instance = Instance::generate(&"hexagon:2".parse()?, 60, Arrangement::Blob, 1)?;
    /// let whole = run::<Coating>(&instance, &Options::new(1).scheduler(Scheduler::Uniform).trace(&path))?;
    ///
    /// let resumed = Simulation::resume::<Coating>(&path, Moment::Round(10), &Options::new(1))?;
    /// assert_eq!(resumed.round(), 11);
    /// assert_eq!(resumed.finish()?.digest, whole.digest);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the trace cannot be replayed by this algorithm, the options change a parameter or give
    /// port offsets, the new trace would replace the old, or the call is cancelled.
    pub fn resume<A: Algorithm>(
        trace: impl AsRef<Path>,
        moment: Moment,
        options: &Options,
    ) -> Result<Simulation<'a, A::Memory>> {
        let registry = Registry::new([AnyAlgorithm::of::<A>()?])?;
        Self::resume_among(&registry, trace, moment, options).map(|it| Simulation::holding(it.run))
    }

    /// Like [`resume`](Self::resume), with whichever of these algorithms the trace names.
    ///
    /// # Errors
    /// As [`resume`](Self::resume).
    pub fn resume_among(
        registry: &Registry,
        trace: impl AsRef<Path>,
        moment: Moment,
        options: &Options,
    ) -> Result<Self> {
        let path = trace.as_ref();
        if let Some(output) = &options.trace {
            check_distinct(output, [path])?;
        }
        let source = Recording::open_whole(path)?;
        (registry.find(&source.header))
            .and_then(|algorithm| Self::resume_from(algorithm, source, moment, options))
            .and_then(|resumed| match options.progress.is_cancelled() {
                true => resumed.stop().and(Err(Error::cancelled())),
                false => Ok(resumed),
            })
            .map_err(|error| error.at(path.display()))
    }

    /// If it is cancelled, it has not come as far as the moment.
    pub(crate) fn resume_from(
        algorithm: &AnyAlgorithm,
        source: Recording,
        moment: Moment,
        options: &Options,
    ) -> Result<Self> {
        Run::resume(algorithm, source, moment, options).map(Self::holding)
    }

    /// Like [`finish`](Self::finish), with the instance that the run started from.
    pub(crate) fn finish_with_instance(mut self) -> Result<(Instance, Verdict)> {
        let verdict = self.run.judge_at(Moment::END, true)?;
        Ok((Instance::clone(&self.run.machine.instance), verdict))
    }
}

impl<M> Simulation<'_, M> {
    fn holding(run: Run) -> Self {
        Self {
            run,
            memory: PhantomData,
        }
    }
}

impl<'a, M: Memory> Simulation<'a, M> {
    /// Runs to exactly this moment, counted from the start. One that has passed is no error.
    ///
    /// It returns `None` if the run can go on, and otherwise why it cannot: it is at rest, has reached
    /// a limit or passed the test of its [`Options`], or is [cancelled](crate::Progress::cancel).
    ///
    /// To stop exactly, threads take turns in the last three rounds before a [`Moment::Round`].
    pub fn run_to(&mut self, moment: Moment) -> Result<Option<Ending>> {
        self.run.advance(moment, None)
    }

    /// Runs until the test passes: now, or at the end of a round. It returns as [`run_to`](Self::run_to).
    ///
    /// Threads do not wait for the test. They run ahead, and what they do after it has passed is dropped.
    pub fn run_until(
        &mut self,
        mut test: impl FnMut(&System<M>) -> bool,
    ) -> Result<Option<Ending>> {
        self.run
            .advance(Moment::END, Some(&mut |system| test(&System::new(system))))
    }

    /// Activates one particle, out of the scheduler's turn. The verdict then says
    /// [`steered`](Verdict::steered). One that is asleep would change nothing, so it is not run
    /// or counted as an activation. A round that begins with a step ends when everyone has had one.
    ///
    /// # Errors
    /// Also if there is no such particle, or the run cannot go on.
    pub fn step(&mut self, particle: usize) -> Result<Step> {
        self.run.step(particle)
    }

    /// Makes a fault happen now, at all of its nodes at once. Where it cannot happen it changes
    /// nothing, and the report says why.
    ///
    /// ```
    /// use coat_actors::{Arrangement, Coating, FaultKind, Instance, Moment, Node, Options, Simulation};
    ///
    /// let instance = Instance::generate(&"hexagon:2".parse()?, 100, Arrangement::Blob, 1)?;
    /// let mut simulation = Simulation::new::<Coating>(&instance, &Options::new(1))?;
    /// simulation.run_to(Moment::END)?;
    ///
    /// let report = simulation.fault(FaultKind::Remove, [Node::new(3, 0), Node::new(0, 0)])?;
    /// assert_eq!(report.nodes, [Node::new(3, 0)]);
    /// assert_eq!(report.refused[0].reason.to_string(), "no particle is there");
    /// assert!(!simulation.finish()?.success);
    /// # Ok::<(), coat_actors::Error>(())
    /// ```
    pub fn fault(&mut self, kind: FaultKind, place: impl Into<FaultPlace>) -> Result<&FaultReport> {
        self.run.fault(kind, &place.into())?;
        Ok(self.faults().last().expect("it has just happened"))
    }

    /// Gives a particle this memory, and wakes it and its neighbours. That is recorded as a fault of the
    /// kind [`Set`](FaultKind::Set), which nobody feels, and the verdict says [`steered`](Verdict::steered).
    ///
    /// # Errors
    /// Also if there is no such particle, if the memory does not survive its packing, or if a
    /// [`PackedMemory`] is none of this algorithm's. The run can then go on.
    pub fn set_memory(&mut self, particle: usize, memory: M) -> Result<()> {
        self.run.set_memory(particle, memory)
    }

    /// The faults so far, in order.
    pub fn faults(&self) -> &[FaultReport] {
        &self.run.machine.tally.damage.reports
    }

    /// Runs to the end, closes the trace and judges the run.
    pub fn finish(mut self) -> Result<Verdict> {
        self.run.judge_at(Moment::END, true)
    }

    /// Ends the run at this moment, closes the trace and judges the run: `limit`, unless it is over. A
    /// simulation that is dropped instead leaves a trace that replays as `truncated`.
    pub fn stop(mut self) -> Result<Verdict> {
        self.run.judge_at(Moment::Activation(0), true)
    }

    /// Judges the run as [`stop`](Self::stop) would, but lets it go on. Until it does, a trace that
    /// goes to a file is whole.
    pub fn verdict(&mut self) -> Result<Verdict> {
        self.run.judge_at(Moment::Activation(0), false)
    }

    /// Like [`verdict`](Self::verdict) and [`save`](Self::save), for a caller that pauses often.
    #[doc(hidden)]
    pub fn standing(&mut self) -> Result<Standing> {
        self.run.standing()
    }

    /// Ends the trace as `interrupted`, without judging the run.
    #[doc(hidden)]
    pub fn abandon(mut self) -> Result<()> {
        self.run.conclude(Ending::Interrupted, true)
    }

    /// The algorithm that is running.
    pub fn algorithm(&self) -> &AnyAlgorithm {
        &self.run.machine.algorithm
    }

    /// A copy of the system as it is now.
    pub fn save(&self) -> SavedSystem {
        SavedSystem::of(&self.run.machine)
    }

    /// The round of the next activation, from 1.
    pub fn round(&self) -> u64 {
        self.run.machine.tally.round
    }

    /// How many activations have been run.
    pub fn activations(&self) -> u64 {
        self.run.machine.tally.activations
    }

    /// The whole system as it is now: its instance, its parameters and every particle.
    pub fn system(&self) -> System<'_, M> {
        System::new(self.run.machine.system())
    }

    /// A particle as it is now, or `None` if there is no such particle.
    pub fn particle(&self, index: usize) -> Option<Particle<M>> {
        Some(self.run.machine.particle(index)?.unpacked())
    }

    /// Whether there is such a particle, and it has something new to look at.
    pub fn is_awake(&self, index: usize) -> bool {
        self.run.machine.particle(index).is_some()
            && self.run.machine.is_awake(ParticleId(index as u32))
    }

    /// The numbers of the particles that are [awake](Self::is_awake), in order.
    pub fn awake(&self) -> impl Iterator<Item = usize> {
        let machine = &self.run.machine;
        (machine.ids().filter(|&id| machine.is_awake(id))).map(|id| id.index())
    }

    /// Which of the algorithm's [states](crate::Description::state) a particle is in.
    pub fn state_name(&self, index: usize) -> Option<&'static str> {
        let appearance = &self.run.machine.algorithm.description.appearance;
        Some(appearance.state_name(&self.run.machine.particle(index)?))
    }

    /// A particle's memory as the algorithm's own type prints it, for people to read.
    pub fn memory_text(&self, index: usize) -> Option<String> {
        let memory = self.run.machine.particle(index)?.memory;
        Some((self.run.machine.algorithm.memory_text)(memory, false))
    }

    /// A measure's value now. The count of each state is a measure too.
    pub fn measure(&self, name: &str) -> Option<f64> {
        self.run.machine.measure(name)
    }

    /// A hash of every position and memory now.
    pub fn digest(&self) -> u64 {
        self.run.machine.digest()
    }

    /// Like [`finish`](Self::finish), with the particles and no verdict.
    pub(super) fn finish_with_report(mut self) -> Result<Report<M>> {
        let ending = self.run_to(Moment::END)?.unwrap_or(Ending::Limit);
        self.run.conclude(ending, true)?;
        Ok(Report::of(&self.run.machine, ending))
    }
}

impl<M> fmt::Debug for Simulation<'_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tally = &self.run.machine.tally;
        f.debug_struct("Simulation")
            .field("algorithm", &self.run.machine.algorithm)
            .field("round", &tally.round)
            .field("activations", &tally.activations)
            .finish_non_exhaustive()
    }
}

impl From<Instance> for Cow<'_, Instance> {
    fn from(instance: Instance) -> Self {
        Self::Owned(instance)
    }
}

impl<'a> From<&'a Instance> for Cow<'a, Instance> {
    fn from(instance: &'a Instance) -> Self {
        Self::Borrowed(instance)
    }
}
