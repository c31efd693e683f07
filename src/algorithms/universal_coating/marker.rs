//! Algorithm 6 of the paper: when a root retires, and where the next layer starts.
//!
//! A layer fills backwards from its marked position, so the node after that one is its last gap.
//! If the gap were a wedge's tip it would be sealed in. The last particle of a layer to retire
//! therefore starts a search token, which walks a few nodes along the layer's outside, finds a node
//! there that is not a tip, and marks the one before it.

use bitfield_struct::{bitenum, bitfield};

use super::layer_extension::Bearing;
use super::surroundings::{mine, retired_ports, store, theirs};
use super::{CoatingMemory, Me, State};
use crate::algorithms::election::Seat;
use crate::algorithms::ports::{Ports, Sense};
use crate::model::{End, Port};

/// A tip has this many neighbours in the layer below.
const TIP_SUPPORTS: u8 = 4;

/// A contracted root retires if one of the three conditions holds. Says whether it did.
#[inline]
pub(super) fn retire_if_due(me: &mut Me, bearing: &Bearing, is_leader: bool) -> bool {
    let retired_at = |port| {
        me.neighbour(End::Head, port)
            .as_ref()
            .map(theirs)
            .filter(|other| other.state() == State::Retired)
    };
    let (is_marker, ahead) = (is_leader || bearing.on_mark, retired_at(bearing.dir));
    if !is_marker && ahead.is_none() {
        return false;
    }
    let mut behind = bearing
        .below
        .exits(Sense::of_layer(bearing.layer).reversed())
        .iter();
    let completes_layer = !is_marker && behind.next().and_then(retired_at).is_some();
    let retired = mine(me)
        .with_state(State::Retired)
        .with_complaints(0)
        .with_head_seat(Seat::NONE)
        .with_next(Some(bearing.dir))
        .with_leader(is_leader)
        .with_marker(is_marker)
        .with_seam(is_marker || ahead.is_some_and(|other| other.marker()))
        .with_search(if completes_layer {
            Search::new().with_phase(Phase::Starting)
        } else {
            Search::NONE
        });
    store(me, retired);
    search_for_mark(me);
    true
}

/// The search token. It points at a node of the next layer, and walks against that layer's travel.
#[bitfield(u8)]
#[derive(PartialEq, Eq)]
pub struct Search {
    #[bits(3)]
    phase: Phase,
    /// The holder's label for the node pointed at.
    #[bits(3)]
    port: u8,
    /// How often the token was passed on while it pointed at this node.
    #[bits(2)]
    passes: u8,
}

impl Search {
    pub const NONE: Self = Self::new();
}

#[bitenum(all = false)]
#[repr(u8)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    #[fallback]
    Absent,
    /// Not yet pointing at anything.
    Starting,
    /// At the first node, some of whose supports may lie behind the start.
    Aligning,
    /// Counting this node's supports.
    Measuring,
    /// At the node before a tip, which is never a tip itself.
    PastTip,
}

/// All that a retired particle ever does.
#[inline]
pub(super) fn search_for_mark(me: &mut Me) {
    let search = mine(me).search();
    if search != Search::NONE {
        store(me, mine(me).with_search(Search::NONE));
        advance(me, search);
    }
}

fn advance(me: &mut Me, mut search: Search) {
    let onward = Sense::of_layer(mine(me).layer()).reversed();
    let retired = retired_ports(me);
    let solid = Ports::matching(|port| retired.contains(port) || me.is_object(End::Head, port));
    let mut target = Port::new(search.port());
    if search.phase() == Phase::Starting {
        let Some(first) = solid.exits(onward).iter().next() else {
            // A tip has no next layer beside it.
            return mine(me)
                .next()
                .map_or((), |dir| pass(me, dir, search, target));
        };
        (target, search) = (first, Search::new().with_phase(Phase::Aligning));
    }
    loop {
        let beside = onward.turn(target, 1);
        if solid.contains(beside) {
            return pass(me, beside, search, onward.reversed().turn(target, 1));
        }
        let next_phase = match search.phase() {
            Phase::Aligning => Phase::Measuring,
            Phase::Measuring if search.passes() + 1 == TIP_SUPPORTS => Phase::PastTip,
            _ => return store(me, mine(me).with_mark(Some(beside))),
        };
        (target, search) = (beside, Search::new().with_phase(next_phase));
    }
}

/// `target` is the direction in which the receiver sees the node pointed at.
fn pass(me: &mut Me, port: Port, search: Search, target: Port) {
    // More supports than a tip has: the next layer is no ring, and the token must not circle.
    if search.passes() + 1 == TIP_SUPPORTS {
        return;
    }
    if let Some(receiver) = me.neighbour(End::Head, port) {
        let passed = search
            .with_port(receiver.its_port(target).label())
            .with_passes(search.passes() + 1);
        me.write(
            End::Head,
            port,
            CoatingMemory(theirs(&receiver).with_search(passed)),
        );
    }
}
