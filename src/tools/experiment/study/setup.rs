//! What the trials of one cell share, and the columns that follow from it.

use std::collections::BTreeSet;

use crate::instance::Arrangement;
use crate::runtime::Outcome;
use crate::tools::experiment::columns::{Cell, Row};
use crate::tools::experiment::sweep::{DEFAULT_RULE, EVENTS, STOPPING_RULE};

/// The column with the K of `random:K`, if the events all have the same.
pub(crate) const RANDOM: &str = "random";

/// The columns that can be asked for, though no file has them.
pub(super) const DERIVED: [&str; 5] = [
    "file",
    "object_size",
    RANDOM,
    "rounds_after_election",
    "shape",
];

/// The names are text, as a later release may know more of them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Setup {
    pub algorithm: String,
    /// Names and values.
    pub parameters: Vec<(String, String)>,
    pub arrangement: String,
    pub scheduler: String,
    pub threads: u64,
    /// `hexagon` of `hexagon:3`.
    pub shape: String,
    /// `3` of `hexagon:3`.
    pub size: Option<u64>,
    pub particles: u64,
    pub events: String,
    /// `None` for the default.
    pub stopping_rule: Option<String>,
}

impl Setup {
    pub(super) fn of(row: &Row) -> Self {
        let assignment = |item: &str| {
            let (name, value) = item.split_once('=')?;
            Some((name.trim().into(), value.trim().into()))
        };
        let object = row.text("object");
        let sized = (object.split_once(':'))
            .and_then(|(shape, size)| Some((shape, size.trim().parse().ok()?)));
        Self {
            algorithm: row.text("algorithm").into(),
            parameters: row.items("parameters").filter_map(assignment).collect(),
            arrangement: row.text("arrangement").into(),
            scheduler: row.text("scheduler").into(),
            threads: row.count("threads"),
            shape: sized.map_or(object, |(shape, _)| shape.trim()).into(),
            size: sized.map(|(_, size)| size),
            particles: row.count("particles"),
            events: row.text(EVENTS).into(),
            stopping_rule: Some(row.text(STOPPING_RULE).into()).filter(|rule| rule != DEFAULT_RULE),
        }
    }

    pub(super) fn object(&self) -> String {
        (self.size).map_or(self.shape.clone(), |size| format!("{}:{size}", self.shape))
    }

    /// A cell of one of its trials, to group or choose by. A parameter hides a measure of its name.
    pub(super) fn cell(&self, row: &Row, column: &str) -> Option<Cell> {
        if let Some((_, value)) = self.parameters.iter().find(|(name, _)| name == column) {
            return Some(Cell::of(value));
        }
        row.get(column).cloned().or_else(|| match column {
            "file" => Some(Cell::Text(row.header.file.clone())),
            "shape" => Some(Cell::text(&self.shape)),
            "object_size" => self.size.map(|size| Cell::Number(size as f64)),
            // A sweep without events is the control.
            RANDOM if self.events.is_empty() => Some(Cell::Number(0.0)),
            RANDOM => random_amount(&self.events).map(|(amount, _)| Cell::of(amount)),
            "rounds_after_election" => Some(Cell::Number(
                row.number("rounds")? - row.number("election_rounds")?,
            )),
            _ => None,
        })
    }

    /// A cell to average. Here the measure hides the parameter, and the ratio is not rounded.
    pub(super) fn measure(&self, row: &Row, column: &str) -> Option<Cell> {
        if column != "ratio" {
            return row.get(column).cloned().or_else(|| self.cell(row, column));
        }
        // The dilation is a bound on a whole coating.
        let bound = row
            .number("dilation")
            .filter(|&bound| bound > 0.0 && row.ended(Outcome::Coated));
        Some(Cell::Number(row.number("rounds")? / bound?))
    }

    /// With this column blank. `None` if the column is not one of its settings.
    pub(super) fn without(&self, column: &str) -> Option<Self> {
        let mut rest = self.clone();
        match column {
            "algorithm" => rest.algorithm.clear(),
            "parameters" => rest.parameters.clear(),
            "object" => (rest.shape, rest.size) = (String::new(), None),
            "shape" => rest.shape.clear(),
            "object_size" => rest.size = None,
            "particles" => rest.particles = 0,
            "arrangement" => rest.arrangement.clear(),
            "scheduler" => rest.scheduler.clear(),
            "threads" => rest.threads = 1,
            STOPPING_RULE => rest.stopping_rule = None,
            EVENTS => rest.events.clear(),
            RANDOM if self.events.is_empty() => {}
            RANDOM => rest.events = random_amount(&self.events)?.1,
            _ => drop(
                rest.parameters
                    .remove(self.parameters.iter().position(|it| it.0 == column)?),
            ),
        }
        Some(rest)
    }

    /// What a curve along this column shares. Where the object fixes the count, the two vary together.
    pub(super) fn along(&self, x: &str) -> Option<Self> {
        let mut rest = self.without(x)?;
        let are_tied = self.arrangement.parse().is_ok_and(Arrangement::fixes_count);
        if are_tied && ["particles", "object", "object_size"].contains(&x) {
            (rest.particles, rest.size) = (0, None);
        }
        Some(rest)
    }
}

/// The one number that all the events' `random:` have, and the events with a K in its place.
fn random_amount(events: &str) -> Option<(&str, String)> {
    let mut parts = events.split("random:");
    let (mut general, mut amounts) = (parts.next()?.to_string(), BTreeSet::new());
    for part in parts {
        let (amount, rest) = part.split_at(part.find(['%', '|']).unwrap_or(part.len()));
        amounts.insert(amount);
        general += &format!("random:K{rest}");
    }
    Some((amounts.pop_first()?, general)).filter(|_| amounts.is_empty())
}
