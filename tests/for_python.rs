//! The calls that only the Python package uses.

use std::ops::ControlFlow::{Break, Continue};

use coat_actors::explore::{ExploreOptions, Shapes, explore};
use coat_actors::for_python::{TraceSize, activations, all_shapes, available_memory};
use coat_actors::{
    Activation, Algorithm, AnyAlgorithm, Coating, ErrorKind, Node, Progress, Registry, Start,
};

use crate::common::Sandbox;

#[test]
fn the_rows_are_those_of_export_and_the_size_foretells_them() {
    let (sandbox, progress) = (Sandbox::new(), Progress::new());
    sandbox.write(
        "events",
        "9 remove random:2\n50 add random:5\nrest remove random:1\n",
    );
    let command = "--algorithm healing-coating --object hexagon:1 --particles 20 --seed 1 --events events --trace t --json";
    let (live, trace) = (sandbox.run(command).json(), sandbox.path("t"));
    let list = || {
        let mut lines = String::new();
        let add = |row: &_| lines += &(serde_json::to_string(row).unwrap() + "\n");
        (
            activations(&Registry::built_in(), &trace, &progress, add).unwrap(),
            lines,
        )
    };
    let (is_whole, lines) = list();
    assert!(is_whole && lines == sandbox.run("export t").stdout);
    let size = TraceSize {
        rounds: live["rounds"].as_u64(),
        particles: 23,
        steps: lines.lines().count() as u64,
    };
    assert_eq!(TraceSize::of(&trace, &progress).unwrap(), size);

    let bytes = std::fs::read(&trace).unwrap();
    sandbox.write("t", &bytes[..bytes.len() - 1]);
    assert_eq!(list(), (false, lines));
    assert_eq!(
        TraceSize::of(&trace, &progress).unwrap(),
        TraceSize {
            rounds: None,
            ..size
        }
    );
    assert_eq!(available_memory().is_some(), cfg!(target_os = "linux"));
}

/// Particle 0 is special.
struct Seeded;

impl Algorithm for Seeded {
    const NAME: &'static str = "seeded";
    const REVISION: u32 = 1;
    type Memory = u8;

    fn first_memory(start: &Start) -> u8 {
        (start.particle() == 0).into()
    }

    fn activate(_: &mut Activation<u8>) {}
}

#[test]
fn the_shapes_are_those_that_explore_goes_through() {
    let (object, options) = (&[Node::new(0, 0)], ExploreOptions::new());
    let count = |algorithm, object, most, options| {
        let mut count = 0;
        let add = |_| {
            count += 1;
            if count < 1000 {
                Continue(())
            } else {
                Break(())
            }
        };
        all_shapes(algorithm, object, most, options, add).map(|()| count)
    };
    let coating = AnyAlgorithm::of::<Coating>().unwrap();
    let explored = explore(&coating, Shapes::All { object, most: 2 }, &options).unwrap();
    assert_eq!(
        count(&coating, object, 2, &options).unwrap(),
        explored.counts.instances
    );
    assert_eq!(count(&coating, object, 20, &options).unwrap(), 1000);
    // There are 1, 3 and 11 shapes, and any of a shape's particles can be the seed.
    let seeded = AnyAlgorithm::of::<Seeded>().unwrap();
    assert_eq!(
        count(&seeded, &[], 3, &options).unwrap(),
        1 + 2 * 3 + 3 * 11
    );

    let refusal = |object, most| {
        count(&coating, object, most, &options)
            .unwrap_err()
            .to_string()
    };
    assert!(refusal(object, 0).contains("limits are 1 and 20"));
    assert!(refusal(&[], 2).contains("accepts none"));
    let progress = Progress::new();
    progress.cancel();
    let cancelled = options.clone().progress(&progress);
    let stopped = count(&coating, object, 2, &cancelled).unwrap_err();
    assert_eq!(stopped.kind(), ErrorKind::Cancelled);
}
