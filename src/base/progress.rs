//! How far a long call has come, and a way to cancel it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use parking_lot::Mutex;

use crate::base::error::{Error, Result};

/// Watches and cancels a long call from another thread. Clones share their state.
///
/// Every tool's options take one. A cancelled run, search or sweep returns what it has so far. The
/// other tools fail with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
///
/// ```
/// use coat_actors::{Arrangement, Instance, Options, Outcome, Progress, coat};
///
/// let instance = Instance::generate(&"hexagon:3".parse()?, 100_000, Arrangement::Line, 1)?;
/// let progress = Progress::new();
/// let options = Options::new(1).progress(&progress);
/// let running = std::thread::spawn(move || coat(&instance, &options));
/// while progress.done() == 0 {
///     std::thread::sleep(std::time::Duration::from_millis(10));
/// }
/// println!("{} of {} {} {}", progress.done(), progress.total(), progress.unit(), progress.detail());
/// progress.cancel();
/// assert_eq!(running.join().unwrap()?.outcome, Outcome::Interrupted);
/// # Ok::<(), coat_actors::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Progress {
    shown: Arc<Shown>,
    is_cancelled: Arc<AtomicBool>,
}

#[derive(Debug, Default)]
struct Shown {
    done: AtomicU64,
    total: AtomicU64,
    /// Of a run or a replay, or else 0. It changes too often to be kept as text.
    round: AtomicU64,
    unit: Mutex<&'static str>,
    detail: Mutex<String>,
}

impl Progress {
    /// Nothing done, and not cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks the call to stop soon.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    /// Takes that back, so that an interrupted `Simulation` can go on.
    pub fn clear_cancellation(&self) {
        self.is_cancelled.store(false, Relaxed);
    }

    /// Whether the call has been asked to stop.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }

    /// How much of the [`total`](Self::total) is done.
    pub fn done(&self) -> u64 {
        self.shown.done.load(Relaxed)
    }

    /// How much there is to do, as far as that is known yet.
    pub fn total(&self) -> u64 {
        self.shown.total.load(Relaxed)
    }

    /// What the two counts count, such as `trials`. A call with several stages changes it.
    pub fn unit(&self) -> &'static str {
        *self.shown.unit.lock()
    }

    /// A few words to show after the counts, such as `in round 40`.
    pub fn detail(&self) -> String {
        match self.round() {
            0 => self.shown.detail.lock().clone(),
            round => format!("in round {}", crate::base::wording::Thousands(round)),
        }
    }

    /// The same counts, with this flag as the cancellation.
    pub(crate) fn cancelled_by(self, flag: Arc<AtomicBool>) -> Self {
        Self {
            is_cancelled: flag,
            ..self
        }
    }

    pub(crate) fn cancelled_with(self, other: &Self) -> Self {
        self.cancelled_by(Arc::clone(&other.is_cancelled))
    }

    pub(crate) fn stop_if_cancelled(&self) -> Result<()> {
        match self.is_cancelled() {
            true => Err(Error::cancelled()),
            false => Ok(()),
        }
    }

    /// Starts a stage.
    pub(crate) fn begin(&self, total: u64, unit: &'static str) {
        *self.shown.unit.lock() = unit;
        self.set_detail(String::new());
        self.set_round(0, 0);
        self.set_total(total);
    }

    /// Starts a run or a replay.
    pub(crate) fn begin_run(&self, particles: usize) {
        self.begin(particles as u64, "finished");
    }

    pub(crate) fn set_total(&self, total: u64) {
        self.shown.total.store(total, Relaxed);
    }

    #[inline]
    pub(crate) fn set_done(&self, done: u64) {
        self.shown.done.store(done, Relaxed);
    }

    /// Counts one more as done.
    pub(crate) fn advance(&self) {
        self.shown.done.fetch_add(1, Relaxed);
    }

    pub(crate) fn set_detail(&self, detail: String) {
        *self.shown.detail.lock() = detail;
    }

    #[inline]
    pub(crate) fn set_round(&self, round: u64, finished: u64) {
        self.shown.round.store(round, Relaxed);
        self.set_done(finished);
    }

    pub(crate) fn round(&self) -> u64 {
        self.shown.round.load(Relaxed)
    }
}
