//! `bound`: the matching dilation, a lower bound on the rounds of any coating algorithm.

use std::process::ExitCode;

use clap::Args;
use serde_json::json;

use super::algorithm_choice::AlgorithmChoice;
use super::source::{Source, draw_seed};
use super::terminal;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::run::registry::Registry;
use crate::tools::bound::{BoundOptions, dilations};

const EXAMPLES: &str = "\
Examples:
  coat-actors bound instance.csv
  coat-actors bound --object hexagon:3 --particles 5000 --seed 1 --json
  coat-actors bound --object line:1000 --arrangement gap";

/// Compute the matching dilation: how far some particle must travel, whatever the algorithm
#[derive(Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
pub(super) struct Bound {
    #[command(flatten)]
    source: Source,

    #[command(flatten)]
    choice: AlgorithmChoice,

    /// The seed of a generated blob [default: drawn at random, and reported]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,

    /// Accept an object with too narrow a tunnel
    #[arg(long)]
    force: bool,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Bound {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        let algorithm = self.choice.resolve(registry)?;
        let seed = self.seed.unwrap_or_else(draw_seed);
        let instance = self.source.load(algorithm, seed)?;
        let progress = Progress::new();
        let options = BoundOptions::new().force(self.force).progress(&progress);
        let found = terminal::with_bar(&progress, || dilations(algorithm, &instance, &options))
            .map_err(|error| self.source.locate(error))?;
        let seed = self.source.is_random(algorithm).then_some(seed);
        if self.json {
            let mut fields = json!(found);
            fields["seed"] = seed.into();
            terminal::print_json(&fields)?;
        } else {
            let seed = seed
                .map(|seed| format!(" (seed {seed})"))
                .unwrap_or_default();
            terminal::print(format_args!(
                "particles                   {}{seed}\n\
                 dilation                    {}\n\
                 dilation around the object  {}",
                found.particles, found.dilation, found.dilation_around_object
            ))?;
        }
        Ok(ExitCode::SUCCESS)
    }
}
