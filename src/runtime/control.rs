//! How a run is stopped and watched from outside, and what it leaves.

use std::any::Any;

use serde::{Deserialize, Serialize};

use super::effect::Effect;
use super::recorder::Recorder;
use super::tally::Tally;
use crate::error::Error;
use crate::model::ParticleId;
use crate::progress::Progress;

/// Why a run or a replay ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Ending {
    /// No activation would change anything.
    Stable,
    /// The limit on rounds or activations was reached, or a replay was stopped early.
    Limit,
    /// The interrupt flag was raised.
    Interrupted,
    /// The trace was cut short.
    Truncated,
    /// The run's test for stopping passed.
    Reached,
}

pub(crate) struct Control {
    pub max_rounds: u64,
    pub max_activations: u64,
    pub progress: Progress,
    pub recorder: Option<Recorder>,
}

impl Control {
    /// Publishes progress, and says whether the run is over.
    pub(crate) fn ending(&self, tally: &Tally) -> Option<Ending> {
        self.progress.set_round(tally.round, tally.finished);
        let cannot_record = self
            .recorder
            .as_ref()
            .is_some_and(|recorder| recorder.is_broken);
        if tally.awake == 0 {
            Some(Ending::Stable)
        } else if self.is_past_limit(tally) {
            Some(Ending::Limit)
        } else {
            (cannot_record || self.progress.is_cancelled()).then_some(Ending::Interrupted)
        }
    }

    #[inline]
    pub(super) fn is_past_limit(&self, tally: &Tally) -> bool {
        tally.round > self.max_rounds || tally.activations >= self.max_activations
    }

    /// In a leg on one thread.
    #[inline]
    pub(super) fn record(&mut self, worker: u16, effect: &Effect) {
        if let Some(recorder) = &mut self.recorder {
            recorder.record(worker, std::slice::from_ref(effect));
        }
    }

    /// Where the scheduler says so.
    pub(super) fn end_round(&mut self, tally: &mut Tally) {
        tally.end_round();
        if let Some(recorder) = &mut self.recorder {
            recorder.end_round();
        }
    }

    /// A copy that has the recorder.
    pub(super) fn take(&mut self) -> Self {
        Self {
            progress: self.progress.clone(),
            recorder: self.recorder.take(),
            ..*self
        }
    }

    /// Sends the last chunk and hangs up on the listener.
    pub(crate) fn finish(self) {
        if let Some(recorder) = self.recorder {
            recorder.finish();
        }
    }

    #[cfg(test)]
    pub(crate) fn with_limit(max_rounds: u64) -> Self {
        Self {
            max_rounds,
            max_activations: u64::MAX,
            progress: Progress::new(),
            recorder: None,
        }
    }
}

/// What the workers of a threaded run did. Empty for a sequential one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Contention {
    pub worker_activations: Vec<u64>,
    pub lock_conflicts: u64,
    pub expansion_conflicts: u64,
}

impl Contention {
    /// Adds that of one more leg.
    pub(super) fn add(&mut self, leg: &Self) {
        for (total, more) in self
            .worker_activations
            .iter_mut()
            .zip(&leg.worker_activations)
        {
            *total += more;
        }
        self.lock_conflicts += leg.lock_conflicts;
        self.expansion_conflicts += leg.expansion_conflicts;
    }
}

pub(crate) struct Finish {
    pub ending: Ending,
    pub tally: Tally,
    pub contention: Contention,
}

pub(crate) fn rule_panicked(particle: ParticleId, payload: &(dyn Any + Send)) -> Error {
    Error::panicked(format_args!("the rule panicked at {particle}"), payload)
}
