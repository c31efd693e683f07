//! A verdict in words, which the terminal and the page share.

use std::fmt::Display;

use serde::Serialize;

use super::Verdict;
use crate::base::wording::{Thousands, counted};
use crate::model::description::{AnyAlgorithm, Method, Rounds};
use crate::model::fault::FaultKind;
use crate::runtime::{Outcome, Scheduler};

const MOST_EVENTS_LISTED: usize = 10;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Row {
    /// Empty if it goes on from the row before.
    pub name: &'static str,
    pub text: String,
    /// Whether someone who misses it would misread the run.
    is_warning: bool,
}

#[derive(Default)]
struct Rows(Vec<Row>);

impl Rows {
    fn row(&mut self, name: &'static str, text: impl Display) {
        self.add(name, text, false);
    }

    fn warn(&mut self, name: &'static str, text: impl Display) {
        self.add(name, text, true);
    }

    fn add(&mut self, name: &'static str, text: impl Display, is_warning: bool) {
        let text = text.to_string();
        self.0.push(Row {
            name,
            text,
            is_warning,
        });
    }
}

impl Verdict {
    pub(crate) fn headline(&self, algorithm: &AnyAlgorithm) -> String {
        format!("{}: {}", self.outcome, ending(algorithm, self))
    }

    pub(crate) fn rows(&self, algorithm: &AnyAlgorithm) -> Vec<Row> {
        let mut summary = Rows::default();
        if let Some(flaw) = &self.flaw {
            summary.warn("flaw", flaw);
        }
        let activations = Thousands(self.activations);
        if self.excerpt {
            let text = format!("the trace goes on after activation {activations}");
            summary.warn("excerpt", text);
        }
        if let Some(test) = &self.test_not_passed {
            summary.warn("not passed", format!("the test for stopping, {test}"));
        }
        let title = self.parameters.title(self.algorithm, self.algorithm_note);
        summary.row("algorithm", title);
        summary.row("rounds", rounds_and_milestones(self));
        if self.scheduler == Scheduler::Threads {
            let caution =
                "threads can count a third of the rounds of --scheduler permutation, or fewer";
            summary.row("", caution);
        }
        for measure in &algorithm.description.measures {
            let value = self.measure(measure.name).unwrap_or_default();
            // A count that has run down to nothing is no news.
            if value != 0.0 || matches!(measure.method, Method::Whole(_)) {
                summary.row(measure.name, value);
            }
        }
        add_faults(&mut summary, self);
        summary.row("moves", Thousands(self.moves));
        match self.seconds {
            0.0 => summary.row("activations", activations),
            seconds => summary.row("activations", format!("{activations} in {seconds:.3} s")),
        }
        match self.scheduler {
            Scheduler::Threads => summary.row("threads", threads_and_conflicts(self)),
            scheduler => summary.row("scheduler", scheduler),
        }
        if self.steered {
            let caution = match self.events.iter().any(|it| it.kind == FaultKind::Set) {
                true => "steered: a memory was set by hand",
                false => "steered: this scheduler did not choose every activation",
            };
            summary.warn("", caution);
        }
        summary.row("seed", self.seed);
        summary.row("digest", format!("{:016x}", self.digest));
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

fn add_faults(summary: &mut Rows, verdict: &Verdict) {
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
        summary.warn("not reached", text);
    }
    if let (Some(rounds), Some(moves)) = (verdict.recovery_rounds, verdict.recovery_moves) {
        let (rounds, moves) = (counted(rounds, "round"), counted(moves, "move"));
        let text = format!("{rounds} and {moves} since the last fault");
        summary.row("recovery", text);
    }
    if verdict.stranded > 0 {
        let particles = counted(verdict.stranded as u64, "particle");
        let text = format!("{particles} cut off from the object, and not judged");
        summary.warn("stranded", text);
    }
}

fn ending(algorithm: &AnyAlgorithm, verdict: &Verdict) -> String {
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
