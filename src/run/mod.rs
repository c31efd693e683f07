//! Runs of any algorithm: the `Simulation` that holds one, its options, its observers and the verdict.

mod faults;
mod legs;
mod metrics;
mod model_checks;
mod observers;
mod options;
mod resume;
mod saved;
mod simulate;
mod simulation;
mod state;
mod stop_test;
mod tape;
mod verdict;

pub use metrics::Metrics;
pub(crate) use model_checks::ModelChecks;
pub(crate) use observers::{Observers, Watch};
pub(crate) use options::Limits;
pub use options::Options;
pub use saved::SavedSystem;
pub use simulate::{run, simulate};
pub use simulation::{PackedMemory, Simulation};
pub(crate) use stop_test::StopTest;
pub(crate) use verdict::hexadecimal;
pub use verdict::{Outcome, Verdict};
