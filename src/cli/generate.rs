//! `generate`: writes an instance file.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::registry::{AlgorithmChoice, Registry};
use super::source::{Source, draw_seed};
use super::terminal;
use crate::error::{Error, Result};
use crate::output;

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

    /// Where to write it [default: standard output]
    #[arg(short, long, value_name = "FILE.csv")]
    output: Option<PathBuf>,
}

impl Generate {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        let algorithm = self.choice.resolve(registry)?;
        if let Some(path) = &self.output {
            output::check_distinct(path, self.source.path())?;
            output::check_writable(path)?;
        }
        let seed = self.seed.unwrap_or_else(draw_seed);
        let instance = self.source.load(algorithm, seed)?;
        if let Some(violation) = algorithm.description.violation(&instance) {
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
        if self.source.is_random(algorithm) {
            summary += &format!(", seed {seed}");
        }
        if let Some(path) = &self.output {
            instance.write(path)?;
            summary += &format!(", to {}", path.display());
        } else {
            let mut out = BufWriter::new(io::stdout().lock());
            terminal::printed(instance.write_csv(&mut out).and_then(|()| out.flush()))?;
        }
        terminal::remark(format_args!("wrote {summary}"));
        Ok(ExitCode::SUCCESS)
    }
}
