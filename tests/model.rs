//! What the model offers a rule besides the coating's needs, through the public API.

use coat_actors::End::{Head, Tail};
use coat_actors::{
    Activation, Algorithm, AnyParameter, Arrangement, Colour, Description, Ending, Instance, Node,
    Options, Outcome, Parameter, Port, Replay, Report, Scheduler, Start, Verdict, WideMemory, run,
    simulate,
};

fn line(particles: usize) -> Instance {
    Instance::generate(&"none".parse().unwrap(), particles, Arrangement::Line, 0).unwrap()
}

fn schedules(seed: u64) -> impl Iterator<Item = Options> {
    use Scheduler::{Adversarial, Permutation, RoundRobin, Uniform, WakeOrder};
    let sequential = [Permutation, Uniform, RoundRobin, Adversarial, WakeOrder]
        .map(|scheduler| Options::new(seed).scheduler(scheduler));
    sequential.into_iter().chain([
        Options::new(seed).threads(2),
        Options::new(seed).threads(16).jitter(true),
    ])
}

/// The run, once its trace has replayed to the same end.
fn replayed<A: Algorithm>(instance: &Instance, options: Options) -> Report<A::Memory> {
    let trace = tempfile::NamedTempFile::new().unwrap();
    let live = run::<A>(instance, &options.verify(true).trace(trace.path())).unwrap();
    let report = Replay::<A>::open(trace.path()).unwrap().finish().unwrap();
    let registry =
        coat_actors::Registry::new([coat_actors::AnyAlgorithm::of::<A>().unwrap()]).unwrap();
    let judged = coat_actors::replay::replay(&registry, trace.path(), &Default::default());
    let judged = judged.unwrap().verdict;
    let figures = |it: &Verdict| (it.outcome, it.success, it.digest, it.activations, it.rounds);
    assert_eq!(figures(&live), figures(&judged));
    assert_eq!(report.particles.len(), instance.particles().len());
    report
}

/// Makes any movement that is allowed, and notes in which kinds of movement a head was given up.
struct Fidget;

impl Algorithm for Fidget {
    const NAME: &'static str = "fidget";
    const REVISION: u32 = 1;
    type Memory = u32;

    fn activate(me: &mut Activation<u32>) {
        let (end, port) = (
            if me.coin() { Head } else { Tail },
            Port::new(me.die(6) as u8),
        );
        let other = me
            .neighbour(end, port)
            .map(|other| (other.end(), other.tail_port().is_some()));
        let (kind, vacated) = match (me.tail_port().is_some(), other) {
            (false, None) => return me.expand(port),
            (false, Some((its_end, true))) => {
                me.push_out_of(its_end, port);
                (0, its_end)
            }
            (true, Some((_, false))) => {
                me.pull_into(end, port);
                (1, end)
            }
            (true, None) if me.chance(0.1) => {
                me.contract_out_of(end);
                (2, end)
            }
            _ => return,
        };
        me.set_memory(me.memory() | u32::from(vacated == Head) << kind);
    }

    fn describe() -> Description<u32> {
        Description::new("").endless(100).may_disconnect()
    }
}

#[test]
fn either_end_can_be_given_up_in_any_movement() {
    let blob = Instance::generate(&"none".parse().unwrap(), 200, Arrangement::Blob, 1).unwrap();
    for options in schedules(1) {
        let report = replayed::<Fidget>(&blob, options.max_activations(40_000));
        assert_eq!(
            report
                .particles
                .iter()
                .fold(0, |kinds, it| kinds | it.memory),
            0b111
        );
    }
}

#[test]
fn a_push_at_the_head_leaves_the_neighbour_on_its_tail() {
    /// Particle 0 expands to (0, 1), where particle 1 pushes it back.
    struct Shove;

    impl Algorithm for Shove {
        const NAME: &'static str = "shove";
        const REVISION: u32 = 1;
        type Memory = u8;

        fn first_memory(start: &Start) -> u8 {
            1 + start.port_to(Node::new(0, 1)).unwrap().label()
        }

        fn activate(me: &mut Activation<u8>) {
            let Some(port) = me.memory().checked_sub(1).map(Port::new) else {
                return;
            };
            if me.is_empty(Head, port) {
                me.expand(port)
            } else {
                me.push_out_of(Head, port)
            }
            me.set_memory(0);
        }
    }

    let report = replayed::<Shove>(&line(2), Options::new(3).scheduler(Scheduler::RoundRobin));
    let places: Vec<_> = report
        .particles
        .iter()
        .map(|it| [it.head, it.tail].map(|node| (node.x, node.y)))
        .collect();
    assert_eq!(places, [[(0, 0), (0, 0)], [(0, 1), (1, 0)]]);
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Wide([u128; 3]);

impl WideMemory for Wide {
    fn to_words(self) -> [u128; 3] {
        self.0
    }

    fn from_words(words: [u128; 3]) -> Self {
        Self(words)
    }
}

#[test]
fn a_change_in_any_of_384_bits_is_seen_stored_and_replayed() {
    /// Each particle starts with one bit, and they are shared by reads and writes alike.
    struct Gossip;

    impl Algorithm for Gossip {
        const NAME: &'static str = "gossip";
        const REVISION: u32 = 1;
        type Memory = Wide;

        fn first_memory(start: &Start) -> Wide {
            let mut words = [0; 3];
            words[start.particle() / 128] = 1 << (start.particle() % 128);
            Wide(words)
        }

        fn activate(me: &mut Activation<Wide>) {
            for port in Port::ALL {
                let Some(other) = me.neighbour(Head, port) else {
                    continue;
                };
                let known =
                    Wide([0, 1, 2].map(|word| me.memory().0[word] | other.memory().0[word]));
                me.set_memory(known);
                if port.label() < 3 {
                    me.write(Head, port, known);
                }
            }
        }
    }

    for options in schedules(2) {
        let report = replayed::<Gossip>(&line(384), options);
        assert!(
            report
                .particles
                .iter()
                .all(|it| it.memory == Wide([u128::MAX; 3]))
        );
    }
}

const SIDES: Parameter<i64> = Parameter::integer("sides", 6, 1..=100, "");
const ODDS: Parameter<f64> = Parameter::real("odds", 0.5, 0.0..=1.0, "");
const EARLY: Parameter<bool> = Parameter::switch("early", false, "");
const TOOL: Parameter<&str> = Parameter::choice("tool", &["die", "coin"], "");

/// Stores one more than the result of one throw.
struct Throw;

impl Algorithm for Throw {
    const NAME: &'static str = "throw";
    const REVISION: u32 = 1;
    const PARAMETERS: &'static [AnyParameter] = &[SIDES.any(), ODDS.any(), EARLY.any(), TOOL.any()];
    type Memory = u32;

    fn first_memory(start: &Start) -> u32 {
        u32::from(start.parameter(EARLY)) * (1 + start.die(start.parameter(SIDES) as u32))
    }

    fn activate(me: &mut Activation<u32>) {
        if me.memory() == 0 {
            let thrown = match me.parameter(TOOL) {
                "die" => me.die(me.parameter(SIDES) as u32),
                _ => me.chance(me.parameter(ODDS)).into(),
            };
            me.set_memory(1 + thrown);
        }
    }
}

#[test]
fn dice_and_biased_coins_follow_their_parameters_in_a_replay_too() {
    let shares = |settings: &[(&str, &str)]| {
        let options = settings
            .iter()
            .fold(Options::new(1), |options, &(name, value)| {
                options.parameter(name, value)
            });
        let mut counts = [0.0; 7];
        for particle in replayed::<Throw>(&line(20_000), options).particles {
            counts[particle.memory as usize - 1] += 1.0_f64;
        }
        counts.map(|count| (count / 1000.0).round() * 5.0)
    };
    assert_eq!(
        shares(&[("sides", "4")]),
        [25.0, 25.0, 25.0, 25.0, 0.0, 0.0, 0.0]
    );
    assert_eq!(
        shares(&[("sides", "5"), ("early", "true")]),
        [20.0, 20.0, 20.0, 20.0, 20.0, 0.0, 0.0]
    );
    assert_eq!(
        shares(&[("tool", "coin"), ("odds", "0.1")])[..2],
        [90.0, 10.0]
    );
    assert_eq!(
        shares(&[("tool", "coin"), ("odds", "1")])[..2],
        [0.0, 100.0]
    );
}

#[test]
fn a_bad_parameter_is_refused_with_what_is_allowed() {
    for (name, value, cause) in [
        ("sides", "0", "a whole number from 1 to 100"),
        ("sides", "2.5", "a whole number"),
        ("odds", "NaN", "a number from 0 to 1"),
        ("early", "maybe", "true or false"),
        ("tool", "cards", "die or coin"),
        ("colour", "red", "it has sides, odds, early, tool"),
    ] {
        let error =
            simulate::<Throw>(&line(1), &Options::new(1).parameter(name, value)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

/// Counts its activations for ever.
struct Tick;

impl Algorithm for Tick {
    const NAME: &'static str = "tick";
    const REVISION: u32 = 1;
    type Memory = u32;

    fn activate(me: &mut Activation<u32>) {
        me.set_memory(me.memory() + 1);
    }

    fn describe() -> Description<u32> {
        Description::<u32>::new("")
            .endless(1_000_000)
            .count("ticks", "", |it| it.memory)
            .stops_when(|system| system.particles().all(|it| it.memory >= 30))
    }
}

#[test]
fn a_test_stops_the_run_and_its_trace_at_the_first_round_that_passes() {
    for options in schedules(1) {
        let report = replayed::<Tick>(&line(50), options.clone());
        assert_eq!(report.ending, Ending::Reached);
        // A round ends with its most neglected particle, who may have caught up by more than one.
        assert!(report.rounds <= 30 && report.particles.iter().all(|it| it.memory >= 30));
        assert_eq!(
            replayed::<Tick>(&line(50), options.stop_when("ticks >= 0")).activations,
            0
        );
    }
    let in_order = Options::new(1).scheduler(Scheduler::Permutation);
    // Past the first chunk of the trace, and exactly at the end of one.
    for (particles, ticks, activations) in [(50, 70_001, 70_050), (64, 65_536, 65_536)] {
        let options = in_order.clone().stop_when(format!("ticks>={ticks}"));
        assert_eq!(
            replayed::<Tick>(&line(particles), options).activations,
            activations
        );
    }
    let too_early = run::<Tick>(&line(50), &in_order.max_rounds(29)).unwrap();
    assert_eq!(
        (too_early.outcome, too_early.success),
        (Outcome::Limit, false)
    );
}

#[test]
fn a_bare_algorithm_is_checked_against_the_model_and_judged() {
    struct Stray;

    impl Algorithm for Stray {
        const NAME: &'static str = "stray";
        const REVISION: u32 = 1;
        const SEED_PARTICLE: Option<u8> = Some(8);
        type Memory = u8;

        fn activate(me: &mut Activation<u8>) {
            let Some(left) = me.memory().checked_sub(1) else {
                return;
            };
            me.set_memory(left);
            match me.tail_port() {
                Some(_) => me.contract(),
                None if me.is_empty(Head, Port::new(0)) => me.expand(Port::new(0)),
                None => me.expand(Port::new(3)),
            }
        }
    }

    let verdict = run::<Stray>(&line(2), &Options::new(1)).unwrap();
    assert_eq!(
        (verdict.outcome, verdict.measure("active")),
        (Outcome::Succeeded, Some(2.0))
    );
    let refusal = |instance| {
        run::<Stray>(&instance, &Options::new(1).verify(true))
            .unwrap_err()
            .to_string()
    };
    assert!(refusal(line(2)).contains("the system disconnects"));
    let apart = Instance::new(Vec::new(), vec![Node::new(0, 0), Node::new(5, 0)]).unwrap();
    assert!(refusal(apart).contains("nothing joins (5, 0)"));
}

#[test]
fn a_description_decides_failure_and_is_itself_checked() {
    struct Described<const CASE: usize>;

    impl<const CASE: usize> Algorithm for Described<CASE> {
        const NAME: &'static str = "described";
        const REVISION: u32 = 1;
        type Memory = u8;

        fn activate(me: &mut Activation<u8>) {
            me.set_memory(1);
        }

        fn describe() -> Description<u8> {
            let bare = Description::<u8>::new("");
            match CASE {
                0 => bare.succeeds(|system| system.particles().all(|it| it.memory == 2)),
                1 => bare.invariant(|change| {
                    Err(format!(
                        "{:?}",
                        change
                            .touched()
                            .map(|(_, was, now)| (was.memory, now.memory))
                            .next()
                    ))
                }),
                2 => bare.state("=cmd()", Colour::RED, "", |_| true),
                _ => bare.count("seed", "", |it| it.memory),
            }
        }
    }

    let (instance, options) = (line(1), Options::new(1).verify(true));
    assert_eq!(
        run::<Described<0>>(&instance, &options).unwrap().outcome,
        Outcome::Stuck
    );
    for (result, cause) in [
        (
            run::<Described<1>>(&instance, &options),
            "at activation 1 (round 1, particle 0): Some((0, 1))",
        ),
        (
            run::<Described<2>>(&instance, &options),
            "must be a lower-case letter",
        ),
        (run::<Described<3>>(&instance, &options), "already in use"),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
