//! What a fault did, and where it could not happen.

use std::fmt;

use serde::{Deserialize, Serialize, Serializer};

use super::FaultKind;
use crate::base::wording::{Thousands, counted};
use crate::lattice::Node;
use crate::model::Words;

/// A scratch may miss at a million nodes, and a run may have thousands of scratches.
const MOST_REFUSED_LISTED: usize = 1000;

/// What one fault did. It serializes to an entry of `events` in `--json`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FaultReport {
    /// The round of the activation before it, or 0 at the start.
    pub round: u64,
    /// How many activations came before it.
    pub activation: u64,
    /// What it was.
    pub kind: FaultKind,
    /// Where it took effect. If that is nowhere, it changed nothing.
    #[serde(serialize_with = "as_pairs")]
    pub nodes: Vec<Node>,
    /// The numbers of the particles that it crashed, removed, added or set.
    pub particles: Vec<usize>,
    /// Where it was aimed and could not happen.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub refused: Vec<FaultRefusal>,
    /// What a [`FaultKind::Set`] stores. No other kind has one.
    #[serde(skip)]
    pub(crate) memory: Option<Words>,
    /// Whether it is one of the events in the trace's header.
    #[serde(skip)]
    pub(crate) is_planned: bool,
    /// Whether a scheduler that orders each round ended one after it.
    #[serde(skip)]
    pub(crate) ends_round: bool,
}

/// Nodes at which a fault could not happen, all for one reason.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FaultRefusal {
    /// Why not.
    pub reason: RefusalReason,
    /// At how many nodes. It is 0 for [`RefusalReason::TooFewPlaces`].
    pub count: usize,
    /// The first 1,000 of them.
    #[serde(serialize_with = "as_pairs")]
    pub nodes: Vec<Node>,
}

/// Why a fault cannot happen. It displays as a phrase for the user.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RefusalReason {
    /// There is no particle to crash or remove.
    NoParticle,
    /// A particle or the object is on the node.
    NotEmpty,
    /// No particle is beside the node.
    NotBesideParticle,
    /// The node is part of the object already.
    AlreadyObject,
    /// The object is not beside the node.
    NotBesideObject,
    /// The node is not part of the object.
    NotObject,
    /// The object would fall apart, or vanish.
    SplitsObject,
    /// A coordinate, or the number of particles or of object nodes, would pass its limit.
    PastLimit,
    /// More places were to be drawn at random than there are.
    TooFewPlaces,
}

impl FaultReport {
    /// One that has done nothing yet.
    pub(crate) fn new(kind: FaultKind) -> Self {
        Self {
            round: 0,
            activation: 0,
            kind,
            nodes: Vec::new(),
            particles: Vec::new(),
            refused: Vec::new(),
            memory: None,
            is_planned: false,
            ends_round: false,
        }
    }

    /// Whether it changed anything.
    pub fn took_effect(&self) -> bool {
        !self.nodes.is_empty()
    }

    pub(crate) fn refuse(&mut self, reason: RefusalReason, node: Option<Node>) {
        let known = self.refused.iter().position(|it| it.reason == reason);
        let place = known.unwrap_or_else(|| {
            let (count, nodes) = (0, Vec::new());
            self.refused.push(FaultRefusal {
                reason,
                count,
                nodes,
            });
            self.refused.len() - 1
        });
        let FaultRefusal { count, nodes, .. } = &mut self.refused[place];
        nodes.extend(node.filter(|_| *count < MOST_REFUSED_LISTED));
        *count += usize::from(node.is_some());
    }
}

impl fmt::Display for FaultReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let at = |nodes: &[Node], count: usize| match (nodes.first(), count as u64) {
            (None, _) => String::new(),
            (Some(only), ..=1) => format!(" at {only}"),
            (Some(first), count) => format!(" at {first} and {}", counted(count - 1, "other node")),
        };
        match self.round {
            0 => write!(f, "at the start: {}", self.kind),
            round => write!(f, "round {}: {}", Thousands(round), self.kind),
        }?;
        match self.took_effect() {
            true => f.write_str(&at(&self.nodes, self.nodes.len())),
            false => f.write_str(" changed nothing"),
        }?;
        if self.kind == FaultKind::Grow && !self.particles.is_empty() {
            let particles = counted(self.particles.len() as u64, "particle");
            write!(f, ", which removes {particles}")?;
        }
        for FaultRefusal {
            reason,
            count,
            nodes,
        } in &self.refused
        {
            write!(f, "; refused{}: {reason}", at(nodes, *count))?;
        }
        Ok(())
    }
}

impl fmt::Display for RefusalReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoParticle => "no particle is there",
            Self::NotEmpty => "the node is not empty",
            Self::NotBesideParticle => "no particle is beside the node",
            Self::AlreadyObject => "the node is part of the object already",
            Self::NotBesideObject => "the node is not beside the object",
            Self::NotObject => "the node is not part of the object",
            Self::SplitsObject => "the object would not stay in one piece",
            Self::PastLimit => "the system would be past its limits of size",
            Self::TooFewPlaces => "there are fewer places than were asked for",
        })
    }
}

fn as_pairs<S: Serializer>(nodes: &[Node], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(nodes.iter().map(|node| [node.x, node.y]))
}
