//! Known counts, the reduction against the plain search, and planted bugs.

use std::collections::BTreeSet;
use std::ops::ControlFlow::Continue;

use super::search::Search;
use super::*;
use crate::model::{Particle, Words};
use crate::run::{Observers, Watch};
use crate::runtime::Ending;
use crate::trace::Playback;
use crate::{Activation, Algorithm, Coating, Description, End, Node, Port, TunnelCoating};

fn question<'a>(algorithm: &'a AnyAlgorithm, instance: &'a Instance) -> Question<'a> {
    Question {
        algorithm,
        instance,
        parameters: algorithm.parameters(&[]).unwrap(),
        seed: 0,
        has_fixed_coins: false,
        port_offsets: None,
        may_use_symmetry: true,
        max_states: u64::MAX,
        max_bytes: u64::MAX,
    }
}

fn answer<A: Algorithm>(instance: &Instance, adjust: impl FnOnce(&mut Question)) -> Answer {
    let algorithm = AnyAlgorithm::of::<A>().unwrap();
    let mut question = question(&algorithm, instance);
    adjust(&mut question);
    question.answer(|_| Continue(())).unwrap()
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
    ($name:ident, |$me:ident| $rule:expr, $description:expr $(, finished: $finished:pat)?) => {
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
        }
    };
}

fn sees(me: &Activation<u8>, memory: u8) -> bool {
    Port::ALL.into_iter().any(|port| {
        me.neighbour(End::Head, port)
            .is_some_and(|other| other.memory() == memory)
    })
}

fn all_reach_3(description: Description<u8>) -> Description<u8> {
    description.succeeds(|system| system.particles().all(|it| it.memory == 3))
}

algorithm!(
    Dice,
    |me| if me.memory() == 0 {
        let face = 1 + me.die(3) as u8;
        let doubling = u8::from(face == 3 && me.chance(0.1)) + u8::from(me.chance(0.0));
        me.set_memory(face + doubling);
    },
    |plain| plain
);

#[test]
fn every_result_of_every_draw_is_visited_once() {
    // A particle is unstarted or has one of four results.
    let plain = answer::<Dice>(&triangle(), |question| question.may_use_symmetry = false);
    assert!(matches!(plain.finding, Finding::Holds));
    let Counts {
        states,
        transitions,
        states_at_rest,
        depth,
        ..
    } = plain.counts;
    assert_eq!(
        [states, transitions, states_at_rest, depth],
        [125, 3 * 25 * 4, 64, 3]
    );
    // Burnside's lemma, for three rotations.
    let reduced = answer::<Dice>(&triangle(), |_| {});
    assert_eq!(
        (reduced.rotations, reduced.counts.states),
        (Some(3), (125 + 2 * 5) / 3)
    );
    let fixed = answer::<Dice>(&triangle(), |question| question.has_fixed_coins = true);
    assert_eq!((fixed.counts.states, fixed.counts.states_at_rest), (8, 1));
}

#[test]
fn a_search_that_is_cut_short_never_holds() {
    let limited = |states| answer::<Dice>(&triangle(), |question| question.max_states = states);
    assert!(matches!(limited(45).finding, Finding::Holds));
    for states in 1..45 {
        let answer = limited(states);
        assert!(
            matches!(answer.finding, Finding::Incomplete(Shortfall::States))
                && answer.counts.states == states
        );
    }
    let starved = answer::<Dice>(&triangle(), |question| question.max_bytes = 1000);
    assert!(matches!(
        starved.finding,
        Finding::Incomplete(Shortfall::Memory)
    ));

    algorithm!(
        Stubborn,
        |me| if me.memory() == 0 {
            while !me.coin() {}
            me.set_memory(3);
        },
        all_reach_3
    );
    assert!(matches!(
        answer::<Stubborn>(&pair(), |_| {}).finding,
        Finding::Incomplete(Shortfall::Draws)
    ));
}

/// Each particle's head, pose and memory, sorted.
type Unnumbered = Vec<(Node, u8, Words)>;

/// Each state at rest, in every rotation of the instance.
fn states_at_rest(question: &Question) -> (BTreeSet<Unnumbered>, u64) {
    let mut search = Search::new(question).unwrap();
    let answer = search.run(|_| Continue(())).unwrap();
    assert!(matches!(answer.finding, Finding::Holds));
    let (rotation, mut found) = (
        search.stepper.symmetry.unwrap_or(symmetry::Rotation::NONE),
        BTreeSet::new(),
    );
    for goal in 0..search.goals.len() {
        let state = search.graph.state(search.goals.row(goal)[0] as usize);
        let mut particles: Vec<Particle<Words>> = state
            .iter()
            .map(|&number| search.stepper.locals.get(number).particle)
            .collect();
        for _ in 0..rotation.order() {
            particles
                .iter_mut()
                .for_each(|particle| *particle = rotation.of_particle(particle));
            let mut listed: Vec<_> = particles
                .iter()
                .map(|it| (it.head, it.pose.0, it.memory))
                .collect();
            listed.sort_unstable();
            found.insert(listed);
        }
    }
    (found, answer.counts.states)
}

#[test]
fn symmetry_gives_the_states_at_rest_of_the_plain_search() {
    let [paper, ours] = [
        AnyAlgorithm::of::<Coating>(),
        AnyAlgorithm::of::<TunnelCoating>(),
    ]
    .map(Result::unwrap);
    let hole = [(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)];
    let around_two = [&hole[1..], &[(1, 1), (2, 0), (2, -1)]].concat();
    for (algorithms, instance, port_offsets) in [
        (
            &[&paper, &ours][..],
            system(&[(0, 0)], &[(1, 0), (2, 0), (-1, 0), (-2, 0)]),
            None,
        ),
        (
            &[&paper, &ours],
            system(&[(0, 0)], &[(1, 0), (-1, 1), (0, -1)]),
            None,
        ),
        (
            &[&paper, &ours],
            system(&[(7, 7)], &[(8, 7), (9, 7), (8, 8), (9, 6)]),
            Some(vec![2; 4]),
        ),
        (&[&ours], system(&around_two, &[(0, 0), (1, 0)]), None),
    ] {
        for algorithm in algorithms {
            let reduced = Question {
                port_offsets: port_offsets.clone(),
                ..question(algorithm, &instance)
            };
            let (ends, states) = states_at_rest(&reduced);
            let (plain_ends, plain_states) = states_at_rest(&Question {
                may_use_symmetry: false,
                ..reduced
            });
            assert!(
                ends == plain_ends && states < plain_states,
                "{instance:?}: {states} of {plain_states}"
            );
        }
    }
}

/// Checks the kind and the length of the counterexample. Returns how its trace ends when it is
/// verified, and the memories there.
fn planted<A: Algorithm>(
    instance: &Instance,
    flaw: Flaw,
    length: usize,
) -> (Result<Ending, String>, Vec<u128>) {
    let (algorithm, trace) = (
        AnyAlgorithm::of::<A>().unwrap(),
        tempfile::NamedTempFile::new().unwrap(),
    );
    let question = question(&algorithm, instance);
    let Finding::Violated(found) = question.answer(|_| Continue(())).unwrap().finding else {
        panic!("{} passes", A::NAME);
    };
    assert_eq!(
        (found.flaw, found.activations.len()),
        (flaw, length),
        "{}",
        found.message
    );
    found.write_trace(&question, trace.path()).unwrap();
    let mut playback = Playback::open(trace.path(), algorithm.rule).unwrap();
    let watch = Watch {
        invariants: true,
        metrics: false,
    };
    let played =
        Observers::new(&algorithm.description, &playback, watch).play(&mut playback, |_| false);
    let memories = playback
        .system()
        .particles()
        .map(|it| it.memory[0])
        .collect();
    (
        played
            .map(|()| playback.stop(Ending::Interrupted).report.ending)
            .map_err(|error| error.to_string()),
        memories,
    )
}

#[test]
fn a_deadlock_that_needs_rare_coins_is_found_and_replays() {
    algorithm!(
        Polite,
        |me| match me.memory() {
            0 => {
                let is_polite = me.chance(1e-12) && me.die(1000) == 617;
                me.set_memory(if is_polite { 1 } else { 3 });
            }
            1 if !sees(me, 1) => me.set_memory(3),
            _ => {}
        },
        all_reach_3
    );
    assert_eq!(
        planted::<Polite>(&pair(), Flaw::Deadlock, 2),
        (Ok(Ending::Stable), vec![1, 1])
    );
}

#[test]
fn a_livelock_is_found_and_its_trace_goes_once_round() {
    algorithm!(
        Restless,
        |me| match me.memory() {
            0 if sees(me, 0) => me.set_memory(3),
            0 => {
                let memory = if me.coin() { 3 } else { 1 };
                me.set_memory(memory);
            }
            memory @ (1 | 2) => me.set_memory(3 - memory),
            _ => {}
        },
        all_reach_3
    );
    let (ending, mut memories) = planted::<Restless>(&pair(), Flaw::Livelock, 4);
    memories.sort_unstable();
    assert_eq!((ending, memories), (Ok(Ending::Limit), vec![1, 3]));
}

#[test]
fn a_loop_that_a_coin_can_leave_is_no_livelock() {
    algorithm!(
        Patient,
        |me| if me.memory() < 3 {
            let memory = if me.coin() { me.memory() + 1 } else { 0 };
            me.set_memory(memory);
        },
        all_reach_3
    );
    assert!(matches!(
        answer::<Patient>(&triangle(), |_| {}).finding,
        Finding::Holds
    ));
}

#[test]
fn two_leaders_are_found_and_verify_rejects_their_trace() {
    // It looks for a leader in one activation, and becomes one in the next.
    algorithm!(
        Hasty,
        |me| match me.memory() {
            0 => me.set_memory(if sees(me, 2) { 3 } else { 1 }),
            1 => me.set_memory(2),
            _ => {}
        },
        |plain: Description<u8>| plain.invariant(|change| {
            match change
                .system()
                .particles()
                .filter(|it| it.memory == 2)
                .count()
            {
                2.. => Err("two leaders".into()),
                _ => Ok(()),
            }
        })
    );
    let error = planted::<Hasty>(&triangle(), Flaw::Invariant, 4)
        .0
        .unwrap_err();
    assert!(
        error.contains("activation 4") && error.ends_with("two leaders"),
        "{error}"
    );
}

#[test]
fn a_disconnection_a_panic_and_oversleeping_are_found() {
    algorithm!(
        Wanderer,
        |me| if me.tail_port().is_some() {
            me.contract();
        } else if let Some(port) = Port::ALL
            .into_iter()
            .find(|&port| me.is_empty(End::Head, port))
        {
            me.expand(port);
        },
        |plain| plain
    );
    let line = system(&[], &[(0, 0), (1, 0), (2, 0)]);
    assert!(
        planted::<Wanderer>(&line, Flaw::Invariant, 2)
            .0
            .unwrap_err()
            .contains("disconnects")
    );

    algorithm!(
        Careless,
        |me| if sees(me, 1) {
            me.contract()
        } else {
            me.set_memory(1)
        },
        |plain| plain
    );
    assert_eq!(
        planted::<Careless>(&pair(), Flaw::Panic, 1).0,
        Ok(Ending::Limit)
    );

    algorithm!(
        Drowsy,
        |me| match me.memory() {
            0 => me.set_memory(if sees(me, 1) { 2 } else { 1 }),
            1 if sees(me, 2) => me.set_memory(3),
            _ => {}
        },
        |plain| plain,
        finished: 1..
    );
    assert_eq!(
        planted::<Drowsy>(&pair(), Flaw::Oversleeping, 2).0,
        Ok(Ending::Limit)
    );
}
