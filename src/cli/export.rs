//! `export`: a trace as JSON Lines or CSV.

use std::io::{self, BufWriter, Write};
use std::num::NonZero;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, ValueEnum};
use serde::Serialize;

use super::terminal::{self, BesideBar};
use super::values;
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::run::registry::Registry;
use crate::run::{ActivationRow, Position, RoundRow, activation_rows, round_rows};

/// Print a trace's activations, or the particles' positions round by round
#[derive(Args)]
#[command(after_help = "\
Examples:
  coat-actors export run.trace | head
  coat-actors export run.trace --all > everyone.jsonl
  coat-actors export run.trace --every 10 --format csv > positions.csv")]
pub(super) struct Export {
    /// A file recorded with `run --trace`
    #[arg(value_parser = values::input_path())]
    trace: PathBuf,

    /// Also run and print the activations of sleeping particles, and fail if one changes anything
    #[arg(long)]
    all: bool,

    /// In place of the activations, print every particle at the start, after every so many rounds,
    /// and at the end
    #[arg(long, value_name = "ROUNDS", conflicts_with = "all", value_parser = values::positive_number)]
    every: Option<u64>,

    /// How to print each row
    #[arg(long, value_enum, default_value_t = Format::Jsonl)]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// One JSON object a line
    Jsonl,
    /// A table with a header
    Csv,
}

impl Export {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        let mut replay = super::algorithm_choice::open_trace(registry, &self.trace)?;
        let at_trace = |error: Error| error.at(self.trace.display());
        let progress = Progress::new();
        replay.report_to(&progress);
        terminal::with_bar(&progress, || match self.every.and_then(NonZero::new) {
            Some(every) => self
                .format
                .print(|print| round_rows(&mut replay, every, print).map_err(at_trace)),
            None => self
                .format
                .print(|print| activation_rows(&mut replay, self.all, print).map_err(at_trace)),
        })?;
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

impl Format {
    /// Gives `list` a way to print a row, which breaks once the output has failed.
    fn print<Row: Exported>(
        self,
        list: impl FnOnce(&mut dyn FnMut(&Row) -> ControlFlow<()>) -> Result<()>,
    ) -> Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, BesideBar);
        let mut written = match self {
            Self::Jsonl => Ok(()),
            Self::Csv => writeln!(out, "{}", Row::COLUMNS),
        };
        list(&mut |row| {
            if written.is_ok() {
                written = self.write(&mut out, row);
            }
            match written {
                Ok(()) => ControlFlow::Continue(()),
                Err(_) => ControlFlow::Break(()),
            }
        })?;
        terminal::printed(written.and_then(|()| out.flush()))
    }

    fn write(self, out: &mut BufWriter<BesideBar>, row: &impl Exported) -> io::Result<()> {
        match self {
            Self::Jsonl => serde_json::to_writer(&mut *out, row)?,
            Self::Csv => row.write_cells(out)?,
        }
        out.write_all(b"\n")
    }
}

/// No cell needs quotes: a state's name is a plain word.
trait Exported: Serialize {
    const COLUMNS: &str;

    fn write_cells(&self, out: &mut impl Write) -> io::Result<()>;
}

impl Exported for RoundRow {
    const COLUMNS: &str = "round,particle,head_x,head_y,tail_x,tail_y,state";

    fn write_cells(&self, out: &mut impl Write) -> io::Result<()> {
        write!(out, "{},{}", self.round, self.particle)?;
        write_nodes(out, self.position)?;
        write!(out, ",{}", self.state)
    }
}

impl Exported for ActivationRow {
    const COLUMNS: &str = "round,particle,head_x,head_y,tail_x,tail_y,state,changed,move,\
        partner,partner_head_x,partner_head_y,partner_tail_x,partner_tail_y";

    fn write_cells(&self, out: &mut impl Write) -> io::Result<()> {
        let (head, tail) = (self.head, self.tail);
        write!(out, "{},", self.round)?;
        self.particle
            .iter()
            .try_for_each(|id| write!(out, "{id}"))?;
        write_nodes(out, Position { head, tail })?;
        let (state, cause) = (self.state.unwrap_or(""), self.cause.name());
        write!(out, ",{state},{},{cause}", self.changed)?;
        match (self.partner, self.partner_head, self.partner_tail) {
            (Some(partner), Some(head), Some(tail)) => {
                write!(out, ",{partner}")?;
                write_nodes(out, Position { head, tail })
            }
            _ => write!(out, ",,,,,"),
        }
    }
}

fn write_nodes(out: &mut impl Write, Position { head, tail }: Position) -> io::Result<()> {
    write!(out, ",{},{},{},{}", head[0], head[1], tail[0], tail[1])
}
