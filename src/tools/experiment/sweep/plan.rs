//! Which trials a sweep has, in what order, and with which seeds.
//!
//! Stored sweeps depend on the seeds and the identifier; `docs/guide/sweeps.md` is their specification.

use std::sync::Arc;

use super::factors::{Cell, Factors};
use super::format::{
    self, EVENTS, FAULT_RESULTS, FORMAT_1_ALGORITHM, LIST_SEPARATOR, STOPPING_RULE, VERIFIED,
};
use super::stopping::StoppingRule;
use crate::base::error::{Error, Result};
use crate::base::hash::fold;
use crate::model::description::AnyAlgorithm;
use crate::model::fault::FaultEvent;
use crate::run::Limits;
use crate::runtime::Scheduler;
use crate::runtime::StopTest;

/// Eleven digits at most, which is all that a spreadsheet saves without rounding.
const SEED_BITS: u32 = 36;

/// What all the trials of a sweep share.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub seed: u64,
    pub trials: u64,
    pub limits: Limits,
    pub events: Vec<FaultEvent>,
    /// For a trial under [`Scheduler::Threads`].
    pub trial_threads: usize,
    pub with_dilation: bool,
    pub is_verified: bool,
}

impl Settings {
    /// As the column `events` has them. A long list is named by its hash.
    pub(super) fn events_text(&self) -> String {
        const MOST_SPELLED: usize = 200;

        let spelled: Vec<_> = self.events.iter().map(ToString::to_string).collect();
        match spelled.join(LIST_SEPARATOR) {
            text if text.len() <= MOST_SPELLED => text,
            text => format!("{} events@{:010x}", spelled.len(), hash(0, &text) >> 24),
        }
    }
}

pub(crate) struct Trial {
    pub cell: Cell,
    /// Counted from 1 in each cell.
    pub number: u64,
    pub seed: u64,
}

pub(crate) struct SweepPlan {
    algorithms: Vec<AnyAlgorithm>,
    cells: Vec<Cell>,
    /// Each cell's, in order.
    names: Vec<String>,
    pub settings: Settings,
    /// For a new file, the oldest that says all about the sweep, so that older readers go on working.
    pub format: u64,
    /// The one in which a file of these trials may have been begun before there was format 3.
    earlier_format: u64,
    pub columns: Vec<String>,
    /// The same for two sweeps only if they have the same trials, run the same way.
    pub id: String,
}

impl SweepPlan {
    pub(crate) fn new(mut factors: Factors, mut settings: Settings) -> Result<Self> {
        // The order in which the user lists the values, and any repeats, make no difference.
        factors
            .algorithms
            .sort_by_key(|algorithm| algorithm.rule.name);
        let limits = &mut settings.limits;
        if limits.rounds == Some(0) || limits.activations == Some(0) {
            return Err(
                Error::input("`max_rounds` and `max_activations` must be 1 or more")
                    .naming(&["max_rounds", "max_activations"]),
            );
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
        let has_events = !settings.events.is_empty();
        let earlier_format = match fits_format_1 {
            _ if has_events => 4,
            true => 1,
            false => 2,
        };
        let may_be_stopped = StoppingRule::of(limits) != StoppingRule::Default
            || factors
                .algorithms
                .iter()
                .any(|AnyAlgorithm { description, .. }| {
                    description.endless_rounds.is_some() || description.stop_test.is_some()
                });
        let needs_format_3 = may_be_stopped || settings.is_verified;
        let is_taken = |name: &String| {
            let is_about_faults = name == EVENTS || FAULT_RESULTS.contains(&name.as_str());
            [STOPPING_RULE, VERIFIED].contains(&name.as_str()) || (has_events && is_about_faults)
        };
        if let Some(name) = format::columns(2, &factors.algorithms)
            .into_iter()
            .find(is_taken)
        {
            return Err(Error::input(format_args!(
                "a sweep file has its own column `{name}`; give the algorithm's another name"
            )));
        }
        // The order is the same in every format, so a shard's trials are too.
        let mut cells = factors.cells(settings.trials)?;
        cells.sort_by_cached_key(|cell| name_cell(earlier_format, cell));
        cells.dedup_by_key(|cell| name_cell(earlier_format, cell));
        let mut plan = Self {
            algorithms: factors.algorithms,
            cells,
            names: Vec::new(),
            settings,
            format: earlier_format,
            earlier_format,
            columns: Vec::new(),
            id: String::new(),
        };
        plan.set_format(earlier_format.max(if needs_format_3 { 3 } else { 1 }));
        Ok(plan)
    }

    /// A file is resumed in the format in which it was begun. Its header may be torn.
    pub(super) fn adopt_format_of(&mut self, header: &[u8]) {
        let fits = |&format: &u64| {
            let own = header_of(&format::columns(format, &self.algorithms));
            own.as_bytes().starts_with(header)
        };
        let formats = [self.format, self.earlier_format, self.format.max(3)];
        if let Some(format) = formats
            .into_iter()
            .find(fits)
            .filter(|&format| format != self.format)
        {
            self.set_format(format);
        }
    }

    pub(super) fn set_format(&mut self, format: u64) {
        self.format = format;
        self.names = self
            .cells
            .iter()
            .map(|cell| name_cell(format, cell))
            .collect();
        self.columns = format::columns(format, &self.algorithms);
        self.id = self.identify(self.settings.trials);
    }

    pub(crate) fn header(&self) -> String {
        header_of(&self.columns)
    }

    pub(super) fn find_cell(&self, name: &str) -> Option<usize> {
        self.names
            .binary_search_by(|known| known.as_str().cmp(name))
            .ok()
    }

    /// Whether `id` is this sweep's, or what it was with fewer trials.
    pub(super) fn extends(&self, id: &str) -> bool {
        id == self.id
            || (self.format == 1
                && (1..self.settings.trials).any(|trials| self.identify(trials) == id))
    }

    pub(super) fn has(&self, (cell, number): (usize, u64)) -> bool {
        cell < self.cells.len() && self.deals(Shard::WHOLE, (cell, number))
    }

    /// Dealing out one cell's trials after another's gives each shard its share of each.
    pub(super) fn deals(&self, shard: Shard, (cell, number): (usize, u64)) -> bool {
        let trials = self.settings.trials;
        (1..=trials).contains(&number)
            && (cell as u64 * trials + number - 1) % shard.count == shard.number - 1
    }

    pub(super) fn count(&self, shard: Shard) -> u64 {
        (self.cells.len() as u64 * self.settings.trials)
            .saturating_sub(shard.number - 1)
            .div_ceil(shard.count)
    }

    /// The shard's cells and trial numbers. Every cell's first trial comes before any cell's
    /// second, so that any prefix is balanced.
    pub(super) fn trials(
        self: &Arc<Self>,
        shard: Shard,
    ) -> impl Iterator<Item = (usize, u64)> + use<> {
        let (plan, cells) = (Arc::clone(self), self.cells.len());
        let all = (1..=self.settings.trials)
            .flat_map(move |number| (0..cells).map(move |cell| (cell, number)));
        all.filter(move |&trial| plan.deals(shard, trial))
    }

    pub(super) fn trial(&self, (cell, number): (usize, u64)) -> Trial {
        let cell = self.cells[cell].clone();
        let seed = hash(self.settings.seed, &format!("{},{number}", cell.task)) >> (64 - SEED_BITS);
        Trial { cell, number, seed }
    }

    fn identify(&self, trials: u64) -> String {
        let Self {
            cells, settings, ..
        } = self;
        let limits = &settings.limits;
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
            u8::from(settings.with_dilation)
        );
        let shared = match self.format {
            1 => format!(
                "{},{trials},{common}",
                cells[0].variant.algorithm.rule.revision
            ),
            _ => format!(
                "{common},{},{}{}",
                limits.activations.unwrap_or(0),
                limits.test.as_deref().unwrap_or(""),
                settings
                    .events
                    .iter()
                    .map(|event| format!(",{event}"))
                    .collect::<String>()
            ),
        };
        let digest = self
            .names
            .iter()
            .fold(hash(settings.seed, &shared), |state, name| {
                hash(state, name)
            });
        // The letter keeps a spreadsheet from taking it for a number.
        format!("s{:012x}", digest >> 16)
    }
}

fn header_of(columns: &[String]) -> String {
    columns.join(",") + "\n"
}

fn name_cell(format: u64, Cell { variant, task }: &Cell) -> String {
    let rule = &variant.algorithm.rule;
    match format {
        1 => task.to_string(),
        _ => format!(
            "{},{},{},{task}",
            format::as_text(rule.name),
            rule.revision,
            variant.assignments()
        ),
    }
}

fn hash(key: u64, text: &str) -> u64 {
    text.bytes().map(u64::from).fold(fold(0, key), fold)
}

/// One of `count` parts of a sweep, counted from 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    pub number: u64,
    pub count: u64,
}

impl Shard {
    pub(super) const WHOLE: Self = Self {
        number: 1,
        count: 1,
    };
}

#[cfg(test)]
pub(super) mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::{Algorithm, Arrangement, Coating};

    pub(crate) const SETTINGS: Settings = Settings {
        seed: 1,
        trials: 5,
        limits: Limits {
            rounds: None,
            activations: None,
            test: None,
        },
        events: Vec::new(),
        trial_threads: 2,
        with_dilation: true,
        is_verified: false,
    };

    pub(crate) const WHOLE: Shard = Shard::WHOLE;

    pub(crate) fn plan(particles: &[usize], settings: Settings) -> Arc<SweepPlan> {
        plan_of::<Coating>(particles, settings).into()
    }

    pub(crate) fn plan_of<A: Algorithm>(particles: &[usize], settings: Settings) -> SweepPlan {
        let factors = Factors {
            algorithms: vec![AnyAlgorithm::of::<A>().unwrap()],
            parameters: Vec::new(),
            objects: vec![crate::instance::Object::Named("hexagon:1".parse().unwrap())],
            particles: particles.into(),
            arrangements: vec![Arrangement::Blob],
            schedulers: vec![Scheduler::Permutation],
        };
        SweepPlan::new(factors, settings).unwrap()
    }

    fn seeded(plan: &Arc<SweepPlan>, shard: Shard) -> BTreeSet<(String, u64, u64)> {
        plan.trials(shard)
            .map(|trial| (plan.names[trial.0].clone(), trial.1, plan.trial(trial).seed))
            .collect()
    }

    #[test]
    fn every_cell_has_a_trial_before_any_has_another() {
        let plan = plan(&[10, 20, 30], SETTINGS);
        let numbers: Vec<_> = plan.trials(WHOLE).map(|(_, number)| number).collect();
        assert_eq!(numbers[..7], [1, 1, 1, 2, 2, 2, 3]);
    }

    #[test]
    fn shards_partition_the_trials_and_share_each_cell_evenly() {
        let plan = plan(&[10, 20, 30], SETTINGS);
        for count in 1..20 {
            let mut all = Vec::new();
            for shard in (1..=count).map(|number| Shard { number, count }) {
                let largest = plan.trials(shard).filter(|&(cell, _)| cell == 2);
                assert!(largest.count() as u64 <= 5_u64.div_ceil(count));
                assert_eq!(plan.count(shard), plan.trials(shard).count() as u64);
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
        let id = plan(&[10, 20], SETTINGS).id.clone();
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
