//! Whether a particle can get to a target within a reach, in a straight line or around the object.

use std::rc::Rc;

use super::flood::{Runs, Terrain, waves};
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

/// Answers for one reach at a time.
pub(super) struct Paths<'a> {
    pub problem: &'a Problem<'a>,
    pub reach: u64,
    route: Route,
    terrain: Terrain<'a>,
    /// For each particle, what the floods around the object have shown.
    outlooks: Vec<Option<Rc<Outlook>>>,
}

/// What one flood shows of all the particles within `spread` steps of its start.
struct Outlook {
    spread: u64,
    /// Each of them can get to all the targets of the first set, and to none outside the last.
    targets: Vec<Runs>,
}

impl Outlook {
    fn possible(&self) -> &Runs {
        &self.targets[self.targets.len() - 1]
    }
}

impl<'a> Paths<'a> {
    pub(super) fn new(problem: &'a Problem, route: Route) -> Self {
        let count = match route {
            Route::Straight => 0,
            Route::AroundObject => problem.particles.len(),
        };
        Self {
            problem,
            reach: 0,
            route,
            terrain: Terrain::new(problem),
            outlooks: vec![None; count],
        }
    }

    pub(super) fn within(&mut self, reach: u64) -> &mut Self {
        if std::mem::replace(&mut self.reach, reach) != reach {
            self.outlooks.fill(None);
        }
        self
    }

    /// `false` only if the particle can get to none of the branch's targets.
    #[inline]
    pub(super) fn may_lead_into(&self, particle: usize, branch: Branch) -> bool {
        let from = self.problem.particles[particle];
        let outlook = self.outlooks.get(particle).and_then(Option::as_ref);
        self.problem.targets.hull(branch).distance(from) <= self.reach
            && outlook.is_none_or(|outlook| outlook.possible().has_any_of(branch.span()))
    }

    #[inline]
    pub(super) fn lead_to(&mut self, particle: usize, target: usize) -> bool {
        let from = self.problem.particles[particle];
        self.problem.targets.nodes()[target].distance(from) <= self.reach
            && (self.route == Route::Straight || self.lead_around(particle, target))
    }

    /// Gives the particle, and those near it, an outlook with less spread than it has.
    fn look_closer(&mut self, particle: usize, near: Node) {
        let (problem, reach) = (self.problem, self.reach);
        let from = problem.particles[particle];
        let spread = (self.outlooks[particle].as_ref()).map_or(reach / 2, |it| it.spread / 4);
        let mut reaches = vec![reach - spread, reach + spread];
        reaches.dedup();
        let targets = self.terrain.flood(from, near, &reaches);
        let outlook = Rc::new(Outlook { spread, targets });
        let mut visited = NodeSet::from(&[from][..]);
        let is_known = |node| {
            problem
                .target_at
                .get(node)
                .or_else(|| problem.particle_at.get(node))
        };
        let enter = |node| is_known(node).is_some() && visited.insert(node);
        let nearby = waves(vec![from], enter).take(spread as usize + 1).flatten();
        for particle in nearby.filter_map(|node| problem.particle_at.get(node)) {
            let known = &mut self.outlooks[particle as usize];
            if known.as_ref().is_none_or(|known| known.spread > spread) {
                *known = Some(Rc::clone(&outlook));
            }
        }
    }

    /// The answer, if the floods so far give it.
    fn recall(&self, particle: usize, target: usize) -> Option<bool> {
        let outlook = self.outlooks[particle].as_ref()?;
        let is_certain = outlook.targets[0].has(target);
        (is_certain || !outlook.possible().has(target)).then_some(is_certain)
    }

    /// Arithmetic or a short walk allows most pairs. Floods settle the rest, each shared by fewer
    /// particles than the one before.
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
        loop {
            self.look_closer(particle, to);
            if let Some(answer) = self.recall(particle, target) {
                return answer;
            }
        }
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
