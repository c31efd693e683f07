//! What one search has found so far, and the limits on it.

use std::ops::ControlFlow::{self, Break, Continue};

use super::coverage::Movements;
use super::graph::Graph;
use super::memory::MemoryWatch;
use super::pages::Numbers;
use super::stepper::Transition;
use super::{Counts, Coverage, ExploreOptions, Shortfall};
use crate::base::progress::Progress;
use crate::base::wording::counted;
use crate::model::Motion;
use crate::model::description::AnyDescription;

/// Steps between reports of progress.
const STRETCH: usize = 1 << 12;

/// What outlasts one search.
pub(super) struct Totals {
    /// Of the searches that are over.
    pub counts: Counts,
    pub coverage: Coverage,
    pub memory: MemoryWatch,
    /// What is held outside any search.
    pub bytes: usize,
}

impl Totals {
    pub(super) fn new(description: &AnyDescription) -> Self {
        Self {
            counts: Counts::default(),
            coverage: Coverage::new(description),
            memory: MemoryWatch::default(),
            bytes: 0,
        }
    }
}

/// Tells the user how far the searches have come, and breaks if they are cancelled.
pub(super) fn report(counts: Counts, progress: &Progress) -> ControlFlow<Shortfall> {
    tracing::trace!(counts.states, counts.expanded, counts.depth, "progress");
    progress.set_total(counts.states);
    progress.set_done(counts.expanded);
    let (shapes, depth) = (counted(counts.instances, "shape"), counts.depth);
    let megabytes = counts.bytes / 1_000_000;
    progress.set_detail(format!("of {shapes}, to depth {depth}, in {megabytes} MB"));
    match progress.is_cancelled() {
        true => Break(Shortfall::Interrupt),
        false => Continue(()),
    }
}

/// What is kept of a step, beside the state at which it ends.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub motion: Motion,
    pub is_fault: bool,
}

impl Arrival {
    pub(super) fn of(step: &Transition) -> Self {
        Self {
            motion: step.motion,
            is_fault: step.is_fault(),
        }
    }
}

pub(super) struct Found<'a> {
    options: &'a ExploreOptions,
    pub graph: Graph,
    /// The states in which a run can succeed.
    pub goals: Numbers,
    pub states_at_rest: u64,
    pub faults: u64,
    pub movements: Movements,
}

impl<'a> Found<'a> {
    pub(super) fn new(options: &'a ExploreOptions, start: &[u32]) -> Self {
        Self {
            options,
            graph: Graph::starting_at(start),
            goals: Numbers::default(),
            states_at_rest: 0,
            faults: 0,
            movements: Movements::default(),
        }
    }

    /// Adds a step from the state that is being expanded, unless that would pass a limit.
    #[inline]
    pub(super) fn add(
        &mut self,
        arrival: Arrival,
        (target, hash): (&[u32], u64),
        stepper_bytes: usize,
        totals: &mut Totals,
    ) -> ControlFlow<Shortfall> {
        let graph = &mut self.graph;
        let is_full = totals.counts.states + graph.len() as u64 >= self.options.max_states;
        if graph.steps() == Graph::CAPACITY - 1 || (is_full && graph.find(target).is_none()) {
            return Break(Shortfall::States);
        }
        let other_bytes = stepper_bytes + self.goals.bytes() + totals.bytes;
        let bytes = graph.bytes() + graph.next_growth() + other_bytes;
        if bytes as u64 > self.options.max_bytes {
            return Break(Shortfall::Memory);
        }
        if (totals.memory).is_short(bytes, || graph.bytes_to_come() + other_bytes) {
            return Break(Shortfall::SystemMemory);
        }
        graph.add_step(target, hash);
        self.movements.count(arrival.motion);
        self.faults += u64::from(arrival.is_fault);
        if graph.steps().is_multiple_of(STRETCH) {
            report(self.added_to(totals, stepper_bytes), &self.options.progress)?;
        }
        Continue(())
    }

    /// The counts of all the searches so far.
    pub(super) fn added_to(&self, totals: &Totals, stepper_bytes: usize) -> Counts {
        let graph = &self.graph;
        totals.counts.plus(Counts {
            instances: 0,
            searches: 1,
            states: graph.len() as u64,
            expanded: graph.expanded() as u64,
            transitions: graph.steps() as u64,
            fault_transitions: self.faults,
            states_at_rest: self.states_at_rest,
            depth: graph.depth() as u64,
            bytes: (graph.bytes() + stepper_bytes + self.goals.bytes() + totals.bytes) as u64,
        })
    }
}
