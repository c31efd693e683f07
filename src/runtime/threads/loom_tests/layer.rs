//! The synchronisation layer, made of loom's primitives.

use std::collections::VecDeque;
use std::sync::atomic::Ordering;

use loom::sync::atomic::{AtomicU32, AtomicU64};
use loom::sync::{Condvar, Mutex, MutexGuard};

use crate::runtime::sync::{AtomicWord, Channel, Monitor, Storage, Threading, Word, atomic_words};

pub(super) struct Loom;

atomic_words!(AtomicU32, AtomicU64);

impl Storage for Loom {
    type U32 = AtomicU32;
    type U64 = AtomicU64;
    type Monitor<T: Send> = (Mutex<T>, Condvar);
}

impl Threading for Loom {
    type Channel<T: Send> = Mutex<VecDeque<T>>;

    fn back_off(_: &crossbeam_utils::Backoff) {
        loom::thread::yield_now();
    }
}

impl<T: Send> Monitor<T> for (Mutex<T>, Condvar) {
    type Guard<'a>
        = MutexGuard<'a, T>
    where
        T: 'a;

    fn new(value: T) -> Self {
        (Mutex::new(value), Condvar::new())
    }

    fn lock(&self) -> Self::Guard<'_> {
        self.0.lock().unwrap()
    }

    fn wait<'a>(&'a self, guard: Self::Guard<'a>) -> Self::Guard<'a> {
        self.1.wait(guard).unwrap()
    }

    fn notify_all(&self) {
        self.1.notify_all();
    }
}

impl<T: Send> Channel<T> for Mutex<VecDeque<T>> {
    fn new() -> Self {
        Mutex::new(VecDeque::new())
    }

    fn send(&self, message: T) {
        self.lock().unwrap().push_back(message);
    }

    fn try_receive(&self) -> Option<T> {
        self.lock().unwrap().pop_front()
    }
}
