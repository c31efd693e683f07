//! The trials of several sweep files taken together: their means, their curves and the fits.

mod curve;
mod curves;
mod fits;
mod left_out;
mod setup;
mod table;
mod tables;

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use curve::{Curve, Point, TRAITS};
pub(crate) use curves::Curves;
pub(crate) use fits::{Fit, MODELS, Model};
pub(crate) use left_out::{LeftOut, Reason};
pub(crate) use setup::RANDOM;
use setup::{DERIVED, Setup};
pub use table::Table;

use super::columns::{Cell, Choice, Row, check_columns, names_in};
use super::filter::Filter;
use super::sweep::{Spared, type_of, without_copies};
use crate::algorithms::footnote;
use crate::base::error::{Error, Result};
use crate::runtime::{Outcome, Pacing, Scheduler};

pub(crate) struct Study {
    /// In order of their setups, so the order of the rows makes no difference.
    samples: Vec<Sample>,
    /// The outcomes, other than a success, of the trials that enter the means.
    included: Vec<String>,
    /// How many trials each test on their results has taken out.
    filtered: Vec<(String, usize)>,
    /// Rows that repeat a trial, and are not counted.
    pub repeats: usize,
    /// How many trials are missing below the highest number in their cell.
    pub gaps: u64,
    /// Whether any trial is of the coating problem, and so has layers.
    pub has_coatings: bool,
    has_events: bool,
    /// Tables and labels name the stopping rules if they differ, or a file states one.
    names_stopping_rules: bool,
}

/// The trials of one cell. There is at least one.
struct Sample {
    setup: Setup,
    rows: Vec<Row>,
    /// How many more have failed a test on their results.
    filtered: usize,
}

/// What tables of coatings always have, in this order.
const COATING_QUANTITIES: [&str; 7] = [
    "rounds",
    "election_rounds",
    "rounds_after_election",
    "moves",
    "dilation",
    "dilation_around_object",
    "ratio",
];

/// Like a setting, a test on one of these chooses what is read, and leaves nothing to account for.
const ORIGINS: [&str; 9] = [
    "trial",
    "seed",
    "file",
    "fingerprint",
    "format",
    "revision",
    "shard",
    "sweep",
    "version",
];

/// What must be said beside the rounds of a scheduler that does not give everyone one turn a round.
pub(crate) fn caveat(scheduler: &str) -> Option<&'static str> {
    match scheduler.split(':').next()?.parse::<Scheduler>().ok()? {
        Scheduler::Threads => Some(
            "threads can count a third of permutation's rounds, or fewer, and the dilation is no bound on them",
        ),
        other if other.pacing() == Pacing::Free => Some(
            "under uniform, adversarial and wake-order a particle may act often in a round, so the dilation is no bound",
        ),
        _ => None,
    }
}

impl Study {
    /// `wanted` are the columns that will be asked for.
    pub(crate) fn new<'a>(
        rows: Vec<Row>,
        filters: &'a [Filter],
        wanted: impl Iterator<Item = &'a String>,
        included: &[String],
    ) -> Result<Self> {
        let mut cells: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for row in rows {
            cells.entry(Setup::of(&row)).or_default().push(row);
        }
        let mut study = Self {
            samples: Vec::from_iter(cells.into_iter().map(|(setup, rows)| Sample {
                setup,
                rows,
                filtered: 0,
            })),
            included: included.into(),
            filtered: Vec::new(),
            repeats: 0,
            gaps: 0,
            has_coatings: false,
            has_events: false,
            names_stopping_rules: false,
        };
        let known = names_in(study.rows())
            .into_iter()
            .chain(DERIVED)
            .chain(study.parameters());
        check_columns(
            known.filter(|_| !study.samples.is_empty()),
            wanted.chain(filters.iter().map(|it| &it.column)),
        )?;

        let (choosing, judging): (Vec<_>, Vec<_>) = (filters.iter())
            .partition(|it| ORIGINS.contains(&&*it.column) || study.is_setting(&it.column));
        choosing
            .into_iter()
            .try_for_each(|filter| study.apply(filter, false).map(drop))?;
        study.check_one_revision()?;
        for sample in &mut study.samples {
            let before = sample.rows.len();
            sample.rows = without_copies(std::mem::take(&mut sample.rows), &[])?;
            study.repeats += before - sample.rows.len();
            study.gaps += sample.gaps();
        }
        for filter in judging {
            let count = study.apply(filter, true)?;
            study.filtered.push((filter.text.clone(), count));
        }
        let has_coatings = study
            .rows()
            .any(|row| row.ended(Outcome::Coated) || row.get("layer_sizes").is_some());
        study.has_coatings = has_coatings;
        study.has_events = study.samples.iter().any(|it| !it.setup.events.is_empty());
        study.names_stopping_rules = study.stopping_rules().len() > 1
            || (study.samples.iter()).any(|it| {
                it.setup.stopping_rule.is_some()
                    && it.rows.iter().any(|row| row.count("format") >= 3)
            });
        Ok(study)
    }

    fn apply(&mut self, filter: &Filter, is_of_results: bool) -> Result<usize> {
        let mut total = 0;
        for Sample {
            setup,
            rows,
            filtered,
        } in &mut self.samples
        {
            let count = filter.apply(rows, |row| setup.cell(row, &filter.column))?;
            *filtered += if is_of_results { count } else { 0 };
            total += count;
        }
        self.samples.retain(|sample| !sample.rows.is_empty());
        Ok(total)
    }

    fn check_one_revision(&self) -> Result<()> {
        let (mut first, mut first_marked) = (BTreeMap::new(), BTreeMap::new());
        for other in self.rows() {
            if other.get("fingerprint").is_some() {
                let one = *first_marked.entry(other.text("algorithm")).or_insert(other);
                if one.get("fingerprint") != other.get("fingerprint") {
                    return Err(Error::input(format_args!(
                        "{} and {} differ in their `fingerprint`, so the rule was edited, or ran in another \
                         version of Python; plot them separately, or empty that column if it is one rule",
                        one.place(),
                        other.place()
                    )));
                }
            }
            let one = *first.entry(other.text("algorithm")).or_insert(other);
            if let [a, b] = [one, other].map(|row| row.count("revision"))
                && a != b
            {
                return Err(Error::input(format_args!(
                    "{} ran revision {a} of the rules and {} ran revision {b}; plot them separately",
                    one.place(),
                    other.place()
                )));
            }
        }
        Ok(())
    }

    /// Refuses a column that cannot be averaged.
    pub(crate) fn check_holds_numbers(&self, y: &str) -> Result<()> {
        let mut cells = (self.samples.iter().filter(|_| y != Choice::SUCCESS)).flat_map(|it| {
            it.rows
                .iter()
                .filter_map(|row| Some((row, it.setup.measure(row, y)?)))
        });
        let text = cells.find(|(_, cell)| matches!(cell, Cell::Text(_)));
        text.map_or(Ok(()), |(row, cell)| Err(row.is_no_number(y, &cell)))
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = &Row> {
        self.samples.iter().flat_map(|sample| &sample.rows)
    }

    /// What a trial adds to a mean of `y`, or why it adds nothing.
    fn value(&self, setup: &Setup, row: &Row, y: &str) -> Result<f64, Reason> {
        if y == Choice::SUCCESS {
            return Ok(row.is_success().into());
        }
        if !self.is_in_means(row) {
            return Err(Reason::Outcome(row.outcome().into()));
        }
        let value = setup.measure(row, y).and_then(|cell| cell.number());
        value.ok_or_else(|| Reason::NoValue(y.into()))
    }

    pub(crate) fn is_in_means(&self, row: &Row) -> bool {
        row.is_success() || self.included.iter().any(|it| it == row.outcome())
    }

    /// An account of these columns, with the trials that the filters took out.
    fn left_out(&self, columns: &[String]) -> LeftOut {
        let mut left_out = LeftOut {
            total: self.rows().count() + self.filtered.iter().map(|it| it.1).sum::<usize>(),
            columns: columns.into(),
            ..LeftOut::default()
        };
        for (test, count) in &self.filtered {
            (0..columns.len())
                .for_each(|it| left_out.add(it, Reason::Filter(test.clone()), *count));
        }
        left_out
    }

    fn is_setting(&self, column: &str) -> bool {
        self.samples
            .iter()
            .any(|it| it.setup.without(column).is_some())
    }

    /// A column of the user's own is not known to be one.
    fn is_result(&self, column: &str) -> bool {
        !ORIGINS.contains(&column)
            && !self.is_setting(column)
            && (type_of(column).is_some() || self.quantities().contains(&column))
    }

    fn parameters(&self) -> BTreeSet<&str> {
        let all = self.samples.iter().flat_map(|it| &it.setup.parameters);
        all.map(|(name, _)| name.as_str()).collect()
    }

    /// Of n, the object's size and the parameters, those along which some curve has two points.
    pub(crate) fn varying_settings(&self) -> Vec<&str> {
        let varies = |&x: &&str| {
            let mut seen = BTreeSet::new();
            let placed = |it: &&Sample| {
                it.setup
                    .cell(&it.rows[0], x)
                    .is_some_and(|it| it.number().is_some())
            };
            (self
                .samples
                .iter()
                .filter(placed)
                .filter_map(|it| it.setup.along(x)))
            .any(|it| !seen.insert(it))
        };
        ["particles", "object_size"]
            .into_iter()
            .chain(self.parameters())
            .filter(varies)
            .collect()
    }

    pub(crate) fn caveats(&self) -> BTreeSet<&'static str> {
        self.samples
            .iter()
            .filter_map(|sample| caveat(&sample.setup.scheduler))
            .collect()
    }

    pub(crate) fn footnote(&self) -> Option<String> {
        footnote(self.samples.iter().map(|it| it.setup.algorithm.as_str()))
    }

    /// The rules under which the trials were stopped, each with means of its own.
    pub(crate) fn stopping_rules(&self) -> BTreeSet<Option<&str>> {
        self.samples
            .iter()
            .map(|it| it.setup.stopping_rule.as_deref())
            .collect()
    }

    pub(crate) fn spared(&self) -> Spared {
        let mut spared = Spared::default();
        self.rows().for_each(|row| spared.count(row));
        spared
    }

    /// What must be said of the trials that are in the means without having succeeded.
    pub(crate) fn on_included(&self) -> Option<String> {
        let count = self
            .rows()
            .filter(|row| self.is_in_means(row) && !row.is_success())
            .count();
        (count > 0).then(|| {
            format!(
                "the means include {count} of {} trials that did not succeed ({}), as they were when they ended",
                self.rows().count(),
                self.included.join(", ")
            )
        })
    }

    /// The word for a trial that has succeeded.
    pub(crate) fn success_word(&self) -> &'static str {
        if self.has_coatings {
            "coated"
        } else {
            "succeeded"
        }
    }

    /// The algorithms' own measures and milestones, without those that are always zero.
    pub(crate) fn own_quantities(&self) -> Vec<&str> {
        let mut names = BTreeSet::new();
        for row in self.rows().filter(|row| self.is_in_means(row)) {
            // That nothing was struck is a result.
            let is_shown = |name: &&str| {
                *name == "nodes_struck" || row.number(name).is_some_and(|it| it != 0.0)
            };
            names.extend(row.items("quantities").filter(is_shown));
        }
        names.retain(|name| !self.usual_quantities().contains(name));
        names.into_iter().collect()
    }

    fn usual_quantities(&self) -> &'static [&'static str] {
        if self.has_coatings {
            &COATING_QUANTITIES
        } else {
            &["rounds", "moves"]
        }
    }

    fn quantities(&self) -> Vec<&str> {
        [self.usual_quantities(), &self.own_quantities()].concat()
    }
}

impl Sample {
    fn gaps(&self) -> u64 {
        let numbers: BTreeSet<_> = self.rows.iter().map(|row| row.count("trial")).collect();
        numbers
            .last()
            .map_or(0, |last| last.saturating_sub(numbers.len() as u64))
    }

    /// B_i, and the rounds from the end of layer i − 1 to the end of layer i, for every full layer
    /// above the first. Faults change the layers, and have them built more than once.
    fn layer_times(&self, row: &Row) -> Vec<(u64, f64)> {
        let mut left = Some(self.setup.particles).filter(|_| self.setup.events.is_empty());
        let full = row.counts("layer_sizes").into_iter().take_while(|&size| {
            left = left.and_then(|left| left.checked_sub(size));
            left.is_some() && size > 0
        });
        let ends = row.counts("layer_rounds");
        full.skip(1)
            .zip(ends.windows(2).map(|ends| ends[1] as f64 - ends[0] as f64))
            .collect()
    }
}
