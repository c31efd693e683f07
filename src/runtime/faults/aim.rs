//! Decides where a fault takes effect.

use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use crate::base::hash::fold;
use crate::instance::Instance;
use crate::instance::limits::{MAX_OBJECT_NODES, MAX_PARTICLES, check_coordinates};
use crate::lattice::{Node, NodeSet, Outlines};
use crate::model::Occupant;
use crate::model::fault::{Damage, FaultKind, FaultPlace, FaultReport, RefusalReason, Target};
use crate::model::random::Stream;
use crate::runtime::sync::Storage;
use crate::runtime::world::World;

impl<S: Storage> World<S> {
    /// The nodes and the particles that the next fault would strike, in order.
    pub(in crate::runtime) fn aim(
        &self,
        kind: FaultKind,
        place: &FaultPlace,
        start: &Instance,
        damage: &Damage,
    ) -> FaultReport {
        let mut trial = Trial {
            world: self,
            object_nodes: damage.object_nodes(start),
            changed: NodeSet::default(),
            struck: FxHashSet::default(),
            outlines: Outlines::default(),
            report: FaultReport::new(kind),
        };
        let key = fold(Stream::Faults.key(self.seed), damage.reports.len() as u64);
        match (&place.0, kind) {
            (Target::Nodes(nodes), _) => trial.try_all(nodes),
            (Target::Scratch(from, to), _) => trial.try_all(&from.line_to(*to)),
            (target, FaultKind::Crash | FaultKind::Remove | FaultKind::Set) => {
                trial.try_random(target, key, || self.ids().map(|id| self.head(id)));
            }
            (target, _) => {
                let places = trial.places(|| damage.instance(start).object());
                trial.try_random(target, key, || places.iter().copied());
            }
        }
        trial.report
    }
}

/// The system as it would be after the part of the fault that has been accepted so far.
struct Trial<'a, S: Storage> {
    world: &'a World<S>,
    /// Before the fault.
    object_nodes: usize,
    /// The nodes that have been filled or carved.
    changed: NodeSet,
    struck: FxHashSet<usize>,
    outlines: Outlines,
    report: FaultReport,
}

impl<S: Storage> Trial<'_, S> {
    /// A node that is refused is tried again when a neighbour is accepted, so a line of particles or
    /// of object can be drawn from either end.
    fn try_all(&mut self, nodes: &[Node]) {
        let (mut seen, mut refused) = (NodeSet::default(), NodeSet::default());
        let mut waiting = Vec::new();
        for &node in nodes.iter().filter(|&&node| seen.insert(node)) {
            waiting.push(node);
            while let Some(node) = waiting.pop() {
                match self.try_node(node) {
                    true => {
                        waiting.extend(node.neighbours().iter().filter(|&&it| refused.remove(it)))
                    }
                    false => _ = refused.insert(node),
                }
            }
        }
        for &node in nodes.iter().filter(|&&node| refused.remove(node)) {
            let reason = self.check(node).err();
            (self.report).refuse(reason.unwrap_or(RefusalReason::SplitsObject), Some(node));
        }
    }

    /// A seed's run depends on which place has the lowest hash, so all of them must be hashed.
    fn try_random<I: Iterator<Item = Node>>(
        &mut self,
        target: &Target,
        key: u64,
        places: impl Fn() -> I,
    ) {
        let wanted = target.number_among(|| places().count());
        // Carving one node can make another the only link between two parts.
        let needed = match self.report.kind {
            FaultKind::Carve => usize::MAX,
            _ => wanted,
        };
        let (mut lowest, mut bound) = (BinaryHeap::new(), u64::MAX);
        for node in places() {
            let hash = fold(key, node.packed());
            if hash <= bound {
                lowest.push((hash, node));
                if lowest.len() > needed {
                    bound = lowest.pop().map_or(bound, |(highest, _)| highest);
                }
            }
        }
        for (_, node) in lowest.into_sorted_vec() {
            if self.report.nodes.len() < wanted {
                self.try_node(node);
            }
        }
        if self.report.nodes.len() < wanted {
            self.report.refuse(RefusalReason::TooFewPlaces, None);
        }
    }

    /// Each node at which adding, growing or carving could happen by itself.
    fn places<'o>(&mut self, object: impl Fn() -> &'o [Node]) -> Vec<Node> {
        let world = self.world;
        let shape: NodeSet = match self.report.kind {
            FaultKind::Add => (world.ids().flat_map(|id| world.particle(id).nodes())).collect(),
            _ => object().into(),
        };
        if self.report.kind == FaultKind::Carve {
            let is_loose = |node: &Node| !self.outlines.is_cut(*node, &|it| shape.contains(it));
            return object().iter().copied().filter(is_loose).collect();
        }
        let (mut seen, around) = (shape.clone(), shape.boundary().flat_map(Node::neighbours));
        (around.filter(|&node| seen.insert(node) && self.check(node).is_ok())).collect()
    }

    /// Says whether the node is accepted.
    fn try_node(&mut self, node: Node) -> bool {
        if self.check(node).is_err() {
            return false;
        }
        let (world, changed) = (self.world, &self.changed);
        let victim = world.grid.occupant(node).as_particle();
        let victim = victim
            .map(|id| id.index())
            .filter(|&id| self.struck.insert(id));
        match self.report.kind {
            // The other node of an expanded particle has struck it already.
            FaultKind::Crash | FaultKind::Remove | FaultKind::Set if victim.is_none() => {
                return true;
            }
            FaultKind::Add => {
                let number = world.particle_count() + self.report.nodes.len();
                self.report.particles.push(number);
            }
            FaultKind::Carve => {
                let has = |it| world.grid.occupant(it) == Occupant::OBJECT && !changed.contains(it);
                if self.outlines.is_cut(node, &has) {
                    return false;
                }
                self.outlines.take_away(node, &has);
            }
            _ => {}
        }
        self.changed.insert(node);
        self.report.nodes.push(node);
        self.report.particles.extend(victim);
        true
    }

    /// All but whether carving would cut the object in two.
    fn check(&self, node: Node) -> Result<(), RefusalReason> {
        use RefusalReason as Reason;

        let kind = self.report.kind;
        let occupant = |at| match kind {
            // Any particle will do.
            FaultKind::Add if self.changed.contains(at) => Occupant(u32::MAX),
            FaultKind::Grow if self.changed.contains(at) => Occupant::OBJECT,
            FaultKind::Carve if self.changed.contains(at) => Occupant::NOTHING,
            _ => self.world.grid.occupant(at),
        };
        let unless = |holds: bool, reason| if holds { Ok(()) } else { Err(reason) };
        let (here, mut around) = (occupant(node), node.neighbours().into_iter().map(occupant));
        let has_room = |count: usize, most| {
            check_coordinates(node).is_ok() && count + self.report.nodes.len() < most
        };
        match kind {
            FaultKind::Crash | FaultKind::Remove | FaultKind::Set => {
                unless(here.is_particle(), Reason::NoParticle)
            }
            FaultKind::Add => {
                unless(here == Occupant::NOTHING, Reason::NotEmpty)?;
                unless(around.any(Occupant::is_particle), Reason::NotBesideParticle)?;
                let count = self.world.particle_count();
                unless(has_room(count, MAX_PARTICLES), Reason::PastLimit)
            }
            FaultKind::Grow => {
                unless(here != Occupant::OBJECT, Reason::AlreadyObject)?;
                unless(
                    around.any(|it| it == Occupant::OBJECT),
                    Reason::NotBesideObject,
                )?;
                unless(
                    has_room(self.object_nodes, MAX_OBJECT_NODES),
                    Reason::PastLimit,
                )
            }
            FaultKind::Carve => {
                unless(here == Occupant::OBJECT, Reason::NotObject)?;
                unless(
                    around.any(|it| it == Occupant::OBJECT),
                    Reason::SplitsObject,
                )
            }
        }
    }
}
