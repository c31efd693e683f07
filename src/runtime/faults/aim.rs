//! Decides where a fault takes effect.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::description::AnySystem;
use crate::fault::{FaultKind, FaultPlace, FaultReport, RefusalReason, Target};
use crate::instance::limits::{MAX_OBJECT_NODES, MAX_PARTICLES, check_coordinates};
use crate::lattice::{Node, NodeSet, cut_nodes};
use crate::model::random::fold;

/// The nodes and the particles that the fault would strike, in order. `key` fixes a random place.
pub(crate) fn aim(kind: FaultKind, place: &FaultPlace, system: AnySystem, key: u64) -> FaultReport {
    let mut trial = Trial {
        system,
        object: system.instance.object().into(),
        added: NodeSet::default(),
        struck: FxHashSet::default(),
        report: FaultReport::new(kind),
    };
    match place.0 {
        Target::Nodes(ref nodes) => trial.try_all(nodes),
        Target::Scratch(from, to) => trial.try_all(&from.line_to(to)),
        Target::Random(count) => trial.try_random(key, |_| count),
        Target::RandomPercent(share) => trial.try_random(key, |places| {
            let nearest = (places as f64 * share / 100.0).round() as usize;
            nearest.max(usize::from(share > 0.0))
        }),
    }
    trial.report
}

/// The system as it would be after the part of the fault that has been accepted so far.
struct Trial<'a> {
    system: AnySystem<'a>,
    object: NodeSet,
    added: NodeSet,
    struck: FxHashSet<usize>,
    report: FaultReport,
}

impl Trial<'_> {
    /// A node that is refused is tried again when a neighbour is accepted, so a line of particles or
    /// of object can be drawn from either end.
    fn try_all(&mut self, nodes: &[Node]) {
        let (mut seen, mut refused) = (NodeSet::default(), FxHashMap::default());
        for &node in nodes.iter().filter(|&&node| seen.insert(node)) {
            let mut waiting = vec![node];
            while let Some(node) = waiting.pop() {
                match self.try_node(node) {
                    Ok(()) => {
                        let around = node.neighbours().into_iter();
                        waiting.extend(around.filter(|near| refused.remove(near).is_some()));
                    }
                    Err(reason) => _ = refused.insert(node, reason),
                }
            }
        }
        for node in nodes {
            if let Some(reason) = refused.remove(node) {
                self.report.refuse(reason, [*node]);
            }
        }
    }

    fn try_random(&mut self, key: u64, wanted: impl FnOnce(usize) -> usize) {
        let mut places = self.places();
        let wanted = wanted(places.len());
        places.sort_by_cached_key(|&node| (fold(key, node.packed()), node));
        for node in places {
            if self.report.nodes.len() == wanted {
                break;
            }
            // Carving one node can make another the only link between two parts.
            let _ = self.try_node(node);
        }
        if self.report.nodes.len() < wanted {
            self.report.refuse(RefusalReason::TooFewPlaces, []);
        }
    }

    /// Each node at which the fault could happen by itself. A particle counts once.
    fn places(&self) -> Vec<Node> {
        let particles = self.system.particles();
        let mut seen = NodeSet::default();
        let mut beside = |nodes: &mut dyn Iterator<Item = Node>| -> Vec<Node> {
            let around = nodes.flat_map(Node::neighbours);
            around
                .filter(|&node| seen.insert(node) && self.check(node).is_ok())
                .collect()
        };
        match self.report.kind {
            FaultKind::Crash | FaultKind::Remove => particles.map(|it| it.head).collect(),
            FaultKind::Add => beside(&mut particles.flat_map(|it| it.nodes())),
            FaultKind::Grow => beside(&mut self.object.boundary()),
            FaultKind::Carve => {
                let object = self.system.instance.object();
                let cuts = cut_nodes(object);
                let loose = object.iter().filter(|&&node| !cuts.contains(node));
                loose.copied().collect()
            }
        }
    }

    fn try_node(&mut self, node: Node) -> Result<(), RefusalReason> {
        self.check(node)?;
        let (kind, configuration) = (self.report.kind, self.system.configuration);
        let victim = (configuration.occupant(node)).filter(|&id| self.struck.insert(id));
        match kind {
            // The other node of an expanded particle has struck it already.
            FaultKind::Crash | FaultKind::Remove if victim.is_none() => return Ok(()),
            FaultKind::Crash | FaultKind::Remove => {}
            FaultKind::Add => {
                self.added.insert(node);
                let number = configuration.count() + self.report.nodes.len();
                self.report.particles.push(number);
            }
            FaultKind::Grow => _ = self.object.insert(node),
            FaultKind::Carve => {
                self.object.remove(node);
                if !self.object.joins_neighbours_of(node) {
                    self.object.insert(node);
                    return Err(RefusalReason::SplitsObject);
                }
            }
        }
        self.report.nodes.push(node);
        self.report.particles.extend(victim);
        Ok(())
    }

    /// All but whether carving would cut the object in two, which takes trying it.
    fn check(&self, node: Node) -> Result<(), RefusalReason> {
        use RefusalReason as Reason;

        let unless = |holds: bool, reason| if holds { Ok(()) } else { Err(reason) };
        let (configuration, object) = (self.system.configuration, &self.object);
        let has_particle = |at| self.added.contains(at) || configuration.occupant(at).is_some();
        let (around, accepted) = (node.neighbours(), self.report.nodes.len());
        let is_beside_object = || around.iter().any(|&near| object.contains(near));
        let has_room = |count: usize, most| check_coordinates(node).is_ok() && count < most;
        match self.report.kind {
            FaultKind::Crash | FaultKind::Remove => unless(has_particle(node), Reason::NoParticle),
            FaultKind::Add => {
                unless(
                    !has_particle(node) && !object.contains(node),
                    Reason::NotEmpty,
                )?;
                unless(
                    around.into_iter().any(has_particle),
                    Reason::NotBesideParticle,
                )?;
                let count = configuration.count() + accepted;
                unless(has_room(count, MAX_PARTICLES), Reason::PastLimit)
            }
            FaultKind::Grow => {
                unless(!object.contains(node), Reason::AlreadyObject)?;
                unless(is_beside_object(), Reason::NotBesideObject)?;
                let count = self.system.instance.object().len() + accepted;
                unless(has_room(count, MAX_OBJECT_NODES), Reason::PastLimit)
            }
            FaultKind::Carve => {
                unless(object.contains(node), Reason::NotObject)?;
                unless(is_beside_object(), Reason::SplitsObject)
            }
        }
    }
}
