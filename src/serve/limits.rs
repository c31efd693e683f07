//! What one user of a browser may ask for. The command line takes far more.

use std::time::Duration;

use crate::base::error::{Error, Result};

pub(super) const BODY_BYTES: usize = 8 << 20;
pub(super) const PARTICLES: usize = 50_000;
pub(super) const OBJECT_NODES: usize = 200_000;
pub(super) const IMPORT_WIDTH: u32 = 400;

/// This bounds a run's trace, at about 250 MB.
pub(super) const ACTIVATIONS: u64 = 100_000_000;
/// Each takes time in proportion to the whole system.
pub(super) const FAULTS_AT_ONCE: usize = 1000;
pub(super) const PAGE_BYTES: usize = 20_000_000;
pub(super) const RUNS_AT_ONCE: usize = 2;
/// Those in progress included, and apart from those that tabs show.
pub(super) const RUNS_KEPT: usize = 6;
/// The tabs whose runs are kept.
pub(super) const TABS: usize = 8;

pub(super) const DRAWINGS_KEPT: usize = 100;
pub(super) const DRAWINGS_BYTES: u64 = 64 << 20;

pub(super) const CONNECTIONS: usize = 64;
/// The threads that answer requests.
pub(super) const ANSWERS_AT_ONCE: usize = 4;
/// For the head of a request, and again for its body.
pub(super) const PATIENCE: Duration = Duration::from_secs(20);

pub(super) fn check_size(object_nodes: usize, particles: usize) -> Result<()> {
    for (count, most, what) in [
        (object_nodes, OBJECT_NODES, "object nodes"),
        (particles, PARTICLES, "particles"),
    ] {
        if count > most {
            return Err(Error::input(format_args!(
                "{count} {what} are more than the {most} that the editor takes; the command line takes more"
            )));
        }
    }
    Ok(())
}
