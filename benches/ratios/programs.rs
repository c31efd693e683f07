//! Builds the other programs that are timed.

use std::env::consts::EXE_EXTENSION;
use std::path::{Path, PathBuf};
use std::process::Command;

const REPOSITORY: &str = env!("CARGO_MANIFEST_DIR");

/// The command, or an example, as a commit of the git history has it or else as this checkout does.
pub(crate) fn built(commit: Option<&str>, example: Option<&str>) -> PathBuf {
    let mut cargo = cargo_build();
    cargo.args(example.into_iter().flat_map(|name| ["--example", name]));
    let folder = match commit {
        Some(commit) => {
            let source = checked_out(commit);
            run(cargo.args(["--target-dir", "target"]).current_dir(&source));
            source.join("target/release")
        }
        None => {
            run(cargo.current_dir(REPOSITORY));
            Path::new(env!("CARGO_BIN_EXE_coat-actors")).with_file_name("")
        }
    };
    let program = example.map_or("coat-actors".into(), |name| format!("examples/{name}"));
    folder.join(program).with_extension(EXE_EXTENSION)
}

fn checked_out(commit: &str) -> PathBuf {
    let source = Path::new(env!("CARGO_TARGET_TMPDIR")).join(commit);
    let archive = source.with_extension("tar");
    std::fs::create_dir_all(&source).expect("the folder can be made");
    run(Command::new("git")
        .args(["-C", REPOSITORY, "archive", commit, "-o"])
        .arg(&archive));
    run(Command::new("tar")
        .arg("-xf")
        .arg(archive)
        .current_dir(&source));
    source
}

fn cargo_build() -> Command {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--quiet", "--release", "--locked"]);
    cargo
}

pub(crate) fn run(command: &mut Command) {
    assert!(
        command.status().is_ok_and(|status| status.success()),
        "{command:?} failed"
    );
}
