//! A planted bug of each kind.

use std::sync::atomic::{AtomicU8, Ordering};

use super::*;
use crate::{Memory, Options, Scheduler, Start, run};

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
    let (verdict, memories) = played::<Polite>(&shortest::<Polite>(&pair(), Flaw::Deadlock, 2));
    assert_eq!(
        (verdict.unwrap().ending, memories),
        (Ending::Stable, vec![1, 1])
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
    let found = shortest::<Restless>(&pair(), Flaw::Livelock, 4);
    let (verdict, mut memories) = played::<Restless>(&found);
    memories.sort_unstable();
    assert_eq!(verdict.unwrap().ending, Ending::Broken);
    assert_eq!(memories, [1, 3]);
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
    assert!(holds::<Patient>(&triangle()));
    let fixed = answer::<Patient>(&pair(), options().fixed_coins(true));
    // A particle that starts again has used some coins, so it is not back in the same state.
    assert!(matches!(fixed.finding, Finding::Holds) && fixed.counts.states > 4 * 4);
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
        |plain| plain.invariant(|change| match having(&change.system(), 2) {
            2.. => Err("two leaders".into()),
            _ => Ok(()),
        })
    );
    let error = breach::<Hasty>(&triangle(), 4);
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
        } else if let Some(port) = free_port(me) {
            me.expand(port);
        },
        plain
    );
    assert!(breach::<Wanderer>(&line(), 2).contains("disconnects"));

    algorithm!(
        Careless,
        |me| if sees(me, 1) {
            me.contract()
        } else {
            me.set_memory(1)
        },
        plain
    );
    assert_ends::<Careless>(&pair(), Flaw::Panic, 1, Ending::Broken);

    algorithm!(
        Drowsy,
        |me| match me.memory() {
            0 => me.set_memory(if sees(me, 1) { 2 } else { 1 }),
            1 if sees(me, 2) => me.set_memory(3),
            _ => {}
        },
        plain,
        finished: 1..
    );
    assert_ends::<Drowsy>(&pair(), Flaw::Oversleeping, 2, Ending::Broken);
}

#[test]
fn a_finished_particle_that_is_written_to_does_not_oversleep() {
    algorithm!(
        Roused,
        |me| match me.memory() {
            0 if sees(me, 1) => {
                let port = Port::ALL.into_iter().find(|&port| !me.is_empty(End::Head, port));
                me.write(End::Head, port.unwrap(), 2);
                me.set_memory(3);
            }
            0 => me.set_memory(1),
            2 => me.set_memory(3),
            _ => {}
        },
        all_reach_3,
        finished: 1..
    );
    assert!(holds::<Roused>(&pair()));
}

#[test]
fn a_check_that_panics_is_a_broken_invariant_and_any_other_panic_an_error() {
    algorithm!(Jumpy, |me| me.set_memory(3), |plain| plain
        .invariant(|_| panic!("oh")));
    let error = breach::<Jumpy>(&pair(), 1);
    assert!(error.ends_with("its check panics: oh"), "{error}");

    algorithm!(Unsure, |me| me.set_memory(3), |plain| {
        plain.succeeds(|_| panic!("oh"))
    });
    let error = error_of::<Unsure>(Shapes::One(&pair()), options());
    assert_eq!(error, "the description panicked: oh");
}

#[test]
fn a_rule_with_hidden_state_and_a_false_claim_of_symmetry_do_not_hold() {
    static CALLS: AtomicU8 = AtomicU8::new(0);
    algorithm!(
        Counting,
        |me| if me.memory() == 0 {
            me.set_memory(1 + CALLS.fetch_add(1, Ordering::Relaxed) % 7);
        },
        plain
    );
    let error = error_of::<Counting>(Shapes::One(&pair()), options());
    assert!(error.contains("does not repeat"));

    // The first to act takes 1 and the other 2. Only one of the two ends counts as a success.
    algorithm!(
        Partial,
        |me| if me.memory() == 0 {
            me.set_memory(1 + u8::from(sees(me, 1)));
        },
        |plain| plain.succeeds(|system| system.particles().next().unwrap().memory == 1)
    );
    let error = error_of::<Partial>(Shapes::One(&pair()), options());
    assert!(error.contains("not symmetric"));
    let whole = answer::<Partial>(&pair(), options().symmetry(false));
    assert_eq!(counterexample(whole).flaw, Flaw::Deadlock);

    // Sorted by number, the state with one particle at 1 always has it last.
    algorithm!(Biased, |me| me.set_memory(1), |plain| {
        plain.invariant(|change| {
            let (id, ..) = change.touched().next().unwrap();
            let is_last = change.system().particles().all(|it| it.memory == 1);
            if is_last && id == 1 {
                Err("particle 1 is last".into())
            } else {
                Ok(())
            }
        })
    });
    let error = error_of::<Biased>(Shapes::One(&pair()), options().port_offsets([0, 0]));
    assert!(error.contains("not symmetric"));
}

/// It has two bits for its count.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cramped(pub u8);

impl Memory for Cramped {
    fn to_bits(self) -> u128 {
        u128::from(self.0 & 3)
    }

    fn from_bits(bits: u128) -> Self {
        Self(bits as u8)
    }
}

/// It stores these as its first memory, its own and its neighbours'.
struct Stores<const FIRST: u8, const OWN: u8, const THEIRS: u8>;

impl<const FIRST: u8, const OWN: u8, const THEIRS: u8> Algorithm for Stores<FIRST, OWN, THEIRS> {
    const NAME: &'static str = "stores";
    const REVISION: u32 = 1;
    type Memory = Cramped;

    fn first_memory(_: &Start) -> Cramped {
        Cramped(FIRST)
    }

    fn activate(me: &mut Activation<Cramped>) {
        me.set_memory(Cramped(OWN));
        for port in Port::ALL {
            if me.neighbour(End::Head, port).is_some() {
                me.write(End::Head, port, Cramped(THEIRS));
            }
        }
    }
}

#[test]
fn a_memory_that_packing_cuts_fails_verify_and_explore() {
    fn check<A: Algorithm>(length: usize, loss: &str) {
        let options = Options::new(1).scheduler(Scheduler::RoundRobin);
        assert!(run::<A>(&pair(), &options).unwrap().success);
        let of_run = run::<A>(&pair(), &options.verify(true))
            .unwrap_err()
            .to_string();
        let of_trace = breach::<A>(&pair(), length);
        assert!(
            of_run.ends_with(loss) && of_trace == of_run,
            "{of_run}\n{of_trace}"
        );
    }
    check::<Stores<4, 1, 1>>(0, "Cramped(4) comes back as Cramped(0)");
    check::<Stores<0, 5, 1>>(1, "Cramped(5) comes back as Cramped(1)");
    check::<Stores<0, 1, 5>>(1, "Cramped(5) comes back as Cramped(1)");
    // What is cut off is all that the activation would have changed.
    check::<Stores<0, 4, 0>>(1, "Cramped(4) comes back as Cramped(0)");
    assert!(holds::<Stores<3, 1, 1>>(&pair()));
}
