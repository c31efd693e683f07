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
    Choice(Parameter<&'static str>, &'static [&'static str]),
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

/// The value of a [`Typed`] parameter as a number, from anything that has the method `parameter`.
macro_rules! value_in {
    ($source:expr, $typed:expr) => {
        match $typed {
            Typed::Switch(it) => u64::from($source.parameter(it)),
            Typed::Choice(it, words) => {
                let chosen = $source.parameter(it);
                words.iter().take_while(|&&word| word != chosen).count() as u64
            }
            Typed::Integer(it) => $source.parameter(it) as u64,
            Typed::Real(it) => $source.parameter(it).to_bits(),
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
                    Typed::Choice(Parameter::choice(name, words, meaning), words)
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
                Typed::Choice(it, _) => it.any(),
                Typed::Integer(it) => it.any(),
                Typed::Real(it) => it.any(),
            });
        }
        Ok(all)
    }

    pub(super) fn at(&self, place: usize) -> Typed {
        self.by_name[place].1
    }

    /// `number_of` gets the parameter's place, and gives what [`value_in`] does.
    pub(super) fn value(
        &self,
        name: &str,
        number_of: impl FnOnce(usize) -> PyResult<u64>,
    ) -> PyResult<Value> {
        let Some(place) = self.by_name.iter().position(|(known, _)| *known == name) else {
            return Err(PyValueError::new_err(format!(
                "{name:?} is not among the algorithm's `parameters`"
            )));
        };
        let number = number_of(place)?;
        Ok(match self.at(place) {
            Typed::Switch(_) => Value::Switch(number != 0),
            Typed::Choice(_, words) => Value::Choice(words[number as usize]),
            Typed::Integer(_) => Value::Integer(number as i64),
            Typed::Real(_) => Value::Real(f64::from_bits(number)),
        })
    }
}
