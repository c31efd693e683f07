//! Schedules that are worked by hand, and doctored ones.

use super::Status::{Fails, Holds, Untested};
use super::*;
use crate::instance::Instance;
use crate::lattice::Node;

fn at(x: i32) -> Node {
    Node::new(x, 0)
}

/// Particles 0 to 2 on (3, 0), (2, 0) and (1, 0), along a wall.
fn train() -> Instance {
    Instance::new(
        (0..8).map(|x| Node::new(x, -1)).collect(),
        vec![at(3), at(2), at(1)],
    )
    .unwrap()
}

/// The train moves east twice, with one movement in each round.
fn two_advances(instance: &Instance) -> MoveLog<'_> {
    let (mut log, mut round) = (MoveLog::new(instance), 0);
    let mut next = || {
        round += 1;
        let activation = round.into();
        Timestamp { activation, round }
    };
    for front in [4, 5] {
        log.expand(next(), 0, at(front));
        log.contract(next(), 0, at(front), Some(1));
        log.contract(next(), 1, at(front - 1), Some(2));
        log.contract(next(), 2, at(front - 2), None);
    }
    log
}

fn judged(log: &MoveLog, steps: &[Vec<u32>]) -> Findings {
    log.findings(steps, RunEnd::new(Completion::Finished, 1), true)
}

fn witnessed(claim: &Claim) -> &str {
    &claim.witness.as_ref().unwrap().text
}

fn steps_of(log: &MoveLog) -> Vec<u32> {
    log.moves.iter().map(|logged| logged.step).collect()
}

#[test]
fn a_second_wave_follows_two_steps_behind_the_first() {
    let instance = train();
    let log = two_advances(&instance);
    assert_eq!(steps_of(&log), [1, 2, 3, 4, 3, 4, 5, 6]);
    let findings = judged(&log, &log.steps());
    let verdicts: Vec<_> = findings
        .claims
        .iter()
        .map(|claim| (claim.name, claim.status, claim.margin))
        .collect();
    assert_eq!(
        verdicts,
        [
            ("greedy_is_parallel", Holds, None),
            ("greedy_is_connected", Holds, None),
            ("dominance", Fails, Some(-2))
        ]
    );
    let witness = findings.claims[2].witness.as_ref().unwrap();
    assert_eq!(
        (witness.moment.activation, witness.step, witness.particle),
        (5, Some(3), 0)
    );
    assert_eq!(findings.comparisons[0].by_step, [0, 1, 2, 4, 6, 7, 8]);
}

#[test]
fn an_expansion_waits_for_the_contraction_that_empties_its_node() {
    let (instance, moment) = (train(), Timestamp::default());
    let mut log = MoveLog::new(&instance);
    log.expand(moment, 0, at(4));
    log.contract(moment, 0, at(4), None);
    log.expand(moment, 1, at(3));
    log.expand(moment, 2, at(0));
    // Out of its head.
    log.contract(moment, 2, at(1), None);
    assert_eq!(steps_of(&log), [1, 2, 3, 1, 2]);
    assert_eq!(judged(&log, &log.steps()).claims[0].status, Holds);

    let doctored = judged(&log, &[vec![0], vec![1, 2]]);
    assert!(witnessed(&doctored.claims[0]).contains("(3, 0) is not empty"));
}

#[test]
fn a_doctored_schedule_is_rejected() {
    let instance = train();
    let log = two_advances(&instance);
    for (steps, breach) in [
        (vec![vec![0, 1]], "particle 0 moves twice in step 1"),
        (vec![vec![1]], "particle 0 cannot contract"),
        (vec![vec![4]], "particle 0 cannot expand into (5, 0)"),
        (
            vec![vec![0], vec![4]],
            "particle 0 cannot expand into (5, 0) in step 2",
        ),
        (
            vec![vec![0], vec![1], vec![4], vec![5]],
            "particle 1 cannot expand",
        ),
    ] {
        let claim = judged(&log, &steps).claims.remove(0);
        assert!(
            claim.status == Fails && witnessed(&claim).contains(breach),
            "{claim:?}"
        );
    }
}

#[test]
fn the_greedy_schedule_of_a_connected_run_can_come_apart() {
    // Particle 1 leaves (1, 0) only once particle 0 has come round to bridge the gap.
    let instance = Instance::new(vec![at(0)], vec![Node::new(-1, 1), at(1), at(2)]).unwrap();
    let (mut log, moment) = (MoveLog::new(&instance), Timestamp::default());
    log.expand(moment, 0, Node::new(0, 1));
    log.contract(moment, 0, Node::new(0, 1), None);
    log.expand(moment, 0, Node::new(1, 1));
    log.expand(moment, 1, Node::new(2, -1));
    log.contract(moment, 1, Node::new(2, -1), None);
    let claims = judged(&log, &log.steps()).claims;
    assert_eq!([claims[0].status, claims[1].status], [Holds, Fails]);
    assert_eq!(claims[1].witness.as_ref().unwrap().step, Some(2));

    let start = log.findings(&log.steps(), RunEnd::new(Completion::Unfinished, 1), true);
    assert!(matches!(start.claims[1].status, Untested(why) if why.contains("so far")));
}

#[test]
fn the_referee_rejects_each_impossible_movement() {
    let instance = train();
    let mut log = MoveLog::new(&instance);
    let moment = Timestamp::default();
    log.expand(moment, 0, at(4));
    log.expand(moment, 0, Node::new(4, 1));
    log.expand(moment, 1, at(6));
    log.expand(moment, 2, Node::new(1, -1));
    for (leaver, place) in [(1, 1), (0, 1)] {
        let change = Move::new(None, Some(leaver), place);
        log.moves.push(LoggedMove {
            change,
            ..log.moves[0]
        });
    }
    for (number, breach) in [
        (1, "particle 0 cannot expand into (4, 1)"),
        (2, "particle 1 cannot expand into (6, 0)"),
        (3, "(1, -1) is not empty"),
        (4, "particle 1 cannot contract out of (2, 0)"),
        (5, "particle 0 cannot contract out of (2, 0)"),
    ] {
        let claims = judged(&log, &[vec![0], vec![number]]).claims;
        let text = witnessed(&claims[0]);
        assert!(text.contains(breach), "{text}");
        assert_eq!(claims[1].status, Untested("the schedule breaks off"));
    }
}

#[test]
fn a_bound_keeps_its_first_failure_and_its_worst_margin() {
    let tested = |values: &[i64]| {
        let mut bound = Bound::new("", "", "");
        for (id, &value) in values.iter().enumerate() {
            bound.test(value, 10, || {
                Timestamp::default().witness(id, at(0), String::new())
            });
        }
        let claim = bound.into_claim();
        (
            claim.status,
            claim.margin,
            claim.witness.map(|witness| witness.particle),
        )
    };
    assert_eq!(tested(&[]), (Untested("no case of it came up"), None, None));
    assert_eq!(tested(&[3, 10, 7]), (Holds, Some(0), Some(1)));
    assert_eq!(tested(&[3, 11, 15, 2]), (Fails, Some(-5), Some(1)));
}
