//! Copies of a system, which outlast the run that they are from.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::PackedMemory;
use super::journal::{Contents, Page};
use crate::base::error::{Error, Result};
use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::description::{Announcement, AnyAlgorithm, AnySystem, Configuration, System};
use crate::model::{Parameters, Particle, Pose, Words};
use crate::runtime::Machine;

/// The object and every particle at one moment of a run or a replay.
#[derive(Clone, Debug)]
pub struct SavedSystem {
    algorithm: AnyAlgorithm,
    instance: Arc<Instance>,
    parameters: Parameters,
    pub(crate) stranded: Vec<usize>,
    page: Page,
    /// The page, once it has been read.
    listed: OnceLock<Listed>,
}

/// A saved system without its algorithm. A node is a pair.
#[derive(Serialize, Deserialize)]
struct Portable {
    object: Vec<[i32; 2]>,
    starts: Vec<[i32; 2]>,
    parameters: Vec<(String, String)>,
    /// Each head, pose and memory.
    particles: Vec<Option<([i32; 2], u8, Words)>>,
    stranded: Vec<usize>,
    /// Each kind, round and node.
    announcements: Vec<(u8, u64, [i32; 2])>,
}

impl SavedSystem {
    pub(crate) fn of(machine: &Machine) -> Self {
        let instance = Arc::new(machine.system().instance.clone());
        let page = Contents::of(machine, None).into();
        Self::at(page, machine, instance, machine.stranded())
    }

    /// The page is of the machine as it is now, and so are the instance and those that are stranded.
    pub(super) fn at(
        page: Page,
        machine: &Machine,
        instance: Arc<Instance>,
        stranded: Vec<usize>,
    ) -> Self {
        Self {
            algorithm: machine.algorithm.clone(),
            instance,
            parameters: machine.system().parameters.clone(),
            stranded,
            page,
            listed: OnceLock::new(),
        }
    }

    /// For [`from_text`](Self::from_text) in another process.
    #[doc(hidden)]
    pub fn to_text(&self) -> String {
        let pair = |node: &Node| [node.x, node.y];
        let particle = |it: Particle<Words>| (pair(&it.head), it.pose.0, it.memory);
        let portable = Portable {
            object: self.instance.object().iter().map(pair).collect(),
            starts: self.instance.particles().iter().map(pair).collect(),
            parameters: Vec::from_iter(
                self.parameters
                    .0
                    .iter()
                    .map(|(name, value)| (name.to_string(), value.to_string())),
            ),
            particles: Vec::from_iter(self.contents().particles.iter().map(|it| it.map(particle))),
            stranded: self.stranded.clone(),
            announcements: Vec::from_iter(
                self.announcements()
                    .iter()
                    .map(|it| (it.kind, it.round, pair(&it.node))),
            ),
        };
        serde_json::to_string(&portable).expect("it has no map")
    }

    #[doc(hidden)]
    pub fn from_text(algorithm: &AnyAlgorithm, text: &str) -> Result<Self> {
        let portable: Portable = serde_json::from_str(text).map_err(Error::input)?;
        let node = |[x, y]: [i32; 2]| Node::new(x, y);
        let nodes = |pairs: Vec<_>| pairs.into_iter().map(node).collect();
        let particle = |(head, pose, memory)| {
            let (head, pose) = (node(head), Pose(pose));
            let tail = pose.tail().map_or(head, |towards| head.step(towards));
            Particle {
                head,
                tail,
                memory,
                pose,
            }
        };
        let announcement = |(kind, round, at)| Announcement {
            kind,
            round,
            node: node(at),
        };
        let contents = Contents {
            particles: Vec::from_iter(portable.particles.into_iter().map(|it| it.map(particle))),
            announcements: Vec::from_iter(portable.announcements.into_iter().map(announcement)),
            ..Contents::default()
        };
        let starts = Instance::new(Vec::new(), nodes(portable.starts))?;
        Ok(Self {
            algorithm: algorithm.clone(),
            instance: Arc::new(starts.with_object(nodes(portable.object))),
            parameters: algorithm.parameters(&portable.parameters)?,
            stranded: portable.stranded,
            page: contents.into(),
            listed: OnceLock::new(),
        })
    }

    /// All that the rule has [announced](crate::Activation::announce), in order.
    pub fn announcements(&self) -> &[Announcement] {
        &self.contents().announcements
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
            configuration: self.listed(),
        }
    }

    pub(super) fn contents(&self) -> &Contents {
        &self.listed().contents
    }

    fn listed(&self) -> &Listed {
        self.listed.get_or_init(|| Listed {
            contents: self.page.read(),
            occupants: OnceLock::new(),
        })
    }
}

#[derive(Clone, Debug)]
struct Listed {
    contents: Arc<Contents>,
    occupants: OnceLock<FxHashMap<Node, usize>>,
}

impl Configuration for Listed {
    fn count(&self) -> usize {
        self.contents.particles.len()
    }

    fn is_present(&self, id: usize) -> bool {
        self.contents.particles[id].is_some()
    }

    fn particle(&self, id: usize) -> Particle<Words> {
        self.contents.particles[id].expect("only those that are present are asked for")
    }

    fn occupant(&self, node: Node) -> Option<usize> {
        let index = || {
            let numbered = self.contents.particles.iter().enumerate();
            numbered
                .filter_map(|(id, particle)| Some((id, particle.as_ref()?)))
                .flat_map(|(id, particle)| particle.nodes().map(move |node| (node, id)))
                .collect()
        };
        self.occupants.get_or_init(index).get(&node).copied()
    }
}
