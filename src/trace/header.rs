//! What a trace says before and after its activations.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::instance::{Instance, limits};
use crate::lattice::Node;
use crate::model::Algorithm;
use crate::runtime::threads::MAX_THREADS;
use crate::runtime::{Ending, Report, Scheduler};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Header {
    pub algorithm: String,
    pub revision: u32,
    pub seed: u64,
    pub scheduler: Scheduler,
    pub threads: usize,
    pub object_nodes: usize,
    pub particles: usize,
}

impl Header {
    pub fn new<A: Algorithm>(
        instance: &Instance,
        seed: u64,
        scheduler: Scheduler,
        threads: usize,
    ) -> Self {
        Self {
            algorithm: A::NAME.into(),
            revision: A::REVISION,
            seed,
            scheduler,
            threads,
            object_nodes: instance.object().len(),
            particles: instance.particles().len(),
        }
    }

    pub fn check_limits(&self) -> Result<()> {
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

    pub fn check_algorithm<A: Algorithm>(&self) -> Result<()> {
        if (self.algorithm.as_str(), self.revision) == (A::NAME, A::REVISION) {
            return Ok(());
        }
        Err(Error::input(format_args!(
            "the trace records revision {} of {:?}, and this program runs revision {} of {:?}",
            self.revision,
            self.algorithm,
            A::REVISION,
            A::NAME
        )))
    }
}

/// How the recorded run ended. It holds no time, so that a seed fixes every byte.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Footer {
    pub ending: Ending,
    pub activations: u64,
    pub rounds: u64,
    pub moves: u64,
    pub digest: u64,
    pub lock_conflicts: u64,
    pub expansion_conflicts: u64,
}

impl Footer {
    pub fn of<M>(report: &Report<M>) -> Self {
        Self {
            ending: report.ending,
            activations: report.activations,
            rounds: report.rounds,
            moves: report.moves,
            digest: report.digest,
            lock_conflicts: report.lock_conflicts,
            expansion_conflicts: report.expansion_conflicts,
        }
    }

    /// Fails if a replay came out differently.
    pub fn check_against(&self, replayed: &Self) -> Result<()> {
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

pub const NODES_PER_FRAME: usize = 1 << 16;

/// Each node as its difference from the one before, which compresses well.
pub fn encode_nodes(nodes: &[Node]) -> Vec<u8> {
    let mut previous = Node::new(0, 0);
    let mut bytes = Vec::with_capacity(8 * nodes.len());
    for &node in nodes {
        bytes.extend(node.x.wrapping_sub(previous.x).to_le_bytes());
        bytes.extend(node.y.wrapping_sub(previous.y).to_le_bytes());
        previous = node;
    }
    bytes
}

pub fn decode_nodes(bytes: &[u8]) -> Option<Vec<Node>> {
    let mut node = Node::new(0, 0);
    let next = |pair: &[[u8; 4]]| {
        node.x = node.x.wrapping_add(i32::from_le_bytes(pair[0]));
        node.y = node.y.wrapping_add(i32::from_le_bytes(pair[1]));
        node
    };
    let is_whole = !bytes.is_empty() && bytes.len().is_multiple_of(8);
    is_whole.then(|| bytes.as_chunks().0.chunks_exact(2).map(next).collect())
}
