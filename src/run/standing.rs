//! A verdict on a paused run, whose costly part can wait until somebody asks for it.

use std::sync::OnceLock;

use super::{SavedSystem, Verdict};
use crate::base::error::Result;
use crate::model::description::RunLog;

/// A run as it stood at a pause. Making one costs only what has changed since the last.
#[derive(Debug)]
pub struct Standing {
    /// Without the digest, the positions, the milestones, the events and the metrics.
    pub brief: Verdict,
    #[expect(missing_docs, reason = "the type says it all")]
    pub system: SavedSystem,
    pub(super) last_move: u64,
    pub(super) whole: OnceLock<Verdict>,
}

impl Standing {
    /// What [`Simulation::verdict`](crate::Simulation::verdict) would have given.
    ///
    /// # Errors
    /// If a milestone panics.
    pub fn verdict(&self) -> Result<&Verdict> {
        if let Some(whole) = self.whole.get() {
            return Ok(whole);
        }
        let (saved, contents) = (&self.system, self.system.contents());
        let log = RunLog {
            last_move: self.last_move,
            finished_in: &contents.finished_in,
            announcements: &contents.announcements,
            faults: &contents.faults,
        };
        let brief = Verdict {
            metrics: contents.metrics.clone(),
            ..self.brief.clone()
        };
        let whole = brief.completed(saved.algorithm(), saved.any(), log, &saved.stranded)?;
        Ok(self.whole.get_or_init(|| whole))
    }
}
