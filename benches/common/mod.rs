//! Runs the real command and measures it.

use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};

use wait4::Wait4;

/// What the command prints with `--json`, and its peak memory in megabytes.
pub(crate) fn measure(arguments: &str, folder: &Path) -> (serde_json::Value, f64) {
    measure_program(
        Path::new(env!("CARGO_BIN_EXE_coat-actors")),
        arguments,
        folder,
    )
}

pub(crate) fn measure_program(
    program: &Path,
    arguments: &str,
    folder: &Path,
) -> (serde_json::Value, f64) {
    let mut command = Command::new(program);
    command
        .args(arguments.split(' '))
        .arg("--json")
        .current_dir(folder)
        .stdout(Stdio::piped());
    let mut child = command.spawn().expect("the command starts");
    let mut printed = String::new();
    child
        .stdout
        .take()
        .expect("the output is piped")
        .read_to_string(&mut printed)
        .expect("the output is text");
    let usage = child.wait4().expect("the command ends");
    assert!(usage.status.success(), "`{arguments}` failed: {printed}");
    let report = serde_json::from_str(&printed).expect("the output is JSON");
    (report, usage.rusage.maxrss as f64 / 1e6)
}
