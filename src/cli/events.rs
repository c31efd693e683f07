//! The options that plan faults, which `run`, `view` and `sweep` share.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use crate::base::error::Result;
use crate::model::fault::{FaultEvent, check_events};

/// Written by hand, since the order between the two options matters and deriving loses it.
#[derive(Clone, Default)]
pub(crate) struct EventOptions(Vec<Given>);

#[derive(Clone)]
enum Given {
    Event(FaultEvent),
    File(PathBuf),
}

impl EventOptions {
    pub(super) fn read(&self) -> Result<Vec<FaultEvent>> {
        let mut events = Vec::new();
        for given in &self.0 {
            match given {
                Given::Event(event) => events.push(event.clone()),
                Given::File(path) => FaultEvent::read_after(&mut events, path)?,
            }
            check_events(&events)?;
        }
        Ok(events)
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &Path> {
        self.0.iter().filter_map(|given| match given {
            Given::File(path) => Some(&**path),
            Given::Event(_) => None,
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Args for EventOptions {
    fn augment_args(command: Command) -> Command {
        let option = |name| Arg::new(name).long(name).action(ArgAction::Append);
        let event = option("event")
            .value_name("EVENT")
            .value_parser(str::parse::<FaultEvent>)
            .help(
                "A fault, as 'WHEN KIND WHERE'. WHEN is round:R, an activation's number, rest or \
                 then. KIND is crash, remove, add, grow or carve. WHERE is X,Y or X,Y..X,Y or \
                 random:K or random:P%. Events happen in the order given",
            );
        let file = option("events")
            .value_name("FILE")
            .value_parser(super::values::input_path())
            .help("A file with one event on each line, and # for comments");
        command.args([event, file])
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for EventOptions {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let events = placed(matches, "event").map(|(place, event)| (place, Given::Event(event)));
        let files = placed(matches, "events").map(|(place, path)| (place, Given::File(path)));
        let mut given: Vec<_> = events.chain(files).collect();
        given.sort_by_key(|&(place, _)| place);
        Ok(Self(given.into_iter().map(|(_, given)| given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

/// An option's values, each with its place on the command line.
fn placed<T: Clone + Send + Sync + 'static>(
    matches: &ArgMatches,
    name: &str,
) -> impl Iterator<Item = (usize, T)> {
    let values = matches.get_many::<T>(name).into_iter().flatten().cloned();
    matches.indices_of(name).into_iter().flatten().zip(values)
}
