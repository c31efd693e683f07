//! The dilation against slow methods that follow its definition and share no code with it.

use std::collections::VecDeque;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rustc_hash::{FxHashMap as HashMap, FxHashSet as HashSet};

use super::{Goal, Matching, Paths, Problem, Route, dilations_of};
use crate::instance::{Arrangement, Instance, Regions, coating_violation, is_legal, random};
use crate::lattice::Node;

fn both_dilations(instance: &Instance) -> [u64; 2] {
    let found = dilations_of(instance, &crate::Progress::new()).unwrap();
    [found.dilation, found.dilation_around_object]
}

/// Steps from `starts` to each node within `limit`, by paths that avoid `walls`.
fn steps(starts: &[Node], walls: &[Node], limit: u64) -> HashMap<Node, u64> {
    let walls: HashSet<Node> = walls.iter().copied().collect();
    let mut steps: HashMap<Node, u64> = starts.iter().map(|&start| (start, 0)).collect();
    let mut queue: VecDeque<Node> = starts.iter().copied().collect();
    while let Some(node) = queue.pop_front().filter(|node| steps[node] < limit) {
        for near in node.neighbours() {
            if !walls.contains(&near) && !steps.contains_key(&near) {
                steps.insert(near, steps[&node] + 1);
                queue.push_back(near);
            }
        }
    }
    steps
}

/// Whether a node is in the region of `start`. Only the outside reaches past the object's box.
fn region_of(instance: &Instance, start: Node) -> impl Fn(Node) -> bool + use<> {
    let object = instance.object();
    let [xs, ys] = [|node: &Node| node.x, |node: &Node| node.y].map(|along| {
        object.iter().map(along).min().unwrap() - 1..=object.iter().map(along).max().unwrap() + 1
    });
    let is_near = move |node: Node| xs.contains(&node.x) && ys.contains(&node.y);
    let (mut found, mut open, mut is_outside) = (HashSet::default(), vec![start], false);
    if !is_near(start) {
        let leftmost = object.iter().min_by_key(|node| node.x).unwrap();
        open = vec![Node::new(leftmost.x - 1, leftmost.y)];
    }
    let walls: HashSet<_> = object.iter().copied().collect();
    while let Some(node) = open.pop() {
        is_outside |= !is_near(node);
        if is_near(node) && !walls.contains(&node) && found.insert(node) {
            open.extend(node.neighbours());
        }
    }
    move |node| found.contains(&node) || (is_outside && !is_near(node))
}

/// The nodes of layers 1 to N in the first particle's region, and how many lie below layer N.
fn coating_nodes(instance: &Instance) -> (Vec<Node>, usize) {
    let count = instance.particles().len();
    let region = region_of(instance, instance.particles()[0]);
    let mut inner: Vec<Node> = Vec::new();
    for layer in 1.. {
        let around = steps(instance.object(), &[], layer).into_iter();
        let mut last: Vec<Node> = around
            .filter(|&(node, at)| at == layer && region(node))
            .map(|(node, _)| node)
            .collect();
        last.sort_unstable();
        inner.extend(&last);
        if inner.len() >= count {
            let below = inner.len() - last.len();
            return (inner, below);
        }
    }
    unreachable!()
}

/// Tries every legal coating, and every way of assigning the particles to its nodes.
fn brute_force(instance: &Instance, walls: &[Node]) -> u64 {
    /// The least longest path, or `best` if nothing beats that.
    fn best_assignment(ways: &[HashMap<Node, u64>], nodes: &mut [Node], mut best: u64) -> u64 {
        let Some((way, rest)) = ways.split_first() else {
            return 0;
        };
        for pick in 0..nodes.len() {
            nodes.swap(0, pick);
            if way[&nodes[0]] < best {
                best = way[&nodes[0]].max(best_assignment(rest, &mut nodes[1..], best));
            }
            nodes.swap(0, pick);
        }
        best
    }
    let ways: Vec<_> = instance
        .particles()
        .iter()
        .map(|&at| steps(&[at], walls, 16))
        .collect();
    let (nodes, inner) = coating_nodes(instance);
    let subset = |mask: u32| -> Vec<Node> {
        (0..nodes.len())
            .filter(|bit| mask >> bit & 1 == 1)
            .map(|bit| nodes[bit])
            .collect()
    };
    (0u32..1 << nodes.len())
        .filter(|mask| {
            mask.count_ones() as usize == ways.len() && mask.trailing_ones() as usize >= inner
        })
        .map(subset)
        .inspect(|coating| assert!(is_legal(instance.body(), coating)))
        .map(|mut coating| best_assignment(&ways, &mut coating, u64::MAX))
        .min()
        .unwrap()
}

/// Whether a perfect matching exists in the explicit graph. Dummy particles, which may take any
/// node of the last layer, stand for its gaps.
fn can_match(instance: &Instance, walls: &[Node], reach: u64) -> bool {
    fn place(
        particle: usize,
        edges: &[Vec<usize>],
        holders: &mut [Option<usize>],
        seen: &mut [bool],
    ) -> bool {
        edges[particle].iter().any(|&node| {
            let is_free = !std::mem::replace(&mut seen[node], true)
                && holders[node].is_none_or(|holder| place(holder, edges, holders, seen));
            if is_free {
                holders[node] = Some(particle);
            }
            is_free
        })
    }
    let (nodes, inner) = coating_nodes(instance);
    let count = nodes.len();
    let within_reach = |&from: &Node| {
        let reached = steps(&[from], walls, reach);
        (0..count)
            .filter(|&node| reached.contains_key(&nodes[node]))
            .collect()
    };
    let mut edges: Vec<Vec<usize>> = instance.particles().iter().map(within_reach).collect();
    edges.resize(count, (inner..count).collect());
    let mut holders = vec![None; count];
    (0..count).all(|particle| place(particle, &edges, &mut holders, &mut vec![false; count]))
}

/// `parts` are the regions of one instance.
fn assert_are_thresholds(dilations: [u64; 2], parts: &[Instance], name: &str) {
    for (found, walls) in dilations.into_iter().zip([&[], parts[0].object()]) {
        let all_match = |reach| parts.iter().all(|part| can_match(part, walls, reach));
        assert!(all_match(found), "{name}");
        assert!(found == 0 || !all_match(found - 1), "{name}");
    }
}

/// Up to three object nodes and eight particles, each put beside one of the last few nodes.
fn tiny_instance(seed: u64) -> Instance {
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let (object_size, count) = match seed % 3 {
        0 => (1, rng.random_range(5..=7)),
        1 => (2, 8),
        _ => (rng.random_range(1..=3), rng.random_range(1..=6)),
    };
    let mut nodes = vec![Node::new(0, 0)];
    while nodes.len() < object_size + count {
        let recent = &nodes[nodes.len().saturating_sub(4)..];
        let node = *recent
            .choose(&mut rng)
            .unwrap()
            .neighbours()
            .choose(&mut rng)
            .unwrap();
        if !nodes.contains(&node) {
            nodes.push(node);
        }
    }
    let particles = nodes.split_off(object_size);
    Instance::new(nodes, particles).unwrap()
}

#[test]
fn both_dilations_equal_brute_force_on_tiny_instances() {
    let mut with_detours = 0;
    for seed in 0..150 {
        let instance = tiny_instance(seed);
        let [straight, around] = both_dilations(&instance);
        assert_eq!(straight, brute_force(&instance, &[]), "seed {seed}");
        assert_eq!(
            around,
            brute_force(&instance, instance.object()),
            "seed {seed}"
        );
        with_detours += usize::from(around > straight);
    }
    assert!(with_detours > 0);
}

#[test]
fn both_dilations_are_the_threshold_of_the_explicit_graph() {
    let (mut with_detours, mut narrow) = (0, 0);
    for seed in 0..250 {
        let instance = random::any_instance(seed);
        let (object, particles) = (instance.body(), instance.particles());
        let broken = coating_violation(&instance).map(|violation| violation.condition);
        let has_hole = Regions::new(object, &[]).count() > 1;
        if has_hole || particles.len() > 130 || broken == Some("split_object") {
            continue;
        }
        let [straight, around] = both_dilations(&instance);
        if around > 24 {
            // The explicit graph would take too long.
            continue;
        }
        with_detours += usize::from(around > straight);
        narrow += usize::from(instance.validate().is_err());
        assert_are_thresholds([straight, around], &[instance], &format!("seed {seed}"));
    }
    assert!(
        with_detours >= 20 && narrow >= 5,
        "{with_detours}, {narrow}"
    );
}

/// Here the walls are longer than the reach, so particles share floods and searches skip branches.
#[test]
fn along_thin_walls_both_dilations_are_the_threshold_of_the_explicit_graph() {
    let mut with_detours = 0;
    for shape in ["line:40", "wedge:20", "star:9", "bowl:14"] {
        for seed in 0..12 {
            let count = 90 + 25 * seed as usize;
            let instance =
                Instance::generate(&shape.parse().unwrap(), count, Arrangement::Blob, seed)
                    .unwrap();
            let [straight, around] = both_dilations(&instance);
            let name = format!("{shape}, seed {seed}");
            assert_are_thresholds([straight, around], &[instance], &name);
            with_detours += usize::from(around > straight);
        }
    }
    assert!(with_detours >= 10, "{with_detours}");
}

#[test]
fn shared_floods_give_each_pair_the_answer_of_a_plain_search() {
    for (shape, arrangement) in [("maze:7", Arrangement::Blob), ("comb:9", Arrangement::Line)] {
        let instance = Instance::generate(&shape.parse().unwrap(), 250, arrangement, 1).unwrap();
        let regions = Regions::new(instance.body(), instance.particles());
        let problem = Problem::for_each_region(&instance, &regions)
            .next()
            .unwrap();
        let (mut paths, mut blocked) = (Paths::new(&problem, Route::AroundObject), 0);
        for reach in [3, 33, 12] {
            for (particle, &from) in problem.particles.iter().enumerate().step_by(3) {
                let reached = steps(&[from], instance.object(), reach);
                for (target, to) in problem.targets.nodes().iter().enumerate() {
                    let leads = paths.within(reach).lead_to(particle, target);
                    assert_eq!(leads, reached.contains_key(to), "{shape}: {from} to {to}");
                    blocked += usize::from(!leads && from.distance(*to) <= reach);
                }
            }
        }
        assert!(blocked > 20, "{shape}: {blocked}");
    }
}

#[test]
fn with_holes_the_dilation_is_that_of_the_worst_region() {
    let mut with_several = 0;
    for seed in 0..400 {
        let instance = random::valid_instance(seed);
        let (mut rest, mut parts) = (instance.particles().to_vec(), Vec::new());
        while let Some(&first) = rest.first() {
            let is_inside = region_of(&instance, first);
            let own = rest.extract_if(.., |node| is_inside(*node)).collect();
            parts.push(Instance::new(instance.object().to_vec(), own).unwrap());
        }
        // The explicit graph would take too long on the large ones.
        if parts.len() < 2 || instance.particles().len() > 200 || both_dilations(&instance)[1] > 16
        {
            continue;
        }
        assert_are_thresholds(both_dilations(&instance), &parts, &format!("seed {seed}"));
        with_several += 1;
    }
    assert!(with_several >= 5, "{with_several}");
}

#[test]
fn a_cancelled_matching_fails_rather_than_answers() {
    let instance = crate::test_support::blob("hexagon:2", 50, 1);
    let progress = crate::Progress::new();
    let regions = Regions::new(instance.body(), instance.particles());
    let problem = Problem::for_each_region(&instance, &regions)
        .next()
        .unwrap();
    let grow = || {
        let mut paths = Paths::new(&problem, Route::Straight);
        let grown =
            Matching::empty(&problem, &progress).grow(Goal::PlaceEveryParticle, paths.within(100));
        grown.map_err(|error| error.kind())
    };
    assert_eq!(grow(), Ok(true));
    progress.cancel();
    assert_eq!(grow(), Err(crate::ErrorKind::Cancelled));
}
