//! The actor pool: real threads, with no lock on the whole system and no barrier between rounds.

mod arbiter;
mod crew;
mod dispatcher;
mod inbox;
mod leases;
mod ledger;
#[cfg(test)]
mod loom_tests;
mod patch_table;
mod territory;
#[cfg(test)]
mod tests;
mod worker;
mod workloads;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use crossbeam_utils::CachePadded;

pub(crate) use self::crew::{Contention, Crew};
use self::inbox::Inbox;
use self::leases::LeaseBoard;
pub use self::leases::Leasing;
use self::ledger::{Account, Ledger};
use self::territory::Territories;
use self::worker::{Worker, WorkerReport};
use self::workloads::Workloads;
use super::sync::{Shared, Threading, Word};
use super::world::World;
use crate::base::error::{Error, Result};
use crate::base::host;
use crate::model::ParticleId;

pub(crate) const MAX_THREADS: usize = 1024;

/// The cores this process may use.
pub(crate) fn cores() -> usize {
    thread::available_parallelism()
        .map_or(1, usize::from)
        .min(MAX_THREADS)
}

/// What the workers share.
struct Pool<S: Threading> {
    world: Arc<World<S>>,
    inboxes: Vec<CachePadded<Inbox<S>>>,
    ledger: Ledger<S>,
    lease_board: LeaseBoard,
    territories: Territories,
    workloads: Workloads,
    /// The seed of injected yields.
    jitter: Option<u64>,
    dismissed: S::U64,
}

impl<S: Threading> Pool<S> {
    /// Somebody must be awake, since only the close of a shift ends a leg.
    fn new(world: Arc<World<S>>, account: Account, workloads: Workloads, has_leases: bool) -> Self {
        let workers = workloads.size();
        Self {
            inboxes: Vec::from_iter((0..workers).map(|_| CachePadded::new(Inbox::new()))),
            dismissed: Word::new(0),
            ledger: Ledger::new(account),
            lease_board: LeaseBoard::new(workers, has_leases),
            territories: Territories::new(workers, world.particle_count()),
            world,
            workloads,
            jitter: None,
        }
    }

    fn first_queues(&self) -> Vec<VecDeque<ParticleId>> {
        let awake = self.world.ids().filter(|&id| self.world.is_awake(id));
        let actors = awake.map(|particle| (particle, self.world.head(particle)));
        (self.territories).deal(actors.collect(), self.workloads.size())
    }

    /// Sends every worker home. The rings publish the flag.
    fn dismiss(&self) {
        self.dismissed.store(1, Relaxed);
        self.inboxes.iter().for_each(|inbox| inbox.ring());
    }

    fn is_dismissed(&self) -> bool {
        self.dismissed.load(Relaxed) == 1
    }
}

impl Pool<Shared> {
    /// Gives each queue to a new thread, and returns once all have stopped.
    fn work(&self, queues: Vec<VecDeque<ParticleId>>) -> Result<Vec<WorkerReport>> {
        let threads = queues.len();
        let mut reports: Vec<_> = thread::scope(|scope| {
            let spawn = |(index, awake)| {
                let worker = Worker::new(self, index, awake);
                host::spawn_in(scope, format!("worker {index}"), || worker.run()).map_err(|cause| {
                    self.ledger.abandon();
                    self.dismiss();
                    Error::io(
                        format_args!("start thread {} of {threads}", index + 1),
                        &cause,
                    )
                })
            };
            let workers = Vec::from_iter(queues.into_iter().enumerate().map(spawn));
            let join = |worker: thread::ScopedJoinHandle<_>| {
                worker.join().expect("a worker catches its panics")
            };
            workers
                .into_iter()
                .map(|worker| worker.map(join))
                .collect::<Result<_>>()
        })?;
        for (report, inbox) in reports.iter_mut().zip(&self.inboxes) {
            inbox.collect(|batch| report.queue.extend(batch));
        }
        Ok(reports)
    }
}
