//! `analyse`: tests the paper's analysis on a recorded run.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

#[cfg(feature = "render")]
use super::outputs::Overwrite;
use super::{advice, terminal, values};
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::base::wording::{Thousands, counted};
use crate::model::claims::Completion;
#[cfg(feature = "render")]
use crate::render::{Format, draw_analysis};
use crate::run::registry::Registry;
use crate::runtime::Moment;
use crate::tools::analyse::{AnalyseOptions, Analysis, Claim, Status, analyse};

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

impl Analyse {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        #[cfg(feature = "render")]
        if let Some(chart) = &self.chart {
            self.overwrite
                .check(chart, chart_format(chart)?.kind(), [&*self.trace])?;
        }
        let progress = Progress::new();
        let options = AnalyseOptions::new()
            .until(self.until.unwrap_or(Moment::END))
            .progress(&progress);
        let analysis = terminal::with_bar(&progress, || analyse(registry, &self.trace, &options))
            .map_err(|error| super::import::advise(&self.trace, error))?;
        advice::warn(&analysis.warnings);
        if self.json {
            terminal::print_json(&analysis)?;
        } else {
            terminal::print(describe(&analysis))?;
        }
        #[cfg(feature = "render")]
        if let Some(path) = &self.chart {
            let chart = draw_analysis(&analysis, chart_format(path)?)?;
            super::advice::warn(&chart.warnings);
            crate::base::output::write_whole(path, |out| out.write_all(&chart.bytes))?;
        }
        Ok(ExitCode::SUCCESS)
    }
}

#[cfg(feature = "render")]
fn chart_format(path: &std::path::Path) -> Result<Format> {
    let refusal = || Error::input("the name must end in .svg, .png or .pdf").at(path.display());
    super::render::format_of(path)
        .filter(|&format| format != Format::Gif)
        .ok_or_else(refusal)
}

fn describe(analysis: &Analysis) -> String {
    let meaning = match analysis.completion {
        Completion::Finished => "",
        Completion::Stuck => ", at rest without success",
        Completion::Unfinished => "; the run is unfinished, so a claim can fail but not hold",
    };
    let mut lines = vec![
        analysis.caption(),
        format!("outcome: {}{meaning}", analysis.outcome),
    ];
    lines.extend(analysis.invalid_instance.iter().map(|cause| {
        format!("The instance is invalid, so a failure says nothing about valid ones: {cause}")
    }));
    lines.extend([
        format!(
            "{} take {}, and {} of the run's {}",
            counted(analysis.movements as u64, "movement"),
            counted(analysis.parallel_steps.into(), "parallel step"),
            Thousands(analysis.last_movement_round.into()),
            counted(analysis.rounds, "round")
        ),
        String::new(),
    ]);
    lines.extend(analysis.findings.claims.iter().map(describe_claim));
    lines.push(String::new());
    lines.extend(analysis.findings.remarks.iter().cloned());
    lines.push("A verdict is about this run alone. Give `replay` or `view` the options in brackets to see a witness.".into());
    lines.join("\n")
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
    if let Some(witness) = &claim.witness {
        text += &format!(
            "\n          {witness_kind}: {}  [--until {} --inspect {}]",
            witness.text, witness.moment.activation, witness.particle
        );
    }
    text
}
