//! Ctrl-C, and the other requests to stop.
//!
//! A command finishes cleanly, and the process then dies by the signal. A shell takes any exit
//! status to mean that the signal was dealt with, and would go on with its loop.

use std::ffi::c_int;
use std::io;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::SIGINT;
use signal_hook::low_level;

use crate::base::host::with_host;
use crate::base::progress::Progress;

/// The latest signal that asked the process to stop, or 0.
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Progress that the first request cancels. Another ends the process at once, whatever it is
/// blocked on. An ignored signal stays ignored. Call this once.
pub(super) fn interruptible() -> Progress {
    if let Some(progress) = with_host(|host| host.map(|host| host.interruptible())) {
        return progress;
    }
    let raised = Arc::new(AtomicBool::new(false));
    if let Err(cause) = listen(&raised) {
        tracing::warn!("a signal will not stop this cleanly: {cause}");
    }
    Progress::new().cancelled_by(raised)
}

/// Returns only if no signal has asked the process to stop.
pub(super) fn die_if_interrupted() {
    if let Some(signal) = received() {
        die_by(signal);
    }
}

/// The same, but once this thread ends, so that a user's `main` runs to its end first.
pub(super) fn die_later_if_interrupted() {
    struct AtThreadEnd;

    impl Drop for AtThreadEnd {
        fn drop(&mut self) {
            die_if_interrupted();
        }
    }

    thread_local!(static AT_END: AtThreadEnd = const { AtThreadEnd });
    if received().is_some() {
        AT_END.with(|_| ());
    }
}

fn received() -> Option<c_int> {
    Some(RECEIVED.load(SeqCst) as c_int).filter(|&signal| signal != 0)
}

fn die_by(signal: c_int) -> ! {
    if can_die_by_signal() {
        // It fails only for a signal that it does not know.
        let _ = low_level::emulate_default_handler(signal);
    }
    low_level::exit(128 + signal)
}

/// The first process of a container is immune to its own signals.
fn can_die_by_signal() -> bool {
    cfg!(unix) && std::process::id() != 1
}

#[cfg(unix)]
fn listen(raised: &Arc<AtomicBool>) -> io::Result<()> {
    use std::time::{Duration, Instant};

    use signal_hook::consts::{SIGHUP, SIGTERM};

    /// `timeout` and batch systems send a signal to the process and to its group, which is one request.
    const ECHO: Duration = Duration::from_secs(1);

    let mut signals = signal_hook::iterator::Signals::new([0; 0])?;
    let (handle, raised) = (signals.handle(), Arc::clone(raised));
    std::thread::Builder::new()
        .name("signals".into())
        .spawn(move || {
            let mut first = None;
            for signal in &mut signals {
                RECEIVED.store(signal as usize, SeqCst);
                raised.store(true, SeqCst);
                if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
                    die_by(signal);
                }
            }
        })?;
    for signal in [SIGINT, SIGTERM] {
        if is_ignored(signal) != Some(true) {
            handle.add_signal(signal)?;
        }
    }
    // Where nothing is known, a run under `nohup` matters more than a clean end.
    if is_ignored(SIGHUP) == Some(false) {
        handle.add_signal(SIGHUP)?;
    }
    Ok(())
}

/// A signal's handlers run in the order in which they were registered.
#[cfg(not(unix))]
fn listen(raised: &Arc<AtomicBool>) -> io::Result<()> {
    use signal_hook::flag;

    flag::register_conditional_shutdown(SIGINT, 128 + SIGINT, Arc::clone(raised))?;
    flag::register_usize(SIGINT, Arc::clone(&RECEIVED), SIGINT as usize)?;
    flag::register(SIGINT, Arc::clone(raised)).map(drop)
}

/// `nohup` makes a process ignore SIGHUP, and a script's `&` SIGINT. A handler would undo that.
/// Only Linux says so in a file.
#[cfg(unix)]
fn is_ignored(signal: c_int) -> Option<bool> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let ignored = status
        .lines()
        .find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok())?;
    Some(ignored >> (signal - 1) & 1 == 1)
}
