//! A trace's activations as rows that say where everyone who moved now is.

use std::ops::ControlFlow;
use std::path::Path;

use serde::{Serialize, Serializer};

use super::export::export;
use super::registry::Registry;
use super::{Playback, Position};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::model::Movement;
use crate::model::fault::FaultKind;
use crate::runtime::Seen;

/// The activated particle and its partner, after an activation. Scripts rely on the fields' order.
///
/// A fault has a row for each particle that it strikes, and then one for each node
/// that the object gains or loses.
#[derive(Serialize)]
#[allow(missing_docs)]
pub struct ActivationRow {
    pub particle: Option<usize>,
    pub round: u64,
    pub changed: bool,
    #[serde(rename = "move")]
    pub cause: Cause,
    pub partner: Option<usize>,
    pub head: [i32; 2],
    pub tail: [i32; 2],
    /// `None` where no particle is left.
    pub state: Option<&'static str>,
    pub partner_head: Option<[i32; 2]>,
    pub partner_tail: Option<[i32; 2]>,
}

/// What a row is about.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub enum Cause {
    Activation(Movement),
    Fault(FaultKind),
}

impl Cause {
    /// The word in the column `move`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Activation(movement) => movement.into(),
            Self::Fault(kind) => kind.name(),
        }
    }
}

impl Serialize for Cause {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// Shows `visit` each row that `export` prints. Says whether the trace is whole: one that was cut
/// short is listed as far as it goes.
///
/// # Errors
/// If the trace cannot be read or does not replay, or if the call is cancelled.
pub fn activations(
    registry: &Registry,
    trace: &Path,
    progress: &Progress,
    mut visit: impl FnMut(&ActivationRow),
) -> Result<bool> {
    let mut playback = registry.open(trace)?;
    playback.report_to(progress);
    let listed = activation_rows(&mut playback, false, |row| {
        visit(row);
        ControlFlow::Continue(())
    });
    listed.map_err(|error| error.at(trace.display()))?;
    Ok(!playback.is_cut_short())
}

/// Shows `visit` the rows of all that [`export`] lists.
pub(crate) fn activation_rows(
    playback: &mut Playback,
    everyone: bool,
    mut visit: impl FnMut(&ActivationRow) -> ControlFlow<()>,
) -> Result<()> {
    export(playback, everyone, |machine, seen| {
        let (system, algorithm) = (machine.system(), &machine.algorithm);
        let position = |id| Position::of(&system.configuration.particle(id));
        let row = |round, cause, particle: Option<usize>, Position { head, tail }| ActivationRow {
            particle,
            round,
            changed: true,
            cause,
            partner: None,
            head,
            tail,
            state: (particle.and_then(|id| system.particle(id)))
                .map(|it| algorithm.description.appearance.state_name(&it)),
            partner_head: None,
            partner_tail: None,
        };
        match seen {
            Seen::Handover => ControlFlow::Continue(()),
            Seen::Activation(step, _) | Seen::Sleeper(step) => {
                let (id, partner) = (step.particle, step.partner.map(position));
                let cause = Cause::Activation(step.movement);
                visit(&ActivationRow {
                    changed: step.changed,
                    partner: step.partner,
                    partner_head: partner.map(|it| it.head),
                    partner_tail: partner.map(|it| it.tail),
                    ..row(step.round, cause, Some(id), position(id))
                })
            }
            Seen::Fault(fault, _) => {
                let (of_particles, of_object) = match fault.kind {
                    FaultKind::Grow | FaultKind::Carve => (FaultKind::Remove, &fault.nodes[..]),
                    kind => (kind, &[][..]),
                };
                let particles =
                    (fault.particles.iter()).map(|&id| (of_particles, Some(id), position(id)));
                let nodes =
                    (of_object.iter()).map(|&node| (fault.kind, None, Position::at(node, node)));
                particles.chain(nodes).try_for_each(|(kind, id, place)| {
                    visit(&row(fault.round, Cause::Fault(kind), id, place))
                })
            }
        }
    })
}
