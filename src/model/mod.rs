//! The geometric amoebot model: ports, movements and what a rule can see.

mod activation;
mod algorithm;
mod bits;
mod particle;
mod port;
pub mod random;
mod scene;

pub use activation::{Activation, Neighbour};
pub use algorithm::{Algorithm, Memory};
pub use bits::set_bits;
pub use particle::{Movement, Particle, ParticleId};
pub use port::{End, Port};
pub use scene::{Motion, Occupant, Pose, Scene, Sighting};
