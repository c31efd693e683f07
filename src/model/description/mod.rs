//! What an algorithm tells the tools. None of it is visible to a rule.
//!
//! [`Description`] takes closures over the algorithm's own memory, and keeps them over packed
//! memories in an `AnyDescription`. So the tools are compiled once, and know no algorithm by name.

mod any;
mod appearance;
mod builder;
mod census;
mod dynamic;
mod invariant;
mod measures;
mod stranded;
mod system;

pub use any::{AnyAlgorithm, Repack};
pub(crate) use any::{AnyDescription, Example};
pub(crate) use appearance::{Appearance, Look, Shade};
pub use appearance::{Arrow, Badge, Colour};
pub use builder::Description;
pub(crate) use census::Census;
pub use dynamic::DynAlgorithm;
pub(crate) use invariant::{Check, Invariant, NotesKind};
pub(crate) use measures::{Measures, Method, Rounds};
pub(crate) use stranded::Without;
pub use system::{Announcement, Change, History, System};
pub(crate) use system::{AnySystem, Configuration, RunLog, Touched};
