//! `sweep`: runs a grid of trials, with a CSV row for each.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::Ordering::Relaxed;

use clap::builder::RangedU64ValueParser;
use clap::{Args, value_parser};
use indicatif::HumanCount;

use super::source::parse_count;
use super::terminal::{self, Progress};
use crate::analysis::sweep::{self, COATED, Grid, Plan, Settings, Shard, Standing};
use crate::error::Result;
use crate::instance::{Arrangement, Shape};
use crate::runtime::Scheduler;
use crate::runtime::threads::{MAX_THREADS, cores};

const EXAMPLES: &str = "\
Examples:
  coat-actors sweep --object hexagon:3,hexagon:6 --particles 200,400,800 -o blobs.csv
  coat-actors sweep --object line:20,line:40 --arrangement gap,short-line -o bounds.csv
  coat-actors sweep --particles 1000,2000 --trials 30 --shard 2/3 -o shard-2.csv

The same command resumes a sweep that was stopped or killed.
Exit status: 0 every trial coated, 1 interrupted or some did not, 2 bad usage or bad input.";

/// Run every combination of objects, particle counts, arrangements and schedulers, many times
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Sweep {
    /// The objects, as for `run`
    #[arg(
        long,
        value_name = "SHAPE,...",
        value_delimiter = ',',
        default_value = "hexagon:3"
    )]
    object: Vec<Shape>,

    /// The particle counts, for blob and line
    #[arg(long, value_name = "N,...", value_delimiter = ',', value_parser = parse_count)]
    particles: Vec<usize>,

    /// The arrangements: blob, line, short-line (B1 - 1 particles) or gap (B1 particles)
    #[arg(
        long,
        value_name = "KIND,...",
        value_delimiter = ',',
        default_value = "blob"
    )]
    arrangement: Vec<Arrangement>,

    /// The schedulers
    #[arg(
        long,
        value_name = "NAME,...",
        value_delimiter = ',',
        default_value = "permutation"
    )]
    scheduler: Vec<Scheduler>,

    /// Trials of each combination
    #[arg(long, value_name = "K", default_value_t = 20, value_parser = value_parser!(u64).range(1..))]
    trials: u64,

    /// Each trial's seed derives from this one and the trial's parameters
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,

    /// Run only part I of K, counted from 1
    #[arg(long, value_name = "I/K", default_value = "1/1")]
    shard: Shard,

    /// Trials to run at a time [default: one for each core]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    threads: Option<usize>,

    /// Worker threads of each trial under the threads scheduler
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = thread_count())]
    trial_threads: usize,

    /// Stop each trial after this many rounds [default: far above what a valid instance needs]
    #[arg(long, value_name = "R", value_parser = value_parser!(u64).range(1..))]
    max_rounds: Option<u64>,

    /// Save time by leaving the dilations and the ratio empty
    #[arg(long)]
    no_dilation: bool,

    /// The file to write, or to resume
    #[arg(short, long, value_name = "FILE.csv")]
    output: PathBuf,
}

fn thread_count() -> RangedU64ValueParser<usize> {
    (1..=MAX_THREADS as u64).into()
}

impl Sweep {
    pub fn execute(self) -> Result<ExitCode> {
        let grid = Grid {
            objects: self.object,
            particles: self.particles,
            arrangements: self.arrangement,
            schedulers: self.scheduler,
        };
        let settings = Settings {
            seed: self.seed,
            trials: self.trials,
            max_rounds: self.max_rounds,
            trial_threads: self.trial_threads,
            with_dilation: !self.no_dilation,
        };
        let plan = Plan::new(&grid, settings)?;
        let threads = self.threads.unwrap_or_else(cores);
        let interrupt = terminal::interrupt_flag();
        let mut progress = None;
        let standing = sweep::run(plan, self.shard, &self.output, threads, |standing| {
            let bar = progress.get_or_insert_with(|| Progress::new(standing.total, "trials"));
            bar.show(standing.done(), outcomes(standing));
            !interrupt.load(Relaxed)
        })?;
        drop(progress);
        terminal::print(format_args!(
            "{}: {}",
            self.output.display(),
            describe(&standing)
        ))?;
        let coated = standing.outcomes.get(COATED).copied().unwrap_or(0);
        Ok(if coated == standing.total {
            ExitCode::SUCCESS
        } else {
            ExitCode::FAILURE
        })
    }
}

fn describe(standing: &Standing) -> String {
    let (done, total) = (standing.done(), standing.total);
    let mut text = format!(
        "{} of {} trials {}",
        HumanCount(done),
        HumanCount(total),
        outcomes(standing)
    );
    text.truncate(text.trim_end().len());
    if standing.resumed > 0 {
        text += &format!("; the file already had {}", HumanCount(standing.resumed));
    }
    if done < total {
        text += "\ninterrupted: the same command resumes the sweep";
    }
    text
}

fn outcomes(standing: &Standing) -> String {
    let counted = |(outcome, &count)| format!("{} {outcome}", HumanCount(count));
    let counts: Vec<_> = standing.outcomes.iter().map(counted).collect();
    if counts.is_empty() {
        String::new()
    } else {
        format!("({})", counts.join(", "))
    }
}
