//! Sweep files of earlier releases: resuming one migrates it, and neither loses nor doubles a trial.

use std::collections::HashMap;

use crate::common::{Sandbox, rows};

/// Each file, and the options that made it. The file `plan` has `PLAN`.
const STORED: [(&str, &str); 7] = [
    (
        "format-1.csv",
        "--object hexagon:1,line:4 --particles 30,60,120 --arrangement blob,gap --trials 3 --seed 7",
    ),
    (
        "format-1-limited.csv",
        "--particles 200 --max-rounds 310 --trials 4 --seed 3",
    ),
    (
        "format-2-reached.csv",
        "--particles 200 --stop-when retired>=20 --trials 3 --seed 2",
    ),
    (
        "3171950/coatings.csv",
        "--algorithm universal-coating,tunnel-coating --object hexagon:1 --particles 20 --trials 2 \
         --scheduler permutation,uniform,round-robin,adversarial,wake-order",
    ),
    (
        "3171950/stopped.csv",
        "--object hexagon:1 --particles 20,35 --param flags=keep,drop --stop-when retired>=12 --trials 2",
    ),
    (
        "7692a6c/verified.csv",
        "--algorithm universal-coating,healing-coating --object hexagon:1 --particles 20 --trials 2 --verify --max-rounds 900",
    ),
    (
        "format-4.csv",
        "--algorithm tunnel-coating --object hexagon:1 --particles 20,30 --trials 3 --max-rounds 500 --events plan",
    ),
];
const PLAN: &str = "round:3 remove random:2\nthen add random:2\n";

/// The shards in `7692a6c/` are of this sweep, with five trials.
const SHARDED: &str = "sweep --object hexagon:1 --particles 10,15,20";

fn stored(sandbox: &Sandbox, name: &str) -> String {
    sandbox.copy(&format!("tests/sweeps/{name}"), "out.csv");
    sandbox.read("out.csv")
}

fn in_order(text: &str) -> Vec<HashMap<String, String>> {
    let mut rows = rows(text);
    rows.sort_by_key(|row| ["seed", "algorithm", "parameters"].map(|it| row.get(it).cloned()));
    rows
}

/// Every value of `old` but those that `may_differ` is in `new`, which is in the newest format.
#[track_caller]
fn assert_keeps(old: &str, new: &str, may_differ: impl Fn(&HashMap<String, String>, &str) -> bool) {
    let (old, new) = (in_order(old), in_order(new));
    assert_eq!(old.len(), new.len());
    for (old, new) in old.iter().zip(&new) {
        assert_eq!(new["format"], "5");
        for (name, value) in old.iter().filter(|(name, _)| !may_differ(old, name)) {
            assert!(
                ["format", "sweep"].contains(&&**name) || new[name] == *value,
                "{name} of {old:?}"
            );
        }
    }
}

#[test]
fn a_whole_file_is_migrated_with_every_value_and_then_left_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("plan", PLAN);
    for (name, options) in STORED {
        let old = stored(&sandbox, name);
        let resume = || {
            let ran = sandbox.run(&format!("sweep {options} -o out.csv"));
            assert!(
                ran.stdout
                    .contains(&format!("already had {}", rows(&old).len())),
                "{name}: {}",
                ran.stderr
            );
            sandbox.read("out.csv")
        };
        let new = resume();
        assert_keeps(&old, &new, |_, _| false);
        assert_eq!(resume(), new);
    }
}

#[test]
fn a_file_that_was_cut_resumes_to_the_stored_rows() {
    let sandbox = Sandbox::new();
    sandbox.write("plan", PLAN);
    for (name, options) in STORED {
        let old = stored(&sandbox, name);
        let header = old.find('\n').unwrap();
        for cut in [header - 3, header + 1, old.len() * 2 / 3, old.len() - 40] {
            sandbox.write("out.csv", &old[..cut]);
            sandbox.run(&format!("sweep {options} -o out.csv"));
            // One fixture gives stuck trials a recovery, which new rows leave empty.
            assert_keeps(&old, &sandbox.read("out.csv"), |row, name| {
                ["version", "seconds"].contains(&name)
                    || (name == "activations" && row["format"] == "1")
                    || (name.starts_with("recovery") && row["outcome"] == "stuck")
            });
        }
    }
}

#[test]
fn a_file_of_other_settings_is_not_migrated() {
    let sandbox = Sandbox::new();
    sandbox.write("plan", PLAN.replace("round:3", "round:4"));
    for (place, more) in [
        (0, "--max-activations 99999"),
        (0, "--verify"),
        (1, "--events plan"),
        (6, ""),
    ] {
        let (name, options) = STORED[place];
        let old = stored(&sandbox, name);
        sandbox
            .run(&format!("sweep {options} {more} -o out.csv"))
            .is_refused("line 2: ");
        assert_eq!(sandbox.read("out.csv"), old);
    }
}

#[test]
fn older_shards_resume_with_each_trial_once() {
    // How many rows each shard had, and the trials that are asked for, in turn.
    for (kept, attempts) in [
        ([2, 3, 1], &[5][..]),
        ([0, 3, 5], &[5]),
        ([1, 0, 0], &[5, 6, 7]),
        ([3, 0, 4], &[7]),
        ([0, 1, 0], &[6]),
        ([0, 0, 1], &[7, 8]),
        ([5, 5, 5], &[6, 9]),
    ] {
        let sandbox = Sandbox::new();
        for (shard, rows) in (1..).zip(kept).filter(|&(_, rows)| rows > 0) {
            let name = format!("{shard}.csv");
            sandbox.copy(&format!("tests/sweeps/7692a6c/shard-{name}"), &name);
            sandbox.write(
                &name,
                String::from_iter(sandbox.read(&name).split_inclusive('\n').take(1 + rows)),
            );
        }
        for trials in attempts {
            let mut seeds = Vec::new();
            for shard in 1..=3 {
                sandbox
                    .run(&format!(
                        "{SHARDED} --trials {trials} --shard {shard}/3 -o {shard}.csv"
                    ))
                    .exits(0);
                seeds.extend(
                    rows(&sandbox.read(&format!("{shard}.csv")))
                        .iter()
                        .map(|row| row["seed"].clone()),
                );
            }
            let count = seeds.len();
            seeds.sort();
            seeds.dedup();
            assert_eq!(
                [count, seeds.len()],
                [3 * trials; 2],
                "{kept:?} with {trials} trials"
            );
        }
    }
}

#[test]
fn plot_sees_that_an_older_shard_is_missing() {
    let sandbox = Sandbox::new();
    for shard in 1..=3 {
        sandbox.copy(
            &format!("tests/sweeps/7692a6c/shard-{shard}.csv"),
            &shard.to_string(),
        );
    }
    let warnings = |files| {
        sandbox
            .run(&format!("plot {files} --y moves --format svg -o out"))
            .exits(0)
            .stderr
    };
    assert_eq!(warnings("1 2 3"), "");
    assert!(warnings("1 3").contains("a shard may be missing"));
}
