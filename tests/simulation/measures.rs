//! The measures that follow a run are those that a fresh count gives, and cost only the changes.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use coat_actors::{
    Activation, Algorithm, Arrangement, Description, FaultKind, FaultPlace, HealingCoating,
    Instance, Moment, Options, Simulation,
};

fn blob(particles: usize) -> Instance {
    Instance::generate(
        &"hexagon:2".parse().unwrap(),
        particles,
        Arrangement::Blob,
        1,
    )
    .unwrap()
}

#[test]
fn they_follow_steps_faults_and_threads() {
    use FaultKind::{Add, Carve, Crash, Grow, Remove};
    let place: FaultPlace = "random:2".parse().unwrap();
    for (seed, scheduler) in (0..).zip(["permutation", "uniform", "threads"].repeat(2)) {
        let options = Options::new(seed).scheduler(scheduler.parse().unwrap());
        let mut simulation =
            Simulation::new::<HealingCoating>(blob(60), &options.metrics(seed > 2)).unwrap();
        for (turn, kind) in (1..).zip([Add, Crash, Remove, Grow, Carve].repeat(3)) {
            simulation.run_to(Moment::Round(7 * turn)).unwrap();
            for has_struck in [false, true] {
                let fresh = simulation.verdict().unwrap();
                let states = simulation.algorithm().states().map(|(name, _)| name);
                for name in states.chain(["expanded"]) {
                    assert_eq!(
                        simulation.measure(name),
                        fresh.measure(name),
                        "{name}, seed {seed}, turn {turn}"
                    );
                }
                if !has_struck {
                    simulation.fault(kind, place.clone()).unwrap();
                    for particle in Vec::from_iter(simulation.awake().take(3)) {
                        simulation.step(particle).unwrap();
                    }
                }
            }
        }
    }
}

static COUNTED: AtomicUsize = AtomicUsize::new(0);
static MEASURED: AtomicUsize = AtomicUsize::new(0);

/// One particle counts up, and the others sleep.
struct Clock;

impl Algorithm for Clock {
    const NAME: &'static str = "clock";
    const REVISION: u32 = 1;
    const SEED_PARTICLE: Option<u16> = Some(1);
    type Memory = u16;

    fn activate(me: &mut Activation<u16>) {
        if me.memory() > 0 {
            me.set_memory(me.memory() + 1);
        }
    }

    fn describe() -> Description<u16> {
        Self::description("It ticks.")
            .count("time", "The ticks so far.", |it| {
                COUNTED.fetch_add(1, Relaxed);
                it.memory
            })
            .measure("other", "No test needs it.", |_| {
                MEASURED.fetch_add(1, Relaxed) as f64
            })
    }
}

#[test]
fn a_test_for_stopping_counts_only_what_has_changed() {
    let options = Options::new(1).scheduler("permutation".parse().unwrap());
    let verdict = coat_actors::run::<Clock>(&blob(200), &options.stop_when("time>=500")).unwrap();
    assert_eq!(verdict.rounds, 499);
    // Everyone at the start, and one particle in each round.
    assert_eq!(
        (COUNTED.load(Relaxed), MEASURED.load(Relaxed)),
        (200 + 499, 1)
    );
}
