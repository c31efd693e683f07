//! Each invariant against a planted flaw, and against the nearest thing that it allows.

use super::memory::Fields;
use super::{Coating, CoatingMemory, State};
use crate::algorithms::election::Seat;
use crate::algorithms::planted_flaws::{Edit, Scene};
use crate::lattice::Node;
use crate::model::Particle;

type It = Particle<CoatingMemory>;

const ROOT: usize = 3;
const FOLLOWER: usize = 7;
/// A follower with two flags.
const FLAGGED: usize = 8;
const IDLE: usize = 18;

/// The root at (-1, 0) expands out of layer 1.
const LEAVE_RING: Edit<CoatingMemory> = (ROOT, |it| it.head = Node::new(-2, 0));

fn scene() -> Scene<Coating> {
    Scene::ring_and_line(|id| match id {
        0..6 => in_state(State::Root),
        FLAGGED => CoatingMemory(in_state(State::Follower).0.with_complaints(2)),
        IDLE => in_state(State::Idle),
        _ => in_state(State::Follower),
    })
}

fn in_state(state: State) -> CoatingMemory {
    CoatingMemory(Fields::new().with_state(state))
}

fn retire(it: &mut It) {
    it.memory.0.set_state(State::Retired);
}

fn lead(it: &mut It) {
    retire(it);
    it.memory.0.set_leader(true);
}

fn expand_north(it: &mut It) {
    it.head.y += 1;
}

fn contract(it: &mut It) {
    it.tail = it.head;
}

fn hold_flags<const COUNT: u8>(it: &mut It) {
    it.memory.0.set_complaints(COUNT);
}

fn join_with_flags<const COUNT: u8>(it: &mut It) {
    it.memory.0.set_state(State::Follower);
    hold_flags::<COUNT>(it);
}

fn hold_tokens<const COUNT: u8>(it: &mut It) {
    // A seat's queue has two places, at these bits.
    let [none, one, two] = [0, 1 << 14, 1 << 14 | 1 << 27].map(Seat::from_bits);
    let seat = |count: u8| [none, one, two][usize::from(count.min(2))];
    it.memory.0.set_head_seat(seat(COUNT));
    it.memory.0.set_tail_seat(seat(COUNT.saturating_sub(2)));
    assert_eq!(it.memory.tokens(), COUNT);
}

#[test]
fn states_only_advance() {
    let scene = scene();
    scene.assert_allows(&[
        &[(IDLE, join_with_flags::<0>)],
        &[(IDLE, |it| it.memory = in_state(State::Root))],
        &[(IDLE, retire)],
    ]);
    scene.assert_finds(
        "particle 7 goes back from follower to idle",
        &[&[(FOLLOWER, |it| it.memory = in_state(State::Idle))]],
    );
    scene.assert_finds(
        "particle 3 goes back from root to follower",
        &[&[(ROOT, join_with_flags::<0>)]],
    );
    scene.assert_finds(
        "particle 3 goes back from retired to root",
        &[
            &[(ROOT, retire)],
            &[(ROOT, |it| it.memory = in_state(State::Root))],
        ],
    );
}

#[test]
fn only_followers_and_roots_move_and_they_keep_their_heads() {
    let scene = scene();
    scene.assert_allows(&[&[(FOLLOWER, expand_north)], &[(FOLLOWER, contract)]]);
    scene.assert_finds("idle particle 18 moves", &[&[(IDLE, expand_north)]]);
    scene.assert_finds("idle particle 18 moves", &[&[(IDLE, |it| it.tail.y += 1)]]);
    scene.assert_finds(
        "retired particle 3 moves",
        &[&[(ROOT, retire)], &[LEAVE_RING]],
    );
    scene.assert_finds(
        "particle 3 gives up its head",
        &[&[LEAVE_RING], &[(ROOT, |it| it.head = it.tail)]],
    );
    scene.assert_finds(
        "particle 3 retires while expanded",
        &[&[LEAVE_RING], &[(ROOT, retire)]],
    );
}

#[test]
fn only_followers_and_roots_hold_flags_and_at_most_two() {
    let scene = scene();
    let give_two: Edit<_> = (FLAGGED, hold_flags::<0>);
    let give_one: Edit<_> = (FLAGGED, hold_flags::<1>);
    scene.assert_allows(&[&[give_two, (ROOT, hold_flags::<2>)]]);
    scene.assert_allows(&[&[give_two, (FOLLOWER, hold_flags::<2>)]]);
    scene.assert_finds(
        "follower particle 8 holds 3 complaint flags",
        &[
            &[(IDLE, join_with_flags::<1>)],
            &[(IDLE, hold_flags::<0>), (FLAGGED, hold_flags::<3>)],
        ],
    );
    scene.assert_finds(
        "idle particle 18 holds 1 complaint flags",
        &[&[give_one, (IDLE, hold_flags::<1>)]],
    );
    scene.assert_finds(
        "retired particle 8 holds 1 complaint flags",
        &[&[give_one], &[(FLAGGED, retire)]],
    );
}

#[test]
fn only_a_new_follower_makes_a_flag() {
    let scene = scene();
    let become_root_with_flag: fn(&mut It) =
        |it| it.memory = CoatingMemory(in_state(State::Root).0.with_complaints(1));
    scene.assert_allows(&[&[(IDLE, join_with_flags::<1>)]]);
    let flaws: [&[Edit<_>]; 6] = [
        &[(ROOT, hold_flags::<1>)],
        &[(FOLLOWER, hold_flags::<1>)],
        &[(IDLE, join_with_flags::<2>)],
        &[(IDLE, become_root_with_flag)],
        &[(FOLLOWER, become_root_with_flag)],
        &[(ROOT, hold_flags::<2>), (FLAGGED, hold_flags::<1>)],
    ];
    for flaw in flaws {
        scene.assert_finds("a complaint flag appears from nowhere", &[flaw]);
    }
}

#[test]
fn each_node_of_layer_1_holds_at_most_two_tokens_and_no_other_holds_any() {
    let scene = scene();
    scene.assert_allows(&[&[(ROOT, hold_tokens::<2>)], &[LEAVE_RING]]);
    // Particle 4 follows particle 3 along layer 1, and so comes to hold two of its nodes.
    scene.assert_allows(&[
        &[LEAVE_RING],
        &[(4, |it| it.head = Node::new(-1, 0)), (ROOT, contract)],
        &[(4, hold_tokens::<4>)],
    ]);
    scene.assert_finds(
        "particle 7 holds 1 tokens on 0 nodes of layer 1",
        &[&[(FOLLOWER, hold_tokens::<1>)]],
    );
    scene.assert_finds(
        "particle 3 holds 3 tokens on 1 nodes of layer 1",
        &[&[LEAVE_RING], &[(ROOT, hold_tokens::<3>)]],
    );
}

#[test]
fn no_node_of_layer_1_is_vacated() {
    let message = "node (-1, 0) of layer 1 is vacated";
    scene().assert_finds(message, &[&[LEAVE_RING], &[(ROOT, contract)]]);
    scene().assert_finds(
        message,
        &[&[LEAVE_RING], &[(FOLLOWER, expand_north), (ROOT, contract)]],
    );
}

#[test]
fn a_region_has_one_leader_in_a_first_layer_of_contracted_particles() {
    let scene = scene();
    scene.assert_allows(&[
        &[(0, lead)],
        &[(0, |it| it.memory.0.set_marker(true)), (1, retire)],
    ]);
    // Particle 6 pushes particle 0 out of layer 1, and takes its place.
    let push: [&[Edit<_>]; 2] = [
        &[(0, expand_north)],
        &[(6, |it| it.head = Node::new(1, 0)), (0, contract)],
    ];
    scene.assert_allows(&[push[0], push[1], &[(6, contract)], &[(ROOT, lead)]]);
    let too_early = "leader 3 retires before layer 1 is full of contracted particles";
    scene.assert_finds(too_early, &[push[0], &[(ROOT, lead)]]);
    scene.assert_finds(too_early, &[push[0], push[1], &[(ROOT, lead)]]);
    scene.assert_finds("leader 7 is not in layer 1", &[&[(FOLLOWER, lead)]]);
    scene.assert_finds(
        "particles 0 and 1 both lead one region",
        &[&[(0, lead)], &[(1, lead)]],
    );
}

#[test]
fn a_leader_is_retired_and_leads_for_good() {
    scene().assert_finds(
        "leader 0 is not retired",
        &[&[(0, |it| it.memory.0.set_leader(true))]],
    );
    scene().assert_finds(
        "leader 0 resigns",
        &[&[(0, lead)], &[(0, |it| it.memory.0.set_leader(false))]],
    );
}

#[test]
fn each_region_is_judged_alone() {
    let scene = Scene::<Coating>::two_regions(|_| in_state(State::Root));
    // That it collides with particle 6 is for the model's checks to find.
    let unsettle_hole: Edit<_> = (ROOT, |it| it.head = Node::new(0, 0));
    scene.assert_allows(&[&[(0, lead)], &[(7, lead)]]);
    scene.assert_allows(&[&[unsettle_hole], &[(7, lead)]]);
    scene.assert_finds(
        "leader 0 retires before layer 1 is full of contracted particles",
        &[&[unsettle_hole], &[(0, lead)]],
    );
}
