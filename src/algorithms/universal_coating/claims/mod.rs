//! The claims of the paper's section 4, tested on one run. `docs/guide/analysing.md` says how each
//! is read.

mod complaint_schedule;
mod expanded_parents;
mod flag_referee;
mod forest;
mod layer_bounds;
#[cfg(test)]
mod layer_tests;
mod phases;
#[cfg(test)]
mod tests;
mod waits;

use self::forest::Forest;
use self::phases::Phases;
use self::waits::Waits;
use super::{CoatingMemory, State};
use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::claims::{Claims, Findings, MoveLog, RunEnd, Timestamp};
use crate::model::{Particle, Words};

/// What the claims need to know of a particle's memory.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Role {
    state: State,
    /// Modulo 4, for a root or a retired particle.
    layer: Option<u8>,
    has_flag: bool,
    has_mark: bool,
    /// The node of its `parent` or its `dir`.
    target: Option<Node>,
}

impl Role {
    const IDLE: Self = Self {
        state: State::Idle,
        layer: None,
        has_flag: false,
        has_mark: false,
        target: None,
    };

    #[inline]
    fn is_in(self, layer: usize) -> bool {
        self.layer == Some((layer % 4) as u8)
    }

    #[inline]
    fn of(particle: &Particle<CoatingMemory>) -> Self {
        let memory = particle.memory;
        let port = memory.parent().or(memory.dir());
        Self {
            state: memory.state(),
            layer: memory.layer(),
            has_flag: memory.complaints() > 0,
            has_mark: memory.mark().is_some(),
            target: port.map(|port| particle.node_at(port)),
        }
    }
}

pub(super) struct Section4 {
    roles: Vec<Role>,
    moves_seen: usize,
    forest: Forest,
    phases: Phases,
    waits: Waits,
    /// What the complaint-based schedule needs: who made a flag, and where flags go from each node.
    routes: complaint_schedule::Routes,
}

impl Section4 {
    pub(super) fn new(instance: &Instance) -> Self {
        let count = instance.particles().len();
        Self {
            roles: vec![Role::IDLE; count],
            moves_seen: 0,
            forest: Forest::default(),
            phases: Phases::new(instance),
            waits: Waits::new(count),
            routes: complaint_schedule::Routes::new(count),
        }
    }
}

impl Claims for Section4 {
    #[inline]
    fn observe(&mut self, moment: Timestamp, id: usize, particle: &Particle<Words>, log: &MoveLog) {
        let region = self.phases.region(id);
        // A move changes no phase. Only a retirement does.
        let is_in_first = self.phases.is_in_first(id);
        if let Some(logged) = log.moves.get(self.moves_seen) {
            self.waits.note_move(logged, is_in_first, log);
            self.forest.note_move(logged, &self.roles, region, log);
            self.phases.note_move(logged, &self.roles, log);
            if is_in_first {
                self.routes.note_move(log);
            }
            self.moves_seen += 1;
        }
        let now = Role::of(&particle.unpacked());
        let was = std::mem::replace(&mut self.roles[id], now);
        if was == now {
            return;
        }
        self.waits.note_role(moment, id, [was, now], is_in_first);
        if (was.state, was.target) != (now.state, now.target) {
            self.forest.note_role(moment, id, &self.roles, region, log);
            if is_in_first {
                self.routes.note_role(id, [was, now], log);
            }
        }
        self.phases.note_role(moment, id, [was, now], log);
    }

    fn conclude(
        self: Box<Self>,
        log: &MoveLog,
        steps: &[Vec<u32>],
        end: RunEnd,
        findings: &mut Findings,
    ) {
        let mut expanded_parent = expanded_parents::claim(log, steps);
        if !end.has_every_move() {
            expanded_parent.doubt_failure();
        }
        findings
            .claims
            .extend([self.forest.into_claim(), expanded_parent]);
        complaint_schedule::report(log, self.routes, &self.phases, end, findings);
        self.phases.report(log, &self.roles, end, findings);
        self.waits.report(log, findings);
    }
}
