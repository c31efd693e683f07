//! The sequential schedulers: one thread, no locks, and a run that the seed determines.

mod adversary;
mod calendar;
mod queues;
mod rounds;

pub(crate) use rounds::RoundOrder;

use super::effect::RecordedActivation;
use super::neighbourhood::Waker;
use super::{Care, Chooser, Machine, Observer, Scheduler, Struck, Until};
use crate::base::error::Result;
use crate::model::{ParticleId, Snapshot};

/// Chooses among the particles that are awake.
trait Schedule: Waker + Send {
    /// Only asked while somebody is awake, and the round is not over.
    fn next(&mut self, machine: &Machine) -> ParticleId;

    /// Gives up all who are awake.
    fn empty(&mut self) -> Vec<ParticleId>;

    /// Takes all who are awake, in the order of their numbers, once it is empty.
    fn fill(&mut self, awake: Vec<ParticleId>, machine: &Machine);

    /// Takes in a fault. A seed's run needs the outcome of emptying and filling.
    fn amend(&mut self, struck: &Struck, machine: &Machine) {
        refill(self, struck, machine);
    }

    /// Whether it orders each round, and this one has nobody left.
    fn is_through(&self, _round: u64) -> bool {
        false
    }

    /// Shows what the last activation did.
    fn observe(&mut self, _scene: &Snapshot) {}
}

fn refill(schedule: &mut (impl Schedule + ?Sized), struck: &Struck, machine: &Machine) {
    let mut awake = schedule.empty();
    if !struck.dismissed.is_empty() {
        awake.retain(|id| !struck.dismissed.contains(id));
    }
    awake.extend(&struck.woken);
    // Most are in order already, which this sort makes use of.
    awake.sort();
    schedule.fill(awake, machine);
}

/// A schedule with its loop compiled for it.
trait Driver: Schedule {
    fn drive(
        &mut self,
        machine: &mut Machine,
        until: Until,
        observer: &mut dyn Observer,
    ) -> Result<()>;
}

impl<S: Schedule> Driver for S {
    fn drive(
        &mut self,
        machine: &mut Machine,
        until: Until,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        /// Activations between looks at the cancellation. A rule in Python can take milliseconds.
        const STRETCH: usize = 128;

        let care = observer.care();
        while machine.may_go_on(until) {
            if care != Care::None {
                let round = machine.tally.round;
                let effect = machine.guard(|machine| take_turn(self, machine, care))?;
                machine.show(effect, round, 0, observer)?;
                continue;
            }
            machine.guard(|machine| {
                for _ in 0..STRETCH {
                    take_turn(self, machine, Care::None)?;
                    if machine.tally.awake == 0 || until.is_reached(&machine.tally) {
                        break;
                    }
                }
                Some(())
            })?;
        }
        Ok(())
    }
}

#[inline(always)]
fn take_turn(
    schedule: &mut impl Schedule,
    machine: &mut Machine,
    care: Care,
) -> Option<RecordedActivation> {
    let particle = schedule.next(machine);
    let effect = machine.activate(particle, 0, schedule, care)?;
    schedule.observe(&machine.snapshot);
    if schedule.is_through(machine.tally.round) && machine.tally.awake > 0 {
        machine.end_round();
    }
    Some(effect)
}

/// A sequential scheduler in the middle of a run.
pub(crate) struct Sequence {
    driver: Box<dyn Driver>,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// It has chosen nobody yet.
    New,
    InStep,
    /// The caller has made activations, so it does not know who is awake.
    Behind,
    /// A trace has not gone its way, so it starts afresh after that trace.
    Lost,
}

impl Sequence {
    pub(crate) fn new(machine: &Machine) -> Self {
        let (scheduler, seed) = (machine.scheduler, machine.seed());
        Self {
            driver: match (RoundOrder::of(scheduler, seed), scheduler) {
                (Some(order), _) => Box::new(rounds::RoundQueue::new(order)),
                (_, Scheduler::Uniform) => Box::new(queues::Uniform::new(seed)),
                (_, Scheduler::Adversarial) => Box::new(adversary::Adversary::new(seed)),
                _ => Box::new(queues::WakeOrder::default()),
            },
            state: State::New,
        }
    }

    /// Chooses the machine's activations until that rests, is cancelled or reaches `until`.
    pub(crate) fn drive(
        &mut self,
        machine: &mut Machine,
        until: Until,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        self.catch_up(machine);
        // The caller may have given the last turns of the round.
        if self.driver.is_through(machine.tally.round) {
            machine.end_round();
            return observer.see(machine, super::Seen::Handover);
        }
        self.driver.drive(machine, until, observer)
    }

    /// Makes an activation that is imposed. If that is from its own run it chooses along, and so
    /// comes to the state that it was in then.
    pub(super) fn follow(
        &mut self,
        machine: &mut Machine,
        particle: ParticleId,
        care: Care,
    ) -> Option<RecordedActivation> {
        match (machine.chooser(), self.state) {
            (_, State::Lost) => {}
            (Chooser::Scheduler(own), _) if own == machine.scheduler => {
                self.catch_up(machine);
                if !self.driver.is_through(machine.tally.round)
                    && self.driver.next(machine) == particle
                {
                    let effect = machine.activate(particle, 0, &mut &mut *self.driver, care)?;
                    self.driver.observe(&machine.snapshot);
                    return Some(effect);
                }
                (*self, machine.is_steered) = (Self::new(machine), true);
                self.state = State::Lost;
            }
            (_, State::New) => {}
            (Chooser::Scheduler(_), _) => *self = Self::new(machine),
            (Chooser::Caller, _) => self.state = State::Behind,
        }
        machine.activate(particle, 0, &mut (), care)
    }

    /// Takes in a fault. Says whether all who are awake have had their turn in this round.
    pub(crate) fn amend(&mut self, struck: &Struck, machine: &Machine) -> bool {
        if self.state != State::InStep
            || !machine.faults().last().is_some_and(|it| it.took_effect())
        {
            return false;
        }
        self.driver.amend(struck, machine);
        machine.tally.awake > 0 && self.driver.is_through(machine.tally.round)
    }

    fn catch_up(&mut self, machine: &Machine) {
        if std::mem::replace(&mut self.state, State::InStep) != State::InStep {
            self.driver.empty();
            let awake = machine.ids().filter(|&id| machine.is_awake(id));
            self.driver.fill(awake.collect(), machine);
        }
    }
}
