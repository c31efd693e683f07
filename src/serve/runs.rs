//! The runs that the page has started. Each has a thread, which runs it and then films it.

use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::JoinHandle;

use hyper::StatusCode;
use parking_lot::Mutex;

use super::job::{Filmed, Job};
use super::limits;
use super::reply::Reply;
use crate::base::error::{Error, Result};
use crate::base::host;

struct Entry {
    job: Arc<Job>,
    thread: Option<JoinHandle<()>>,
}

#[derive(Default)]
struct Table {
    /// By their numbers, which count from 1.
    entries: BTreeMap<u64, Entry>,
    /// Tabs, each with the run that it shows. The latest to say so is first.
    shown: VecDeque<(u64, u64)>,
}

#[derive(Default)]
pub(super) struct Runs(Mutex<Table>);

impl Runs {
    pub(super) fn start(
        &self,
        job: Job,
        work: impl FnOnce(&Job) -> Result<Filmed> + Send + 'static,
    ) -> Result<u64, Reply> {
        let mut table = self.0.lock();
        let going_on = table.entries.values().filter(|entry| !entry.job.is_over());
        if going_on.count() >= limits::RUNS_AT_ONCE {
            let why = format_args!(
                "{} runs are going on, which is the limit; wait for one, or cancel it",
                limits::RUNS_AT_ONCE
            );
            return Err(Reply::refusal(StatusCode::TOO_MANY_REQUESTS, why));
        }
        let job = Arc::new(job);
        let own = Arc::clone(&job);
        let thread = host::spawn("run", move || {
            let panicked =
                |it: Box<_>| Error::panicked("the algorithm's description panicked", &*it);
            let ended = catch_unwind(AssertUnwindSafe(|| work(&own))).map_err(panicked);
            own.end.get_or_init(|| ended.flatten());
        });
        let thread = thread.map_err(|cause| Error::io("start a thread", &cause))?;
        Ok(table.push(job, Some(thread)))
    }

    /// Adds one that is over.
    pub(super) fn add(&self, job: Job) -> u64 {
        self.0.lock().push(Arc::new(job), None)
    }

    pub(super) fn get(&self, id: &str) -> Result<Arc<Job>, Reply> {
        let found =
            (id.parse().ok()).and_then(|id| Some(Arc::clone(&self.0.lock().entries.get(&id)?.job)));
        found.ok_or_else(|| {
            let kept = limits::RUNS_KEPT;
            let why = format_args!(
                "that run is gone; the server keeps the last {kept}, and those that tabs show"
            );
            Reply::refusal(StatusCode::NOT_FOUND, why)
        })
    }

    /// Keeps a run until this tab shows another.
    pub(super) fn hold(&self, id: u64, tab: u64) {
        let shown = &mut self.0.lock().shown;
        shown.retain(|&(other, _)| other != tab);
        shown.push_front((tab, id));
        shown.truncate(limits::TABS);
    }
}

impl Table {
    fn push(&mut self, job: Arc<Job>, thread: Option<JoinHandle<()>>) -> u64 {
        let id = self
            .entries
            .last_key_value()
            .map_or(1, |(newest, _)| newest + 1);
        self.entries.retain(|&old, entry| {
            id - old < limits::RUNS_KEPT as u64
                || !entry.job.is_over()
                || self.shown.iter().any(|&(_, shown)| shown == old)
        });
        self.entries.insert(id, Entry { job, thread });
        id
    }
}

/// The threads must end before the process does, or their temporary files would stay.
impl Drop for Runs {
    fn drop(&mut self) {
        let entries = std::mem::take(&mut self.0.get_mut().entries);
        entries.values().for_each(|entry| entry.job.cancel());
        for thread in entries.into_values().filter_map(|entry| entry.thread) {
            // Its panics are caught, and already on its job.
            let _ = thread.join();
        }
    }
}
