//! Errors in both directions.
//!
//! The library knows a rule's failure as a panic with a message. So an exception in a user's code is
//! kept here under a message, and found again in the error that comes back.

use std::any::Any;
use std::cell::Cell;
use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};

use coat_actors::{Error, ErrorKind, Progress};
use parking_lot::Mutex;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::call;

pyo3::create_exception!(
    coat_actors,
    ExecutionError,
    PyRuntimeError,
    "An invariant broke, a replay diverged from its trace, or a run that had failed was used again.\n\n\
     Its `particle`, `activation` and `round` say where, as far as that is known."
);

/// The latest exceptions, each with its message.
static RAISED: Mutex<VecDeque<(String, PyErr)>> = Mutex::new(VecDeque::new());
const MOST_KEPT: usize = 16;

thread_local!(static EXPECTS_PANIC: Cell<bool> = const { Cell::new(false) });

/// Calls the library without the GIL.
pub(crate) fn released<T: Send>(
    py: Python<'_>,
    call: impl FnOnce() -> Result<T, Error> + Send,
) -> PyResult<T> {
    released_for(py, None, call)
}

/// Ctrl-C in a user's code on this thread cancels `progress`.
pub(crate) fn released_for<T: Send>(
    py: Python<'_>,
    progress: Option<&Progress>,
    call: impl FnOnce() -> Result<T, Error> + Send,
) -> PyResult<T> {
    match call::detached(py, progress, || panic::catch_unwind(AssertUnwindSafe(call))) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(error)) => Err(exception_of(py, &error)),
        Err(payload) => Err(execution_error(py, message_of(&*payload))),
    }
}

fn exception_of(py: Python<'_>, error: &Error) -> PyErr {
    let warnings = error.warnings().iter().map(|it| format!("\nwarning: {it}"));
    let message = error.to_string() + &warnings.collect::<String>();
    match error.kind() {
        ErrorKind::Input => PyValueError::new_err(message),
        ErrorKind::Io(kind) => std::io::Error::new(kind, message).into(),
        _ => {
            let exception = execution_error(py, message);
            let particle = error.particle().map(|it| it as u64);
            for (name, value) in
                PLACE
                    .into_iter()
                    .zip([particle, error.activation(), error.round()])
            {
                // It takes any attribute.
                let _ = exception.value(py).setattr(name, value);
            }
            exception
        }
    }
}

/// The attributes that say where a run failed. Each is None if that is not known.
pub(crate) const PLACE: [&str; 3] = ["particle", "activation", "round"];

fn execution_error(py: Python<'_>, message: String) -> PyErr {
    let cause = raised_in(py, &message);
    let error = ExecutionError::new_err(message);
    error.set_cause(py, cause);
    error
}

/// The exception that a message from the library is about, if any.
pub(crate) fn raised_in(py: Python<'_>, message: &str) -> Option<PyErr> {
    let raised = RAISED.lock();
    let found = raised.iter().rfind(|(own, _)| message.contains(own));
    found.map(|(_, exception)| exception.clone_ref(py))
}

/// Calls a user's code from the library, and unwinds if that raises.
#[inline]
pub(crate) fn in_python<T>(call: impl for<'py> FnOnce(Python<'py>) -> PyResult<T>) -> T {
    call::attached(call, keep).unwrap_or_else(|message| panic::resume_unwind(Box::new(message)))
}

#[cold]
fn keep(py: Python<'_>, exception: PyErr) -> String {
    let describe = || {
        let errors = py.import("coat_actors._errors")?;
        errors
            .call_method1("one_line", (exception.clone_ref(py).into_value(py),))?
            .extract()
    };
    let message: String = describe().unwrap_or_else(|_: PyErr| exception.to_string());
    let mut raised = RAISED.lock();
    raised.push_back((message.clone(), exception));
    let oldest = (raised.len() > MOST_KEPT).then(|| raised.pop_front());
    // Dropping an exception can run any Python code.
    drop(raised);
    drop(oldest);
    message
}

/// Makes a `ValueError` of the panic by which the library refuses a move that the model forbids.
#[inline(always)]
pub(crate) fn refusable<T>(call: impl FnOnce() -> T) -> PyResult<T> {
    EXPECTS_PANIC.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    EXPECTS_PANIC.set(false);
    outcome.map_err(|payload| PyValueError::new_err(message_of(&*payload)))
}

pub(crate) fn hush_expected_panics() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !EXPECTS_PANIC.get() {
            report(panic);
        }
    }));
}

fn message_of(payload: &(dyn Any + Send)) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied());
    text.unwrap_or("the simulator panicked").into()
}
