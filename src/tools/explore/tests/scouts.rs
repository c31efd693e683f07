//! Scouts and threads change nothing but the time.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use super::against_runs::tally;
use super::random_rule::Random;
use super::*;
use crate::base::hash::fold;
use crate::test_support::generated;
use crate::{Arrangement, Coating, HealingCoating, TunnelCoating};

/// Checks that the whole answer is the same with no scout, with one, and with three. Returns its
/// kind, and whether threads were used.
fn agree<A: Algorithm>(instance: &Instance, options: &ExploreOptions) -> (&'static str, bool) {
    let answers = [(usize::MAX, 1), (1, 1), (8, 3)].map(|patrol| {
        let mut options = options.clone();
        (options.steps_in_a_job, options.threads) = patrol;
        let answer = answer::<A>(instance, options);
        assert!(answer.threads <= patrol.1);
        answer
    });
    let [plain, scouted, threaded] = answers.each_ref().map(|answer| {
        let mut fields = serde_json::to_value(answer).unwrap();
        fields["seconds"].take();
        fields["threads"].take();
        fields
    });
    assert_eq!(plain, scouted);
    assert_eq!(plain, threaded);
    let kind = match answers[0].finding.counterexample().map(|found| found.flaw) {
        Some(Flaw::Invariant) => "invariant",
        Some(Flaw::Deadlock) => "deadlock",
        Some(Flaw::Livelock) => "livelock",
        Some(Flaw::Oversleeping) => "oversleeping",
        Some(Flaw::Panic) => "panic",
        None => answers[0].finding.name(),
    };
    (kind, answers[2].threads > 1)
}

fn compare_programs(count: u64) {
    let has_used_threads = AtomicBool::new(false);
    let kinds = tally(count, |program| {
        let choice = |purpose, among| fold(program, purpose) % among;
        let instance = match choice(90, 4) {
            0 => triangle(),
            1 => system(&[], &[(0, 0), (1, 0), (2, 0), (3, 0)]),
            2 => system(&[], &[(0, 0), (1, 0), (0, 1), (1, 1)]),
            _ => system(&[(0, 0)], &[(1, 0), (0, 1), (2, 0)]),
        };
        let options = options()
            .parameter("program", program)
            .faults(u32::from(choice(91, 4) == 0))
            .fixed_coins(choice(92, 4) == 0)
            .symmetry(choice(93, 4) > 0)
            .max_states(1000);
        let (kind, is_threaded) = match program % 5 {
            0 => agree::<Random<true, 0>>(&instance, &options),
            1 => agree::<Random<false, 0, true>>(&instance, &options),
            2 => agree::<Random<false, 2>>(&instance, &options),
            _ => agree::<Random<false, 0>>(&instance, &options),
        };
        has_used_threads.fetch_or(is_threaded, Relaxed);
        kind
    });
    assert!(
        kinds.len() == 7 && has_used_threads.into_inner(),
        "{kinds:?}"
    );
}

#[test]
fn random_rules_get_the_same_answer() {
    compare_programs(500);
}

#[test]
#[ignore = "slow"]
fn many_more_random_rules_get_the_same_answer() {
    compare_programs(5000);
}

#[test]
fn the_coatings_get_the_same_answer() {
    let line = |particles| generated("hexagon:0", particles, Arrangement::Line, 0);
    let ring = Instance::new(vec![Node::new(0, 0)], Node::new(0, 0).neighbours().into()).unwrap();
    for (instance, faults) in [(line(4), 0), (line(3), 1), (ring, 0)] {
        let options = options().faults(faults).max_states(20_000);
        agree::<Coating>(&instance, &options);
        agree::<TunnelCoating>(&instance, &options);
        assert!(agree::<HealingCoating>(&instance, &options).1);
    }
}

#[test]
fn a_flaw_that_only_a_scout_meets_is_not_passed_over() {
    static CALLS: AtomicU32 = AtomicU32::new(0);
    algorithm!(
        Fickle,
        |me| {
            assert!(CALLS.fetch_add(1, Relaxed) > 0, "planted");
            me.set_memory(3);
        },
        all_reach_3
    );
    let mut options = options();
    options.steps_in_a_job = 1;
    assert!(error_of::<Fickle>(Shapes::One(&pair()), options).contains("does not repeat"));
}
