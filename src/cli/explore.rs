//! `explore`: checks every run of a small instance.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::algorithm_choice::AlgorithmChoice;
use super::outputs::{Overwrite, is_standard};
use super::source::Source;
use super::{signals, terminal, values};
use crate::base::error::{Error, Result};
use crate::base::output::Kind;
use crate::run::registry::Registry;
use crate::tools::explore::{ExploreOptions, Finding, Shapes, check_shape_size, explore};

const EXAMPLES: &str = "\
Examples:
  coat-actors explore --particles 4 --arrangement line --object hexagon:0
  coat-actors explore small.txt --port-offsets all --trace counterexample.trace
  coat-actors explore --all-shapes 3 --object hexagon:0
  coat-actors explore small.txt --faults 1
  coat-actors explore small.txt --fixed-coins --seed 3 --max-states 1M --json

Exit status: 0 holds, 1 violated or incomplete, 2 bad usage or bad input.";

/// Check every order of activations and every coin, on a small instance
#[derive(Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
pub(super) struct Explore {
    #[command(flatten)]
    source: Source,

    #[command(flatten)]
    choice: AlgorithmChoice,

    /// Try every connected arrangement of 1 to N particles on --object that the algorithm accepts
    #[arg(long, value_name = "N", conflicts_with_all = ["particles", "arrangement", "force"], value_parser = values::particle_count)]
    all_shapes: Option<usize>,

    /// Fixes a generated instance, the port offsets, and the coins under --fixed-coins, as in a run
    /// [default: 0, with offsets that share the instance's symmetry]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,

    /// Give each particle the seed's coins, and try only every order
    #[arg(long)]
    fixed_coins: bool,

    /// Also try up to K faults in a run, at every moment; each crashes or removes one particle
    #[arg(long, value_name = "K", default_value_t = 0, allow_negative_numbers = true, value_parser = values::within(0..=1000))]
    faults: u32,

    /// Each particle's direction of port 0, from 0 for east to 5, counter-clockwise; or `all` to
    /// try every choice [default: by the seed]
    #[arg(long, value_name = "LIST|all", value_delimiter = ',', value_parser = parse_offset)]
    port_offsets: Vec<Offset>,

    /// Tell apart states that differ only by a rotation or by the particles' numbers
    #[arg(long)]
    no_symmetry: bool,

    /// Stop, as incomplete, rather than visit more states than this
    #[arg(long, value_name = "N", value_parser = values::positive_number)]
    max_states: Option<u64>,

    /// Stop, as incomplete, once the states take this many bytes, or the system has no more
    #[arg(long, value_name = "BYTES", default_value = "5G", value_parser = values::positive_number)]
    max_memory: u64,

    /// Use up to this many threads; the result does not depend on it [default: one for each core]
    #[arg(long, value_name = "N", value_parser = values::thread_count())]
    threads: Option<usize>,

    /// Explore an instance that is not valid
    #[arg(long)]
    force: bool,

    /// Record the run that leads to a violation, if there is one
    #[arg(long, value_name = "FILE", value_parser = values::output_path())]
    trace: Option<PathBuf>,

    /// Print one JSON object instead of the summary
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    overwrite: Overwrite,
}

#[derive(Clone, Copy)]
enum Offset {
    One(u8),
    All,
}

fn parse_offset(text: &str) -> Result<Offset> {
    match text.parse() {
        Ok(direction @ 0..6) => Ok(Offset::One(direction)),
        _ if text == "all" => Ok(Offset::All),
        _ => Err(Error::input("expected a direction from 0 to 5, or all")),
    }
}

impl Explore {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        let (algorithm, options) = (self.choice.resolve(registry)?, self.options()?);
        let seed = self.seed.unwrap_or_default();
        if let Some(trace) = &self.trace {
            if is_standard(trace) {
                return Err(Error::input(
                    "the verdict takes standard output, so --trace needs a file",
                ));
            }
            self.overwrite
                .check(trace, Kind::Trace, self.source.path())?;
        }
        let instance;
        let shapes = if let Some(most) = self.all_shapes {
            check_shape_size(most)?;
            instance = self.source.load_object(algorithm, seed)?;
            let object = instance.object();
            Shapes::All { object, most }
        } else {
            instance = self.source.load(algorithm, seed)?;
            self.source.admit(algorithm, &instance, self.force)?;
            Shapes::One(&instance)
        };
        let progress = signals::interruptible();
        let options = options.progress(&progress);
        let exploration = terminal::with_bar(&progress, || explore(algorithm, shapes, &options))?;
        let written = match exploration
            .finding
            .counterexample()
            .zip(self.trace.as_deref())
        {
            Some((counterexample, path)) => counterexample.write_trace(path),
            None => Ok(()),
        };
        if self.json {
            terminal::print_json(&exploration)?;
        } else {
            let trace = self.trace.as_deref().filter(|_| written.is_ok());
            terminal::print(super::explore_text::describe(&exploration, trace))?;
        }
        written.map(|()| match exploration.finding {
            Finding::Holds => ExitCode::SUCCESS,
            _ => ExitCode::FAILURE,
        })
    }

    fn options(&self) -> Result<ExploreOptions> {
        let direction = |offset: &Offset| match *offset {
            Offset::One(direction) => Ok(direction),
            Offset::All => Err(Error::input("--port-offsets takes a list or all, not both")),
        };
        let mut options = ExploreOptions::new()
            .fixed_coins(self.fixed_coins)
            .faults(self.faults)
            .symmetry(!self.no_symmetry)
            .max_states(self.max_states.unwrap_or(u64::MAX))
            .max_bytes(self.max_memory)
            .force(self.force);
        options = self.seed.into_iter().fold(options, ExploreOptions::seed);
        options = self
            .threads
            .into_iter()
            .fold(options, ExploreOptions::threads);
        for (name, value) in &self.choice.parameters {
            options = options.parameter(name, value);
        }
        Ok(match self.port_offsets.as_slice() {
            [] => options,
            [Offset::All] => options.all_port_offsets(),
            list => options.port_offsets(list.iter().map(direction).collect::<Result<Vec<_>>>()?),
        })
    }
}
