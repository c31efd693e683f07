//! Crashes and removals: states that can be counted by hand, and flaws that need a fault.

use super::flaws::Cramped;
use super::*;
use crate::model::fault::FaultKind::{self, Crash, Remove};
use crate::{Options, Outcome, Scheduler, run};

fn with_faults<A: Algorithm>(instance: &Instance, faults: u32) -> Exploration {
    answer::<A>(instance, options().faults(faults))
}

fn survives<A: Algorithm>(instance: &Instance, faults: u32) -> bool {
    matches!(with_faults::<A>(instance, faults).finding, Finding::Holds)
}

/// The flaw, the activations and the faults of a counterexample, and how its trace ends.
type Shown = (Flaw, usize, Vec<FaultKind>, Result<Ending, String>);

/// The flaw must show with this many faults, and not with one fewer.
#[track_caller]
fn needs<A: Algorithm>(instance: &Instance, faults: u32) -> Shown {
    let fewer = with_faults::<A>(instance, faults - 1).finding;
    assert!(fewer.counterexample().is_none(), "{fewer:?}");
    let found = counterexample(with_faults::<A>(instance, faults));
    assert_eq!(
        found.steps.len(),
        found.activations.len() + found.events.len()
    );
    let kinds = found.events.iter().map(|fault| fault.kind).collect();
    let ending = replayed::<A>(&found);
    (found.flaw, found.activations.len(), kinds, ending)
}

/// A row of particles that begins beside the object.
fn chain(length: i32) -> Instance {
    system(&[(0, 0)], &Vec::from_iter((1..=length).map(|x| (x, 0))))
}

#[test]
fn the_states_are_those_counted_by_hand() {
    let counted = |instance: &Instance, faults, symmetry| {
        let exploration = answer::<Once>(instance, options().faults(faults).symmetry(symmetry));
        assert!(matches!(exploration.finding, Finding::Holds));
        let counts = exploration.counts;
        let activations = counts.transitions - counts.fault_transitions;
        [
            counts.states,
            counts.states_at_rest,
            activations,
            counts.fault_transitions,
        ]
    };
    // A particle is blank or done, and after a fault it may be gone.
    assert_eq!(counted(&single(), 0, false), [2, 1, 1, 0]);
    assert_eq!(counted(&single(), 1, false), [2 + 3, 1 + 2, 2, 2 * 2]);
    assert_eq!(counted(&single(), 2, false), [2 + 3 + 3, 5, 3, 4 * 2]);
    // Both are gone only after two faults.
    assert_eq!(counted(&pair(), 1, false), [4 + 8, 1 + 3, 4 + 6, 4 * 4]);
    assert_eq!(counted(&pair(), 2, false), [4 + 8 + 9, 8, 16, 16 + 24]);
    // A half turn swaps the two.
    assert_eq!(counted(&pair(), 2, true), [3 + 5 + 6, 6, 11, 12 + 16]);
    // The 2³ + (2³ + 3 × 2²) states are 4 + (4 + 4) up to a third of a turn.
    assert_eq!(counted(&triangle(), 1, false)[0], 28);
    assert_eq!(counted(&triangle(), 1, true)[0], 12);
}

#[test]
fn a_crash_at_rest_is_found_where_no_removal_does_harm() {
    // A blank particle waits for a neighbour at 1, and at rest all have gone past that.
    algorithm!(
        Early,
        |me| match me.memory() {
            0 if sees(me, 3) => {}
            0 => me.set_memory(1),
            1 if !sees(me, 0) => me.set_memory(3),
            _ => {}
        },
        all_reach_3
    );
    let shown = needs::<Early>(&pair(), 1);
    assert_eq!(shown, (Flaw::Deadlock, 3, vec![Crash], Ok(Ending::Stable)));
    assert!(survives::<Early>(&single(), 3));

    // Only a particle that has come to rest minds a fault.
    algorithm!(
        Settled,
        |me| if me.memory() < 3 {
            me.set_memory(me.memory() + 1);
        },
        |it| it.succeeds(|system| {
            system.particles().count() < 2 || system.particles().all(|it| it.memory == 3)
        }),
        feels: |memory| if memory == 3 { 4 } else { memory }
    );
    let (flaw, activations, ..) = needs::<Settled>(&pair(), 1);
    assert_eq!((flaw, activations), (Flaw::Deadlock, 6));

    // Nothing ever happens, so the start is at rest.
    algorithm!(
        Still,
        |_me| {},
        |it| it.succeeds(|system| system.particles().all(|it| it.memory == 0)),
        feels: |_| 1
    );
    let shown = needs::<Still>(&single(), 1);
    assert_eq!(shown, (Flaw::Deadlock, 0, vec![Crash], Ok(Ending::Stable)));
}

#[test]
fn a_removal_is_found_where_no_crash_does_harm() {
    algorithm!(
        Sociable,
        |me| if sees(me, 0) || sees(me, 3) {
            me.set_memory(3);
        },
        all_reach_3
    );
    let shown = needs::<Sociable>(&pair(), 1);
    assert_eq!(shown, (Flaw::Deadlock, 0, vec![Remove], Ok(Ending::Stable)));
    let shown = needs::<Sociable>(&triangle(), 2);
    let expected = (Flaw::Deadlock, 0, vec![Remove; 2], Ok(Ending::Stable));
    assert_eq!(shown, expected);
}

#[test]
fn a_fault_is_felt_once_by_those_on_or_beside_it() {
    algorithm!(
        Counting,
        |me| if me.memory() == 2 {
            me.set_memory(9);
        },
        |it| it.invariant(never(9)),
        feels: |memory| memory + 1
    );
    let (flaw, activations, kinds, ending) = needs::<Counting>(&triangle(), 2);
    assert_eq!((flaw, activations, kinds.len()), (Flaw::Invariant, 1, 2));
    assert!(ending.unwrap_err().ends_with("somebody has 9"));
    // A crash wipes the count, and the other is too far away.
    assert!(survives::<Counting>(&system(&[], &[(0, 0), (2, 0)]), 3));
}

#[test]
fn a_fault_is_no_way_out_of_a_livelock_or_a_rest() {
    // After a fault the neighbour goes round and round, until it is removed itself.
    algorithm!(
        Dizzy,
        |me| match me.memory() {
            0 => me.set_memory(3),
            memory @ (4 | 5) => me.set_memory(9 - memory),
            _ => {}
        },
        all_reach_3,
        feels: |memory| if memory == 3 { 4 } else { memory }
    );
    let expected = (Flaw::Livelock, 4, vec![Crash], Ok(Ending::Broken));
    assert_eq!(needs::<Dizzy>(&pair(), 1), expected);
    let found = counterexample(with_faults::<Dizzy>(&pair(), 3));
    assert_eq!(
        (found.message.as_str(), found.events.len()),
        (
            "no success can be reached after the last fault, and activations 3 to 4 can repeat for ever",
            1
        )
    );

    algorithm!(Spinning, |me| me.set_memory(me.memory() ^ 1), all_reach_3, feels: |_| 3);
    algorithm!(Waiting, |_me| {}, all_reach_3, feels: |_| 3);
    for (found, flaw) in [
        (with_faults::<Spinning>(&single(), 1), Flaw::Livelock),
        (with_faults::<Waiting>(&single(), 1), Flaw::Deadlock),
    ] {
        let found = counterexample(found);
        assert_eq!((found.flaw, found.events.len()), (flaw, 0));
    }
}

#[test]
fn nobody_is_dormant_after_a_fault() {
    // A finished particle helps a neighbour that has felt a fault.
    algorithm!(
        Helpful,
        |me| match me.memory() {
            0 => me.set_memory(3),
            1 => me.set_memory(2),
            3 if sees(me, 2) => me.set_memory(4),
            _ => {}
        },
        |it| it.sometimes("help", |system| having(system, 4) > 0),
        finished: 3,
        feels: |memory| memory.max(1)
    );
    assert_eq!(
        with_faults::<Helpful>(&pair(), 0).reached("help"),
        Some(false)
    );
    let exploration = with_faults::<Helpful>(&pair(), 1);
    assert!(matches!(exploration.finding, Finding::Holds));
    assert_eq!(exploration.reached("help"), Some(true));

    algorithm!(
        Drowsy,
        |me| match me.memory() {
            0 => me.set_memory(if sees(me, 3) { 2 } else { 3 }),
            3 if sees(me, 2) => me.set_memory(4),
            _ => {}
        },
        plain,
        finished: 3
    );
    let found = counterexample(with_faults::<Drowsy>(&pair(), 1));
    assert_eq!((found.flaw, found.events.len()), (Flaw::Oversleeping, 0));
}

fn touches_object(me: &Activation<u8>) -> bool {
    Port::ALL
        .into_iter()
        .any(|port| me.is_object(End::Head, port))
}

#[test]
fn particles_that_a_fault_has_stranded_are_excused() {
    fn spread(me: &mut Activation<u8>) {
        if touches_object(me) || sees(me, 3) {
            me.set_memory(3);
        }
    }
    algorithm!(Spread, |me| spread(me), all_reach_3);
    assert!(survives::<Spread>(&chain(3), 3));

    algorithm!(Loose, |me| spread(me), |it| all_reach_3(it)
        .may_disconnect());
    let expected = (Flaw::Deadlock, 0, vec![Remove], Ok(Ending::Stable));
    assert_eq!(needs::<Loose>(&chain(3), 1), expected);
}

/// One that has felt a fault, and does not touch the object, takes a step away from its neighbour.
fn desert(me: &mut Activation<u8>) {
    let is_taken = |&port: &Port| !me.is_empty(End::Head, port);
    let neighbour = Port::ALL.into_iter().find(is_taken);
    match neighbour {
        _ if me.tail_port().is_some() => me.contract(),
        Some(port) if me.memory() == 1 && !touches_object(me) => {
            me.expand(port.opposite());
            me.set_memory(2);
        }
        _ => {}
    }
}

fn nobody_deserts(description: Description<u8>) -> Description<u8> {
    description.succeeds(|system| system.particles().all(|it| it.memory != 2))
}

#[test]
fn a_particle_that_cuts_itself_off_is_not_excused() {
    algorithm!(
        Deserter,
        |me| desert(me),
        |it| nobody_deserts(it).assumes_no_faults(),
        feels: |memory| memory.max(1)
    );
    let expected = (Flaw::Deadlock, 2, vec![Crash], Ok(Ending::Stable));
    assert_eq!(needs::<Deserter>(&chain(2), 1), expected);

    algorithm!(Attached, |me| desert(me), nobody_deserts, feels: |memory| memory.max(1));
    let (flaw, _, _, ending) = needs::<Attached>(&chain(2), 1);
    assert!(flaw == Flaw::Invariant && ending.unwrap_err().contains("disconnects"));
}

#[test]
fn invariants_end_at_the_first_fault_if_the_algorithm_assumes_none() {
    fn climb(me: &mut Activation<u8>) {
        me.set_memory(if me.memory() < 4 { 3 } else { 9 });
    }
    algorithm!(Claiming, |me| climb(me), |it| it.invariant(never(9)), feels: |_| 4);
    assert_eq!(needs::<Claiming>(&pair(), 1).0, Flaw::Invariant);
    algorithm!(
        Modest,
        |me| climb(me),
        |it| it
            .invariant(never(9))
            .invariant_over_run(|_| (), |(), change| never(9)(change))
            .assumes_no_faults(),
        feels: |_| 4
    );
    let modest = with_faults::<Modest>(&pair(), 2);
    assert!(matches!(modest.finding, Finding::Holds));
    assert!(modest.scope.summary.ends_with(
        "up to 2 crashes or removals, the algorithm's invariants only until the first fault"
    ));
    let after_a_fault = |scope: Scope| scope.not_checked.join(" ").contains("after a fault");
    assert!(after_a_fault(modest.scope));
    assert!(!after_a_fault(with_faults::<Modest>(&pair(), 0).scope));
    assert!(!after_a_fault(with_faults::<Claiming>(&pair(), 1).scope));

    algorithm!(Wrong, |me| climb(me), |it| it
        .invariant(never(3))
        .assumes_no_faults());
    assert!(!survives::<Wrong>(&pair(), 1));
}

#[test]
fn notes_are_made_afresh_after_a_fault() {
    fn blanks(system: &System<u8>) -> usize {
        having(system, 0)
    }
    /// There are only as many activations as there were blank particles.
    fn spend(left: &mut usize, _: &Change<u8>) -> Result<(), String> {
        *left = left.checked_sub(1).ok_or("one too many")?;
        Ok(())
    }
    algorithm!(Thrifty, |me| me.set_memory(3), |it| it
        .invariant_over_run(blanks, spend));
    assert!(survives::<Thrifty>(&triangle(), 2));

    // After a fault a blank particle takes two activations, which fresh notes alone do not show.
    fn dawdle(me: &mut Activation<u8>) {
        me.set_memory(if me.memory() == 1 { 2 } else { 3 });
    }
    fn unfinished(system: &System<u8>) -> usize {
        system.particles().filter(|it| it.memory != 3).count()
    }
    algorithm!(Kept, |me| dawdle(me), |it| it.invariant_over_run(unfinished, spend), feels: |_| 1);
    algorithm!(Opaque, |me| dawdle(me), |it| it.invariant_with(unfinished, spend), feels: |_| 1);
    for (flaw, _, kinds, ending) in [needs::<Kept>(&single(), 1), needs::<Opaque>(&single(), 1)] {
        assert_eq!((flaw, kinds), (Flaw::Invariant, vec![Crash]));
        assert!(ending.unwrap_err().ends_with("one too many"));
    }

    algorithm!(Unready, |me| me.set_memory(3), |it| {
        it.invariant_over_run(
            |system| system.particles().next().unwrap().memory,
            |_, _| Ok(()),
        )
    });
    let (flaw, activations, kinds, ending) = needs::<Unready>(&pair(), 2);
    assert_eq!(
        (flaw, activations, kinds),
        (Flaw::Invariant, 0, vec![Remove; 2])
    );
    assert!(ending.unwrap_err().contains("notes panics"));
}

#[test]
fn a_fault_that_cannot_be_felt_is_named_and_left_out_of_the_trace() {
    algorithm!(
        Touchy,
        |me| me.set_memory(3),
        plain,
        feels: |memory| if memory == 3 { panic!("ouch") } else { memory }
    );
    assert_eq!(
        needs::<Touchy>(&pair(), 1),
        (Flaw::Panic, 1, vec![], Ok(Ending::Broken))
    );
    let message = counterexample(with_faults::<Touchy>(&pair(), 1)).message;
    assert!(
        message.contains("ouch, if the next step is to crash particle"),
        "{message}"
    );

    struct Lossy;

    impl Algorithm for Lossy {
        const NAME: &'static str = "lossy";
        const REVISION: u32 = 1;
        type Memory = Cramped;

        fn activate(_: &mut Activation<Cramped>) {}

        fn feel_fault(_: Cramped) -> Cramped {
            Cramped(4)
        }
    }

    assert_eq!(
        needs::<Lossy>(&single(), 1),
        (Flaw::Panic, 0, vec![], Ok(Ending::Broken))
    );
}

#[test]
fn a_run_goes_on_after_a_fault_although_its_test_passes() {
    // The test passes from the start, so with no fault nobody acts.
    algorithm!(Eager, |me| me.set_memory(9), |it| it
        .stops_when(|_| true)
        .invariant(never(9)));
    let (flaw, activations, ..) = needs::<Eager>(&pair(), 1);
    assert_eq!((flaw, activations), (Flaw::Invariant, 1));
}

#[test]
fn a_test_that_first_passes_at_rest_after_a_fault_ends_the_run_well() {
    algorithm!(Idle, |_me| {}, |it| it
        .stops_when(|system| system.particles().count() != 2)
        .succeeds(|system| system.particles().count() == 2));
    assert!(survives::<Idle>(&pair(), 2));
    for scheduler in Scheduler::ALL {
        for (event, outcome) in [
            ("0 remove random:1", Outcome::Reached),
            ("rest remove random:1", Outcome::Reached),
            ("rest remove random:2", Outcome::Stranded),
        ] {
            let events = [event.parse().unwrap()];
            let options = Options::new(1).scheduler(scheduler).events(events);
            let verdict = run::<Idle>(&pair(), &options).unwrap();
            assert_eq!(verdict.outcome, outcome, "{scheduler}, {event}");
        }
    }

    algorithm!(Fussy, |_me| {}, |it| it
        .stops_when(|system| system.particles().count() > 1)
        .succeeds(|_| false));
    assert!(survives::<Fussy>(&triangle(), 1));
    let expected = (Flaw::Deadlock, 0, vec![Remove; 2], Ok(Ending::Stable));
    assert_eq!(needs::<Fussy>(&triangle(), 2), expected);
}

#[test]
fn a_crash_leaves_a_particles_fixed_coins_where_they_were() {
    algorithm!(
        Tossing,
        |me| if me.memory() == 0 {
            let memory = 1 + u8::from(me.coin());
            me.set_memory(memory);
        },
        |it| it.invariant(never(2))
    );
    let mut faults_needed = Vec::new();
    for seed in 0..16 {
        let options = options().seed(seed).faults(40).fixed_coins(true);
        let found = counterexample(answer::<Tossing>(&single(), options));
        assert!(replayed::<Tossing>(&found).is_err());
        assert_eq!(found.activations.len(), found.events.len() + 1);
        faults_needed.push(found.events.len());
    }
    assert!(faults_needed.contains(&0) && faults_needed.iter().any(|&faults| faults > 1));
}

#[test]
fn all_shapes_and_all_port_offsets_get_their_faults() {
    // Only the middle of a straight row sees two opposite neighbours, and this one minds port 1.
    algorithm!(
        Squeezed,
        |me| {
            let has = |port: Port| me.neighbour(End::Head, port).is_some();
            if me.memory() == 1 && has(Port::new(1)) && has(Port::new(4)) {
                me.set_memory(9);
            }
        },
        |it| it.invariant(never(9)),
        feels: |_| 1
    );
    let options = options().faults(1).all_port_offsets();
    let survey = |most| surveyed::<Squeezed>(all_shapes(&[], most), options.clone());
    assert!(matches!(survey(2).finding, Finding::Holds));
    assert!(replayed::<Squeezed>(&counterexample(survey(3))).is_err());
}

#[test]
fn the_limits_hold_among_faults() {
    for max_states in 1..=21 {
        let options = options().faults(2).symmetry(false).max_states(max_states);
        let exploration = answer::<Once>(&pair(), options);
        let shortfall = (max_states < 21).then_some(Shortfall::States);
        assert_eq!(exploration.finding.shortfall(), shortfall);
        assert!(exploration.finding.counterexample().is_none());
        assert_eq!(exploration.counts.states, max_states);
    }
    let endless = answer::<Once>(&single(), options().faults(u32::MAX).max_bytes(2_000_000));
    assert_eq!(endless.finding.shortfall(), Some(Shortfall::Memory));
}
