//! Whole runs: their options, running any algorithm, and running and judging a coating.

mod coat;
mod invariants;
mod metrics;
mod options;
mod simulate;
mod summary;

pub use coat::{Observers, coat, coat_observed, replay_observed};
pub use options::Options;
pub use simulate::simulate;
pub use summary::{Outcome, Summary};
