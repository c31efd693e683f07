//! An algorithm's rule with its types forgotten, so that the engine is compiled once for all.

use super::memory::packing_loss;
use super::{
    Activation, Algorithm, AnyParameter, Draws, Memory, Parameters, Snapshot, Start, Words,
};

#[derive(Clone, Copy)]
pub(crate) struct Rule {
    pub name: &'static str,
    pub revision: u32,
    pub parameters: &'static [AnyParameter],
    /// Whether a memory has more than one word.
    pub is_wide: bool,
    pub first_memory: fn(&Start) -> Words,
    pub first_packing_loss: fn(&Start) -> Option<String>,
    pub is_finished: fn(Words) -> bool,
    pub activate: fn(&mut Snapshot, Draws, &Parameters),
}

impl Rule {
    pub(crate) fn of<A: Algorithm>() -> Self {
        Self {
            name: A::NAME,
            revision: A::REVISION,
            parameters: A::PARAMETERS,
            is_wide: A::Memory::IS_WIDE,
            first_memory: |start| A::first_memory(start).to_stored_words(),
            first_packing_loss: |start| packing_loss(A::first_memory(start)),
            is_finished: |words| A::is_finished(A::Memory::from_stored_words(words)),
            activate: activate::<A>,
        }
    }
}

fn activate<A: Algorithm>(snapshot: &mut Snapshot, draws: Draws, parameters: &Parameters) {
    let mut me = Activation::new(snapshot, draws, parameters);
    let was_finished = A::is_finished(me.memory());
    A::activate(&mut me);
    let is_finished = A::is_finished(me.memory());
    (snapshot.was_finished, snapshot.is_finished) = (was_finished, is_finished);
}
