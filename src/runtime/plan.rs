//! What a run is to do besides activations: where it stops, and which faults befall it when.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Machine, Moment, StopTest, Until};
use crate::base::error::{Error, Result};
use crate::base::flaw::Flaw;
use crate::model::fault::{FaultEvent, When};

#[derive(Default)]
pub(crate) struct Plan {
    pub limit: Until,
    /// How many rounds may follow a fault, if the limit on rounds is the default.
    pub rounds_after_fault: Option<u64>,
    pub test: Option<StopTest>,
    pub events: Vec<FaultEvent>,
}

impl Plan {
    /// A fault is about to change so many nodes in this round.
    pub(super) fn allow_for_fault(&mut self, nodes: usize, round: u64) {
        if let Some(allowance) = self.rounds_after_fault.as_mut().filter(|_| nodes > 0) {
            *allowance += 200 * nodes as u64;
            self.limit.round = round.saturating_add(*allowance);
        }
    }
}

impl Machine {
    /// When the next event is due, unless the system comes to rest first.
    pub(crate) fn next_event_at(&self) -> Option<Until> {
        let (past, to_come) = (self.plan.events).split_at_checked(self.tally.damage.planned)?;
        let when = to_come.first()?.when;
        // Rest can bring an event forward, and then those of the same time come with it.
        let earlier = || past.iter().rfind(|it| it.when != When::Then);
        let goes_along = || earlier().is_some_and(|earlier| earlier.when == when);
        Some(Until::from(match when {
            When::Rest => Moment::END,
            When::Round(round) if !goes_along() => Moment::Round(round),
            When::Activation(number) if !goes_along() => Moment::Activation(number),
            _ => Moment::Activation(0),
        }))
    }

    pub(crate) fn due_event(&self) -> Option<&FaultEvent> {
        let is_due = self.next_event_at()?.is_reached(&self.tally) || self.tally.awake == 0;
        is_due.then(|| &self.plan.events[self.tally.damage.planned])
    }

    /// The test for stopping is made once for each moment, however often the run pauses there.
    pub(crate) fn passes_test(&self) -> Result<bool> {
        let moment = (self.tally.activations, self.faults().len());
        let passes = match (self.plan.test, self.tested.get()) {
            (None, _) => false,
            (_, Some((tested, passes))) if tested == moment => passes,
            (Some(test), _) => {
                let make = || test.passes(self);
                catch_unwind(AssertUnwindSafe(make)).map_err(|payload| {
                    let error = Error::panicked("the test for stopping panicked", &*payload);
                    self.date(error.showing(Flaw::Panic, None))
                })?
            }
        };
        self.tested.set(Some((moment, passes)));
        Ok(passes)
    }
}
