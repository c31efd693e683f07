//! The bounds on a layer, at their limits and one past them, on made-up runs.

use super::*;
use crate::model::claims::Completion::{self, Finished, Stuck, Unfinished};
use crate::model::claims::Status::{self, Fails, Holds};

/// Layer 1 is complete in this round. Layer 2 has 12 nodes, and so may take 120 steps and rounds.
const START: u32 = 10;
const WALKER: usize = 6;
const OPEN: Status = Status::Untested("");

/// A full ring around one node, and a line of `outside` more particles.
fn ring_and(outside: i32) -> Instance {
    let centre = Node::new(0, 0);
    let line = (2..2 + outside).map(|x| Node::new(x, 0));
    Instance::new(
        vec![centre],
        centre.neighbours().into_iter().chain(line).collect(),
    )
    .unwrap()
}

struct MadeUpRun<'a> {
    log: MoveLog<'a>,
    phases: Phases,
    roles: Vec<Role>,
}

impl<'a> MadeUpRun<'a> {
    fn after_layer_1(instance: &'a Instance) -> Self {
        let run = Self {
            log: MoveLog::new(instance),
            phases: Phases::new(instance),
            roles: vec![Role::IDLE; instance.particles().len()],
        };
        (0..WALKER).fold(run, |run, id| run.retire(id, 1, 0))
    }

    /// The walker, as a root of `layer`, moves out and back in each of `steps` steps, `lag` rounds behind.
    fn pace(mut self, layer: u8, steps: u32, lag: u32) -> Self {
        self.roles[WALKER] = role(State::Root, layer);
        for step in 1..=steps {
            let moment = after(step + lag);
            if self.log.occupancy.is_expanded(WALKER) {
                self.log.contract(moment, WALKER, Node::new(2, 0), None);
            } else {
                self.log.expand(moment, WALKER, Node::new(2, -1));
            }
            self.phases
                .note_move(self.log.moves.last().unwrap(), &self.roles, &self.log);
        }
        self
    }

    fn retire(mut self, id: usize, layer: u8, rounds: u32) -> Self {
        let now = role(State::Retired, layer);
        let was = std::mem::replace(&mut self.roles[id], now);
        self.phases
            .note_role(after(rounds), id, [was, now], &self.log);
        self
    }

    /// The statuses of `dominance_by_layer`, `path_fills`, `layer_steps` and `layer_rounds`.
    fn end(self, completion: Completion, rounds: u32) -> Vec<Status> {
        let (end, mut findings) = (RunEnd::new(completion, START + rounds), Findings::default());
        self.phases
            .report(&self.log, &self.roles, end, &mut findings);
        let without_reason = |status| match status {
            Status::Untested(_) => OPEN,
            decided => decided,
        };
        findings
            .claims
            .iter()
            .map(|claim| without_reason(claim.status))
            .collect()
    }
}

fn role(state: State, layer: u8) -> Role {
    Role {
        state,
        layer: Some(layer),
        ..Role::IDLE
    }
}

fn after(rounds: u32) -> Timestamp {
    Timestamp {
        activation: 1,
        round: START + rounds,
    }
}

#[test]
fn a_finished_layer_fails_each_bound_just_past_its_limit() {
    let instance = ring_and(1);
    for (layer, steps, lag, rounds, expected) in [
        (2, 26, 0, 120, [Holds, Holds, Holds, Holds]),
        (2, 26, 1, 120, [Fails, Holds, Holds, Holds]),
        (2, 26, 0, 121, [Holds, Holds, Holds, Fails]),
        (2, 27, 0, 120, [Holds, Fails, Holds, Holds]),
        (2, 120, 0, 120, [Holds, Fails, Holds, Holds]),
        (2, 121, 0, 121, [Holds, Fails, Fails, Fails]),
        // One node of the layer above makes the path longer by one, however often it is left.
        (3, 28, 0, 120, [Holds, Holds, Holds, Holds]),
        (3, 29, 0, 120, [Holds, Fails, Holds, Holds]),
    ] {
        let run = MadeUpRun::after_layer_1(&instance).pace(layer, steps, lag);
        let found = run.retire(WALKER, 2, rounds).end(Finished, rounds);
        assert_eq!(
            found, expected,
            "{steps} steps in layer {layer}, {rounds} rounds"
        );
    }
}

#[test]
fn a_layer_takes_the_steps_of_its_slowest_node() {
    let instance = ring_and(2);
    let run = MadeUpRun::after_layer_1(&instance).pace(2, 121, 0);
    let run = run.retire(WALKER, 2, 121).retire(WALKER + 1, 2, 121);
    assert_eq!(run.end(Finished, 122)[2], Fails);
}

#[test]
fn an_unfinished_layer_fails_the_bounds_that_it_can_no_longer_keep() {
    let instance = ring_and(1);
    for (layer, steps, completion, rounds, expected) in [
        (2, 84, Unfinished, 120, [OPEN, OPEN, OPEN]),
        (2, 84, Unfinished, 121, [OPEN, OPEN, Fails]),
        (2, 85, Unfinished, 120, [Fails, OPEN, OPEN]),
        (2, 120, Unfinished, 120, [Fails, OPEN, OPEN]),
        (2, 121, Unfinished, 121, [Fails, Fails, Fails]),
        // Steps further out do not delay the layer's own nodes.
        (3, 121, Unfinished, 121, [OPEN, OPEN, Fails]),
        (2, 2, Stuck, 3, [OPEN, Fails, Fails]),
    ] {
        let run = MadeUpRun::after_layer_1(&instance).pace(layer, steps, 0);
        let found = run.end(completion, rounds);
        assert_eq!(
            found[1..],
            expected,
            "{steps} steps in layer {layer}, {rounds} rounds"
        );
    }
}

#[test]
fn one_good_layer_does_not_speak_for_the_others() {
    let instance = ring_and(13);
    let two_layers = || {
        let run = MadeUpRun::after_layer_1(&instance).pace(2, 2, 0);
        (WALKER..18).fold(run, |run, id| run.retire(id, 2, 5))
    };
    assert_eq!(two_layers().retire(18, 3, 6).end(Finished, 7), [Holds; 4]);
    assert_eq!(two_layers().end(Finished, 7)[1..], [OPEN; 3]);
    assert_eq!(two_layers().end(Stuck, 7)[1..], [OPEN, Fails, Fails]);
    assert_eq!(two_layers().retire(18, 3, 6).end(Stuck, 7)[1..], [OPEN; 3]);
    assert_eq!(two_layers().retire(18, 2, 6).end(Finished, 7), [OPEN; 4]);
}
