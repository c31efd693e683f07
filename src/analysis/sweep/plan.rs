//! Which trials a sweep has, in what order, and with which seeds.
//!
//! Stored sweeps depend on the seeds and the identifier; `docs/sweeps.md` is their specification.

use std::fmt;
use std::str::FromStr;

use crate::coating::Coating;
use crate::error::{Error, Result};
use crate::instance::{Arrangement, Instance, Shape};
use crate::model::Algorithm;
use crate::model::random::fold;
use crate::runtime::Scheduler;

const MAX_TRIALS: u64 = 10_000_000;

/// Eleven digits at most, which is all that a spreadsheet saves without rounding.
const SEED_BITS: u32 = 36;

/// The values that a sweep combines.
#[derive(Clone, Debug)]
pub struct Grid {
    pub objects: Vec<Shape>,
    pub particles: Vec<usize>,
    pub arrangements: Vec<Arrangement>,
    pub schedulers: Vec<Scheduler>,
}

/// What all the trials of a sweep share.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub seed: u64,
    pub trials: u64,
    pub max_rounds: Option<u64>,
    /// For a trial under [`Scheduler::Threads`].
    pub trial_threads: usize,
    pub with_dilation: bool,
}

/// One combination of the grid's values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cell {
    pub object: Shape,
    pub particles: usize,
    pub arrangement: Arrangement,
    pub scheduler: Scheduler,
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (object, particles) = (&self.object, self.particles);
        write!(
            f,
            "{object},{particles},{},{}",
            self.arrangement, self.scheduler
        )
    }
}

#[derive(Clone, Debug)]
pub struct Trial {
    pub cell: Cell,
    /// Counted from 1 in each cell.
    pub number: u64,
    pub seed: u64,
}

impl Trial {
    /// Tells the trial from the others of its sweep.
    pub fn name(&self) -> String {
        format!("{},{}", self.cell, self.number)
    }
}

#[derive(Debug)]
pub struct Plan {
    cells: Vec<Cell>,
    pub settings: Settings,
    /// The same for two sweeps only if they have the same trials, run the same way.
    pub id: String,
}

impl Plan {
    pub fn new(grid: &Grid, settings: Settings) -> Result<Self> {
        let mut cells = grid.cells(settings.trials)?;
        // The order in which the user lists the values, and any repeats, make no difference.
        cells.sort_by_cached_key(Cell::to_string);
        cells.dedup();
        let id = identify(&cells, &settings);
        Ok(Self {
            cells,
            settings,
            id,
        })
    }

    /// Every cell's first trial, then every cell's second, so that any prefix is balanced.
    pub fn trials(&self, shard: Shard) -> impl Iterator<Item = Trial> {
        let Settings { seed, trials, .. } = self.settings;
        (1..=trials).flat_map(move |number| {
            // Dealing out one cell's trials after another's gives each shard its share of each.
            let is_dealt =
                move |place: u64| (place * trials + number - 1) % shard.count == shard.number - 1;
            let cells = (0..)
                .zip(&self.cells)
                .filter(move |&(place, _)| is_dealt(place));
            cells.map(move |(_, cell)| {
                let seed = hash(seed, &format!("{cell},{number}")) >> (64 - SEED_BITS);
                Trial {
                    cell: cell.clone(),
                    number,
                    seed,
                }
            })
        })
    }
}

impl Grid {
    fn cells(&self, trials: u64) -> Result<Vec<Cell>> {
        self.check(trials)?;
        let mut cells = Vec::new();
        for object in &self.objects {
            for &arrangement in &self.arrangements {
                let counts = if arrangement.fixes_count() {
                    vec![
                        Instance::generate(object, 0, arrangement, 0)?
                            .particles()
                            .len(),
                    ]
                } else {
                    self.particles.clone()
                };
                for particles in counts {
                    cells.extend(self.schedulers.iter().map(|&scheduler| Cell {
                        object: object.clone(),
                        particles,
                        arrangement,
                        scheduler,
                    }));
                }
            }
        }
        Ok(cells)
    }

    fn check(&self, trials: u64) -> Result<()> {
        let counted = self.arrangements.iter().find(|kind| !kind.fixes_count());
        match (counted, self.particles.is_empty()) {
            (Some(kind), true) => {
                return Err(Error::input(format_args!(
                    "the {kind} arrangement needs particle counts; add --particles N,M"
                )));
            }
            (None, false) => {
                return Err(Error::input(
                    "with gap and short-line the object fixes the count; leave out --particles",
                ));
            }
            _ => {}
        }
        let sides = [
            self.objects.len(),
            self.particles.len().max(1),
            self.arrangements.len(),
            self.schedulers.len(),
        ];
        let total = sides
            .iter()
            .fold(trials, |total, &side| total.saturating_mul(side as u64));
        if total > MAX_TRIALS {
            return Err(Error::input(format_args!(
                "the sweep has more trials than the limit of {MAX_TRIALS}"
            )));
        }
        Ok(())
    }
}

fn identify(cells: &[Cell], settings: &Settings) -> String {
    let is_threaded = cells
        .iter()
        .any(|cell| cell.scheduler == Scheduler::Threads);
    let shared = format!(
        "{},{},{},{},{}",
        Coating::REVISION,
        settings.trials,
        settings.max_rounds.unwrap_or(0),
        if is_threaded {
            settings.trial_threads
        } else {
            1
        },
        u8::from(settings.with_dilation),
    );
    let start = hash(settings.seed, &shared);
    let digest = cells
        .iter()
        .fold(start, |state, cell| hash(state, &cell.to_string()));
    // The letter keeps a spreadsheet from taking it for a number.
    format!("s{:012x}", digest >> 16)
}

fn hash(key: u64, text: &str) -> u64 {
    text.bytes().map(u64::from).fold(fold(0, key), fold)
}

/// One of `count` parts of a sweep, counted from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    number: u64,
    count: u64,
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = text
            .split_once('/')
            .map(|(number, count)| (number.trim().parse(), count.trim().parse()));
        match parts {
            Some((Ok(number), Ok(count))) if (1..=count).contains(&number) => {
                Ok(Self { number, count })
            }
            _ => Err(Error::input(
                "expected I/K with I from 1 to K, as in 1/3, 2/3 and 3/3",
            )),
        }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use std::collections::BTreeSet;

    use super::*;

    pub const SETTINGS: Settings = Settings {
        seed: 1,
        trials: 5,
        max_rounds: None,
        trial_threads: 2,
        with_dilation: true,
    };

    pub const WHOLE: Shard = Shard {
        number: 1,
        count: 1,
    };

    pub fn plan(particles: &[usize], settings: Settings) -> Plan {
        let grid = Grid {
            objects: vec!["hexagon:1".parse().unwrap()],
            particles: particles.into(),
            arrangements: vec![Arrangement::Blob],
            schedulers: vec![Scheduler::Permutation],
        };
        Plan::new(&grid, settings).unwrap()
    }

    fn seeded(plan: &Plan, shard: Shard) -> BTreeSet<(String, u64)> {
        plan.trials(shard)
            .map(|trial| (trial.name(), trial.seed))
            .collect()
    }

    #[test]
    fn every_cell_has_a_trial_before_any_has_another() {
        let plan = plan(&[10, 20, 30], SETTINGS);
        let numbers: Vec<_> = plan.trials(WHOLE).map(|trial| trial.number).collect();
        assert_eq!(numbers[..7], [1, 1, 1, 2, 2, 2, 3]);
    }

    #[test]
    fn shards_partition_the_trials_and_share_each_cell_evenly() {
        let plan = plan(&[10, 20, 30], SETTINGS);
        for count in 1..20 {
            let mut all = Vec::new();
            for shard in (1..=count).map(|number| Shard { number, count }) {
                let largest = plan
                    .trials(shard)
                    .filter(|trial| trial.cell.particles == 30);
                assert!(largest.count() as u64 <= 5_u64.div_ceil(count));
                all.extend(seeded(&plan, shard));
            }
            all.sort();
            assert_eq!(all, Vec::from_iter(seeded(&plan, WHOLE)));
        }
    }

    #[test]
    fn a_seed_does_not_depend_on_the_rest_of_the_grid() {
        let larger = plan(
            &[10, 20],
            Settings {
                trials: 9,
                ..SETTINGS
            },
        );
        assert!(seeded(&plan(&[20], SETTINGS), WHOLE).is_subset(&seeded(&larger, WHOLE)));
    }

    #[test]
    fn the_identifier_follows_the_trials_and_not_their_spelling() {
        let id = plan(&[10, 20], SETTINGS).id;
        assert_eq!(plan(&[20, 10, 20], SETTINGS).id, id);
        assert_ne!(plan(&[10, 21], SETTINGS).id, id);
        for other in [
            Settings {
                seed: 2,
                ..SETTINGS
            },
            Settings {
                trials: 6,
                ..SETTINGS
            },
            Settings {
                max_rounds: Some(9),
                ..SETTINGS
            },
            Settings {
                with_dilation: false,
                ..SETTINGS
            },
        ] {
            assert_ne!(plan(&[10, 20], other).id, id);
        }
    }
}
