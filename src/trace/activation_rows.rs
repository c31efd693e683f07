//! A trace's activations as rows that say where everyone who moved now is.

use std::ops::ControlFlow;

use serde::Serialize;

use super::{Playback, Position, export};
use crate::description::AnyAlgorithm;
use crate::error::Result;
use crate::model::Movement;

/// The activated particle and its partner, after an activation. Scripts rely on the fields' order.
#[derive(Serialize)]
pub(crate) struct ActivationRow {
    pub particle: usize,
    pub round: u64,
    pub changed: bool,
    #[serde(rename = "move")]
    pub movement: Movement,
    pub partner: Option<usize>,
    pub head: [i32; 2],
    pub tail: [i32; 2],
    pub state: &'static str,
    pub partner_head: Option<[i32; 2]>,
    pub partner_tail: Option<[i32; 2]>,
}

/// Shows `visit` a row for each activation that [`export`] lists.
pub(crate) fn activation_rows(
    algorithm: &AnyAlgorithm,
    playback: &mut Playback,
    everyone: bool,
    mut visit: impl FnMut(&ActivationRow) -> ControlFlow<()>,
) -> Result<()> {
    export(playback, everyone, |step, playback| {
        let after = |id| playback.system().configuration.particle(id);
        let particle = &after(step.particle);
        let (now, partner) = (
            Position::of(particle),
            step.partner.map(|id| Position::of(&after(id))),
        );
        visit(&ActivationRow {
            particle: step.particle,
            round: step.round,
            changed: step.changed,
            movement: step.movement,
            partner: step.partner,
            head: now.head,
            tail: now.tail,
            state: algorithm.description.appearance.state_name(particle),
            partner_head: partner.map(|it| it.head),
            partner_tail: partner.map(|it| it.tail),
        })
    })
}
