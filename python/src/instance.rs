//! Instances: making, reading, importing and writing them.

use std::path::PathBuf;
use std::sync::Arc;

use coat_actors::import::{ImportOptions, import};
use pyo3::prelude::*;

use crate::algorithm::Algorithm;
use crate::convert::{Bytes, SetSome, coordinates, nodes, parsed, texts};
use crate::failure::released;
use crate::progress::Progress;

#[pyclass(frozen, from_py_object, module = "coat_actors._native")]
#[derive(Clone)]
pub(crate) struct Instance(pub Arc<coat_actors::Instance>);

impl From<coat_actors::Instance> for Instance {
    fn from(instance: coat_actors::Instance) -> Self {
        Self(Arc::new(instance))
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Importing {
    layout: Option<String>,
    width: Option<u32>,
    largest: bool,
    join: bool,
    invert: bool,
}

#[pymethods]
impl Instance {
    #[new]
    fn new(py: Python<'_>, object: &[u8], particles: &[u8]) -> PyResult<Self> {
        released(py, || {
            coat_actors::Instance::new(nodes(object), nodes(particles)).map(Self::from)
        })
    }

    #[staticmethod]
    fn generate(
        py: Python<'_>,
        shape: &str,
        particles: usize,
        arrangement: &str,
        seed: u64,
    ) -> PyResult<Self> {
        released(py, || {
            coat_actors::Instance::generate(&shape.parse()?, particles, arrangement.parse()?, seed)
                .map(Self::from)
        })
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<(Self, Vec<String>)> {
        let (instance, warnings) =
            released(py, || coat_actors::Instance::read_with_warnings(path))?;
        Ok((instance.into(), texts(&warnings)))
    }

    #[staticmethod]
    fn import_file(
        py: Python<'_>,
        path: PathBuf,
        how: Importing,
        progress: &Progress,
    ) -> PyResult<(Self, Vec<String>)> {
        let imported = released(py, || {
            let options = ImportOptions::new()
                .set_some(parsed(how.layout.as_ref())?, ImportOptions::layout)
                .set_some(how.width, ImportOptions::width)
                .largest(how.largest)
                .join(how.join)
                .invert(how.invert);
            import(path, &options.progress(&progress.0))
        })?;
        Ok((imported.instance.into(), texts(&imported.warnings)))
    }

    fn with_particles(
        &self,
        py: Python<'_>,
        particles: usize,
        arrangement: &str,
        seed: u64,
    ) -> PyResult<Self> {
        released(py, || {
            self.0
                .with_particles(particles, arrangement.parse()?, seed)
                .map(Self::from)
        })
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        released(py, || self.0.write(path))
    }

    fn validate(&self, py: Python<'_>, algorithm: &Algorithm) -> PyResult<()> {
        released(py, || algorithm.0.validate(&self.0))
    }

    fn object(&self) -> Bytes {
        coordinates(self.0.object().iter().copied())
    }

    fn particles(&self) -> Bytes {
        coordinates(self.0.particles().iter().copied())
    }
}
