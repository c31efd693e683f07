//! How large a recorded run is, for a caller that must make room for a table of it.

use std::path::Path;

use super::{Entry, Recording};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::model::fault::FaultKind;

/// What a trace tells of its size without its rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TraceSize {
    /// As in the verdict. Only a replay can count the rounds of a trace that was cut short.
    pub rounds: Option<u64>,
    /// The most at any one time. One that the object grows over is still counted afterwards.
    pub particles: usize,
    /// `export` has no more rows than this. It has fewer only after a `grow` or a sleeper's turn by hand.
    pub steps: u64,
}

impl TraceSize {
    /// Reads the whole file.
    ///
    /// # Errors
    /// If it cannot be read or is damaged, or if the call is cancelled.
    pub fn of(trace: &Path, progress: &Progress) -> Result<Self> {
        let mut recording = Recording::open(trace)?;
        let mut present = recording.header.particles;
        let (mut particles, mut steps) = (present, 0);
        let rounds = loop {
            progress.stop_if_cancelled()?;
            match (recording.next_entry)().map_err(|error| error.at(trace.display()))? {
                Entry::Chunk(chunk) => steps += chunk.activations.len() as u64,
                Entry::Fault(fault) => {
                    let nodes = fault.nodes.len();
                    steps += nodes as u64;
                    match fault.kind {
                        FaultKind::Add => present += nodes,
                        FaultKind::Remove => present = present.saturating_sub(nodes),
                        FaultKind::Grow => steps += nodes as u64,
                        _ => {}
                    }
                    particles = particles.max(present);
                }
                Entry::Footer(footer) => break Some(footer.rounds),
                Entry::Cut => break None,
            }
        };
        Ok(Self {
            rounds,
            particles,
            steps,
        })
    }
}
