//! The sequential schedulers: one thread, no locks, and a run that the seed determines.

mod adversary;
mod calendar;
mod queues;
mod rounds;

use std::panic::{AssertUnwindSafe, catch_unwind};

pub(crate) use rounds::RoundOrder;

use super::actor::Time;
use super::control::{Contention, Control, Finish, rule_panicked};
use super::neighbourhood::Waker;
use super::scheduler::Scheduler;
use super::sync::Unshared;
use super::tally::{Pacing, Tally};
use super::world::World;
use crate::error::Result;
use crate::model::{ParticleId, Snapshot};

/// Chooses among the particles that are awake.
trait Schedule: Waker {
    /// `None` ends a round. Only asked while somebody is awake.
    fn next(&mut self, world: &World<Unshared>) -> Option<ParticleId>;

    /// Shows what the last activation did.
    fn observe(&mut self, _scene: &Snapshot) {}
}

pub(crate) fn run(
    world: &World<Unshared>,
    scheduler: Scheduler,
    seed: u64,
    control: Control,
) -> Result<Finish> {
    let pacing = scheduler.pacing();
    match RoundOrder::of(scheduler, seed) {
        Some(order) => drive(
            world,
            rounds::RoundQueue::new(order, world.particle_count()),
            pacing,
            control,
        ),
        None if scheduler == Scheduler::Uniform => {
            drive(world, queues::Uniform::new(seed), pacing, control)
        }
        None if scheduler == Scheduler::Adversarial => drive(
            world,
            adversary::Adversary::new(seed, world.particle_count()),
            pacing,
            control,
        ),
        None => drive(world, queues::WakeOrder::default(), pacing, control),
    }
}

fn drive(
    world: &World<Unshared>,
    mut schedule: impl Schedule,
    pacing: Pacing,
    mut control: Control,
) -> Result<Finish> {
    /// Activations between looks at the interrupt flag.
    const STRETCH: usize = 4096;

    let mut tally = Tally::new(world.particle_count(), pacing);
    let mut snapshot = Snapshot::default();
    world
        .ids()
        .for_each(|particle| schedule.woke(particle, world.head(particle)));
    let ending = catch_unwind(AssertUnwindSafe(|| {
        loop {
            if let Some(ending) = control.ending(&tally) {
                return ending;
            }
            for _ in 0..STRETCH {
                if let Some(particle) = schedule.next(world) {
                    let now = Time::of_activation(tally.activations + 1);
                    let effect = world.activate(particle, now, &mut snapshot, &mut schedule);
                    schedule.observe(&snapshot);
                    tally.count(now, &effect, || world.announcement(&snapshot));
                    if let Some(recorder) = &mut control.recorder {
                        recorder.record(0, &[effect]);
                    }
                } else {
                    tally.end_round(Time::of_activation(tally.activations));
                    if let Some(recorder) = &mut control.recorder {
                        recorder.end_round();
                    }
                }
                if tally.awake == 0 || control.is_past_limit(&tally) {
                    break;
                }
            }
        }
    }));
    control.finish();
    let ending =
        ending.map_err(|payload| rule_panicked(snapshot.me.occupant.particle(), &*payload))?;
    Ok(Finish {
        ending,
        tally,
        contention: Contention::default(),
    })
}
