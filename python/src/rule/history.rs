//! A run that is over, for a milestone. The doc comments are the Python docstrings.

use pyo3::prelude::*;

use super::codec::Bits;
use super::observed::{Pair, pair};
use super::{Particle, System, Vocabulary};

/// Something that a rule announced: its `kind`, the `round`, and the `node` of the particle's head.
#[pyclass(frozen, eq, get_all, module = "coat_actors")]
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Announcement {
    kind: u8,
    round: u64,
    node: Pair,
}

impl From<&coat_actors::Announcement> for Announcement {
    fn from(it: &coat_actors::Announcement) -> Self {
        Self {
            kind: it.kind,
            round: it.round,
            node: pair(it.node),
        }
    }
}

#[pymethods]
impl Announcement {
    fn __repr__(&self) -> String {
        format!(
            "Announcement(kind={}, round={}, node={:?})",
            self.kind, self.round, self.node
        )
    }
}

/// A run that is over, for a milestone to be dated from.
#[pyclass(frozen, generic, get_all, module = "coat_actors")]
pub(crate) struct History {
    /// The system at the end, without the particles that faults have stranded.
    system: System,
    /// Whether the run went to its end and succeeded there.
    has_succeeded: bool,
    /// Every particle at the end, with the round in which it finished, or None.
    finishes: Vec<(Particle, Option<u64>)>,
    /// All that the rule announced, in order.
    announcements: Vec<Announcement>,
    /// The rounds of the run's faults, in order.
    fault_rounds: Vec<u64>,
    /// The round of the last movement, or 0 if nothing moved.
    last_move: u64,
}

impl History {
    pub(super) fn lend<M: Bits, T>(
        history: &coat_actors::History<M>,
        vocabulary: &'static Vocabulary,
        call: impl FnOnce(Self) -> T,
    ) -> T {
        let dated = |(particle, round)| (Particle::of(&particle, vocabulary), round);
        System::lend(&history.system(), vocabulary, |system| {
            call(Self {
                system,
                has_succeeded: history.has_succeeded(),
                finishes: history.finishes().map(dated).collect(),
                announcements: history.announcements().iter().map(Into::into).collect(),
                fault_rounds: history.faults().iter().map(|it| it.round).collect(),
                last_move: history.last_move(),
            })
        })
    }
}
