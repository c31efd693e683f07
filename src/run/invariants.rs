//! `--verify`: the model's and the algorithm's invariants, checked on a lattice of its own.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::coating::{CoatingMemory, State};
use crate::error::{Error, Result};
use crate::instance::{Instance, Regions};
use crate::lattice::{Node, NodeSet};
use crate::model::Particle;

const MAX_COMPLAINTS: u8 = 2;
const MAX_TOKENS_PER_NODE: u8 = 2;

/// What the checks need to know of a particle.
#[derive(Clone, Copy, Debug)]
struct Facts {
    head: Node,
    tail: Node,
    state: State,
    complaints: u8,
    tokens: u8,
    is_leader: bool,
}

impl Facts {
    fn of(head: Node, tail: Node, memory: CoatingMemory) -> Self {
        let (state, complaints, tokens) = (memory.state(), memory.complaints(), memory.tokens());
        Self {
            head,
            tail,
            state,
            complaints,
            tokens,
            is_leader: memory.is_leader(),
        }
    }

    fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        [self.head, self.tail]
            .into_iter()
            .take(1 + usize::from(self.head != self.tail))
    }
}

pub struct Invariants {
    particles: Vec<Facts>,
    /// The object's nodes and the particles'.
    taken: NodeSet,
    regions: Regions,
    /// The region of each node of layer 1.
    first_layer: FxHashMap<Node, usize>,
    leaders: FxHashMap<usize, usize>,
}

macro_rules! require {
    ($holds:expr, $($message:tt)*) => {
        if !$holds {
            return Err(Error::execution(format_args!($($message)*)));
        }
    };
}

impl Invariants {
    pub fn new(instance: &Instance) -> Self {
        let regions = Regions::new(instance.object(), instance.particles());
        let ring = |region| {
            regions
                .first_layer(region)
                .iter()
                .map(move |&node| (node, region))
        };
        Self {
            particles: instance
                .particles()
                .iter()
                .map(|&node| Facts::of(node, node, CoatingMemory::default()))
                .collect(),
            taken: instance
                .object()
                .iter()
                .chain(instance.particles())
                .copied()
                .collect(),
            first_layer: (0..regions.count()).flat_map(ring).collect(),
            leaders: FxHashMap::default(),
            regions,
        }
    }

    /// Takes the particles that one activation touched, as they are after it.
    pub fn update(
        &mut self,
        touched: impl Iterator<Item = (usize, Particle<CoatingMemory>)>,
    ) -> Result<()> {
        let facts = |(
            id,
            Particle {
                head, tail, memory, ..
            },
        )| (id, Facts::of(head, tail, memory));
        self.check(&touched.map(facts).collect::<Vec<_>>())
    }

    fn check(&mut self, touched: &[(usize, Facts)]) -> Result<()> {
        let before: Vec<Facts> = touched
            .iter()
            .map(|&(id, now)| std::mem::replace(&mut self.particles[id], now))
            .collect();
        for node in before.iter().flat_map(Facts::nodes) {
            self.taken.remove(node);
        }
        let mut complaints_made = 0;
        for (&(id, now), was) in touched.iter().zip(&before) {
            for node in now.nodes() {
                require!(self.taken.insert(node), "particle {id} shares node {node}");
            }
            self.check_particle(id, was, &now)?;
            let joined = (was.state, now.state) == (State::Idle, State::Follower);
            complaints_made +=
                i32::from(now.complaints) - i32::from(was.complaints) - i32::from(joined);
            if now.is_leader && !was.is_leader {
                self.check_leader(id)?;
            }
        }
        require!(
            complaints_made <= 0,
            "a complaint flag appears from nowhere"
        );
        for node in before
            .iter()
            .flat_map(Facts::nodes)
            .filter(|&node| !self.taken.contains(node))
        {
            require!(
                !self.first_layer.contains_key(&node),
                "node {node} of layer 1 is vacated"
            );
            require!(
                self.stays_connected_without(node),
                "the system disconnects at {node}"
            );
        }
        Ok(())
    }

    fn check_particle(&self, id: usize, was: &Facts, now: &Facts) -> Result<()> {
        require!(
            now.state >= was.state,
            "particle {id} goes back from {} to {}",
            was.state,
            now.state
        );
        if (now.head, now.tail) != (was.head, was.tail) {
            require!(
                matches!(was.state, State::Follower | State::Root),
                "{} particle {id} moves",
                was.state
            );
            let expands =
                was.head == was.tail && now.tail == was.head && now.head.distance(now.tail) == 1;
            let contracts = now.head == was.head && now.tail == was.head;
            require!(
                expands || contracts,
                "particle {id} jumps from {} to {}",
                was.head,
                now.head
            );
        }
        require!(
            now.state != State::Retired || now.head == now.tail,
            "particle {id} retires while expanded"
        );
        let room = if matches!(now.state, State::Follower | State::Root) {
            MAX_COMPLAINTS
        } else {
            0
        };
        require!(
            now.complaints <= room,
            "{} particle {id} holds {} complaint flags",
            now.state,
            now.complaints
        );
        if now.tokens > 0 {
            let seats = now
                .nodes()
                .filter(|node| self.first_layer.contains_key(node))
                .count() as u8;
            require!(
                now.tokens <= MAX_TOKENS_PER_NODE * seats,
                "particle {id} holds {} tokens on {seats} nodes of layer 1",
                now.tokens
            );
        }
        Ok(())
    }

    fn check_leader(&mut self, id: usize) -> Result<()> {
        let Some(&region) = self.first_layer.get(&self.particles[id].head) else {
            return Err(Error::execution(format_args!(
                "leader {id} is not in layer 1"
            )));
        };
        if let Some(other) = self.leaders.insert(region, id) {
            return Err(Error::execution(format_args!(
                "particles {other} and {id} both lead one region"
            )));
        }
        let is_settled = |particle: &&Facts| {
            particle.head == particle.tail && self.first_layer.get(&particle.head) == Some(&region)
        };
        let settled = self.particles.iter().filter(is_settled).count();
        require!(
            settled == self.regions.first_layer(region).len(),
            "leader {id} retires before layer 1 is full of contracted particles"
        );
        Ok(())
    }

    /// Searches from one neighbour until it has met the others, which is rarely far.
    fn stays_connected_without(&self, vacated: Node) -> bool {
        let mut unmet: Vec<_> = vacated
            .neighbours()
            .into_iter()
            .filter(|&node| self.taken.contains(node))
            .collect();
        let mut frontier: VecDeque<_> = unmet.pop().into_iter().collect();
        let mut seen = NodeSet::default();
        while let Some(node) = frontier.pop_front().filter(|_| !unmet.is_empty()) {
            unmet.retain(|&other| other != node);
            frontier.extend(
                node.neighbours()
                    .into_iter()
                    .filter(|&next| self.taken.contains(next) && seen.insert(next)),
            );
        }
        unmet.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A full ring of roots (0 to 5) around one node, with followers 6 and 7 in a line to the east.
    fn system() -> Invariants {
        let mut nodes = Node::new(0, 0).neighbours().to_vec();
        nodes.extend([Node::new(2, 0), Node::new(3, 0)]);
        let mut system = Invariants::new(&Instance::new(vec![Node::new(0, 0)], nodes).unwrap());
        for (id, particle) in system.particles.iter_mut().enumerate() {
            particle.state = if id < 6 { State::Root } else { State::Follower };
        }
        system
    }

    type Edit = (usize, fn(&mut Facts));

    fn first_complaint(edits: &[Edit]) -> String {
        let mut system = system();
        let outcome = edits.iter().try_for_each(|&(id, edit)| {
            let mut facts = system.particles[id];
            edit(&mut facts);
            system.check(&[(id, facts)])
        });
        outcome
            .err()
            .map_or("none".into(), |error| error.to_string())
    }

    #[test]
    fn each_invariant_can_fail() {
        let retire: fn(&mut Facts) = |it| it.state = State::Retired;
        let lead: fn(&mut Facts) = |it| it.is_leader = true;
        let contract: fn(&mut Facts) = |it| it.tail = it.head;
        let leave_ring: Edit = (3, |it| it.head = Node::new(-2, 0));
        let cases: [(&str, &[Edit]); 14] = [
            (
                "none",
                &[
                    (7, |it| it.head = Node::new(2, 1)),
                    (7, contract),
                    (0, lead),
                    (0, retire),
                ],
            ),
            ("shares node (2, 0)", &[(7, |it| it.head = Node::new(2, 0))]),
            ("jumps", &[(7, |it| it.head = Node::new(9, 0))]),
            (
                "disconnects at (2, 0)",
                &[(6, |it| it.head = Node::new(1, 1)), (6, contract)],
            ),
            ("layer 1 is vacated", &[leave_ring, (3, contract)]),
            ("retired particle 3 moves", &[(3, retire), leave_ring]),
            ("retires while expanded", &[leave_ring, (3, retire)]),
            ("goes back", &[(0, |it| it.state = State::Follower)]),
            ("holds 3 complaint flags", &[(0, |it| it.complaints = 3)]),
            ("from nowhere", &[(0, |it| it.complaints = 1)]),
            ("holds 1 tokens on 0 nodes", &[(7, |it| it.tokens = 1)]),
            ("both lead", &[(0, lead), (1, lead)]),
            ("not in layer 1", &[(7, lead)]),
            ("retires before", &[leave_ring, (0, lead)]),
        ];
        for (expected, edits) in cases {
            let found = first_complaint(edits);
            assert!(
                found.contains(expected),
                "expected {expected:?}, found {found:?}"
            );
        }
    }
}
