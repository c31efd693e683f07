//! The steps of an activation, remembered by the particle's view. A view comes up again and again.

use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Refusal;
use super::board::View;
use crate::explore::stepper::Stepper;
use crate::model::{Motion, ParticleId};

/// A search moves on to new views, so it is better to start afresh than to outgrow the cache.
const MOST_VIEWS: usize = 100_000;
const MOST_CHANGES: usize = 400_000;

#[derive(Default)]
pub(super) struct Memo {
    /// Each range is of `effects`.
    known: FxHashMap<View, Range<u32>>,
    effects: Vec<(Motion, Range<u32>)>,
    /// The numbers of a touched particle's states, before and after.
    changes: Vec<[u32; 2]>,
}

impl Memo {
    /// This ends the life of every range that it has given.
    pub(super) fn forget_if_full(&mut self) {
        if self.known.len() > MOST_VIEWS || self.changes.len() > MOST_CHANGES {
            self.known.clear();
            self.effects.clear();
            self.changes.clear();
        }
    }

    /// The effects that particle `id` can have in `state`, where it has this view.
    #[inline]
    pub(super) fn effects_of(
        &mut self,
        view: View,
        stepper: &mut Stepper,
        state: &[u32],
        id: usize,
    ) -> Result<Range<u32>, Refusal> {
        match self.known.get(&view) {
            Some(effects) => Ok(effects.clone()),
            None => self.learn(view, stepper, state, id),
        }
    }

    #[inline]
    pub(super) fn effect(&self, index: u32) -> (Motion, &[[u32; 2]]) {
        let (motion, Range { start, end }) = self.effects[index as usize];
        (motion, &self.changes[start as usize..end as usize])
    }

    #[inline(never)]
    fn learn(
        &mut self,
        view: View,
        stepper: &mut Stepper,
        state: &[u32],
        id: usize,
    ) -> Result<Range<u32>, Refusal> {
        let (first, mut are_local) = (self.effects.len() as u32, true);
        let numbered = stepper.particle_states.len();
        stepper.load(state);
        let flow = stepper.for_each_activation_of(ParticleId(id as u32), &mut |step| {
            if step.breach.is_some() {
                return Break(());
            }
            let start = self.changes.len() as u32;
            let touched = step.touched.iter();
            (self.changes).extend(touched.map(|&(id, ..)| [state[id], step.state[id]]));
            (self.effects).push((step.motion, start..self.changes.len() as u32));
            are_local &= step.is_local;
            Continue(())
        });
        Refusal::after(flow, stepper, numbered)?;
        let effects = first..self.effects.len() as u32;
        if are_local {
            self.known.insert(view, effects.clone());
        }
        Ok(effects)
    }
}
