//! `generate`: writes an instance file.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::algorithm_choice::AlgorithmChoice;
use super::outputs::{Overwrite, is_standard};
use super::source::{CHECKING, Source, draw_seed};
use super::{terminal, values};
use crate::base::error::{Error, Result};
use crate::base::output::{self, Kind};
use crate::run::registry::Registry;

const EXAMPLES: &str = "\
Examples:
  coat-actors generate --particles 500 --seed 1 -o start.csv
  coat-actors generate --object star:8 --particles 500 --seed 1 -o star.csv
  coat-actors generate --object line:100 --arrangement short-line -o lemma1.csv
  coat-actors generate --object line:100 --arrangement gap -o theorem1.csv
  coat-actors generate drawing.txt --particles 300 -o drawing.csv";

/// Write an instance as a CSV file
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Generate {
    #[command(flatten)]
    source: Source,

    #[command(flatten)]
    choice: AlgorithmChoice,

    /// The seed of a blob [default: drawn at random, and reported]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,

    /// Write the instance even if it is invalid
    #[arg(long)]
    force: bool,

    /// Where to write it
    #[arg(short, long, value_name = "FILE.csv", default_value = "-", value_parser = values::output_path())]
    output: PathBuf,

    #[command(flatten)]
    overwrite: Overwrite,
}

impl Generate {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        let algorithm = self.choice.resolve(registry)?;
        self.overwrite
            .check(&self.output, Kind::Instance, self.source.path())?;
        let seed = self.seed.unwrap_or_else(draw_seed);
        let instance = self.source.load(algorithm, seed)?;
        let violation = terminal::stage(CHECKING, || algorithm.description.violation(&instance));
        if let Some(violation) = violation {
            let violation = super::advice::worded(&violation.message);
            if !self.force {
                let refusal = Error::input(format_args!("{violation} (--force writes it anyway)"));
                return Err(self.source.locate(refusal));
            }
            terminal::remark(format_args!("warning: {violation}"));
        }

        let mut summary = format!(
            "{} object nodes and {} particles",
            instance.object().len(),
            instance.particles().len()
        );
        let seed = self.source.is_random(algorithm).then_some(seed);
        let write = || output::write_whole(&self.output, |out| instance.write_csv(out, seed));
        terminal::file_stage("writing the instance", &self.output, write)?;
        summary.extend(seed.map(|seed| format!(", seed {seed}")));
        if !is_standard(&self.output) {
            summary += &format!(", to {}", self.output.display());
        }
        terminal::remark(format_args!("wrote {summary}"));
        Ok(ExitCode::SUCCESS)
    }
}
