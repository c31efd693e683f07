//! Files that release 3171950 wrote, against what that release said of them.
//!
//! They stand for what users have stored. Never record them again to make a test pass.

use std::collections::HashMap;
use std::fs;

use crate::common::{Sandbox, files_in, in_repository, rows};
use serde_json::Value;

const TRACES: &str = "traces/3171950";
const SWEEPS: &str = "tests/sweeps/3171950";

/// Each trace's name and format.
const FORMATS: [(&str, u8); 5] = [
    ("counterexample", 3),
    ("parameter", 2),
    ("stop-test", 2),
    ("tunnel-sequential", 2),
    ("tunnel-threads", 2),
];

fn with_copies_of(folder: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    for file in files_in(&in_repository(folder)) {
        fs::copy(&file, sandbox.path("").join(file.file_name().unwrap())).unwrap();
    }
    sandbox
}

/// A later release may add fields, at any depth.
fn assert_keeps_fields(today: &Value, released: &Value, place: &str) {
    match released.as_object() {
        Some(fields) if today.is_object() => {
            for (name, value) in fields.iter().filter(|(name, _)| *name != "seconds") {
                let place = format!("{place}.{name}");
                let kept = today.get(name).unwrap_or_else(|| panic!("{place} is gone"));
                assert_keeps_fields(kept, value, &place);
            }
        }
        _ => assert_eq!(today, released, "{place}"),
    }
}

/// `command` prints what the release printed for the replay of the trace `name`.
fn assert_prints_as_released(sandbox: &Sandbox, command: &str, name: &str) {
    let released: Value = serde_json::from_str(&sandbox.read(&format!("{name}.json"))).unwrap();
    let status = i32::from(!released["success"].as_bool().unwrap());
    let today = sandbox.run(&format!("{command} --verify --json"));
    assert_keeps_fields(&today.exits(status).json(), &released, name);
}

/// The two tables have the same `count` rows, in any order. A later release may add columns, and
/// reword a note.
#[track_caller]
fn assert_keeps_rows(today: &str, released: &str, count: usize) {
    let header = released.lines().next().unwrap().split(',');
    let columns: Vec<_> = header
        .filter(|column| !["version", "seconds", "note"].contains(column))
        .collect();
    let [today, released] = [today, released].map(|table| {
        let cells = |row: &HashMap<String, String>| -> Vec<_> {
            columns.iter().map(|&column| row[column].clone()).collect()
        };
        let mut table: Vec<_> = rows(table).iter().map(cells).collect();
        table.sort();
        table
    });
    assert_eq!(released.len(), count);
    assert_eq!(today, released, "{columns:?}");
}

#[test]
fn traces_replay_to_the_released_summaries() {
    let sandbox = with_copies_of(TRACES);
    for (name, format) in FORMATS {
        let file = format!("{name}.trace");
        assert_eq!(fs::read(sandbox.path(&file)).unwrap()[8], format, "{name}");
        assert_prints_as_released(&sandbox, &format!("replay {file}"), name);
    }
}

#[test]
fn seeds_keep_their_sequential_runs() {
    let sandbox = with_copies_of(TRACES);
    let blob = "--object hexagon:1 --particles 35";
    for (name, instance, options) in [
        (
            "tunnel-sequential",
            "start.csv",
            "--algorithm tunnel-coating --scheduler permutation",
        ),
        ("parameter", blob, "--param flags=drop --scheduler uniform"),
        (
            "stop-test",
            blob,
            "--stop-when retired>=12 --scheduler permutation",
        ),
    ] {
        let command = format!("run {instance} {options} --seed 1");
        assert_prints_as_released(&sandbox, &command, name);
    }
}

#[test]
fn instances_are_read_and_written_as_they_were() {
    let sandbox = with_copies_of(TRACES);
    let run = |command| sandbox.run(command).exits(0);
    let generated =
        run("generate --object bottle:2 --particles 60 --algorithm tunnel-coating --seed 1");
    // The seed has moved from a last row to a column.
    let as_today = |file| {
        let table = sandbox.read(file);
        let rows = table.strip_suffix("# seed 1,0,0\n").unwrap();
        rows.replace('\n', ",1\n").replacen("y,1", "y,seed", 1)
    };
    assert_eq!(generated.stdout, as_today("start.csv"));
    run("replay tunnel-sequential.trace --final today.csv");
    assert_eq!(sandbox.read("today.csv"), as_today("final.csv"));

    let again =
        run("run final.csv --algorithm tunnel-coating --scheduler permutation --seed 1 --json");
    assert_eq!(again.stderr, "");
    assert_eq!(
        [&again.json()["particles"], &again.json()["moves"]],
        [60, 0]
    );
}

#[test]
fn sweeps_are_plotted_with_the_released_means() {
    let sandbox = with_copies_of(SWEEPS);
    let summary_of = |sweep: &str| {
        sandbox
            .run(&format!("plot {sweep}.csv --format svg -o {sweep}"))
            .exits(0);
        let figure = sandbox.read(&format!("{sweep}/rounds.svg"));
        assert!(figure.contains("</svg>"), "{figure}");
        sandbox.read(&format!("{sweep}/summary.csv"))
    };
    assert_keeps_rows(
        &summary_of("coatings"),
        &sandbox.read("coatings-summary.csv"),
        10,
    );
    // The release also called these trials coated, which they are not.
    let stopped = "parameters,particles,trials,rounds,moves\n\
        flags=drop,20,2,50,65.5\nflags=drop,35,2,49.5,75.5\n\
        flags=keep,20,2,50,65.5\nflags=keep,35,2,49.5,75.5\n";
    assert_keeps_rows(&summary_of("stopped"), stopped, 4);
}
