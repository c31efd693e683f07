//! Ctrl-C, and the other requests to stop.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::SIGINT;
use signal_hook::flag;

/// A flag that the first request raises. Ctrl-C after that ends the process at once, from inside
/// the handler, whatever it is blocked on. Call this once.
pub(super) fn interrupt_flag() -> Arc<AtomicBool> {
    let raised = Arc::new(AtomicBool::new(false));
    let registered = flag::register_conditional_shutdown(SIGINT, 128 + SIGINT, Arc::clone(&raised))
        .and_then(|_| flag::register(SIGINT, Arc::clone(&raised)))
        .and_then(|_| listen_for_others(Arc::clone(&raised)));
    if let Err(cause) = registered {
        tracing::warn!("a signal will not stop this cleanly: {cause}");
    }
    raised
}

#[cfg(unix)]
fn listen_for_others(raised: Arc<AtomicBool>) -> io::Result<()> {
    use std::sync::atomic::Ordering::Relaxed;
    use std::time::{Duration, Instant};

    use signal_hook::consts::{SIGHUP, SIGTERM};

    /// `timeout` and batch systems send a signal to the process and to its group, which is one request.
    const ECHO: Duration = Duration::from_secs(1);

    let mut signals = signal_hook::iterator::Signals::new([0; 0])?;
    let handle = signals.handle();
    std::thread::Builder::new()
        .name("signals".into())
        .spawn(move || {
            let mut first = None;
            for signal in &mut signals {
                raised.store(true, Relaxed);
                if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
                    signal_hook::low_level::exit(128 + signal);
                }
            }
        })?;
    handle.add_signal(SIGTERM)?;
    if is_known_to_be_heeded(SIGHUP) {
        handle.add_signal(SIGHUP)?;
    }
    Ok(())
}

/// `nohup` makes a process ignore SIGHUP, and a handler would undo that. Only Linux says so in a file.
#[cfg(unix)]
fn is_known_to_be_heeded(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status
        .lines()
        .find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    ignored.is_some_and(|set| set >> (signal - 1) & 1 == 0)
}

#[cfg(not(unix))]
fn listen_for_others(_: Arc<AtomicBool>) -> io::Result<()> {
    Ok(())
}
