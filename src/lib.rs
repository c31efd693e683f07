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
//! | coat one with narrow tunnels | [`run()`] with [`TunnelCoating`] |
//! | step through a recorded run | [`Replay`] |
//! | write an algorithm of your own | [`Algorithm`], [`Parameter`] and [`Description`] |
//! | run it | [`run()`] for a [`Verdict`], or [`simulate`] for the particles |
//! | give it every command of `coat-actors` | `CommandLine` |
//!
//! # Features
//!
//! All are on by default. Without them the crate has the engine, instances and traces.
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `cli` | `CommandLine`, with every command that draws nothing |
//! | `render` | `view`, `render` and `plot` |
//! | `serve` | `serve` |

// Some of the core serves only the tools. A build with every feature finds what nothing uses.
#![cfg_attr(not(feature = "serve"), allow(dead_code, unused_imports))]

mod algorithms;
#[cfg(feature = "cli")]
mod analyse;
#[cfg(feature = "cli")]
mod bound;
mod claims;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod description;
mod error;
#[cfg(feature = "cli")]
mod experiment;
#[cfg(feature = "cli")]
pub mod explore;
#[cfg(feature = "cli")]
mod import;
mod input;
mod instance;
mod lattice;
mod model;
mod output;
pub mod packing;
mod progress;
mod registry;
#[cfg(feature = "render")]
mod render;
mod run;
mod runtime;
#[cfg(feature = "serve")]
mod serve;
#[cfg(test)]
mod test_support;
mod trace;
mod wording;

pub use algorithms::{Coating, CoatingMemory, State, Summary, TunnelCoating, TunnelMemory, coat};
#[cfg(feature = "cli")]
#[doc(inline)]
pub use cli::CommandLine;
pub use description::{
    AnyAlgorithm, Arrow, Badge, Change, Colour, Description, Event, History, System,
};
pub use error::{Error, ErrorKind, Result};
pub use instance::{Arrangement, Instance, Shape, Violation};
pub use lattice::Node;
pub use model::{
    Activation, Algorithm, AnyParameter, End, Memory, Movement, Neighbour, Parameter,
    ParameterType, Particle, Port, Start, WideMemory,
};
pub use progress::Progress;
pub use registry::Registry;
pub use run::*;
pub use runtime::{Ending, Report, Scheduler};
pub use trace::{Moment, Replay, Step};
