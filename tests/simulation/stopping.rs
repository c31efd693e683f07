//! The test for stopping, where it meets a fault or a limit.

use coat_actors::replay::{ReplayOptions, replay};
use coat_actors::{AnyAlgorithm, End, HealingCoating, Port, Registry};

use super::faults::{place, row};
use super::*;

#[test]
fn a_fault_may_follow_a_test_that_threads_had_run_past() {
    let sandbox = Sandbox::new();
    for (seed, options) in (0..).zip(every_scheduler(4)) {
        let options = options.stop_when("core>=12").trace(sandbox.path("t"));
        let mut simulation = Simulation::new::<HealingCoating>(blob(20, seed), &options).unwrap();
        let ending = simulation.run_to(Moment::END).unwrap();
        assert_eq!(ending, Some(Ending::Reached));
        let before = simulation.activations();
        simulation
            .fault(FaultKind::Crash, place("random:9"))
            .unwrap();
        let verdict = simulation.finish().unwrap();
        assert!(verdict.outcome == Outcome::Reached && verdict.activations > before);
        assert_replays(&sandbox, &verdict);
    }
}

/// It ends well only by its test, which passes after one activation of a pair.
struct Greeter;

impl Algorithm for Greeter {
    const NAME: &'static str = "greeter";
    const REVISION: u32 = 1;
    type Memory = u8;

    fn activate(me: &mut Activation<u8>) {
        me.set_memory(1);
        for port in Port::ALL {
            if me.neighbour(End::Head, port).is_some() {
                me.write(End::Head, port, 1);
            }
        }
    }

    fn describe() -> Description<u8> {
        Self::description("Everyone greets.")
            .stops_when(|system| system.particles().all(|it| it.memory == 1))
            .succeeds(|_| false)
    }
}

#[test]
fn a_run_that_is_stopped_after_its_last_change_still_makes_its_test() {
    let (sandbox, pair) = (Sandbox::new(), Instance::new(row([0]), row(1..=2)).unwrap());
    for options in every_scheduler(1) {
        let limited = run::<Greeter>(&pair, &options.clone().max_activations(1)).unwrap();
        assert_eq!(limited.outcome, Outcome::Reached);

        let options = options.trace(sandbox.path("t"));
        let mut simulation = Simulation::new::<Greeter>(&pair, &options).unwrap();
        simulation.run_to(Moment::END).unwrap();
        simulation.fault(FaultKind::Remove, row([2])).unwrap();
        assert_eq!(simulation.stop().unwrap().outcome, Outcome::Reached);

        let registry = Registry::new([AnyAlgorithm::of::<Greeter>().unwrap()]).unwrap();
        let until = ReplayOptions::new().until(Moment::Activation(1));
        let early = replay(&registry, sandbox.path("t"), &until).unwrap();
        assert_eq!(early.verdict.outcome, Outcome::Reached);
    }
}
