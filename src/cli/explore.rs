//! `explore`: checks every run of a small instance.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use clap::Args;
use indicatif::{DecimalBytes, HumanCount};
use serde::Serialize;

use super::outputs::{Overwrite, is_standard};
use super::registry::{AlgorithmChoice, Registry};
use super::source::Source;
use super::terminal::{self, Progress, rows};
use super::{signals, values};
use crate::error::{Error, Result};
use crate::explore::{Answer, Counterexample, Counts, Finding, Question, Shortfall};
use crate::model::Parameters;
use crate::output::Kind;
use crate::wording::counted;

const EXAMPLES: &str = "\
Examples:
  coat-actors explore --particles 4 --arrangement line --object hexagon:0
  coat-actors explore small.txt --trace counterexample.trace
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

    /// Fixes a generated instance, the port offsets, and the coins under --fixed-coins
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    /// Give each particle the seed's coins, and try only every order
    #[arg(long)]
    fixed_coins: bool,

    /// Each particle's direction of port 0, from 0 for east to 5, counter-clockwise [default: by the seed]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = clap::value_parser!(u8).range(..6))]
    port_offsets: Option<Vec<u8>>,

    /// Tell apart states that differ only by a rotation or by the particles' numbers
    #[arg(long)]
    no_symmetry: bool,

    /// Stop, as incomplete, rather than store more states than this
    #[arg(long, value_name = "N", value_parser = values::positive_number)]
    max_states: Option<u64>,

    /// Stop, as incomplete, once the states take this many bytes
    #[arg(long, value_name = "BYTES", default_value = "5G", value_parser = values::positive_number)]
    max_memory: u64,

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

#[derive(Serialize)]
struct Summary<'a> {
    verdict: &'static str,
    #[serde(flatten)]
    counts: Counts,
    algorithm: &'static str,
    revision: u32,
    parameters: &'a Parameters,
    particles: usize,
    seed: u64,
    fixed_coins: bool,
    port_offsets: &'a [u8],
    rotations: Option<usize>,
    stopped_by: Option<Shortfall>,
    violation: Option<&'a Counterexample>,
    seconds: f64,
}

impl Explore {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        let algorithm = self.choice.resolve(registry)?;
        if let Some(trace) = &self.trace {
            if is_standard(trace) {
                return Err(Error::input(
                    "the verdict takes standard output, so --trace needs a file",
                ));
            }
            self.overwrite
                .check(trace, Kind::Trace, self.source.path())?;
        }
        let instance = self.source.load(algorithm, self.seed)?;
        self.source.admit(algorithm, &instance, self.force)?;
        let particles = instance.particles().len();
        if let Some(given) = self
            .port_offsets
            .as_ref()
            .map(Vec::len)
            .filter(|&given| given != particles)
        {
            return Err(Error::input(format_args!(
                "--port-offsets lists {given}, and needs one for each of the {particles} particles"
            )));
        }
        let question = Question {
            algorithm,
            instance: &instance,
            parameters: algorithm.parameters(&self.choice.parameters)?,
            seed: self.seed,
            has_fixed_coins: self.fixed_coins,
            port_offsets: self.port_offsets.clone(),
            may_use_symmetry: !self.no_symmetry,
            max_states: self.max_states.unwrap_or(u64::MAX),
            max_bytes: self.max_memory,
        };
        let started = Instant::now();
        let answer = answer_with_progress(&question)?;
        let summary = Summary::new(&question, &answer, started.elapsed().as_secs_f64());
        let written = match summary.violation.zip(self.trace.as_deref()) {
            Some((counterexample, path)) => counterexample.write_trace(&question, path),
            None => Ok(()),
        };
        if self.json {
            terminal::print_json(&summary)?;
        } else {
            terminal::print(self.describe(&summary))?;
        }
        written.map(|()| match answer.finding {
            Finding::Holds => ExitCode::SUCCESS,
            _ => ExitCode::FAILURE,
        })
    }

    fn describe(&self, summary: &Summary) -> String {
        let Counts {
            states,
            transitions,
            states_at_rest,
            depth,
            bytes,
            ..
        } = summary.counts;
        let headline = match (summary.violation, summary.stopped_by) {
            (Some(violation), _) => format!("{}: {}", violation.flaw, violation.message),
            (_, Some(shortfall)) => {
                let why = match shortfall {
                    Shortfall::States => "it reached the limit on states",
                    Shortfall::Memory => "it reached --max-memory",
                    Shortfall::Interrupt => "it was interrupted",
                    Shortfall::Draws => {
                        "an activation's coins and dice have too many results to try"
                    }
                };
                format!("no violation so far, but {why}")
            }
            _ => "every invariant holds, every rest is a success, and one can always be reached"
                .into(),
        };
        let symmetry = match summary.rotations {
            Some(1) => ", up to the particles' numbers".into(),
            Some(rotations) => format!(", up to the particles' numbers and {rotations} rotations"),
            None => String::new(),
        };
        let coins = match summary.fixed_coins {
            true => format!("fixed, by seed {}", summary.seed),
            false => "every result".into(),
        };
        let mut table = vec![
            ("algorithm", summary.parameters.title(summary.algorithm)),
            ("states", format!("{}{symmetry}", HumanCount(states))),
            ("at rest", HumanCount(states_at_rest).to_string()),
            (
                "transitions",
                format!(
                    "{}, to a depth of {}",
                    HumanCount(transitions),
                    HumanCount(depth)
                ),
            ),
            ("coins", coins),
            (
                "port offsets",
                format!("fixed: {}", listed(summary.port_offsets)),
            ),
            (
                "cost",
                format!("{:.1} s and {}", summary.seconds, DecimalBytes(bytes)),
            ),
        ];
        if let Some(Counterexample { activations, .. }) = summary.violation {
            let length = counted(activations.len() as u64, "activation");
            table.push((
                "run",
                match &self.trace {
                    Some(path) => format!("{length}, in {}", path.display()),
                    None => format!("{length}; --trace FILE records it"),
                },
            ));
        }
        format!("{}: {headline}{}", summary.verdict, rows(table))
    }
}

impl<'a> Summary<'a> {
    fn new(question: &'a Question, answer: &'a Answer, seconds: f64) -> Self {
        let (verdict, violation, stopped_by) = match &answer.finding {
            Finding::Holds => ("holds", None, None),
            Finding::Violated(counterexample) => ("violated", Some(counterexample), None),
            Finding::Incomplete(shortfall) => ("incomplete", None, Some(*shortfall)),
        };
        Self {
            verdict,
            counts: answer.counts,
            algorithm: question.algorithm.rule.name,
            revision: question.algorithm.rule.revision,
            parameters: &question.parameters,
            particles: answer.port_offsets.len(),
            seed: question.seed,
            fixed_coins: question.has_fixed_coins,
            port_offsets: &answer.port_offsets,
            rotations: answer.rotations,
            stopped_by,
            violation,
            seconds,
        }
    }
}

fn answer_with_progress(question: &Question) -> Result<Answer> {
    let (interrupt, progress) = (signals::interrupt_flag(), Progress::new(1, "states"));
    question.answer(|counts| {
        tracing::trace!(counts.states, counts.expanded, counts.depth, "progress");
        progress.set_total(counts.states);
        progress.show(
            counts.expanded,
            format!(
                "at depth {}, in {}",
                counts.depth,
                DecimalBytes(counts.bytes)
            ),
        );
        match interrupt.load(Relaxed) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    })
}

fn listed(offsets: &[u8]) -> String {
    const SHOWN: usize = 40;
    let shown: Vec<_> = offsets.iter().take(SHOWN).map(u8::to_string).collect();
    shown.join(",") + if offsets.len() > SHOWN { ",…" } else { "" }
}
