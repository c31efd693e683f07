//! `sweep`: its rows, and that stopping, resuming and sharding do not change them.

use std::collections::BTreeMap;
use std::fs;

use crate::common::{Sandbox, rows};

const SMALL: &str =
    "sweep --object hexagon:1,star:3 --particles 5,40 --scheduler permutation,uniform --trials 3";

/// It cannot finish before a test stops it.
const ENDLESS: &str = "sweep --particles 200 --trials 1000000 --threads 1 -o out.csv";

/// The rows in a fixed order, without the columns that say how long they took and who ran them.
fn untimed(text: &str) -> Vec<BTreeMap<String, String>> {
    let kept = |(name, _): &(String, _)| name != "seconds" && name != "shard";
    let mut rows =
        Vec::from_iter((rows(text).into_iter()).map(|row| row.into_iter().filter(kept).collect()));
    rows.sort();
    rows
}

fn swept(sandbox: &Sandbox, command: &str, name: &str) -> Vec<BTreeMap<String, String>> {
    sandbox.run(&format!("{command} -o {name}")).exits(0);
    untimed(&sandbox.read(name))
}

#[test]
fn run_and_bound_reproduce_every_row() {
    let sandbox = Sandbox::new();
    let grid = "--object line:4 --particles 45 --arrangement blob,line,gap,short-line --scheduler permutation,adversarial";
    sandbox
        .run(&format!("sweep {grid} --trials 1 -o out.csv"))
        .exits(0);
    let rows = rows(&sandbox.read("out.csv"));
    assert_eq!(rows.len(), 8);
    for row in rows {
        let options = |names: &[&str]| -> String {
            names
                .iter()
                .map(|&name| format!(" --{name} {}", row[name]))
                .collect()
        };
        let instance = options(&["object", "particles", "arrangement", "seed"]);
        let run = sandbox
            .run(&format!("run --json {instance}{}", options(&["scheduler"])))
            .exits(0)
            .json();
        let bound = sandbox
            .run(&format!("bound --json {instance}"))
            .exits(0)
            .json();
        let spell = |value: &serde_json::Value| {
            value
                .to_string()
                .replace(['"', '[', ']'], "")
                .replace(',', "|")
        };
        for name in [
            "outcome",
            "rounds",
            "election_rounds",
            "layer_rounds",
            "moves",
            "activations",
            "digest",
        ] {
            let value = run.get(name).unwrap();
            assert_eq!(
                row[name],
                spell(value).replace("null", ""),
                "{name} of {row:?}"
            );
        }
        for name in ["dilation", "dilation_around_object"] {
            assert_eq!(row[name], spell(&bound[name]), "{name} of {row:?}");
        }
        let [rounds, dilation, ratio] =
            ["rounds", "dilation", "ratio"].map(|name| row[name].parse::<f64>().unwrap());
        assert!((rounds / dilation - ratio).abs() < 1e-4);
        assert_eq!(row["b1"], "12");
        assert_eq!(
            row["layer_sizes"],
            if row["particles"] == "45" {
                "12|18|24"
            } else {
                "12"
            }
        );
    }
}

#[test]
fn threads_and_shards_do_not_change_the_rows() {
    let sandbox = Sandbox::new();
    let straight = swept(&sandbox, &format!("{SMALL} --threads 1"), "one.csv");
    assert_eq!(straight.len(), 24);
    assert_eq!(
        swept(&sandbox, &format!("{SMALL} --threads 7"), "seven.csv"),
        straight
    );
    let shards = [1, 2, 3].map(|shard| {
        swept(
            &sandbox,
            &format!("{SMALL} --shard {shard}/3"),
            &format!("{shard}.csv"),
        )
    });
    assert!(shards.iter().all(|shard| shard.len() == 8));
    let mut together = shards.concat();
    together.sort();
    assert_eq!(together, straight);
}

#[test]
fn a_killed_sweep_with_a_torn_row_resumes_to_the_same_rows() {
    let sandbox = Sandbox::new();
    let command = "sweep --particles 300,600 --trials 30";
    let mut child = sandbox.under_way(
        sandbox.command(&format!("{command} --threads 1 -o out.csv")),
        4,
    );
    child.kill().unwrap();
    child.wait().unwrap();
    let killed = sandbox.read("out.csv");
    fs::write(sandbox.path("out.csv"), &killed[..killed.len() - 30]).unwrap();
    assert_eq!(
        swept(&sandbox, command, "out.csv"),
        swept(&sandbox, command, "straight.csv")
    );

    let finished = sandbox.read("out.csv");
    assert_eq!(finished.lines().nth(1), killed.lines().nth(1));
    let again = sandbox.run(&format!("{command} -o out.csv")).exits(0);
    assert!(again.stdout.contains("already had 60"), "{}", again.stdout);
    assert_eq!(sandbox.read("out.csv"), finished);
}

#[test]
fn a_second_sweep_on_one_file_is_refused() {
    let sandbox = Sandbox::new();
    let mut first = sandbox.under_way(sandbox.command(ENDLESS), 4);
    let second = sandbox.run(ENDLESS);
    first.kill().unwrap();
    first.wait().unwrap();
    second.is_refused("another sweep is writing");
}

#[test]
fn any_other_file_is_refused_untouched() {
    let sandbox = Sandbox::new();
    swept(&sandbox, SMALL, "own.csv");
    swept(&sandbox, &format!("{SMALL} --seed 2"), "other.csv");
    let (own, other) = (sandbox.read("own.csv"), sandbox.read("other.csv"));
    for (content, cause) in [
        (other.clone(), "line 2: the row is from a different sweep"),
        (
            format!("{own}{}", other.lines().last().unwrap()),
            "line 26: the row is from a different sweep",
        ),
        ("kind,x,y\nobject,0,0\n".into(), "is not a sweep file"),
        ("notes with no line break".into(), "is not a sweep file"),
        (
            format!("My sweep\n{own}"),
            "line 1: a sweep would not keep this remark",
        ),
        (
            own.clone() + "# checked\n",
            "line 26: a sweep would not keep this remark",
        ),
        (
            own.replace('\n', ",mine\n"),
            "line 2: this sweep writes no column `mine`",
        ),
        (own.replace("\n5,", "\n6,"), "format 6"),
        (
            own.replacen(",blob,", ",solid,", 1),
            "line 2: the row is damaged",
        ),
        (
            own.clone() + &own.replacen("coated,true", "stuck,false", 1),
            "are the same trial with different results",
        ),
        (
            own.replacen(",coated,", ",", 1),
            "line 2: the row has too few values",
        ),
    ] {
        fs::write(sandbox.path("out.csv"), &content).unwrap();
        sandbox
            .run(&format!("{SMALL} -o out.csv"))
            .is_refused(cause);
        assert_eq!(sandbox.read("out.csv"), content);
    }
}

#[test]
fn a_trial_that_fails_is_a_row() {
    let sandbox = Sandbox::new();
    sandbox.run("sweep --object cup:4,hexagon:1 --particles 2,900 --max-rounds 200 --trials 1 -o out.csv").exits(1);
    let rows = rows(&sandbox.read("out.csv"));
    let find = |object, particles| {
        rows.iter()
            .find(|row| row["object"] == object && row["particles"] == particles)
            .unwrap()
    };
    assert_eq!(find("hexagon:1", "2")["outcome"], "coated");
    let (stopped, invalid) = (find("hexagon:1", "900"), find("cup:4", "900"));
    assert_eq!([&stopped["outcome"], &stopped["ratio"]], ["limit", ""]);
    assert_eq!(invalid["outcome"], "invalid");
    assert!(invalid["error"].contains("tunnel"), "{invalid:?}");
}

#[test]
fn two_algorithms_run_on_the_same_instances_and_are_plotted_apart() {
    let sandbox = Sandbox::new();
    sandbox.run("sweep --algorithm universal-coating,tunnel-coating --particles 30,60 --trials 1 -o out.csv").exits(0);
    let mut rows = rows(&sandbox.read("out.csv"));
    rows.sort_by_key(|row| [&row["particles"], &row["algorithm"]].map(String::clone));
    assert_eq!(
        [&rows[0]["algorithm"], &rows[1]["algorithm"]],
        ["tunnel-coating", "universal-coating"]
    );
    assert!(rows[0]["seed"] == rows[1]["seed"] && rows[0]["digest"] != rows[1]["digest"]);
    sandbox.run("plot out.csv -o figures").exits(0);
    let figure = sandbox.read("figures/rounds.svg");
    assert!(figure.contains(">tunnel-coating") && figure.contains(">universal-coating"));
}

#[test]
fn trials_can_run_on_real_threads_and_without_the_dilation() {
    let sandbox = Sandbox::new();
    sandbox.run("sweep --particles 50 --scheduler threads --trial-threads 3 --no-dilation --trials 1 -o out.csv").exits(0);
    let row = &rows(&sandbox.read("out.csv"))[0];
    assert_eq!(
        [&row["threads"], &row["dilation"], &row["ratio"]],
        ["3", "", ""]
    );
}

#[test]
fn bad_options_are_refused_before_a_file_is_made() {
    let sandbox = Sandbox::new();
    for (options, cause) in [
        ("", "add --particles"),
        ("--arrangement gap --particles 9", "leave out --particles"),
        ("--particles 9,,8", "whole number"),
        ("--particles 9 --object square:2", "unknown shape"),
        ("--particles 9 --shard 0/3", "from 1 to K"),
        ("--particles 9 --shard 4/3", "from 1 to K"),
        ("--particles 9 --trials 0", "--trials"),
        ("--particles 9 --threads 0", "--threads"),
        ("--particles 8,9 --trials 10000000000000000000", "limit"),
    ] {
        sandbox
            .run(&format!("sweep {options} -o out.csv"))
            .is_refused(cause);
        assert!(!sandbox.path("out.csv").exists());
    }
    sandbox
        .run("sweep --particles 9 -o .")
        .is_refused("not a regular file");
    sandbox
        .run("sweep --particles 9 -o absent/out.csv")
        .is_refused("cannot write");
}

#[test]
fn ranges_and_spellings_give_the_rows_of_the_plain_list() {
    let sandbox = Sandbox::new();
    assert_eq!(
        swept(
            &sandbox,
            "sweep --object hexagon:1..2 --particles 1e1..40:x2,0.05k..70:1_0 --trials 1",
            "short.csv"
        ),
        swept(
            &sandbox,
            "sweep --object hexagon:1,hexagon:2 --particles 10,20,40,50,60,70 --trials 1",
            "long.csv"
        )
    );
}

#[test]
fn more_trials_extend_a_file() {
    let sandbox = Sandbox::new();
    let command = |trials| format!("sweep --particles 9,20 --trials {trials}");
    swept(&sandbox, &command(2), "out.csv");
    let before = sandbox.read("out.csv");
    let extended = swept(&sandbox, &command(5), "out.csv");
    assert!(extended.len() == 10 && sandbox.read("out.csv").starts_with(&before));
    assert_eq!(extended, swept(&sandbox, &command(5), "straight.csv"));
}

#[test]
fn more_trials_in_shards_run_each_once() {
    let sandbox = Sandbox::new();
    let command = |trials| format!("sweep --particles 9,20 --trials {trials}");
    let mut together = Vec::new();
    for shard in 1..=2 {
        let part = |trials| {
            swept(
                &sandbox,
                &format!("{} --shard {shard}/2", command(trials)),
                &format!("{shard}.csv"),
            )
        };
        part(2);
        together.extend(part(3));
    }
    together.sort();
    assert_eq!(together, swept(&sandbox, &command(3), "straight.csv"));
}

#[test]
fn the_columns_do_not_depend_on_the_options() {
    let sandbox = Sandbox::new();
    let header = |options: &str| {
        let name = format!("{}.csv", options.len());
        sandbox.run(&format!(
            "sweep --particles 9 --trials 1 {options} -o {name}"
        ));
        sandbox.read(&name).lines().next().unwrap().to_owned()
    };
    sandbox.write("plan", "rest remove random:1");
    for options in [
        "--verify",
        "--events plan",
        "--max-rounds 3",
        "--param flags=drop",
        "--shard 1/2",
    ] {
        assert_eq!(header(options), header(""), "{options}");
    }
    assert!(header("").contains(",fingerprint,"));
}

#[test]
fn a_file_that_another_program_saved_resumes_as_the_original_does() {
    let sandbox = Sandbox::new();
    let command =
        |trials| format!("sweep --particles 20,30 --verify --threads 1 --trials {trials}");
    swept(&sandbox, &command(2), "first.csv");
    let (text, straight) = (
        sandbox.read("first.csv"),
        swept(&sandbox, &command(3), "straight.csv"),
    );
    let regional = text
        .replace(',', ";")
        .replace('.', ",")
        .replace("0,2,0", "0.2.0");
    for saved in [
        text.replace("true", "TRUE").into_bytes(),
        text.trim_end().into(),
        text.replace('\n', "\r\n").into(),
        format!("\u{feff}{regional}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
    ] {
        sandbox.write("out.csv", &saved);
        let unverified = command(3).replace("--verify", "") + " -o out.csv";
        sandbox
            .run(&unverified)
            .is_refused("line 2: this sweep verifies");
        let ran = sandbox.run(&format!("{} -o out.csv", command(3))).exits(0);
        assert!(ran.stdout.contains("already had 4"), "{}", ran.stdout);
        assert_eq!(untimed(&sandbox.read("out.csv")), straight);
    }
}

#[test]
fn a_row_that_failed_is_run_again() {
    let sandbox = Sandbox::new();
    let straight = swept(&sandbox, SMALL, "out.csv");
    sandbox.write(
        "out.csv",
        sandbox.read("out.csv").replacen(",coated,", ",failed,", 2),
    );
    assert_eq!(swept(&sandbox, SMALL, "out.csv"), straight);
}

#[test]
fn rows_name_a_drawn_object_and_an_edited_one_is_not_mixed_in() {
    let sandbox = Sandbox::new();
    let command = "sweep --object rod.txt --particles 20 --trials 2 -o out.csv";
    sandbox.write("rod.txt", "# # #\n");
    sandbox.run(command).exits(0);
    let stored = sandbox.read("out.csv");
    let row = &rows(&stored)[0];
    assert!(row["object"].starts_with("rod.txt@") && row["b1"] == "10");
    let again = format!(
        "--object rod.txt --particles 20 --scheduler permutation --json --seed {}",
        row["seed"]
    );
    assert_eq!(sandbox.run(&again).exits(0).json()["digest"], row["digest"]);

    sandbox.write("rod.txt", "# # # #\n");
    sandbox.run(command).is_refused("different sweep");
    assert_eq!(sandbox.read("out.csv"), stored);
}

#[test]
fn flags_can_be_swept_and_change_only_the_activations() {
    let sandbox = Sandbox::new();
    sandbox
        .run("sweep --particles 400 --param flags=keep,drop --trials 1 -o out.csv")
        .exits(0);
    let mut rows = rows(&sandbox.read("out.csv"));
    rows.sort_by_key(|row| row["activations"].parse::<u64>().unwrap());
    assert_eq!(
        [&rows[0]["parameters"], &rows[1]["parameters"]],
        ["flags=drop", "flags=keep"]
    );
    assert!(
        ["rounds", "moves"]
            .iter()
            .all(|&name| rows[0][name] == rows[1][name])
    );
    sandbox.run("plot out.csv -o figures").exits(0);
    assert_eq!(
        crate::common::rows(&sandbox.read("figures/summary.csv")).len(),
        2
    );
}

#[test]
fn verifying_changes_no_result_and_holds_for_the_whole_file() {
    for algorithm in ["universal-coating", "tunnel-coating"] {
        let sandbox = Sandbox::new();
        let command = format!("sweep --algorithm {algorithm} --particles 20 --threads 1");
        sandbox
            .run(&format!("{command} --trials 3 -o plain.csv"))
            .exits(0);
        for trials in [2, 3] {
            let ran = sandbox.run(&format!(
                "{command} --trials {trials} --verify -o checked.csv"
            ));
            let summary = ran.exits(0).stdout;
            assert!(
                summary.contains(&format!("activation in {trials} of {trials} trials")),
                "{summary}"
            );
        }
        let files = || ["plain.csv", "checked.csv"].map(|name| sandbox.read(name));
        let before = files();
        let digests =
            |text: &str| Vec::from_iter(rows(text).iter().map(|row| row["digest"].clone()));
        assert_eq!(digests(&before[0]), digests(&before[1]));
        assert_eq!(rows(&before[1])[2]["invariants_checked"], "true");

        sandbox
            .run(&format!("{command} --trials 4 --verify -o plain.csv"))
            .is_refused("begun without verifying");
        sandbox
            .run(&format!("{command} --trials 4 -o checked.csv"))
            .is_refused("verifies its trials");
        assert_eq!(files(), before);
    }
}

#[test]
fn a_sweep_with_a_limit_states_it_and_is_not_taken_for_verified() {
    let sandbox = Sandbox::new();
    let command =
        "sweep --particles 40 --trials 1 --max-rounds 900 --stop-when retired>=5.0 -o out.csv";
    assert!(!sandbox.run(command).exits(0).stdout.contains("verified"));
    let row = &rows(&sandbox.read("out.csv"))[0];
    assert_eq!(
        [
            &row["format"],
            &row["stopping_rule"],
            &row["invariants_checked"]
        ],
        ["5", "max_rounds=900|stop_when=retired>=5", "false"]
    );
    sandbox
        .run(&format!("{command} --verify"))
        .is_refused("begun without verifying");
}

const DAMAGED: &str = "sweep --algorithm tunnel-coating --object hexagon:1 --particles 20,30 --trials 3 --max-rounds 500 --events plan";
const PLAN: &str = "round:3 remove random:2\nthen add random:2\n";

#[test]
fn run_reproduces_a_row_with_faults() {
    let sandbox = Sandbox::new();
    sandbox.write("plan", PLAN);
    sandbox.run(&format!("{DAMAGED} -o out.csv"));
    let rows = rows(&sandbox.read("out.csv"));
    assert_eq!(rows.len(), 6);
    for row in rows {
        let (particles, seed) = (&row["particles"], &row["seed"]);
        let options = "--algorithm tunnel-coating --object hexagon:1 --scheduler permutation --max-rounds 500";
        let command =
            format!("run {options} --particles {particles} --seed {seed} --events plan --json");
        let run = sandbox.run(&command).json();
        for name in [
            "outcome",
            "digest",
            "stranded",
            "recovery_rounds",
            "recovery_moves",
        ] {
            let cell = run[name].to_string().replace('"', "").replace("null", "");
            assert_eq!(row[name], cell, "{name}");
        }
        let stated = ["format", "events", "nodes_struck", "ratio"].map(|name| &row[name]);
        assert_eq!(
            stated,
            ["5", "round:3 remove random:2|then add random:2", "4", ""]
        );
    }
}

#[test]
fn trials_with_other_events_are_plotted_apart() {
    let sandbox = Sandbox::new();
    let grid = "sweep --object hexagon:1 --particles 12 --trials 2";
    sandbox.run(&format!("{grid} -o none.csv")).exits(0);
    for count in [1, 2] {
        sandbox.write("plan", format!("rest add random:{count}"));
        sandbox.run(&format!(
            "{grid} --events plan --max-rounds 400 -o {count}.csv"
        ));
    }
    sandbox.run("plot none.csv 1.csv 2.csv -o all").exits(0);
    let cells = rows(&sandbox.read("all/summary.csv"));
    let events: Vec<_> = cells
        .iter()
        .map(|row| (&*row["events"], &*row["trials"]))
        .collect();
    assert_eq!(
        events,
        [
            ("", "2"),
            ("rest add random:1", "2"),
            ("rest add random:2", "2")
        ]
    );

    sandbox
        .run("plot 1.csv 2.csv --x random --y success --format svg -o one")
        .exits(0);
    let figure = sandbox.read("one/success-by-random.svg");
    assert!(figure.contains("rest add random:K") && figure.contains("share of all trials"));
}
