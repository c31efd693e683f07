//! Memories and port offsets that the caller sets.

use coat_actors::{AnyAlgorithm, End, PackedMemory, Port, WideMemory};

use super::*;

/// The greatest number spreads. A particle with 9 is finished, and one that feels a fault shows it.
struct Spreading;

impl Algorithm for Spreading {
    const NAME: &'static str = "spreading";
    const REVISION: u32 = 1;
    type Memory = u8;

    fn activate(me: &mut Activation<u8>) {
        let around = Port::ALL
            .into_iter()
            .filter_map(|port| me.neighbour(End::Head, port));
        let greatest = around.map(|it| it.memory()).max().unwrap_or(0);
        me.set_memory(greatest.max(me.memory()));
    }

    fn is_finished(memory: u8) -> bool {
        memory == 9
    }

    fn feel_fault(_: u8) -> u8 {
        200
    }
}

#[test]
fn a_memory_wakes_all_who_see_it_even_if_finished_and_nobody_feels_it() {
    for options in every_scheduler(2) {
        let (sandbox, row) = (Sandbox::new(), (1..=30).map(|x| Node::new(x, 0)));
        let instance = Instance::new(vec![Node::new(0, 0)], Vec::from_iter(row)).unwrap();
        let options = options.trace(sandbox.path("t")).metrics(true);
        let mut simulation = Simulation::new::<Spreading>(&instance, &options).unwrap();
        for number in [9, 12] {
            simulation.run_to(Moment::END).unwrap();
            assert_eq!(simulation.awake().count(), 0);
            simulation.set_memory(7, number).unwrap();
            assert_eq!(Vec::from_iter(simulation.awake()), [6, 7, 8]);
            simulation.run_to(Moment::END).unwrap();
            let system = simulation.system();
            assert!(system.particles().all(|it| it.memory == number));
        }
        let verdict = simulation.finish().unwrap();
        assert!(verdict.steered);
        let (_, finished) = (verdict.metrics.as_ref().unwrap().columns())
            .find(|(name, _)| *name == "finished")
            .unwrap();
        assert!(finished.iter().any(|&it| it >= 29.0));
        assert_eq!(finished.last(), Some(&0.0));
        let replayed = Replay::<Spreading>::open(sandbox.path("t")).unwrap();
        assert_eq!(replayed.finish().unwrap().digest, verdict.digest);
    }
}

#[test]
fn what_cannot_be_set_is_refused_and_the_run_goes_on() {
    let algorithm = AnyAlgorithm::of::<Spreading>().unwrap();
    let mut simulation = Simulation::of(&algorithm, blob(5, 1), &Options::new(1)).unwrap();
    let head = simulation.particle(4).unwrap().head;
    assert_eq!(
        simulation.fault(FaultKind::Set, head).unwrap_err().kind(),
        ErrorKind::Input
    );
    assert!("rest set 0,0".parse::<FaultEvent>().is_err());
    simulation.fault(FaultKind::Remove, head).unwrap();
    for (particle, words, cause) in [
        (5, [1, 0, 0], "particle 5: there are 5 particles"),
        (4, [1, 0, 0], "a fault has removed it"),
        (0, [256, 0, 0], "no memory of spreading has these bits"),
        (0, [1, 0, 1], "no memory of spreading has these bits"),
    ] {
        let refusal = simulation.set_memory(particle, PackedMemory::from_words(words));
        assert!(refusal.unwrap_err().to_string().contains(cause), "{cause}");
    }
    assert!(!simulation.verdict().unwrap().steered);
    simulation
        .set_memory(0, PackedMemory::from_words([255, 0, 0]))
        .unwrap();
    assert_eq!(simulation.memory_text(0).unwrap(), "255");
}

#[test]
fn every_tool_plays_a_memory_that_was_set() {
    for options in [
        Options::new(1).scheduler(Permutation),
        Options::new(1).threads(3),
    ] {
        let sandbox = Sandbox::new();
        let options = options
            .trace(sandbox.path("t"))
            .verify(true)
            .max_rounds(400);
        let mut simulation = Simulation::new::<Coating>(blob(20, 1), &options).unwrap();
        let first = simulation.particle(3).unwrap().memory;
        simulation.run_to(Moment::END).unwrap();
        let at_rest = simulation.activations();
        simulation.set_memory(3, first).unwrap();
        let verdict = simulation.finish().unwrap();
        assert!(verdict.steered && verdict.activations > at_rest);
        assert_replays(&sandbox, &verdict);

        let told = sandbox.run("replay t --steps --particle 3").stdout;
        for phrase in [
            "particle 3 is given a memory",
            "Retired -> Idle",
            "a memory was set",
        ] {
            assert!(told.contains(phrase), "{phrase}: {told}");
        }
        assert_eq!(
            sandbox
                .run("export t")
                .stdout
                .matches(r#""move":"set""#)
                .count(),
            1
        );
        let resumed = sandbox
            .run("--from t --max-rounds 400 --trace u --json")
            .json();
        assert_eq!(resumed["steered"], true);
        assert_eq!(
            sandbox.run("replay u --json").json()["digest"],
            counts(&verdict)["digest"]
        );
        sandbox.run("analyse t").is_refused("set at");
        sandbox
            .run(&format!("analyse t --until {at_rest}"))
            .exits(0);
        if cfg!(feature = "render") {
            sandbox.run("view t -o t.html").exits(0);
            sandbox.run("render t -o t.svg").exits(0);
        }
    }
}

#[test]
fn a_wide_memory_comes_back_from_the_trace() {
    let sandbox = Sandbox::new();
    let options = Options::new(1).trace(sandbox.path("t"));
    let mut simulation = Simulation::new::<TunnelCoating>(blob(20, 1), &options).unwrap();
    simulation.run_to(Moment::END).unwrap();
    let memory = simulation.particle(0).unwrap().memory;
    simulation.set_memory(1, memory).unwrap();
    let verdict = simulation.stop().unwrap();
    assert_eq!(
        sandbox.run("replay t --json").json()["digest"],
        counts(&verdict)["digest"]
    );
}

#[test]
fn listed_port_offsets_hold_under_every_seed_and_scheduler() {
    let (instance, offsets) = (blob(6, 1), [0, 1, 2, 3, 4, 5]);
    let directions = |simulation: &Simulation<coat_actors::CoatingMemory>| {
        let direction = |it: coat_actors::Particle<_>| {
            let beside = it.node_at(Port::ALL[0]);
            (beside.x - it.head.x, beside.y - it.head.y)
        };
        Vec::from_iter(simulation.system().particles().map(direction))
    };
    let expected = [(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)];
    for options in (0..2).flat_map(every_scheduler) {
        let sandbox = Sandbox::new();
        let options = options.port_offsets(offsets).trace(sandbox.path("t"));
        let simulation = Simulation::new::<Coating>(&instance, &options).unwrap();
        assert_eq!(directions(&simulation), expected);
        assert_replays(&sandbox, &simulation.finish().unwrap());
        let resume =
            |options| Simulation::resume::<Coating>(sandbox.path("t"), Moment::Round(0), &options);
        assert_eq!(directions(&resume(Options::new(9)).unwrap()), expected);
        assert!(resume(Options::new(9).port_offsets(offsets)).is_err());
    }
    let past_five = Options::new(1).port_offsets([0, 0, 6, 0, 0, 0]);
    let refusal = run::<Coating>(&instance, &past_five).unwrap_err();
    assert!(refusal.to_string().contains("particle 2 has 6"));
}

#[test]
fn the_command_takes_port_offsets() {
    let sandbox = Sandbox::new();
    let start = "--object hexagon:1 --particles 3 --seed 1 --scheduler uniform";
    let digests = ["0,0,0", "1,2,3"].map(|list| {
        let live = sandbox.run(&format!("{start} --port-offsets {list} --trace t --json"));
        let digest = live.exits(0).json()["digest"].take();
        assert_eq!(sandbox.run("replay t --json").json()["digest"], digest);
        digest
    });
    assert_ne!(digests[0], digests[1]);
    for (options, cause) in [
        (
            &*format!("{start} --port-offsets 0,1"),
            "each of the 3 particles",
        ),
        (&format!("{start} --port-offsets 0,1,6"), "6"),
        ("--from t --port-offsets 0,1,2", "cannot be used with"),
    ] {
        sandbox.run(options).is_refused(cause);
    }
}
