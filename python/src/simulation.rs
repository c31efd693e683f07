//! Runs, and what they leave.

use std::path::PathBuf;

use coat_actors::{Error, FaultEvent, FaultPlace, Moment, Options, Verdict, WideMemory};
use parking_lot::Mutex;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::algorithm::{Algorithm, registry};
use crate::convert::{Bytes, SetSome, all_parsed, coordinates, integers, json, nodes, parsed};
use crate::failure::released;
use crate::instance::Instance;
use crate::progress::Progress;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Limits {
    pub max_rounds: Option<u64>,
    pub max_activations: Option<u64>,
    pub stop_when: Option<String>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Running {
    seed: u64,
    scheduler: Option<String>,
    threads: Option<usize>,
    parameters: Vec<(String, String)>,
    limits: Limits,
    events: Vec<String>,
    trace: Option<PathBuf>,
    verify: bool,
    metrics: bool,
    force: bool,
    jitter: bool,
    leases: Option<String>,
}

impl Running {
    fn options(self, progress: &Progress) -> Result<Options, Error> {
        let options = Options::new(self.seed)
            .set_some(parsed(self.scheduler.as_ref())?, Options::scheduler)
            .set_some(parsed(self.leases.as_ref())?, Options::leases)
            .set_some(self.threads, Options::threads)
            .set_some(self.limits.max_rounds, Options::max_rounds)
            .set_some(self.limits.max_activations, Options::max_activations)
            .set_some(self.limits.stop_when, Options::stop_when)
            .set_some(self.trace, Options::trace)
            .events(all_parsed(&self.events)?)
            .verify(self.verify)
            .metrics(self.metrics)
            .force(self.force)
            .jitter(self.jitter)
            .progress(&progress.0);
        let parameters = self.parameters.into_iter();
        Ok(parameters.fold(options, |options, (name, value)| {
            options.parameter(name, value)
        }))
    }
}

#[derive(FromPyObject)]
enum Place {
    Text(String),
    Nodes(Vec<u8>),
}

type Held = coat_actors::Simulation<'static>;

/// A verdict's JSON, the system that it is about, and the moves and measures of each round.
pub(crate) type Judged = (
    String,
    SavedSystem,
    Option<(Bytes, Vec<(&'static str, Vec<f64>)>)>,
);

pub(crate) fn judged(verdict: &Verdict, system: coat_actors::SavedSystem) -> Judged {
    let metrics = verdict.metrics.as_ref().map(|metrics| {
        let moves = metrics.moves().iter().map(|&moves| moves as i64);
        (integers(moves), metrics.columns().collect())
    });
    (json(verdict), SavedSystem(system), metrics)
}

/// It is empty once it has been closed.
#[pyclass(frozen, module = "coat_actors._native")]
pub(crate) struct Simulation(Mutex<Option<Held>>);

impl Simulation {
    fn holding(simulation: Held) -> Self {
        Self(Mutex::new(Some(simulation)))
    }

    /// Waiting for the lock could deadlock, if the call comes from the run's own rule.
    fn lock(&self) -> PyResult<parking_lot::MutexGuard<'_, Option<Held>>> {
        let busy = || PyRuntimeError::new_err("the simulation is running on another thread");
        self.0.try_lock().ok_or_else(busy)
    }

    fn with<T: Send>(
        &self,
        py: Python<'_>,
        call: impl FnOnce(&mut Held) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let mut held = self.lock()?;
        let simulation = held.as_mut().ok_or_else(closed)?;
        released(py, || call(simulation))
    }
}

fn closed() -> PyErr {
    PyValueError::new_err("the simulation is closed")
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(
        py: Python<'_>,
        algorithm: &Algorithm,
        instance: &Instance,
        how: Running,
        progress: &Progress,
    ) -> PyResult<Self> {
        released(py, || {
            Held::of(&algorithm.0, (*instance.0).clone(), &how.options(progress)?)
                .map(Self::holding)
        })
    }

    #[staticmethod]
    fn resume(
        py: Python<'_>,
        among: Vec<Algorithm>,
        trace: PathBuf,
        until: &str,
        how: Running,
        progress: &Progress,
    ) -> PyResult<Self> {
        released(py, || {
            Held::resume_among(
                &registry(among)?,
                trace,
                until.parse()?,
                &how.options(progress)?,
            )
            .map(Self::holding)
        })
    }

    #[staticmethod]
    fn read_events(py: Python<'_>, path: PathBuf) -> PyResult<Vec<String>> {
        let events = released(py, || FaultEvent::read_all(path))?;
        Ok(events.iter().map(FaultEvent::to_string).collect())
    }

    fn run_to(&self, py: Python<'_>, moment: &str) -> PyResult<()> {
        self.with(py, |simulation| {
            simulation.run_to(moment.parse()?).map(drop)
        })
    }

    fn step(
        &self,
        py: Python<'_>,
        particle: usize,
    ) -> PyResult<(u64, bool, String, Option<usize>)> {
        let step = self.with(py, |simulation| simulation.step(particle))?;
        Ok((step.round, step.changed, json(&step.movement), step.partner))
    }

    fn fault(&self, py: Python<'_>, kind: &str, place: Place) -> PyResult<(String, String)> {
        self.with(py, |simulation| {
            let place: FaultPlace = match place {
                Place::Text(text) => text.parse()?,
                Place::Nodes(bytes) => nodes(&bytes).into(),
            };
            let report = simulation.fault(kind.parse()?, place)?;
            Ok((json(report), report.to_string()))
        })
    }

    /// The round of the next activation, and the activations so far.
    fn moment(&self, py: Python<'_>) -> PyResult<(u64, u64)> {
        self.with(py, |simulation| {
            Ok((simulation.round(), simulation.activations()))
        })
    }

    fn judge(&self, py: Python<'_>) -> PyResult<Judged> {
        self.with(py, |simulation| {
            Ok(judged(&simulation.verdict()?, simulation.save()))
        })
    }

    /// Judging leaves a footer. A run that has failed has nothing to add.
    fn make_trace_whole(&self, py: Python<'_>) {
        let _ = self.with(py, |simulation| simulation.verdict());
    }

    fn is_closed(&self) -> PyResult<bool> {
        Ok(self.lock()?.is_none())
    }

    /// Closes it without a verdict, unless it is still running.
    fn abandon(&self) {
        drop(self.0.try_lock().and_then(|mut held| held.take()));
    }

    fn close(&self, py: Python<'_>) -> PyResult<Judged> {
        let mut simulation = self.lock()?.take().ok_or_else(closed)?;
        released(py, || {
            // Events that are due belong to this moment.
            simulation.run_to(Moment::Activation(0))?;
            let system = simulation.save();
            Ok(judged(&simulation.stop()?, system))
        })
    }
}

#[pyclass(frozen, module = "coat_actors._native")]
pub(crate) struct SavedSystem(pub coat_actors::SavedSystem);

#[pymethods]
impl SavedSystem {
    fn algorithm(&self) -> Algorithm {
        Algorithm(self.0.algorithm().clone())
    }

    fn object(&self) -> Bytes {
        coordinates(self.0.system().instance().object().iter().copied())
    }

    fn numbers(&self) -> Bytes {
        integers(self.0.system().numbered().map(|(id, _)| id as i64))
    }

    fn heads(&self) -> Bytes {
        coordinates(self.0.system().particles().map(|it| it.head))
    }

    fn tails(&self) -> Bytes {
        coordinates(self.0.system().particles().map(|it| it.tail))
    }

    /// Each particle's place among the algorithm's states.
    fn states(&self, py: Python<'_>) -> PyResult<Bytes> {
        released(py, || {
            let names = self
                .0
                .system()
                .numbered()
                .filter_map(|(id, _)| self.0.state_name(id));
            Ok(integers(
                names.map(|name| state_number(self.0.algorithm(), name)),
            ))
        })
    }

    /// 48 bytes for each particle, the lowest first.
    fn memory_bits(&self) -> Bytes {
        let words = self
            .0
            .system()
            .particles()
            .flat_map(|it| it.memory.to_words());
        words.flat_map(u128::to_le_bytes).collect()
    }

    fn memory_texts(&self) -> Vec<String> {
        let ids = self.0.system().numbered().map(|(id, _)| id);
        ids.filter_map(|id| self.0.memory_text(id)).collect()
    }
}

fn state_number(algorithm: &coat_actors::AnyAlgorithm, name: &str) -> i64 {
    algorithm
        .states()
        .take_while(|&(other, _)| other != name)
        .count() as i64
}
