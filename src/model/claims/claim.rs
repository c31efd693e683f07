//! Verdicts on statements about one run.

use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use crate::lattice::Node;

/// The moment just after an activation.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Timestamp {
    /// Its number, from 1. The start of the run is 0.
    pub activation: u64,
    /// Its round, from 1.
    pub round: u32,
}

impl Timestamp {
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
#[non_exhaustive]
pub struct Witness {
    /// When it happened in the run.
    #[serde(flatten)]
    pub moment: Timestamp,
    /// Its step in the parallel schedule, if it concerns one.
    pub step: Option<u32>,
    /// The particle to look at.
    pub particle: usize,
    /// The x and y of the node to look at.
    pub node: [i32; 2],
    /// What happened there.
    pub text: String,
}

impl Witness {
    pub(crate) fn in_step(mut self, step: u32) -> Self {
        self.step = Some(step);
        self
    }
}

/// What a run shows about a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It was tested, and is true of this run.
    Holds,
    /// This run is a counterexample.
    Fails,
    /// Neither was shown, for this reason.
    Untested(&'static str),
}

impl Serialize for Status {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (status, reason) = match *self {
            Self::Holds => ("holds", None),
            Self::Fails => ("fails", None),
            Self::Untested(reason) => ("untested", Some(reason)),
        };
        let mut fields = serializer.serialize_struct("Status", 3)?;
        fields.serialize_field("status", status)?;
        fields.serialize_field("reason", &reason)?;
        fields.serialize_field("holds", &(*self == Self::Holds))?;
        fields.end()
    }
}

/// One statement of an algorithm's analysis, and the verdict on it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Claim {
    /// Its identifier, such as `dominance`.
    pub name: &'static str,
    /// What it says.
    pub statement: String,
    /// The verdict.
    #[serde(flatten)]
    pub status: Status,
    /// How often it was put to the test.
    pub cases: u64,
    /// For a bound, the least that was to spare. It is negative if the bound is exceeded.
    pub margin: Option<i64>,
    /// What the margin counts.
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
            status: match (&failure, cases) {
                (Some(_), _) => Status::Fails,
                (None, 0) => Status::Untested("no case of it came up"),
                (None, _) => Status::Holds,
            },
            cases: cases.max(failure.is_some().into()),
            margin: None,
            unit: None,
            witness: failure,
        }
    }

    /// Some of its cases were not tested, so it cannot hold. A failure stands.
    pub(crate) fn leave_open(&mut self, reason: &'static str) {
        if self.status == Status::Holds {
            self.status = Status::Untested(reason);
        }
    }

    /// Its schedule lacks the run's later movements, and those can belong in early steps. So a
    /// failure shows nothing either, unless it is in the start itself.
    pub(crate) fn doubt_failure(&mut self) {
        let step = self.witness.as_ref().and_then(|witness| witness.step);
        if self.status == Status::Fails && step != Some(0) {
            self.status = Status::Untested("it fails so far, but later movements could mend that");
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
            if claim.status != Status::Fails {
                claim.status = if spare < 0 {
                    Status::Fails
                } else {
                    Status::Holds
                };
                claim.witness = Some(witness());
            }
        }
    }

    /// The value can still grow, so it is a case only if it is past the limit already.
    pub(crate) fn test_unfinished(
        &mut self,
        value: i64,
        limit: i64,
        witness: impl FnOnce() -> Witness,
    ) {
        if value > limit {
            self.test(value, limit, witness);
        }
    }

    /// A case that will never be finished. It exceeds any limit, and has no margin.
    pub(crate) fn fail(&mut self, witness: Witness) {
        let claim = &mut self.0;
        claim.cases += 1;
        if claim.status != Status::Fails {
            (claim.status, claim.margin, claim.witness) = (Status::Fails, None, Some(witness));
        }
    }

    pub(crate) fn into_claim(self) -> Claim {
        self.0
    }
}
