//! The values that a sweep combines, and the cells that they give.

use std::fmt;
use std::sync::Arc;

use super::format::{LIST_SEPARATOR, as_text};
use crate::base::error::{Error, Result};
use crate::base::hash::hash_text;
use crate::instance::{Arrangement, Instance, Object};
use crate::model::description::AnyAlgorithm;
use crate::model::fault::FaultEvent;
use crate::runtime::Scheduler;

const MAX_TRIALS: u64 = 10_000_000;

#[derive(Clone)]
pub(crate) struct Factors {
    pub algorithms: Vec<AnyAlgorithm>,
    /// Names and values. A name comes once for each of its values, and applies to the algorithms
    /// that have such a parameter.
    pub parameters: Vec<(String, String)>,
    pub objects: Vec<Object>,
    pub particles: Vec<usize>,
    pub arrangements: Vec<Arrangement>,
    pub instances: Vec<(Object, Arc<Instance>)>,
    pub schedulers: Vec<Scheduler>,
    /// There is at least one.
    pub scenarios: Vec<Arc<Scenario>>,
}

/// The events of a trial.
#[derive(Debug)]
pub(crate) struct Scenario {
    pub events: Vec<FaultEvent>,
    /// As the column `events` has them. A long list is named by its hash.
    pub text: String,
}

impl Scenario {
    pub(super) fn of(events: Vec<FaultEvent>) -> Arc<Self> {
        const MOST_SPELLED: usize = 200;

        let text = match Vec::from_iter(events.iter().map(ToString::to_string)).join(LIST_SEPARATOR)
        {
            text if text.len() <= MOST_SPELLED => text,
            text => format!("{} events@{:010x}", events.len(), hash_text(0, &text) >> 24),
        };
        Arc::new(Self { events, text })
    }
}

/// The column `arrangement` of an instance that has its own particles.
pub(crate) const GIVEN: &str = "given";

#[derive(Clone, Debug)]
pub(crate) enum Placement {
    Arranged(Arrangement),
    Given(Arc<Instance>),
}

impl fmt::Display for Placement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Arranged(arrangement) => arrangement.fmt(f),
            Self::Given(_) => f.write_str(GIVEN),
        }
    }
}

/// An algorithm with values for its parameters.
#[derive(Clone)]
pub(crate) struct Variant {
    pub algorithm: AnyAlgorithm,
    pub parameters: Vec<(String, String)>,
}

impl Variant {
    /// Every scheduler of a sweep runs the same rule, so a default for threads does not apply.
    pub(crate) fn with_defaults(&self) -> Vec<(String, String)> {
        let declared = self.algorithm.rule.parameters.iter();
        let defaults =
            declared.map(|parameter| (parameter.name.into(), parameter.default.to_string()));
        defaults.chain(self.parameters.iter().cloned()).collect()
    }

    /// As the column `parameters` has them.
    pub(crate) fn assignments(&self) -> String {
        let spelled: Vec<_> = self
            .parameters
            .iter()
            .map(|(name, value)| format!("{name}={value}"))
            .collect();
        spelled.join(LIST_SEPARATOR)
    }
}

/// What is run, whatever the algorithm. A trial's seed follows from it.
#[derive(Clone, Debug)]
pub(crate) struct Task {
    pub object: Object,
    pub particles: usize,
    pub placement: Placement,
    pub scheduler: Scheduler,
}

impl fmt::Display for Task {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            object,
            particles,
            placement,
            scheduler,
        } = self;
        write!(f, "{object},{particles},{placement},{scheduler}")
    }
}

/// One combination of the values.
#[derive(Clone)]
pub(crate) struct Cell {
    pub variant: Variant,
    pub task: Task,
    pub scenario: Arc<Scenario>,
}

/// The identifier of a sweep is a hash of these.
impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { variant, task, .. } = self;
        let rule = &variant.algorithm.rule;
        write!(
            f,
            "{},{},{},{task}",
            as_text(rule.name),
            rule.revision,
            variant.assignments()
        )
    }
}

impl Factors {
    pub(super) fn cells(&self, trials: u64) -> Result<Vec<Cell>> {
        self.check(trials)?;
        let (tasks, mut cells) = (self.tasks()?, Vec::new());
        for algorithm in &self.algorithms {
            for variant in self.variants(algorithm)? {
                for scenario in &self.scenarios {
                    cells.extend(tasks.iter().map(|task| Cell {
                        variant: variant.clone(),
                        task: task.clone(),
                        scenario: Arc::clone(scenario),
                    }));
                }
            }
        }
        Ok(cells)
    }

    fn values_of<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.parameters
            .iter()
            .filter(move |(given, _)| given == name)
            .map(|(_, value)| value.as_str())
    }

    fn variants(&self, algorithm: &AnyAlgorithm) -> Result<Vec<Variant>> {
        let mut variants = vec![Variant {
            algorithm: algorithm.clone(),
            parameters: Vec::new(),
        }];
        for parameter in algorithm.rule.parameters {
            let mut values = self
                .values_of(parameter.name)
                .map(|text| parameter.parse(text))
                .collect::<Result<Vec<_>>>()?;
            if values.is_empty() {
                // It is about speed alone. Unnamed, it leaves these cells the same as format 1's.
                if parameter.default_on_threads.is_some() {
                    continue;
                }
                values.push(parameter.default);
            }
            for variant in std::mem::take(&mut variants) {
                variants.extend(values.iter().map(|value| {
                    let mut variant = variant.clone();
                    variant
                        .parameters
                        .push((parameter.name.into(), value.to_string()));
                    variant
                }));
            }
        }
        Ok(variants)
    }

    fn tasks(&self) -> Result<Vec<Task>> {
        let mut tasks = Vec::new();
        for object in &self.objects {
            for &arrangement in &self.arrangements {
                let counts = if arrangement.fixes_count() {
                    vec![object.sizes(0, arrangement)?[1]]
                } else {
                    self.particles.clone()
                };
                for particles in counts {
                    tasks.extend(self.schedulers.iter().map(|&scheduler| Task {
                        object: object.clone(),
                        particles,
                        placement: Placement::Arranged(arrangement),
                        scheduler,
                    }));
                }
            }
        }
        for (object, instance) in &self.instances {
            let particles = instance.particles().len();
            if particles == 0 {
                let why = format_args!("{object} has no particles; give it as an `object`");
                return Err(Error::input(why).naming(&["object"]));
            }
            tasks.extend(self.schedulers.iter().map(|&scheduler| Task {
                object: object.clone(),
                particles,
                placement: Placement::Given(Arc::clone(instance)),
                scheduler,
            }));
        }
        Ok(tasks)
    }

    fn check(&self, trials: u64) -> Result<()> {
        let counted = self.arrangements.iter().find(|kind| !kind.fixes_count());
        match (counted, self.particles.is_empty()) {
            (Some(kind), true) => {
                return Err(Error::input(format_args!(
                    "the {kind} arrangement needs particle counts; add `particles` N,M"
                ))
                .naming(&["particles"]));
            }
            (None, false) => {
                return Err(Error::input(
                    "with gap and short-line the object fixes the count; leave out `particles`",
                )
                .naming(&["particles"]));
            }
            _ => {}
        }
        self.check_algorithms()?;
        let product = |sides: &mut dyn Iterator<Item = usize>| {
            sides.fold(1_u64, |total, side| {
                total.saturating_mul(side.max(1) as u64)
            })
        };
        let variants = self.algorithms.iter().map(|algorithm| {
            product(
                &mut algorithm
                    .rule
                    .parameters
                    .iter()
                    .map(|parameter| self.values_of(parameter.name).count()),
            )
        });
        let generated = [
            self.objects.len(),
            self.particles.len().max(1),
            self.arrangements.len(),
        ];
        let starts = generated
            .into_iter()
            .fold(1, usize::saturating_mul)
            .saturating_add(self.instances.len());
        let sides = [starts, self.schedulers.len(), self.scenarios.len()];
        let total =
            product(&mut sides.into_iter()).saturating_mul(variants.fold(0, u64::saturating_add));
        if total.saturating_mul(trials) > MAX_TRIALS {
            return Err(Error::input(format_args!(
                "the sweep has more trials than the limit of {MAX_TRIALS}"
            )));
        }
        Ok(())
    }

    fn check_algorithms(&self) -> Result<()> {
        let rules = || self.algorithms.iter().map(|algorithm| &algorithm.rule);
        for assignment in &self.parameters {
            if !rules()
                .flat_map(|rule| rule.parameters)
                .any(|parameter| parameter.name == assignment.0)
            {
                self.algorithms[0].parameters(std::slice::from_ref(assignment))?;
            }
        }
        match rules().find(|rule| {
            rules().any(|other| other.name == rule.name && other.revision != rule.revision)
        }) {
            Some(rule) => Err(Error::input(format_args!(
                "a sweep takes one revision of {}; give each a file of its own",
                rule.name
            ))),
            None => Ok(()),
        }
    }
}
