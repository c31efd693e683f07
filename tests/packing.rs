//! `packed!`, used from outside the crate as a user would.

use coat_actors::packing::{Count, Packed};
use coat_actors::{
    Activation, Algorithm, Description, End, ErrorKind, Instance, Memory, Node, Options, Port,
    Replay, packed, run, simulate,
};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

packed! {
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    enum Role {
        #[default]
        Idle,
        /// A comment is kept.
        Follower(Port),
        Walker,
        Placed(Port),
    }

    /// It has no `Default`, so it is only a field.
    #[derive(Clone, Copy, Debug, PartialEq)]
    enum Token {
        Pair(End, i8),
        Named {
            /// So is this one.
            hops: Count<9>,
            role: Option<Role>,
        },
        Large([u64; 2], Option<Option<bool>>),
    }

    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    pub(crate) struct Wide {
        pub(crate) flag: bool,
        across_words: u128,
        token: Option<Token>,
        nothing: Count<0>,
        sides: [(Option<Port>, Count<2>); 6],
        triple: (i16, bool, Narrow),
    }

    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    struct Narrow(pub(crate) bool, Role, Count<5>);

    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    struct Full([u128; 3], Count<0>);

    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    struct OneWord(i128);

    /// The variants without fields need more bits than the one with a field.
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    #[repr(u8)]
    enum Mixed { #[default] A = 7, B, Flag(bool), C, D, E }
}

fn any_port(random: &mut Pcg64) -> Port {
    Port::new(random.random_range(0..6))
}

fn any_role(random: &mut Pcg64) -> Role {
    let port = any_port(random);
    [
        Role::Idle,
        Role::Follower(port),
        Role::Walker,
        Role::Placed(port),
    ][random.random_range(0..4)]
}

fn any_count<const MAX: u32>(random: &mut Pcg64) -> Count<MAX> {
    Count::new(random.random_range(0..=MAX))
}

fn maybe<T>(random: &mut Pcg64, value: fn(&mut Pcg64) -> T) -> Option<T> {
    random.random_bool(0.8).then(|| value(random))
}

fn any_token(random: &mut Pcg64) -> Token {
    match random.random_range(0..4) {
        0 => Token::Pair(End::Head, random.random()),
        1 => Token::Pair(End::Tail, random.random()),
        2 => Token::Named {
            hops: any_count(random),
            role: maybe(random, any_role),
        },
        _ => Token::Large(
            random.random(),
            maybe(random, |random| maybe(random, Rng::random)),
        ),
    }
}

fn any_wide(random: &mut Pcg64) -> Wide {
    let narrow = Narrow(random.random(), any_role(random), any_count(random));
    Wide {
        flag: random.random(),
        across_words: random.random(),
        token: maybe(random, any_token),
        nothing: Count::new(0),
        sides: [(); 6].map(|()| (maybe(random, any_port), any_count(random))),
        triple: (random.random(), random.random(), narrow),
    }
}

fn repacked<M: Memory>(memory: M) -> M {
    M::from_stored_words(memory.to_stored_words())
}

#[test]
fn every_value_comes_back_and_is_the_same_only_as_itself() {
    let mut random = Pcg64::seed_from_u64(1);
    for _ in 0..2000 {
        let [one, other] = [(); 2].map(|()| any_wide(&mut random));
        assert_eq!(repacked(one), one);
        let Wide {
            flag,
            token,
            sides,
            triple,
            ..
        } = other;
        for near in [
            one,
            Wide { flag, ..one },
            Wide { token, ..one },
            Wide { sides, ..one },
            Wide { triple, ..one },
        ] {
            assert_eq!(one.is_same_as(near), one == near, "{one:?} {near:?}");
        }
        let full = Full(random.random(), Count::new(0));
        assert_eq!(repacked(full), full);
    }
}

/// Users' traces depend on these numbers.
#[test]
fn the_layout_is_as_documented() {
    let port = Port::new(5);
    let roles = [
        Role::Idle,
        Role::Walker,
        Role::Follower(port),
        Role::Placed(port),
    ];
    assert_eq!(roles.map(Role::to_bits), [0, 1, 8 + 5, 16 + 5]);
    assert_eq!(
        Narrow(true, Role::Placed(port), Count::new(4)).to_bits(),
        1 | 21 << 1 | 4 << 6
    );
    let mixed = [
        Mixed::A,
        Mixed::B,
        Mixed::C,
        Mixed::D,
        Mixed::E,
        Mixed::Flag(true),
    ];
    assert_eq!(mixed.map(Mixed::to_bits), [0, 1, 2, 3, 4, 8 + 1]);
    assert_eq!(mixed.map(repacked), mixed);
    let wide = Wide {
        across_words: u128::MAX,
        token: Some(Token::Pair(End::Tail, -1)),
        ..Wide::default()
    };
    assert_eq!(
        wide.to_stored_words(),
        [u128::MAX - 1, 0b11_1111_1111, 1 << 6]
    );

    assert_eq!(
        [Role::BITS, Token::BITS, Narrow::BITS, Full::BITS],
        [5, 133, 9, 384]
    );
    assert_eq!(
        [Narrow::IS_WIDE, OneWord::IS_WIDE, Wide::IS_WIDE],
        [false, false, true]
    );
}

#[test]
fn any_bits_unpack_to_a_proper_value() {
    let mut random = Pcg64::seed_from_u64(2);
    for _ in 0..2000 {
        let wide = Wide::from_stored_words(random.random());
        assert!(wide.sides.iter().all(|side| side.1 <= 2));
        assert_eq!(repacked(wide), wide);
    }
}

#[test]
#[should_panic(expected = "a Count<5> cannot go from 1 to -1")]
fn a_count_does_not_go_below_zero() {
    let mut count = Count::<5>::new(1);
    count -= 2;
}

#[test]
#[should_panic(expected = "above its maximum")]
fn a_count_does_not_start_above_its_maximum() {
    Count::<5>::new(6);
}

packed! {
    #[derive(Clone, Copy, Debug, Default)]
    struct Tally {
        /// It pushes the rest into the second word.
        padding: u128,
        steps: Count<5>,

    }
}

/// Counts to `GOAL`.
struct CountTo<const GOAL: u32>;

impl<const GOAL: u32> Algorithm for CountTo<GOAL> {
    const NAME: &'static str = "count";
    const REVISION: u32 = 1;
    type Memory = Tally;

    fn activate(me: &mut Activation<Tally>) {
        let mut tally = me.memory();
        if tally.steps < GOAL {
            tally.steps += 1;
            me.set_memory(tally);
        }
    }

    fn describe() -> Description<Tally> {
        Self::description("").count("steps", "All the steps.", |it| it.memory.steps)
    }
}

fn two_particles() -> Instance {
    Instance::new(Vec::new(), vec![Node::new(0, 0), Node::new(1, 0)]).unwrap()
}

#[test]
fn a_wide_memory_runs_and_replays() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t");
    let options = Options::new(1).threads(2).verify(true).trace(&path);
    let verdict = run::<CountTo<5>>(&two_particles(), &options).unwrap();
    assert_eq!(verdict.measure("steps"), Some(10.0));
    let replayed = Replay::<CountTo<5>>::open(&path).unwrap().finish().unwrap();
    assert_eq!(replayed.digest, verdict.digest);
}

#[test]
fn a_count_that_overflows_ends_the_run_though_its_bits_have_room() {
    let error = simulate::<CountTo<6>>(&two_particles(), &Options::new(1)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Execution);
    assert!(
        error
            .to_string()
            .contains("a Count<5> cannot go from 5 to 6"),
        "{error}"
    );
}
