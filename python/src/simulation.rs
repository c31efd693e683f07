//! Runs, and what they leave.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::PathBuf;

use coat_actors::{
    Ending, Error, FaultEvent, FaultPlace, Moment, Options, PackedMemory, WideMemory,
};
use parking_lot::{Mutex, MutexGuard};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::algorithm::{Algorithm, Key, key_of, prepare_threads, registry};
use crate::convert::{Bytes, SetSome, all_parsed, integers, json, nodes, parsed};
use crate::failure::{in_python, released, released_for};
use crate::instance::Instance;
use crate::progress::Progress;
use crate::rule::{Particle, words_of};
use crate::saved::{Judged, judged, judged_in_brief};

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
    port_offsets: Option<Vec<u8>>,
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
            .set_some(self.port_offsets, Options::port_offsets)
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

#[pyclass(frozen, weakref, module = "coat_actors._native")]
pub(crate) struct Simulation {
    /// It is empty once it has been closed.
    open: Mutex<Option<Open>>,
    progress: coat_actors::Progress,
}

/// Whenever it is dropped, as after Ctrl-C, it leaves a whole trace.
struct Open {
    /// Only dropping and closing take it.
    simulation: Option<Held>,
    is_judged: bool,
    process: u32,
}

impl Drop for Open {
    fn drop(&mut self) {
        let simulation = self.simulation.take();
        if self.process != std::process::id() {
            // A forked process shares the file, and must not write to it.
            std::mem::forget(simulation);
        } else if !self.is_judged {
            // A run that has failed has ended its trace already.
            let _ = simulation.map(Held::abandon);
        }
    }
}

impl Simulation {
    fn holding(simulation: Held, progress: &Progress) -> Self {
        let (simulation, process) = (Some(simulation), std::process::id());
        Self {
            open: Mutex::new(Some(Open {
                simulation,
                is_judged: false,
                process,
            })),
            progress: progress.0.clone(),
        }
    }

    /// Waiting for the lock could deadlock, if the call comes from the run's own rule.
    fn lock(&self) -> PyResult<MutexGuard<'_, Option<Open>>> {
        let busy = "the simulation is running; a test or a measure can look only at the system that it is given";
        (self.open.try_lock()).ok_or_else(|| PyRuntimeError::new_err(busy))
    }

    fn look<T: Send>(
        &self,
        py: Python<'_>,
        call: impl FnOnce(&mut Held) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let mut open = self.lock()?;
        let simulation = open
            .as_mut()
            .and_then(|it| it.simulation.as_mut())
            .ok_or_else(closed)?;
        released_for(py, Some(&self.progress), || {
            prepare_threads(simulation.algorithm());
            call(simulation)
        })
    }

    fn change<T: Send>(
        &self,
        py: Python<'_>,
        call: impl FnOnce(&mut Held) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        self.lock()?
            .iter_mut()
            .for_each(|open| open.is_judged = false);
        self.look(py, call)
    }

    fn run_until(
        &self,
        py: Python<'_>,
        algorithm: &Algorithm,
        test: &Py<PyAny>,
        choose: Option<&Py<PyAny>>,
    ) -> PyResult<()> {
        // A test that raises only pauses the run.
        let failure = Mutex::new(None);
        let passes = |system: &coat_actors::System<_>| {
            let answer = catch_unwind(AssertUnwindSafe(|| algorithm.ask(test, system)));
            answer
                .map_err(|payload| *failure.lock() = Some(payload))
                .unwrap_or(true)
        };
        let next_round = |it: &mut Held| {
            let goes_on = match choose {
                None => it.run_until(passes).map(|_| false)?,
                Some(_) => it.run_to(Moment::Activation(0))?.is_none() && !passes(&it.system()),
            };
            Ok((goes_on && !self.progress.is_cancelled()).then(|| Moment::Round(it.round())))
        };
        while let Some(end) = self.change(py, next_round)? {
            self.run_to(py, end, choose)?;
        }
        released(py, || {
            failure
                .into_inner()
                .map_or(Ok(()), |payload| resume_unwind(payload))
        })
    }

    /// Lets `choose` pick each particle. It may look at the simulation, so that is not locked meanwhile.
    fn run_to(&self, py: Python<'_>, end: Moment, choose: Option<&Py<PyAny>>) -> PyResult<()> {
        let Some(choose) = choose else {
            return self.change(py, |it| it.run_to(end).map(drop));
        };
        let mut idle_turns = 0;
        loop {
            let pending = self.change(py, |simulation| {
                let has_arrived = match end {
                    Moment::Round(round) => simulation.round() > round,
                    Moment::Activation(count) => simulation.activations() >= count,
                    _ => false,
                };
                let ending: Option<Ending> = simulation.run_to(Moment::Activation(0))?;
                Ok((ending.is_none() && !has_arrived)
                    .then(|| simulation.system().instance().particles().len()))
            })?;
            let Some(particles) = pending.filter(|_| !self.progress.is_cancelled()) else {
                return Ok(());
            };
            let particle = released(py, || Ok(in_python(|py| choose.call0(py)?.extract(py))))?;
            let was_awake = self.look(py, |simulation| Ok(simulation.is_awake(particle)))?;
            self.change(py, |simulation| simulation.step(particle))?;
            idle_turns = if was_awake { 0 } else { idle_turns + 1 };
            if idle_turns > 10_000 + 100 * particles {
                return Err(PyValueError::new_err(format!(
                    "the scheduler has chosen {idle_turns} sleeping particles in a row; `simulation.awake` lists the others"
                )));
            }
        }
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
                .map(|it| Self::holding(it, progress))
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
            .map(|it| Self::holding(it, progress))
        })
    }

    #[staticmethod]
    fn read_events(py: Python<'_>, path: PathBuf) -> PyResult<Vec<String>> {
        let events = released(py, || FaultEvent::read_all(path))?;
        Ok(events.iter().map(FaultEvent::to_string).collect())
    }

    /// Runs to the moment, or until the test passes, and judges the run. That leaves the trace
    /// whole, and is one call so that Ctrl-C cannot come between the two.
    #[pyo3(signature = (moment, choose, test, closes))]
    fn advance(
        &self,
        py: Python<'_>,
        moment: Option<&str>,
        choose: Option<Py<PyAny>>,
        test: Option<(Algorithm, Py<PyAny>)>,
        closes: bool,
    ) -> PyResult<Judged> {
        let end = released(py, || moment.map(str::parse::<Moment>).transpose())?;
        let moved = end.map_or(Ok(()), |end| match test {
            Some((algorithm, test)) => self.run_until(py, &algorithm, &test, choose.as_ref()),
            None => self.run_to(py, end, choose.as_ref()),
        });
        if let Err(error) = moved {
            // If the user's test or scheduler has failed, the run has not.
            let _ = self.look(py, Held::verdict);
            return Err(error);
        }
        if closes {
            let simulation = self.lock()?.take().and_then(|mut it| it.simulation.take());
            let mut simulation = simulation.ok_or_else(closed)?;
            return released(py, || {
                // Events that are due belong to this moment.
                simulation.run_to(Moment::Activation(0))?;
                let system = simulation.save();
                Ok(judged(&simulation.stop()?, system))
            });
        }
        let judged = self.look(py, |it| it.standing().map(judged_in_brief))?;
        self.lock()?
            .iter_mut()
            .for_each(|open| open.is_judged = true);
        Ok(judged)
    }

    fn algorithm(&self, py: Python<'_>) -> PyResult<Key> {
        self.look(py, |simulation| Ok(key_of(simulation.algorithm())))
    }

    fn particle(
        &self,
        py: Python<'_>,
        algorithm: &Algorithm,
        number: usize,
    ) -> PyResult<Option<Particle>> {
        self.look(py, |simulation| {
            Ok(simulation
                .particle(number)
                .map(|it| algorithm.particle(&it)))
        })
    }

    fn awake(&self, py: Python<'_>) -> PyResult<Bytes> {
        self.look(py, |simulation| {
            Ok(integers(simulation.awake().map(|it| it as i64)))
        })
    }

    fn set_memory(&self, py: Python<'_>, number: usize, bits: &[u8]) -> PyResult<()> {
        let memory = PackedMemory::from_words(words_of(bits));
        self.change(py, |simulation| simulation.set_memory(number, memory))
    }

    fn step(
        &self,
        py: Python<'_>,
        particle: usize,
    ) -> PyResult<(u64, bool, String, Option<usize>)> {
        let step = self.change(py, |simulation| simulation.step(particle))?;
        Ok((step.round, step.changed, json(&step.movement), step.partner))
    }

    fn fault(&self, py: Python<'_>, kind: &str, place: Place) -> PyResult<(String, String)> {
        self.change(py, |simulation| {
            let place: FaultPlace = match place {
                Place::Text(text) => text.parse()?,
                Place::Nodes(bytes) => nodes(&bytes).into(),
            };
            let report = simulation.fault(kind.parse()?, place)?;
            Ok((json(report), report.to_string()))
        })
    }

    /// The round of the next activation, the activations so far, and the particles at the start.
    fn moment(&self, py: Python<'_>) -> PyResult<(u64, u64, usize)> {
        self.look(py, |simulation| {
            Ok((
                simulation.round(),
                simulation.activations(),
                simulation.system().instance().particles().len(),
            ))
        })
    }

    fn is_closed(&self) -> PyResult<bool> {
        Ok(self.lock()?.is_none())
    }

    /// Closes it without a verdict, unless it is still running.
    fn abandon(&self) {
        drop(self.open.try_lock().and_then(|mut open| open.take()));
    }
}
