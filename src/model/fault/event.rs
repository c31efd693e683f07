//! Faults that are planned before a run, and the files that list them.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{FaultKind, FaultPlace};
use crate::base::error::{Error, Result};
use crate::base::input;
use crate::instance::file::{Lines, excerpt, on_line};

/// A trace's header lists them, and must fit in one frame.
const MAX_EVENTS: usize = 10_000;

/// A fault that is planned for some moment of a run, with [`Options::events`](crate::Options::events).
///
/// It parses from `WHEN KIND WHERE`: a time, a [`FaultKind`] and a [`FaultPlace`].
///
/// | `WHEN` | It happens |
/// | --- | --- |
/// | `round:R` | at the end of round R; `round:0` is the start |
/// | `N` | just after activation N |
/// | `rest` | the next time that the system is at rest |
/// | `then` | along with the event before |
///
/// Events happen in their order. One whose time has passed happens at once, and so does one whose
/// time has not come when the system is at rest.
///
/// ```
/// use coat_actors::FaultEvent;
///
/// let event: FaultEvent = "round:100 remove 4,0..9,0".parse()?;
/// assert_eq!(event.to_string(), "round:100 remove 4,0..9,0");
/// # Ok::<(), coat_actors::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct FaultEvent {
    pub(crate) when: When,
    pub(crate) kind: FaultKind,
    pub(crate) place: FaultPlace,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum When {
    Round(u64),
    Activation(u64),
    Rest,
    Then,
}

impl FaultEvent {
    /// Reads a text file with one event on each line. A `#` starts a comment.
    ///
    /// # Errors
    /// If the file cannot be read or a line is malformed. The message names the file and the line.
    pub fn read_all(path: impl AsRef<Path>) -> Result<Vec<Self>> {
        let mut events = Vec::new();
        Self::read_after(&mut events, path.as_ref())?;
        Ok(events)
    }

    /// Adds the file's events to those that come before them.
    pub(crate) fn read_after(events: &mut Vec<Self>, path: &Path) -> Result<()> {
        let read = |mut lines: Lines| {
            while lines.advance()? {
                let line = lines.current().split('#').next().unwrap_or("").trim();
                if !line.is_empty() {
                    events.push(line.parse().map_err(on_line(lines.number()))?);
                    check_events(events).map_err(on_line(lines.number()))?;
                }
            }
            Ok(())
        };
        Lines::new(input::open(path)?)
            .and_then(read)
            .map_err(|error| error.at(path.display()))
    }
}

/// Checks what a single event cannot know.
pub(crate) fn check_events(events: &[FaultEvent]) -> Result<()> {
    match events {
        [first, ..] if first.when == When::Then => Err(Error::input(format_args!(
            "`{first}` is the first event, so there is none for it to go along with"
        ))),
        _ if events.len() > MAX_EVENTS => Err(Error::input(format_args!(
            "there are more events than the limit of {MAX_EVENTS}"
        ))),
        _ => Ok(()),
    }
}

impl FromStr for FaultEvent {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.split('#').next().unwrap_or_default();
        let words: Vec<_> = text.split_whitespace().collect();
        let text = words.join(" ").replace(": ", ":");
        let [when, kind, place] = text.splitn(3, ' ').collect::<Vec<_>>()[..] else {
            return Err(Error::input(format_args!(
                "{} is no event; expected WHEN KIND WHERE, such as `round:100 remove 4,0`",
                excerpt(&text)
            )));
        };
        Ok(Self {
            when: when.parse()?,
            kind: kind.parse()?,
            place: place.parse()?,
        })
    }
}

impl FromStr for When {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.to_lowercase();
        let (unit, number) = lower.split_once(':').unwrap_or(("activation", &lower));
        match (unit, number.parse()) {
            _ if lower == "rest" => Ok(Self::Rest),
            _ if lower == "then" => Ok(Self::Then),
            ("activation", Ok(number)) => Ok(Self::Activation(number)),
            ("round", Ok(round)) => Ok(Self::Round(round)),
            _ => Err(Error::input(format_args!(
                "{} is no time; expected round:R, an activation's number, rest or then",
                excerpt(text)
            ))),
        }
    }
}

impl fmt::Display for FaultEvent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.when {
            When::Round(round) => write!(f, "round:{round}"),
            When::Activation(number) => write!(f, "{number}"),
            When::Rest => f.write_str("rest"),
            When::Then => f.write_str("then"),
        }?;
        write!(f, " {} {}", self.kind, self.place)
    }
}

impl Serialize for FaultEvent {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for FaultEvent {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        text.parse().map_err(serde::de::Error::custom)
    }
}
