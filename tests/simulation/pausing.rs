//! Pauses, and steps by hand.

use super::*;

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
fn a_simulation_that_owns_its_instance_can_move_to_another_thread() {
    let simulation = Simulation::new::<Coating>(blob(30, 1), &Options::new(1)).unwrap();
    assert_eq!(simulation.state_name(0), Some("idle"));
    assert!(
        simulation.memory_text(0).unwrap().contains("Idle") && simulation.particle(30).is_none()
    );
    let verdict = std::thread::spawn(|| simulation.finish()).join().unwrap();
    assert_eq!(verdict.unwrap().outcome, Outcome::Coated);
}

#[test]
fn a_verdict_on_the_way_leaves_a_whole_trace_and_does_not_change_the_run() {
    let (sandbox, instance) = (Sandbox::new(), blob(40, 3));
    let options = Options::new(3).scheduler(Permutation);
    let unpaused = run::<Coating>(&instance, &options).unwrap();

    let traced = options.trace(sandbox.path("run.trace"));
    let mut simulation = Simulation::new::<Coating>(&instance, &traced).unwrap();
    simulation.run_to(Moment::Round(5)).unwrap();
    let (early, saved) = (simulation.verdict().unwrap(), simulation.save());
    let replayed = sandbox.run("replay run.trace --json").json();
    assert_eq!(
        (early.outcome, &replayed["outcome"]),
        (Outcome::Limit, &"limit".into())
    );
    assert_eq!(replayed["activations"], early.activations);

    assert_eq!(simulation.finish().unwrap().digest, unpaused.digest);
    sandbox.run("replay run.trace --verify").exits(0);
    let heads: Vec<_> = saved.system().particles().map(|it| it.head).collect();
    assert_eq!(heads, early.positions);
}
