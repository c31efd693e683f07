//! A second amoebot algorithm, written against the public `Algorithm` trait alone.
//!
//! Particles build a hexagon as a spiral around a seed particle, after Derakhshandeh, Gmyr, Richa,
//! Scheideler and Strothmann (2015). `docs/writing-an-algorithm.md` walks through it.
//!
//! `cargo run --release --example hexagon_formation`

use coat_actors::End::{Head, Tail};
use coat_actors::{
    Activation, Algorithm, Ending, Instance, Memory, Neighbour, Node, Options, Port, Replay,
    simulate,
};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Role {
    #[default]
    Idle,
    /// Follows whoever is behind this port.
    Follower(Port),
    /// Walks around the part that is built.
    Walker,
    /// Part of the hexagon. The spiral goes on through this port.
    Placed(Port),
}

impl Memory for Role {
    fn to_bits(self) -> u128 {
        match self {
            Self::Idle => 0,
            Self::Walker => 1,
            Self::Follower(port) => 8 + u128::from(port.label()),
            Self::Placed(port) => 16 + u128::from(port.label()),
        }
    }

    fn from_bits(bits: u128) -> Self {
        match bits {
            0 => Self::Idle,
            1 => Self::Walker,
            8..16 => Self::Follower(Port::new(bits as u8 % 8)),
            _ => Self::Placed(Port::new(bits as u8 % 8)),
        }
    }
}

struct HexagonFormation;

type Me<'a> = Activation<'a, Role>;

impl Algorithm for HexagonFormation {
    const NAME: &'static str = "hexagon-formation";
    const REVISION: u32 = 1;
    const SEED_PARTICLE: Option<Role> = Some(Role::Placed(Port::new(0)));
    type Memory = Role;

    fn activate(me: &mut Me) {
        if me.tail_port().is_some() {
            return contract_if_free(me);
        }
        match (me.memory(), find(me, is_placed)) {
            (Role::Placed(_), _) => {}
            (Role::Walker, Some(wall)) => walk(me, wall),
            (_, Some(_)) => me.set_memory(Role::Walker),
            (Role::Follower(parent), None) => follow(me, parent),
            (_, None) => {
                if let Some(parent) = find(me, |other| other.memory() != Role::Idle) {
                    me.set_memory(Role::Follower(parent));
                }
            }
        }
    }

    fn is_finished(role: Role) -> bool {
        matches!(role, Role::Placed(_))
    }
}

fn contract_if_free(me: &mut Me) {
    let needs_my_tail = |other: Neighbour<Role>| {
        other.memory() == Role::Idle
            || (other.end() == Head && other.memory() == Role::Follower(other.port_back()))
    };
    if !Port::ALL
        .into_iter()
        .filter_map(|port| me.neighbour(Tail, port))
        .any(needs_my_tail)
    {
        me.contract();
    }
}

fn follow(me: &mut Me, parent: Port) {
    let Some(ahead) = me
        .neighbour(Head, parent)
        .filter(|other| other.end() == Tail)
    else {
        return;
    };
    if let Some(head_to_tail) = ahead.tail_port() {
        me.set_memory(Role::Follower(ahead.my_port(head_to_tail.opposite())));
        me.push(parent);
    }
}

fn walk(me: &mut Me, wall: Port) {
    let mut turning = (1..6).map(|sixths| wall.clockwise(sixths));
    let Some(onward) = turning.find(|&port| !me.neighbour(Head, port).is_some_and(is_placed))
    else {
        return;
    };
    if find(me, |other| {
        other.memory() == Role::Placed(other.port_back())
    })
    .is_some()
    {
        me.set_memory(Role::Placed(onward));
    } else if me.is_empty(Head, onward) {
        me.expand(onward);
    }
}

fn find(me: &Me, test: impl Fn(Neighbour<Role>) -> bool) -> Option<Port> {
    Port::ALL
        .into_iter()
        .find(|&port| me.neighbour(Head, port).is_some_and(&test))
}

fn is_placed(other: Neighbour<Role>) -> bool {
    HexagonFormation::is_finished(other.memory())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    const RADIUS: i32 = 5;
    let folder = tempfile::tempdir()?;
    let trace = folder.path().join("hexagon.trace");

    // A line of just enough particles, with the seed at the origin and no object.
    let line = (0..=3 * RADIUS * (RADIUS + 1)).map(|x| Node::new(x, 0));
    let instance = Instance::new(Vec::new(), line.collect())?;
    let live = simulate::<HexagonFormation>(&instance, &Options::new(1).threads(16).trace(&trace))?;

    let nodes: Vec<Node> = live
        .particles
        .iter()
        .map(|particle| particle.head)
        .collect();
    for y in (-RADIUS..=RADIUS).rev() {
        let row = (-RADIUS..=RADIUS).map(|x| {
            if nodes.contains(&Node::new(x, y)) {
                "o "
            } else {
                "  "
            }
        });
        println!(
            "{}{}",
            " ".repeat((y + RADIUS) as usize),
            row.collect::<String>().trim_end()
        );
    }
    assert_eq!(live.ending, Ending::Stable);
    assert!(
        nodes
            .iter()
            .all(|node| node.distance(Node::new(0, 0)) <= RADIUS as u64)
    );

    let replayed = Replay::<HexagonFormation>::open(&trace)?.finish()?;
    assert_eq!(replayed.digest, live.digest);
    println!(
        "{} rounds and {} moves on 16 threads, and the same on replay",
        live.rounds, live.moves
    );
    Ok(())
}
