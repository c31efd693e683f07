//! Each invariant against a planted flaw, and against the nearest thing that it allows.

use super::memory::Stage::{self, Alarm, Quiet};
use super::{HealingCoating, HealingMemory, Variant};
use crate::algorithms::TunnelMemory;
use crate::algorithms::core_growth::memory::{Role, Site};
use crate::algorithms::planted_flaws::{Edit, Scene};
use crate::lattice::Node;
use crate::model::{End, Particle, Port};

type It = Particle<HealingMemory>;

const EAST: Port = Port::new(0);
const WEST: Port = Port::new(3);
/// In layer 2, at the start of the line.
const FIRST: usize = 6;
/// The end of the line, and the two before it.
const LAST: usize = 18;
const MIDDLE: usize = 17;
const INNER: usize = 16;

fn active(head: Site, credits: u8) -> HealingMemory {
    HealingMemory::of_coating(TunnelMemory {
        head,
        credits,
        ..TunnelMemory::default()
    })
}

/// A ring of core, and a line of followers with a credit each.
fn sound(id: usize) -> HealingMemory {
    match id {
        0..FIRST => active(Site::of_surface(), 0),
        _ => active(Site::of_follower(WEST), 1),
    }
}

fn child(stage: Stage) -> HealingMemory {
    HealingMemory::frozen(stage, Some((End::Head, EAST)))
}

/// The last particle has felt a fault, and frozen the one before it.
fn wave() -> Scene<HealingCoating> {
    Scene::ring_and_line(|id| match id {
        LAST => HealingMemory::in_alarm(None),
        MIDDLE => child(Alarm),
        _ => sound(id),
    })
}

/// As [`wave`], with the inner one quiet.
fn returning(id: usize) -> HealingMemory {
    match id {
        LAST => HealingMemory::in_alarm(None),
        MIDDLE => child(Alarm),
        INNER => child(Quiet),
        _ => sound(id),
    }
}

fn freeze(it: &mut It) {
    it.memory = child(Alarm);
}

fn quieten(it: &mut It) {
    it.memory = HealingMemory::frozen(Quiet, it.memory.parent());
}

fn release(it: &mut It) {
    it.memory = HealingMemory::default();
}

fn stay(_: &mut It) {}

fn hold<const CREDITS: u8>(it: &mut It) {
    it.memory = active(it.memory.coating().head, CREDITS);
}

fn lead(it: &mut It) {
    it.memory = active(Site::new().with_role(Role::Tree), 0);
}

fn join_tree(it: &mut It) {
    it.memory = active(Site::new().with_role(Role::Tree).with_parent(Some(EAST)), 0);
}

const MIDDLE_QUIET: &[Edit<HealingMemory>] = &[(MIDDLE, quieten)];
const LAST_QUIET: &[Edit<HealingMemory>] = &[(LAST, quieten)];

#[test]
fn alarm_spreads_from_parent_to_child_and_nothing_else_happens_beside_it() {
    let scene = wave();
    scene.assert_allows(&[&[(MIDDLE, stay), (INNER, freeze)]]);
    scene.assert_allows(&[&[(INNER - 1, hold::<0>), (INNER, hold::<2>)]]);
    scene.assert_finds(
        "particle 16 acts beside a frozen one",
        &[&[(INNER, hold::<0>)]],
    );
    scene.assert_finds(
        "particle 10 goes into alarm with no parent in alarm",
        &[&[(10, freeze)]],
    );
    scene.assert_finds(
        "particle 16 goes from Active to Quiet",
        &[&[(INNER, quieten)]],
    );
    scene.assert_finds(
        "particle 18 goes from Alarm to Active",
        &[&[(LAST, release)]],
    );
    scene.assert_finds(
        "particle 18 changes its parent in the wave",
        &[&[(LAST, freeze)]],
    );
    scene.assert_finds(
        "particle 18 moves while it is frozen",
        &[&[(LAST, |it| it.head = Node::new(15, 0))]],
    );
}

#[test]
fn quiet_comes_back_from_the_children() {
    wave().assert_finds(
        "particle 17 becomes quiet beside an active one",
        &[MIDDLE_QUIET],
    );
    wave().assert_finds("particle 18 becomes quiet before its child", &[LAST_QUIET]);
    let scene = Scene::<HealingCoating>::ring_and_line(returning);
    scene.assert_allows(&[MIDDLE_QUIET]);
    scene.assert_finds(
        "particle 17 changes its parent in the wave",
        &[&[(MIDDLE, |it| it.memory = HealingMemory::frozen(Quiet, None))]],
    );
}

/// The end of the line is frozen, and the rest of it idle.
fn ending(id: usize) -> HealingMemory {
    match id {
        INNER.. => returning(id),
        FIRST.. => HealingMemory::default(),
        _ => sound(id),
    }
}

#[test]
fn particles_start_again_from_the_root_and_idle() {
    let scene = Scene::<HealingCoating>::ring_and_line(ending);
    scene.assert_allows(&[
        MIDDLE_QUIET,
        LAST_QUIET,
        &[(LAST, release)],
        &[(MIDDLE, release)],
    ]);
    scene.assert_finds(
        "particle 17 starts again before its parent",
        &[MIDDLE_QUIET, LAST_QUIET, &[(MIDDLE, release)]],
    );
    scene.assert_finds(
        "particle 18 starts again, but is not idle",
        &[MIDDLE_QUIET, LAST_QUIET, &[(LAST, hold::<1>)]],
    );
    let two_waves = Scene::<HealingCoating>::ring_and_line(|id| match id {
        MIDDLE => HealingMemory::frozen(Quiet, None),
        _ => ending(id),
    });
    two_waves.assert_finds(
        "particle 17 starts again beside an alarm",
        &[&[(MIDDLE, release)]],
    );
}

#[test]
fn what_goes_wrong_during_a_wave_is_found_when_the_last_alarm_ends() {
    let scene = Scene::<HealingCoating>::ring_and_line(ending);
    let assert_finds = |message: &str, flaw: &[Edit<_>]| {
        scene.assert_finds(
            &format!("after the last alarm, {message}"),
            &[flaw, MIDDLE_QUIET, LAST_QUIET],
        );
    };
    let follow: fn(&mut It) = |it| it.memory = sound(FIRST);
    scene.assert_allows(&[&[(FIRST, follow), (0, lead)], MIDDLE_QUIET, LAST_QUIET]);
    assert_finds(
        "credits plus bubbles differ from the followers by 1 in the group of (1, 0)",
        &[(3, hold::<1>)],
    );
    assert_finds(
        "node (3, 0) has started, but nothing leads from it to the object",
        &[(FIRST + 1, follow)],
    );
    assert_finds(
        "node (3, 0) starts a layer early",
        &[(FIRST, join_tree), (FIRST + 1, join_tree)],
    );
    assert_finds(
        "nodes (1, 0) and (-1, 0) both lead one region",
        &[(0, lead), (3, lead)],
    );
    assert_finds(
        "node (1, 0) leads before layer 1 is all core",
        &[(0, lead), (3, release)],
    );
    // Gaps on both sides make two groups, and a credit in one cannot pay for a follower in the other.
    assert_finds(
        "credits plus bubbles differ from the followers by -1 in the group of (1, 0)",
        &[
            (1, release),
            (5, release),
            (3, hold::<1>),
            (FIRST, |it| it.memory = active(Site::of_follower(WEST), 0)),
        ],
    );
}

#[test]
fn with_no_alarm_the_coatings_invariants_hold_and_a_leader_may_hand_over() {
    let scene = Scene::<HealingCoating>::ring_and_line(sound);
    let hand_over: &[Edit<_>] = &[(0, join_tree), (1, lead)];
    scene.assert_finds(
        "credits plus bubbles come to differ from the followers by 1",
        &[&[(0, hold::<1>)]],
    );
    scene.assert_allows(&[&[(0, lead)], hand_over]);
    scene.assert_finds(
        "the core loses node (1, 0)",
        &[&[(0, lead)], &hand_over[..1]],
    );
    scene.assert_finds(
        "nodes (0, 1) and (-1, 0) both lead one region",
        &[&[(0, lead)], hand_over, &[(3, lead)]],
    );
}

#[test]
fn a_node_is_given_up_only_if_no_neighbour_depends_on_it() {
    // During a wave elsewhere, particle 10 steps aside from (6, 0), between the two beside it.
    let expand: &[Edit<HealingMemory>] = &[(10, |it| it.head = Node::new(6, 1))];
    let vacate: &[Edit<HealingMemory>] = &[(10, |it| it.tail = it.head)];
    let message = "node (6, 0) is given up, though the particle at (7, 0) may need it";
    let turn_away: Edit<_> = (11, |it| it.memory = active(Site::of_follower(EAST), 1));
    wave().assert_allows(&[&[turn_away], expand, vacate]);
    wave().assert_finds(message, &[expand, vacate]);
    wave().assert_finds(message, &[&[(11, release)], expand, vacate]);
}
