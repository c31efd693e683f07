//! One thread of the pool: it runs the actors that wake in its territory.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Pool;
use super::arbiter::{Hold, Refusal};
use super::ledger::Shift;
use super::post::Post;
use crate::error::Result;
use crate::model::random::fold;
use crate::model::{Algorithm, Motion, ParticleId, Scene};
use crate::runtime::control::rule_panicked;
use crate::runtime::sync::Threading;

#[derive(Clone, Copy, Debug, Default)]
pub struct WorkerCounts {
    pub activations: u64,
    pub lock_conflicts: u64,
    pub expansion_conflicts: u64,
}

pub struct Worker<'a, A, S: Threading> {
    pool: &'a Pool<A, S>,
    post: Post<'a, A, S>,
    shift: Shift,
    scene: Scene,
    counts: WorkerCounts,
    jitter: Jitter,
}

impl<'a, A: Algorithm, S: Threading> Worker<'a, A, S> {
    pub fn new(pool: &'a Pool<A, S>, index: usize, awake: VecDeque<ParticleId>) -> Self {
        Self {
            pool,
            post: Post::new(pool, index, awake),
            shift: Shift {
                worker: index as u16,
                ..Shift::default()
            },
            scene: Scene::default(),
            counts: WorkerCounts::default(),
            jitter: Jitter(pool.jitter.map(|seed| fold(seed, index as u64))),
        }
    }

    /// Works until the run is over. A panic in a rule ends it for everyone.
    pub fn run(mut self) -> Result<WorkerCounts> {
        let outcome = catch_unwind(AssertUnwindSafe(|| self.work()));
        if outcome.is_err() {
            self.pool.ledger.abandon();
            self.pool.dismiss();
        }
        outcome.map_err(|payload| rule_panicked(self.scene.me.occupant.particle(), &*payload))?;
        tracing::debug!(worker = self.post.worker, counts = ?self.counts, "worker stopped");
        Ok(self.counts)
    }

    fn work(&mut self) {
        let inbox = &self.pool.inboxes[self.post.worker].0;
        let mut fruitless_shifts = 0;
        loop {
            // In this order: `dismiss` raises the flag and then rings.
            inbox.collect(|batch| self.post.queue.extend(batch));
            if self.pool.is_dismissed() {
                return;
            }
            self.jitter.strike();
            if self.post.queue.is_empty() {
                self.rest();
            } else if self.work_shift() {
                fruitless_shifts = 0;
                self.post.share_work(self.counts.activations);
            } else {
                S::back_off(fruitless_shifts);
                fruitless_shifts += 1;
            }
        }
    }

    /// Returns when the inbox has rung.
    fn rest(&self) {
        let (crew, inbox) = (&self.pool.crew, &self.pool.inboxes[self.post.worker].0);
        if !crew.look_out(|| inbox.has_rung()) {
            crew.report_parked(self.post.worker);
            inbox.park();
            crew.report(self.post.worker, 0);
        }
    }

    /// Tries the actors at the front of the queue once each. Says whether any was activated.
    fn work_shift(&mut self) -> bool {
        let allowance = self.pool.ledger.open(&mut self.shift);
        for _ in 0..allowance.min(self.post.queue.len()) {
            let Some(particle) = self.post.queue.pop_front() else {
                break;
            };
            let Err(refusal) = self.attempt(particle) else {
                continue;
            };
            match refusal {
                Refusal::NeighbourLocked => self.counts.lock_conflicts += 1,
                Refusal::EmptyNodeClaimed => self.counts.expansion_conflicts += 1,
                Refusal::TicketTooOld => {
                    self.post.queue.push_front(particle);
                    break;
                }
            }
            self.post.queue.push_back(particle);
        }
        let activations = self.shift.activities.len();
        self.counts.activations += activations as u64;
        self.shift.overtaken.append(&mut self.post.overtaken);
        self.jitter.strike();
        self.post.send();
        self.jitter.strike();
        if self.pool.ledger.close(&mut self.shift) {
            self.pool.dismiss();
        }
        activations > 0
    }

    /// One atomic activation, by the arbiter's rules.
    #[inline(always)]
    fn attempt(&mut self, particle: ParticleId) -> Result<(), Refusal> {
        let focus = self.pool.world.focus(particle);
        self.jitter.strike();
        let mut hold = Hold::new(&focus.window, self.shift.ticket);
        hold.take(focus.neighbourhood())?;
        if focus.has_moved() {
            return Err(Refusal::NeighbourLocked);
        }
        let footprint = focus.decide(&mut self.scene);
        self.jitter.strike();
        if let Some(footprint) = &footprint {
            hold.take(footprint.claim)
                .map_err(|refusal| match (refusal, self.scene.motion) {
                    (Refusal::NeighbourLocked, Motion::Expand(_)) => Refusal::EmptyNodeClaimed,
                    _ => refusal,
                })?;
        }
        let activity = focus.commit(
            &self.scene,
            footprint.as_ref(),
            self.shift.now(),
            &mut self.post,
        );
        self.shift.activities.push(activity);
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
