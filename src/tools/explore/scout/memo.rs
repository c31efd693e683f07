//! The steps of an activation, remembered by the particle's view. A view comes up again and again.

use std::hash::BuildHasher;
use std::hint::select_unpredictable;
use std::ops::ControlFlow::{Break, Continue};

use prefetch_index::prefetch_index;
use rustc_hash::FxBuildHasher;

use super::Refusal;
use super::board::{Board, View};
use crate::model::{Motion, ParticleId};
use crate::tools::explore::stepper::Stepper;

/// From how many expanded states on a memo has how many lines. A search moves on to new views, so
/// the latest are enough.
const SIZES: [(usize, usize); 4] = [
    (0, 1 << 9),
    (1 << 11, 1 << 13),
    (1 << 15, 1 << 15),
    (1 << 20, 1 << 18),
];
const CHANGES_FOR_A_LINE: usize = 2;

/// What a step does to one of the particles that it touches.
#[derive(Clone, Copy, Default)]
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

#[derive(Clone, Copy, Default)]
struct Entry {
    view: View,
    /// How many changes were learnt before its own.
    first_change: u32,
    changes: u32,
}

/// The last two views with one hash, in one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Line([Entry; 2]);

#[derive(Default)]
pub(super) struct Memo {
    lines: Vec<Line>,
    /// A ring, in which the latest overwrite the oldest. Each is turned as its view is.
    changes: Vec<Change>,
    changes_learnt: u32,
    states: usize,
}

impl Memo {
    /// Call it before these states are expanded. It starts afresh when it grows, and long before
    /// its count could overflow.
    pub(super) fn make_room(&mut self, states: usize) {
        self.states += states;
        let size = SIZES.iter().rfind(|&&(from, _)| from <= self.states);
        let lines = size.map_or(0, |&(_, lines)| lines);
        if lines != self.lines.len() || self.changes_learnt > u32::MAX / 2 {
            (self.lines, self.changes_learnt) = (vec![Line::default(); lines], 0);
            self.changes = vec![Change::default(); CHANGES_FOR_A_LINE * lines];
        }
    }

    /// Starts to bring this view's line into the cache.
    #[inline]
    pub(super) fn prefetch(&self, view: View) {
        prefetch_index(&self.lines, self.line_of(view));
    }

    /// Adds to `changes` those of each step of particle `id`, which has this view.
    #[inline(always)]
    pub(super) fn recall(
        &mut self,
        view: View,
        (state, id): (&[u32], usize),
        board: &Board,
        stepper: &mut Stepper,
        changes: &mut Vec<Change>,
    ) -> Result<(), Refusal> {
        let [newer, older] = &self.lines[self.line_of(view)].0;
        let entry = select_unpredictable(newer.view == view, newer, older);
        let age = self.changes_learnt - entry.first_change;
        if entry.view == view && (entry.changes == 0) | (age as usize <= self.changes.len()) {
            for nth in entry.first_change..entry.first_change + entry.changes {
                let change = self.changes[nth as usize & (self.changes.len() - 1)];
                changes.push(change.turned(|number| board.out_of_view(number, state[id])));
            }
            return Ok(());
        }
        let first = changes.len();
        if find_changes((state, id), stepper, changes)? {
            let turn = |number| board.within_view(number, state[id]);
            self.learn(view, changes[first..].iter().map(|it| it.turned(turn)));
        }
        Ok(())
    }

    #[inline(never)]
    fn learn(&mut self, view: View, changes: impl Iterator<Item = Change>) {
        let (first_change, last_place) = (self.changes_learnt, self.changes.len() - 1);
        for change in changes {
            self.changes[self.changes_learnt as usize & last_place] = change;
            self.changes_learnt += 1;
        }
        let line = self.line_of(view);
        let [newer, older] = &mut self.lines[line].0;
        if newer.view != view {
            *older = *newer;
        }
        *newer = Entry {
            view,
            first_change,
            changes: self.changes_learnt - first_change,
        };
    }

    #[inline]
    fn line_of(&self, view: View) -> usize {
        FxBuildHasher.hash_one(view) as usize & (self.lines.len() - 1)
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
