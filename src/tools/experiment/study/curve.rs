//! A curve: its points, and the words for what they have in common.

use std::collections::BTreeSet;

use super::{Setup, Study};
use crate::base::wording::Thousands;
use crate::instance::Object;
use crate::tools::experiment::statistics::Estimate;
use crate::tools::experiment::sweep::DEFAULT_RULE;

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

#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub x: f64,
    pub y: Estimate,
    /// How many trials it accounts for.
    pub trials: usize,
    /// Whether some of its cell's trials are not in the mean. They are likely the slowest.
    pub is_partial: bool,
    /// Whether the planned faults did not strike in some of its trials.
    pub has_spared: bool,
}

impl Point {
    /// One that is not of trials.
    pub(crate) fn exact(x: f64, y: f64) -> Self {
        Self {
            x,
            y: Estimate::exact(y),
            trials: 0,
            is_partial: false,
            has_spared: false,
        }
    }

    /// Such a point may mislead, so no fit goes through it.
    pub(crate) fn is_hollow(&self) -> bool {
        self.is_partial || self.has_spared
    }
}

#[derive(Debug, Default)]
pub(crate) struct Curve {
    /// What the curve's cells have in common, in the order of [`TRAITS`]. What varies is left out.
    pub traits: Traits,
    /// Phrases for what else they have in common, in a figure of chosen columns.
    pub facets: Vec<String>,
    /// Which of the figure's columns it draws upwards.
    pub column: usize,
    /// In order of x. There is at least one.
    pub points: Vec<Point>,
    /// Those of its trials.
    pub schedulers: BTreeSet<String>,
    pub algorithms: BTreeSet<String>,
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
            setup.algorithm.clone(),
            parameters.collect::<Vec<_>>().join(" "),
            setup.object(),
            particles.map_or(String::new(), |count| count.to_string()),
            setup.arrangement.clone(),
            scheduler,
            setup.events.clone(),
            if self.names_stopping_rules {
                setup
                    .stopping_rule
                    .as_deref()
                    .unwrap_or(DEFAULT_RULE)
                    .into()
            } else {
                String::new()
            },
        ]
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
