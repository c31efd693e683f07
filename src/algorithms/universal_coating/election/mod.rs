//! The node-based leader election on the ring of layer 1. `docs/internals/election.md` has the argument.
//!
//! Every node starts as a candidate, and owns the *segment* up to the next one. In each phase every
//! node flips a coin, and each candidate sends three messages to the next:
//!
//! 1. `Measure` adds up the segment's heads, and its displacement. A displacement of zero tells the
//!    receiver that it is the sender, and so the only candidate.
//! 2. `Compare` is the `Measure` just received, negated, plus this segment's heads. Its sign tells
//!    the receiver whether the number of heads rose or fell from one segment to the next.
//! 3. `Verdict` passes that sign on. A candidate that learns of a peak stays; the others withdraw.
//!
//! A number travels as a train of one-digit tokens, lowest digit first.

mod seat;
#[cfg(test)]
mod tests;
mod token;

pub(super) use seat::Seat;

use self::seat::Progress;
use super::layer_extension::Bearing;
use super::surroundings::{mine, store, theirs};
use super::{CoatingMemory, Me};
use crate::model::End;

/// Enough to empty a full buffer and send one token more.
const STEPS_PER_ACTIVATION: usize = 3;

/// A contracted root acts for its node. Says whether that node is the leader.
///
/// Tokens wait while the next node has no seat, because it is empty or its particle is idle.
pub(super) fn take_part(me: &mut Me, bearing: &Bearing) -> bool {
    let Some(ahead) = me.neighbour(End::Head, bearing.dir) else {
        return false;
    };
    let (mut seat, fields) = (mine(me).head_seat(), theirs(&ahead));
    let mut next = match ahead.end() {
        End::Head => fields.head_seat(),
        End::Tail => fields.tail_seat(),
    };
    if !next.exists() {
        return false;
    }
    // Two ports touch a flat wall; each one more or less is a sixth of a turn.
    let turn = bearing.below.len() + 4;
    let mut progress = Progress::Stepped;
    for _ in 0..STEPS_PER_ACTIVATION {
        if progress == Progress::Stepped {
            progress = seat.step(&mut next, turn, || me.coin());
        }
    }
    store(me, mine(me).with_head_seat(seat));
    let fields = match ahead.end() {
        End::Head => fields.with_head_seat(next),
        End::Tail => fields.with_tail_seat(next),
    };
    me.write(End::Head, bearing.dir, CoatingMemory(fields));
    progress == Progress::Elected
}
