//! The judgement of a run, and the figures that `--json` prints.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use serde::{Serialize, Serializer};

use super::Metrics;
use crate::base::error::{Error, Result};
use crate::base::flaw::{Flaw, FlawReport};
use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::Parameters;
use crate::model::description::{AnyAlgorithm, AnySystem, Measures, Rounds, RunLog, Without};
use crate::model::fault::FaultReport;
use crate::runtime::{Ending, Finale, Machine, Outcome, Scheduler, digest};

/// The result of a run of any algorithm. It serializes to what `--json` prints.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// How it ended.
    pub outcome: Outcome,
    /// Whether that is what the algorithm is for: `coated`, `succeeded`, `reached`, or the limit of
    /// an [endless](crate::Description::endless) algorithm.
    pub success: bool,
    /// Whether this is about the first part of a trace that goes on. It serializes only if it is true.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub excerpt: bool,
    /// What the trace of a failed run or of a counterexample ends with.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flaw: Option<FlawReport>,
    /// The test for stopping, if there is one and the run has ended without passing it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub test_not_passed: Option<String>,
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
    /// Whether they could [lease](crate::Leasing) tiles. An older trace may not say.
    pub leases: Option<bool>,
    /// Whether the scheduler did not choose every activation: some were [stepped](crate::Simulation::step)
    /// by hand, or came from a trace under another. Also whether a memory was
    /// [set](crate::Simulation::set_memory). It serializes only if it is true.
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
    /// such a fault, or if the run is stuck or stranded.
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
    #[serde(skip)]
    pub(crate) ending: Ending,
    /// Whether the run went to its end and succeeded there. One that a test stopped did not.
    #[serde(skip)]
    pub(crate) is_complete: bool,
}

impl Verdict {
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

    pub(crate) fn of(
        machine: &Machine,
        ending: Ending,
        excerpt: bool,
        elapsed: Duration,
    ) -> Result<Self> {
        let (brief, stranded) = Self::brief(machine, ending, excerpt, elapsed)?;
        (brief.completed(
            &machine.algorithm,
            machine.system(),
            machine.log(),
            &stranded,
        ))
        .map_err(|error| machine.date(error))
    }

    /// All that needs no look at every particle or at the run's past, and who is stranded.
    pub(super) fn brief(
        machine: &Machine,
        ending: Ending,
        excerpt: bool,
        elapsed: Duration,
    ) -> Result<(Self, Vec<usize>)> {
        judging(|| Self::judge(machine, ending, excerpt, elapsed)).map_err(|it| machine.date(it))
    }

    /// Adds what a [brief](Self::brief) verdict lacks.
    pub(super) fn completed(
        self,
        algorithm: &AnyAlgorithm,
        system: AnySystem,
        log: RunLog,
        stranded: &[usize],
    ) -> Result<Self> {
        let configuration = &Without {
            all: system.configuration,
            left_out: stranded,
        };
        let judged = AnySystem {
            configuration,
            ..system
        };
        let milestones = (algorithm.description.milestones.iter())
            .map(|it| (it.name, (it.date)(judged, log, self.is_complete)));
        Ok(Self {
            milestones: judging(|| milestones.collect())?,
            digest: digest(system.particles(), &algorithm.rule),
            positions: system.particles().map(|particle| particle.head).collect(),
            events: log.faults.to_vec(),
            ..self
        })
    }

    fn judge(
        machine: &Machine,
        ending: Ending,
        excerpt: bool,
        elapsed: Duration,
    ) -> (Self, Vec<usize>) {
        let (algorithm, tally, system) = (&machine.algorithm, &machine.tally, machine.system());
        let (description, damage, contention) =
            (&*algorithm.description, &tally.damage, &machine.contention);
        let finale = Finale {
            description,
            system,
            bereft: &damage.bereft,
            test: machine.plan.test,
            ending,
            // A counterexample only stops where its flaw shows.
            is_whole: !excerpt && machine.scheduler != Scheduler::Explored,
        };
        let judgement = finale.judge();
        let (outcome, left_out) = (judgement.outcome, &judgement.stranded);
        let is_complete = judgement.success && ending != Ending::Reached;
        let measures = machine.measures();
        let states = &measures[..description.appearance.states.len()];
        let last_fault =
            (damage.latest()).filter(|_| !matches!(outcome, Outcome::Stuck | Outcome::Stranded));
        let unpassed = machine
            .plan
            .test
            .filter(|_| ending != Ending::Reached && !excerpt);
        let verdict = Self {
            outcome,
            success: judgement.success,
            excerpt,
            flaw: machine.flaw.clone(),
            test_not_passed: unpassed.map(|test| test.to_string()),
            algorithm: algorithm.rule.name,
            algorithm_note: description.note,
            revision: algorithm.rule.revision,
            parameters: system.parameters.clone(),
            particles: states.iter().sum::<f64>() as usize,
            seed: machine.seed(),
            scheduler: machine.scheduler,
            threads: contention.worker_activations.len().max(1),
            leases: contention.leases,
            steered: machine.is_steered,
            rounds: tally.last_change(),
            milestones: Vec::new(),
            measures: Measures(Vec::from_iter(
                description.measure_names().into_iter().zip(measures),
            )),
            moves: tally.moves,
            activations: tally.activations,
            digest: 0,
            worker_activations: contention.worker_activations.clone(),
            lock_conflicts: contention.lock_conflicts,
            expansion_conflicts: contention.expansion_conflicts,
            seconds: elapsed.as_secs_f64(),
            events: Vec::new(),
            events_not_reached: machine.plan.events.len().saturating_sub(damage.planned),
            stranded: left_out.len(),
            recovery_rounds: last_fault
                .map(|fault| tally.last_change().saturating_sub(fault.round)),
            recovery_moves: last_fault.map(|_| tally.moves - damage.moves_before),
            positions: Vec::new(),
            metrics: None,
            reshaped: damage.reshaped(&machine.instance).cloned(),
            ending,
            is_complete,
        };
        (verdict, judgement.stranded)
    }

    /// How it ended, to go before the number of rounds.
    pub(crate) fn ending_phrase(&self) -> &'static str {
        match self.outcome {
            Outcome::Coated => "coated in",
            Outcome::Succeeded => "succeeded in",
            Outcome::Reached => "passed its test after",
            Outcome::Stuck => "stuck after",
            Outcome::Limit if self.excerpt => "an excerpt of",
            Outcome::Limit => "stopped by its limit after",
            Outcome::Interrupted => "interrupted after",
            Outcome::Truncated => "cut short after",
            Outcome::Stranded => "none left on the object after",
            Outcome::Broken => "broken after",
        }
    }
}

fn judging<T>(work: impl FnOnce() -> T) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        Error::panicked("judging the run panicked", &*payload).showing(Flaw::Panic, None)
    })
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

fn hexadecimal<S: Serializer>(digest: &u64, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&format_args!("{digest:016x}"))
}
