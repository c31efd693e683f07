//! What `run` and `replay` share: their output options, and the summary they print.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;

use super::outputs::{Overwrite, is_standard};
use super::terminal::{self, rows};
use super::values;
use crate::algorithms;
use crate::base::error::{Error, Result};
use crate::base::output::{Kind, write_whole};
use crate::base::wording::{Thousands, counted};
use crate::instance::{Instance, disconnection};
use crate::model::description::{AnyAlgorithm, Method, Rounds};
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
        if self
            .outputs(trace)
            .filter(|(path, _)| is_standard(path))
            .count()
            + usize::from(self.json)
            > 1
        {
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
            write_whole(path, |out| end.write_csv(out, Some(verdict.seed)))?;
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
        let Verdict {
            threads, seconds, ..
        } = *verdict;
        let mut table = Vec::new();
        let mut row = |name, value: String| table.push((name, value));
        if let Some(flaw) = &verdict.flaw {
            row("flaw", flaw.to_string());
        }
        if verdict.excerpt {
            let last = Thousands(verdict.activations);
            row(
                "excerpt",
                format!("the trace goes on after activation {last}"),
            );
        }
        if let Some(test) = &verdict.test_not_passed {
            row("not passed", format!("the test for stopping, {test}"));
        }
        row(
            "algorithm",
            algorithms::title(verdict.algorithm, &verdict.parameters),
        );
        let milestones = verdict
            .milestones
            .iter()
            .filter_map(|(name, rounds)| match rounds {
                Rounds::Once(Some(round)) => {
                    Some(format!(" ({name} in round {})", Thousands(*round)))
                }
                Rounds::Once(None) => Some(format!(" (no {name})")),
                Rounds::Each(_) => None,
            });
        row(
            "rounds",
            format!(
                "{}{}",
                Thousands(verdict.rounds),
                milestones.collect::<String>()
            ),
        );
        if verdict.scheduler == Scheduler::Threads {
            row(
                "",
                "threads can count a third of the rounds of --scheduler permutation, or fewer"
                    .into(),
            );
        }
        for measure in &algorithm.description.measures {
            let value = verdict.measure(measure.name).unwrap_or_default();
            // A count that has run down to nothing is no news.
            if value != 0.0 || matches!(measure.method, Method::Whole(_)) {
                row(measure.name, value.to_string());
            }
        }
        for (index, fault) in verdict.events.iter().enumerate().take(MOST_EVENTS_LISTED) {
            row(if index == 0 { "events" } else { "" }, fault.to_string());
        }
        if let Some(rest) = verdict
            .events
            .get(MOST_EVENTS_LISTED..)
            .filter(|it| !it.is_empty())
        {
            let refused = rest.iter().filter(|it| !it.refused.is_empty()).count();
            row(
                "",
                format!(
                    "and {} more, {refused} of them refused somewhere; --json lists all",
                    rest.len()
                ),
            );
        }
        if verdict.events_not_reached > 0 {
            let events = counted(verdict.events_not_reached as u64, "event");
            let what = if verdict.excerpt { "excerpt" } else { "run" };
            row(
                "not reached",
                format!("{events} did not happen, since the {what} ended first"),
            );
        }
        if let (Some(rounds), Some(moves)) = (verdict.recovery_rounds, verdict.recovery_moves) {
            let (rounds, moves) = (counted(rounds, "round"), counted(moves, "move"));
            row(
                "recovery",
                format!("{rounds} and {moves} since the last fault"),
            );
        }
        if verdict.stranded > 0 {
            let particles = counted(verdict.stranded as u64, "particle");
            row(
                "stranded",
                format!("{particles} cut off from the object, and not judged"),
            );
        }
        row("moves", Thousands(verdict.moves).to_string());
        row(
            "activations",
            format!("{} in {seconds:.3} s", Thousands(verdict.activations)),
        );
        if verdict.scheduler == Scheduler::Threads {
            let locks = counted(verdict.lock_conflicts, "lock conflict");
            let expansions = counted(verdict.expansion_conflicts, "expansion conflict");
            let leases = if verdict.leases == Some(true) {
                ", with leases"
            } else {
                ""
            };
            row(
                "threads",
                format!("{threads}{leases} ({locks}, {expansions})"),
            );
        } else {
            row("scheduler", verdict.scheduler.to_string());
        }
        if verdict.steered {
            row(
                "",
                "steered: this scheduler did not choose every activation".into(),
            );
        }
        row("seed", verdict.seed.to_string());
        row("digest", format!("{:016x}", verdict.digest));
        if self.verify {
            let has_lapsed = algorithm.description.assumes_no_faults
                && verdict.events.iter().any(|it| it.took_effect());
            let verified = match has_lapsed {
                false => "every invariant held after every activation",
                true => {
                    "every invariant held until the first fault; after it only the moves were checked, since this algorithm assumes no faults"
                }
            };
            row("verified", verified.into());
        }
        format!(
            "{}: {}{}",
            verdict.outcome,
            headline(algorithm, verdict),
            rows(table)
        )
    }

    pub(super) fn print(
        &self,
        algorithm: &AnyAlgorithm,
        verdict: &Verdict,
        trace: Option<&Path>,
    ) -> Result<()> {
        if self.json {
            terminal::print_json(verdict)
        } else {
            self.say(self.describe(algorithm, verdict), trace)
        }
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
