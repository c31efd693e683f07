//! Expands states ahead of the search, quickly and on any thread.
//!
//! A scout takes only the common case: it finds the steps that the search's own [`Stepper`] would
//! find, in the same order, or else it refuses the state. So it changes no result.

mod board;
mod memo;

use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use parking_lot::RwLock;

use self::board::Board;
use self::memo::{Change, Known, Memo};
use super::case::Case;
use super::found::Arrival;
use super::graph::hash_of;
use super::particle_states::{Numbered, ParticleState, ParticleStates, REMOVED};
use super::stepper::{Step, Stepper};
use super::symmetry::Rotation;
use super::{ExploreOptions, Named};
use crate::description::NotesKind;

/// Each scout has a copy of them, which is not counted as the search's memory.
const MOST_PARTICLE_STATES: usize = 1 << 17;
const _: () = assert!(MOST_PARTICLE_STATES < 1 << board::NUMBER_BITS);
const MOST_STEPS_IN_A_BATCH: usize = 1 << 14;

/// What the scouts of one search share.
pub(super) struct Briefing<'a> {
    case: Case<'a>,
    may_guess: bool,
    /// The `sometimes` properties, as they were when the search began.
    reached: Named<bool>,
    /// Only the search gives numbers, so that they do not depend on the threads.
    particle_states: RwLock<Vec<ParticleState>>,
}

impl<'a> Briefing<'a> {
    pub(super) fn new(case: Case<'a>, may_guess: bool, reached: &Named<bool>) -> Self {
        Self {
            case,
            may_guess,
            reached: reached.clone(),
            particle_states: RwLock::default(),
        }
    }

    pub(super) fn options(&self) -> &'a ExploreOptions {
        self.case.setting.options
    }

    /// Passes on the search's latest numbers. False if scouts are of no use to it.
    pub(super) fn update(&self, particle_states: &ParticleStates) -> bool {
        let is_of_use = particle_states.len() <= MOST_PARTICLE_STATES
            && self.case.port_offsets.len() <= Board::MOST_PARTICLES
            && !self.case.setting.has_notes(NotesKind::OfRun);
        let known = self.particle_states.read().len();
        if is_of_use && known < particle_states.len() {
            (self.particle_states.write()).extend_from_slice(&particle_states.all()[known..]);
        }
        is_of_use
    }
}

/// Why a scout leaves a state to the search.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Refusal {
    /// There is something to note or to look into, such as a particle in a new state.
    Unusual,
    /// A step shows a flaw, so the search must end there.
    Flawed,
}

impl Refusal {
    /// For steps that broke off at a breach, or that gave more than the first `numbered` numbers.
    fn after(flow: ControlFlow<()>, stepper: &mut Stepper, numbered: usize) -> Result<(), Self> {
        let is_unusual = stepper.particle_states.len() > numbered || stepper.has_skipped_draws();
        stepper.particle_states.truncate(numbered);
        match flow {
            Break(()) => Err(Self::Flawed),
            Continue(()) if is_unusual => Err(Self::Unusual),
            Continue(()) => Ok(()),
        }
    }
}

/// A state that is not at rest, and whose steps are all sound.
pub(super) struct Expansion {
    pub steps: Range<usize>,
    pub is_goal: bool,
}

#[derive(Default)]
pub(super) struct Batch {
    /// One for each state of the job.
    pub expansions: Vec<Result<Expansion, Refusal>>,
    pub arrivals: Vec<Arrival>,
    /// The state after each step, one after another.
    pub targets: Vec<u32>,
    /// Of those states.
    pub hashes: Vec<u64>,
}

impl Batch {
    fn add(&mut self, step: Step) -> ControlFlow<()> {
        if step.breach.is_some() {
            return Break(());
        }
        self.arrivals.push(Arrival::of(&step));
        self.targets.extend_from_slice(step.canonical);
        Continue(())
    }
}

struct Scout<'a> {
    briefing: &'a Briefing<'a>,
    stepper: Stepper<'a>,
    reached: Named<bool>,
    board: Board,
    /// By the number of a particle's state.
    are_finished: Vec<bool>,
    memo: Memo,
    known: Vec<Known>,
    changes: Vec<Change>,
}

impl<'a> Scout<'a> {
    fn new(briefing: &'a Briefing<'a>) -> Option<Self> {
        let stepper = Stepper::new(briefing.case, briefing.may_guess).ok()?;
        let numbered = briefing.particle_states.read();
        let has_same_start = numbered.starts_with(stepper.particle_states.all());
        has_same_start.then(|| Self {
            briefing,
            board: Board::new(stepper.symmetry.map_or(1, Rotation::order)),
            stepper,
            reached: briefing.reached.clone(),
            are_finished: Vec::new(),
            memo: Memo::default(),
            known: Vec::new(),
            changes: Vec::new(),
        })
    }

    /// Adds what it can to the batch. False if it cannot go on, or need not.
    fn expand_all<'s>(
        &mut self,
        states: impl Iterator<Item = &'s [u32]>,
        batch: &mut Batch,
    ) -> bool {
        self.catch_up();
        for state in states {
            if batch.arrivals.len() > MOST_STEPS_IN_A_BATCH {
                break;
            }
            self.memo.forget_if_full();
            let expansion = self.expand(state, batch);
            let is_flawed = matches!(expansion, Err(Refusal::Flawed));
            batch.expansions.push(expansion);
            if is_flawed || self.stepper.has_skipped_draws() {
                return false;
            }
        }
        true
    }

    fn catch_up(&mut self) {
        let is_finished = self.briefing.case.setting.algorithm.rule.is_finished;
        let news = self.briefing.particle_states.read()[self.are_finished.len()..].to_vec();
        for known in &news {
            self.stepper.particle_states.number(known);
            self.board.add(&known.particle);
            self.are_finished.push(is_finished(known.particle.memory));
        }
    }

    fn expand(&mut self, state: &[u32], batch: &mut Batch) -> Result<Expansion, Refusal> {
        let case = self.briefing.case;
        let description = &case.setting.algorithm.description;
        let particles = &state[..case.port_offsets.len()];
        let numbered = Numbered(&self.stepper.particle_states, particles);
        if self.reached.add_state(description, case.system(&numbered)) {
            return Err(Refusal::Unusual);
        }
        let (first, numbers) = (batch.arrivals.len(), self.are_finished.len());
        if description.stop_test.is_some() {
            // Every step may change every particle's turn.
            self.stepper.load(state);
            let flow = self.stepper.for_each_activation(|step| batch.add(step));
            Refusal::after(flow, &mut self.stepper, numbers)?;
        } else {
            present(particles).for_each(|(id, number)| self.board.put(id, number));
            let added = self.add_activations(state, batch);
            present(particles).for_each(|(_, number)| self.board.lift(number));
            added?;
        }
        if batch.arrivals.len() == first {
            return Err(Refusal::Unusual);
        }
        let may_be_goal = description.stop_test.is_some() || description.endless_rounds.is_some();
        if may_be_goal || self.stepper.faults_before(state) < case.setting.options.faults {
            self.stepper.load(state);
            let flow = self.stepper.for_each_fault(|step| batch.add(step));
            Refusal::after(flow, &mut self.stepper, numbers)?;
        }
        Ok(Expansion {
            steps: first..batch.arrivals.len(),
            is_goal: may_be_goal && self.stepper.is_goal(false),
        })
    }

    /// The state is on the board.
    fn add_activations(&mut self, state: &[u32], batch: &mut Batch) -> Result<(), Refusal> {
        let is_after_fault = self.stepper.faults_before(state) > 0;
        let mut dormant = 0;
        self.changes.clear();
        let particles = present(&state[..self.briefing.case.port_offsets.len()]);
        self.known.clear();
        for (_, number) in particles.clone() {
            self.known
                .push(self.memo.look_up(self.board.view(number, is_after_fault)));
        }
        for ((id, number), &known) in particles.zip(&self.known) {
            let before = self.changes.len();
            self.memo.recall(
                known,
                (state, id),
                &self.board,
                &mut self.stepper,
                &mut self.changes,
            )?;
            let is_dormant = self.changes.len() == before && self.are_finished[number as usize];
            dormant |= u64::from(is_dormant & !is_after_fault) << id;
        }
        let (mut touched, mut witnesses) = (0, 0);
        for nth in 0..self.changes.len() {
            let Change { was, now, motion } = self.changes[nth];
            if touched == 0 {
                batch.targets.extend_from_slice(state);
            }
            let start = batch.targets.len() - state.len();
            let (next, id) = (&mut batch.targets[start..], self.board.id_of(was));
            next[id] = now;
            touched |= 1 << id;
            if dormant != 0 {
                witnesses |= self.board.beside(was) | self.board.beside(now);
            }
            let Some(motion) = motion else { continue };
            self.check_sleepers(dormant & witnesses & !touched, state, next, touched)?;
            self.stepper.particle_states.make_canonical(next);
            batch.arrivals.push(Arrival {
                motion,
                is_fault: false,
            });
            (touched, witnesses) = (0, 0);
        }
        Ok(())
    }

    /// Refuses if the step to `next` may give work to one of the dormant particles that see it.
    #[inline]
    fn check_sleepers(
        &mut self,
        sleepers: u64,
        state: &[u32],
        next: &[u32],
        touched: u64,
    ) -> Result<(), Refusal> {
        if sleepers == 0 {
            return Ok(());
        }
        members(touched).for_each(|id| self.board.lift(state[id]));
        members(touched).for_each(|id| self.board.put(id, next[id]));
        let all_sleep_on = members(sleepers).all(|id| {
            let (known, mut work) = (
                self.memo.look_up(self.board.view(next[id], false)),
                Vec::new(),
            );
            let recalled =
                self.memo
                    .recall(known, (next, id), &self.board, &mut self.stepper, &mut work);
            recalled.is_ok() && work.is_empty()
        });
        members(touched).for_each(|id| self.board.lift(next[id]));
        members(touched).for_each(|id| self.board.put(id, state[id]));
        all_sleep_on.then_some(()).ok_or(Refusal::Unusual)
    }
}

/// One thread's scout, for as long as it can go on. After that every state is refused.
pub(super) struct Post<'a>(Option<Scout<'a>>);

impl<'a> Post<'a> {
    /// If a user's code panics here or later, the search will meet that panic itself.
    pub(super) fn new(briefing: &'a Briefing<'a>) -> Self {
        Self(catch_unwind(AssertUnwindSafe(|| Scout::new(briefing))).unwrap_or(None))
    }

    pub(super) fn expand_all(&mut self, states: &[u32], width: usize) -> Batch {
        let mut batch = Batch::default();
        self.0.take_if(|scout| {
            let work = || scout.expand_all(states.chunks_exact(width), &mut batch);
            !catch_unwind(AssertUnwindSafe(work)).unwrap_or(false)
        });
        batch.hashes = batch.targets.chunks_exact(width).map(hash_of).collect();
        (batch.expansions).resize_with(states.len() / width, || Err(Refusal::Unusual));
        batch
    }
}

/// Each particle that no fault has removed, and the number of its state.
fn present(particles: &[u32]) -> impl Iterator<Item = (usize, u32)> + Clone {
    let numbered = particles.iter().copied().enumerate();
    numbered.filter(|&(_, number)| number != REMOVED)
}

fn members(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}
