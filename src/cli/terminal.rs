//! What every command shares: standard output, logs, progress bars and Ctrl-C.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use tracing_subscriber::EnvFilter;

use crate::error::{Error, Result};

/// Prints a result and a newline. Unlike `println!`, it does not panic on a closed pipe.
pub fn print(text: impl Display) -> Result<()> {
    printed(writeln!(io::stdout().lock(), "{text}"))
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(serde_json::to_string(value).map_err(Error::execution)?)
}

/// A reader that has closed the pipe has all it wants, so that is no failure.
pub fn printed(attempt: io::Result<()>) -> Result<()> {
    match attempt {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io("write to standard output", &cause))
        }
        _ => Ok(()),
    }
}

/// Tells the user something that is not a result.
pub fn remark(text: impl Display) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr().lock(), "{text}");
}

pub fn start_logging(verbosity: u8) {
    let filter = match verbosity {
        0 => EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new("warn")),
        1 => EnvFilter::new("coat_actors=info"),
        2 => EnvFilter::new("coat_actors=debug"),
        _ => EnvFilter::new("coat_actors=trace"),
    };
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(io::stderr)
        .with_ansi(io::stderr().is_terminal())
        .init();
}

/// A flag that Ctrl-C or SIGTERM raises. Call it once.
pub fn interrupt_flag() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    let raised = Arc::clone(&flag);
    if let Err(cause) = ctrlc::set_handler(move || raised.store(true, Ordering::Relaxed)) {
        tracing::warn!("Ctrl-C will not stop cleanly: {cause}");
    }
    flag
}

/// A bar on standard error that shows only at a terminal, once the job has proved long.
pub struct Progress(ProgressBar);

impl Progress {
    const PATIENCE: Duration = Duration::from_millis(500);

    pub fn new(total: u64, unit: &str) -> Self {
        let template =
            format!("{{elapsed:>4}} {{bar:30}} {{human_pos}}/{{human_len}} {unit} {{msg}}");
        let style = ProgressStyle::with_template(&template).expect("the template is well formed");
        let bar = ProgressBar::with_draw_target(Some(total), ProgressDrawTarget::hidden());
        Self(bar.with_style(style))
    }

    pub fn show(&self, done: u64, detail: String) {
        if self.0.is_hidden() && self.0.elapsed() > Self::PATIENCE {
            self.0.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.0.set_position(done);
        self.0.set_message(detail);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
