//! `generate`: writes an instance file.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::source::{Source, draw_seed};
use super::terminal;
use crate::error::{Error, Result};
use crate::instance::find_violation;
use crate::output;

const EXAMPLES: &str = "\
Examples:
  coat-actors generate --object star:8 --particles 500 --seed 1 -o star.csv
  coat-actors generate --object line:100 --arrangement short-line -o lemma1.csv
  coat-actors generate --object line:100 --arrangement gap -o theorem1.csv
  coat-actors generate drawing.txt --particles 300 -o drawing.csv";

/// Write an instance as a CSV file
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Generate {
    #[command(flatten)]
    source: Source,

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
    pub fn execute(self) -> Result<ExitCode> {
        if let Some(path) = &self.output {
            output::check_distinct(path, self.source.path())?;
            output::check_writable(path)?;
        }
        let seed = self.seed.unwrap_or_else(draw_seed);
        let instance = self.source.load(seed)?;
        if let Some(violation) = find_violation(&instance) {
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
        if self.source.is_random() {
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
