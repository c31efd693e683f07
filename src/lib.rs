//! A concurrent simulator of the Universal Coating algorithm for programmable matter.

mod analysis;
#[doc(hidden)]
pub mod cli;
mod coating;
mod error;
mod instance;
mod lattice;
mod model;
mod output;
mod render;
mod run;
mod runtime;
#[cfg(test)]
mod test_support;
mod trace;

pub use coating::{Coating, CoatingMemory, State};
pub use error::{Error, ErrorKind, Result};
pub use instance::{Arrangement, Instance, Shape};
pub use lattice::Node;
pub use model::{Activation, Algorithm, End, Memory, Movement, Neighbour, Particle, Port};
pub use run::{Options, Outcome, Summary, coat, simulate};
pub use runtime::{Ending, Report, Scheduler};
pub use trace::{Replay, Step};
