//! What a picture says of its trace: who has just acted, and how the run has ended.

use crate::base::error::Result;
use crate::lattice::Node;
use crate::run::{Blame, Playback};
use crate::runtime::{Machine, Scheduler, Step};

const LONGEST_REASON: usize = 400;
const CUT_SHORT: &str = "The trace is cut short, so its end is not the end of the run.";

/// What pictures need to remember of a replay's past.
pub(super) struct Past {
    /// For each particle, the worker that ran it last.
    pub workers: Vec<Option<u16>>,
    pub latest: Option<Step>,
    /// Whether a fault has come since.
    pub is_struck: bool,
}

impl Past {
    /// Who has just acted, and how.
    pub(super) fn deed(&self, machine: &Machine) -> String {
        let step = self.latest.map(|step| {
            let partner = step.partner.map(|id| format!(" {id}"));
            let verb =
                step.movement
                    .verb()
                    .unwrap_or(if step.changed { "acts" } else { "does nothing" });
            format!(
                "particle {} {verb}{}",
                step.particle,
                partner.unwrap_or_default()
            )
        });
        let fault = machine.faults().last().filter(|_| self.is_struck);
        let fault = fault.map(|fault| match fault.particles[..] {
            [id] => format!("{} {id}", fault.kind),
            _ => fault.kind.to_string(),
        });
        match (step, fault) {
            (Some(step), Some(fault)) => format!("{step}; {fault}"),
            (step, fault) => step.or(fault).unwrap_or("the start".into()),
        }
    }
}

/// What there is to say of a trace's end, if the pictures come so far.
#[derive(Default)]
pub(super) struct End {
    pub warning: String,
    pub blamed: Vec<Node>,
}

impl End {
    pub(super) fn of(replay: &mut Playback) -> Result<Self> {
        if replay.is_cut_short() {
            let warning = CUT_SHORT.into();
            return Ok(Self {
                warning,
                ..Self::default()
            });
        }
        let verdict = replay.has_ended().then(|| replay.verdict()).transpose()?;
        let failure = verdict.and_then(|verdict| Some((Blame::of(replay, &verdict)?, verdict)));
        Ok(failure.map_or_else(Self::default, |(blame, verdict)| {
            let reason = (verdict.flaw.as_ref())
                .map_or(verdict.headline(&replay.algorithm), |it| it.to_string());
            let marks = match blame.nodes.is_empty() {
                true => String::new(),
                false => format!(" A red ring marks {}.", blame.meaning),
            };
            let reason = String::from_iter(reason.chars().take(LONGEST_REASON));
            Self {
                warning: format!("The run fails. {reason}.{marks}"),
                blamed: blame.nodes.iter().map(|&[x, y]| Node::new(x, y)).collect(),
            }
        }))
    }
}

/// Whether a trace's particles have their numbers by default.
pub(super) fn is_numbered(scheduler: Scheduler) -> bool {
    scheduler == Scheduler::Explored
}
