//! Links pieces by straight lines of least total length: a minimum spanning tree, by Borůvka's
//! algorithm. In each round, every group of linked pieces is linked to its nearest other group.

use std::ops::Range;

use super::pieces::numbered;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::instance::limits::{check_coordinates, check_object_size};
use crate::lattice::{Node, NodeSet, NodeTree};

/// The nodes to add.
pub(super) fn shortest_lines(pieces: &[Vec<Node>], progress: &Progress) -> Result<Vec<Node>> {
    let all = || pieces.iter().flatten().copied();
    all().try_for_each(check_coordinates)?;
    let mut taken: NodeSet = all().collect();
    let links = links(pieces, &taken, progress)?;
    let between = links.iter().map(|[from, to]| from.distance(*to) - 1);
    check_object_size(all().count().saturating_add(between.sum::<u64>() as usize))
        .map_err(|error| error.at("with `join`").naming(&["join"]))?;
    let lines = links.into_iter().flat_map(|[from, to]| from.line_to(to));
    Ok(lines.filter(|&node| taken.insert(node)).collect())
}

fn links(pieces: &[Vec<Node>], taken: &NodeSet, progress: &Progress) -> Result<Vec<[Node; 2]>> {
    let mut shores: Vec<_> = taken.boundary().collect();
    shores.sort_unstable();
    let (tree, piece_of) = (NodeTree::new(shores), numbered(pieces));
    let piece = |node| piece_of.get(node).expect("a shore is part of a piece") as usize;
    let mut leaders: Vec<_> = (0..pieces.len()).collect();
    let mut links = Vec::new();
    while links.len() + 1 < pieces.len() {
        let group_of = |&at| leader(&mut leaders, piece(at));
        let groups: Vec<_> = tree.nodes().iter().map(group_of).collect();
        let run_ends = run_ends(&groups);
        let mut nearest = vec![None::<[Node; 2]>; pieces.len()];
        for (&from, &group) in tree.nodes().iter().zip(&groups) {
            progress.stop_if_cancelled()?;
            let is_own = |span: Range<usize>| {
                groups[span.start] == group && run_ends[span.start] >= span.end
            };
            let shortest = nearest[group].map_or(u64::MAX, |[a, b]| a.distance(b));
            if let Some(to) = tree.nearest(from, shortest, is_own) {
                nearest[group] = Some([from, to]);
            }
        }
        for link in nearest.into_iter().flatten() {
            let [one, other] = link.map(|end| leader(&mut leaders, piece(end)));
            if one != other {
                leaders[one] = other;
                links.push(link);
            }
        }
    }
    Ok(links)
}

/// The piece that stands for this one's group.
fn leader(leaders: &mut [usize], mut piece: usize) -> usize {
    while leaders[piece] != piece {
        leaders[piece] = leaders[leaders[piece]];
        piece = leaders[piece];
    }
    piece
}

/// For each place, where the run of equal groups that it is in ends.
fn run_ends(groups: &[usize]) -> Vec<usize> {
    let mut ends = Vec::with_capacity(groups.len());
    for run in groups.chunk_by(|one, other| one == other) {
        let end = ends.len() + run.len();
        ends.resize(end, end);
    }
    ends
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::lattice::pieces;

    /// By Prim's algorithm, over all pairs of nodes.
    fn least_total(mut apart: Vec<Vec<Node>>) -> u64 {
        let (mut linked, mut total) = (apart.remove(0), 0);
        while !apart.is_empty() {
            let gap = |piece: &[Node]| {
                let pairs = piece
                    .iter()
                    .flat_map(|a| linked.iter().map(|b| a.distance(*b)));
                pairs.min().unwrap()
            };
            let nearest = (0..apart.len()).min_by_key(|&at| gap(&apart[at])).unwrap();
            total += gap(&apart[nearest]);
            linked.extend(apart.remove(nearest));
        }
        total
    }

    #[test]
    fn the_lines_connect_all_pieces_and_none_could_be_shorter() {
        for seed in 0..20 {
            let mut random = rand_pcg::Pcg64::seed_from_u64(seed);
            let mut nodes: Vec<_> = (0..120)
                .map(|_| Node::new(random.random_range(0..30), random.random_range(0..30)))
                .collect();
            let (apart, progress) = (Vec::from_iter(pieces(&nodes)), Progress::new());
            let links = links(&apart, &NodeSet::from(&*nodes), &progress).unwrap();
            let total: u64 = links.iter().map(|[from, to]| from.distance(*to)).sum();
            nodes.extend(shortest_lines(&apart, &progress).unwrap());
            assert_eq!(pieces(&nodes).count(), 1, "seed {seed}");
            assert_eq!(total, least_total(apart), "seed {seed}");
        }
    }
}
