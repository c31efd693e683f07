//! The algorithm's measures at some moments of a film. One may look at the whole system, so a long
//! film has them only at the ends of rounds.

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::Serialize;

use super::Frame;
use crate::model::description::Method;
use crate::runtime::Machine;

#[derive(Serialize)]
pub(in super::super) struct Reading {
    activation: u64,
    faults: u32,
    #[serde(skip)]
    round: u64,
    /// Without the counts of the states, which the page makes itself.
    values: Vec<f64>,
}

#[derive(Default)]
pub(in super::super) struct Readings {
    pub taken: Vec<Reading>,
    /// So many first steps get one each, and at most so many rounds after them.
    room: usize,
    /// The rounds from one to the next.
    stride: u64,
    /// A measure has panicked. The verdict says so, if it matters.
    has_failed: bool,
}

impl Readings {
    /// `budget` is the film's, of which they take a small part.
    pub(super) fn new(machine: &Machine, budget: usize) -> Self {
        /// Particles that measures of the whole system may look at, to fill the room once.
        const MOST_LOOKS: usize = 2_000_000;

        let mut measures = machine.algorithm.description.measures.iter();
        let looks = match measures.any(|it| matches!(it.method, Method::Whole(_))) {
            true => machine.instance.particles().len().max(1),
            false => 1,
        };
        Self {
            room: (budget / 400).min(MOST_LOOKS / looks).clamp(32, 4096),
            stride: 1,
            ..Self::default()
        }
    }

    /// After each step.
    pub(super) fn offer(&mut self, now: &Frame, machine: &Machine) {
        let ends_round = machine.tally.round > now.round && now.round.is_multiple_of(self.stride);
        if self.taken.len() < self.room || ends_round {
            self.take(now, machine);
        }
        if self.taken.len() > 2 * self.room {
            self.stride *= 2;
            let mut later = self.taken.split_off(self.room);
            later.retain(|it| it.round.is_multiple_of(self.stride));
            self.taken.append(&mut later);
        }
    }

    pub(super) fn take(&mut self, now: &Frame, machine: &Machine) {
        let latest = self.taken.last().map(|it| (it.activation, it.faults));
        if self.has_failed || latest == Some((now.activation, now.faults)) {
            return;
        }
        let states = machine.algorithm.description.appearance.states.len();
        match catch_unwind(AssertUnwindSafe(|| machine.measures())) {
            Ok(mut values) => self.taken.push(Reading {
                activation: now.activation,
                faults: now.faults,
                round: now.round,
                values: values.split_off(states),
            }),
            Err(_) => self.has_failed = true,
        }
    }
}
