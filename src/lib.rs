//! A concurrent simulator of the Universal Coating algorithm for programmable matter.
//!
//! Each particle of the amoebot model is an actor on a pool of real threads. Any run can be recorded
//! and replayed exactly.
//!
//! ```
//! use coat_actors::{Arrangement, Instance, Options, Outcome, coat};
//!
//! let instance = Instance::generate(&"hexagon:3".parse()?, 500, Arrangement::Blob, 1)?;
//! let summary = coat(&instance, &Options::new(1).threads(16))?;
//! assert_eq!(summary.outcome, Outcome::Coated);
//! # Ok::<(), coat_actors::Error>(())
//! ```
//!
//! | To | Use |
//! | --- | --- |
//! | make, read or check an instance | [`Instance`] |
//! | coat it | [`coat`], with [`Options`], for a [`Summary`] |
//! | step through a recorded run | [`Replay`] |
//! | run an algorithm of your own | [`Algorithm`] and [`simulate`] |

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
