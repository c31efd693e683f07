//! The trials of several sweep files taken together: their means, their curves and the fits.

mod chosen;
mod curves;
mod fits;
mod spelling;
mod tables;

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

pub(crate) use chosen::{Chosen, RANDOM, add_derived_columns};
pub(crate) use curves::{Along, Curve, Curves, TRAITS};
pub(crate) use fits::{Fit, MODELS, Model};
pub(crate) use spelling::restore_spelling;
pub use tables::Table;

use super::columns::NamedCells;
use super::statistics::{Estimate, mean};
use super::sweep::{BROKEN, Measures, Setup, StoppingRule, TrialResult};
use crate::algorithms::footnote;
use crate::base::error::{Error, Result};
use crate::runtime::{Pacing, Scheduler};

pub(crate) struct Study {
    /// In order of their setups, so the order of the rows makes no difference.
    samples: Vec<Sample>,
    /// Rows that repeat a trial, and are not counted.
    pub repeats: usize,
    /// Whether any trial is of the coating problem, and so has layers.
    pub has_coatings: bool,
    /// Files of format 1 alone give the tables and labels that they always have.
    names_algorithms: bool,
    /// Tables and labels name the stopping rules if they differ, or a file states one.
    names_stopping_rules: bool,
    /// The places of the rows whose trials did not pass their checks.
    pub broken: Vec<String>,
}

/// The trials of one cell.
struct Sample {
    setup: Setup,
    trials: usize,
    successes: Vec<Measures>,
    /// Of all its trials, each with whether it succeeded. Empty unless the columns were kept.
    rows: Vec<(NamedCells, bool)>,
}

/// What tables of coatings always have, in this order.
const COATING_QUANTITIES: [&str; 7] = [
    "rounds",
    "election_rounds",
    "rounds_after_election",
    "moves",
    "dilation",
    "dilation_around_object",
    "ratio",
];

/// A column of a trial's row, or a figure that follows from its columns.
fn value_of(quantity: &str, trial: &Measures) -> Option<f64> {
    let column = |name: &str| trial.values.get(name).copied();
    match quantity {
        "rounds_after_election" => Some(column("rounds")? - column("election_rounds")?),
        // The dilation is a bound on a whole coating.
        "ratio" if trial.is_cut_short => None,
        "ratio" => Some(column("rounds")? / column("dilation").filter(|&bound| bound > 0.0)?),
        _ => column(quantity),
    }
}

/// What must be said beside the rounds of a scheduler that does not give everyone one turn a round.
pub(crate) fn caveat(scheduler: &str) -> Option<&'static str> {
    match scheduler.split(':').next()?.parse::<Scheduler>().ok()? {
        Scheduler::Threads => Some(
            "threads can count a third of permutation's rounds, or fewer, and the dilation is no bound on them",
        ),
        other if other.pacing() == Pacing::Free => Some(
            "under uniform, adversarial and wake-order a particle may act often in a round, so the dilation is no bound",
        ),
        _ => None,
    }
}

impl Study {
    pub(crate) fn new(records: Vec<TrialResult>) -> Result<Self> {
        check_one_revision(&records)?;
        let rows = records.len();
        let names_algorithms = records.iter().any(|record| record.format > 1);
        let names_stopping_rules = records.iter().any(|record| {
            let rule = &record.setup.stopping_rule;
            *rule != records[0].setup.stopping_rule
                || (record.states_rule() && *rule != StoppingRule::Default)
        });
        let has_layers = |trial: &Measures| !trial.layer_sizes.is_empty();
        let has_coatings = records
            .iter()
            .any(|record| record.format == 1 || record.measures.as_ref().is_some_and(has_layers));
        let mut trials = BTreeMap::new();
        for record in records {
            match trials.entry((
                record.setup.clone(),
                record.trial,
                record.seed,
                record.interleaving,
            )) {
                Entry::Vacant(entry) => drop(entry.insert(record)),
                Entry::Occupied(entry) => reconcile(entry.into_mut(), record)?,
            }
        }
        let repeats = rows - trials.len();
        let (mut samples, mut broken) = (Vec::<Sample>::new(), Vec::new());
        for trial in trials.into_values() {
            if samples.last().is_none_or(|last| last.setup != trial.setup) {
                samples.push(Sample::of(trial.setup));
            }
            let sample = samples.last_mut().expect("one was just added");
            sample.trials += 1;
            if !trial.row.cells.is_empty() {
                sample.rows.push((trial.row, trial.measures.is_some()));
            }
            sample.successes.extend(trial.measures);
            broken.extend((trial.outcome == BROKEN).then_some(trial.place));
        }
        Ok(Self {
            samples,
            repeats,
            has_coatings,
            names_algorithms,
            names_stopping_rules,
            broken,
        })
    }

    pub(crate) fn trials(&self) -> usize {
        self.samples.iter().map(|sample| sample.trials).sum()
    }

    /// Only these trials enter the means.
    pub(crate) fn successes(&self) -> usize {
        self.samples
            .iter()
            .map(|sample| sample.successes.len())
            .sum()
    }

    pub(crate) fn caveats(&self) -> BTreeSet<&'static str> {
        self.samples
            .iter()
            .filter_map(|sample| caveat(&sample.setup.scheduler))
            .collect()
    }

    pub(crate) fn footnote(&self) -> Option<String> {
        footnote(self.samples.iter().map(|it| it.setup.algorithm.as_str()))
    }

    /// The rules under which the trials were stopped, each with means of its own.
    pub(crate) fn stopping_rules(&self) -> BTreeSet<&StoppingRule> {
        self.samples
            .iter()
            .map(|sample| &sample.setup.stopping_rule)
            .collect()
    }

    /// How many cells have no mean, since none of their trials succeeded.
    pub(crate) fn empty_cells(&self) -> usize {
        self.samples
            .iter()
            .filter(|sample| sample.successes.is_empty())
            .count()
    }

    /// The word for a trial that has succeeded.
    pub(crate) fn success_word(&self) -> &'static str {
        if self.has_coatings {
            "coated"
        } else {
            "succeeded"
        }
    }

    /// The algorithms' own measures and milestones, without those that are always zero.
    pub(crate) fn own_quantities(&self) -> Vec<&str> {
        let values = self
            .samples
            .iter()
            .flat_map(|sample| &sample.successes)
            .flat_map(|trial| &trial.values);
        let names: BTreeSet<_> = values
            .filter(|(_, value)| **value != 0.0)
            .map(|(name, _)| name.as_str())
            .collect();
        names
            .into_iter()
            .filter(|name| !self.usual_quantities().contains(name))
            .collect()
    }

    fn usual_quantities(&self) -> &'static [&'static str] {
        if self.has_coatings {
            &COATING_QUANTITIES
        } else {
            &["rounds", "moves"]
        }
    }

    fn quantities(&self) -> Vec<&str> {
        [self.usual_quantities(), &self.own_quantities()].concat()
    }
}

impl Sample {
    fn of(setup: Setup) -> Self {
        Self {
            setup,
            trials: 0,
            successes: Vec::new(),
            rows: Vec::new(),
        }
    }

    /// The trials that are left out are likely the slowest, so a mean without them misleads.
    fn is_complete(&self) -> bool {
        self.successes.len() == self.trials
    }

    fn cut_short(&self) -> usize {
        self.successes
            .iter()
            .filter(|trial| trial.is_cut_short)
            .count()
    }

    fn mean(&self, quantity: &str) -> Option<Estimate> {
        mean(
            self.successes
                .iter()
                .filter_map(|trial| value_of(quantity, trial)),
        )
    }

    /// B_i, and the rounds from the end of layer i − 1 to the end of layer i, for every full layer
    /// above the first in every trial.
    fn layer_times(&self) -> impl Iterator<Item = (u64, f64)> {
        // Faults change the layers, and have them built more than once.
        let undamaged = self
            .successes
            .iter()
            .filter(|_| self.setup.events.is_empty());
        undamaged.flat_map(|trial| {
            let mut left = Some(self.setup.particles);
            let full = trial.layer_sizes.iter().take_while(move |&&size| {
                left = left.and_then(|left| left.checked_sub(size));
                left.is_some() && size > 0
            });
            let times = trial
                .layer_rounds
                .windows(2)
                .map(|ends| ends[1] as f64 - ends[0] as f64);
            full.skip(1).copied().zip(times)
        })
    }
}

fn check_one_revision(records: &[TrialResult]) -> Result<()> {
    let mut first = BTreeMap::new();
    for other in records {
        let one = *first.entry(&other.setup.algorithm).or_insert(other);
        if one.revision != other.revision {
            return Err(Error::input(format_args!(
                "{} ran revision {} of the rules and {} ran revision {}; plot them separately",
                one.place, one.revision, other.place, other.revision
            )));
        }
    }
    Ok(())
}

/// Of two rows for one trial, keeps the one that says more: the other may have failed, had no
/// dilation, or not been verified.
fn reconcile(kept: &mut TrialResult, repeat: TrialResult) -> Result<()> {
    if let (Some(one), Some(other)) = (&kept.measures, &repeat.measures)
        && ["rounds", "moves"]
            .iter()
            .any(|name| value_of(name, one) != value_of(name, other))
    {
        return Err(Error::input(format_args!(
            "{} and {} are the same trial with different results",
            kept.place, repeat.place
        )));
    }
    let detail = |record: &TrialResult| {
        let values = record.measures.as_ref().map(|trial| trial.values.len());
        (record.outcome == BROKEN, values)
    };
    if detail(&repeat) > detail(kept) {
        *kept = repeat;
    }
    Ok(())
}
