//! Each claim on a case that is worked by hand, and on one that breaks it.

use super::flag_referee::FlagReferee;
use super::*;
use crate::analysis::proof::{Analysis, analyse};
use crate::description::AnyAlgorithm;
use crate::instance::random::valid_instance;
use crate::schedule::Claim;
use crate::test_support::{SEQUENTIAL, for_each_seed};
use crate::trace::Playback;
use crate::{Coating, Options, Scheduler, coat};

fn at(x: i32) -> Node {
    Node::new(x, 0)
}

/// A line that runs east from the object's one node.
fn line(particles: i32) -> Instance {
    Instance::new(vec![at(0)], (1..=particles).map(at).collect()).unwrap()
}

fn analysed(instance: &Instance, scheduler: Scheduler, seed: u64) -> Analysis {
    let (algorithm, trace) = (
        AnyAlgorithm::of::<Coating>().unwrap(),
        tempfile::NamedTempFile::new().unwrap(),
    );
    coat(
        instance,
        &Options::new(seed).scheduler(scheduler).trace(trace.path()),
    )
    .unwrap();
    analyse(
        &algorithm,
        &mut Playback::open(trace.path(), algorithm.rule).unwrap(),
        |_| false,
    )
    .unwrap()
}

fn named<'a>(claims: &'a [Claim], name: &str) -> &'a Claim {
    claims.iter().find(|claim| claim.name == name).unwrap()
}

/// Both wake in round 1, and the follower passes its flag in round 2. In round 3 the root expands
/// and the follower pushes it, and in round 4 the follower contracts.
#[test]
fn two_particles_take_three_steps_and_four_with_flags() {
    let Analysis {
        parallel_steps,
        movements,
        last_movement_round,
        findings,
    } = analysed(&line(2), Scheduler::RoundRobin, 0);
    assert_eq!((movements, parallel_steps, last_movement_round), (3, 3, 4));
    assert_eq!(findings.details["complaint_steps"], 4);
    assert_eq!(findings.details["late_movements"]["flag"], 1);
    for (name, margin) in [
        ("dominance", -2),
        ("complaint_dominance", -1),
        ("complaint_dominance_once_awake", 0),
        ("layer_1_fills", 8 * 6 + 2 - 2),
    ] {
        let claim = named(&findings.claims, name);
        assert_eq!(
            (claim.margin, claim.holds),
            (Some(margin), margin >= 0),
            "{name}"
        );
    }
    assert!(named(&findings.claims, "flags_never_wait").holds);
}

/// The ring is full and contracted from the start, so layer 2 is one particle that walks to the mark.
#[test]
fn a_lone_walker_takes_two_steps_a_node() {
    let particles = [&at(0).neighbours()[..], &[at(2)]].concat();
    let instance = Instance::new(vec![at(0)], particles).unwrap();
    let mut longest = 0;
    for seed in 0..20 {
        let Analysis {
            movements,
            parallel_steps,
            findings,
            ..
        } = analysed(&instance, Scheduler::Permutation, seed);
        assert!(movements % 2 == 0 && parallel_steps as usize == movements);
        let steps = findings.details["layers"][1]["steps"].as_i64().unwrap();
        assert_eq!(
            named(&findings.claims, "path_fills").margin,
            Some(2 * (12 + 1) - steps)
        );
        assert_eq!(
            named(&findings.claims, "layer_steps").margin,
            Some(8 * 12 + 24 - steps)
        );
        longest = longest.max(steps);
    }
    assert!(longest >= 10);
}

#[test]
fn on_random_instances_both_schedules_are_sound_and_the_forest_holds() {
    for_each_seed(300, |seed| {
        let claims = analysed(&valid_instance(seed), SEQUENTIAL[seed as usize % 5], seed)
            .findings
            .claims;
        for name in [
            "greedy_is_parallel",
            "complaint_is_parallel",
            "complaint_is_connected",
            "forest",
            "layer_1_fills",
        ] {
            assert!(
                named(&claims, name).holds,
                "seed {seed}: {:?}",
                named(&claims, name)
            );
        }
    });
}

#[test]
fn a_doctored_flag_is_rejected() {
    let instance = line(3);
    let mut log = MoveLog::new(&instance);
    log.expand(Moment::default(), 0, Node::new(1, -1));
    let fault = |holders: [bool; 3], moves: &[u32], forwards: &[[usize; 2]]| {
        let mut referee = FlagReferee::new(&log, holders.into());
        referee.play(moves, forwards, true);
        referee
            .claims()
            .remove(0)
            .witness
            .map_or("none".into(), |witness| witness.text)
    };
    let followers = [false, true, true];
    for (found, expected) in [
        (fault(followers, &[], &[[2, 1], [1, 0]]), "none"),
        (fault([true, false, false], &[0], &[]), "none"),
        (fault(followers, &[0], &[[1, 0]]), "expands without a flag"),
        (fault(followers, &[], &[[2, 1]]), "gets a second flag"),
        (fault(followers, &[], &[[2, 0]]), "no neighbour"),
        (fault(followers, &[], &[[0, 1]]), "does not hold"),
    ] {
        assert!(
            found.contains(expected),
            "expected {expected:?}, found {found:?}"
        );
    }
}

#[test]
fn the_forest_check_can_fail() {
    let instance = line(4);
    let failure = |edits: &[(usize, State, i32)]| {
        let (log, mut forest) = (MoveLog::new(&instance), Forest::default());
        let mut roles = [Role::IDLE; 4];
        for &(id, state, x) in edits {
            roles[id] = Role {
                state,
                target: Some(at(x)),
                ..Role::IDLE
            };
            forest.note_role(Moment::default(), id, &roles, 0, &log);
        }
        forest
            .into_claim()
            .witness
            .map_or("none".into(), |witness| witness.text)
    };
    let chain = [
        (0, State::Root, 9),
        (1, State::Follower, 1),
        (2, State::Follower, 2),
    ];
    assert_eq!(failure(&chain), "none");
    assert!(failure(&chain[1..]).contains("no parent"));
    assert!(failure(&[&chain[..], &[(1, State::Follower, 3)]].concat()).contains("in a circle"));
}

#[test]
fn a_parent_that_contracts_away_from_its_follower_breaks_the_forest() {
    let (instance, moment) = (line(2), Moment::default());
    let (mut log, mut forest) = (MoveLog::new(&instance), Forest::default());
    let roles = [
        Role {
            state: State::Root,
            ..Role::IDLE
        },
        Role {
            state: State::Follower,
            target: Some(at(1)),
            ..Role::IDLE
        },
    ];
    forest.note_role(moment, 1, &roles, 0, &log);
    log.expand(moment, 0, Node::new(1, -1));
    forest.note_move(&log.moves[0], &roles, 0, &log);
    log.contract(moment, 0, Node::new(1, -1), None);
    forest.note_move(&log.moves[1], &roles, 0, &log);
    assert!(
        forest
            .into_claim()
            .witness
            .unwrap()
            .text
            .contains("contracted away")
    );
}

#[test]
fn an_expanded_parent_with_only_an_expanded_child_is_found() {
    let (instance, moment) = (line(3), Moment::default());
    let mut log = MoveLog::new(&instance);
    for (front, second, third) in [
        (Node::new(1, -1), at(1), at(2)),
        (Node::new(0, -1), Node::new(1, -1), at(1)),
    ] {
        log.expand(moment, 0, front);
        log.contract(moment, 0, front, Some(1));
        log.contract(moment, 1, second, Some(2));
        log.contract(moment, 2, third, None);
    }
    let greedy = expanded_parents::claim(&log, &log.steps());
    assert!(greedy.holds && greedy.cases > 0);
    let hasty = expanded_parents::claim(&log, &[vec![0], vec![1], vec![4]]);
    assert_eq!(
        hasty
            .witness
            .map(|witness| (witness.particle, witness.step)),
        Some((0, Some(3)))
    );
}
