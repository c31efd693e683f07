//! Brings faults into a run: the planned events when they are due, and those made by hand.

use super::state::RunState;
use crate::error::{Error, Result};
use crate::fault::{FaultKind, FaultPlace, FaultReport, When};
use crate::model::random::{Stream, fold};
use crate::runtime::{Ending, aim};
use crate::trace::Moment;

impl RunState<'_> {
    /// Aims a fault at the system as it is now, and makes it happen.
    pub(super) fn fault(
        &mut self,
        kind: FaultKind,
        place: &FaultPlace,
        is_planned: bool,
    ) -> Result<()> {
        self.check_sound()?;
        if !self.restore_scheduler()? {
            return Err(Error::cancelled());
        }
        let earlier = self.runner.tally.damage.reports.len();
        let key = fold(Stream::Faults.key(self.header.seed), earlier as u64);
        let fault = FaultReport {
            is_planned,
            ..aim(kind, place, self.system(), key)
        };
        self.strike(fault, None)
    }

    /// `ends_round` is as for [`Runner::strike`](crate::runtime::Runner::strike).
    pub(super) fn strike(&mut self, fault: FaultReport, ends_round: Option<bool>) -> Result<()> {
        // This comes first, so that a trace which cannot take a fault leaves the run as it was.
        if let Some(writer) = &self.tape.writer {
            writer.check_takes_faults()?;
        }
        if fault.took_effect() {
            self.has_reached = false;
            if let Some(allowance) = &mut self.rounds_after_fault {
                *allowance += 200 * fault.nodes.len() as u64;
                self.max_rounds = self.runner.tally.round.saturating_add(*allowance);
            }
        }
        self.failure = Some("a test of the system panicked".into());
        let struck = (self.runner.strike(fault, &self.instance, ends_round))
            .and_then(|fault| self.tape.take_fault(fault));
        self.failure = struck.as_ref().err().map(ToString::to_string);
        struck
    }

    /// When the next event is due, unless the system comes to rest first.
    pub(super) fn next_event_at(&self) -> Option<Moment> {
        let (events, next) = (&self.header.events, self.runner.tally.damage.planned());
        let when = events.get(next)?.when;
        // Rest can bring an event forward, and then those of the same time come with it.
        let earlier = events[..next].iter().rfind(|it| it.when != When::Then);
        let goes_along = earlier.is_some_and(|earlier| earlier.when == when);
        Some(match when {
            When::Rest => Moment::END,
            When::Round(round) if !goes_along => Moment::Round(round),
            When::Activation(number) if !goes_along => Moment::Activation(number),
            _ => Moment::Activation(0),
        })
    }

    /// Makes the events that are due happen. Says whether there were any.
    pub(super) fn bring_due_events(&mut self) -> Result<bool> {
        let (mut has_brought, mut ends_round) = (false, false);
        while let Some(moment) = self.next_event_at() {
            let tally = &self.runner.tally;
            let is_due = tally.awake == 0 || moment.is_reached_at(tally.round, tally.activations);
            if !is_due || matches!(self.ending(), Some(Ending::Reached | Ending::Interrupted)) {
                break;
            }
            let event = self.header.events[tally.damage.planned()].clone();
            ends_round |= event.when == When::Round(tally.round - 1);
            self.fault(event.kind, &event.place, true)?;
            has_brought = true;
        }
        // The end of a round includes its faults.
        if ends_round && !self.has_reached {
            self.tested_round = 0;
            self.make_stop_test();
        }
        Ok(has_brought)
    }
}
