//! What the library's own tests share.

pub(crate) mod random_rule;

use std::sync::atomic::{AtomicU64, Ordering};

use crate::instance::{Arrangement, Instance};
use crate::model::random::Script;
use crate::model::{Algorithm, Parameters, Rule};
use crate::runtime::Scheduler::{self, Adversarial, Permutation, RoundRobin, Uniform, WakeOrder};
use crate::runtime::sequential::Sequence;
use crate::runtime::threads::cores;
use crate::runtime::{AnyWorld, Machine, Moment, Storage, Unshared, World};

pub(crate) const SEQUENTIAL: [Scheduler; 5] =
    [Permutation, Uniform, RoundRobin, Adversarial, WakeOrder];

/// Openings that every particle's coins share: none, all heads, all tails, and the same mixture.
pub(crate) const COIN_OPENINGS: [(u64, u64); 5] = [
    (0, 0),
    (12, u64::MAX),
    (12, 0),
    (12, 0b1011_0010_1101),
    (3, 0b010),
];

/// Makes every particle's coins start with `length` bits of `pattern`, lowest first.
pub(crate) fn open_coins<S: Storage>(world: &mut World<S>, (length, pattern): (u64, u64)) {
    let words = (0..length).map(|draw| pattern >> draw << 63).collect();
    world.coins.scripted = vec![words; world.particle_count()];
}

pub(crate) fn blob(shape: &str, particles: usize, seed: u64) -> Instance {
    Instance::generate(&shape.parse().unwrap(), particles, Arrangement::Blob, seed).unwrap()
}

/// With the parameters' defaults.
pub(crate) fn world<A: Algorithm>(instance: &Instance, seed: u64) -> World<Unshared> {
    world_with::<A>(instance, seed, &[])
}

pub(crate) fn world_with<A: Algorithm>(
    instance: &Instance,
    seed: u64,
    given: &[(String, String)],
) -> World<Unshared> {
    let parameters = Parameters::resolve(A::NAME, A::PARAMETERS, given).unwrap();
    World::new(
        Rule::of::<A>(),
        parameters,
        instance,
        seed,
        Script::default(),
    )
    .unwrap()
}

/// Runs for at most this many rounds, with coins that [open](open_coins) in this way.
pub(crate) fn run_with_coins<A: Algorithm>(
    instance: &Instance,
    seed: u64,
    opening: (u64, u64),
    scheduler: Scheduler,
    rounds: u64,
) -> Machine {
    let (algorithm, mut world) = (
        crate::AnyAlgorithm::of::<A>().unwrap(),
        world::<A>(instance, seed),
    );
    open_coins(&mut world, opening);
    let mut machine = Machine::new(
        &algorithm,
        instance.clone(),
        AnyWorld::Unshared(world),
        scheduler,
    );
    (Sequence::new(&machine).drive(&mut machine, Moment::Round(rounds).into(), &mut ())).unwrap();
    machine
}

/// Checks seeds 0 to `count`, on all cores.
pub(crate) fn for_each_seed(count: u64, check: impl Fn(u64) + Sync) {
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
