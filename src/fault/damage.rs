//! All that faults have done to one run.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::FaultReport;
use crate::instance::Instance;
use crate::lattice::Node;

/// The particles, by number, that were beside a node when a fault emptied it.
pub(crate) type Bereft = BTreeMap<usize, Excuse>;

/// Why a particle's piece counts as stranded, if it is apart from the object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Excuse {
    CutOff,
    /// The fault left it joined to the object, with its head here. One that has not heard of the
    /// fault may yet give up the last link.
    StaysAt(Node),
}

impl Excuse {
    pub(crate) fn holds_at(self, head: Node) -> bool {
        self == Self::CutOff || self == Self::StaysAt(head)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Damage {
    /// In order, with those that changed nothing.
    pub reports: Vec<FaultReport>,
    /// The instance with the object as it is now, if that has changed.
    pub reshaped: Option<Arc<Instance>>,
    pub bereft: Bereft,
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
