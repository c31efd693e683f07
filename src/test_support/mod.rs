//! What the library's own tests share.

pub(crate) mod random_rule;

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::instance::random::tunnel_instance;
use crate::instance::{Arrangement, Instance};
use crate::lattice::Node;
use crate::model::description::AnyAlgorithm;
use crate::model::random::Script;
use crate::model::{Algorithm, Parameters, Rule};
use crate::run::{Options, Playback, Verdict, export, run};
use crate::runtime::Scheduler::{self, Adversarial, Permutation, RoundRobin, Uniform, WakeOrder};
use crate::runtime::sequential::Sequence;
use crate::runtime::threads::cores;
use crate::runtime::{AnyWorld, Machine, Moment, Outcome, Storage, Unshared, World};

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
    generated(shape, particles, Arrangement::Blob, seed)
}

pub(crate) fn system(object: &[(i32, i32)], particles: &[(i32, i32)]) -> Instance {
    let nodes = |pairs: &[(i32, i32)]| pairs.iter().map(|&(x, y)| Node::new(x, y)).collect();
    Instance::new(nodes(object), nodes(particles)).unwrap()
}

pub(crate) fn generated(
    shape: &str,
    particles: usize,
    arrangement: Arrangement,
    seed: u64,
) -> Instance {
    Instance::generate(&shape.parse().unwrap(), particles, arrangement, seed).unwrap()
}

pub(crate) fn in_order(seed: u64) -> Options {
    Options::new(seed).scheduler(Permutation)
}

/// The seed picks the scheduler too.
pub(crate) fn sequential(seed: u64) -> Options {
    Options::new(seed).scheduler(SEQUENTIAL[seed as usize % SEQUENTIAL.len()])
}

/// Verifying holds the run to every invariant, and a threaded one to its replay.
pub(crate) fn assert_coats<A: Algorithm>(instance: &Instance, options: Options) -> Verdict {
    let case = format!("seed {}, {}", options.seed, options.scheduler);
    let verdict =
        run::<A>(instance, &options.verify(true)).unwrap_or_else(|error| panic!("{case}: {error}"));
    assert_eq!(verdict.outcome, Outcome::Coated, "{case}");
    verdict
}

/// Coats a random object of any shape, and plays the run again with every sleeper activated too.
pub(crate) fn assert_no_sleeper_would_act<A: Algorithm>(seed: u64) {
    let file = tempfile::NamedTempFile::new().unwrap();
    assert_coats::<A>(&tunnel_instance(seed), sequential(seed).trace(file.path()));
    let mut playback = Playback::open(file.path(), &AnyAlgorithm::of::<A>().unwrap()).unwrap();
    export(&mut playback, true, |_, _| ControlFlow::Continue(())).unwrap();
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
    let (rule, script) = (Rule::of::<A>(), Script::default());
    World::new(rule, parameters, instance, seed, script).unwrap()
}

/// Runs for at most this many rounds, with coins that [open](open_coins) in this way.
pub(crate) fn run_with_coins<A: Algorithm>(
    instance: &Instance,
    seed: u64,
    opening: (u64, u64),
    scheduler: Scheduler,
    rounds: u64,
) -> Machine {
    let mut world = world::<A>(instance, seed);
    open_coins(&mut world, opening);
    let (algorithm, world) = (AnyAlgorithm::of::<A>().unwrap(), AnyWorld::Unshared(world));
    let mut machine = Machine::new(&algorithm, instance.clone(), world, scheduler);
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

impl Instance {
    /// Whether Universal Coating accepts it.
    pub(crate) fn validate(&self) -> crate::Result<()> {
        crate::AnyAlgorithm::of::<crate::Coating>()?.validate(self)
    }
}
