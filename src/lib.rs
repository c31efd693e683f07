//! A simulator and model checker for programmable matter, with the Universal Coating algorithm.
//!
//! Each particle of the amoebot model is an actor on a pool of real threads. Any run can be recorded
//! and replayed exactly.
//!
//! ```
//! use coat_actors::{Arrangement, Instance, Options, Outcome, coat};
//!
//! let instance = Instance::generate(&"hexagon:3".parse()?, 500, Arrangement::Blob, 1)?;
//! let verdict = coat(&instance, &Options::new(1).threads(16))?;
//! assert_eq!(verdict.outcome, Outcome::Coated);
//! # Ok::<(), coat_actors::Error>(())
//! ```
//!
//! | To | Use |
//! | --- | --- |
//! | make, read or check an instance | [`Instance`] |
//! | coat it | [`coat`], with [`Options`], for a [`Verdict`] |
//! | coat one with narrow tunnels | [`run()`] with [`TunnelCoating`] |
//! | pause a run, look, step it by hand, or go on from a trace | [`Simulation`] |
//! | crash, remove or add particles, or reshape the object | [`Simulation::fault`], or [`Options::events`] |
//! | judge a recorded run, or step through it | [`replay`], or [`Replay`] |
//! | write an algorithm of your own | [`Algorithm`], [`packed!`], [`Parameter`] and [`Description`] |
//! | run it | [`run()`] for a [`Verdict`], or [`simulate`] for the particles |
//! | choose an algorithm at run time | [`AnyAlgorithm`] and [`Registry`] |
//! | put one together at run time | [`DynAlgorithm`] |
//! | check every run of a few particles | [`explore`] |
//! | test the paper's analysis on a run | [`analyse`] |
//! | find a lower bound on the rounds | [`bound`] |
//! | run many trials, and summarise them | [`experiment`] |
//! | make an object of a picture or a map | [`import`] |
//! | draw pictures, figures and the viewer's page | `render` |
//! | watch or cancel a long call | [`Progress`] |
//! | give an algorithm every command of `coat-actors` | `CommandLine` |
//!
//! # Features
//!
//! All are on by default. Without them the crate has the engine and every tool that draws nothing.
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `draw` | the module `render`, and the import of pictures |
//! | `cli` | `CommandLine`, with every command that draws nothing |
//! | `render` | both of those, and the commands `view`, `render` and `plot` |
//! | `serve` | all that, and the module and the command `serve` |

// Some of the core serves only the tools. A build with every feature finds what nothing uses.
#![cfg_attr(not(feature = "serve"), allow(dead_code, unused_imports))]

mod algorithms;
mod base;
#[cfg(feature = "cli")]
mod cli;
#[doc(hidden)]
pub mod for_python;
mod instance;
mod lattice;
mod model;
#[cfg(feature = "draw")]
pub mod render;
mod run;
mod runtime;
#[cfg(feature = "serve")]
pub mod serve;
#[cfg(test)]
mod test_support;
mod tools;
mod trace;

pub use algorithms::{
    Coating, CoatingMemory, HealingCoating, HealingMemory, State, TunnelCoating, TunnelMemory, coat,
};
pub use base::error::{Error, ErrorKind, Result};
pub use base::flaw::{Flaw, FlawReport};
pub use base::message::Warning;
pub use base::output::write_file;
pub use base::progress::Progress;
#[cfg(feature = "cli")]
#[doc(inline)]
pub use cli::CommandLine;
pub use instance::{Arrangement, Instance, Shape, Violation};
pub use lattice::Node;
pub use model::description::{
    Announcement, AnyAlgorithm, Arrow, Badge, Change, Colour, Description, DynAlgorithm, History,
    System,
};
pub use model::fault::{
    FaultEvent, FaultKind, FaultPlace, FaultRefusal, FaultReport, RefusalReason,
};
pub use model::packing;
pub use model::{
    Activation, Algorithm, AnyParameter, End, Memory, Movement, Neighbour, Parameter,
    ParameterType, Particle, Port, Start, WideMemory,
};
pub use run::registry::Registry;
pub use run::replay;
pub use run::{
    Metrics, Options, PackedMemory, Replay, Report, SavedSystem, Simulation, Verdict, run, simulate,
};
pub use runtime::{Ending, Leasing, Moment, Outcome, Scheduler, Step};
pub use tools::{analyse, bound, experiment, explore, import};
