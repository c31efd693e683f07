//! Makes a fault happen: to the particles, to the object, to who is awake, and to the count of rounds.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use crate::description::{AnySystem, nodes_apart};
use crate::error::{Error, Result};
use crate::fault::{Excuse, FaultKind, FaultReport};
use crate::instance::Instance;
use crate::lattice::{Node, NodeSet};
use crate::model::random::port_offset;
use crate::model::{End, Occupant, ParticleId, Pose};
use crate::runtime::actor::{Actor, Time};
use crate::runtime::control::rule_panicked;
use crate::runtime::sync::{Storage, Word};
use crate::runtime::tally::Tally;
use crate::runtime::world::World;

impl<S: Storage> World<S> {
    /// Makes a fault that has been [aimed](super::aim) at this system happen, and adds it to the
    /// tally's damage. `start` is the instance that the run started from.
    pub(crate) fn strike(
        &mut self,
        mut fault: FaultReport,
        start: &Instance,
        tally: &mut Tally,
    ) -> Result<()> {
        (fault.round, fault.activation) = (tally.latest_round(), tally.activations);
        if fault.took_effect() {
            self.end_dormancy();
            let now = tally.next_time();
            let mut nodes = self.make_change(&fault, now, tally);
            self.make_felt(&nodes, now, tally)?;
            tally.count_fault(now);

            let damage = &mut tally.damage;
            if let Some(object) = reshaped(damage.instance(start).object(), &fault) {
                damage.reshaped = Some(Arc::new(start.with_object(object)));
            }
            nodes.retain(|&node| self.grid.occupant(node) == Occupant::NOTHING);
            let apart = nodes_apart(AnySystem {
                instance: damage.instance(start),
                parameters: &self.parameters,
                configuration: self,
            });
            for id in self.on_or_beside(&nodes) {
                let head = self.particle(id).head;
                let excuse = match apart.contains(head) {
                    true => Excuse::CutOff,
                    false => Excuse::StaysAt(head),
                };
                damage.bereft.insert(id.index(), excuse);
            }
        }
        tally.damage.reports.push(fault);
        Ok(())
    }

    /// A finished particle ignores its neighbours only as long as they keep to the rule.
    fn end_dormancy(&mut self) {
        if std::mem::replace(&mut self.allows_dormancy, false) {
            for id in self.ids() {
                if self.actor(id).woken_at() == Time::DORMANT {
                    self.actor(id).set_woken_at(Time::NEVER);
                    self.neighbourhood(id).set_marks(true);
                }
            }
        }
    }

    /// Returns every node that has changed, with both nodes of an expanded particle.
    fn make_change(&mut self, fault: &FaultReport, now: Time, tally: &mut Tally) -> Vec<Node> {
        let mut nodes = fault.nodes.clone();
        if fault.kind == FaultKind::Add {
            for &node in &fault.nodes {
                let id = self.add(node);
                self.actor(id).set_woken_at(now);
                tally.admit();
            }
        }
        for id in fault.particles.iter().map(|&id| ParticleId(id as u32)) {
            let particle = self.particle(id);
            nodes.extend(particle.nodes());
            tally.forget_finish(id);
            if fault.kind.removes_particles() {
                if self.is_awake(id) {
                    tally.dismiss(self.actor(id).woken_at());
                }
                self.take_away(id);
            } else {
                self.set_memory(id, (self.rule.blank_memory)());
            }
        }
        self.reshape(fault);
        nodes
    }

    pub(in crate::runtime) fn add(&mut self, node: Node) -> ParticleId {
        let id = ParticleId(self.particle_count() as u32);
        let pose = Pose::contracted(port_offset(self.seed, id));
        self.actors
            .push(Actor::new(self.grid.position_at(node, pose), [0; 3]));
        self.draws.push(Word::new(0));
        self.grid.settle(node, Occupant::of(id, End::Head));
        id
    }

    pub(in crate::runtime) fn take_away(&self, id: ParticleId) {
        self.lift(id);
        let actor = self.actor(id);
        actor.set_position(actor.position().removed());
        actor.set_woken_at(Time::DORMANT);
    }

    pub(in crate::runtime) fn reshape(&self, fault: &FaultReport) {
        let occupant = match fault.kind {
            FaultKind::Grow => Occupant::OBJECT,
            FaultKind::Carve => Occupant::NOTHING,
            _ => return,
        };
        for &node in &fault.nodes {
            self.grid.settle(node, occupant);
        }
    }

    /// Each particle on or beside the nodes feels the fault once, and whoever can see a change wakes.
    fn make_felt(&self, nodes: &[Node], now: Time, tally: &mut Tally) -> Result<()> {
        let mut changed = nodes.to_vec();
        for id in self.on_or_beside(nodes) {
            let particle = self.particle(id);
            let feel = || {
                let memory = (self.rule.feel_fault)(particle.memory)?;
                Ok::<_, String>((memory, (self.rule.is_finished)(memory)))
            };
            let (memory, is_finished) = catch_unwind(AssertUnwindSafe(feel))
                .map_err(|payload| rule_panicked(id, &*payload))?
                .map_err(|loss| Error::execution(format_args!("{id} feels a fault, and {loss}")))?;
            if memory != particle.memory {
                self.set_memory(id, memory);
                changed.extend(particle.nodes());
            }
            if !is_finished {
                tally.forget_finish(id);
            }
        }
        for id in self.on_or_beside(&changed) {
            if !self.is_awake(id) {
                self.actor(id).set_woken_at(now);
                tally.awake += 1;
            }
        }
        Ok(())
    }

    fn on_or_beside(&self, nodes: &[Node]) -> Vec<ParticleId> {
        let around = nodes.iter().flat_map(|node| node.neighbours());
        let mut ids: Vec<_> = (nodes.iter().copied().chain(around))
            .map(|node| self.grid.occupant(node))
            .filter(|occupant| occupant.is_particle())
            .map(Occupant::particle)
            .collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }
}

/// The object after the fault, if that changes it.
fn reshaped(object: &[Node], fault: &FaultReport) -> Option<Vec<Node>> {
    match fault.kind {
        FaultKind::Grow => Some([object, &fault.nodes].concat()),
        FaultKind::Carve => {
            let carved = NodeSet::from(&*fault.nodes);
            let rest = object.iter().filter(|&&node| !carved.contains(node));
            Some(rest.copied().collect())
        }
        _ => None,
    }
}
