//! The sequential schedulers: one thread, no locks, and a run that the seed determines.

mod adversary;
mod queues;
mod sweep;

use std::panic::{AssertUnwindSafe, catch_unwind};

pub use sweep::SweepOrder;

use super::actor::Time;
use super::control::{Contention, Control, Finish, rule_panicked};
use super::focus::Waker;
use super::scheduler::Scheduler;
use super::sync::Unshared;
use super::tally::{Pacing, Tally};
use super::world::World;
use crate::error::Result;
use crate::model::{Algorithm, ParticleId, Scene};

/// Chooses among the particles that are awake.
trait Schedule: Waker {
    /// `None` ends a sweep. Only asked while somebody is awake.
    fn next<A: Algorithm>(&mut self, world: &World<A, Unshared>) -> Option<ParticleId>;

    /// Shows what the last activation did.
    fn observe(&mut self, _scene: &Scene) {}
}

pub fn run<A: Algorithm>(
    world: &World<A, Unshared>,
    scheduler: Scheduler,
    seed: u64,
    control: Control,
) -> Result<Finish> {
    let pacing = scheduler.pacing();
    match SweepOrder::of(scheduler, seed) {
        Some(order) => drive(world, sweep::Sweep::new(order), pacing, control),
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

fn drive<A: Algorithm>(
    world: &World<A, Unshared>,
    mut schedule: impl Schedule,
    pacing: Pacing,
    mut control: Control,
) -> Result<Finish> {
    /// Activations between looks at the interrupt flag.
    const STRETCH: usize = 4096;

    let mut tally = Tally::new(world.particle_count(), pacing);
    let mut scene = Scene::default();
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
                    let activity = world.activate(particle, now, &mut scene, &mut schedule);
                    schedule.observe(&scene);
                    tally.count(now, &activity);
                    if let Some(recorder) = &mut control.recorder {
                        recorder.record(0, &[activity]);
                    }
                } else {
                    tally.end_round(Time::of_activation(tally.activations));
                    if let Some(recorder) = &mut control.recorder {
                        recorder.end_sweep();
                    }
                }
                if tally.awake == 0 || tally.round > control.max_rounds {
                    break;
                }
            }
        }
    }));
    control.finish();
    let ending =
        ending.map_err(|payload| rule_panicked(scene.me.occupant.particle(), &*payload))?;
    Ok(Finish {
        ending,
        tally,
        contention: Contention::default(),
    })
}
