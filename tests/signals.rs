//! Long jobs stop when they are told to, and only then.
#![cfg(target_os = "linux")]

use std::fs::File;
use std::io::Read;
use std::os::unix::process::CommandExt;
use std::process::{Child, Stdio};
use std::time::Duration;

use crate::common::{Ran, Sandbox, rows};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

const REQUESTS: [(&str, i32); 3] = [("INT", SIGINT), ("TERM", SIGTERM), ("HUP", SIGHUP)];

/// Neither can finish before a test stops it.
const ENDLESS_SWEEP: &str = "sweep --particles 200 --trials 1000000 --threads 1 -o out.csv";
const ENDLESS_RUN: &str = "--particles 200k --arrangement line --threads 2";

fn send(signal: &str, child: &Child) {
    Sandbox::new()
        .run_shell(&format!("kill -{signal} {}", child.id()))
        .exits(0);
}

fn ended(child: Child) -> Ran {
    child.wait_with_output().unwrap().into()
}

#[test]
fn each_request_to_stop_leaves_whole_rows_and_then_kills() {
    for (name, number) in REQUESTS {
        let sandbox = Sandbox::new();
        let child = sandbox.under_way(sandbox.interruptible(ENDLESS_SWEEP), 4);
        send(name, &child);
        let summary = ended(child).dies_by(number).stdout;
        assert!(summary.contains("the same command resumes"), "{summary}");
        let text = sandbox.read("out.csv");
        assert!(text.ends_with('\n') && rows(&text).iter().all(|row| row["outcome"] == "coated"));
    }
}

#[test]
fn a_signal_that_comes_twice_at_once_is_one_request() {
    for (name, number) in REQUESTS {
        let sandbox = Sandbox::new();
        sandbox.run_shell("mkfifo trace final").exits(0);
        let mut command = sandbox.interruptible("--particles 9 --trace trace --final final");
        let (child, twice) = (
            command.stdout(Stdio::piped()).spawn().unwrap(),
            format!("kill -{name} $0; sleep 0.01; kill -{name} $0"),
        );
        // The handlers are in place once the trace is through, and the run waits for the other pipe.
        std::fs::read(sandbox.path("trace")).unwrap();
        let script = format!("sh -c '{twice}' {}; timeout 60 cat final", child.id());
        assert!(
            sandbox
                .run_shell(&script)
                .exits(0)
                .stdout
                .contains("particle")
        );
        assert!(ended(child).dies_by(number).stdout.contains("digest"));
    }
}

#[test]
fn a_users_program_dies_by_the_signal_too() {
    let sandbox = Sandbox::for_example("erosion");
    let child = sandbox.under_way(sandbox.interruptible(ENDLESS_SWEEP), 4);
    send("INT", &child);
    let summary = ended(child).dies_by(SIGINT).stdout;
    assert!(summary.contains("the same command resumes"), "{summary}");
}

#[test]
fn ctrl_c_ends_a_shell_loop() {
    let sandbox = Sandbox::new();
    let script = format!("for round in 1; do $COAT {ENDLESS_SWEEP}; touch went-on; done");
    let mut shell = sandbox.shell(&format!("exec env --default-signal bash -c '{script}'"));
    shell.process_group(0);
    let child = sandbox.under_way(shell, 4);
    // A terminal signals the whole group.
    sandbox
        .run_shell(&format!("kill -INT -{}", child.id()))
        .exits(0);
    ended(child).dies_by(SIGINT);
    assert!(!sandbox.path("went-on").exists());
}

#[test]
fn an_ignored_signal_stays_ignored() {
    for (ignored, heeded, number) in [
        ("HUP", "TERM", SIGTERM),
        ("INT", "TERM", SIGTERM),
        ("TERM", "INT", SIGINT),
    ] {
        let sandbox = Sandbox::new();
        let script = format!(
            "exec env --default-signal={heeded} --ignore-signal={ignored} $COAT {ENDLESS_SWEEP}"
        );
        let mut child = sandbox.under_way(sandbox.shell(&script), 4);
        send(ignored, &child);
        sandbox.await_lines(&mut child, sandbox.lines_written() + 300);
        assert!(child.try_wait().unwrap().is_none(), "{ignored}");
        send(heeded, &child);
        ended(child).dies_by(number);
    }
}

#[test]
fn a_second_ctrl_c_ends_a_run_that_is_blocked_on_a_pipe() {
    let sandbox = Sandbox::new();
    sandbox.run_shell("mkfifo first unread").exits(0);
    let mut child = sandbox
        .interruptible("--particles 9 --trace first --final unread")
        .spawn()
        .unwrap();
    // The handlers are in place once the trace is through, and nobody will open the other pipe.
    std::fs::read(sandbox.path("first")).unwrap();
    while child.try_wait().unwrap().is_none() {
        send("INT", &child);
        std::thread::sleep(Duration::from_millis(10));
    }
    ended(child).dies_by(SIGINT);
}

#[test]
fn a_verified_run_stops_on_request() {
    let sandbox = Sandbox::new();
    sandbox.run_shell("mkfifo trace").exits(0);
    let mut command = sandbox.command(&format!("{ENDLESS_RUN} --verify --json --trace trace"));
    let child = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut trace = File::open(sandbox.path("trace")).unwrap();
    trace.read_exact(&mut [0]).unwrap();
    send("TERM", &child);
    std::io::copy(&mut trace, &mut std::io::sink()).unwrap();
    assert_eq!(
        ended(child).dies_by(SIGTERM).json()["outcome"],
        "interrupted"
    );
}
