//! Where the particles of one state stand, so that a particle's view is quick to gather.

use std::array;

use rustc_hash::FxHashMap;

use crate::lattice::Node;
use crate::model::{Particle, Port, Words};

/// All that an activation depends on: the numbers of the states of a particle and its neighbours,
/// three in each word, and whether there has been a fault. It is turned so that the particle's own
/// state is the first of its rotations, which makes symmetric views equal.
/// No particle has the default view.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct View(u64, u64, u64);

/// For one number in a view.
pub(super) const NUMBER_BITS: u32 = 21;
const NOBODY: [u32; 6] = [(1 << NUMBER_BITS) - 1; 6];

/// Of one state of a particle.
struct Footing {
    ends: [u32; 2],
    /// In the order of its ports. If it is contracted, the last two are [`NOWHERE`].
    around: [u32; 8],
    /// The numbers that it has when it is turned back 0 times, once, and so on.
    turned_back: [u32; 6],
    /// How many turns it is from the first of its rotations.
    turns: u8,
}

const NOWHERE: u32 = 0;

/// A *cell* is the number of a node. A set of particles has one bit for each.
pub(super) struct Board {
    /// How many rotations each state has.
    order: u32,
    cells: FxHashMap<Node, u32>,
    /// By the number of a particle's state.
    footings: Vec<Footing>,
    /// By cell, the `turned_back` of the particle there.
    numbers: Vec<[u32; 6]>,
    /// By cell, the set of that particle alone.
    occupants: Vec<u64>,
}

impl Board {
    pub(super) const MOST_PARTICLES: usize = u64::BITS as usize;

    pub(super) fn new(order: usize) -> Self {
        Self {
            order: order as u32,
            cells: FxHashMap::default(),
            footings: Vec::new(),
            numbers: vec![NOBODY],
            occupants: vec![0],
        }
    }

    /// Learns the state with the next number.
    pub(super) fn add(&mut self, particle: &Particle<Words>) {
        let Particle {
            head, tail, pose, ..
        } = *particle;
        let beside = |end: Node| {
            Port::ALL
                .into_iter()
                .map(move |port| end.step(pose.direction(port)))
        };
        let nodes = (beside(head).filter(|&node| node != tail))
            .chain(beside(tail).filter(|node| node.distance(head) > 1));
        let mut around = [NOWHERE; 8];
        for (cell, node) in around.iter_mut().zip(nodes) {
            *cell = self.cell_of(node);
        }
        let ends = [head, tail].map(|node| self.cell_of(node));
        let (number, order) = (self.footings.len() as u32, self.order);
        self.footings.push(Footing {
            ends,
            around,
            turned_back: array::from_fn(|back| {
                number / order * order + (number + 6 - back as u32) % order
            }),
            turns: (number % order) as u8,
        });
    }

    #[inline]
    pub(super) fn put(&mut self, id: usize, number: u32) {
        let footing = &self.footings[number as usize];
        for cell in footing.ends {
            self.numbers[cell as usize] = footing.turned_back;
            self.occupants[cell as usize] = 1 << id;
        }
    }

    #[inline]
    pub(super) fn lift(&mut self, number: u32) {
        for cell in self.footings[number as usize].ends {
            (self.numbers[cell as usize], self.occupants[cell as usize]) = (NOBODY, 0);
        }
    }

    /// The set of particles beside the nodes of this state.
    #[inline]
    pub(super) fn beside(&self, number: u32) -> u64 {
        let around = self.footings[number as usize].around.iter();
        around.fold(0, |set, &cell| set | self.occupants[cell as usize])
    }

    #[inline(always)]
    pub(super) fn view(&self, number: u32, is_after_fault: bool) -> View {
        let Footing { around, turns, .. } = &self.footings[number as usize];
        let seen = |nth: usize| u64::from(self.numbers[around[nth] as usize][usize::from(*turns)]);
        let pair = |first| (seen(first) << NUMBER_BITS | seen(first + 1)) << NUMBER_BITS;
        let own =
            u64::from(is_after_fault) << (3 * NUMBER_BITS) | u64::from(number - u32::from(*turns));
        View(pair(0) | own, pair(2) | seen(4), pair(5) | seen(7))
    }

    /// Turns `number` from the frame of a view of `viewer` to that of the board.
    #[inline]
    pub(super) fn out_of_view(&self, number: u32, viewer: u32) -> u32 {
        let turns = usize::from(self.footings[viewer as usize].turns);
        self.footings[number as usize].turned_back[(6 - turns) % 6]
    }

    /// The reverse.
    pub(super) fn within_view(&self, number: u32, viewer: u32) -> u32 {
        let turns = usize::from(self.footings[viewer as usize].turns);
        self.footings[number as usize].turned_back[turns]
    }

    fn cell_of(&mut self, node: Node) -> u32 {
        *self.cells.entry(node).or_insert_with(|| {
            self.numbers.push(NOBODY);
            self.occupants.push(0);
            self.numbers.len() as u32 - 1
        })
    }
}
