//! The algorithm's invariants, for verified runs.

use rustc_hash::FxHashMap;

use super::{CoatingMemory, State};
use crate::base::error::require;
use crate::instance::Body;
use crate::lattice::Node;
use crate::model::Particle;
use crate::model::description::{Change, System};

const MAX_COMPLAINTS: u8 = 2;
const MAX_TOKENS_PER_NODE: u8 = 2;

type It = Particle<CoatingMemory>;

pub(super) struct Invariants {
    object: Body,
    /// For each region, how many nodes of its layer 1 hold no contracted particle.
    unsettled: Vec<usize>,
    leaders: FxHashMap<usize, usize>,
    /// Whether those two are to be counted again. Only a new leader needs them.
    is_stale: bool,
}

impl Invariants {
    pub(super) fn new(system: &System<CoatingMemory>) -> Self {
        Self {
            object: system.instance().body().clone(),
            unsettled: Vec::new(),
            leaders: FxHashMap::default(),
            is_stale: true,
        }
    }

    pub(super) fn restart(&mut self, _: &System<CoatingMemory>) {
        self.is_stale = true;
    }

    pub(super) fn update(&mut self, change: &Change<CoatingMemory>) -> Result<(), String> {
        let comes_to_lead = |was: It, now: It| now.memory.is_leader() && !was.memory.is_leader();
        if self.is_stale && (change.touched()).any(|(_, was, now)| comes_to_lead(was, now)) {
            self.count(change.before());
        }
        let mut complaints_made = 0;
        for (id, was, now) in change.touched() {
            self.check_particle(id, &was, &now)?;
            if !self.is_stale
                && let Some(region) = self.settled_in(&was)
            {
                self.unsettled[region] += 1;
            }
            if !self.is_stale
                && let Some(region) = self.settled_in(&now)
            {
                self.unsettled[region] -= 1;
            }
            let joined = (was.memory.state(), now.memory.state()) == (State::Idle, State::Follower);
            let [had, has] = [was, now].map(|it| i32::from(it.memory.complaints()));
            complaints_made += has - had - i32::from(joined);
            if comes_to_lead(was, now) {
                self.check_leader(id, &now)?;
            }
        }
        require!(
            complaints_made <= 0,
            "a complaint flag appears from nowhere"
        );
        let is_held = |node| change.touched().any(|(_, _, now)| now.holds(node));
        for node in change.touched().flat_map(|(_, was, _)| was.nodes()) {
            require!(
                is_held(node) || self.object.region_beside(node).is_none(),
                "node {node} of layer 1 is vacated"
            );
        }
        Ok(())
    }

    fn count(&mut self, particles: impl Iterator<Item = It>) {
        self.unsettled.clear();
        (self.unsettled).extend(self.object.first_layers().iter().map(Vec::len));
        self.leaders.clear();
        self.is_stale = false;
        for (id, particle) in particles.enumerate() {
            if let Some(region) = self.settled_in(&particle) {
                self.unsettled[region] -= 1;
                self.leaders
                    .extend(particle.memory.is_leader().then_some((region, id)));
            }
        }
    }

    fn settled_in(&self, particle: &It) -> Option<usize> {
        let region = self.object.region_beside(particle.head)?;
        (!particle.is_expanded()).then_some(region)
    }

    fn check_particle(&self, id: usize, was: &It, now: &It) -> Result<(), String> {
        let (before, state) = (was.memory.state(), now.memory.state());
        let is_active = |state| matches!(state, State::Follower | State::Root);
        require!(
            state >= before,
            "particle {id} goes back from {before} to {state}"
        );
        if (now.head, now.tail) != (was.head, was.tail) {
            require!(is_active(before), "{before} particle {id} moves");
            require!(now.holds(was.head), "particle {id} gives up its head");
        }
        require!(
            state != State::Retired || !now.is_expanded(),
            "particle {id} retires while expanded"
        );
        // Without these two, `restart` could miss a leader that the run has had.
        match now.memory.is_leader() {
            true => require!(state == State::Retired, "leader {id} is not retired"),
            false => require!(!was.memory.is_leader(), "leader {id} resigns"),
        }
        let (complaints, tokens) = (now.memory.complaints(), now.memory.tokens());
        let room = if is_active(state) { MAX_COMPLAINTS } else { 0 };
        require!(
            complaints <= room,
            "{state} particle {id} holds {complaints} complaint flags"
        );
        if tokens > 0 {
            let is_in_first_layer = |&node: &Node| self.object.region_beside(node).is_some();
            let seats = now.nodes().filter(is_in_first_layer).count() as u8;
            require!(
                tokens <= MAX_TOKENS_PER_NODE * seats,
                "particle {id} holds {tokens} tokens on {seats} nodes of layer 1"
            );
        }
        Ok(())
    }

    fn check_leader(&mut self, id: usize, leader: &It) -> Result<(), String> {
        let Some(region) = self.object.region_beside(leader.head) else {
            return Err(format!("leader {id} is not in layer 1"));
        };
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
