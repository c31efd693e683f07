//! `run`: runs an algorithm on an instance.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::results::{Results, exit_code};
use super::run_setup::RunSetup;
use crate::base::error::Result;
use crate::run::Options;
use crate::run::registry::Registry;
use crate::runtime::Moment;

pub(super) const EXAMPLES: &str = "\
Examples:
  coat-actors --threads 16
  coat-actors --object star:8 --particles 500 --trace star.trace
  coat-actors run instance.csv --scheduler permutation --seed 7 --json
  coat-actors --algorithm healing-coating --event 'rest remove 4,0..20,0'
  coat-actors run --from killed.trace --trace whole.trace

Exit status: 0 success, 1 no success, 2 bad usage or bad input.";

#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    setup: RunSetup,

    /// Go on with a recorded run, from its end. The scheduler is the trace's unless another is given
    #[arg(long, value_name = "TRACE", value_parser = super::values::input_path())]
    #[arg(conflicts_with_all = ["instance", "object", "particles", "arrangement", "algorithm", "parameters", "seed", "port_offsets"])]
    from: Option<PathBuf>,

    /// Go on from just after an activation (N or activation:N) or a round (round:R) of that trace
    #[arg(long, value_name = "MOMENT", requires = "from")]
    until: Option<Moment>,

    /// Record the run, for replay, export, view and render
    #[arg(long, value_name = "FILE", value_parser = super::values::output_path())]
    trace: Option<PathBuf>,

    #[command(flatten)]
    results: Results,
}

impl Run {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        let record = |options: Options| Options {
            trace: self.trace.clone(),
            ..options
                .verify(self.results.verify)
                .metrics(self.results.has_metrics())
        };
        let input = self.from.as_deref().or(self.setup.source.path());
        let inputs = input.into_iter().chain(self.setup.events.files());
        self.results.check_paths(inputs, self.trace.as_deref())?;
        let (algorithm, (instance, verdict)) = match &self.from {
            Some(source) => {
                let start = (&**source, self.until.unwrap_or(Moment::END));
                self.setup.resume(registry, start, record)?
            }
            None => {
                let (algorithm, options) = self.setup.resolve(registry)?;
                let instance = self.setup.source.load(algorithm, options.seed)?;
                (
                    algorithm,
                    self.setup.run(algorithm, instance, record(options))?,
                )
            }
        };
        // A failed write must not cost the user the summary too.
        let written = self.results.write_files(&instance, &verdict);
        if self.results.json {
            super::terminal::print_json(&verdict)?;
        } else {
            let summary = self.results.describe(algorithm, &verdict);
            self.results.say(summary, self.trace.as_deref())?;
        }
        written.map(|()| exit_code(&verdict))
    }
}
