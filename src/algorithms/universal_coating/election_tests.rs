//! Whole elections, through the shipped rules and schedulers.

use std::collections::BTreeMap;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::algorithms::universal_coating::{Coating, CoatingMemory, State};
use crate::instance::{Arrangement, Body, Instance, Regions, Shape};
use crate::lattice::Node;
use crate::runtime::Scheduler;
use crate::test_support::{COIN_OPENINGS, SEQUENTIAL, for_each_seed, run_with_coins};

#[derive(Clone)]
struct Ring {
    object: Vec<Node>,
    nodes: Vec<Node>,
}

/// Valid objects, symmetric and not, by the length of their layer 1. No object has a ring of 7.
fn rings() -> Vec<Vec<Ring>> {
    let mut objects = Vec::new();
    for (family, sizes) in [
        ("hexagon", 0..10),
        ("line", 1..29),
        ("wedge", 2..15),
        ("star", 2..5),
        ("bowl", 2..9),
    ] {
        objects
            .extend(sizes.map(|size| format!("{family}:{size}").parse::<Shape>().unwrap().nodes()));
    }
    let with_bump = |length| {
        (0..length)
            .map(|x| Node::new(x, 0))
            .chain([Node::new(0, 1)])
            .collect()
    };
    objects.extend((2..29).map(with_bump));
    let mut by_length = BTreeMap::<usize, Vec<Ring>>::new();
    for object in objects {
        let nodes = Regions::new(&Body::new(object.clone()), &[])
            .first_layer(0)
            .to_vec();
        by_length
            .entry(nodes.len())
            .or_default()
            .push(Ring { object, nodes });
    }
    by_length.retain(|&length, _| length <= 60);
    assert!(
        by_length
            .keys()
            .copied()
            .eq((6..=60).filter(|&length| length != 7))
    );
    by_length.into_values().collect()
}

/// The round in which the one leader retired.
fn elect(instance: &Instance, scheduler: Scheduler, seed: u64, opening: (u64, u64)) -> u64 {
    let runner = run_with_coins::<Coating>(instance, seed, opening, scheduler, 100_000);
    let case = format!("seed {seed}, {scheduler}, opening {opening:?}");
    assert_eq!(runner.tally.awake, 0, "{case}");
    let particles = runner.system().configuration;
    let memory = |id| particles.particle(id).unpacked::<CoatingMemory>().memory;
    let ids = || 0..particles.count();
    assert!(
        ids().all(|id| memory(id).state() == State::Retired),
        "{case}"
    );
    let leaders: Vec<_> = ids().filter(|&id| memory(id).is_leader()).collect();
    assert_eq!(leaders.len(), 1, "{case}");
    runner.tally.finished_in[leaders[0]]
}

fn hold_elections(count: u64) {
    let rings = rings();
    for_each_seed(count, |seed| {
        let mut rng = Pcg64Mcg::seed_from_u64(seed);
        let Ring { object, nodes } = rings
            .choose(&mut rng)
            .unwrap()
            .choose(&mut rng)
            .unwrap()
            .clone();
        // A ring that starts full, or one that is still filling from a blob or a line.
        let count = nodes.len() + rng.random_range(0..3);
        let instance = match rng.random_range(0..3) {
            0 => Instance::new(object, nodes),
            1 => Instance::populate(Body::new(object), count, Arrangement::Blob, seed),
            _ => Instance::populate(Body::new(object), count, Arrangement::Line, seed),
        };
        let (scheduler, opening) = (
            SEQUENTIAL.choose(&mut rng).unwrap(),
            COIN_OPENINGS.choose(&mut rng).unwrap(),
        );
        elect(&instance.unwrap(), *scheduler, seed, *opening);
    });
}

#[test]
fn every_election_gives_exactly_one_leader() {
    hold_elections(3000);
}

#[test]
#[ignore = "slow"]
fn every_election_of_120_000_gives_exactly_one_leader() {
    hold_elections(120_000);
}

fn full_hexagon(radius: u32) -> Instance {
    let [object, ring] = [("hexagon", radius), ("ring", radius + 1)]
        .map(|(family, size)| format!("{family}:{size}").parse::<Shape>().unwrap().nodes());
    Instance::new(object, ring).unwrap()
}

#[test]
fn identical_coins_break_no_symmetry() {
    let ring = full_hexagon(1);
    let rounds = |tied_phases| elect(&ring, Scheduler::Permutation, 1, (tied_phases, 0));
    assert!(rounds(60) > rounds(0) + 60);
}

#[test]
fn rounds_to_the_leader_stay_linear_in_the_ring() {
    for (radius, seeds) in [(3, 200), (15, 50), (80, 10)] {
        let ring = full_hexagon(radius);
        let slowest = (0..seeds)
            .map(|seed| elect(&ring, Scheduler::Permutation, seed, (0, 0)))
            .max()
            .unwrap();
        assert!(
            (1..=7 * ring.particles().len() as u64).contains(&slowest),
            "radius {radius}: {slowest} rounds"
        );
    }
}
