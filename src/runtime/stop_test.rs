//! The test by which a run stops before it has come to rest.

use std::fmt;

use super::Machine;
use crate::base::error::{Error, Result};
use crate::model::description::AnyDescription;

type Comparison = (&'static str, fn(&f64, &f64) -> bool);

/// The longer signs come first, since they start with the shorter.
const COMPARISONS: [Comparison; 6] = [
    ("<=", f64::le),
    (">=", f64::ge),
    ("==", f64::eq),
    ("<", f64::lt),
    (">", f64::gt),
    ("=", f64::eq),
];

#[derive(Clone, Copy)]
pub(crate) enum StopTest {
    /// The one in the algorithm's description.
    Own,
    Threshold(&'static str, Comparison, f64),
}

impl StopTest {
    /// What a trace calls [`Own`](Self::Own).
    const OWN: &str = "the algorithm's own";

    /// What to ask [`choose`](Self::choose) for, to get the test that a trace has recorded.
    pub(crate) fn asked_by(recorded: &str) -> Option<&str> {
        Some(recorded).filter(|&test| test != Self::OWN)
    }

    /// The test that a run has: the one that is `asked` for, or else the algorithm's.
    pub(crate) fn choose(
        description: &AnyDescription,
        asked: Option<&str>,
    ) -> Result<Option<Self>> {
        let Some(text) = asked else {
            return Ok(description.stop_test.as_ref().map(|_| Self::Own));
        };
        let split = |comparison: Comparison| {
            let (name, bound) = text.split_once(comparison.0)?;
            let bound = bound
                .trim()
                .parse()
                .ok()
                .filter(|bound: &f64| bound.is_finite())?;
            Some((name.trim(), comparison, bound))
        };
        let (name, comparison, bound) = COMPARISONS.into_iter().find_map(split).ok_or_else(|| {
            Error::input(format_args!("cannot stop when {text:?}: expected a measure, one of < <= = >= >, and a number"))
        })?;
        let names = description.measure_names();
        let name = names.iter().find(|&&known| known == name).ok_or_else(|| {
            Error::input(format_args!(
                "cannot stop when {text:?}: the measures are {}",
                names.join(", ")
            ))
        })?;
        Ok(Some(Self::Threshold(name, comparison, bound)))
    }

    pub(crate) fn passes(self, machine: &Machine) -> bool {
        match self {
            Self::Own => (machine.algorithm.description).passes_stop_test(machine.system()),
            Self::Threshold(name, (_, holds), bound) => {
                (machine.measure(name)).is_some_and(|value| holds(&value, &bound))
            }
        }
    }
}

impl fmt::Display for StopTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Own => f.write_str(Self::OWN),
            Self::Threshold(name, (sign, _), bound) => write!(f, "{name}{sign}{bound}"),
        }
    }
}
