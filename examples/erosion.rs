//! Leader election by erosion, as surveyed by Daymude, Hinnenthal, Richa and Scheideler in
//! *Computing by Programmable Particles*. Nothing moves: the candidates wear away from the rim,
//! and stay connected, until one is left.
//!
//! `cargo run --release --example erosion -- --threads 16`

use std::collections::HashSet;
use std::process::ExitCode;

use coat_actors::End::Head;
use coat_actors::{
    Activation, Algorithm, Arrangement, Badge, Colour, CommandLine, Description, Instance,
    Particle, Port, Violation, packed,
};

fn main() -> ExitCode {
    CommandLine::new().algorithm::<Erosion>().run()
}

packed! {
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    enum Role {
        #[default]
        Unstarted,
        Candidate,
        Withdrawn,
        Leader,
    }
}

struct Erosion;

impl Algorithm for Erosion {
    const NAME: &'static str = "erosion";
    const REVISION: u32 = 1;
    type Memory = Role;

    fn activate(me: &mut Activation<Role>) {
        let around = Port::ALL.map(|port| me.neighbour(Head, port).map(|other| other.memory()));
        match me.memory() {
            Role::Unstarted => me.set_memory(Role::Candidate),
            Role::Candidate if !around.contains(&Some(Role::Unstarted)) => {
                let rivals = around.map(|role| role == Some(Role::Candidate));
                let arcs = (0..6).filter(|&side| rivals[side] && !rivals[(side + 1) % 6]);
                if !rivals.contains(&true) {
                    me.set_memory(Role::Leader);
                } else if arcs.count() == 1 {
                    me.set_memory(Role::Withdrawn);
                }
            }
            _ => {}
        }
    }

    fn is_finished(role: Role) -> bool {
        matches!(role, Role::Withdrawn | Role::Leader)
    }

    fn describe() -> Description<Role> {
        let is = |role| move |it: &Particle<Role>| it.memory == role;
        let leads = is(Role::Leader);
        Self::description("Candidates wear away from the rim until one is left.")
            .example("none", 300, Arrangement::Solid)
            .accepts(has_no_hole)
            .symmetric()
            .succeeds(move |system| system.particles().filter(leads).count() == 1)
            .invariant(move |change| {
                let is_elected = change.touched().any(|(_, _, now)| leads(&now));
                let others = change
                    .system()
                    .particles()
                    .filter(|it| it.memory != Role::Withdrawn);
                if is_elected && others.count() > 1 {
                    return Err("a leader is elected while a rival is left".into());
                }
                Ok(())
            })
            .state(
                "unstarted",
                Colour::GREY,
                "It has not been activated yet.",
                is(Role::Unstarted),
            )
            .state(
                "candidate",
                Colour::ORANGE,
                "It may still win.",
                is(Role::Candidate),
            )
            .state(
                "withdrawn",
                Colour::SKY,
                "It was on the rim, and gave way.",
                is(Role::Withdrawn),
            )
            .state("leader", Colour::WINE, "It was the last candidate.", leads)
            .badge("elected", Badge::Star(Colour::WHITE), "The leader.", leads)
            .milestone("election", "The leader is elected.", move |history| {
                history.finishes().find(|(it, _)| leads(it))?.1
            })
    }
}

/// By Euler's formula, connected particles have 1 − nodes + edges − triangles holes.
fn has_no_hole(instance: &Instance) -> Result<(), Violation> {
    if !instance.object().is_empty() {
        return Err(
            Violation::new("object", "erosion takes no object").at(instance.object().to_vec())
        );
    }
    let nodes: HashSet<_> = instance.particles().iter().collect();
    let mut holes = 1 - nodes.len() as i64;
    for node in &nodes {
        // Each edge and each triangle is counted at one of its corners.
        let [east, north_east, north_west, ..] = node
            .neighbours()
            .map(|near| i64::from(nodes.contains(&near)));
        holes += east + north_east + north_west - north_east * (east + north_west);
    }
    match holes {
        0 => Ok(()),
        _ => Err(Violation::new(
            "hole",
            format!(
                "erosion needs a system with no holes, and this one has {holes}; --arrangement solid has none"
            ),
        )),
    }
}
