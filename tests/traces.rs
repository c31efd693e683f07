//! Recording, `replay` and `export`, at the command line.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::common::{Ran, Sandbox, files_in, in_repository};
use coat_actors::{Coating, Replay, Report};

fn assert_same_run(live: &serde_json::Value, replayed: &serde_json::Value) {
    assert!(live["digest"].is_string(), "{live}");
    for (field, value) in live
        .as_object()
        .unwrap()
        .iter()
        .filter(|(field, _)| *field != "seconds")
    {
        assert_eq!(&replayed[field], value, "{field}");
    }
}

/// These files stand for what users have stored. Never record them again to make this pass.
#[test]
fn stored_traces_replay_to_their_digests() {
    let index = fs::read_to_string(in_repository("traces/index.csv")).unwrap();
    let rows: Vec<Vec<_>> = index
        .lines()
        .skip(1)
        .map(|row| row.splitn(6, ',').collect())
        .collect();
    let is_trace = |file: &&std::path::PathBuf| {
        file.extension()
            .is_some_and(|extension| extension == "trace")
    };
    assert_eq!(
        rows.len(),
        files_in(&in_repository("traces"))
            .iter()
            .filter(is_trace)
            .count()
    );
    for row in rows {
        let sandbox = Sandbox::new();
        sandbox.copy(&format!("traces/{}", row[0]), "t");
        let replayed = sandbox.run("replay t --verify --json").exits(0).json();
        let figures = ["outcome", "rounds", "moves", "digest"]
            .map(|field| replayed[field].to_string().replace('"', ""));
        assert_eq!(figures, row[1..5], "{}", row[0]);
        if replayed["algorithm"] != "universal-coating" {
            continue;
        }
        let report = Replay::<Coating>::open(sandbox.path("t")).and_then(Replay::finish);
        let Report {
            rounds,
            moves,
            digest,
            ..
        } = report.unwrap();
        assert_eq!(
            format!("{rounds},{moves},{digest:016x}"),
            row[2..5].join(","),
            "{}",
            row[0]
        );
    }
}

#[test]
fn a_replay_reports_what_the_run_did() {
    let sandbox = Sandbox::new();
    for (options, status) in [
        ("--threads 16", 0),
        ("--scheduler adversarial", 0),
        ("--threads 4 --max-rounds 9", 1),
    ] {
        let live = sandbox
            .run(&format!("{options} --trace t --final live.csv --json"))
            .exits(status)
            .json();
        let replayed = sandbox
            .run("replay t --verify --final replayed.csv --json")
            .exits(status)
            .json();
        assert_same_run(&live, &replayed);
        assert_eq!(sandbox.read("live.csv"), sandbox.read("replayed.csv"));
    }
}

#[test]
fn a_replay_stops_where_it_is_asked_to_and_shows_a_memory() {
    let sandbox = Sandbox::new();
    sandbox
        .run("--particles 50 --scheduler permutation --seed 1 --trace t")
        .exits(0);
    let stopped = sandbox
        .run("--particles 50 --scheduler permutation --seed 1 --max-rounds 12 --json")
        .json();
    assert_same_run(
        &stopped,
        &sandbox
            .run("replay t --until round:12 --json")
            .exits(1)
            .json(),
    );
    assert_eq!(
        sandbox.run("replay t --until 77 --json").json()["activations"],
        77
    );
    assert_eq!(
        sandbox.run("replay t --until 0 --inspect 3 --json").json()["inspected"][0]["state"],
        "idle"
    );
    assert!(
        sandbox
            .run("replay t --inspect 3")
            .exits(0)
            .stdout
            .contains("state: Retired")
    );
    sandbox
        .run("replay t --inspect 50")
        .is_refused("50 particles");
    sandbox.run("replay t --until soon").is_refused("round:R");
    sandbox
        .run("replay t --final t")
        .is_refused("would replace");
}

#[test]
fn export_prints_one_line_for_each_activation() {
    let sandbox = Sandbox::new();
    let live = sandbox
        .run("--particles 40 --threads 4 --trace t --json")
        .json();
    let recorded = sandbox.run("export t").exits(0).stdout;
    assert_eq!(live["activations"], recorded.lines().count());
    let first = recorded.lines().next().unwrap();
    assert!(
        first.starts_with("{\"particle\":")
            && first.contains(",\"move\":\"none\",\"partner\":null,\"head\":[")
    );
    let everyone = sandbox.run("export t --all").exits(0).stdout;
    let changes = |text: &str| {
        text.lines()
            .filter(|line| line.contains("\"changed\":true"))
            .collect::<String>()
    };
    assert_ne!(changes(&recorded), "");
    assert!(everyone.len() > recorded.len() && changes(&everyone) == changes(&recorded));
}

#[test]
fn export_is_quiet_when_its_pipe_is_closed() {
    let sandbox = Sandbox::new();
    sandbox.run("--trace t").exits(0);
    let mut export = piped(sandbox.command("export t --all"));
    BufReader::new(export.stdout.take().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    assert_eq!(
        Ran::from(export.wait_with_output().unwrap())
            .exits(0)
            .stderr,
        ""
    );
}

#[test]
fn cut_and_damaged_traces_are_told_apart() {
    let sandbox = Sandbox::new();
    sandbox
        .run("--scheduler permutation --seed 1 --trace t")
        .exits(0);
    let mut bytes = fs::read(sandbox.path("t")).unwrap();
    fs::write(sandbox.path("cut"), &bytes[..bytes.len() / 2]).unwrap();
    let replayed = sandbox.run("replay cut --json").exits(1).json();
    assert_eq!(
        (&replayed["outcome"], &replayed["activations"]),
        (&"truncated".into(), &65_536.into())
    );
    assert!(
        sandbox
            .run("export cut")
            .exits(1)
            .stderr
            .contains("truncated")
    );

    fs::write(sandbox.path("stub"), &bytes[..50]).unwrap();
    sandbox.run("replay stub").is_refused("not even its header");
    *bytes.last_mut().unwrap() ^= 1;
    fs::write(sandbox.path("damaged"), bytes).unwrap();
    assert_eq!(sandbox.run("export damaged").exits(2).stdout, "");
}

fn piped(mut command: Command) -> Child {
    command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

/// Starts a run that would take hours, and signals it once a few chunks are on disk.
#[cfg(target_os = "linux")]
fn signal_a_long_run(sandbox: &Sandbox, signal: &str) -> Ran {
    let mut run = piped(
        sandbox.interruptible("--arrangement line --particles 200000 --threads 4 --trace t --json"),
    );
    while fs::metadata(sandbox.path("t")).map_or(0, |file| file.len()) < 500_000 {
        assert_eq!(run.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    let kill = Command::new("sh")
        .arg("-c")
        .arg(format!("kill -{signal} {}", run.id()))
        .status();
    assert!(kill.unwrap().success());
    run.wait_with_output().unwrap().into()
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_leaves_a_summary_and_a_whole_trace() {
    let sandbox = Sandbox::new();
    let live = signal_a_long_run(&sandbox, "INT")
        .dies_by(signal_hook::consts::SIGINT)
        .json();
    assert_eq!(live["outcome"], "interrupted");
    assert_same_run(&live, &sandbox.run("replay t --json").exits(1).json());
}

#[cfg(target_os = "linux")]
#[test]
fn a_killed_run_leaves_its_whole_chunks() {
    let sandbox = Sandbox::new();
    signal_a_long_run(&sandbox, "KILL");
    let replayed = sandbox.run("replay t --verify --json").exits(1).json();
    assert_eq!(replayed["outcome"], "truncated");
    assert!(replayed["activations"].as_u64().unwrap() > 0);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let sandbox = Sandbox::new();
    // A file size limit makes the disk fill in the middle of a run that would take hours.
    let script =
        "trap '' XFSZ; ulimit -f 400; exec \"$0\" --arrangement line --particles 200000 --trace t";
    let mut limited = Command::new("sh");
    limited
        .args(["-c", script, env!("CARGO_BIN_EXE_coat-actors")])
        .current_dir(sandbox.path(""));
    Ran::from(limited.output().unwrap()).is_refused("cannot write t");
}
