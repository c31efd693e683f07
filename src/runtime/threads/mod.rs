//! The actor pool: real threads, with no lock on the whole system and no barrier between rounds.

mod arbiter;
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
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use crossbeam_utils::CachePadded;

use self::inbox::Inbox;
use self::leases::LeaseBoard;
use self::ledger::Ledger;
use self::territory::Territories;
use self::worker::{Worker, WorkerCounts};
use self::workloads::Workloads;
use super::control::{Contention, Control};
use super::sync::{Shared, Threading, Word};
use super::tally::{Pacing, Tally};
use super::world::World;
use crate::error::{Error, Result};
use crate::model::ParticleId;

pub(crate) const MAX_THREADS: usize = 1024;

/// The cores this process may use.
pub(crate) fn cores() -> usize {
    thread::available_parallelism()
        .map_or(1, usize::from)
        .min(MAX_THREADS)
}

/// One leg of a run on new threads.
pub(super) struct Leg {
    pub world: World<Shared>,
    pub threads: usize,
    pub jitter: Option<u64>,
    pub control: Control,
}

impl Leg {
    /// Hands the world back once every worker has stopped, even after a failure.
    pub(super) fn run(self, tally: &mut Tally) -> (World<Shared>, Result<Contention>) {
        // Two at once even on one core, and all at once when the point is to provoke races.
        let (threads, jitter) = (self.threads, self.jitter);
        let places = jitter.map_or(cores().max(2), |_| threads);
        let workloads = Workloads::new(threads, places, cores());
        let so_far = std::mem::replace(tally, Tally::new(0, Pacing::Free));
        let pool = Pool::new(self.world, so_far, workloads, jitter, self.control);
        let counts: Vec<Result<WorkerCounts>> = thread::scope(|scope| {
            let spawn = |(index, awake)| {
                let worker = Worker::new(&pool, index, awake);
                let builder = thread::Builder::new().name(format!("worker {index}"));
                builder
                    .spawn_scoped(scope, || worker.run())
                    .map_err(|cause| {
                        pool.ledger.abandon();
                        pool.dismiss();
                        Error::io(
                            format_args!("start thread {} of {threads}", index + 1),
                            &cause,
                        )
                    })
            };
            let workers: Vec<_> = pool
                .first_queues()
                .into_iter()
                .enumerate()
                .map(spawn)
                .collect();
            workers
                .into_iter()
                .map(|worker| worker?.join().expect("a worker catches its panics"))
                .collect()
        });
        (_, *tally) = pool.ledger.finish();
        (pool.world, contention_of(counts))
    }
}

fn contention_of(counts: Vec<Result<WorkerCounts>>) -> Result<Contention> {
    let mut contention = Contention::default();
    for counts in counts {
        let counts = counts?;
        contention.worker_activations.push(counts.activations);
        contention.lock_conflicts += counts.lock_conflicts;
        contention.expansion_conflicts += counts.expansion_conflicts;
    }
    Ok(contention)
}

/// What the workers share.
struct Pool<S: Threading> {
    world: World<S>,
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
    fn new(
        world: World<S>,
        tally: Tally,
        workloads: Workloads,
        jitter: Option<u64>,
        control: Control,
    ) -> Self {
        let particles = world.particle_count();
        Self {
            inboxes: (0..workloads.size())
                .map(|_| CachePadded::new(Inbox::new()))
                .collect(),
            // With nobody awake there is no shift, whose close would end the run.
            dismissed: Word::new((tally.awake == 0).into()),
            ledger: Ledger::new(tally, control),
            lease_board: LeaseBoard::new(workloads.size(), jitter.is_none()),
            world,
            territories: Territories::new(workloads.size(), particles),
            workloads,
            jitter,
        }
    }

    fn first_queues(&self) -> Vec<VecDeque<ParticleId>> {
        let actors = self
            .world
            .ids()
            .filter(|&particle| self.world.is_awake(particle))
            .map(|particle| (particle, self.world.head(particle)));
        self.territories
            .deal(actors.collect(), self.workloads.size())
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
