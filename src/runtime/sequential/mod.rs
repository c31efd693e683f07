//! The sequential schedulers: one thread, no locks, and a run that the seed determines.

mod adversary;
mod calendar;
mod queues;
mod rounds;

use std::panic::{AssertUnwindSafe, catch_unwind};

pub(crate) use rounds::RoundOrder;

use super::actor::Time;
use super::control::{Control, rule_panicked};
use super::effect::Effect;
use super::neighbourhood::Waker;
use super::scheduler::Scheduler;
use super::sync::Unshared;
use super::tally::Tally;
use super::world::World;
use crate::error::Result;
use crate::model::{ParticleId, Snapshot};

/// Chooses among the particles that are awake.
trait Schedule: Waker + Send {
    /// `None` ends a round. Only asked while somebody is awake, or when the round is over.
    fn next(&mut self, world: &World<Unshared>) -> Option<ParticleId>;

    /// Forgets who is awake, which it is about to be told afresh.
    fn clear(&mut self, tally: &Tally, world: &World<Unshared>);

    /// Whether `next` would give `None`.
    fn is_round_over(&self) -> bool {
        false
    }

    /// Shows what the last activation did.
    fn observe(&mut self, _scene: &Snapshot) {}
}

/// A schedule with its loop compiled for it.
trait Driver: Schedule {
    fn activate(
        &mut self,
        particle: ParticleId,
        world: &World<Unshared>,
        now: Time,
        snapshot: &mut Snapshot,
    ) -> Effect;

    fn drive(
        &mut self,
        world: &mut World<Unshared>,
        tally: &mut Tally,
        control: &mut Control,
        snapshot: &mut Snapshot,
    );
}

impl<S: Schedule> Driver for S {
    #[inline(always)]
    fn activate(
        &mut self,
        particle: ParticleId,
        world: &World<Unshared>,
        now: Time,
        snapshot: &mut Snapshot,
    ) -> Effect {
        let effect = world.activate(particle, now, snapshot, self);
        self.observe(snapshot);
        effect
    }

    fn drive(
        &mut self,
        world: &mut World<Unshared>,
        tally: &mut Tally,
        control: &mut Control,
        snapshot: &mut Snapshot,
    ) {
        /// Activations between looks at the interrupt flag. A rule in Python can take milliseconds.
        const STRETCH: usize = 128;

        while control.ending(tally).is_none() {
            world.grid.gather_tiles();
            let world = &*world;
            for _ in 0..STRETCH {
                if let Some(particle) = self.next(world) {
                    let now = tally.next_time();
                    let effect = self.activate(particle, world, now, snapshot);
                    tally.count(now, &effect, || world.announcement(snapshot));
                    control.record(0, &effect);
                } else {
                    control.end_round(tally);
                }
                if tally.awake == 0 || control.is_past_limit(tally) {
                    break;
                }
            }
        }
    }
}

/// A sequential scheduler in the middle of a run.
pub(super) struct Sequence {
    scheduler: Scheduler,
    driver: Box<dyn Driver>,
    /// False if particles have woken or fallen asleep without it.
    knows_who_is_awake: bool,
    /// Whether it has chosen nobody yet.
    is_new: bool,
}

impl Sequence {
    pub(super) fn new(scheduler: Scheduler, world: &World<Unshared>) -> Self {
        let seed = world.seed;
        Self {
            scheduler,
            driver: match (RoundOrder::of(scheduler, seed), scheduler) {
                (Some(order), _) => Box::new(rounds::RoundQueue::new(order)),
                (_, Scheduler::Uniform) => Box::new(queues::Uniform::new(seed)),
                (_, Scheduler::Adversarial) => Box::new(adversary::Adversary::new(seed)),
                _ => Box::new(queues::WakeOrder::default()),
            },
            knows_who_is_awake: false,
            is_new: true,
        }
    }

    pub(super) fn run(
        &mut self,
        world: &mut World<Unshared>,
        tally: &mut Tally,
        control: &mut Control,
    ) -> Result<()> {
        self.catch_up(world, tally);
        let mut snapshot = Snapshot::default();
        let drive = || self.driver.drive(world, tally, control, &mut snapshot);
        catch_unwind(AssertUnwindSafe(drive))
            .map_err(|payload| rule_panicked(snapshot.me.occupant.particle(), &*payload))?;
        self.end_round_if_over(world, tally, control);
        Ok(())
    }

    /// A trace marks the end of a round on its last activation, so that cannot wait for the next leg.
    pub(super) fn end_round_if_over(
        &mut self,
        world: &World<Unshared>,
        tally: &mut Tally,
        control: &mut Control,
    ) {
        if self.knows_who_is_awake && tally.awake > 0 && self.driver.is_round_over() {
            self.end_round(world, tally, control);
        }
    }

    pub(super) fn end_round(
        &mut self,
        world: &World<Unshared>,
        tally: &mut Tally,
        control: &mut Control,
    ) {
        if self.knows_who_is_awake && self.driver.is_round_over() {
            self.driver.next(world);
        } else {
            self.knows_who_is_awake = false;
        }
        control.end_round(tally);
    }

    /// Makes its next choice, if it has made all so far, and says whether that is this particle.
    pub(super) fn picks(
        &mut self,
        particle: ParticleId,
        world: &World<Unshared>,
        tally: &Tally,
    ) -> bool {
        if tally.activations == 0 {
            self.catch_up(world, tally);
        }
        self.knows_who_is_awake && self.driver.next(world) == Some(particle)
    }

    /// Of the particle that it has just picked.
    pub(super) fn activate(
        &mut self,
        particle: ParticleId,
        world: &World<Unshared>,
        now: Time,
        snapshot: &mut Snapshot,
    ) -> Effect {
        self.driver.activate(particle, world, now, snapshot)
    }

    /// Something else has changed the world. With `starts_over`, its place in the round is lost too.
    pub(super) fn lose_track(&mut self, starts_over: bool, world: &World<Unshared>) {
        if starts_over && !self.is_new {
            *self = Self::new(self.scheduler, world);
        }
        self.knows_who_is_awake = false;
    }

    /// Learns who is awake after a fault. Says whether they have all had their turn in this round.
    pub(super) fn take_stock(&mut self, world: &World<Unshared>, tally: &Tally) -> bool {
        self.knows_who_is_awake = false;
        self.catch_up(world, tally);
        tally.awake > 0 && self.driver.is_round_over()
    }

    fn catch_up(&mut self, world: &World<Unshared>, tally: &Tally) {
        self.is_new = false;
        if !std::mem::replace(&mut self.knows_who_is_awake, true) {
            self.driver.clear(tally, world);
            for particle in world.ids().filter(|&particle| world.is_awake(particle)) {
                self.driver.woke(particle, world.head(particle));
            }
        }
    }
}
