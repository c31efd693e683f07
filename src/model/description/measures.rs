//! The numbers that describe a system, and the rounds that describe a run.

use serde::{Serialize, Serializer};

use super::system::{OfParticle, OfSystem};
use super::{AnySystem, RunLog};

pub(crate) struct Measure {
    pub name: &'static str,
    pub meaning: &'static str,
    pub method: Method,
}

pub(crate) enum Method {
    /// A sum, which can follow a run change by change.
    Count(OfParticle<u32>),
    Whole(OfSystem<f64>),
}

/// Takes the end of a run, its log, and whether it has succeeded.
type Dating = Box<dyn Fn(AnySystem, RunLog, bool) -> Rounds + Send + Sync>;

pub(crate) struct Milestone {
    pub name: &'static str,
    pub meaning: &'static str,
    pub date: Dating,
}

impl Milestone {
    /// Its name in JSON and in sweep files.
    pub(crate) fn field(&self) -> String {
        format!("{}_rounds", self.name)
    }
}

/// When a milestone was reached.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub(crate) enum Rounds {
    Once(Option<u64>),
    Each(Vec<u64>),
}

impl Rounds {
    pub(crate) fn as_slice(&self) -> &[u64] {
        match self {
            Self::Once(round) => round.as_slice(),
            Self::Each(rounds) => rounds,
        }
    }
}

/// Each measure's name and value, in the order of the description's `measure_names`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Measures(pub Vec<(&'static str, f64)>);

impl Measures {
    pub(crate) fn get(&self, name: &str) -> Option<f64> {
        self.0
            .iter()
            .find(|(known, _)| *known == name)
            .map(|&(_, value)| value)
    }

    /// A count stays a whole number.
    pub(crate) fn as_json(value: f64) -> serde_json::Value {
        let whole = value as i64;
        if whole as f64 == value {
            whole.into()
        } else {
            value.into()
        }
    }
}

impl Serialize for Measures {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(
            self.0
                .iter()
                .map(|&(name, value)| (name, Self::as_json(value))),
        )
    }
}
