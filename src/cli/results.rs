//! What `run` and `replay` share: their output options, and the summary they print.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;

use super::outputs::{Overwrite, is_standard};
use super::terminal::{self, Summary};
use super::values;
use crate::base::error::{Error, Result};
use crate::base::output::{Kind, write_whole};
use crate::instance::{Instance, disconnection};
use crate::model::description::AnyAlgorithm;
use crate::run::Verdict;

#[derive(Args)]
#[command(next_help_heading = "Results")]
pub(super) struct Results {
    /// Check the model's and the algorithm's invariants after every activation
    #[arg(long)]
    pub verify: bool,

    /// Write the final positions as an instance file
    #[arg(long = "final", value_name = "FILE.csv", value_parser = values::output_path())]
    final_positions: Option<PathBuf>,

    /// Write a row for each round: CSV, or AmoebotSim's layout if the name ends in .json
    #[arg(long, value_name = "FILE", value_parser = values::output_path())]
    metrics: Option<PathBuf>,

    /// Print one JSON object instead of the summary
    #[arg(long)]
    pub json: bool,

    #[command(flatten)]
    overwrite: Overwrite,
}

impl Results {
    /// Refuses, before any work, outputs that cannot be written or would replace another file in use.
    pub(super) fn check_paths<'a>(
        &'a self,
        inputs: impl IntoIterator<Item = &'a Path>,
        trace: Option<&'a Path>,
    ) -> Result<()> {
        let streamed = self.outputs(trace).filter(|(path, _)| is_standard(path));
        if streamed.count() + usize::from(self.json) > 1 {
            return Err(Error::input(
                "only one of --json, --trace, --final and --metrics can have standard output",
            ));
        }
        let mut in_use: Vec<&Path> = inputs.into_iter().collect();
        for (output, kind) in self.outputs(trace) {
            self.overwrite.check(output, kind, in_use.iter().copied())?;
            in_use.push(output);
        }
        Ok(())
    }

    fn outputs<'a>(&'a self, trace: Option<&'a Path>) -> impl Iterator<Item = (&'a Path, Kind)> {
        let all = [
            (trace, Kind::Trace),
            (self.final_positions.as_deref(), Kind::Instance),
            (self.metrics.as_deref(), Kind::Metrics),
        ];
        all.into_iter()
            .filter_map(|(path, kind)| Some((path?, kind)))
    }

    pub(super) fn takes_standard_output(&self, trace: Option<&Path>) -> bool {
        self.outputs(trace).any(|(path, _)| is_standard(path))
    }

    /// Prints text for people, on standard error if an output has taken standard output.
    pub(super) fn say(&self, text: String, trace: Option<&Path>) -> Result<()> {
        if self.takes_standard_output(trace) {
            terminal::remark(text);
            return Ok(());
        }
        terminal::print(text)
    }

    pub(super) fn has_metrics(&self) -> bool {
        self.metrics.is_some()
    }

    pub(super) fn write_files(&self, instance: &Instance, verdict: &Verdict) -> Result<()> {
        if let Some(path) = &self.final_positions {
            let end = verdict.final_instance(instance)?;
            let write = || write_whole(path, |out| end.write_csv(out, Some(verdict.seed)));
            terminal::file_stage("writing the positions", path, write)?;
            if verdict.measure("expanded") > Some(0.0)
                && verdict.stranded == 0
                && let Some(violation) = disconnection(&end)
            {
                terminal::remark(format_args!(
                    "warning: {}: expanded particles are written at their heads alone, so {violation}",
                    path.display()
                ));
            }
        }
        match (&self.metrics, &verdict.metrics) {
            (Some(path), Some(metrics)) => metrics.write(path, verdict),
            _ => Ok(()),
        }
    }

    pub(super) fn describe(&self, algorithm: &AnyAlgorithm, verdict: &Verdict) -> String {
        let mut summary = Summary(verdict.headline(algorithm));
        for row in verdict.rows(algorithm) {
            summary.row(row.name, row.text);
        }
        if self.verify {
            let has_lapsed = algorithm.description.assumes_no_faults
                && verdict.events.iter().any(|it| it.took_effect());
            let verified = match has_lapsed {
                false => "every invariant held after every activation",
                true => {
                    "every invariant held until the first fault; after it only the moves were checked, since this algorithm assumes no faults"
                }
            };
            summary.row("verified", verified);
        }
        summary.0
    }
}

pub(super) fn exit_code(verdict: &Verdict) -> ExitCode {
    if verdict.success {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
