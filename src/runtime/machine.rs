//! The one machine behind every run and every replay: a system, its counts and its plan.
//!
//! It makes the steps that a source gives it, records them, and shows them to an [`Observer`].
//! `ending.rs` says when it is done, and `turns.rs` how a change of source counts in the rounds.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::effect::{Action, Effect, RecordedActivation};
use super::faults::Struck;
use super::neighbourhood::Waker;
use super::step::{Care, Observer, Seen, Step};
use super::sync::{Shared, Unshared};
use super::threads::Contention;
use super::world::{World, rule_panicked};
use super::{Chooser, Plan, Recorder, Scheduler, Tally, Until};
use crate::base::error::{Error, Result};
use crate::base::flaw::{Flaw, FlawReport};
use crate::base::progress::Progress;
use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::description::{AnyAlgorithm, AnySystem, Census, RunLog, Touched};
use crate::model::fault::{Bereft, FaultKind, FaultPlace, FaultReport};
use crate::model::{Particle, ParticleId, Snapshot, Words};

#[expect(
    clippy::large_enum_variant,
    reason = "a run has one, and reads it in every activation"
)]
pub(crate) enum AnyWorld {
    Unshared(World<Unshared>),
    /// Worker threads have it too, but only during a leg.
    Shared(Arc<World<Shared>>),
}

/// Evaluates the body with the machine's world, whichever kind it is.
macro_rules! with_world {
    ($machine:expr, |$world:ident| $body:expr) => {
        match &$machine.world {
            $crate::runtime::AnyWorld::Unshared($world) => $body,
            $crate::runtime::AnyWorld::Shared(shared) => {
                let $world = &**shared;
                $body
            }
        }
    };
}
pub(super) use with_world;

pub(crate) struct Machine {
    pub algorithm: AnyAlgorithm,
    /// As it was at the start. [`system`](Self::system) has the object as it is now.
    pub instance: Arc<Instance>,
    /// The one that the run is under, although others may choose some of its steps.
    pub scheduler: Scheduler,
    pub plan: Plan,
    pub tally: Tally,
    pub contention: Contention,
    pub progress: Progress,
    pub recorder: Option<Recorder>,
    /// Whether some activation was not that scheduler's choice, or a memory was set by hand.
    pub is_steered: bool,
    /// What has ended the run, or the recording that it has come to the end of.
    pub flaw: Option<FlawReport>,
    pub(super) world: AnyWorld,
    pub(super) chooser: Chooser,
    /// In a round that the caller has begun, those who have not had a turn.
    pub(super) roll: FxHashSet<ParticleId>,
    /// The activations and the faults before the latest test for stopping, and its answer.
    pub(super) tested: Cell<Option<((u64, usize), bool)>>,
    /// It follows the run from the first time that a measure is asked for.
    pub(super) census: Cell<Option<Box<Census>>>,
    /// Of the latest activation.
    pub(super) snapshot: Snapshot,
    touched: Vec<Touched>,
}

impl Machine {
    /// At the start, with an empty plan.
    pub(crate) fn new(
        algorithm: &AnyAlgorithm,
        instance: Instance,
        world: AnyWorld,
        scheduler: Scheduler,
    ) -> Self {
        Self {
            algorithm: algorithm.clone(),
            tally: Tally::new(instance.particles().len(), scheduler.pacing()),
            instance: Arc::new(instance),
            scheduler,
            plan: Plan::default(),
            contention: Contention::default(),
            progress: Progress::new(),
            recorder: None,
            is_steered: false,
            flaw: None,
            world,
            chooser: Chooser::Scheduler(scheduler),
            roll: FxHashSet::default(),
            tested: Cell::new(None),
            census: Cell::new(None),
            snapshot: Snapshot::default(),
            touched: Vec::new(),
        }
    }

    /// Makes activations, and turns a panic of the rule into its flaw.
    #[inline(always)]
    pub(super) fn guard<T>(&mut self, work: impl FnOnce(&mut Self) -> Option<T>) -> Result<T> {
        match catch_unwind(AssertUnwindSafe(|| work(self))) {
            Ok(Some(done)) => Ok(done),
            failed => Err(self.failure(failed.err())),
        }
    }

    /// Activates a particle that is awake, within [`guard`](Self::guard). The source may then end
    /// the round, and must [show](Self::show) the step.
    #[inline(always)]
    pub(super) fn activate(
        &mut self,
        particle: ParticleId,
        worker: u16,
        waker: &mut impl Waker,
        care: Care,
    ) -> Option<RecordedActivation> {
        let (AnyWorld::Unshared(world), Care::None) = (&self.world, care) else {
            return self.activate_with_care(particle, worker, waker, care);
        };
        let effect = world.activate(particle, self.tally.next_time(), &mut self.snapshot, waker);
        Some(self.count(&effect, worker))
    }

    /// `None` if the rule gives two answers. Nothing has changed then.
    #[inline(never)]
    fn activate_with_care(
        &mut self,
        particle: ParticleId,
        worker: u16,
        mut waker: &mut dyn Waker,
        care: Care,
    ) -> Option<RecordedActivation> {
        with_world!(self, |world| {
            let mut neighbourhood = world.neighbourhood(particle);
            neighbourhood.holds_window = true;
            let decision = neighbourhood.decide(&mut self.snapshot);
            if care == Care::Doubt && !world.repeats(particle, &self.snapshot) {
                return None;
            }
            self.touched.clear();
            for id in self.snapshot.touched().filter(|_| decision.is_change()) {
                let was = world.particle(id);
                self.touched.push((id.index(), was, was));
            }
            let now = self.tally.next_time();
            let effect = neighbourhood.commit_alone(&self.snapshot, decision, now, &mut waker);
            for (id, _, is) in &mut self.touched {
                *is = world.particle(ParticleId(*id as u32));
            }
            Some(self.count(&effect, worker))
        })
    }

    #[inline(always)]
    fn count(&mut self, effect: &Effect, worker: u16) -> RecordedActivation {
        let announcement = || with_world!(self, |world| world.announcement(&self.snapshot));
        (self.tally).count(self.tally.next_time(), effect, announcement);
        if let Some(recorder) = &mut self.recorder {
            recorder.record(worker, std::slice::from_ref(effect));
        }
        if self.census.get_mut().is_some() && effect.action != Action::Nothing {
            self.note_changes();
        }
        effect.record()
    }

    #[inline(never)]
    fn note_changes(&mut self) {
        if let Some(census) = self.census.get_mut() {
            (self.snapshot.touched()).for_each(|id| census.note_change(id.index()));
        }
    }

    #[cold]
    fn failure(&self, panic: Option<Box<dyn std::any::Any + Send>>) -> Error {
        let particle = self.snapshot.me.occupant.particle();
        self.in_round(match panic {
            Some(payload) => rule_panicked(particle, &*payload),
            None => Error::execution(format_args!(
                "the rule diverges from itself at {particle}: asked twice about one view, it gives two answers"
            ))
            .showing(Flaw::Invariant, Some(particle.index())),
        })
    }

    /// For a failure of the next activation.
    pub(super) fn in_round(&self, error: Error) -> Error {
        let (number, round) = (self.tally.activations + 1, self.tally.round);
        (error.dated(number, round)).followed_by(format_args!(" (in round {round})"))
    }

    /// For a failure between two activations.
    pub(crate) fn date(&self, error: Error) -> Error {
        error.dated(self.tally.activations, self.tally.latest_round())
    }

    /// Shows the activation that has just been made, in `round`.
    #[inline(always)]
    pub(crate) fn show(
        &self,
        effect: RecordedActivation,
        round: u64,
        worker: u16,
        observer: &mut (impl Observer + ?Sized),
    ) -> Result<Step> {
        let step = Step::of(&self.snapshot, effect.action, round, worker.into());
        observer
            .see(self, Seen::Activation(&step, &self.touched))
            .map(|()| step)
    }

    /// Where a scheduler that orders each round says so.
    pub(crate) fn end_round(&mut self) {
        self.tally.end_round();
        if let Some(recorder) = &mut self.recorder {
            recorder.end_round();
        }
    }

    /// Where the next fault would take effect, if it were this one.
    pub(crate) fn aim(&self, kind: FaultKind, place: &FaultPlace) -> FaultReport {
        with_world!(self, |world| world.aim(
            kind,
            place,
            &self.instance,
            &self.tally.damage
        ))
    }

    /// Makes a fault happen that has been aimed. `ends_round` tells the source what it did, and
    /// asks whether a scheduler that orders each round has now ended one.
    pub(crate) fn strike(
        &mut self,
        fault: FaultReport,
        ends_round: impl FnOnce(&Self, &Struck) -> Result<bool>,
        observer: &mut (impl Observer + ?Sized),
    ) -> Result<()> {
        let (instance, tally) = (&self.instance, &mut self.tally);
        self.plan.allow_for_fault(fault.nodes.len(), tally.round);
        let struck = match &mut self.world {
            AnyWorld::Unshared(world) => world.strike(fault, instance, tally),
            AnyWorld::Shared(world) => {
                (Arc::get_mut(world).expect("no worker is left")).strike(fault, instance, tally)
            }
        }
        .map_err(|error| self.date(error))?;
        if let Some(census) = self.census.get_mut() {
            (struck.changes.iter()).for_each(|&(id, ..)| census.note_change(id));
        }
        for &(id, ..) in struck.changes.iter().filter(|(.., is)| is.is_none()) {
            self.strike_off_roll(ParticleId(id as u32));
        }
        let ends_round = ends_round(self, &struck)?;
        if ends_round {
            self.tally.end_round();
        }
        let report = (self.tally.damage.reports.last_mut()).expect("it has just been added");
        report.ends_round = ends_round;
        self.is_steered |= report.kind == FaultKind::Set;
        if let Some(recorder) = &mut self.recorder {
            recorder.record_fault(report.clone());
        }
        observer.see(
            self,
            Seen::Fault(&self.faults()[self.faults().len() - 1], &struck),
        )
    }

    /// Publishes the progress, and says whether a source may make another activation.
    #[inline]
    pub(super) fn may_go_on(&mut self, until: Until) -> bool {
        self.tidy();
        self.tally.awake > 0 && !until.is_reached(&self.tally) && !self.is_interrupted()
    }

    /// A source calls this now and then.
    #[inline]
    pub(crate) fn tidy(&mut self) {
        (self.progress).set_round(self.tally.round, self.tally.finished);
        if let AnyWorld::Unshared(world) = &mut self.world {
            world.grid.gather_tiles();
        }
    }

    /// By a cancellation, or by a listener that has gone.
    pub(super) fn is_interrupted(&self) -> bool {
        self.progress.is_cancelled() || self.recorder.as_ref().is_some_and(|it| it.is_broken)
    }

    /// Checks the first memories, and from now on each one that the rule stores.
    pub(crate) fn check_packing(&mut self) -> Option<(ParticleId, String)> {
        self.snapshot.is_verified = true;
        with_world!(self, |world| world.first_packing_loss(&self.instance))
    }

    /// What the latest activation lost by packing a memory.
    pub(crate) fn packing_loss(&self) -> Option<&str> {
        self.snapshot.packing_loss.as_deref()
    }

    pub(crate) fn system(&self) -> AnySystem<'_> {
        with_world!(self, |world| AnySystem {
            instance: self.tally.damage.instance(&self.instance),
            parameters: &world.parameters,
            configuration: world,
        })
    }

    /// `None` if the algorithm has no such measure.
    pub(crate) fn measure(&self, name: &str) -> Option<f64> {
        let description = &self.algorithm.description;
        let index = (description.measure_names().iter()).position(|&it| it == name)?;
        Some(self.with_census(|census| census.value(index, description, self.system())))
    }

    /// In the order of their names.
    pub(crate) fn measures(&self) -> Vec<f64> {
        self.with_census(|census| census.values(&self.algorithm.description, self.system()))
    }

    /// The particles that may have changed since this was last asked.
    pub(crate) fn take_uncopied(&self) -> Vec<u32> {
        self.with_census(|census| census.uncopied.drain().collect())
    }

    /// A measure that panics takes the census with it, so none is left half done.
    fn with_census<T>(&self, ask: impl FnOnce(&mut Census) -> T) -> T {
        let fresh = || Box::new(Census::new(&self.algorithm.description, self.system()));
        let mut census = self.census.take().unwrap_or_else(fresh);
        let answer = ask(&mut census);
        self.census.set(Some(census));
        answer
    }

    pub(crate) fn particle(&self, index: usize) -> Option<Particle<Words>> {
        let id = ParticleId(u32::try_from(index).ok()?);
        with_world!(self, |world| {
            (index < world.particle_count() && world.is_present(id)).then(|| world.particle(id))
        })
    }

    /// Those that no fault has removed.
    pub(crate) fn ids(&self) -> impl Iterator<Item = ParticleId> {
        ParticleId::all(self.tally.finished_in.len()).filter(|&id| self.is_present(id))
    }

    #[inline]
    pub(crate) fn is_present(&self, particle: ParticleId) -> bool {
        with_world!(self, |world| world.is_present(particle))
    }

    #[inline]
    pub(crate) fn is_awake(&self, particle: ParticleId) -> bool {
        with_world!(self, |world| world.is_awake(particle))
    }

    #[inline]
    pub(crate) fn head(&self, particle: ParticleId) -> Node {
        with_world!(self, |world| world.head(particle))
    }

    pub(crate) fn would_change(&self, particle: ParticleId, snapshot: &mut Snapshot) -> bool {
        with_world!(self, |world| world.would_change(particle, snapshot))
    }

    pub(crate) fn is_stable(&self) -> bool {
        with_world!(self, |world| world.is_stable())
    }

    pub(crate) fn digest(&self) -> u64 {
        with_world!(self, |world| world.digest())
    }

    pub(crate) fn seed(&self) -> u64 {
        with_world!(self, |world| world.seed)
    }

    pub(crate) fn faults(&self) -> &[FaultReport] {
        &self.tally.damage.reports
    }

    pub(crate) fn log(&self) -> RunLog<'_> {
        RunLog {
            last_move: self.tally.last_move(),
            finished_in: &self.tally.finished_in,
            announcements: &self.tally.announcements,
            faults: self.faults(),
        }
    }

    pub(crate) fn bereft(&self) -> &Bereft {
        &self.tally.damage.bereft
    }

    /// The particles, in order, that faults have cut off from the object.
    pub(crate) fn stranded(&self) -> Vec<usize> {
        (self.algorithm.description).stranded(self.system(), self.bereft())
    }
}
