//! Where the particles of one state stand, so that a particle's view is quick to gather.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use crate::explore::particle_states::REMOVED;
use crate::lattice::Node;
use crate::model::{Particle, Words};

/// All that an activation depends on: the numbers of the states of the particle's neighbours, then
/// its own, and last whether there has been a fault.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct View([u32; 10]);

impl Hash for View {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        u32::hash_slice(&self.0, hasher);
    }
}

/// The cells of one state of a particle. A contracted one has two neighbours that are [`NOWHERE`].
struct Footing {
    ends: [u32; 2],
    around: [u32; 8],
}

const NOWHERE: u32 = 0;

/// A *cell* is the number of a node. A set of particles has one bit for each.
pub(super) struct Board {
    cells: FxHashMap<Node, u32>,
    /// By the number of a particle's state.
    footings: Vec<Footing>,
    /// By cell, the number of the state of the particle there.
    numbers: Vec<u32>,
    /// By cell, the set of that particle alone.
    occupants: Vec<u64>,
}

impl Board {
    pub(super) const MOST_PARTICLES: usize = u64::BITS as usize;

    pub(super) fn new() -> Self {
        Self {
            cells: FxHashMap::default(),
            footings: Vec::new(),
            numbers: vec![REMOVED],
            occupants: vec![0],
        }
    }

    /// Learns the state with the next number.
    pub(super) fn add(&mut self, particle: &Particle<Words>) {
        let mut around = [NOWHERE; 8];
        let beside_tail = particle.tail.neighbours().into_iter();
        let beside = (particle.head.neighbours().into_iter())
            .chain(beside_tail.filter(|node| node.distance(particle.head) > 1))
            .filter(|&node| node != particle.tail);
        for (cell, node) in around.iter_mut().zip(beside) {
            *cell = self.cell_of(node);
        }
        let ends = [particle.head, particle.tail].map(|node| self.cell_of(node));
        self.footings.push(Footing { ends, around });
    }

    #[inline]
    pub(super) fn put(&mut self, id: usize, number: u32) {
        self.mark(number, number, 1 << id);
    }

    #[inline]
    pub(super) fn lift(&mut self, number: u32) {
        self.mark(number, REMOVED, 0);
    }

    /// Of a particle that is on the board.
    #[inline]
    pub(super) fn id_of(&self, number: u32) -> usize {
        let [head, _] = self.footings[number as usize].ends;
        self.occupants[head as usize].trailing_zeros() as usize
    }

    /// The set of particles beside the nodes of this state.
    #[inline]
    pub(super) fn beside(&self, number: u32) -> u64 {
        let around = self.footings[number as usize].around.iter();
        around.fold(0, |set, &cell| set | self.occupants[cell as usize])
    }

    #[inline]
    pub(super) fn view(&self, number: u32, is_after_fault: bool) -> View {
        let mut view = [number; 10];
        for (seen, &cell) in view.iter_mut().zip(&self.footings[number as usize].around) {
            *seen = self.numbers[cell as usize];
        }
        view[9] = is_after_fault.into();
        View(view)
    }

    #[inline]
    fn mark(&mut self, of: u32, number: u32, occupant: u64) {
        for cell in self.footings[of as usize].ends {
            (self.numbers[cell as usize], self.occupants[cell as usize]) = (number, occupant);
        }
    }

    fn cell_of(&mut self, node: Node) -> u32 {
        *self.cells.entry(node).or_insert_with(|| {
            self.numbers.push(REMOVED);
            self.occupants.push(0);
            self.numbers.len() as u32 - 1
        })
    }
}
