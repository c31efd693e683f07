//! The matching dilation of the paper's section 5: the least distance within which every particle
//! can be given a node of its own in some legal coating.
//! No coating algorithm takes fewer rounds, if each particle acts once a round.
//!
//! ```
//! use coat_actors::bound::{BoundOptions, dilations};
//! use coat_actors::{AnyAlgorithm, Arrangement, Coating, Instance};
//!
//! let instance = Instance::generate(&"hexagon:3".parse()?, 100, Arrangement::Line, 1)?;
//! let found = dilations(&AnyAlgorithm::of::<Coating>()?, &instance, &BoundOptions::new())?;
//! assert!(90 < found.dilation && found.dilation <= found.dilation_around_object);
//! # Ok::<(), coat_actors::Error>(())
//! ```

// Each region is solved on its own. Two cheap bounds bracket its answer (`bounds`), and a search
// between them asks whether a matching exists within a given reach (`matching`). No edge of the
// bipartite graph is stored: a k-d tree finds a particle's neighbours when needed (`free_targets`).

mod bounds;
mod flood;
mod free_targets;
mod matching;
mod paths;
mod problem;
#[cfg(test)]
mod tests;

use serde::Serialize;

use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::base::setters::setters;
use crate::instance::{Instance, Regions, coating_violation};
use crate::model::description::AnyAlgorithm;
use matching::{Goal, Matching};
use paths::{Paths, Route};
use problem::Problem;

/// The settings of [`dilations`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct BoundOptions {
    force: bool,
    progress: Progress,
}

impl BoundOptions {
    /// For an instance that the algorithm accepts.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// Accepts an object with too narrow a tunnel.
        force: bool,
        /// Reports the searches here, of which each region has two.
        progress: &Progress => progress.clone(),
    }
}

/// The matching dilation under two distances.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Dilations {
    /// With the lattice's distance, which is the paper's definition.
    pub dilation: u64,
    /// With shortest paths that avoid the object, as in the authors' code.
    pub dilation_around_object: u64,
    /// How many particles there are.
    pub particles: usize,
}

/// Computes both dilations exactly. The algorithm only decides which instances are valid.
///
/// # Errors
/// If the instance is not valid, or the call is cancelled.
pub fn dilations(
    algorithm: &AnyAlgorithm,
    instance: &Instance,
    options: &BoundOptions,
) -> Result<Dilations> {
    if !options.force {
        algorithm.validate(instance)?;
    }
    dilations_of(instance, &options.progress)
}

/// The instance may have too narrow a tunnel, but must be valid otherwise.
pub(crate) fn dilations_of(instance: &Instance, progress: &Progress) -> Result<Dilations> {
    if let Some(violation) = coating_violation(instance) {
        return Err(violation.into_error());
    }
    let regions = Regions::new(instance.body(), instance.particles());
    let problems: Vec<_> = Problem::for_each_region(instance, &regions)
        .map(|problem| (bounds::lower(&problem), bounds::upper(&problem), problem))
        .collect();
    progress.begin(2 * problems.len() as u64, "searches");
    let search = |floor: u64, route| {
        problems
            .iter()
            .try_fold(floor, |worst, (lower, upper, problem)| {
                solve(problem, worst.max(*lower), *upper, route, progress)
            })
    };
    let dilation = search(0, Route::Straight)?;
    Ok(Dilations {
        dilation,
        // No detour shortens a path, so the second search starts where the first ended.
        dilation_around_object: search(dilation, Route::AroundObject)?,
        particles: instance.particles().len(),
    })
}

/// The region's dilation, which is at most `upper`, or `floor` if that is larger.
fn solve(
    problem: &Problem,
    floor: u64,
    upper: u64,
    route: Route,
    progress: &Progress,
) -> Result<u64> {
    progress.stop_if_cancelled()?;
    let (mut reach, enough) = (floor, upper.max(floor));
    let mut matching = Matching::empty(problem, progress);
    let mut paths = Paths::new(problem, route);
    // Augmenting never frees a matched node, so the inner layers stay full in the second search.
    for goal in [Goal::FillInnerLayers, Goal::PlaceEveryParticle] {
        reach = least_reach(reach, enough, &mut matching, |matching, reach| {
            progress.set_detail(format!("trying a reach of {reach}"));
            matching.grow(goal, paths.within(reach))
        })?;
    }
    progress.advance();
    Ok(reach)
}

/// The least reach in `low..=enough` at which `grow` succeeds, given that it would at `enough`.
/// Unless the answer is `enough`, leaves `matching` as that success left it.
fn least_reach<'a>(
    mut low: u64,
    mut enough: u64,
    matching: &mut Matching<'a>,
    mut grow: impl FnMut(&mut Matching<'a>, u64) -> Result<bool>,
) -> Result<u64> {
    let mut success = None;
    // The answer is usually just above `low`, so gallop up from there before bisecting.
    let mut stride = 0;
    while low < enough {
        let reach = (low + stride).min(low.midpoint(enough));
        let mut attempt = matching.clone();
        let succeeded = grow(&mut attempt, reach)?;
        tracing::debug!(reach, succeeded, "tried a matching");
        if succeeded {
            enough = reach;
            success = Some(attempt);
        } else {
            // What was matched within a smaller reach is a head start for every larger one.
            low = reach + 1;
            stride = 2 * stride + 1;
            *matching = attempt;
        }
    }
    if let Some(success) = success {
        *matching = success;
    }
    Ok(enough)
}
