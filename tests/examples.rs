//! The three example algorithms, through the command lines that they get.

mod common;

use std::collections::HashMap;
use std::fs;

use common::Sandbox;
use serde_json::json;

fn rows(text: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

/// Every command, on a run of 16 threads. `state` is one that the end of the run has.
fn use_every_tool(example: &str, limit: &str, state: &str) {
    let sandbox = Sandbox::for_example(example);
    let run = |command: &str| sandbox.run(command).exits(0);
    run("generate --particles 40 --seed 1 -o start.csv");
    assert_eq!(run("check start.csv --json").json()["valid"], true);
    let mut live = run(&format!(
        "start.csv {limit} --threads 16 --verify --trace t --metrics m.csv --json"
    ))
    .json();
    let mut replayed = run("replay t --verify --json").json();
    (live["seconds"], replayed["seconds"]) = (json!(0), json!(0));
    assert_eq!(live, replayed);
    assert_eq!(live["algorithm"], example.replace('_', "-"));

    let count = live["measures"][state].as_u64().unwrap();
    let last_row = rows(&sandbox.read("m.csv")).pop().unwrap();
    for (name, value) in live["measures"].as_object().unwrap() {
        assert_eq!(last_row[name], value.to_string(), "{name}");
    }
    assert!(
        run("export t")
            .stdout
            .contains(&format!(r#""state":"{state}""#))
    );
    run("view t -o t.html");
    run("render t -o t.svg");
    assert_eq!(
        sandbox
            .read("t.svg")
            .matches(&format!("href=\"#{state}-"))
            .count() as u64,
        count
    );
    run("render t -o t.gif --width 400 --frames 3");

    run(&format!(
        "sweep {limit} --particles 10,20,40 --trials 3 --scheduler threads --trial-threads 16 -o s.csv"
    ));
    run("plot s.csv -o figures");
    assert!(
        sandbox
            .read("figures/rounds.svg")
            .contains(live["algorithm"].as_str().unwrap())
    );
    let summary = rows(&sandbox.read("figures/summary.csv"));
    let succeeded: Vec<_> = summary.iter().map(|row| &row["succeeded"]).collect();
    assert_eq!(succeeded, ["3"; 3]);

    let help = run("--help").stdout;
    assert!(
        help.contains(&format!("{example} --threads 16")) && !help.contains("coat-actors"),
        "{help}"
    );
    Sandbox::new()
        .run(&format!("replay {}", sandbox.path("t").display()))
        .is_refused("and this program runs");
}

#[test]
fn hexagon_formation_has_every_tool() {
    use_every_tool("hexagon_formation", "", "placed");
}

#[test]
fn erosion_has_every_tool() {
    use_every_tool("erosion", "", "leader");
}

#[test]
fn compression_has_every_tool() {
    use_every_tool("compression", "--max-rounds 30", "resting");
}

/// The digests are those of release 3171950, whose examples packed their memories by hand.
#[test]
fn the_examples_keep_their_bits() {
    for (example, digest) in [
        ("erosion", "e730a674bda38dae"),
        ("hexagon_formation", "1e640e62643c31ac"),
        ("compression", "c696db34eea7c11b"),
    ] {
        let options = "--particles 40 --seed 3 --scheduler permutation --max-rounds 300 --json";
        let verdict = Sandbox::for_example(example).run(options).json();
        assert_eq!(verdict["digest"], digest, "{example}");
    }
}

const EVERY_SCHEDULER: &str = "threads,permutation,uniform,round-robin,adversarial,wake-order";

#[test]
fn erosion_leaves_one_leader_on_random_systems_without_holes() {
    let sandbox = Sandbox::for_example("erosion");
    // A trial succeeds only with exactly one leader, and each has its own system.
    let sweep = sandbox.run(&format!(
        "sweep --particles 1,2,7,30,100,400 --scheduler {EVERY_SCHEDULER} --trials 50 -o s.csv"
    ));
    assert!(sweep.exits(0).stdout.contains("1,800 succeeded"));

    fs::write(sandbox.path("ring.txt"), " o o\no . o\n o o\n").unwrap();
    sandbox.run("ring.txt").is_refused("this one has 1");
    assert_eq!(
        sandbox.run("ring.txt --force --json").exits(1).json()["outcome"],
        "stuck"
    );
}

#[test]
fn a_hexagon_forms_from_any_start() {
    let sweep = format!(
        "sweep --particles 1,2,7,20,90 --arrangement blob,line --scheduler {EVERY_SCHEDULER} --trials 5 -o s.csv"
    );
    let ran = Sandbox::for_example("hexagon_formation")
        .run(&sweep)
        .exits(0);
    assert!(ran.stdout.contains("(300 succeeded)"), "{}", ran.stdout);
}

#[test]
fn compression_stays_connected_and_replays_under_every_scheduler() {
    let sandbox = Sandbox::for_example("compression");
    for scheduler in EVERY_SCHEDULER.split(',') {
        for lambda in [0.5, 4.0] {
            let options =
                format!("--scheduler {scheduler} --param lambda={lambda} --particles 30 --seed 1");
            let live = sandbox
                .run(&format!(
                    "{options} --max-activations 200000 --verify --trace t --json"
                ))
                .exits(0)
                .json();
            let replayed = sandbox.run("replay t --json").exits(0).json();
            assert_eq!(replayed["digest"], live["digest"].as_str().unwrap());
            assert_eq!(replayed["parameters"], json!({ "lambda": lambda }));
            assert!(live["moves"].as_u64().unwrap() > 10_000);
        }
    }
}

/// A particle that is added beside a trial step is left alone when that step is taken back.
#[test]
fn compression_does_not_claim_to_stay_connected_after_a_fault() {
    let sandbox = Sandbox::for_example("compression");
    fs::write(
        sandbox.path("e.txt"),
        "round:3 add random:1\nround:5 add random:3\n",
    )
    .unwrap();
    let options = "--seed 127565 --particles 1 --arrangement solid --scheduler uniform";
    let run = sandbox.run(&format!(
        "{options} --events e.txt --max-rounds 30 --verify --json"
    ));
    assert_eq!(run.exits(0).json()["particles"], 5);
}

#[test]
fn a_parameter_is_swept_and_plotted() {
    let sandbox = Sandbox::for_example("compression");
    sandbox
        .run("sweep --param lambda=1,10,2.5 --particles 20 --trials 3 --max-rounds 3000 -o s.csv")
        .exits(0);
    // Any program plots any sweep file.
    let (plotter, file) = (Sandbox::new(), sandbox.path("s.csv"));
    plotter
        .run(&format!("plot {} -o out", file.display()))
        .exits(0);
    assert!(
        plotter
            .read("out/perimeter-by-lambda.svg")
            .contains(">lambda<")
    );
    let summary = rows(&plotter.read("out/summary.csv"));
    let perimeter = |cell| {
        summary
            .iter()
            .find(|row| row["parameters"] == cell)
            .unwrap()["perimeter"]
            .parse::<f64>()
            .unwrap()
    };
    assert!(perimeter("lambda=10") + 10.0 < perimeter("lambda=1"));

    for (options, cause) in [
        ("--param lambda=0", "a number from 0.001 to 1000"),
        ("--param mu=1", "no parameter \"mu\""),
        ("--param 4", "expected KEY=VALUE"),
        ("--algorithm erosion", "choose from compression"),
        ("--stop-when area<4", "the measures are"),
        ("--stop-when perimeter", "expected a measure"),
    ] {
        sandbox.run(options).is_refused(cause);
        sandbox
            .run(&format!("sweep {options} -o never.csv"))
            .is_refused(cause);
        assert!(!sandbox.path("never.csv").exists());
    }
}

/// SOPSLab/AmoebotSim at eca876c gives a mean of 75.7 and a deviation of 8.4, over 19 runs.
#[test]
#[ignore = "slow"]
fn compression_agrees_with_amoebotsim() {
    let sandbox = Sandbox::for_example("compression");
    sandbox
        .run("sweep --scheduler uniform --max-activations 10000000 --trials 40 -o s.csv")
        .exits(0);
    let perimeters: Vec<f64> = rows(&sandbox.read("s.csv"))
        .iter()
        .map(|row| row["perimeter"].parse().unwrap())
        .collect();
    assert_eq!(perimeters.len(), 40);
    let mean = perimeters.iter().sum::<f64>() / 40.0;
    let variance = perimeters
        .iter()
        .map(|value| (value - mean).powi(2))
        .sum::<f64>()
        / 39.0;
    let standard_error = (variance / 40.0 + 8.4 * 8.4 / 19.0).sqrt();
    println!("mean {mean}, deviation {}", variance.sqrt());
    assert!((mean - 75.7).abs() < 2.0 * standard_error, "{mean}");
}

/// These files stand for what users have stored. Never record them again to make this pass.
#[test]
fn stored_files_of_format_2_open() {
    let sandbox = Sandbox::for_example("compression");
    sandbox.copy("traces/examples/compression.trace", "t");
    assert_eq!(fs::read(sandbox.path("t")).unwrap()[8], 2);
    let replayed = sandbox.run("replay t --verify --json").exits(0).json();
    assert_eq!(
        [&replayed["outcome"], &replayed["digest"]],
        ["reached", "df72770be9e48ffb"]
    );

    sandbox.copy("tests/sweeps/format-2.csv", "stored.csv");
    sandbox.run("plot stored.csv -o out").exits(0);
    let stored = sandbox.read("stored.csv");
    fs::write(sandbox.path("s.csv"), &stored[..stored.len() / 2]).unwrap();
    let resumed = sandbox.run(
        "sweep --param lambda=2,5.5 --particles 10,20 --trials 2 --max-activations 5000 -o s.csv",
    );
    assert!(resumed.exits(0).stdout.contains("already had"));
    let results = |text: &str| {
        let mut results: Vec<_> = rows(text)
            .iter()
            .map(|row| ["lambda", "seed", "perimeter", "digest"].map(|column| row[column].clone()))
            .collect();
        results.sort();
        results
    };
    assert_eq!(results(&sandbox.read("s.csv")), results(&stored));
}
