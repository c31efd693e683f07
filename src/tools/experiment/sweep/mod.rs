//! Many seeded trials, run side by side, with one CSV row each. See `docs/guide/sweeps.md`.

mod copies;
mod factors;
mod file;
mod format;
mod journal;
mod options;
mod plan;
mod reader;
mod row;
mod shard;
mod spelling;
mod stopping;
mod table;
mod trial;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError};

use serde::Serialize;

use crate::base::error::{Error, Result};
use crate::base::host;
use crate::base::message::Warning;
use crate::base::progress::Progress;
use crate::base::wording::Thousands;
use crate::model::description::AnyAlgorithm;
use crate::tools::experiment::columns::Row;
pub(crate) use copies::without_copies;
pub(crate) use factors::GIVEN;
pub use file::{SweepFile, TrialId, run_trial, run_trials};
pub(crate) use format::{
    ALGORITHM_NOTE, BROKEN, COLUMNS, EVENTS, STOPPING_RULE, Type, as_text, csv_line, type_of,
};
pub use options::SweepOptions;
use plan::{Place, SweepPlan};
pub(crate) use reader::read_sweeps;
pub(crate) use row::Spared;
pub(crate) use shard::missing_shards;
pub(crate) use stopping::{DEFAULT_RULE, UNRECORDED_RULE};

/// How often the sweep looks for a cancellation, while no row arrives.
const HEARTBEAT: Duration = Duration::from_millis(100);

/// How far a sweep, or its shard, has come.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct SweepReport {
    /// How many trials it has.
    pub total: u64,
    /// Trials that the file already had.
    pub resumed: u64,
    /// Trials in which the algorithm did what it is for.
    pub successes: u64,
    /// Trials that were verified to their end.
    pub verified: u64,
    /// Which verified trial was the first to break, and how.
    pub first_break: Option<String>,
    /// Why the first trial that did not run was refused or failed.
    pub first_error: Option<String>,
    /// How many trials ended in each way, the resumed ones included.
    pub outcomes: BTreeMap<String, u64>,
    /// What must be said beside the rounds of these schedulers.
    pub caveats: BTreeSet<&'static str>,
    /// In how many trials the planned faults did not strike. It is filled in at the end.
    pub warnings: Vec<Warning>,
    #[serde(skip)]
    spared: Spared,
}

impl SweepReport {
    /// How many trials the file has. It is less than the total if the sweep was cancelled.
    pub fn done(&self) -> u64 {
        self.outcomes.values().sum()
    }

    /// As in `(18 coated, 2 limit)`, or nothing.
    pub(crate) fn outcomes_in_brackets(&self) -> String {
        let counted = |(outcome, &count)| format!("{} {outcome}", Thousands(count));
        let counts: Vec<_> = self.outcomes.iter().map(counted).collect();
        match counts.is_empty() {
            true => String::new(),
            false => format!("({})", counts.join(", ")),
        }
    }

    fn count(&mut self, row: &Row) {
        let error = Some(row.text("error")).filter(|error| !error.is_empty());
        let first = match row.outcome() {
            BROKEN => &mut self.first_break,
            _ => &mut self.first_error,
        };
        *first = first.take().or(error.map(String::from));
        self.verified += u64::from(row.is_verified() && error.is_none());
        self.successes += u64::from(row.is_success());
        self.spared.count(row);
        *self.outcomes.entry(row.outcome().into()).or_default() += 1;
    }
}

/// Runs the trials that the file lacks, and appends a CSV row for each.
///
/// A trial that goes wrong is a row too. A cancelled sweep returns what it has, and the same call
/// resumes it.
///
/// # Errors
/// If an option is out of range, or the file cannot be written or holds something else.
pub fn sweep(
    algorithms: &[AnyAlgorithm],
    file: impl AsRef<Path>,
    options: &SweepOptions,
) -> Result<SweepReport> {
    run(SweepFile::open(algorithms, file, options)?, options)
}

fn run(mut file: SweepFile, options: &SweepOptions) -> Result<SweepReport> {
    let (progress, &SweepReport { total, resumed, .. }) = (&options.progress, file.report());
    let threads = options.threads.min((total - resumed) as usize);
    let stop = StopOnDrop::default();
    let rows = start_workers(
        &file.plan,
        file.missing().map(|trial| trial.place),
        threads,
        &stop,
    )?;
    progress.begin(total, "trials");
    loop {
        progress.set_done(file.report().done());
        progress.set_detail(file.report().outcomes_in_brackets());
        if progress.is_cancelled() {
            break;
        }
        match rows.recv_timeout(HEARTBEAT) {
            Ok(row) => file.append_row(row)?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    file.close()
}

/// Cancels the trials that are still running, once no more rows are taken. So no row of an
/// interrupted trial reaches the file.
#[derive(Default)]
struct StopOnDrop(Arc<AtomicBool>);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

/// Nobody joins the workers, so that stopping never waits for a large instance to be made. They
/// touch no file, and each ends once it has a row that nobody is left to receive.
fn start_workers(
    plan: &Arc<SweepPlan>,
    trials: impl Iterator<Item = Place> + Send + 'static,
    threads: usize,
    stop: &StopOnDrop,
) -> Result<Receiver<Row>> {
    let queue = Arc::new(parking_lot::Mutex::new(trials));
    let (finished, rows) = crossbeam_channel::bounded(threads);
    for number in 0..threads {
        let (plan, queue, finished) = (Arc::clone(plan), Arc::clone(&queue), finished.clone());
        let progress = Progress::new().cancelled_by(Arc::clone(&stop.0));
        let work = move || {
            let next = || queue.lock().next();
            std::iter::from_fn(next)
                .try_for_each(|trial| finished.send(plan.run(trial, &progress)).ok())
        };
        host::spawn(format!("sweep-{number}"), work)
            .map_err(|cause| Error::io("start a thread", &cause))?;
    }
    Ok(rows)
}

#[cfg(test)]
mod tests;
