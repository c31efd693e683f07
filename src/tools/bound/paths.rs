//! Whether a particle can get to a target within a reach, in a straight line or around the object.

use std::rc::Rc;

use super::flood::{Runs, flood, waves};
use super::problem::Problem;
use crate::lattice::{Branch, Direction, Node, NodeSet};

/// A walk is repeated for every pair, so over longer distances one flood is cheaper.
const LONGEST_WALK: u64 = 128;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Route {
    /// It may cross the object.
    Straight,
    AroundObject,
}

/// Answers for one reach.
pub(super) struct Paths<'a> {
    pub problem: &'a Problem<'a>,
    pub reach: u64,
    route: Route,
    /// For each particle, what the floods around the object have shown.
    outlooks: Vec<Option<Outlook>>,
}

/// Targets among which are all those that a particle can get to.
#[derive(Clone)]
struct Outlook {
    targets: Rc<Runs>,
    is_exact: bool,
}

impl<'a> Paths<'a> {
    pub(super) fn new(problem: &'a Problem, reach: u64, route: Route) -> Self {
        let count = match route {
            Route::Straight => 0,
            Route::AroundObject => problem.particles.len(),
        };
        Self {
            problem,
            reach,
            route,
            outlooks: vec![None; count],
        }
    }

    /// `false` only if the particle can get to none of the branch's targets.
    #[inline]
    pub(super) fn may_lead_into(&self, particle: usize, branch: Branch) -> bool {
        let from = self.problem.particles[particle];
        let outlook = self.outlooks.get(particle).and_then(Option::as_ref);
        self.problem.targets.hull(branch).distance(from) <= self.reach
            && outlook.is_none_or(|outlook| outlook.targets.has_any_of(branch.span()))
    }

    #[inline]
    pub(super) fn lead_to(&mut self, particle: usize, target: usize) -> bool {
        let from = self.problem.particles[particle];
        self.problem.targets.nodes()[target].distance(from) <= self.reach
            && (self.route == Route::Straight || self.lead_around(particle, target))
    }

    /// What a particle a few steps from `from` can get to, `from` can in that many steps more.
    fn share_flood(&mut self, from: Node, near: Node) {
        let problem = self.problem;
        let spread = self.reach / 2;
        let outlook = Outlook {
            targets: flood(problem, from, near, self.reach + spread).into(),
            is_exact: false,
        };
        let mut visited = NodeSet::from(&[from][..]);
        let enter = |node| problem.particle_at.get(node).is_some() && visited.insert(node);
        let nearby = waves(vec![from], enter).take(spread as usize + 1).flatten();
        for particle in nearby.filter_map(|node| problem.particle_at.get(node)) {
            self.outlooks[particle as usize].get_or_insert_with(|| outlook.clone());
        }
    }

    /// The answer, if the floods so far give it.
    fn recall(&self, particle: usize, target: usize) -> Option<bool> {
        let outlook = self.outlooks[particle].as_ref()?;
        let is_listed = outlook.targets.has(target);
        (outlook.is_exact || !is_listed).then_some(is_listed)
    }

    /// Arithmetic or a short walk allows most pairs, a flood that neighbouring particles share
    /// refuses those that a wall separates, and a particle's own flood settles the rest.
    fn lead_around(&mut self, particle: usize, target: usize) -> bool {
        let (problem, reach) = (self.problem, self.reach);
        let (from, to) = (problem.particles[particle], problem.targets.nodes()[target]);
        let straight = from.distance(to);
        let via_object = problem.particle_layers[particle] + problem.target_layers[target];
        // Following layer 1 gets past anything that blocks a straight path.
        let longest_detour = problem.layer_sizes[0] as u64;
        if straight < via_object.into() || straight + longest_detour <= reach {
            return true;
        }
        if let Some(answer) = self.recall(particle, target) {
            return answer;
        }
        if straight <= LONGEST_WALK && walks_straight(problem.object, from, to) {
            return true;
        }
        if self.outlooks[particle].is_none() {
            self.share_flood(from, to);
        }
        self.recall(particle, target).unwrap_or_else(|| {
            let exact = self.outlooks[particle].insert(Outlook {
                targets: flood(problem, from, to, reach).into(),
                is_exact: true,
            });
            exact.targets.has(target)
        })
    }
}

/// Whether always taking the first free step towards `to` gets there. It may miss a clear path.
fn walks_straight(object: &NodeSet, from: Node, to: Node) -> bool {
    let distance = from.distance(to);
    let mut headings = Direction::ALL
        .into_iter()
        .filter(|&heading| from.step(heading).distance(to) < distance);
    // No shortest path uses more than two directions.
    let headings = [headings.next(), headings.next()];
    let step = |at: Node, left: u64| {
        let mut onward = headings.iter().flatten().map(|&heading| at.step(heading));
        onward.find(|&next| next.distance(to) == left && !object.contains(next))
    };
    (0..distance).rev().try_fold(from, step).is_some()
}
