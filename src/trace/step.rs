//! What one activation did.

use crate::fault::FaultReport;
use crate::model::{Movement, Snapshot};
use crate::runtime::Action;

/// One activation of a [`Replay`](crate::Replay) or a [`Simulation`](crate::Simulation).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The particle that was activated.
    pub particle: usize,
    /// The round it belongs to, from 1.
    pub round: u64,
    /// The worker thread that ran it, from 0.
    pub worker: usize,
    /// Whether it wrote a memory, drew a coin or moved.
    pub changed: bool,
    /// How it moved.
    pub movement: Movement,
    /// The other particle in a handover.
    pub partner: Option<usize>,
}

/// What a replay has just played.
#[derive(Clone, Copy)]
pub(crate) enum Played<'a> {
    Step(&'a Step),
    Fault(&'a FaultReport),
}

impl Step {
    /// The activation that has just been made with this snapshot.
    #[inline]
    pub(crate) fn of(snapshot: &Snapshot, action: Action, round: u64, worker: usize) -> Self {
        let partner = snapshot.partner_slot();
        Self {
            particle: snapshot.me.occupant.particle().index(),
            round,
            worker,
            changed: action != Action::Nothing,
            movement: action.movement(),
            partner: partner.map(|slot| snapshot.around[slot].occupant.particle().index()),
        }
    }

    pub(crate) fn of_sleeper(particle: usize, round: u64) -> Self {
        Self {
            particle,
            round,
            worker: 0,
            changed: false,
            movement: Movement::None,
            partner: None,
        }
    }
}
