//! Long jobs stop when they are told to, and only then.
#![cfg(target_os = "linux")]

mod common;

use std::fs::File;
use std::io::Read;
use std::process::{Child, Stdio};
use std::time::Duration;

use common::{Ran, Sandbox, rows};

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
fn each_request_to_stop_leaves_whole_rows_of_finished_trials() {
    for signal in ["INT", "TERM"] {
        let sandbox = Sandbox::new();
        let child = sandbox.under_way(sandbox.command(ENDLESS_SWEEP), 4);
        send(signal, &child);
        assert!(
            ended(child)
                .exits(1)
                .stdout
                .contains("the same command resumes")
        );
        let text = sandbox.read("out.csv");
        assert!(text.ends_with('\n') && rows(&text).iter().all(|row| row["outcome"] == "coated"));
    }
}

#[test]
fn an_ignored_hang_up_stays_ignored() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.under_way(
        sandbox.shell(&format!("trap '' HUP; exec $COAT {ENDLESS_SWEEP}")),
        4,
    );
    send("HUP", &child);
    sandbox.await_lines(&mut child, sandbox.lines_written() + 300);
    assert!(child.try_wait().unwrap().is_none());
    send("TERM", &child);
    ended(child).exits(1);
}

#[test]
fn a_second_ctrl_c_ends_a_run_that_is_blocked_on_a_pipe() {
    let sandbox = Sandbox::new();
    sandbox.run_shell("mkfifo first unread").exits(0);
    let mut child = sandbox
        .command("--particles 9 --trace first --final unread")
        .spawn()
        .unwrap();
    // The handlers are in place once the trace is through, and nobody will open the other pipe.
    std::fs::read(sandbox.path("first")).unwrap();
    while child.try_wait().unwrap().is_none() {
        send("INT", &child);
        std::thread::sleep(Duration::from_millis(10));
    }
    ended(child).exits(130);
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
    assert_eq!(ended(child).exits(1).json()["outcome"], "interrupted");
}
