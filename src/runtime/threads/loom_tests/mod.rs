//! Loom runs the shipped workers, locks, inboxes and ledger through every interleaving.
//!
//! Each execution must also replay from its own recording, and must end: loom reports a worker
//! that parks for good as a deadlock.

mod harness;
mod layer;
mod script;

use self::harness::{Role, Scenario};
use self::script::Order::{
    self, Ask, Await, Expand, Lead, Look, Poke, Pull, PullAtHead, Push, PushHead, Relay, Rest,
    Retract,
};
use super::Workloads;
use crate::lattice::Direction;

const EAST: Direction = Direction::new(0);
const NORTH_EAST: Direction = Direction::new(1);
const WEST: Direction = Direction::new(3);
const SOUTH_WEST: Direction = Direction::new(4);

fn role(worker: usize, at: (i32, i32), order: Order, towards: Direction) -> Role {
    Role {
        worker,
        at,
        stretch: None,
        order,
        towards,
        dithers: false,
        sleeps: false,
    }
}

/// With its tail at `at` and its head to the east.
fn expanded(worker: usize, at: (i32, i32), order: Order, towards: Direction) -> Role {
    Role {
        stretch: Some(EAST),
        ..role(worker, at, order, towards)
    }
}

fn late(role: Role) -> Role {
    Role {
        dithers: true,
        ..role
    }
}

#[test]
fn overlapping_neighbourhoods() {
    let roles = [
        role(0, (-1, 0), Poke, EAST),
        role(1, (1, 0), Poke, WEST),
        role(0, (0, 0), Rest, EAST),
    ];
    let findings = Scenario::new(&roles).assert_serializable();
    assert_eq!(findings.digests.len(), 2);
    assert!(findings.lock_conflicts > 0);
}

#[test]
fn two_expansions_into_one_node() {
    let roles = [
        role(0, (-1, 0), Expand, EAST),
        role(1, (1, 0), Expand, WEST),
    ];
    let findings = Scenario::new(&roles).assert_serializable();
    assert_eq!(findings.digests.len(), 2);
    assert!(findings.expansion_conflicts > 0);
}

/// Each expands into a node that the other reads, so both must not see it empty.
#[test]
fn an_expansion_against_a_read_of_that_node_as_empty() {
    let roles = [role(0, (0, 0), Expand, EAST), role(1, (1, 1), Expand, WEST)];
    let findings = Scenario::new(&roles).assert_serializable();
    assert_eq!(findings.digests.len(), 2);
    assert!(findings.expansion_conflicts > 0);
}

/// Their neighbourhoods are disjoint, yet each comes to stand beside the other.
#[test]
fn two_expansions_that_meet() {
    let roles = [
        role(0, (-2, 1), Expand, EAST),
        role(1, (1, 1), Expand, WEST),
    ];
    assert!(
        Scenario::new(&roles)
            .assert_serializable()
            .expansion_conflicts
            > 0
    );
}

#[test]
fn a_push_against_a_pull() {
    let roles = [
        expanded(0, (0, 0), Pull, WEST),
        role(1, (-1, 0), Push, EAST),
    ];
    assert_eq!(Scenario::new(&roles).assert_serializable().digests.len(), 2);
}

#[test]
fn two_children_pushing_one_parent() {
    let roles = [
        role(0, (-1, 0), Push, EAST),
        role(1, (0, -1), Push, NORTH_EAST),
        expanded(0, (0, 0), Rest, EAST),
    ];
    assert_eq!(Scenario::new(&roles).assert_serializable().digests.len(), 2);
}

/// The head's node is free only if the retraction comes first.
#[test]
fn giving_up_a_head_against_an_expansion_into_it() {
    let roles = [
        expanded(0, (-1, 1), Retract, EAST),
        role(1, (1, 1), Expand, WEST),
    ];
    assert_eq!(Scenario::new(&roles).assert_serializable().digests.len(), 2);
}

/// The two share no node until each claims the far end of the particle between them.
#[test]
fn a_push_at_the_head_against_a_push_at_the_tail() {
    let roles = [
        role(0, (-2, 1), Push, EAST),
        role(1, (1, 1), PushHead, WEST),
        expanded(0, (-1, 1), Rest, EAST),
    ];
    assert_eq!(Scenario::new(&roles).assert_serializable().digests.len(), 2);
}

/// The pushed particle's place changes under its own worker.
#[test]
fn a_push_at_the_head_against_a_pull_at_the_head() {
    let roles = [
        expanded(0, (-1, 1), PullAtHead, EAST),
        role(1, (1, 1), PushHead, WEST),
    ];
    assert_eq!(Scenario::new(&roles).assert_serializable().digests.len(), 2);
}

/// The watcher holds only the tail, which turns into a head.
#[test]
fn a_push_at_the_head_against_a_look_at_the_tail() {
    let roles = [
        role(0, (-2, 1), Look, EAST),
        role(1, (1, 1), PushHead, WEST),
        expanded(1, (-1, 1), Rest, EAST),
    ];
    assert_eq!(Scenario::new(&roles).assert_serializable().digests.len(), 2);
}

#[test]
fn no_activation_runs_past_the_activation_limit() {
    let roles = [
        role(0, (0, 0), Ask, NORTH_EAST),
        role(1, (0, 1), Relay, SOUTH_WEST),
    ];
    let limited = Scenario {
        max_activations: 2,
        ..Scenario::new(&roles)
    };
    for scenario in [limited.with_leases(), limited] {
        assert!(scenario.explore().cut_short > 0);
    }
}

#[test]
fn writes_to_both_ends_of_an_expanded_particle() {
    let roles = [
        role(0, (-2, 1), Poke, EAST),
        role(1, (1, 1), Poke, WEST),
        expanded(0, (-1, 1), Rest, EAST),
    ];
    assert_eq!(Scenario::new(&roles).assert_serializable().digests.len(), 2);
}

#[test]
fn a_wake_up_racing_with_sleep() {
    let roles = [
        role(0, (1, 1), Poke, NORTH_EAST),
        role(1, (1, 2), Await, EAST),
    ];
    assert_eq!(Scenario::new(&roles).assert_serializable().digests.len(), 1);
}

/// The two stand in different territories, so each wake-up crosses while its sender goes idle.
#[test]
fn termination_with_a_wake_up_in_flight() {
    let roles = [
        role(0, (0, 0), Ask, NORTH_EAST),
        role(1, (0, 1), Relay, SOUTH_WEST),
    ];
    assert_eq!(Scenario::new(&roles).assert_serializable().digests.len(), 1);
}

/// The wakers share no tile, so the one with the higher ticket may reach the sleeper first.
/// A round ends between the two, so it matters which is credited.
#[test]
fn the_recorder_orders_two_wakers_of_one_sleeper() {
    let sleeper = expanded(1, (-1, 1), Rest, EAST);
    let roles = [
        sleeper,
        late(role(0, (-2, 1), Look, EAST)),
        role(1, (1, 1), Look, WEST),
    ];
    Scenario::new(&roles).assert_serializable();
}

/// The sleeper is at the edge of a tenant's window, and the other waker needs no node there.
#[test]
#[ignore = "slow"]
fn a_tenant_and_a_stranger_wake_one_sleeper() {
    let sleeper = |x| Role {
        sleeps: true,
        ..expanded(0, (x, 1), Rest, EAST)
    };
    let roles = [
        late(role(0, (3, 1), Poke, EAST)),
        sleeper(4),
        sleeper(6),
        sleeper(8),
        role(1, (10, 1), Poke, WEST),
    ];
    let findings = Scenario::new(&roles).with_leases().explore();
    assert_eq!((findings.digests.len(), findings.cut_short), (1, 0));
}

#[test]
fn a_tenant_is_asked_for_its_tiles() {
    let roles = [
        role(0, (-1, 0), Poke, EAST),
        role(1, (1, 0), Poke, WEST),
        role(0, (0, 0), Rest, EAST),
    ];
    let findings = Scenario::new(&roles).with_leases().explore();
    assert_eq!((findings.digests.len(), findings.cut_short), (2, 0));
    assert!(findings.lock_conflicts > 0);
}

/// Whether the change two nodes away wakes the dormant one depends on which comes first.
#[test]
#[ignore = "slow"]
fn rousing_a_dormant_actor_against_a_change_beside_it() {
    let roles = [
        role(0, (0, 1), Relay, NORTH_EAST),
        role(0, (-1, 1), Rest, EAST),
        role(0, (-2, 1), Poke, EAST),
        late(role(1, (1, 1), Poke, WEST)),
    ];
    Scenario::new(&roles).assert_serializable();
}

#[test]
fn no_activation_runs_past_the_round_limit() {
    let roles = [
        role(0, (0, 0), Ask, NORTH_EAST),
        role(1, (0, 1), Relay, SOUTH_WEST),
    ];
    let limited = Scenario {
        max_rounds: 2,
        ..Scenario::new(&roles)
    };
    for scenario in [limited.with_leases(), limited] {
        assert!(scenario.explore().cut_short > 0);
    }
}

/// The led particle's own worker reads its position without a lock, and finds a new tile there.
/// Loom reports a use of that tile which is not ordered after its making.
#[test]
fn a_handover_into_a_tile_that_is_being_made() {
    let roles = [role(0, (-4, 1), Lead, WEST), role(1, (-4, 0), Look, EAST)];
    assert_eq!(Scenario::new(&roles).assert_serializable().digests.len(), 3);
}

/// They share no node until one has moved, and both need the same new tile.
#[test]
fn two_workers_making_one_tile() {
    let roles = [
        role(0, (-4, -3), Expand, WEST),
        role(1, (-4, 2), Expand, WEST),
    ];
    assert_eq!(Scenario::new(&roles).assert_serializable().digests.len(), 1);
}

/// Each worker gives its actors away and counts itself as parked, while the other does the same.
#[test]
#[ignore = "slow"]
fn two_workers_taking_turns_in_one_place() {
    let roles = [
        role(0, (0, 0), Ask, NORTH_EAST),
        role(1, (0, 1), Relay, SOUTH_WEST),
    ];
    let without_turns = Scenario::new(&roles);
    let with_turns = Scenario {
        takes_turns: true,
        ..without_turns.clone()
    };
    assert!(
        !(with_turns.assert_serializable().shares).is_subset(&without_turns.explore().shares),
        "no actor changed hands"
    );
}

/// Whole workers have too many executions if their loads can be stale too, so the count of those at
/// work is checked alone: one parks while the other calls it in and hands its own place over.
#[test]
fn the_count_of_workers_at_work_survives_every_stale_read() {
    loom::model(|| {
        let workloads =
            std::sync::Arc::new(Workloads::<loom::sync::atomic::AtomicU64>::new(2, 1, 0));
        let shared = workloads.clone();
        let other = loom::thread::spawn(move || {
            shared.report_parked(1);
            shared.report(1, 0);
        });
        workloads.call_in(1);
        workloads.report(1, 5);
        workloads.report_parked(0);
        other.join().unwrap();
        assert_eq!((workloads.at_work(), workloads.relief(1)), (1, Some(0)));
    });
}
