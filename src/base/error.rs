//! The one error type of the crate.

use std::fmt::{self, Display};
use std::io;

use crate::base::flaw::{Flaw, FlawReport};
use crate::base::message::{Message, Remedy, Warning};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, with a message that names its cause and its place.
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    /// Boxed, since every activation returns a `Result`.
    pub(crate) message: Box<Message>,
    /// What a run's trace should end with, if the rule has a flaw.
    pub(crate) flaw: Option<Box<FlawReport>>,
    warnings: Box<[Warning]>,
    site: Option<Box<Site>>,
}

/// Where in a run it failed, as far as that is known.
#[derive(Debug, Default)]
struct Site {
    particle: Option<usize>,
    activation: Option<u64>,
    round: Option<u64>,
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

    /// What the call had warned of before it failed, which may explain the failure.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The particle at which a rule panicked, an invariant broke or a replay diverged, if there is one.
    pub fn particle(&self) -> Option<usize> {
        self.site.as_ref()?.particle
    }

    /// The number, from 1, of the activation that failed. If a run or a replay failed between two, as
    /// at a fault, it is the one before, or 0.
    pub fn activation(&self) -> Option<u64> {
        self.site.as_ref()?.activation
    }

    /// The round of that [`activation`](Self::activation), or 0 before the first.
    pub fn round(&self) -> Option<u64> {
        self.site.as_ref()?.round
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
    pub(crate) fn at(mut self, place: impl Display) -> Self {
        *self.message = self.message.at(place);
        self
    }

    pub(crate) fn followed_by(mut self, more: impl Display) -> Self {
        self.message.text += &more.to_string();
        self
    }

    /// The message so far describes this flaw.
    pub(crate) fn showing(mut self, kind: Flaw, particle: Option<usize>) -> Self {
        self.flaw = Some(Box::new(FlawReport::new(kind, &self, particle)));
        self.by(particle)
    }

    pub(crate) fn by(mut self, particle: Option<usize>) -> Self {
        self.site.get_or_insert_default().particle = particle;
        self
    }

    pub(crate) fn dated(mut self, activation: u64, round: u64) -> Self {
        let site = self.site.get_or_insert_default();
        (site.activation, site.round) = (Some(activation), Some(round));
        self
    }

    pub(crate) fn with(mut self, remedy: Remedy) -> Self {
        self.message.remedy = Some(remedy);
        self
    }

    /// The message has the names of these options in backquotes.
    pub(crate) fn naming(self, options: &'static [&'static str]) -> Self {
        self.with(Remedy::Options(options))
    }

    pub(crate) fn after(mut self, warnings: Vec<Warning>) -> Self {
        self.warnings = warnings.into();
        self
    }

    fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self {
            kind,
            message: Box::new(Message::new(message)),
            flaw: None,
            warnings: Box::default(),
            site: None,
        }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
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
