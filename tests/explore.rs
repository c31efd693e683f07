//! `explore` as a command, and the systems that are exhausted.

use crate::common::Sandbox;
use serde_json::{Value, json};

const COATINGS: [&str; 2] = ["universal-coating", "tunnel-coating"];

#[track_caller]
fn holds(sandbox: &Sandbox, arguments: &str) -> Value {
    let answer = sandbox
        .run(&format!("explore {arguments} --json"))
        .exits(0)
        .json();
    assert_eq!(answer["verdict"], "holds");
    answer
}

#[track_caller]
fn number(answer: &Value, field: &str) -> u64 {
    answer[field].as_u64().unwrap()
}

fn explore_small(name: &str, options: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.copy(&format!("examples/small/{name}.txt"), "in.txt");
    holds(&sandbox, &format!("in.txt {options}"))
}

/// Returns the number of states.
fn small(name: &str, options: &str) -> u64 {
    number(&explore_small(name, options), "states")
}

/// Returns `field` for each coating.
fn on_one_node(options: &str, field: &str) -> [u64; 2] {
    COATINGS.map(|algorithm| {
        let arguments = format!("--object hexagon:0 --algorithm {algorithm} {options}");
        number(&holds(&Sandbox::new(), &arguments), field)
    })
}

#[test]
fn both_coatings_hold_on_short_lines() {
    let line = |count| on_one_node(&format!("--arrangement line --particles {count}"), "states");
    assert_eq!(
        [1, 2, 3, 4, 5].map(line),
        [[2, 3], [15, 22], [131, 160], [1551, 1264], [20_997, 9553]]
    );
}

#[test]
fn both_coatings_hold_on_every_small_shape() {
    assert_eq!(
        on_one_node("--all-shapes 3", "instances"),
        [6 + 33 + 176; 2]
    );
    assert_eq!(
        on_one_node("--all-shapes 2 --port-offsets all", "instances"),
        [6 + 33; 2]
    );
}

#[test]
fn the_papers_algorithm_holds_on_a_ring_and_with_fixed_coins_on_layer_2() {
    assert_eq!(small("ring", ""), 878_426);
    assert_eq!(small("ring-and-one", "--fixed-coins"), 12_185);
}

#[track_caller]
fn has_movement_an_election_and_a_second_layer(name: &str, options: &str) -> u64 {
    let answer = explore_small(name, options);
    assert_eq!(
        answer["reached"],
        json!({"election": true, "second_layer": true})
    );
    assert!(number(&answer["met"]["movements"], "pull") > 0);
    number(&answer, "states")
}

#[test]
fn the_papers_algorithm_holds_where_it_moves_elects_and_starts_a_second_layer() {
    for flags in ["keep", "drop"] {
        let options = format!("--fixed-coins --param flags={flags}");
        assert_eq!(
            has_movement_an_election_and_a_second_layer("gap", &options),
            164_967
        );
    }
}

#[test]
#[ignore = "slow"]
fn tunnel_coating_holds_where_it_moves_elects_and_starts_a_second_layer() {
    let options = "--fixed-coins --algorithm tunnel-coating";
    assert_eq!(
        has_movement_an_election_and_a_second_layer("ring-and-one", options),
        17_409_928
    );
}

#[test]
#[ignore = "slow"]
fn both_coatings_hold_on_every_shape_of_up_to_4() {
    assert_eq!(
        on_one_node("--all-shapes 4", "states"),
        [1_345_953, 2_066_676]
    );
    assert_eq!(
        on_one_node("--all-shapes 3 --port-offsets all", "states"),
        [600_764, 1_009_795]
    );
}

#[test]
fn tunnel_coating_holds_in_tunnels() {
    for name in ["tunnel", "closed-tunnel"] {
        assert!(small(name, "--algorithm tunnel-coating --fixed-coins") > 9000);
    }
}

#[test]
#[ignore = "slow"]
fn tunnel_coating_holds_on_a_ring() {
    assert_eq!(small("ring", "--algorithm tunnel-coating"), 63_202_946);
}

/// How many shapes of up to `most` particles the example accepts, and from how many starts.
fn exhaust(example: &str, most: usize, options: &str) -> [u64; 2] {
    let answer = holds(
        &Sandbox::for_example(example),
        &format!("--all-shapes {most} {options}"),
    );
    ["instances", "searches"].map(|field| number(&answer, field))
}

#[test]
fn erosion_and_hexagon_formation_hold_on_every_shape_of_up_to_4() {
    let shapes = 1 + 3 + 11 + 44;
    assert_eq!(exhaust("erosion", 4, ""), [shapes, shapes]);
    assert_eq!(
        exhaust("hexagon_formation", 4, ""),
        [shapes, 1 + 2 * 3 + 3 * 11 + 4 * 44]
    );
}

/// There are 1,059 such shapes (OEIS A001207), and only the ring has a hole.
#[test]
#[ignore = "slow"]
fn erosion_and_hexagon_formation_hold_on_every_shape_of_up_to_6() {
    assert_eq!(exhaust("erosion", 6, ""), [1058, 1058]);
    assert_eq!(exhaust("hexagon_formation", 6, ""), [1059, 6030]);
}

#[test]
fn a_violation_comes_with_a_trace_that_every_tool_plays() {
    let sandbox = Sandbox::for_example("erosion");
    sandbox.write("ring.txt", " o o\no . o\n o o\n");
    sandbox.run("explore ring.txt").is_refused("--force");
    let answer = sandbox
        .run("explore ring.txt --force --trace t --json")
        .exits(1)
        .json();
    assert_eq!(
        [&answer["verdict"], &answer["violation"]["kind"]],
        ["violated", "deadlock"]
    );
    let particles = answer["violation"]["instance"]["particles"].as_array();
    assert_eq!(particles.map(Vec::len), Some(6));
    let replayed = sandbox.run("replay t --verify --json").exits(1).json();
    assert_eq!(
        [&replayed["outcome"], &replayed["scheduler"]],
        ["stuck", "explored"]
    );
    assert_eq!(replayed["activations"], 6);
    for command in [
        "view t -o t.html",
        "render t -o t.svg",
        "export t --all",
        "analyse t",
    ] {
        sandbox.run(command).exits(0);
    }
}

#[test]
fn a_counterexample_lists_its_fault_and_every_tool_plays_its_trace() {
    let sandbox = Sandbox::new();
    let line = "--algorithm tunnel-coating --object hexagon:0 --arrangement line --particles 2";
    let explore = format!("explore {line} --faults 1");
    let printed = sandbox.run(&explore).exits(1).stdout;
    for part in [
        "up to 1 crash or removal, the algorithm's invariants only until the first fault",
        "5 activations and 1 fault",
        "\n  particle 1 is removed\n",
    ] {
        assert!(printed.contains(part), "{printed}");
    }
    let answer = sandbox
        .run(&format!("{explore} --trace t --json"))
        .exits(1)
        .json();
    assert_eq!(answer["scope"]["faults"], 1);
    assert_eq!(answer["violation"]["kind"], "deadlock");
    let replayed = sandbox
        .run("replay t --verify --steps --json")
        .exits(1)
        .json();
    assert_eq!(replayed["outcome"], "stuck");
    assert_eq!(replayed["events"][0]["kind"], "remove");
    for field in ["steps", "events"] {
        assert_eq!(answer["violation"][field], replayed[field]);
    }
    for command in ["view t -o t.html", "render t -o t.svg", "export t --all"] {
        sandbox.run(command).exits(0);
    }
}

#[test]
fn the_scope_says_which_faults_were_tried() {
    let sandbox = Sandbox::new();
    let one = "--algorithm tunnel-coating --object hexagon:0 --particles 1";
    let (without, with) = (
        holds(&sandbox, one),
        holds(&sandbox, &format!("{one} --faults 2")),
    );
    assert_eq!(
        [&without["scope"]["faults"], &without["fault_transitions"]],
        [0, 0]
    );
    assert!(number(&with, "fault_transitions") > 0);
    for (answer, limit) in [
        (&without, "faults"),
        (&with, "faults that add, grow or carve"),
        (&with, "one fault that strikes several particles"),
    ] {
        let not_checked = answer["scope"]["not_checked"].as_array().unwrap();
        assert!(not_checked.contains(&limit.into()), "{not_checked:?}");
    }
}

/// This file stands for what users have stored. Never record it again to make this pass.
#[test]
fn a_stored_counterexample_of_format_3_replays_with_its_own_coins() {
    let sandbox = Sandbox::new();
    sandbox.copy("traces/counterexamples/stray.trace", "t");
    assert_eq!(std::fs::read(sandbox.path("t")).unwrap()[8], 3);
    let replayed = sandbox.run("replay t --verify --json").exits(1).json();
    assert_eq!(
        [&replayed["outcome"], &replayed["digest"]],
        ["stuck", "951834e70d094134"]
    );
    assert!(replayed["election_rounds"].is_u64());
}

#[test]
fn limits_give_incomplete_and_bad_options_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/small/ring.txt", "ring.txt");
    for (limit, cause) in [
        ("--max-states 100", "states"),
        ("--max-memory 3M", "memory"),
    ] {
        let answer = sandbox
            .run(&format!("explore ring.txt {limit} --trace t --json"))
            .exits(1)
            .json();
        assert_eq!(
            [&answer["verdict"], &answer["stopped_by"]],
            ["incomplete", cause]
        );
        assert!(number(&answer, "bytes") < 4_000_000 && !sandbox.path("t").exists());
    }
    for (options, cause) in [
        ("--port-offsets 1,2", "each of the 6 particles"),
        ("--port-offsets 0,0,0,0,0,6", "--port-offsets"),
        ("--port-offsets all,1", "not both"),
        ("--all-shapes 2 --port-offsets 1,2", "fits one shape"),
        ("--all-shapes 21", "the limits are 1 and 20"),
        ("--all-shapes 2 --particles 2", "cannot be used with"),
        ("--trace ring.txt", "would replace"),
        ("--trace -", "needs a file"),
        ("--max-states 0", "1 or more"),
        ("--faults -1", "--faults"),
        ("--faults many", "--faults"),
    ] {
        sandbox
            .run(&format!("explore ring.txt {options}"))
            .is_refused(cause);
    }
    sandbox.run("--scheduler explored").is_refused("explored");
}

#[test]
fn the_first_line_and_the_json_give_the_scope_and_what_never_happened() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/small/ring-and-one.txt", "in.txt");
    let line = "--object hexagon:0 --arrangement line --particles 3";
    for (arguments, first_line) in [
        (
            line,
            "holds: for one shape of 3 particles, 1 of its 216 choices of port offsets, every order, \
             every coin; but no run reaches election or second_layer",
        ),
        (
            "--object hexagon:0 --all-shapes 1 --port-offsets all",
            "holds: for all connected shapes of up to 1 particle, all choices of port offsets, every order, \
             every coin; but nothing moves, and no run reaches election or second_layer",
        ),
        (
            "in.txt --fixed-coins",
            "holds: for one shape of 7 particles, 1 of its 279,936 choices of port offsets, every \
             order, the coins of seed 0",
        ),
    ] {
        let printed = sandbox.run(&format!("explore {arguments}")).exits(0).stdout;
        assert_eq!(printed.lines().next(), Some(first_line));
        assert!(printed.contains("on threads the default is drop"));
    }
    let on_line = holds(&sandbox, &format!("{line} --port-offsets all"));
    let scope = ["shapes", "port_offsets", "coins"].map(|part| on_line["scope"][part].clone());
    assert_eq!(scope, ["fixed", "all", "all"]);
    assert_eq!([&on_line["instances"], &on_line["searches"]], [1, 216]);
    assert_eq!(
        on_line["reached"],
        json!({"election": false, "second_layer": false})
    );
    assert_eq!(on_line["met"]["states"]["retired"], false);
    assert_eq!(on_line["met"]["milestones"]["election"], 0);
    let on_ring = holds(&sandbox, "in.txt --fixed-coins");
    assert_eq!(
        on_ring["reached"],
        json!({"election": true, "second_layer": true})
    );
    assert_eq!(
        on_ring["met"]["milestones"],
        json!({"election": 1, "layer": 2})
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_limit_of_the_system_on_memory_gives_incomplete() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/small/ring.txt", "ring.txt");
    for limit in ["-v 70000", "-d 30000"] {
        let script =
            format!("ulimit {limit}; $COAT explore ring.txt --algorithm tunnel-coating --json");
        let answer = sandbox.run_shell(&script).exits(1).json();
        assert_eq!(
            [&answer["verdict"], &answer["stopped_by"]],
            ["incomplete", "memory"]
        );
        assert!(number(&answer, "states") > 10_000);
    }
    let large = "ulimit -v 150000; $COAT explore --particles 200k --max-states 100 --json";
    assert_eq!(
        sandbox.run_shell(large).exits(1).json()["stopped_by"],
        "memory"
    );
}
