//! What `run` and `replay` share: their output options, and the summary they print.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;

use super::outputs::{Overwrite, is_standard};
use super::terminal::{self, Summary};
use super::values;
use crate::algorithms;
use crate::base::error::{Error, Result};
use crate::base::output::{Kind, write_whole};
use crate::base::wording::{Thousands, counted};
use crate::instance::{Instance, disconnection};
use crate::model::description::{AnyAlgorithm, Method, Rounds};
use crate::model::fault::FaultKind;
use crate::run::Verdict;
use crate::runtime::{Outcome, Scheduler};

const MOST_EVENTS_LISTED: usize = 10;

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
        let mut summary = Summary(format!(
            "{}: {}",
            verdict.outcome,
            headline(algorithm, verdict)
        ));
        if let Some(flaw) = &verdict.flaw {
            summary.row("flaw", flaw);
        }
        let activations = Thousands(verdict.activations);
        if verdict.excerpt {
            let text = format!("the trace goes on after activation {activations}");
            summary.row("excerpt", text);
        }
        if let Some(test) = &verdict.test_not_passed {
            summary.row("not passed", format!("the test for stopping, {test}"));
        }
        let title = algorithms::title(verdict.algorithm, &verdict.parameters);
        summary.row("algorithm", title);
        summary.row("rounds", rounds_and_milestones(verdict));
        if verdict.scheduler == Scheduler::Threads {
            let caution =
                "threads can count a third of the rounds of --scheduler permutation, or fewer";
            summary.row("", caution);
        }
        for measure in &algorithm.description.measures {
            let value = verdict.measure(measure.name).unwrap_or_default();
            // A count that has run down to nothing is no news.
            if value != 0.0 || matches!(measure.method, Method::Whole(_)) {
                summary.row(measure.name, value);
            }
        }
        add_faults(&mut summary, verdict);
        summary.row("moves", Thousands(verdict.moves));
        let seconds = verdict.seconds;
        summary.row("activations", format!("{activations} in {seconds:.3} s"));
        match verdict.scheduler {
            Scheduler::Threads => summary.row("threads", threads_and_conflicts(verdict)),
            scheduler => summary.row("scheduler", scheduler),
        }
        if verdict.steered {
            let caution = match verdict.events.iter().any(|it| it.kind == FaultKind::Set) {
                true => "steered: a memory was set by hand",
                false => "steered: this scheduler did not choose every activation",
            };
            summary.row("", caution);
        }
        summary.row("seed", verdict.seed);
        summary.row("digest", format!("{:016x}", verdict.digest));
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

fn rounds_and_milestones(verdict: &Verdict) -> String {
    let mut text = Thousands(verdict.rounds).to_string();
    for (name, rounds) in verdict.milestones.iter() {
        match *rounds {
            Rounds::Once(Some(round)) => {
                text += &format!(" ({name} in round {})", Thousands(round))
            }
            Rounds::Once(None) => text += &format!(" (no {name})"),
            Rounds::Each(_) => {}
        }
    }
    text
}

fn threads_and_conflicts(verdict: &Verdict) -> String {
    let locks = counted(verdict.lock_conflicts, "lock conflict");
    let expansions = counted(verdict.expansion_conflicts, "expansion conflict");
    let leases = match verdict.leases {
        Some(true) => ", with leases",
        _ => "",
    };
    format!("{}{leases} ({locks}, {expansions})", verdict.threads)
}

fn add_faults(summary: &mut Summary, verdict: &Verdict) {
    for (index, fault) in verdict.events.iter().enumerate().take(MOST_EVENTS_LISTED) {
        summary.row(if index == 0 { "events" } else { "" }, fault);
    }
    if let Some(rest @ [_, ..]) = verdict.events.get(MOST_EVENTS_LISTED..) {
        let more = rest.len();
        let refused = rest.iter().filter(|it| !it.refused.is_empty()).count();
        let text =
            format!("and {more} more, {refused} of them refused somewhere; --json lists all");
        summary.row("", text);
    }
    if verdict.events_not_reached > 0 {
        let events = counted(verdict.events_not_reached as u64, "event");
        let what = if verdict.excerpt { "excerpt" } else { "run" };
        let text = format!("{events} did not happen, since the {what} ended first");
        summary.row("not reached", text);
    }
    if let (Some(rounds), Some(moves)) = (verdict.recovery_rounds, verdict.recovery_moves) {
        let (rounds, moves) = (counted(rounds, "round"), counted(moves, "move"));
        let text = format!("{rounds} and {moves} since the last fault");
        summary.row("recovery", text);
    }
    if verdict.stranded > 0 {
        let particles = counted(verdict.stranded as u64, "particle");
        let text = format!("{particles} cut off from the object, and not judged");
        summary.row("stranded", text);
    }
}

fn headline(algorithm: &AnyAlgorithm, verdict: &Verdict) -> String {
    let (judged, apart) = match (verdict.outcome, verdict.stranded) {
        (Outcome::Stranded, _) | (_, 0) => (verdict.particles, String::new()),
        (_, stranded) => (
            verdict.particles - stranded,
            format!("; {} more stranded", Thousands(stranded as u64)),
        ),
    };
    let particles = counted(judged as u64, "particle");
    let layers = match verdict.milestones("layer").len() {
        0 => String::new(),
        count => format!(" in {}", counted(count as u64, "layer")),
    };
    let rest = match verdict.outcome {
        Outcome::Coated => &format!("{layers}, stable and legal"),
        Outcome::Succeeded => ", stable",
        Outcome::Reached => ", stopped by the test",
        Outcome::Stuck if algorithm.description.is_coating => ", stable but not a legal coating",
        Outcome::Stuck => ", stable but not a success",
        Outcome::Stranded if judged == 0 => ", since faults have removed them all",
        Outcome::Stranded => ", none of them left on the object",
        Outcome::Broken => ", stopped by a flaw in the rule",
        Outcome::Limit if verdict.excerpt => ", in an excerpt of the run",
        Outcome::Limit if verdict.success => ", run to the limit",
        Outcome::Limit => ", stopped short of success",
        Outcome::Interrupted => ", not yet settled",
        Outcome::Truncated => "; the trace is cut short, and its whole chunks were played",
    };
    particles + rest + &apart
}

pub(super) fn exit_code(verdict: &Verdict) -> ExitCode {
    if verdict.success {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
