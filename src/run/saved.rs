//! Copies of a system, which outlast the run that they are from.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::PackedMemory;
use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::description::{AnyAlgorithm, AnySystem, Configuration, System};
use crate::model::{Parameters, Particle, Words};
use crate::runtime::Machine;

/// The object and every particle at one moment of a run or a replay.
#[derive(Debug)]
pub struct SavedSystem {
    algorithm: AnyAlgorithm,
    instance: Instance,
    parameters: Parameters,
    particles: Listed,
    pub(crate) stranded: Vec<usize>,
}

impl SavedSystem {
    pub(crate) fn of(machine: &Machine) -> Self {
        let system = machine.system();
        let by_number = (0..system.configuration.count()).map(|id| system.particle(id));
        Self {
            algorithm: machine.algorithm.clone(),
            instance: system.instance.clone(),
            parameters: system.parameters.clone(),
            particles: Listed {
                particles: by_number.collect(),
                occupants: OnceLock::new(),
            },
            stranded: machine.stranded(),
        }
    }

    /// The algorithm that was running.
    pub fn algorithm(&self) -> &AnyAlgorithm {
        &self.algorithm
    }

    /// The object, the parameters and the particles.
    pub fn system(&self) -> System<'_, PackedMemory> {
        System::new(self.any())
    }

    /// As [`Simulation::state_name`](crate::Simulation::state_name).
    pub fn state_name(&self, index: usize) -> Option<&'static str> {
        let appearance = &self.algorithm.description.appearance;
        Some(appearance.state_name(&self.any().particle(index)?))
    }

    /// As [`Simulation::memory_text`](crate::Simulation::memory_text).
    pub fn memory_text(&self, index: usize) -> Option<String> {
        let memory = self.any().particle(index)?.memory;
        Some((self.algorithm.memory_text)(memory, false))
    }

    pub(crate) fn any(&self) -> AnySystem<'_> {
        AnySystem {
            instance: &self.instance,
            parameters: &self.parameters,
            configuration: &self.particles,
        }
    }
}

/// Particles by number, with a gap for each that was removed.
#[derive(Debug)]
struct Listed {
    particles: Vec<Option<Particle<Words>>>,
    occupants: OnceLock<FxHashMap<Node, usize>>,
}

impl Configuration for Listed {
    fn count(&self) -> usize {
        self.particles.len()
    }

    fn is_present(&self, id: usize) -> bool {
        self.particles[id].is_some()
    }

    fn particle(&self, id: usize) -> Particle<Words> {
        self.particles[id].expect("only those that are present are asked for")
    }

    fn occupant(&self, node: Node) -> Option<usize> {
        let index = || {
            let numbered = self.particles.iter().enumerate();
            numbered
                .filter_map(|(id, particle)| Some((id, particle.as_ref()?)))
                .flat_map(|(id, particle)| particle.nodes().map(move |node| (node, id)))
                .collect()
        };
        self.occupants.get_or_init(index).get(&node).copied()
    }
}
