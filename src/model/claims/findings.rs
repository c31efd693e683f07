//! What an analysis is given, and what it hands back.

use serde::Serialize;

use super::{Claim, LoggedMove, MoveLog, Timestamp};
use crate::model::{Particle, Words};

/// An algorithm's own statements, which follow a replay.
pub(crate) trait Claims {
    /// Is shown each particle that an activation has changed. Its move, if it made one, is the
    /// last in `log`.
    fn observe(&mut self, moment: Timestamp, id: usize, particle: &Particle<Words>, log: &MoveLog);

    /// `steps` is the greedy schedule.
    fn conclude(
        self: Box<Self>,
        log: &MoveLog,
        steps: &[Vec<u32>],
        end: RunEnd,
        findings: &mut Findings,
    );
}

/// Where the analysed activations stop, and why.
#[derive(Clone, Copy)]
pub(crate) struct RunEnd {
    pub moment: Timestamp,
    /// The round that another activation would be in.
    pub next_round: u32,
    pub completion: Completion,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Completion {
    /// The algorithm has done what it is for.
    Finished,
    /// It has not, and nothing will move again.
    Stuck,
    /// More movements could follow.
    Unfinished,
}

impl RunEnd {
    #[cfg(test)]
    pub(crate) fn new(completion: Completion, next_round: u32) -> Self {
        Self {
            moment: Timestamp::default(),
            next_round,
            completion,
        }
    }

    pub(crate) fn has_every_move(self) -> bool {
        self.completion != Completion::Unfinished
    }
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct Findings {
    pub claims: Vec<Claim>,
    /// The algorithm's own figures.
    #[serde(flatten)]
    pub details: serde_json::Map<String, serde_json::Value>,
    /// The main ones among those, as sentences.
    #[serde(skip)]
    pub remarks: Vec<String>,
    #[serde(skip)]
    pub comparisons: Vec<PaceComparison>,
}

/// The run against one schedule of the same movements.
#[derive(Debug)]
pub(crate) struct PaceComparison {
    /// The part of the run that it covers.
    pub stretch: &'static str,
    pub schedule: &'static str,
    /// How many movements are done after each round, and after each step, from 0.
    pub by_round: Vec<u64>,
    pub by_step: Vec<u64>,
}

impl PaceComparison {
    /// Each move comes with its step.
    pub(crate) fn of<'a>(
        stretch: &'static str,
        schedule: &'static str,
        scheduled: impl Iterator<Item = (&'a LoggedMove, u32)> + Clone,
    ) -> Self {
        Self {
            stretch,
            schedule,
            by_round: running_totals(scheduled.clone().map(|(logged, _)| logged.moment.round)),
            by_step: running_totals(scheduled.map(|(_, step)| step)),
        }
    }
}

fn running_totals(times: impl Iterator<Item = u32>) -> Vec<u64> {
    let mut totals = vec![0];
    for time in times.map(|time| time as usize) {
        totals.resize(totals.len().max(time + 1), 0);
        totals[time] += 1;
    }
    for time in 1..totals.len() {
        totals[time] += totals[time - 1];
    }
    totals
}
