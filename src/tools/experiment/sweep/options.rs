//! What a sweep is asked for, and the defaults for the rest.

use std::sync::Arc;

use super::factors::{Factors, Scenario};
use super::plan::{Settings, SweepPlan};
use super::shard::Shard;
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::base::setters::{check_range, setters};
use crate::instance::limits::MAX_PARTICLES;
use crate::instance::{Arrangement, Instance, Object, Shape};
use crate::model::description::AnyAlgorithm;
use crate::model::fault::{FaultEvent, check_events};
use crate::run::{Limits, Options};
use crate::runtime::Scheduler;
use crate::runtime::threads::{MAX_THREADS, cores};

/// The settings of [`sweep`](super::sweep). Every combination of the listed values is run.
///
/// Objects and arrangements default to the first algorithm's. So do the particle counts, unless it
/// is a coating.
#[derive(Clone, Debug)]
#[must_use]
pub struct SweepOptions {
    pub(crate) parameters: Vec<(String, String)>,
    pub(crate) objects: Vec<Object>,
    instances: Vec<(Object, Arc<Instance>)>,
    particles: Vec<usize>,
    arrangements: Vec<Arrangement>,
    schedulers: Vec<Scheduler>,
    pub(crate) trials: u64,
    pub(crate) seed: u64,
    pub(super) shard: Shard,
    pub(crate) threads: usize,
    pub(crate) trial_threads: usize,
    pub(crate) limits: Limits,
    events: Vec<FaultEvent>,
    scenarios: Vec<Vec<FaultEvent>>,
    verify: bool,
    dilation: bool,
    pub(super) overwrite: bool,
    pub(super) progress: Progress,
}

impl Default for SweepOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl SweepOptions {
    /// Twenty trials of each combination, from seed 1, under [`Scheduler::Permutation`].
    pub fn new() -> Self {
        Self {
            parameters: Vec::new(),
            objects: Vec::new(),
            instances: Vec::new(),
            particles: Vec::new(),
            arrangements: Vec::new(),
            schedulers: Vec::new(),
            trials: 20,
            seed: 1,
            shard: Shard::WHOLE,
            threads: cores(),
            trial_threads: 2,
            limits: Limits::default(),
            events: Vec::new(),
            scenarios: Vec::new(),
            verify: false,
            dilation: true,
            overwrite: false,
            progress: Progress::new(),
        }
    }

    /// Adds an object.
    pub fn object(mut self, shape: Shape) -> Self {
        self.objects.push(Object::Named(shape));
        self
    }

    /// Adds the object of an instance, without its particles. The file calls it by `name` and a
    /// hash of its nodes.
    pub fn object_of(mut self, name: &str, instance: &Instance) -> Self {
        self.objects.push(Object::drawn(name, instance.object()));
        self
    }

    /// Adds an instance, which is run with its own particles. The file calls it by `name` and a hash.
    pub fn instance(mut self, name: &str, instance: &Instance) -> Self {
        (self.instances).push((
            Object::with_particles(name, instance),
            Arc::new(instance.clone()),
        ));
        self
    }

    /// Adds a list of events. Every combination is run under each such list, which follows any
    /// [`events`](Self::events).
    pub fn scenario(mut self, events: impl IntoIterator<Item = FaultEvent>) -> Self {
        self.scenarios.push(Vec::from_iter(events));
        self
    }

    /// Adds values of a parameter, for the algorithms that have it.
    pub fn parameter(
        mut self,
        name: &str,
        values: impl IntoIterator<Item = impl ToString>,
    ) -> Self {
        let assign = |value| (name.into(), ToString::to_string(&value));
        self.parameters.extend(values.into_iter().map(assign));
        self
    }

    /// Runs only part `number` of `count`, counted from 1. Give each part a file of its own.
    pub fn shard(mut self, number: u64, count: u64) -> Self {
        self.shard = Shard {
            number,
            count,
            ..Shard::WHOLE
        };
        self
    }

    /// As [`Options::max_rounds`], for each trial.
    pub fn max_rounds(mut self, rounds: u64) -> Self {
        self.limits.rounds = Some(rounds);
        self
    }

    /// As [`Options::max_activations`], for each trial.
    pub fn max_activations(mut self, activations: u64) -> Self {
        self.limits.activations = Some(activations);
        self
    }

    /// As [`Options::stop_when`], for each trial.
    pub fn stop_when(mut self, test: impl Into<String>) -> Self {
        self.limits.test = Some(test.into());
        self
    }

    setters! {
        /// Sets the particle counts, for the arrangements that do not fix their own.
        particles: impl IntoIterator<Item = usize> => Vec::from_iter(particles),
        /// Sets the arrangements.
        arrangements: impl IntoIterator<Item = Arrangement> => Vec::from_iter(arrangements),
        /// Sets the schedulers.
        schedulers: impl IntoIterator<Item = Scheduler> => Vec::from_iter(schedulers),
        /// Plans these faults in every trial. The dilations and the ratio are then left empty.
        events: impl IntoIterator<Item = FaultEvent> => Vec::from_iter(events),
        /// Sets the trials of each combination. A higher number extends an earlier sweep.
        trials: u64,
        /// Sets the seed from which each trial's derives.
        seed: u64,
        /// Sets how many trials run at a time. The default is one for each core.
        threads: usize,
        /// Sets the worker threads of each trial under [`Scheduler::Threads`]. The default is 2.
        trial_threads: usize,
        /// Checks the invariants after every activation of every trial.
        verify: bool,
        /// With `false`, saves time by leaving the dilations and the ratio empty.
        dilation: bool,
        /// Lets the sweep replace a file that is not a sweep file.
        overwrite: bool,
        /// Reports the trials here.
        progress: &Progress => progress.clone(),
    }

    pub(super) fn plan(&self, algorithms: &[AnyAlgorithm]) -> Result<SweepPlan> {
        self.check()?;
        let first = algorithms
            .first()
            .ok_or_else(|| Error::input("a sweep needs an algorithm"))?;
        let example = &first.description.example;
        let scenarios = or_just(&self.scenarios, Vec::new());
        let scenarios = Vec::from_iter(
            scenarios
                .iter()
                .map(|it| Scenario::of([&self.events[..], it].concat())),
        );
        scenarios
            .iter()
            .try_for_each(|it| check_events(&it.events))?;
        let has_control = scenarios.iter().any(|it| it.events.is_empty());
        let mut factors = Factors {
            algorithms: algorithms.into(),
            parameters: self.parameters.clone(),
            objects: or_just(&self.objects, Object::Named(example.object.parse()?)),
            // A coating's count depends on its object, so there it must be given.
            particles: match first.description.is_coating {
                true => self.particles.clone(),
                false => or_just(&self.particles, example.particles),
            },
            arrangements: or_just(&self.arrangements, example.arrangement),
            instances: self.instances.clone(),
            schedulers: self.chosen_schedulers(),
            scenarios,
        };
        if self.objects.is_empty() && !self.instances.is_empty() {
            if !self.particles.is_empty() || !self.arrangements.is_empty() {
                let why =
                    "an `instance` has its own particles; leave out `particles` and `arrangement`";
                return Err(Error::input(why).naming(&["instance", "particles", "arrangement"]));
            }
            (factors.objects, factors.particles, factors.arrangements) = Default::default();
        }
        let settings = Settings {
            seed: self.seed,
            trials: self.trials,
            limits: self.limits.clone(),
            trial_threads: self.trial_threads,
            with_dilation: self.dilation && has_control,
            is_verified: self.verify,
        };
        SweepPlan::new(factors, settings)
    }

    pub(crate) fn chosen_schedulers(&self) -> Vec<Scheduler> {
        or_just(&self.schedulers, Scheduler::Permutation)
    }

    fn check(&self) -> Result<()> {
        check_range("threads", self.threads, 1..=MAX_THREADS)?;
        check_range("trial_threads", self.trial_threads, 1..=MAX_THREADS)?;
        check_range("shard", self.shard.number, 1..=self.shard.count)?;
        if self.trials == 0 {
            return Err(Error::input("`trials` must be 1 or more"));
        }
        for &count in &self.particles {
            check_range("particles", count, 1..=MAX_PARTICLES)?;
        }
        for &scheduler in &self.schedulers {
            Options::new(0).scheduler(scheduler).thread_count()?;
        }
        Ok(())
    }
}

fn or_just<T: Clone>(given: &[T], default: T) -> Vec<T> {
    match given {
        [] => vec![default],
        _ => given.into(),
    }
}
