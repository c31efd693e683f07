//! What a run or a replay leaves.

use coat_actors::for_python::Standing;
use coat_actors::{Verdict, WideMemory};
use pyo3::prelude::*;

use crate::algorithm::{Algorithm, Key, key_of};
use crate::convert::{Bytes, coordinates, integers, json};
use crate::failure::released;
use crate::rule::Announcement;

/// A verdict's JSON, and the moves and measures of each round.
type Fields = (String, Option<(Bytes, Vec<(&'static str, Vec<f64>)>)>);

/// The fields, the system that they are about, and what has the rest if they are only brief.
pub(crate) type Judged = (Fields, SavedSystem, Option<Rest>);

fn fields(verdict: &Verdict) -> Fields {
    let metrics = verdict.metrics.as_ref().map(|metrics| {
        let moves = metrics.moves().iter().map(|&moves| moves as i64);
        (integers(moves), metrics.columns().collect())
    });
    (json(verdict), metrics)
}

pub(crate) fn judged(verdict: &Verdict, system: coat_actors::SavedSystem) -> Judged {
    (fields(verdict), SavedSystem(system), None)
}

pub(crate) fn judged_in_brief(standing: Standing) -> Judged {
    let system = SavedSystem(standing.system.clone());
    (fields(&standing.brief), system, Some(Rest(standing)))
}

#[pyclass(frozen, module = "coat_actors._native")]
pub(crate) struct Rest(Standing);

#[pymethods]
impl Rest {
    fn fields(&self, py: Python<'_>) -> PyResult<Fields> {
        released(py, || self.0.verdict().map(fields))
    }
}

#[pyclass(frozen, module = "coat_actors._native")]
pub(crate) struct SavedSystem(pub coat_actors::SavedSystem);

#[pymethods]
impl SavedSystem {
    #[staticmethod]
    fn from_text(py: Python<'_>, algorithm: &Algorithm, text: &str) -> PyResult<Self> {
        released(py, || {
            coat_actors::SavedSystem::from_text(&algorithm.0, text).map(Self)
        })
    }

    fn to_text(&self) -> String {
        self.0.to_text()
    }

    fn algorithm(&self) -> Key {
        key_of(self.0.algorithm())
    }

    fn announcements(&self) -> Vec<Announcement> {
        self.0
            .announcements()
            .iter()
            .map(Announcement::from)
            .collect()
    }

    fn object(&self) -> Bytes {
        coordinates(self.0.system().instance().object().iter().copied())
    }

    fn numbers(&self) -> Bytes {
        integers(self.0.system().numbered().map(|(id, _)| id as i64))
    }

    fn heads(&self) -> Bytes {
        coordinates(self.0.system().particles().map(|it| it.head))
    }

    fn tails(&self) -> Bytes {
        coordinates(self.0.system().particles().map(|it| it.tail))
    }

    /// Each particle's place among the algorithm's states.
    fn states(&self, py: Python<'_>) -> PyResult<Bytes> {
        released(py, || {
            let names = self
                .0
                .system()
                .numbered()
                .filter_map(|(id, _)| self.0.state_name(id));
            Ok(integers(
                names.map(|name| state_number(self.0.algorithm(), name)),
            ))
        })
    }

    /// 48 bytes for each particle, the lowest first.
    fn memory_bits(&self) -> Bytes {
        let words = self
            .0
            .system()
            .particles()
            .flat_map(|it| it.memory.to_words());
        words.flat_map(u128::to_le_bytes).collect()
    }

    fn memory_texts(&self) -> Vec<String> {
        let ids = self.0.system().numbered().map(|(id, _)| id);
        ids.filter_map(|id| self.0.memory_text(id)).collect()
    }
}

fn state_number(algorithm: &coat_actors::AnyAlgorithm, name: &str) -> i64 {
    algorithm
        .states()
        .take_while(|&(other, _)| other != name)
        .count() as i64
}
