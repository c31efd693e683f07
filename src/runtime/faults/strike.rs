//! Makes a fault happen: to the particles, to the object, to who is awake, and to the count of rounds.

use std::panic::{AssertUnwindSafe, catch_unwind};

use rustc_hash::FxHashSet;

use crate::base::error::{Error, Result};
use crate::base::flaw::Flaw;
use crate::instance::Instance;
use crate::lattice::{Node, NodeSet, loose_pieces};
use crate::model::description::Configuration;
use crate::model::fault::{Excuse, FaultKind, FaultReport};
use crate::model::random::port_offset;
use crate::model::{End, Occupant, Particle, ParticleId, Pose, Words};
use crate::runtime::actor::{Actor, Time};
use crate::runtime::sync::{Storage, Word};
use crate::runtime::tally::Tally;
use crate::runtime::world::{World, rule_panicked};

/// A particle before a fault and after it, where it is there.
type Change = (usize, Option<Particle<Words>>, Option<Particle<Words>>);

/// What a fault has done to the particles.
#[derive(Default)]
pub(crate) struct Struck {
    /// In the order of their numbers.
    pub changes: Vec<Change>,
    /// Those that it woke or added.
    pub woken: Vec<ParticleId>,
    /// Those that it removed while they were awake.
    pub dismissed: FxHashSet<ParticleId>,
}

impl<S: Storage> World<S> {
    /// Makes a fault that has been aimed at this system happen, and adds it to the tally's damage.
    /// If the rule fails to feel it, nothing changes. `start` is the run's instance.
    pub(crate) fn strike(
        &mut self,
        mut fault: FaultReport,
        start: &Instance,
        tally: &mut Tally,
    ) -> Result<Struck> {
        (fault.round, fault.activation) = (tally.latest_round(), tally.activations);
        let mut struck = Struck::default();
        if fault.took_effect() {
            let victims = fault.particles.iter().filter(|&&id| id < self.count());
            let mut nodes = fault.nodes.clone();
            nodes.extend(victims.flat_map(|&id| Configuration::particle(self, id).nodes()));
            let (felt, now) = (self.feelings(&fault, &nodes)?, tally.next_time());
            self.end_dormancy();
            self.make_change(&fault, now, tally, &mut struck);
            self.make_felt(&nodes, felt, now, tally, &mut struck);
            tally.count_fault(now);
            self.excuse(nodes, start, tally);
        }
        tally.damage.add(fault);
        Ok(struck)
    }

    /// Each particle that will be on or beside the nodes feels the fault once, unless that only
    /// sets a memory. With each memory comes whether it is then finished.
    fn feelings(
        &self,
        fault: &FaultReport,
        nodes: &[Node],
    ) -> Result<Vec<(ParticleId, Words, bool)>> {
        let victims = FxHashSet::from_iter(fault.particles.iter().map(|&id| ParticleId(id as u32)));
        let mut ids = self.on_or_beside(nodes);
        match fault.kind {
            FaultKind::Add => ids.extend(fault.particles.iter().map(|&id| ParticleId(id as u32))),
            FaultKind::Remove | FaultKind::Grow => ids.retain(|id| !victims.contains(id)),
            FaultKind::Set => ids.retain(|id| victims.contains(id)),
            _ => {}
        }
        let feel = |id: ParticleId| {
            let memory = match fault.memory {
                Some(given) => Ok(given),
                None if victims.contains(&id) => (self.rule.feel_fault)((self.rule.blank_memory)()),
                None => (self.rule.feel_fault)(self.particle(id).memory),
            };
            let memory = memory.map_err(|loss| {
                Error::execution(format_args!("{id} feels a fault, and {loss}"))
                    .showing(Flaw::Panic, Some(id.index()))
            })?;
            Ok((id, memory, (self.rule.is_finished)(memory)))
        };
        let attempt = |id| catch_unwind(AssertUnwindSafe(|| feel(id)));
        let felt = |id| attempt(id).unwrap_or_else(|payload| Err(rule_panicked(id, &*payload)));
        ids.into_iter().map(felt).collect()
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

    fn make_change(
        &mut self,
        fault: &FaultReport,
        now: Time,
        tally: &mut Tally,
        struck: &mut Struck,
    ) {
        for id in fault.particles.iter().map(|&id| ParticleId(id as u32)) {
            if fault.kind == FaultKind::Add {
                self.add(id, fault.nodes[struck.woken.len()], now);
                struck.woken.push(id);
                tally.admit();
            } else if fault.kind.removes_particles() {
                if self.is_awake(id) {
                    struck.dismissed.insert(id);
                    tally.dismiss(self.actor(id).woken_at());
                }
                struck
                    .changes
                    .push((id.index(), Some(self.particle(id)), None));
                self.take_away(id);
            }
            tally.forget_finish(id);
        }
        for &node in &fault.nodes {
            match fault.kind {
                FaultKind::Grow => _ = self.grid.settle(node, Occupant::OBJECT),
                FaultKind::Carve => _ = self.grid.settle(node, Occupant::NOTHING),
                _ => break,
            }
        }
    }

    fn add(&mut self, id: ParticleId, node: Node, now: Time) {
        let pose = Pose::contracted(port_offset(self.seed, id));
        (self.actors).push(Actor::new(self.grid.position_at(node, pose), [0; 3]));
        self.actor(id).set_woken_at(now);
        self.draws.push(Word::new(0));
        self.grid.settle(node, Occupant::of(id, End::Head));
    }

    /// Stores the memories, and wakes whoever can see a change.
    fn make_felt(
        &self,
        nodes: &[Node],
        felt: Vec<(ParticleId, Words, bool)>,
        now: Time,
        tally: &mut Tally,
        struck: &mut Struck,
    ) {
        let (mut changed, first_added) = (nodes.to_vec(), self.count() - struck.woken.len());
        for (id, memory, is_finished) in felt {
            let is = self.particle(id).with_memory(memory);
            let was = (id.index() < first_added).then(|| self.particle(id));
            if was != Some(is) {
                self.set_memory(id, memory);
                changed.extend(is.nodes());
                struck.changes.push((id.index(), was, Some(is)));
            }
            if !is_finished {
                tally.forget_finish(id);
            }
        }
        struck.changes.sort_by_key(|&(id, ..)| id);
        for id in self.on_or_beside(&changed) {
            if !self.is_awake(id) {
                self.actor(id).set_woken_at(now);
                struck.woken.push(id);
                tally.awake += 1;
            }
        }
    }

    /// Notes why each particle beside a node that has been emptied may count as stranded.
    fn excuse(&self, mut nodes: Vec<Node>, start: &Instance, tally: &mut Tally) {
        let Some(&goal) = start.object().first() else {
            return;
        };
        let occupant = |node| self.grid.occupant(node);
        nodes.retain(|&node| occupant(node) == Occupant::NOTHING);
        let bereft = self.on_or_beside(&nodes);
        let heads = bereft.iter().map(|&id| self.head(id));
        let (has, is_object) = (
            |node| occupant(node).is_particle(),
            |node| occupant(node) == Occupant::OBJECT,
        );
        let apart = NodeSet::from(&*loose_pieces(heads.clone(), has, is_object, goal));
        for (id, head) in bereft.iter().zip(heads) {
            let excuse = match apart.contains(head) {
                true => Excuse::CutOff,
                false => Excuse::StaysAt(head),
            };
            tally.damage.bereft.insert(id.index(), excuse);
        }
    }

    fn on_or_beside(&self, nodes: &[Node]) -> Vec<ParticleId> {
        let around = nodes.iter().flat_map(|node| node.neighbours());
        let mut ids: Vec<_> = (nodes.iter().copied().chain(around))
            .filter_map(|node| self.grid.occupant(node).as_particle())
            .collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }
}
