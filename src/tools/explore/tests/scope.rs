//! Every shape and every choice of port offsets, and what the search says that it met.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use super::*;
use crate::model::ParticleId;
use crate::model::random::port_offset;
use crate::{Colour, Progress, Violation};

#[test]
fn a_flaw_of_one_choice_of_port_offsets_is_found_among_all() {
    algorithm!(
        Facing,
        |me| {
            let ahead = me.neighbour(End::Head, Port::new(4));
            let is_stuck = ahead.is_some_and(|other| other.port_back() == Port::new(1));
            me.set_memory(if is_stuck { 1 } else { 3 });
        },
        all_reach_3
    );
    let fails = |offsets: [u8; 2]| {
        let finding = answer::<Facing>(&pair(), options().port_offsets(offsets)).finding;
        matches!(finding, Finding::Violated(_))
    };
    let choices = (0..36).map(|choice| [choice % 6, choice / 6]);
    assert_eq!(choices.filter(|&offsets| fails(offsets)).count(), 2);
    assert!(holds::<Facing>(&pair()));

    let all = answer::<Facing>(&pair(), options().all_port_offsets());
    assert!(fails(
        all.last_search.port_offsets.clone().try_into().unwrap()
    ));
    let (verdict, memories) = played::<Facing>(&counterexample(all));
    assert!(verdict.unwrap().ending == Ending::Stable && memories.contains(&1));
}

#[test]
fn symmetry_saves_just_the_starts_that_are_rotations_of_others() {
    let searches = |shapes, symmetry| {
        let options = options().all_port_offsets().symmetry(symmetry);
        surveyed::<Once>(shapes, options).counts.searches
    };
    // By Burnside's lemma.
    let triangle = triangle();
    let (point, bar) = ([Node::new(3, 3)], [Node::new(0, 0), Node::new(1, 0)]);
    for (shapes, plain, reduced) in [
        (Shapes::One(&triangle), 216, (216 + 2 * 6) / 3),
        (all_shapes(&[], 2), 6 + 3 * 36, 1 + (3 * 36 + 3 * 6) / 6),
        (all_shapes(&point, 1), 6 * 6, 6),
        (all_shapes(&bar, 1), 8 * 6, 8 * 6 / 2),
    ] {
        assert_eq!(
            [false, true].map(|it| searches(shapes, it)),
            [plain, reduced]
        );
    }
}

#[test]
fn a_seed_gives_the_port_offsets_of_its_run() {
    let mut choices = BTreeSet::new();
    for seed in 0..40 {
        let of_run: Vec<_> = ParticleId::all(3)
            .map(|id| port_offset(seed, id).index() as u8)
            .collect();
        let mut unaligned = options().symmetry(false);
        unaligned.seed = seed;
        for options in [options().seed(seed), unaligned] {
            let exploration = answer::<Once>(&triangle(), options);
            assert_eq!(exploration.last_search.port_offsets, of_run);
        }
        choices.insert(of_run);
    }
    assert!(choices.len() > 30);
}

#[test]
fn a_flaw_of_one_shape_is_found_among_all_and_its_trace_has_that_shape() {
    algorithm!(
        Crowded,
        |me| {
            let is_taken = Port::ALL.map(|port| !me.is_empty(End::Head, port));
            let is_star = (0..6).all(|side| is_taken[side] != is_taken[(side + 1) % 6]);
            me.set_memory(if is_star { 1 } else { 3 });
        },
        all_reach_3
    );
    let small = surveyed::<Crowded>(all_shapes(&[], 3), options());
    assert!(matches!(small.finding, Finding::Holds) && small.counts.instances == 1 + 3 + 11);
    let found = counterexample(surveyed::<Crowded>(all_shapes(&[], 5), options()));
    assert_eq!(found.instance.particles().len(), 4);
    assert_eq!(replayed::<Crowded>(&found), Ok(Ending::Stable));
}

#[test]
fn each_particle_of_a_shape_is_the_seed_in_turn() {
    struct Seeded;

    impl Algorithm for Seeded {
        const NAME: &'static str = "seeded";
        const REVISION: u32 = 1;
        const SEED_PARTICLE: Option<u8> = Some(1);
        type Memory = u8;

        fn activate(_: &mut Activation<u8>) {}
    }
    let counts = surveyed::<Seeded>(all_shapes(&[], 3), options()).counts;
    assert_eq!(
        [counts.instances, counts.searches],
        [15, 1 + 2 * 3 + 3 * 11]
    );
}

#[test]
fn shapes_that_are_refused_do_not_count_and_none_at_all_is_an_error() {
    algorithm!(Pairs, |me| me.set_memory(3), |plain| plain.accepts(
        |instance| match instance.particles().len() {
            2 => Ok(()),
            _ => Err(Violation::new("count", "it takes two")),
        }
    ));
    let counts = surveyed::<Pairs>(all_shapes(&[], 4), options()).counts;
    assert_eq!(counts.instances, 3);
    let error = error_of::<Pairs>(all_shapes(&[], 1), options());
    assert!(error.ends_with("none of these shapes: it takes two"));
}

#[test]
fn limits_and_interrupts_cover_all_the_searches_together() {
    let limited = |states| surveyed::<Once>(all_shapes(&[], 2), options().max_states(states));
    let all = limited(u64::MAX).counts.states;
    assert!(matches!(limited(all).finding, Finding::Holds));
    for states in 1..all {
        let cut = limited(states);
        assert_eq!(cut.finding.shortfall(), Some(Shortfall::States));
        assert_eq!(cut.counts.states, states);
    }
    static PROGRESS: LazyLock<Progress> = LazyLock::new(Progress::new);
    algorithm!(Impatient, |me| me.set_memory(3), |plain| plain.accepts(
        |instance| {
            if instance.particles().len() == 3 {
                PROGRESS.cancel();
            }
            Ok(())
        }
    ));
    let stopped = surveyed::<Impatient>(all_shapes(&[], 20), options().progress(&PROGRESS));
    assert_eq!(stopped.finding.shortfall(), Some(Shortfall::Interrupt));
}

#[test]
fn it_reports_what_it_met_and_what_it_did_not() {
    algorithm!(
        Stretch,
        |me| match me.memory() {
            0 if sees(me, 0) => {
                me.set_memory(1);
                me.expand(free_port(me).unwrap());
            }
            1 => {
                me.set_memory(2);
                me.announce(7);
                me.contract_out_of(End::Head);
            }
            _ => {}
        },
        |plain| plain
            .state("long", Colour::SKY, "", |it| it.is_expanded())
            .state("short", Colour::GREY, "", |_| true)
            .sometimes("anything", |_| true)
            .sometimes("stretched", |system| having(system, 1) > 0)
            .milestone("back", "", |history| Some(
                history.announcements().first()?.round
            ))
    );
    let met = |instance| {
        let coverage = answer::<Stretch>(&instance, options().symmetry(false)).coverage;
        let movements = Vec::from_iter(coverage.movements.0.iter().map(|&(_, count)| count));
        let unmet = [&coverage.states, &coverage.reached].map(|named| named.that_are(false));
        (movements, unmet.concat(), coverage.milestones.0)
    };
    assert_eq!(
        met(single()),
        (vec![0; 4], vec!["long", "stretched"], vec![("back", 0)])
    );
    assert_eq!(met(pair()), (vec![2, 2, 0, 0], vec![], vec![("back", 1)]));
}

#[test]
fn only_rotations_of_the_whole_start_are_merged() {
    let rotations = |object, offsets: [u8; 2]| {
        let instance = system(object, &[(0, 0), (1, 0)]);
        let exploration = answer::<Once>(&instance, options().port_offsets(offsets));
        exploration.last_search.rotations
    };
    assert_eq!(rotations(&[], [0, 3]), Some(2));
    assert_eq!(rotations(&[], [0, 2]), Some(1));
    assert_eq!(rotations(&[(2, 0)], [0, 3]), Some(1));
}

#[test]
fn first_memories_that_the_seed_chooses_are_part_of_the_scope() {
    algorithm!(Dealt, |_me| {}, plain, first: |start| start.die(2) as u8);
    let summary = answer::<Dealt>(&pair(), options().seed(4)).scope.summary;
    assert!(summary.ends_with("every coin, the first memories of seed 4"));
    let summary = answer::<Once>(&pair(), options()).scope.summary;
    assert!(summary.ends_with("every coin"));
}

#[test]
fn every_numbering_that_changes_the_first_memories_is_tried() {
    algorithm!(TwoSeeds, |_me| {}, plain, first: |start| start.particle().min(2) as u8);
    let counts = surveyed::<TwoSeeds>(all_shapes(&[], 4), options()).counts;
    assert_eq!(counts.searches, 1 + 2 * 3 + 3 * 2 * 11 + 4 * 3 * 44);
}

#[test]
fn a_false_claim_of_symmetry_does_not_hide_a_turned_start() {
    algorithm!(
        Westward,
        |me| if me.tail_port().is_none() {
            me.expand(Port::new(0));
        },
        |plain| plain.invariant(|change| {
            let is_west = change
                .touched()
                .any(|(_, _, now)| now.head == Node::new(-1, 0));
            if is_west { Err("west".into()) } else { Ok(()) }
        })
    );
    assert_eq!(
        counterexample(answer::<Westward>(&single(), options().all_port_offsets())).message,
        "west"
    );
}

#[test]
fn the_scope_names_the_shapes_that_are_left_out() {
    algorithm!(Loose, |me| me.set_memory(3), |plain| plain
        .may_disconnect()
        .accepts(|instance| match instance.particles().len() {
            1 => Err(Violation::new("count", "it takes two")),
            _ => Ok(()),
        }));
    let scope = surveyed::<Loose>(all_shapes(&[], 2), options().fixed_coins(true)).scope;
    assert!(scope.summary.starts_with(
        "all connected shapes of up to 2 particles that it accepts, not in every numbering,"
    ));
    assert!(
        scope
            .not_checked
            .contains(&"shapes that are not connected".into())
    );
}
