//! What the library's own tests share.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::instance::{Arrangement, Instance};
use crate::runtime::Scheduler::{self, Adversarial, Permutation, RoundRobin, Uniform, WakeOrder};
use crate::runtime::threads::cores;

pub const SEQUENTIAL: [Scheduler; 5] = [Permutation, Uniform, RoundRobin, Adversarial, WakeOrder];

pub fn blob(shape: &str, particles: usize, seed: u64) -> Instance {
    Instance::generate(&shape.parse().unwrap(), particles, Arrangement::Blob, seed).unwrap()
}

/// Checks seeds 0 to `count`, on all cores.
pub fn for_each_seed(count: u64, check: impl Fn(u64) + Sync) {
    let next = AtomicU64::new(0);
    let seeds = || {
        std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|&seed| seed < count)
    };
    std::thread::scope(|scope| {
        for _ in 0..cores() {
            scope.spawn(|| seeds().for_each(&check));
        }
    });
}
