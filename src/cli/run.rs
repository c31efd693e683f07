//! `run`: runs an algorithm on an instance.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::results::{Results, exit_code};
use super::run_setup::RunSetup;
use crate::error::Result;
use crate::registry::Registry;

pub(super) const EXAMPLES: &str = "\
Examples:
  coat-actors --threads 16
  coat-actors --object star:8 --particles 500 --trace star.trace
  coat-actors run instance.csv --scheduler permutation --seed 7 --json

Exit status: 0 success, 1 no success, 2 bad usage or bad input.";

#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    setup: RunSetup,

    /// Record the run, for replay, export, view and render
    #[arg(long, value_name = "FILE", value_parser = super::values::output_path())]
    trace: Option<PathBuf>,

    #[command(flatten)]
    results: Results,
}

impl Run {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        let (algorithm, options) = self.setup.resolve(registry, self.trace.clone())?;
        self.results
            .check_paths(self.setup.source.path(), self.trace.as_deref())?;
        let (instance, verdict, metrics) =
            self.setup.run(algorithm, options, self.results.watch())?;
        // A failed write must not cost the user the summary too.
        let written = self.results.write_files(&instance, &verdict, metrics);
        self.results
            .print(algorithm, &verdict, self.trace.as_deref())?;
        written.map(|()| exit_code(&verdict))
    }
}
