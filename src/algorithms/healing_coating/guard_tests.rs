//! The case that a tree's name guards against: a new tree meets followers of an old one, which a
//! slow wave has not yet reached.

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use super::tests::step_awake;
use super::{HealingCoating, HealingMemory, Variant};
use crate::base::error::Result;
use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::description::Description;
use crate::model::fault::FaultKind;
use crate::model::{Activation, Algorithm, End, Particle};
use crate::run::Simulation;
use crate::runtime::{Moment, Outcome};
use crate::test_support::{in_order, system};

/// The rule if every tree drew the same name. A follower then only notes that it is below a tree.
struct OneName;

impl Algorithm for OneName {
    const NAME: &'static str = "one-name";
    const REVISION: u32 = 1;
    type Memory = HealingMemory;

    fn activate(me: &mut Activation<HealingMemory>) {
        HealingCoating::activate(me);
        let mut memory = me.memory().coating();
        for end in [End::Head, End::Tail] {
            if memory.site(end).name() > 1 {
                memory.set_site(end, memory.site(end).with_name(1));
                me.set_memory(HealingMemory::of_coating(memory));
            }
        }
    }

    fn feel_fault(memory: HealingMemory) -> HealingMemory {
        HealingCoating::feel_fault(memory)
    }

    fn describe() -> Description<HealingMemory> {
        HealingCoating::describe()
    }
}

const SEEDS: u64 = 100;
const RING: usize = 6;
/// Where the hook is cut.
const CUT: Node = Node::new(-7, 3);
const TIP: Node = Node::new(0, 3);

/// A ring round one node, a line to the east, and a hook that leaves to the west and comes back
/// from the north as far as layer 3.
fn ring_with_a_hook() -> Instance {
    let ring = Node::new(0, 0).neighbours().map(|node| (node.x, node.y));
    let line = (2..14).map(|x| (x, 0));
    let hook = ((-7..-1).rev().map(|x| (x, 0)))
        .chain((1..8).map(|y| (-7, y)))
        .chain((-6..-2).map(|x| (x, 7)))
        .chain([(-2, 6), (-1, 5), (0, 4), (TIP.x, TIP.y)]);
    system(
        &[(0, 0)],
        &Vec::from_iter(ring.into_iter().chain(line).chain(hook)),
    )
}

/// Cuts the hook once its tip has heard of the first tree. The wave in the loose end is held back
/// while the rest starts again, elects a leader and grows to touch the tip.
fn outcome_of_a_slow_wave<A: Algorithm<Memory = HealingMemory>>(
    seed: u64,
    verify: bool,
) -> Result<Outcome> {
    let rng = &mut Pcg64Mcg::seed_from_u64(seed);
    let count = ring_with_a_hook().particles().len();
    let mut run = Simulation::new::<A>(ring_with_a_hook(), &in_order(seed).verify(verify))?;
    // All start, the ring alone elects and draws a name, and the name runs down the hook.
    (0..count).try_for_each(|id| run.step(id).map(drop))?;
    step_awake(&mut run, rng, usize::MAX, |id, _| id < RING)?;
    (RING..count).try_for_each(|id| run.step(id).map(drop))?;
    let tip = run.system().particle_at(TIP).unwrap();
    assert_ne!(tip.memory.coating().head.name(), 0);

    assert!(run.fault(FaultKind::Remove, CUT)?.took_effect());
    let is_near = |it: &Particle<HealingMemory>| it.head.y < CUT.y;
    step_awake(&mut run, rng, usize::MAX, |_, it| {
        is_near(it) && it.memory.is_frozen()
    })?;
    step_awake(&mut run, rng, usize::MAX, |_, it| {
        is_near(it) || !it.memory.is_frozen()
    })?;
    run.run_to(Moment::END)?;
    Ok(run.finish()?.outcome)
}

#[test]
fn a_tree_leaves_the_followers_of_an_older_one_alone() {
    for seed in 0..SEEDS {
        let outcome = outcome_of_a_slow_wave::<HealingCoating>(seed, seed < 5);
        assert_eq!(outcome.unwrap(), Outcome::Coated, "seed {seed}");
    }
}

#[test]
fn with_one_name_for_all_trees_the_same_runs_can_end_stuck() {
    let is_stuck =
        |&seed: &u64| outcome_of_a_slow_wave::<OneName>(seed, false).unwrap() == Outcome::Stuck;
    let stuck: Vec<_> = (0..SEEDS).filter(is_stuck).collect();
    println!("{} of {SEEDS} are stuck", stuck.len());
    assert!(!stuck.is_empty());
    for &seed in stuck.iter().take(3) {
        let breach = outcome_of_a_slow_wave::<OneName>(seed, true)
            .unwrap_err()
            .to_string();
        assert!(breach.contains("credits plus bubbles differ"), "{breach}");
    }
}
