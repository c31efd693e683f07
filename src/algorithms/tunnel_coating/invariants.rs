//! The algorithm's invariants, for verified runs. Connectivity is among the model's.

use rustc_hash::FxHashMap;

use super::TunnelMemory;
use super::credit::MAX_CREDITS;
use super::memory::{Role, Site};
use crate::description::{Change, System};
use crate::error::require;
use crate::instance::{Instance, Regions};
use crate::lattice::Node;
use crate::model::Particle;

type It = Particle<TunnelMemory>;

pub(super) struct Invariants {
    /// The region and the layer, from 0, of each node that the coating may come to have.
    places: FxHashMap<Node, (usize, usize)>,
    layer_sizes: Vec<Vec<usize>>,
    /// By region and layer, how many nodes are not yet core.
    missing: Vec<Vec<usize>>,
    /// Each region's leader.
    leaders: Vec<Option<Node>>,
}

impl Invariants {
    pub(super) fn new(system: &System<TunnelMemory>) -> Self {
        Self::of(system.instance(), system.particles())
    }

    pub(super) fn restart(&mut self, system: &System<TunnelMemory>) {
        self.count(system.particles());
    }

    pub(super) fn update(&mut self, change: &Change<TunnelMemory>) -> Result<(), String> {
        self.check(&change.touched().collect::<Vec<_>>())
    }

    fn of(instance: &Instance, particles: impl Iterator<Item = It>) -> Self {
        let regions = Regions::new(instance.object(), instance.particles());
        let (mut places, mut layer_sizes) = (FxHashMap::default(), Vec::new());
        for region in 0..regions.count() {
            let (mut layers, sizes) = (regions.layers(region), regions.layer_sizes(region));
            for layer in 0..sizes.len() {
                places.extend(layers.nodes().iter().map(|&node| (node, (region, layer))));
                layers.advance();
            }
            layer_sizes.push(sizes);
        }
        let mut invariants = Self {
            places,
            layer_sizes,
            missing: Vec::new(),
            leaders: vec![None; regions.count()],
        };
        invariants.count(particles);
        invariants
    }

    fn count(&mut self, particles: impl Iterator<Item = It>) {
        self.missing.clone_from(&self.layer_sizes);
        self.leaders.fill(None);
        for particle in particles {
            for (node, site) in sites(&particle).filter(|(_, site)| site.is_core()) {
                if let Some(&(region, layer)) = self.places.get(&node) {
                    self.missing[region][layer] -= 1;
                    self.leaders[region] =
                        self.leaders[region].or(site.is_leader().then_some(node));
                }
            }
        }
    }

    fn check(&mut self, touched: &[(usize, It, It)]) -> Result<(), String> {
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
        for (node, was) in before().filter(|(_, site)| site.is_core()) {
            let stays = |(other, now): (Node, Site)| {
                other == node && now.role() >= was.role() && now.is_leader() >= was.is_leader()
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
            if now.is_core() && !was.is_some_and(Site::is_core) {
                self.check_claim(node)?;
            }
            if now.is_leader() && !was.is_some_and(Site::is_leader) {
                self.check_leader(node)?;
            }
        }
        for (id, _, now) in touched {
            let credits = now.memory.credits;
            require!(
                credits <= MAX_CREDITS,
                "particle {id} holds {credits} credits"
            );
        }
        Ok(())
    }

    fn check_claim(&mut self, node: Node) -> Result<(), String> {
        let place = self
            .places
            .get(&node)
            .filter(|&&(region, layer)| layer == 0 || self.missing[region][layer - 1] == 0);
        let &(region, layer) = place.ok_or_else(|| format!("node {node} starts a layer early"))?;
        self.missing[region][layer] -= 1;
        Ok(())
    }

    fn check_leader(&mut self, node: Node) -> Result<(), String> {
        let Some(&(region, 0)) = self.places.get(&node) else {
            return Err(format!("the leader at {node} is not in layer 1"));
        };
        if let Some(other) = self.leaders[region].replace(node) {
            return Err(format!("nodes {other} and {node} both lead one region"));
        }
        require!(
            self.missing[region][0] == 0,
            "node {node} leads before layer 1 is all core"
        );
        Ok(())
    }
}

fn sites(particle: &It) -> impl Iterator<Item = (Node, Site)> + use<> {
    particle
        .nodes()
        .zip([particle.memory.head, particle.memory.tail])
}

/// The particle's share of credits plus bubbles, less followers.
fn surplus(particle: &It) -> i32 {
    let followers = sites(particle).filter(|(_, site)| site.role() == Role::Follower);
    i32::from(particle.memory.credits) + i32::from(particle.is_expanded())
        - followers.count() as i32
}
