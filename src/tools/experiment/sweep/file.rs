//! A sweep whose trials the caller runs, wherever it likes.

use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use super::journal::{Finished, Journal};
use super::plan::{Shard, SweepPlan};
use super::row::TrialRow;
use super::{SweepOptions, SweepReport};
use crate::base::error::{Error, Result};
use crate::base::output::{Kind, STANDARD_OUTPUT, check_replaceable};
use crate::model::description::AnyAlgorithm;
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
    resumed: Arc<Finished>,
    report: SweepReport,
}

/// One trial of a [`SweepFile`]. To send it elsewhere, display it and parse it there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TrialId {
    format: u64,
    pub(super) place: (usize, u64),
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
        Self::with_plan(options.plan(algorithms)?, path, options)
    }

    pub(super) fn with_plan(
        mut plan: SweepPlan,
        path: &Path,
        options: &SweepOptions,
    ) -> Result<Self> {
        let (journal, resumed) = Journal::open(path, &mut plan, options.shard, options.overwrite)?;
        let schedulers = options.chosen_schedulers();
        let mut report = SweepReport {
            total: plan.count(options.shard),
            caveats: schedulers
                .iter()
                .filter_map(|it| caveat(it.name()))
                .collect(),
            ..SweepReport::default()
        };
        resumed.values().for_each(|end| report.count(end));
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
            shard: options.shard,
            resumed: Arc::new(resumed),
            report,
        })
    }

    /// The trials that the file lacked when it was opened. Append one row for each.
    pub fn missing(&self) -> impl Iterator<Item = TrialId> + Send + use<> {
        let (format, resumed) = (self.plan.format, Arc::clone(&self.resumed));
        let trials = self.plan.trials(self.shard);
        trials
            .filter(move |place| !resumed.contains_key(place))
            .map(move |place| TrialId { format, place })
    }

    /// Writes a row from [`run_trial`].
    ///
    /// # Errors
    /// If it is not a row of this sweep, or the file cannot be written.
    pub fn append(&mut self, row: &str) -> Result<()> {
        let row =
            TrialRow::from_line(&self.plan, row.as_bytes()).filter(|row| row.is_of(&self.plan));
        self.append_row(&row.ok_or_else(|| {
            Error::input(
                "the row is from another sweep, or from another release or revision of the rules",
            )
        })?)
    }

    /// How far the sweep has come.
    pub fn report(&self) -> &SweepReport {
        &self.report
    }

    /// Makes sure that the rows have reached the disk.
    ///
    /// # Errors
    /// If they have not.
    pub fn close(self) -> Result<SweepReport> {
        self.journal.sync().map(|()| self.report)
    }

    pub(super) fn append_row(&mut self, row: &TrialRow) -> Result<()> {
        self.report.count(&row.end());
        self.journal.append(&self.plan, row)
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
    let mut plan = options.plan(algorithms)?;
    plan.set_format(trial.format);
    if !plan.has(trial.place) {
        return Err(Error::input(format_args!("the sweep has no trial {trial}")));
    }
    let row = TrialRow::of(&plan, &plan.trial(trial.place), &options.progress);
    options.progress.stop_if_cancelled()?;
    Ok(String::from_utf8_lossy(&row.to_line(&plan)).into())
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
        write!(f, "{}-{}-{}", self.format, self.place.0, self.place.1)
    }
}

impl FromStr for TrialId {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text
            .split('-')
            .map(str::parse)
            .collect::<Result<Vec<u64>, _>>()
            .as_deref()
        {
            Ok(&[format, cell, number]) => Ok(Self {
                format,
                place: (cell as usize, number),
            }),
            _ => Err(Error::input(format_args!("{text:?} names no trial"))),
        }
    }
}
