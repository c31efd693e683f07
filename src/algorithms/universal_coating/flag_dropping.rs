//! `flags=drop`, which is ours and not the paper's: flags that can no longer matter are thrown away.
//!
//! A flag only ever lets a root expand into an empty node of layer 1. A root above layer 1 stands on
//! retired particles, so layer 1 is full for good, and no movement depends on a flag any more.

use super::memory::Fields;
use super::surroundings::{mine, store};
use super::{Me, State};
use crate::model::Parameter;

pub(super) const FLAGS: Parameter<&str> = Parameter::choice(
    "flags",
    &["keep", "drop"],
    "Whether complaint flags are passed on for ever, as in the paper, or dropped once layer 1 is full. The movements are the same.",
)
.on_threads("drop");

/// Drops the sender's flags if it or the receiver knows that layer 1 is full. Says whether it did.
///
/// The news travels only against the flags, since telling a particle that has none would wake its
/// neighbours for nothing.
#[inline]
pub(super) fn drop_if_useless(me: &mut Me, receiver: Fields) -> bool {
    let is_above_first_layer =
        |fields: Fields| fields.state() == State::Root && !fields.head_seat().exists();
    let is_useless = receiver.drops_flags()
        || mine(me).drops_flags()
        || (is_above_first_layer(receiver) && me.parameter(FLAGS) == "drop");
    if is_useless {
        store(me, mine(me).with_complaints(0).with_drops_flags(true));
    }
    is_useless
}
