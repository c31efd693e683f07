//! The schedulers against their definitions.

use super::sequential::RoundOrder;
use super::{Action, Ending, Scheduler, Time};
use crate::Coating;
use crate::instance::{Instance, random};
use crate::model::Snapshot;
use crate::run::{Options, simulate};
use crate::test_support::{SEQUENTIAL, blob, world};

/// The digest, rounds and moves of a run that activates everyone in every round.
fn activate_everyone(instance: &Instance, scheduler: Scheduler, seed: u64) -> (u64, u64, u64) {
    let (world, order) = (
        world::<Coating>(instance, seed),
        RoundOrder::of(scheduler, seed).unwrap(),
    );
    let (mut snapshot, mut moves) = (Snapshot::default(), 0);
    let quiet_round = (1..).find(|&round| {
        let activate = |particle| {
            world
                .activate(particle, Time::START, &mut snapshot, &mut ())
                .action
        };
        let actions: Vec<_> = order
            .everyone(round, world.particle_count())
            .into_iter()
            .map(activate)
            .collect();
        moves += actions.iter().map(|action| action.moves()).sum::<u64>();
        actions.iter().all(|&action| action == Action::Nothing)
    });
    (world.digest(), quiet_round.unwrap() - 1, moves)
}

#[test]
fn skipping_sleepers_gives_the_run_that_activating_everyone_gives() {
    for seed in 0..40 {
        let instance = random::valid_instance(seed);
        for scheduler in [Scheduler::Permutation, Scheduler::RoundRobin] {
            let report =
                simulate::<Coating>(&instance, &Options::new(seed).scheduler(scheduler)).unwrap();
            let everyone = activate_everyone(&instance, scheduler, seed);
            assert_eq!(
                (report.digest, report.rounds, report.moves),
                everyone,
                "seed {seed}, {scheduler}"
            );
        }
    }
}

#[test]
fn the_round_limit_is_exact_under_every_scheduler() {
    let instance = blob("hexagon:3", 400, 1);
    let sequential = SEQUENTIAL.map(|scheduler| Options::new(1).scheduler(scheduler));
    let threaded = [1, 2, 16].map(|threads| Options::new(1).threads(threads));
    for options in sequential.into_iter().chain(threaded) {
        for limit in [0, 1, 2, 7] {
            let report =
                simulate::<Coating>(&instance, &options.clone().max_rounds(limit)).unwrap();
            assert_eq!(
                (report.ending, report.rounds),
                (Ending::Limit, limit),
                "{options:?}"
            );
        }
    }
}

#[test]
fn the_activation_limit_is_exact_under_every_scheduler() {
    let instance = blob("hexagon:3", 400, 1);
    let sequential = SEQUENTIAL.map(|scheduler| Options::new(1).scheduler(scheduler));
    let threaded = [1, 2, 16].map(|threads| Options::new(1).threads(threads).jitter(true));
    for options in sequential.into_iter().chain(threaded) {
        for limit in [0, 1, 255, 256, 257, 5000] {
            let options = options.clone().max_activations(limit).verify(true);
            let report = simulate::<Coating>(&instance, &options).unwrap();
            assert_eq!(
                (report.ending, report.activations),
                (Ending::Limit, limit),
                "{options:?}"
            );
        }
    }
}

#[test]
fn a_run_that_settles_in_its_last_round_is_stable() {
    let (instance, options) = (
        blob("hexagon:2", 50, 1),
        Options::new(1).scheduler(Scheduler::Permutation),
    );
    let rounds = simulate::<Coating>(&instance, &options).unwrap().rounds;
    let ending = |limit| {
        simulate::<Coating>(&instance, &options.clone().max_rounds(limit))
            .unwrap()
            .ending
    };
    assert_eq!(
        [ending(rounds), ending(rounds - 1)],
        [Ending::Stable, Ending::Limit]
    );
}

#[test]
fn one_worker_runs_the_same_loop_as_wake_order() {
    let instance = blob("hexagon:3", 500, 1);
    let [threaded, plain] = [
        Options::new(1).threads(1),
        Options::new(1)
            .scheduler(Scheduler::WakeOrder)
            .parameter("flags", "drop"),
    ]
    .map(|options| {
        let report = simulate::<Coating>(&instance, &options).unwrap();
        (report.digest, report.activations, report.rounds)
    });
    assert_eq!(threaded, plain);
}

/// Published seeds and stored sweep rows rely on these, so a new version of `rand` must keep them.
#[test]
fn a_seed_keeps_its_run_from_release_to_release() {
    let runs = SEQUENTIAL.map(|scheduler| {
        let report = simulate::<Coating>(
            &blob("star:3", 100, 1),
            &Options::new(1).scheduler(scheduler),
        )
        .unwrap();
        (report.rounds, report.moves, report.digest)
    });
    let released = [
        (184, 846, 0x2db8_d0c5_d7b0_7e41),
        (91, 852, 0x4c79_a6cb_ce65_0947),
        (155, 692, 0xd689_4835_4b94_8fe3),
        (108, 932, 0x5f2a_6ade_7bef_5cba),
        (190, 844, 0x786f_34f6_006c_fb6b),
    ];
    assert_eq!(runs, released);
}
