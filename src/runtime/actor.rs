//! One particle's private state, and its mailbox.

use std::sync::atomic::Ordering::Relaxed;

use super::grid::Place;
use super::sync::{Storage, Word};
use crate::model::{Occupant, Sighting};

/// A position in the linearized order of activations. Times rise but need not be consecutive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(pub u64);

impl Time {
    /// When every particle is first woken.
    pub const START: Self = Self(1);
    /// A finished sleeper. It is earlier than any change, so no change wakes it.
    pub const DORMANT: Self = Self(0);
    /// When a sleeper was woken.
    pub const NEVER: Self = Self(u64::MAX);

    /// The time of a sequential run's activation, counted from 1.
    #[inline]
    pub fn of_activation(number: u64) -> Self {
        Self(Self::START.0 + number)
    }
}

/// All accesses are relaxed: the arbiter's locks order them.
///
/// Each has a cache line to itself: particles with consecutive numbers are often busy at the same
/// time, on different cores.
#[repr(align(64))]
pub struct Actor<S: Storage> {
    place: S::U64,
    memory: [S::U64; 2],
    /// The mailbox: the earliest change this actor has not looked at.
    woken_at: S::U64,
}

impl<S: Storage> Actor<S> {
    pub fn new(place: Place, memory: u128) -> Self {
        Self {
            place: Word::new(place.0),
            memory: [memory as u64, (memory >> 64) as u64].map(Word::new),
            woken_at: Word::new(Time::START.0),
        }
    }

    #[inline]
    pub fn place(&self) -> Place {
        Place(self.place.load(Relaxed))
    }

    #[inline]
    pub fn set_place(&self, place: Place) {
        self.place.store(place.0, Relaxed);
    }

    #[inline]
    pub fn memory(&self) -> u128 {
        u128::from(self.memory[1].load(Relaxed)) << 64 | u128::from(self.memory[0].load(Relaxed))
    }

    #[inline]
    pub fn set_memory(&self, bits: u128) {
        self.memory[0].store(bits as u64, Relaxed);
        self.memory[1].store((bits >> 64) as u64, Relaxed);
    }

    #[inline]
    pub fn sighting(&self, occupant: Occupant) -> Sighting {
        Sighting {
            occupant,
            pose: self.place().pose(),
            memory: self.memory(),
        }
    }

    #[inline]
    pub fn woken_at(&self) -> Time {
        Time(self.woken_at.load(Relaxed))
    }

    /// Only while holding the actor's whole neighbourhood, which excludes every waker.
    #[inline]
    pub fn set_woken_at(&self, time: Time) {
        self.woken_at.store(time.0, Relaxed);
    }

    /// Returns the mailbox as it was. Wakers on opposite sides of an actor share no lock.
    #[inline]
    #[must_use]
    pub fn wake(&self, now: Time) -> Time {
        Time(self.woken_at.fetch_min(now.0, Relaxed))
    }
}
