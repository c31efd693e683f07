//! The algorithm's invariants, for verified runs.

use rustc_hash::FxHashMap;

use super::{CoatingMemory, State};
use crate::base::error::require;
use crate::instance::{Instance, Regions};
use crate::lattice::Node;
use crate::model::Particle;
use crate::model::description::{Change, System};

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
    fn of(
        Particle {
            head, tail, memory, ..
        }: Particle<CoatingMemory>,
    ) -> Self {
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

pub(super) struct Invariants {
    /// The region of each node of layer 1.
    first_layer: FxHashMap<Node, usize>,
    first_layer_sizes: Vec<usize>,
    /// For each region, how many nodes of its layer 1 hold no contracted particle.
    unsettled: Vec<usize>,
    leaders: FxHashMap<usize, usize>,
    /// Whether those two are to be counted again. Only a new leader needs them.
    is_stale: bool,
}

impl Invariants {
    pub(super) fn new(system: &System<CoatingMemory>) -> Self {
        Self::of(system.instance(), system.particles().map(Facts::of))
    }

    pub(super) fn restart(&mut self, _: &System<CoatingMemory>) {
        self.is_stale = true;
    }

    pub(super) fn update(&mut self, change: &Change<CoatingMemory>) -> Result<(), String> {
        let touched: Vec<_> = change
            .touched()
            .map(|(id, was, now)| (id, Facts::of(was), Facts::of(now)))
            .collect();
        if self.is_stale
            && touched
                .iter()
                .any(|(_, was, now)| now.is_leader && !was.is_leader)
        {
            self.count(change.before().map(Facts::of));
        }
        self.check(&touched)
    }

    fn of(instance: &Instance, particles: impl Iterator<Item = Facts>) -> Self {
        let regions = Regions::new(instance.object(), &[]);
        let mut invariants = Self {
            first_layer: regions.first_layer_regions(),
            unsettled: Vec::new(),
            first_layer_sizes: (0..regions.count())
                .map(|region| regions.first_layer(region).len())
                .collect(),
            leaders: FxHashMap::default(),
            is_stale: true,
        };
        invariants.count(particles);
        invariants
    }

    fn count(&mut self, particles: impl Iterator<Item = Facts>) {
        self.unsettled.clone_from(&self.first_layer_sizes);
        self.leaders.clear();
        self.is_stale = false;
        for (id, particle) in particles.enumerate() {
            if let Some(region) = self.settled_in(&particle) {
                self.unsettled[region] -= 1;
                self.leaders
                    .extend(particle.is_leader.then_some((region, id)));
            }
        }
    }

    fn settled_in(&self, particle: &Facts) -> Option<usize> {
        self.first_layer
            .get(&particle.head)
            .copied()
            .filter(|_| particle.head == particle.tail)
    }

    fn check(&mut self, touched: &[(usize, Facts, Facts)]) -> Result<(), String> {
        let mut complaints_made = 0;
        for &(id, was, now) in touched {
            self.check_particle(id, &was, &now)?;
            if let Some(region) = self.settled_in(&was).filter(|_| !self.is_stale) {
                self.unsettled[region] += 1;
            }
            if let Some(region) = self.settled_in(&now).filter(|_| !self.is_stale) {
                self.unsettled[region] -= 1;
            }
            let joined = (was.state, now.state) == (State::Idle, State::Follower);
            complaints_made +=
                i32::from(now.complaints) - i32::from(was.complaints) - i32::from(joined);
            if now.is_leader && !was.is_leader {
                self.check_leader(id, &now)?;
            }
        }
        require!(
            complaints_made <= 0,
            "a complaint flag appears from nowhere"
        );
        let is_held = |node| {
            touched
                .iter()
                .any(|(_, _, now)| [now.head, now.tail].contains(&node))
        };
        for node in touched
            .iter()
            .flat_map(|(_, was, _)| was.nodes())
            .filter(|&node| !is_held(node))
        {
            require!(
                !self.first_layer.contains_key(&node),
                "node {node} of layer 1 is vacated"
            );
        }
        Ok(())
    }

    fn check_particle(&self, id: usize, was: &Facts, now: &Facts) -> Result<(), String> {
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
            require!(
                now.nodes().any(|node| node == was.head),
                "particle {id} gives up its head"
            );
        }
        require!(
            now.state != State::Retired || now.head == now.tail,
            "particle {id} retires while expanded"
        );
        // Without these two, `restart` could miss a leader that the run has had.
        require!(now.is_leader || !was.is_leader, "leader {id} resigns");
        require!(
            !now.is_leader || now.state == State::Retired,
            "leader {id} is not retired"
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

    fn check_leader(&mut self, id: usize, leader: &Facts) -> Result<(), String> {
        let region = *self
            .first_layer
            .get(&leader.head)
            .ok_or_else(|| format!("leader {id} is not in layer 1"))?;
        if let Some(other) = self.leaders.insert(region, id) {
            return Err(format!("particles {other} and {id} both lead one region"));
        }
        require!(
            self.unsettled[region] == 0,
            "leader {id} retires before layer 1 is full of contracted particles"
        );
        Ok(())
    }
}
