//! The geometric amoebot model: ports, movements and what a rule can see. Its folders have faults,
//! the packing of memories, what an algorithm tells the tools, and the claims of a proof.

mod activation;
mod algorithm;
mod bits;
pub(crate) mod claims;
pub(crate) mod description;
pub(crate) mod fault;
mod memory;
mod neighbour;
pub mod packing;
mod parameter;
mod particle;
mod port;
pub(crate) mod random;
mod rule;
mod snapshot;
mod start;

pub use activation::Activation;
pub(crate) use activation::Draws;
pub use algorithm::Algorithm;
pub(crate) use bits::set_bits;
pub use memory::{Memory, WideMemory};
pub(crate) use memory::{Words, packing_loss};
pub use neighbour::Neighbour;
pub(crate) use parameter::Parameters;
pub use parameter::{AnyParameter, Parameter, ParameterType};
pub(crate) use particle::ParticleId;
pub use particle::{Movement, Particle};
pub use port::{End, Port};
pub(crate) use rule::{Rule, packed, run_rule};
pub(crate) use snapshot::{Motion, Occupant, Pose, Sighting, Snapshot};
pub use start::Start;
