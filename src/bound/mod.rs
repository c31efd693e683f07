//! The matching dilation of the paper's section 5: the least distance within which every particle
//! can be given a node of its own in some legal coating.
//!
//! Each region is solved on its own. Two cheap bounds bracket its answer ([`bounds`]), and a search
//! between them asks whether a matching exists within a given reach ([`matching`]). No edge of the
//! bipartite graph is stored: a k-d tree finds a particle's neighbours when needed ([`free_targets`]).

mod bounds;
mod detours;
mod flood;
mod free_targets;
mod matching;
mod problem;
#[cfg(test)]
mod tests;

use crate::error::{Error, Result};
use crate::instance::{Instance, Regions, coating_violation};
use detours::Detours;
use free_targets::{Paths, Straight};
use matching::{Goal, Matching};
use problem::Problem;

/// The matching dilation under two distances.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dilations {
    /// With the lattice's distance, which is the paper's definition.
    pub straight: u64,
    /// With shortest paths that avoid the object, as in the authors' code.
    pub around_object: u64,
}

/// The instance may have too narrow a tunnel, but must be valid otherwise.
pub(crate) fn dilations(instance: &Instance) -> Result<Dilations> {
    if let Some(violation) = coating_violation(instance) {
        return Err(Error::input(violation));
    }
    let regions = Regions::new(instance.object(), instance.particles());
    let problems: Vec<_> = Problem::for_each_region(instance, &regions)
        .map(|problem| (bounds::upper(&problem), problem))
        .collect();
    let straight = problems.iter().fold(0, |worst, (upper, problem)| {
        solve(problem, bounds::lower(problem).max(worst), *upper, |_| {
            Straight
        })
    });
    // No detour shortens a path, so the second search starts where the first ended.
    let around_object = problems.iter().fold(straight, |worst, (upper, problem)| {
        solve(problem, worst, *upper, |reach| Detours::new(problem, reach))
    });
    Ok(Dilations {
        straight,
        around_object,
    })
}

/// The region's dilation, which is at most `upper`, or `floor` if that is larger.
fn solve<P: Paths>(
    problem: &Problem,
    floor: u64,
    upper: u64,
    paths_within: impl Fn(u64) -> P,
) -> u64 {
    let (mut reach, enough) = (floor, upper.max(floor));
    let mut matching = Matching::empty(problem);
    // Augmenting never frees a matched node, so the inner layers stay full in the second search.
    for goal in [Goal::FillInnerLayers, Goal::PlaceEveryParticle] {
        reach = least_reach(reach, enough, &mut matching, |matching, reach| {
            matching.grow(goal, reach, &mut paths_within(reach))
        });
    }
    reach
}

/// The least reach in `low..=enough` at which `grow` succeeds, given that it would at `enough`.
/// Unless the answer is `enough`, leaves `matching` as that success left it.
fn least_reach<'a>(
    mut low: u64,
    mut enough: u64,
    matching: &mut Matching<'a>,
    grow: impl Fn(&mut Matching<'a>, u64) -> bool,
) -> u64 {
    let mut success = None;
    // The answer is usually just above `low`, so gallop up from there before bisecting.
    let mut stride = 0;
    while low < enough {
        let reach = (low + stride).min(low.midpoint(enough));
        let mut attempt = matching.clone();
        let succeeded = grow(&mut attempt, reach);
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
    enough
}
