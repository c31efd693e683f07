//! Maximum matching of particles to targets within a reach, in phases of augmenting paths.
//!
//! A phase takes each target out of a [`FreeTargets`] at most twice, so its cost follows the number of
//! particles and not the number of pairs.

use super::free_targets::{FreeTargets, Paths};
use super::problem::Problem;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// Every node below the last layer gets a particle. The last layer is not on offer.
    FillInnerLayers,
    PlaceEveryParticle,
}

#[derive(Clone)]
pub(super) struct Matching<'a> {
    problem: &'a Problem<'a>,
    /// Each target's particle.
    holders: Vec<Option<u32>>,
    /// The particles without a target, from the object outwards.
    unplaced: Vec<u32>,
}

impl<'a> Matching<'a> {
    pub(super) fn empty(problem: &'a Problem) -> Self {
        Self {
            problem,
            holders: vec![None; problem.target_layers.len()],
            unplaced: (0..problem.particles.len() as u32).collect(),
        }
    }

    /// Adds pairs that `paths` join within `reach`, until the goal is met or no more can be
    /// added. Returns whether the goal is met.
    pub(super) fn grow(&mut self, goal: Goal, reach: u64, paths: &mut impl Paths) -> bool {
        let problem = self.problem;
        let (outermost, may_stay_unplaced) = match goal {
            Goal::FillInnerLayers => (
                problem.last_layer() - 1,
                problem.particles.len() - problem.inner_targets(),
            ),
            Goal::PlaceEveryParticle => (problem.last_layer(), 0),
        };
        // Positive on the layers on offer, and highest at the object.
        let depth = |&layer: &u32| outermost + 1 - layer;
        let depths: Vec<u32> = problem.target_layers.iter().map(depth).collect();
        self.place_greedily(reach, &depths, paths);
        while self.unplaced.len() > may_stay_unplaced {
            let levels = self.levels(reach, &depths, paths);
            let mut reached = levels.iter().zip(&self.holders);
            if !reached.any(|(&level, holder)| level > 0 && holder.is_none()) {
                return false;
            }
            self.augment(reach, levels, paths);
            tracing::trace!(
                reach,
                missing = self.unplaced.len() - may_stay_unplaced,
                "ended a phase"
            );
        }
        true
    }

    /// Each particle takes the deepest free target that it can, which leaves the outer ones to the
    /// particles further out. On a blob that is nearly the whole matching.
    fn place_greedily(&mut self, reach: u64, depths: &[u32], paths: &mut impl Paths) {
        let Self {
            problem,
            holders,
            unplaced,
        } = self;
        let if_free =
            |(&depth, holder): (&u32, &Option<u32>)| if holder.is_none() { depth } else { 0 };
        let ranks = depths.iter().zip(&*holders).map(if_free).collect();
        let mut free = FreeTargets::new(problem, reach, paths, ranks);
        unplaced.retain(|&particle| {
            free.take_best(particle)
                .inspect(|&target| holders[target] = Some(particle))
                .is_none()
        });
    }

    /// For each target, how many particles lie on a shortest alternating path from an unplaced
    /// particle to it, or 0 if there is no such path.
    fn levels(&self, reach: u64, depths: &[u32], paths: &mut impl Paths) -> Vec<u32> {
        let mut free = FreeTargets::new(self.problem, reach, paths, depths.to_vec());
        let mut levels = vec![0; depths.len()];
        let mut wave = self.unplaced.clone();
        let mut level = 0;
        while !wave.is_empty() {
            level += 1;
            for particle in std::mem::take(&mut wave) {
                free.take_all(particle, |target| {
                    levels[target] = level;
                    wave.extend(self.holders[target]);
                });
            }
        }
        levels
    }

    /// Shifts particles along disjoint paths that end on a free target. A path climbs the levels as
    /// fast as it can, but may also step sideways or back, which takes far fewer phases than
    /// Hopcroft and Karp's shortest paths.
    fn augment(&mut self, reach: u64, levels: Vec<u32>, paths: &mut impl Paths) {
        let Self {
            problem,
            holders,
            unplaced,
        } = self;
        let free_first = |(level, holder): (u32, &Option<u32>)| match holder {
            None if level > 0 => u32::MAX,
            _ => level,
        };
        let ranks = levels.into_iter().zip(&*holders).map(free_first).collect();
        let mut free = FreeTargets::new(problem, reach, paths, ranks);
        // The held targets on the current path. It may be as long as a layer, too deep for recursion.
        let mut path: Vec<usize> = Vec::new();
        unplaced.retain(|&root| {
            loop {
                let particle = path
                    .last()
                    .and_then(|&target| holders[target])
                    .unwrap_or(root);
                let Some(target) = free.take_best(particle) else {
                    match path.pop() {
                        Some(_) => continue,
                        None => return true,
                    }
                };
                path.push(target);
                if holders[target].is_none() {
                    let mut mover = Some(root);
                    for target in path.drain(..) {
                        std::mem::swap(&mut holders[target], &mut mover);
                    }
                    return false;
                }
            }
        });
    }
}
