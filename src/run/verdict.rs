//! The judgement of a run, and the figures that `--json` prints.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize, Serializer};

use super::saved::Listed;
use super::{Metrics, StopTest};
use crate::description::{AnyAlgorithm, AnySystem, Configuration, Measures, Rounds, Without};
use crate::error::Result;
use crate::fault::FaultReport;
use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::{Algorithm, Parameters};
use crate::runtime::{Ended, Ending, Report, Scheduler};

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Outcome {
    /// Stable, and a legal coating. Only an algorithm that [coats](crate::Description::coats) ends so.
    Coated,
    /// Stable, but not a success.
    Stuck,
    /// The limit on rounds or activations was reached, or a replay was stopped early.
    Limit,
    /// The run was interrupted.
    Interrupted,
    /// The trace was cut short.
    Truncated,
    /// Stable, and a success of an algorithm that does not coat.
    Succeeded,
    /// The run's test for stopping passed.
    Reached,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// The result of a run of any algorithm. It serializes to what `--json` prints.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// How it ended.
    pub outcome: Outcome,
    /// Whether that is what the algorithm is for: `coated`, `succeeded`, `reached`, or the limit of
    /// an [endless](crate::Description::endless) algorithm.
    pub success: bool,
    /// The algorithm's name.
    pub algorithm: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) algorithm_note: Option<&'static str>,
    /// The revision of its rule.
    pub revision: u32,
    pub(crate) parameters: Parameters,
    /// How many particles there are at the end.
    pub particles: usize,
    /// The seed of the coins, the port offsets and a sequential schedule.
    pub seed: u64,
    /// What ordered the activations.
    pub scheduler: Scheduler,
    /// How many threads ran them.
    pub threads: usize,
    /// Whether the scheduler did not choose every activation: some were [stepped](crate::Simulation::step)
    /// by hand, or came from a trace under another. It serializes only if it is true.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub steered: bool,
    /// The round, counted from 1, of the last activation or fault that changed anything.
    pub rounds: u64,
    #[serde(flatten, serialize_with = "as_fields")]
    pub(crate) milestones: Vec<(&'static str, Rounds)>,
    pub(crate) measures: Measures,
    /// Expansions plus contractions. A handover is two.
    pub moves: u64,
    /// Activations actually run; those of sleeping particles are skipped.
    pub activations: u64,
    /// A hash of every position and memory at the end. It serializes as 16 hexadecimal digits.
    #[serde(serialize_with = "hexadecimal")]
    pub digest: u64,
    /// How many activations each worker thread ran. Empty for a sequential scheduler.
    pub worker_activations: Vec<u64>,
    /// Attempts given up because a neighbour was locked.
    pub lock_conflicts: u64,
    /// Attempts that lost an empty node, or the space to expand, to another activation.
    pub expansion_conflicts: u64,
    /// Wall time of the simulation alone.
    pub seconds: f64,
    /// The faults, in order, with those that changed nothing.
    pub events: Vec<FaultReport>,
    /// How many planned events the run ended without. It serializes only if there are any.
    #[serde(skip_serializing_if = "is_zero")]
    pub events_not_reached: usize,
    /// How many particles faults have cut off from the object. Success is judged on the others.
    /// A particle that the algorithm itself has left behind is not stranded.
    pub stranded: usize,
    /// The rounds from the last fault that took effect to the last change. There is none without
    /// such a fault, or if the run is stuck.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recovery_rounds: Option<u64>,
    /// The moves since that fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recovery_moves: Option<u64>,
    /// Each particle's head at the end, in the order of their numbers.
    #[serde(skip)]
    pub positions: Vec<Node>,
    /// The measures of every round, if they were [asked for](crate::Options::metrics).
    #[serde(skip)]
    pub metrics: Option<Metrics>,
    #[serde(skip)]
    pub(crate) reshaped: Option<Arc<Instance>>,
}

impl Verdict {
    /// Judges the report of a run of `instance`, such as [`Replay::finish`](crate::Replay::finish)
    /// returns.
    ///
    /// # Errors
    /// If the algorithm's description is faulty.
    pub fn of<A: Algorithm>(instance: &Instance, report: Report<A::Memory>) -> Result<Self> {
        let (report, particles) = report.with_particles(Vec::new());
        let removed: FxHashSet<_> = report.log.damage.removed().collect();
        let mut present = particles.into_iter();
        let by_number = (0..report.log.finished_in.len())
            .map(|id| (!removed.contains(&id)).then(|| present.next())?);
        let configuration = Box::new(Listed::new(by_number.collect()));
        Ok(Self::of_ended(
            &AnyAlgorithm::of::<A>()?,
            instance,
            Ended {
                report,
                configuration,
            },
        ))
    }

    /// The object as it is at the end, with a particle on each of the [`positions`](Self::positions).
    /// `start` is the instance that the run started from.
    ///
    /// # Errors
    /// If the particles do not fit that instance's object.
    pub fn final_instance(&self, start: &Instance) -> Result<Instance> {
        let object = self.reshaped.as_deref().unwrap_or(start).object();
        Instance::new(object.to_vec(), self.positions.clone())
    }

    /// A measure's value at the end. The count of each state is a measure too.
    pub fn measure(&self, name: &str) -> Option<f64> {
        self.measures.get(name)
    }

    /// The round of a [milestone](crate::Description::milestone), if it was reached.
    pub fn milestone(&self, name: &str) -> Option<u64> {
        self.milestones(name).last().copied()
    }

    /// The rounds of a [series of milestones](crate::Description::milestones).
    pub fn milestones(&self, name: &str) -> &[u64] {
        let found = self.milestones.iter().find(|(known, _)| *known == name);
        found.map_or(&[], |(_, rounds)| rounds.as_slice())
    }

    pub(crate) fn of_ended(algorithm: &AnyAlgorithm, instance: &Instance, ended: Ended) -> Self {
        Self::of_report(algorithm, instance, ended.report, &*ended.configuration)
    }

    pub(super) fn of_report(
        algorithm: &AnyAlgorithm,
        instance: &Instance,
        report: Report<()>,
        configuration: &dyn Configuration,
    ) -> Self {
        let description = &algorithm.description;
        let damage = &report.log.damage;
        let system = AnySystem {
            instance: damage.instance(instance),
            parameters: &report.parameters,
            configuration,
        };
        let stranded = description.stranded(system, &damage.bereft);
        let has_succeeded = || {
            let configuration = &Without {
                all: system.configuration,
                left_out: &stranded,
            };
            description.has_succeeded(AnySystem {
                configuration,
                ..system
            })
        };
        let may_end_here = description.endless_rounds.is_some() && report.log.may_end_at_limit;
        let passes = |test: &str| {
            let test = StopTest::choose(description, StopTest::asked_by(test));
            test.is_ok_and(|test| test.is_some_and(|it| it.passes(description, system)))
        };
        let (outcome, success) = match report.ending {
            _ if report.log.unmade_test.as_deref().is_some_and(passes) => (Outcome::Reached, true),
            Ending::Stable if !has_succeeded() => (Outcome::Stuck, false),
            Ending::Stable if description.is_coating => (Outcome::Coated, true),
            Ending::Stable => (Outcome::Succeeded, true),
            Ending::Reached => (Outcome::Reached, true),
            Ending::Limit => (Outcome::Limit, may_end_here && has_succeeded()),
            Ending::Interrupted => (Outcome::Interrupted, false),
            Ending::Truncated => (Outcome::Truncated, false),
        };
        let is_complete = success && outcome != Outcome::Reached;
        let positions: Vec<_> = system.particles().map(|particle| particle.head).collect();
        let milestones = description.milestones.iter();
        let last_fault = damage.latest().filter(|_| outcome != Outcome::Stuck);
        Self {
            outcome,
            success,
            algorithm: algorithm.rule.name,
            algorithm_note: crate::algorithms::note_on(algorithm.rule.name),
            revision: algorithm.rule.revision,
            milestones: milestones
                .map(|milestone| {
                    (
                        milestone.name,
                        (milestone.date)(system, &report.log, is_complete),
                    )
                })
                .collect(),
            measures: description.measure(system),
            particles: positions.len(),
            positions,
            events: damage.reports.clone(),
            events_not_reached: report.log.planned_events.saturating_sub(damage.planned()),
            stranded: stranded.len(),
            recovery_rounds: last_fault.map(|fault| report.rounds.saturating_sub(fault.round)),
            recovery_moves: last_fault.map(|_| report.moves.saturating_sub(damage.moves_before)),
            metrics: None,
            reshaped: damage.reshaped.clone(),
            seed: report.seed,
            scheduler: report.scheduler,
            threads: report.threads,
            steered: report.log.is_steered,
            rounds: report.rounds,
            moves: report.moves,
            activations: report.activations,
            digest: report.digest,
            worker_activations: report.worker_activations,
            lock_conflicts: report.lock_conflicts,
            expansion_conflicts: report.expansion_conflicts,
            seconds: report.elapsed.as_secs_f64(),
            parameters: report.parameters,
        }
    }
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

fn as_fields<S: Serializer>(
    milestones: &[(&str, Rounds)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(
        milestones
            .iter()
            .map(|(name, rounds)| (format!("{name}_rounds"), rounds)),
    )
}

pub(crate) fn hexadecimal<S: Serializer>(digest: &u64, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&format_args!("{digest:016x}"))
}
