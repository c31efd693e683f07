//! The runs that the page has started. Each has a thread, which runs it and then films it.

use std::collections::BTreeMap;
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

/// By their numbers, which count from 1.
#[derive(Default)]
pub(super) struct Runs(Mutex<BTreeMap<u64, Entry>>);

impl Runs {
    pub(super) fn start(
        &self,
        job: Job,
        work: impl FnOnce(&Job) -> Result<Filmed> + Send + 'static,
    ) -> Result<u64, Reply> {
        let mut entries = self.0.lock();
        let going_on = entries.values().filter(|entry| !entry.job.is_over());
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
        Ok(push(&mut entries, job, Some(thread)))
    }

    /// Adds one that is over.
    pub(super) fn add(&self, job: Job) -> u64 {
        push(&mut self.0.lock(), Arc::new(job), None)
    }

    pub(super) fn get(&self, id: &str) -> Result<Arc<Job>, Reply> {
        let found = (id.parse().ok()).and_then(|id| Some(Arc::clone(&self.0.lock().get(&id)?.job)));
        found.ok_or_else(|| {
            let kept = limits::RUNS_KEPT;
            let why = format_args!("there is no such run; the server keeps its last {kept}");
            Reply::refusal(StatusCode::NOT_FOUND, why)
        })
    }
}

fn push(entries: &mut BTreeMap<u64, Entry>, job: Arc<Job>, thread: Option<JoinHandle<()>>) -> u64 {
    let id = entries.last_key_value().map_or(1, |(newest, _)| newest + 1);
    if entries.len() >= limits::RUNS_KEPT
        && let Some((&oldest, _)) = entries.iter().find(|(_, entry)| entry.job.is_over())
    {
        entries.remove(&oldest);
    }
    entries.insert(id, Entry { job, thread });
    id
}

/// The threads must end before the process does, or their temporary files would stay.
impl Drop for Runs {
    fn drop(&mut self) {
        let entries = std::mem::take(self.0.get_mut());
        entries.values().for_each(|entry| entry.job.cancel());
        for thread in entries.into_values().filter_map(|entry| entry.thread) {
            // Its panics are caught, and already on its job.
            let _ = thread.join();
        }
    }
}
