//! The contract between an amoebot algorithm and the simulator.

use super::{Activation, AnyParameter, Memory, Start};
use crate::model::description::Description;

/// An amoebot algorithm: one rule, run by every particle.
///
/// The rule has no `self` and its one argument is a local view, so it cannot learn a coordinate,
/// an identifier, the particle count or the round. It must be a function of that view: one that
/// reads a `static` or a clock diverges on replay.
///
/// Only the name, the revision, the memory and the rule are required.
///
/// ```
/// use coat_actors::{Activation, Algorithm, End, Instance, Node, Options, Port, simulate};
///
/// /// A signal that spreads from the object.
/// struct Spread;
///
/// impl Algorithm for Spread {
///     const NAME: &'static str = "spread";
///     const REVISION: u32 = 1;
///     type Memory = u8;
///
///     fn activate(me: &mut Activation<u8>) {
///         let signals = |port| {
///             me.is_object(End::Head, port)
///                 || me.neighbour(End::Head, port).is_some_and(|other| other.memory() == 1)
///         };
///         if Port::ALL.into_iter().any(signals) {
///             me.set_memory(1);
///         }
///     }
/// }
///
/// let line = (1..=10).map(|x| Node::new(x, 0)).collect();
/// let instance = Instance::new(vec![Node::new(0, 0)], line)?;
/// let report = simulate::<Spread>(&instance, &Options::new(7))?;
/// assert!(report.particles.iter().all(|particle| particle.memory == 1));
/// # Ok::<(), coat_actors::Error>(())
/// ```
pub trait Algorithm: 'static {
    /// Names the algorithm in traces.
    const NAME: &'static str;

    /// Traces replay only on the revision that recorded them. Raise it when the rule changes.
    const REVISION: u32;

    /// What each particle stores.
    type Memory: Memory;

    /// The first memory of particle 0, for algorithms that assume a seed particle.
    const SEED_PARTICLE: Option<Self::Memory> = None;

    /// The constants that a run may set, and that every particle can read.
    const PARAMETERS: &'static [AnyParameter] = &[];

    /// What a particle stores before its first activation. By default that is `Default`, or
    /// [`SEED_PARTICLE`](Self::SEED_PARTICLE).
    fn first_memory(start: &Start<'_>) -> Self::Memory {
        Self::SEED_PARTICLE
            .filter(|_| start.particle() == 0)
            .unwrap_or_default()
    }

    /// One atomic activation. A panic ends the run with an error.
    fn activate(me: &mut Activation<'_, Self::Memory>);

    /// Whether a particle has done its part, and will ignore its neighbours unless one writes to it.
    ///
    /// It counts as progress, and once it sleeps it is woken only if it is written to or moved.
    /// From the first [fault](crate::FaultKind) on, it is woken like any other.
    fn is_finished(_memory: Self::Memory) -> bool {
        false
    }

    /// What a memory becomes when its particle is on or beside the nodes of a
    /// [fault](crate::FaultKind). By default it stays as it is.
    ///
    /// The particle does not learn what kind of fault it was, where, or how large. One that has
    /// crashed or been added feels it too, with the `Default` memory. One that has crashed may be
    /// expanded.
    fn feel_fault(memory: Self::Memory) -> Self::Memory {
        memory
    }

    /// What the tools need to check, measure and draw a run. The rule sees none of it.
    ///
    /// Start it with [`Self::description`].
    fn describe() -> Description<Self::Memory> {
        Self::description("")
    }

    /// [`Description::new`] for this algorithm's memory, so that the closures which follow need no
    /// types. Call it in [`describe`](Self::describe); there is no need to implement it.
    ///
    /// ```
    /// # use coat_actors::{Activation, Algorithm, Colour, Description};
    /// # struct Spread;
    /// impl Algorithm for Spread {
    ///     # const NAME: &'static str = "spread";
    ///     # const REVISION: u32 = 1;
    ///     # fn activate(_: &mut Activation<u8>) {}
    ///     type Memory = u8;
    ///
    ///     fn describe() -> Description<u8> {
    ///         Self::description("Signals spread from the object.")
    ///             .count("signals", "The signals heard.", |it| it.memory.count_ones())
    ///     }
    /// }
    /// ```
    fn description(about: &'static str) -> Description<Self::Memory> {
        Description::new(about)
    }
}
