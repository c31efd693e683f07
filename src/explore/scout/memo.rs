//! The steps of an activation, remembered by the particle's view. A view comes up again and again.

use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Refusal;
use super::board::{Board, View};
use crate::explore::stepper::Stepper;
use crate::model::{Motion, ParticleId};

/// A search moves on to new views, so it loses little by starting afresh at these sizes.
const MOST_VIEWS: usize = 400_000;
const MOST_CHANGES: usize = 1_000_000;

/// What a step does to one of the particles that it touches.
#[derive(Clone, Copy)]
pub(super) struct Change {
    /// The numbers of its states.
    pub was: u32,
    pub now: u32,
    /// That of the step, on its last change.
    pub motion: Option<Motion>,
}

impl Change {
    #[inline]
    fn turned(self, turn: impl Fn(u32) -> u32) -> Self {
        Self {
            was: turn(self.was),
            now: turn(self.now),
            ..self
        }
    }
}

/// Where the changes of a view are, if they are remembered.
#[derive(Clone, Copy)]
pub(super) struct Known(Option<(u32, u32)>);

#[derive(Default)]
pub(super) struct Memo {
    /// Each range is of `changes`.
    known: FxHashMap<View, Range<u32>>,
    /// Each is turned as its view is.
    changes: Vec<Change>,
}

impl Memo {
    /// This ends the life of what `look_up` has given.
    pub(super) fn forget_if_full(&mut self) {
        if self.known.len() >= MOST_VIEWS || self.changes.len() >= MOST_CHANGES {
            self.known.clear();
            self.changes.clear();
        }
    }

    /// It is apart from `recall`, so that the loads for several views can overlap.
    #[inline(always)]
    pub(super) fn look_up(&self, view: View) -> Known {
        Known(self.known.get(&view).map(|range| (range.start, range.end)))
    }

    /// Adds to `changes` those of each step of particle `id`. The state is on the board.
    #[inline(always)]
    pub(super) fn recall(
        &mut self,
        known: Known,
        (state, id): (&[u32], usize),
        board: &Board,
        stepper: &mut Stepper,
        changes: &mut Vec<Change>,
    ) -> Result<(), Refusal> {
        if let Known(Some((start, end))) = known {
            for change in &self.changes[start as usize..end as usize] {
                changes.push(change.turned(|number| board.out_of_view(number, state[id])));
            }
            return Ok(());
        }
        let first = changes.len();
        if find_changes((state, id), stepper, changes)? {
            let view = board.view(state[id], stepper.faults_before(state) > 0);
            let turn = |number| board.within_view(number, state[id]);
            self.learn(view, changes[first..].iter().map(|it| it.turned(turn)));
        }
        Ok(())
    }

    #[inline(never)]
    fn learn(&mut self, view: View, changes: impl Iterator<Item = Change>) {
        let start = self.changes.len() as u32;
        self.changes.extend(changes);
        self.known.insert(view, start..self.changes.len() as u32);
    }
}

/// Runs the rule and the checks. True if they depend on the particle's view alone.
#[inline(never)]
fn find_changes(
    (state, id): (&[u32], usize),
    stepper: &mut Stepper,
    changes: &mut Vec<Change>,
) -> Result<bool, Refusal> {
    let (numbered, mut are_local) = (stepper.particle_states.len(), true);
    stepper.load(state);
    let flow = stepper.for_each_activation_of(ParticleId(id as u32), &mut |step| {
        if step.breach.is_some() {
            return Break(());
        }
        for (place, &(id, ..)) in (1..).zip(step.touched) {
            changes.push(Change {
                was: state[id],
                now: step.state[id],
                motion: (place == step.touched.len()).then_some(step.motion),
            });
        }
        are_local &= step.is_local;
        Continue(())
    });
    Refusal::after(flow, stepper, numbered).map(|()| are_local)
}
