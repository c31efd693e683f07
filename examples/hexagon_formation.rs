//! Particles build a hexagon as a spiral around a seed particle, after Derakhshandeh, Gmyr, Richa,
//! Scheideler and Strothmann (2015). `docs/guide/writing-an-algorithm.md` walks through it.
//!
//! `cargo run --release --example hexagon_formation -- --threads 16`

use std::process::ExitCode;

use coat_actors::End::{Head, Tail};
use coat_actors::{
    Activation, Algorithm, Arrangement, Arrow, Colour, CommandLine, Description, Neighbour, Port,
    System, Violation, packed,
};

fn main() -> ExitCode {
    CommandLine::new().algorithm::<HexagonFormation>().run()
}

packed! {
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

    fn describe() -> Description<Role> {
        Self::description("Particles build a hexagon around particle 0.")
            .example("none", 91, Arrangement::Line)
            .accepts(|instance| match instance.object() {
                [] => Ok(()),
                object => {
                    Err(Violation::new("object", "an object would be in the way")
                        .at(object.to_vec()))
                }
            })
            .succeeds(is_hexagon)
            .state(
                "idle",
                Colour::GREY,
                "It has not yet heard of the seed.",
                |it| it.memory == Role::Idle,
            )
            .state("follower", Colour::SKY, "It follows its parent.", |it| {
                matches!(it.memory, Role::Follower(_))
            })
            .state(
                "walker",
                Colour::ORANGE,
                "It walks around the part that is built.",
                |it| it.memory == Role::Walker,
            )
            .state(
                "placed",
                Colour::GREEN,
                "It is part of the hexagon.",
                |it| Self::is_finished(it.memory),
            )
            .arrow(
                "parent",
                Arrow::Thin(Colour::BLACK),
                "The particle that it follows.",
                |it| match it.memory {
                    Role::Follower(port) => Some(port),
                    _ => None,
                },
            )
            .arrow(
                "spiral",
                Arrow::Broad(Colour::WINE),
                "Where the spiral goes on.",
                |it| match it.memory {
                    Role::Placed(port) => Some(port),
                    _ => None,
                },
            )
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

/// Everyone is placed, and no ring around the seed has a gap but the outermost.
fn is_hexagon(system: &System<Role>) -> bool {
    let seed = system.instance().particles()[0];
    let mut distances: Vec<_> = system
        .particles()
        .map(|it| it.head.distance(seed))
        .collect();
    distances.sort_unstable();
    let rings = (0..).flat_map(|radius| (0..(6 * radius).max(1)).map(move |_| radius));
    system
        .particles()
        .all(|it| HexagonFormation::is_finished(it.memory))
        && rings.take(distances.len()).eq(distances)
}
