//! The trials of several sweep files taken together: their means, their curves and the fits.

mod curves;
mod tables;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

pub use curves::Curves;
pub use tables::Table;

use super::statistics::{Estimate, mean};
use super::sweep::{Measures, Record, Setup};
use crate::error::{Error, Result};

pub struct Study {
    /// In order of their setups, so the order of the rows makes no difference.
    samples: Vec<Sample>,
    /// Rows that repeat a trial, and are not counted.
    pub repeats: usize,
}

/// The trials of one cell.
struct Sample {
    setup: Setup,
    trials: usize,
    coated: Vec<Measures>,
}

/// Something that a trial may have a value of.
type Quantity = fn(&Measures) -> Option<f64>;

const ROUNDS: Quantity = |trial| Some(trial.rounds as f64);
const ELECTION_ROUNDS: Quantity = |trial| Some(trial.election_rounds? as f64);
const ROUNDS_AFTER_ELECTION: Quantity = |trial| Some(ROUNDS(trial)? - ELECTION_ROUNDS(trial)?);
const MOVES: Quantity = |trial| Some(trial.moves as f64);
const DILATION: Quantity = |trial| Some(trial.dilation? as f64);
const DILATION_AROUND_OBJECT: Quantity = |trial| Some(trial.dilation_around_object? as f64);
const RATIO: Quantity =
    |trial| Some(ROUNDS(trial)? / DILATION(trial).filter(|&bound| bound > 0.0)?);

impl Study {
    pub fn new(records: Vec<Record>) -> Result<Self> {
        check_one_revision(&records)?;
        let rows = records.len();
        let mut trials = BTreeMap::new();
        for record in records {
            match trials.entry((record.setup.clone(), record.trial, record.seed)) {
                Entry::Vacant(entry) => drop(entry.insert(record)),
                Entry::Occupied(entry) => reconcile(entry.into_mut(), record)?,
            }
        }
        let repeats = rows - trials.len();
        let mut samples: Vec<Sample> = Vec::new();
        for Record {
            setup, measures, ..
        } in trials.into_values()
        {
            match samples.last_mut().filter(|sample| sample.setup == setup) {
                Some(sample) => {
                    sample.trials += 1;
                    sample.coated.extend(measures);
                }
                None => samples.push(Sample {
                    setup,
                    trials: 1,
                    coated: Vec::from_iter(measures),
                }),
            }
        }
        Ok(Self { samples, repeats })
    }

    pub fn trials(&self) -> usize {
        self.samples.iter().map(|sample| sample.trials).sum()
    }

    /// Only these trials enter the means.
    pub fn coated(&self) -> usize {
        self.samples.iter().map(|sample| sample.coated.len()).sum()
    }
}

impl Sample {
    fn mean(&self, quantity: Quantity) -> Option<Estimate> {
        mean(self.coated.iter().filter_map(quantity))
    }

    /// B_i, and the rounds from the end of layer i − 1 to the end of layer i, for every full layer
    /// above the first in every trial.
    fn layer_times(&self) -> impl Iterator<Item = (u64, f64)> {
        self.coated.iter().flat_map(|trial| {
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

fn check_one_revision(records: &[Record]) -> Result<()> {
    match records
        .windows(2)
        .find(|pair| pair[0].revision != pair[1].revision)
    {
        Some([one, other]) => Err(Error::input(format_args!(
            "{} ran revision {} of the rules and {} ran revision {}; plot them separately",
            one.place, one.revision, other.place, other.revision
        ))),
        _ => Ok(()),
    }
}

/// Of two rows for one trial, keeps the one that says more: the other may have had a round limit,
/// or no dilation.
fn reconcile(kept: &mut Record, repeat: Record) -> Result<()> {
    // Real threads give another run each time, even from the same seed.
    let is_repeatable = kept.setup.scheduler != "threads";
    if let (Some(one), Some(other), true) = (&kept.measures, &repeat.measures, is_repeatable)
        && (one.rounds, one.moves) != (other.rounds, other.moves)
    {
        return Err(Error::input(format_args!(
            "{} and {} are the same trial with different results",
            kept.place, repeat.place
        )));
    }
    let detail = |record: &Record| {
        record
            .measures
            .as_ref()
            .map(|trial| trial.dilation.is_some())
    };
    if detail(&repeat) > detail(kept) {
        *kept = repeat;
    }
    Ok(())
}
