//! What a row of a sweep file says about its trial, and its line.

use super::format::{EVENTS, LIST_SEPARATOR, VERIFIED, as_text, csv_line};
use crate::base::wording::Thousands;
use crate::runtime::Outcome;
use crate::tools::experiment::columns::{Cell, Row};

impl Row {
    pub(crate) fn outcome(&self) -> &str {
        self.text("outcome")
    }

    pub(crate) fn ended(&self, outcome: Outcome) -> bool {
        self.outcome() == outcome.to_string()
    }

    pub(crate) fn is_success(&self) -> bool {
        self.text("success") == "true"
    }

    pub(super) fn is_verified(&self) -> bool {
        self.text(VERIFIED) == "true"
    }

    /// Zero for an empty cell.
    pub(crate) fn count(&self, column: &str) -> u64 {
        self.number(column).unwrap_or(0.0) as u64
    }

    pub(crate) fn counts(&self, column: &str) -> Vec<u64> {
        let listed = self.items(column).filter_map(|item| item.parse().ok());
        listed
            .chain(self.number(column).map(|only| only as u64))
            .collect()
    }

    pub(crate) fn items(&self, column: &str) -> impl Iterator<Item = &str> + use<'_> {
        let items = self.text(column).split(LIST_SEPARATOR);
        items.map(str::trim).filter(|item| !item.is_empty())
    }

    pub(crate) fn spelled(&self, column: &str) -> String {
        self.get(column).map(Cell::to_string).unwrap_or_default()
    }

    /// Whether it was to meet faults, and did not meet them all.
    pub(crate) fn is_spared(&self) -> bool {
        self.get(EVENTS).is_some()
            && (self.number("nodes_struck") == Some(0.0) || self.count("events_not_reached") > 0)
    }

    pub(super) fn to_line(&self) -> String {
        let spell = |(name, cell): (&String, &Option<Cell>)| match (name.as_str(), cell) {
            (_, None) => String::new(),
            ("seconds", Some(Cell::Number(seconds))) => format!("{seconds:.6}"),
            ("ratio", Some(Cell::Number(ratio))) => format!("{ratio:.4}"),
            (_, Some(Cell::Number(number))) => number.to_string(),
            // One line is one row, which is what lets a torn row be found.
            (_, Some(Cell::Text(text))) => as_text(&text.replace(char::is_control, " ")).into(),
        };
        csv_line(self.header.names.iter().zip(&self.cells).map(spell))
    }
}

/// Counts the trials with events, and those of them that the faults spared.
#[derive(Clone, Debug, Default)]
pub(crate) struct Spared {
    with_events: u64,
    unchanged: u64,
    not_reached: u64,
}

impl Spared {
    pub(crate) fn count(&mut self, row: &Row) {
        self.with_events += u64::from(row.get(EVENTS).is_some());
        match row.count("events_not_reached") {
            0 => self.unchanged += u64::from(row.is_spared()),
            _ => self.not_reached += 1,
        }
    }

    pub(crate) fn remarks(&self) -> impl Iterator<Item = String> {
        let all = Thousands(self.with_events);
        [
            (self.unchanged, "the faults changed nothing", "a fault"),
            (self.not_reached, "an event was not reached", "it"),
        ]
        .into_iter()
        .filter(|&(count, ..)| count > 0)
        .map(move |(count, what, fault)| {
            let count = Thousands(count);
            format!(
                "{what} in {count} of {all} trials with events, so those are not trials that survived {fault}"
            )
        })
    }
}
