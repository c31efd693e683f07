//! The algorithm's invariants, for verified runs. Connectivity is among the model's.

use rustc_hash::FxHashMap;

use super::credit::MAX_CREDITS;
use super::memory::{Role, Site};
use super::{TunnelMemory, Variant};
use crate::base::error::require;
use crate::instance::Regions;
use crate::lattice::Node;
use crate::model::Particle;
use crate::model::description::{Change, System};

type It = Particle<TunnelMemory>;

pub(crate) struct Invariants {
    /// The region and the layer, from 0, of each node that the coating may come to have.
    places: FxHashMap<Node, (usize, usize)>,
    layer_sizes: Vec<Vec<usize>>,
    /// By region and layer, how many nodes are not yet core.
    missing: Vec<Vec<usize>>,
    /// Each region's leader.
    leaders: Vec<Option<Node>>,
    /// Whether those two are to be counted again. Only a new core node or leader needs them.
    is_stale: bool,
}

impl Invariants {
    pub(crate) fn new<M: Variant>(system: &System<M>) -> Self {
        let regions = Regions::new(system.instance().body(), &[]);
        // Stranded particles may yet join any region.
        let population = system.particles().count();
        let (mut places, mut layer_sizes) = (FxHashMap::default(), Vec::new());
        for region in 0..regions.count() {
            let (mut layers, mut sizes, mut room) = (regions.layers(region), Vec::new(), 0);
            while room < population && !layers.nodes().is_empty() {
                let layer = sizes.len();
                sizes.push(layers.nodes().len());
                room += sizes[layer];
                places.extend(layers.nodes().iter().map(|&node| (node, (region, layer))));
                layers.advance();
            }
            layer_sizes.push(sizes);
        }
        Self {
            places,
            layer_sizes,
            missing: Vec::new(),
            leaders: vec![None; regions.count()],
            is_stale: true,
        }
    }

    pub(crate) fn restart<M: Variant>(&mut self, _: &System<M>) {
        self.is_stale = true;
    }

    fn count<M: Variant>(&mut self, particles: impl Iterator<Item = Particle<M>>) {
        self.is_stale = false;
        self.missing.clone_from(&self.layer_sizes);
        self.leaders.fill(None);
        for particle in particles.map(coating_of) {
            for (node, site) in sites(&particle).filter(|(_, site)| site.is_core()) {
                if let Some(&(region, layer)) = self.places.get(&node) {
                    self.missing[region][layer] -= 1;
                    self.leaders[region] =
                        self.leaders[region].or(site.is_leader().then_some(node));
                }
            }
        }
    }

    /// Checks a whole state for what `update` keeps true of the layers and the leaders, and follows
    /// on from there.
    pub(crate) fn check_state<M: Variant>(&mut self, system: &System<M>) -> Result<(), String> {
        self.count(system.particles());
        let all = system.particles().flat_map(|it| sites(&coating_of(it)));
        for (node, site) in all.filter(|(_, site)| site.is_core()) {
            let (region, _) = self.due_place(node)?;
            if site.is_leader() {
                self.check_leader(node, region)?;
            }
        }
        Ok(())
    }

    pub(crate) fn update<M: Variant>(&mut self, change: &Change<M>) -> Result<(), String> {
        let touched: Vec<_> = change
            .touched()
            .map(|(id, was, now)| (id, coating_of(was), coating_of(now)))
            .collect();
        let imbalance: i32 = touched
            .iter()
            .map(|(_, was, now)| surplus(now) - surplus(was))
            .sum();
        require!(
            imbalance == 0,
            "credits plus bubbles come to differ from the followers by {imbalance}"
        );
        let before = || touched.iter().flat_map(|(_, was, _)| sites(was));
        let after = || touched.iter().flat_map(|(_, _, now)| sites(now));
        let leads = |(_, site): &(Node, Site)| site.is_leader();
        let leader_stays = M::LEADER_MAY_MOVE
            && before().filter(leads).count() == 1
            && after().filter(leads).count() == 1;
        for (node, was) in before().filter(|(_, site)| site.is_core()) {
            let stays = |(other, now): (Node, Site)| {
                other == node
                    && now.role() >= was.role()
                    && (now.is_leader() >= was.is_leader() || leader_stays)
            };
            require!(after().any(stays), "the core loses node {node}");
        }
        for (node, now) in after() {
            let was = before()
                .find(|&(other, _)| other == node)
                .map(|(_, site)| site);
            require!(
                now.is_core() || was.is_some_and(|was| was.role() <= now.role()),
                "node {node} is taken, but not for the core"
            );
            let joins = now.is_core() && !was.is_some_and(Site::is_core);
            let comes_to_lead = now.is_leader() && !was.is_some_and(Site::is_leader);
            if self.is_stale && (joins || comes_to_lead) {
                self.count(change.before());
            }
            if joins {
                let (region, layer) = self.due_place(node)?;
                self.missing[region][layer] -= 1;
            }
            if comes_to_lead {
                self.note_leader(node, leader_stays)?;
            }
        }
        for (id, _, now) in &touched {
            let credits = now.memory.credits;
            require!(
                credits <= MAX_CREDITS,
                "particle {id} holds {credits} credits"
            );
        }
        Ok(())
    }

    /// The place of a node that may be core by now.
    fn due_place(&self, node: Node) -> Result<(usize, usize), String> {
        let place = self
            .places
            .get(&node)
            .filter(|&&(region, layer)| layer == 0 || self.missing[region][layer - 1] == 0);
        place
            .copied()
            .ok_or_else(|| format!("node {node} starts a layer early"))
    }

    /// `is_heir` is whether it takes over from a leader beside it, and was not elected.
    fn note_leader(&mut self, node: Node, is_heir: bool) -> Result<(), String> {
        let place = self.places.get(&node);
        let Some(&(region, _)) = place.filter(|&&(_, layer)| layer == 0 || is_heir) else {
            return Err(format!("the leader at {node} is not in layer 1"));
        };
        if !is_heir {
            self.check_leader(node, region)?;
        }
        self.leaders[region] = Some(node);
        Ok(())
    }

    fn check_leader(&self, node: Node, region: usize) -> Result<(), String> {
        if let Some(other) = self.leaders[region].filter(|&other| other != node) {
            return Err(format!("nodes {other} and {node} both lead one region"));
        }
        require!(
            self.missing[region][0] == 0,
            "node {node} leads before layer 1 is all core"
        );
        Ok(())
    }
}

pub(crate) fn coating_of<M: Variant>(particle: Particle<M>) -> It {
    particle.with_memory(particle.memory.coating())
}

pub(crate) fn sites(particle: &It) -> impl Iterator<Item = (Node, Site)> + use<> {
    particle
        .nodes()
        .zip([particle.memory.head, particle.memory.tail])
}

/// The particle's share of credits plus bubbles, less followers. An idle one is no bubble yet.
pub(crate) fn surplus(particle: &It) -> i32 {
    let is_bubble = particle.is_expanded() && particle.memory.head.role() != Role::Idle;
    let followers = sites(particle).filter(|(_, site)| site.role() == Role::Follower);
    i32::from(particle.memory.credits) + i32::from(is_bubble) - followers.count() as i32
}
