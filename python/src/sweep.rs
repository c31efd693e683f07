//! Sweeps: on this machine's threads, or a few trials at a time for an executor.

use std::path::PathBuf;
use std::time::Duration;

use coat_actors::experiment::{self, SweepOptions, TrialId};
use coat_actors::for_python::{self, Column, read_columns};
use coat_actors::{AnyAlgorithm, Error};
use parking_lot::Mutex;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::algorithm::{Algorithm, prepare_threads};
use crate::convert::{Bytes, SetSome, all_parsed, integers, json, texts};
use crate::failure::released;
use crate::instance::Instance;
use crate::progress::Progress;
use crate::simulation::Limits;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Sweeping {
    algorithms: Vec<Algorithm>,
    shapes: Vec<String>,
    drawn: Vec<(String, Instance)>,
    instances: Vec<(String, Instance)>,
    particles: Vec<usize>,
    arrangements: Vec<String>,
    schedulers: Vec<String>,
    parameters: Vec<(String, Vec<String>)>,
    events: Vec<String>,
    scenarios: Vec<Vec<String>>,
    limits: Limits,
    trials: u64,
    seed: u64,
    shard: (u64, u64),
    threads: Option<usize>,
    trial_threads: usize,
    verify: bool,
    dilation: bool,
    overwrite: bool,
}

impl Sweeping {
    fn settings(self) -> Result<(Vec<AnyAlgorithm>, SweepOptions), Error> {
        self.algorithms.iter().for_each(|it| prepare_threads(&it.0));
        let mut options = SweepOptions::new()
            .particles(self.particles)
            .arrangements(all_parsed(&self.arrangements)?)
            .schedulers(all_parsed(&self.schedulers)?)
            .events(all_parsed(&self.events)?)
            .set_some(self.limits.max_rounds, SweepOptions::max_rounds)
            .set_some(self.limits.max_activations, SweepOptions::max_activations)
            .set_some(self.limits.stop_when, SweepOptions::stop_when)
            .set_some(self.threads, SweepOptions::threads)
            .trials(self.trials)
            .seed(self.seed)
            .shard(self.shard.0, self.shard.1)
            .trial_threads(self.trial_threads)
            .verify(self.verify)
            .overwrite(self.overwrite)
            .dilation(self.dilation);
        options = all_parsed(&self.shapes)?
            .into_iter()
            .fold(options, SweepOptions::object);
        for (name, instance) in &self.drawn {
            options = options.object_of(name, &instance.0);
        }
        for (name, instance) in &self.instances {
            options = options.instance(name, &instance.0);
        }
        for events in &self.scenarios {
            options = options.scenario(all_parsed(events)?);
        }
        for (name, values) in self.parameters {
            options = options.parameter(&name, values);
        }
        Ok((
            self.algorithms.into_iter().map(|it| it.0).collect(),
            options,
        ))
    }
}

#[pyfunction]
pub(crate) fn sweep(
    py: Python<'_>,
    what: Sweeping,
    path: PathBuf,
    progress: &Progress,
) -> PyResult<String> {
    released(py, || {
        let (algorithms, options) = what.settings()?;
        Ok(json(&experiment::sweep(
            &algorithms,
            path,
            &options.progress(&progress.0),
        )?))
    })
}

/// After this a worker hands back the trials that it has not begun, for others to share.
const PATIENCE: Duration = Duration::from_millis(100);

#[pyfunction]
pub(crate) fn run_trials(
    py: Python<'_>,
    what: Sweeping,
    trials: Vec<String>,
    progress: &Progress,
) -> PyResult<(String, Vec<f64>)> {
    released(py, || {
        let (algorithms, options) = what.settings()?;
        let options = options.progress(&progress.0);
        for_python::run_trials(&algorithms, &options, &all_parsed(&trials)?, PATIENCE)
    })
}

/// Its name, its type in pandas, its distinct cells, and the place among those of each row's.
type TypedColumn = (String, &'static str, Py<PyAny>, Bytes);

#[pyfunction]
pub(crate) fn read_sweep(
    py: Python<'_>,
    path: PathBuf,
) -> PyResult<(Vec<TypedColumn>, Vec<String>)> {
    let mut warnings = Vec::new();
    let columns = released(py, || read_columns(&path, &mut warnings))?;
    let typed = |(name, column, places): (_, _, Vec<u32>)| {
        let (kind, cells) = match column {
            Column::Integers(cells) if cells.contains(&None) => ("Int64", cells.into_py_any(py)),
            Column::Integers(cells) => ("int64", cells.into_py_any(py)),
            Column::Reals(cells) => ("float64", cells.into_py_any(py)),
            Column::Switches(cells) if cells.contains(&None) => ("boolean", cells.into_py_any(py)),
            Column::Switches(cells) => ("bool", cells.into_py_any(py)),
            Column::Texts(cells) => ("string", cells.into_py_any(py)),
            Column::CountLists(cells) => ("object", cells.into_py_any(py)),
            Column::WordLists(cells) => ("object", cells.into_py_any(py)),
        };
        Ok((
            name,
            kind,
            cells?,
            integers(places.into_iter().map(i64::from)),
        ))
    };
    Ok((
        columns.into_iter().map(typed).collect::<PyResult<_>>()?,
        texts(&warnings),
    ))
}

type Missing = Box<dyn Iterator<Item = TrialId> + Send>;

/// It is empty once it has been closed. Only one thread uses it.
#[pyclass(frozen, module = "coat_actors._native")]
pub(crate) struct SweepFile(Mutex<Option<(experiment::SweepFile, Missing)>>);

#[pymethods]
impl SweepFile {
    #[new]
    fn new(py: Python<'_>, what: Sweeping, path: PathBuf) -> PyResult<Self> {
        released(py, || {
            let (algorithms, options) = what.settings()?;
            let file = experiment::SweepFile::open(&algorithms, path, &options)?;
            let missing: Missing = Box::new(file.missing());
            Ok(Self(Mutex::new(Some((file, missing)))))
        })
    }

    fn next_missing(&self) -> Option<String> {
        Some(self.0.lock().as_mut()?.1.next()?.to_string())
    }

    fn append(&self, py: Python<'_>, rows: &str) -> PyResult<()> {
        released(py, || {
            self.0
                .lock()
                .as_mut()
                .map_or(Ok(()), |(file, _)| file.append(rows))
        })
    }

    /// The trials that the file has, and that it is to have.
    fn counts(&self) -> (u64, u64) {
        let held = self.0.lock();
        held.as_ref().map_or((0, 0), |(file, _)| {
            (file.report().done(), file.report().total)
        })
    }

    fn close(&self, py: Python<'_>) -> PyResult<String> {
        released(py, || {
            let report = self.0.lock().take().map(|(file, _)| file.close());
            Ok(json(&report.transpose()?))
        })
    }
}
