//! The start of one search.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::ExploreOptions;
use crate::base::error::Result;
use crate::instance::Instance;
use crate::lattice::{Direction, Node};
use crate::model::description::{AnyAlgorithm, AnySystem, Configuration, NotesKind};
use crate::model::random::Script;
use crate::model::{Parameters, Particle, ParticleId, Pose, Start, Words};
use crate::runtime::{Scheduler, rule_panicked};
use crate::trace::Header;

/// What all the searches of an exploration share.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub algorithm: &'a AnyAlgorithm,
    pub parameters: &'a Parameters,
    pub options: &'a ExploreOptions,
}

impl Setting<'_> {
    pub(super) fn has_notes(self, kind: NotesKind) -> bool {
        let invariants = &self.algorithm.description.invariants;
        invariants.iter().any(|invariant| invariant.notes == kind)
    }

    /// Fixed coins go by the particles' numbers, and notes may name particles or nodes.
    pub(super) fn uses_symmetry(self) -> bool {
        self.algorithm.description.is_symmetric
            && self.options.symmetry
            && !self.options.fixed_coins
            && !self.has_notes(NotesKind::OfRun)
    }
}

/// The particles at the start, and what their memories depend on.
#[derive(Default)]
pub(super) struct FirstParticles {
    pub particles: Vec<Particle<Words>>,
    pub are_random: bool,
    pub go_by_number: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Case<'a> {
    pub setting: Setting<'a>,
    pub instance: &'a Instance,
    pub port_offsets: &'a [u8],
}

impl<'a> Case<'a> {
    pub(super) fn system(self, particles: &'a impl Configuration) -> AnySystem<'a> {
        AnySystem {
            instance: self.instance,
            parameters: self.setting.parameters,
            configuration: particles,
        }
    }

    pub(super) fn first_particles(self) -> Result<FirstParticles> {
        let Setting {
            algorithm,
            parameters,
            options,
        } = self.setting;
        let mut first = FirstParticles::default();
        let places = self.instance.particles().iter().zip(self.port_offsets);
        for (id, (&head, &offset)) in (0..).map(ParticleId).zip(places) {
            let pose = Pose::contracted(Direction::new(offset.into()));
            let start = Start::new(self.instance, parameters, options.seed, id, pose);
            let memory = catch_unwind(AssertUnwindSafe(|| (algorithm.rule.first_memory)(&start)))
                .map_err(|payload| rule_panicked(id, &*payload))?;
            first.are_random |= start.has_rolled();
            first.go_by_number |= start.has_used_numbers();
            first.particles.push(Particle {
                head,
                tail: head,
                memory,
                pose,
            });
        }
        Ok(first)
    }

    /// Of a trace in which each particle's coins begin with these.
    pub(super) fn header(self, draws: Vec<Vec<u64>>) -> Header {
        Header {
            script: Some(Script {
                port_offsets: self.port_offsets.to_vec(),
                draws,
            }),
            ..Header::new(
                &self.setting.algorithm.rule,
                self.setting.parameters,
                self.instance,
                self.setting.options.seed,
                Scheduler::Explored,
                1,
            )
        }
    }
}

/// A handful of particles, so a search among them is quick. A removed one leaves a gap.
impl Configuration for Vec<Option<Particle<Words>>> {
    fn count(&self) -> usize {
        self.len()
    }

    fn is_present(&self, id: usize) -> bool {
        self[id].is_some()
    }

    fn particle(&self, id: usize) -> Particle<Words> {
        self[id].expect("a description asks only for those that are present")
    }

    fn occupant(&self, node: Node) -> Option<usize> {
        self.iter()
            .position(|particle| particle.is_some_and(|it| it.holds(node)))
    }
}

/// Particles, and a flag that is set when any of them is looked at.
pub(super) struct Watched<'a, C>(pub &'a C, pub &'a Cell<bool>);

impl<C: Configuration> Configuration for Watched<'_, C> {
    fn count(&self) -> usize {
        self.0.count()
    }

    fn is_present(&self, id: usize) -> bool {
        self.1.set(true);
        self.0.is_present(id)
    }

    fn particle(&self, id: usize) -> Particle<Words> {
        self.1.set(true);
        self.0.particle(id)
    }

    fn occupant(&self, node: Node) -> Option<usize> {
        self.1.set(true);
        self.0.occupant(node)
    }
}
