//! Each invariant against a planted flaw, and against the nearest thing that it allows.

use super::{TunnelCoating, TunnelMemory};
use crate::algorithms::core_growth::memory::{Role, Site};
use crate::algorithms::planted_flaws::{Edit, Scene};
use crate::lattice::Node;
use crate::model::{End, Particle, Port};

type It = Particle<TunnelMemory>;

/// The idle particle that keeps layer 1 from being all core.
const GAP: usize = 5;
/// The followers in layers 2, 3 and 4. The coating will have no layer 4.
const IN_LAYER_2: usize = 6;
const IN_LAYER_3: usize = 7;
const IN_LAYER_4: usize = 8;

const CLOSE_RING: Edit<TunnelMemory> = (GAP, join_core);

fn scene() -> Scene<TunnelCoating> {
    Scene::ring_and_line(first_memory)
}

/// Particles 0 to 4 are core, and each follower has its credit.
fn first_memory(id: usize) -> TunnelMemory {
    match id {
        0..GAP => in_role(Role::Surface),
        GAP => in_role(Role::Idle),
        _ => in_role(Role::Follower),
    }
}

fn in_role(role: Role) -> TunnelMemory {
    TunnelMemory {
        head: Site::new().with_role(role),
        credits: u8::from(role == Role::Follower),
        ..TunnelMemory::default()
    }
}

fn join_core(it: &mut It) {
    it.memory = in_role(Role::Surface);
}

fn lead(it: &mut It) {
    it.memory = in_role(Role::Tree);
}

fn join_tree(it: &mut It) {
    lead(it);
    it.memory.head = it.memory.head.with_parent(Some(Port::new(0)));
}

fn hold_credits<const COUNT: u8>(it: &mut It) {
    it.memory.credits = COUNT;
}

/// Particle 0 expands into (1, 1), of layer 2.
fn expand_as(it: &mut It, role: Role) {
    it.head = Node::new(1, 1);
    it.memory = it
        .memory
        .expanded_into(Site::new().with_role(role), Default::default());
}

/// A follower gives particle 0 the credit that it spends on a new node of the core.
const CLAIM: &[Edit<TunnelMemory>] = &[
    (0, |it| expand_as(it, Role::Surface)),
    (IN_LAYER_2, hold_credits::<0>),
];

#[test]
fn credits_plus_bubbles_equal_followers() {
    let scene = scene();
    let differ = |by| format!("credits plus bubbles come to differ from the followers by {by}");
    scene.assert_allows(&[&[(GAP, |it| it.memory = in_role(Role::Follower))]]);
    scene.assert_allows(&[&[CLOSE_RING], CLAIM]);
    scene.assert_finds(&differ(1), &[&[(0, hold_credits::<1>)]]);
    scene.assert_finds(&differ(-1), &[&[(IN_LAYER_2, hold_credits::<0>)]]);
    scene.assert_finds(&differ(1), &[&[CLOSE_RING], &CLAIM[..1]]);
    scene.assert_finds(
        &differ(-1),
        &[&[(GAP, |it| it.memory.head.set_role(Role::Follower))]],
    );
}

#[test]
fn a_particle_holds_at_most_two_credits() {
    let second: &[Edit<_>] = &[
        (IN_LAYER_3, hold_credits::<0>),
        (IN_LAYER_2, hold_credits::<2>),
    ];
    let third: &[Edit<_>] = &[
        (IN_LAYER_4, hold_credits::<0>),
        (IN_LAYER_2, hold_credits::<3>),
    ];
    scene().assert_finds("particle 6 holds 3 credits", &[second, third]);
}

#[test]
fn the_core_keeps_its_nodes_their_roles_and_its_leader() {
    let scene = scene();
    let message = "the core loses node (1, 0)";
    let give_up_tail: Edit<TunnelMemory> = (0, |it| {
        it.tail = it.head;
        it.memory = it.memory.without(End::Tail);
        it.memory.credits = 1;
    });
    let take_its_place: Edit<_> = (IN_LAYER_2, |it| {
        (it.head, it.tail) = (Node::new(1, 0), Node::new(1, 0));
        join_core(it);
    });
    scene.assert_finds(message, &[&[(0, |it| it.memory = in_role(Role::Idle))]]);
    scene.assert_finds(message, &[&[CLOSE_RING], CLAIM, &[give_up_tail]]);
    scene.assert_allows(&[
        &[CLOSE_RING],
        CLAIM,
        &[
            give_up_tail,
            take_its_place,
            (IN_LAYER_3, hold_credits::<0>),
        ],
    ]);
    scene.assert_finds(message, &[&[(0, join_tree)], &[(0, join_core)]]);
    scene.assert_finds(message, &[&[CLOSE_RING], &[(0, lead)], &[(0, join_tree)]]);
}

#[test]
fn no_node_is_taken_but_for_the_core() {
    scene().assert_finds(
        "node (1, 1) is taken, but not for the core",
        &[&[(0, |it| expand_as(it, Role::Follower))]],
    );
    scene().assert_finds(
        "node (2, 0) is taken, but not for the core",
        &[&[(IN_LAYER_2, |it| it.memory = in_role(Role::Idle))]],
    );
}

#[test]
fn a_node_joins_the_core_only_when_the_layer_below_is_all_core() {
    let scene = scene();
    let early = |x, y| format!("node {} starts a layer early", Node::new(x, y));
    // By then one node of layer 1 is under a tail.
    scene.assert_allows(&[
        &[CLOSE_RING],
        CLAIM,
        &[
            (IN_LAYER_2, |it| it.memory.head.set_role(Role::Surface)),
            (IN_LAYER_3, hold_credits::<0>),
        ],
    ]);
    scene.assert_finds(&early(2, 0), &[&[(IN_LAYER_2, join_core)]]);
    scene.assert_finds(&early(1, 1), &[CLAIM]);
    scene.assert_finds(&early(3, 0), &[&[CLOSE_RING], &[(IN_LAYER_3, join_core)]]);
    scene.assert_finds(&early(4, 0), &[&[CLOSE_RING], &[(IN_LAYER_4, join_core)]]);
}

#[test]
fn a_region_has_one_leader_in_a_first_layer_that_is_all_core() {
    let scene = scene();
    scene.assert_allows(&[
        &[CLOSE_RING],
        &[(0, lead)],
        &[(1, join_tree), (0, |it| it.memory.head.set_is_done(true))],
    ]);
    scene.assert_finds(
        "node (1, 0) leads before layer 1 is all core",
        &[&[(0, lead)]],
    );
    scene.assert_finds(
        "nodes (1, 0) and (-1, 0) both lead one region",
        &[&[CLOSE_RING], &[(0, lead)], &[(3, lead)]],
    );
    scene.assert_finds(
        "the leader at (2, 0) is not in layer 1",
        &[&[CLOSE_RING], &[(IN_LAYER_2, lead)]],
    );
}

#[test]
fn each_region_is_judged_alone() {
    let scene = Scene::<TunnelCoating>::two_regions(|id| match id {
        0..=IN_LAYER_2 => first_memory(id),
        _ => in_role(Role::Surface),
    });
    scene.assert_allows(&[
        &[(7, lead)],
        &[CLOSE_RING],
        &[(0, lead)],
        &[(IN_LAYER_2, join_tree)],
    ]);
    scene.assert_finds(
        "node (1, 0) leads before layer 1 is all core",
        &[&[(0, lead)]],
    );
    scene.assert_finds(
        "node (0, 0) starts a layer early",
        &[&[(IN_LAYER_2, join_core)]],
    );
}
