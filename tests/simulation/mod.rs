//! A run that is paused, stepped by hand, damaged, and taken up again from a trace.

mod events;
mod failures;
mod faults;
mod measures;
mod pausing;
mod resuming;
mod setting;
mod stopping;
mod verdicts;

use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::common::Sandbox;
use coat_actors::Scheduler::{Adversarial, Permutation, RoundRobin, Threads, Uniform, WakeOrder};
use coat_actors::{
    Activation, Algorithm, Arrangement, Coating, Description, Ending, ErrorKind, FaultEvent,
    FaultKind, Instance, Moment, Node, Options, Outcome, Progress, RefusalReason, Replay,
    Scheduler, Simulation, State, TunnelCoating, Verdict, run,
};
use serde_json::Value;

const SEQUENTIAL: [Scheduler; 5] = [Permutation, Uniform, RoundRobin, Adversarial, WakeOrder];

fn blob(particles: usize, seed: u64) -> Instance {
    Instance::generate(
        &"hexagon:1".parse().unwrap(),
        particles,
        Arrangement::Blob,
        seed,
    )
    .unwrap()
}

/// Each sequential scheduler, and threads in three ways.
fn every_scheduler(seed: u64) -> impl Iterator<Item = Options> {
    let threaded = [(1, false), (4, false), (3, true)]
        .map(|(threads, jitter)| Options::new(seed).threads(threads).jitter(jitter));
    let [one, several, jittering] = threaded;
    let threaded = [one, several.leases(coat_actors::Leasing::On), jittering];
    SEQUENTIAL
        .map(|it| Options::new(seed).scheduler(it))
        .into_iter()
        .chain(threaded)
}

/// All that a verdict says, but for the time.
fn counts(verdict: &Verdict) -> Value {
    let mut fields = serde_json::to_value(verdict).unwrap();
    fields.as_object_mut().unwrap().remove("seconds").unwrap();
    fields
}

/// The trace `t` replays to this verdict, with every invariant and every sleeper checked.
#[track_caller]
fn assert_replays(sandbox: &Sandbox, verdict: &Verdict) {
    let mut replayed = sandbox.run("replay t --verify --json").json();
    replayed.as_object_mut().unwrap().remove("seconds");
    assert_eq!(replayed, counts(verdict));
    sandbox.run("export t --all").exits(0);
}
