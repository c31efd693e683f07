//! One call into the library: its threads, Ctrl-C, and the interpreter's exit.
//!
//! A long call runs on a thread of its own, and the caller waits here in Rust. So an exception from a
//! signal's handler can arise only where this looks for one, and never between two steps.
//!
//! An interpreter that exits kills any thread that takes the GIL, which aborts the process if that
//! thread is inside Rust. Every thread that works for a call holds its `Call`, and `end_calls` waits
//! until none does. A thread that would go on to Python after that sleeps for good instead.

use std::any::Any;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Arc, OnceLock, Weak, mpsc};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use coat_actors::Progress;
use coat_actors::for_python::{Host, hosted, with_host};
use parking_lot::Mutex;
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use crate::rule::Decisions;

const REFRESH: Duration = Duration::from_millis(50);
/// How long one callback may go on after Ctrl-C, and how long all of them together.
const PATIENCE: Duration = Duration::from_millis(500);
const PATIENCE_FOR_ALL: Duration = Duration::from_secs(3);
/// As in the command, a signal that follows another within this time is the same request.
const ECHO: Duration = Duration::from_secs(1);
const PATIENCE_AT_EXIT: Duration = Duration::from_secs(10);

/// It is locked only with the GIL, so a fork never finds it locked.
static CALLS: Mutex<Vec<Weak<Call>>> = Mutex::new(Vec::new());
/// The thread that is ending the interpreter. It may still make calls.
static EXITING: OnceLock<ThreadId> = OnceLock::new();
static STACK_BYTES: AtomicUsize = AtomicUsize::new(16 << 20);

struct Call {
    progress: Progress,
    process: u32,
    /// Whether Ctrl-C waits for it. A few stages do not look for a cancellation.
    must_end: AtomicBool,
    /// The users' functions that it is in: a number for each, and Python's for its thread.
    callbacks: Mutex<Vec<(u64, u64)>>,
    callbacks_begun: AtomicU64,
    /// Whether its threads will run a rule in Python.
    has_rule: AtomicBool,
    /// From now on its callbacks raise `KeyboardInterrupt`.
    is_broken: AtomicBool,
    /// From now on its threads must not take the GIL.
    is_barred: AtomicBool,
    /// By the address at which a rule holds the function. They end with the call, since the user
    /// may then change what a function reads.
    decisions: boxcar::Vec<(usize, Decisions)>,
}

impl Host for Call {
    fn stack_bytes(&self) -> usize {
        STACK_BYTES.load(Relaxed)
    }

    /// Python would otherwise make and free a state for the thread at each activation.
    fn enclose(&self, work: &mut (dyn FnMut() + Send)) {
        if !self.has_rule() {
            return work();
        }
        sleep_if_barred();
        Python::attach(|py| detached(py, None, work));
    }

    fn has_rule(&self) -> bool {
        self.has_rule.load(Relaxed)
    }

    fn interruptible(&self) -> Progress {
        self.must_end.store(true, SeqCst);
        self.progress.clone()
    }
}

impl Call {
    fn begin(py: Python<'_>, progress: Progress, must_end: bool) -> Arc<Self> {
        if is_left_behind() {
            py.detach(sleep_for_good);
        }
        let call = Arc::new(Self {
            progress,
            process: std::process::id(),
            must_end: must_end.into(),
            callbacks: Mutex::default(),
            callbacks_begun: AtomicU64::new(0),
            has_rule: false.into(),
            is_broken: false.into(),
            is_barred: false.into(),
            decisions: boxcar::Vec::new(),
        });
        let mut calls = CALLS.lock();
        calls.retain(|it| it.strong_count() > 0);
        calls.push(Arc::downgrade(&call));
        call
    }

    /// Cancels it, and waits until no callback runs and `has_ended` says so. A callback that does
    /// not return is broken into. An error from `give_up` ends the waiting.
    fn stop(
        &self,
        py: Python<'_>,
        mut has_ended: impl FnMut() -> bool,
        give_up: impl Fn(Duration) -> PyResult<()>,
    ) -> PyResult<()> {
        self.progress.cancel();
        let (began, mut first_seen) = (Instant::now(), FxHashMap::default());
        let outcome = loop {
            let has_ended = has_ended();
            let (running, waited) = (self.callbacks.lock().clone(), began.elapsed());
            if running.is_empty()
                && (has_ended || (waited > PATIENCE && !self.must_end.load(SeqCst)))
            {
                break Ok(());
            }
            for (number, thread) in running {
                let seen = first_seen.entry(number).or_insert_with(Instant::now);
                if seen.elapsed() > PATIENCE
                    || waited > PATIENCE_FOR_ALL
                    || self.is_broken.load(SeqCst)
                {
                    self.is_broken.store(true, SeqCst);
                    interrupt(py, thread)?;
                }
            }
            if let Err(error) = give_up(waited) {
                break Err(error);
            }
            py.detach(|| thread::sleep(REFRESH / 10));
        };
        self.is_broken.store(true, SeqCst);
        outcome
    }
}

/// It calls only compiled functions, so no other thread runs meanwhile.
fn interrupt(py: Python<'_>, thread: u64) -> PyResult<()> {
    let ctypes = py.import("ctypes")?;
    let arguments = (
        ctypes.call_method1("c_ulong", (thread,))?,
        ctypes.call_method1("py_object", (py.get_type::<PyKeyboardInterrupt>(),))?,
    );
    (ctypes
        .getattr("pythonapi")?
        .call_method1("PyThreadState_SetAsyncExc", arguments))
    .map(drop)
}

fn with_call<T>(look: impl FnOnce(Option<&Call>) -> T) -> T {
    with_host(|host| look(host.and_then(|host| (&**host as &dyn Any).downcast_ref())))
}

/// Says that the threads which this call starts will run a rule in Python.
pub(crate) fn expect_rule() {
    with_call(|call| call.iter().for_each(|it| it.has_rule.store(true, Relaxed)));
}

/// Shows what a rule's function has decided during this call.
#[inline]
pub(crate) fn with_decisions<T>(function: &Py<PyAny>, work: impl FnOnce(&Decisions) -> T) -> T {
    let key = std::ptr::from_ref(function).addr();
    with_call(|call| {
        let all = &call.expect("a rule runs only within a call").decisions;
        let known = all.iter().map(|(_, it)| it).find(|it| it.0 == key);
        work(
            &known
                .unwrap_or_else(|| &all[all.push((key, Decisions::default()))])
                .1,
        )
    })
}

/// Whether this is a daemon thread of an interpreter that is exiting.
fn is_left_behind() -> bool {
    EXITING
        .get()
        .is_some_and(|&it| it != thread::current().id())
        && with_call(|call| call.is_none())
}

fn sleep_if_barred() {
    if with_call(|call| call.is_some_and(|it| it.is_barred.load(SeqCst))) {
        sleep_for_good();
    }
}

fn sleep_for_good() {
    loop {
        thread::park();
    }
}

/// Does the work without the GIL, as a call or as part of this thread's.
pub(crate) fn detached<T: Send>(
    py: Python<'_>,
    progress: Option<&Progress>,
    work: impl FnOnce() -> T + Send,
) -> T {
    if with_call(|call| call.is_some()) {
        return py.detach(|| (work(), sleep_if_barred()).0);
    }
    let call = Call::begin(py, progress.cloned().unwrap_or_default(), true);
    // The call lasts until this thread has the GIL again.
    let (result, _call) = py.detach(|| {
        let result = hosted(Some(call.clone()), work);
        (result, unless_left_behind(call))
    });
    result
}

fn unless_left_behind(call: Arc<Call>) -> Arc<Call> {
    if !is_left_behind() {
        return call;
    }
    drop(call);
    loop {
        sleep_for_good();
    }
}

/// Runs a user's code for the library, and gives any exception to `explain`.
#[inline]
pub(crate) fn attached<T, E>(
    callback: impl for<'py> FnOnce(Python<'py>) -> PyResult<T>,
    explain: impl FnOnce(Python<'_>, PyErr) -> E,
) -> Result<T, E> {
    sleep_if_barred();
    Python::attach(|py| {
        let outcome = with_call(|call| match call {
            Some(call) if call.is_broken.load(SeqCst) => Err(PyKeyboardInterrupt::new_err(())),
            Some(call) => {
                let entry = (call.callbacks_begun.fetch_add(1, Relaxed), this_thread(py)?);
                call.callbacks.lock().push(entry);
                let _leave = Leave(call, entry.0);
                callback(py).inspect_err(|error| {
                    if error.is_instance_of::<PyKeyboardInterrupt>(py) {
                        call.progress.cancel();
                    }
                })
            }
            None => callback(py),
        });
        outcome.map_err(|error| explain(py, error))
    })
}

/// Strikes a callback off, even if it unwinds.
struct Leave<'a>(&'a Call, u64);

impl Drop for Leave<'_> {
    fn drop(&mut self) {
        self.0
            .callbacks
            .lock()
            .retain(|&(number, _)| number != self.1);
    }
}

#[inline]
fn this_thread(py: Python<'_>) -> PyResult<u64> {
    thread_local!(static KNOWN: std::cell::Cell<u64> = const { std::cell::Cell::new(0) });
    if KNOWN.get() == 0 {
        KNOWN.set(py.import("_thread")?.call_method0("get_ident")?.extract()?);
    }
    Ok(KNOWN.get())
}

/// Returns what `work` does, and calls `tick` meanwhile. An exception from that or from a signal
/// cancels the work. It is raised once no user's code runs, and once the work ends if it `must_end`.
#[pyfunction]
pub(crate) fn wait(
    py: Python<'_>,
    work: Py<PyAny>,
    progress: &crate::progress::Progress,
    tick: Py<PyAny>,
    must_end: bool,
    stack_bytes: usize,
) -> PyResult<Py<PyAny>> {
    STACK_BYTES.store(stack_bytes, Relaxed);
    progress.0.clear_cancellation();
    let mut call = Call::begin(py, progress.0.clone(), must_end);
    let (host, (sender, mut results)) = (call.clone(), mpsc::channel());
    let worker = thread::Builder::new()
        .name("coat-actors".into())
        .stack_size(stack_bytes);
    worker.spawn(move || {
        // A result that nobody takes is dropped here, with the GIL.
        hosted(Some(host), || {
            Python::attach(move |py| drop(sender.send(work.call0(py))))
        });
    })?;
    let interruption = loop {
        let result;
        (result, results, call) = py.detach(|| {
            (
                results.recv_timeout(REFRESH),
                results,
                unless_left_behind(call),
            )
        });
        match result {
            Ok(result) => return result,
            Err(mpsc::RecvTimeoutError::Timeout) => {}
            Err(_) => return Err(PyRuntimeError::new_err("the simulator's thread has died")),
        }
        if with_call(|outer| outer.is_some_and(|it| it.is_broken.load(SeqCst))) {
            break PyKeyboardInterrupt::new_err(());
        } else if let Err(error) = py.check_signals().and_then(|()| tick.call0(py)) {
            break error;
        }
    };
    let mut result = None;
    let has_ended = || {
        result = result.take().or_else(|| results.try_recv().ok());
        result.is_some()
    };
    call.stop(py, has_ended, |waited| {
        py.check_signals()
            .or_else(|error| if waited < ECHO { Ok(()) } else { Err(error) })
    })?;
    // That of a callback which was broken into shows where it was.
    let is_ctrl_c = |error: &PyErr| error.is_instance_of::<PyKeyboardInterrupt>(py);
    let own = (result.and_then(Result::err))
        .filter(|error| error.cause(py).is_some_and(|it| is_ctrl_c(&it)));
    Err(own
        .filter(|_| is_ctrl_c(&interruption))
        .unwrap_or(interruption))
}

/// For the interpreter's exit. Cancels every call, so that its files are whole, and waits for its threads.
#[pyfunction]
pub(crate) fn end_calls(py: Python<'_>) {
    EXITING.get_or_init(|| thread::current().id());
    let all = Vec::from_iter(CALLS.lock().iter().filter_map(Weak::upgrade));
    // A forked process has its parent's calls, but not their threads.
    let own = Vec::from_iter(
        all.into_iter()
            .filter(|call| call.process == std::process::id()),
    );
    own.iter().for_each(|call| call.progress.cancel());
    let began = Instant::now();
    for call in own {
        call.must_end.store(true, SeqCst);
        let give_up = |_| match began.elapsed() < PATIENCE_AT_EXIT {
            true => py.check_signals(),
            false => Err(PyKeyboardInterrupt::new_err(())),
        };
        // Whatever is left must then keep out of the interpreter.
        let _ = call.stop(py, || Arc::strong_count(&call) == 1, give_up);
        call.is_barred.store(true, SeqCst);
    }
}
