//! `replay`: plays a trace again, and checks it.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::Ordering::Relaxed;

use clap::Args;
use serde::Serialize;

use super::results::{Results, exit_code};
use super::terminal::{self, Bar};
use crate::description::AnyAlgorithm;
use crate::error::{Error, Result};
use crate::lattice::Node;
use crate::model::{Particle, Words};
use crate::registry::Registry;
use crate::run::{Observers, Verdict};
use crate::runtime::Ending;
use crate::trace::{Moment, Playback};

/// Run a trace's activations through the rules again, and check them against the recording
#[derive(Args)]
#[command(after_help = "\
Examples:
  coat-actors replay run.trace --verify
  coat-actors replay run.trace --until round:40 --inspect 7")]
pub(super) struct Replay {
    /// A file recorded with `run --trace`
    #[arg(value_parser = super::values::input_path())]
    trace: PathBuf,

    /// Stop after an activation (N or activation:N) or a round (round:R)
    #[arg(long, value_name = "MOMENT")]
    until: Option<Moment>,

    /// Print these particles' memories where the replay stops
    #[arg(long, value_name = "PARTICLE", value_delimiter = ',')]
    inspect: Vec<usize>,

    #[command(flatten)]
    results: Results,
}

impl Replay {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        self.results.check_paths(Some(&self.trace), None)?;
        let (algorithm, mut playback) = super::algorithm_choice::open_trace(registry, &self.trace)?;
        let instance = playback.instance().clone();
        self.inspect_in(algorithm, &playback)?;

        let mut observers = Observers::new(&algorithm.description, &playback, self.results.watch());
        let interrupt = super::signals::interrupt_flag();
        let progress = Bar::of_particles(instance.particles().len());
        let should_stop = |playback: &Playback| {
            progress.follow(playback);
            interrupt.load(Relaxed) || self.until.is_some_and(|until| until.is_reached(playback))
        };
        observers
            .play(&mut playback, should_stop)
            .map_err(|error| error.at(self.trace.display()))?;
        drop(progress);

        let inspected = self.inspect_in(algorithm, &playback)?;
        let metrics = observers.into_metrics(&playback);
        let ended = playback.stop(if interrupt.load(Relaxed) {
            Ending::Interrupted
        } else {
            Ending::Limit
        });
        let verdict = Verdict::of_ended(algorithm, &instance, ended);
        let written = self.results.write_files(&instance, &verdict, metrics);
        if self.results.json {
            terminal::print_json(&Inspection {
                verdict: &verdict,
                inspected,
            })?;
        } else {
            let texts: String = inspected
                .iter()
                .map(|particle| format!("\n{}", particle.text))
                .collect();
            self.results
                .say(self.results.describe(algorithm, &verdict) + &texts, None)?;
        }
        written.map(|()| exit_code(&verdict))
    }

    fn inspect_in(&self, algorithm: &AnyAlgorithm, replay: &Playback) -> Result<Vec<Inspected>> {
        let inspect = |&id: &usize| {
            replay
                .particle(id)
                .map(|particle| Inspected::new(algorithm, id, &particle))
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
    verdict: &'a Verdict,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    inspected: Vec<Inspected>,
}

#[derive(Serialize)]
struct Inspected {
    particle: usize,
    head: [i32; 2],
    tail: [i32; 2],
    state: &'static str,
    /// For people to read; its form may change.
    memory: String,
    #[serde(skip)]
    text: String,
}

impl Inspected {
    fn new(algorithm: &AnyAlgorithm, id: usize, particle: &Particle<Words>) -> Self {
        let appearance = &algorithm.description.appearance;
        let Particle {
            head, tail, memory, ..
        } = *particle;
        let mut place = format!("at {head}");
        if particle.is_expanded() {
            place += &format!(" with its tail at {tail}");
        }
        for arrow in &appearance.arrows {
            if let Some(port) = (arrow.of)(particle) {
                place += &format!(", {} {}", arrow.name, particle.node_at(port));
            }
        }
        let pair = |Node { x, y }| [x, y];
        Self {
            particle: id,
            head: pair(head),
            tail: pair(tail),
            state: appearance.state_name(particle),
            memory: (algorithm.memory_text)(memory, false),
            text: format!(
                "\nparticle {id} {place}\n{}",
                (algorithm.memory_text)(memory, true)
            ),
        }
    }
}
