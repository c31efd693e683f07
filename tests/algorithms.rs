//! The runtime under other rules than coating, written against the public trait.

use coat_actors::{
    Activation, Algorithm, End, Ending, ErrorKind, Instance, Node, Options, Port, Report,
    Scheduler, simulate,
};

macro_rules! algorithm {
    ($name:ident, $seed:expr, |$me:ident| $rule:expr) => {
        struct $name;

        impl Algorithm for $name {
            const NAME: &'static str = stringify!($name);
            const REVISION: u32 = 1;
            const SEED_PARTICLE: Option<u32> = $seed;
            type Memory = u32;

            fn activate($me: &mut Activation<u32>) {
                $rule
            }
        }
    };
}

/// Particle 0, with this many neighbours.
fn flower(petals: usize) -> Instance {
    let centre = Node::new(0, 0);
    Instance::new(
        Vec::new(),
        [&[centre], &centre.neighbours()[..petals]].concat(),
    )
    .unwrap()
}

#[test]
fn a_panic_or_a_forbidden_movement_is_an_error_and_not_a_hang() {
    algorithm!(Misbehave, Some(1), |me| if me.memory() == 1 {
        let (empty, taken): (Vec<_>, Vec<_>) = Port::ALL
            .into_iter()
            .partition(|&port| me.is_empty(End::Head, port));
        match taken.len() {
            1 => me.expand(taken[0]),
            2 => me.push(taken[0]),
            3 => me.contract(),
            4 => empty.into_iter().for_each(|port| me.expand(port)),
            _ => panic!("out of ideas"),
        }
    });
    let causes = [
        "needs an empty node",
        "needs an expanded neighbour's tail",
        "cannot contract",
        "at most one movement",
        "out of ideas",
    ];
    for (petals, cause) in (1..).zip(causes) {
        for options in [
            Options::new(1).threads(16),
            Options::new(1).scheduler(Scheduler::Uniform),
        ] {
            let error = simulate::<Misbehave>(&flower(petals), &options).unwrap_err();
            let message = error.to_string();
            assert_eq!(error.kind(), ErrorKind::Execution);
            assert!(
                message.starts_with("the rule panicked at particle 0: ") && message.contains(cause),
                "{message}"
            );
        }
    }
}

/// The six flip coins without pause until the one in the middle, which needs all their nodes, has
/// been activated 2,000 times.
#[test]
fn an_actor_is_not_starved_by_busy_neighbours() {
    const GOAL: u32 = 2000;
    algorithm!(Jostle, Some(1), |me| match me.memory() {
        0 => {
            let is_counting = |port| {
                me.neighbour(End::Head, port)
                    .is_some_and(|other| (1..GOAL).contains(&other.memory()))
            };
            if Port::ALL.into_iter().any(is_counting) {
                me.coin();
            }
        }
        count => me.set_memory(GOAL.min(count + 1)),
    });
    for options in [
        Options::new(1).threads(7),
        Options::new(1).scheduler(Scheduler::Adversarial),
    ] {
        let report = simulate::<Jostle>(&flower(6), &options.verify(true)).unwrap();
        assert_eq!(
            (report.ending, report.particles[0].memory),
            (Ending::Stable, GOAL)
        );
    }
}

#[test]
fn space_is_unbounded_and_the_default_limit_ends_a_restless_run() {
    algorithm!(Wander, None, |me| match me.tail_port() {
        None => me.expand(Port::new(0)),
        Some(_) => me.contract(),
    });
    let start = Node::new(1_000_000_000, -1_000_000_000);
    for seed in 0..12 {
        let alone = Instance::new(Vec::new(), vec![start]).unwrap();
        let Report {
            ending,
            rounds,
            particles,
            ..
        } = simulate::<Wander>(&alone, &Options::new(seed)).unwrap();
        assert_eq!(
            (ending, rounds, particles[0].head.distance(start)),
            (Ending::Limit, 10_100, 5050)
        );
    }
}

#[test]
fn verification_catches_a_rule_with_hidden_state() {
    use std::sync::atomic::{AtomicU32, Ordering};
    static COUNTER: AtomicU32 = AtomicU32::new(1);
    algorithm!(Cheat, None, |me| if me.memory() == 0 {
        me.set_memory(COUNTER.fetch_add(1, Ordering::Relaxed));
    });
    let error = simulate::<Cheat>(&flower(6), &Options::new(1).verify(true)).unwrap_err();
    assert!(error.to_string().contains("diverges"), "{error}");
}
