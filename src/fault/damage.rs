//! All that faults have done to one run.

use std::sync::Arc;

use super::FaultReport;
use crate::instance::Instance;

#[derive(Clone, Debug, Default)]
pub(crate) struct Damage {
    /// In order, with those that changed nothing.
    pub reports: Vec<FaultReport>,
    /// The instance with the object as it is now, if that has changed.
    pub reshaped: Option<Arc<Instance>>,
    /// The particles that were beside a node when a fault emptied it. Sorted. The object may lose
    /// touch with them later, by a move of one that has not yet heard of the fault.
    pub bereft: Vec<usize>,
    /// The moves before the latest fault that took effect.
    pub moves_before: u64,
}

impl Damage {
    /// `start` is the instance that the run started from.
    pub(crate) fn instance<'a>(&'a self, start: &'a Instance) -> &'a Instance {
        self.reshaped.as_deref().unwrap_or(start)
    }

    /// The latest fault that took effect.
    pub(crate) fn latest(&self) -> Option<&FaultReport> {
        self.reports.iter().rfind(|report| report.took_effect())
    }

    /// How many of the header's events have happened.
    pub(crate) fn planned(&self) -> usize {
        self.reports.iter().filter(|it| it.is_planned).count()
    }

    /// The numbers of the particles that are gone.
    pub(crate) fn removed(&self) -> impl Iterator<Item = usize> {
        let removals = self.reports.iter().filter(|it| it.kind.removes_particles());
        removals.flat_map(|report| report.particles.iter().copied())
    }
}
