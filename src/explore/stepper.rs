//! Makes every step from a state, with the shipped rule and movement code, and checks each.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Flaw;
use super::branches::Branches;
use super::case::Case;
use super::particle_states::{ParticleState, ParticleStates};
use super::symmetry::Rotation;
use crate::description::{AnySystem, Check, NotesKind, Touched};
use crate::error::{Error, Result};
use crate::model::{Motion, Particle, ParticleId, Snapshot, Words};
use crate::run::ModelChecks;
use crate::runtime::{Unshared, World, rule_panicked};

/// An activation that changes something, or that has a fault.
pub(super) struct Step<'a> {
    pub particle: ParticleId,
    pub words: &'a [u64],
    pub motion: Motion,
    /// Empty if it changes nothing.
    pub touched: &'a [Touched],
    /// The state after it, with the particles in their order.
    pub state: &'a [u32],
    pub canonical: &'a [u32],
    pub fault: Option<Fault>,
    /// What the stepper holds by now.
    pub bytes: usize,
}

pub(super) struct Fault {
    pub flaw: Flaw,
    pub message: String,
    /// Whether it rests on opaque notes that were made from the state.
    pub is_guess: bool,
}

impl Fault {
    fn certain(flaw: Flaw, message: String) -> Self {
        Self {
            flaw,
            message,
            is_guess: false,
        }
    }
}

struct FollowedInvariant {
    check: Box<dyn Check>,
    notes: NotesKind,
    /// Where a state has its bookmark.
    place: Option<usize>,
}

pub(super) struct Stepper<'a> {
    pub case: Case<'a>,
    world: World<Unshared>,
    snapshot: Snapshot,
    pub particle_states: ParticleStates,
    pub start: Vec<u32>,
    pub symmetry: Option<Rotation>,
    /// The state that the world is in between steps, and its particles.
    loaded: Vec<u32>,
    particles: Vec<Particle<Words>>,
    /// The opaque ones are last, so that a guess hides no certain fault.
    invariants: Vec<FollowedInvariant>,
    notes_bytes: usize,
    branches: RefCell<Branches>,
    touched: Vec<Touched>,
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
        let (description, system) = (&algorithm.description, case.system(&particles));
        // A run makes its first test before any activation.
        let has_had_turn = description.passes_stop_test(system);
        let mut particle_states = ParticleStates::new(symmetry);
        let number = |&particle| {
            particle_states.number(&ParticleState {
                particle,
                drawn: 0,
                has_had_turn,
            })
        };
        let mut start: Vec<_> = particles.iter().map(number).collect();
        let mut invariants = Vec::new();
        for invariant in &description.invariants {
            let (notes, mut check) = (invariant.notes, invariant.begin(system));
            let place = (notes == NotesKind::OfRun).then_some(start.len());
            start.extend(place.map(|_| check.bookmark()));
            if may_guess || notes != NotesKind::Opaque {
                invariants.push(FollowedInvariant {
                    check,
                    notes,
                    place,
                });
            }
        }
        invariants.sort_by_key(|invariant| invariant.notes == NotesKind::Opaque);
        Ok(Self {
            case,
            world,
            snapshot: Snapshot {
                checks_packing: true,
                ..Snapshot::default()
            },
            particle_states,
            loaded: start.clone(),
            start,
            symmetry,
            particles,
            invariants,
            notes_bytes: 0,
            branches: RefCell::default(),
            touched: Vec::new(),
            dormant: Vec::new(),
            next: Vec::new(),
            canonical: Vec::new(),
        })
    }

    /// Call it before any state is loaded.
    pub(super) fn first_packing_loss(&self) -> Option<String> {
        self.world.first_packing_loss(self.case.instance)
    }

    pub(super) fn has_skipped_draws(&self) -> bool {
        self.branches.borrow().has_skipped
    }

    pub(super) fn bytes(&self) -> usize {
        self.particle_states.bytes() + self.notes_bytes
    }

    pub(super) fn system(&self) -> AnySystem<'_> {
        self.case.system(&self.particles)
    }

    /// Whether the algorithm's test for stopping passes in the loaded state.
    pub(super) fn passes_stop_test(&self) -> bool {
        self.turns_had().any(|has_had_turn| has_had_turn)
    }

    /// Whether a round must have ended while that test passed, so that every run has stopped.
    pub(super) fn has_stopped(&self) -> bool {
        self.turns_had().all(|has_had_turn| has_had_turn)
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
        let particle = |number| &self.particle_states.get(number).particle;
        let changes = (self.loaded.iter().zip(state))
            .take(self.particles.len())
            .enumerate()
            .filter(|(_, (old, new))| old != new)
            .map(|(id, (&old, &new))| (id, particle(old), particle(new)));
        self.world.reset(changes.clone());
        changes.for_each(|(id, _, new)| self.particles[id] = *new);
        self.loaded.copy_from_slice(state);
    }

    /// Shows `visit` each step from the loaded state, until it has seen enough.
    pub(super) fn for_each_step<T>(
        &mut self,
        mut visit: impl FnMut(Step) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        if self.has_stopped() {
            return ControlFlow::Continue(());
        }
        self.dormant.clear();
        let is_finished = self.case.setting.algorithm.rule.is_finished;
        for particle in ParticleId::all(self.world.particle_count()) {
            if is_finished(self.particles[particle.index()].memory) && !self.has_work(particle) {
                self.dormant.push(particle);
            }
        }
        for particle in ParticleId::all(self.world.particle_count()) {
            self.branches.get_mut().restart();
            loop {
                self.try_step(particle, &mut visit)?;
                if !self.branches.get_mut().advance() {
                    break;
                }
            }
        }
        ControlFlow::Continue(())
    }

    fn turns_had(&self) -> impl Iterator<Item = bool> {
        let numbers = self.loaded[..self.particles.len()].iter();
        numbers.map(|&number| self.particle_states.get(number).has_had_turn)
    }

    fn try_step<T>(
        &mut self,
        particle: ParticleId,
        visit: &mut impl FnMut(Step) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let (world, branches) = (&self.world, &self.branches);
        let has_fixed_coins = self.case.setting.options.has_fixed_coins;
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
        let (motion, loss) = (
            self.snapshot.motion,
            loss.map(|loss| Fault::certain(Flaw::Invariant, loss)),
        );
        self.next.clone_from(&self.loaded);
        self.touched.clear();
        let fault = match attempt {
            Ok(false) => loss,
            Ok(true) => loss.or(self.judge_and_undo(particle)),
            Err(payload) => Some(Fault::certain(
                Flaw::Panic,
                rule_panicked(particle, &*payload).to_string(),
            )),
        };
        self.canonical.clone_from(&self.next);
        self.particle_states.make_canonical(&mut self.canonical);
        let bytes = self.bytes();
        visit(Step {
            particle,
            words: &self.branches.get_mut().words,
            motion,
            touched: &self.touched,
            state: &self.next,
            canonical: &self.canonical,
            fault,
            bytes,
        })
    }

    /// The activation in the snapshot has been made. This notes the state after it in `next`.
    fn judge_and_undo(&mut self, actor: ParticleId) -> Option<Fault> {
        let has_fixed_coins = self.case.setting.options.has_fixed_coins;
        for id in self.snapshot.touched() {
            let (index, particle) = (id.index(), self.world.particle(id));
            let mut now = *self.particle_states.get(self.loaded[index]);
            now.particle = particle;
            if id == actor && has_fixed_coins {
                now.drawn += u64::from(self.snapshot.draws);
            }
            self.next[index] = self.particle_states.number(&now);
            self.touched.push((index, self.particles[index], particle));
        }
        let description = &self.case.setting.algorithm.description;
        let before = self.case.system(&self.particles);
        let model = match self.snapshot.motion {
            Motion::None => Ok(()),
            _ => ModelChecks::new(before, !description.may_disconnect).check(&self.touched),
        };
        for invariant in &mut self.invariants {
            let bookmark = invariant.place.map_or(0, |place| self.loaded[place]);
            invariant.check.rewind(before, bookmark);
        }
        for &(id, _, now) in &self.touched {
            self.particles[id] = now;
        }
        let mut fault = match model {
            Ok(()) => self.broken_invariant(),
            Err(broken) => Some(Fault::certain(Flaw::Invariant, broken)),
        };
        if fault.as_ref().is_none_or(|fault| fault.is_guess) {
            fault = self.oversleeper().or(fault);
        }
        if description.stop_test.is_some() {
            self.count_turn(actor);
        }
        for &(id, was, _) in &self.touched {
            self.particles[id] = was;
        }
        self.world
            .reset(self.touched.iter().map(|(id, was, now)| (*id, now, was)));
        fault
    }

    fn broken_invariant(&mut self) -> Option<Fault> {
        let after = self.case.system(&self.particles);
        for invariant in &mut self.invariants {
            if let Err(message) = invariant.check.check(after, &self.touched) {
                return Some(Fault {
                    flaw: Flaw::Invariant,
                    message,
                    is_guess: invariant.notes == NotesKind::Opaque,
                });
            }
            if let Some(place) = invariant.place {
                let bytes_before = invariant.check.bytes();
                self.next[place] = invariant.check.bookmark();
                self.notes_bytes += invariant.check.bytes() - bytes_before;
            }
        }
        None
    }

    /// A run makes its test for stopping only at the end of a round. At worst the round began with
    /// the activation that made the test pass, and goes on until everyone has had a turn.
    fn count_turn(&mut self, actor: ParticleId) {
        let description = &self.case.setting.algorithm.description;
        let passes = description.passes_stop_test(self.system());
        for index in 0..self.particles.len() {
            let mut now = *self.particle_states.get(self.next[index]);
            now.has_had_turn = passes && (now.has_had_turn || index == actor.index());
            self.next[index] = self.particle_states.number(&now);
        }
    }

    fn oversleeper(&mut self) -> Option<Fault> {
        let sleeper = (0..self.dormant.len()).find_map(|index| {
            let id = self.dormant[index];
            let is_touched = self
                .touched
                .iter()
                .any(|&(touched, ..)| touched == id.index());
            (!is_touched && self.has_work(id)).then_some(id)
        })?;
        Some(Fault::certain(
            Flaw::Oversleeping,
            format!("{sleeper} counts as finished, so it sleeps on although it now has work"),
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
