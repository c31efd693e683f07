//! Which trials belong to a part of a sweep.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use super::format::NEWEST_FORMAT;
use super::plan::{Place, SweepPlan};
use super::reader::Reader;
use crate::base::message::Warning;
use crate::base::output::Kind;
use crate::tools::experiment::columns::Row;

/// One of `count` parts of a sweep, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shard {
    pub number: u64,
    pub count: u64,
    /// Before format 5, a cell's first trial went this many shards on from that of the cell before.
    /// It was the number of trials. A sweep that was begun so keeps it, whatever that number becomes.
    pub stride: Option<u64>,
}

impl Shard {
    pub(super) const WHOLE: Self = Self {
        number: 1,
        count: 1,
        stride: None,
    };

    pub(super) fn trials(self, plan: &SweepPlan) -> impl Iterator<Item = Place> + use<> {
        let cells = plan.cells.len();
        plan.trials()
            .filter(move |&place| self.owner(cells, place) == self.number)
    }

    pub(super) fn has(self, plan: &SweepPlan, place: Place) -> bool {
        plan.has(place) && self.owner(plan.cells.len(), place) == self.number
    }

    /// The trials are dealt in the order in which they run. Whenever the pattern would repeat, it
    /// moves on by one shard, so that each shard gets its share of each cell.
    fn owner(self, cells: usize, (cell, number): Place) -> u64 {
        let [count, cells, cell] = [self.count.into(), cells as u128, cell as u128];
        let earlier = u128::from(number.saturating_sub(1));
        let position = match self.stride {
            Some(stride) => cell * u128::from(stride) + earlier,
            None => earlier * cells + cell + earlier / (count / greatest_divisor(count, cells)),
        };
        (position % count) as u64 + 1
    }

    fn of_row(row: &Row) -> Option<Self> {
        let (number, rest) = row.text("shard").split_once(" of ")?;
        let (count, stride) = rest.split_once(" with stride ").unwrap_or((rest, ""));
        Some(Self {
            number: number.parse().ok()?,
            count: count.parse().ok()?,
            stride: stride.parse().ok(),
        })
    }

    /// Deals as the sweep was begun. Its own file shows how, or else the other shards' files beside
    /// it: this shard may not have started when the others did.
    pub(super) fn agreed(self, plan: &SweepPlan, own: impl Read + 'static, path: &Path) -> Self {
        if self.count == 1 {
            return self;
        }
        let mut older = Vec::new();
        let siblings = sweep_files_beside(path).map(|file| Box::new(file) as Box<dyn Read>);
        for file in [Box::new(own) as _].into_iter().chain(siblings) {
            match self.past(plan, file) {
                Past::Stated(stride) => return Self { stride, ..self },
                Past::Older(places) => older.push(places),
            }
        }
        let dealt = |stride, number| Self {
            number,
            stride: Some(stride),
            ..self
        };
        // Of those that came before the last of these rows, how many trials such a shard would lack.
        let gaps = |stride, number: Option<u64>, places: &[Place]| {
            let Some(last) = places.iter().map(|&(cell, number)| (number, cell)).max() else {
                return Some(0);
            };
            let shard = dealt(
                stride,
                number.unwrap_or(dealt(stride, 1).owner(0, places[0])),
            );
            let earlier = shard
                .trials(plan)
                .take_while(|&(cell, number)| (number, cell) <= last);
            let fits = places
                .iter()
                .all(|&place| shard.owner(0, place) == shard.number);
            fits.then(|| earlier.count().saturating_sub(places.len()))
        };
        // Of equals the first is taken, since most likely it was begun with as many trials as now.
        let strides = (1..=plan.settings.trials).rev().take(self.count as usize);
        let own = older.remove(0);
        older.retain(|places| {
            !places.is_empty() && strides.clone().any(|it| gaps(it, None, places).is_some())
        });
        if own.is_empty() && older.is_empty() {
            return self;
        }
        let scored = strides.filter_map(|stride| {
            let others = older.iter().map(|places| gaps(stride, None, places));
            let all = others.chain([gaps(stride, Some(self.number), &own)]);
            Some((all.sum::<Option<usize>>()?, stride))
        });
        let best = scored.min_by_key(|&(gaps, _)| gaps);
        dealt(
            best.map_or(plan.settings.trials, |(_, stride)| stride),
            self.number,
        )
    }

    /// It stops at whatever is not a row of this sweep. If the file is its own, resuming reports that.
    fn past(self, plan: &SweepPlan, file: impl Read + 'static) -> Past {
        let (mut reader, mut places) = (Reader::new("", file).ok(), Vec::new());
        let mut first_id = None;
        while let Some(Ok(Some(row))) = reader.as_mut().map(Reader::next_row)
            && let Ok(place) = plan.place_of(&row)
        {
            match Self::of_row(&row) {
                Some(stated) if stated.count == self.count => return Past::Stated(stated.stride),
                _ => places.extend((row.count("format") < NEWEST_FORMAT).then_some(place)),
            }
            first_id.get_or_insert_with(|| row.text("sweep").to_owned());
        }
        // In format 1 the identifier gives the trials. It is a shard's if the rows are dealt so.
        let stride = first_id.and_then(|id| plan.trials_in_format_1(&id));
        let owners = BTreeSet::from_iter(
            places
                .iter()
                .map(|&it| Self { stride, ..self }.owner(1, it)),
        );
        match stride.is_some() && owners.len() == 1 {
            true => Past::Stated(stride),
            false => Past::Older(places),
        }
    }
}

/// What a file shows about how its sweep deals.
enum Past {
    Stated(Option<u64>),
    /// The trials of its rows in older formats.
    Older(Vec<Place>),
}

fn sweep_files_beside(path: &Path) -> impl Iterator<Item = File> {
    let folder = std::path::absolute(path).ok();
    let entries = folder.and_then(|path| path.parent()?.read_dir().ok());
    let mut paths = Vec::from_iter(entries.into_iter().flatten().flatten().map(|it| it.path()));
    paths.retain(|other| other.file_name() != path.file_name() && other.is_file());
    paths.sort();
    paths.into_iter().filter_map(|path| {
        let mut file = File::open(path).ok()?;
        (!Kind::Sweep.is_foreign_to(&file).ok()? && file.rewind().is_ok()).then_some(file)
    })
}

fn greatest_divisor(one: u128, other: u128) -> u128 {
    match other {
        0 => one,
        _ => greatest_divisor(other, one % other),
    }
}

/// As in the column `shard`. A spreadsheet would take `1/3` for a date.
impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {}", self.number, self.count)?;
        self.stride
            .map_or(Ok(()), |stride| write!(f, " with stride {stride}"))
    }
}

/// A warning for each sweep whose rows name no whole set of shards.
pub(crate) fn missing_shards(rows: &[Row], files: usize) -> Vec<Warning> {
    const MOST_NAMED: usize = 10;

    let mut sweeps: BTreeMap<_, (&Row, BTreeMap<_, BTreeSet<_>>)> = BTreeMap::new();
    for (row, shard) in rows
        .iter()
        .filter_map(|row| Some((row, Shard::of_row(row)?)))
    {
        let (_, splits) = sweeps
            .entry(row.text("sweep"))
            .or_insert((row, BTreeMap::new()));
        let stride = shard
            .stride
            .and_then(|stride| stride.checked_rem(shard.count));
        splits
            .entry((shard.count, stride))
            .or_default()
            .insert(shard.number);
    }
    let mut warnings = Vec::new();
    for (first, splits) in sweeps.into_values() {
        let lack = |count: u64, found: &BTreeSet<_>| count.saturating_sub(found.len() as u64);
        let all = splits
            .iter()
            .map(|(&(count, _), found)| (lack(count, found), count, found));
        let Some((missing @ 1.., count, found)) = all.min() else {
            continue;
        };
        // With more shards than trials, some files rightly have no row.
        if rows.len() == found.len() && files as u64 >= count {
            continue;
        }
        let numbers = (1..=count).filter(|number| !found.contains(number));
        let mut named = Vec::from_iter(numbers.take(MOST_NAMED).map(|it| it.to_string()));
        named.extend((missing > MOST_NAMED as u64).then(|| "…".into()));
        let (file, named) = (&first.header.file, named.join(", "));
        let shards = if missing == 1 { "shard" } else { "shards" };
        let mut text = format!("the sweep in {file} is missing {shards} {named} of {count}");
        if splits.len() > 1 {
            text +=
                ", since its files were not all dealt alike; join them, and resume that file whole";
        }
        warnings.push(Warning::new(text));
    }
    warnings
}

#[cfg(test)]
mod tests {
    use super::super::plan::tests::{options, plan};
    use super::*;

    #[test]
    fn shards_partition_the_trials_and_share_each_cell_evenly() {
        for (cells, count) in (1..=6).flat_map(|cells| (1..20).map(move |count| (cells, count))) {
            let plan = plan(options(&[10, 20, 30, 40, 50, 60][..cells]).trials(7));
            let mut all = Vec::new();
            for shard in (1..=count).map(|number| Shard {
                number,
                count,
                stride: None,
            }) {
                let own: Vec<_> = shard.trials(&plan).collect();
                let last = own.iter().filter(|&&(cell, _)| cell == cells - 1);
                assert!(
                    last.count() as u64 <= 7_u64.div_ceil(count),
                    "{shard} of {cells} cells"
                );
                assert!(
                    own.len() <= (7 * cells).div_ceil(count as usize),
                    "{shard} of {cells} cells"
                );
                all.extend(own);
            }
            all.sort_by_key(|&(cell, number)| (number, cell));
            assert_eq!(all, Vec::from_iter(plan.trials()));
        }
    }
}
