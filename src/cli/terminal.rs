//! What every command shares: standard output, logs and progress bars.

use std::cell::Cell;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::RecvTimeoutError;
use indicatif::{ProgressBar, ProgressStyle};
use parking_lot::Mutex;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::base::error::{Error, Result};
use crate::base::input::STANDARD_INPUT;
use crate::base::output::STANDARD_OUTPUT;
use crate::base::progress::Progress;

pub(super) const OWN_NAME: &str = "coat-actors";

/// Prints a result and a newline. Unlike `println!`, it does not panic on a closed pipe.
pub(super) fn print(text: impl Display) -> Result<()> {
    printed(writeln!(io::stdout().lock(), "{text}"))
}

pub(super) fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(serde_json::to_string(value).map_err(Error::execution)?)
}

/// A reader that has closed the pipe has all it wants, so that is no failure.
pub(super) fn printed(attempt: io::Result<()>) -> Result<()> {
    match attempt {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io("write to standard output", &cause))
        }
        _ => Ok(()),
    }
}

/// A headline, and a table under it.
pub(super) struct Summary(pub String);

impl Summary {
    pub(super) fn row(&mut self, name: &str, value: impl Display) {
        self.0 += &format!("\n  {name:<12} {value}");
    }
}

/// Tells the user something that is not a result.
pub(super) fn remark(text: impl Display) {
    let mut bar = BAR.lock();
    wipe(&mut bar);
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr().lock(), "{text}");
}

pub(super) fn start_logging(verbosity: u8) {
    let asked = std::env::var("RUST_LOG")
        .ok()
        .filter(|text| !text.is_empty());
    let own = |level| Targets::new().with_target("coat_actors", level);
    let filter = match verbosity {
        0 => asked
            .and_then(|text| text.parse().ok())
            .unwrap_or(own(Level::WARN)),
        1 => own(Level::INFO),
        2 => own(Level::DEBUG),
        _ => own(Level::TRACE),
    };
    let log = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .with_ansi(
            io::stderr().is_terminal()
                && std::env::var_os("NO_COLOR").is_none_or(|it| it.is_empty()),
        );
    // A program that has set up logging of its own keeps it.
    let _ = tracing_subscriber::registry()
        .with(log)
        .with(filter)
        .try_init();
}

/// What the user typed to start this program.
pub(super) fn program_name() -> String {
    let program = PROGRAM.get().map(Path::new);
    let name = program.and_then(|path| path.file_stem()?.to_str());
    name.unwrap_or(OWN_NAME).into()
}

/// The first word of the command line.
pub(super) static PROGRAM: std::sync::OnceLock<std::ffi::OsString> = std::sync::OnceLock::new();

/// The bar that is on the terminal. Whoever holds the lock can write without being drawn over.
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

thread_local!(pub(super) static COMMAND_START: Cell<Instant> = Cell::new(Instant::now()));

fn wipe(bar: &mut Option<ProgressBar>) {
    bar.take().inspect(ProgressBar::finish_and_clear);
}

/// Standard output, for a job that prints lines while it has a bar.
pub(super) struct BesideBar;

impl Write for BesideBar {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut bar = BAR.lock();
        if bar.is_some() && io::stdout().is_terminal() {
            wipe(&mut bar);
        }
        io::stdout().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

/// [`with_bar`], for a job that counts nothing.
pub(super) fn stage<T>(doing: &'static str, job: impl FnOnce() -> T) -> T {
    let progress = Progress::new();
    progress.begin(0, doing);
    with_bar(&progress, job)
}

/// The same, unless the file is a standard stream, which may be this terminal.
pub(super) fn file_stage<T>(doing: &'static str, file: &Path, job: impl FnOnce() -> T) -> T {
    match [STANDARD_INPUT, STANDARD_OUTPUT]
        .map(Path::new)
        .contains(&file)
    {
        true => job(),
        false => stage(doing, job),
    }
}

/// Runs the job. If the command proves long, and standard error is a terminal, a bar shows its progress.
pub(super) fn with_bar<T>(progress: &Progress, job: impl FnOnce() -> T) -> T {
    const PATIENCE: Duration = Duration::from_millis(500);
    const REFRESH: Duration = Duration::from_millis(100);

    let ((running, stopped), start) = (crossbeam_channel::bounded::<()>(0), COMMAND_START.get());
    let draw = || {
        while stopped.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
            let (done, total, detail) = (progress.done(), progress.total(), progress.detail());
            tracing::debug!(done, total, detail, "progress");
            if start.elapsed() < PATIENCE {
                continue;
            }
            let template = match (total, progress.unit()) {
                (0, "") => "{elapsed:>4} {spinner} starting",
                (0, _) => "{elapsed:>4} {spinner} {msg}",
                _ => "{elapsed:>4} {bar:30} {human_pos}/{human_len} {msg}",
            };
            let mut bar = BAR.lock();
            let bar = bar.get_or_insert_with(|| ProgressBar::new(0).with_elapsed(start.elapsed()));
            bar.set_style(ProgressStyle::with_template(template).expect("it is well formed"));
            bar.update(|state| {
                state.set_len(total);
                state.set_pos(done);
            });
            bar.set_message(format!("{} {detail}", progress.unit()));
        }
        wipe(&mut BAR.lock());
    };
    thread::scope(|scope| {
        // Without a thread for it, the job merely has no bar.
        let _ = thread::Builder::new().spawn_scoped(scope, draw);
        let _running = running;
        job()
    })
}
