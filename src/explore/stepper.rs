//! Makes every step from a state, with the shipped rule and movement code, and checks each.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::branches::Branches;
use super::locals::{Local, Locals};
use super::symmetry::Rotation;
use super::{Flaw, Question};
use crate::description::{AnySystem, Check, Configuration, Touched};
use crate::error::Result;
use crate::lattice::Node;
use crate::model::random::{Script, port_offset};
use crate::model::{Motion, Particle, ParticleId, Snapshot, Words};
use crate::run::ModelChecks;
use crate::runtime::{Unshared, World, rule_panicked};

/// An activation that changes something, or that panics.
pub(super) struct Step<'a> {
    pub particle: ParticleId,
    pub words: &'a [u64],
    /// The state after it, with the particles in their order.
    pub state: &'a [u32],
    pub canonical: &'a [u32],
    pub fault: Option<(Flaw, String)>,
    /// What the stepper holds by now.
    pub bytes: usize,
}

pub(super) struct Stepper<'a> {
    question: &'a Question<'a>,
    world: World<Unshared>,
    snapshot: Snapshot,
    pub locals: Locals,
    pub start: Vec<u32>,
    pub port_offsets: Vec<u8>,
    pub symmetry: Option<Rotation>,
    /// The state that the world is in between steps, and its particles.
    loaded: Vec<u32>,
    particles: Vec<Particle<Words>>,
    checks: Vec<Box<dyn Check>>,
    branches: RefCell<Branches>,
    touched: Vec<Touched>,
    /// The finished particles that have nothing to do in the loaded state.
    dormant: Vec<ParticleId>,
    next: Vec<u32>,
    canonical: Vec<u32>,
}

impl<'a> Stepper<'a> {
    pub(super) fn new(question: &'a Question<'a>) -> Result<Self> {
        let Question {
            algorithm,
            instance,
            seed,
            ..
        } = *question;
        // Fixed coins go by the particles' numbers.
        let is_symmetric = algorithm.description.is_symmetric && !question.has_fixed_coins;
        let port_offsets = question.port_offsets.clone().unwrap_or_else(|| {
            let ids = ParticleId::all(instance.particles().len());
            let mut offsets: Vec<_> = ids.map(|id| port_offset(seed, id).index() as u8).collect();
            if let Some(rotation) = Rotation::all_of(instance).next().filter(|_| is_symmetric) {
                rotation.align_offsets(instance.particles(), &mut offsets);
            }
            offsets
        });
        let script = Script {
            port_offsets: port_offsets.clone(),
            draws: Vec::new(),
        };
        let world = World::scripted(
            algorithm.rule,
            question.parameters.clone(),
            instance,
            seed,
            script,
        )?;
        let particles: Vec<_> = world.ids().map(|id| world.particle(id)).collect();
        let symmetry = (is_symmetric && question.may_use_symmetry).then(|| {
            Rotation::all_of(instance)
                .find(|rotation| rotation.keeps(&particles))
                .unwrap_or(Rotation::NONE)
        });
        let mut locals = Locals::new(symmetry);
        let start: Vec<_> = particles
            .iter()
            .map(|&particle| locals.number(&Local { particle, drawn: 0 }))
            .collect();
        let invariants = algorithm.description.invariants.iter();
        Ok(Self {
            checks: invariants
                .map(|begin| begin(question.system(&particles)))
                .collect(),
            loaded: start.clone(),
            question,
            world,
            snapshot: Snapshot::default(),
            locals,
            start,
            port_offsets,
            symmetry,
            particles,
            branches: RefCell::default(),
            touched: Vec::new(),
            dormant: Vec::new(),
            next: Vec::new(),
            canonical: Vec::new(),
        })
    }

    pub(super) fn has_skipped_draws(&self) -> bool {
        self.branches.borrow().has_skipped
    }

    pub(super) fn system(&self) -> AnySystem<'_> {
        self.question.system(&self.particles)
    }

    pub(super) fn load(&mut self, state: &[u32]) {
        let locals = &self.locals;
        let differing = self
            .loaded
            .iter()
            .zip(state)
            .enumerate()
            .filter(|(_, (old, new))| old != new);
        let changes = differing
            .map(|(id, (&old, &new))| (id, &locals.get(old).particle, &locals.get(new).particle));
        self.world.reset(changes.clone());
        changes.for_each(|(id, _, new)| self.particles[id] = *new);
        self.loaded.copy_from_slice(state);
    }

    /// Shows `visit` each step from the loaded state, until it has seen enough.
    pub(super) fn for_each_step<T>(
        &mut self,
        mut visit: impl FnMut(Step) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        self.dormant.clear();
        for particle in self.world.ids() {
            if (self.question.algorithm.rule.is_finished)(self.particles[particle.index()].memory)
                && !self.has_work(particle)
            {
                self.dormant.push(particle);
            }
        }
        for particle in self.world.ids() {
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

    fn try_step<T>(
        &mut self,
        particle: ParticleId,
        visit: &mut impl FnMut(Step) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let (world, branches) = (&self.world, &self.branches);
        let (has_fixed_coins, drawn) = (
            self.question.has_fixed_coins,
            self.locals.get(self.loaded[particle.index()]).drawn,
        );
        let draws = |nth: u32, purpose| match has_fixed_coins {
            true => world.coins.nth(particle, drawn + u64::from(nth)),
            false => branches.borrow_mut().draw(purpose),
        };
        let attempt = catch_unwind(AssertUnwindSafe(|| {
            world.try_activation(particle, &mut self.snapshot, &draws)
        }));
        if matches!(attempt, Ok(false)) {
            return ControlFlow::Continue(());
        }
        self.next.clone_from(&self.loaded);
        let fault = match attempt {
            Ok(_) => self.judge_and_undo(particle),
            Err(payload) => Some((Flaw::Panic, rule_panicked(particle, &*payload).to_string())),
        };
        self.canonical.clone_from(&self.next);
        self.locals.make_canonical(&mut self.canonical);
        visit(Step {
            particle,
            words: &self.branches.get_mut().words,
            state: &self.next,
            canonical: &self.canonical,
            fault,
            bytes: self.locals.bytes(),
        })
    }

    /// The activation in the snapshot has been made. This notes the state after it in `next`.
    fn judge_and_undo(&mut self, actor: ParticleId) -> Option<(Flaw, String)> {
        self.touched.clear();
        for id in self.snapshot.touched() {
            let (index, particle) = (id.index(), self.world.particle(id));
            let mut drawn = self.locals.get(self.loaded[index]).drawn;
            if id == actor && self.question.has_fixed_coins {
                drawn += u64::from(self.snapshot.draws);
            }
            self.next[index] = self.locals.number(&Local { particle, drawn });
            self.touched.push((index, self.particles[index], particle));
        }
        let fault = match self.check_invariants() {
            Err(broken) => Some((Flaw::Invariant, broken)),
            Ok(()) => self.oversleeper().map(|id| {
                (
                    Flaw::Oversleeping,
                    format!("{id} counts as finished, so it sleeps on although it now has work"),
                )
            }),
        };
        self.world
            .reset(self.touched.iter().map(|(id, was, now)| (*id, now, was)));
        fault
    }

    fn check_invariants(&mut self) -> Result<(), String> {
        let (question, before) = (self.question, self.question.system(&self.particles));
        if self.snapshot.motion != Motion::None {
            ModelChecks::new(before, !question.algorithm.description.may_disconnect)
                .check(&self.touched)?;
        }
        self.checks
            .iter_mut()
            .for_each(|check| check.restart(before));
        self.touched
            .iter()
            .for_each(|&(id, _, now)| self.particles[id] = now);
        let after = question.system(&self.particles);
        let held = self
            .checks
            .iter_mut()
            .try_for_each(|check| check.check(after, &self.touched));
        self.touched
            .iter()
            .for_each(|&(id, was, _)| self.particles[id] = was);
        held
    }

    fn oversleeper(&mut self) -> Option<ParticleId> {
        (0..self.dormant.len()).find_map(|index| {
            let id = self.dormant[index];
            let is_touched = self
                .touched
                .iter()
                .any(|&(touched, ..)| touched == id.index());
            (!is_touched && self.has_work(id)).then_some(id)
        })
    }

    /// A panic counts, as it does for a run that asks whether it is stable.
    fn has_work(&mut self, particle: ParticleId) -> bool {
        catch_unwind(AssertUnwindSafe(|| {
            self.world.would_change(particle, &mut self.snapshot)
        }))
        .unwrap_or(true)
    }
}

impl Question<'_> {
    fn system<'a>(&'a self, particles: &'a impl Configuration) -> AnySystem<'a> {
        AnySystem {
            instance: self.instance,
            parameters: &self.parameters,
            configuration: particles,
        }
    }
}

/// A handful of particles, so a search among them is quick.
impl Configuration for Vec<Particle<Words>> {
    fn count(&self) -> usize {
        self.len()
    }

    fn particle(&self, id: usize) -> Particle<Words> {
        self[id]
    }

    fn occupant(&self, node: Node) -> Option<usize> {
        self.iter()
            .position(|particle| particle.head == node || particle.tail == node)
    }
}
