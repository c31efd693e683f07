//! What the tests of the model checker share.

mod against_runs;
mod counts;
mod faults;
mod flaws;
mod scope;
mod scouts;
mod whole_runs;

use std::ops::ControlFlow::Continue;

use super::survey::survey as explore;
use super::*;
use crate::model::description::AnyAlgorithm;
use crate::run::replay::ReplayOptions;
use crate::run::{Playback, Verdict};
use crate::runtime::Ending;
use crate::test_support::random_rule;
use crate::{Activation, Algorithm, Description, End, Port};
use crate::{Instance, Node};

fn try_explore<A: Algorithm>(
    shapes: Shapes,
    adjust: impl FnOnce(&mut ExploreOptions),
) -> crate::Result<Exploration> {
    let mut options = ExploreOptions::default();
    adjust(&mut options);
    explore(
        &AnyAlgorithm::of::<A>()?,
        shapes,
        &options,
        |_| Continue(()),
    )
}

fn answer<A: Algorithm>(
    instance: &Instance,
    adjust: impl FnOnce(&mut ExploreOptions),
) -> Exploration {
    try_explore::<A>(Shapes::One(instance), adjust).unwrap()
}

fn holds<A: Algorithm>(instance: &Instance) -> bool {
    matches!(answer::<A>(instance, |_| {}).finding, Finding::Holds)
}

#[track_caller]
fn counterexample(exploration: Exploration) -> Box<Counterexample> {
    match exploration.finding {
        Finding::Violated(found) => found,
        _ => panic!("no violation is found"),
    }
}

/// How the trace of a counterexample ends when it is verified, and the memories there.
fn replayed<A: Algorithm>(found: &Counterexample) -> (Result<Ending, String>, Vec<u128>) {
    let (ended, memories) = played::<A>(found);
    (ended.map(|ended| ended.ending), memories)
}

fn played<A: Algorithm>(found: &Counterexample) -> (Result<Verdict, String>, Vec<u128>) {
    let algorithm = AnyAlgorithm::of::<A>().unwrap();
    let trace = tempfile::NamedTempFile::new().unwrap();
    found.write_trace(trace.path()).unwrap();
    let mut playback = Playback::open(trace.path(), &algorithm).unwrap();
    assert_eq!(playback.instance, found.instance);
    let played = (ReplayOptions::new().verify(true)).play(&mut playback, &mut ());
    let memories = playback
        .system()
        .particles()
        .map(|it| it.memory[0])
        .collect();
    let mut unchecked = Playback::open(trace.path(), &algorithm).unwrap();
    let told = ReplayOptions::new().play(&mut unchecked, &mut ()).unwrap();
    let flaw = told.flaw.unwrap();
    assert_eq!(
        (
            flaw.kind,
            &flaw.message,
            flaw.activation,
            flaw.particle,
            told.success
        ),
        (
            found.flaw,
            &found.message,
            found.activations.len() as u64,
            found.particle,
            false
        )
    );
    (played.map_err(|error| error.to_string()), memories)
}

/// Checks the kind and the length of the counterexample, and replays it.
#[track_caller]
fn planted<A: Algorithm>(
    instance: &Instance,
    flaw: Flaw,
    length: usize,
) -> (Result<Ending, String>, Vec<u128>) {
    let found = counterexample(answer::<A>(instance, |_| {}));
    let kind_and_length = (found.flaw, found.activations.len());
    assert_eq!(kind_and_length, (flaw, length), "{}", found.message);
    replayed::<A>(&found)
}

fn single() -> Instance {
    system(&[], &[(0, 0)])
}

fn system(object: &[(i32, i32)], particles: &[(i32, i32)]) -> Instance {
    let nodes = |pairs: &[(i32, i32)]| pairs.iter().map(|&(x, y)| Node::new(x, y)).collect();
    Instance::new(nodes(object), nodes(particles)).unwrap()
}

fn pair() -> Instance {
    system(&[], &[(0, 0), (1, 0)])
}

fn triangle() -> Instance {
    system(&[], &[(0, 0), (1, 0), (0, 1)])
}

/// An algorithm over a byte, with a rule and a description.
macro_rules! algorithm {
    ($name:ident, |$me:ident| $rule:expr, $description:expr $(, finished: $finished:pat)?
        $(, feels: |$memory:pat_param| $felt:expr)?) => {
        struct $name;

        impl Algorithm for $name {
            const NAME: &'static str = stringify!($name);
            const REVISION: u32 = 1;
            type Memory = u8;

            fn activate($me: &mut Activation<u8>) {
                $rule
            }

            fn describe() -> Description<u8> {
                $description(Description::new("").symmetric())
            }

            $(fn is_finished(memory: u8) -> bool {
                matches!(memory, $finished)
            })?

            $(fn feel_fault($memory: u8) -> u8 {
                $felt
            })?
        }
    };
}
use algorithm;

fn sees(me: &Activation<u8>, memory: u8) -> bool {
    Port::ALL.into_iter().any(|port| {
        me.neighbour(End::Head, port)
            .is_some_and(|other| other.memory() == memory)
    })
}

fn all_reach_3(description: Description<u8>) -> Description<u8> {
    description.succeeds(|system| system.particles().all(|it| it.memory == 3))
}
