//! Positions without memories, and the movements between them.

use rustc_hash::FxHashMap;

use crate::lattice::Node;

/// A node's number in [`Places`]. Particle i starts on place i.
pub(crate) type Place = u32;

const NOBODY: u32 = u32::MAX;

pub(crate) struct Places {
    nodes: Vec<Node>,
    numbers: FxHashMap<Node, Place>,
}

impl Places {
    pub(crate) fn starting_with(particles: &[Node]) -> Self {
        Self {
            nodes: particles.to_vec(),
            numbers: particles.iter().copied().zip(0..).collect(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub(crate) fn node(&self, place: Place) -> Node {
        self.nodes[place as usize]
    }

    pub(crate) fn find(&self, node: Node) -> Option<Place> {
        self.numbers.get(&node).copied()
    }

    pub(super) fn number(&mut self, node: Node) -> Place {
        *self.numbers.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() as Place - 1
        })
    }
}

/// One particle enters a place, one leaves it, or both, which is a handover.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Move {
    enters: u32,
    leaves: u32,
    pub place: Place,
}

impl Move {
    pub(crate) fn new(enters: Option<usize>, leaves: Option<usize>, place: Place) -> Self {
        let [enters, leaves] = [enters, leaves].map(|id| id.map_or(NOBODY, |id| id as u32));
        Self {
            enters,
            leaves,
            place,
        }
    }

    #[inline]
    pub(crate) fn enters(self) -> Option<usize> {
        (self.enters != NOBODY).then_some(self.enters as usize)
    }

    #[inline]
    pub(crate) fn leaves(self) -> Option<usize> {
        (self.leaves != NOBODY).then_some(self.leaves as usize)
    }

    #[inline]
    pub(crate) fn particles(self) -> impl Iterator<Item = usize> {
        self.enters().into_iter().chain(self.leaves())
    }

    /// The one that enters, if there is one.
    pub(crate) fn mover(self) -> usize {
        self.enters().unwrap_or(self.leaves as usize)
    }

    #[inline]
    pub(crate) fn is_sole_expansion(self) -> bool {
        self.leaves == NOBODY
    }
}

pub(crate) struct Occupancy {
    /// Each particle's head and tail.
    ends: Vec<[Place; 2]>,
    occupants: Vec<u32>,
}

impl Occupancy {
    pub(crate) fn at_start(particles: usize) -> Self {
        let ids = 0..particles as u32;
        Self {
            ends: ids.clone().map(|id| [id; 2]).collect(),
            occupants: ids.collect(),
        }
    }

    /// The head, and then the tail.
    #[inline]
    pub(crate) fn ends(&self, particle: usize) -> [Place; 2] {
        self.ends[particle]
    }

    #[inline]
    pub(crate) fn head(&self, particle: usize) -> Place {
        self.ends[particle][0]
    }

    #[inline]
    pub(crate) fn is_expanded(&self, particle: usize) -> bool {
        self.ends[particle][0] != self.ends[particle][1]
    }

    #[inline]
    pub(crate) fn occupant(&self, place: Place) -> Option<usize> {
        self.occupants
            .get(place as usize)
            .filter(|&&id| id != NOBODY)
            .map(|&id| id as usize)
    }

    /// The move must be possible.
    #[inline]
    pub(crate) fn apply(&mut self, change: Move) {
        let place = change.place as usize;
        if place >= self.occupants.len() {
            self.occupants.resize(place + 1, NOBODY);
        }
        self.occupants[place] = change.enters;
        if let Some(leaver) = change.leaves() {
            let [head, tail] = self.ends[leaver];
            self.ends[leaver] = [if head == change.place { tail } else { head }; 2];
        }
        if let Some(enterer) = change.enters() {
            self.ends[enterer][0] = change.place;
        }
    }
}
