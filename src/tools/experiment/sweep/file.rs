//! A sweep whose trials the caller runs, wherever it likes.

use std::collections::BTreeSet;
use std::fmt;
use std::io::Cursor;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::journal::Journal;
use super::plan::{Place, SweepPlan};
use super::reader::Reader;
use super::shard::Shard;
use super::{SweepOptions, SweepReport};
use crate::base::error::{Error, Result};
use crate::base::message::Warning;
use crate::base::output::{Kind, STANDARD_OUTPUT, check_replaceable};
use crate::model::description::AnyAlgorithm;
use crate::tools::experiment::columns::{Cell, Row};
use crate::tools::experiment::study::caveat;

/// An open sweep file, for a caller that runs the trials itself, as on a cluster. The rows are
/// those that [`sweep`](super::sweep) would write.
///
/// ```
/// use coat_actors::experiment::{SweepFile, SweepOptions, run_trial};
/// use coat_actors::{AnyAlgorithm, Coating};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("blobs.csv");
/// let algorithms = [AnyAlgorithm::of::<Coating>()?];
/// let options = SweepOptions::new().particles([30]).trials(2);
/// let mut file = SweepFile::open(&algorithms, &path, &options)?;
/// for trial in file.missing() {
///     // This line may run on another machine.
///     let row = run_trial(&algorithms, &options, trial)?;
///     file.append(&row)?;
/// }
/// assert_eq!(file.close()?.successes, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct SweepFile {
    pub(super) plan: Arc<SweepPlan>,
    journal: Journal,
    shard: Shard,
    resumed: Arc<BTreeSet<Place>>,
    report: SweepReport,
}

/// One trial of a [`SweepFile`]. To send it elsewhere, display it and parse it there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TrialId {
    pub(super) place: Place,
}

impl SweepFile {
    /// Creates the file, or opens it to be resumed. No other sweep can write to it meanwhile.
    ///
    /// # Errors
    /// As [`sweep`](super::sweep).
    pub fn open(
        algorithms: &[AnyAlgorithm],
        file: impl AsRef<Path>,
        options: &SweepOptions,
    ) -> Result<Self> {
        let path = file.as_ref();
        if path == Path::new(STANDARD_OUTPUT) || path.metadata().is_ok_and(|found| !found.is_file())
        {
            return Err(Error::input(format_args!(
                "{} is not a regular file, which a sweep needs in order to resume",
                path.display()
            )));
        }
        check_replaceable(path, Kind::Sweep, options.overwrite)?;
        let plan = options.plan(algorithms)?;
        let (journal, shard, contents) =
            Journal::open(path, &plan, options.shard, options.overwrite)?;
        let schedulers = options.chosen_schedulers();
        let mut report = SweepReport {
            total: shard.trials(&plan).count() as u64,
            caveats: (schedulers.iter().filter_map(|it| caveat(it.name()))).collect(),
            ..contents.report
        };
        report.resumed = report.done();
        tracing::info!(
            sweep = plan.id,
            report.total,
            report.resumed,
            "starting the sweep"
        );
        Ok(Self {
            plan: Arc::new(plan),
            journal,
            shard,
            resumed: Arc::new(contents.finished),
            report,
        })
    }

    /// The trials that the file lacked when it was opened. Append one row for each.
    pub fn missing(&self) -> impl Iterator<Item = TrialId> + Send + use<> {
        let resumed = Arc::clone(&self.resumed);
        (self.shard.trials(&self.plan))
            .filter(move |place| !resumed.contains(place))
            .map(|place| TrialId { place })
    }

    /// Writes a row from [`run_trial`], or several that have been joined.
    ///
    /// # Errors
    /// If one is not a row of this sweep, or the file cannot be written.
    pub fn append(&mut self, rows: &str) -> Result<()> {
        let mut reader = Reader::new("", Cursor::new(self.plan.header_line() + rows))?;
        for _ in 0..rows.trim_end().lines().count().max(1) {
            let row = reader.next_row().ok().flatten();
            let row = row.filter(|row| self.plan.place_of(row).is_ok());
            self.append_row(row.ok_or_else(|| {
                Error::input(
                    "the row is from another sweep, or from another release or revision of the rules",
                )
            })?)?;
        }
        Ok(())
    }

    /// How far the sweep has come.
    pub fn report(&self) -> &SweepReport {
        &self.report
    }

    /// Makes sure that the rows have reached the disk.
    ///
    /// # Errors
    /// If they have not.
    pub fn close(mut self) -> Result<SweepReport> {
        self.report.warnings = self.report.spared.remarks().map(Warning::new).collect();
        self.journal.sync().map(|()| self.report)
    }

    pub(super) fn append_row(&mut self, mut row: Row) -> Result<()> {
        row.set("shard", Cell::text(self.shard.to_string()));
        self.report.count(&row);
        self.journal.append(&row)
    }
}

/// Runs one trial of a [`SweepFile`] that was opened with the same algorithms and options, and
/// returns its row. It touches no file. A trial that goes wrong is a row too.
///
/// # Errors
/// If an option is out of range, the sweep has no such trial, or the call is cancelled.
pub fn run_trial(
    algorithms: &[AnyAlgorithm],
    options: &SweepOptions,
    trial: TrialId,
) -> Result<String> {
    run_trials(algorithms, options, &[trial], Duration::MAX).map(|(row, _)| row)
}

/// Like [`run_trial`] for each, until they have taken longer than `patience`. It returns the rows
/// joined, and the seconds that each has taken.
///
/// # Errors
/// As [`run_trial`].
pub fn run_trials(
    algorithms: &[AnyAlgorithm],
    options: &SweepOptions,
    trials: &[TrialId],
    patience: Duration,
) -> Result<(String, Vec<f64>)> {
    let (plan, mut rows, mut seconds) = (options.plan(algorithms)?, String::new(), Vec::new());
    let began = Instant::now();
    for trial in trials {
        if !plan.has(trial.place) {
            return Err(Error::input(format_args!("the sweep has no trial {trial}")));
        }
        let started = Instant::now();
        rows += &plan.run(trial.place, &options.progress).to_line();
        options.progress.stop_if_cancelled()?;
        seconds.push(started.elapsed().as_secs_f64());
        if began.elapsed() > patience {
            break;
        }
    }
    Ok((rows, seconds))
}

impl fmt::Debug for SweepFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SweepFile")
            .field("report", &self.report)
            .finish_non_exhaustive()
    }
}

impl fmt::Display for TrialId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.place.0, self.place.1)
    }
}

impl FromStr for TrialId {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = |(cell, number): (&str, &str)| cell.parse().ok().zip(number.parse().ok());
        (text.split_once('-').and_then(parse))
            .map(|place| Self { place })
            .ok_or_else(|| Error::input(format_args!("{text:?} names no trial")))
    }
}
