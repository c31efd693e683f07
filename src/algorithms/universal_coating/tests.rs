//! The algorithm on random valid instances, and on the shapes that the pseudocode fails on.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{Coating, CoatingMemory, State, coat};
use crate::Verdict;
use crate::instance::{Arrangement, Body, Instance, Regions, random};
use crate::model::{Particle, ParticleId, Snapshot};
use crate::run::{Options, simulate};
use crate::runtime::Outcome;
use crate::runtime::sequential::RoundOrder;
use crate::runtime::{Action, Scheduler, Time};
use crate::test_support::{
    SEQUENTIAL, assert_coats, blob, for_each_seed, generated, in_order, sequential, world,
    world_with,
};

fn coat_random_instances(count: u64) {
    for_each_seed(count, |seed| {
        let instance = random::valid_instance(seed);
        let flags = ["drop", "drop", "keep"][seed as usize % 3];
        let threaded = Options::new(seed).threads(2 + seed as usize % 7);
        for options in [
            sequential(seed),
            Options::new(seed).scheduler(Scheduler::Adversarial),
            threaded.parameter("flags", flags),
        ] {
            assert_coats::<Coating>(&instance, options);
        }
    });
}

#[test]
fn random_valid_instances_are_coated() {
    coat_random_instances(250);
}

#[test]
#[ignore = "slow"]
fn many_random_valid_instances_are_coated() {
    coat_random_instances(6000);
}

#[test]
fn forced_instances_end_without_a_panic() {
    let not_coated = (0..300).filter(|&seed| {
        let options = sequential(seed).max_rounds(2000).force(true);
        coat(&random::any_instance(seed), &options).unwrap().outcome != Outcome::Coated
    });
    assert!(not_coated.count() > 0);
}

fn assert_always_coats(shape: &str, particles: usize, arrangement: Arrangement, seeds: u64) {
    for_each_seed(seeds, |seed| {
        let instance = generated(shape, particles, arrangement, seed);
        for scheduler in SEQUENTIAL {
            assert_coats::<Coating>(&instance, Options::new(seed).scheduler(scheduler));
        }
    });
}

#[test]
fn followers_enter_a_first_layer_that_they_cannot_fill() {
    assert_always_coats("hexagon:3", 20, Arrangement::Blob, 40);
    assert_always_coats("hexagon:3", 20, Arrangement::Line, 10);
}

#[test]
fn marks_avoid_the_tips_of_wedges_and_last_gaps_are_found() {
    assert_always_coats("star:3", 200, Arrangement::Blob, 40);
}

#[test]
fn a_full_ring_of_moving_roots_stops_at_the_mark() {
    assert_always_coats("hexagon:0", 70, Arrangement::Line, 60);
    assert_always_coats("hexagon:0", 70, Arrangement::Blob, 60);
}

/// The adversary activates a contracted particle only when no expanded one can act, and one on the
/// mark last of all. A full ring that could pull its roots past the mark would turn for ever.
#[test]
fn a_root_is_not_pulled_past_the_mark() {
    for seed in 0..100 {
        let world = world::<Coating>(&blob("hexagon:0", 17, seed), seed);
        let order = RoundOrder::of(Scheduler::Permutation, seed).unwrap();
        let mut snapshot = Snapshot::default();
        let particles = || (world.ids()).map(|id| world.particle(id).unpacked::<CoatingMemory>());
        let delay = |&id: &ParticleId| {
            let me = world.particle(id);
            let marks_me = |other: Particle<CoatingMemory>| {
                other.memory.mark().map(|port| other.node_at(port)) == Some(me.head)
            };
            (!me.is_expanded(), particles().any(marks_me))
        };
        let settles = (1..20_000).any(|turn| {
            let everyone = order.everyone(turn, world.particle_count()).into_iter();
            let next = everyone
                .filter(|&id| world.would_change(id, &mut snapshot))
                .min_by_key(delay);
            next.map(|id| world.activate(id, Time::START, &mut snapshot, &mut ()))
                .is_none()
        });
        let have_retired = particles().all(|it| it.memory.state() == State::Retired);
        assert!(settles && have_retired, "seed {seed}");
    }
}

/// Of a verified run around a hexagon, which must be coated.
fn summary(radius: u32, particles: usize, options: Options) -> Verdict {
    let instance = blob(&format!("hexagon:{radius}"), particles, 1);
    let summary = coat(&instance, &options.verify(true)).unwrap();
    assert_eq!(summary.outcome, Outcome::Coated);
    summary
}

#[test]
fn layer_numbers_wrap_around() {
    let summary = summary(0, 330, in_order(1));
    assert_eq!(summary.milestones("layer").len(), 10);
    assert!(summary.milestones("layer").is_sorted());
    assert!(summary.milestone("election").unwrap() < summary.milestones("layer")[0]);
    assert!(summary.milestones("layer")[9] <= summary.rounds);
}

#[test]
fn too_few_particles_come_to_rest_with_no_leader() {
    let summary = summary(3, 23, Options::new(1));
    assert_eq!(
        (
            summary.milestone("election"),
            summary.milestones("layer").len()
        ),
        (None, 1)
    );
}

#[test]
fn exactly_enough_particles_elect_a_leader() {
    assert!(
        summary(3, 24, Options::new(1))
            .milestone("election")
            .is_some()
    );
}

#[test]
fn each_region_has_its_own_leader() {
    let object = blob("ring:5", 1, 1).object().to_vec();
    let regions = Regions::new(&Body::new(object.clone()), &[]);
    let particles = [regions.first_layer(0), regions.first_layer(1)].concat();
    let report =
        simulate::<Coating>(&Instance::new(object, particles).unwrap(), &Options::new(1)).unwrap();
    let memories = || report.particles.iter().map(|it| it.memory);
    assert!(memories().all(|it| it.state() == State::Retired));
    assert_eq!(memories().filter(CoatingMemory::is_leader).count(), 2);
}

/// Everyone is activated, asleep or not, so the two runs can be compared turn by turn.
#[test]
fn dropping_flags_changes_no_movement() {
    let with_fewer_changes = AtomicU64::new(0);
    for_each_seed(150, |seed| {
        let instance = random::valid_instance(seed);
        let worlds = ["keep", "drop"]
            .map(|flags| world_with::<Coating>(&instance, seed, &[("flags".into(), flags.into())]));
        let order = RoundOrder::of(Scheduler::Permutation, seed).unwrap();
        let (mut snapshot, mut changes) = (Snapshot::default(), [0_u64; 2]);
        for round in (1..).take_while(|_| !worlds.iter().all(|world| world.is_stable())) {
            for particle in order.everyone(round, instance.particles().len()) {
                let [kept, dropped] = [0, 1].map(|run| {
                    let action = worlds[run]
                        .activate(particle, Time::START, &mut snapshot, &mut ())
                        .action;
                    changes[run] += u64::from(action != Action::Nothing);
                    let Particle { head, tail, .. } = worlds[run].particle(particle);
                    (action.movement(), head, tail)
                });
                assert_eq!(
                    kept, dropped,
                    "seed {seed}, round {round}, particle {particle:?}"
                );
            }
        }
        with_fewer_changes.fetch_add((changes[1] < changes[0]).into(), Relaxed);
    });
    assert!(with_fewer_changes.into_inner() > 30);
}
