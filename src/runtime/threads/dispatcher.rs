//! A worker's queue of awake actors, and its batches of wake-ups for the other workers.

use std::collections::VecDeque;

use super::Pool;
use super::leases::Leases;
use crate::lattice::Node;
use crate::model::ParticleId;
use crate::runtime::actor::Time;
use crate::runtime::neighbourhood::Waker;
use crate::runtime::sync::Threading;

/// In activations, when there are more threads than cores.
const LONGEST_TURN: u64 = 1 << 18;

/// Beyond this a queue is a passing flood, which would take longer to sort than to run.
const LONGEST_SHARED_QUEUE: usize = 1 << 14;

pub(super) struct Dispatcher<'a, S: Threading> {
    pool: &'a Pool<S>,
    pub worker: usize,
    pub queue: VecDeque<ParticleId>,
    /// Whether the current activation has its whole window, so that the work should stay here.
    pub has_window: bool,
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
            has_window: false,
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

    /// Now and then gives some territory to a less busy worker, or all of it to one whose turn it
    /// is. `activations` is this worker's count so far.
    pub(super) fn share_work(&mut self, activations: u64, leases: &mut Leases<S>) {
        let (workloads, load) = (&self.pool.workloads, self.queue.len());
        workloads.report(self.worker, load + leases.waiting.len());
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
            leases.let_go(&mut self.queue);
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
        let takes_over = self.has_window && self.pool.territories.follow_leases();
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
