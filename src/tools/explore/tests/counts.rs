//! Known counts, limits, and the reduction against the plain search.

use std::collections::BTreeSet;

use super::*;
use crate::model::{Particle, Words};
use crate::tools::explore::case::{Case, Setting};
use crate::tools::explore::found::Totals;
use crate::tools::explore::search::Search;
use crate::tools::explore::symmetry::Rotation;
use crate::{Coating, TunnelCoating};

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
    let plain = answer::<Dice>(&triangle(), |options| options.may_use_symmetry = false);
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
        (reduced.last_search.rotations, reduced.counts.states),
        (Some(3), (125 + 2 * 5) / 3)
    );
    let fixed = answer::<Dice>(&triangle(), |options| options.has_fixed_coins = true);
    assert_eq!((fixed.counts.states, fixed.counts.states_at_rest), (8, 1));
}

#[test]
fn a_search_that_is_cut_short_never_holds() {
    let limited = |states| answer::<Dice>(&triangle(), |options| options.max_states = states);
    assert!(matches!(limited(45).finding, Finding::Holds));
    for states in 1..45 {
        let answer = limited(states);
        assert!(
            matches!(answer.finding, Finding::Incomplete(Shortfall::States))
                && answer.counts.states == states
        );
    }
    let starved = answer::<Dice>(&triangle(), |options| options.max_bytes = 1000);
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
fn states_at_rest(case: Case) -> (BTreeSet<Unnumbered>, u64) {
    let mut search = Search::new(case, true).unwrap();
    let mut report = |_| Continue(());
    let mut totals = Totals::new(&case.setting.algorithm.description, &mut report);
    assert!(matches!(search.run(&mut totals), Ok(Some(Finding::Holds))));
    let (rotation, mut found) = (
        search.stepper.symmetry.unwrap_or(Rotation::NONE),
        BTreeSet::new(),
    );
    for goal in 0..search.found.goals.len() {
        let state = (search.found.graph.states).to_vec(search.found.goals.get(goal));
        let mut particles: Vec<Particle<Words>> = state
            .iter()
            .map(|&number| search.stepper.particle_states.get(number).particle)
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
    (found, totals.counts.states)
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
            let symmetric = ExploreOptions::default();
            let aligned = explore(algorithm, Shapes::One(&instance), &symmetric, |_| {
                Continue(())
            });
            let aligned = aligned.unwrap().last_search.port_offsets;
            let [(ends, states), (plain_ends, plain_states)] =
                [true, false].map(|may_use_symmetry| {
                    states_at_rest(Case {
                        setting: Setting {
                            algorithm,
                            parameters: &algorithm.parameters(&[]).unwrap(),
                            options: &ExploreOptions {
                                may_use_symmetry,
                                ..symmetric.clone()
                            },
                        },
                        instance: &instance,
                        port_offsets: port_offsets.as_ref().unwrap_or(&aligned),
                    })
                });
            assert!(
                ends == plain_ends && states < plain_states,
                "{instance:?}: {states} of {plain_states}"
            );
        }
    }
}
