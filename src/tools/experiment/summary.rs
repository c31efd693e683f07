//! From sweep files to their tables.

use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;

use serde::Serialize;

use super::columns::{Choice, Filter, check_columns};
use super::study::{Study, Table, add_derived_columns, restore_spelling};
use super::sweep::{ALGORITHM_NOTE, StoppingRule, infer_stopping_rules, read_results};
use crate::base::error::{Error, Result};
use crate::base::message::{Remedy, Warning};
use crate::base::progress::Progress;
use crate::base::setters::{setters, strings};

/// The settings of [`summarise`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SummaryOptions {
    filters: Vec<String>,
    progress: Progress,
}

impl SummaryOptions {
    /// For every row.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// Keeps only the rows that pass all these tests, such as `particles>=200` or
        /// `scheduler=uniform,threads`.
        filters: impl IntoIterator<Item = impl ToString> => strings(filters),
        /// Reports the files that have been read here.
        progress: &Progress => progress.clone(),
    }
}

/// The statistics of some sweeps. It displays as the part of them that suits a terminal.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Tables {
    /// A row for each combination, with the means of its successful trials.
    pub summary: Table,
    /// A row for each line that was fitted through the means.
    pub fits: Table,
    /// What must be said beside the rounds of these schedulers.
    pub caveats: BTreeSet<&'static str>,
    /// What was left out, or kept apart.
    pub warnings: Vec<Warning>,
    #[serde(skip)]
    own_quantities: Vec<String>,
    #[serde(skip)]
    footnote: Option<String>,
}

/// Reads sweep files of any release, and takes them together. A repeated trial counts once.
///
/// # Errors
/// If a file cannot be read, if no trial is left or none succeeded, or if the call is cancelled.
pub fn summarise(files: &[impl AsRef<Path>], options: &SummaryOptions) -> Result<Tables> {
    let paths: Vec<_> = files.iter().map(AsRef::as_ref).collect();
    let (filters, mut warnings) = (Filter::parse_all(&options.filters)?, Vec::new());
    match read_study(&paths, &filters, None, &options.progress, &mut warnings) {
        Ok(study) => Ok(Tables::of(&study, warnings)),
        Err(error) => Err(error.after(warnings)),
    }
}

/// A study has its rows' columns only if there is a `choice` or a filter.
pub(crate) fn read_study(
    paths: &[&Path],
    filters: &[Filter],
    choice: Option<&Choice>,
    progress: &Progress,
    warnings: &mut Vec<Warning>,
) -> Result<Study> {
    let mut warn = |text: String| warnings.push(Warning::new(text));
    let keeps_rows = choice.is_some() || !filters.is_empty();
    progress.begin(paths.len() as u64, "files");
    let read = |&path: &&Path| {
        read_results(path, keeps_rows, progress, &mut warn)
            .inspect(|_| progress.advance())
            .map_err(|error| error.with(Remedy::Import(path.into())))
    };
    let mut files = paths.iter().map(read).collect::<Result<Vec<_>>>()?;
    restore_spelling(&mut files);
    infer_stopping_rules(&mut files);
    if keeps_rows {
        for (records, path) in files.iter_mut().zip(paths) {
            add_derived_columns(records, &path.display().to_string());
        }
    }
    let mut records: Vec<_> = files.into_iter().flatten().collect();
    let wanted = choice
        .into_iter()
        .flat_map(Choice::columns)
        .chain(filters.iter().map(|filter| &filter.column));
    check_columns(records.iter().map(|record| &record.row), wanted)?;
    let rows = records.len();
    records.retain(|record| filters.iter().all(|filter| filter.passes(&record.row)));
    if records.is_empty() && rows > 0 {
        return Err(Error::input(format_args!(
            "there is nothing to plot: none of the {rows} rows passes `filters`"
        ))
        .naming(&["filters"]));
    }
    let study = Study::new(records)?;
    let has_means = !choice.is_some_and(Choice::is_of_success);
    check_trials(&study, has_means, warn).map(|()| study)
}

fn check_trials(study: &Study, has_means: bool, mut warn: impl FnMut(String)) -> Result<()> {
    let (trials, successes) = (study.trials(), study.successes());
    let ended = study.success_word();
    if let Some(first) = study.broken.first() {
        warn(format!(
            "{} of {trials} trials did not pass their checks; see {first}",
            study.broken.len()
        ));
    }
    if successes == 0 && (has_means || trials == 0) {
        return Err(Error::input(format_args!(
            "there is nothing to plot: 0 of {trials} trials {ended}"
        )));
    }
    if study.repeats > 0 {
        warn(format!(
            "rows that repeat a trial are left out: {}",
            study.repeats
        ));
    }
    let rules = study.stopping_rules();
    if rules.len() > 1 {
        let is_unrecorded = |rule: &&StoppingRule| matches!(rule, StoppingRule::Unrecorded(_));
        warn(format!(
            "{} stopping rules are kept apart{}",
            rules.len(),
            match rules.iter().any(is_unrecorded) {
                true => "; a sweep whose file does not state its rule counts as one of its own",
                false => "",
            }
        ));
    }
    if successes < trials && has_means {
        warn(format!(
            "the means leave out the {} of {trials} trials that have not {ended}; their cells are drawn hollow, and are in no fit",
            trials - successes
        ));
    }
    Ok(())
}

impl Tables {
    pub(crate) fn of(study: &Study, warnings: Vec<Warning>) -> Self {
        Self {
            summary: study.summary(),
            fits: study.fits(),
            caveats: study.caveats(),
            warnings,
            own_quantities: strings(study.own_quantities()),
            footnote: study.footnote(),
        }
    }
}

impl fmt::Display for Tables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let summary = self.summary.clone().without_columns(&[
            "rounds_after_election",
            "dilation_around_object",
            "layer_pace",
            "note",
            ALGORITHM_NOTE,
            "slowest_layer_pace",
        ]);
        let mut wanted = vec![
            ["rounds", "particles", "linear"],
            ["ratio", "particles", "logarithmic"],
            ["ratio", "particles", "power"],
            ["rounds", "object_size", "linear"],
            ["layer_rounds", "layer_size", "linear"],
        ];
        wanted.extend(
            self.own_quantities
                .iter()
                .map(|y| [y, "particles", "linear"]),
        );
        let fits = self.fits.clone().rows_with(["y", "x", "model"], &wanted);
        let fits = fits.without_columns(&[ALGORITHM_NOTE]);
        writeln!(f, "{summary}")?;
        if !fits.is_empty() {
            writeln!(f, "{fits}")?;
        }
        (self.caveats.iter().copied())
            .chain(self.footnote.as_deref())
            .try_for_each(|note| writeln!(f, "note: {note}"))
    }
}
