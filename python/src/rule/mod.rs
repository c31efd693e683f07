//! Algorithms that are written in Python.
//!
//! | Type | Its job |
//! | --- | --- |
//! | `Definition` | What the package has gathered from a class. |
//! | `PythonRule` | Calls that class for the library. |
//! | `Codec` | Turns memories into bits and back, and remembers the answers. |
//! | `Activation`, `Neighbour` | The local view that `activate` gets. Each use of it is a `Request`. |
//! | `Decisions` | The requests that a function has made so far, which `recall` makes again without Python. |
//! | `Start`, `System`, `Change`, `History`, `Particle` | What the class's other methods get. |
//!
//! A view is only lent for one call, and Python may keep the object that stands for it. So the view
//! itself stays in a scoped thread-local, and the object has the number of its `Loan`.

mod codec;
mod decisions;
mod definition;
mod history;
mod loan;
mod notes;
mod observed;
mod parameters;
mod recall;
mod request;
mod view;

use pyo3::prelude::*;

pub(crate) use codec::words_of;
pub(crate) use decisions::Decisions;
pub(crate) use definition::Definition;
pub(crate) use history::{Announcement, History};
pub(crate) use observed::{Change, Particle, Start, System, ask};
pub(crate) use view::{Activation, Neighbour};

/// What every object that stands for a view needs.
pub(crate) struct Vocabulary {
    codec: codec::Codec,
    parameters: parameters::Parameters,
}

impl Vocabulary {
    /// Its memories are texts, and its parameters cannot be asked for.
    pub(crate) fn of_built_in(
        py: Python<'_>,
        algorithm: &coat_actors::AnyAlgorithm,
    ) -> PyResult<&'static Self> {
        Ok(Box::leak(Box::new(Self {
            codec: codec::Codec::new(
                Py::new(py, codec::Texts(algorithm.clone()))?.into_any(),
                384,
            ),
            parameters: parameters::Parameters::default(),
        })))
    }
}

/// The library keeps an algorithm's words until the program ends.
fn keep(text: String) -> &'static str {
    text.leak()
}
