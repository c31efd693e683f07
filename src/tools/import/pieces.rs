//! Makes one piece of a shape that has islands, or refuses it.

use super::{ImportOptions, join, note};
use crate::base::error::{Error, Result};
use crate::base::message::Warning;
use crate::instance::largest_piece;
use crate::lattice::{Node, NodeMap, NodeSet, pieces};

pub(super) fn in_one_piece(
    mut nodes: Vec<Node>,
    options: &ImportOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Node>> {
    let (given, mut seen) = (nodes.len(), NodeSet::default());
    nodes.retain(|&node| seen.insert(node));
    if nodes.len() < given {
        warnings.push(note(format_args!(
            "{} places are given more than once, and count once",
            given - nodes.len()
        )));
    }
    let largest = largest_piece(&nodes);
    match nodes.len() - largest.len() {
        _ if nodes.is_empty() => return Err(Error::input("the shape has no nodes")),
        0 => {}
        _ if options.join => {
            let pieces: Vec<_> = pieces(&nodes).collect();
            let lines = join::shortest_lines(&pieces, &options.progress)?;
            warnings.push(note(format_args!(
                "{} pieces are joined by lines, which are {} of the nodes",
                pieces.len(),
                lines.len()
            )));
            nodes.extend(lines);
        }
        others if options.largest => {
            warnings.push(note(format_args!("{others} nodes on islands are left out")));
            let kept = NodeSet::from(&*largest);
            nodes.retain(|&node| kept.contains(node));
        }
        others => {
            return Err(Error::input(format_args!(
                "the shape has islands: its largest piece has {} nodes, and {others} lie apart from it; \
                 `largest` keeps that piece, and `join` links them all",
                largest.len()
            ))
            .naming(&["largest", "join"]));
        }
    }
    Ok(nodes)
}

/// Maps each node to the position of its piece.
pub(super) fn numbered(pieces: &[Vec<Node>]) -> NodeMap<u32> {
    let mut numbers = NodeMap::filled(&pieces.iter().flatten().copied().collect(), 0);
    for (number, piece) in (0..).zip(pieces) {
        piece.iter().for_each(|&node| numbers.set(node, number));
    }
    numbers
}
