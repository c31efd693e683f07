//! One run of the editor: making its trace, filming that, and saying how far it has come.

use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use hyper::StatusCode;
use hyper::body::Bytes;
use serde_json::{Value, json};
use tempfile::TempPath;

use super::continuation::{self, Continuation, open_recording};
use super::limits;
use super::plan::EditorPlan;
use super::reply::Reply;
use crate::base::error::Result;
use crate::base::output;
use crate::base::progress::Progress;
use crate::instance::Instance;
use crate::model::description::AnyAlgorithm;
use crate::render::viewer::{Opening, Page};
use crate::run::{Options, Playback, Simulation, Verdict};
use crate::runtime::{Machine, Moment, Observer, Outcome, Seen};

/// A run's result, and its page.
pub(super) type Filmed = (Verdict, Bytes);

pub(super) struct Job {
    pub name: String,
    pub algorithm: AnyAlgorithm,
    pub instance: Instance,
    /// Never the user's own file, which could change while the job is shown.
    pub trace: TempPath,
    /// The drawing and settings of its start, unless those are past the limits.
    pub plan: Option<EditorPlan>,
    /// The options of `run` that ask for it, unless it comes from a trace.
    pub arguments: Option<String>,
    /// Cancelling only the first stops the run, and it is still filmed.
    running: Progress,
    filming: Progress,
    /// Whether it is a run that has got past any part that it repeats.
    can_stop: AtomicBool,
    /// How many activations the trace has, or 0 if that is unknown, once it is whole.
    activations: OnceLock<u64>,
    filmed: AtomicU64,
    /// The error is why there is no page.
    pub end: OnceLock<Result<Filmed>>,
}

impl Job {
    /// Its trace is empty at first.
    pub(super) fn new(
        name: &str,
        algorithm: &AnyAlgorithm,
        instance: Instance,
        plan: Option<EditorPlan>,
    ) -> Result<Self> {
        Ok(Self {
            name: name.into(),
            algorithm: algorithm.clone(),
            instance,
            trace: output::temporary(".trace")?,
            plan,
            arguments: None,
            running: Progress::new(),
            filming: Progress::new(),
            can_stop: AtomicBool::new(false),
            activations: OnceLock::new(),
            filmed: AtomicU64::new(0),
            end: OnceLock::new(),
        })
    }

    pub(super) fn is_over(&self) -> bool {
        self.end.get().is_some()
    }

    pub(super) fn cancel(&self) {
        self.filming.cancel();
        self.running.cancel();
    }

    /// Ends the run where it is, and keeps it. One that has ended stays as it is.
    pub(super) fn stop(&self) -> Result<(), Reply> {
        if !self.can_stop.load(Relaxed) && self.activations.get().is_none() {
            let why = "the run has not begun yet";
            return Err(Reply::refusal(StatusCode::CONFLICT, why));
        }
        self.running.cancel();
        Ok(())
    }

    pub(super) fn result(&self) -> Result<&Filmed, Reply> {
        let filmed = self.end.get().and_then(|end| end.as_ref().ok());
        filmed.ok_or_else(|| Reply::refusal(StatusCode::CONFLICT, "the run has no result"))
    }

    pub(super) fn status(&self) -> Value {
        let share = |part: u64, whole: u64| match whole {
            0 => 0.0,
            _ => part as f64 / whole as f64,
        };
        match (self.end.get(), self.activations.get()) {
            (None, None) => json!({
                "state": "running",
                "round": self.running.round(),
                "share": share(self.running.done(), self.running.total()),
                "canStop": self.can_stop.load(Relaxed),
            }),
            (None, Some(&activations)) => {
                json!({ "state": "filming", "share": share(self.filmed.load(Relaxed), activations) })
            }
            (Some(Ok((verdict, _))), _) => json!({ "state": "done", "summary": verdict }),
            (Some(Err(_)), _) if self.filming.is_cancelled() => json!({ "state": "cancelled" }),
            (Some(Err(why)), _) => json!({ "state": "failed", "error": why.to_string() }),
        }
    }

    pub(super) fn run(&self, options: Options) -> Result<Filmed> {
        let rounds = options.round_limit(&self.algorithm.description, &self.instance);
        let options = self.limited(options.max_rounds(rounds));
        let simulation = Simulation::of(&self.algorithm, &self.instance, &options)?;
        self.can_stop.store(true, Relaxed);
        self.film_own(simulation.finish()?)
    }

    /// `earlier` is a trace and its result.
    pub(super) fn go_on(&self, earlier: (&Path, &Verdict), how: &Continuation) -> Result<Filmed> {
        // The seed, like the other settings, is the trace's.
        let simulation = how.resume(&self.algorithm, earlier, &self.limited(Options::new(0)))?;
        self.can_stop.store(true, Relaxed);
        self.film_own(continuation::finish(&self.algorithm, simulation)?)
    }

    /// Films a trace that was recorded elsewhere.
    pub(super) fn film_given(&self, replay: Playback) -> Result<Filmed> {
        self.activations.get_or_init(|| 0);
        self.film(replay, false)
    }

    pub(super) fn replay(&self) -> Result<Playback<'static>> {
        Playback::new(open_recording(&self.trace)?, &self.algorithm)
    }

    fn limited(&self, options: Options) -> Options {
        options
            .max_activations(limits::ACTIVATIONS)
            .progress(&self.running)
            .trace(&*self.trace)
    }

    fn film_own(&self, verdict: Verdict) -> Result<Filmed> {
        self.activations.get_or_init(|| verdict.activations);
        let (_, page) = self.film(self.replay()?, verdict.outcome == Outcome::Interrupted)?;
        Ok((verdict, page))
    }

    fn film(&self, mut replay: Playback, is_at_end: bool) -> Result<Filmed> {
        let opening = Opening {
            name: &self.name,
            is_at_end,
            is_playing: true,
            ..Opening::default()
        };
        replay.report_to(&self.filming);
        let (room, counter) = (limits::PAGE_BYTES, &mut Counter(&self.filmed));
        let page = Page::make(&opening, &mut replay, Moment::END, room, counter)?;
        Ok((page.verdict, page.html.into()))
    }
}

/// Tells other threads how many activations have been played.
struct Counter<'a>(&'a AtomicU64);

impl Observer for Counter<'_> {
    fn see(&mut self, machine: &Machine, _: Seen) -> Result<()> {
        self.0.store(machine.tally.activations, Relaxed);
        Ok(())
    }
}
