//! A root's part in the election on the ring of layer 1.

use super::layer_extension::Bearing;
use super::surroundings::{mine, store, theirs};
use super::{CoatingMemory, Me};
use crate::algorithms::election::{Bend, Progress};
use crate::model::End;

/// A contracted root acts for its node. Says whether that node is the leader.
///
/// Tokens wait while the next node has no seat, because it is empty or its particle is idle.
pub(super) fn take_part(me: &mut Me, bearing: &Bearing) -> bool {
    let Some(ahead) = me.neighbour(End::Head, bearing.dir) else {
        return false;
    };
    let (mut seat, fields) = (mine(me).head_seat(), theirs(&ahead));
    let mut next = ahead.end().pick(fields.head_seat(), fields.tail_seat());
    if !next.exists() {
        return false;
    }
    let progress = seat.act(&mut next, Bend::of_ring(bearing.below.len()), || me.coin());
    store(me, mine(me).with_head_seat(seat));
    let fields = match ahead.end() {
        End::Head => fields.with_head_seat(next),
        End::Tail => fields.with_tail_seat(next),
    };
    me.write(End::Head, bearing.dir, CoatingMemory(fields));
    progress == Progress::Elected
}
