//! How a run is stopped and watched from outside, and what it leaves.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use serde::{Deserialize, Serialize};

use super::recorder::Recorder;
use super::tally::Tally;
use crate::error::Error;
use crate::model::ParticleId;

/// Why a run or a replay ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Ending {
    /// No activation would change anything.
    Stable,
    /// The round limit was reached, or a replay was stopped early.
    Limit,
    /// The interrupt flag was raised.
    Interrupted,
    /// The trace was cut short.
    Truncated,
}

/// How far a run has come, for a progress bar.
#[derive(Debug, Default)]
pub struct Gauge {
    pub round: AtomicU64,
    pub finished: AtomicU64,
}

pub struct Control {
    pub max_rounds: u64,
    pub interrupt: Arc<AtomicBool>,
    pub gauge: Arc<Gauge>,
    pub recorder: Option<Recorder>,
}

impl Control {
    /// Publishes progress, and says whether the run is over.
    pub(super) fn ending(&self, tally: &Tally) -> Option<Ending> {
        self.gauge.round.store(tally.round, Relaxed);
        self.gauge.finished.store(tally.finished, Relaxed);
        let cannot_record = self
            .recorder
            .as_ref()
            .is_some_and(|recorder| recorder.is_broken);
        if tally.awake == 0 {
            Some(Ending::Stable)
        } else if tally.round > self.max_rounds {
            Some(Ending::Limit)
        } else {
            (cannot_record || self.interrupt.load(Relaxed)).then_some(Ending::Interrupted)
        }
    }

    /// Sends the last chunk and hangs up on the listener.
    pub(super) fn finish(self) {
        if let Some(recorder) = self.recorder {
            recorder.finish();
        }
    }

    #[cfg(test)]
    pub fn with_limit(max_rounds: u64) -> Self {
        Self {
            max_rounds,
            interrupt: Arc::default(),
            gauge: Arc::default(),
            recorder: None,
        }
    }
}

/// What the workers of a threaded run did. Empty for a sequential one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Contention {
    pub worker_activations: Vec<u64>,
    pub lock_conflicts: u64,
    pub expansion_conflicts: u64,
}

pub struct Finish {
    pub ending: Ending,
    pub tally: Tally,
    pub contention: Contention,
}

pub fn rule_panicked(particle: ParticleId, payload: &(dyn Any + Send)) -> Error {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text
        .or(payload.downcast_ref::<&str>().copied())
        .unwrap_or("no message");
    Error::execution(format_args!("the rule panicked at {particle}: {text}"))
}
