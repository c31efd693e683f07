//! The breadth-first search of one case, and what it concludes.

use std::ops::ControlFlow::{self, Break, Continue};

use rustc_hash::FxHashSet;

use super::case::Case;
use super::coverage::Movements;
use super::graph::Graph;
use super::memory::MemoryWatch;
use super::pages::Pages;
use super::route::Route;
use super::stepper::{Step, Stepper};
use super::{Counterexample, Counts, Coverage, Finding, Flaw, Shortfall};
use crate::description::AnyDescription;
use crate::error::Result;

/// Steps between reports of progress.
const STRETCH: usize = 1 << 12;

/// This many first states are expanded a second time, and after them one in `SECOND_LOOK_EVERY`.
const SECOND_LOOKS_AT_FIRST: u64 = 1 << 12;
const SECOND_LOOK_EVERY: u64 = 61;

/// What outlasts one search.
pub(super) struct Totals<'a> {
    /// Of the searches that are over.
    pub counts: Counts,
    pub coverage: Coverage,
    memory: MemoryWatch,
    /// What is held outside any search.
    pub bytes: usize,
    /// It is told the progress often, and can break off.
    pub report: &'a mut dyn FnMut(Counts) -> ControlFlow<()>,
}

impl<'a> Totals<'a> {
    pub(super) fn new(
        description: &AnyDescription,
        report: &'a mut dyn FnMut(Counts) -> ControlFlow<()>,
    ) -> Self {
        Self {
            counts: Counts::default(),
            coverage: Coverage::new(description),
            memory: MemoryWatch::default(),
            bytes: 0,
            report,
        }
    }
}

pub(super) struct Search<'a> {
    pub stepper: Stepper<'a>,
    pub graph: Graph,
    /// The states in which a run can succeed.
    pub goals: Pages,
    met: Met,
}

/// What a search counts beside its graph.
#[derive(Default)]
struct Met {
    states_at_rest: u64,
    faults: u64,
    movements: Movements,
}

#[derive(Clone, Copy)]
enum Kind {
    Activations,
    Faults,
}

/// Why the search ends at the state that it is expanding.
enum Halt {
    Deadlock,
    FlawedStep,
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
            graph: Graph::starting_at(&start),
            goals: Pages::new(1),
            met: Met::default(),
        })
    }

    /// `None` if a guess at opaque notes has raised a false alarm, and the search must do without.
    pub(super) fn run(&mut self, totals: &mut Totals) -> Result<Option<Finding>> {
        let finding = self.conclude(totals)?;
        if finding.is_some() {
            let other_bytes = self.stepper.bytes() + self.goals.bytes() + totals.bytes;
            let own = counts(&self.graph, &self.met, other_bytes);
            totals.counts = totals.counts.plus(own);
            totals.coverage.add_movements(self.met.movements);
            let appearance = &self.stepper.case.setting.algorithm.description.appearance;
            for particle in self.stepper.particle_states.particles() {
                totals.coverage.states.0[appearance.state_of(particle)].1 = true;
            }
        }
        Ok(finding)
    }

    fn conclude(&mut self, totals: &mut Totals) -> Result<Option<Finding>> {
        if let Some(loss) = self.stepper.first_packing_loss() {
            let found = Route::new(&mut self.stepper).ending_in(Flaw::Invariant, loss);
            return Ok(Some(Finding::Violated(found)));
        }
        let mut halt = None;
        while halt.is_none() && self.graph.expanded() < self.graph.len() {
            halt = self.expand_next(totals).break_value();
        }
        let path_here = || self.graph.path_to(self.graph.expanded());
        // A result of a draw that was left out might be the way to success.
        let has_every_step = !self.stepper.has_skipped_draws();
        let counterexample = match halt {
            Some(Halt::Deadlock) => {
                let message = "the system is at rest, and has not succeeded";
                let route = self.retrace(&path_here())?;
                Some(route.ending_in(Flaw::Deadlock, message.into()))
            }
            Some(Halt::FlawedStep) => {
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

    fn expand_next(&mut self, totals: &mut Totals) -> ControlFlow<Halt> {
        let (here, steps_before) = (self.graph.expanded(), self.graph.steps());
        let description = &self.stepper.case.setting.algorithm.description;
        self.stepper.load(self.graph.state(here));
        totals
            .coverage
            .add_state(description, self.stepper.system());
        self.add_steps(Kind::Activations, totals)?;
        let is_at_rest = self.graph.steps() == steps_before && !self.stepper.has_stopped();
        self.met.states_at_rest += u64::from(is_at_rest);
        let is_goal = self.is_goal(is_at_rest);
        if is_at_rest && !is_goal {
            return Break(Halt::Deadlock);
        }
        if is_goal {
            self.goals.push(&[here as u32]);
        }
        // These come last, since a state is at rest whether or not a fault could end that.
        self.add_steps(Kind::Faults, totals)?;
        self.graph.close_state();
        let number = totals.counts.expanded + here as u64;
        let is_sampled = number < SECOND_LOOKS_AT_FIRST || number.is_multiple_of(SECOND_LOOK_EVERY);
        if (is_sampled || is_at_rest) && !self.repeats(here, is_at_rest, is_goal) {
            return Break(Halt::Unrepeatable);
        }
        Continue(())
    }

    fn add_steps(&mut self, kind: Kind, totals: &mut Totals) -> ControlFlow<Halt> {
        let Self { graph, goals, .. } = self;
        let options = self.stepper.case.setting.options;
        let max_states = options.max_states - totals.counts.states;
        let add = |step: Step| {
            if step.breach.is_some() {
                return Break(Halt::FlawedStep);
            }
            if graph.steps() == Graph::CAPACITY - 1
                || (graph.len() as u64 >= max_states && graph.find(step.canonical).is_none())
            {
                return Break(Halt::Short(Shortfall::States));
            }
            let other_bytes = step.bytes + goals.bytes() + totals.bytes;
            let bytes = graph.bytes() + other_bytes;
            if bytes as u64 > options.max_bytes {
                return Break(Halt::Short(Shortfall::Memory));
            }
            if (totals.memory).is_short(bytes, || graph.bytes_to_come() + other_bytes) {
                return Break(Halt::Short(Shortfall::SystemMemory));
            }
            graph.add_step(step.canonical);
            self.met.movements.count(step.motion);
            self.met.faults += u64::from(step.is_fault());
            if graph.steps().is_multiple_of(STRETCH) {
                let own = counts(graph, &self.met, other_bytes);
                (totals.report)(totals.counts.plus(own))
                    .map_break(|()| Halt::Short(Shortfall::Interrupt))?;
            }
            Continue(())
        };
        match kind {
            Kind::Activations => self.stepper.for_each_activation(add),
            Kind::Faults => self.stepper.for_each_fault(add),
        }
    }

    /// Of the loaded state.
    fn is_goal(&self, is_at_rest: bool) -> bool {
        let description = &self.stepper.case.setting.algorithm.description;
        let may_end_anywhere =
            description.endless_rounds.is_some() && description.stop_test.is_none();
        self.stepper.passes_stop_test()
            || ((is_at_rest || may_end_anywhere) && self.stepper.has_succeeded())
    }

    /// Expands a state again, renumbered and turned if symmetry says that it is the same. This
    /// tests what the search takes on trust: that the rule is a function of its view, and that the
    /// description is symmetric.
    fn repeats(&mut self, state: usize, is_at_rest: bool, is_goal: bool) -> bool {
        let Self { stepper, graph, .. } = self;
        let mut twin = graph.state(state).to_vec();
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
        (targets == expected || stepper.has_skipped_draws()) && self.is_goal(is_at_rest) == is_goal
    }

    /// The way to the nearest state without hope, and on from there until a state comes again.
    /// A fault need not come, so it is no way out.
    fn livelock(&mut self) -> Result<Option<Box<Counterexample>>> {
        let faults_before = |state| self.stepper.faults_before(self.graph.state(state));
        let has_faults = self.met.faults > 0;
        let is_activation = |from, to| !has_faults || faults_before(from) == faults_before(to);
        let Some(&nearest) = self.graph.doomed(&self.goals, is_activation).first() else {
            return Ok(None);
        };
        let mut path = self.graph.path_to(nearest as usize);
        let faults = faults_before(nearest as usize) as usize;
        let lost_after = match path[..] {
            [.., from, to] if !is_activation(from, to) => "the last fault".into(),
            _ => format!("activation {}", path.len() - 1 - faults),
        };
        let mut seen = FxHashSet::default();
        while let Some(&last) = path.last().filter(|&&last| seen.insert(last)) {
            let next = self.graph.successors(last);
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
        Ok(Some(
            self.retrace(&path)?.ending_in(Flaw::Livelock, message),
        ))
    }

    fn retrace(&mut self, path: &[usize]) -> Result<Route<'a>> {
        Route::through(
            path[1..].iter().map(|&state| self.graph.state(state)),
            &mut self.stepper,
        )
    }
}

fn counts(graph: &Graph, met: &Met, other_bytes: usize) -> Counts {
    Counts {
        instances: 0,
        searches: 1,
        states: graph.len() as u64,
        expanded: graph.expanded() as u64,
        transitions: graph.steps() as u64,
        fault_transitions: met.faults,
        states_at_rest: met.states_at_rest,
        depth: graph.depth() as u64,
        bytes: (graph.bytes() + other_bytes) as u64,
    }
}
