//! Which trials a sweep has, in what order, and with which seeds.
//!
//! Stored sweeps depend on the seeds and the identifier; `docs/guide/sweeps.md` is their specification.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;

use super::factors::{Cell, Factors};
use super::format::{self, FORMAT_1_ALGORITHM};
use crate::base::error::{Error, Result};
use crate::base::hash::hash_text;
use crate::run::Limits;
use crate::runtime::Scheduler;
use crate::runtime::StopTest;
use crate::tools::experiment::columns::{Header, Row};

/// Eleven digits at most, which is all that a spreadsheet saves without rounding.
const SEED_BITS: u32 = 36;

/// What all the trials of a sweep share.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub seed: u64,
    pub trials: u64,
    pub limits: Limits,
    /// For a trial under [`Scheduler::Threads`].
    pub trial_threads: usize,
    pub with_dilation: bool,
    pub is_verified: bool,
}

/// A cell's place in the plan, and a trial's number in that cell, counted from 1.
pub(super) type Place = (usize, u64);

pub(crate) struct SweepPlan {
    /// In order of their names.
    pub cells: Vec<Cell>,
    /// Each cell's, and the text of its events.
    names: Vec<(String, String)>,
    pub settings: Settings,
    pub header: Arc<Header>,
    /// The same for two sweeps only if they have the same cells, run the same way.
    pub id: String,
    /// The other identifiers that have been met. One of format 1 takes a search to recognise.
    older_ids: Mutex<BTreeMap<String, Option<u64>>>,
}

impl SweepPlan {
    pub(crate) fn new(mut factors: Factors, mut settings: Settings) -> Result<Self> {
        // The order in which the user lists the values, and any repeats, make no difference.
        factors
            .algorithms
            .sort_by_key(|algorithm| algorithm.rule.name);
        let limits = &mut settings.limits;
        if limits.rounds == Some(0) || limits.activations == Some(0) {
            return Err(
                Error::input("`max_rounds` and `max_activations` must be 1 or more")
                    .naming(&["max_rounds", "max_activations"]),
            );
        }
        for algorithm in &factors.algorithms {
            if let Some(test) = &mut limits.test {
                let parsed = StopTest::choose(&algorithm.description, Some(test))?;
                *test = parsed.map(|parsed| parsed.to_string()).unwrap_or_default();
            }
        }
        let mut cells = factors.cells(settings.trials)?;
        let name = |cell: &Cell| (cell.to_string(), cell.scenario.text.clone());
        cells.sort_by_cached_key(name);
        cells.dedup_by_key(|cell| name(cell));
        let mut plan = Self {
            names: cells.iter().map(name).collect(),
            cells,
            settings,
            header: Header::new("", 1, format::columns(&factors.algorithms)?),
            id: String::new(),
            older_ids: Mutex::default(),
        };
        plan.id = plan.identifier();
        Ok(plan)
    }

    pub(super) fn header_line(&self) -> String {
        self.header.names.join(",") + "\n"
    }

    pub(super) fn has(&self, (cell, number): Place) -> bool {
        cell < self.cells.len() && (1..=self.settings.trials).contains(&number)
    }

    /// Every cell's first trial comes before any cell's second, so that any prefix is balanced.
    pub(super) fn trials(&self) -> impl Iterator<Item = Place> + use<> {
        let cells = self.cells.len();
        (1..=self.settings.trials)
            .flat_map(move |number| (0..cells).map(move |cell| (cell, number)))
    }

    pub(super) fn seed(&self, (cell, number): Place) -> u64 {
        let task = &self.cells[cell].task;
        hash_text(self.settings.seed, &format!("{task},{number}")) >> (64 - SEED_BITS)
    }

    /// Which trial a row is of. Its number may be above this plan's last.
    pub(super) fn place_of(&self, row: &Row) -> Result<Place, &'static str> {
        if row.text("sweep") != self.id && self.trials_in_format_1(row.text("sweep")).is_none() {
            return Err(ANOTHER_SWEEP);
        }
        // A file's trials are all verified or none is, so that a resumed sweep speaks for all.
        match (row.text(format::VERIFIED), self.settings.is_verified) {
            ("true", false) => return Err(VERIFIED),
            ("false", true) => return Err(NOT_VERIFIED),
            ("", _) => {
                return Err("the row does not say `invariants_checked`; restore that column");
            }
            _ => {}
        }
        let cell =
            "algorithm revision parameters object particles arrangement scheduler".split(' ');
        let name = Vec::from_iter(cell.map(|column| row.spelled(column))).join(",");
        let name = (
            format::as_text(&name).into_owned(),
            row.spelled(format::EVENTS),
        );
        let place = (
            self.names.binary_search(&name).map_err(|_| DAMAGED)?,
            row.count("trial"),
        );
        let own = self.cells[place.0].variant.algorithm.fingerprint.as_deref();
        if own.is_some_and(|own| !["", own].contains(&row.text("fingerprint"))) {
            return Err(EDITED);
        }
        (self.seed(place) == row.count("seed"))
            .then_some(place)
            .ok_or(DAMAGED)
    }

    /// The trials of this sweep when it had that identifier in format 1. They may have been fewer.
    pub(super) fn trials_in_format_1(&self, id: &str) -> Option<u64> {
        let (Settings { limits, trials, .. }, mut met) = (&self.settings, self.older_ids.lock());
        let is_plain = |cell: &Cell| {
            cell.variant.algorithm.rule.name == FORMAT_1_ALGORITHM
                && cell.variant.parameters.is_empty()
                && cell.scenario.events.is_empty()
        };
        *met.entry(id.into()).or_insert_with(|| {
            let fits = (limits.activations, &limits.test) == (None, &None)
                && self.cells.iter().all(is_plain);
            (1..=*trials)
                .take_while(|_| fits)
                .find(|&it| self.identifier_in_format_1(it) == id)
        })
    }

    fn identifier(&self) -> String {
        let limits = &self.settings.limits;
        let spelled = |cell: &Cell| {
            String::from_iter(cell.scenario.events.iter().map(|event| format!(",{event}")))
        };
        let is_first = |cell: &&Cell| cell.to_string() == self.names[0].0;
        let scenarios = Vec::from_iter(self.cells.iter().take_while(is_first).map(spelled));
        let shared = format!(
            "{},{},{}{}",
            self.settings_of_every_format(),
            limits.activations.unwrap_or(0),
            limits.test.as_deref().unwrap_or(""),
            scenarios.join(";")
        );
        self.identify(&shared, self.names.iter().map(|(name, _)| name))
    }

    fn identifier_in_format_1(&self, trials: u64) -> String {
        let revision = self.cells[0].variant.algorithm.rule.revision;
        let shared = format!("{revision},{trials},{}", self.settings_of_every_format());
        self.identify(&shared, self.cells.iter().map(|cell| cell.task.to_string()))
    }

    fn settings_of_every_format(&self) -> String {
        let threads = self.cells.iter().map(|cell| self.threads(cell)).max();
        format!(
            "{},{},{}",
            self.settings.limits.rounds.unwrap_or(0),
            threads.unwrap_or(1),
            u8::from(self.settings.with_dilation)
        )
    }

    fn identify(&self, shared: &str, cells: impl IntoIterator<Item = impl AsRef<str>>) -> String {
        let start = hash_text(self.settings.seed, shared);
        let digest = (cells.into_iter()).fold(start, |state, name| hash_text(state, name.as_ref()));
        // The letter keeps a spreadsheet from taking it for a number.
        format!("s{:012x}", digest >> 16)
    }

    pub(super) fn threads(&self, cell: &Cell) -> usize {
        match cell.task.scheduler {
            Scheduler::Threads => self.settings.trial_threads,
            _ => 1,
        }
    }
}

const ANOTHER_SWEEP: &str = "the row is from a different sweep, with more trials, or another grid, object, \
    seed, event, option or revision of the rules. Repeat that sweep's command, or choose another name";
const EDITED: &str = "the row is from an earlier version of the rule, or from another version of Python, \
    since its `fingerprint` differs. Choose another name";
const DAMAGED: &str = "the row is damaged. Delete the line, and its trial will be run again";
const NOT_VERIFIED: &str =
    "this sweep was begun without verifying its trials. Resume it so, or choose another name";
const VERIFIED: &str = "this sweep verifies its trials. Resume it so, or choose another name";

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::experiment::SweepOptions;
    use crate::{AnyAlgorithm, Coating};

    pub(crate) fn options(particles: &[usize]) -> SweepOptions {
        let options = SweepOptions::new().object("hexagon:1".parse().unwrap());
        options.particles(particles.to_vec()).trials(5)
    }

    pub(crate) fn plan(options: SweepOptions) -> SweepPlan {
        options
            .plan(&[AnyAlgorithm::of::<Coating>().unwrap()])
            .unwrap()
    }

    #[test]
    fn every_cell_has_a_trial_before_any_has_another() {
        let trials = plan(options(&[10, 20, 30])).trials();
        let numbers: Vec<_> = trials.map(|(_, number)| number).collect();
        assert_eq!(numbers[..7], [1, 1, 1, 2, 2, 2, 3]);
    }

    #[test]
    fn a_seed_does_not_depend_on_the_rest_of_the_grid() {
        let [small, large] = [options(&[20]), options(&[10, 20]).trials(9)].map(plan);
        for number in 1..=5 {
            assert_eq!(small.seed((0, number)), large.seed((1, number)));
        }
    }

    #[test]
    fn the_identifier_follows_the_cells_and_not_their_spelling() {
        let usual = || options(&[10, 20]);
        let id = plan(usual()).id;
        assert_eq!(plan(options(&[20, 10, 20]).trials(6)).id, id);
        for other in [
            options(&[10, 21]),
            usual().seed(2),
            usual().max_rounds(9),
            usual().dilation(false),
        ] {
            assert_ne!(plan(other).id, id);
        }
    }
}
