//! Curves of any column against any other.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::{Along, Curve, Curves, Study, TRAITS, value_of};
use crate::base::error::{Error, Result};
use crate::tools::experiment::columns::{Cell, Choice, NamedCells};
use crate::tools::experiment::statistics::{Estimate, mean};
use crate::tools::experiment::sweep::{Setup, StoppingRule, TrialResult};

/// The column with the K of `random:K`, if the events all have the same.
pub(crate) const RANDOM: &str = "random";

pub(crate) struct Chosen {
    /// Their facets are the columns of `by`, those of `panels`, and y.
    pub curves: Curves,
    /// If x is text, what the values 0, 1, … stand for.
    pub x_names: Vec<String>,
    /// Whether x is a result and no setting, so that each trial is a point of its own.
    pub is_scattered: bool,
}

/// Adds to each row what the summary has and the file has not, and the file's name.
pub(crate) fn add_derived_columns(records: &mut [TrialResult], file: &str) {
    let mut shared: Arc<[String]> = Arc::new([]);
    for TrialResult {
        row,
        setup,
        measures,
        ..
    } in records
    {
        let after_election = measures
            .as_ref()
            .and_then(|trial| value_of("rounds_after_election", trial));
        // These hide the file's own, since their spelling may have been restored.
        let spelled = [
            ("algorithm", Some(Cell::of(&setup.algorithm))),
            ("object", Some(Cell::of(&setup.object()))),
        ];
        let derived = [
            ("shape", Some(Cell::of(&setup.shape))),
            (
                "object_size",
                setup.size.map(|size| Cell::Number(size as f64)),
            ),
            ("rounds_after_election", after_election.map(Cell::Number)),
            (
                "stopping_rule",
                Some(Cell::of(&setup.stopping_rule.to_string())),
            ),
            (
                RANDOM,
                random_amount(&setup.events).map(|(amount, _)| Cell::of(amount)),
            ),
            (
                Choice::SUCCESS,
                Some(Cell::Text(measures.is_some().to_string())),
            ),
            ("file", Some(Cell::Text(file.into()))),
        ];
        // A parameter goes first, so that it hides a measure of the same name.
        let parameters = setup
            .parameters
            .iter()
            .map(|(name, value)| (name.as_str(), Some(Cell::of(value))));
        let own = row
            .names
            .iter()
            .map(String::as_str)
            .zip(std::mem::take(&mut row.cells));
        let (names, cells): (Vec<_>, _) =
            parameters.chain(spelled).chain(own).chain(derived).unzip();
        if *shared != *names {
            shared = names.into_iter().map(String::from).collect();
        }
        *row = NamedCells {
            names: Arc::clone(&shared),
            cells,
        };
    }
}

/// The trials of one curve: for each x, the values of y, and whether a trial there has failed.
type Points<'a> = BTreeMap<&'a Cell, (Vec<f64>, bool)>;

impl Study {
    pub(crate) fn chosen(&self, choice: &Choice) -> Result<Chosen> {
        let trials = || {
            self.samples.iter().flat_map(|sample| {
                sample
                    .rows
                    .iter()
                    .map(move |(row, succeeded)| (&sample.setup, row, *succeeded))
            })
        };
        let xs: BTreeSet<_> = trials()
            .filter_map(|(_, row, _)| row.get(&choice.x))
            .collect();
        let is_named = xs.iter().any(|x| x.number().is_none());
        let is_scattered =
            !is_named && trials().all(|(setup, ..)| without(setup, &choice.x).is_none());
        let mut groups: BTreeMap<_, (Points, BTreeSet<_>, BTreeSet<_>)> = BTreeMap::new();
        for (setup, row, succeeded) in trials() {
            let Some(x) = row.get(&choice.x) else {
                continue;
            };
            let grouping = || choice.by.iter().chain(&choice.panels);
            let mut shared = match choice.x.as_str() {
                _ if is_scattered => {
                    Along::Particles.erased_from(&Along::ObjectSize.erased_from(setup))
                }
                "particles" => Along::Particles.erased_from(setup),
                "object_size" => Along::ObjectSize.erased_from(setup),
                other => without(setup, other).unwrap_or_else(|| setup.clone()),
            };
            for column in grouping() {
                shared = without(&shared, column).unwrap_or(shared);
            }
            for (place, y) in choice.y.iter().enumerate() {
                let facets: Vec<_> = grouping().map(|column| (column, row.get(column))).collect();
                let (points, schedulers, algorithms) =
                    groups.entry((facets, place, shared.clone())).or_default();
                schedulers.insert(&setup.scheduler);
                algorithms.insert(&setup.algorithm);
                let (values, has_failure) = points.entry(x).or_default();
                match row.get(y) {
                    _ if y == Choice::SUCCESS => values.push(f64::from(succeeded)),
                    _ if !succeeded => *has_failure = true,
                    Some(Cell::Text(_)) => {
                        return Err(Error::input(format_args!(
                            "the column {y} holds text, so it cannot be `y`"
                        ))
                        .naming(&["y"]));
                    }
                    cell => values.extend(cell.and_then(Cell::number)),
                }
            }
        }
        let position = |x: &Cell| {
            x.number()
                .filter(|_| !is_named)
                .unwrap_or_else(|| xs.range::<&Cell, _>(..x).count() as f64)
        };
        let curves = groups.into_iter().map(|((facets, place, shared), group)| {
            let (points, schedulers, algorithms) = group;
            let estimates = |values: &[f64]| match is_scattered {
                true => values.iter().copied().map(Estimate::exact).collect(),
                // Student's interval is wrong for a share near 0 or 1.
                false if choice.y[place] == Choice::SUCCESS => {
                    Vec::from_iter(mean(values.iter().copied()).map(|it| Estimate::exact(it.value)))
                }
                false => Vec::from_iter(mean(values.iter().copied())),
            };
            let mut traits = self.traits(&shared);
            if choice.columns().any(|column| column == "stopping_rule") {
                // The axis or a facet names it, and a blank rule would read as the default.
                traits[TRAITS.len() - 1].clear();
            }
            Curve {
                traits,
                schedulers: schedulers.into_iter().cloned().collect(),
                algorithms: algorithms.into_iter().cloned().collect(),
                facets: facets
                    .into_iter()
                    .map(phrase)
                    .chain([choice.phrase_of(&choice.y[place])])
                    .collect(),
                points: points
                    .iter()
                    .flat_map(|(x, (values, _))| {
                        estimates(values).into_iter().map(|y| (position(x), y))
                    })
                    .collect(),
                incomplete: points
                    .iter()
                    .filter(|(_, (_, has_failure))| *has_failure && !is_scattered)
                    .map(|(x, _)| position(x))
                    .collect(),
            }
        });
        Ok(Chosen {
            curves: Curves(curves.filter(|curve| !curve.points.is_empty()).collect()),
            x_names: xs
                .iter()
                .filter(|_| is_named)
                .map(|x| spelled(&choice.x, x))
                .collect(),
            is_scattered,
        })
    }
}

/// Events are listed as in a curve's own phrases.
fn spelled(column: &str, cell: &Cell) -> String {
    match column {
        "events" => cell.to_string().replace('|', "; "),
        _ => cell.to_string(),
    }
}

fn phrase((column, cell): (&String, Option<&Cell>)) -> String {
    match cell {
        Some(text @ Cell::Text(_)) => spelled(column, text),
        Some(number) => format!("{column} = {number}"),
        None => format!("no {column}"),
    }
}

/// The one number that all the events' `random:` have, and the events with a K in its place.
fn random_amount(events: &str) -> Option<(&str, String)> {
    let mut parts = events.split("random:");
    let (mut general, mut amounts) = (parts.next()?.to_string(), BTreeSet::new());
    for part in parts {
        let (amount, rest) = part.split_at(part.find(['%', '|']).unwrap_or(part.len()));
        amounts.insert(amount);
        general += &format!("random:K{rest}");
    }
    Some((amounts.pop_first()?, general)).filter(|_| amounts.is_empty())
}

/// The setup with this column blank. `None` if the column is not one of its settings.
fn without(setup: &Setup, column: &str) -> Option<Setup> {
    let mut rest = setup.clone();
    match column {
        "algorithm" => rest.algorithm.clear(),
        "parameters" => rest.parameters.clear(),
        "object" => (rest.shape, rest.size) = (String::new(), None),
        "shape" => rest.shape.clear(),
        "object_size" => rest.size = None,
        "particles" => rest.particles = 0,
        "arrangement" => rest.arrangement.clear(),
        "scheduler" => rest.scheduler.clear(),
        "threads" => rest.threads = 1,
        "stopping_rule" => rest.stopping_rule = StoppingRule::Default,
        "events" if !setup.events.is_empty() => rest.events.clear(),
        RANDOM if !setup.events.is_empty() => rest.events = random_amount(&setup.events)?.1,
        _ => drop(
            rest.parameters.remove(
                setup
                    .parameters
                    .iter()
                    .position(|(name, _)| name == column)?,
            ),
        ),
    }
    Some(rest)
}
