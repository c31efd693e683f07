//! The rule on objects of any shape, and its election on walks that pass a node several times.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::{TunnelCoating, TunnelMemory};
use crate::algorithms::election::Bend;
use crate::instance::{Arrangement, Body, Instance, Regions, random};
use crate::lattice::{Node, NodeSet};
use crate::model::description::System;
use crate::model::{Activation, Algorithm};
use crate::run::{Options, run};
use crate::runtime::Scheduler;
use crate::test_support::{
    COIN_OPENINGS, SEQUENTIAL, assert_coats, assert_no_sleeper_would_act, blob, for_each_seed,
    in_order, run_with_coins,
};

fn coat_random_objects(count: u64) {
    for_each_seed(count, |seed| {
        let options = match seed % 8 {
            0 => Options::new(seed)
                .threads(2 + seed as usize % 5)
                .jitter(seed % 16 == 0),
            1 | 2 => Options::new(seed).scheduler(Scheduler::Adversarial),
            other => Options::new(seed).scheduler(SEQUENTIAL[other as usize - 3]),
        };
        assert_coats::<TunnelCoating>(&random::tunnel_instance(seed), options);
    });
}

#[test]
fn objects_of_any_shape_are_coated() {
    coat_random_objects(800);
}

/// `COAT_CASES` asks for another number.
#[test]
#[ignore = "slow"]
fn many_objects_of_any_shape_are_coated() {
    coat_random_objects(std::env::var("COAT_CASES").map_or(10_000, |count| count.parse().unwrap()));
}

#[test]
fn the_random_objects_have_tunnels_and_inhabited_holes_of_every_fullness() {
    let (mut narrow, mut with_holes, mut full_holes) = (0, 0, 0);
    for instance in (0..300).map(random::tunnel_instance) {
        let regions = Regions::new(instance.body(), instance.particles());
        let holes: Vec<_> = regions.inhabited().filter(|&region| region > 0).collect();
        let is_full = |&hole: &usize| {
            regions.population(hole) > 1
                && regions.layer_sizes(hole).iter().sum::<usize>() == regions.population(hole)
        };
        narrow += usize::from(instance.validate().is_err());
        with_holes += usize::from(!holes.is_empty());
        full_holes += usize::from(holes.iter().any(is_full));
    }
    assert!(
        narrow > 150 && with_holes > 50 && full_holes > 20,
        "{narrow}, {with_holes}, {full_holes}"
    );
}

/// A particle deep in the core is woken only by a call, so a missing one would show here.
#[test]
fn no_sleeper_would_have_acted() {
    for_each_seed(60, assert_no_sleeper_would_act::<TunnelCoating>);
}

#[test]
fn the_election_and_each_layer_are_dated() {
    let verdict = assert_coats::<TunnelCoating>(&blob("hexagon:0", 330, 1), in_order(1));
    let (election, layers) = (
        verdict.milestone("election").unwrap(),
        verdict.milestones("layer"),
    );
    assert!(layers.len() == 10 && layers[0] < election && election <= layers[1]);
    for (layer, &round) in (1..).zip(layers) {
        let core = |rounds| {
            let stopped =
                run::<TunnelCoating>(&blob("hexagon:0", 330, 1), &in_order(1).max_rounds(rounds));
            stopped.unwrap().measure("core_nodes").unwrap()
        };
        let full = f64::from(3 * layer * (layer + 1));
        assert!(
            core(round - 1) < full && core(round) >= full,
            "layer {layer}"
        );
    }
    let too_few = assert_coats::<TunnelCoating>(&blob("comb:3", 20, 1), in_order(1));
    assert_eq!(
        (
            too_few.milestone("election"),
            too_few.milestones("layer").len()
        ),
        (None, 1)
    );
}

/// The rule with the test of solitude that is enough on a ring.
struct WithoutHeading;

impl Algorithm for WithoutHeading {
    const NAME: &'static str = "without-heading";
    const REVISION: u32 = 1;
    type Memory = TunnelMemory;

    fn activate(me: &mut Activation<TunnelMemory>) {
        super::core_growth::activate(me, Bend::of_ring);
    }
}

/// Small objects whose outer walk passes some node twice, and some node three times.
fn crossing_walks() -> Vec<(Vec<Node>, Vec<Node>)> {
    let walk = |seed| {
        let object = random::tunnel_instance(seed).object().to_vec();
        let (solid, layer) = (
            NodeSet::from(&*object),
            Regions::new(&Body::new(object.clone()), &[])
                .first_layer(0)
                .to_vec(),
        );
        let seats = |node: &Node| {
            let walls = node.neighbours().map(|near| solid.contains(near));
            (0..6)
                .filter(|&side| walls[side] && !walls[(side + 1) % 6])
                .count()
        };
        let has = |count| layer.iter().any(|node| seats(node) == count);
        (layer.len() <= 55 && has(2) && has(3)).then_some((object, layer))
    };
    let walks: Vec<_> = (0..8000).filter_map(walk).collect();
    assert!(walks.len() >= 50, "{}", walks.len());
    walks
}

/// Whether one seeded election comes to rest with exactly one leader.
fn elects_one<A: Algorithm>(walks: &[(Vec<Node>, Vec<Node>)], seed: u64) -> bool {
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let (object, layer) = walks.choose(&mut rng).unwrap().clone();
    // A walk that starts full, or one that is still filling.
    let count = layer.len() + rng.random_range(0..3);
    let instance = match rng.random_range(0..4) {
        0 => Instance::populate(Body::new(object), count, Arrangement::Blob, seed),
        1 => Instance::populate(Body::new(object), count, Arrangement::Line, seed),
        _ => Instance::new(object, layer),
    };
    let opening = *COIN_OPENINGS.choose(&mut rng).unwrap();
    let scheduler = *SEQUENTIAL.choose(&mut rng).unwrap();
    let runner = run_with_coins::<A>(&instance.unwrap(), seed, opening, scheduler, 20_000);
    let system = System::<TunnelMemory>::new(runner.system());
    let leaders = system.particles().filter(|it| it.memory.head.is_leader());
    runner.tally.awake == 0 && leaders.count() == 1
}

fn hold_elections(count: u64) {
    let walks = crossing_walks();
    for_each_seed(count, |seed| {
        assert!(elects_one::<TunnelCoating>(&walks, seed), "seed {seed}")
    });
}

#[test]
fn every_election_on_a_crossing_walk_gives_one_leader() {
    hold_elections(2000);
}

#[test]
#[ignore = "slow"]
fn every_election_of_100_000_on_a_crossing_walk_gives_one_leader() {
    hold_elections(100_000);
}

#[test]
fn the_same_elections_fail_without_the_heading() {
    let walks = crossing_walks();
    let failures = (0..200)
        .filter(|&seed| !elects_one::<WithoutHeading>(&walks, seed))
        .count();
    println!("{failures} of 200 fail");
    assert!(failures > 0);
}
