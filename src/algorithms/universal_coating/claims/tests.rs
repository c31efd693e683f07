//! Each claim on a case that is worked by hand, and on one that breaks it.

use super::flag_referee::FlagReferee;
use super::*;
use crate::instance::random::valid_instance;
use crate::model::claims::Status::{Fails, Holds, Untested};
use crate::model::claims::{Claim, Completion};
use crate::runtime::Moment;
use crate::test_support::{SEQUENTIAL, for_each_seed};
use crate::tools::analyse::{AnalyseOptions, Analysis, analyse};
use crate::{Options, Scheduler, coat};

fn at(x: i32) -> Node {
    Node::new(x, 0)
}

/// A line that runs east from the object's one node.
fn line(particles: i32) -> Instance {
    Instance::new(vec![at(0)], (1..=particles).map(at).collect()).unwrap()
}

/// Particle 0 expands along the object, and contracts.
fn first_advance(instance: &Instance) -> MoveLog<'_> {
    let mut log = MoveLog::new(instance);
    log.expand(Timestamp::default(), 0, Node::new(1, -1));
    log.contract(Timestamp::default(), 0, Node::new(1, -1), None);
    log
}

/// The step and the particle of its witness.
fn culprit(claim: Claim) -> Option<(u32, usize)> {
    claim.witness.map(|it| (it.step.unwrap(), it.particle))
}

fn pointing(state: State, x: i32) -> Role {
    let target = Some(at(x));
    Role {
        state,
        target,
        ..Role::IDLE
    }
}

fn analysed(instance: &Instance, scheduler: Scheduler, seed: u64) -> Analysis {
    recorded(instance, scheduler, seed)(u64::MAX)
}

/// Returns a function that analyses the run up to an activation.
fn recorded(
    instance: &Instance,
    scheduler: Scheduler,
    seed: u64,
) -> impl Fn(u64) -> Analysis + use<> {
    let trace = tempfile::NamedTempFile::new().unwrap();
    coat(
        instance,
        &Options::new(seed).scheduler(scheduler).trace(trace.path()),
    )
    .unwrap();
    move |until| {
        let options = AnalyseOptions::new().until(Moment::Activation(until));
        analyse(&crate::Registry::built_in(), &trace, &options).unwrap()
    }
}

fn named<'a>(claims: &'a [Claim], name: &str) -> &'a Claim {
    claims.iter().find(|claim| claim.name == name).unwrap()
}

/// Both wake in round 1, and the follower passes its flag in round 2. In round 3 the root expands
/// and the follower pushes it, and in round 4 the follower contracts.
#[test]
fn two_particles_take_three_steps_and_four_with_flags() {
    let analysis = analysed(&line(2), Scheduler::RoundRobin, 0);
    assert_eq!((analysis.movements, analysis.parallel_steps), (3, 3));
    assert_eq!(analysis.last_movement_round, 4);
    let findings = analysis.findings;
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
            (claim.margin, claim.status),
            (Some(margin), if margin < 0 { Fails } else { Holds }),
            "{name}"
        );
    }
    assert_eq!(named(&findings.claims, "flags_never_wait").status, Holds);
}

/// The ring is full and contracted from the start, so layer 2 is one particle that walks to the mark.
#[test]
fn a_lone_walker_takes_two_steps_a_node() {
    let particles = [&at(0).neighbours()[..], &[at(2)]].concat();
    let instance = Instance::new(vec![at(0)], particles).unwrap();
    let mut longest = 0;
    for seed in 0..20 {
        let analysis = analysed(&instance, Scheduler::Permutation, seed);
        let (movements, findings) = (analysis.movements, analysis.findings);
        assert!(movements % 2 == 0 && analysis.parallel_steps as usize == movements);
        let steps = findings.details["layers"][1]["steps"].as_i64().unwrap();
        let margin = |name| named(&findings.claims, name).margin;
        assert_eq!(margin("path_fills"), Some(2 * (12 + 1) - steps));
        assert_eq!(margin("layer_steps"), Some(8 * 12 + 24 - steps));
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
            let claim = named(&claims, name);
            assert!(
                claim.status == Holds || claim.cases == 0,
                "seed {seed}: {claim:?}"
            );
        }
    });
}

#[test]
fn a_whole_run_decides_every_claim_with_a_case_and_its_start_never_contradicts_it() {
    for_each_seed(60, |seed| {
        let until = recorded(&valid_instance(seed), SEQUENTIAL[seed as usize % 5], seed);
        let whole = until(u64::MAX);
        for claim in &whole.findings.claims {
            assert_eq!(
                matches!(claim.status, Untested(_)),
                claim.cases == 0,
                "seed {seed}: {claim:?}"
            );
        }
        for halvings in 1..8 {
            let start = until(whole.activations >> halvings);
            // A short run may have made its last change by then.
            let is_over = start.digest == whole.digest;
            for (early, late) in start.findings.claims.iter().zip(&whole.findings.claims) {
                let is_decided = !matches!(early.status, Untested(_));
                assert!(
                    !is_decided || early.status == late.status && (is_over || late.status == Fails),
                    "seed {seed}: {early:?}, but {late:?}"
                );
            }
        }
    });
}

#[test]
fn layer_1_must_fill_by_its_last_step() {
    let instance = line(2);
    let (mut log, phases) = (MoveLog::new(&instance), Phases::new(&instance));
    log.expand(Timestamp::default(), 0, Node::new(1, -1));
    let status = |log: &MoveLog, step, completion| {
        let scheduled = [(&log.moves[0], step)].into_iter();
        complaint_schedule::first_layer_fills(log, scheduled, &phases, RunEnd::new(completion, 1))
            .status
    };
    assert_eq!(status(&log, 50, Completion::Finished), Holds);
    assert_eq!(status(&log, 51, Completion::Finished), Fails);
    assert_eq!(status(&log, 51, Completion::Unfinished), Fails);
    assert_eq!(status(&log, 2, Completion::Stuck), Fails);
    log.contract(Timestamp::default(), 0, Node::new(1, -1), Some(1));
    assert_eq!(
        status(&log, 2, Completion::Stuck),
        Untested("the run is stuck")
    );
}

#[test]
fn a_complaint_based_schedule_that_comes_apart_or_holds_a_flag_back_is_found() {
    let instance = line(2);
    let log = first_advance(&instance);
    let mut referee = FlagReferee::new(&log, vec![true, true]);
    referee.play(&[0], &[], true);
    referee.play(&[1], &[[1, 0]], true);
    let found = referee.claims().map(|claim| (claim.status, culprit(claim)));
    assert_eq!(
        found,
        [(Holds, None), (Fails, Some((2, 0))), (Fails, Some((1, 1)))]
    );
}

#[test]
fn a_flag_pays_for_one_expansion_and_goes_to_another_particle() {
    let (instance, moment) = (line(1), Timestamp::default());
    let mut log = first_advance(&instance);
    log.expand(moment, 0, Node::new(0, -1));
    let mut referee = FlagReferee::new(&log, vec![true]);
    (0..3).for_each(|number| referee.play(&[number], &[], true));
    assert!(first_fault(referee).contains("step 3, particle 0 expands without a flag"));

    let pair = line(2);
    let mut log = MoveLog::new(&pair);
    log.expand(moment, 0, Node::new(1, -1));
    let mut referee = FlagReferee::new(&log, vec![true, true]);
    referee.play(&[0], &[], true);
    referee.play(&[], &[[1, 0]], true);
    referee.play(&[], &[[0, 0]], true);
    assert!(first_fault(referee).contains("no neighbour"));
}

fn first_fault(referee: FlagReferee) -> String {
    let [parallel, ..] = referee.claims();
    fault_of(parallel)
}

fn fault_of(claim: Claim) -> String {
    claim.witness.map_or("none".into(), |witness| witness.text)
}

#[test]
fn a_doctored_flag_is_rejected() {
    let instance = line(3);
    let mut log = MoveLog::new(&instance);
    log.expand(Timestamp::default(), 0, Node::new(1, -1));
    let fault = |holders: [bool; 3], moves: &[u32], forwards: &[[usize; 2]]| {
        let mut referee = FlagReferee::new(&log, holders.into());
        referee.play(moves, forwards, true);
        first_fault(referee)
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

/// Each edit gives one of four particles in a line its state, and the x that it points at.
fn forest_failure(edits: &[(usize, State, i32)]) -> String {
    let instance = line(4);
    let (log, mut forest) = (MoveLog::new(&instance), Forest::default());
    let mut roles = [Role::IDLE; 4];
    for &(id, state, x) in edits {
        roles[id] = pointing(state, x);
        forest.note_role(Timestamp::default(), id, &roles, 0, &log);
    }
    fault_of(forest.into_claim())
}

#[test]
fn a_region_may_have_one_ring_but_not_two() {
    let ring = |first: usize| {
        let x = first as i32 + 1;
        [
            (first, State::Root, 9),
            (first + 1, State::Follower, x),
            (first + 1, State::Root, x),
            (first, State::Follower, x + 1),
        ]
    };
    assert_eq!(forest_failure(&ring(0)), "none");
    assert_eq!(
        forest_failure(&[ring(0), ring(2)].concat()),
        "a second ring closes"
    );
    let opened = [&ring(0)[..], &[(0, State::Root, 9)], &ring(2)];
    assert_eq!(forest_failure(&opened.concat()), "none");
}

#[test]
fn the_forest_check_can_fail() {
    let chain = [
        (0, State::Root, 9),
        (1, State::Follower, 1),
        (2, State::Follower, 2),
    ];
    assert_eq!(forest_failure(&chain), "none");
    assert!(forest_failure(&chain[1..]).contains("no parent"));
    assert!(
        forest_failure(&[&chain[..], &[(1, State::Follower, 3)]].concat()).contains("in a circle")
    );
}

#[test]
fn a_parent_that_contracts_away_from_its_follower_breaks_the_forest() {
    let (instance, moment) = (line(2), Timestamp::default());
    let (mut log, mut forest) = (MoveLog::new(&instance), Forest::default());
    let roles = [
        Role {
            state: State::Root,
            ..Role::IDLE
        },
        pointing(State::Follower, 1),
    ];
    forest.note_role(moment, 1, &roles, 0, &log);
    log.expand(moment, 0, Node::new(1, -1));
    forest.note_move(&log.moves[0], &roles, 0, &log);
    log.contract(moment, 0, Node::new(1, -1), None);
    forest.note_move(&log.moves[1], &roles, 0, &log);
    assert!(fault_of(forest.into_claim()).contains("contracted away"));
}

#[test]
fn an_expanded_parent_with_only_an_expanded_child_is_found() {
    let (instance, moment) = (line(3), Timestamp::default());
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
    assert_eq!(greedy.status, Holds);
    let hasty = expanded_parents::claim(&log, &[vec![0], vec![1], vec![4]]);
    assert_eq!(culprit(hasty), Some((3, 0)));
}

#[test]
fn a_child_that_arrives_expanded_at_an_expanded_parent_is_found() {
    let (instance, moment) = (line(3), Timestamp::default());
    let mut log = MoveLog::new(&instance);
    log.expand(moment, 0, Node::new(1, -1));
    log.expand(moment, 1, Node::new(2, 1));
    log.contract(moment, 1, Node::new(2, 1), Some(2));
    log.contract(moment, 2, at(2), None);
    log.contract(moment, 0, Node::new(1, -1), Some(2));
    let claim = expanded_parents::claim(&log, &log.steps());
    assert_eq!(culprit(claim), Some((2, 0)));
}

#[test]
fn a_handover_that_closes_a_circle_of_followers_breaks_the_forest() {
    let (instance, moment) = (line(2), Timestamp::default());
    let (mut log, mut forest) = (MoveLog::new(&instance), Forest::default());
    let roles = [pointing(State::Follower, 2); 2];
    log.expand(moment, 0, Node::new(2, -1));
    forest.note_move(&log.moves[0], &roles, 0, &log);
    forest.note_role(moment, 0, &roles, 0, &log);
    log.contract(moment, 0, Node::new(2, -1), Some(1));
    forest.note_move(&log.moves[1], &roles, 0, &log);
    assert!(fault_of(forest.into_claim()).contains("in a circle"));
}
