//! The runs that the page has started. Each has a thread, which runs it and then films it.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};

use hyper::StatusCode;
use hyper::body::Bytes;
use parking_lot::Mutex;
use serde_json::{Value, json};
use tempfile::TempPath;

use super::limits;
use super::reply::Reply;
use crate::description::AnyAlgorithm;
use crate::error::{Error, Result};
use crate::instance::Instance;
use crate::output;
use crate::progress::Progress;
use crate::render::viewer::{Opening, Page};
use crate::run::{Options, Simulation, Verdict};
use crate::trace::Playback;

pub(super) struct Job {
    pub instance: Instance,
    pub trace: PathBuf,
    /// Deletes the trace with the job, unless that is the user's own file.
    _scratch: Option<TempPath>,
    command: String,
    progress: Progress,
    /// How many activations the run took, once it is over, and how many of them have been filmed.
    activations: OnceLock<u64>,
    filmed: AtomicU64,
    /// The error is why there is no page.
    pub end: OnceLock<Result<(Verdict, Bytes), String>>,
}

impl Job {
    pub(super) fn new(instance: Instance, trace: PathBuf, command: String) -> Self {
        Self {
            instance,
            trace,
            _scratch: None,
            command,
            progress: Progress::new(),
            activations: OnceLock::new(),
            filmed: AtomicU64::new(0),
            end: OnceLock::new(),
        }
    }

    pub(super) fn cancel(&self) {
        self.progress.cancel();
    }

    pub(super) fn status(&self) -> Value {
        let share = |part: u64, whole: u64| part as f64 / whole.max(1) as f64;
        match (self.end.get(), self.activations.get()) {
            (None, None) => json!({
                "state": "running",
                "round": self.progress.round(),
                "share": share(self.progress.done(), self.progress.total()),
            }),
            (None, Some(&activations)) => {
                json!({ "state": "filming", "share": share(self.filmed.load(Relaxed), activations) })
            }
            (Some(Ok((verdict, _))), _) => {
                json!({ "state": "done", "summary": verdict, "command": self.command })
            }
            (Some(Err(_)), _) if self.progress.is_cancelled() => json!({ "state": "cancelled" }),
            (Some(Err(why)), _) => json!({ "state": "failed", "error": why }),
        }
    }

    pub(super) fn film(
        &self,
        name: &str,
        algorithm: &AnyAlgorithm,
        replay: Playback,
    ) -> Result<(Verdict, Bytes)> {
        let opening = Opening {
            name,
            is_playing: true,
            ..Opening::default()
        };
        let page = Page::make(
            &opening,
            algorithm,
            replay,
            limits::PAGE_BYTES,
            &self.progress,
            |replay| {
                self.filmed.store(replay.activations(), Relaxed);
                self.progress.is_cancelled()
            },
        )?;
        self.unless_cancelled((page.verdict, page.html.into()))
    }

    fn run(
        &self,
        name: &str,
        algorithm: &AnyAlgorithm,
        options: Options,
    ) -> Result<(Verdict, Bytes)> {
        let rounds = options.round_limit(&algorithm.description, &self.instance);
        let options = options
            .max_rounds(rounds)
            .max_activations(limits::ACTIVATIONS)
            .progress(&self.progress)
            .trace(&self.trace);
        let simulation = Simulation::of(algorithm, &self.instance, &options)?;
        let verdict = self.unless_cancelled(simulation.finish()?)?;
        self.activations.get_or_init(|| verdict.activations);
        let (_, page) = self.film(
            name,
            algorithm,
            Playback::open(&self.trace, algorithm.rule)?,
        )?;
        Ok((verdict, page))
    }

    fn unless_cancelled<T>(&self, result: T) -> Result<T> {
        match self.progress.is_cancelled() {
            true => Err(Error::execution("the run was cancelled")),
            false => Ok(result),
        }
    }
}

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
        name: String,
        algorithm: AnyAlgorithm,
        instance: Instance,
        options: Options,
        command: String,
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
        let scratch = output::temporary(".trace")?;
        let job = Job::new(instance, scratch.to_path_buf(), command);
        let job = Arc::new(Job {
            _scratch: Some(scratch),
            ..job
        });
        let own = Arc::clone(&job);
        let thread = thread::Builder::new().name("run".into()).spawn(move || {
            let ended = catch_unwind(AssertUnwindSafe(|| own.run(&name, &algorithm, options)));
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
