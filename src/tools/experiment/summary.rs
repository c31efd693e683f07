//! From sweep files to their tables.

use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;

use serde::Serialize;

use super::columns::{Choice, Row};
use super::filter::Filter;
use super::study::{LeftOut, Study, Table};
use super::sweep::{ALGORITHM_NOTE, BROKEN, GIVEN, UNRECORDED_RULE, missing_shards, read_sweeps};
use crate::base::error::{Error, Result};
use crate::base::message::Warning;
use crate::base::progress::Progress;
use crate::base::setters::{setters, strings};
use crate::base::wording::counted;
use crate::instance::file::excerpt;
use crate::instance::{Arrangement, Object, Shape};
use crate::runtime::{Outcome, Scheduler};

/// The outcomes of trials that did not succeed, and yet have results.
const INCLUDABLE: [Outcome; 3] = [Outcome::Limit, Outcome::Stuck, Outcome::Stranded];

/// The settings of [`summarise`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SummaryOptions {
    pub(crate) filters: Vec<String>,
    pub(crate) include: Vec<Outcome>,
    pub(crate) progress: Progress,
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
        /// Takes the trials with these outcomes into the means too: `Limit`, `Stuck` or `Stranded`.
        include: impl IntoIterator<Item = Outcome> => Vec::from_iter(include),
        /// Reports the files that have been read here.
        progress: &Progress => progress.clone(),
    }
}

/// The statistics of some sweeps. It displays as the part of them that suits a terminal.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Tables {
    /// A row for each combination, with the means of its successful trials, and their share.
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
    let mut warnings = Vec::new();
    match read_study(&paths, options, None, &mut warnings) {
        Ok(study) => {
            let accounts = study.left_out_of_means();
            warnings.extend(LeftOut::warnings(
                accounts.iter().map(|it| (&*it.columns[0], it)),
            ));
            Ok(Tables::of(&study, warnings))
        }
        Err(error) => Err(error.after(warnings)),
    }
}

pub(crate) fn read_study(
    paths: &[&Path],
    options: &SummaryOptions,
    choice: Option<&Choice>,
    warnings: &mut Vec<Warning>,
) -> Result<Study> {
    let filters = Filter::parse_all(&options.filters)?;
    if let Some(other) = options.include.iter().find(|it| !INCLUDABLE.contains(it)) {
        return Err(Error::input(format_args!(
            "`include` takes limit, stuck and stranded, and not {other}"
        )));
    }
    let rows = read_sweeps(paths, &options.progress, warnings)?;
    warnings.extend(unknown_names(&rows));
    let (count, shards) = (rows.len(), missing_shards(&rows, paths.len()));
    let wanted = choice.into_iter().flat_map(Choice::columns);
    let study = Study::new(rows, &filters, wanted, &strings(&options.include))?;
    if count > 0 && study.rows().next().is_none() {
        return Err(Error::input(format_args!(
            "there is nothing to plot: none of the {count} rows passes `filters`"
        ))
        .naming(&["filters"]));
    }
    if shards.is_empty() && study.gaps > 0 {
        warnings.push(Warning::new(format_args!(
            "the trials' numbers skip {}, so a shard may be missing or unfinished",
            counted(study.gaps, "trial")
        )));
    }
    warnings.extend(shards);
    warnings.extend(remarks(&study).map(Warning::new));
    (choice.iter().flat_map(|it| &it.y)).try_for_each(|y| study.check_holds_numbers(y))?;
    check_has_means(&study, choice.is_some_and(Choice::is_of_success)).map(|()| study)
}

/// Such a name may come from a later release, but a slip of the hand would split a cell unnoticed.
fn unknown_names(rows: &[Row]) -> Vec<Warning> {
    let is_known = |column, name: &str| match column {
        "object" => name.parse::<Shape>().is_ok() || name.contains(Object::CONTENT_MARK),
        "arrangement" => name == GIVEN || name.parse::<Arrangement>().is_ok(),
        _ => name.parse::<Scheduler>().is_ok(),
    };
    let mut seen = BTreeSet::new();
    let names = (rows.iter())
        .flat_map(|row| ["object", "arrangement", "scheduler"].map(|it| (row, it, row.text(it))));
    let unknown =
        names.filter(|&(_, column, name)| seen.insert((column, name)) && !is_known(column, name));
    Vec::from_iter(unknown.map(|(row, column, name)| {
        let (place, name) = (row.place(), excerpt(name));
        Warning::new(format_args!(
            "{place}: the {column} {name} is unknown, so its trials are plotted apart"
        ))
    }))
}

fn remarks(study: &Study) -> impl Iterator<Item = String> {
    let broken = Vec::from_iter(study.rows().filter(|row| row.outcome() == BROKEN));
    let on_broken = broken.first().map(|first| {
        let (count, all) = (broken.len(), study.rows().count());
        format!(
            "{count} of {all} trials did not pass their checks; see {}",
            first.place()
        )
    });
    let on_repeats = (study.repeats > 0)
        .then(|| format!("rows that repeat a trial are left out: {}", study.repeats));
    let rules = study.stopping_rules();
    let on_rules = (rules.len() > 1).then(|| {
        let more = match rules
            .iter()
            .flatten()
            .any(|it| it.starts_with(UNRECORDED_RULE))
        {
            true => "; a sweep whose file does not state its rule counts as one of its own",
            false => "",
        };
        format!("{} stopping rules are kept apart{more}", rules.len())
    });
    let on_spared = Vec::from_iter(study.spared().remarks());
    [on_broken, on_repeats, on_rules, study.on_included()]
        .into_iter()
        .flatten()
        .chain(on_spared)
}

fn check_has_means(study: &Study, is_of_success: bool) -> Result<()> {
    if study
        .rows()
        .any(|row| is_of_success || study.is_in_means(row))
    {
        return Ok(());
    }
    let (trials, ended) = (study.rows().count(), study.success_word());
    let error = Error::input(format_args!(
        "there is nothing to plot: 0 of {trials} trials {ended}"
    ));
    Err(
        match INCLUDABLE
            .into_iter()
            .find(|&it| study.rows().any(|row| row.ended(it)))
        {
            Some(outcome) => (error.followed_by(format_args!(
                "; add `include` {outcome} to draw those that ended so"
            )))
            .naming(&["include"]),
            None => error,
        },
    )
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
            "success",
            "success_low95",
            "success_high95",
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
