//! The numbers that describe a system, and the rounds that describe a run.

use serde::{Serialize, Serializer};

use super::any::{AnyDescription, OfParticle, OfSystem};
use super::{AnySystem, RunLog};
use crate::model::{Particle, Words};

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
type Dating = Box<dyn Fn(AnySystem, &RunLog, bool) -> Rounds + Send + Sync>;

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

/// Each measure's name and value, in the order of [`AnyDescription::measure_names`].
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

impl AnyDescription {
    /// The count of each state, `expanded`, and then the algorithm's own measures.
    pub(crate) fn measure_names(&self) -> Vec<&'static str> {
        let states = self.appearance.states.iter().map(|state| state.name);
        let own = self.measures.iter().map(|measure| measure.name);
        states.chain(["expanded"]).chain(own).collect()
    }

    pub(crate) fn measure(&self, system: AnySystem) -> Measures {
        let names = self.measure_names();
        let mut values = vec![0.0; names.len()];
        system
            .particles()
            .for_each(|particle| self.add_counts(&particle, 1.0, &mut values));
        self.measure_whole(system, &mut values);
        Measures(names.into_iter().zip(values).collect())
    }

    /// Adds one particle's share of every count, `times` times.
    pub(crate) fn add_counts(&self, particle: &Particle<Words>, times: f64, values: &mut [f64]) {
        let states = self.appearance.states.len();
        values[self.appearance.state_of(particle)] += times;
        values[states] += times * f64::from(particle.is_expanded());
        for (value, measure) in values[states + 1..].iter_mut().zip(&self.measures) {
            if let Method::Count(count) = &measure.method {
                *value += times * f64::from(count(particle));
            }
        }
    }

    /// Sets the measures that are not counts.
    pub(crate) fn measure_whole(&self, system: AnySystem, values: &mut [f64]) {
        let own = &mut values[self.appearance.states.len() + 1..];
        for (value, measure) in own.iter_mut().zip(&self.measures) {
            if let Method::Whole(measure) = &measure.method {
                *value = measure(system);
            }
        }
    }
}
