//! A fault as a trace stores it: this, and then its nodes and each refusal's in frames of their own.

use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::lattice::Node;
use crate::model::Words;
use crate::model::fault::{FaultKind, FaultRefusal, FaultReport, RefusalReason};

#[derive(Serialize, Deserialize)]
pub(super) struct StoredFault {
    kind: FaultKind,
    nodes: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    refused: Vec<(RefusalReason, usize)>,
    /// For each refusal, how many nodes it has beyond those that are listed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    unlisted: Vec<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    memory: Option<Words>,
    planned: bool,
    ends_round: bool,
}

impl StoredFault {
    pub(super) fn of(fault: &FaultReport) -> Self {
        let refused = fault.refused.iter().map(|it| (it.reason, it.nodes.len()));
        Self {
            kind: fault.kind,
            nodes: fault.nodes.len(),
            refused: refused.collect(),
            unlisted: Vec::from_iter(fault.refused.iter().map(|it| it.count - it.nodes.len())),
            memory: fault.memory,
            planned: fault.is_planned,
            ends_round: fault.ends_round,
        }
    }

    /// `None` if `read_nodes` finds the file at its end.
    pub(super) fn into_report(
        self,
        mut read_nodes: impl FnMut(usize) -> Result<Option<Vec<Node>>>,
    ) -> Result<Option<FaultReport>> {
        let Some(nodes) = read_nodes(self.nodes)? else {
            return Ok(None);
        };
        let mut fault = FaultReport {
            nodes,
            memory: self.memory,
            is_planned: self.planned,
            ends_round: self.ends_round,
            ..FaultReport::new(self.kind)
        };
        let mut unlisted = self.unlisted.into_iter();
        for (reason, listed) in self.refused {
            let Some(nodes) = read_nodes(listed)? else {
                return Ok(None);
            };
            let count = listed.saturating_add(unlisted.next().unwrap_or(0));
            fault.refused.push(FaultRefusal {
                reason,
                count,
                nodes,
            });
        }
        Ok(Some(fault))
    }
}
