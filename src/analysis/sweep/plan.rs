//! Which trials a sweep has, in what order, and with which seeds.
//!
//! Stored sweeps depend on the seeds and the identifier; `docs/guide/sweeps.md` is their specification.

use std::str::FromStr;

use super::factors::{Cell, Factors};
use super::format::{self, FORMAT_1_ALGORITHM};
use crate::error::{Error, Result};
use crate::model::random::fold;
use crate::run::{Limits, StopTest};
use crate::runtime::Scheduler;

/// Eleven digits at most, which is all that a spreadsheet saves without rounding.
const SEED_BITS: u32 = 36;

/// What all the trials of a sweep share.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub seed: u64,
    pub trials: u64,
    pub limits: Limits,
    /// For a trial under [`Scheduler::Threads`].
    pub trial_threads: usize,
    pub with_dilation: bool,
}

pub(crate) struct Trial {
    pub cell: Cell,
    /// Counted from 1 in each cell.
    pub number: u64,
    pub seed: u64,
}

pub(crate) struct Plan {
    cells: Vec<Cell>,
    pub settings: Settings,
    /// The oldest that can hold the sweep, so that its older readers go on working.
    pub format: u64,
    pub columns: Vec<String>,
    /// The same for two sweeps only if they have the same trials, run the same way.
    pub id: String,
}

impl Plan {
    pub(crate) fn new(mut factors: Factors, mut settings: Settings) -> Result<Self> {
        // The order in which the user lists the values, and any repeats, make no difference.
        factors
            .algorithms
            .sort_by_key(|algorithm| algorithm.rule.name);
        let limits = &mut settings.limits;
        if limits.rounds == Some(0) || limits.activations == Some(0) {
            return Err(Error::input(
                "--max-rounds and --max-activations must be 1 or more",
            ));
        }
        for algorithm in &factors.algorithms {
            if let Some(test) = &mut limits.test {
                let parsed = StopTest::choose(&algorithm.description, Some(test))?;
                *test = parsed.map(|parsed| parsed.to_string()).unwrap_or_default();
            }
        }
        let fits_format_1 = factors
            .algorithms
            .iter()
            .all(|algorithm| algorithm.rule.name == FORMAT_1_ALGORITHM)
            && factors.parameters.is_empty()
            && (limits.activations, &limits.test) == (None, &None);
        let format = if fits_format_1 { 1 } else { 2 };
        let mut cells = factors.cells(settings.trials)?;
        cells.sort_by_cached_key(|cell| name_cell(format, cell));
        cells.dedup_by_key(|cell| name_cell(format, cell));
        Ok(Self {
            id: identify(format, &cells, &settings),
            columns: format::columns(format, &factors.algorithms),
            cells,
            settings,
            format,
        })
    }

    pub(crate) fn header(&self) -> String {
        self.columns.join(",") + "\n"
    }

    /// Tells the trial from the others of its sweep.
    pub(crate) fn name(&self, trial: &Trial) -> String {
        format!("{},{}", name_cell(self.format, &trial.cell), trial.number)
    }

    /// Every cell's first trial, then every cell's second, so that any prefix is balanced.
    pub(crate) fn trials(&self, shard: Shard) -> impl Iterator<Item = Trial> {
        let Settings { seed, trials, .. } = self.settings;
        (1..=trials).flat_map(move |number| {
            // Dealing out one cell's trials after another's gives each shard its share of each.
            let is_dealt =
                move |place: u64| (place * trials + number - 1) % shard.count == shard.number - 1;
            let cells = (0..)
                .zip(&self.cells)
                .filter(move |&(place, _)| is_dealt(place));
            cells.map(move |(_, cell)| {
                let seed = hash(seed, &format!("{},{number}", cell.task)) >> (64 - SEED_BITS);
                Trial {
                    cell: cell.clone(),
                    number,
                    seed,
                }
            })
        })
    }
}

fn name_cell(format: u64, Cell { variant, task }: &Cell) -> String {
    match format {
        1 => task.to_string(),
        _ => {
            let rule = &variant.algorithm.rule;
            format!(
                "{},{},{},{task}",
                format::as_text(rule.name),
                rule.revision,
                variant.assignments()
            )
        }
    }
}

fn identify(format: u64, cells: &[Cell], settings: &Settings) -> String {
    let Settings { trials, limits, .. } = settings;
    let is_threaded = cells
        .iter()
        .any(|cell| cell.task.scheduler == Scheduler::Threads);
    let common = format!(
        "{},{},{}",
        limits.rounds.unwrap_or(0),
        if is_threaded {
            settings.trial_threads
        } else {
            1
        },
        u8::from(settings.with_dilation),
    );
    let shared = match format {
        1 => format!(
            "{},{trials},{common}",
            cells[0].variant.algorithm.rule.revision
        ),
        _ => format!(
            "{common},{},{}",
            limits.activations.unwrap_or(0),
            limits.test.as_deref().unwrap_or("")
        ),
    };
    let start = hash(settings.seed, &shared);
    let digest = cells
        .iter()
        .fold(start, |state, cell| hash(state, &name_cell(format, cell)));
    // The letter keeps a spreadsheet from taking it for a number.
    format!("s{:012x}", digest >> 16)
}

fn hash(key: u64, text: &str) -> u64 {
    text.bytes().map(u64::from).fold(fold(0, key), fold)
}

/// One of `count` parts of a sweep, counted from 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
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
    use crate::description::AnyAlgorithm;
    use crate::{Arrangement, Coating};

    pub(crate) const SETTINGS: Settings = Settings {
        seed: 1,
        trials: 5,
        limits: Limits {
            rounds: None,
            activations: None,
            test: None,
        },
        trial_threads: 2,
        with_dilation: true,
    };

    pub(crate) const WHOLE: Shard = Shard {
        number: 1,
        count: 1,
    };

    pub(crate) fn plan(particles: &[usize], settings: Settings) -> Plan {
        let factors = Factors {
            algorithms: vec![AnyAlgorithm::of::<Coating>().unwrap()],
            parameters: Vec::new(),
            objects: vec!["hexagon:1".parse().unwrap()],
            particles: particles.into(),
            arrangements: vec![Arrangement::Blob],
            schedulers: vec![Scheduler::Permutation],
        };
        Plan::new(factors, settings).unwrap()
    }

    fn seeded(plan: &Plan, shard: Shard) -> BTreeSet<(String, u64)> {
        plan.trials(shard)
            .map(|trial| (plan.name(&trial), trial.seed))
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
                    .filter(|trial| trial.cell.task.particles == 30);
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
                limits: Limits {
                    rounds: Some(9),
                    ..Limits::default()
                },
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
