//! Where a run that has failed shows it, for a page or a picture to mark.

use serde::Serialize;

use super::Verdict;
use crate::base::flaw::Flaw;
use crate::instance::gaps;
use crate::lattice::Node;
use crate::model::{Particle, ParticleId, Snapshot, Words};
use crate::runtime::{Machine, Outcome};

/// With more particles than this, marking them all points at nothing.
const MOST_MARKED_TOGETHER: usize = 20;

#[derive(Default, Serialize)]
pub(crate) struct Blame {
    /// The head of each particle at fault, and then the nodes that a coating has left empty.
    pub nodes: Vec<[i32; 2]>,
    /// What the marks mean.
    pub meaning: String,
}

impl Blame {
    /// `None` unless the run has failed. The machine is at its end.
    pub(crate) fn of(machine: &Machine, verdict: &Verdict) -> Option<Self> {
        let (system, stranded) = (machine.system(), machine.stranded());
        let judged = || (system.numbered()).filter(|(id, _)| stranded.binary_search(id).is_err());
        let mut blame = Self::default();
        let mut mark = |meaning: &str, is_at_fault: &dyn Fn(usize, &Particle<Words>) -> bool| {
            let heads = judged().filter(|(id, it)| is_at_fault(*id, it));
            let heads = Vec::from_iter(heads.map(|(_, it)| it.head));
            if heads.len() < judged().count() || heads.len() <= MOST_MARKED_TOGETHER {
                blame.add(&heads, meaning);
            }
        };
        let flaw = verdict.flaw.as_ref();
        match (verdict.outcome, flaw.map(|it| (it.kind, it.particle))) {
            (Outcome::Stuck, _) => {
                let is_coating = machine.algorithm.description.is_coating;
                mark("a particle that cannot go on", &|_, it| {
                    !(machine.algorithm.rule.is_finished)(it.memory) || it.is_expanded()
                });
                if is_coating {
                    let heads = Vec::from_iter(judged().map(|(_, it)| it.head));
                    let gaps = gaps(system.instance.body(), &heads);
                    blame.add(&gaps.unwrap_or_default(), "a gap in the coating");
                }
            }
            (_, Some((Flaw::Livelock, _))) => {
                let is_restless =
                    |id| machine.would_change(ParticleId(id as u32), &mut Snapshot::default());
                mark("a particle that goes on for ever", &|id, _| is_restless(id))
            }
            (_, Some((_, particle))) => {
                let head = particle
                    .and_then(|id| system.particle(id))
                    .map(|it| it.head);
                blame.add(head.as_slice(), "the particle that shows the flaw");
            }
            (Outcome::Stranded, None) => {}
            _ => return None,
        }
        Some(blame)
    }

    fn add(&mut self, nodes: &[Node], meaning: &str) {
        if !nodes.is_empty() {
            self.meaning += if self.nodes.is_empty() { "" } else { ", or " };
            self.meaning += meaning;
            self.nodes.extend(nodes.iter().map(|it| [it.x, it.y]));
        }
    }
}
