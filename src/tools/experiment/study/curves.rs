//! Cells that differ in one parameter only, joined into curves.

use std::collections::{BTreeMap, BTreeSet};

use super::{Sample, Study};
use crate::base::wording::Thousands;
use crate::instance::{Arrangement, Object};
use crate::tools::experiment::statistics::{Estimate, mean};
use crate::tools::experiment::sweep::Setup;

pub(crate) const TRAITS: [&str; 8] = [
    "algorithm",
    "parameters",
    "object",
    "particles",
    "arrangement",
    "scheduler",
    "events",
    "stopping_rule",
];

pub(super) type Traits = [String; TRAITS.len()];

#[derive(Debug)]
pub(crate) struct Curve {
    /// What the curve's cells have in common, in the order of [`TRAITS`]. What varies is left out.
    pub traits: Traits,
    /// Phrases for what else they have in common, in a figure of chosen columns.
    pub facets: Vec<String>,
    /// In order of x. There is at least one.
    pub points: Vec<(f64, Estimate)>,
    /// The x of those points whose cell has trials that did not succeed.
    pub incomplete: Vec<f64>,
    /// Those of its trials.
    pub schedulers: BTreeSet<String>,
    pub algorithms: BTreeSet<String>,
}

/// The curves of one figure.
#[derive(Debug)]
pub(crate) struct Curves(pub Vec<Curve>);

/// What varies along a curve.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Along<'a> {
    Particles,
    ObjectSize,
    Parameter(&'a str),
}

impl Study {
    /// The numeric parameters that take several values.
    pub(crate) fn varying_parameters(&self) -> Vec<Along<'_>> {
        let parameters = self
            .samples
            .iter()
            .flat_map(|sample| &sample.setup.parameters);
        let names: BTreeSet<_> = parameters.map(|(name, _)| name.as_str()).collect();
        names
            .into_iter()
            .map(Along::Parameter)
            .filter(|&along| self.varies(along))
            .collect()
    }

    pub(crate) fn varies(&self, along: Along) -> bool {
        self.curves("rounds", along)
            .0
            .iter()
            .any(|curve| curve.points.len() > 1)
    }

    /// The rounds that layer i takes against B_i, for the most particles of each kind of run.
    pub(crate) fn rounds_by_layer_size(&self) -> Curves {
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
                incomplete: times
                    .keys()
                    .filter(|_| !sample.is_complete())
                    .map(|&size| size as f64)
                    .collect(),
                traits: self.traits(&sample.setup),
                schedulers: [sample.setup.scheduler.clone()].into(),
                algorithms: [sample.setup.algorithm.clone()].into(),
                facets: Vec::new(),
                points: times.into_iter().filter_map(point).collect(),
            }
        };
        Curves(largest.map(curve).collect())
    }

    pub(crate) fn curves(&self, quantity: &str, along: Along) -> Curves {
        let curve = |(shared, group): (Setup, Vec<&Sample>)| {
            let point =
                |sample: &&Sample| Some((along.position(&sample.setup)?, sample.mean(quantity)?));
            let mut points: Vec<_> = group.iter().filter_map(point).collect();
            points.sort_by(|one, other| one.0.total_cmp(&other.0));
            (!points.is_empty()).then(|| Curve {
                traits: self.traits(&shared),
                schedulers: [shared.scheduler.clone()].into(),
                algorithms: [shared.algorithm.clone()].into(),
                facets: Vec::new(),
                incomplete: group
                    .iter()
                    .filter(|sample| !sample.is_complete())
                    .filter_map(|sample| along.position(&sample.setup))
                    .collect(),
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

impl<'a> Along<'a> {
    /// Its name in tables and in the names of files.
    pub(crate) fn name(self) -> &'a str {
        match self {
            Self::Particles => "particles",
            Self::ObjectSize => "object_size",
            Self::Parameter(name) => name,
        }
    }

    fn position(self, setup: &Setup) -> Option<f64> {
        match self {
            Self::Particles => Some(setup.particles as f64),
            Self::ObjectSize => setup.size.map(|size| size as f64),
            Self::Parameter(name) => {
                let (_, value) = setup.parameters.iter().find(|(known, _)| known == name)?;
                value.parse().ok().filter(|value: &f64| value.is_finite())
            }
        }
    }

    /// Where the object fixes the count, the two can only vary together.
    pub(super) fn erased_from(self, setup: &Setup) -> Setup {
        if let Self::Parameter(name) = self {
            let mut shared = setup.clone();
            shared.parameters.retain(|(known, _)| known != name);
            return shared;
        }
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

impl Study {
    pub(super) fn traits(&self, setup: &Setup) -> Traits {
        let parameters = setup
            .parameters
            .iter()
            .map(|(name, value)| format!("{name}={value}"));
        let particles = Some(setup.particles).filter(|&count| count > 0);
        let scheduler = match setup.threads {
            1 => setup.scheduler.clone(),
            threads => format!("{}:{threads}", setup.scheduler),
        };
        [
            if self.names_algorithms {
                setup.algorithm.clone()
            } else {
                String::new()
            },
            parameters.collect::<Vec<_>>().join(" "),
            setup.object(),
            particles.map_or(String::new(), |count| count.to_string()),
            setup.arrangement.clone(),
            scheduler,
            setup.events.clone(),
            if self.names_stopping_rules {
                setup.stopping_rule.to_string()
            } else {
                String::new()
            },
        ]
    }
}

impl Curves {
    /// Drops the curves of one point, unless there are no others. They come from a sweep that
    /// varied something else, and would only crowd the figure.
    pub(crate) fn without_strays(mut self) -> Self {
        if self.0.iter().any(|curve| curve.points.len() > 1) {
            self.0.retain(|curve| curve.points.len() > 1);
        }
        self
    }
}

impl Curve {
    /// One for each trait, and then the facets. A trait that is left out has an empty one.
    pub(crate) fn phrases(&self) -> Vec<String> {
        let [
            algorithm,
            parameters,
            object,
            particles,
            arrangement,
            scheduler,
            events,
            stopping_rule,
        ] = self.traits.clone();
        let object = match object.as_str() {
            "" | "none" => String::new(),
            size if size.starts_with(':') => format!("size {}", &size[1..]),
            sized if sized.contains([':', Object::CONTENT_MARK]) => object,
            _ => format!("{object} object"),
        };
        let scheduler = scheduler
            .strip_prefix(':')
            .map_or(scheduler.clone(), |count| format!("{count} threads"));
        let particles = particles
            .parse()
            .map_or(String::new(), |count| format!("n = {}", Thousands(count)));
        let stopping_rule = match stopping_rule.as_str() {
            "" => stopping_rule,
            rule if rule.contains('=') => rule.replace('|', " "),
            rule => format!("stopping rule {rule}"),
        };
        [
            algorithm,
            parameters,
            object,
            particles,
            arrangement,
            scheduler,
            events.replace('|', "; "),
            stopping_rule,
        ]
        .into_iter()
        .chain(self.facets.clone())
        .collect()
    }
}
