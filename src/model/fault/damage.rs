//! All that faults have done to one run.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::{FaultKind, FaultReport};
use crate::instance::Instance;
use crate::lattice::{Node, NodeSet};

/// The particles, by number, that were beside a node when a fault emptied it. With no
/// object there are none.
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
    /// How many of them were planned events.
    pub planned: usize,
    pub bereft: Bereft,
    /// The moves before the latest fault that took effect.
    pub moves_before: u64,
    grown: usize,
    carved: usize,
    /// The instance with the object as it is now. It is made when it is asked for, so that a fault
    /// need not copy the object.
    reshaped: OnceLock<Arc<Instance>>,
}

impl Damage {
    pub(crate) fn add(&mut self, fault: FaultReport) {
        let count = match fault.kind {
            FaultKind::Grow => Some(&mut self.grown),
            FaultKind::Carve => Some(&mut self.carved),
            _ => None,
        };
        if let Some(count) = count.filter(|_| fault.took_effect()) {
            *count += fault.nodes.len();
            self.reshaped.take();
        }
        self.planned += usize::from(fault.is_planned);
        self.reports.push(fault);
    }

    /// Here and below, `start` is the instance that the run started from.
    pub(crate) fn object_nodes(&self, start: &Instance) -> usize {
        start.object().len() + self.grown - self.carved
    }

    #[inline]
    pub(crate) fn instance<'a>(&'a self, start: &'a Instance) -> &'a Instance {
        self.reshaped(start).map_or(start, |reshaped| reshaped)
    }

    /// `None` if the object is as it was. Nodes that have grown come last, in their order.
    #[inline]
    pub(crate) fn reshaped(&self, start: &Instance) -> Option<&Arc<Instance>> {
        let reshape = || {
            let (mut settled, mut grown) = (NodeSet::default(), Vec::new());
            for fault in self.reports.iter().rev() {
                let nodes = fault.nodes.iter().rev().copied();
                match fault.kind {
                    FaultKind::Grow => grown.extend(nodes.filter(|&node| settled.insert(node))),
                    FaultKind::Carve => settled.extend(nodes),
                    _ => {}
                }
            }
            let kept = start
                .object()
                .iter()
                .filter(|&&node| !settled.contains(node));
            Arc::new(start.with_object(kept.chain(grown.iter().rev()).copied().collect()))
        };
        (self.grown + self.carved > 0).then(|| self.reshaped.get_or_init(reshape))
    }

    /// The latest fault that took effect.
    pub(crate) fn latest(&self) -> Option<&FaultReport> {
        self.reports.iter().rfind(|report| report.took_effect())
    }
}
