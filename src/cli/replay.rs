//! `replay`: plays a trace again, and checks it.

use std::io::{self, BufWriter, StdoutLock, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use serde::Serialize;

use super::results::{Results, exit_code};
use super::{signals, terminal};
use crate::base::error::{Error, Result};
use crate::lattice::Node;
use crate::model::description::AnyAlgorithm;
use crate::model::{Particle, Words};
use crate::run::registry::Registry;
use crate::run::replay::ReplayOptions;
use crate::run::{Account, StepLister, Verdict};
use crate::runtime::{Machine, Moment};

/// Run a trace's activations through the rules again, and check them against the recording
#[derive(Args)]
#[command(after_help = "\
Examples:
  coat-actors replay run.trace --verify
  coat-actors replay run.trace --until round:40 --inspect 7
  coat-actors replay run.trace --steps --from round:39 --until round:40")]
pub(super) struct Replay {
    /// A file recorded with `run --trace`
    #[arg(value_parser = super::values::input_path())]
    trace: PathBuf,

    /// List each activation, with its movement and the fields that it changed
    #[arg(long)]
    steps: bool,

    /// List only what comes after this activation (N or activation:N) or round (round:R)
    #[arg(long, value_name = "MOMENT", requires = "steps")]
    from: Option<Moment>,

    /// List only the steps that activate, move, write to or strike these particles
    #[arg(long, value_name = "N", value_delimiter = ',', requires = "steps")]
    particle: Vec<usize>,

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
        self.check_options()?;
        let mut playback = super::algorithm_choice::open_trace(registry, &self.trace)?;
        let progress = signals::interruptible();
        let options = (ReplayOptions::new().until(self.until.unwrap_or(Moment::END)))
            .verify(self.results.verify)
            .metrics(self.results.has_metrics())
            .progress(&progress);
        let mut list = self.steps.then(|| StepList::begin(self.results.json));
        let played = match &mut list {
            None => terminal::with_bar(&progress, || options.play(&mut playback, &mut ())),
            // There is no bar, which would be drawn over the list.
            Some(list) => {
                let from = self.from.unwrap_or(Moment::Activation(0));
                options.play(
                    &mut playback,
                    &mut StepLister::new(from, self.particle.iter().copied().collect(), |it| {
                        list.add(&it)
                    }),
                )
            }
        };
        let judged = (played.map_err(|error| error.at(self.trace.display())))
            .and_then(|verdict| self.check_particles(&playback).map(|()| verdict));
        let (verdict, inspected) = match judged.and_then(|it| Ok((it, self.inspect_in(&playback)?)))
        {
            Ok(judged) => judged,
            Err(error) => {
                if let Some(list) = list {
                    // The replay's own failure matters more than one to print.
                    let _ = list.end(&serde_json::json!({ "error": error.to_string() }));
                }
                return Err(error);
            }
        };

        let written = self.results.write_files(&playback.instance, &verdict);
        let inspection = Inspection {
            verdict: &verdict,
            inspected,
        };
        match list {
            Some(list) => list.end(&inspection)?,
            None if self.results.json => terminal::print_json(&inspection)?,
            None => {}
        }
        if !self.results.json {
            let mut summary = self.results.describe(&playback.algorithm, &verdict);
            summary.extend(inspection.inspected.iter().map(|particle| &*particle.text));
            self.results.say(summary, None)?;
        }
        written.map(|()| exit_code(&verdict))
    }

    fn check_options(&self) -> Result<()> {
        self.results.check_paths([&*self.trace], None)?;
        if self.steps && self.results.takes_standard_output(None) {
            return Err(Error::input(
                "--steps takes standard output, so --final and --metrics need files",
            ));
        }
        match (self.from, self.until) {
            (Some(Moment::Activation(from)), Some(Moment::Activation(until)))
            | (Some(Moment::Round(from)), Some(Moment::Round(until)))
                if from >= until =>
            {
                Err(Error::input(
                    "--from must be before --until, since the list begins after that moment",
                ))
            }
            _ => Ok(()),
        }
    }

    /// Only the replay tells how many particles faults add. One that they remove has had steps too.
    fn check_particles(&self, replay: &Machine) -> Result<()> {
        let count = replay.system().configuration.count();
        match self.particle.iter().find(|&&id| id >= count) {
            None => Ok(()),
            Some(id) => Err(Error::input(format_args!(
                "--particle {id}: there are {count} particles, numbered from 0"
            ))),
        }
    }

    fn inspect_in(&self, replay: &Machine) -> Result<Vec<Inspected>> {
        let inspect = |&id: &usize| {
            let found = replay.system().find(id);
            let particle =
                found.map_err(|why| Error::input(format_args!("--inspect {id}: {why}")))?;
            Ok(Inspected::new(&replay.algorithm, id, &particle))
        };
        self.inspect.iter().map(inspect).collect()
    }
}

/// Prints steps as they come, since there may be millions. In JSON they are the first field.
struct StepList {
    out: BufWriter<StdoutLock<'static>>,
    is_json: bool,
    is_empty: bool,
    /// After a failure, such as a closed pipe, the replay goes on for its files and its exit status.
    written: io::Result<()>,
}

impl StepList {
    fn begin(is_json: bool) -> Self {
        let mut out = BufWriter::new(io::stdout().lock());
        Self {
            written: out.write_all(if is_json { br#"{"steps":["# } else { b"" }),
            out,
            is_json,
            is_empty: true,
        }
    }

    fn add(&mut self, account: &Account) {
        if self.written.is_ok() {
            self.written = self.write(account);
        }
    }

    fn write(&mut self, step: &Account) -> io::Result<()> {
        let is_first = std::mem::take(&mut self.is_empty);
        if !self.is_json {
            return writeln!(self.out, "{step}");
        }
        self.out.write_all(if is_first { b"" } else { b"," })?;
        Ok(serde_json::to_writer(&mut self.out, step)?)
    }

    /// In JSON, the fields of `rest` follow the steps.
    fn end(mut self, rest: &impl Serialize) -> Result<()> {
        let object = serde_json::to_string(rest).map_err(Error::execution)?;
        let ended = self.written.and_then(|()| {
            match self.is_json {
                true => writeln!(self.out, "],{}", &object["{".len()..])?,
                false if self.is_empty => {}
                false => writeln!(self.out)?,
            }
            self.out.flush()
        });
        terminal::printed(ended)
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
                "\n\nparticle {id} {place}\n{}",
                (algorithm.memory_text)(memory, true)
            ),
        }
    }
}
