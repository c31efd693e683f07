//! Random rules, each with its own mix of flaws. The parameter `program` picks one.

use crate::base::hash::fold;
use crate::{
    Activation, Algorithm, AnyParameter, Change, Description, End, Instance, Memory, Parameter,
    Port, Start, System, Violation,
};

const PROGRAM: Parameter<i64> = Parameter::integer("program", 0, 0..=1 << 30, "");
const TOP: u8 = 3;
/// Only a fault leads to this level, so what happens there is new to a search.
const SHAKEN: u8 = 7;

/// What a program may do, each in some of them.
#[derive(Clone, Copy)]
pub(crate) enum Habit {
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

pub(crate) fn has(program: i64, habit: Habit) -> bool {
    let one_in = if (habit as u8) < Habit::Loops as u8 {
        2
    } else {
        7
    };
    fold(program as u64, habit as u64).is_multiple_of(one_in)
}

/// Packing loses the mark.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Level(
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
pub(crate) struct Random<const STOPS: bool, const NOTES: u8, const ASSUMES_NO_FAULTS: bool = false>;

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
            .sometimes("rare", |system| hash_of(system, 4).is_multiple_of(40))
            .invariant(judge_state);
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

/// The same rule, from first memories that go by the numbers, and on some numberings alone. If it
/// is not `ENDLESS`, its only goal is its test for stopping.
pub(crate) struct Fussy<const TASTE: u64, const ENDLESS: bool>;

impl<const TASTE: u64, const ENDLESS: bool> Algorithm for Fussy<TASTE, ENDLESS> {
    const NAME: &'static str = "fussy";
    const REVISION: u32 = 1;
    const PARAMETERS: &'static [AnyParameter] = &[PROGRAM.any()];
    type Memory = Level;

    fn first_memory(start: &Start) -> Level {
        let program = start.parameter(PROGRAM) as u64;
        Level(
            (fold(program, start.particle().min(1) as u64) % 3) as u8,
            false,
        )
    }

    fn activate(me: &mut Activation<Level>) {
        act(me);
    }

    fn describe() -> Description<Level> {
        let is_done = |system: &System<Level>| {
            system.particles().all(|it| it.memory.0 == TOP) && !hash_of(system, 5).is_multiple_of(7)
        };
        let accepts = |instance: &Instance| {
            let hash =
                (instance.particles().iter()).fold(TASTE, |hash, it| fold(hash, it.packed()));
            (hash.is_multiple_of(2).then_some(()))
                .ok_or_else(|| Violation::new("taste", "it is not to its taste"))
        };
        let description = Description::new("").accepts(accepts).invariant(judge_state);
        match ENDLESS {
            true => description.endless(20).succeeds(is_done),
            false => description.stops_when(is_done),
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

/// A third of the programs judge the whole system, a third only what was touched, and a third both.
fn judge_state(change: &Change<Level>) -> Result<(), String> {
    let program = change.system().parameter(PROGRAM) as u64;
    let shares = (change.touched())
        .map(|(_, was, now)| fold(was.memory.0.into(), u64::from(now.memory.0) << 8));
    let touched = fold(program, shares.fold(0, u64::wrapping_add));
    match (fold(program, 98) % 3, touched >> 63) {
        (0, _) | (1, 0) => forbid(hash_of(&change.system(), 1), 150, "state"),
        _ => forbid(touched, 150, "state"),
    }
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
