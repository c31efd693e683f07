//! Maximum matching of particles to targets within a reach, in phases of augmenting paths.
//!
//! A phase takes each target out of a [`FreeTargets`] at most twice, so its cost follows the number of
//! particles and not the number of pairs.

use std::collections::VecDeque;

use super::free_targets::FreeTargets;
use super::paths::Paths;
use super::problem::Problem;
use crate::base::error::Result;
use crate::base::progress::Progress;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// Every node below the last layer gets a particle. The last layer is not on offer.
    FillInnerLayers,
    PlaceEveryParticle,
}

#[derive(Clone)]
pub(super) struct Matching<'a> {
    /// Each target's particle.
    holders: Vec<Option<u32>>,
    /// The particles without a target, from the object outwards.
    unplaced: Vec<u32>,
    /// Once it is cancelled, no more particles are placed, and the next search fails.
    progress: &'a Progress,
}

impl<'a> Matching<'a> {
    pub(super) fn empty(problem: &Problem, progress: &'a Progress) -> Self {
        Self {
            holders: vec![None; problem.target_layers.len()],
            unplaced: (0..problem.particles.len() as u32).collect(),
            progress,
        }
    }

    /// Adds pairs that `paths` join, for as long as the goal can be met. Returns whether it is.
    pub(super) fn grow(&mut self, goal: Goal, paths: &mut Paths) -> Result<bool> {
        let problem = paths.problem;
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
        self.place_greedily(&depths, paths);
        while self.unplaced.len() > may_stay_unplaced {
            let order = self.search_order(&depths, paths)?;
            let reached = order
                .iter()
                .zip(&self.holders)
                .filter(|&(&place, holder)| place > 0 && holder.is_none());
            // Augmenting never brings another free target within reach of an alternating path.
            if reached.count() < self.unplaced.len() - may_stay_unplaced {
                return Ok(false);
            }
            self.augment(&order, paths);
            let missing = self.unplaced.len() - may_stay_unplaced;
            tracing::trace!(reach = paths.reach, missing, "ended a phase");
        }
        Ok(true)
    }

    /// Each particle takes the deepest free target that it can, which leaves the outer ones to the
    /// particles further out. On a blob that is nearly the whole matching.
    fn place_greedily(&mut self, depths: &[u32], paths: &mut Paths) {
        let holders = &mut self.holders;
        let if_free =
            |(&depth, holder): (&u32, &Option<u32>)| if holder.is_none() { depth } else { 0 };
        let ranks = depths.iter().zip(&*holders).map(if_free).collect();
        let mut free = FreeTargets::new(paths, ranks);
        self.unplaced.retain(|&particle| {
            self.progress.is_cancelled()
                || free
                    .take_best(particle, 0)
                    .inspect(|&target| holders[target] = Some(particle))
                    .is_none()
        });
    }

    /// For each target, its place from 1 in a breadth-first search along alternating paths from the
    /// unplaced particles, or 0 if no such path leads to it.
    fn search_order(&self, depths: &[u32], paths: &mut Paths) -> Result<Vec<u32>> {
        let mut free = FreeTargets::new(paths, depths.to_vec());
        let (mut order, mut found) = (vec![0; depths.len()], 0);
        let mut queue = VecDeque::from(self.unplaced.clone());
        while let Some(particle) = queue.pop_front() {
            self.progress.stop_if_cancelled()?;
            free.take_all(particle, |target| {
                found += 1;
                order[target] = found;
                queue.extend(self.holders[target]);
            });
        }
        Ok(order)
    }

    /// Shifts particles along disjoint paths that end on a free target. Each step goes as far forward
    /// in the search's order as it can. That admits many more paths than Hopcroft and Karp's shortest
    /// ones, while a path that could also step back would wander, and block the others.
    fn augment(&mut self, order: &[u32], paths: &mut Paths) {
        let holders = &mut self.holders;
        let free_first = |(&place, holder): (&u32, &Option<u32>)| match holder {
            None if place > 0 => u32::MAX,
            _ => place,
        };
        let ranks = order.iter().zip(&*holders).map(free_first).collect();
        let mut free = FreeTargets::new(paths, ranks);
        // The held targets on the current path. It may be as long as a layer, too deep for recursion.
        let mut path: Vec<usize> = Vec::new();
        self.unplaced.retain(|&root| {
            if self.progress.is_cancelled() {
                return true;
            }
            loop {
                let particle = path
                    .last()
                    .and_then(|&target| holders[target])
                    .unwrap_or(root);
                let behind = path.last().map_or(0, |&target| order[target]);
                let Some(target) = free.take_best(particle, behind) else {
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
