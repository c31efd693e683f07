//! The runs that the page has started. Each has a thread, which runs it and then films it.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use hyper::StatusCode;
use parking_lot::Mutex;

use super::job::{Filmed, Job};
use super::limits;
use super::reply::Reply;
use crate::base::error::{Error, Result};

struct Entry {
    id: u64,
    job: Arc<Job>,
    thread: Option<JoinHandle<()>>,
}

/// Oldest first. They are numbered from 1.
#[derive(Default)]
pub(super) struct Runs(Mutex<VecDeque<Entry>>);

impl Runs {
    pub(super) fn start(
        &self,
        job: Job,
        work: impl FnOnce(&Job) -> Result<Filmed> + Send + 'static,
    ) -> Result<u64, Reply> {
        let mut entries = self.0.lock();
        if entries
            .iter()
            .filter(|entry| entry.job.end.get().is_none())
            .count()
            >= limits::RUNS_AT_ONCE
        {
            let why = format_args!(
                "{} runs are going on, which is the limit; wait for one, or cancel it",
                limits::RUNS_AT_ONCE
            );
            return Err(Reply::refusal(StatusCode::TOO_MANY_REQUESTS, why));
        }
        let job = Arc::new(job);
        let own = Arc::clone(&job);
        let thread = thread::Builder::new().name("run".into()).spawn(move || {
            let ended = catch_unwind(AssertUnwindSafe(|| work(&own)));
            let ended = ended.unwrap_or_else(|payload| {
                Err(Error::panicked(
                    "the algorithm's description panicked",
                    &*payload,
                ))
            });
            own.end
                .get_or_init(|| ended.map_err(|error| error.to_string()));
        });
        Ok(push(
            &mut entries,
            job,
            Some(thread.map_err(|cause| Error::io("start a thread", &cause))?),
        ))
    }

    /// Adds one that is over.
    pub(super) fn add(&self, job: Job) -> u64 {
        push(&mut self.0.lock(), Arc::new(job), None)
    }

    pub(super) fn get(&self, id: &str) -> Result<Arc<Job>, Reply> {
        let found = self
            .0
            .lock()
            .iter()
            .find(|entry| id.parse() == Ok(entry.id))
            .map(|entry| Arc::clone(&entry.job));
        found.ok_or_else(|| {
            Reply::refusal(
                StatusCode::NOT_FOUND,
                format_args!(
                    "there is no such run; the server keeps its last {}",
                    limits::RUNS_KEPT
                ),
            )
        })
    }
}

fn push(entries: &mut VecDeque<Entry>, job: Arc<Job>, thread: Option<JoinHandle<()>>) -> u64 {
    let id = entries.back().map_or(1, |newest| newest.id + 1);
    if entries.len() >= limits::RUNS_KEPT
        && let Some(oldest) = entries
            .iter()
            .position(|entry| entry.job.end.get().is_some())
    {
        entries.remove(oldest);
    }
    entries.push_back(Entry { id, job, thread });
    id
}

/// The threads must end before the process does, or their temporary files would stay.
impl Drop for Runs {
    fn drop(&mut self) {
        let entries = self.0.get_mut();
        entries.iter().for_each(|entry| entry.job.cancel());
        for thread in entries.drain(..).filter_map(|entry| entry.thread) {
            // Its panics are caught, and already on its job.
            let _ = thread.join();
        }
    }
}
