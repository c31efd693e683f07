//! Known counts, limits, and the reduction against the plain search.

use std::collections::BTreeSet;

use super::*;
use crate::model::Words;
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
    plain
);

#[test]
fn every_result_of_every_draw_is_visited_once() {
    // A particle is unstarted or has one of four results.
    let whole = answer::<Dice>(&triangle(), options().symmetry(false));
    assert!(matches!(whole.finding, Finding::Holds));
    let counts = whole.counts;
    assert_eq!([counts.states, counts.transitions], [125, 3 * 25 * 4]);
    assert_eq!([counts.states_at_rest, counts.depth], [64, 3]);
    // Burnside's lemma, for three rotations.
    let reduced = answer::<Dice>(&triangle(), options());
    assert_eq!(
        (reduced.last_search.rotations, reduced.counts.states),
        (Some(3), (125 + 2 * 5) / 3)
    );
    let fixed = answer::<Dice>(&triangle(), options().fixed_coins(true));
    assert_eq!((fixed.counts.states, fixed.counts.states_at_rest), (8, 1));
}

#[test]
fn a_search_that_is_cut_short_never_holds() {
    let limited = |states| answer::<Dice>(&triangle(), options().max_states(states));
    assert!(matches!(limited(45).finding, Finding::Holds));
    for states in 1..45 {
        let answer = limited(states);
        assert_eq!(answer.finding.shortfall(), Some(Shortfall::States));
        assert_eq!(answer.counts.states, states);
    }
    let starved = answer::<Dice>(&triangle(), options().max_bytes(1000));
    assert_eq!(starved.finding.shortfall(), Some(Shortfall::Memory));

    algorithm!(
        Stubborn,
        |me| if me.memory() == 0 {
            while !me.coin() {}
            me.set_memory(3);
        },
        all_reach_3
    );
    let finding = answer::<Stubborn>(&pair(), options()).finding;
    assert_eq!(finding.shortfall(), Some(Shortfall::Draws));
}

/// Each particle's head, pose and memory.
type Unnumbered = BTreeSet<(Node, u8, Words)>;

/// Each state at rest, in every rotation of the instance.
fn states_at_rest(case: Case) -> (BTreeSet<Unnumbered>, u64) {
    let mut search = Search::new(case, true).unwrap();
    let mut totals = Totals::new(&case.setting.algorithm.description);
    assert!(matches!(search.run(&mut totals), Ok(Some(Finding::Holds))));
    let rotation = search.stepper.symmetry.unwrap_or(Rotation::NONE);
    let mut found = BTreeSet::new();
    for goal in 0..search.found.goals.len() {
        let state = (search.found.graph.states).to_vec(search.found.goals.get(goal));
        let particle = |&number| search.stepper.particle_states.get(number).particle;
        let mut particles = Vec::from_iter(state.iter().map(particle));
        for _ in 0..rotation.order() {
            particles = Vec::from_iter(particles.iter().map(|it| rotation.of_particle(it)));
            let listed = particles.iter().map(|it| (it.head, it.pose.0, it.memory));
            found.insert(listed.collect());
        }
    }
    (found, totals.counts.states)
}

#[test]
fn symmetry_gives_the_states_at_rest_of_the_plain_search() {
    fn compare<A: Algorithm>(instance: &Instance, given: Option<Vec<u8>>) {
        let algorithm = &AnyAlgorithm::of::<A>().unwrap();
        let aligned = answer::<A>(instance, options()).last_search.port_offsets;
        let port_offsets = &given.unwrap_or(aligned);
        let [(ends, states), (plain_ends, plain_states)] = [true, false].map(|symmetry| {
            let setting = Setting {
                algorithm,
                parameters: &algorithm.parameters(&[]).unwrap(),
                options: &options().symmetry(symmetry),
            };
            states_at_rest(Case {
                setting,
                instance,
                port_offsets,
            })
        });
        assert!(
            ends == plain_ends && states < plain_states,
            "{instance:?}: {states} of {plain_states}"
        );
    }
    for compare in [compare::<Coating>, compare::<TunnelCoating>] {
        compare(
            &system(&[(0, 0)], &[(1, 0), (2, 0), (-1, 0), (-2, 0)]),
            None,
        );
        compare(&system(&[(0, 0)], &[(1, 0), (-1, 1), (0, -1)]), None);
        let cluster = system(&[(7, 7)], &[(8, 7), (9, 7), (8, 8), (9, 6)]);
        compare(&cluster, Some(vec![2; 4]));
    }
    let hole = [(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)];
    let around_two = [&hole[1..], &[(1, 1), (2, 0), (2, -1)]].concat();
    compare::<TunnelCoating>(&system(&around_two, &[(0, 0), (1, 0)]), None);
}
