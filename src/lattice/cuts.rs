//! The nodes that hold a shape together.

use super::{Node, NodeMap, NodeSet};

/// The nodes without which their piece of `nodes` would fall apart, by Hopcroft and Tarjan's search.
pub(crate) fn cut_nodes(nodes: &[Node]) -> NodeSet {
    let positions = NodeMap::positions(nodes);
    // By position: when the search came to a node, from 1, and the earliest that its subtree touches.
    let (mut reached, mut lowest) = (vec![0_u32; nodes.len()], vec![0_u32; nodes.len()]);
    let (mut cuts, mut clock) = (NodeSet::default(), 0);
    for root in 0..nodes.len() {
        let mut root_children = 0;
        // Each node on the way from the root, and its next neighbour.
        let mut path = Vec::from_iter((reached[root] == 0).then_some((root, 0)));
        while let Some((here, side)) = path.pop() {
            if side == 0 {
                clock += 1;
                (reached[here], lowest[here]) = (clock, clock);
            }
            if let Some(&next) = nodes[here].neighbours().get(side) {
                path.push((here, side + 1));
                match positions.get(next).map(|next| next as usize) {
                    Some(next) if reached[next] == 0 => path.push((next, 0)),
                    Some(next) => lowest[here] = lowest[here].min(reached[next]),
                    None => {}
                }
            } else if let Some(&(parent, _)) = path.last() {
                lowest[parent] = lowest[parent].min(lowest[here]);
                root_children += usize::from(parent == root);
                if lowest[here] >= reached[parent] && (parent != root || root_children > 1) {
                    cuts.insert(nodes[parent]);
                }
            }
        }
    }
    cuts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::random::fold;

    #[test]
    fn it_finds_the_nodes_whose_neighbours_part_without_them() {
        let mut found = 0;
        for seed in 0..200 {
            let kept = (0..49).filter(|&index| !fold(seed, index).is_multiple_of(3));
            let nodes: Vec<_> = kept
                .map(|at| Node::new(at as i32 % 7, at as i32 / 7))
                .collect();
            let cuts = cut_nodes(&nodes);
            for &node in &nodes {
                let rest: NodeSet = nodes.iter().copied().filter(|&it| it != node).collect();
                assert_eq!(cuts.contains(node), !rest.joins_neighbours_of(node));
                found += usize::from(cuts.contains(node));
            }
        }
        assert!(found > 200);
    }
}
