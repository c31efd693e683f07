//! Why a run has ended, and whether that is a success. Runs, replays and `explore` all ask here.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Machine, StopTest};
use crate::base::error::Result;
use crate::model::description::{AnyDescription, AnySystem, Without};
use crate::model::fault::Bereft;

/// Why a run or a replay ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Ending {
    /// No activation would change anything, and no planned event is left.
    Stable,
    /// The limit on rounds or activations was reached, or the run was stopped short of its end.
    Limit,
    /// It was cancelled.
    Interrupted,
    /// The trace was cut short.
    Truncated,
    /// The run's test for stopping passed.
    Reached,
    /// A [flaw](crate::Flaw) in the rule showed.
    Broken,
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Outcome {
    /// Stable, and a legal coating. Only an algorithm that [coats](crate::Description::coats) ends so.
    Coated,
    /// Stable, but not a success.
    Stuck,
    /// The limit on rounds or activations was reached, or the run was stopped short of its end.
    Limit,
    /// The run was interrupted.
    Interrupted,
    /// The trace was cut short.
    Truncated,
    /// Stable, and a success of an algorithm that does not coat.
    Succeeded,
    /// The run's test for stopping passed.
    Reached,
    /// Faults have cut off or removed every particle, so there is nobody to judge.
    Stranded,
    /// The trace ends with a [flaw](crate::Verdict::flaw) other than a deadlock.
    Broken,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// A system at which a run has ended.
pub(crate) struct Finale<'a> {
    pub description: &'a AnyDescription,
    pub system: AnySystem<'a>,
    pub bereft: &'a Bereft,
    pub test: Option<StopTest>,
    pub ending: Ending,
    /// False for the first part of a run, which is not where an endless algorithm was to stop.
    pub is_whole: bool,
}

pub(crate) struct Judgement {
    pub outcome: Outcome,
    pub success: bool,
    /// Whether faults have left nobody to judge.
    pub is_void: bool,
    /// In order. They are not judged.
    pub stranded: Vec<usize>,
}

impl Finale<'_> {
    /// Whether the ending allows a success at all.
    pub(crate) fn may_succeed(&self) -> bool {
        match self.ending {
            Ending::Stable | Ending::Reached => true,
            Ending::Limit => {
                self.is_whole && self.test.is_none() && self.description.endless_rounds.is_some()
            }
            _ => false,
        }
    }

    pub(crate) fn judge(&self) -> Judgement {
        let (description, all) = (self.description, self.system.configuration);
        let stranded = description.stranded(self.system, self.bereft);
        let configuration = &Without {
            all,
            left_out: &stranded,
        };
        let judged = AnySystem {
            configuration,
            ..self.system
        };
        let is_void = all.count() > 0 && judged.particles().next().is_none();
        // A test that the user gave is answered even so.
        let is_asked = matches!(self.test, Some(StopTest::Threshold(..)));
        let (outcome, success) = match self.ending {
            Ending::Reached if is_asked => (Outcome::Reached, true),
            Ending::Stable | Ending::Reached if is_void => (Outcome::Stranded, false),
            Ending::Stable if !description.has_succeeded(judged) => (Outcome::Stuck, false),
            Ending::Stable if description.is_coating => (Outcome::Coated, true),
            Ending::Stable => (Outcome::Succeeded, true),
            Ending::Reached => (Outcome::Reached, true),
            Ending::Limit => (
                Outcome::Limit,
                self.may_succeed() && !is_void && description.has_succeeded(judged),
            ),
            Ending::Interrupted => (Outcome::Interrupted, false),
            Ending::Truncated => (Outcome::Truncated, false),
            Ending::Broken => (Outcome::Broken, false),
        };
        Judgement {
            outcome,
            success,
            is_void,
            stranded,
        }
    }
}

impl Machine {
    /// Why the run goes no further, if it does not. Only a cancellation comes from outside the
    /// machine, so a run ends in the same place however it came there.
    pub(crate) fn ending(&self) -> Result<Option<Ending>> {
        let (tally, has_due_event) = (&self.tally, self.due_event().is_some());
        // The events of one moment happen together.
        let is_among_events = has_due_event
            && (self.faults().last())
                .is_some_and(|it| it.is_planned && it.activation == tally.activations);
        let is_tested = (tally.is_between_rounds() || tally.awake == 0) && !is_among_events;
        Ok(if self.flaw.is_some() {
            Some(Ending::Broken)
        } else if is_tested && self.passes_test()? {
            Some(Ending::Reached)
        } else if !has_due_event && (tally.awake == 0 || self.plan.limit.is_reached(tally)) {
            Some(self.ending_at_limit()?)
        } else {
            self.is_interrupted().then_some(Ending::Interrupted)
        })
    }

    /// A limit can come after the last change, before the no-ops that would show it.
    pub(crate) fn ending_at_limit(&self) -> Result<Ending> {
        let is_stable = || self.tally.awake == 0 || self.is_stable();
        Ok(match self.next_event_at().is_none() && is_stable() {
            false => Ending::Limit,
            true if self.passes_test()? => Ending::Reached,
            true => Ending::Stable,
        })
    }
}
