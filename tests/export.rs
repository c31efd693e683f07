//! The positions that a script gets from `export`.

use std::collections::HashMap;

use crate::common::{Sandbox, rows};
use serde_json::{Value, json};

type Row = HashMap<String, String>;

/// `[head_x, head_y, tail_x, tail_y]`, from the columns whose names begin with `prefix`.
fn position(row: &Row, prefix: &str) -> [i64; 4] {
    ["head_x", "head_y", "tail_x", "tail_y"]
        .map(|name| row[&format!("{prefix}{name}")].parse().unwrap())
}

fn number(row: &Row, column: &str) -> usize {
    row[column].parse().unwrap()
}

fn lines(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

/// Traces of both coatings, one of them stopped midway.
fn traces() -> [Sandbox; 3] {
    [
        "--scheduler permutation",
        "--scheduler adversarial --max-activations 700",
        "--algorithm tunnel-coating --scheduler uniform",
    ]
    .map(|options| {
        let sandbox = Sandbox::new();
        sandbox
            .run("generate --object bowl:3 --particles 50 --seed 1 -o start.csv")
            .exits(0);
        sandbox.run(&format!(
            "start.csv --seed 1 {options} --trace t --final end.csv"
        ));
        sandbox
    })
}

fn heads_in(sandbox: &Sandbox, file: &str) -> Vec<[i64; 2]> {
    let instance = coat_actors::Instance::read(sandbox.path(file)).unwrap();
    instance
        .particles()
        .iter()
        .map(|node| [node.x.into(), node.y.into()])
        .collect()
}

#[test]
fn the_obvious_script_has_every_position_right_from_the_start_to_the_end() {
    for sandbox in traces() {
        let export = |options: &str| sandbox.run(&format!("export t {options}")).exits(0).stdout;
        let every_round = rows(&export("--every 1 --format csv"));
        let at_round = |round| -> Vec<_> {
            let rows = every_round
                .iter()
                .filter(|row| number(row, "round") == round);
            rows.map(|row| position(row, "")).collect()
        };
        let heads = |all: &[[i64; 4]]| Vec::from_iter(all.iter().map(|&[x, y, ..]| [x, y]));
        let (mut positions, mut round) = (at_round(0), 1);
        assert_eq!(heads(&positions), heads_in(&sandbox, "start.csv"));

        let activations = rows(&export("--format csv"));
        assert!(activations.iter().any(|row| !row["partner"].is_empty()));
        for row in &activations {
            if number(row, "round") > round {
                assert_eq!(positions, at_round(round), "round {round}");
                round += 1;
            }
            positions[number(row, "particle")] = position(row, "");
            if !row["partner"].is_empty() {
                positions[number(row, "partner")] = position(row, "partner_");
            }
        }
        assert_eq!(heads(&positions), heads_in(&sandbox, "end.csv"));
        assert_eq!(
            positions,
            at_round(number(every_round.last().unwrap(), "round"))
        );
    }
}

#[test]
fn both_formats_say_the_same() {
    let [sandbox, ..] = traces();
    for options in ["", "--every 7"] {
        let export = |format| {
            sandbox
                .run(&format!("export t {options} --format {format}"))
                .exits(0)
                .stdout
        };
        let (table, lines) = (rows(&export("csv")), lines(&export("jsonl")));
        assert_eq!(table.len(), lines.len());
        for (row, line) in table.iter().zip(&lines) {
            for (column, cell) in row {
                let value = match column.rsplit_once('_') {
                    Some((node, axis)) => &line[node][usize::from(axis == "y")],
                    None => &line[column],
                };
                assert_eq!(
                    *cell,
                    value.to_string().replace("null", "").trim_matches('"')
                );
            }
        }
    }
}

#[test]
fn positions_come_at_the_start_at_each_multiple_and_once_at_the_end() {
    for sandbox in traces() {
        let last = sandbox.run("replay t --json").json()["rounds"]
            .as_u64()
            .unwrap();
        for every in [1, 7, last, last + 1, 1_000_000] {
            let text = sandbox
                .run(&format!("export t --every {every} --format csv"))
                .exits(0)
                .stdout;
            assert!(text.starts_with("round,particle,head_x,head_y,tail_x,tail_y,state\n"));
            let found = rows(&text)
                .into_iter()
                .map(|row| [number(&row, "round"), number(&row, "particle")]);
            let rounds = (0..last as usize)
                .step_by(every as usize)
                .chain([last as usize]);
            assert!(
                found.eq(rounds.flat_map(|round| (0..50).map(move |id| [round, id]))),
                "{every}"
            );
        }
    }
}

#[test]
fn a_line_keeps_its_fields_and_gains_the_partners_position() {
    let sandbox = Sandbox::new();
    sandbox.copy("traces/permutation.trace", "t");
    let text = sandbox.run("export t").exits(0).stdout;
    assert_eq!(
        text.lines().nth(2268).unwrap(),
        r#"{"particle":25,"round":58,"changed":true,"move":"push","partner":17,"head":[3,0],"tail":[4,0],"state":"follower","partner_head":[2,1],"partner_tail":[2,1]}"#
    );
    assert_eq!(lines(&text)[0].get("partner_head"), Some(&json!(null)));

    for (options, cause) in [
        ("--every 0", "--every"),
        ("--every 2 --all", "--all"),
        ("--format xml", "jsonl, csv"),
    ] {
        sandbox
            .run(&format!("export t {options}"))
            .is_refused(cause);
    }
}
