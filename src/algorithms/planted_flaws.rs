//! Shows an algorithm's invariants made-up activations, which its rule would never make.

use crate::instance::{Instance, Shape};
use crate::lattice::Node;
use crate::model::description::{AnyAlgorithm, AnySystem, Configuration};
use crate::model::{Algorithm, Memory, Particle, Pose, Words};

/// A particle's number, and what happens to it.
pub(super) type Edit<M> = (usize, fn(&mut Particle<M>));

/// Made-up activations, each with an edit for every particle that it touches.
pub(super) type Activations<'a, M> = &'a [&'a [Edit<M>]];

/// An instance, and each particle's memory at the start.
pub(super) struct Scene<A: Algorithm> {
    instance: Instance,
    start: Vec<Particle<A::Memory>>,
}

impl<M: Memory, A: Algorithm<Memory = M>> Scene<A> {
    /// The object is the origin. Particles 0 to 5 surround it, counter-clockwise from (1, 0), and 6
    /// to 18 stand in a line from (2, 0) to the east. They are enough to begin layer 3.
    pub(super) fn ring_and_line(memory: fn(usize) -> M) -> Self {
        let line = (2..15).map(|x| Node::new(x, 0));
        let nodes = ORIGIN.neighbours().into_iter().chain(line);
        Self::new(vec![ORIGIN], nodes.collect(), memory)
    }

    /// The object is a ring of radius 2. In its hole, particles 0 to 5 surround particle 6, which is
    /// at the origin. Particles 7 to 24 fill layer 1 of the outside.
    pub(super) fn two_regions(memory: fn(usize) -> M) -> Self {
        let [object, outside] =
            ["ring:2", "ring:3"].map(|ring| ring.parse::<Shape>().unwrap().nodes());
        let nodes = [&ORIGIN.neighbours()[..], &[ORIGIN], &outside].concat();
        Self::new(object, nodes, memory)
    }

    fn new(object: Vec<Node>, nodes: Vec<Node>, memory: fn(usize) -> M) -> Self {
        let contracted = |(id, &head)| Particle {
            head,
            tail: head,
            memory: memory(id),
            pose: Pose::default(),
        };
        Self {
            start: nodes.iter().enumerate().map(contracted).collect(),
            instance: Instance::new(object, nodes).unwrap(),
        }
    }

    #[track_caller]
    pub(super) fn assert_allows(&self, activations: Activations<M>) {
        assert_eq!(self.first_breach(activations), None);
    }

    /// The last activation, and no earlier one, breaks an invariant with this `message`.
    #[track_caller]
    pub(super) fn assert_finds(&self, message: &str, activations: Activations<M>) {
        assert_eq!(
            self.first_breach(activations),
            Some((activations.len() - 1, message.to_string()))
        );
    }

    /// The answer must be the same whether the check carries its notes along, as in a verified run, or
    /// restarts before each activation, as in `explore`.
    #[track_caller]
    fn first_breach(&self, activations: Activations<M>) -> Option<(usize, String)> {
        let algorithm = AnyAlgorithm::of::<A>().unwrap();
        let parameters = algorithm.parameters(&[]).unwrap();
        let mut particles = self.start.clone();
        let mut moments = vec![packed(&particles)];
        for edits in activations {
            for &(id, edit) in *edits {
                edit(&mut particles[id]);
            }
            moments.push(packed(&particles));
        }
        let system = |moment: usize| AnySystem {
            instance: &self.instance,
            parameters: &parameters,
            configuration: &moments[moment],
        };
        let [invariant] = &algorithm.description.invariants[..] else {
            panic!("a coating has one check of its invariants")
        };
        let mut check = invariant.begin(system(0));
        let bookmark = check.bookmark();
        let [carried, restarted] = [false, true].map(|restarts| {
            activations.iter().enumerate().find_map(|(number, edits)| {
                if restarts {
                    check.rewind(system(number), bookmark);
                }
                let (before, after) = (&moments[number], &moments[number + 1]);
                let touched = edits
                    .iter()
                    .map(|&(id, _)| (id, before.particle(id), after.particle(id)));
                let held = check.check(system(number + 1), &touched.collect::<Vec<_>>());
                Some((number, held.err()?))
            })
        });
        assert_eq!(carried, restarted, "restarting changes the answer");
        carried
    }
}

const ORIGIN: Node = Node::new(0, 0);

fn packed<M: Memory>(particles: &[Particle<M>]) -> Vec<Option<Particle<Words>>> {
    let pack = |it: &Particle<M>| Some(it.with_memory(it.memory.to_stored_words()));
    particles.iter().map(pack).collect()
}
