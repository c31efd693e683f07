//! The actor pool: real threads, with no lock on the whole system and no barrier between rounds.

mod arbiter;
mod inbox;
mod ledger;
#[cfg(test)]
mod loom_tests;
mod territory;
mod worker;

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use self::inbox::Inbox;
use self::ledger::Ledger;
use self::territory::Territories;
use self::worker::{Worker, WorkerCounts};
use super::control::{Contention, Control, Finish};
use super::sync::{Padded, Shared, Threading, Word};
use super::world::World;
use crate::error::{Error, Result};
use crate::model::{Algorithm, ParticleId};

pub const MAX_THREADS: usize = 1024;

/// The cores this process may use.
pub fn cores() -> usize {
    thread::available_parallelism()
        .map_or(1, usize::from)
        .min(MAX_THREADS)
}

/// Runs the world on `threads` new threads, and hands it back.
pub fn run<A: Algorithm>(
    world: World<A, Shared>,
    threads: usize,
    jitter: Option<u64>,
    control: Control,
) -> Result<(World<A, Shared>, Finish)> {
    let patience = if threads <= cores() {
        Patience::OWN_CORE
    } else {
        Patience::SHARED_CORE
    };
    let patience = std::env::var("SPIN").map_or(patience, |s| Patience { spins: s.parse().unwrap(), yields: std::env::var("YIELD").unwrap().parse().unwrap() });
    let territories = Territories::new(threads, world.particle_count());
    let pool = Pool::new(
        world,
        territories,
        Settings {
            threads,
            jitter,
            patience,
        },
        control,
    );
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
    let finish = pool.finish(counts)?;
    Ok((pool.world, finish))
}

struct Settings {
    threads: usize,
    /// The seed of injected yields.
    jitter: Option<u64>,
    patience: Patience,
}

/// How long a worker with nothing to do looks out for wake-ups before it parks.
#[derive(Clone, Copy)]
struct Patience {
    spins: u32,
    yields: u32,
}

impl Patience {
    const OWN_CORE: Self = Self {
        spins: 2000,
        yields: 20,
    };
    const SHARED_CORE: Self = Self {
        spins: 0,
        yields: 2,
    };

    fn wait_for(self, arrived: impl Fn() -> bool) -> bool {
        (0..self.spins + self.yields).any(|tries| {
            if tries < self.spins {
                std::hint::spin_loop()
            } else {
                thread::yield_now()
            }
            arrived()
        })
    }
}

/// What the workers share.
struct Pool<A, S: Threading> {
    world: World<A, S>,
    inboxes: Vec<Padded<Inbox<S>>>,
    ledger: Ledger<S>,
    territories: Territories,
    settings: Settings,
    dismissed: S::U64,
}

impl<A: Algorithm, S: Threading> Pool<A, S> {
    fn new(
        world: World<A, S>,
        territories: Territories,
        settings: Settings,
        control: Control,
    ) -> Self {
        let particles = world.particle_count();
        Self {
            inboxes: (0..settings.threads)
                .map(|_| Padded(Inbox::new()))
                .collect(),
            ledger: Ledger::new(particles, control),
            // With no particle there is no shift, whose close would end the run.
            dismissed: Word::new((particles == 0).into()),
            world,
            territories,
            settings,
        }
    }

    fn first_queues(&self) -> Vec<VecDeque<ParticleId>> {
        let mut queues = vec![VecDeque::new(); self.settings.threads];
        for particle in self.world.ids() {
            queues[self.territories.worker_at(self.world.head(particle))].push_back(particle);
        }
        queues
    }

    /// Sends every worker home. The rings publish the flag.
    fn dismiss(&self) {
        self.dismissed.store(1, Relaxed);
        self.inboxes.iter().for_each(|inbox| inbox.0.ring());
    }

    fn is_dismissed(&self) -> bool {
        self.dismissed.load(Relaxed) == 1
    }

    fn finish(&self, counts: Vec<Result<WorkerCounts>>) -> Result<Finish> {
        let (ending, tally) = self.ledger.finish();
        let mut contention = Contention::default();
        for counts in counts {
            let counts = counts?;
            contention.worker_activations.push(counts.activations);
            contention.lock_conflicts += counts.lock_conflicts;
            contention.expansion_conflicts += counts.expansion_conflicts;
        }
        Ok(Finish {
            ending,
            tally,
            contention,
        })
    }
}
