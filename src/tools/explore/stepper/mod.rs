//! Makes every step from a state, with the shipped rule and movement code, and checks each.

mod faults;
mod invariants;

use std::cell::{Cell, RefCell};
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use self::invariants::Invariants;
use super::Flaw;
use super::branches::Branches;
use super::case::{Case, Watched};
use super::particle_states::{ParticleState, ParticleStates, REMOVED, Turn};
use super::symmetry::Rotation;
use crate::base::error::{Error, Result};
use crate::base::flaw::FlawReport;
use crate::model::description::{AnySystem, Touched};
use crate::model::fault::FaultReport;
use crate::model::{Motion, Particle, ParticleId, Snapshot, Words};
use crate::run::ModelChecks;
use crate::runtime::{Ending, Finale, StopTest, Unshared, World, rule_panicked};

/// A fault, or an activation that changes something or shows a flaw.
pub(super) struct Transition<'a> {
    pub cause: Cause<'a>,
    /// The random words of an activation.
    pub words: &'a [u64],
    pub motion: Motion,
    /// Empty if it is a fault, or changes nothing.
    pub touched: &'a [Touched],
    /// The state after it, with the particles in their order.
    pub state: &'a [u32],
    pub canonical: &'a [u32],
    pub breach: Option<Breach>,
    /// Whether its checks looked no further than the activated particle can see.
    pub is_local: bool,
    /// What the stepper holds by now.
    pub bytes: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Cause<'a> {
    Activation(ParticleId),
    /// It has no moment yet.
    Fault(&'a FaultReport),
}

impl Transition<'_> {
    pub(super) fn is_fault(&self) -> bool {
        matches!(self.cause, Cause::Fault(_))
    }
}

/// A flaw that one step shows.
pub(super) struct Breach {
    pub flaw: FlawReport,
    /// Whether it rests on opaque notes that were made from the state.
    pub is_guess: bool,
}

impl Breach {
    fn certain(kind: Flaw, message: String, particle: Option<ParticleId>) -> Self {
        Self {
            flaw: FlawReport::new(kind, message, particle.map(|id| id.index())),
            is_guess: false,
        }
    }
}

pub(super) struct Stepper<'a> {
    pub case: Case<'a>,
    world: World<Unshared>,
    snapshot: Snapshot,
    pub particle_states: ParticleStates,
    pub start: Vec<u32>,
    pub symmetry: Option<Rotation>,
    /// The state that the world is in between steps, and those of its particles that are left.
    loaded: Vec<u32>,
    particles: Vec<Option<Particle<Words>>>,
    invariants: Invariants<'a>,
    /// Where a state has the number of faults so far, if there may be any.
    pub faults_place: Option<usize>,
    branches: RefCell<Branches>,
    touched: Vec<Touched>,
    has_looked_afar: Cell<bool>,
    /// The finished particles that have nothing to do in the loaded state.
    dormant: Vec<ParticleId>,
    next: Vec<u32>,
    canonical: Vec<u32>,
}

impl<'a> Stepper<'a> {
    /// Without `may_guess`, it leaves out the invariants whose notes are opaque.
    pub(super) fn new(case: Case<'a>, may_guess: bool) -> Result<Self> {
        let (algorithm, instance) = (case.setting.algorithm, case.instance);
        let world: World<Unshared> = case
            .header(Vec::new())
            .first_world(algorithm.rule, instance)?;
        let particles: Vec<_> = world.ids().map(|id| world.particle(id)).collect();
        let symmetry = case.setting.uses_symmetry().then(|| {
            Rotation::all_of(instance)
                .find(|rotation| rotation.keeps(&particles))
                .unwrap_or(Rotation::NONE)
        });
        let particles: Vec<_> = particles.into_iter().map(Some).collect();
        let system = case.system(&particles);
        // A run makes its first test before any activation.
        let turn = match algorithm.description.passes_stop_test(system) {
            true => Turn::Had,
            false => Turn::NotCounted,
        };
        let mut particle_states = ParticleStates::new(symmetry, particles.len());
        let number = |(id, particle)| {
            particle_states.number(&ParticleState {
                particle,
                id: symmetry.map_or(id, |_| 0),
                drawn: 0,
                turn,
                excuse: None,
            })
        };
        let mut start: Vec<_> = (0..).zip(system.particles()).map(number).collect();
        let invariants = Invariants::new(case.setting, system, may_guess, &mut start);
        let faults_place = (case.setting.options.faults > 0).then_some(start.len());
        start.extend(faults_place.map(|_| 0));
        Ok(Self {
            case,
            world,
            snapshot: Snapshot {
                is_verified: true,
                ..Snapshot::default()
            },
            particle_states,
            loaded: start.clone(),
            start,
            symmetry,
            particles,
            invariants,
            faults_place,
            branches: RefCell::default(),
            touched: Vec::new(),
            has_looked_afar: Cell::new(false),
            dormant: Vec::new(),
            next: Vec::new(),
            canonical: Vec::new(),
        })
    }

    /// Call it before any state is loaded.
    pub(super) fn first_packing_loss(&self) -> Option<(ParticleId, String)> {
        self.world.first_packing_loss(self.case.instance)
    }

    pub(super) fn has_skipped_draws(&self) -> bool {
        self.branches.borrow().has_skipped
    }

    pub(super) fn bytes(&self) -> usize {
        self.particle_states.bytes() + self.invariants.bytes
    }

    pub(super) fn system(&self) -> AnySystem<'_> {
        self.case.system(&self.particles)
    }

    /// Whether the algorithm's test for stopping passes in the loaded state.
    fn passes_stop_test(&self) -> bool {
        match self.turns().next() {
            Some(turn) => turn != Turn::NotCounted,
            None => (self.case.setting.algorithm.description).passes_stop_test(self.system()),
        }
    }

    /// Whether a round must have ended while that test passed, so that every run has stopped.
    pub(super) fn has_stopped(&self) -> bool {
        self.passes_stop_test() && self.turns().all(|turn| turn == Turn::Had)
    }

    /// Whether a run can end well in the loaded state. A rule is not to blame for being stranded.
    pub(super) fn is_goal(&self, is_at_rest: bool) -> bool {
        let description = &self.case.setting.algorithm.description;
        let finale = Finale {
            description,
            system: self.system(),
            bereft: &self.bereft(),
            test: description.stop_test.as_ref().map(|_| StopTest::Own),
            ending: match (self.passes_stop_test(), is_at_rest) {
                (true, _) => Ending::Reached,
                (_, true) => Ending::Stable,
                _ => Ending::Limit,
            },
            is_whole: true,
        };
        finale.may_succeed() && {
            let judgement = finale.judge();
            judgement.success || judgement.is_void
        }
    }

    /// For a step that comes out differently the second time.
    pub(super) fn unrepeatable(&self) -> Error {
        Error::execution(match self.symmetry {
            None => "a step does not repeat: the rule or a check depends on more than it is shown",
            Some(_) => {
                "a step does not repeat with the particles renumbered or turned: the description \
                 is not symmetric as it says, or the rule or a check depends on more than it is shown"
            }
        })
    }

    pub(super) fn load(&mut self, state: &[u32]) {
        let particle = |number| self.particle_states.particle(number);
        let changes = (self.loaded.iter().zip(state))
            .take(self.particles.len())
            .enumerate()
            .filter(|(_, (old, new))| old != new)
            .map(|(id, (&old, &new))| (id, particle(old), particle(new)));
        self.world.reset(changes.clone());
        changes.for_each(|(id, _, new)| self.particles[id] = new.copied());
        self.loaded.copy_from_slice(state);
        self.dormant.clear();
    }

    /// Shows `visit` each step from the loaded state, until it has seen enough.
    pub(super) fn for_each_step<T>(
        &mut self,
        mut visit: impl FnMut(Transition) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        self.for_each_activation(&mut visit)?;
        self.for_each_fault(visit)
    }

    /// The same, without the faults.
    pub(super) fn for_each_activation<T>(
        &mut self,
        mut visit: impl FnMut(Transition) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        if self.has_stopped() {
            return ControlFlow::Continue(());
        }
        self.find_dormant();
        for particle in ParticleId::all(self.particles.len()) {
            if self.particles[particle.index()].is_some() {
                self.for_each_activation_of(particle, &mut visit)?;
            }
        }
        ControlFlow::Continue(())
    }

    /// The same, for one particle. Called straight after `load`, it does not check for oversleeping.
    pub(super) fn for_each_activation_of<T>(
        &mut self,
        particle: ParticleId,
        visit: &mut impl FnMut(Transition) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        self.branches.get_mut().restart();
        loop {
            self.try_step(particle, visit)?;
            if !self.branches.get_mut().advance() {
                return ControlFlow::Continue(());
            }
        }
    }

    /// From the first fault on, a run has none.
    fn find_dormant(&mut self) {
        self.dormant.clear();
        if self.faults_before(&self.loaded) > 0 {
            return;
        }
        let is_finished = self.case.setting.algorithm.rule.is_finished;
        for id in ParticleId::all(self.particles.len()) {
            let particle = self.particles[id.index()].as_ref();
            if particle.is_some_and(|it| is_finished(it.memory)) && !self.has_work(id) {
                self.dormant.push(id);
            }
        }
    }

    fn turns(&self) -> impl Iterator<Item = Turn> {
        let numbers = self.loaded[..self.particles.len()].iter();
        let present = numbers.filter(|&&number| number != REMOVED);
        present.map(|&number| self.particle_states.get(number).turn)
    }

    fn try_step<T>(
        &mut self,
        particle: ParticleId,
        visit: &mut impl FnMut(Transition) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let (world, branches) = (&self.world, &self.branches);
        let has_fixed_coins = self.case.setting.options.fixed_coins;
        let drawn = self
            .particle_states
            .get(self.loaded[particle.index()])
            .drawn;
        let draws = |nth: u32, purpose| match has_fixed_coins {
            true => world.coins.nth(particle, drawn + u64::from(nth)),
            false => branches.borrow_mut().draw(purpose),
        };
        self.snapshot.packing_loss = None;
        let attempt = catch_unwind(AssertUnwindSafe(|| {
            world.try_activation(particle, &mut self.snapshot, &draws)
        }));
        let loss = self.snapshot.packing_loss.take();
        if matches!((&attempt, &loss), (Ok(false), None)) {
            return ControlFlow::Continue(());
        }
        let motion = self.snapshot.motion;
        let loss = loss.map(|loss| Breach::certain(Flaw::Invariant, loss, Some(particle)));
        self.next.clone_from(&self.loaded);
        self.touched.clear();
        let breach = match attempt {
            Ok(false) => loss,
            Ok(true) => loss.or(self.judge_and_undo(particle)),
            Err(payload) => Some(Breach::certain(
                Flaw::Panic,
                rule_panicked(particle, &*payload).to_string(),
                Some(particle),
            )),
        };
        visit(self.step(Cause::Activation(particle), motion, breach))
    }

    /// The step that has just led to `next`.
    #[inline]
    fn step<'s>(
        &'s mut self,
        cause: Cause<'s>,
        motion: Motion,
        breach: Option<Breach>,
    ) -> Transition<'s> {
        self.canonical.clone_from(&self.next);
        self.particle_states.make_canonical(&mut self.canonical);
        let bytes = self.bytes();
        Transition {
            cause,
            words: &self.branches.get_mut().words,
            motion,
            touched: &self.touched,
            state: &self.next,
            canonical: &self.canonical,
            breach,
            is_local: !self.has_looked_afar.take(),
            bytes,
        }
    }

    /// The activation in the snapshot has been made. This notes the state after it in `next`.
    fn judge_and_undo(&mut self, actor: ParticleId) -> Option<Breach> {
        let has_fixed_coins = self.case.setting.options.fixed_coins;
        for id in self.snapshot.touched() {
            let (index, particle) = (id.index(), self.world.particle(id));
            let mut now = *self.particle_states.get(self.loaded[index]);
            let was = std::mem::replace(&mut now.particle, particle);
            if id == actor && has_fixed_coins {
                now.drawn += u64::from(self.snapshot.draws);
            }
            self.next[index] = self.particle_states.number(&now);
            self.touched.push((index, was, particle));
        }
        let description = &self.case.setting.algorithm.description;
        let before = self.case.system(&self.particles);
        let is_claimed = !description.assumes_no_faults || self.faults_before(&self.loaded) == 0;
        let must_stay_connected = is_claimed && !description.may_disconnect;
        let model = match self.snapshot.motion {
            Motion::None => Ok(()),
            _ => {
                let mut checks = ModelChecks::new(before, must_stay_connected, &self.bereft());
                let outcome = checks.check(&self.touched);
                self.has_looked_afar.set(checks.has_searched);
                outcome
            }
        };
        if is_claimed {
            let before = Watched(&self.particles, &self.has_looked_afar);
            (self.invariants).rewind(self.case.system(&before), &self.loaded);
        }
        for &(id, _, now) in &self.touched {
            self.particles[id] = Some(now);
        }
        let after = Watched(&self.particles, &self.has_looked_afar);
        let after = self.case.system(&after);
        let mut breach = match model {
            Ok(()) if is_claimed => self.invariants.check(after, &self.touched, &mut self.next),
            Ok(()) => None,
            Err(broken) => Some(Breach::certain(Flaw::Invariant, broken, Some(actor))),
        };
        if breach.as_ref().is_none_or(|breach| breach.is_guess) {
            breach = self.oversleeper().or(breach);
        }
        if description.stop_test.is_some() {
            self.count_turn(actor);
        }
        for &(id, was, _) in &self.touched {
            self.particles[id] = Some(was);
        }
        let changes = self.touched.iter();
        self.world
            .reset(changes.map(|(id, was, now)| (*id, Some(now), Some(was))));
        breach
    }

    /// A run makes its test for stopping only at the end of a round. At worst the round began with
    /// the activation that made the test pass, and goes on until everyone has had a turn.
    fn count_turn(&mut self, actor: ParticleId) {
        let description = &self.case.setting.algorithm.description;
        let passes = description.passes_stop_test(self.system());
        for index in 0..self.particles.len() {
            if self.next[index] == REMOVED {
                continue;
            }
            let mut now = *self.particle_states.get(self.next[index]);
            now.turn = match passes {
                true if now.turn == Turn::Had || index == actor.index() => Turn::Had,
                true => Turn::Owed,
                false => Turn::NotCounted,
            };
            self.next[index] = self.particle_states.number(&now);
        }
    }

    fn oversleeper(&mut self) -> Option<Breach> {
        let sleeper = (0..self.dormant.len()).find_map(|index| {
            let id = self.dormant[index];
            let is_touched = self.touched.iter().any(|it| it.0 == id.index());
            (!is_touched && self.has_work(id)).then_some(id)
        })?;
        Some(Breach::certain(
            Flaw::Oversleeping,
            format!("{sleeper} counts as finished, so it sleeps on although it now has work"),
            Some(sleeper),
        ))
    }

    /// A panic counts, as it does for a run that asks whether it is stable.
    fn has_work(&mut self, particle: ParticleId) -> bool {
        catch_unwind(AssertUnwindSafe(|| {
            self.world.would_change(particle, &mut self.snapshot)
        }))
        .unwrap_or(true)
    }
}
