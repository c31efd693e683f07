//! Every instance of a folder, under many schedules.
//!
//! `COAT_INSTANCES` names another folder of valid instances than the one in the repository, and
//! `COAT_TUNNEL_INSTANCES` another for tunnel coating.

use std::path::PathBuf;

use crate::common::{Sandbox, files_in, in_repository};
use coat_actors::replay::{ReplayOptions, replay};
use coat_actors::{
    Arrangement, Instance, Leasing, Options, Outcome, Registry, Scheduler, TunnelCoating, Verdict,
    coat, run,
};

fn instances() -> Vec<(String, Instance)> {
    instances_in("COAT_INSTANCES", "tests/instances/valid")
}

fn instances_in(variable: &str, default: &str) -> Vec<(String, Instance)> {
    let folder = std::env::var_os(variable).map_or(in_repository(default), PathBuf::from);
    let read = |file: PathBuf| (file.display().to_string(), Instance::read(file).unwrap());
    files_in(&folder).into_iter().map(read).collect()
}

fn assert_coats(name: &str, instance: &Instance, options: &Options) -> Verdict {
    let summary =
        coat(instance, options).unwrap_or_else(|error| panic!("{name}, {options:?}: {error}"));
    assert_eq!(summary.outcome, Outcome::Coated, "{name}, {options:?}");
    summary
}

fn coat_under_every_scheduler(seeds: u64) {
    use Scheduler::{Adversarial, Permutation, RoundRobin, Uniform};
    for (name, instance) in instances() {
        for seed in 0..seeds {
            for scheduler in [Permutation, Uniform, RoundRobin, Adversarial] {
                assert_coats(
                    &name,
                    &instance,
                    &Options::new(seed).scheduler(scheduler).verify(true),
                );
            }
            for threads in [1, 2, 16] {
                assert_coats(
                    &name,
                    &instance,
                    &Options::new(seed).threads(threads).verify(true),
                );
            }
        }
    }
}

#[test]
fn every_instance_is_coated_under_every_scheduler() {
    coat_under_every_scheduler(2);
}

#[test]
#[ignore = "slow"]
fn every_instance_is_coated_on_50_seeds() {
    coat_under_every_scheduler(50);
}

fn coat_through_tunnels(seeds: u64) {
    for (name, instance) in instances_in("COAT_TUNNEL_INSTANCES", "tests/instances/tunnels") {
        let checked = Sandbox::new()
            .run(&format!("check {name} --algorithm tunnel-coating --json"))
            .exits(0)
            .json();
        let b1: u64 = checked["regions"]
            .as_array()
            .unwrap()
            .iter()
            .map(|region| region["b1"].as_u64().unwrap())
            .sum();
        let mut slowest = 0.0_f64;
        for options in (0..seeds).map(|seed| Options::new(seed).verify(true)) {
            let sequential = [Scheduler::Permutation, Scheduler::Adversarial]
                .map(|scheduler| options.clone().scheduler(scheduler));
            let threaded = [2, 16].map(|threads| options.clone().threads(threads).jitter(true));
            for options in sequential.into_iter().chain(threaded) {
                let verdict = run::<TunnelCoating>(&instance, &options)
                    .unwrap_or_else(|error| panic!("{name}, {options:?}: {error}"));
                assert_eq!(verdict.outcome, Outcome::Coated, "{name}, {options:?}");
                if verdict.scheduler == Scheduler::Permutation {
                    slowest =
                        slowest.max(verdict.rounds as f64 / (verdict.particles as u64 + b1) as f64);
                }
            }
        }
        println!("{name}: at most {slowest:.2} (n + B1) rounds");
        assert!(0.0 < slowest && slowest <= 15.0, "{name}");
    }
}

#[test]
fn tunnels_are_coated_under_every_scheduler() {
    coat_through_tunnels(2);
}

#[test]
#[ignore = "slow"]
fn tunnels_are_coated_on_20_seeds() {
    coat_through_tunnels(20);
}

/// Returns the lock conflicts and the expansion conflicts among the runs.
fn replay_threaded_runs(runs: usize) -> (u64, u64) {
    let (sandbox, instances) = (Sandbox::new(), instances());
    let (mut lock_conflicts, mut expansion_conflicts) = (0, 0);
    for (run, (name, instance)) in instances.iter().cycle().take(runs).enumerate() {
        let threads = [2, 3, 4, 8, 16, 32, 64][(run + run / instances.len()) % 7];
        let options = Options::new(run as u64)
            .threads(threads)
            .jitter(run % 3 == 0)
            .leases([Leasing::On, Leasing::Off][run / 3 % 2])
            .trace(sandbox.path("t"));
        let live = assert_coats(name, instance, &options);
        let replayed = replay(
            &Registry::built_in(),
            sandbox.path("t"),
            &ReplayOptions::new(),
        );
        let replayed = replayed
            .unwrap_or_else(|error| panic!("{name}, {options:?}: {error}"))
            .verdict;
        lock_conflicts += live.lock_conflicts;
        expansion_conflicts += live.expansion_conflicts;
        assert_eq!(
            (
                live.digest,
                live.rounds,
                live.moves,
                live.milestones("layer"),
                &live.worker_activations
            ),
            (
                replayed.digest,
                replayed.rounds,
                replayed.moves,
                replayed.milestones("layer"),
                &replayed.worker_activations
            ),
            "{name}, {options:?}"
        );
    }
    println!(
        "{runs} runs: {lock_conflicts} lock conflicts, {expansion_conflicts} expansion conflicts"
    );
    (lock_conflicts, expansion_conflicts)
}

#[test]
fn threaded_runs_replay_exactly() {
    let (lock_conflicts, expansion_conflicts) = replay_threaded_runs(100);
    assert!(lock_conflicts > 0 && expansion_conflicts > 0);
}

#[test]
#[ignore = "slow"]
fn threaded_runs_replay_exactly_2600_times() {
    let (lock_conflicts, expansion_conflicts) = replay_threaded_runs(2600);
    assert!(lock_conflicts > 0 && expansion_conflicts > 0);
}

#[test]
fn every_worker_works_and_one_seed_interleaves_differently() {
    let instance =
        Instance::generate(&"hexagon:3".parse().unwrap(), 20_000, Arrangement::Blob, 1).unwrap();
    let [first, second] =
        [(); 2].map(|()| assert_coats("blob", &instance, &Options::new(1).threads(16)));
    assert_eq!(
        first
            .worker_activations
            .iter()
            .filter(|&&count| count > 0)
            .count(),
        16
    );
    assert_ne!(first.worker_activations, second.worker_activations);
}
