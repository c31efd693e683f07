//! The options that take one of a few names, with the help for each name.

use std::ffi::OsStr;
use std::str::FromStr;

use clap::builder::{PossibleValue, PossibleValuesParser, StringValueParser, TypedValueParser};
use clap::{Arg, Command, ValueEnum};

use crate::base::error::Error;
use crate::runtime::Scheduler;

/// Each name comes with its help, which may be empty.
pub(super) fn one_of<T>(names: &[(&'static str, &'static str)]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names.iter().map(with_help)).try_map(|name| name.parse())
}

/// The help and the shell's completion offer these names, but only the algorithm knows all that there are.
#[derive(Clone)]
pub(super) struct AnyName(pub &'static [(&'static str, &'static str)]);

impl TypedValueParser for AnyName {
    type Value = String;

    fn parse_ref(
        &self,
        command: &Command,
        arg: Option<&Arg>,
        text: &OsStr,
    ) -> Result<String, clap::Error> {
        StringValueParser::new().parse_ref(command, arg, text)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(self.0.iter().map(with_help)))
    }
}

fn with_help(&(name, help): &(&'static str, &'static str)) -> PossibleValue {
    match help {
        "" => PossibleValue::new(name),
        _ => PossibleValue::new(name).help(help),
    }
}

impl ValueEnum for Scheduler {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let help = match self {
            Self::Threads => "Real threads: the operating system's interleaving is the schedule",
            Self::Permutation => {
                "Everyone once a round, in a fresh random order, as in the paper's simulations"
            }
            Self::Uniform => "A uniformly random particle each time",
            Self::RoundRobin => "Everyone once a round, in particle order",
            Self::Adversarial => {
                "Fair but hostile: starves particles and regions, and holds tokens back"
            }
            Self::WakeOrder => {
                "First woken, first run: a worker thread's loop with no synchronisation"
            }
            Self::Explored => return None,
        };
        Some(PossibleValue::new(self.name()).help(help))
    }
}
