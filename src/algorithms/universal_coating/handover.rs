//! Algorithm 2 of the paper: who takes over an expanded particle's tail.

use super::layer_extension::Bearing;
use super::memory::Fields;
use super::surroundings::{Other, mine, object_ports, points_at_me, store, theirs};
use super::{CoatingMemory, Me, State};
use crate::algorithms::election::Seat;
use crate::algorithms::ports::{Ports, Sense};
use crate::model::{End, Port};

/// A contracted follower pushes its parent's tail. Says whether it did.
#[inline]
pub(super) fn push_parent(me: &mut Me) -> bool {
    mine(me)
        .next()
        .is_some_and(|parent| push_if(me, parent, |_| true))
}

/// A contracted root pushes the tail of the root ahead. Says whether it did.
///
/// Not in layer 1: followers have priority there, and the pusher cannot see whether one waits.
#[inline]
pub(super) fn push_root(me: &mut Me, bearing: &Bearing) -> bool {
    !bearing.in_first_layer && push_if(me, bearing.dir, |ahead| ahead.state() == State::Root)
}

/// An expanded particle pulls a child, or contracts if nobody needs its tail. Says whether it did.
#[inline]
pub(super) fn vacate_tail(me: &mut Me) -> bool {
    match successor(me) {
        Successor::Ready(port) => pull(me, port),
        Successor::NotReady => return false,
        Successor::Nobody if has_idle_neighbour(me) => return false,
        Successor::Nobody => {
            store(me, mine(me).with_tail_seat(Seat::NONE));
            me.contract();
        }
    }
    true
}

enum Successor {
    Ready(Port),
    NotReady,
    Nobody,
}

#[inline]
fn successor(me: &Me) -> Successor {
    let is_root = mine(me).state() == State::Root;
    let (mut has_follower, mut root_behind) = (false, None);
    // Finding the neighbours first saves a branch for each port, which the processor cannot guess.
    for port in Ports::matching(|port| me.neighbour(End::Tail, port).is_some()).iter() {
        let Some(child) = me.neighbour(End::Tail, port).filter(points_at_me) else {
            continue;
        };
        let is_contracted = child.tail_port().is_none();
        match theirs(&child).state() {
            // One that holds a seat has arrived in layer 1, and is due to become a root.
            State::Follower if !theirs(&child).head_seat().exists() => {
                if is_contracted {
                    return Successor::Ready(port);
                }
                has_follower = true;
            }
            State::Root if is_root && is_contracted => root_behind = Some(port),
            _ => {}
        }
    }
    if mine(me).tail_seat().exists() {
        if has_follower {
            Successor::NotReady
        } else {
            first_layer_successor(me)
        }
    } else if let Some(port) = root_behind {
        Successor::Ready(port)
    } else if has_follower {
        Successor::NotReady
    } else {
        // Roots never hold up a contraction here, or a ring of expanded roots would deadlock.
        Successor::Nobody
    }
}

/// Whoever is on the previous node of layer 1, even if it has no `dir` yet.
fn first_layer_successor(me: &Me) -> Successor {
    let previous = object_ports(me, End::Tail)
        .exits(Sense::of_layer(1).reversed())
        .iter()
        .next();
    match previous.and_then(|port| Some((port, me.neighbour(End::Tail, port)?))) {
        Some((port, other))
            if theirs(&other).state() == State::Root && other.tail_port().is_none() =>
        {
            Successor::Ready(port)
        }
        Some(_) => Successor::NotReady,
        None => Successor::Nobody,
    }
}

#[inline]
fn has_idle_neighbour(me: &Me) -> bool {
    let is_idle = |other: Other| other.memory().state() == State::Idle;
    [End::Head, End::Tail]
        .into_iter()
        .any(|end| !Ports::matching(|port| me.neighbour(end, port).is_some_and(is_idle)).is_empty())
}

#[inline(always)]
fn push_if(me: &mut Me, port: Port, may_push: impl Fn(Fields) -> bool) -> bool {
    let is_pushable = |other: &Other| other.end() == End::Tail && may_push(theirs(other));
    let Some(pushed) = me.neighbour(End::Head, port).filter(is_pushable) else {
        return false;
    };
    let Some(to_tail) = pushed.tail_port() else {
        return false;
    };
    let (entering, leaving) = hand_over(
        mine(me),
        theirs(&pushed),
        pushed.my_port(to_tail.opposite()),
    );
    store(me, entering);
    me.write(End::Head, port, CoatingMemory(leaving));
    me.push(port);
    true
}

#[inline]
fn pull(me: &mut Me, port: Port) {
    let (Some(pulled), Some(to_tail)) = (me.neighbour(End::Tail, port), me.tail_port()) else {
        return;
    };
    let (entering, leaving) = hand_over(
        theirs(&pulled),
        mine(me),
        pulled.its_port(to_tail.opposite()),
    );
    store(me, leaving);
    me.write(End::Tail, port, CoatingMemory(entering));
    me.pull(port);
}

/// Both memories after a handover. `onward` leads from the node handed over to the leaver's head.
///
/// A root has no `dir` until it has looked around its new node, and above layer 1 it is not pulled
/// without one. So it cannot be dragged past the marked position.
#[inline(always)]
fn hand_over(entering: Fields, leaving: Fields, onward: Port) -> (Fields, Fields) {
    let entered = entering
        .with_next((entering.state() == State::Follower).then_some(onward))
        .with_tail_seat(entering.head_seat())
        .with_head_seat(leaving.tail_seat().handed_over());
    (entered, leaving.with_tail_seat(Seat::NONE))
}
