//! What a trace says before and after its activations.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::error::{Error, Result};
use crate::fault::FaultEvent;
use crate::instance::{Instance, limits};
use crate::lattice::Node;
use crate::model::random::Script;
use crate::model::{Parameters, Rule};
use crate::runtime::threads::MAX_THREADS;
use crate::runtime::{Ending, Report, Runner, Scheduler, Storage, World};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Header {
    pub algorithm: String,
    pub revision: u32,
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
    /// Whether it was read from a trace whose format has faults.
    #[serde(skip)]
    pub may_have_faults: bool,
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
            parameters: parameters
                .0
                .iter()
                .map(|&(name, value)| (name.into(), json!(value)))
                .collect(),
            stop_test: None,
            script: None,
            events: Vec::new(),
            may_have_faults: false,
            seed,
            scheduler,
            threads,
            object_nodes: instance.object().len(),
            particles: instance.particles().len(),
        }
    }

    /// The oldest format whose readers would not misread the trace, as long as it has no fault.
    pub(crate) fn format_version(&self, rule: &Rule) -> u32 {
        let has_defaults = rule.parameters.iter().all(|parameter| {
            self.parameters.get(parameter.name) == Some(&json!(parameter.default))
        });
        if self.script.is_some() {
            3
        } else if has_defaults && self.stop_test.is_none() && !rule.is_wide {
            1
        } else {
            2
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

    /// That system under its scheduler.
    pub(crate) fn first_runner(
        &self,
        rule: Rule,
        instance: &Instance,
        jitter: Option<u64>,
    ) -> Result<Runner> {
        Ok(match self.scheduler {
            Scheduler::Threads => {
                Runner::on_threads(self.first_world(rule, instance)?, self.threads, jitter)
            }
            scheduler => Runner::sequential(self.first_world(rule, instance)?, scheduler),
        })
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
}

impl Footer {
    pub(crate) fn of<M>(report: &Report<M>) -> Self {
        Self {
            ending: report.ending,
            activations: report.activations,
            rounds: report.rounds,
            moves: report.moves,
            digest: report.digest,
            lock_conflicts: report.lock_conflicts,
            expansion_conflicts: report.expansion_conflicts,
            is_steered: report.log.is_steered,
        }
    }

    /// Fails if a replay came out differently.
    pub(crate) fn check_against(&self, replayed: &Self) -> Result<()> {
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
