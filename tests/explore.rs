//! `explore` and `analyse` as commands, and the systems that are exhausted.

mod common;

use std::collections::BTreeSet;

use coat_actors::{Instance, Node};
use common::Sandbox;
use serde_json::Value;

const COATINGS: [&str; 2] = ["universal-coating", "tunnel-coating"];

/// Returns the number of states.
#[track_caller]
fn holds(sandbox: &Sandbox, arguments: &str) -> u64 {
    let answer = sandbox
        .run(&format!("explore {arguments} --json"))
        .exits(0)
        .json();
    assert_eq!(answer["verdict"], "holds");
    answer["states"].as_u64().unwrap()
}

fn small(name: &str, options: &str) -> u64 {
    let sandbox = Sandbox::new();
    sandbox.copy(&format!("examples/small/{name}.txt"), "in.txt");
    holds(&sandbox, &format!("in.txt {options}"))
}

#[test]
fn both_coatings_hold_on_short_lines() {
    let counts = COATINGS.map(|algorithm| {
        [1, 2, 3, 4, 5].map(|count| holds(&Sandbox::new(), &format!("--object hexagon:0 --arrangement line --particles {count} --algorithm {algorithm}")))
    });
    assert_eq!(
        counts,
        [[2, 15, 131, 1551, 20_997], [3, 22, 160, 1264, 9553]]
    );
}

#[test]
fn the_papers_algorithm_holds_on_a_ring_and_with_fixed_coins_on_layer_2() {
    assert_eq!(small("ring", ""), 878_426);
    assert_eq!(small("ring-and-one", "--fixed-coins"), 12_185);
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

/// Every connected set of up to `most` nodes, once for each way that it can lie.
fn connected_systems(most: usize) -> Vec<Vec<Node>> {
    let mut all = vec![vec![Node::new(0, 0)]];
    for size in 1..most {
        let mut larger = BTreeSet::new();
        for nodes in all.iter().filter(|nodes| nodes.len() == size) {
            for next in nodes
                .iter()
                .flat_map(|node| node.neighbours())
                .filter(|next| !nodes.contains(next))
            {
                let grown: BTreeSet<_> = nodes.iter().copied().chain([next]).collect();
                let first = *grown.first().unwrap();
                larger.insert(
                    grown
                        .iter()
                        .map(|node| Node::new(node.x - first.x, node.y - first.y))
                        .collect(),
                );
            }
        }
        all.extend(larger);
    }
    all
}

/// Returns how many systems it accepts, and their states in all. Each particle is first in turn,
/// if the algorithm treats the first apart.
fn exhaust(example: &str, most: usize, has_seed_particle: bool) -> (usize, u64) {
    let (sandbox, mut systems, mut states) = (Sandbox::for_example(example), 0, 0);
    for mut nodes in connected_systems(most) {
        for _ in 0..if has_seed_particle { nodes.len() } else { 1 } {
            Instance::new(Vec::new(), nodes.clone())
                .unwrap()
                .write(sandbox.path("in.csv"))
                .unwrap();
            if !has_seed_particle && sandbox.run("check in.csv").status == Some(2) {
                continue;
            }
            states += holds(&sandbox, &format!("in.csv --seed {systems}"));
            systems += 1;
            nodes.rotate_left(1);
        }
    }
    (systems, states)
}

#[test]
fn erosion_and_hexagon_formation_hold_on_every_system_of_up_to_4() {
    assert_eq!(exhaust("erosion", 4, false).0, 1 + 3 + 11 + 44);
    assert_eq!(
        exhaust("hexagon_formation", 4, true).0,
        1 + 2 * 3 + 3 * 11 + 4 * 44
    );
}

/// There are 1,059 such systems (OEIS A001207), and only the ring has a hole.
#[test]
#[ignore = "slow"]
fn erosion_and_hexagon_formation_hold_on_every_system_of_up_to_6() {
    assert_eq!(
        [
            exhaust("erosion", 6, false),
            exhaust("hexagon_formation", 6, true)
        ],
        [(1058, 137_669), (6030, 23_352_201)]
    );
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
        assert!(answer["bytes"].as_u64() < Some(4_000_000) && !sandbox.path("t").exists());
    }
    for (options, cause) in [
        ("--port-offsets 1,2", "each of the 6 particles"),
        ("--port-offsets 0,0,0,0,0,6", "--port-offsets"),
        ("--trace ring.txt", "would replace"),
        ("--trace -", "needs a file"),
        ("--max-states 0", "1 or more"),
    ] {
        sandbox
            .run(&format!("explore ring.txt {options}"))
            .is_refused(cause);
    }
    sandbox.run("--scheduler explored").is_refused("explored");
}

/// The greedy rule again, from `export`. Each particle's nodes are followed through handovers.
fn parallel_steps(export: &str, start: &Instance) -> u64 {
    let mut ends: Vec<_> = start
        .particles()
        .iter()
        .map(|node| [[node.x, node.y]; 2].map(Value::from))
        .collect();
    let (mut steps, mut emptied) = (vec![0; ends.len()], std::collections::HashMap::new());
    for line in export
        .lines()
        .map(|line| line.parse::<Value>().unwrap())
        .filter(|line| line["move"] != "none")
    {
        let id = line["particle"].as_u64().unwrap() as usize;
        let partner = line["partner"]
            .as_u64()
            .map_or(id, |partner| partner as usize);
        let left = ends[id]
            .iter()
            .find(|&end| *end != line["head"])
            .unwrap()
            .clone();
        let freed = emptied
            .get(&line["head"])
            .filter(|_| line["move"] == "expand");
        let step = 1 + steps[id].max(steps[partner]).max(*freed.unwrap_or(&0));
        (steps[id], steps[partner]) = (step, step);
        match line["move"].as_str().unwrap() {
            "contract" => drop(emptied.insert(left, step)),
            "pull" => ends[partner][0] = left,
            "push" => {
                ends[partner] = [0; 2].map(|_| {
                    ends[partner]
                        .iter()
                        .find(|&end| *end != line["head"])
                        .unwrap()
                        .clone()
                })
            }
            _ => {}
        }
        ends[id] = [line["head"].clone(), line["tail"].clone()];
    }
    steps.into_iter().max().unwrap()
}

#[test]
fn analyse_agrees_with_export_and_its_witnesses_open() {
    for algorithm in COATINGS {
        let sandbox = Sandbox::new();
        sandbox
            .run("generate --object bowl:3 --particles 120 --seed 1 -o in.csv")
            .exits(0);
        sandbox
            .run(&format!(
                "in.csv --algorithm {algorithm} --threads 4 --trace t"
            ))
            .exits(0);
        let analysis = sandbox
            .run("analyse t --json --chart progress.svg")
            .exits(0)
            .json();
        let start = Instance::read(sandbox.path("in.csv")).unwrap();
        assert_eq!(
            analysis["parallel_steps"],
            parallel_steps(&sandbox.run("export t").stdout, &start)
        );
        let chart = sandbox.read("progress.svg");
        assert!(chart.contains("greedy schedule"));
        assert_eq!(
            chart.contains(">until the first retirement<"),
            algorithm == COATINGS[0]
        );

        let claims = analysis["claims"].as_array().unwrap();
        assert_eq!(claims.len(), if algorithm == COATINGS[0] { 15 } else { 3 });
        assert_eq!(claims[0]["holds"], true);
        for witness in claims
            .iter()
            .filter(|claim| claim["holds"] == false || claim["margin"].is_i64())
            .map(|claim| &claim["witness"])
        {
            let replay = format!(
                "replay t --until {} --inspect {} --json",
                witness["activation"], witness["particle"]
            );
            assert_eq!(
                sandbox.run(&replay).json()["activations"],
                witness["activation"]
            );
        }
    }
}
