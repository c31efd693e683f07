//! `explore`: checks every run of a small instance.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use clap::Args;
use indicatif::DecimalBytes;
use serde::Serialize;

use super::algorithm_choice::AlgorithmChoice;
use super::outputs::{Overwrite, is_standard};
use super::source::Source;
use super::terminal::{self, Bar, rows};
use super::{signals, values};
use crate::description::AnyAlgorithm;
use crate::error::{Error, Result};
use crate::explore::{
    Counterexample, Counts, Coverage, Exploration, ExploreOptions, Finding, Named, PortOffsets,
    Scope, Shapes, Shortfall, explore,
};
use crate::model::Parameters;
use crate::output::Kind;
use crate::registry::Registry;
use crate::trace::StepAccount;
use crate::wording::{Thousands, counted};

const EXAMPLES: &str = "\
Examples:
  coat-actors explore --particles 4 --arrangement line --object hexagon:0
  coat-actors explore small.txt --port-offsets all --trace counterexample.trace
  coat-actors explore --all-shapes 3 --object hexagon:0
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

#[derive(Serialize)]
struct Answer<'a> {
    verdict: &'static str,
    scope: &'a Scope,
    #[serde(flatten)]
    counts: Counts,
    met: &'a Coverage,
    reached: &'a Named<bool>,
    algorithm: &'static str,
    revision: u32,
    parameters: &'a Parameters,
    particles: usize,
    seed: u64,
    fixed_coins: bool,
    port_offsets: &'a [u8],
    rotations: Option<usize>,
    stopped_by: Option<Shortfall>,
    violation: Option<Violation<'a>>,
    seconds: f64,
}

#[derive(Serialize)]
struct Violation<'a> {
    #[serde(flatten)]
    counterexample: &'a Counterexample,
    steps: Vec<StepAccount>,
}

impl Explore {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        let (algorithm, options) = (self.choice.resolve(registry)?, self.options()?);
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
            instance = self.source.load_object(algorithm, options.seed)?;
            let object = instance.object();
            Shapes::All { object, most }
        } else {
            instance = self.source.load(algorithm, options.seed)?;
            self.source.admit(algorithm, &instance, self.force)?;
            Shapes::One(&instance)
        };
        let started = Instant::now();
        let exploration = explore_with_progress(algorithm, shapes, &options)?;
        let answer = Answer::new(algorithm, &options, &exploration, started)?;
        let written = match answer.violation.as_ref().zip(self.trace.as_deref()) {
            Some((violation, path)) => violation.counterexample.write_trace(path),
            None => Ok(()),
        };
        if self.json {
            terminal::print_json(&answer)?;
        } else {
            let trace = self.trace.as_deref().filter(|_| written.is_ok());
            terminal::print(answer.describe(trace))?;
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
        Ok(ExploreOptions {
            parameters: self.choice.parameters.clone(),
            seed: self.seed.unwrap_or_default(),
            has_fixed_coins: self.fixed_coins,
            port_offsets: match (self.port_offsets.as_slice(), self.seed) {
                ([], None) => PortOffsets::Symmetric,
                ([], Some(_)) => PortOffsets::OfSeed,
                ([Offset::All], _) => PortOffsets::All,
                (list, _) => PortOffsets::Given(list.iter().map(direction).collect::<Result<_>>()?),
            },
            may_use_symmetry: !self.no_symmetry,
            max_states: self.max_states.unwrap_or(u64::MAX),
            max_bytes: self.max_memory,
        })
    }
}

impl<'a> Answer<'a> {
    fn new(
        algorithm: &AnyAlgorithm,
        options: &ExploreOptions,
        exploration: &'a Exploration,
        started: Instant,
    ) -> Result<Self> {
        let (verdict, violation, stopped_by) = match &exploration.finding {
            Finding::Holds => ("holds", None, None),
            Finding::Violated(counterexample) => {
                let steps = counterexample.steps(algorithm)?;
                (
                    "violated",
                    Some(Violation {
                        counterexample,
                        steps,
                    }),
                    None,
                )
            }
            Finding::Incomplete(shortfall) => ("incomplete", None, Some(*shortfall)),
        };
        let last_search = &exploration.last_search;
        Ok(Self {
            verdict,
            scope: &exploration.scope,
            counts: exploration.counts,
            met: &exploration.coverage,
            reached: &exploration.coverage.reached,
            algorithm: algorithm.rule.name,
            revision: algorithm.rule.revision,
            parameters: &exploration.parameters,
            particles: last_search.port_offsets.len(),
            seed: options.seed,
            fixed_coins: options.has_fixed_coins,
            port_offsets: &last_search.port_offsets,
            rotations: last_search.rotations,
            stopped_by,
            violation,
            seconds: started.elapsed().as_secs_f64(),
        })
    }

    fn describe(&self, trace: Option<&Path>) -> String {
        let mut table = Vec::new();
        if self.verdict == "holds" {
            let meaning =
                "no run breaks an invariant or ends stuck, and a success can always be reached";
            table.push(("that is", meaning.into()));
        }
        table.push(("algorithm", self.parameters.title(self.algorithm)));
        table.extend(self.search_rows());
        table.extend(self.coverage_rows());
        if let Some(Violation { counterexample, .. }) = &self.violation {
            let nodes = counterexample.instance.particles();
            let length = counted(counterexample.activations.len() as u64, "activation");
            let run = match trace {
                Some(path) => format!("{length}, in {}", path.display()),
                None => format!("{length}; --trace FILE records it"),
            };
            table.extend([("particles", listed(nodes, " ")), ("run", run)]);
        } else {
            table.push(("not checked", self.scope.not_checked.join("; ")));
        }
        let cost = format!(
            "{:.1} s and {}",
            self.seconds,
            DecimalBytes(self.counts.bytes)
        );
        table.push(("cost", cost));
        let steps = self
            .violation
            .as_ref()
            .map(|it| shortened(&it.steps))
            .unwrap_or_default();
        format!(
            "{}: {}{}{steps}",
            self.verdict,
            self.headline(),
            rows(table)
        )
    }

    fn headline(&self) -> String {
        let scope = &self.scope.summary;
        if let Some(violation) = &self.violation {
            let Counterexample { flaw, message, .. } = violation.counterexample;
            return format!("{flaw}: {message} (in a search of {scope})");
        }
        let Some(shortfall) = self.stopped_by else {
            let unmet = self.reached.that_are(false).join(" or ");
            let gaps = [
                (self.counts.transitions == 0).then(|| "nothing ever happens".into()),
                (self.counts.transitions > 0 && !self.met.has_movement())
                    .then(|| "nothing moves".into()),
                (!unmet.is_empty()).then(|| format!("no run reaches {unmet}")),
            ];
            let gaps: Vec<String> = gaps.into_iter().flatten().collect();
            return match gaps.join(", and ").as_str() {
                "" => format!("for {scope}"),
                gaps => format!("for {scope}; but {gaps}"),
            };
        };
        let why = match shortfall {
            Shortfall::States => "it reached the limit on states",
            Shortfall::Memory => "it reached --max-memory",
            Shortfall::SystemMemory => "the system would give it no more memory",
            Shortfall::Interrupt => "it was interrupted",
            Shortfall::Draws => "an activation's coins and dice have too many results to try",
            Shortfall::Notes => {
                "the notes of `invariant_with` cannot be followed through every run, and those of \
                 `invariant_over_run` can"
            }
        };
        format!("no violation so far, but {why} (in a search of {scope})")
    }

    fn search_rows(&self) -> Vec<(&'static str, String)> {
        let Counts {
            instances,
            searches,
            states,
            transitions,
            states_at_rest,
            depth,
            ..
        } = self.counts;
        let has_one_case = self.scope.has_one_case();
        let symmetry = match self.rotations {
            None => String::new(),
            Some(_) if !has_one_case => ", up to symmetry".into(),
            Some(1) => ", up to the particles' numbers".into(),
            Some(rotations) => format!(", up to the particles' numbers and {rotations} rotations"),
        };
        let mut table = Vec::new();
        if !has_one_case {
            let (shapes, starts) = (counted(instances, "shape"), counted(searches, "start"));
            let last = counted(self.particles as u64, "particle");
            table.push((
                "searched",
                format!("{shapes} from {starts}, the last with {last}"),
            ));
        }
        table.extend([
            ("states", format!("{}{symmetry}", Thousands(states))),
            ("at rest", Thousands(states_at_rest).to_string()),
            (
                "transitions",
                format!(
                    "{}, to a depth of {}",
                    Thousands(transitions),
                    Thousands(depth)
                ),
            ),
        ]);
        if has_one_case || self.violation.is_some() {
            table.push(("port offsets", listed(self.port_offsets, ",")));
        }
        table
    }

    fn coverage_rows(&self) -> Vec<(&'static str, String)> {
        let movements = self.met.movements.0.iter();
        let movements = movements.map(|&(name, count)| format!("{name} {}", Thousands(count)));
        let mut table = vec![
            match self.met.has_movement() {
                true => ("movements", movements.collect::<Vec<_>>().join(", ")),
                false => ("movements", "none".into()),
            },
            ("seen as", met_and_unmet(&self.met.states)),
        ];
        if !self.reached.0.is_empty() {
            table.push(("sometimes", met_and_unmet(self.reached)));
        }
        if !self.met.milestones.0.is_empty() {
            let milestones = self.met.milestones.0.iter();
            let most: Vec<_> = milestones
                .map(|(name, most)| format!("{name} {most}"))
                .collect();
            table.push(match self.met.sample_runs {
                0 => ("milestones", "not looked for".into()),
                runs => (
                    "milestones",
                    format!(
                        "{}, at most, in {}",
                        most.join(", "),
                        counted(runs, "sample run")
                    ),
                ),
            });
        }
        table
    }
}

fn explore_with_progress(
    algorithm: &AnyAlgorithm,
    shapes: Shapes,
    options: &ExploreOptions,
) -> Result<Exploration> {
    let (interrupt, progress) = (signals::interrupt_flag(), Bar::new(1, "states"));
    explore(algorithm, shapes, options, |counts| {
        tracing::trace!(counts.states, counts.expanded, counts.depth, "progress");
        let (shape, depth, bytes) = (counts.instances, counts.depth, DecimalBytes(counts.bytes));
        progress.set_total(counts.states);
        progress.show(
            counts.expanded,
            format!("in shape {shape}, to depth {depth}, in {bytes}"),
        );
        match interrupt.load(Relaxed) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    })
}

/// The steps, after an empty line. A long run keeps more of its end, where the flaw is.
fn shortened(steps: &[StepAccount]) -> String {
    const FIRST: usize = 10;
    const LAST: usize = 30;
    let lines = |steps: &[StepAccount]| String::from_iter(steps.iter().map(|it| format!("\n{it}")));
    match steps.len().saturating_sub(FIRST + LAST) {
        _ if steps.is_empty() => String::new(),
        ..FIRST => format!("\n{}", lines(steps)),
        left_out => format!(
            "\n{}\n… {} left out; --json has them all, as does `replay --steps` of the trace{}",
            lines(&steps[..FIRST]),
            counted(left_out as u64, "activation"),
            lines(&steps[FIRST + left_out..])
        ),
    }
}

fn met_and_unmet(named: &Named<bool>) -> String {
    let [met, unmet] = [true, false].map(|is_met| named.that_are(is_met).join(", "));
    match (met.as_str(), unmet.as_str()) {
        (_, "") => met,
        ("", _) => format!("never {unmet}"),
        _ => format!("{met}; never {unmet}"),
    }
}

fn listed(items: &[impl ToString], separator: &str) -> String {
    const SHOWN: usize = 40;
    let shown = items.iter().take(SHOWN).map(ToString::to_string);
    let more = (items.len() > SHOWN).then(|| "…".into());
    shown.chain(more).collect::<Vec<_>>().join(separator)
}
