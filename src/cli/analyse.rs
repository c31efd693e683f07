//! `analyse`: tests the paper's analysis on a recorded run.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Args;
use serde::Serialize;

#[cfg(feature = "render")]
use super::figure::FigureFormat;
#[cfg(feature = "render")]
use super::outputs::Overwrite;
use super::terminal::{self, Bar};
use super::values;
use crate::analyse::{Analysis, analyse};
use crate::claims::{Claim, Completion, Status, Witness};
use crate::error::Result;
use crate::model::Parameters;
use crate::registry::Registry;
use crate::run::Outcome;
use crate::runtime::Scheduler;
use crate::trace::Moment;
use crate::wording::{Thousands, counted};

const EXAMPLES: &str = "\
Examples:
  coat-actors --particles 1000 --scheduler permutation --trace run.trace
  coat-actors analyse run.trace --chart progress.svg

A claim holds, fails or is untested. None holds on an unfinished run.
The exit status is 0 whatever the verdicts are.";

/// Build a run's parallel schedules, and test the claims of the paper's section 4 on it
#[derive(Args)]
#[command(after_help = EXAMPLES, alias = "analyze")]
pub(super) struct Analyse {
    /// A file recorded with `run --trace`
    #[arg(value_parser = values::input_path())]
    trace: PathBuf,

    /// Stop after an activation (N or activation:N) or a round (round:R)
    #[arg(long, value_name = "MOMENT")]
    until: Option<Moment>,

    /// Draw the progress of the run and of the schedules: FILE.svg, FILE.png or FILE.pdf
    #[cfg(feature = "render")]
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,

    /// Print one JSON object instead of the summary
    #[arg(long)]
    json: bool,

    #[cfg(feature = "render")]
    #[command(flatten)]
    overwrite: Overwrite,
}

#[derive(Serialize)]
struct AnalysisFields<'a> {
    algorithm: &'a str,
    revision: u32,
    parameters: &'a Parameters,
    particles: usize,
    scheduler: Scheduler,
    outcome: Outcome,
    rounds: u64,
    activations: u64,
    truncated: bool,
    seconds: f64,
    #[serde(flatten)]
    analysis: &'a Analysis,
}

impl Analyse {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        #[cfg(feature = "render")]
        if let Some(chart) = &self.chart {
            self.overwrite
                .check(chart, FigureFormat::of(chart)?.kind(), [&*self.trace])?;
        }
        let (algorithm, playback) = super::algorithm_choice::open_trace(registry, &self.trace)?;
        let (progress, started) = (
            Bar::of_particles(playback.header().particles),
            Instant::now(),
        );
        let analysis = analyse(algorithm, playback, |playback| {
            progress.follow(playback);
            self.until.is_some_and(|until| until.is_reached(playback))
        })
        .map_err(|error| error.at(self.trace.display()))?;
        drop(progress);
        let run = &analysis.run;
        let summary = AnalysisFields {
            algorithm: run.algorithm,
            revision: run.revision,
            parameters: &run.parameters,
            particles: run.particles,
            scheduler: run.scheduler,
            outcome: run.outcome,
            rounds: run.rounds,
            activations: run.activations,
            seconds: started.elapsed().as_secs_f64(),
            truncated: run.outcome == Outcome::Truncated,
            analysis: &analysis,
        };
        if summary.truncated {
            terminal::remark(
                "warning: the trace is truncated; the verdicts are on the part before the cut",
            );
        }
        if self.json {
            terminal::print_json(&summary)?;
        } else {
            terminal::print(summary.describe())?;
        }
        #[cfg(feature = "render")]
        if let Some(path) = &self.chart {
            let caption = format!("{}, {}", summary.caption(), summary.outcome);
            let chart =
                crate::render::plot::progress_chart(&analysis.findings.comparisons, caption);
            FigureFormat::of(path)?.write_chart(path, &chart)?;
        }
        Ok(ExitCode::SUCCESS)
    }
}

impl AnalysisFields<'_> {
    fn caption(&self) -> String {
        format!(
            "{}, {}, {}",
            self.parameters.title(self.algorithm),
            counted(self.particles as u64, "particle"),
            self.scheduler
        )
    }

    fn describe(&self) -> String {
        let Analysis {
            parallel_steps,
            movements,
            last_movement_round,
            findings,
            completion,
            invalid_instance,
            ..
        } = self.analysis;
        let meaning = match completion {
            Completion::Finished => "",
            Completion::Stuck => ", at rest without success",
            Completion::Unfinished => "; the run is unfinished, so a claim can fail but not hold",
        };
        let mut lines = vec![
            self.caption(),
            format!("outcome: {}{meaning}", self.outcome),
        ];
        lines.extend(invalid_instance.iter().map(|cause| {
            format!("The instance is invalid, so a failure says nothing about valid ones: {cause}")
        }));
        lines.extend([
            format!(
                "{} take {}, and {} of the run's {}",
                counted(*movements as u64, "movement"),
                counted((*parallel_steps).into(), "parallel step"),
                Thousands((*last_movement_round).into()),
                counted(self.rounds, "round")
            ),
            String::new(),
        ]);
        lines.extend(findings.claims.iter().map(describe_claim));
        lines.push(String::new());
        lines.extend(findings.remarks.iter().cloned());
        lines.push("A verdict is about this run alone. Give `replay` or `view` the options in brackets to see a witness.".into());
        lines.join("\n")
    }
}

fn describe_claim(claim: &Claim) -> String {
    let (verdict, witness_kind) = match claim.status {
        Status::Holds => ("holds", "closest"),
        Status::Fails => ("FAILS", "first"),
        Status::Untested(_) => ("untested", "so far"),
    };
    let mut text = format!("{verdict:<10}{}", claim.name);
    if let Status::Untested(reason) = claim.status {
        text += &format!(": {reason}");
    } else if let Some((margin, unit)) = claim.margin.zip(claim.unit) {
        let side = if margin < 0 {
            "short at worst"
        } else {
            "to spare"
        };
        text += &format!(
            ", {} {side}",
            counted(margin.unsigned_abs(), unit.trim_end_matches('s'))
        );
    }
    text += &format!("\n          {}", claim.statement);
    if let Some(Witness {
        moment,
        particle,
        text: what,
        ..
    }) = &claim.witness
    {
        text += &format!(
            "\n          {witness_kind}: {what}  [--until {} --inspect {particle}]",
            moment.activation
        );
    }
    text
}
