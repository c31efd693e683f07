//! What the integration tests share. Each test file uses its own part of it.
#![allow(dead_code, unreachable_pub)]

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;

use tempfile::TempDir;

/// An empty folder in which to run the command.
pub struct Sandbox {
    folder: TempDir,
    program: PathBuf,
}

pub struct Ran {
    pub status: Option<i32>,
    pub signal: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self {
            folder: tempfile::tempdir().unwrap(),
            program: env!("CARGO_BIN_EXE_coat-actors").into(),
        }
    }

    /// Runs an example in place of `coat-actors`.
    pub fn for_example(name: &str) -> Self {
        let own = Self::new();
        let program = own
            .program
            .with_file_name("examples")
            .join(name)
            .with_extension(std::env::consts::EXE_EXTENSION);
        assert!(
            program.exists(),
            "run `cargo build --examples` first, as a whole `cargo test` does"
        );
        Self { program, ..own }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    /// Copies a file of the repository here, under `name`.
    pub fn copy(&self, from: &str, name: &str) {
        std::fs::copy(in_repository(from), self.path(name)).unwrap();
    }

    /// `arguments` are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.program);
        command
            .args(arguments.split_whitespace())
            .current_dir(self.folder.path())
            .env_remove("RUST_LOG");
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        self.command(arguments).output().unwrap().into()
    }

    /// As `command`, even if the tests were started with signals ignored, as under `nohup` or `&`.
    #[cfg(target_os = "linux")]
    pub fn interruptible(&self, arguments: &str) -> Command {
        self.shell(&format!("exec env --default-signal \"$COAT\" {arguments}"))
    }

    /// A shell script, in which `$COAT` is the program.
    pub fn shell(&self, script: &str) -> Command {
        let mut command = Command::new("sh");
        command
            .args(["-c", script])
            .env("COAT", &self.program)
            .current_dir(self.folder.path())
            .env_remove("RUST_LOG");
        command
    }

    pub fn run_shell(&self, script: &str) -> Ran {
        self.shell(script).output().unwrap().into()
    }

    /// Starts `command`, and returns once out.csv has `lines` lines, or the command has ended.
    pub fn under_way(&self, mut command: Command, lines: usize) -> Child {
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        self.await_lines(&mut child, lines);
        child
    }

    pub fn await_lines(&self, child: &mut Child, lines: usize) {
        while child.try_wait().unwrap().is_none() && self.lines_written() < lines {
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    pub fn lines_written(&self) -> usize {
        std::fs::read_to_string(self.path("out.csv")).map_or(0, |text| text.lines().count())
    }
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Self {
            status: output.status.code(),
            #[cfg(unix)]
            signal: std::os::unix::process::ExitStatusExt::signal(&output.status),
            #[cfg(not(unix))]
            signal: None,
            stdout,
            stderr,
        }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn dies_by(self, signal: i32) -> Self {
        let (found, Self { stdout, stderr, .. }) = ((self.status, self.signal), &self);
        assert_eq!(found, (None, Some(signal)), "{stdout}{stderr}");
        self
    }

    /// Exit status 2, with a message that contains `cause`.
    #[track_caller]
    pub fn is_refused(&self, cause: &str) {
        let Self { status, stderr, .. } = self;
        assert_eq!(*status, Some(2), "{stderr}");
        assert!(stderr.contains(cause), "expected {cause:?} in {stderr:?}");
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files of a folder, in order. There is at least one.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(!files.is_empty(), "{} is empty", folder.display());
    files.sort();
    files
}

/// A CSV text's rows, by column name.
pub fn rows(text: &str) -> Vec<std::collections::HashMap<String, String>> {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}

/// Three trials for each of 100, 200 and 300 particles, of 3 n + 50 rounds give or take 10.
/// Layer 2 takes 30 rounds, layer 3 takes 80 and layer 4 is never full.
pub fn made_up_sweep(object: &str) -> String {
    let mut text =
        "format,revision,object,particles,arrangement,scheduler,threads,trial,seed,outcome,\
        rounds,election_rounds,moves,dilation,dilation_around_object,layer_sizes,layer_rounds\n"
            .to_string();
    for (particles, trial) in [100, 200, 300]
        .into_iter()
        .flat_map(|count| [1, 2, 3].map(|trial| (count, trial)))
    {
        let rounds = 3 * particles + 30 + 10 * trial;
        text += &format!(
            "1,1,{object},{particles},blob,permutation,1,{trial},{trial},coated,{rounds},50,9,5,5,20|30|40|999,60|90|170|{rounds}\n"
        );
    }
    text
}

/// The texts of an SVG.
pub fn labels(svg: &str) -> Vec<&str> {
    svg.split("</text>")
        .filter_map(|before| Some(before.rsplit_once('>')?.1))
        .filter(|text| !text.trim().is_empty())
        .collect()
}

/// Whether Universal Coating accepts an instance.
pub trait Validate {
    fn validate(&self) -> coat_actors::Result<()>;
}

impl Validate for coat_actors::Instance {
    fn validate(&self) -> coat_actors::Result<()> {
        coat_actors::AnyAlgorithm::of::<coat_actors::Coating>()?.validate(self)
    }
}
