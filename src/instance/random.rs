//! Small random instances for tests.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::{Body, Instance, Regions, Shape};
use crate::lattice::{Direction, Node, NodeSet};

const ORIGIN: Node = Node::new(0, 0);

/// A valid instance of up to five layers. Objects and arrangements vary with the seed.
pub(crate) fn valid_instance(seed: u64) -> Instance {
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    // The kind of object is drawn once, so that those that are often too narrow get their share.
    let draw_object = *OBJECTS.choose(&mut rng).unwrap();
    loop {
        let instance = populate(draw_object(&mut rng), &mut rng);
        if instance.validate().is_ok() {
            return instance;
        }
    }
}

/// An instance of the same kinds, which may have too narrow a tunnel or a split object.
pub(crate) fn any_instance(seed: u64) -> Instance {
    instance_among(&OBJECTS, seed)
}

/// Any connected object, however narrow its tunnels, with particles in its caves and holes.
pub(crate) fn tunnel_instance(seed: u64) -> Instance {
    instance_among(&[coral, sponge, scribble, tunnelled, rock, wire], seed)
}

fn instance_among(objects: &[fn(&mut Pcg64Mcg) -> Vec<Node>], seed: u64) -> Instance {
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let draw_object = objects.choose(&mut rng).unwrap();
    populate(draw_object(&mut rng), &mut rng)
}

/// Branches that grow at random, and seldom touch.
fn coral(rng: &mut Pcg64Mcg) -> Vec<Node> {
    let mut nodes = vec![ORIGIN];
    for _ in 0..rng.random_range(0..250) {
        let node = nodes
            .choose(rng)
            .unwrap()
            .step(Direction::new(rng.random_range(0..6)));
        let contacts = node
            .neighbours()
            .iter()
            .filter(|near| nodes.contains(near))
            .count();
        if !nodes.contains(&node) && (contacts == 1 || rng.random_bool(0.05)) {
            nodes.push(node);
        }
    }
    nodes
}

/// One piece of a hexagon that has lost nodes at random.
fn sponge(rng: &mut Pcg64Mcg) -> Vec<Node> {
    let (body, share) = (
        shape("hexagon", rng.random_range(1..7)),
        rng.random_range(0.45..0.85),
    );
    let mut kept: NodeSet = body
        .into_iter()
        .filter(|&node| node == ORIGIN || rng.random_bool(share))
        .collect();
    kept.take_connected([ORIGIN])
}

/// A random walk, which encloses holes of every shape.
fn scribble(rng: &mut Pcg64Mcg) -> Vec<Node> {
    let (mut nodes, mut heading) = (vec![ORIGIN], Direction::new(0));
    for _ in 0..rng.random_range(1..70) {
        heading = heading.turned(*[0, 0, 0, 1, 1, 1, 2, 5].choose(rng).unwrap());
        nodes.push(nodes[nodes.len() - 1].step(heading));
    }
    nodes
}

fn tunnelled(rng: &mut Pcg64Mcg) -> Vec<Node> {
    let name = ["bottle", "comb", "maze", "ring", "cup"]
        .choose(rng)
        .unwrap();
    let shape: Shape = format!("{name}:{}", rng.random_range(1..6))
        .parse()
        .unwrap();
    shape.nodes_for(rng.random())
}

const OBJECTS: [fn(&mut Pcg64Mcg) -> Vec<Node>; 6] = [named, rock, wire, notched, spiked, hollow];

fn shape(name: &str, size: i32) -> Vec<Node> {
    format!("{name}:{size}").parse::<Shape>().unwrap().nodes()
}

fn ray(start: Node, heading: Direction) -> impl Iterator<Item = Node> {
    std::iter::successors(Some(start), move |node| Some(node.step(heading)))
}

fn named(rng: &mut Pcg64Mcg) -> Vec<Node> {
    let names = ["hexagon", "line", "wedge", "star", "bowl", "cup", "spiral"];
    match *names.choose(rng).unwrap() {
        "hexagon" => shape("hexagon", rng.random_range(0..4)),
        name => shape(name, rng.random_range(1..7)),
    }
}

/// Overlapping hexagons.
fn rock(rng: &mut Pcg64Mcg) -> Vec<Node> {
    let mut nodes = vec![ORIGIN];
    for _ in 0..rng.random_range(2..9) {
        let centre = *nodes.choose(rng).unwrap();
        let lump = shape("hexagon", rng.random_range(1..3));
        nodes.extend(
            lump.iter()
                .map(|at| Node::new(centre.x + at.x, centre.y + at.y)),
        );
    }
    nodes
}

/// A thin path with bends of 60° and 120°.
fn wire(rng: &mut Pcg64Mcg) -> Vec<Node> {
    let mut nodes = vec![ORIGIN];
    let mut heading = Direction::new(0);
    for _ in 0..rng.random_range(2..6) {
        let end = nodes[nodes.len() - 1];
        nodes.extend(ray(end, heading).take(rng.random_range(2..8)));
        heading = heading.turned(*[1, 2, 4, 5].choose(rng).unwrap());
    }
    nodes
}

/// A hexagon with bites and 60° wedges cut from its rim.
fn notched(rng: &mut Pcg64Mcg) -> Vec<Node> {
    let radius = rng.random_range(3..7);
    let mut nodes = shape("hexagon", radius);
    for _ in 0..rng.random_range(1..3) {
        let centre = *shape("ring", radius).choose(rng).unwrap();
        let reach = rng.random_range(0..3);
        nodes.retain(|node| node.distance(centre) > reach);
    }
    if rng.random() {
        let tip = rng.random_range(1..radius);
        nodes.retain(|node| node.x < tip || node.y < 0);
    }
    nodes
}

fn spiked(rng: &mut Pcg64Mcg) -> Vec<Node> {
    let body = shape("hexagon", rng.random_range(1..4));
    let mut nodes = body.clone();
    for _ in 0..rng.random_range(1..5) {
        let spike = ray(
            *body.choose(rng).unwrap(),
            Direction::new(rng.random_range(0..6)),
        );
        nodes.extend(spike.take(rng.random_range(3..9)));
    }
    nodes
}

/// A wall around a hole, which may have a spike in it or be cut in two.
fn hollow(rng: &mut Pcg64Mcg) -> Vec<Node> {
    let radius = rng.random_range(3..9);
    let mut nodes = shape("ring", radius);
    let inwards = ray(Node::new(-radius, 0), Direction::new(0));
    nodes.extend(inwards.take(*[0, 0, 2, 3, 2 * radius as usize].choose(rng).unwrap()));
    nodes
}

fn populate(mut object: Vec<Node>, rng: &mut Pcg64Mcg) -> Instance {
    // Turning and shifting keeps a bias towards one direction or one tile from going unseen.
    let (turns, shift) = (rng.random_range(0..6), rng.random_range(-70..70));
    for node in &mut object {
        let turned = (0..turns).fold(*node, |at, _| Node::new(-at.y, at.x + at.y));
        *node = Node::new(turned.x + shift, turned.y - shift / 2);
    }
    let mut taken = NodeSet::default();
    object.retain(|&node| taken.insert(node));

    let regions = Regions::new(&Body::new(object.clone()), &[]);
    let inhabited = rng.random_range(0..regions.count());
    let mut particles = Vec::new();
    for region in 0..regions.count() {
        if region == inhabited || rng.random_bool(0.7) {
            let count = telling_count(&regions, region, rng);
            particles.extend(grow(regions.first_layer(region), &mut taken, count, rng));
        }
    }
    particles.shuffle(rng);
    Instance::new(object, particles).unwrap()
}

/// A count that fills some layers exactly, or nearly, or stops anywhere in the last.
fn telling_count(regions: &Regions, region: usize, rng: &mut Pcg64Mcg) -> usize {
    let mut layers = regions.layers(region);
    let mut full = 0;
    for _ in 0..*[1, 1, 1, 2, 2, 3, 3, 4, 5].choose(rng).unwrap() {
        full += layers.nodes().len();
        layers.advance();
    }
    match rng.random_range(0..5) {
        0 => full,
        1 => (full - 1).max(1),
        2 if layers.number() <= 5 => full + 1,
        _ => rng.random_range(1..=full),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Growth {
    Blob,
    Pile,
    Tree,
    Snake,
    Line,
}

/// Up to `count` connected particles; fewer only if a hole fills up.
fn grow(surface: &[Node], taken: &mut NodeSet, count: usize, rng: &mut Pcg64Mcg) -> Vec<Node> {
    use Growth::{Blob, Line, Pile, Snake, Tree};
    let growth = *[Blob, Pile, Tree, Snake, Line].choose(rng).unwrap();
    let mut frontier = match growth {
        Blob => surface.to_vec(),
        _ => vec![*surface.choose(rng).unwrap()],
    };
    let mut sides = Direction::ALL;
    sides.shuffle(rng);
    let mut crowded = Vec::new();
    let mut particles = Vec::new();
    while particles.len() < count {
        let (node, last_resort) = match (frontier.len(), crowded.pop()) {
            (0, None) => break,
            (0, Some(node)) => (node, true),
            (size, spare) => {
                crowded.extend(spare);
                let newest = matches!(growth, Snake | Line);
                let pick = if newest {
                    size - 1
                } else {
                    rng.random_range(0..size)
                };
                (frontier.swap_remove(pick), false)
            }
        };
        let contacts = node
            .neighbours()
            .into_iter()
            .filter(|&at| taken.contains(at))
            .count();
        if matches!(growth, Tree | Snake) && contacts > 1 && !last_resort {
            crowded.push(node);
        } else if taken.insert(node) {
            particles.push(node);
            if growth != Line {
                sides.shuffle(rng);
            }
            let neighbours = sides.map(|side| node.step(side));
            frontier.extend(neighbours.into_iter().filter(|&at| !taken.contains(at)));
        }
    }
    particles
}

#[test]
fn the_instances_cover_holes_deep_coatings_and_counts_around_b1() {
    let (mut two_regions, mut five_layers, mut short, mut exact) = (0, 0, 0, 0);
    for seed in 0..300 {
        let instance = valid_instance(seed);
        let regions = Regions::new(instance.body(), instance.particles());
        let (outside, b1) = (regions.population(0), regions.first_layer(0).len());
        two_regions += usize::from(regions.inhabited().count() > 1);
        five_layers += usize::from(regions.layer_sizes(0).len() == 5);
        short += usize::from(outside + 1 == b1);
        exact += usize::from(outside == b1);
    }
    let counts = [two_regions, five_layers, short, exact];
    assert!(counts.iter().all(|&count| count >= 5), "{counts:?}");
}
