//! Where a fault is aimed.

use std::fmt;
use std::str::FromStr;

use crate::base::error::{Error, Result};
use crate::instance::file::{DecimalMark, coordinate, excerpt};
use crate::instance::limits::check_coordinates;
use crate::lattice::Node;

const LONGEST_SCRATCH: u64 = 1_000_000;

/// Where a fault is aimed.
///
/// It is made from a node or a list of nodes, or parses from a node `X,Y`, a straight scratch
/// `X,Y..X,Y`, `random:K` or `random:P%`. The last two draw, by the run's seed, among the places
/// where the fault can happen. A share is rounded to the nearest number of places, but not to 0.
///
/// ```
/// use coat_actors::{FaultPlace, Node};
///
/// let one = FaultPlace::from(Node::new(4, 0));
/// let scratch: FaultPlace = "4,0..9,-2".parse()?;
/// let some: FaultPlace = "random:5%".parse()?;
/// # Ok::<(), coat_actors::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct FaultPlace(pub(crate) Target);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Target {
    Nodes(Vec<Node>),
    Scratch(Node, Node),
    Random(usize),
    RandomPercent(f64),
}

impl Target {
    /// How many places it takes, out of as many as `places` counts.
    pub(crate) fn number_among(&self, places: impl FnOnce() -> usize) -> usize {
        match *self {
            Self::Random(count) => count,
            Self::RandomPercent(share) => {
                let nearest = (places() as f64 * share / 100.0).round() as usize;
                nearest.max(usize::from(share > 0.0))
            }
            Self::Nodes(_) | Self::Scratch(..) => places(),
        }
    }
}

impl From<Node> for FaultPlace {
    fn from(node: Node) -> Self {
        vec![node].into()
    }
}

impl<Nodes: Into<Vec<Node>>> From<Nodes> for FaultPlace {
    fn from(nodes: Nodes) -> Self {
        Self(Target::Nodes(nodes.into()))
    }
}

impl FromStr for FaultPlace {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // Word processors turn two dots into an ellipsis.
        let text = text.trim().to_lowercase().replace('…', "..");
        if let Some(amount) = text.strip_prefix("random") {
            return random_target(amount).map(Self);
        }
        let Some((from, to)) = text.split_once("..") else {
            return node(&text).map(Self::from);
        };
        let (from, to) = (node(from)?, node(to.trim_start_matches('.'))?);
        if from.distance(to) >= LONGEST_SCRATCH {
            return Err(Error::input(format_args!(
                "the scratch is longer than the limit of {LONGEST_SCRATCH} nodes"
            )));
        }
        Ok(Self(Target::Scratch(from, to)))
    }
}

fn random_target(amount: &str) -> Result<Target> {
    let amount = amount.trim_start().strip_prefix(':').unwrap_or("").trim();
    let target = match amount.strip_suffix('%') {
        Some(share) => (share.trim().parse().ok())
            .filter(|share| (0.0..=100.0).contains(share))
            .map(Target::RandomPercent),
        None => amount.parse().ok().map(Target::Random),
    };
    target.ok_or_else(|| {
        Error::input("expected random:K for a whole number K, or random:P% for P from 0 to 100")
    })
}

fn node(text: &str) -> Result<Node> {
    let bare = text.trim().trim_start_matches('(').trim_end_matches(')');
    let [x, y] = bare.split(',').collect::<Vec<_>>()[..] else {
        return Err(Error::input(format_args!(
            "{} is no place; expected X,Y or X,Y..X,Y or random:K or random:P%",
            excerpt(text.trim())
        )));
    };
    let along = |field: &str| coordinate(field.trim(), DecimalMark::Point);
    let node = Node::new(along(x)?, along(y)?);
    check_coordinates(node).map(|()| node)
}

impl fmt::Display for FaultPlace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pair = |node: &Node| format!("{},{}", node.x, node.y);
        match &self.0 {
            Target::Nodes(nodes) => {
                f.write_str(&nodes.iter().map(pair).collect::<Vec<_>>().join(" "))
            }
            Target::Scratch(from, to) => write!(f, "{}..{}", pair(from), pair(to)),
            Target::Random(count) => write!(f, "random:{count}"),
            Target::RandomPercent(share) => write!(f, "random:{share}%"),
        }
    }
}
