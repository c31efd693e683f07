//! One particle's private state, and its mailbox.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::grid::Position;
use super::sync::{Storage, Word, copy_word};
use crate::model::{Occupant, Pose, Sighting, Words};

/// A position in the linearized order of activations. Times rise but need not be consecutive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Time(pub u64);

impl Time {
    /// When every particle is first woken.
    pub(crate) const START: Self = Self(1);
    /// A finished sleeper. It is earlier than any change, so no change wakes it.
    pub(crate) const DORMANT: Self = Self(0);
    /// When a sleeper was woken.
    pub(crate) const NEVER: Self = Self(u64::MAX);
}

/// The arbiter's locks order all accesses but one: a worker reads the position before it locks, and
/// must then see the tile that it names. So only the position is released and acquired.
///
/// Each has a cache line to itself: particles with consecutive numbers are often busy at the same
/// time, on different cores.
#[repr(align(64))]
pub(super) struct Actor<S: Storage> {
    position: S::U64,
    /// The mailbox: the earliest change this actor has not looked at.
    woken_at: S::U64,
    /// Each word of the memory in two halves, the low one first.
    memory: [[S::U64; 2]; 3],
}

impl<S: Storage> Actor<S> {
    pub(super) fn new(position: Position, memory: Words) -> Self {
        Self {
            position: Word::new(position.0),
            woken_at: Word::new(Time::START.0),
            memory: memory.map(|word| [word as u64, (word >> 64) as u64].map(Word::new)),
        }
    }

    pub(super) fn copy<T: Storage>(&self) -> Actor<T> {
        Actor {
            position: copy_word(&self.position),
            woken_at: copy_word(&self.woken_at),
            memory: (self.memory.each_ref()).map(|word| word.each_ref().map(copy_word)),
        }
    }

    #[inline]
    pub(super) fn position(&self) -> Position {
        Position(self.position.load(Acquire))
    }

    /// Only while holding one of its nodes.
    #[inline]
    pub(super) fn pose(&self) -> Pose {
        Position(self.position.load(Relaxed)).pose()
    }

    #[inline]
    pub(super) fn set_position(&self, position: Position) {
        self.position.store(position.0, Release);
    }

    #[inline]
    pub(super) fn word(&self, index: usize) -> u128 {
        let [low, high] = &self.memory[index];
        u128::from(high.load(Relaxed)) << 64 | u128::from(low.load(Relaxed))
    }

    #[inline]
    pub(super) fn set_word(&self, index: usize, word: u128) {
        let [low, high] = &self.memory[index];
        low.store(word as u64, Relaxed);
        high.store((word >> 64) as u64, Relaxed);
    }

    #[inline]
    pub(super) fn upper_words(&self) -> [u128; 2] {
        [self.word(1), self.word(2)]
    }

    #[inline]
    pub(super) fn sighting(&self, occupant: Occupant) -> Sighting {
        Sighting {
            occupant,
            pose: self.pose(),
            memory: self.word(0),
        }
    }

    #[inline]
    pub(super) fn woken_at(&self) -> Time {
        Time(self.woken_at.load(Relaxed))
    }

    /// Only while holding the actor's whole neighbourhood, which excludes every waker.
    #[inline]
    pub(super) fn set_woken_at(&self, time: Time) {
        self.woken_at.store(time.0, Relaxed);
    }

    /// Returns the mailbox as it was. Wakers on opposite sides of an actor share no lock.
    #[inline]
    #[must_use]
    pub(super) fn wake(&self, now: Time) -> Time {
        Time(self.woken_at.fetch_min(now.0, Relaxed))
    }
}
