//! The `bound` command, against dilations that were computed independently.

use crate::common::{Sandbox, in_repository};

fn dilations(sandbox: &Sandbox, arguments: &str) -> [u64; 2] {
    let report = sandbox
        .run(&format!("bound --json {arguments}"))
        .exits(0)
        .json();
    ["dilation", "dilation_around_object"].map(|field| report[field].as_u64().unwrap())
}

#[test]
fn the_sample_instances_have_their_recorded_dilations() {
    let index = csv::Reader::from_path(in_repository("tests/instances/dilations.csv")).unwrap();
    let rows: Vec<(String, u64, u64)> = index.into_deserialize().map(Result::unwrap).collect();
    assert!(rows.len() >= 20);
    let sandbox = Sandbox::new();
    for (file, straight, around) in rows {
        sandbox.copy(&format!("tests/instances/{file}"), "sample.csv");
        assert_eq!(
            dilations(&sandbox, "sample.csv"),
            [straight, around],
            "{file}"
        );
    }
}

#[test]
fn the_lower_bound_constructions_have_the_dilations_that_the_paper_implies() {
    for (arguments, dilation) in [
        // With B1 = 20,004, the last of 20,003 particles has to come down to layer 1.
        ("--object line:10000 --arrangement short-line", 20_002),
        // 55 layers around hexagon:3 hold 10,230 particles, and 54 hold 9,882.
        ("--particles 10000 --arrangement line", 10_000 - 55),
        // The gap closes when half of the ring takes one step.
        ("--object line:20000 --arrangement gap", 1),
    ] {
        assert_eq!(
            dilations(&Sandbox::new(), arguments),
            [dilation; 2],
            "{arguments}"
        );
    }
}

#[test]
fn force_admits_a_narrow_tunnel_and_no_other_fault() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/gallery/bottle.txt", "bottle.txt");
    let line = "bottle.txt --particles 9 --arrangement line";
    sandbox
        .run(&format!("bound {line}"))
        .is_refused("too narrow");
    assert_eq!(dilations(&sandbox, &format!("{line} --force")), [8, 8]);
    sandbox
        .run("bound bottle.txt --force")
        .is_refused("no particles");
}
