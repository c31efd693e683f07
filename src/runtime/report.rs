//! What a run or a replay leaves, for any algorithm.

use std::time::Duration;

use super::control::{Ending, Finish};
use super::scheduler::Scheduler;
use super::sync::Storage;
use super::world::World;
use crate::description::{Configuration, RunLog};
use crate::model::{Memory, Parameters, Particle};

/// The counts and the final configuration of a run or a replay.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report<M> {
    /// Why it ended.
    pub ending: Ending,
    /// The seed of the coins, the port offsets and a sequential schedule.
    pub seed: u64,
    /// What ordered the activations.
    pub scheduler: Scheduler,
    /// How many threads ran them.
    pub threads: usize,
    /// The round, counted from 1, of the last activation or fault that changed anything.
    pub rounds: u64,
    /// Expansions plus contractions. A handover is two.
    pub moves: u64,
    /// Activations actually run; those of sleeping particles are skipped.
    pub activations: u64,
    /// A hash of every position and memory at the end.
    pub digest: u64,
    /// How many activations each worker thread ran. Empty for a sequential scheduler.
    pub worker_activations: Vec<u64>,
    /// Attempts given up because a neighbour was locked.
    pub lock_conflicts: u64,
    /// Attempts that lost an empty node, or the space to expand, to another activation.
    pub expansion_conflicts: u64,
    /// Wall time of the simulation alone.
    pub elapsed: Duration,
    /// Every particle at the end, in the order of their numbers.
    pub particles: Vec<Particle<M>>,
    pub(crate) parameters: Parameters,
    pub(crate) log: RunLog,
}

/// A run that is over, with its particles still in their world.
pub(crate) struct Ended {
    /// Its list of particles is empty: a copy of a million would double the memory in use.
    pub report: Report<()>,
    pub configuration: Box<dyn Configuration + Send>,
}

impl Ended {
    pub(crate) fn into_report<M: Memory>(self) -> Report<M> {
        let Self {
            report,
            configuration,
        } = self;
        report.with_particles_of(&*configuration)
    }
}

impl Report<()> {
    pub(crate) fn with_particles_of<M: Memory>(
        self,
        configuration: &dyn Configuration,
    ) -> Report<M> {
        let present = (0..configuration.count()).filter(|&id| configuration.is_present(id));
        let particles = present.map(|id| configuration.particle(id).unpacked());
        self.with_particles(particles.collect()).0
    }
}

impl<M> Report<M> {
    /// The report with other particles, and those that it had.
    pub(crate) fn with_particles<N>(
        self,
        particles: Vec<Particle<N>>,
    ) -> (Report<N>, Vec<Particle<M>>) {
        let report = Report {
            ending: self.ending,
            seed: self.seed,
            scheduler: self.scheduler,
            threads: self.threads,
            rounds: self.rounds,
            moves: self.moves,
            activations: self.activations,
            digest: self.digest,
            worker_activations: self.worker_activations,
            lock_conflicts: self.lock_conflicts,
            expansion_conflicts: self.expansion_conflicts,
            elapsed: self.elapsed,
            particles,
            parameters: self.parameters,
            log: self.log,
        };
        (report, self.particles)
    }
}

impl<S: Storage> World<S> {
    pub(crate) fn end(self, finish: Finish, scheduler: Scheduler, elapsed: Duration) -> Ended {
        Ended {
            report: self.report(finish, scheduler, elapsed),
            configuration: Box::new(self),
        }
    }

    pub(super) fn report(
        &self,
        finish: Finish,
        scheduler: Scheduler,
        elapsed: Duration,
    ) -> Report<()> {
        let Finish {
            ending,
            tally,
            contention,
        } = finish;
        // A run can be stopped after its last change, before the no-ops that would show it.
        let was_stopped = matches!(ending, Ending::Limit | Ending::Interrupted);
        Report {
            ending: if was_stopped && self.is_stable() {
                Ending::Stable
            } else {
                ending
            },
            seed: self.seed,
            scheduler,
            threads: contention.worker_activations.len().max(1),
            rounds: tally.last_change(),
            moves: tally.moves,
            activations: tally.activations,
            digest: self.digest(),
            worker_activations: contention.worker_activations,
            lock_conflicts: contention.lock_conflicts,
            expansion_conflicts: contention.expansion_conflicts,
            elapsed,
            particles: Vec::new(),
            parameters: self.parameters.clone(),
            log: RunLog {
                last_move: tally.last_move(),
                finished_in: tally.finished_in,
                events: tally.events,
                may_end_at_limit: false,
                unmade_test: None,
                is_steered: false,
                damage: tally.damage,
                planned_events: 0,
            },
        }
    }
}
