//! The breadth-first search, and what it concludes.

use std::ops::ControlFlow::{self, Break, Continue};

use rustc_hash::FxHashSet;

use super::counterexample::{Counterexample, Route};
use super::graph::Graph;
use super::pages::Pages;
use super::stepper::Stepper;
use super::{Answer, Counts, Finding, Flaw, Question, Shortfall};
use crate::error::Result;

/// Steps between reports of progress.
const STRETCH: usize = 1 << 12;

pub(super) struct Search<'a> {
    question: &'a Question<'a>,
    pub stepper: Stepper<'a>,
    pub graph: Graph,
    /// The states in which a run has succeeded.
    pub goals: Pages,
    states_at_rest: u64,
}

/// Why the search ends at the state that it is expanding.
enum Halt {
    Deadlock,
    FaultyStep,
    Short(Shortfall),
}

impl Question<'_> {
    /// `report` is told the progress often, and can break off the search.
    pub(crate) fn answer(&self, report: impl FnMut(Counts) -> ControlFlow<()>) -> Result<Answer> {
        Search::new(self)?.run(report)
    }
}

impl<'a> Search<'a> {
    pub(super) fn new(question: &'a Question<'a>) -> Result<Self> {
        let mut stepper = Stepper::new(question)?;
        let mut start = stepper.start.clone();
        stepper.locals.make_canonical(&mut start);
        Ok(Self {
            question,
            stepper,
            graph: Graph::starting_at(&start),
            goals: Pages::new(1),
            states_at_rest: 0,
        })
    }

    pub(super) fn run(
        &mut self,
        mut report: impl FnMut(Counts) -> ControlFlow<()>,
    ) -> Result<Answer> {
        let mut halt = None;
        while halt.is_none() && self.graph.expanded() < self.graph.len() {
            halt = self.expand_next(&mut report).break_value();
        }
        let path_here = || self.graph.path_to(self.graph.expanded());
        // A result of a draw that was left out might be the way to success.
        let has_every_step = !self.stepper.has_skipped_draws();
        let counterexample = match halt {
            Some(Halt::Deadlock) => {
                let message = "the system is at rest, and has not succeeded";
                Some(
                    self.retrace(&path_here())?
                        .ending_in(Flaw::Deadlock, message.into()),
                )
            }
            Some(Halt::FaultyStep) => Some(
                self.retrace(&path_here())?
                    .into_faulty_step(&mut self.stepper)?,
            ),
            _ if has_every_step => self.livelock()?,
            _ => None,
        };
        let finding = match (counterexample, halt) {
            (Some(counterexample), _) => Finding::Violated(counterexample),
            (None, Some(Halt::Short(shortfall))) => Finding::Incomplete(shortfall),
            (None, _) if has_every_step => Finding::Holds,
            (None, _) => Finding::Incomplete(Shortfall::Draws),
        };
        Ok(Answer {
            finding,
            counts: counts(
                &self.graph,
                self.states_at_rest,
                self.stepper.locals.bytes() + self.goals.bytes(),
            ),
            port_offsets: self.stepper.port_offsets.clone(),
            rotations: self.stepper.symmetry.map(|rotation| rotation.order()),
        })
    }

    fn expand_next(
        &mut self,
        report: &mut impl FnMut(Counts) -> ControlFlow<()>,
    ) -> ControlFlow<Halt> {
        let Self {
            question,
            stepper,
            graph,
            goals,
            states_at_rest,
        } = self;
        let (description, here, steps_before) = (
            &question.algorithm.description,
            graph.expanded(),
            graph.steps(),
        );
        stepper.load(graph.state(here));
        let mut is_goal = description
            .stop_test
            .as_ref()
            .is_some_and(|passes| passes(stepper.system()));
        if !is_goal {
            stepper.for_each_step(|step| {
                if step.fault.is_some() {
                    return Break(Halt::FaultyStep);
                }
                let other_bytes = step.bytes + goals.bytes();
                if graph.steps() == Graph::CAPACITY - 1
                    || (graph.len() as u64 >= question.max_states
                        && !graph.contains(step.canonical))
                {
                    return Break(Halt::Short(Shortfall::States));
                }
                if (graph.bytes() + other_bytes) as u64 > question.max_bytes {
                    return Break(Halt::Short(Shortfall::Memory));
                }
                graph.add_step(step.canonical);
                if graph.steps().is_multiple_of(STRETCH) {
                    report(counts(graph, *states_at_rest, other_bytes))
                        .map_break(|()| Halt::Short(Shortfall::Interrupt))?;
                }
                Continue(())
            })?;
            let is_at_rest = graph.steps() == steps_before;
            *states_at_rest += u64::from(is_at_rest);
            let may_end_here = is_at_rest
                || (description.endless_rounds.is_some() && description.stop_test.is_none());
            is_goal = may_end_here && description.has_succeeded(stepper.system());
            if is_at_rest && !is_goal {
                return Break(Halt::Deadlock);
            }
        }
        if is_goal {
            goals.push(&[here as u32]);
        }
        graph.close_state();
        Continue(())
    }

    /// The way to the nearest state without hope, and on from there until a state comes again.
    fn livelock(&mut self) -> Result<Option<Counterexample>> {
        let Some(&nearest) = self.graph.doomed(&self.goals).first() else {
            return Ok(None);
        };
        let mut path = self.graph.path_to(nearest as usize);
        let (lost_after, mut seen) = (path.len() - 1, FxHashSet::default());
        while let Some(&last) = path.last().filter(|&&last| seen.insert(last)) {
            path.extend(self.graph.successors(last).min());
        }
        let loop_start = path
            .iter()
            .position(|state| Some(state) == path.last())
            .unwrap_or(0);
        let message = format!(
            "no success can be reached after activation {lost_after}, and activations {} to {} can repeat for ever",
            loop_start + 1,
            path.len() - 1
        );
        Ok(Some(
            self.retrace(&path)?.ending_in(Flaw::Livelock, message),
        ))
    }

    fn retrace(&mut self, path: &[usize]) -> Result<Route> {
        Route::through(
            path[1..].iter().map(|&state| self.graph.state(state)),
            &mut self.stepper,
        )
    }
}

fn counts(graph: &Graph, states_at_rest: u64, other_bytes: usize) -> Counts {
    Counts {
        states: graph.len() as u64,
        expanded: graph.expanded() as u64,
        transitions: graph.steps() as u64,
        states_at_rest,
        depth: graph.depth() as u64,
        bytes: (graph.bytes() + other_bytes) as u64,
    }
}
