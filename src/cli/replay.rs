//! `replay`: plays a trace again, and checks it.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::Ordering::Relaxed;

use clap::Args;
use indicatif::HumanCount;
use serde::Serialize;

use super::results::{Results, exit_code};
use super::terminal::{self, Progress};
use crate::coating::{Coating, CoatingMemory, State};
use crate::error::{Error, Result};
use crate::lattice::Node;
use crate::model::Particle;
use crate::run::{Outcome, Summary, replay_observed};
use crate::trace::{self, Until};

/// Activations between looks at the clock and at Ctrl-C.
const STRETCH: u64 = 1 << 18;

/// Run a trace's activations through the rules again, and check them against the recording
#[derive(Args)]
#[command(after_help = "\
Examples:
  coat-actors replay run.trace --verify
  coat-actors replay run.trace --until round:40 --inspect 7")]
pub struct Replay {
    /// A file recorded with `run --trace`
    trace: PathBuf,

    /// Stop after an activation (N or activation:N) or a round (round:R)
    #[arg(long, value_name = "MOMENT")]
    until: Option<Until>,

    /// Print these particles' memories where the replay stops
    #[arg(long, value_name = "PARTICLE", value_delimiter = ',')]
    inspect: Vec<usize>,

    #[command(flatten)]
    results: Results,
}

impl Replay {
    pub fn execute(self) -> Result<ExitCode> {
        self.results.check_paths(Some(&self.trace), None)?;
        let mut replay = trace::Replay::<Coating>::open(&self.trace)?;
        let instance = replay.instance().clone();
        self.inspect_in(&replay)?;

        let mut observers = self.results.observers(&instance);
        let interrupt = terminal::interrupt_flag();
        let progress = Progress::new(instance.particles().len() as u64, "retired");
        let should_stop = |replay: &trace::Replay<Coating>| {
            let is_interrupted = replay.activations().is_multiple_of(STRETCH) && {
                progress.show(
                    replay.finished(),
                    format!("in round {}", HumanCount(replay.round())),
                );
                interrupt.load(Relaxed)
            };
            is_interrupted || self.until.is_some_and(|until| until.is_reached(replay))
        };
        replay_observed(&mut replay, &mut observers, should_stop)
            .map_err(|error| error.at(self.trace.display()))?;
        drop(progress);

        let inspected = self.inspect_in(&replay)?;
        let mut summary = Summary::judge(&instance, replay.stop());
        if summary.outcome == Outcome::Limit && interrupt.load(Relaxed) {
            summary.outcome = Outcome::Interrupted;
        }
        let written = self.results.write_files(&instance, &summary, &observers);
        if self.results.json {
            terminal::print_json(&Inspection {
                summary: &summary,
                inspected,
            })?;
        } else {
            self.results.print(&summary)?;
            inspected
                .iter()
                .try_for_each(|particle| terminal::print(&particle.text))?;
        }
        written.map(|()| exit_code(&summary))
    }

    fn inspect_in(&self, replay: &trace::Replay<Coating>) -> Result<Vec<Inspected>> {
        let inspect = |&id: &usize| {
            replay
                .particle(id)
                .map(|particle| Inspected::new(id, &particle))
                .ok_or_else(|| {
                    let count = replay.instance().particles().len();
                    Error::input(format_args!(
                        "--inspect {id}: the trace has {count} particles, numbered from 0"
                    ))
                })
        };
        self.inspect.iter().map(inspect).collect()
    }
}

#[derive(Serialize)]
struct Inspection<'a> {
    #[serde(flatten)]
    summary: &'a Summary,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    inspected: Vec<Inspected>,
}

#[derive(Serialize)]
struct Inspected {
    particle: usize,
    head: [i32; 2],
    tail: [i32; 2],
    state: State,
    /// For people to read; its form may change.
    memory: String,
    #[serde(skip)]
    text: String,
}

impl Inspected {
    fn new(id: usize, particle: &Particle<CoatingMemory>) -> Self {
        let Particle {
            head, tail, memory, ..
        } = *particle;
        let mut place = format!("at {head}");
        if particle.is_expanded() {
            place += &format!(" with its tail at {tail}");
        }
        if let Some(port) = memory.parent().or(memory.dir()) {
            place += &format!(", pointing to {}", particle.node_at(port));
        }
        let pair = |Node { x, y }| [x, y];
        Self {
            particle: id,
            head: pair(head),
            tail: pair(tail),
            state: memory.state(),
            memory: format!("{memory:?}"),
            text: format!("\nparticle {id} {place}\n{memory:#?}"),
        }
    }
}
