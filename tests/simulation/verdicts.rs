//! Verdicts where features meet: goals, stranding, states, pauses, excerpts, flaws and steps by hand.

use coat_actors::explore::{ExploreOptions, Finding, Flaw, Shapes, explore};
use coat_actors::replay::{ReplayOptions, replay};
use coat_actors::{
    AnyAlgorithm, Colour, End, ErrorKind, HealingCoating, Leasing, Port, Progress, Registry, Start,
    Violation,
};

use super::faults::row;
use super::*;

/// An algorithm over a byte, with a rule and a description.
macro_rules! algorithm {
    ($name:ident, |$me:pat_param| $rule:expr, |$plain:ident| $description:expr) => {
        struct $name;

        impl Algorithm for $name {
            const NAME: &'static str = stringify!($name);
            const REVISION: u32 = 1;
            type Memory = u8;

            fn activate($me: &mut Activation<u8>) {
                $rule
            }

            fn describe() -> Description<u8> {
                let $plain = Self::description("");
                $description
            }
        }
    };
}

fn line(particles: i32) -> Instance {
    Instance::new(row([0]), row(1..=particles)).unwrap()
}

fn flaw_of<A: Algorithm>(shapes: Shapes, options: &ExploreOptions) -> Option<Flaw> {
    match explore(&AnyAlgorithm::of::<A>().unwrap(), shapes, options)
        .unwrap()
        .finding
    {
        Finding::Holds => None,
        Finding::Violated(found) => Some(found.flaw),
        other => panic!("{other:?}"),
    }
}

fn replayed<A: Algorithm>(trace: &std::path::Path) -> Verdict {
    let registry = Registry::new([AnyAlgorithm::of::<A>().unwrap()]).unwrap();
    replay(&registry, trace, &ReplayOptions::new())
        .unwrap()
        .verdict
}

fn first_line(sandbox: &Sandbox, command: &str) -> String {
    let ran = sandbox.run_shell(&format!("\"$COAT\" {command}"));
    ran.stdout.lines().next().unwrap_or(&ran.stderr).into()
}

#[test]
fn a_shape_is_searched_if_any_of_its_numberings_is_accepted() {
    struct Seeded<const IS_FLAWED: bool>;

    impl<const IS_FLAWED: bool> Algorithm for Seeded<IS_FLAWED> {
        const NAME: &'static str = "seeded";
        const REVISION: u32 = 1;
        type Memory = u8;

        fn first_memory(start: &Start) -> u8 {
            u8::from(start.particle() == 0)
        }

        fn activate(_: &mut Activation<u8>) {}

        fn describe() -> Description<u8> {
            Self::description("")
                .accepts(
                    |instance| match instance.particles()[0].distance(Node::new(0, 0)) {
                        1 => Ok(()),
                        _ => Err(Violation::new("seed", "the seed must touch the object")),
                    },
                )
                .succeeds(|system| !IS_FLAWED || system.particle_at(Node::new(-2, 0)).is_none())
        }
    }

    let (object, options) = (row([0]), ExploreOptions::new());
    let shapes = |most| Shapes::All {
        object: &object,
        most,
    };
    assert_eq!(
        flaw_of::<Seeded<true>>(shapes(2), &options),
        Some(Flaw::Deadlock)
    );
    let sound = explore(
        &AnyAlgorithm::of::<Seeded<false>>().unwrap(),
        shapes(3),
        &options,
    );
    assert_eq!(sound.unwrap().counts.instances, 215);
}

#[test]
fn a_rule_that_rests_short_of_its_own_test_is_stuck_unless_it_succeeds_otherwise() {
    algorithm!(Dead, |_| (), |it| it.stops_when(|_| false));
    algorithm!(Content, |_| (), |it| it
        .stops_when(|_| false)
        .succeeds(|_| true));
    for options in every_scheduler(1) {
        for options in [options.clone(), options.stop_when("expanded>0")] {
            let dead = run::<Dead>(&line(3), &options).unwrap();
            assert_eq!((dead.outcome, dead.success), (Outcome::Stuck, false));
            assert!(run::<Content>(&line(3), &options).unwrap().success);
        }
    }
    let (instance, options) = (line(3), ExploreOptions::new());
    assert_eq!(
        flaw_of::<Dead>(Shapes::One(&instance), &options),
        Some(Flaw::Deadlock)
    );
    assert_eq!(flaw_of::<Content>(Shapes::One(&instance), &options), None);

    let (sandbox, command) = (Sandbox::new(), "--particles 50 --stop-when retired>=1000");
    let text = sandbox.run(command).exits(0).stdout;
    assert!(
        text.contains("not passed") && text.contains("retired>=1000"),
        "{text}"
    );
    assert_eq!(
        sandbox.run(&format!("{command} --json")).json()["test_not_passed"],
        "retired>=1000"
    );
}

#[test]
fn a_run_with_nobody_left_on_the_object_is_no_success_and_no_flaw() {
    for place in ["1,0", "random:100%"] {
        let options = Options::new(1).events([format!("rest remove {place}").parse().unwrap()]);
        let instance = Instance::new(row([0]), row(1..=9)).unwrap();
        algorithm!(Idle, |_| (), |it| it);
        let verdict = run::<Idle>(&instance, &options).unwrap();
        assert_eq!(
            (verdict.outcome, verdict.success, verdict.recovery_rounds),
            (Outcome::Stranded, false, None)
        );
    }
    algorithm!(Anchored, |_| (), |it| it
        .succeeds(|system| system.particle_at(Node::new(1, 0)).is_some()));
    assert_eq!(
        flaw_of::<Anchored>(Shapes::One(&line(3)), &ExploreOptions::new().faults(1)),
        None
    );

    let command = "--algorithm healing-coating --object hexagon:0 --particles 100 --seed 1 --scheduler permutation \
        --event 'rest remove 1,0..0,1' --event 'then remove -1,1..-1,0' --event 'then remove 0,-1..1,-1'";
    assert_eq!(
        first_line(&Sandbox::new(), command),
        "stranded: 94 particles, none of them left on the object"
    );
}

#[test]
fn stranded_particles_are_in_no_layer() {
    let sandbox = Sandbox::new();
    for algorithm in ["universal-coating", "tunnel-coating", "healing-coating"] {
        let command = format!(
            "--algorithm {algorithm} --particles 100 --arrangement line --scheduler permutation --seed 1 --event 'round:0 remove -1,64'"
        );
        let line = first_line(&sandbox, &command);
        assert_eq!(
            line,
            "coated: 60 particles in 3 layers, stable and legal; 39 more stranded"
        );
    }
}

#[test]
fn a_state_counts_only_those_who_pass_its_test() {
    algorithm!(Nobody, |_| (), |it| it.state(
        "told",
        Colour::GREEN,
        "",
        |it| it.memory == 1
    ));
    algorithm!(Named, |_| (), |it| it
        .state("other", Colour::GREY, "", |_| false)
        .state("told", Colour::GREEN, "", |_| false));
    algorithm!(Taken, |_| (), |it| it
        .state("told", Colour::GREEN, "", |_| false)
        .count("other", "", |_| 2_u8));
    let options = Options::new(1).stop_when("told>=3");
    let counts = |it: Verdict| {
        (
            it.outcome,
            ["told", "other", "other_state"].map(|name| it.measure(name)),
        )
    };
    let plain = (Outcome::Succeeded, [Some(0.0), Some(3.0), None]);
    assert_eq!(counts(run::<Nobody>(&line(3), &options).unwrap()), plain);
    assert_eq!(counts(run::<Named>(&line(3), &options).unwrap()), plain);
    assert_eq!(
        counts(run::<Taken>(&line(3), &options).unwrap()).1,
        [0.0, 6.0, 3.0].map(Some)
    );
}

#[test]
fn a_run_has_not_ended_while_an_event_is_to_come() {
    let options =
        (Options::new(3).scheduler(Permutation)).events(["rest remove random:4".parse().unwrap()]);
    let whole = run::<HealingCoating>(&blob(60, 1), &options).unwrap();
    let mut simulation = Simulation::new::<HealingCoating>(blob(60, 1), &options).unwrap();
    while simulation.verdict().unwrap().outcome == Outcome::Limit {
        simulation
            .run_to(Moment::Round(simulation.round()))
            .unwrap();
    }
    assert_eq!(counts(&simulation.stop().unwrap()), counts(&whole));
    let limited =
        run::<HealingCoating>(&blob(60, 1), &options.max_rounds(whole.events[0].round - 1))
            .unwrap();
    assert_eq!(
        (limited.outcome, limited.events_not_reached),
        (Outcome::Limit, 1)
    );
}

#[test]
fn a_test_sees_a_fault_at_rest_whether_the_run_is_whole_or_continued() {
    let sandbox = Sandbox::new();
    for command in [
        "--algorithm healing-coating --object hexagon:0 --particles 3 --seed 1 --scheduler uniform \
         --event 'rest crash random:3' --stop-when 'alarm>=3' --trace t",
        "run --from t --until round:4",
        "run --from t --until 17",
    ] {
        assert_eq!(
            first_line(&sandbox, command),
            "reached: 3 particles, stopped by the test"
        );
    }
}

#[test]
fn a_replay_to_the_last_activation_is_the_run_and_a_shorter_one_an_excerpt() {
    let sandbox = Sandbox::new();
    for (command, outcome) in [
        (
            "--particles 60 --seed 1 --scheduler permutation --stop-when retired>=10 --trace a",
            "reached",
        ),
        ("run --from a --trace b", "coated"),
    ] {
        let live = sandbox.run(&format!("{command} --json")).json();
        let until = |back| {
            format!(
                "replay {} --until {}",
                &command[command.len() - 1..],
                live["activations"].as_u64().unwrap() - back
            )
        };
        let [whole, cut] =
            [0, 1].map(|back| sandbox.run(&format!("{} --json", until(back))).json());
        assert_eq!([&live["outcome"], &whole["outcome"]], [outcome; 2]);
        assert!(whole["excerpt"].is_null() && cut["excerpt"] == true);
        assert!(sandbox.run(&until(500)).stdout.contains("in an excerpt"));
    }
    assert_eq!(
        sandbox.run("replay b --until 3627 --json").json()["outcome"],
        "coated"
    );
}

#[test]
fn the_trace_of_a_failed_run_ends_with_its_flaw() {
    algorithm!(
        Count,
        |me| me.set_memory(me.memory().saturating_add(1)),
        |it| it.invariant(
            |change| match change.touched().any(|(_, _, now)| now.memory == 3) {
                true => Err("<three>".into()),
                false => Ok(()),
            }
        )
    );
    algorithm!(
        Doomed,
        |me| me.set_memory([1, 2, 3][usize::from(me.memory())]),
        |it| it
    );
    for options in every_scheduler(1) {
        let sandbox = Sandbox::new();
        let (trace, options) = (sandbox.path("t"), options.trace(sandbox.path("t")));
        run::<Count>(&line(1), &options.clone().verify(true)).unwrap_err();
        let verdict = replayed::<Count>(&trace);
        assert_eq!((verdict.outcome, verdict.activations), (Outcome::Broken, 3));
        assert_eq!(
            verdict.flaw.unwrap().to_string(),
            "invariant at activation 3 (particle 0): <three>"
        );
        let registry = Registry::new([AnyAlgorithm::of::<Count>().unwrap()]).unwrap();
        let page = coat_actors::render::view(&registry, &trace, &Default::default()).unwrap();
        assert!(page.html.contains("(particle 0): &lt;three&gt;"));

        run::<Doomed>(&line(1), &options).unwrap_err();
        let flaw = replayed::<Doomed>(&trace).flaw.unwrap();
        assert_eq!(
            (flaw.kind, flaw.activation, flaw.particle),
            (Flaw::Panic, 3, Some(0))
        );
    }
}

#[test]
fn a_verified_run_finds_a_rule_that_does_not_follow_from_its_view() {
    static CALLS: AtomicU64 = AtomicU64::new(0);
    algorithm!(
        Leaky,
        |me| me.set_memory(CALLS.fetch_add(1, Ordering::Relaxed) as u8),
        |it| it
    );
    for options in every_scheduler(1) {
        let error = run::<Leaky>(&line(2), &options.max_activations(99).verify(true)).unwrap_err();
        assert!(error.to_string().contains("diverges"), "{error}");
    }
}

#[cfg(unix)]
#[test]
fn a_run_that_is_left_open_cannot_spoil_a_later_trace_of_the_same_name() {
    let sandbox = Sandbox::new();
    let options = |seed| {
        Options::new(seed)
            .scheduler(Permutation)
            .trace(sandbox.path("t"))
    };
    let mut earlier = Simulation::new::<Coating>(blob(60, 1), &options(3)).unwrap();
    earlier.run_to(Moment::Round(30)).unwrap();
    earlier.verdict().unwrap();
    let finished = run::<Coating>(&blob(60, 1), &options(4)).unwrap();
    earlier.finish().unwrap();
    assert_replays(&sandbox, &finished);
}

#[test]
fn steps_by_hand_have_the_rounds_of_the_schedule_as_it_was_given() {
    algorithm!(
        Spread,
        |me| {
            let tells = |&port: &Port| {
                me.is_object(End::Head, port)
                    || me
                        .neighbour(End::Head, port)
                        .is_some_and(|it| it.memory() == 1)
            };
            me.set_memory(me.memory().max(Port::ALL.iter().any(tells).into()));
        },
        |it| it
    );
    for options in every_scheduler(1) {
        let sandbox = Sandbox::new();
        let mut simulation =
            Simulation::new::<Spread>(line(5), &options.trace(sandbox.path("t"))).unwrap();
        // Each pass tells two particles, and ends a round only with the turn of the last, a sleeper.
        for (round, first) in (1..).zip([0, 2]) {
            for particle in [3, 2, 1, 0, first, first + 1, first + 1, first, 4] {
                assert_eq!(simulation.step(particle).unwrap().round, round);
            }
        }
        let verdict = simulation.stop().unwrap();
        assert_eq!(verdict.rounds, 2);
        assert_eq!(
            counts(&replayed::<Spread>(&sandbox.path("t"))),
            counts(&verdict)
        );
    }
}

#[test]
fn a_long_scratch_counts_all_that_it_misses_and_lists_the_first() {
    let sandbox = Sandbox::new();
    let options = Options::new(1).events(["0 remove 1,0..5000,0".parse().unwrap()]);
    let verdict = run::<Coating>(&line(3), &options.trace(sandbox.path("t"))).unwrap();
    let refusal = &verdict.events[0].refused[0];
    assert_eq!((refusal.count, &refusal.nodes), (4997, &row(4..1004)));
    assert_replays(&sandbox, &verdict);
}

#[test]
fn threads_lease_only_in_a_large_system_unless_they_are_told() {
    let leases = |particles, options: Options| {
        run::<Coating>(&blob(particles, 1), &options.max_activations(1))
            .map(|it| it.leases.unwrap())
    };
    let plain = || Options::new(1);
    for (particles, options, expected) in [
        (2000, plain(), false),
        (30_000, plain(), true),
        (30_000, plain().jitter(true), false),
        (30_000, plain().leases(Leasing::Off), false),
        (30_000, plain().scheduler(Uniform), false),
        (20, plain().leases(Leasing::On), true),
    ] {
        assert_eq!(leases(particles, options).unwrap(), expected);
    }
    assert!(leases(20, plain().scheduler(Uniform).leases(Leasing::On)).is_err());
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.run("--threads 16 --json").json()["leases"], false);
    sandbox.run("--leases on --trace t").exits(0);
    assert_eq!(sandbox.run("replay t --json").json()["leases"], true);
    sandbox.run("--leases maybe").is_refused("auto");
}

#[test]
fn a_trace_with_a_broken_invariant_stays_broken_unless_a_moment_is_named() {
    algorithm!(Once, |me| me.set_memory(1), |it| it
        .invariant(|_| Err("it is planted".into())));
    let sandbox = Sandbox::new();
    let options = Options::new(1).scheduler(Scheduler::Permutation);
    let verified = options.clone().verify(true).trace(sandbox.path("t"));
    run::<Once>(&line(2), &verified).unwrap_err();
    let from = |trace: &str, moment| {
        let options = options.clone().trace(sandbox.path(&format!("{trace}u")));
        let resumed = Simulation::resume::<Once>(sandbox.path(trace), moment, &options);
        let verdict = resumed.unwrap().finish().unwrap();
        (verdict.outcome, verdict.flaw.map(|flaw| flaw.activation))
    };
    assert_eq!(from("t", Moment::END), (Outcome::Broken, Some(1)));
    assert_eq!(from("tu", Moment::END), (Outcome::Broken, Some(1)));
    assert_eq!(from("t", Moment::Activation(1)), (Outcome::Succeeded, None));
}

#[test]
fn a_test_of_success_that_panics_is_the_flaw_of_the_trace() {
    algorithm!(Unjudged, |_| (), |it| it.succeeds(|_| panic!("planted")));
    let sandbox = Sandbox::new();
    let error = run::<Unjudged>(&line(2), &Options::new(1).trace(sandbox.path("t"))).unwrap_err();
    assert_eq!(error.to_string(), "judging the run panicked: planted");
    let registry = Registry::new([AnyAlgorithm::of::<Unjudged>().unwrap()]).unwrap();
    let replayed = replay(&registry, sandbox.path("t"), &ReplayOptions::new()).unwrap();
    assert_eq!(replayed.verdict.flaw.unwrap().kind, Flaw::Panic);
}

#[test]
fn a_cancellation_on_the_way_to_the_moment_leaves_a_whole_trace() {
    static PROGRESS: std::sync::LazyLock<Progress> = std::sync::LazyLock::new(Progress::new);
    algorithm!(
        Counting,
        |me| {
            if me.memory() == 9 {
                PROGRESS.cancel();
            }
            me.set_memory(me.memory().saturating_add(1));
        },
        |it| it
    );
    let sandbox = Sandbox::new();
    let options = Options::new(1).scheduler(Scheduler::Permutation);
    run::<Counting>(&line(1), &options.clone().trace(sandbox.path("t"))).unwrap();
    PROGRESS.clear_cancellation();
    let options = options.progress(&PROGRESS).trace(sandbox.path("u"));
    let error = Simulation::resume::<Counting>(sandbox.path("t"), Moment::END, &options);
    assert_eq!(error.unwrap_err().kind(), ErrorKind::Cancelled);
    let registry = Registry::new([AnyAlgorithm::of::<Counting>().unwrap()]).unwrap();
    let replayed = replay(&registry, sandbox.path("u"), &ReplayOptions::new()).unwrap();
    let Verdict {
        outcome,
        activations,
        ..
    } = replayed.verdict;
    assert_eq!((outcome, activations), (Outcome::Interrupted, 10));
}
