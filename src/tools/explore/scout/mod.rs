//! Expands states ahead of the search, quickly and on any thread.
//!
//! A scout takes only the common case: it finds the steps that the search's own [`Stepper`] would
//! find, in the same order, or else it refuses the state. So it changes no result.

mod board;
mod memo;

use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::slice::ChunksExact;

use parking_lot::RwLock;

use self::board::{Board, View};
use self::memo::{Change, Memo};
use super::case::Case;
use super::found::Arrival;
use super::graph::hash_of;
use super::particle_states::{Numbered, ParticleState, ParticleStates, REMOVED};
use super::stepper::{Stepper, Transition};
use super::symmetry::Rotation;
use super::{ExploreOptions, Named};
use crate::model::description::NotesKind;
use crate::model::set_bits;

/// Each scout has a copy of them, which is not counted as the search's memory.
const MOST_PARTICLE_STATES: usize = 1 << 17;
const _: () = assert!(MOST_PARTICLE_STATES < 1 << board::NUMBER_BITS);
const MOST_STEPS_IN_A_BATCH: usize = 1 << 14;

/// The views of this many states are fetched together.
const STATES_IN_A_GROUP: usize = 8;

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
    fn add(&mut self, step: Transition) -> ControlFlow<()> {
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
    /// Those of the group's particles, in order.
    views: Vec<View>,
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
            views: Vec::new(),
            changes: Vec::new(),
        })
    }

    /// Adds what it can to the batch. False if it cannot go on, or need not.
    fn expand_all(&mut self, states: &[u32], width: usize, batch: &mut Batch) -> bool {
        self.catch_up();
        for group in states.chunks(STATES_IN_A_GROUP * width) {
            self.gather_views(group.chunks_exact(width));
            let mut first_view = 0;
            for state in group.chunks_exact(width) {
                if batch.arrivals.len() > MOST_STEPS_IN_A_BATCH {
                    return true;
                }
                let expansion = self.expand(state, first_view, batch);
                let is_flawed = matches!(expansion, Err(Refusal::Flawed));
                batch.expansions.push(expansion);
                if is_flawed || self.stepper.has_skipped_draws() {
                    return false;
                }
                first_view += present(self.particles(state)).count();
            }
        }
        true
    }

    fn gather_views(&mut self, states: ChunksExact<u32>) {
        if (self.briefing.case.setting.algorithm.description.stop_test).is_some() {
            return;
        }
        self.memo.make_room(states.len());
        self.views.clear();
        for state in states {
            let particles = self.particles(state);
            let is_after_fault = self.stepper.faults_before(state) > 0;
            present(particles).for_each(|(id, number)| self.board.put(id, number));
            for (_, number) in present(particles) {
                let view = self.board.view(number, is_after_fault);
                self.memo.prefetch(view);
                self.views.push(view);
            }
            present(particles).for_each(|(_, number)| self.board.lift(number));
        }
    }

    /// The part of a state that has the numbers of the particles' states.
    fn particles<'s>(&self, state: &'s [u32]) -> &'s [u32] {
        &state[..self.briefing.case.port_offsets.len()]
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

    fn expand(
        &mut self,
        state: &[u32],
        first_view: usize,
        batch: &mut Batch,
    ) -> Result<Expansion, Refusal> {
        let case = self.briefing.case;
        let description = &case.setting.algorithm.description;
        let particles = self.particles(state);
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
            let dormant = self.recall_changes(state, first_view)?;
            // Only the check for oversleeping needs the board.
            let on_board = if dormant == 0 { &[] } else { particles };
            present(on_board).for_each(|(id, number)| self.board.put(id, number));
            let added = self.add_activations(state, dormant, batch);
            present(on_board).for_each(|(_, number)| self.board.lift(number));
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

    /// Fills `changes`, and returns the set of dormant particles.
    fn recall_changes(&mut self, state: &[u32], first_view: usize) -> Result<u64, Refusal> {
        let is_after_fault = self.stepper.faults_before(state) > 0;
        let mut dormant = 0;
        self.changes.clear();
        for ((id, number), &view) in present(self.particles(state)).zip(&self.views[first_view..]) {
            let (before, changes) = (self.changes.len(), &mut self.changes);
            (self.memo).recall(view, (state, id), &self.board, &mut self.stepper, changes)?;
            let is_dormant = (changes.len() == before) & self.are_finished[number as usize];
            dormant |= u64::from(is_dormant & !is_after_fault) << id;
        }
        Ok(dormant)
    }

    /// Makes the steps of `changes`. If any particle is dormant, the state is on the board.
    fn add_activations(
        &mut self,
        state: &[u32],
        dormant: u64,
        batch: &mut Batch,
    ) -> Result<(), Refusal> {
        let (mut touched, mut witnesses) = (0_u64, 0);
        for nth in 0..self.changes.len() {
            let Change { was, now, motion } = self.changes[nth];
            if touched == 0 {
                batch.targets.extend_from_slice(state);
            }
            let start = batch.targets.len() - state.len();
            let next = &mut batch.targets[start..];
            // No two particles are in one state, and they come first.
            let id = state.iter().position(|&number| number == was);
            let id = id.expect("a step touches only particles that are there");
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
        set_bits(touched).for_each(|id| self.board.lift(state[id]));
        set_bits(touched).for_each(|id| self.board.put(id, next[id]));
        let all_sleep_on = set_bits(sleepers).all(|id| {
            let (view, mut work) = (self.board.view(next[id], false), Vec::new());
            let recalled =
                (self.memo).recall(view, (next, id), &self.board, &mut self.stepper, &mut work);
            recalled.is_ok() && work.is_empty()
        });
        set_bits(touched).for_each(|id| self.board.lift(next[id]));
        set_bits(touched).for_each(|id| self.board.put(id, state[id]));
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
            let work = || scout.expand_all(states, width, &mut batch);
            !catch_unwind(AssertUnwindSafe(work)).unwrap_or(false)
        });
        batch.hashes = batch.targets.chunks_exact(width).map(hash_of).collect();
        (batch.expansions).resize_with(states.len() / width, || Err(Refusal::Unusual));
        batch
    }
}

/// Each particle that no fault has removed, and the number of its state.
fn present(particles: &[u32]) -> impl Iterator<Item = (usize, u32)> {
    let numbered = particles.iter().copied().enumerate();
    numbered.filter(|&(_, number)| number != REMOVED)
}
