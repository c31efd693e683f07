//! A rule for two particles, with any one of the five flaws.

use coat_actors::{Activation, Algorithm, AnyParameter, Description, End, Parameter, Port};

const FLAWS: [&str; 5] = ["invariant", "deadlock", "livelock", "oversleeping", "panic"];
const FLAW: Parameter<&str> = Parameter::choice("flaw", &FLAWS, "The one that it has.");

pub(crate) struct Flawed;

impl Algorithm for Flawed {
    const NAME: &'static str = "flawed";
    const REVISION: u32 = 1;
    const PARAMETERS: &'static [AnyParameter] = &[FLAW.any()];
    type Memory = u8;

    /// The first to act is done at once, and the flaw shows in the second.
    fn activate(me: &mut Activation<u8>) {
        let mut around = Port::ALL.into_iter();
        let other = around.find_map(|port| Some(me.neighbour(End::Head, port)?.memory()));
        let memory = match (me.memory(), other, me.parameter(FLAW)) {
            (0, Some(0), _) => 1,
            (0, _, "invariant") => 9,
            (0, _, "livelock") | (3, ..) => 4,
            (4, ..) => 3,
            (0, _, "oversleeping") => 5,
            (1, Some(5), _) => 6,
            (0, _, "panic") => return me.contract(),
            (memory, ..) => memory,
        };
        me.set_memory(memory);
    }

    fn is_finished(memory: u8) -> bool {
        memory == 1
    }

    fn describe() -> Description<u8> {
        Self::description("It fails.")
            .succeeds(|system| system.particles().all(|it| it.memory > 4))
            .measure("sum", "Of the memories.", |system| {
                system.particles().map(|it| f64::from(it.memory)).sum()
            })
            .invariant(
                |change| match change.touched().any(|(.., it)| it.memory == 9) {
                    true => Err("a memory is <b>9</b>".into()),
                    false => Ok(()),
                },
            )
    }
}
