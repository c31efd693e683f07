//! Why an instance is refused: the model's conditions, and those of the coating problem.

use std::fmt;

use super::{Body, Instance, Regions};
use crate::base::error::Error;
use crate::base::message::{Message, Remedy};
use crate::lattice::{Node, NodeSet, pieces};

/// Why an algorithm does not accept an instance. It displays as a sentence for the user.
///
/// ```
/// use coat_actors::{Node, Violation};
///
/// let violation = Violation::new("hole", "the particles enclose a hole").at([Node::new(2, 0)]);
/// assert_eq!(violation.to_string(), "the particles enclose a hole");
/// ```
#[derive(Clone, Debug)]
pub struct Violation {
    pub(crate) condition: &'static str,
    /// Every node at which the condition breaks. The message names the first.
    pub(crate) nodes: Vec<Node>,
    /// The most particles that would be accepted, where the count is the trouble.
    pub(crate) room: Option<usize>,
    pub(crate) message: Box<Message>,
}

impl Violation {
    pub(crate) const NO_PARTICLES: &str = "no_particles";

    /// `condition` names the broken condition, for programs that read the result of `check`.
    pub fn new(condition: &'static str, message: impl Into<String>) -> Self {
        Self {
            condition,
            nodes: Vec::new(),
            room: None,
            message: Box::new(Message::new(message.into())),
        }
    }

    /// Gives the nodes at which it breaks, which `render` marks.
    #[must_use]
    pub fn at(self, nodes: impl IntoIterator<Item = Node>) -> Self {
        Self {
            nodes: nodes.into_iter().collect(),
            ..self
        }
    }

    pub(crate) fn with(mut self, remedy: Remedy) -> Self {
        self.message.remedy = Some(remedy);
        self
    }

    pub(crate) fn no_particles() -> Self {
        Self::new(Self::NO_PARTICLES, "there are no particles").with(Remedy::PlaceParticles)
    }

    pub(crate) fn cause(&self) -> &str {
        &self.message.text
    }

    pub(crate) fn into_error(self) -> Error {
        let mut error = Error::input("");
        error.message = self.message;
        error
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}

/// The particles that are not joined to the object, or with no object to particle 0.
pub(crate) fn disconnection(instance: &Instance) -> Option<Violation> {
    let particles = instance.particles();
    let mut unreached = instance.body().set().clone();
    unreached.extend(particles.iter().copied());
    let start = *instance.object().first().or(particles.first())?;
    unreached.take_connected([start]);
    let strays: Vec<_> = particles
        .iter()
        .copied()
        .filter(|&node| unreached.contains(node))
        .collect();
    let message = format!(
        "the system is not connected: nothing joins {} to {}",
        strays.first()?,
        start
    );
    Some(Violation::new("disconnected", message).at(strays))
}

/// The first condition of the coating problem that the instance breaks.
pub(crate) fn coating_violation(instance: &Instance) -> Option<Violation> {
    let (object, particles) = (instance.body(), instance.particles());
    if object.nodes().is_empty() {
        return Some(Violation::new("no_object", "there is no object to coat"));
    }
    split_object(object)
        .or_else(|| particles.is_empty().then(Violation::no_particles))
        .or_else(|| detached_particles(particles, &Regions::new(object, particles)))
}

/// Of equal pieces, the first.
pub(crate) fn largest_piece(nodes: &[Node]) -> Vec<Node> {
    pieces(nodes)
        .min_by_key(|piece| std::cmp::Reverse(piece.len()))
        .unwrap_or_default()
}

fn split_object(object: &Body) -> Option<Violation> {
    if object.is_connected() {
        return None;
    }
    // The largest piece counts as the object, so that a stray node gets the blame.
    let largest = largest_piece(object.nodes());
    let body = NodeSet::from(&*largest);
    let strays: Vec<Node> = object
        .nodes()
        .iter()
        .copied()
        .filter(|&at| !body.contains(at))
        .collect();
    let message = format!(
        "the object is not connected: no path of object nodes joins {} to {}",
        strays[0], largest[0]
    );
    Some(Violation::new("split_object", message).at(strays))
}

fn detached_particles(particles: &[Node], regions: &Regions) -> Option<Violation> {
    let detached = || (0..particles.len()).filter(|&id| regions.of_particle(id).is_none());
    let first = detached().next()?;
    let nodes: Vec<Node> = detached().map(|id| particles[id]).collect();
    let message = format!(
        "the particles are not connected to the object: no chain of particles leads to it from \
         particle {first} at {} ({} of {} cut off)",
        nodes[0],
        nodes.len(),
        particles.len()
    );
    Some(Violation::new("detached_particles", message).at(nodes))
}
