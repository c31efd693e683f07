//! The curves of a figure. This is where each trial is put in a point, or left out with a reason.

use std::collections::{BTreeMap, BTreeSet};

use super::{Curve, LeftOut, Point, RANDOM, Reason, Sample, Setup, Study, TRAITS};
use crate::tools::experiment::columns::{Cell, Choice, Row};
use crate::tools::experiment::statistics::{Estimate, mean, share};
use crate::tools::experiment::sweep::{EVENTS, STOPPING_RULE};

#[derive(Debug, Default)]
pub(crate) struct Curves {
    /// Their facets are the columns of `by`, those of `panels`, and y.
    pub all: Vec<Curve>,
    /// If x is text, what the values 0, 1, … stand for.
    pub x_names: Vec<String>,
    /// Whether x is a result and no setting, so that each trial is a point of its own.
    pub is_scattered: bool,
    pub left_out: LeftOut,
}

/// Trials of one cell that agree in every column that places them.
#[derive(Clone, Copy)]
struct Batch<'a> {
    sample: &'a Sample,
    rows: &'a [Row],
    /// A control starts several curves, and is accounted for in the first.
    is_echo: bool,
}

impl Study {
    pub(crate) fn curves(&self, choice: &Choice) -> Curves {
        let (x, grouping) = (
            &choice.x,
            Vec::from_iter(choice.by.iter().chain(&choice.panels)),
        );
        let is_shared = |it: &&String| {
            self.samples
                .iter()
                .all(|sample| sample.setup.without(it).is_some())
        };
        let size = if grouping.iter().copied().chain([x]).all(|it| is_shared(&it)) {
            usize::MAX
        } else {
            1
        };
        let batches = (self.samples.iter())
            .flat_map(|sample| sample.rows.chunks(size).map(move |rows| (sample, rows)));
        let xs: BTreeSet<_> = batches
            .clone()
            .map(|(it, rows)| it.setup.cell(&rows[0], x))
            .collect();
        let is_named = x == EVENTS || xs.iter().flatten().any(|x| x.number().is_none());
        let mut curves = Curves {
            x_names: Vec::from_iter(xs.iter().filter(|_| is_named).map(|cell| name(x, cell))),
            is_scattered: !is_named && !self.is_setting(x),
            left_out: self.left_out(&choice.y),
            all: Vec::new(),
        };
        let shared = self.shared_setups(choice, curves.is_scattered);
        let mut groups: BTreeMap<_, BTreeMap<_, Vec<_>>> = BTreeMap::new();
        for (sample, rows) in batches {
            let cell = |column: &String| sample.setup.cell(&rows[0], column);
            let facets = Vec::from_iter(grouping.iter().copied().map(cell));
            for (place, shared) in shared[&sample.setup].iter().enumerate() {
                for column in 0..choice.y.len() {
                    let group = groups.entry((facets.clone(), column, shared)).or_default();
                    group.entry(cell(x)).or_default().push(Batch {
                        sample,
                        rows,
                        is_echo: place > 0,
                    });
                }
            }
        }
        let splits_cells = grouping
            .iter()
            .copied()
            .chain([x])
            .any(|it| self.is_result(it));
        let places: BTreeMap<_, _> = xs.iter().zip((0..).map(f64::from)).collect();
        for ((facets, column, shared), group) in groups {
            let phrases = grouping
                .iter()
                .zip(&facets)
                .map(|(column, cell)| phrase(column, cell));
            let mut curve = Curve {
                traits: self.traits(shared),
                facets: phrases
                    .chain([choice.phrase_of(&choice.y[column])])
                    .collect(),
                column,
                ..Curve::default()
            };
            if choice.columns().any(|column| column == STOPPING_RULE) {
                // The axis or a facet names it, and a blank rule would read as the default.
                curve.traits[TRAITS.len() - 1].clear();
            }
            for (cell, batches) in group {
                let position = if is_named {
                    Some(places[&cell])
                } else {
                    cell.and_then(|it| it.number())
                };
                let position = position.ok_or_else(|| Reason::NoValue(x.clone()));
                self.add_points(&mut curves, &mut curve, position, &batches, splits_cells);
            }
            curves
                .all
                .extend(Some(curve).filter(|it| !it.points.is_empty()));
        }
        curves
    }

    /// Puts each trial at one x in a point, or among those that are left out.
    fn add_points(
        &self,
        curves: &mut Curves,
        curve: &mut Curve,
        x: Result<f64, Reason>,
        batches: &[Batch],
        splits_cells: bool,
    ) {
        let y = curves.left_out.columns[curve.column].clone();
        let (mut values, mut spared, is_echo) = (Vec::new(), Vec::new(), batches[0].is_echo);
        for Batch { sample, rows, .. } in batches {
            for row in *rows {
                match self
                    .value(&sample.setup, row, &y)
                    .and_then(|value| x.clone().map(|_| value))
                {
                    Ok(value) => {
                        values.push(value);
                        spared.push(row.is_spared());
                        curve.include(&sample.setup);
                    }
                    Err(reason) => curves
                        .left_out
                        .add(curve.column, reason, usize::from(!is_echo)),
                }
            }
        }
        let cells = batches.chunk_by(|a, b| std::ptr::eq(a.sample, b.sample));
        let in_cells = cells.map(|it| match splits_cells {
            true => it[0].sample.rows.len() + it[0].sample.filtered,
            false => it.iter().map(|it| it.rows.len()).sum::<usize>() + it[0].sample.filtered,
        });
        let is_partial = !curves.is_scattered && values.len() < in_cells.sum();
        let size = if curves.is_scattered { 1 } else { usize::MAX };
        for (values, spared) in values.chunks(size).zip(spared.chunks(size)) {
            let estimate = match y.as_str() {
                _ if curves.is_scattered => Some(Estimate::exact(values[0])),
                Choice::SUCCESS => share(values),
                _ => mean(values),
            };
            curve
                .points
                .extend(x.clone().ok().zip(estimate).map(|(x, y)| Point {
                    x,
                    y,
                    trials: if is_echo { 0 } else { values.len() },
                    is_partial,
                    has_spared: spared.contains(&true),
                }));
        }
    }

    /// For each cell, what it shares with the others on each of its curves. Only a control has several.
    fn shared_setups(&self, choice: &Choice, is_scattered: bool) -> BTreeMap<&Setup, Vec<Setup>> {
        let erased = |setup: &Setup| {
            let start = match is_scattered {
                true => Setup {
                    particles: 0,
                    size: None,
                    ..setup.clone()
                },
                false => setup.along(&choice.x).unwrap_or_else(|| setup.clone()),
            };
            (choice.by.iter().chain(&choice.panels))
                .fold(start, |rest, it| rest.without(it).unwrap_or(rest))
        };
        let setups = self.samples.iter().map(|it| &it.setup);
        let is_damaged = |it: &Setup| choice.x == RANDOM && it.events.contains("random:K");
        let damaged: BTreeSet<_> = setups.clone().map(erased).filter(is_damaged).collect();
        let curves_of = |own: Setup| {
            let like = damaged
                .iter()
                .filter(|it| it.without(EVENTS).as_ref() == Some(&own));
            let like = Vec::from_iter(like.cloned());
            if like.is_empty() { vec![own] } else { like }
        };
        setups.map(|it| (it, curves_of(erased(it)))).collect()
    }

    /// The rounds that layer i takes against B_i, for the most particles of each kind of run.
    pub(crate) fn rounds_by_layer_size(&self) -> Curves {
        let is_timed =
            |sample: &Sample, row| self.is_in_means(row) && !sample.layer_times(row).is_empty();
        let timed = (self.samples.iter()).filter(|it| it.rows.iter().any(|row| is_timed(it, row)));
        // The samples are in order, so the last of a kind has the most particles.
        let largest: BTreeMap<_, _> = timed
            .map(|it| (it.setup.along("particles"), &it.setup))
            .collect();
        let mut curves = Curves {
            left_out: self.left_out(&["layer_rounds".into()]),
            ..Curves::default()
        };
        for sample @ Sample { setup, rows, .. } in &self.samples {
            let is_drawn = (largest.get(&setup.along("particles")))
                .is_none_or(|it| it.particles <= setup.particles);
            let why = if is_drawn {
                Reason::NoLayers
            } else {
                Reason::Smaller
            };
            let (mut layers, mut is_partial) =
                (BTreeMap::<_, (Vec<_>, usize)>::new(), sample.filtered > 0);
            for row in rows {
                let times = if is_drawn {
                    sample.layer_times(row)
                } else {
                    Vec::new()
                };
                // A trial is in several points, and counts in that of its slowest layer.
                let slowest = times.iter().max_by(|a, b| a.1.total_cmp(&b.1));
                match self
                    .value(setup, row, "rounds")
                    .and(slowest.ok_or(why.clone()))
                {
                    Ok(&(size, _)) => {
                        layers.entry(size).or_default().1 += 1;
                        times.iter().for_each(|&(size, rounds)| {
                            layers.entry(size).or_default().0.push(rounds)
                        });
                    }
                    Err(reason) => {
                        curves.left_out.add(0, reason, 1);
                        is_partial = true;
                    }
                }
            }
            let point = |(size, (rounds, trials)): (u64, (Vec<_>, _))| {
                Some(Point {
                    x: size as f64,
                    y: mean(&rounds)?,
                    trials,
                    is_partial,
                    has_spared: false,
                })
            };
            let mut curve = Curve {
                traits: self.traits(setup),
                facets: vec![String::new()],
                points: layers.into_iter().filter_map(point).collect(),
                ..Curve::default()
            };
            curve.include(setup);
            curves
                .all
                .extend(Some(curve).filter(|it| !it.points.is_empty()));
        }
        curves
    }

    /// For each mean of the table, the trials that are not in it. A mean of none is simply empty.
    pub(crate) fn left_out_of_means(&self) -> Vec<LeftOut> {
        let all = self
            .quantities()
            .into_iter()
            .map(|y| self.curves(&Choice::of("particles", y)));
        all.filter(|it| !it.all.is_empty())
            .map(|it| it.left_out)
            .collect()
    }
}

impl Curve {
    fn include(&mut self, setup: &Setup) {
        for (names, name) in [
            (&mut self.schedulers, &setup.scheduler),
            (&mut self.algorithms, &setup.algorithm),
        ] {
            if !names.contains(name) {
                names.insert(name.clone());
            }
        }
    }
}

impl Curves {
    /// Drops the curves of one point, unless there are no others. They come from a sweep that
    /// varied something else, and would only crowd the figure.
    pub(crate) fn without_strays(mut self) -> Self {
        if self.all.iter().any(|curve| curve.points.len() > 1) {
            for stray in self.all.extract_if(.., |curve| curve.points.len() == 1) {
                self.left_out
                    .add(stray.column, Reason::Alone, stray.points[0].trials);
            }
        }
        self
    }
}

/// Events are listed as in a curve's own phrases.
fn name(column: &str, cell: &Option<Cell>) -> String {
    match cell {
        Some(events) if column == EVENTS => events.to_string().replace('|', "; "),
        Some(cell) => cell.to_string(),
        None => format!("no {column}"),
    }
}

fn phrase(column: &str, cell: &Option<Cell>) -> String {
    match cell {
        Some(Cell::Number(number)) => format!("{column} = {number}"),
        _ => name(column, cell),
    }
}
