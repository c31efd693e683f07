//! Shows a page in the user's browser.

use std::ffi::OsStr;
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use super::terminal;

/// A browser that is still running after this many glances has started.
const GLANCES: u32 = 20;
const GLANCE: Duration = Duration::from_millis(25);

/// `$BROWSER` chooses another than the system's. With none at all, the user can still open it by hand.
pub(super) fn show(page: &Path) {
    if let Err(cause) = start(page) {
        warn(&cause, page.display());
    }
}

/// Other users can read a browser's command line, so it gets a private file that leads to the
/// address. The file lasts as long as the value.
#[cfg(feature = "serve")]
pub(super) fn show_in_secret(address: &str) -> Option<tempfile::TempPath> {
    let attempt = || {
        let signpost = tempfile::Builder::new()
            .prefix("coat-actors-")
            .suffix(".html")
            .tempfile()?;
        let page = format!(
            r#"<!doctype html><meta http-equiv="refresh" content="0;url={address}"><a href="{address}">Open the editor</a>"#
        );
        std::fs::write(&signpost, page)?;
        start(&std::path::absolute(&signpost)?).map(|()| signpost.into_temp_path())
    };
    attempt()
        .inspect_err(|cause| warn(cause, "the address above"))
        .ok()
}

fn warn(cause: &io::Error, place: impl std::fmt::Display) {
    terminal::remark(format_args!(
        "warning: no browser could be started ({cause}); open {place} in one"
    ));
}

/// `$BROWSER` is a list like `$PATH`, whose first entry that works is used.
fn start(page: &Path) -> io::Result<()> {
    let list = std::env::var_os("BROWSER").unwrap_or_default();
    let mut failures = Vec::new();
    for entry in std::env::split_paths(&list).filter(|it| !it.as_os_str().is_empty()) {
        match start_entry(&entry, page) {
            Ok(()) => return Ok(()),
            Err(cause) => failures.push(format!("{}: {cause}", entry.display())),
        }
    }
    match failures.is_empty() {
        true => open::that_detached(page),
        false => Err(io::Error::other(failures.join("; "))),
    }
}

/// The page takes the place of `%s`, or else comes last. No shell sees it.
fn start_entry(entry: &Path, page: &Path) -> io::Result<()> {
    let text = entry.to_string_lossy();
    let words = match entry.is_file() {
        true => vec![text.to_string()],
        false => shlex::split(&text).unwrap_or_default(),
    };
    let Some((program, arguments)) = words.split_first() else {
        return Err(io::Error::other("it is not a command"));
    };
    let mut command = Command::new(program);
    for argument in arguments {
        let parts: Vec<_> = argument.split("%s").map(OsStr::new).collect();
        command.arg(parts.join(page.as_os_str()));
    }
    if !arguments.iter().any(|argument| argument.contains("%s")) {
        command.arg(page);
    }
    match launch(command) {
        // There it may be the name of an application.
        Err(_) if cfg!(any(target_os = "macos", windows)) => open::with_detached(page, text),
        outcome => outcome,
    }
}

fn launch(mut command: Command) -> io::Result<()> {
    // Ctrl-C is meant for the server, and not for the browser.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let quiet = command
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    let mut browser = quiet.spawn()?;
    for _ in 0..GLANCES {
        match browser.try_wait()? {
            Some(status) if status.success() => break,
            Some(status) => return Err(io::Error::other(status.to_string())),
            None => std::thread::sleep(GLANCE),
        }
    }
    Ok(())
}
