//! Seeded runs with mixed faults, on objects of any shape, under every scheduler and verified.

use std::collections::BTreeMap;
use std::sync::Mutex;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::memory::Stage;
use super::tests::{detached, step_awake};
use super::{HealingCoating, HealingMemory, Variant};
use crate::base::error::Result;
use crate::instance::{Instance, random};
use crate::model::fault::{FaultKind, FaultPlace};
use crate::run::{Options, Simulation};
use crate::runtime::Moment;
use crate::test_support::{SEQUENTIAL, for_each_seed};

type Run<'a> = Simulation<'a, HealingMemory>;

const MOST_PARTICLES: usize = 48;
const MOST_FAULTS: u32 = 6;

/// What a run may meet. The soak proves little unless each of them comes up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Situation {
    Tunnels,
    NoTunnels,
    Crash,
    Remove,
    Add,
    Grow,
    Carve,
    FaultDuringElection,
    FaultDuringWave,
    FaultAtRest,
    FrozenWhileExpanded,
    Stranded,
    Rejoined,
    ElectionAfterFaults,
    /// This one is only counted, since it is too rare for a small soak.
    StrandedBeforeTheWaveCame,
}

fn small_instance(rng: &mut Pcg64Mcg) -> Instance {
    let draw = match rng.random_range(0..4) {
        0 => random::valid_instance,
        _ => random::tunnel_instance,
    };
    let mut instances = std::iter::repeat_with(|| draw(rng.random()));
    (instances.find(|it| it.particles().len() <= MOST_PARTICLES)).unwrap()
}

fn options(seed: u64) -> Options {
    let options = Options::new(seed).verify(true);
    match SEQUENTIAL.get(seed as usize % 6) {
        Some(&scheduler) => options.scheduler(scheduler),
        None => options
            .threads(2 + seed as usize % 5)
            .jitter(seed.is_multiple_of(7)),
    }
}

/// Lets a little time pass, or a lot, or holds some alarms back while all others go on.
fn pass_time(run: &mut Run, rng: &mut Pcg64Mcg) -> Result<()> {
    let moment = match rng.random_range(0..10) {
        0 | 1 => Moment::END,
        2..6 => Moment::Activation(run.activations() + rng.random_range(0..100)),
        6..9 => Moment::Round(run.round() + rng.random_range(0..100)),
        _ => {
            let (share, steps) = (rng.random_range(2..8), rng.random_range(0..600));
            return step_awake(run, rng, steps, |id, it| {
                it.memory.stage() != Stage::Alarm || id % share != 0
            });
        }
    };
    run.run_to(moment).map(drop)
}

/// Some random places, or a scratch from a particle.
fn place(run: &Run, rng: &mut Pcg64Mcg) -> FaultPlace {
    let heads: Vec<_> = run.system().particles().map(|it| it.head).collect();
    let text = match heads.choose(rng) {
        Some(from) if rng.random_bool(0.25) => {
            let [x, y] = [from.x, from.y].map(|along| along + rng.random_range(-4..=4));
            format!("{},{}..{x},{y}", from.x, from.y)
        }
        _ => format!("random:{}", [1, 1, 1, 2, 3, 6].choose(rng).unwrap()),
    };
    text.parse().unwrap()
}

fn moment_of(run: &Run) -> Option<Situation> {
    let system = run.system();
    let is_electing =
        |memory: HealingMemory| memory.coating().all_seats().any(|it| it.tokens() > 0);
    if system.particles().any(|it| it.memory.is_frozen()) {
        Some(Situation::FaultDuringWave)
    } else if !system.numbered().any(|(id, _)| run.is_awake(id)) {
        Some(Situation::FaultAtRest)
    } else {
        (system.particles().any(|it| is_electing(it.memory)))
            .then_some(Situation::FaultDuringElection)
    }
}

/// Returns what the run met.
fn soak_one(seed: u64) -> Result<Vec<Situation>> {
    use Situation::*;
    let rng = &mut Pcg64Mcg::seed_from_u64(seed);
    let instance = small_instance(rng);
    let mut met = vec![if instance.validate().is_ok() {
        NoTunnels
    } else {
        Tunnels
    }];
    let mut run = Simulation::new::<HealingCoating>(&instance, &options(seed))?;
    let mut apart = Vec::new();
    for faults_left in (0..=rng.random_range(1..=MOST_FAULTS)).rev() {
        pass_time(&mut run, rng)?;
        if faults_left == 0 {
            run.run_to(Moment::END)?;
        }
        let now_apart = detached(&run.system());
        let has_more = |one: &[usize], other: &[usize]| one.iter().any(|id| !other.contains(id));
        met.extend(has_more(&apart, &now_apart).then_some(Rejoined));
        met.extend(has_more(&now_apart, &apart).then_some(StrandedBeforeTheWaveCame));
        if faults_left == 0 {
            break;
        }
        let (number, moment, place) = (rng.random_range(0..5), moment_of(&run), place(&run, rng));
        if run.fault(FaultKind::ALL[number], place)?.took_effect() {
            met.push([Crash, Remove, Add, Grow, Carve][number]);
            met.extend(moment);
        }
        let mut particles = run.system().particles();
        met.extend(
            particles
                .any(|it| it.memory.is_frozen() && it.is_expanded())
                .then_some(FrozenWhileExpanded),
        );
        apart = detached(&run.system());
        met.extend((!apart.is_empty()).then_some(Stranded));
    }
    let has_leader = run
        .system()
        .particles()
        .any(|it| it.memory.coating().head.is_leader());
    met.extend(has_leader.then_some(ElectionAfterFaults));
    let left_apart = detached(&run.system()).len();
    let expected = match run.system().particles().count() > left_apart {
        true => crate::Outcome::Coated,
        false => crate::Outcome::Stranded,
    };
    let verdict = run.finish()?;
    assert_eq!(verdict.outcome, expected, "seed {seed}");
    assert_eq!(verdict.stranded, left_apart, "seed {seed}");
    met.sort_unstable();
    met.dedup();
    Ok(met)
}

fn soak(count: u64) {
    let runs_with = Mutex::new(BTreeMap::<Situation, u64>::new());
    for_each_seed(count, |seed| {
        for situation in soak_one(seed).unwrap_or_else(|error| panic!("seed {seed}: {error}")) {
            *runs_with.lock().unwrap().entry(situation).or_default() += 1;
        }
    });
    let runs_with = runs_with.into_inner().unwrap();
    println!("of {count} runs: {runs_with:#?}");
    let rare = Situation::StrandedBeforeTheWaveCame;
    assert_eq!(
        runs_with.range(..rare).count(),
        rare as usize,
        "{runs_with:?}"
    );
}

#[test]
fn every_run_with_mixed_faults_ends_legal() {
    soak(1000);
}

/// `COAT_CASES` asks for another number.
#[test]
#[ignore = "slow"]
fn many_runs_with_mixed_faults_end_legal() {
    soak(std::env::var("COAT_CASES").map_or(6000, |count| count.parse().unwrap()));
}
