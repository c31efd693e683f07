//! One run has one result, however it is made: whole, paused, continued or replayed.

use std::collections::BTreeMap;
use std::ops::ControlFlow::Continue;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde_json::{Value, json};

use super::{Options, Playback, Simulation, Verdict, export};
use crate::model::description::Census;
use crate::run::replay::{ReplayOptions, replay};
use crate::runtime::{Pacing, Seen};
use crate::test_support::random_rule::{Fussy, Habit, Random, has};
use crate::test_support::{SEQUENTIAL, blob, for_each_seed};
use crate::{
    AnyAlgorithm, Coating, Ending, FaultKind, HealingCoating, Instance, Leasing, Moment, Outcome,
    Registry, Result, Scheduler,
};

/// A random rule on a random instance, with random limits, test and events.
struct Case {
    registry: Registry,
    instance: Instance,
    options: Options,
    /// After each of these activations, or at rest before it, one particle gets another's memory.
    edits: Vec<(u64, [usize; 2])>,
    rng: Pcg64Mcg,
    folder: tempfile::TempDir,
}

impl Case {
    fn new(seed: u64, schedulers: &[Scheduler]) -> Self {
        let mut rng = Pcg64Mcg::seed_from_u64(seed);
        let kind = rng.random_range(0..7);
        let algorithm = match kind {
            0 => AnyAlgorithm::of::<Coating>(),
            1 | 2 => AnyAlgorithm::of::<HealingCoating>(),
            3 => AnyAlgorithm::of::<Random<false, 0>>(),
            4 => AnyAlgorithm::of::<Random<true, 1>>(),
            5 => AnyAlgorithm::of::<Fussy<1, false>>(),
            _ => AnyAlgorithm::of::<Fussy<2, true>>(),
        };
        let (algorithm, scheduler) = (algorithm.unwrap(), *schedulers.choose(&mut rng).unwrap());
        let mut options = (Options::new(seed).scheduler(scheduler).force(true))
            .verify(rng.random_bool(0.3))
            .metrics(rng.random_bool(0.5))
            .max_rounds(*[3, 12, 60, 300].choose(&mut rng).unwrap());
        if kind >= 3 {
            options = options.parameter("program", seed);
        }
        if scheduler == Scheduler::Threads {
            let leases = *[Leasing::On, Leasing::Off].choose(&mut rng).unwrap();
            options = options.threads(rng.random_range(1..5)).leases(leases);
        }
        if rng.random_bool(0.15) {
            options = options.max_activations(rng.random_range(0..80));
        }
        if rng.random_bool(0.4) {
            let names = algorithm.description.measure_names();
            options = options.stop_when(format!(
                "{}>={}",
                names.choose(&mut rng).unwrap(),
                rng.random_range(1..5)
            ));
        }
        for index in 0..rng.random_range(0..5) {
            let when = match rng.random_range(0..5) {
                0 => format!("round:{}", rng.random_range(0..=5 * index + 2)),
                1 => rng.random_range(0..=20 * index + 5).to_string(),
                2 if index > 0 => "then".into(),
                _ => "rest".into(),
            };
            let kind = ["crash", "crash", "remove", "add", "grow", "carve"]
                .choose(&mut rng)
                .unwrap();
            let place = ["random:1", "random:3", "0,0..2,0", "9,9"]
                .choose(&mut rng)
                .unwrap();
            options = options.events([format!("{when} {kind} {place}").parse().unwrap()]);
        }
        Self {
            registry: Registry::new([algorithm]).unwrap(),
            instance: blob(
                ["hexagon:0", "line:3"].choose(&mut rng).unwrap(),
                rng.random_range(1..10),
                seed,
            ),
            options,
            edits: Vec::new(),
            rng,
            folder: tempfile::tempdir().unwrap(),
        }
    }

    /// A third of the cases get some.
    fn plan_edits(&mut self) {
        for _ in 0..*[0, 0, 0, 0, 1, 3].choose(&mut self.rng).unwrap() {
            let particles = [(); 2].map(|()| self.rng.random_range(0..100));
            self.edits.push((self.rng.random_range(0..120), particles));
        }
        self.edits.sort_unstable();
    }

    /// Makes the edits that are still to come, with a pause after every `stride` activations.
    fn edit(&self, simulation: &mut Simulation, stride: u64) -> Result<()> {
        let done = (simulation.faults().iter()).filter(|it| it.kind == FaultKind::Set);
        for &(moment, places) in &self.edits[done.count()..] {
            let ending = loop {
                let goal = moment.min(simulation.activations().saturating_add(stride));
                let ending = simulation.run_to(Moment::Activation(goal))?;
                if ending.is_some() || goal == moment {
                    break ending;
                }
            };
            let present = Vec::from_iter(simulation.system().numbered());
            if present.is_empty() || !matches!(ending, None | Some(Ending::Stable)) {
                break;
            }
            let [(id, _), (_, donor)] = places.map(|place| present[place % present.len()]);
            simulation.set_memory(id, donor.memory)?;
            assert!(simulation.is_awake(id));
            assert_eq!(simulation.particle(id).unwrap().memory, donor.memory);
        }
        Ok(())
    }

    fn finish(&self, mut simulation: Simulation) -> Result<Verdict> {
        self.edit(&mut simulation, u64::MAX)?;
        simulation.finish()
    }

    fn trace(&self) -> PathBuf {
        self.folder.path().join("run.trace")
    }

    fn second_trace(&self) -> PathBuf {
        self.folder.path().join("continued.trace")
    }

    fn start(&self, options: &Options) -> Simulation<'static> {
        let algorithm = self.registry.default_algorithm();
        Simulation::of(algorithm, self.instance.clone(), options).unwrap()
    }

    fn start_traced(&self) -> Simulation<'static> {
        self.start(&self.options.clone().trace(self.trace()))
    }

    fn replayed(&self, trace: &Path, until: Moment) -> Result<Verdict> {
        let options = ReplayOptions::new()
            .verify(self.options.verify)
            .metrics(self.options.metrics);
        Ok(replay(&self.registry, trace, &options.until(until))?.verdict)
    }

    /// With no checks, so that a broken run has a verdict too.
    fn recorded(&self, trace: &Path) -> Verdict {
        let replayed = replay(&self.registry, trace, &ReplayOptions::new());
        replayed.unwrap().verdict
    }

    /// With the same limits, and all else from the trace. It writes the second trace.
    fn continued(&self, moment: Moment) -> Result<Verdict> {
        let mut options = self.options.clone().trace(self.second_trace());
        (options.limits.test, options.events) = (None, Vec::new());
        self.finish(Simulation::resume_among(
            &self.registry,
            self.trace(),
            moment,
            &options,
        )?)
    }

    #[track_caller]
    fn assert_same(&self, one: &Result<Verdict>, other: &Result<Verdict>) {
        assert_eq!(fields(one), fields(other), "{:?}", self.options);
    }

    fn assert_replays(&self, trace: &Path, live: &Result<Verdict>) {
        let plain = self.recorded(trace);
        match live {
            Ok(verdict) => {
                for until in [Moment::END, Moment::Activation(verdict.activations)] {
                    self.assert_same(&self.replayed(trace, until), live);
                }
            }
            Err(error) => {
                assert_eq!((plain.outcome, plain.success), (Outcome::Broken, false));
                let flaw = plain.flaw.unwrap();
                assert!(error.to_string().contains(&flaw.message), "{error}: {flaw}");
                assert_eq!(flaw.activation, plain.activations);
            }
        }
    }
}

#[test]
fn a_standing_has_the_verdict_and_the_system_of_its_moment_for_good() {
    let schedulers = [&SEQUENTIAL[..], &[Scheduler::Threads; 5]].concat();
    let compared = AtomicU64::new(0);
    for_each_seed(300, |seed| {
        let mut case = Case::new(seed, &schedulers);
        case.instance = blob("hexagon:1", case.rng.random_range(1..150), seed);
        let (mut simulation, mut kept) = (case.start(&case.options), Vec::new());
        for _ in 0..40 {
            let moment = simulation.activations() + case.rng.random_range(0..60);
            let Ok(standing) =
                (simulation.run_to(Moment::Activation(moment))).and_then(|_| simulation.standing())
            else {
                break;
            };
            let saved = simulation.save();
            let (description, system) = (&saved.algorithm().description, saved.any());
            let fresh = Census::new(description, system).values(description, system);
            let measures = standing.brief.measures.0.iter().map(|&(_, value)| value);
            assert_eq!(Vec::from_iter(measures), fresh, "{:?}", case.options);
            kept.push((standing, simulation.verdict(), saved.to_text()));
        }
        for (standing, verdict, system) in kept {
            case.assert_same(&standing.verdict().cloned(), &verdict);
            assert_eq!(standing.system.to_text(), system);
            compared.fetch_add(1, Ordering::Relaxed);
        }
    });
    assert!(compared.into_inner() > 5000);
}

/// Every field but the time, or what went wrong.
fn fields(result: &Result<Verdict>) -> Value {
    match result {
        Ok(verdict) => {
            let metrics = format!("{:?}", verdict.metrics);
            json!([
                Verdict {
                    seconds: 0.0,
                    ..verdict.clone()
                },
                metrics
            ])
        }
        Err(error) => json!(error.flaw.as_ref().unwrap_or_else(|| panic!("{error}"))),
    }
}

/// Checks that the cases have had every outcome that a run can have by itself.
fn for_each_case(
    count: u64,
    schedulers: &[Scheduler],
    check: impl Fn(&mut Case) -> Result<Verdict> + Sync,
) {
    let outcomes = Mutex::new(BTreeMap::new());
    for_each_seed(count, |seed| {
        let outcome =
            check(&mut Case::new(seed, schedulers)).map_or(Outcome::Broken, |it| it.outcome);
        *outcomes.lock().entry(outcome.to_string()).or_insert(0) += 1;
    });
    assert_eq!(outcomes.lock().len(), 7, "{outcomes:?}");
}

fn compare_sequential_runs(count: u64) {
    let steered = AtomicU64::new(0);
    for_each_case(count, &SEQUENTIAL, |case| {
        case.plan_edits();
        let whole = case.finish(case.start_traced());
        if let Ok(verdict) = &whole {
            let is_edited = verdict.events.iter().any(|it| it.kind == FaultKind::Set);
            assert_eq!(verdict.steered, is_edited);
            steered.fetch_add(is_edited.into(), Ordering::Relaxed);
        }
        let (expected, context) = (fields(&whole), format!("{:?}", case.options));
        case.assert_replays(&case.trace(), &whole);

        let mut paused = case.start(&case.options);
        let edited = case.edit(&mut paused, 3);
        let stepped = edited.and_then(|()| {
            loop {
                let moment = match case.rng.random_range(0..3) {
                    0 => Moment::Round(paused.round()),
                    stride => Moment::Activation(paused.activations() + stride * stride),
                };
                match paused
                    .run_to(moment)
                    .and_then(|end| Ok((end, paused.verdict()?)))
                {
                    Ok((None, verdict)) => assert_eq!(verdict.outcome, Outcome::Limit, "{context}"),
                    end => break end.map(|(_, verdict)| verdict),
                }
            }
        });
        assert_eq!(fields(&stepped), expected, "paused: {context}");

        let recorded = case.recorded(&case.trace());
        let faults = recorded.events.iter();
        let moments = (faults
            .flat_map(|it| [Moment::Activation(it.activation), Moment::Round(it.round)]))
        .chain([
            Moment::Activation(recorded.activations),
            Moment::Round(recorded.rounds),
        ])
        .chain([Moment::Activation(
            case.rng.random_range(0..=recorded.activations),
        )]);
        for moment in moments {
            let continued = case.continued(moment);
            assert_eq!(fields(&continued), expected, "from {moment:?}: {context}");
        }
        whole
    });
    assert!(steered.into_inner() > count / 10);
}

#[test]
fn a_sequential_run_is_the_same_whole_paused_continued_or_replayed() {
    compare_sequential_runs(600);
}

#[test]
#[ignore = "slow"]
fn many_sequential_runs_are_the_same_whole_paused_continued_or_replayed() {
    compare_sequential_runs(10_000);
}

#[test]
fn a_run_on_threads_has_the_verdict_of_its_replay() {
    for_each_case(600, &[Scheduler::Threads], |case| {
        let mut simulation = case.start_traced();
        let pause = Moment::Activation(case.rng.random_range(0..30));
        case.plan_edits();
        let live = simulation
            .run_to(pause)
            .and_then(|_| case.finish(simulation));
        case.assert_replays(&case.trace(), &live);
        live
    });
}

/// Checks the round of the last change by the paper's definition, in the full export.
#[track_caller]
fn assert_export_has_rounds(case: &Case, trace: &Path, rounds: u64) {
    let mut playback = Playback::open(trace, &case.registry.algorithms()[0]).unwrap();
    let (mut round, mut last_change, mut served) = (1, 0, vec![false; playback.header.particles]);
    let count = |_: &_, seen: Seen| {
        if let Seen::Activation(step, _) | Seen::Sleeper(step) = seen {
            last_change = if step.changed { round } else { last_change };
            served[step.particle] = true;
            if !served.contains(&false) {
                served.fill(false);
                round += 1;
            }
        }
        Continue(())
    };
    export(&mut playback, true, count)
        .unwrap_or_else(|error| panic!("{error}: {:?}", case.options));
    assert_eq!(last_change, rounds, "{:?}", case.options);
}

#[test]
fn steps_by_hand_and_changes_of_scheduler_replay_with_their_rounds() {
    for_each_case(900, &Scheduler::ALL, |case| {
        let mut simulation = case.start_traced();
        let is_pure = case.rng.random_bool(0.4);
        let mut steer = || {
            for _ in 0..60 {
                let particle = case.rng.random_range(0..case.instance.particles().len());
                let ahead =
                    u64::from(!is_pure && case.rng.random_bool(0.15)) * case.rng.random_range(1..6);
                let ending =
                    simulation.run_to(Moment::Activation(simulation.activations() + ahead))?;
                if ending.is_none() && simulation.particle(particle).is_some() {
                    simulation.step(particle)?;
                }
            }
            Ok(simulation.activations())
        };
        let steered_until = steer();
        let live = steered_until.and_then(|until| {
            let verdict = if is_pure {
                simulation.stop()
            } else {
                simulation.finish()
            }?;
            Ok((until, verdict))
        });
        let (until, live) = (live.as_ref().map_or(0, |it| it.0), live.map(|it| it.1));
        case.assert_replays(&case.trace(), &live);
        let Ok(verdict) = &live else { return live };

        // The export refuses a rule whose finished particles act.
        let is_greedy = (is_pure || verdict.scheduler.pacing() == Pacing::Free)
            && !has(case.options.seed as i64, Habit::WorksOn);
        if is_greedy && verdict.events.is_empty() {
            assert_export_has_rounds(case, &case.trace(), verdict.rounds);
        }
        let second = case.second_trace();
        if !is_pure && verdict.scheduler != Scheduler::Threads {
            case.assert_same(&case.continued(Moment::Activation(until)), &live);
        }
        let other = *Scheduler::ALL.choose(&mut case.rng).unwrap();
        case.options = Options {
            threads: None,
            leases: Leasing::Auto,
            ..case.options.clone().scheduler(other)
        };
        let moment = Moment::Activation(case.rng.random_range(0..=verdict.activations));
        let taken_over = case.continued(moment);
        case.assert_replays(&second, &taken_over);
        if let Ok(new) = taken_over.as_ref()
            && is_greedy
            && other.pacing() == Pacing::Free
            && new.events.is_empty()
        {
            assert_export_has_rounds(case, &second, new.rounds);
        }
        live
    });
}

#[test]
fn a_free_scheduler_that_takes_over_an_ordered_round_waits_for_the_rest_of_it() {
    for_each_seed(200, |seed| {
        let mut case = Case::new(seed, &[Scheduler::Permutation, Scheduler::RoundRobin]);
        case.options.events.clear();
        let Ok(first) = case.start_traced().finish() else {
            return;
        };
        case.options = case.options.clone().scheduler(Scheduler::Uniform);
        let moment = Moment::Activation(case.rng.random_range(0..=first.activations));
        if let Ok(verdict) = case.continued(moment) {
            assert_export_has_rounds(&case, &case.second_trace(), verdict.rounds);
        }
    });
}
