//! Algorithms 4 and 5 of the paper: a root finds its layer and its direction, and extends the layer.

use super::surroundings::{Other, mine, object_ports, store, theirs};
use super::{Me, State};
use crate::algorithms::election::Seat;
use crate::algorithms::ports::{Ports, Sense};
use crate::model::{End, Port};

/// Where a root's head stands, worked out afresh in every activation.
pub(super) struct Bearing {
    pub in_first_layer: bool,
    /// Modulo 4.
    pub layer: u8,
    /// The ports to the layer below; the paper's `down` is any of them.
    pub below: Ports,
    pub dir: Port,
    pub on_mark: bool,
}

/// Computes and publishes `layer` and `dir`. `None` for a root that is walled in.
#[inline(always)]
pub(super) fn take_bearing(me: &mut Me) -> Option<Bearing> {
    let object = object_ports(me, End::Head);
    let in_first_layer = !object.is_empty();
    let (layer, below, on_mark) = if in_first_layer {
        (1, object, false)
    } else {
        look_down(me)
    };
    let dir = clockwise(me, below, Sense::of_layer(layer))?;
    // With no `dir`, a root that is due to retire is nobody's child.
    store(
        me,
        mine(me)
            .with_layer(layer)
            .with_next(Some(dir).filter(|_| !on_mark)),
    );
    Some(Bearing {
        in_first_layer,
        layer,
        below,
        dir,
        on_mark,
    })
}

/// A contracted root expands into the empty node ahead. Says whether it did.
#[inline]
pub(super) fn extend(me: &mut Me, bearing: &Bearing) -> bool {
    let fields = mine(me);
    let may_move = !bearing.in_first_layer || fields.complaints() > 0;
    if !(may_move && me.is_empty(End::Head, bearing.dir)) {
        return false;
    }
    let expanded = fields
        .with_complaints(fields.complaints().saturating_sub(1))
        .with_next(None)
        .with_tail_seat(fields.head_seat())
        .with_head_seat(if bearing.in_first_layer {
            Seat::CANDIDATE
        } else {
            Seat::NONE
        });
    store(me, expanded);
    me.expand(bearing.dir);
    true
}

/// The layer above the lowest retired neighbours, the ports to them, and whether one marks us.
#[inline(always)]
fn look_down(me: &Me) -> (u8, Ports, bool) {
    // A byte of ports for each layer, and a fifth for those that have a mark.
    let mut found = 0_u64;
    for port in Port::ALL {
        let fields = me.memory_behind(port).0;
        let places = 1 << (8 * fields.layer()) | u64::from(fields.mark().is_some()) << 32;
        found |= (places * u64::from(fields.state() == State::Retired)) << port.label();
    }
    let [layers @ .., marking, _, _, _] = found.to_le_bytes().map(Ports::from_bits);
    let seen = (0..4).fold(0_u8, |seen, layer| {
        seen | u8::from(!layers[layer].is_empty()) << layer
    });
    // Modulo 4, the lowest layer is the one whose predecessor is not in sight.
    let lowest = (seen & !(seen << 1 | seen >> 3)).trailing_zeros() as u8 % 4;
    let marks_me = |other: Other| theirs(&other).mark() == Some(other.port_back());
    let on_mark = marking
        .iter()
        .any(|port| me.neighbour(End::Head, port).is_some_and(marks_me));
    ((lowest + 1) % 4, layers[usize::from(lowest)], on_mark)
}

/// The first port past the layer below.
///
/// Beside the last gap of that layer there can be two arcs. The one where the layer started leads
/// away from the gap, so the other one counts.
#[inline]
fn clockwise(me: &Me, below: Ports, sense: Sense) -> Option<Port> {
    let exits = below.exits(sense);
    match exits.has_several() {
        true => exit_to_gap(me, below, sense).or(exits.iter().next()),
        false => exits.iter().next(),
    }
}

#[inline(never)]
fn exit_to_gap(me: &Me, below: Ports, sense: Sense) -> Option<Port> {
    let is_seam = |port| {
        me.neighbour(End::Head, port)
            .is_some_and(|other| theirs(&other).seam())
    };
    let leads_to_gap = |&exit: &Port| !below.arc_after(exit, sense.reversed()).any(is_seam);
    below.exits(sense).iter().find(leads_to_gap)
}
