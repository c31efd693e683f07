//! The checker against the simulator, on random rules: whatever a run shows, `explore` must find.

use std::collections::BTreeMap;

use parking_lot::Mutex;

use super::*;
use crate::model::random::fold;
use crate::test_support::for_each_seed;
use crate::{
    AnyParameter, Change, Memory, Options, Outcome, Parameter, Scheduler, System, Verdict, run,
};

const PROGRAM: Parameter<i64> = Parameter::integer("program", 0, 0..=1 << 30, "");
const TOP: u8 = 3;
/// Only a fault leads to this level, so what happens there is new to a search.
const SHAKEN: u8 = 7;

/// What a program may do, each in some of them.
#[derive(Clone, Copy)]
enum Habit {
    ReadsPorts,
    Flips,
    Writes,
    Moves,
    Loops,
    Waits,
    WorksOn,
    Marks,
    Panics,
}

fn has(program: i64, habit: Habit) -> bool {
    let one_in = if (habit as u8) < Habit::Loops as u8 {
        2
    } else {
        7
    };
    fold(program as u64, habit as u64).is_multiple_of(one_in)
}

/// Packing loses the mark.
#[derive(Clone, Copy, Debug, Default)]
struct Level(
    u8,
    #[expect(dead_code, reason = "only `Debug` reads it")] bool,
);

impl Memory for Level {
    fn to_bits(self) -> u128 {
        self.0.into()
    }

    fn from_bits(bits: u128) -> Self {
        Self(bits as u8, false)
    }
}

/// What it does is a hash of the program and its view. Most programs only climb to the top.
struct Random<const STOPS: bool, const NOTES: u8, const ASSUMES_NO_FAULTS: bool = false>;

impl<const STOPS: bool, const NOTES: u8, const ASSUMES_NO_FAULTS: bool> Algorithm
    for Random<STOPS, NOTES, ASSUMES_NO_FAULTS>
{
    const NAME: &'static str = "random";
    const REVISION: u32 = 1;
    const PARAMETERS: &'static [AnyParameter] = &[PROGRAM.any()];
    type Memory = Level;

    fn activate(me: &mut Activation<Level>) {
        act(me);
    }

    fn is_finished(level: Level) -> bool {
        level.0 == TOP
    }

    fn feel_fault(level: Level) -> Level {
        Level(if level.0 % 2 == 1 { SHAKEN } else { level.0 }, false)
    }

    fn describe() -> Description<Level> {
        let mut description = Description::<Level>::new("")
            .symmetric()
            .succeeds(|system| system.particles().all(|it| it.memory.0 == TOP))
            .invariant(|change| forbid(hash_of(&change.system(), 1), 150, "state"));
        if STOPS {
            description = description.stops_when(|system| hash_of(system, 2).is_multiple_of(4));
        }
        if ASSUMES_NO_FAULTS {
            description = description.assumes_no_faults();
        }
        match NOTES {
            0 => description,
            1 => description.invariant_over_run(|_| 0, follow),
            _ => description.invariant_with(|_| 0, follow),
        }
    }
}

fn act(me: &mut Activation<Level>) {
    let (program, level) = (me.parameter(PROGRAM), me.memory().0);
    let has = |habit| has(program, habit);
    let sights = Port::ALL.map(|port| {
        let seen = me
            .neighbour(End::Head, port)
            .map_or(9, |other| other.memory().0);
        fold(
            seen.into(),
            u64::from(port.label()) * u64::from(has(Habit::ReadsPorts)),
        )
    });
    let view = fold(
        fold(program as u64, level.into()),
        sights.into_iter().fold(0, u64::wrapping_add),
    );
    let sometimes = |habit, one_in| has(habit) && fold(view, habit as u64).is_multiple_of(one_in);
    if level == SHAKEN && !view.is_multiple_of(16) {
        return me.set_memory(Level(2 + (view >> 8) as u8 % 2, false));
    }
    if level == TOP {
        return me.set_memory(Level(TOP + u8::from(sometimes(Habit::WorksOn, 6)), false));
    }
    if level > TOP || sometimes(Habit::Waits, 6) || (sometimes(Habit::Flips, 2) && me.coin()) {
        return;
    }
    assert!(!sometimes(Habit::Panics, 12), "planted");
    let falls = sometimes(Habit::Loops, 3) && !has(Habit::Moves);
    me.set_memory(Level(
        if falls { 0 } else { level + 1 },
        sometimes(Habit::Marks, 12),
    ));
    let port = Port::new((view % 6) as u8);
    let other = me.neighbour(End::Head, port);
    if let Some(other) = other.filter(|_| sometimes(Habit::Writes, 1)) {
        me.write(
            End::Head,
            port,
            Level((other.memory().0 + 1).min(TOP), false),
        );
    }
    if sometimes(Habit::Moves, 2) {
        let behind = me.neighbour(End::Tail, port);
        match (me.tail_port(), other) {
            (None, _) if me.is_empty(End::Head, port) => me.expand(port),
            (None, Some(other)) if other.tail_port().is_some() => me.push_out_of(other.end(), port),
            (Some(_), _) if behind.is_some_and(|it| it.tail_port().is_none()) => me.pull(port),
            (Some(_), _) => me.contract(),
            _ => {}
        }
    }
}

/// Of what does not depend on numbering or rotation.
fn hash_of(system: &System<Level>, purpose: u64) -> u64 {
    let shares = system
        .particles()
        .map(|it| fold(it.memory.0.into(), u64::from(it.is_expanded()) << 8));
    fold(
        fold(system.parameter(PROGRAM) as u64, purpose),
        shares.fold(0, u64::wrapping_add),
    )
}

fn forbid(hash: u64, one_in: u64, what: &str) -> Result<(), String> {
    match hash % one_in {
        0 => Err(format!("forbidden {what}")),
        _ => Ok(()),
    }
}

/// The notes are a small hash of every state so far, and matter only once they have left 0.
fn follow(notes: &mut u64, change: &Change<Level>) -> Result<(), String> {
    let hash = fold(*notes << 32, hash_of(&change.system(), 3));
    match std::mem::replace(notes, hash >> 62) {
        0 => Ok(()),
        _ => forbid(hash, 60, "history"),
    }
}

/// Checks that the verdict is of the right kind, and that a counterexample replays as it says.
fn judge<A: Algorithm>(program: u64, finding: &Finding, has_opaque_notes: bool) -> &'static str {
    let found = match finding {
        Finding::Holds if !has_opaque_notes => return "holds",
        Finding::Incomplete(Shortfall::Notes) if has_opaque_notes => return "unsure",
        Finding::Violated(found) => found,
        _ => panic!("program {program} has the wrong kind of verdict"),
    };
    let algorithm = AnyAlgorithm::of::<A>().unwrap();
    let outcome = (played::<A>(found).0)
        .map(|ended| Verdict::of_ended(&algorithm, &found.instance, ended).outcome);
    let is_borne_out = match found.flaw {
        Flaw::Invariant => outcome
            .as_ref()
            .is_err_and(|error| error.ends_with(&found.message)),
        Flaw::Deadlock => outcome == Ok(Outcome::Stuck),
        _ => outcome == Ok(Outcome::Limit),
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
        2 => system(&[], &[(0, 0), (1, 0), (2, 0)]),
        3 => system(&[(0, 0)], &[(1, 0), (0, 1)]),
        _ => system(&[(0, 0)], &[(1, 0), (2, 0), (3, 0)]),
    };
    let has_all_offsets =
        instance.particles().len() == 2 && (faults == 0 || program.is_multiple_of(4));
    let search = |faults, may_use_symmetry| {
        let exploration = answer::<A>(&instance, |options| {
            options.parameters = vec![("program".into(), program.to_string())];
            options.seed = program;
            (options.faults, options.may_use_symmetry) = (faults, may_use_symmetry);
            options.has_fixed_coins = !has_all_offsets
                && program.is_multiple_of(3)
                && !has(program as i64, Habit::Loops)
                && !has(program as i64, Habit::Flips);
            options.port_offsets = if has_all_offsets {
                PortOffsets::All
            } else {
                PortOffsets::OfSeed
            };
        });
        exploration.finding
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
fn tally(count: u64, compare: impl Fn(u64) -> &'static str + Sync) -> BTreeMap<&'static str, u64> {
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
    let is_met = |kind| kinds.contains_key(kind);
    assert!(
        ["stuck", "state", "disconnects", "unsure"]
            .into_iter()
            .all(is_met),
        "{kinds:?}"
    );
    assert!(kinds["holds"] > count / 30, "{kinds:?}");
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
