//! The checker against the simulator, on random rules: whatever a run shows, `explore` must find.

use std::collections::{BTreeMap, BTreeSet};

use parking_lot::Mutex;

use super::random_rule::{Fussy, Habit, Random, has};
use super::*;
use crate::base::hash::fold;
use crate::test_support::{for_each_seed, sequential};
use crate::{Options, Outcome, Scheduler, Verdict, run};

/// Checks that the verdict is of the right kind, and that a counterexample replays as it says.
fn judge<A: Algorithm>(program: u64, finding: &Finding, has_opaque_notes: bool) -> &'static str {
    let found = match finding {
        Finding::Holds if !has_opaque_notes => return "holds",
        Finding::Incomplete(Shortfall::Notes) if has_opaque_notes => return "unsure",
        Finding::Violated(found) => found,
        _ => panic!("program {program} has the wrong kind of verdict"),
    };
    let outcome = played::<A>(found).0.map(|verdict| verdict.outcome);
    let is_borne_out = match found.flaw {
        Flaw::Invariant => outcome
            .as_ref()
            .is_err_and(|error| error.ends_with(&found.message)),
        Flaw::Deadlock => outcome == Ok(Outcome::Stuck),
        _ => outcome == Ok(Outcome::Broken),
    };
    assert!(is_borne_out, "program {program}: {found}, but {outcome:?}");
    "violated, though no run showed it"
}

/// A verified run with faults at moments that `key` picks, the start and rest among them.
fn run_with_faults<A: Algorithm>(
    instance: &Instance,
    options: Options,
    faults: u32,
    key: u64,
) -> crate::Result<Verdict> {
    let event = |nth: u32| {
        let word = fold(key, nth.into());
        let when = match word % 12 {
            10.. => "rest".into(),
            activation => activation.to_string(),
        };
        let kind = ["crash", "remove"][(word >> 8) as usize % 2];
        format!("{when} {kind} random:1").parse().unwrap()
    };
    let options = options.events(Vec::from_iter((0..faults).map(event)));
    run::<A>(instance, &options.max_rounds(40).verify(true))
}

/// Returns what the runs showed, or else the verdict. With faults, a program that fails without
/// them is passed over.
fn compare<A: Algorithm>(program: u64, has_opaque_notes: bool, faults: u32) -> &'static str {
    let instance = match fold(program, 99) % (4 + u64::from(faults > 0)) {
        0 => pair(),
        1 => triangle(),
        2 => line(),
        3 => system(&[(0, 0)], &[(1, 0), (0, 1)]),
        _ => system(&[(0, 0)], &[(1, 0), (2, 0), (3, 0)]),
    };
    let has_all_offsets =
        instance.particles().len() == 2 && (faults == 0 || program.is_multiple_of(4));
    let has_fixed_coins = !has_all_offsets
        && program.is_multiple_of(3)
        && !has(program as i64, Habit::Loops)
        && !has(program as i64, Habit::Flips);
    let search = |faults, symmetry| {
        let mut options = options()
            .parameter("program", program)
            .seed(program)
            .faults(faults)
            .symmetry(symmetry)
            .fixed_coins(has_fixed_coins);
        options.steps_in_a_job = [1, options.steps_in_a_job][(fold(program, 97) % 2) as usize];
        if has_all_offsets {
            options = options.all_port_offsets();
        }
        answer::<A>(&instance, options).finding
    };
    if faults > 0 && search(0, true).counterexample().is_some() {
        return "passed over";
    }
    let finding = search(faults, true);
    let verdict = judge::<A>(program, &finding, has_opaque_notes);
    if faults > 0 && !has_opaque_notes {
        let plain = search(faults, false);
        assert_eq!(
            judge::<A>(program, &plain, false),
            verdict,
            "program {program}"
        );
        // The two may meet different flaws first, and go round different loops.
        if let Some((one, other)) = finding.counterexample().zip(plain.counterexample())
            && (one.flaw == other.flaw && one.flaw != Flaw::Livelock && !has_all_offsets)
        {
            assert_eq!(one.steps.len(), other.steps.len(), "program {program}");
        }
    }
    let seeds = program..program + if has_all_offsets { 3 } else { 1 };
    let runs = seeds.flat_map(|seed| Scheduler::ALL.map(|it| (seed, it)));
    let runs = runs.flat_map(|run| std::iter::repeat_n(run, 1 + 2 * faults as usize));
    for (nth, (seed, scheduler)) in (0..).zip(runs) {
        let options = Options::new(seed)
            .scheduler(scheduler)
            .parameter("program", program);
        let shown = match run_with_faults::<A>(&instance, options, faults, fold(program, nth)) {
            Ok(verdict) if verdict.outcome == Outcome::Stuck => "stuck",
            Ok(_) => continue,
            Err(error) => ["state", "history", "packing", "planted", "disconnects"]
                .into_iter()
                .find(|kind| error.to_string().contains(kind))
                .unwrap_or_else(|| {
                    panic!("program {program}, run {nth} under {scheduler}: {error}")
                }),
        };
        let is_excused = verdict == "unsure" && shown == "history";
        assert!(
            verdict.starts_with("violated") || is_excused,
            "program {program} {verdict}, but run {nth}, of seed {seed} under {scheduler}, shows {shown}"
        );
        return shown;
    }
    verdict
}

/// How often each answer comes.
pub(super) fn tally(
    count: u64,
    compare: impl Fn(u64) -> &'static str + Sync,
) -> BTreeMap<&'static str, u64> {
    let kinds = Mutex::new(BTreeMap::new());
    for_each_seed(count, |program| {
        let kind = compare(program);
        *kinds.lock().entry(kind).or_insert(0) += 1;
    });
    let kinds = kinds.into_inner();
    println!("{kinds:?}");
    kinds
}

fn compare_programs(count: u64) {
    let kinds = tally(count, |program| match program % 5 {
        0 => compare::<Random<false, 0>>(program, false, 0),
        1 => compare::<Random<true, 0>>(program, false, 0),
        2 => compare::<Random<false, 1>>(program, false, 0),
        3 => compare::<Random<true, 1>>(program, false, 0),
        _ => compare::<Random<true, 2>>(program, true, 0),
    });
    assert!(kinds.len() == 9 && kinds["holds"] > count / 5, "{kinds:?}");
}

fn compare_programs_with_faults(count: u64) {
    let kinds = tally(count, |program| {
        let faults = 1 + (program % 2) as u32;
        match program % 7 {
            0 => compare::<Random<false, 0>>(program, false, faults),
            1 => compare::<Random<true, 0>>(program, false, faults),
            2 => compare::<Random<false, 0, true>>(program, false, faults),
            3 => compare::<Random<true, 1, true>>(program, false, faults),
            4 => compare::<Random<false, 1>>(program, false, 1),
            5 => compare::<Random<true, 2, true>>(program, true, faults),
            _ => compare::<Random<false, 2>>(program, true, faults),
        }
    });
    for kind in ["stuck", "state", "disconnects", "unsure"] {
        assert!(kinds.contains_key(kind), "{kinds:?}");
    }
    assert!(kinds["holds"] > count / 30, "{kinds:?}");
}

/// Runs every accepted numbering of every shape of one or two particles.
fn compare_all_shapes<A: Algorithm>(program: u64) -> &'static str {
    let (object, algorithm) = ([Node::new(0, 0)], AnyAlgorithm::of::<A>().unwrap());
    let near = (-2..=2).flat_map(|x| (-2..=2).map(move |y| Node::new(x, y)));
    let lists = near
        .clone()
        .flat_map(|first| near.clone().map(move |second| vec![first, second]));
    let accepted: Vec<_> = (lists.chain(near.clone().map(|only| vec![only])))
        .filter_map(|nodes| Instance::new(object.to_vec(), nodes).ok())
        .filter(|instance| algorithm.validate(instance).is_ok())
        .collect();
    let options = options().parameter("program", program).all_port_offsets();
    let exploration = surveyed::<A>(all_shapes(&object, 2), options);
    let verdict = judge::<A>(program, &exploration.finding, false);
    if verdict == "holds" {
        let shapes = accepted
            .iter()
            .map(|it| BTreeSet::from_iter(it.particles()));
        assert_eq!(
            exploration.counts.instances as usize,
            BTreeSet::from_iter(shapes).len()
        );
    }
    for (seed, instance) in (0..).zip(&accepted) {
        let options = sequential(seed).parameter("program", program);
        let ran = run_with_faults::<A>(instance, options, 0, 0);
        if !ran.as_ref().is_ok_and(|it| it.outcome != Outcome::Stuck) {
            assert_ne!(verdict, "holds", "program {program}, {instance:?}: {ran:?}");
            return if ran.is_ok() { "stuck" } else { "broken" };
        }
    }
    verdict
}

#[test]
fn explore_finds_whatever_a_run_on_any_accepted_numbering_shows() {
    let kinds = tally(150, |program| match program % 3 {
        0 => compare_all_shapes::<Fussy<1, false>>(program),
        1 => compare_all_shapes::<Fussy<2, false>>(program),
        _ => compare_all_shapes::<Fussy<3, true>>(program),
    });
    for kind in ["holds", "stuck", "broken"] {
        assert!(kinds[kind] > 5, "{kinds:?}");
    }
}

#[test]
fn explore_finds_whatever_a_run_with_faults_shows() {
    compare_programs_with_faults(300);
}

#[test]
#[ignore = "slow"]
fn explore_finds_whatever_a_run_with_faults_shows_of_many_more_rules() {
    compare_programs_with_faults(10_000);
}

#[test]
fn explore_finds_whatever_a_run_of_a_random_rule_shows() {
    compare_programs(1000);
}

#[test]
#[ignore = "slow"]
fn explore_finds_whatever_a_run_shows_of_many_more_rules() {
    compare_programs(20_000);
}
