//! A run that is paused, stepped by hand, and taken up again from a trace.

mod common;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};

use coat_actors::Scheduler::{Adversarial, Permutation, RoundRobin, Threads, Uniform, WakeOrder};
use coat_actors::{
    Activation, Algorithm, Arrangement, Coating, Description, Ending, ErrorKind, Instance, Moment,
    Options, Outcome, Progress, Replay, Scheduler, Simulation, State, TunnelCoating, Verdict, run,
};
use common::Sandbox;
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

/// Pauses in every way, by turns, until the run ends. Returns the activations and the digest at each.
fn pause_often<M: coat_actors::Memory>(simulation: &mut Simulation<M>) -> Vec<(u64, u64)> {
    let mut pauses = Vec::new();
    loop {
        let (turn, activations, round) = (
            pauses.len() as u64,
            simulation.activations(),
            simulation.round(),
        );
        let (mut asked, target) = (0, activations + 1 + turn * turn % 97);
        let ending = match turn % 3 {
            0 => simulation.run_to(Moment::Activation(target)),
            1 => simulation.run_to(Moment::Round(round + turn % 4)),
            _ => simulation.run_until(|_| {
                asked += 1;
                asked > 2
            }),
        };
        if ending.unwrap().is_some() {
            return pauses;
        }
        match turn % 3 {
            0 => assert_eq!(simulation.activations(), target),
            1 => assert_eq!(simulation.round(), round + turn % 4 + 1),
            _ => assert_eq!(simulation.round(), round + 2),
        }
        pauses.push((simulation.activations(), simulation.digest()));
    }
}

#[test]
fn a_sequential_run_is_the_same_however_often_it_is_paused() {
    fn check<A: Algorithm>(instance: &Instance, options: &Options) {
        let mut simulation = Simulation::new::<A>(instance, options).unwrap();
        assert!(pause_often(&mut simulation).len() > 3);
        let whole = run::<A>(instance, options).unwrap();
        assert_eq!(counts(&simulation.finish().unwrap()), counts(&whole));
    }
    for (seed, scheduler) in (0..15).zip(SEQUENTIAL.into_iter().cycle()) {
        let (instance, options) = (blob(60, seed), Options::new(seed).scheduler(scheduler));
        check::<Coating>(&instance, &options);
        check::<TunnelCoating>(&instance, &options.clone().verify(true));
        check::<Coating>(&instance, &options.stop_when("retired>=30"));
    }
}

#[test]
fn every_pause_is_a_moment_of_one_trace() {
    for (case, options) in (0..2).flat_map(every_scheduler).enumerate() {
        let (sandbox, instance) = (Sandbox::new(), blob(90, case as u64));
        let options = options.trace(sandbox.path("t")).verify(case >= 8);
        let mut simulation = Simulation::new::<Coating>(&instance, &options).unwrap();
        let pauses = pause_often(&mut simulation);
        let verdict = simulation.finish().unwrap();
        assert!(verdict.outcome == Outcome::Coated && !verdict.steered);
        assert_replays(&sandbox, &verdict);
        for &(activations, digest) in pauses.iter().step_by(5) {
            let moment = Moment::Activation(activations);
            let there = Simulation::resume::<Coating>(sandbox.path("t"), moment, &Options::new(0));
            assert_eq!(there.unwrap().digest(), digest);
        }
    }
}

#[test]
fn a_test_pauses_at_the_first_round_in_which_it_passes() {
    for options in every_scheduler(3) {
        let sandbox = Sandbox::new();
        let options = options.trace(sandbox.path("t"));
        let mut simulation = Simulation::new::<Coating>(blob(200, 3), &options).unwrap();
        let has_retiree = |system: &coat_actors::System<_>| {
            let state = |it: coat_actors::Particle<coat_actors::CoatingMemory>| it.memory.state();
            system.particles().any(|it| state(it) == State::Retired)
        };
        let ending = simulation.run_until(has_retiree).unwrap();
        let paused_after = simulation.round() - 1;
        assert_eq!(simulation.run_until(has_retiree).unwrap(), ending);
        assert_eq!(simulation.round() - 1, paused_after);
        let verdict = simulation.finish().unwrap();
        assert_eq!(verdict.milestone("election"), Some(paused_after));
        assert_replays(&sandbox, &verdict);
    }
}

#[test]
fn steps_by_hand_mix_with_every_scheduler_and_are_marked() {
    for (case, options) in (0..2).flat_map(every_scheduler).enumerate() {
        let (sandbox, instance) = (Sandbox::new(), blob(40, case as u64));
        let options = options.trace(sandbox.path("t")).verify(true);
        let mut simulation = Simulation::new::<Coating>(&instance, &options).unwrap();
        let mut changes = 0;
        for turn in 0..150 {
            let (particle, activations) = (turn * turn % 41 % 40, simulation.activations());
            let (was_awake, before) = (simulation.is_awake(particle), simulation.digest());
            let step = simulation.step(particle).unwrap();
            assert_eq!(step.particle, particle);
            assert_eq!(simulation.activations(), activations + u64::from(was_awake));
            assert!(step.changed || simulation.digest() == before);
            changes += u32::from(step.changed);
            if turn % 3 == 0 {
                simulation
                    .run_to(Moment::Activation(activations + 25))
                    .unwrap();
            }
        }
        assert_eq!(simulation.step(40).unwrap_err().kind(), ErrorKind::Input);
        let verdict = simulation.finish().unwrap();
        assert!(changes > 0 && verdict.outcome == Outcome::Coated && verdict.steered);
        assert_replays(&sandbox, &verdict);
        let again = sandbox
            .run("--from t --until 900 --verify --json")
            .exits(0)
            .json();
        assert!(again["steered"] == true || verdict.scheduler == Threads);
    }
}

#[test]
fn a_run_can_be_made_by_hand_alone_and_stopped_anywhere() {
    for options in every_scheduler(1) {
        let sandbox = Sandbox::new();
        let options = options.trace(sandbox.path("t"));
        let mut simulation = Simulation::new::<Coating>(blob(8, 1), &options).unwrap();
        while let Some(awake) = (0..8)
            .cycle()
            .skip(simulation.activations() as usize % 8)
            .take(8)
            .find(|&id| simulation.is_awake(id))
        {
            simulation.step(awake).unwrap();
        }
        let verdict = simulation.stop().unwrap();
        assert_eq!(verdict.outcome, Outcome::Coated);
        assert_replays(&sandbox, &verdict);

        let mut simulation = Simulation::new::<Coating>(blob(50, 1), &options).unwrap();
        simulation.run_to(Moment::Activation(77)).unwrap();
        let verdict = simulation.stop().unwrap();
        assert_eq!((verdict.outcome, verdict.activations), (Outcome::Limit, 77));
        assert_replays(&sandbox, &verdict);
    }
}

#[test]
fn the_limits_of_the_options_end_the_run_for_good() {
    for options in every_scheduler(1) {
        let mut simulation =
            Simulation::new::<Coating>(blob(50, 1), &options.max_activations(60)).unwrap();
        assert_eq!(simulation.run_to(Moment::Activation(59)).unwrap(), None);
        assert_eq!(simulation.run_to(Moment::Activation(3)).unwrap(), None);
        assert_eq!(
            simulation.run_to(Moment::Round(999)).unwrap(),
            Some(Ending::Limit)
        );
        let awake = (0..50).find(|&id| simulation.is_awake(id)).unwrap();
        assert!(simulation.step(awake).is_err());
        assert_eq!(simulation.finish().unwrap().activations, 60);
    }
}

#[test]
fn a_sequential_run_goes_on_from_any_moment_as_it_would_have() {
    for (seed, scheduler) in (0..10).zip(SEQUENTIAL.into_iter().cycle()) {
        let sandbox = Sandbox::new();
        let start =
            format!("--object hexagon:1 --particles 50 --seed {seed} --scheduler {scheduler}");
        let test = if seed < 5 {
            ""
        } else {
            "--stop-when retired>=20"
        };
        let outputs = |name| format!("--trace {name} --metrics {name}.csv --verify --json");
        let summary = |arguments: String| {
            let mut fields = sandbox.run(&arguments).exits(0).json();
            fields.as_object_mut().unwrap().remove("seconds");
            fields
        };
        let whole = summary(format!("{start} {test} {}", outputs("whole")));
        for limit in ["--max-activations 333", "--max-rounds 2"] {
            sandbox
                .run(&format!("{start} {test} {limit} --trace part"))
                .exits(1);
            assert_eq!(summary(format!("--from part {}", outputs("t"))), whole);
        }
        for moment in ["0", "1", "50", "401", "round:1", "round:3"] {
            assert_eq!(
                summary(format!(
                    "run --from whole --until {moment} {}",
                    outputs("t")
                )),
                whole
            );
            assert_eq!(sandbox.read("t.csv"), sandbox.read("whole.csv"));
            assert_eq!(summary("replay t --json".into()), whole);
        }
        // From its end, a run that a test stopped goes on to rest.
        assert_eq!(
            summary("--from whole --json".into()),
            summary(format!("{start} --json"))
        );
    }
}

#[test]
fn a_trace_that_was_cut_short_is_finished() {
    let sandbox = Sandbox::new();
    let whole =
        sandbox.run("--particles 2500 --seed 2 --scheduler permutation --trace whole --json");
    let bytes = std::fs::read(sandbox.path("whole")).unwrap();
    sandbox.write("killed", &bytes[..bytes.len() / 2]);
    let cut = sandbox.run("replay killed --json").exits(1).json();
    assert!(cut["outcome"] == "truncated" && cut["activations"].as_u64().unwrap() > 0);
    let resumed = sandbox
        .run("--from killed --trace t --json")
        .exits(0)
        .json();
    for field in ["digest", "activations", "layer_rounds"] {
        assert!(resumed[field] == whole.json()[field] && !resumed[field].is_null());
    }
    assert_eq!(
        sandbox.run("replay t --json").exits(0).json()["digest"],
        resumed["digest"]
    );
}

#[test]
fn any_scheduler_can_take_over_from_any_other() {
    let kinds = [
        "--threads 4",
        "--threads 2",
        "--scheduler permutation",
        "--scheduler round-robin",
        "--scheduler uniform",
    ];
    let sandbox = Sandbox::new();
    for first in kinds {
        sandbox
            .run(&format!(
                "--object hexagon:1 --particles 60 {first} --trace old"
            ))
            .exits(0);
        let there = sandbox.run("replay old --until 700 --json").json();
        for second in kinds {
            let new = sandbox
                .run(&format!(
                    "--from old --until 700 {second} --trace t --verify --json"
                ))
                .exits(0)
                .json();
            assert_eq!(
                new["steered"] == true,
                first != second && !(first.contains("threads") && second.contains("threads"))
            );
            assert_eq!(new["parameters"], there["parameters"]);
            assert_eq!(
                sandbox.run("replay t --until 700 --json").json()["digest"],
                there["digest"]
            );
            assert_eq!(
                sandbox.run("replay t --json").exits(0).json()["rounds"],
                new["rounds"]
            );
            sandbox.run("export t --all").exits(0);
        }
    }
}

#[test]
fn a_counterexample_goes_on_with_its_own_coins() {
    let sandbox = Sandbox::new();
    sandbox.copy("traces/counterexamples/stray.trace", "t");
    let resumed = sandbox.run("--from t --json").exits(1).json();
    assert_eq!(
        [&resumed["outcome"], &resumed["digest"]],
        ["stuck", "951834e70d094134"]
    );
}

#[test]
fn what_would_change_the_recorded_run_is_refused() {
    let sandbox = Sandbox::new();
    sandbox
        .run("--particles 30 --scheduler uniform --trace t")
        .exits(0);
    let bytes = std::fs::read(sandbox.path("t")).unwrap();
    for (options, cause) in [
        ("--from t --trace t", "would replace"),
        ("--from t --seed 1", "cannot be used with"),
        ("--from t --param flags=drop", "cannot be used with"),
        ("--from t --scheduler uniform --threads 2", "sequential"),
        ("--from nothing", "nothing"),
        ("--until 3", "--from"),
    ] {
        sandbox.run(options).is_refused(cause);
    }
    let piped = sandbox.run_shell("$COAT --from - --max-rounds 1 --trace t < t");
    piped.is_refused("would replace");
    let resume =
        |options: Options| Simulation::resume::<Coating>(sandbox.path("t"), Moment::END, &options);
    let refusal = |options| resume(options).unwrap_err().to_string();
    assert!(refusal(Options::new(0).trace(sandbox.path("t"))).contains("would replace"));
    assert!(refusal(Options::new(0).parameter("flags", "drop")).contains("has flags=keep"));
    assert!(resume(Options::new(0).parameter("flags", "keep")).is_ok());
    let cancelled = Progress::new();
    cancelled.cancel();
    let stopped = resume(Options::new(0).progress(&cancelled)).unwrap_err();
    assert_eq!(stopped.kind(), ErrorKind::Cancelled);
    assert_eq!(std::fs::read(sandbox.path("t")).unwrap(), bytes);
}

static PROGRESS: LazyLock<Progress> = LazyLock::new(Progress::new);
static CHECKS: AtomicU64 = AtomicU64::new(0);

/// Its invariant cancels the run once, which has by then gone further than its checks.
struct Cancelling;

impl Algorithm for Cancelling {
    const NAME: &'static str = "cancelling";
    const REVISION: u32 = 1;
    type Memory = u32;

    fn activate(me: &mut Activation<u32>) {
        let (memory, roll) = (me.memory(), me.die(9));
        me.set_memory(memory + roll);
    }

    fn describe() -> Description<u32> {
        Description::new("").invariant(|_| {
            if CHECKS.fetch_add(1, Ordering::Relaxed) + 1 == 1234 {
                PROGRESS.cancel();
            }
            Ok(())
        })
    }
}

#[test]
fn a_cancelled_run_stops_where_its_checks_are_and_can_go_on() {
    for options in every_scheduler(5) {
        let (instance, trace) = (blob(20, 5), tempfile::NamedTempFile::new().unwrap());
        let options = options.max_activations(5000);
        let watched = options
            .clone()
            .verify(true)
            .progress(&PROGRESS)
            .trace(trace.path());
        CHECKS.store(0, Ordering::Relaxed);
        let mut simulation = Simulation::new::<Cancelling>(&instance, &watched).unwrap();
        assert_eq!(
            simulation.run_to(Moment::END).unwrap(),
            Some(Ending::Interrupted)
        );
        assert_eq!(simulation.activations(), 1234);
        assert_eq!(simulation.step(0).unwrap_err().kind(), ErrorKind::Cancelled);
        PROGRESS.clear_cancellation();
        let verdict = simulation.finish().unwrap();
        assert_eq!(CHECKS.load(Ordering::Relaxed), 5000);
        let replayed = Replay::<Cancelling>::open(trace.path())
            .unwrap()
            .finish()
            .unwrap();
        assert_eq!(
            (replayed.digest, &replayed.worker_activations),
            (verdict.digest, &verdict.worker_activations)
        );
        if verdict.scheduler != Threads {
            assert_eq!(
                counts(&verdict),
                counts(&run::<Cancelling>(&instance, &options).unwrap())
            );
        }
    }
}

/// It counts to 100, and then panics.
struct Doomed;

impl Algorithm for Doomed {
    const NAME: &'static str = "doomed";
    const REVISION: u32 = 1;
    type Memory = u8;

    fn activate(me: &mut Activation<u8>) {
        assert!(me.memory() < 100, "too many");
        me.set_memory(me.memory() + 1);
    }
}

#[test]
fn a_panic_after_a_pause_comes_only_when_the_run_gets_there_and_is_final() {
    for options in every_scheduler(1) {
        let mut simulation = Simulation::new::<Doomed>(blob(1, 1), &options).unwrap();
        for goal in [5, 50] {
            let ending =
                simulation.run_until(|system| system.particles().all(|it| it.memory == goal));
            assert_eq!(
                (ending.unwrap(), simulation.activations()),
                (None, goal.into())
            );
        }
        assert!(
            simulation
                .run_to(Moment::END)
                .unwrap_err()
                .to_string()
                .ends_with("too many")
        );
        assert!(simulation.step(0).is_err());
        assert!(
            simulation
                .stop()
                .unwrap_err()
                .to_string()
                .starts_with("the run has failed")
        );
    }
}

#[test]
fn a_simulation_that_owns_its_instance_can_move_to_another_thread() {
    let flag = Arc::default();
    let simulation =
        Simulation::new::<Coating>(blob(30, 1), &Options::new(1).interrupt(flag)).unwrap();
    assert_eq!(simulation.state_name(0), Some("idle"));
    assert!(
        simulation.memory_text(0).unwrap().contains("Idle") && simulation.particle(30).is_none()
    );
    let verdict = std::thread::spawn(|| simulation.finish()).join().unwrap();
    assert_eq!(verdict.unwrap().outcome, Outcome::Coated);
}

#[test]
fn a_test_that_panics_ends_the_run() {
    for options in every_scheduler(1) {
        let trace = tempfile::NamedTempFile::new().unwrap();
        let mut simulation =
            Simulation::new::<Coating>(blob(30, 1), &options.trace(trace.path())).unwrap();
        let mut answers = [false, false].into_iter();
        let run =
            std::panic::AssertUnwindSafe(|| simulation.run_until(|_| answers.next().unwrap()));
        assert!(std::panic::catch_unwind(run).is_err());
        assert!(
            simulation
                .finish()
                .unwrap_err()
                .to_string()
                .ends_with("panicked")
        );
    }
}

static SLICES: LazyLock<Progress> = LazyLock::new(Progress::new);
static ACTIVATIONS: AtomicU64 = AtomicU64::new(0);

/// It cancels the run after every 10,000 activations, be they its own, a replay's or a second run's.
struct Sliced;

impl Algorithm for Sliced {
    const NAME: &'static str = "sliced";
    const REVISION: u32 = 1;
    type Memory = u32;

    fn activate(me: &mut Activation<u32>) {
        if ACTIVATIONS.fetch_add(1, Ordering::Relaxed) % 10_000 == 9_999 {
            SLICES.cancel();
        }
        me.set_memory(me.memory() + 1);
    }
}

#[test]
fn a_verified_run_gets_on_although_it_is_cancelled_again_and_again() {
    let options = Options::new(1).scheduler(Uniform).max_activations(40_000);
    let watched = options.clone().verify(true).progress(&SLICES);
    let mut simulation = Simulation::new::<Sliced>(blob(10, 1), &watched).unwrap();
    for _ in 0..1000 {
        SLICES.clear_cancellation();
        let next = Moment::Activation(simulation.activations() + 3000);
        if simulation.run_to(next).unwrap() == Some(Ending::Limit) {
            break;
        }
    }
    let whole = run::<Sliced>(&blob(10, 1), &options).unwrap();
    assert_eq!(counts(&simulation.stop().unwrap()), counts(&whole));
}
