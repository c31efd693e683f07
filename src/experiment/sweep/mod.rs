//! Many seeded trials, run side by side, with one CSV row each. See `docs/guide/sweeps.md`.

mod factors;
mod format;
mod journal;
mod plan;
mod reader;
mod row;
mod stopping;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError};

use crate::error::{Error, Result};
pub(crate) use factors::Factors;
pub(crate) use format::{BROKEN, as_text};
use journal::Journal;
pub(crate) use plan::{Settings, Shard, SweepPlan};
pub(crate) use reader::{Measures, Setup, TrialResult, read_results};
use row::{TrialEnd, TrialRow};
pub(crate) use stopping::{StoppingRule, infer_stopping_rules};

/// How often the caller is asked whether to go on, while no row arrives.
const HEARTBEAT: Duration = Duration::from_millis(100);

/// How far a sweep, or its shard, has come.
#[derive(Debug, Default)]
pub(crate) struct SweepReport {
    pub total: u64,
    /// Trials that the file already had.
    pub resumed: u64,
    pub successes: u64,
    /// Trials that were verified to their end.
    pub verified: u64,
    /// Which verified trial was the first to break, and how.
    pub first_break: Option<String>,
    /// Why the first trial that did not run was refused or failed.
    pub first_error: Option<String>,
    /// How many trials ended in each way, the resumed ones included.
    pub outcomes: BTreeMap<String, u64>,
}

impl SweepReport {
    pub(crate) fn done(&self) -> u64 {
        self.outcomes.values().sum()
    }

    fn count(&mut self, end: &TrialEnd) {
        let first = match end.outcome.as_str() {
            BROKEN => &mut self.first_break,
            _ => &mut self.first_error,
        };
        *first = first.take().or_else(|| end.error.clone());
        self.verified += u64::from(end.is_verified && end.error.is_none());
        self.successes += u64::from(end.is_success);
        *self.outcomes.entry(end.outcome.clone()).or_default() += 1;
    }
}

/// Runs the shard's trials that the file lacks, `threads` at a time, while `go_on` says so.
pub(crate) fn run(
    mut plan: SweepPlan,
    shard: Shard,
    path: &Path,
    may_overwrite: bool,
    threads: usize,
    mut go_on: impl FnMut(&SweepReport) -> bool,
) -> Result<SweepReport> {
    let (mut journal, finished) = Journal::open(path, &mut plan, shard, may_overwrite)?;
    let mut report = SweepReport {
        total: plan.count(shard),
        ..SweepReport::default()
    };
    finished.values().for_each(|end| report.count(end));
    report.resumed = report.done();
    tracing::info!(
        sweep = plan.id,
        report.total,
        report.resumed,
        "starting the sweep"
    );

    let plan = Arc::new(plan);
    let missing = plan
        .trials(shard)
        .filter(move |trial| !finished.contains_key(trial));
    let threads = threads.min((report.total - report.resumed) as usize);
    let rows = start_workers(&plan, missing, threads)?;
    while go_on(&report) {
        match rows.recv_timeout(HEARTBEAT) {
            Ok(row) => {
                report.count(&row.end());
                journal.append(&plan, &row)?;
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    journal.sync()?;
    Ok(report)
}

/// Nobody joins the workers, so that stopping never waits for a long trial. They touch no file,
/// and each ends once it has a row that nobody is left to receive.
fn start_workers(
    plan: &Arc<SweepPlan>,
    trials: impl Iterator<Item = (usize, u64)> + Send + 'static,
    threads: usize,
) -> Result<Receiver<TrialRow>> {
    let queue = Arc::new(parking_lot::Mutex::new(trials));
    let (finished, rows) = crossbeam_channel::bounded(threads);
    for number in 0..threads {
        let (plan, queue, finished) = (Arc::clone(plan), Arc::clone(&queue), finished.clone());
        let work = move || {
            let next = || queue.lock().next();
            std::iter::from_fn(next)
                .try_for_each(|trial| finished.send(TrialRow::of(&plan, &plan.trial(trial))).ok())
        };
        let worker = thread::Builder::new().name(format!("sweep-{number}"));
        worker
            .spawn(work)
            .map_err(|cause| Error::io("start a thread", &cause))?;
    }
    Ok(rows)
}

#[cfg(test)]
mod tests;
