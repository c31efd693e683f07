//! Algorithm 1 of the paper: what a particle does in each state.

use super::complaint::forward_complaint;
use super::election;
use super::surroundings::{mine, object_ports, retired_ports, store};
use super::{Me, State, handover, layer_extension, marker};
use crate::algorithms::election::Seat;
use crate::model::{End, Port};

/// The three cases are exclusive, in this order.
pub(super) fn idle(me: &mut Me) {
    let is_active = |&port: &Port| {
        me.neighbour(End::Head, port)
            .is_some_and(|other| other.memory().state() != State::Idle)
    };
    if !object_ports(me, End::Head).is_empty() {
        store(me, mine(me).with_head_seat(Seat::CANDIDATE));
        become_root(me);
    } else if touches_retired(me) {
        become_root(me);
    } else if let Some(parent) = Port::ALL.into_iter().find(is_active) {
        store(
            me,
            mine(me)
                .with_state(State::Follower)
                .with_next(Some(parent))
                .with_complaints(1),
        );
    }
}

#[inline]
pub(super) fn follower(me: &mut Me) {
    let is_contracted_now = if me.tail_port().is_some() {
        handover::vacate_tail(me)
    } else if mine(me).head_seat().exists() || touches_retired(me) {
        // Holding a seat means touching the object.
        return become_root(me);
    } else {
        !handover::push_parent(me)
    };
    if is_contracted_now {
        forward_complaint(me);
    }
}

#[inline]
pub(super) fn root(me: &mut Me) {
    let Some(bearing) = layer_extension::take_bearing(me) else {
        return;
    };
    let is_contracted_now = if me.tail_port().is_some() {
        handover::vacate_tail(me)
    } else {
        let is_leader = bearing.in_first_layer && election::take_part(me, &bearing);
        if marker::retire_if_due(me, &bearing, is_leader) {
            return;
        }
        !(handover::push_root(me, &bearing) || layer_extension::extend(me, &bearing))
    };
    if is_contracted_now {
        forward_complaint(me);
    }
}

#[inline]
fn touches_retired(me: &Me) -> bool {
    !retired_ports(me).is_empty()
}

fn become_root(me: &mut Me) {
    store(me, mine(me).with_state(State::Root).with_next(None));
    layer_extension::take_bearing(me);
}
