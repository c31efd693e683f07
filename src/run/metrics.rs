//! `--metrics`: the state of the system at the end of each round.

use std::io::{self, Write};
use std::path::Path;

use serde_json::json;

use crate::coating::{Coating, CoatingMemory};
use crate::error::Result;
use crate::model::{Algorithm, Movement, Particle};
use crate::output::write_whole;
use crate::trace::Step;

/// What is summed over the particles. The first four are in the order of `State`.
const MEASURES: [&str; 8] = [
    "idle",
    "follower",
    "root",
    "retired",
    "expanded",
    "flags",
    "candidates",
    "tokens",
];

type Share = [u8; MEASURES.len()];

#[derive(Clone, Copy)]
struct Row {
    /// Since the start of the run.
    moves: u64,
    measures: [u32; MEASURES.len()],
}

pub struct Metrics {
    shares: Vec<Share>,
    /// Row 0 is the start. The last is the round of the latest change.
    rows: Vec<Row>,
}

impl Metrics {
    pub fn new(particles: usize) -> Self {
        let idle = share(CoatingMemory::default(), false);
        let start = Row {
            moves: 0,
            measures: idle.map(|part| u32::from(part) * particles as u32),
        };
        Self {
            shares: vec![idle; particles],
            rows: vec![start],
        }
    }

    pub fn update(
        &mut self,
        step: &Step,
        touched: impl Iterator<Item = (usize, Particle<CoatingMemory>)>,
    ) {
        let round = step.round as usize;
        self.rows.resize(round + 1, self.rows[self.rows.len() - 1]);
        let row = &mut self.rows[round];
        row.moves += u64::from(step.movement != Movement::None) + u64::from(step.partner.is_some());
        for (id, particle) in touched {
            let now = share(particle.memory, particle.is_expanded());
            let before = std::mem::replace(&mut self.shares[id], now);
            for (index, total) in row.measures.iter_mut().enumerate() {
                *total = *total + u32::from(now[index]) - u32::from(before[index]);
            }
        }
    }

    /// JSON if the name ends in `.json`, and CSV otherwise.
    pub fn write(&self, path: &Path) -> Result<()> {
        let is_json = path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
        write_whole(path, |out| {
            if is_json {
                self.write_json(out)
            } else {
                self.write_csv(out)
            }
        })
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "round,moves,{}", MEASURES.join(","))?;
        for (round, row) in self.rows.iter().enumerate() {
            write!(out, "{round},{}", row.moves)?;
            row.measures
                .iter()
                .try_for_each(|total| write!(out, ",{total}"))?;
            writeln!(out)?;
        }
        Ok(())
    }

    /// AmoebotSim's layout: one entry a round from round 1, and counts for that round alone.
    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let rounds = &self.rows[1..];
        let moves: Vec<_> = self
            .rows
            .windows(2)
            .map(|pair| pair[1].moves - pair[0].moves)
            .collect();
        let measure = |(index, name): (usize, &&str)| {
            let history: Vec<_> = rounds.iter().map(|row| row.measures[index]).collect();
            json!({ "name": name, "frequency": 1, "history": history })
        };
        let document = json!({
            "title": "coat-actors metrics",
            "datetime": jiff::Timestamp::now().strftime("%Y-%m-%d %H:%M:%S").to_string(),
            "algorithm": Coating::NAME,
            "counts": [
                { "name": "# Rounds", "history": vec![1; rounds.len()] },
                { "name": "# Moves", "history": moves },
            ],
            "measures": MEASURES.iter().enumerate().map(measure).collect::<Vec<_>>(),
        });
        writeln!(out, "{document}")
    }
}

fn share(memory: CoatingMemory, is_expanded: bool) -> Share {
    let mut share = [
        0,
        0,
        0,
        0,
        is_expanded.into(),
        memory.complaints(),
        memory.candidacies(),
        memory.tokens(),
    ];
    share[memory.state() as usize] = 1;
    share
}
