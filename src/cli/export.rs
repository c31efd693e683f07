//! `export`: a trace as JSON Lines.

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use serde::Serialize;

use super::terminal;
use crate::description::Appearance;
use crate::error::Result;
use crate::model::{Movement, Particle, Words};
use crate::registry::Registry;
use crate::trace::{self, Step};

/// Print a trace as JSON Lines, one activation a line
#[derive(Args)]
#[command(after_help = "\
Examples:
  coat-actors export run.trace | head
  coat-actors export run.trace --all > everyone.jsonl")]
pub(super) struct Export {
    /// A file recorded with `run --trace`
    #[arg(value_parser = super::values::input_path())]
    trace: PathBuf,

    /// Also run and print the activations of sleeping particles, and fail if one changes anything
    #[arg(long)]
    all: bool,
}

impl Export {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        let (algorithm, mut replay) = super::algorithm_choice::open_trace(registry, &self.trace)?;
        let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
        let mut written = Ok(());
        trace::export(&mut replay, self.all, |step, particle| {
            written = write_line(&mut out, &algorithm.description.appearance, step, particle);
            if written.is_ok() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })
        .map_err(|error| error.at(self.trace.display()))?;
        terminal::printed(written.and_then(|()| out.flush()))?;
        if replay.is_cut_short() {
            terminal::remark(format_args!(
                "{}: truncated; its whole chunks were printed",
                self.trace.display()
            ));
            return Ok(ExitCode::FAILURE);
        }
        Ok(ExitCode::SUCCESS)
    }
}

#[derive(Serialize)]
struct Line {
    particle: usize,
    round: u64,
    changed: bool,
    #[serde(rename = "move")]
    movement: Movement,
    partner: Option<usize>,
    head: [i32; 2],
    tail: [i32; 2],
    state: &'static str,
}

fn write_line(
    out: &mut impl Write,
    appearance: &Appearance,
    step: &Step,
    after: &Particle<Words>,
) -> io::Result<()> {
    let Step {
        particle,
        round,
        changed,
        movement,
        partner,
        ..
    } = *step;
    let [head, tail] = [after.head, after.tail].map(|node| [node.x, node.y]);
    let line = Line {
        particle,
        round,
        changed,
        movement,
        partner,
        head,
        tail,
        state: appearance.state_name(after),
    };
    serde_json::to_writer(&mut *out, &line)?;
    out.write_all(b"\n")
}
