//! Gives up on work that cannot be interrupted.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use crate::base::error::{Error, Result};
use crate::base::progress::Progress;

/// The SVG library recurses once for each level of nesting, up to its limit of 1,024.
const STACK_BYTES: usize = 64 << 20;

/// Does `work` on a thread of its own, and gives `None` if that takes longer than `limit`. The
/// thread is then left to end by itself, as it is after a cancellation.
pub(super) fn within<T: Send + 'static>(
    limit: Duration,
    progress: &Progress,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<Option<T>> {
    let (started, (sender, receiver)) = (Instant::now(), mpsc::channel());
    let worker = thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || drop(sender.send(work())))
        .map_err(|cause| Error::io("start a thread", &cause))?;
    loop {
        match receiver.recv_timeout(Duration::from_millis(50)) {
            Ok(result) => return Ok(Some(result)),
            Err(RecvTimeoutError::Timeout) if started.elapsed() > limit => return Ok(None),
            Err(RecvTimeoutError::Timeout) => progress.stop_if_cancelled()?,
            Err(RecvTimeoutError::Disconnected) => {
                let payload = worker.join().expect_err("it ended without a result");
                return Err(Error::input(Error::panicked(
                    "the picture cannot be drawn",
                    &*payload,
                )));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_never_ends_is_given_up_or_cancelled() {
        let progress = Progress::new();
        let endless = |limit| {
            let (_unused, never) = mpsc::channel::<()>();
            within(limit, &progress, move || never.recv())
        };
        assert_eq!(within(Duration::MAX, &progress, || 7).unwrap(), Some(7));
        assert!(endless(Duration::ZERO).unwrap().is_none());
        progress.cancel();
        assert!(endless(Duration::MAX).is_err());
    }
}
