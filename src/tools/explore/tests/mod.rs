//! What the tests of the model checker share.

mod against_runs;
mod counts;
mod faults;
mod flaws;
mod scope;
mod scouts;
mod whole_runs;

use super::*;
use crate::model::description::AnyAlgorithm;
use crate::run::replay::ReplayOptions;
use crate::run::{Playback, Verdict};
use crate::runtime::Ending;
use crate::test_support::{random_rule, system};
use crate::{Activation, Algorithm, Change, Description, End, Port, System};
use crate::{Instance, Node};

/// One shape is taken as it is, valid or not.
fn options() -> ExploreOptions {
    ExploreOptions::new().force(true)
}

fn surveyed<A: Algorithm>(shapes: Shapes, options: ExploreOptions) -> Exploration {
    explore(&AnyAlgorithm::of::<A>().unwrap(), shapes, &options).unwrap()
}

fn error_of<A: Algorithm>(shapes: Shapes, options: ExploreOptions) -> String {
    let answer = explore(&AnyAlgorithm::of::<A>().unwrap(), shapes, &options);
    answer.unwrap_err().to_string()
}

fn answer<A: Algorithm>(instance: &Instance, options: ExploreOptions) -> Exploration {
    surveyed::<A>(Shapes::One(instance), options)
}

fn holds<A: Algorithm>(instance: &Instance) -> bool {
    matches!(answer::<A>(instance, options()).finding, Finding::Holds)
}

#[track_caller]
fn counterexample(exploration: Exploration) -> Box<Counterexample> {
    match exploration.finding {
        Finding::Violated(found) => found,
        _ => panic!("no violation is found"),
    }
}

/// How the trace of a counterexample ends when it is verified.
fn replayed<A: Algorithm>(found: &Counterexample) -> Result<Ending, String> {
    played::<A>(found).0.map(|ended| ended.ending)
}

/// The verdict there, and the memories.
fn played<A: Algorithm>(found: &Counterexample) -> (Result<Verdict, String>, Vec<u128>) {
    let algorithm = AnyAlgorithm::of::<A>().unwrap();
    let trace = tempfile::NamedTempFile::new().unwrap();
    found.write_trace(trace.path()).unwrap();
    let mut playback = Playback::open(trace.path(), &algorithm).unwrap();
    assert_eq!(*playback.instance, found.instance);
    let played = (ReplayOptions::new().verify(true)).play(&mut playback, &mut ());
    let memories = Vec::from_iter(playback.system().particles().map(|it| it.memory[0]));
    let mut unchecked = Playback::open(trace.path(), &algorithm).unwrap();
    let told = ReplayOptions::new().play(&mut unchecked, &mut ()).unwrap();
    let flaw = told.flaw.unwrap();
    assert_eq!((flaw.kind, &flaw.message), (found.flaw, &found.message));
    assert_eq!(flaw.activation, found.activations.len() as u64);
    assert_eq!((flaw.particle, told.success), (found.particle, false));
    (played.map_err(|error| error.to_string()), memories)
}

/// The counterexample, which must be of this kind and length.
#[track_caller]
fn shortest<A: Algorithm>(instance: &Instance, flaw: Flaw, length: usize) -> Box<Counterexample> {
    let found = counterexample(answer::<A>(instance, options()));
    let kind_and_length = (found.flaw, found.activations.len());
    assert_eq!(kind_and_length, (flaw, length), "{}", found.message);
    found
}

/// Checks that too, and that its trace is verified up to this ending.
#[track_caller]
fn assert_ends<A: Algorithm>(instance: &Instance, flaw: Flaw, length: usize, ending: Ending) {
    let found = shortest::<A>(instance, flaw, length);
    assert_eq!(replayed::<A>(&found), Ok(ending));
}

/// What `--verify` says of the trace of a broken invariant, which must be this long.
#[track_caller]
fn breach<A: Algorithm>(instance: &Instance, length: usize) -> String {
    replayed::<A>(&shortest::<A>(instance, Flaw::Invariant, length)).unwrap_err()
}

fn all_shapes(object: &[Node], most: usize) -> Shapes<'_> {
    Shapes::All { object, most }
}

fn single() -> Instance {
    system(&[], &[(0, 0)])
}

fn pair() -> Instance {
    system(&[], &[(0, 0), (1, 0)])
}

fn line() -> Instance {
    system(&[], &[(0, 0), (1, 0), (2, 0)])
}

fn triangle() -> Instance {
    system(&[], &[(0, 0), (1, 0), (0, 1)])
}

/// An algorithm over a byte, with a rule and a description.
macro_rules! algorithm {
    ($name:ident, |$me:ident| $rule:expr, $description:expr $(, finished: $finished:pat)?
        $(, feels: |$memory:pat_param| $felt:expr)? $(, first: |$start:ident| $first:expr)?) => {
        struct $name;

        impl Algorithm for $name {
            const NAME: &'static str = stringify!($name);
            const REVISION: u32 = 1;
            type Memory = u8;

            fn activate($me: &mut Activation<u8>) {
                $rule
            }

            fn describe() -> Description<u8> {
                let describe: fn(Description<u8>) -> Description<u8> = $description;
                describe(Description::new("").symmetric())
            }

            $(fn is_finished(memory: u8) -> bool {
                matches!(memory, $finished)
            })?

            $(fn feel_fault($memory: u8) -> u8 {
                $felt
            })?

            $(fn first_memory($start: &crate::Start) -> u8 {
                $first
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

fn free_port(me: &Activation<u8>) -> Option<Port> {
    (Port::ALL.into_iter()).find(|&port| me.is_empty(End::Head, port))
}

/// How many particles have this memory.
fn having(system: &System<u8>, memory: u8) -> usize {
    system.particles().filter(|it| it.memory == memory).count()
}

fn never(memory: u8) -> impl Fn(&Change<u8>) -> Result<(), String> {
    move |change| match change.touched().any(|(_, _, now)| now.memory == memory) {
        true => Err(format!("somebody has {memory}")),
        false => Ok(()),
    }
}

fn plain(description: Description<u8>) -> Description<u8> {
    description
}

algorithm!(Once, |me| me.set_memory(3), all_reach_3);

fn all_reach_3(description: Description<u8>) -> Description<u8> {
    description.succeeds(|system| system.particles().all(|it| it.memory == 3))
}
