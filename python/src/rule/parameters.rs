//! An algorithm's parameters, whose types are known only at run time.

use coat_actors::{AnyParameter, Parameter};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::keep;
use crate::failure::refusable;

/// The default comes first. The order matters, since a `bool` is also an `int`, and that a `float`.
#[derive(FromPyObject)]
pub(super) enum Allowed {
    Switch(bool),
    Choice(Vec<String>),
    Integer(i64, i64, i64),
    Real(f64, f64, f64),
}

#[derive(Clone, Copy)]
pub(super) enum Typed {
    Switch(Parameter<bool>),
    Choice(Parameter<&'static str>),
    Integer(Parameter<i64>),
    Real(Parameter<f64>),
}

#[derive(IntoPyObject)]
pub(super) enum Value {
    Switch(bool),
    Choice(&'static str),
    Integer(i64),
    Real(f64),
}

/// The [`Value`] of a [`Typed`] parameter, from anything that has the method `parameter`.
macro_rules! value_in {
    ($source:expr, $typed:expr) => {
        match $typed {
            Typed::Switch(it) => Value::Switch($source.parameter(it)),
            Typed::Choice(it) => Value::Choice($source.parameter(it)),
            Typed::Integer(it) => Value::Integer($source.parameter(it)),
            Typed::Real(it) => Value::Real($source.parameter(it)),
        }
    };
}

pub(super) use value_in;

#[derive(Default)]
pub(super) struct Parameters {
    pub declared: Vec<AnyParameter>,
    by_name: Vec<(&'static str, Typed)>,
}

impl Parameters {
    /// Each has a name, a meaning and its values.
    pub(super) fn new(given: Vec<(String, String, Allowed)>) -> PyResult<Self> {
        let mut all = Self::default();
        for (name, meaning, allowed) in given {
            let (name, meaning) = (keep(name), keep(meaning));
            let typed = refusable(|| match allowed {
                Allowed::Switch(default) => {
                    Typed::Switch(Parameter::switch(name, default, meaning))
                }
                Allowed::Choice(words) => {
                    let words = words.into_iter().map(keep).collect::<Vec<_>>().leak();
                    Typed::Choice(Parameter::choice(name, words, meaning))
                }
                Allowed::Integer(default, least, most) => {
                    Typed::Integer(Parameter::integer(name, default, least..=most, meaning))
                }
                Allowed::Real(default, least, most) => {
                    Typed::Real(Parameter::real(name, default, least..=most, meaning))
                }
            })?;
            all.by_name.push((name, typed));
            all.declared.push(match typed {
                Typed::Switch(it) => it.any(),
                Typed::Choice(it) => it.any(),
                Typed::Integer(it) => it.any(),
                Typed::Real(it) => it.any(),
            });
        }
        Ok(all)
    }

    pub(super) fn named(&self, name: &str) -> PyResult<Typed> {
        let found = self.by_name.iter().find(|(known, _)| *known == name);
        found.map(|&(_, typed)| typed).ok_or_else(|| {
            PyValueError::new_err(format!(
                "{name:?} is not among the algorithm's `parameters`"
            ))
        })
    }
}
