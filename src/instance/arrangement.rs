//! The ways of placing particles around an object.

use std::str::FromStr;

use rand::{RngCore, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::{Body, limits};
use crate::base::error::{Error, Result};
use crate::lattice::{Node, NodeSet};

/// How the particles of a generated instance start. They are all outside: holes stay empty.
///
/// With no object, particle 0 is at the origin and the others start from it.
///
/// ```
/// use coat_actors::Arrangement;
///
/// assert_eq!("gap".parse::<Arrangement>()?, Arrangement::Gap);
/// assert_eq!(Arrangement::Blob.to_string(), "blob");
/// # Ok::<(), coat_actors::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, strum::Display)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Arrangement {
    /// A random, porous heap around the object, as in the paper's simulations.
    #[default]
    Blob,
    /// The straight line of the paper's Lemma 1, with one particle in each layer.
    Line,
    /// Such a line with B1 − 1 particles, the most for which the lemma's B1 > n holds.
    ShortLine,
    /// The paper's Theorem 1: layer 1 is full but for a gap below the object, and one more particle
    /// sits above it in layer 2. That makes B1 particles.
    Gap,
    /// A random heap that encloses no empty node.
    Solid,
}

impl Arrangement {
    pub(crate) const ALL: [Self; 5] = [
        Self::Blob,
        Self::Solid,
        Self::Line,
        Self::ShortLine,
        Self::Gap,
    ];

    /// Whether the object decides how many particles there are.
    pub(crate) fn fixes_count(self) -> bool {
        matches!(self, Self::ShortLine | Self::Gap)
    }

    /// Whether the seed matters.
    pub(crate) fn is_random(self) -> bool {
        matches!(self, Self::Blob | Self::Solid)
    }

    /// How many particles it places if `asked` for some, where `b1` gives the size of layer 1.
    /// Fails if they are past the limit.
    pub(super) fn count(self, asked: usize, b1: impl FnOnce() -> usize) -> Result<usize> {
        let count = match self {
            Self::Blob | Self::Solid | Self::Line => asked,
            Self::ShortLine => b1().saturating_sub(1),
            Self::Gap => b1(),
        };
        limits::check_particle_count(count).map(|()| count)
    }

    pub(super) fn place(self, object: &Body, asked: usize, seed: u64) -> Result<Vec<Node>> {
        let count = self.count(asked, || object.surface().len())?;
        let mut surface = object.surface().to_vec();
        if surface.is_empty() {
            return self.place_alone(count, seed);
        }
        let top = middle_of_furthest_row(object.nodes(), 1);
        // No object node is further north, so each step north-east is a layer further out.
        let line = (1..).map(|up| Node::new(top.x, top.y + up));
        Ok(match self {
            Self::Blob => blob(object.set().clone(), surface, count, seed),
            Self::Solid => solid_heap(object.set().clone(), surface, count, seed),
            Self::Line | Self::ShortLine => line.take(count).collect(),
            Self::Gap => {
                let bottom = middle_of_furthest_row(object.nodes(), -1);
                surface.retain(|&node| node != Node::new(bottom.x, bottom.y - 1));
                surface.push(Node::new(top.x - 1, top.y + 2));
                surface
            }
        })
    }

    fn place_alone(self, count: usize, seed: u64) -> Result<Vec<Node>> {
        let origin = Node::new(0, 0);
        let others = match self {
            Self::Line => (1..).take(count).map(|x| Node::new(x, 0)).collect(),
            Self::Blob | Self::Solid => self.place(&Body::new(vec![origin]), count, seed)?,
            Self::ShortLine | Self::Gap => {
                return Err(Error::input(format_args!(
                    "the {self} arrangement needs an object"
                )));
            }
        };
        Ok([origin].into_iter().chain(others).take(count).collect())
    }
}

/// The middle node of a non-empty object's top row if `north` is 1, or its bottom row if it is -1.
fn middle_of_furthest_row(object: &[Node], north: i32) -> Node {
    let height = |node: &Node| node.y * north;
    let furthest = object.iter().map(height).max();
    let mut row: Vec<Node> = object
        .iter()
        .copied()
        .filter(|at| Some(height(at)) == furthest)
        .collect();
    row.sort_unstable();
    row[row.len() / 2]
}

/// The authors' generator: a random frontier node stays empty with probability 0.1, and otherwise
/// gets a particle and adds its unvisited neighbours to the frontier.
fn blob(mut visited: NodeSet, mut frontier: Vec<Node>, count: usize, seed: u64) -> Vec<Node> {
    let mut below = dice(seed);
    visited.extend(frontier.iter().copied());
    let mut particles = Vec::with_capacity(count);
    let mut left_empty = Vec::new();
    while particles.len() < count {
        if frontier.is_empty() {
            // Empty nodes have walled the blob in, so they get another chance.
            frontier.append(&mut left_empty);
        }
        let node = frontier.swap_remove(below(frontier.len()));
        if below(10) == 0 {
            left_empty.push(node);
        } else {
            particles.push(node);
            frontier.extend(
                node.neighbours()
                    .into_iter()
                    .filter(|&near| visited.insert(near)),
            );
        }
    }
    particles
}

/// A random frontier node gets a particle if its taken neighbours form one arc, so that it closes
/// no loop. Otherwise it leaves the frontier until a neighbour is taken.
fn solid_heap(mut taken: NodeSet, mut frontier: Vec<Node>, count: usize, seed: u64) -> Vec<Node> {
    let mut below = dice(seed);
    let mut particles = Vec::with_capacity(count);
    // The node beyond the outermost one always qualifies, so the frontier never runs out.
    while particles.len() < count {
        let node = frontier.swap_remove(below(frontier.len()));
        if taken.arcs_around(node).count() == 1 && taken.insert(node) {
            particles.push(node);
            frontier.extend(
                node.neighbours()
                    .into_iter()
                    .filter(|&near| !taken.contains(near)),
            );
        }
    }
    particles
}

/// Draws numbers below a bound. Published seeds must keep their instances, and `rand` does not
/// promise that of its ranges.
pub(super) fn dice(seed: u64) -> impl FnMut(usize) -> usize {
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    move |bound| ((u128::from(rng.next_u64()) * bound as u128) >> 64) as usize
}

impl FromStr for Arrangement {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let is_named = |kind: &Self| kind.to_string().eq_ignore_ascii_case(text.trim());
        Self::ALL.into_iter().find(is_named).ok_or_else(|| {
            let known = Self::ALL.map(|kind| kind.to_string()).join(", ");
            Error::input(format_args!(
                "unknown arrangement `{text}`; the arrangements are {known}"
            ))
        })
    }
}
