//! Algorithms, built in or written in Python.

use coat_actors::{AnyAlgorithm, Error, Registry};
use pyo3::prelude::*;

use crate::failure::released;
use crate::rule::Definition;

#[pyclass(frozen, from_py_object, module = "coat_actors._native")]
#[derive(Clone)]
pub(crate) struct Algorithm(pub AnyAlgorithm);

#[pymethods]
impl Algorithm {
    #[staticmethod]
    fn built_in() -> Vec<Self> {
        let registry = Registry::built_in();
        registry.algorithms().iter().cloned().map(Self).collect()
    }

    #[staticmethod]
    fn named(py: Python<'_>, among: Vec<Self>, name: &str) -> PyResult<Self> {
        released(py, || registry(among)?.named(name).cloned().map(Self))
    }

    #[staticmethod]
    fn define(py: Python<'_>, definition: Definition) -> PyResult<Self> {
        let make = definition.prepare(py)?;
        released(py, || make().map(Self))
    }

    #[getter]
    fn name(&self) -> &'static str {
        self.0.name()
    }

    #[getter]
    fn revision(&self) -> u32 {
        self.0.revision()
    }

    fn states(&self) -> Vec<(&'static str, String)> {
        let states = self.0.states();
        states
            .map(|(name, colour)| (name, colour.to_string()))
            .collect()
    }
}

pub(crate) fn registry(algorithms: Vec<Algorithm>) -> Result<Registry, Error> {
    Registry::new(algorithms.into_iter().map(|algorithm| algorithm.0))
}
