//! `coat_actors._native`: converts values between Python and the library, and nothing else.
//!
//! Results cross as JSON, and arrays as the bytes of 64-bit integers. The package in
//! `python/coat_actors` checks arguments, and makes objects of the results.

mod algorithm;
mod call;
mod convert;
mod failure;
mod instance;
mod pictures;
mod progress;
mod rows;
mod rule;
mod saved;
mod simulation;
mod sweep;
mod tools;

#[pyo3::pymodule(gil_used = true)]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        algorithm::Algorithm,
        call::{end_calls, wait},
        failure::ExecutionError,
        instance::Instance,
        pictures::{check_output, draw_instance, draw_system, draw_trace, view, write_whole},
        progress::Progress,
        rows::{Column, positions, steps, trace_size},
        rule::{Activation, Announcement, Change, History, Neighbour, Particle, Start, System},
        saved::{Rest, SavedSystem},
        simulation::Simulation,
        sweep::{SweepFile, read_sweep, run_trials, sweep},
        tools::{analyse, bound, command_line, explore, replay, serve, shapes},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::failure::hush_expected_panics();
        let (py, kind) = (module.py(), module.getattr("ExecutionError")?);
        (crate::failure::PLACE.into_iter()).try_for_each(|name| kind.setattr(name, py.None()))
    }
}
