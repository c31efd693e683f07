//! Goes through the shapes, numberings and port offsets, and searches each case in turn.

use std::ops::ControlFlow::{self, Break, Continue};
use std::panic::{AssertUnwindSafe, catch_unwind};

use rustc_hash::FxHashSet;

use super::case::{Case, Setting};
use super::found::{Totals, report};
use super::samples::{MAX_RUNS, run_samples};
use super::search::Search;
use super::shapes::for_each_shape;
use super::symmetry::{Rotation, SeenStarts};
use super::{
    Exploration, ExploreOptions, Finding, LastSearch, PortOffsets, Scope, Shapes, Shortfall,
};
use crate::base::error::{Error, Result};
use crate::instance::{Body, Instance};
use crate::lattice::Node;
use crate::model::ParticleId;
use crate::model::description::{AnyAlgorithm, NotesKind};
use crate::model::random::{check_port_offsets, port_offset};
use crate::runtime::threads::MAX_THREADS;

/// There are over ten million million shapes of this size.
const MAX_SHAPE_SIZE: usize = 20;

/// Checks every run in scope. One shape is taken as it is, valid or not.
pub(super) fn survey(
    algorithm: &AnyAlgorithm,
    shapes: Shapes,
    options: &ExploreOptions,
) -> Result<Exploration> {
    let started = std::time::Instant::now();
    check_sizes(shapes, options)?;
    let parameters = algorithm.parameters(&options.parameters)?;
    let setting = Setting {
        algorithm,
        parameters: &parameters,
        options,
    };
    let mut survey = Survey {
        setting,
        totals: Totals::new(&algorithm.description),
        seen: SeenStarts::default(),
        skipped: 0,
        first_refusal: None,
        may_guess: true,
        has_random_memories: false,
        shortfall: setting
            .has_notes(NotesKind::Opaque)
            .then_some(Shortfall::Notes),
        last_search: LastSearch::default(),
        threads: 1,
    };
    let mut finding = guarding_description(|| survey.search_all(shapes))??;
    if let Finding::Violated(counterexample) = &mut finding {
        counterexample.list_steps()?;
    }
    survey.last_search.particles = survey.last_search.port_offsets.len();
    Ok(Exploration {
        finding,
        scope: Scope::new(
            setting,
            shapes,
            survey.has_random_memories,
            survey.first_refusal.is_some(),
        ),
        counts: survey.totals.counts,
        reached: survey.totals.coverage.reached.clone(),
        coverage: survey.totals.coverage,
        algorithm: algorithm.name(),
        algorithm_note: algorithm.description.note,
        revision: algorithm.revision(),
        seed: options.seed,
        fixed_coins: options.fixed_coins,
        threads: survey.threads,
        seconds: started.elapsed().as_secs_f64(),
        last_search: survey.last_search,
        parameters,
    })
}

fn check_sizes(shapes: Shapes, options: &ExploreOptions) -> Result<()> {
    let fault = match (shapes, &options.port_offsets) {
        _ if !(1..=MAX_THREADS).contains(&options.threads) => {
            let threads = options.threads;
            format!("cannot explore on {threads} threads; the limits are 1 and {MAX_THREADS}")
        }
        (Shapes::One(instance), _) if instance.particles().is_empty() => {
            "there are no particles".into()
        }
        (Shapes::One(instance), PortOffsets::Given(given)) => {
            return check_port_offsets(given, instance.particles().len());
        }
        (Shapes::All { .. }, PortOffsets::Given(_)) => {
            "a list of port offsets fits one shape, and cannot go with all shapes".into()
        }
        (Shapes::All { most, .. }, _) => return check_shape_size(most),
        _ => return Ok(()),
    };
    Err(Error::input(fault))
}

pub(crate) fn check_shape_size(most: usize) -> Result<()> {
    match most {
        1..=MAX_SHAPE_SIZE => Ok(()),
        _ => Err(Error::input(format_args!(
            "cannot try all shapes of up to {most} particles; the limits are 1 and {MAX_SHAPE_SIZE}"
        ))),
    }
}

/// Breaks with what ends the whole survey.
type Flow = ControlFlow<Result<Finding>>;

fn or_break<B, T>(result: Result<T>) -> ControlFlow<Result<B>, T> {
    result.map_or_else(|error| Break(Err(error)), Continue)
}

/// Shows `visit` each instance that [`Shapes::All`] has a search start from, in that order, until it
/// breaks. A shape comes once for each numbering that gives its nodes other first memories.
///
/// # Errors
/// As [`explore`](super::explore), or if the call is cancelled.
pub fn all_shapes(
    algorithm: &AnyAlgorithm,
    object: &[Node],
    most: usize,
    options: &ExploreOptions,
    mut visit: impl FnMut(Instance) -> ControlFlow<()>,
) -> Result<()> {
    check_sizes(Shapes::All { object, most }, options)?;
    let setting = Setting {
        algorithm,
        parameters: &algorithm.parameters(&options.parameters)?,
        options,
    };
    let (mut has_any, mut first_refusal) = (false, None);
    let mut take = |numbering| {
        or_break(options.progress.stop_if_cancelled())?;
        match numbering {
            Numbering::Refused(cause) => _ = first_refusal.get_or_insert(cause),
            Numbering::Repeated => {}
            Numbering::New(instance) => {
                has_any = true;
                visit(instance).map_break(Ok)?;
            }
        }
        Continue(())
    };
    let bare = Instance::new(object.to_vec(), Vec::new())?;
    let mut number = |nodes: &[Node]| for_each_numbering(setting, bare.body(), nodes, &mut take);
    let list = || (1..=most).try_for_each(|size| for_each_shape(object, size, &mut number));
    match (guarding_description(list)?, first_refusal) {
        (Break(end), _) => end,
        (_, Some(refusal)) if !has_any => Err(accepts_none(&refusal)),
        _ => Ok(()),
    }
}

fn guarding_description<T>(work: impl FnOnce() -> T) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .map_err(|payload| Error::panicked("the description panicked", &*payload))
}

fn accepts_none(refusal: &str) -> Error {
    Error::input(format_args!(
        "the algorithm accepts none of these shapes: {refusal}"
    ))
}

/// One way to number the particles of a shape.
enum Numbering {
    /// The algorithm does not accept it, for this cause.
    Refused(String),
    /// It gives the nodes the first memories that an earlier one did.
    Repeated,
    New(Instance),
}

/// Goes on to other numberings only where they can matter, as they do with a seed particle.
fn for_each_numbering<B>(
    setting: Setting,
    object: &Body,
    sorted: &[Node],
    mut visit: impl FnMut(Numbering) -> ControlFlow<Result<B>>,
) -> ControlFlow<Result<B>> {
    let (mut nodes, mut memories_seen) = (sorted.to_vec(), FxHashSet::default());
    let description = &setting.algorithm.description;
    loop {
        let instance = or_break(Instance::around(object.clone(), nodes.clone()))?;
        let of_shape = (nodes == sorted).then(|| description.shape_violation(&instance));
        let is_shape_refused = matches!(of_shape, Some(Some(_)));
        let violation = (of_shape.flatten()).or_else(|| description.own_violation(&instance));
        let do_numbers_matter = if let Some(violation) = violation {
            visit(Numbering::Refused(violation.cause().into()))?;
            !is_shape_refused
        } else {
            let case = Case {
                setting,
                instance: &instance,
                port_offsets: &vec![0; nodes.len()],
            };
            let mut first = or_break(case.first_particles())?;
            (first.particles).sort_unstable_by_key(|particle| particle.head);
            visit(match memories_seen.insert(first.particles) {
                true => Numbering::New(instance),
                false => Numbering::Repeated,
            })?;
            first.go_by_number
        };
        if !do_numbers_matter || !permute(&mut nodes) {
            return Continue(());
        }
    }
}

struct Survey<'a> {
    setting: Setting<'a>,
    totals: Totals,
    seen: SeenStarts,
    skipped: u64,
    /// Why the algorithm did not accept some shape.
    first_refusal: Option<String>,
    may_guess: bool,
    has_random_memories: bool,
    /// Why the verdict cannot be `holds`, though the searches go on.
    shortfall: Option<Shortfall>,
    last_search: LastSearch,
    threads: usize,
}

impl Survey<'_> {
    fn search_all(&mut self, shapes: Shapes) -> Result<Finding> {
        let flow = match shapes {
            Shapes::One(instance) => {
                self.totals.counts.instances = 1;
                self.search_instance(instance)
            }
            Shapes::All { object, most } => {
                let bare = Instance::new(object.to_vec(), Vec::new())?;
                (1..=most).try_for_each(|size| {
                    self.seen = SeenStarts::default();
                    for_each_shape(object, size, &mut |nodes| {
                        self.search_shape(bare.body(), nodes)
                    })
                })
            }
        };
        match (flow, &self.first_refusal) {
            (Break(end), _) => end,
            (_, Some(refusal)) if self.totals.counts.instances == 0 => Err(accepts_none(refusal)),
            _ => Ok(self.shortfall.map_or(Finding::Holds, Finding::Incomplete)),
        }
    }

    fn search_shape(&mut self, object: &Body, sorted: &[Node]) -> Flow {
        let shapes_before = self.totals.counts.instances;
        for_each_numbering(self.setting, object, sorted, |numbering| {
            self.report()?;
            match numbering {
                Numbering::Refused(cause) => _ = self.first_refusal.get_or_insert(cause),
                Numbering::Repeated => {}
                Numbering::New(instance) => {
                    self.totals.counts.instances = shapes_before + 1;
                    self.search_instance(&instance)?;
                }
            }
            Continue(())
        })
    }

    fn search_instance(&mut self, instance: &Instance) -> Flow {
        let has_all_offsets = self.setting.options.port_offsets == PortOffsets::All;
        let (mut port_offsets, mut is_first) = (self.first_offsets(instance), true);
        if self
            .totals
            .memory
            .cannot_start(instance.object().len() + port_offsets.len())
        {
            self.last_search.port_offsets = port_offsets;
            return Break(Ok(Finding::Incomplete(Shortfall::SystemMemory)));
        }
        loop {
            let case = Case {
                setting: self.setting,
                instance,
                port_offsets: &port_offsets,
            };
            let first = or_break(case.first_particles())?;
            self.has_random_memories |= first.are_random;
            let may_repeat = has_all_offsets && self.setting.uses_symmetry();
            if !may_repeat || self.seen.insert(instance.body(), &first.particles) {
                self.totals.bytes = self.seen.bytes();
                self.search_case(case, std::mem::take(&mut is_first))?;
            } else {
                self.skip(case)?;
            }
            if !has_all_offsets || !advance(&mut port_offsets) {
                return Continue(());
            }
            self.report()?;
        }
    }

    /// The case is a rotation of an earlier one. A sample of these is searched even so, in case the
    /// description is not symmetric as it says, and adds to no count.
    fn skip(&mut self, case: Case) -> Flow {
        const SEARCHED_AT_FIRST: u64 = 64;
        const SEARCHED_EVERY: u64 = 61;

        self.skipped += 1;
        if self.skipped <= SEARCHED_AT_FIRST || self.skipped.is_multiple_of(SEARCHED_EVERY) {
            let (counts, movements) =
                (self.totals.counts, self.totals.coverage.movements.0.clone());
            let last_search = std::mem::take(&mut self.last_search);
            self.search_case(case, false)?;
            (self.totals.counts, self.totals.coverage.movements.0) = (counts, movements);
            self.last_search = last_search;
        }
        Continue(())
    }

    fn first_offsets(&self, instance: &Instance) -> Vec<u8> {
        let (options, count) = (self.setting.options, instance.particles().len());
        let of_seed = |id| port_offset(options.seed, id).index() as u8;
        let mut offsets = match &options.port_offsets {
            PortOffsets::Given(given) => given.clone(),
            PortOffsets::All => vec![0; count],
            _ => ParticleId::all(count).map(of_seed).collect(),
        };
        if options.port_offsets == PortOffsets::Symmetric
            && self.setting.uses_symmetry()
            && let Some(rotation) = Rotation::all_of(instance).next()
        {
            rotation.align_offsets(instance.particles(), &mut offsets);
        }
        offsets
    }

    fn search_case(&mut self, case: Case, is_first_of_shape: bool) -> Flow {
        self.last_search.port_offsets = case.port_offsets.to_vec();
        if self.totals.counts.states >= self.setting.options.max_states {
            return Break(Ok(Finding::Incomplete(Shortfall::States)));
        }
        let mut search = or_break(Search::new(case, self.may_guess))?;
        self.last_search.rotations = search.stepper.symmetry.map(Rotation::order);
        let finding = or_break(search.run(&mut self.totals))?;
        self.threads = self.threads.max(search.threads);
        match finding {
            None => {
                drop(search);
                self.may_guess = false;
                return self.search_case(case, is_first_of_shape);
            }
            Some(Finding::Holds) => {}
            Some(Finding::Incomplete(Shortfall::Draws)) => self.shortfall = Some(Shortfall::Draws),
            Some(finding) => return Break(Ok(finding)),
        }
        let has_milestones = !self.setting.algorithm.description.milestones.is_empty();
        let runs = match self.setting.has_notes(NotesKind::Opaque) {
            true => MAX_RUNS,
            false if has_milestones && is_first_of_shape => {
                MAX_RUNS.div_ceil(self.totals.counts.instances)
            }
            false => 0,
        };
        let (states, coverage) = (search.found.graph.len() as u64, &mut self.totals.coverage);
        if let Some(found) = or_break(run_samples(&mut search.stepper, runs, states, coverage))? {
            return Break(Ok(Finding::Violated(found)));
        }
        Continue(())
    }

    fn report(&self) -> Flow {
        report(self.totals.counts, &self.setting.options.progress)
            .map_break(|shortfall| Ok(Finding::Incomplete(shortfall)))
    }
}

/// Moves on to the next choice of port offsets. False if there is none.
fn advance(offsets: &mut [u8]) -> bool {
    offsets.iter_mut().any(|offset| {
        *offset = (*offset + 1) % 6;
        *offset != 0
    })
}

/// Moves on to the next order, lexicographically. False if there is none.
fn permute(nodes: &mut [Node]) -> bool {
    let Some(pivot) = nodes.windows(2).rposition(|pair| pair[0] < pair[1]) else {
        return false;
    };
    let larger = nodes.iter().rposition(|&node| node > nodes[pivot]);
    nodes.swap(pivot, larger.expect("the next node is larger"));
    nodes[pivot + 1..].reverse();
    true
}
