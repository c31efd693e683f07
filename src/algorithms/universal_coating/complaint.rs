//! Algorithm 3 of the paper: complaint flags travel to a super-root, and let it move.

use super::flag_dropping::drop_if_useless;
use super::memory::Fields;
use super::surroundings::{mine, store, theirs};
use super::{CoatingMemory, Me, State};
use crate::model::{End, Port};

pub(super) const MAX_COMPLAINTS: u8 = 2;

/// An idle particle gets no flag, since it still needs room for its own.
#[inline(always)]
pub(super) fn forward_complaint(me: &mut Me) {
    let sender = mine(me);
    if sender.complaints() > 0
        && let Some(port) = sender.next()
    {
        pass_on(me, sender, port);
    }
}

#[inline(never)]
fn pass_on(me: &mut Me, sender: Fields, port: Port) {
    let Some(receiver) = me.neighbour(End::Head, port).as_ref().map(theirs) else {
        return;
    };
    if !drop_if_useless(me, receiver)
        && matches!(receiver.state(), State::Follower | State::Root)
        && receiver.complaints() < MAX_COMPLAINTS
    {
        store(me, sender.with_complaints(sender.complaints() - 1));
        me.write(
            End::Head,
            port,
            CoatingMemory(receiver.with_complaints(receiver.complaints() + 1)),
        );
    }
}
