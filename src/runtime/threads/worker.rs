//! One thread of the pool: it runs the actors that wake in its territory.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crossbeam_utils::Backoff;

use super::Pool;
use super::arbiter::{NodeLocks, Refusal};
use super::dispatcher::Dispatcher;
use super::leases::Leases;
use super::ledger::Shift;
use crate::base::error::{Error, Result};
use crate::base::hash::fold;
use crate::model::{Motion, ParticleId, Snapshot};
use crate::runtime::rule_panicked;
use crate::runtime::sync::Threading;

/// What a worker did in one leg.
#[derive(Default)]
pub(super) struct WorkerReport {
    pub activations: u64,
    pub lock_conflicts: u64,
    pub expansion_conflicts: u64,
    /// Its actors that are still awake.
    pub queue: VecDeque<ParticleId>,
    pub failure: Option<Error>,
}

pub(super) struct Worker<'a, S: Threading> {
    pool: &'a Pool<S>,
    pub dispatcher: Dispatcher<'a, S>,
    pub leases: Leases<'a, S>,
    shift: Shift,
    snapshot: Snapshot,
    counts: WorkerReport,
    jitter: Jitter,
}

impl<'a, S: Threading> Worker<'a, S> {
    pub(super) fn new(pool: &'a Pool<S>, index: usize, awake: VecDeque<ParticleId>) -> Self {
        Self {
            pool,
            dispatcher: Dispatcher::new(pool, index, awake),
            leases: Leases::new(&pool.lease_board, index),
            shift: Shift {
                worker: index as u16,
                ..Shift::default()
            },
            snapshot: Snapshot::default(),
            counts: WorkerReport::default(),
            jitter: Jitter(pool.jitter.map(|seed| fold(seed, index as u64))),
        }
    }

    /// Works until the run is over. A panic in a rule ends it for everyone.
    pub(super) fn run(mut self) -> WorkerReport {
        if let Err(payload) = catch_unwind(AssertUnwindSafe(|| self.work())) {
            // What came before the panic is counted, so that the trace ends there.
            self.counts.activations += self.shift.effects.len() as u64;
            self.shift.overtaken.append(&mut self.dispatcher.overtaken);
            let _ = self.pool.ledger.close(&mut self.shift);
            self.pool.ledger.abandon();
            self.pool.dismiss();
            let particle = self.snapshot.me.occupant.particle();
            self.counts.failure = Some(rule_panicked(particle, &*payload));
        }
        let (worker, activations) = (self.dispatcher.worker, self.counts.activations);
        tracing::debug!(
            worker,
            activations,
            self.counts.lock_conflicts,
            self.counts.expansion_conflicts,
            "worker stopped"
        );
        self.leases.let_go(&mut self.dispatcher.queue);
        WorkerReport {
            queue: self.dispatcher.queue,
            ..self.counts
        }
    }

    fn work(&mut self) {
        let inbox = &self.pool.inboxes[self.dispatcher.worker];
        let backoff = Backoff::new();
        loop {
            // In this order: `dismiss` raises the flag and then rings.
            inbox.collect(|batch| self.dispatcher.queue.extend(batch));
            if self.pool.is_dismissed() {
                return;
            }
            self.jitter.strike();
            self.leases.recall(&mut self.dispatcher.queue);
            if self.dispatcher.queue.is_empty() {
                self.leases.give_up();
                self.rest();
            } else if self.work_shift() {
                backoff.reset();
                self.dispatcher
                    .share_work(self.counts.activations, &mut self.leases);
            } else {
                self.leases.give_up();
                S::back_off(&backoff);
            }
        }
    }

    /// Returns when the inbox has rung.
    fn rest(&self) {
        let (workloads, inbox) = (
            &self.pool.workloads,
            &self.pool.inboxes[self.dispatcher.worker],
        );
        if !workloads.look_out(|| inbox.has_rung()) {
            workloads.report_parked(self.dispatcher.worker);
            inbox.park();
            workloads.report(self.dispatcher.worker, 0);
        }
    }

    /// Tries the actors at the front of the queue once each. Says whether any was activated.
    pub(super) fn work_shift(&mut self) -> bool {
        let allowance = self.pool.ledger.open(&mut self.shift);
        self.leases.ticket = self.shift.ticket;
        let attempts = allowance.min(self.dispatcher.queue.len());
        let mut losses = 0;
        for _ in 0..attempts {
            let Some(particle) = self.dispatcher.queue.pop_front() else {
                break;
            };
            let Err(refusal) = self.attempt(particle) else {
                continue;
            };
            match refusal {
                Refusal::TicketTooOld => {
                    self.dispatcher.queue.push_front(particle);
                    break;
                }
                Refusal::Leased => self.leases.waiting.push(particle),
                _ => self.dispatcher.queue.push_back(particle),
            }
            match refusal {
                Refusal::EmptyNodeClaimed => self.counts.expansion_conflicts += 1,
                _ => self.counts.lock_conflicts += 1,
            }
            losses += 1;
        }
        let activations = self.shift.effects.len();
        self.leases.spend_patience(&self.shift.effects, losses);
        self.counts.activations += activations as u64;
        self.shift.overtaken.append(&mut self.dispatcher.overtaken);
        self.jitter.strike();
        self.dispatcher.send();
        self.jitter.strike();
        if self.pool.ledger.close(&mut self.shift) {
            self.pool.dismiss();
        }
        activations > 0
    }

    /// One atomic activation, by the arbiter's rules.
    #[inline(always)]
    fn attempt(&mut self, particle: ParticleId) -> Result<(), Refusal> {
        let mut neighbourhood = self.pool.world.neighbourhood(particle);
        if !self.leases.cover(&neighbourhood.window) {
            return self.attempt_with_locks(particle);
        }
        (neighbourhood.holds_window, self.dispatcher.has_window) = (true, true);
        let (decision, now) = (neighbourhood.decide(&mut self.snapshot), self.shift.now());
        let effect =
            neighbourhood.commit_alone(&self.snapshot, decision, now, &mut self.dispatcher);
        let announcement = || self.pool.world.announcement(&self.snapshot);
        self.shift.log(effect, announcement);
        Ok(())
    }

    #[inline(never)]
    fn attempt_with_locks(&mut self, particle: ParticleId) -> Result<(), Refusal> {
        let neighbourhood = self.pool.world.neighbourhood(particle);
        self.jitter.strike();
        let mut locks = NodeLocks::new(&neighbourhood.window, &mut self.leases);
        self.dispatcher.has_window = locks.has_leased_all();
        locks.take(neighbourhood.nodes())?;
        if neighbourhood.has_moved() {
            return Err(Refusal::NeighbourLocked);
        }
        let (decision, now) = (neighbourhood.decide(&mut self.snapshot), self.shift.now());
        self.jitter.strike();
        let claim = |nodes| {
            (locks.take(nodes)).map_err(|refusal| match (refusal, self.snapshot.motion) {
                (Refusal::NeighbourLocked, Motion::Expand(_)) => Refusal::EmptyNodeClaimed,
                _ => refusal,
            })
        };
        let effect =
            neighbourhood.commit(&self.snapshot, decision, claim, now, &mut self.dispatcher)?;
        let announcement = || self.pool.world.announcement(&self.snapshot);
        self.shift.log(effect, announcement);
        Ok(())
    }
}

/// When asked for, gives up the core at random at the protocol's delicate points.
struct Jitter(Option<u64>);

impl Jitter {
    #[inline]
    fn strike(&mut self) {
        if let Some(state) = &mut self.0 {
            Self::roll(state);
        }
    }

    #[cold]
    fn roll(state: &mut u64) {
        *state = fold(*state, 0);
        if state.is_multiple_of(16) {
            std::thread::yield_now();
        }
    }
}
