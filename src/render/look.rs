//! What can be seen of a particle, wherever it stands.

use serde::Serialize;

use crate::coating::{CoatingMemory, State};
use crate::lattice::Direction;
use crate::model::Particle;

/// Directions are from the head, in sixths of a turn counter-clockwise from east.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Look {
    pub state: State,
    pub tail: Option<u8>,
    pub parent: Option<u8>,
    pub dir: Option<u8>,
    pub mark: Option<u8>,
    pub complaints: u8,
    /// How many of its nodes are candidates.
    pub candidacies: u8,
    pub is_leader: bool,
    pub is_marker: bool,
}

impl Look {
    pub const STATES: [State; 4] = [State::Idle, State::Follower, State::Root, State::Retired];

    pub fn of(particle: &Particle<CoatingMemory>) -> Self {
        let memory = particle.memory;
        let towards =
            |node| (0..6).find(|&turn| particle.head.step(Direction::new(turn.into())) == node);
        let through = |port| towards(particle.node_at(port));
        Self {
            state: memory.state(),
            tail: towards(particle.tail),
            parent: memory.parent().and_then(through),
            dir: memory.dir().and_then(through),
            mark: memory.mark().and_then(through),
            complaints: memory.complaints(),
            candidacies: memory.candidacies(),
            is_leader: memory.is_leader(),
            is_marker: memory.is_marker(),
        }
    }

    /// A contracted particle with nothing on it.
    pub const fn plain(state: State) -> Self {
        Self {
            state,
            tail: None,
            parent: None,
            dir: None,
            mark: None,
            complaints: 0,
            candidacies: 0,
            is_leader: false,
            is_marker: false,
        }
    }
}
