//! What an error or a warning says, with its remedy kept apart, so that the command line can give
//! its advice in flags.

use std::fmt::{self, Display};
use std::path::PathBuf;

use serde::{Serialize, Serializer};

/// What the user can do about it.
#[derive(Clone, Debug)]
pub(crate) enum Remedy {
    /// Change these options. The text has their names in backquotes.
    Options(&'static [&'static str]),
    /// Nothing is amiss: this only says what was done.
    Unneeded,
    RecordTrace,
    /// Record one for these options of a picture, which the text names in the same way.
    DrawTrace(&'static [&'static str]),
    /// Record one for a picture that was to move.
    RecordAnimation,
    PlaceParticles,
    /// Take this algorithm, which is not the paper's.
    CoatWith(&'static str),
    /// This file could not be read. It may be a shape that has to be imported.
    Import(PathBuf),
}

#[derive(Clone, Debug)]
pub(crate) struct Message {
    pub text: String,
    pub remedy: Option<Remedy>,
}

impl Message {
    pub(crate) fn new(text: impl Display) -> Self {
        Self {
            text: text.to_string(),
            remedy: None,
        }
    }

    /// Puts the place, such as a file name, before the text.
    pub(crate) fn at(mut self, place: impl Display) -> Self {
        self.text = format!("{place}: {}", self.text);
        self
    }
}

impl Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)?;
        match self.remedy {
            Some(Remedy::RecordTrace) => f.write_str("; a run records one with its option `trace`"),
            Some(Remedy::RecordAnimation) => f.write_str("; an animation needs a run's trace"),
            Some(Remedy::CoatWith(name)) => write!(
                f,
                ". To coat it by a rule that is not the paper's, choose the algorithm {name}"
            ),
            _ => Ok(()),
        }
    }
}

/// Something that the user should know, although the call went on. It displays and serializes as
/// a sentence.
#[derive(Clone, Debug)]
pub struct Warning(pub(crate) Message);

impl Warning {
    pub(crate) fn new(text: impl Display) -> Self {
        Self(Message::new(text))
    }

    pub(crate) fn with(mut self, remedy: Remedy) -> Self {
        self.0.remedy = Some(remedy);
        self
    }
}

impl Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Serialize for Warning {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
