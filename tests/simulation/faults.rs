//! What each kind of fault does, who feels it, and how a damaged run is judged and replayed.

use coat_actors::{End, FaultPlace, Port};
use rand::{Rng, SeedableRng};

use super::*;

/// Does nothing but count the faults that it feels.
struct Feeler;

impl Algorithm for Feeler {
    const NAME: &'static str = "feeler";
    const REVISION: u32 = 1;
    const SEED_PARTICLE: Option<u8> = Some(100);
    type Memory = u8;

    fn activate(_: &mut Activation<u8>) {}

    fn feel_fault(memory: u8) -> u8 {
        memory + 1
    }
}

pub(super) fn row(xs: impl IntoIterator<Item = i32>) -> Vec<Node> {
    xs.into_iter().map(|x| Node::new(x, 0)).collect()
}

pub(super) fn place(text: &str) -> FaultPlace {
    text.parse().unwrap()
}

fn events(lines: &[&str]) -> Vec<FaultEvent> {
    lines.iter().map(|line| line.parse().unwrap()).collect()
}

/// An object from (-2, 0) to (0, 0), and particles from (1, 0) to (6, 0).
fn on_a_line<A: Algorithm>(options: &Options) -> Simulation<'static, A::Memory> {
    Simulation::new::<A>(Instance::new(row(-2..=0), row(1..=6)).unwrap(), options).unwrap()
}

fn memories(simulation: &Simulation<u8>) -> Vec<(usize, u8)> {
    let numbered = simulation.system().numbered();
    numbered.map(|(id, it)| (id, it.memory)).collect()
}

#[test]
fn a_fault_is_felt_once_by_those_on_or_beside_it_and_numbers_are_not_used_again() {
    for options in every_scheduler(1) {
        let mut simulation = on_a_line::<Feeler>(&options.verify(true));
        simulation.run_to(Moment::END).unwrap();
        simulation.fault(FaultKind::Crash, row([1])).unwrap();
        assert_eq!(
            memories(&simulation),
            [(0, 1), (1, 1), (2, 0), (3, 0), (4, 0), (5, 0)]
        );
        let awake: Vec<_> = (0..6).filter(|&id| simulation.is_awake(id)).collect();
        assert_eq!(awake, [0, 1, 2], "those who feel it, and one who sees that");

        simulation.fault(FaultKind::Remove, row([4, 6])).unwrap();
        assert_eq!(memories(&simulation), [(0, 1), (1, 1), (2, 1), (4, 1)]);
        assert_eq!(simulation.particle(3), None);
        let refusal = simulation.step(3).unwrap_err().to_string();
        assert!(refusal.contains("a fault has removed it"), "{refusal}");

        let added = simulation.fault(FaultKind::Add, row([6])).unwrap();
        assert_eq!(added.particles, [6]);
        assert_eq!(
            memories(&simulation),
            [(0, 1), (1, 1), (2, 1), (4, 2), (6, 1)]
        );

        let grown = simulation.fault(FaultKind::Grow, row([1])).unwrap();
        assert_eq!(grown.particles, [0]);
        simulation.fault(FaultKind::Carve, row([-2])).unwrap();
        assert_eq!(memories(&simulation), [(1, 2), (2, 1), (4, 2), (6, 1)]);

        let start = Instance::new(row(-2..=0), row(1..=6)).unwrap();
        let verdict = simulation.finish().unwrap();
        assert_eq!((verdict.particles, verdict.stranded), (4, 2));
        let end = Instance::new(row(-1..=1), row([2, 3, 5, 6])).unwrap();
        assert_eq!(verdict.final_instance(&start).unwrap(), end);
    }
}

#[test]
fn a_fault_that_cannot_happen_says_why_and_leaves_the_run_as_it_would_have_been() {
    use {FaultKind::*, RefusalReason::*};
    for (kind, at, reason) in [
        (Crash, "0,0", NoParticle),
        (Remove, "9,9", NoParticle),
        (Add, "0,0", NotEmpty),
        (Add, "2,0", NotEmpty),
        (Add, "-3,0", NotBesideParticle),
        (Grow, "0,0", AlreadyObject),
        (Grow, "2,0", NotBesideObject),
        (Carve, "1,0", NotObject),
        (Carve, "-1,0", SplitsObject),
    ] {
        for scheduler in SEQUENTIAL {
            let options = Options::new(1).scheduler(scheduler);
            let mut simulation = on_a_line::<TunnelCoating>(&options);
            simulation.run_to(Moment::Activation(2)).unwrap();
            let report = simulation.fault(kind, place(at)).unwrap();
            assert_eq!(
                (report.took_effect(), report.refused[0].reason),
                (false, reason)
            );
            let verdict = simulation.finish().unwrap();
            let plain = on_a_line::<TunnelCoating>(&options).finish().unwrap();
            let run_of = |it: &Verdict| (it.digest, it.activations, it.rounds, it.recovery_rounds);
            assert_eq!(run_of(&verdict), run_of(&plain), "{kind} {at}");
        }
    }
    let mut simulation = on_a_line::<Feeler>(&Options::new(1));
    let report = simulation.fault(Carve, place("-2,0..0,0")).unwrap();
    assert_eq!(
        (&report.nodes, &report.refused[0].nodes),
        (&row(-2..0), &row([0]))
    );
    let far = [Node::new(i32::MAX, i32::MIN)];
    for kind in [Crash, Remove, Add, Grow, Carve] {
        assert!(!simulation.fault(kind, far).unwrap().took_effect());
    }
}

#[test]
fn a_line_can_be_drawn_from_either_end() {
    for (kind, at, count) in [
        (FaultKind::Add, "10,0..7,0", 4),
        (FaultKind::Grow, "0,4..0,1", 4),
        (FaultKind::Carve, "-1,0..-2,0", 2),
    ] {
        let mut simulation = on_a_line::<Feeler>(&Options::new(1));
        let report = simulation.fault(kind, place(at)).unwrap();
        assert_eq!((report.nodes.len(), report.refused.len()), (count, 0));
    }
    let mut simulation = on_a_line::<Feeler>(&Options::new(1));
    let slant = simulation.fault(FaultKind::Add, place("2,1..8,4")).unwrap();
    assert_eq!(slant.nodes.len(), 10);
    assert!(slant.nodes.windows(2).all(|it| it[0].distance(it[1]) == 1));
    assert!(slant.nodes.iter().all(|it| (it.x - 2 * it.y).abs() <= 1));
}

#[test]
fn random_places_are_drawn_from_those_that_are_possible() {
    let struck = |seed, kind, at| {
        let mut simulation = on_a_line::<Feeler>(&Options::new(seed));
        simulation.fault(kind, place(at)).unwrap().clone()
    };
    for (kind, at, count, is_short) in [
        (FaultKind::Remove, "random:2", 2, false),
        (FaultKind::Remove, "random:50%", 3, false),
        (FaultKind::Crash, "random:0.1%", 1, false),
        (FaultKind::Crash, "random:0%", 0, false),
        (FaultKind::Crash, "random:7", 6, true),
        (FaultKind::Add, "random:100%", 15, false),
        (FaultKind::Grow, "random:100%", 10, false),
        (FaultKind::Carve, "random:100%", 2, false),
    ] {
        let report = struck(1, kind, at);
        assert_eq!(
            (report.nodes.len(), !report.refused.is_empty()),
            (count, is_short),
            "{kind} {at}"
        );
        assert_eq!(report, struck(1, kind, at));
    }
    let mut hit: Vec<_> = (0..60)
        .map(|seed| struck(seed, FaultKind::Crash, "random:1").particles[0])
        .collect();
    hit.sort_unstable();
    hit.dedup();
    assert_eq!(hit, [0, 1, 2, 3, 4, 5]);
}

#[test]
fn events_happen_in_order_at_their_times_or_at_rest() {
    for options in every_scheduler(2) {
        let plan = events(&[
            "round:0 crash 0,0",
            "70 crash 0,0",
            "round:9 crash 0,0",
            "then add random:1",
            "round:2 add random:1",
            "round:100000 add random:1",
            "round:100000 add random:1",
            "rest add random:1",
        ]);
        let verdict = run::<Coating>(&blob(40, 2), &options.clone().events(plan.clone())).unwrap();
        let [start, early, ninth, along, late, rest, with_rest, next_rest] = &verdict.events[..]
        else {
            panic!("{:?}", verdict.events);
        };
        assert_eq!(
            (start.round, start.activation, early.activation),
            (0, 0, 70)
        );
        assert_eq!(ninth.round, 9);
        assert_eq!([along.activation, late.activation], [ninth.activation; 2]);
        assert!(ninth.round < rest.round && rest.round < next_rest.round && next_rest.round < 9999);
        assert_eq!(rest.activation, with_rest.activation);
        assert_eq!(
            verdict.recovery_rounds,
            Some(verdict.rounds - next_rest.round)
        );

        let cut = run::<Coating>(&blob(40, 2), &options.events(plan).max_rounds(9)).unwrap();
        assert_eq!((cut.events.len(), cut.events_not_reached), (5, 3));
        assert_eq!((cut.outcome, cut.recovery_moves), (Outcome::Limit, Some(0)));
    }
}

#[test]
fn only_particles_that_a_fault_cut_off_are_excused() {
    /// A particle that has felt three faults takes a step away from its neighbour.
    struct Deserter;

    impl Algorithm for Deserter {
        const NAME: &'static str = "deserter";
        const REVISION: u32 = 1;
        type Memory = u8;

        fn activate(me: &mut Activation<u8>) {
            let taken = |&port: &Port| !me.is_empty(End::Head, port);
            if me.tail_port().is_some() {
                me.contract();
            } else if let Some(port) = Port::ALL
                .into_iter()
                .find(taken)
                .filter(|_| me.memory() == 3)
            {
                me.expand(port.opposite());
            }
        }

        fn feel_fault(memory: u8) -> u8 {
            memory + 1
        }

        fn describe() -> Description<u8> {
            Self::description("")
                .assumes_no_faults()
                .succeeds(|system| system.particles().all(|it| it.head.x != 6))
        }
    }

    let judged = |lines: &[&str]| {
        let options = Options::new(1).events(events(lines)).verify(true);
        let verdict = on_a_line::<Deserter>(&options).finish().unwrap();
        (verdict.success, verdict.stranded)
    };
    assert_eq!(judged(&["rest remove 4,0"]), (true, 2));
    assert_eq!(judged(&["rest remove 4,0", "rest add 4,0"]), (false, 0));
    let desertion = [
        "rest remove 6,0",
        "then add 6,0",
        "then remove 6,0",
        "rest add 1,1",
    ];
    assert_eq!(judged(&desertion), (false, 0));
}

#[test]
fn invariants_are_checked_after_a_fault_unless_the_algorithm_assumes_none() {
    struct Brittle<const ASSUMES_NONE: bool>;

    impl<const ASSUMES_NONE: bool> Algorithm for Brittle<ASSUMES_NONE> {
        const NAME: &'static str = "brittle";
        const REVISION: u32 = 1;
        type Memory = u8;

        fn activate(me: &mut Activation<u8>) {
            me.set_memory(me.memory() & 1 | me.memory() << 1 & 2);
        }

        fn feel_fault(_: u8) -> u8 {
            1
        }

        fn describe() -> Description<u8> {
            let description = Self::description("").invariant(|change| {
                let is_low = change.touched().all(|(_, _, now)| now.memory < 2);
                is_low.then_some(()).ok_or("it has gone up".into())
            });
            match ASSUMES_NONE {
                true => description.assumes_no_faults(),
                false => description,
            }
        }
    }

    for options in every_scheduler(1) {
        let options = options.events(events(&["rest add 7,0"])).verify(true);
        let error = on_a_line::<Brittle<false>>(&options).finish().unwrap_err();
        assert!(error.to_string().contains("it has gone up"), "{error}");
        assert!(
            on_a_line::<Brittle<true>>(&options)
                .finish()
                .unwrap()
                .success
        );
    }
}

#[test]
fn a_panic_in_feeling_ends_the_run_with_an_error() {
    struct Touchy;

    impl Algorithm for Touchy {
        const NAME: &'static str = "touchy";
        const REVISION: u32 = 1;
        type Memory = u8;

        fn activate(_: &mut Activation<u8>) {}

        fn feel_fault(_: u8) -> u8 {
            panic!("ouch")
        }
    }

    let mut simulation = on_a_line::<Touchy>(&Options::new(1));
    let error = simulation.fault(FaultKind::Remove, row([6])).unwrap_err();
    assert_eq!(error.to_string(), "the rule panicked at particle 4: ouch");
    assert_eq!(
        simulation.finish().unwrap_err().kind(),
        ErrorKind::Execution
    );
}

/// Faults of every kind: early, in the middle of rounds, together and at rest.
fn random_events(seed: u64) -> Vec<FaultEvent> {
    let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(seed);
    let event = |index| {
        let when = match rng.random_range(0..4) {
            0 => format!("round:{}", rng.random_range(0..=10 * index)),
            1 => rng.random_range(0..=200 * index).to_string(),
            2 if index > 0 => "then".into(),
            _ => "rest".into(),
        };
        let kind = ["crash", "remove", "add", "grow", "carve"][rng.random_range(0..5)];
        let place = ["random:1", "random:3", "0,0..5,0", "9,9"][rng.random_range(0..4)];
        format!("{when} {kind} {place}").parse().unwrap()
    };
    (0..8).map(event).collect()
}

/// With faults, the older coatings may never come to rest.
fn damaged(options: Options, seed: u64) -> Options {
    options.events(random_events(seed)).max_rounds(400)
}

#[test]
fn a_damaged_run_replays_exactly_and_no_sleeper_would_have_acted() {
    let sandbox = Sandbox::new();
    for seed in 0..6 {
        for options in every_scheduler(seed) {
            let options = damaged(options, seed).verify(true).trace(sandbox.path("t"));
            let verdict = match seed % 2 {
                0 => run::<Coating>(&blob(30, seed), &options),
                _ => run::<TunnelCoating>(&blob(30, seed), &options),
            };
            assert_replays(&sandbox, &verdict.unwrap());
        }
    }
}

#[test]
fn a_replay_from_rust_has_the_faults_of_the_run() {
    let sandbox = Sandbox::new();
    for seed in 0..10 {
        let (instance, options) = (blob(30, seed), damaged(Options::new(seed), seed));
        let verdict = run::<Coating>(&instance, &options.trace(sandbox.path("t"))).unwrap();
        let mut replay = Replay::<Coating>::open(sandbox.path("t")).unwrap();
        let mut faults = Vec::new();
        loop {
            if let Some(fault) = replay.fault().unwrap() {
                faults.push(fault.clone());
            } else if replay.step().unwrap().is_none() {
                break;
            }
        }
        assert_eq!(faults, verdict.events);
        assert_eq!(
            replay.object(),
            verdict.final_instance(&instance).unwrap().object()
        );
        assert_eq!(replay.finish().unwrap().digest, verdict.digest);
    }
}

#[test]
fn pausing_and_resuming_do_not_change_a_damaged_sequential_run() {
    let sandbox = Sandbox::new();
    for seed in 0..5 {
        for scheduler in SEQUENTIAL {
            let (instance, options) = (
                blob(25, seed),
                damaged(Options::new(seed).scheduler(scheduler), seed),
            );
            let whole =
                run::<TunnelCoating>(&instance, &options.clone().trace(sandbox.path("t"))).unwrap();

            let mut paused = Simulation::new::<TunnelCoating>(&instance, &options).unwrap();
            while paused
                .run_to(Moment::Activation(paused.activations() + 7))
                .unwrap()
                .is_none()
            {}
            assert_eq!(counts(&paused.finish().unwrap()), counts(&whole));

            let around = |at: u64| [at.saturating_sub(1), at, at + 1].map(Moment::Activation);
            let moments = whole.events.iter().flat_map(|it| around(it.activation));
            for moment in moments.chain([Moment::Round(10), Moment::END]) {
                let options = Options::new(0).max_rounds(400);
                let resumed =
                    Simulation::resume::<TunnelCoating>(sandbox.path("t"), moment, &options);
                let verdict = resumed.unwrap().finish().unwrap();
                assert_eq!(
                    counts(&verdict),
                    counts(&whole),
                    "seed {seed}, {scheduler}, {moment:?}"
                );
            }
        }
    }
}

#[test]
fn a_damaged_trace_goes_on_under_any_scheduler_and_with_other_events() {
    let sandbox = Sandbox::new();
    for (seed, recorded) in (0..).zip(every_scheduler(3)) {
        let recorded = damaged(recorded, seed).trace(sandbox.path("first"));
        let first = run::<TunnelCoating>(&blob(25, seed), &recorded).unwrap();
        let moment = first.events[3].activation;
        let kept = first
            .events
            .iter()
            .filter(|it| it.activation <= moment)
            .count();
        for options in every_scheduler(3) {
            let options = options
                .events(events(&["0 add random:1"]))
                .max_rounds(900)
                .trace(sandbox.path("t"));
            let resumed = Simulation::resume::<TunnelCoating>(
                sandbox.path("first"),
                Moment::Activation(moment),
                &options,
            );
            let verdict = resumed.unwrap().finish().unwrap();
            assert_eq!(
                (verdict.events.len(), verdict.events_not_reached),
                (kept + 1, 0)
            );
            assert_eq!(verdict.events[kept].activation, moment);
            assert_replays(&sandbox, &verdict);
        }
    }
}

#[test]
fn a_test_that_is_first_asked_after_faults_sees_the_damaged_system() {
    let sandbox = Sandbox::new();
    for (seed, options) in (0..).zip(every_scheduler(4)) {
        let options = options.max_rounds(900).trace(sandbox.path("t"));
        let mut simulation = Simulation::new::<TunnelCoating>(blob(60, seed), &options).unwrap();
        simulation.run_to(Moment::Round(2)).unwrap();
        for kind in [
            FaultKind::Add,
            FaultKind::Grow,
            FaultKind::Remove,
            FaultKind::Carve,
        ] {
            simulation.fault(kind, place("random:2")).unwrap();
        }
        let object = simulation.system().instance().object().to_vec();
        let mut seen = Vec::new();
        let test = |system: &coat_actors::System<_>| {
            assert_eq!(system.instance().object(), object);
            seen.push(system.numbered().collect::<Vec<_>>());
            seen.len() == 3
        };
        let (round, ending) = (simulation.round(), simulation.run_until(test).unwrap());
        // While one worker is off its core no round ends, and the others may finish the run.
        let has_ended_early = ending == Some(Ending::Stable);
        assert!(has_ended_early || (ending, seen.len()) == (None, 3));
        assert_eq!(simulation.round() - round + 1, seen.len() as u64);
        assert_eq!(
            seen.last(),
            Some(&simulation.system().numbered().collect::<Vec<_>>())
        );
        let verdict = simulation.finish().unwrap();
        assert!(!has_ended_early || verdict.threads > 1);
        assert_replays(&sandbox, &verdict);
    }
}
