//! Typed constants that a run may set: their declarations, and their values in one run.

use std::fmt;
use std::marker::PhantomData;
use std::ops::RangeInclusive;

use serde::{Serialize, Serializer};

use crate::base::error::{Error, Result};

/// A constant of an algorithm that each run may set, with `--param NAME=VALUE` or
/// [`Options::parameter`](crate::Options::parameter). Traces store it, and sweeps can vary it.
///
/// ```
/// use coat_actors::{Activation, Algorithm, AnyParameter, Parameter};
///
/// const GOAL: Parameter<i64> = Parameter::integer("goal", 10, 0..=255, "How far to count.");
///
/// struct Count;
///
/// impl Algorithm for Count {
///     const NAME: &'static str = "count";
///     const REVISION: u32 = 1;
///     const PARAMETERS: &'static [AnyParameter] = &[GOAL.any()];
///     type Memory = u8;
///
///     fn activate(me: &mut Activation<u8>) {
///         if i64::from(me.memory()) < me.parameter(GOAL) {
///             me.set_memory(me.memory() + 1);
///         }
///     }
/// }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Parameter<T>(AnyParameter, PhantomData<T>);

/// A [`Parameter`] of any type, for [`Algorithm::PARAMETERS`](crate::Algorithm::PARAMETERS).
#[derive(Clone, Copy, Debug)]
pub struct AnyParameter {
    pub(crate) name: &'static str,
    pub(crate) meaning: &'static str,
    pub(crate) default: Value,
    /// What replaces the default in a run on threads, where a seed fixes nothing.
    pub(crate) default_on_threads: Option<Value>,
    allowed: Allowed,
}

#[derive(Clone, Copy, Debug)]
enum Allowed {
    Reals(f64, f64),
    Integers(i64, i64),
    Switch,
    Choices(&'static [&'static str]),
}

impl Parameter<f64> {
    /// A real number. A default outside the range does not compile.
    pub const fn real(
        name: &'static str,
        default: f64,
        range: RangeInclusive<f64>,
        meaning: &'static str,
    ) -> Self {
        let (least, most) = (*range.start(), *range.end());
        assert!(
            default.is_finite() && least <= default && default <= most,
            "the default is out of range"
        );
        let allowed = Allowed::Reals(least, most);
        Self::new(name, meaning, Value::Real(default), allowed)
    }
}

impl Parameter<i64> {
    /// A whole number. A default outside the range does not compile.
    pub const fn integer(
        name: &'static str,
        default: i64,
        range: RangeInclusive<i64>,
        meaning: &'static str,
    ) -> Self {
        let (least, most) = (*range.start(), *range.end());
        assert!(
            least <= default && default <= most,
            "the default is out of range"
        );
        let allowed = Allowed::Integers(least, most);
        Self::new(name, meaning, Value::Integer(default), allowed)
    }
}

impl Parameter<bool> {
    /// `true` or `false`.
    pub const fn switch(name: &'static str, default: bool, meaning: &'static str) -> Self {
        Self::new(name, meaning, Value::Switch(default), Allowed::Switch)
    }
}

impl Parameter<&'static str> {
    /// One of some words. The first is the default.
    pub const fn choice(
        name: &'static str,
        choices: &'static [&'static str],
        meaning: &'static str,
    ) -> Self {
        let allowed = Allowed::Choices(choices);
        Self::new(name, meaning, Value::Choice(choices[0]), allowed)
    }

    pub(crate) const fn on_threads(mut self, default: &'static str) -> Self {
        self.0.default_on_threads = Some(Value::Choice(default));
        self
    }
}

impl<T> Parameter<T> {
    const fn new(
        name: &'static str,
        meaning: &'static str,
        default: Value,
        allowed: Allowed,
    ) -> Self {
        Self(
            AnyParameter {
                name,
                meaning,
                default,
                default_on_threads: None,
                allowed,
            },
            PhantomData,
        )
    }

    /// Forgets the type, so that parameters can be listed together.
    pub const fn any(self) -> AnyParameter {
        self.0
    }
}

impl AnyParameter {
    pub(crate) fn parse(&self, text: &str) -> Result<Value> {
        let text = text.trim();
        let value = match self.allowed {
            Allowed::Reals(least, most) => {
                let is_allowed = |real: &f64| real.is_finite() && (least..=most).contains(real);
                // Adding zero turns −0 into 0, so that a value has one spelling.
                text.parse()
                    .ok()
                    .filter(is_allowed)
                    .map(|real| Value::Real(real + 0.0))
            }
            Allowed::Integers(least, most) => text
                .parse()
                .ok()
                .filter(|whole| (least..=most).contains(whole))
                .map(Value::Integer),
            Allowed::Switch => text.parse().ok().map(Value::Switch),
            Allowed::Choices(choices) => choices
                .iter()
                .find(|&&choice| choice == text)
                .map(|choice| Value::Choice(choice)),
        };
        value.ok_or_else(|| {
            Error::input(format_args!(
                "the parameter {} takes {}, not {text:?}",
                self.name,
                self.allowed()
            ))
        })
    }

    /// The values that it takes, in words.
    pub(crate) fn allowed(&self) -> String {
        match self.allowed {
            Allowed::Reals(least, most) => format!("a number from {least} to {most}"),
            Allowed::Integers(least, most) => format!("a whole number from {least} to {most}"),
            Allowed::Switch => "true or false".into(),
            Allowed::Choices(choices) => choices.join(" or "),
        }
    }

    pub(crate) fn choices(&self) -> &'static [&'static str] {
        match self.allowed {
            Allowed::Choices(choices) => choices,
            _ => &[],
        }
    }
}

pub(crate) use sealed::Value;

mod sealed {
    #[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
    #[serde(untagged)]
    pub enum Value {
        Real(f64),
        Integer(i64),
        Switch(bool),
        Choice(&'static str),
    }

    pub trait FromValue: Sized {
        fn from_value(value: Value) -> Option<Self>;
    }
}

/// What a [`Parameter`] can hold: `f64`, `i64`, `bool` or `&'static str`.
pub trait ParameterType: sealed::FromValue {}

macro_rules! parameter_types {
    ($($variant:ident: $type:ty),*) => {$(
        impl ParameterType for $type {}

        impl sealed::FromValue for $type {
            #[inline]
            fn from_value(value: Value) -> Option<Self> {
                if let Value::$variant(value) = value { Some(value) } else { None }
            }
        }
    )*};
}

parameter_types!(Real: f64, Integer: i64, Switch: bool, Choice: &'static str);

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Real(real) => real.fmt(f),
            Self::Integer(whole) => whole.fmt(f),
            Self::Switch(switch) => switch.fmt(f),
            Self::Choice(choice) => choice.fmt(f),
        }
    }
}

/// The value of each of an algorithm's parameters, in the order of their declaration.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Parameters(pub Vec<(&'static str, Value)>);

impl Parameters {
    /// The defaults, but for those that are `given` by name.
    pub(crate) fn resolve(
        algorithm: &str,
        declared: &[AnyParameter],
        given: &[(String, String)],
    ) -> Result<Self> {
        let mut values: Vec<_> = declared
            .iter()
            .map(|parameter| (parameter.name, parameter.default))
            .collect();
        for (name, text) in given {
            let Some(index) = declared.iter().position(|parameter| parameter.name == name) else {
                let names: Vec<_> = declared.iter().map(|parameter| parameter.name).collect();
                let known = if names.is_empty() {
                    "none".into()
                } else {
                    names.join(", ")
                };
                return Err(Error::input(format_args!(
                    "{algorithm} has no parameter {name:?}; it has {known}"
                )));
            };
            values[index].1 = declared[index].parse(text)?;
        }
        Ok(Self(values))
    }

    #[inline]
    pub(crate) fn get<T: ParameterType>(&self, parameter: Parameter<T>) -> T {
        let name = parameter.0.name;
        let found = self.0.iter().find(|(known, _)| *known == name);
        found
            .and_then(|&(_, value)| T::from_value(value))
            .unwrap_or_else(|| undeclared(name))
    }

    /// How an output names the algorithm with these values, and with its note if it has one.
    pub(crate) fn title(&self, algorithm: &str, note: Option<&str>) -> String {
        let note = note.map(|note| format!(" ({note})")).unwrap_or_default();
        match self.0.is_empty() {
            true => format!("{algorithm}{note}"),
            false => format!("{algorithm} with {}{note}", self.assignments().join(", ")),
        }
    }

    /// As `name=value`.
    pub(crate) fn assignments(&self) -> Vec<String> {
        self.0
            .iter()
            .map(|(name, value)| format!("{name}={value}"))
            .collect()
    }
}

#[cold]
fn undeclared(name: &str) -> ! {
    panic!("the parameter {name} is not in the algorithm's PARAMETERS")
}

impl Serialize for Parameters {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().copied())
    }
}
