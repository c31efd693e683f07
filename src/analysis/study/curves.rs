//! Cells that differ in one parameter only, joined into curves.

use std::collections::{BTreeMap, BTreeSet};

use indicatif::HumanCount;

use super::{Quantity, RATIO, ROUNDS, Sample, Study};
use crate::analysis::statistics::{Estimate, mean};
use crate::analysis::sweep::Setup;
use crate::instance::Arrangement;

#[derive(Debug)]
pub struct Curve {
    /// What the curve's cells have in common: object, particles, arrangement and scheduler. The one
    /// that varies is empty.
    pub parameters: [String; 4],
    /// In order of x. There is at least one.
    pub points: Vec<(f64, Estimate)>,
}

/// The curves of one figure.
#[derive(Debug)]
pub struct Curves(pub Vec<Curve>);

/// What varies along a curve.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Along {
    Particles,
    ObjectSize,
}

impl Study {
    pub fn rounds_by_particles(&self) -> Curves {
        self.curves(ROUNDS, Along::Particles)
    }

    pub fn ratio_by_particles(&self) -> Curves {
        self.curves(RATIO, Along::Particles)
    }

    pub fn rounds_by_object_size(&self) -> Curves {
        self.curves(ROUNDS, Along::ObjectSize)
    }

    /// The rounds that layer i takes against B_i, for the most particles of each kind of run.
    pub fn rounds_by_layer_size(&self) -> Curves {
        let groups = self.groups(Along::Particles).into_values();
        let largest = groups.filter_map(|group| {
            group
                .into_iter()
                .rfind(|sample| sample.layer_times().next().is_some())
        });
        let curve = |sample: &Sample| {
            let mut times: BTreeMap<u64, Vec<f64>> = BTreeMap::new();
            for (size, rounds) in sample.layer_times() {
                times.entry(size).or_default().push(rounds);
            }
            let point = |(size, rounds)| Some((size as f64, mean(rounds)?));
            Curve {
                parameters: parameters(&sample.setup),
                points: times.into_iter().filter_map(point).collect(),
            }
        };
        Curves(largest.map(curve).collect())
    }

    pub(super) fn curves(&self, quantity: Quantity, along: Along) -> Curves {
        let curve = |(shared, group): (Setup, Vec<&Sample>)| {
            let point =
                |sample: &&Sample| Some((along.position(&sample.setup)?, sample.mean(quantity)?));
            let points: Vec<_> = group.iter().filter_map(point).collect();
            (!points.is_empty()).then(|| Curve {
                parameters: parameters(&shared),
                points,
            })
        };
        Curves(self.groups(along).into_iter().filter_map(curve).collect())
    }

    fn groups(&self, along: Along) -> BTreeMap<Setup, Vec<&Sample>> {
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for sample in &self.samples {
            groups
                .entry(along.erased_from(&sample.setup))
                .or_default()
                .push(sample);
        }
        groups
    }
}

impl Along {
    fn position(self, setup: &Setup) -> Option<f64> {
        match self {
            Self::Particles => Some(setup.particles as f64),
            Self::ObjectSize => setup.size.map(|size| size as f64),
        }
    }

    /// Where the object fixes the count, the two can only vary together.
    fn erased_from(self, setup: &Setup) -> Setup {
        let are_tied = setup
            .arrangement
            .parse()
            .is_ok_and(Arrangement::fixes_count);
        let varies = |parameter| are_tied || self == parameter;
        Setup {
            particles: if varies(Self::Particles) {
                0
            } else {
                setup.particles
            },
            size: setup.size.filter(|_| !varies(Self::ObjectSize)),
            ..setup.clone()
        }
    }
}

pub(super) fn parameters(setup: &Setup) -> [String; 4] {
    let particles = Some(setup.particles).filter(|&count| count > 0);
    let scheduler = match setup.threads {
        1 => setup.scheduler.clone(),
        threads => format!("{}:{threads}", setup.scheduler),
    };
    [
        setup.object(),
        particles.map_or(String::new(), |count| count.to_string()),
        setup.arrangement.clone(),
        scheduler,
    ]
}

impl Curves {
    /// Drops the curves of one point, unless there are no others. They come from a sweep that
    /// varied something else, and would only crowd the figure.
    pub fn without_strays(mut self) -> Self {
        if self.0.iter().any(|curve| curve.points.len() > 1) {
            self.0.retain(|curve| curve.points.len() > 1);
        }
        self
    }

    /// What all the curves share, and for each what sets it apart.
    pub fn labels(&self) -> (String, Vec<String>) {
        let is_shared = |place: usize| {
            let values: BTreeSet<_> = self
                .0
                .iter()
                .map(|curve| &curve.parameters[place])
                .collect();
            values.len() == 1
        };
        let shared = [0, 1, 2, 3].map(is_shared);
        let label = |curve: &Curve, of_shared: bool| {
            let chosen = curve.phrases().into_iter().zip(shared);
            let chosen =
                chosen.filter_map(|(phrase, is_shared)| phrase.filter(|_| is_shared == of_shared));
            chosen.collect::<Vec<_>>().join(", ")
        };
        let caption = self.0.first().map(|curve| label(curve, true));
        (
            caption.unwrap_or_default(),
            self.0.iter().map(|curve| label(curve, false)).collect(),
        )
    }
}

impl Curve {
    fn phrases(&self) -> [Option<String>; 4] {
        let [object, particles, arrangement, scheduler] = &self.parameters;
        [
            Some(if object.contains(':') {
                object.clone()
            } else {
                format!("{object} object")
            }),
            particles
                .parse()
                .ok()
                .map(|count| format!("n = {}", HumanCount(count))),
            Some(arrangement.clone()),
            Some(scheduler.clone()),
        ]
    }
}
