//! Runs that are cancelled, and rules and tests that panic.

use super::*;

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
                .contains("too many")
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

/// `Doomed` by its name. It stops counting at `LAST`, and its invariant ends at 60.
struct Edited<const LAST: u8>;

impl<const LAST: u8> Algorithm for Edited<LAST> {
    const NAME: &'static str = Doomed::NAME;
    const REVISION: u32 = Doomed::REVISION;
    type Memory = u8;

    fn activate(me: &mut Activation<u8>) {
        if me.memory() != LAST {
            me.set_memory(me.memory() + 1);
        }
    }

    fn feel_fault(_: u8) -> u8 {
        panic!("it hurts")
    }

    fn describe() -> Description<u8> {
        Description::new("").invariant(|change| {
            match change.system().particles().all(|it| it.memory < 60) {
                true => Ok(()),
                false => Err("too old".into()),
            }
        })
    }
}

#[test]
fn an_error_has_the_particle_activation_and_round_of_its_failure() {
    let site = |error: coat_actors::Error| (error.particle(), error.activation(), error.round());
    let at = |number| (Some(0), Some(number), Some(number));
    for options in every_scheduler(1) {
        let (sandbox, alone) = (Sandbox::new(), blob(1, 1));
        let traced = options.clone().trace(sandbox.path("t"));
        assert_eq!(site(run::<Doomed>(&alone, &traced).unwrap_err()), at(101));
        let replay = Replay::<Edited<40>>::open(sandbox.path("t")).unwrap();
        assert_eq!(site(replay.finish().unwrap_err()), at(41));
        let verified = options.clone().verify(true);
        assert_eq!(
            site(run::<Edited<99>>(&alone, &verified).unwrap_err()),
            at(60)
        );
        let crashed = options.events(["7 crash random:1".parse().unwrap()]);
        assert_eq!(
            site(run::<Edited<99>>(&alone, &crashed).unwrap_err()),
            at(7)
        );
    }
    let refusal = run::<Doomed>(&blob(1, 1), &Options::new(1).threads(0));
    assert_eq!(site(refusal.unwrap_err()), (None, None, None));
}
