//! Worker threads as the source of a machine's steps.

use std::collections::VecDeque;
use std::panic::resume_unwind;
use std::sync::Arc;
use std::thread;

use super::{Account, Pool, Territories, WorkerReport, Workloads, cores};
use crate::base::error::{Error, Result};
use crate::base::hash::fold;
use crate::base::host;
use crate::base::progress::Progress;
use crate::model::ParticleId;
use crate::runtime::machine::with_world;
use crate::runtime::recorder::{Chunk, Listener};
use crate::runtime::sync::Shared;
use crate::runtime::{AnyWorld, Machine, Moment, Pacing, Recorder, Struck, Tally, Until, World};

/// After a fault that wakes more than this, the work is dealt afresh.
const MOST_ADDED_TO_QUEUES: usize = 1 << 12;

/// What the workers of a threaded run did. Empty for a sequential one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Contention {
    pub worker_activations: Vec<u64>,
    pub lock_conflicts: u64,
    pub expansion_conflicts: u64,
    /// Whether they could lease tiles, if that is known.
    pub leases: Option<bool>,
}

/// The workers of a run. They are threads only during a leg.
pub(crate) struct Crew {
    threads: usize,
    /// Asking takes as long as a short leg.
    cores: usize,
    /// The seed of the yields that provoke races.
    jitter: Option<u64>,
    has_leases: bool,
    /// How the last leg left the work, if nothing but faults has happened since.
    posts: Option<(Territories, Vec<VecDeque<ParticleId>>)>,
}

impl Crew {
    pub(crate) fn new(threads: usize, jitter: Option<u64>, has_leases: bool) -> Self {
        let posts = None;
        Self {
            threads,
            cores: cores(),
            jitter,
            has_leases,
            posts,
        }
    }

    /// Runs one leg on the machine's own world, which nothing can see until the leg is over.
    pub(crate) fn drive(&mut self, machine: &mut Machine, until: Until) -> Result<()> {
        let AnyWorld::Shared(world) = &machine.world else {
            unreachable!("a run that nothing watches has a world that threads can share")
        };
        let account = Account {
            tally: std::mem::replace(&mut machine.tally, Tally::new(0, Pacing::Free)),
            until,
            progress: machine.progress.clone(),
            recorder: machine.recorder.take(),
            census: machine.census.take(),
        };
        let (account, reports) = self.leg(Arc::clone(world), account);
        (machine.tally, machine.recorder) = (account.tally, account.recorder);
        let reports = reports?;
        // Whoever was written to or moved was woken, and so has been activated or is still queued.
        if let Some((mut census, (_, queues))) = account.census.zip(self.posts.as_ref()) {
            (queues.iter().flatten()).for_each(|id| census.note_change(id.index()));
            machine.census.set(Some(census));
        }
        for (total, report) in machine
            .contention
            .worker_activations
            .iter_mut()
            .zip(&reports)
        {
            *total += report.activations;
        }
        settle(machine, reports, true)
    }

    /// Runs one leg on a copy of the world, while `follow` gives the machine the same steps on this
    /// thread. It says whether it came to their end. If not, what the workers did later is dropped.
    pub(crate) fn lead(
        &mut self,
        machine: &mut Machine,
        until: Until,
        follow: impl FnOnce(&mut Machine, Listener) -> Result<bool>,
    ) -> Result<()> {
        // Passing an interpreter's lock back and forth costs more than the rule. The machine gets
        // a chunk only when that is whole, so in a shorter leg the two take turns.
        let stretch = Chunk::CAPACITY - 1;
        let until = match host::has_rule() && machine.tally.finished_in.len() <= stretch {
            true => until.or(Moment::Activation(
                machine.tally.activations + stretch as u64,
            )),
            false => until,
        };
        let world = Arc::new(with_world!(machine, |world| world.copy()));
        let mut recorder = Recorder::new(machine.chooser());
        let listener = recorder.listen();
        let account = Account {
            tally: machine.tally.outline(),
            until,
            progress: Progress::new().cancelled_with(&machine.progress),
            recorder: Some(recorder),
            census: None,
        };
        let run_ahead = || {
            let (account, reports) = self.leg(Arc::clone(&world), account);
            if let Some(mut recorder) = account.recorder {
                recorder.close_chunk();
                recorder.hang_up();
            }
            Ok((account.tally, reports?))
        };
        let (is_through, led): (_, Result<_>) = thread::scope(|scope| {
            let leader = host::spawn_in(scope, "leader", run_ahead)
                .map_err(|cause| Error::io("start a thread", &cause))?;
            let is_through = follow(machine, listener)?;
            Ok((
                is_through,
                leader
                    .join()
                    .unwrap_or_else(|payload| resume_unwind(payload)),
            ))
        })?;
        let (tally, reports) = led?;
        let counts = |it: &Tally| {
            (
                it.activations,
                it.round,
                it.last_change(),
                it.moves,
                it.awake,
            )
        };
        if !is_through {
            self.lose_track();
        } else if (counts(&tally), world.digest()) != (counts(&machine.tally), machine.digest()) {
            return Err(machine.in_round(Error::execution("the replay diverges from the threads")));
        }
        settle(machine, reports, is_through)
    }

    /// Takes in a fault.
    pub(crate) fn amend(&mut self, struck: &Struck, machine: &Machine) {
        self.posts
            .take_if(|_| struck.woken.len() > MOST_ADDED_TO_QUEUES);
        let Some((territories, queues)) = &mut self.posts else {
            return;
        };
        for queue in queues.iter_mut().filter(|_| !struck.dismissed.is_empty()) {
            queue.retain(|id| !struck.dismissed.contains(id));
        }
        for &particle in &struck.woken {
            queues[territories.owner(machine.head(particle))].push_back(particle);
        }
    }

    /// Something else has made activations.
    pub(crate) fn lose_track(&mut self) {
        self.posts = None;
    }

    fn leg(
        &mut self,
        world: Arc<World<Shared>>,
        account: Account,
    ) -> (Account, Result<Vec<WorkerReport>>) {
        // Two at once even on one core, and all at once when the point is to provoke races.
        let cores = self.cores;
        let places = self.jitter.map_or(cores.max(2), |_| self.threads);
        let workloads = Workloads::new(self.threads, places, cores);
        let mut pool = Pool {
            jitter: self
                .jitter
                .map(|seed| fold(seed, account.tally.activations)),
            ..Pool::new(world, account, workloads, self.has_leases)
        };
        let queues = match self.posts.take() {
            Some((territories, queues)) => {
                pool.territories = territories;
                queues
            }
            None => pool.first_queues(),
        };
        let mut reports = pool.work(queues);
        let queues = reports
            .iter_mut()
            .flatten()
            .map(|it| std::mem::take(&mut it.queue));
        self.posts = Some((pool.territories, queues.collect()));
        (pool.ledger.finish(), reports)
    }
}

/// A panic counts only if the machine has come as far as the workers.
fn settle(machine: &mut Machine, reports: Vec<WorkerReport>, is_through: bool) -> Result<()> {
    for report in &reports {
        machine.contention.lock_conflicts += report.lock_conflicts;
        machine.contention.expansion_conflicts += report.expansion_conflicts;
    }
    let failure = reports.into_iter().find_map(|report| report.failure);
    (failure.filter(|_| is_through)).map_or(Ok(()), |error| Err(machine.in_round(error)))
}
