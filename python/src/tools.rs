//! One function for each of the library's tools, and the command line.

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use coat_actors::analyse::AnalyseOptions;
use coat_actors::bound::{BoundOptions, dilations};
use coat_actors::explore::{ExploreOptions, Finding, Shapes};
use coat_actors::replay::ReplayOptions;
use coat_actors::{CommandLine, Moment};
use pyo3::exceptions::PyBaseException;
use pyo3::prelude::*;

use crate::algorithm::{Algorithm, prepare_threads, registry};
use crate::convert::{SetSome, json, texts};
use crate::failure::{in_python, raised_in, released};
use crate::instance::Instance;
use crate::progress::Progress;
use crate::saved::{Judged, judged};

#[pyfunction]
pub(crate) fn replay(
    py: Python<'_>,
    among: Vec<Algorithm>,
    trace: PathBuf,
    until: &str,
    verify: bool,
    metrics: bool,
    progress: &Progress,
) -> PyResult<(Instance, Judged)> {
    released(py, || {
        let options = ReplayOptions::new()
            .until(until.parse::<Moment>()?)
            .verify(verify)
            .metrics(metrics);
        let replayed =
            coat_actors::replay::replay(&registry(among)?, trace, &options.progress(&progress.0))?;
        Ok((
            replayed.instance.into(),
            judged(&replayed.verdict, replayed.system),
        ))
    })
}

#[pyfunction]
pub(crate) fn analyse(
    py: Python<'_>,
    among: Vec<Algorithm>,
    trace: PathBuf,
    until: &str,
    progress: &Progress,
) -> PyResult<(String, Vec<String>)> {
    released(py, || {
        let options = AnalyseOptions::new()
            .until(until.parse::<Moment>()?)
            .progress(&progress.0);
        let analysis = coat_actors::analyse::analyse(&registry(among)?, trace, &options)?;
        Ok((json(&analysis), texts(&analysis.warnings)))
    })
}

#[pyfunction]
pub(crate) fn bound(
    py: Python<'_>,
    algorithm: &Algorithm,
    instance: &Instance,
    force: bool,
    progress: &Progress,
) -> PyResult<String> {
    let options = BoundOptions::new().force(force).progress(&progress.0);
    released(py, || {
        Ok(json(&dilations(&algorithm.0, &instance.0, &options)?))
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Exploring {
    all_shapes: Option<usize>,
    parameters: Vec<(String, String)>,
    seed: Option<u64>,
    fixed_coins: bool,
    port_offsets: Option<Vec<u8>>,
    all_port_offsets: bool,
    symmetry: bool,
    faults: u32,
    max_states: Option<u64>,
    max_memory: Option<u64>,
    threads: Option<usize>,
    force: bool,
    trace: Option<PathBuf>,
}

/// The JSON, and of a counterexample its text and the exception that it ends in.
#[pyfunction]
pub(crate) fn explore(
    py: Python<'_>,
    algorithm: &Algorithm,
    instance: &Instance,
    how: Exploring,
    progress: &Progress,
) -> PyResult<(String, String, Option<Py<PyBaseException>>)> {
    let mut options = ExploreOptions::new()
        .set_some(how.seed, ExploreOptions::seed)
        .set_some(how.port_offsets, ExploreOptions::port_offsets)
        .set_some(how.all_port_offsets.then_some(()), |it, ()| {
            it.all_port_offsets()
        })
        .set_some(how.max_states, ExploreOptions::max_states)
        .set_some(how.max_memory, ExploreOptions::max_bytes)
        .set_some(how.threads, ExploreOptions::threads)
        .fixed_coins(how.fixed_coins)
        .symmetry(how.symmetry)
        .faults(how.faults)
        .force(how.force)
        .progress(&progress.0);
    for (name, value) in how.parameters {
        options = options.parameter(name, value);
    }
    let object = instance.0.object();
    let shapes = (how.all_shapes).map_or(Shapes::One(&instance.0), |most| Shapes::All {
        object,
        most,
    });
    let (fields, counterexample) = released(py, || {
        prepare_threads(&algorithm.0);
        let exploration = coat_actors::explore::explore(&algorithm.0, shapes, &options)?;
        let Finding::Violated(counterexample) = &exploration.finding else {
            return Ok((json(&exploration), String::new()));
        };
        how.trace
            .map_or(Ok(()), |path| counterexample.write_trace(path))?;
        Ok((json(&exploration), counterexample.to_string()))
    })?;
    let exception = raised_in(py, &counterexample).map(|it| it.into_value(py));
    Ok((fields, counterexample, exception))
}

/// It stops after one more than `limit`.
#[pyfunction]
pub(crate) fn shapes(
    py: Python<'_>,
    algorithm: &Algorithm,
    object: &Instance,
    most: usize,
    limit: usize,
    progress: &Progress,
) -> PyResult<Vec<Instance>> {
    let (options, mut all) = (ExploreOptions::new().progress(&progress.0), Vec::new());
    let keep = |instance: coat_actors::Instance| {
        all.push(instance.into());
        if all.len() > limit {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    released(py, || {
        coat_actors::for_python::all_shapes(&algorithm.0, object.0.object(), most, &options, keep)
    })?;
    Ok(all)
}

/// Calls `announce` with the editor's address, and serves it until the call is cancelled.
#[pyfunction]
pub(crate) fn serve(
    py: Python<'_>,
    among: Vec<Algorithm>,
    instance: Option<Instance>,
    port: u16,
    announce: Py<PyAny>,
    progress: &Progress,
) -> PyResult<()> {
    released(py, || {
        let options = coat_actors::serve::ServeOptions::new()
            .set_some(instance, |it, instance| it.instance((*instance.0).clone()))
            .port(port)
            .progress(&progress.0);
        coat_actors::serve::serve(&registry(among)?, &options, |address| {
            in_python(|py| announce.call1(py, (address,)).map(drop));
        })
    })
}

#[pyfunction]
pub(crate) fn command_line(
    py: Python<'_>,
    among: Vec<Algorithm>,
    arguments: Vec<OsString>,
) -> PyResult<u8> {
    let status = released(py, || {
        among.iter().for_each(|it| prepare_threads(&it.0));
        Ok(CommandLine::run_with(&registry(among)?, &arguments))
    })?;
    Ok((0..=u8::MAX)
        .find(|&code| ExitCode::from(code) == status)
        .unwrap_or(1))
}
