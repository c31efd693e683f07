//! `--metrics`: the measures of the system at the end of each round.

use std::io::{self, Write};
use std::path::Path;
use std::time::SystemTime;

use serde_json::json;

use super::Verdict;
use crate::base::error::Result;
use crate::base::output::write_whole;
use crate::model::description::Measures;
use crate::runtime::{Machine, Seen};

/// The measures of a run at its start, which is round 0, and at the end of each round.
#[derive(Clone, Debug)]
pub struct Metrics {
    names: Vec<&'static str>,
    /// For each round, the moves since the start. Round 0 is the start, and the last is that of the
    /// latest change.
    moves: Vec<u64>,
    /// For each round, the activations since the start. The last includes the no-ops after it.
    activations: Vec<u64>,
    /// For each round, a value for each name.
    values: Vec<f64>,
    /// Whether something has changed since the last row was closed.
    is_open: bool,
}

impl Metrics {
    /// For each round, the moves since the start.
    pub fn moves(&self) -> &[u64] {
        &self.moves
    }

    /// Each measure's name, and its value in each round.
    pub fn columns(&self) -> impl Iterator<Item = (&'static str, Vec<f64>)> {
        let column = |(index, &name)| (name, self.rows().map(|row| row[index]).collect());
        self.names.iter().enumerate().map(column)
    }

    pub(crate) fn new(start: &Machine) -> Self {
        Self {
            names: start.algorithm.description.measure_names(),
            moves: vec![0],
            activations: vec![0],
            values: start.measures(),
            is_open: false,
        }
    }

    #[inline]
    pub(crate) fn count(&mut self, machine: &Machine, seen: Seen) {
        match seen {
            Seen::Activation(step, _) if step.changed => self.open_row(step.round, machine),
            Seen::Fault(fault, _) if fault.took_effect() => self.open_row(fault.round, machine),
            _ => {}
        }
        if self.is_open && machine.tally.round >= self.moves.len() as u64 {
            self.close_row(machine);
        }
    }

    #[inline]
    fn open_row(&mut self, round: u64, machine: &Machine) {
        debug_assert!(!self.is_open || round + 1 == self.moves.len() as u64);
        self.add_rows_to(round as usize);
        (self.moves[round as usize], self.is_open) = (machine.tally.moves, true);
    }

    /// The rows from this round on, as if the run ended here.
    pub(super) fn rows_from(&self, round: usize, machine: &Machine) -> Self {
        let mut rows = Self {
            names: self.names.clone(),
            moves: self.moves[round..].to_vec(),
            activations: self.activations[round..].to_vec(),
            values: self.values[round * self.names.len()..].to_vec(),
            is_open: self.is_open,
        };
        rows.close_row(machine);
        rows
    }

    pub(super) fn replace_last_row(&mut self, rows: &Self) {
        let kept = self.moves.len() - 1;
        self.moves.splice(kept.., rows.moves.iter().copied());
        (self.activations).splice(kept.., rows.activations.iter().copied());
        (self.values).splice(kept * self.names.len().., rows.values.iter().copied());
    }

    fn close_row(&mut self, machine: &Machine) {
        self.activations[self.moves.len() - 1] = machine.tally.activations;
        if std::mem::take(&mut self.is_open) {
            self.values.truncate(self.values.len() - self.names.len());
            self.values.extend(machine.measures());
        }
    }

    fn add_rows_to(&mut self, round: usize) {
        while self.moves.len() <= round {
            self.moves.extend_from_within(self.moves.len() - 1..);
            self.activations
                .extend_from_within(self.activations.len() - 1..);
            self.values
                .extend_from_within(self.values.len() - self.names.len()..);
        }
    }

    /// JSON if the name ends in `.json`, and CSV otherwise.
    pub(crate) fn write(&self, path: &Path, verdict: &Verdict) -> Result<()> {
        let is_json = path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
        write_whole(path, |out| {
            if is_json {
                self.write_json(out, verdict)
            } else {
                self.write_csv(out)
            }
        })
    }

    fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks(self.names.len())
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "round,moves,{}", self.names.join(","))?;
        for (round, (moves, row)) in self.moves.iter().zip(self.rows()).enumerate() {
            write!(out, "{round},{moves}")?;
            row.iter().try_for_each(|value| write!(out, ",{value}"))?;
            writeln!(out)?;
        }
        Ok(())
    }

    /// AmoebotSim's layout: one entry a round from round 1, with running totals. It logs a round
    /// before it counts it, so its `# Rounds` starts at 0.
    fn write_json(&self, out: &mut dyn Write, verdict: &Verdict) -> io::Result<()> {
        let measure = |(name, values): (&str, Vec<f64>)| {
            let history: Vec<_> = values.into_iter().skip(1).map(Measures::as_json).collect();
            json!({ "name": name, "frequency": 1, "history": history })
        };
        let now = humantime::format_rfc3339_seconds(SystemTime::now()).to_string();
        let mut document = json!({
            "title": "coat-actors metrics",
            "datetime": now.trim_end_matches('Z').replace('T', " "),
            "algorithm": verdict.algorithm,
            "parameters": verdict.parameters,
            "seed": verdict.seed,
            "counts": [
                { "name": "# Rounds", "history": Vec::from_iter(0..self.moves.len() - 1) },
                { "name": "# Activations", "history": self.activations[1..] },
                { "name": "# Moves", "history": self.moves[1..] },
            ],
            "measures": self.columns().map(measure).collect::<Vec<_>>(),
        });
        if let Some(note) = verdict.algorithm_note {
            document["algorithm_note"] = note.into();
        }
        writeln!(out, "{document}")
    }
}
