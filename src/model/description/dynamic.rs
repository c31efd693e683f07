//! An algorithm that is put together at run time, as by a binding to another language.

use super::{AnyAlgorithm, Description};
use crate::base::error::Result;
use crate::model::{
    Activation, AnyParameter, Draws, Memory, Parameters, Rule, Snapshot, Start, packed,
    packing_loss, run_rule,
};

/// An [`Algorithm`](crate::Algorithm) as a value, for [`AnyAlgorithm::of_value`]. Each method has the
/// meaning that it has there.
///
/// Prefer `Algorithm`. Here the rule has a `self`, so it is up to you to keep that the same for
/// every particle and every run.
#[expect(missing_docs, reason = "`Algorithm` has them")]
pub trait DynAlgorithm: Sync + 'static {
    type Memory: Memory;

    fn name(&self) -> &str;
    fn revision(&self) -> u32;
    fn parameters(&self) -> &[AnyParameter];
    fn first_memory(&self, start: &Start<'_>) -> Self::Memory;
    fn activate(&self, me: &mut Activation<'_, Self::Memory>);
    fn is_finished(&self, memory: Self::Memory) -> bool;
    fn feel_fault(&self, memory: Self::Memory) -> Self::Memory;
    fn describe(&'static self) -> Description<Self::Memory>;

    /// What a particle has when it has crashed or been added, in place of the `Default`.
    fn blank_memory(&self) -> Self::Memory;

    /// In place of the memory's `Debug` text, and in its form.
    fn memory_text(&self, memory: Self::Memory) -> String;
}

impl AnyAlgorithm {
    /// The algorithm that a value defines. That is kept until the program ends.
    ///
    /// # Errors
    /// As [`of`](Self::of).
    pub fn of_value<A: DynAlgorithm>(algorithm: A) -> Result<Self> {
        let it: &'static A = keep(algorithm);
        let unpack = A::Memory::from_stored_words;
        let rule = Rule {
            name: it.name(),
            revision: it.revision(),
            parameters: it.parameters(),
            is_wide: A::Memory::IS_WIDE,
            packing: "",
            first_memory: keep(|start: &Start| it.first_memory(start).to_stored_words()),
            first_packing_loss: keep(|start: &Start| packing_loss(it.first_memory(start))),
            is_finished: keep(move |words| it.is_finished(unpack(words))),
            blank_memory: keep(|| it.blank_memory().to_stored_words()),
            feel_fault: keep(move |words| packed(it.feel_fault(unpack(words)))),
            activate: keep(
                |snapshot: &mut Snapshot, draws: Draws, parameters: &Parameters| {
                    let (act, is_finished) = (
                        |me: &mut Activation<_>| it.activate(me),
                        |memory| it.is_finished(memory),
                    );
                    run_rule(snapshot, draws, parameters, act, is_finished);
                },
            ),
        };
        let memory_text = keep(move |words, _| it.memory_text(unpack(words)));
        Self::assemble(rule, it.describe(), memory_text)
    }
}

fn keep<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{Options, Simulation};
    use crate::test_support::blob;

    struct CountTo(u8);

    impl DynAlgorithm for CountTo {
        type Memory = u8;

        fn name(&self) -> &str {
            "count-to"
        }
        fn revision(&self) -> u32 {
            1
        }
        fn parameters(&self) -> &[AnyParameter] {
            &[]
        }
        fn first_memory(&self, _: &Start<'_>) -> u8 {
            0
        }
        fn activate(&self, me: &mut Activation<'_, u8>) {
            me.set_memory(self.0.min(me.memory() + 1));
        }
        fn is_finished(&self, memory: u8) -> bool {
            memory == self.0
        }
        fn feel_fault(&self, memory: u8) -> u8 {
            memory
        }
        fn describe(&'static self) -> Description<u8> {
            Description::new("").succeeds(|system| system.particles().all(|it| it.memory == self.0))
        }
        fn blank_memory(&self) -> u8 {
            0
        }
        fn memory_text(&self, memory: u8) -> String {
            format!("{memory} of {}", self.0)
        }
    }

    #[test]
    fn two_values_of_one_type_are_two_rules() {
        for goal in [3, 7] {
            let algorithm = AnyAlgorithm::of_value(CountTo(goal)).unwrap();
            let options = Options::new(1).threads(2).verify(true);
            let mut run = Simulation::of(&algorithm, blob("hexagon:1", 20, 1), &options).unwrap();
            run.run_to(crate::Moment::END).unwrap();
            assert_eq!(run.memory_text(0).unwrap(), format!("{goal} of {goal}"));
            assert!(run.finish().unwrap().success);
        }
    }
}
