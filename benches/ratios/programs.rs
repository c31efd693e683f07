//! Builds the other programs that are timed.

use std::env::consts::EXE_EXTENSION;
use std::path::{Path, PathBuf};
use std::process::Command;

const REPOSITORY: &str = env!("CARGO_MANIFEST_DIR");
const BASE_COMMIT: &str = "a34e247";

/// The first release, from git history, unless `COAT_BASE` names a binary of it.
pub(crate) fn base() -> PathBuf {
    if let Some(given) = std::env::var_os("COAT_BASE") {
        return given.into();
    }
    let source = Path::new(env!("CARGO_TARGET_TMPDIR")).join(BASE_COMMIT);
    let archive = source.with_extension("tar");
    std::fs::create_dir_all(&source).expect("the folder can be made");
    run(Command::new("git")
        .args(["-C", REPOSITORY, "archive", BASE_COMMIT, "-o"])
        .arg(&archive));
    run(Command::new("tar")
        .arg("-xf")
        .arg(archive)
        .current_dir(&source));
    run(cargo_build()
        .args(["--target-dir", "target"])
        .current_dir(&source));
    source
        .join("target/release/coat-actors")
        .with_extension(EXE_EXTENSION)
}

pub(crate) fn compression() -> PathBuf {
    run(cargo_build()
        .args(["--example", "compression"])
        .current_dir(REPOSITORY));
    let examples = Path::new(env!("CARGO_BIN_EXE_coat-actors")).with_file_name("examples");
    examples.join("compression").with_extension(EXE_EXTENSION)
}

fn cargo_build() -> Command {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--quiet", "--release", "--locked"]);
    cargo
}

fn run(command: &mut Command) {
    assert!(
        command.status().is_ok_and(|status| status.success()),
        "{command:?} failed"
    );
}
