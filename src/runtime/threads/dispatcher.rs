//! A worker's queue of awake actors, and its batches of wake-ups for the other workers.

use std::collections::VecDeque;

use super::Pool;
use super::leases::Leases;
use crate::lattice::Node;
use crate::model::ParticleId;
use crate::runtime::actor::Time;
use crate::runtime::effect::{Action, Effect};
use crate::runtime::neighbourhood::Waker;
use crate::runtime::sync::Threading;

/// In activations, when there are more threads than cores.
const LONGEST_TURN: u64 = 1 << 18;

/// Beyond this a queue is a passing flood, which would take longer to sort than to run.
const LONGEST_SHARED_QUEUE: usize = 1 << 14;

/// For how many of its worker's activations an actor waits for another worker's lease to end. The
/// tenant has then mostly moved on, and the two have not had to share any tile.
const PATIENCE: usize = 1 << 12;

pub(super) struct Dispatcher<'a, S: Threading> {
    pool: &'a Pool<S>,
    pub worker: usize,
    pub queue: VecDeque<ParticleId>,
    /// The actors that have met another worker's lease.
    pub waiting: Vec<ParticleId>,
    /// For how many more activations they wait.
    patience: usize,
    /// How many at the front of the queue have come back from waiting.
    recalled: usize,
    /// Whether the current activation has leased all its tiles.
    pub is_tenant: bool,
    pub overtaken: Vec<Time>,
    outgoing: Vec<Vec<ParticleId>>,
    /// The workers whose batch is not empty.
    addressees: Vec<usize>,
    partner: usize,
    next_balance: u64,
    turn_ends: u64,
}

impl<'a, S: Threading> Dispatcher<'a, S> {
    pub(super) fn new(pool: &'a Pool<S>, worker: usize, queue: VecDeque<ParticleId>) -> Self {
        Self {
            pool,
            worker,
            queue,
            waiting: Vec::new(),
            patience: PATIENCE,
            recalled: 0,
            is_tenant: false,
            overtaken: Vec::new(),
            outgoing: vec![Vec::new(); pool.inboxes.len()],
            addressees: Vec::new(),
            partner: worker,
            next_balance: pool.workloads.balance_interval,
            turn_ends: pool.workloads.first_turn,
        }
    }

    pub(super) fn send(&mut self) {
        for addressee in self.addressees.drain(..) {
            self.pool.inboxes[addressee].send(std::mem::take(&mut self.outgoing[addressee]));
        }
    }

    /// Puts the waiting actors first, once they have waited enough or there is hardly any other.
    /// From then on they come first in every shift, until no lease holds any of them up.
    pub(super) fn recall_waiting(&mut self, leases: &mut Leases<S>) {
        self.recalled = self.recalled.min(self.queue.len());
        if self.waiting.is_empty() && self.recalled == 0 {
            self.patience = PATIENCE;
            leases.regain_patience(self.queue.len());
        } else if self.patience == 0 || self.queue.len() <= 1 {
            leases.lose_patience();
            (self.patience, self.recalled) = (0, self.recalled + self.waiting.len());
            for particle in self.waiting.drain(..).rev() {
                self.queue.push_front(particle);
            }
        }
    }

    /// After a shift that has had these effects and lost so many attempts.
    pub(super) fn spend_patience(&mut self, effects: &[Effect], losses: usize) {
        self.recalled = self.recalled.saturating_sub(effects.len() + losses);
        // Where nobody falls asleep no tenant moves on, and waiting would only hold up the round.
        self.patience = match effects.iter().any(|it| it.action == Action::Nothing) {
            true => self.patience.saturating_sub(effects.len()),
            false => 0,
        };
    }

    /// Now and then gives some territory to a less busy worker, or all of it to one whose turn it
    /// is. `activations` is this worker's count so far.
    pub(super) fn share_work(&mut self, activations: u64, leases: &mut Leases<S>) {
        let (workloads, load) = (&self.pool.workloads, self.queue.len());
        workloads.report(self.worker, load + self.waiting.len());
        if activations < self.next_balance || load > LONGEST_SHARED_QUEUE {
            return;
        }
        self.next_balance = activations + workloads.balance_interval;
        let turn_is_over = workloads.takes_turns() && activations >= self.turn_ends;
        let relief = turn_is_over
            .then(|| workloads.relief(self.worker))
            .flatten();
        let Some(partner) = relief.or_else(|| workloads.next_on_duty(self.worker, self.partner))
        else {
            return;
        };
        self.partner = partner;
        if turn_is_over || workloads.is_overstaffed() {
            self.turn_ends = activations + LONGEST_TURN.min(3 * activations);
            self.queue.extend(self.waiting.drain(..));
            self.give(partner, self.queue.len(), leases);
            workloads.report_parked(self.worker);
        } else if let Some(surplus) = workloads.surplus(load, partner) {
            self.give(partner, surplus, leases);
        }
    }

    fn give(&mut self, to: usize, count: usize, leases: &mut Leases<S>) {
        leases.give_up();
        let Pool {
            world,
            territories,
            workloads,
            ..
        } = self.pool;
        let heads: Vec<_> = self
            .queue
            .iter()
            .map(|&particle| world.head(particle))
            .collect();
        territories.cede(&mut heads.clone(), count, self.worker, to);
        for (particle, head) in std::mem::take(&mut self.queue).into_iter().zip(heads) {
            if territories.owner(head) == to {
                self.address(to, particle)
            } else {
                self.queue.push_back(particle)
            }
        }
        if !self.outgoing[to].is_empty() {
            workloads.report(to, self.outgoing[to].len());
            self.send();
        }
    }

    #[inline(never)]
    fn forward(&mut self, owner: usize, particle: ParticleId, node: Node) {
        let takes_over = self.is_tenant && self.pool.territories.follow_leases();
        if takes_over || self.pool.workloads.is_off_duty(owner) {
            self.pool.territories.assign(node, self.worker);
            self.queue.push_back(particle);
        } else {
            self.pool.workloads.call_in(owner);
            self.address(owner, particle);
        }
    }

    fn address(&mut self, worker: usize, particle: ParticleId) {
        let batch = &mut self.outgoing[worker];
        if batch.is_empty() {
            batch.reserve(16);
            self.addressees.push(worker);
        }
        batch.push(particle);
    }
}

impl<S: Threading> Waker for Dispatcher<'_, S> {
    #[inline]
    fn woke(&mut self, particle: ParticleId, node: Node) {
        match self.pool.territories.owner(node) {
            owner if owner == self.worker => self.queue.push_back(particle),
            owner => self.forward(owner, particle, node),
        }
    }

    fn overtook(&mut self, later: Time) {
        self.overtaken.push(later);
    }
}
