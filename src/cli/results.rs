//! What `run` and `replay` share: their output options, and the summary they print.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use indicatif::HumanCount;

use super::terminal;
use crate::error::Result;
use crate::instance::Instance;
use crate::output::{check_distinct, check_writable};
use crate::run::{Observers, Outcome, Summary};
use crate::runtime::Scheduler;

#[derive(Args)]
#[command(next_help_heading = "Results")]
pub struct Results {
    /// Check the model's and the algorithm's invariants after every activation
    #[arg(long)]
    verify: bool,

    /// Write the final positions as an instance file
    #[arg(long = "final", value_name = "FILE.csv")]
    final_positions: Option<PathBuf>,

    /// Write a row for each round: CSV, or AmoebotSim's layout if the name ends in .json
    #[arg(long, value_name = "FILE")]
    metrics: Option<PathBuf>,

    /// Print one JSON object instead of the summary
    #[arg(long)]
    pub json: bool,
}

impl Results {
    /// Refuses, before any work, outputs that cannot be written or would replace another file in use.
    pub fn check_paths(&self, input: Option<&Path>, trace: Option<&Path>) -> Result<()> {
        let mut in_use: Vec<&Path> = input.into_iter().collect();
        if let Some(trace) = trace {
            check_distinct(trace, input)?;
            in_use.push(trace);
        }
        for output in [&self.final_positions, &self.metrics].into_iter().flatten() {
            check_distinct(output, in_use.iter().copied())?;
            check_writable(output)?;
            in_use.push(output);
        }
        Ok(())
    }

    pub fn observers(&self, instance: &Instance) -> Observers {
        Observers::new(instance, self.verify, self.metrics.is_some())
    }

    pub fn write_files(
        &self,
        instance: &Instance,
        summary: &Summary,
        observers: &Observers,
    ) -> Result<()> {
        if let Some(path) = &self.final_positions {
            Instance::new(instance.object().to_vec(), summary.positions.clone())?.write(path)?;
        }
        match (&self.metrics, &observers.metrics) {
            (Some(path), Some(metrics)) => metrics.write(path),
            _ => Ok(()),
        }
    }

    pub fn describe(&self, summary: &Summary) -> String {
        let Summary {
            particles,
            threads,
            seconds,
            ..
        } = *summary;
        let particles = counted(particles as u64, "particle");
        let mut text = match summary.outcome {
            Outcome::Coated => {
                let layers = counted(summary.layer_rounds.len() as u64, "layer");
                format!("coated: {particles} in {layers}, stable and legal")
            }
            Outcome::Stuck => format!("stuck: {particles}, stable but not a legal coating"),
            Outcome::Limit => format!("limit: {particles}, stopped before the run had settled"),
            Outcome::Interrupted => format!("interrupted: {particles}, not yet settled"),
            Outcome::Truncated => format!(
                "truncated: {particles}; the trace is cut short, and its whole chunks were played"
            ),
        };
        let mut row = |name: &str, value: String| {
            write!(text, "\n  {name:<12} {value}").expect("a string takes any text");
        };
        let election = summary
            .election_rounds
            .map(|round| format!("leader retired in round {}", HumanCount(round)));
        row(
            "rounds",
            format!(
                "{} ({})",
                HumanCount(summary.rounds),
                election.as_deref().unwrap_or("no leader")
            ),
        );
        row("moves", HumanCount(summary.moves).to_string());
        row(
            "activations",
            format!("{} in {seconds:.3} s", HumanCount(summary.activations)),
        );
        if summary.scheduler == Scheduler::Threads {
            let locks = counted(summary.lock_conflicts, "lock conflict");
            let expansions = counted(summary.expansion_conflicts, "expansion conflict");
            row("threads", format!("{threads} ({locks}, {expansions})"));
        } else {
            row("scheduler", summary.scheduler.to_string());
        }
        row("seed", summary.seed.to_string());
        row("digest", format!("{:016x}", summary.digest));
        if self.verify {
            row(
                "verified",
                "every invariant held after every activation".into(),
            );
        }
        text
    }

    pub fn print(&self, summary: &Summary) -> Result<()> {
        if self.json {
            terminal::print_json(summary)
        } else {
            terminal::print(self.describe(summary))
        }
    }
}

pub fn exit_code(summary: &Summary) -> ExitCode {
    if summary.outcome == Outcome::Coated {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        HumanCount(count),
        if count == 1 { "" } else { "s" }
    )
}
