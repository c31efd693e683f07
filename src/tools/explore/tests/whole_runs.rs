//! What depends on more than the state: the test for stopping, and invariants with notes.

use super::*;
use crate::{Options, Outcome, Scheduler, run};

fn count_up(me: &mut Activation<u8>) {
    me.set_memory((me.memory() + 1).min(9));
}

/// A run stops once somebody has reached `STOP`, and nobody may reach `FORBIDDEN`.
fn limits<const STOP: u8, const FORBIDDEN: u8>(plain: Description<u8>) -> Description<u8> {
    plain
        .stops_when(|system| system.particles().any(|it| it.memory >= STOP))
        .invariant(never(FORBIDDEN))
}

#[test]
fn the_search_goes_on_after_the_stop_test_passes_for_as_long_as_a_round_can() {
    algorithm!(Eager, |me| count_up(me), limits::<1, 5>);
    let error = breach::<Eager>(&pair(), 5);
    assert!(error.ends_with("somebody has 5"), "{error}");
    // Alone, each of its activations is a round.
    assert!(holds::<Eager>(&single()));

    // The two take turns, so a round that has just begun has room for one more activation.
    fn take_turns(me: &mut Activation<u8>) {
        if sees(me, me.memory()) || sees(me, me.memory() + 1) {
            me.set_memory(me.memory() + 1 + u8::from(me.memory() > 0 || sees(me, 1)));
        }
    }
    algorithm!(Late, |me| take_turns(me), limits::<3, 4>);
    algorithm!(Never, |me| take_turns(me), limits::<3, 5>);
    breach::<Late>(&pair(), 4);
    assert!(holds::<Never>(&pair()));

    algorithm!(Done, |me| count_up(me), limits::<0, 1>);
    assert!(holds::<Done>(&pair()));
}

#[test]
fn a_stop_test_that_passes_only_within_a_round_saves_no_run() {
    algorithm!(Passing, |me| me.set_memory(1), |plain| all_reach_3(plain)
        .stops_when(|system| having(system, 1) == 1));
    let options = Options::new(1).scheduler(Scheduler::RoundRobin);
    assert_eq!(
        run::<Passing>(&pair(), &options).unwrap().outcome,
        Outcome::Stuck
    );
    assert_ends::<Passing>(&pair(), Flaw::Deadlock, 2, Ending::Stable);
}

/// It raises a flag and lowers it, unless a neighbour has done so before.
fn wave(me: &mut Activation<u8>) {
    match me.memory() {
        0 if sees(me, 2) => me.set_memory(2),
        0 if !sees(me, 1) => me.set_memory(1),
        1 => me.set_memory(2),
        _ => {}
    }
}

fn at_most_one_flag(raised: &mut u8, change: &Change<u8>) -> Result<(), String> {
    *raised += u8::from(change.touched().any(|(_, _, now)| now.memory == 1));
    match raised {
        2.. => Err("a second flag".into()),
        _ => Ok(()),
    }
}

#[test]
fn an_invariant_over_the_run_is_checked_on_every_run() {
    algorithm!(Waves, |me| wave(me), |plain| plain
        .invariant_over_run(|_| 0, at_most_one_flag));
    assert!(holds::<Waves>(&triangle()));
    let error = breach::<Waves>(&line(), 2);
    assert!(error.ends_with("a second flag"), "{error}");

    // Two orders lead to one state, and only the order with particle 1 first goes wrong after it.
    algorithm!(
        Ordered,
        |me| if me.memory() == 0 || (me.memory() == 1 && !sees(me, 0)) {
            count_up(me);
        },
        |plain| plain.invariant_over_run(
            |_| None,
            |first, change| {
                let (id, _, now) = change.touched().next().unwrap();
                match (*first.get_or_insert(id), now.memory) {
                    (1, 2) => Err("particle 1 was first".into()),
                    _ => Ok(()),
                }
            }
        )
    );
    breach::<Ordered>(&pair(), 3);
}

#[test]
fn opaque_notes_never_hold_and_fail_only_where_a_run_does() {
    let is_unsure = |exploration: Exploration| {
        let not_checked = exploration.scope.not_checked.join(" ");
        matches!(exploration.finding, Finding::Incomplete(Shortfall::Notes))
            && not_checked.contains("invariant_with")
    };
    algorithm!(Waves, |me| wave(me), |plain| plain
        .invariant_with(|_| 0, at_most_one_flag));
    assert!(is_unsure(answer::<Waves>(&triangle(), options())));
    let found = counterexample(answer::<Waves>(&line(), options()));
    let error = replayed::<Waves>(&found).unwrap_err();
    assert!(error.ends_with("a second flag"));

    // Notes that start in the middle of a run have missed the flag.
    algorithm!(Lowered, |me| wave(me), |plain| plain.invariant_with(
        |_| false,
        |was_raised, change| {
            *was_raised |= change.touched().any(|(_, _, now)| now.memory == 1);
            was_raised.then_some(()).ok_or("no flag was raised".into())
        }
    ));
    assert!(is_unsure(answer::<Lowered>(&triangle(), options())));

    // Notes that follow from the state still show a flaw that no sample run would.
    algorithm!(
        Rare,
        |me| if me.memory() == 0 {
            let is_raised = me.die(100) == 7;
            me.set_memory(if is_raised { 1 } else { 2 });
        },
        |plain| plain.invariant_with(|system| having(system, 1) as u8, at_most_one_flag)
    );
    breach::<Rare>(&pair(), 2);
}

#[test]
fn notes_that_grow_without_end_count_as_memory() {
    algorithm!(Restless, |me| me.set_memory(1 - me.memory()), |plain| plain
        .invariant_over_run(
            |_| Vec::new(),
            |diary, _| {
                diary.extend([0_u64; 100]);
                Ok(())
            }
        ));
    let starved = answer::<Restless>(&single(), options().max_bytes(5_000_000).max_states(200));
    assert_eq!(starved.finding.shortfall(), Some(Shortfall::Memory));
}

#[test]
fn only_an_endless_rule_can_succeed_on_the_move() {
    fn toggle(me: &mut Activation<u8>) {
        me.set_memory(3 - me.memory());
    }
    algorithm!(Endless, |me| toggle(me), |plain| all_reach_3(plain)
        .endless(9));
    algorithm!(Unending, |me| toggle(me), all_reach_3);
    algorithm!(Hopeless, |me| toggle(me), |plain| plain
        .endless(9)
        .succeeds(|_| false));
    assert!(holds::<Endless>(&pair()));
    assert_ends::<Unending>(&single(), Flaw::Livelock, 2, Ending::Broken);
    assert_ends::<Hopeless>(&single(), Flaw::Livelock, 2, Ending::Broken);
}
