//! `run`, as a user at the command line meets it.

use crate::common::{Sandbox, files_in, in_repository};
use serde_json::json;

#[test]
fn the_main_job_coats_a_generated_instance_and_reports_its_seed() {
    let stdout = Sandbox::new().run("--threads 16").exits(0).stdout;
    assert!(stdout.starts_with("coated: 2,000 particles"), "{stdout}");
    let seed = stdout
        .lines()
        .find_map(|line| line.trim().strip_prefix("seed "));
    assert!(seed.unwrap().trim().parse::<u64>().is_ok(), "{stdout}");
}

#[test]
fn a_drawn_seed_repeats_the_run() {
    let sandbox = Sandbox::new();
    let first = sandbox
        .run("--particles 80 --scheduler permutation --json")
        .exits(0)
        .json();
    let again = sandbox.run(&format!(
        "run --particles 80 --scheduler permutation --json --seed {}",
        first["seed"]
    ));
    assert_eq!(again.json()["digest"], first["digest"].as_str().unwrap());
}

#[test]
fn json_has_the_documented_fields() {
    let summary = Sandbox::new()
        .run("--particles 60 --threads 3 --seed 5 --json")
        .exits(0)
        .json();
    for (field, value) in json!({"outcome": "coated", "particles": 60, "seed": 5, "scheduler": "threads", "threads": 3}).as_object().unwrap() {
        assert_eq!(&summary[field], value);
    }
    for field in [
        "rounds",
        "election_rounds",
        "moves",
        "activations",
        "lock_conflicts",
        "expansion_conflicts",
    ] {
        assert!(summary[field].is_u64(), "{field}");
    }
    assert!(summary["seconds"].is_f64() && summary["digest"].is_string());
    assert_eq!(summary["layer_rounds"].as_array().unwrap().len(), 3);
    let workers = summary["worker_activations"].as_array().unwrap();
    assert_eq!(
        summary["activations"],
        workers
            .iter()
            .map(|count| count.as_u64().unwrap())
            .sum::<u64>()
    );
}

#[test]
fn final_positions_are_a_coating_that_needs_no_move() {
    let sandbox = Sandbox::new();
    sandbox.run("--particles 20 --final end.csv").exits(0);
    assert_eq!(sandbox.read("end.csv").matches("particle,").count(), 20);
    assert_eq!(sandbox.run("end.csv --json").exits(0).json()["moves"], 0);
}

#[test]
fn narrow_instances_are_refused_unless_forced() {
    let sandbox = Sandbox::new();
    let files = files_in(&in_repository("tests/instances/narrow"));
    let mut outcomes = Vec::new();
    for file in files {
        std::fs::copy(file, sandbox.path("narrow.csv")).unwrap();
        sandbox
            .run("narrow.csv --trace no.trace")
            .is_refused("too narrow a tunnel");
        assert!(!sandbox.path("no.trace").exists());
        let forced = sandbox.run("narrow.csv --force --scheduler permutation --seed 1 --json");
        assert!(forced.stderr.contains("warning"));
        assert_eq!(
            forced.status,
            Some((forced.json()["outcome"] != "coated").into())
        );
        outcomes.push(forced.json()["outcome"].clone());
    }
    assert_eq!(outcomes, ["limit", "coated", "limit", "coated"]);
}

#[test]
fn every_refusal_of_a_tunnel_names_the_algorithm_that_takes_it() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/gallery/bottle.txt", "bottle.txt");
    let bottle = "bottle.txt --particles 300";
    for command in [
        format!("run {bottle} --threads 16"),
        format!("check {bottle}"),
        format!("bound {bottle}"),
        format!("generate {bottle} -o out.csv"),
        format!("render {bottle} -o out.svg"),
        "sweep --object bottle:3,comb:3,maze:3 --particles 90 --trials 2 -o sweep.csv".into(),
    ] {
        let advice = "add --algorithm tunnel-coating";
        assert!(sandbox.run(&command).stderr.contains(advice), "{command}");
        let _ = std::fs::remove_file(sandbox.path("sweep.csv"));
        let followed = sandbox
            .run(&format!("{command} --algorithm tunnel-coating"))
            .exits(0);
        let said = followed
            .stderr
            .replace("tunnel-coating is not the paper's rule", "");
        assert!(!said.contains("tunnel"), "{said}");
    }
}

#[test]
fn a_forced_run_that_settles_badly_is_stuck() {
    let sandbox = Sandbox::new();
    std::fs::write(
        sandbox.path("adrift.csv"),
        "kind,x,y\nobject,0,0\nparticle,5,0\n",
    )
    .unwrap();
    assert_eq!(
        sandbox.run("adrift.csv --force --json").exits(1).json()["outcome"],
        "stuck"
    );
}

#[test]
fn bad_usage_names_its_cause() {
    let sandbox = Sandbox::new();
    sandbox.run("--threads 0").is_refused("1 and 1024");
    sandbox.run("--threads 100000").is_refused("1 and 1024");
    sandbox
        .run("--threads 4 --scheduler uniform")
        .is_refused("sequential");
    sandbox.run("missing.csv").is_refused("missing.csv");
    sandbox
        .run("--final no/such/folder.csv")
        .is_refused("no/such/folder.csv");
    sandbox
        .run("--seed 1 check x.csv")
        .is_refused("cannot come before");
}

#[test]
fn a_mistyped_command_gets_the_nearest_one() {
    for (typed, meant) in [
        ("swep", "sweep"),
        ("repaly", "replay"),
        ("gen", "generate"),
        ("View", "view"),
    ] {
        Sandbox::new()
            .run(&format!("{typed} x.csv"))
            .is_refused(&format!("did you mean '{meant}'"));
    }
}

#[test]
fn written_instances_record_their_seed() {
    let sandbox = Sandbox::new();
    sandbox
        .run("generate --particles 9 --seed 41 -o start.csv")
        .exits(0);
    assert_eq!(
        sandbox
            .run("start.csv --seed 42 --final end.csv")
            .exits(0)
            .stderr,
        ""
    );
    for (file, ending) in [("start.csv", ",41"), ("end.csv", ",42")] {
        let table = sandbox.read(file);
        let (header, rows) = table.split_once('\n').unwrap();
        assert_eq!(header, "kind,x,y,seed");
        assert!(rows.lines().all(|row| row.ends_with(ending)), "{rows}");
    }
}

#[test]
fn final_positions_that_have_come_apart_draw_a_warning() {
    let sandbox = Sandbox::new();
    let stopped = sandbox.run("--particles 40 --arrangement line --scheduler permutation --seed 1 --max-rounds 40 --final end.csv").exits(1);
    assert!(
        stopped.stderr.contains("at their heads alone"),
        "{}",
        stopped.stderr
    );
    sandbox.run("check end.csv").is_refused("not connected");
}

#[test]
fn logs_go_to_standard_error_on_request() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.run("--particles 9 --json").exits(0).stderr, "");
    let verbose = sandbox.run("-v run --particles 9 --json");
    assert!(verbose.stderr.contains("starting") && verbose.json().is_object());
    let output = sandbox
        .command("--particles 9")
        .env("RUST_LOG", "debug")
        .output()
        .unwrap();
    assert!(
        crate::common::Ran::from(output)
            .stderr
            .contains("worker stopped")
    );
}

#[test]
fn metrics_agree_with_the_summary_and_with_a_replay() {
    let sandbox = Sandbox::new();
    let summary = sandbox
        .run("--particles 100 --threads 4 --trace t --metrics live.csv --json")
        .exits(0)
        .json();
    let series = sandbox.read("live.csv");
    let rows: Vec<_> = series.lines().collect();
    assert_eq!(
        rows[..2],
        [
            "round,moves,idle,follower,root,retired,expanded,flags,candidates,tokens",
            "0,0,100,0,0,0,0,0,0,0"
        ]
    );
    assert_eq!(
        rows[rows.len() - 1],
        format!(
            "{},{},0,0,0,100,0,0,0,0",
            summary["rounds"], summary["moves"]
        )
    );

    sandbox.run("replay t --metrics replayed.csv").exits(0);
    assert_eq!(sandbox.read("replayed.csv"), series);

    sandbox.run("replay t --metrics m.json").exits(0);
    let layout: serde_json::Value = serde_json::from_str(&sandbox.read("m.json")).unwrap();
    assert!(
        ["title", "datetime", "algorithm"]
            .iter()
            .all(|field| layout[field].is_string())
    );
    let rounds = summary["rounds"].as_u64().unwrap();
    assert_eq!(
        layout["counts"][0],
        json!({"name": "# Rounds", "history": Vec::from_iter(0..rounds)})
    );
    for (place, name, field) in [(1, "# Activations", "activations"), (2, "# Moves", "moves")] {
        let count = &layout["counts"][place];
        let history = count["history"].as_array().unwrap();
        assert!(
            count["name"] == name
                && history
                    .iter()
                    .map(|total| total.as_u64().unwrap())
                    .is_sorted()
        );
        assert_eq!(history.last(), Some(&summary[field]));
    }
    assert_eq!(layout["seed"], summary["seed"].as_u64().unwrap());
    assert_eq!(layout["measures"][3]["name"], "retired");
    assert_eq!(
        summary["rounds"],
        layout["measures"][3]["history"].as_array().unwrap().len()
    );
}

#[test]
fn help_has_examples_and_shells_get_completions() {
    let sandbox = Sandbox::new();
    let help = sandbox.run("--help").exits(0).stdout;
    let listing = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names = listing.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let commands: Vec<_> = names.filter(|name| !["", "help"].contains(name)).collect();
    assert!(commands.contains(&"replay"));
    for command in commands {
        assert!(
            sandbox
                .run(&format!("{command} --help"))
                .stdout
                .contains("Example"),
            "{command}"
        );
    }
    assert!(
        sandbox
            .run("completions bash")
            .exits(0)
            .stdout
            .contains("--scheduler")
    );
}

#[test]
fn flags_are_dropped_on_threads_and_kept_under_a_seed_unless_told_otherwise() {
    let sandbox = Sandbox::new();
    for (options, flags) in [
        ("--threads 2", "drop"),
        ("--threads 2 --param flags=keep", "keep"),
        ("--scheduler permutation", "keep"),
        ("--scheduler permutation --param flags=drop", "drop"),
    ] {
        let live = sandbox
            .run(&format!("--particles 150 {options} --trace t --json"))
            .exits(0)
            .json();
        let replayed = sandbox.run("replay t --verify --json").exits(0).json();
        assert_eq!(live["parameters"], json!({"flags": flags}));
        assert_eq!(replayed["parameters"], live["parameters"]);
        assert_eq!(replayed["digest"], live["digest"].as_str().unwrap());
    }
}
