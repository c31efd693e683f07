//! Compression, after Cannon, Daymude, Randall and Richa, *A Markov Chain Algorithm for Compression
//! in Self-Organizing Particle Systems*. Each particle tries random steps for ever, and prefers
//! those that gain it neighbours.
//!
//! Of two adjacent particles that are both trying a step, only one may take it. In the paper that
//! is the first to expand, which the other learns by looking around its new head at once. Here a
//! movement ends the activation, so the order is worked out afterwards. A head beside the other's
//! tail came second, since nobody expands beside an expanded particle. If only the heads touch, the
//! last to be activated wins, which is the paper's rule with time reversed.
//!
//! `cargo run --release --example compression -- --param lambda=4 --threads 16`

use std::array::from_fn;
use std::process::ExitCode;

use coat_actors::End::{Head, Tail};
use coat_actors::{
    Activation, Algorithm, AnyParameter, Arrangement, Colour, CommandLine, Description, End,
    Neighbour, Parameter, Port, System, packed,
};

fn main() -> ExitCode {
    CommandLine::new().algorithm::<Compression>().run()
}

const LAMBDA: Parameter<f64> = Parameter::real(
    "lambda",
    4.0,
    0.001..=1000.0,
    "The bias towards more neighbours: above 3.42 the system compresses, and below 2.17 it does not.",
);

packed! {
    /// What a particle knows of the step that it is trying.
    #[derive(Clone, Copy, Debug, Default)]
    struct Trial {
        /// A neighbour had expanded first.
        is_overruled: bool,
    }
}

struct Compression;

type Me<'a> = Activation<'a, Trial>;

impl Algorithm for Compression {
    const NAME: &'static str = "compression";
    const REVISION: u32 = 1;
    const PARAMETERS: &'static [AnyParameter] = &[LAMBDA.any()];
    type Memory = Trial;

    fn activate(me: &mut Me) {
        match me.tail_port() {
            None => try_a_step(me),
            Some(to_tail) => settle(me, to_tail),
        }
    }

    fn describe() -> Description<Trial> {
        Self::description("Random steps, biased by lambda, gather the particles.")
            .example("none", 100, Arrangement::Line)
            .endless(10_000)
            .assumes_no_faults()
            .measure(
                "perimeter",
                "3n - 3 - edges, counted at the tails.",
                perimeter,
            )
            .state(
                "resting",
                Colour::BLUE,
                "It is about to draw a direction.",
                |it| !it.is_expanded(),
            )
            .state("trying", Colour::ORANGE, "It is trying a step.", |it| {
                !it.memory.is_overruled
            })
            .state(
                "overruled",
                Colour::GREY,
                "A neighbour had expanded first, so it must go back.",
                |it| it.memory.is_overruled,
            )
    }
}

fn try_a_step(me: &mut Me) {
    let port = Port::new(me.die(6) as u8);
    let is_busy = |port| me.neighbour(Head, port).is_some_and(is_expanded);
    // Counting, unlike `any`, leaves the processor only one branch to guess.
    let busy = Port::ALL.into_iter().filter(|&port| is_busy(port)).count();
    if busy + usize::from(!me.is_empty(Head, port)) == 0 {
        me.expand(port);
    }
}

/// The eight nodes around an expanded particle, in order: each one's end, and its turn from the
/// port to the tail. Nodes 0 and 4 are beside both ends.
const RING: [(End, u8); 8] = [
    (Head, 1),
    (Head, 2),
    (Head, 3),
    (Head, 4),
    (Head, 5),
    (Tail, 5),
    (Tail, 0),
    (Tail, 1),
];

const AROUND_HEAD: [usize; 5] = [0, 1, 2, 3, 4];
const AROUND_TAIL: [usize; 5] = [4, 5, 6, 7, 0];

fn settle(me: &mut Me, to_tail: Port) {
    let at = |node: usize| me.neighbour(RING[node].0, to_tail.clockwise(RING[node].1));
    let trial_heads: [bool; 8] = from_fn(|node| at(node).is_some_and(is_trial_head));
    // A neighbour that is only trying a step counts as still being at its tail.
    let occupied: [bool; 8] = from_fn(|node| at(node).is_some() != trial_heads[node]);
    let rivals = (1..4)
        .filter(|&node| at(node).is_some_and(is_expanded))
        .count();
    let count = |ring: [bool; 8], nodes: [usize; 5]| nodes.iter().filter(|&&it| ring[it]).count();
    let (before, after) = (count(occupied, AROUND_TAIL), count(occupied, AROUND_HEAD));

    if count(trial_heads, AROUND_TAIL) > 0 {
        for port in Port::ALL {
            if me.neighbour(Tail, port).is_some_and(is_trial_head) {
                me.write(Tail, port, Trial { is_overruled: true });
            }
        }
    }
    let may_move =
        !me.memory().is_overruled && rivals == 0 && before != 5 && keeps_connected(occupied);
    let vacated = if may_move && me.chance(odds(me.parameter(LAMBDA), before, after)) {
        Tail
    } else {
        Head
    };
    me.set_memory(Trial::default());
    me.contract_out_of(vacated);
}

/// Lambda to the power of the neighbours gained.
fn odds(lambda: f64, before: usize, after: usize) -> f64 {
    // Unlike `powi`, multiplication rounds alike on every machine, so a trace replays anywhere.
    let mut weights = [1.0; 6];
    for neighbours in 1..6 {
        weights[neighbours] = weights[neighbours - 1] * lambda;
    }
    weights[after] / weights[before]
}

/// The paper's two properties, either of which keeps the system connected and makes no hole.
fn keeps_connected([left, a, b, c, right, d, e, f]: [bool; 8]) -> bool {
    let sides = [[a, b, c], [f, e, d]];
    if left || right {
        sides.into_iter().all(|[first, middle, last]| {
            let (from_left, from_right) = (left && first, right && last);
            (!middle || from_left || from_right)
                && (!first || left || middle)
                && (!last || right || middle)
        })
    } else {
        sides
            .into_iter()
            .all(|[first, middle, last]| middle || first != last)
    }
}

fn is_trial_head(other: Neighbour<Trial>) -> bool {
    is_expanded(other) & (other.end() == Head)
}

fn is_expanded(other: Neighbour<Trial>) -> bool {
    other.tail_port().is_some()
}

fn perimeter(system: &System<Trial>) -> f64 {
    let is_tail = |&node: &_| system.particle_at(node).is_some_and(|it| it.tail == node);
    let bonds = system
        .particles()
        .map(|it| it.tail.neighbours().into_iter().filter(is_tail).count());
    let particles = system.particles().count();
    3.0 * particles as f64 - 3.0 - bonds.sum::<usize>() as f64 / 2.0
}
