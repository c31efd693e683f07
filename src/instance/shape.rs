//! The objects that can be asked for by name.

use std::fmt;
use std::str::FromStr;

use strum::{Display, EnumString, VariantNames};

use super::limits::MAX_OBJECT_NODES;
use super::maze;
use crate::base::error::{Error, Result};
use crate::lattice::{Direction, Node};

/// A named object of some size, written as `name:size`.
///
/// | shape | what it is | room for |
/// | --- | --- | --- |
/// | `hexagon:R` | all nodes within distance R of the centre | any number of particles |
/// | `line:L` | L nodes in a row | any number |
/// | `wedge:L` | two arms of length L that meet at 60° | any number |
/// | `star:L` | six arms of length L | any number |
/// | `bowl:R` | the lower three sides of a hexagon of radius R | any number |
/// | `cup:R` | the lower four sides, two of them facing each other | R − 2 layers |
/// | `spiral:S` | a spiral of S straight sides | 4 layers or more |
/// | `ring:R` | all nodes at distance R from the centre, around a hole | any number outside |
/// | `bottle:R` | such a ring, opened by a neck one node wide and R long | none but with tunnel coating |
/// | `comb:T` | T teeth of length T, two nodes apart | the same |
/// | `maze:S` | S by S cells with one way in, drawn from the seed | the same |
/// | `none` | no object, for algorithms that have none | |
///
/// ```
/// use coat_actors::Shape;
///
/// let shape: Shape = "hexagon:3".parse()?;
/// assert_eq!(shape.to_string(), "hexagon:3");
/// assert!("hexagon:1000000".parse::<Shape>().is_err());
/// # Ok::<(), coat_actors::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    family: Family,
    size: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Display, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
enum Family {
    Hexagon,
    Line,
    Wedge,
    Star,
    Bowl,
    Cup,
    Spiral,
    Ring,
    Bottle,
    Comb,
    Maze,
    None,
}

impl Family {
    fn node_count(self, size: u32) -> u128 {
        let size = u128::from(size);
        match self {
            Self::Hexagon => 3 * size * (size + 1) + 1,
            Self::Line => size,
            Self::Wedge => 2 * size + 1,
            Self::Star => 6 * size + 1,
            Self::Bowl => 3 * size + 1,
            Self::Cup => 4 * size + 1,
            Self::Spiral => size * (size + 7) + 1,
            Self::Ring => 6 * size,
            Self::Bottle => 8 * size - 1,
            Self::Comb => size * (size + 3) - 2,
            Self::Maze => 2 * size * (size + 2) + 1,
            Self::None => 0,
        }
    }

    /// B1, the size of the outside's layer 1.
    fn surface_count(self, size: usize) -> usize {
        match self {
            Self::Hexagon | Self::Bowl | Self::Ring => 6 * size + 6,
            Self::Line => 2 * size + 4,
            Self::Wedge => 4 * size + 5,
            Self::Star => 12 * size,
            Self::Cup => 8 * size + 6 - usize::from(size == 1),
            Self::Spiral => 2 * size * (size + 7) + 6,
            Self::Bottle => 15 * size + usize::from(size == 1),
            Self::Comb => size * (2 * size + 5) + 1,
            Self::Maze => 2 * size * (size + 4) + 6,
            Self::None => 0,
        }
    }
}

impl Shape {
    /// Whether the seed matters.
    pub(crate) fn is_random(&self) -> bool {
        self.family == Family::Maze
    }

    #[cfg(test)]
    pub(crate) fn nodes(&self) -> Vec<Node> {
        self.nodes_for(0)
    }

    pub(crate) fn node_count(&self) -> usize {
        self.family.node_count(self.size) as usize
    }

    pub(super) fn surface_count(&self) -> usize {
        self.family.surface_count(self.size as usize)
    }

    pub(crate) fn nodes_for(&self, seed: u64) -> Vec<Node> {
        let size = self.size as i32;
        let origin = Node::new(0, 0);
        let sides = |headings: std::ops::Range<usize>| headings.map(move |heading| (heading, size));
        match self.family {
            Family::Hexagon => {
                let row = |y: i32| {
                    ((-size).max(-size - y)..=size.min(size - y)).map(move |x| Node::new(x, y))
                };
                (-size..=size).flat_map(row).collect()
            }
            Family::Line => path(origin, [(0, size - 1)]),
            Family::Wedge => path(Node::new(-size, size), [(5, size), (1, size)]),
            Family::Star => {
                let arm = |side| path(origin, [side]).into_iter().skip(1);
                std::iter::once(origin)
                    .chain(sides(0..6).flat_map(arm))
                    .collect()
            }
            Family::Bowl => path(Node::new(-size, 0), sides(5..8)),
            Family::Cup => path(Node::new(-size, size), sides(4..8)),
            Family::Spiral => path(origin, (0..size).map(|side| (side as usize, 8 + 2 * side))),
            Family::Ring => path(Node::new(0, -size), sides(0..6)).split_off(1),
            Family::Bottle => {
                let body =
                    (2..8).map(|heading| (heading, size - i32::from(heading == 2 || heading == 7)));
                let legs = [(3, size)].into_iter().chain(body).chain([(0, size)]);
                path(Node::new(2 * size - 1, 1), legs)
            }
            Family::Comb => {
                let teeth =
                    (0..size).flat_map(|tooth| path(Node::new(3 * tooth, 1), [(1, size - 1)]));
                path(origin, [(0, 3 * size - 3)])
                    .into_iter()
                    .chain(teeth)
                    .collect()
            }
            Family::Maze => maze::walls(size, seed),
            Family::None => Vec::new(),
        }
    }
}

/// The nodes on a walk whose legs are each a direction's index and a number of steps.
fn path(start: Node, legs: impl IntoIterator<Item = (usize, i32)>) -> Vec<Node> {
    let mut nodes = vec![start];
    let mut at = start;
    for (heading, steps) in legs {
        for _ in 0..steps {
            at = at.step(Direction::new(heading));
            nodes.push(at);
        }
    }
    nodes
}

impl FromStr for Shape {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, size) = text.split_once(':').unwrap_or((text, ""));
        let family: Family = name.trim().parse().map_err(|_| {
            let known = Family::VARIANTS.join(", ");
            Error::input(format_args!(
                "unknown shape `{name}`; the shapes are {known}"
            ))
        })?;
        if family == Family::None {
            let shape = size.is_empty().then_some(Self { family, size: 0 });
            return shape.ok_or_else(|| Error::input(format_args!("`{text}`: none takes no size")));
        }
        let smallest = u32::from(family != Family::Hexagon);
        let too_large = || {
            Error::input(format_args!(
                "`{text}` has more object nodes than the limit of {MAX_OBJECT_NODES}"
            ))
        };
        match size.trim().parse::<u32>() {
            Ok(size) if family.node_count(size) > MAX_OBJECT_NODES as u128 => Err(too_large()),
            Ok(size) if size >= smallest => Ok(Self { family, size }),
            Err(cause) if *cause.kind() == std::num::IntErrorKind::PosOverflow => Err(too_large()),
            _ => Err(Error::input(format_args!(
                "`{text}` needs a whole size of {smallest} or more, as in {family}:8"
            ))),
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.family {
            Family::None => self.family.fmt(f),
            family => write!(f, "{family}:{}", self.size),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instance::{Instance, Violation, coating_violation};

    #[test]
    fn every_shape_is_connected_and_has_its_predicted_sizes() {
        for name in Family::VARIANTS.iter().filter(|&&name| name != "none") {
            let family: Family = name.parse().unwrap();
            for size in 1..15 {
                let shape = Shape { family, size };
                assert_eq!(shape.to_string().parse::<Shape>().unwrap(), shape);
                let bare = Instance::new(shape.nodes_for(size.into()), Vec::new()).unwrap();
                assert_eq!(
                    bare.body().surface().len(),
                    shape.surface_count(),
                    "{shape}"
                );
                assert_eq!(
                    bare.object().len() as u128,
                    family.node_count(size),
                    "{shape}"
                );
                assert_eq!(
                    coating_violation(&bare).unwrap().condition,
                    Violation::NO_PARTICLES
                );
            }
        }
    }

    #[test]
    fn a_bad_shape_is_refused_with_its_reason() {
        for (text, reason) in [
            ("square:3", "unknown shape"),
            ("hexagon", "whole size"),
            ("hexagon:-1", "whole size"),
            ("line:0", "1 or more"),
            ("hexagon:2309", "limit"),
            ("spiral:4294967295", "limit"),
            ("line:99999999999", "limit"),
        ] {
            let message = text.parse::<Shape>().unwrap_err().to_string();
            assert!(message.contains(reason), "{text}: {message}");
        }
    }
}
