//! The breadth-first search of one case, and what it concludes.

use std::ops::ControlFlow::{self, Break, Continue};
use std::thread;

use rustc_hash::FxHashSet;

use super::case::Case;
use super::found::{Arrival, Found, Totals};
use super::graph::hash_of;
use super::patrol::Patrol;
use super::route::Route;
use super::scout::{Batch, Briefing, Refusal};
use super::stepper::{Stepper, Transition};
use super::{Counterexample, Finding, Flaw, Shortfall};
use crate::base::error::Result;
use crate::base::flaw::FlawReport;

/// This many first states are expanded a second time, and after them one in `SECOND_LOOK_EVERY`.
const SECOND_LOOKS_AT_FIRST: u64 = 1 << 12;
const SECOND_LOOK_EVERY: u64 = 61;

pub(super) struct Search<'a> {
    pub stepper: Stepper<'a>,
    pub found: Found<'a>,
    may_guess: bool,
    /// How many have worked on it.
    pub threads: usize,
}

/// Why the search ends at the state that it is expanding.
enum Halt {
    Deadlock,
    FlawedTransition,
    Unrepeatable,
    Short(Shortfall),
}

impl<'a> Search<'a> {
    pub(super) fn new(case: Case<'a>, may_guess: bool) -> Result<Self> {
        let mut stepper = Stepper::new(case, may_guess)?;
        let mut start = stepper.start.clone();
        stepper.particle_states.make_canonical(&mut start);
        Ok(Self {
            stepper,
            found: Found::new(case.setting.options, &start),
            may_guess,
            threads: 1,
        })
    }

    /// `None` if a guess at opaque notes has raised a false alarm, and the search must do without.
    pub(super) fn run(&mut self, totals: &mut Totals) -> Result<Option<Finding>> {
        let finding = self.conclude(totals)?;
        if finding.is_some() {
            totals.counts = self.found.added_to(totals, self.stepper.bytes());
            totals.coverage.add_movements(self.found.movements);
            let appearance = &self.stepper.case.setting.algorithm.description.appearance;
            for known in self.stepper.particle_states.all() {
                let state = appearance.state_of(&known.particle);
                if let Some((_, is_seen)) = totals.coverage.states.0.get_mut(state) {
                    *is_seen = true;
                }
            }
        }
        Ok(finding)
    }

    fn conclude(&mut self, totals: &mut Totals) -> Result<Option<Finding>> {
        if let Some((id, loss)) = self.stepper.first_packing_loss() {
            let flaw = FlawReport::new(Flaw::Invariant, format!("{id}: {loss}"), Some(id.index()));
            let found = Route::new(&mut self.stepper).ending_in(flaw);
            return Ok(Some(Finding::Violated(found)));
        }
        let halt = self.expand_all(totals).break_value();
        let path_here = || self.found.graph.path_to(self.found.graph.expanded());
        // A result of a draw that was left out might be the way to success.
        let has_every_step = !self.stepper.has_skipped_draws();
        let counterexample = match halt {
            Some(Halt::Deadlock) => {
                let message = "the system is at rest, and has not succeeded";
                let route = self.retrace(&path_here())?;
                Some(route.ending_in(FlawReport::new(Flaw::Deadlock, message, None)))
            }
            Some(Halt::FlawedTransition) => {
                let route = self.retrace(&path_here())?;
                let confirmed = route.into_flawed_step(&mut self.stepper)?;
                return Ok(confirmed.map(Finding::Violated));
            }
            Some(Halt::Unrepeatable) => return Err(self.stepper.unrepeatable()),
            _ if has_every_step => self.livelock()?,
            _ => None,
        };
        Ok(Some(match (counterexample, halt) {
            (Some(counterexample), _) => Finding::Violated(counterexample),
            (None, Some(Halt::Short(shortfall))) => Finding::Incomplete(shortfall),
            (None, _) if has_every_step => Finding::Holds,
            (None, _) => Finding::Incomplete(Shortfall::Draws),
        }))
    }

    fn expand_all(&mut self, totals: &mut Totals) -> ControlFlow<Halt> {
        let briefing = Briefing::new(self.stepper.case, self.may_guess, &totals.coverage.reached);
        thread::scope(|scope| {
            let mut patrol = Patrol::new(scope, &briefing);
            while self.found.graph.expanded() < self.found.graph.len() {
                let (graph, numbered) = (&self.found.graph, &self.stepper.particle_states);
                let batch = patrol.next_batch(graph, numbered, &mut totals.memory);
                self.threads = patrol.threads();
                match batch {
                    Some(batch) => self.add_batch(&batch, totals)?,
                    None => self.expand_next(totals)?,
                }
            }
            Continue(())
        })
    }

    fn add_batch(&mut self, batch: &Batch, totals: &mut Totals) -> ControlFlow<Halt> {
        let width = self.found.graph.states.width;
        self.found.graph.prefetch(&batch.hashes);
        for expansion in &batch.expansions {
            match expansion {
                Ok(expansion) => {
                    let bytes = self.stepper.bytes();
                    for step in expansion.steps.clone() {
                        let target = (&batch.targets[step * width..][..width], batch.hashes[step]);
                        let added = self.found.add(batch.arrivals[step], target, bytes, totals);
                        added.map_break(Halt::Short)?;
                    }
                    self.close(false, expansion.is_goal, totals)?;
                }
                Err(Refusal::Unusual) => self.expand_next(totals)?,
                Err(Refusal::Flawed) => {
                    self.expand_next(totals)?;
                    return Break(Halt::Unrepeatable);
                }
            }
        }
        Continue(())
    }

    fn expand_next(&mut self, totals: &mut Totals) -> ControlFlow<Halt> {
        let (graph, steps_before) = (&self.found.graph, self.found.graph.steps());
        let description = &self.stepper.case.setting.algorithm.description;
        self.stepper.load(&graph.states.to_vec(graph.expanded()));
        (totals.coverage.reached).add_state(description, self.stepper.system());
        (self.stepper).for_each_activation(|step| add(step, &mut self.found, totals))?;
        let is_at_rest = self.found.graph.steps() == steps_before && !self.stepper.has_stopped();
        self.found.states_at_rest += u64::from(is_at_rest);
        let is_goal = self.stepper.is_goal(is_at_rest);
        if is_at_rest && !is_goal {
            return Break(Halt::Deadlock);
        }
        // These come last, since a state is at rest whether or not a fault could end that.
        (self.stepper).for_each_fault(|step| add(step, &mut self.found, totals))?;
        self.close(is_at_rest, is_goal, totals)
    }

    /// Ends the expansion of a state whose steps have all been added.
    #[inline]
    fn close(&mut self, is_at_rest: bool, is_goal: bool, totals: &Totals) -> ControlFlow<Halt> {
        let here = self.found.graph.expanded();
        if is_goal {
            self.found.goals.push(here);
        }
        self.found.graph.close_state();
        let number = totals.counts.expanded + here as u64;
        let is_sampled = number < SECOND_LOOKS_AT_FIRST || number.is_multiple_of(SECOND_LOOK_EVERY);
        if (is_sampled || is_at_rest) && !self.repeats(here, is_at_rest, is_goal) {
            return Break(Halt::Unrepeatable);
        }
        Continue(())
    }

    /// Expands a state again, renumbered and turned if symmetry says that it is the same. This
    /// tests what the search takes on trust: that the rule is a function of its view, and that the
    /// description is symmetric.
    fn repeats(&mut self, state: usize, is_at_rest: bool, is_goal: bool) -> bool {
        let (stepper, graph) = (&mut self.stepper, &self.found.graph);
        let mut twin = graph.states.to_vec(state);
        stepper.particle_states.disguise(&mut twin, state);
        stepper.load(&twin);
        let mut targets = Vec::new();
        let _ = stepper.for_each_step::<()>(|step| {
            let is_sound = step.breach.is_none_or(|breach| breach.is_guess);
            targets.push(graph.find(step.canonical).filter(|_| is_sound));
            Continue(())
        });
        let mut expected: Vec<_> = graph.successors(state).map(Some).collect();
        targets.sort_unstable();
        expected.sort_unstable();
        // Which results are skipped may depend on the numbering.
        (targets == expected || stepper.has_skipped_draws())
            && stepper.is_goal(is_at_rest) == is_goal
    }

    /// The way to the nearest state without hope, and on from there until a state comes again.
    /// A fault need not come, so it is no way out.
    fn livelock(&mut self) -> Result<Option<Box<Counterexample>>> {
        let (states, place) = (&self.found.graph.states, self.stepper.faults_place);
        let faults_before = |state| place.map_or(0, |place| states.number(state, place));
        let has_faults = self.found.faults > 0;
        let is_activation = |from, to| !has_faults || faults_before(from) == faults_before(to);
        let (graph, goals) = (&self.found.graph, &self.found.goals);
        let Some(&nearest) = graph.doomed(goals, is_activation).first() else {
            return Ok(None);
        };

        let mut path = graph.path_to(nearest as usize);
        let faults = faults_before(nearest as usize) as usize;
        let lost_after = match path[..] {
            [.., from, to] if !is_activation(from, to) => "the last fault".into(),
            _ => format!("activation {}", path.len() - 1 - faults),
        };
        let mut seen = FxHashSet::default();
        while let Some(&last) = path.last().filter(|&&last| seen.insert(last)) {
            let next = graph.successors(last);
            path.extend(next.filter(|&next| is_activation(last, next)).min());
        }
        let loop_start = path
            .iter()
            .position(|state| Some(state) == path.last())
            .unwrap_or(0);
        let message = format!(
            "no success can be reached after {lost_after}, and activations {} to {} can repeat for ever",
            loop_start + 1 - faults,
            path.len() - 1 - faults
        );
        let flaw = FlawReport::new(Flaw::Livelock, message, None);
        Ok(Some(self.retrace(&path)?.ending_in(flaw)))
    }

    fn retrace(&mut self, path: &[usize]) -> Result<Route<'a>> {
        let mut route = Route::new(&mut self.stepper);
        for &number in &path[1..] {
            let state = self.found.graph.states.to_vec(number);
            route.extend(&mut self.stepper, |step| {
                step.breach.is_none() && step.canonical == state
            })?;
        }
        Ok(route)
    }
}

/// Adds a step that the search's own stepper has made.
fn add(step: Transition, found: &mut Found, totals: &mut Totals) -> ControlFlow<Halt> {
    if step.breach.is_some() {
        return Break(Halt::FlawedTransition);
    }
    let target = (step.canonical, hash_of(step.canonical));
    let added = found.add(Arrival::of(&step), target, step.bytes, totals);
    added.map_break(Halt::Short)
}
