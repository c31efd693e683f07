//! The one layer over the synchronisation primitives.
//!
//! The runtime is generic over it, so the same code runs on real threads, on one thread with no
//! synchronisation at all, and under loom.

use std::cell::Cell;
use std::ops::{BitXor, DerefMut};
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::time::Duration;

use crossbeam_utils::Backoff;

/// A word that can be changed through a shared reference.
pub(crate) trait Word<T> {
    fn new(value: T) -> Self;
    fn load(&self, order: Ordering) -> T;
    fn store(&self, value: T, order: Ordering);
    fn fetch_min(&self, value: T, order: Ordering) -> T;
    fn fetch_xor(&self, value: T, order: Ordering) -> T;
}

/// Only while no thread changes it.
pub(super) fn copy_word<T, W: Word<T>>(word: &impl Word<T>) -> W {
    W::new(word.load(Ordering::Relaxed))
}

/// A word that threads contend for.
pub(super) trait AtomicWord: Word<u64> + Send + Sync {
    fn swap(&self, value: u64, order: Ordering) -> u64;
    fn fetch_add(&self, value: u64, order: Ordering) -> u64;
    fn fetch_sub(&self, value: u64, order: Ordering) -> u64;
    fn fetch_max(&self, value: u64, order: Ordering) -> u64;
    fn compare_exchange(
        &self,
        old: u64,
        new: u64,
        success: Ordering,
        failure: Ordering,
    ) -> Result<u64, u64>;
}

/// A mutex with a condition variable.
pub(crate) trait Monitor<T>: Send + Sync {
    type Guard<'a>: DerefMut<Target = T>
    where
        Self: 'a;

    fn new(value: T) -> Self;
    fn lock(&self) -> Self::Guard<'_>;
    fn wait<'a>(&'a self, guard: Self::Guard<'a>) -> Self::Guard<'a>;
    fn notify_all(&self);
}

/// An unbounded queue from many senders to one receiver.
pub(super) trait Channel<T>: Send + Sync {
    fn new() -> Self;
    fn send(&self, message: T);
    fn try_receive(&self) -> Option<T>;
}

/// What the grid and the actors are made of.
pub(crate) trait Storage: 'static {
    /// Whether several threads may use it at once.
    const IS_SHARED: bool = true;
    type U32: Word<u32> + Send;
    type U64: Word<u64> + Send;
    type Monitor<T: Send>: Monitor<T>;
}

/// What worker threads need besides.
pub(super) trait Threading: Storage<U32: Sync, U64: AtomicWord> {
    type Channel<T: Send>: Channel<T>;

    /// Gives way after a shift in which every attempt lost.
    fn back_off(backoff: &Backoff);
}

/// Implements the word traits for one family of atomics.
macro_rules! atomic_words {
    ($narrow:ty, $wide:ty) => {
        $crate::runtime::sync::atomic_words!(@word $narrow, u32);
        $crate::runtime::sync::atomic_words!(@word $wide, u64);

        impl AtomicWord for $wide {
            $crate::runtime::sync::atomic_words!(@updates $wide, u64: swap, fetch_add, fetch_sub, fetch_max);

            #[inline]
            fn compare_exchange(&self, old: u64, new: u64, success: Ordering, failure: Ordering) -> Result<u64, u64> {
                <$wide>::compare_exchange(self, old, new, success, failure)
            }
        }
    };
    (@word $atomic:ty, $value:ty) => {
        impl Word<$value> for $atomic {
            fn new(value: $value) -> Self {
                <$atomic>::new(value)
            }

            #[inline]
            fn load(&self, order: Ordering) -> $value {
                <$atomic>::load(self, order)
            }

            #[inline]
            fn store(&self, value: $value, order: Ordering) {
                <$atomic>::store(self, value, order);
            }

            $crate::runtime::sync::atomic_words!(@updates $atomic, $value: fetch_min, fetch_xor);
        }
    };
    (@updates $atomic:ty, $value:ty: $($name:ident),*) => {$(
        #[inline]
        fn $name(&self, value: $value, order: Ordering) -> $value {
            <$atomic>::$name(self, value, order)
        }
    )*};
}

pub(crate) use atomic_words;

/// Plain cells, for the sequential schedulers and replay.
pub(crate) struct Unshared;

impl Storage for Unshared {
    const IS_SHARED: bool = false;
    type U32 = Cell<u32>;
    type U64 = Cell<u64>;
    type Monitor<T: Send> = <Shared as Storage>::Monitor<T>;
}

impl<T: Copy + Ord + BitXor<Output = T>> Word<T> for Cell<T> {
    fn new(value: T) -> Self {
        Cell::new(value)
    }

    #[inline]
    fn load(&self, _: Ordering) -> T {
        self.get()
    }

    #[inline]
    fn store(&self, value: T, _: Ordering) {
        self.set(value);
    }

    #[inline]
    fn fetch_min(&self, value: T, _: Ordering) -> T {
        self.replace(self.get().min(value))
    }

    #[inline]
    fn fetch_xor(&self, value: T, _: Ordering) -> T {
        self.replace(self.get() ^ value)
    }
}

/// Real threads: `std` atomics, `parking_lot` and `crossbeam-channel`.
pub(crate) struct Shared;

atomic_words!(AtomicU32, AtomicU64);

impl Storage for Shared {
    type U32 = AtomicU32;
    type U64 = AtomicU64;
    type Monitor<T: Send> = (parking_lot::Mutex<T>, parking_lot::Condvar);
}

impl Threading for Shared {
    type Channel<T: Send> = (crossbeam_channel::Sender<T>, crossbeam_channel::Receiver<T>);

    fn back_off(backoff: &Backoff) {
        if backoff.is_completed() {
            // The holder is descheduled, and needs this core more than we do.
            std::thread::sleep(Duration::from_micros(100));
        } else {
            backoff.snooze();
        }
    }
}

impl<T: Send> Monitor<T> for (parking_lot::Mutex<T>, parking_lot::Condvar) {
    type Guard<'a>
        = parking_lot::MutexGuard<'a, T>
    where
        T: 'a;

    fn new(value: T) -> Self {
        (parking_lot::Mutex::new(value), parking_lot::Condvar::new())
    }

    fn lock(&self) -> Self::Guard<'_> {
        self.0.lock()
    }

    fn wait<'a>(&'a self, mut guard: Self::Guard<'a>) -> Self::Guard<'a> {
        self.1.wait(&mut guard);
        guard
    }

    fn notify_all(&self) {
        self.1.notify_all();
    }
}

impl<T: Send> Channel<T> for (crossbeam_channel::Sender<T>, crossbeam_channel::Receiver<T>) {
    fn new() -> Self {
        crossbeam_channel::unbounded()
    }

    fn send(&self, message: T) {
        self.0
            .send(message)
            .expect("the pair keeps its own receiver alive");
    }

    fn try_receive(&self) -> Option<T> {
        self.1.try_recv().ok()
    }
}
