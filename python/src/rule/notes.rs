//! What an invariant remembers of a run.

use std::hash::{Hash, Hasher};

use pyo3::prelude::*;

use crate::failure::in_python;

/// An object that the invariant changes. A search copies it, and compares it by its content.
#[derive(FromPyObject)]
pub(super) struct Notes(pub Py<PyAny>);

impl Notes {
    fn frozen<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        py.import("coat_actors._checks")?
            .call_method1("frozen", (&self.0,))
    }
}

impl Clone for Notes {
    fn clone(&self) -> Self {
        Self(in_python(|py| {
            Ok(py
                .import("copy")?
                .call_method1("deepcopy", (&self.0,))?
                .unbind())
        }))
    }
}

impl PartialEq for Notes {
    fn eq(&self, other: &Self) -> bool {
        in_python(|py| self.frozen(py)?.eq(other.frozen(py)?))
    }
}

impl Eq for Notes {}

impl Hash for Notes {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        in_python(|py| self.frozen(py)?.hash()).hash(hasher);
    }
}
