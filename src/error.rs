//! The one error type of the crate.

use std::fmt::{self, Display};
use std::io;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, with a message that names its cause and its place.
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file or an option is malformed, invalid or past a limit.
    Input,
    /// The operating system refused a read, a write or a thread.
    Io(io::ErrorKind),
    /// A rule panicked, an invariant broke or a replay diverged.
    Execution,
    /// The call was [cancelled](crate::Progress::cancel) before it had anything to return.
    Cancelled,
}

impl Error {
    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn input(message: impl Display) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn execution(message: impl Display) -> Self {
        Self::new(ErrorKind::Execution, message)
    }

    pub(crate) fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "it was cancelled")
    }

    /// `action` completes "cannot …", as in "write run.trace".
    pub(crate) fn io(action: impl Display, cause: &io::Error) -> Self {
        let kind = ErrorKind::Io(cause.kind());
        Self::new(kind, format_args!("cannot {action}: {cause}"))
    }

    /// `what` happened, and `payload` is what the panic carried.
    pub(crate) fn panicked(what: impl Display, payload: &(dyn std::any::Any + Send)) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied());
        Self::execution(format_args!("{what}: {}", text.unwrap_or("no message")))
    }

    /// Puts the place, such as a file name, before the message.
    pub(crate) fn at(self, place: impl Display) -> Self {
        Self::new(self.kind, format_args!("{place}: {}", self.message))
    }

    fn new(kind: ErrorKind, message: impl Display) -> Self {
        let message = message.to_string();
        Self { kind, message }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Returns the message of a broken invariant unless `holds`.
macro_rules! require {
    ($holds:expr, $($message:tt)*) => {
        if !$holds {
            return Err(format!($($message)*));
        }
    };
}

pub(crate) use require;
