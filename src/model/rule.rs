//! An algorithm's rule with its types forgotten, so that the engine is compiled once for all.
//!
//! Its parts are closures, so that a rule can also be supplied at run time. Such a rule is leaked:
//! there are few, and they last as long as the program.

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
    /// What a trace must record to read its bits again, beyond the memory's type.
    pub packing: &'static str,
    pub first_memory: &'static (dyn Fn(&Start) -> Words + Sync),
    pub first_packing_loss: &'static (dyn Fn(&Start) -> Option<String> + Sync),
    pub is_finished: &'static (dyn Fn(Words) -> bool + Sync),
    /// What a particle has when it has crashed or been added.
    pub blank_memory: &'static (dyn Fn() -> Words + Sync),
    /// The error says what packing has lost.
    pub feel_fault: &'static (dyn Fn(Words) -> Result<Words, String> + Sync),
    pub activate: &'static (dyn Fn(&mut Snapshot, Draws, &Parameters) + Sync),
}

impl Rule {
    pub(crate) fn of<A: Algorithm>() -> Self {
        Self {
            name: A::NAME,
            revision: A::REVISION,
            parameters: A::PARAMETERS,
            is_wide: A::Memory::IS_WIDE,
            packing: "",
            first_memory: &|start| A::first_memory(start).to_stored_words(),
            first_packing_loss: &|start| packing_loss(A::first_memory(start)),
            is_finished: &|words| A::is_finished(A::Memory::from_stored_words(words)),
            blank_memory: &|| A::Memory::default().to_stored_words(),
            feel_fault: &|words| packed(A::feel_fault(A::Memory::from_stored_words(words))),
            activate: &|snapshot, draws, parameters| {
                run_rule(snapshot, draws, parameters, A::activate, A::is_finished);
            },
        }
    }
}

/// The error says what packing loses.
pub(crate) fn packed<M: Memory>(memory: M) -> Result<Words, String> {
    packing_loss(memory).map_or(Ok(memory.to_stored_words()), Err)
}

#[inline(always)]
pub(crate) fn run_rule<M: Memory>(
    snapshot: &mut Snapshot,
    draws: Draws,
    parameters: &Parameters,
    activate: impl FnOnce(&mut Activation<M>),
    is_finished: impl Fn(M) -> bool,
) {
    let mut me = Activation::new(snapshot, draws, parameters);
    let was_finished = is_finished(me.memory());
    activate(&mut me);
    let is_finished = is_finished(me.memory());
    (snapshot.was_finished, snapshot.is_finished) = (was_finished, is_finished);
}
