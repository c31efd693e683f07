//! The wave: alarm spreads from a fault, quiet comes back, and the particles start again.
//!
//! A wave's root starts again only when its whole tree is quiet, and a child only after its
//! parent. So each wave freezes a particle at most once.

use super::memory::{HealingMemory, Stage};
use crate::model::{Activation, End, Neighbour, Port};

type Me<'a> = Activation<'a, HealingMemory>;

#[derive(PartialEq, Eq)]
pub(super) enum Turn {
    /// The particle or a neighbour was frozen, so the activation is the wave's.
    Taken,
    Free,
}

#[inline]
pub(super) fn take_part(me: &mut Me) -> Turn {
    match me.memory().stage() {
        Stage::Active if !any_neighbour(me, |other| other.memory().is_frozen()) => {
            return Turn::Free;
        }
        Stage::Active => {}
        Stage::Alarm => spread(me),
        Stage::Quiet => release(me),
    }
    Turn::Taken
}

/// Freezes every active neighbour, and becomes quiet once no child is in alarm.
fn spread(me: &mut Me) {
    for &end in ends(me) {
        for port in Port::ALL {
            if let Some(other) = me.neighbour(end, port)
                && !other.memory().is_frozen()
            {
                let back = (other.end(), other.port_back());
                me.write(end, port, HealingMemory::in_alarm(Some(back)));
            }
        }
    }
    let is_child_in_alarm = |other: Neighbour<HealingMemory>| {
        let memory = other.memory();
        memory.stage() == Stage::Alarm && memory.parent() == Some((other.end(), other.port_back()))
    };
    if !any_neighbour(me, is_child_in_alarm) {
        me.set_memory(HealingMemory::frozen(Stage::Quiet, me.memory().parent()));
    }
}

/// It waits for neighbours in alarm too, which would only freeze it again.
fn release(me: &mut Me) {
    let parent = (me.memory().parent()).and_then(|(end, port)| me.neighbour(end, port));
    if !parent.is_some_and(|parent| parent.memory().is_frozen())
        && !any_neighbour(me, |other| other.memory().stage() == Stage::Alarm)
    {
        me.set_memory(HealingMemory::default());
    }
}

#[inline(always)]
fn any_neighbour(me: &Me, test: impl Fn(Neighbour<HealingMemory>) -> bool) -> bool {
    let passes = |end, port| me.neighbour(end, port).is_some_and(&test);
    (ends(me).iter()).any(|&end| Port::ALL.into_iter().any(|port| passes(end, port)))
}

#[inline]
fn ends(me: &Me) -> &'static [End] {
    match me.tail_port() {
        Some(_) => &[End::Head, End::Tail],
        None => &[End::Head],
    }
}
