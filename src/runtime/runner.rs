//! A world under its scheduler. It runs in legs, and between two legs no thread is at work.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use super::control::{Contention, Control, Ending, Finish, rule_panicked};
use super::effect::Effect;
use super::report::Report;
use super::scheduler::Scheduler;
use super::sequential::Sequence;
use super::sync::{Shared, Unshared};
use super::tally::{Pacing, Tally};
use super::threads;
use super::world::World;
use crate::description::Configuration;
use crate::error::Result;
use crate::fault::FaultReport;
use crate::instance::Instance;
use crate::model::random::fold;
use crate::model::{ParticleId, Snapshot};

pub(crate) struct Runner {
    engine: Engine,
    scheduler: Scheduler,
    pub tally: Tally,
    pub contention: Contention,
    /// Whether any activation was chosen by something other than the scheduler.
    pub is_steered: bool,
    /// Of the latest activation that was imposed.
    pub snapshot: Snapshot,
}

enum Engine {
    Sequential(World<Unshared>, Sequence),
    Threads {
        /// The pool has it during a leg.
        world: Option<World<Shared>>,
        jitter: Option<u64>,
    },
}

/// Evaluates the body with the world, whichever kind it is.
macro_rules! with_world {
    ($runner:expr, |$world:ident| $body:expr) => {
        match &$runner.engine {
            Engine::Sequential($world, _) => $body,
            Engine::Threads { world, .. } => {
                let $world = world.as_ref().expect(BETWEEN_LEGS);
                $body
            }
        }
    };
}

const BETWEEN_LEGS: &str = "the pool has handed the world back";

/// An activation that comes from outside: from the caller, or from a trace.
#[derive(Clone, Copy)]
pub(crate) struct Imposed {
    pub particle: ParticleId,
    pub worker: usize,
    /// What ordered it, if it is from a trace.
    pub recorded_under: Option<Scheduler>,
    /// Whether a round ends with it in that trace.
    pub ends_round: bool,
}

impl Runner {
    pub(crate) fn sequential(world: World<Unshared>, scheduler: Scheduler) -> Self {
        let (count, sequence) = (world.particle_count(), Sequence::new(scheduler, &world));
        Self::new(Engine::Sequential(world, sequence), scheduler, count, 0)
    }

    /// `jitter` seeds the yields that provoke races.
    pub(crate) fn on_threads(world: World<Shared>, threads: usize, jitter: Option<u64>) -> Self {
        let (count, world) = (world.particle_count(), Some(world));
        Self::new(
            Engine::Threads { world, jitter },
            Scheduler::Threads,
            count,
            threads,
        )
    }

    fn new(engine: Engine, scheduler: Scheduler, particles: usize, workers: usize) -> Self {
        Self {
            engine,
            scheduler,
            tally: Tally::new(particles, scheduler.pacing()),
            contention: Contention {
                worker_activations: vec![0; workers],
                ..Contention::default()
            },
            is_steered: false,
            snapshot: Snapshot::default(),
        }
    }

    pub(crate) fn configuration(&self) -> &dyn Configuration {
        with_world!(self, |world| world)
    }

    pub(crate) fn is_awake(&self, particle: ParticleId) -> bool {
        with_world!(self, |world| world.is_awake(particle))
    }

    pub(crate) fn digest(&self) -> u64 {
        with_world!(self, |world| world.digest())
    }

    /// Runs until `control` says that the leg is over. Threads use up its recorder.
    pub(crate) fn advance(&mut self, control: &mut Control) -> Result<()> {
        match &mut self.engine {
            Engine::Sequential(world, sequence) => sequence.run(world, &mut self.tally, control),
            Engine::Threads { world, jitter } => {
                let leg = threads::Leg {
                    world: world.take().expect(BETWEEN_LEGS),
                    threads: self.contention.worker_activations.len(),
                    jitter: jitter.map(|seed| fold(seed, self.tally.activations)),
                    control: control.take(),
                };
                let (returned, outcome) = leg.run(&mut self.tally);
                *world = Some(returned);
                outcome.map(|contention| self.contention.add(&contention))
            }
        }
    }

    /// Makes one activation on this thread. The particle is awake.
    pub(crate) fn impose(&mut self, imposed: Imposed, control: &mut Control) -> Result<Effect> {
        let (particle, now) = (imposed.particle, self.tally.next_time());
        let is_own_kind = imposed.recorded_under == Some(self.scheduler);
        let effect = catch_unwind(AssertUnwindSafe(|| {
            if let Engine::Sequential(world, sequence) = &mut self.engine {
                if is_own_kind && sequence.picks(particle, world, &self.tally) {
                    return sequence.activate(particle, world, now, &mut self.snapshot);
                }
                sequence.lose_track(imposed.recorded_under.is_some(), world);
                self.is_steered = true;
            }
            with_world!(self, |world| world.activate(
                particle,
                now,
                &mut self.snapshot,
                &mut ()
            ))
        }))
        .map_err(|payload| rule_panicked(particle, &*payload))?;
        self.is_steered |= !is_own_kind;
        let announcement = || with_world!(self, |world| world.announcement(&self.snapshot));
        self.tally.count(now, &effect, announcement);
        let workers = &mut self.contention.worker_activations;
        let worker = imposed.worker.checked_rem(workers.len());
        worker.inspect(|&worker| workers[worker] += 1);
        control.record(worker.unwrap_or(0) as u16, &effect);
        if let Engine::Sequential(world, sequence) = &mut self.engine
            && self.scheduler.pacing() == Pacing::Scheduled
        {
            // With no order to go by, a round ends once everyone has been activated.
            let ends_round = match imposed.recorded_under.map(Scheduler::pacing) {
                Some(Pacing::Scheduled) => imposed.ends_round,
                _ => self.tally.owed == 0,
            };
            if ends_round {
                sequence.end_round(world, &mut self.tally, control);
            }
        }
        Ok(effect)
    }

    /// Makes a fault happen. `start` is the instance that the run started from.
    ///
    /// Where the scheduler orders each round, `ends_round` is what a trace says of the round in
    /// progress. With no trace, the round ends if it has nobody left to activate.
    pub(crate) fn strike(
        &mut self,
        fault: FaultReport,
        start: &Instance,
        ends_round: Option<bool>,
    ) -> Result<&FaultReport> {
        let (tally, took_effect) = (&mut self.tally, fault.took_effect());
        let was_at_rest = tally.awake == 0;
        let mut has_ended_round = false;
        match &mut self.engine {
            Engine::Threads { world, .. } => {
                (world.as_mut().expect(BETWEEN_LEGS)).strike(fault, start, tally)?
            }
            Engine::Sequential(world, sequence) => {
                world.strike(fault, start, tally)?;
                if took_effect {
                    let is_over = sequence.take_stock(world, tally);
                    has_ended_round = self.scheduler.pacing() == Pacing::Scheduled
                        && !tally.is_between_rounds()
                        && ends_round.unwrap_or(was_at_rest || is_over);
                }
                if has_ended_round {
                    tally.end_round();
                    sequence.take_stock(world, tally);
                }
            }
        }
        let report = tally.damage.reports.last_mut().expect("it has been added");
        report.ends_round = has_ended_round;
        Ok(report)
    }

    /// Ends the round, after imposed activations, if the scheduler has nobody left for it.
    pub(crate) fn end_round_if_over(&mut self, control: &mut Control) {
        if let Engine::Sequential(world, sequence) = &mut self.engine {
            sequence.end_round_if_over(world, &mut self.tally, control);
        }
    }

    /// Puts `copy`, a world at the start of the same run, into this one's state.
    pub(crate) fn copy_to(&self, copy: &mut World<Unshared>) {
        copy.make_way_for(&self.tally.damage.reports);
        with_world!(self, |world| copy.assume(world));
    }

    /// Goes back to an earlier moment, at which a replay stands. A sequential scheduler is then
    /// as it was at the start.
    pub(crate) fn rewind(&mut self, earlier: &World<Unshared>, tally: &Tally, workers: Vec<u64>) {
        with_world!(self, |world| world.assume(earlier));
        // The tiles' stamps stay, so time must not run backwards.
        let unused = self.tally.next_time();
        self.tally = tally.clone();
        self.tally.skip_to(unused);
        match &mut self.engine {
            Engine::Sequential(world, sequence) => sequence.lose_track(true, world),
            Engine::Threads { .. } => self.contention.worker_activations = workers,
        }
    }

    /// As if the run ended here.
    pub(crate) fn report(&self, ending: Ending, elapsed: Duration) -> Report<()> {
        let finish = Finish {
            ending,
            tally: self.tally.clone(),
            contention: self.contention.clone(),
        };
        let mut report = with_world!(self, |world| world.report(finish, self.scheduler, elapsed));
        report.log.is_steered = self.is_steered;
        report
    }
}
