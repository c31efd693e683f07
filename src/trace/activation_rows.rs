//! A trace's activations as rows that say where everyone who moved now is.

use std::ops::ControlFlow;

use serde::Serialize;

use super::{Playback, Position, Step, export};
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
    let particles = playback.system().particles();
    let mut positions: Vec<_> = particles.map(|it| Position::of(&it)).collect();
    export(playback, everyone, |step, particle| {
        let now = Position::of(particle);
        let was = std::mem::replace(&mut positions[step.particle], now);
        let partner = step.partner.map(|partner| {
            positions[partner] = after_handover(positions[partner], step, was, now);
            positions[partner]
        });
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

/// Where the partner goes when the activated particle goes from `was` to `now`. Whichever of them
/// contracts may give up either end.
fn after_handover(partner: Position, step: &Step, was: Position, now: Position) -> Position {
    let other_end = |of: Position| {
        if of.head == now.head {
            of.tail
        } else {
            of.head
        }
    };
    let (head, tail) = match step.movement {
        Movement::Push => (other_end(partner), other_end(partner)),
        _ => (other_end(was), partner.head),
    };
    Position { head, tail }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::{Activation, Algorithm, End, Options, Port, Scheduler, simulate};

    /// Makes every kind of handover.
    struct Jostle;

    impl Algorithm for Jostle {
        const NAME: &'static str = "jostle";
        const REVISION: u32 = 1;
        type Memory = u8;

        fn activate(me: &mut Activation<u8>) {
            let port = Port::new(me.die(6) as u8);
            let end = if me.coin() { End::Head } else { End::Tail };
            match (me.tail_port(), me.neighbour(end, port)) {
                (None, None) if me.is_empty(end, port) => me.expand(port),
                (None, Some(other)) if other.tail_port().is_some() => {
                    me.push_out_of(other.end(), port)
                }
                (Some(_), Some(other)) if other.tail_port().is_none() => me.pull_into(end, port),
                _ => {}
            }
        }
    }

    #[test]
    fn the_partner_is_where_the_replay_has_it_whichever_end_is_given_up() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("t");
        let options = Options::new(1)
            .scheduler(Scheduler::Uniform)
            .max_activations(2000);
        let instance = crate::test_support::blob("hexagon:1", 60, 1);
        simulate::<Jostle>(&instance, &options.trace(&path)).unwrap();

        let algorithm = AnyAlgorithm::of::<Jostle>().unwrap();
        let [mut exported, mut replay] =
            [(); 2].map(|()| Playback::open(&path, algorithm.rule).unwrap());
        let mut kinds = HashSet::new();
        activation_rows(&algorithm, &mut exported, false, |row| {
            let position = |replay: &Playback, id| Position::of(&replay.particle(id).unwrap());
            let giver = row
                .partner
                .filter(|_| row.movement == Movement::Push)
                .unwrap_or(row.particle);
            let givers_head = position(&replay, giver).head;
            replay.step().unwrap();
            let partner = row.partner.map(|id| position(&replay, id));
            assert_eq!(row.partner_head, partner.map(|it| it.head));
            assert_eq!(row.partner_tail, partner.map(|it| it.tail));
            if partner.is_some() {
                kinds.insert((
                    giver == row.particle,
                    position(&replay, giver).head == givers_head,
                ));
            }
            ControlFlow::Continue(())
        })
        .unwrap();
        assert_eq!(kinds.len(), 4);
    }
}
