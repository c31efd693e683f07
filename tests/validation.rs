//! Validity, the generators, and the `generate` and `check` commands.

use crate::common::{Sandbox, Validate, files_in, in_repository};
use coat_actors::{Arrangement, Instance, Node};

const SHAPES: [&str; 8] = [
    "hexagon:0",
    "line:7",
    "wedge:6",
    "star:4",
    "bowl:5",
    "cup:8",
    "spiral:7",
    "ring:4",
];

fn generate(shape: &str, particles: usize, arrangement: Arrangement, seed: u64) -> Instance {
    Instance::generate(&shape.parse().unwrap(), particles, arrangement, seed).unwrap()
}

fn nodes(pairs: &[(i32, i32)]) -> Vec<Node> {
    pairs.iter().map(|&(x, y)| Node::new(x, y)).collect()
}

fn layer_of(node: Node, instance: &Instance) -> u64 {
    instance
        .object()
        .iter()
        .map(|at| at.distance(node))
        .min()
        .unwrap()
}

#[test]
fn the_valid_files_pass_and_the_narrow_ones_do_not() {
    let sandbox = Sandbox::new();
    let check = |file| {
        std::fs::copy(file, sandbox.path("instance.csv")).unwrap();
        sandbox.run("check instance.csv --json")
    };
    for file in files_in(&in_repository("tests/instances/valid")) {
        assert_eq!(check(file).exits(0).json()["valid"], true);
    }
    for file in files_in(&in_repository("tests/instances/narrow")) {
        let ran = check(file);
        assert_eq!(ran.json()["violation"]["condition"], "narrow_tunnel");
        match ran.json()["violation"]["room"] == 0 {
            true => ran.is_refused("with any number of particles"),
            false => ran.is_refused("has room for"),
        };
    }
}

#[test]
fn each_broken_condition_is_named_with_a_node() {
    let object = [(9, 9), (0, 0), (1, 0)];
    for (object, particles, reason) in [
        (&[][..], &[(0, 0)][..], "no object"),
        (&object, &[(2, 0)], "no path of object nodes joins (9, 9)"),
        (&object[1..], &[], "no particles"),
        (&object[1..], &[(2, 0), (3, 1)], "particle 1 at (3, 1)"),
    ] {
        let instance = Instance::new(nodes(object), nodes(particles)).unwrap();
        let message = instance.validate().unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn the_reported_room_is_the_largest_valid_count() {
    for shape in ["cup:3", "cup:6", "spiral:4", "spiral:8"] {
        let crowded = generate(shape, 5000, Arrangement::Line, 0)
            .validate()
            .unwrap_err()
            .to_string();
        let room = crowded
            .split("room for ")
            .nth(1)
            .unwrap()
            .split(' ')
            .next()
            .unwrap();
        let room: usize = room.parse().unwrap();
        assert!(
            generate(shape, room, Arrangement::Blob, 1)
                .validate()
                .is_ok()
        );
        assert!(
            generate(shape, room + 1, Arrangement::Blob, 1)
                .validate()
                .is_err()
        );
    }
}

#[test]
fn a_hole_has_a_room_of_its_own() {
    // Inside are layers of 18, 12, 6 and 1 nodes, and the last is no ring.
    let ring = generate("ring:4", 0, Arrangement::Line, 0);
    let inside = generate("hexagon:3", 0, Arrangement::Line, 0);
    let filled =
        |count: usize| Instance::new(ring.object().into(), inside.object()[..count].into());
    assert!(filled(30).unwrap().validate().is_ok());
    let message = filled(31).unwrap().validate().unwrap_err().to_string();
    assert!(
        message.contains("at (0, 0)") && message.contains("the hole has room for 30"),
        "{message}"
    );
}

#[test]
fn open_shapes_have_room_for_many_layers() {
    for family in ["hexagon", "line", "wedge", "star", "bowl", "ring"] {
        for size in 1..12 {
            let shape = format!("{family}:{size}");
            assert!(
                generate(&shape, 5000, Arrangement::Line, 0)
                    .validate()
                    .is_ok(),
                "{shape}"
            );
        }
    }
}

#[test]
fn a_long_line_at_the_coordinate_limit_is_valid() {
    let corner = 1_050_000_000;
    let line = (1..=100_000).map(|step| Node::new(corner - step, step - corner));
    let instance = Instance::new(vec![Node::new(corner, -corner)], line.collect()).unwrap();
    instance.validate().unwrap();
    assert!(Instance::new(vec![Node::new(corner + 1, 0)], Vec::new()).is_err());
    let shape = "line:1".parse().unwrap();
    assert!(Instance::generate(&shape, usize::MAX, Arrangement::Blob, 0).is_err());
}

#[test]
fn published_seeds_keep_their_blobs() {
    let blob = generate("hexagon:3", 2000, Arrangement::Blob, 1);
    assert_eq!(blob.particles()[..3], nodes(&[(4, -3), (0, -4), (-1, -3)]));
    assert_eq!(
        blob.particles()[1997..],
        nodes(&[(23, -23), (29, -17), (29, -8)])
    );
}

#[test]
fn a_blob_that_walls_itself_in_still_gets_every_particle() {
    // With this seed, all six nodes around the point are first drawn to stay empty.
    let blob = generate("hexagon:0", 50, Arrangement::Blob, 505151);
    assert_eq!(blob.particles().len(), 50);
    blob.validate().unwrap();
}

#[test]
fn the_lower_bound_constructions_fit_every_shape() {
    for shape in SHAPES {
        let line = generate(shape, 40, Arrangement::Line, 0);
        assert!(
            line.particles()
                .iter()
                .map(|&at| layer_of(at, &line))
                .eq(1..=40),
            "{shape}"
        );

        let gap = generate(shape, 0, Arrangement::Gap, 0);
        let raised = gap
            .particles()
            .iter()
            .map(|&at| layer_of(at, &gap))
            .filter(|&layer| layer > 1);
        assert!(raised.eq([2]), "{shape}");

        let short_line = generate(shape, 0, Arrangement::ShortLine, 0);
        assert_eq!(short_line.particles().len() + 1, gap.particles().len());
        assert!(
            [line, gap, short_line]
                .iter()
                .all(|each| each.validate().is_ok()),
            "{shape}"
        );
    }
}

#[test]
fn the_gap_is_below_the_middle_of_a_line_and_the_spare_above_it() {
    let gap = generate("line:9", 0, Arrangement::Gap, 0);
    assert_eq!(gap.particles().len(), 22);
    assert!(gap.particles().contains(&Node::new(3, 2)));
    assert!(!gap.particles().contains(&Node::new(4, -1)));
}

#[test]
fn an_unseeded_blob_can_be_made_again_from_its_reported_seed() {
    let sandbox = Sandbox::new();
    let first = sandbox.run("generate --particles 50").exits(0);
    let seed = first.stderr.trim().rsplit("seed ").next().unwrap();
    let again = sandbox.run(&format!("generate --particles 50 --seed {seed}"));
    assert!(first.stdout.starts_with("kind,x,y,seed\n") && first.stdout == again.stdout);
}

#[test]
fn generate_writes_an_invalid_instance_only_when_forced_and_never_over_its_input() {
    let sandbox = Sandbox::new();
    sandbox
        .run("generate --object cup:3 -o cup.csv")
        .is_refused("--force");
    assert!(!sandbox.path("cup.csv").exists());
    sandbox
        .run("generate --object cup:3 -o cup.csv --force")
        .exits(0);
    assert_eq!(sandbox.read("cup.csv").matches("particle").count(), 2000);
    sandbox
        .run("generate cup.csv -o cup.csv --force")
        .is_refused("would replace");
}

#[test]
fn only_a_bare_object_takes_particles_from_the_options() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/gallery/horseshoe.txt", "bare");
    sandbox.copy("examples/gallery/pebble.txt", "whole");
    let ran = sandbox.run("check bare --particles 300 --json").exits(0);
    assert_eq!(ran.json()["regions"][0]["particles"], 300);
    assert_eq!(
        sandbox.run("check bare --arrangement gap").exits(0).stderr,
        ""
    );
    let overruled = sandbox
        .run("check bare --arrangement gap --particles 5")
        .exits(0);
    assert!(overruled.stderr.contains("on this object, not 5"));
    for (arguments, reason) in [
        ("check bare", "--particles N"),
        ("check bare --arrangement line", "--particles N"),
        ("check whole --particles 5", "already has particles"),
        ("check whole --object line:3", "cannot be used with"),
        ("check bare --particles 0", "1 or more"),
        ("check bare --particles 16000001", "limit"),
        (
            "check --object line:9000000 --arrangement gap",
            "18000004 particles are more",
        ),
        (
            "check --object maze:2827 --arrangement short-line",
            "16006479 particles are more",
        ),
    ] {
        sandbox.run(arguments).is_refused(reason);
    }
}
