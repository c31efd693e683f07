//! Verdicts on statements about one run.

use serde::Serialize;

use super::{LoggedMove, MoveLog};
use crate::lattice::Node;
use crate::model::{Particle, Words};

/// An algorithm's own statements, which follow a replay.
pub(crate) trait Claims {
    /// Is shown each particle that an activation has changed. Its move, if it made one, is the
    /// last in `log`.
    fn observe(&mut self, moment: Moment, id: usize, particle: &Particle<Words>, log: &MoveLog);

    /// `steps` is the greedy schedule.
    fn conclude(self: Box<Self>, log: &MoveLog, steps: &[Vec<u32>], findings: &mut Findings);
}

#[derive(Default, Serialize)]
pub(crate) struct Findings {
    pub claims: Vec<Claim>,
    /// The algorithm's own figures.
    #[serde(flatten)]
    pub details: serde_json::Map<String, serde_json::Value>,
    /// The main ones among those, as sentences.
    #[serde(skip)]
    pub remarks: Vec<String>,
    #[serde(skip)]
    pub races: Vec<Race>,
}

/// Just after an activation. Both count from 1.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Moment {
    pub activation: u64,
    pub round: u32,
}

impl Moment {
    pub(crate) fn witness(self, particle: usize, node: Node, text: String) -> Witness {
        Witness {
            moment: self,
            step: None,
            particle,
            node: [node.x, node.y],
            text,
        }
    }
}

/// A moment of the run to look at.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Witness {
    #[serde(flatten)]
    pub moment: Moment,
    pub step: Option<u32>,
    pub particle: usize,
    pub node: [i32; 2],
    pub text: String,
}

#[derive(Debug, Serialize)]
pub(crate) struct Claim {
    pub name: &'static str,
    pub statement: String,
    pub holds: bool,
    /// How often it was put to the test. With none it holds for want of a case.
    pub cases: u64,
    /// For a bound, the least that was to spare. It is negative if the bound fails.
    pub margin: Option<i64>,
    pub unit: Option<&'static str>,
    /// The first failure, or else the case of the margin.
    pub witness: Option<Witness>,
}

impl Claim {
    pub(crate) fn unless(
        name: &'static str,
        statement: impl Into<String>,
        cases: u64,
        failure: Option<Witness>,
    ) -> Self {
        Self {
            name,
            statement: statement.into(),
            holds: failure.is_none(),
            cases,
            margin: None,
            unit: None,
            witness: failure,
        }
    }
}

/// A claim that something never exceeds its limit, while it is being tested.
pub(crate) struct Bound(Claim);

impl Bound {
    pub(crate) fn new(name: &'static str, statement: &'static str, unit: &'static str) -> Self {
        Self(Claim {
            unit: Some(unit),
            ..Claim::unless(name, statement, 0, None)
        })
    }

    #[inline]
    pub(crate) fn test(&mut self, value: i64, limit: i64, witness: impl FnOnce() -> Witness) {
        let (claim, spare) = (&mut self.0, limit - value);
        claim.cases += 1;
        if claim.margin.is_none_or(|margin| spare < margin) {
            claim.margin = Some(spare);
            if claim.holds {
                (claim.holds, claim.witness) = (spare >= 0, Some(witness()));
            }
        }
    }

    pub(crate) fn into_claim(self) -> Claim {
        self.0
    }
}

/// The run against one schedule of the same movements.
pub(crate) struct Race {
    /// The part of the run that it covers.
    pub stretch: &'static str,
    pub schedule: &'static str,
    /// How many movements are done after each round, and after each step, from 0.
    pub by_round: Vec<u64>,
    pub by_step: Vec<u64>,
}

impl Race {
    /// Each move comes with its step.
    pub(crate) fn of<'a>(
        stretch: &'static str,
        schedule: &'static str,
        scheduled: impl Iterator<Item = (&'a LoggedMove, u32)> + Clone,
    ) -> Self {
        Self {
            stretch,
            schedule,
            by_round: running_totals(scheduled.clone().map(|(logged, _)| logged.round)),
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
