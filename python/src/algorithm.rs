//! Algorithms, built in or written in Python.

use std::sync::LazyLock;

use coat_actors::for_python::{packing_of, with_fingerprint};
use coat_actors::{Activation, AnyAlgorithm, Description, Error, PackedMemory, Registry};
use pyo3::prelude::*;

use crate::failure::released;
use crate::rule::{Definition, Particle, Vocabulary, ask};

#[pyclass(frozen, from_py_object, module = "coat_actors._native")]
#[derive(Clone)]
pub(crate) struct Algorithm(pub AnyAlgorithm, &'static Vocabulary);

/// The name, the revision and the packing, by which the package knows an algorithm again.
pub(crate) type Key = (&'static str, u32, &'static str);

pub(crate) fn key_of(algorithm: &AnyAlgorithm) -> Key {
    (
        algorithm.name(),
        algorithm.revision(),
        packing_of(algorithm),
    )
}

/// Call this before the library starts threads for the algorithm.
pub(crate) fn prepare_threads(algorithm: &AnyAlgorithm) {
    static BUILT_IN: LazyLock<Registry> = LazyLock::new(Registry::built_in);
    if (BUILT_IN.algorithms().iter()).all(|it| it.name() != algorithm.name()) {
        crate::call::expect_rule();
    }
}

impl Algorithm {
    pub(crate) fn particle(&self, particle: &coat_actors::Particle<PackedMemory>) -> Particle {
        Particle::of(particle, self.1)
    }

    pub(crate) fn ask(&self, test: &Py<PyAny>, system: &coat_actors::System<PackedMemory>) -> bool {
        ask(test, system, self.1)
    }
}

#[pymethods]
impl Algorithm {
    #[staticmethod]
    fn built_in(py: Python<'_>) -> PyResult<Vec<Self>> {
        let with_texts = |it: &AnyAlgorithm| Ok(Self(it.clone(), Vocabulary::of_built_in(py, it)?));
        Registry::built_in()
            .algorithms()
            .iter()
            .map(with_texts)
            .collect()
    }

    #[staticmethod]
    fn of_any_shape(py: Python<'_>) -> PyResult<Self> {
        let algorithm = released(py, AnyAlgorithm::of::<Unchosen<false>>)?;
        Ok(Self(
            algorithm.clone(),
            Vocabulary::of_built_in(py, &algorithm)?,
        ))
    }

    #[staticmethod]
    fn named(py: Python<'_>, among: Vec<Self>, name: &str) -> PyResult<Key> {
        released(py, || registry(among)?.named(name).map(key_of))
    }

    #[staticmethod]
    fn define(py: Python<'_>, definition: Definition) -> PyResult<Self> {
        let (vocabulary, make) = definition.prepare(py)?;
        released(py, || Ok(Self(make()?, vocabulary)))
    }

    fn with_fingerprint(&self, fingerprint: &str) -> Self {
        Self(with_fingerprint(self.0.clone(), fingerprint), self.1)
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

/// An instance by itself has no algorithm, whose conditions it could break.
pub(crate) struct Unchosen<const MAY_DISCONNECT: bool>;

impl<const MAY_DISCONNECT: bool> coat_actors::Algorithm for Unchosen<MAY_DISCONNECT> {
    const NAME: &'static str = "unchosen";
    const REVISION: u32 = 1;
    type Memory = u8;

    fn activate(_: &mut Activation<u8>) {}

    fn describe() -> Description<u8> {
        let plain = Self::description("");
        if MAY_DISCONNECT {
            plain.may_disconnect()
        } else {
            plain
        }
    }
}

pub(crate) fn registry(algorithms: Vec<Algorithm>) -> Result<Registry, Error> {
    Registry::new(algorithms.into_iter().map(|algorithm| algorithm.0))
}
