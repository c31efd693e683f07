//! What a trace says before and after its activations.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::base::error::{Error, Result};
use crate::base::flaw::FlawReport;
use crate::instance::{Instance, limits};
use crate::lattice::Node;
use crate::model::description::AnyAlgorithm;
use crate::model::fault::FaultEvent;
use crate::model::random::Script;
use crate::model::{Parameters, Rule};
use crate::runtime::threads::MAX_THREADS;
use crate::runtime::{AnyWorld, Ending, Machine, Scheduler, StopTest, Storage, World};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Header {
    pub algorithm: String,
    pub revision: u32,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub packing: String,
    pub seed: u64,
    pub scheduler: Scheduler,
    pub threads: usize,
    pub object_nodes: usize,
    pub particles: usize,
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub parameters: Map<String, Value>,
    /// The test that the run was to stop by, in words.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stop_test: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub script: Option<Script>,
    /// The faults that were planned, whether the run came to them or not.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub events: Vec<FaultEvent>,
    /// Whether threads could lease tiles. Before format 5 it is unknown.
    #[serde(default)]
    pub leases: Option<bool>,
}

impl Header {
    pub(crate) fn new(
        rule: &Rule,
        parameters: &Parameters,
        instance: &Instance,
        seed: u64,
        scheduler: Scheduler,
        threads: usize,
    ) -> Self {
        Self {
            algorithm: rule.name.into(),
            revision: rule.revision,
            packing: rule.packing.into(),
            parameters: parameters
                .0
                .iter()
                .map(|&(name, value)| (name.into(), json!(value)))
                .collect(),
            stop_test: None,
            script: None,
            events: Vec::new(),
            leases: Some(false),
            seed,
            scheduler,
            threads,
            object_nodes: instance.object().len(),
            particles: instance.particles().len(),
        }
    }

    /// A parameter that the trace does not name is newer than the trace, and has its default.
    pub(crate) fn parameters_for(&self, rule: &Rule) -> Result<Parameters> {
        let spell = |value: &Value| {
            value
                .as_str()
                .map_or_else(|| value.to_string(), String::from)
        };
        let given: Vec<_> = self
            .parameters
            .iter()
            .map(|(name, value)| (name.clone(), spell(value)))
            .collect();
        Parameters::resolve(rule.name, rule.parameters, &given)
    }

    /// The system before the first activation.
    pub(crate) fn first_world<S: Storage>(
        &self,
        rule: Rule,
        instance: &Instance,
    ) -> Result<World<S>> {
        let script = self.script.clone().unwrap_or_default();
        World::new(
            rule,
            self.parameters_for(&rule)?,
            instance,
            self.seed,
            script,
        )
    }

    /// That system with its test and its events, and with no limit. `is_for_threads` says that
    /// workers will run on its own world.
    pub(crate) fn first_machine(
        &self,
        algorithm: &AnyAlgorithm,
        instance: Instance,
        is_for_threads: bool,
    ) -> Result<Machine> {
        let is_repacked = !self.packing.is_empty() && self.packing != algorithm.rule.packing;
        let repacked =
            (algorithm.with_packing.filter(|_| is_repacked)).map(|repack| repack(&self.packing));
        let repacked = repacked.transpose()?;
        let algorithm = repacked.as_ref().unwrap_or(algorithm);
        let world = match is_for_threads {
            true => AnyWorld::Shared(self.first_world(algorithm.rule, &instance)?.into()),
            false => AnyWorld::Unshared(self.first_world(algorithm.rule, &instance)?),
        };
        let mut machine = Machine::new(algorithm, instance, world, self.scheduler);
        if let Some(test) = &self.stop_test {
            // The rule may have been edited, and have lost the measure.
            machine.plan.test =
                StopTest::choose(&algorithm.description, StopTest::asked_by(test)).unwrap_or(None);
        }
        machine.plan.events.clone_from(&self.events);
        machine.contention.leases = Some(false);
        if self.scheduler == Scheduler::Threads {
            machine.contention.worker_activations = vec![0; self.threads];
            machine.contention.leases = self.leases;
        }
        Ok(machine)
    }

    pub(crate) fn check_limits(&self) -> Result<()> {
        limits::check_object_size(self.object_nodes)?;
        limits::check_particle_count(self.particles)?;
        let most = if self.scheduler == Scheduler::Threads {
            MAX_THREADS
        } else {
            1
        };
        if !(1..=most).contains(&self.threads) {
            return Err(Error::input(format_args!(
                "{} threads is not between 1 and {most}",
                self.threads
            )));
        }
        Ok(())
    }

    /// Which of `rules` recorded the trace.
    pub(crate) fn find_rule(&self, rules: &[Rule]) -> Result<usize> {
        let is_named =
            |rule: &Rule| (rule.name, rule.revision) == (&*self.algorithm, self.revision);
        rules.iter().position(is_named).ok_or_else(|| {
            let spell = |rule: &Rule| format!("revision {} of {:?}", rule.revision, rule.name);
            Error::input(format_args!(
                "the trace records revision {} of {:?}, and this program runs {}",
                self.revision,
                self.algorithm,
                rules.iter().map(spell).collect::<Vec<_>>().join(" and ")
            ))
        })
    }
}

/// How the recorded run ended. It holds no time, so that a seed fixes every byte.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Footer {
    pub ending: Ending,
    pub activations: u64,
    pub rounds: u64,
    pub moves: u64,
    pub digest: u64,
    pub lock_conflicts: u64,
    pub expansion_conflicts: u64,
    #[serde(
        rename = "steered",
        default,
        skip_serializing_if = "std::ops::Not::not"
    )]
    pub is_steered: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flaw: Option<FlawReport>,
}

impl Footer {
    pub(crate) fn of(machine: &Machine, ending: Ending, flaw: Option<FlawReport>) -> Self {
        Self {
            ending,
            activations: machine.tally.activations,
            rounds: machine.tally.last_change(),
            moves: machine.tally.moves,
            digest: machine.digest(),
            lock_conflicts: machine.contention.lock_conflicts,
            expansion_conflicts: machine.contention.expansion_conflicts,
            is_steered: machine.is_steered,
            flaw: flaw.map(|flaw| FlawReport {
                activation: machine.tally.activations,
                ..flaw
            }),
        }
    }

    /// Gives a machine that has come to the end what the steps alone do not tell.
    pub(crate) fn hand_on(&self, machine: &mut Machine) {
        machine.is_steered |= self.is_steered;
        machine.flaw.clone_from(&self.flaw);
        if machine.scheduler == Scheduler::Threads {
            machine.contention.lock_conflicts = self.lock_conflicts;
            machine.contention.expansion_conflicts = self.expansion_conflicts;
        }
    }

    /// Fails if a replay came out differently.
    pub(crate) fn check_against(&self, machine: &Machine) -> Result<()> {
        let replayed = Self::of(machine, self.ending, None);
        let pairs = [
            ("activations", self.activations, replayed.activations),
            ("rounds", self.rounds, replayed.rounds),
            ("moves", self.moves, replayed.moves),
            ("digest", self.digest, replayed.digest),
        ];
        match pairs
            .into_iter()
            .find(|(_, recorded, replayed)| recorded != replayed)
        {
            None if self.ending == Ending::Stable && !machine.is_stable() => Err(Error::execution(
                "the replay diverges at the end: the recording is stable, the replay is not",
            )),
            None => Ok(()),
            Some((name, recorded, replayed)) => Err(Error::execution(format_args!(
                "the replay diverges at the end: the recording has {name} {recorded}, the replay {replayed}"
            ))),
        }
    }
}

pub(super) const NODES_PER_FRAME: usize = 1 << 16;

/// Each node as its difference from the one before, which compresses well.
pub(super) fn encode_nodes(nodes: &[Node]) -> Vec<u8> {
    let mut previous = Node::new(0, 0);
    let mut bytes = Vec::with_capacity(8 * nodes.len());
    for &node in nodes {
        bytes.extend(node.x.wrapping_sub(previous.x).to_le_bytes());
        bytes.extend(node.y.wrapping_sub(previous.y).to_le_bytes());
        previous = node;
    }
    bytes
}

pub(super) fn decode_nodes(bytes: &[u8]) -> Option<Vec<Node>> {
    let mut node = Node::new(0, 0);
    let next = |pair: &[[u8; 4]]| {
        node.x = node.x.wrapping_add(i32::from_le_bytes(pair[0]));
        node.y = node.y.wrapping_add(i32::from_le_bytes(pair[1]));
        node
    };
    let is_whole = !bytes.is_empty() && bytes.len().is_multiple_of(8);
    is_whole.then(|| bytes.as_chunks().0.chunks_exact(2).map(next).collect())
}
