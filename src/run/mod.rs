//! Whole runs of any algorithm: their options, their observers and the verdict.

mod metrics;
mod model_checks;
mod observers;
mod options;
mod shadow;
mod simulate;
mod stop_test;
mod verdict;

pub(crate) use metrics::Metrics;
pub(crate) use model_checks::ModelChecks;
pub(crate) use observers::{Observers, Watch};
pub(crate) use options::Limits;
pub use options::Options;
pub(crate) use simulate::{Run, run_any};
pub use simulate::{run, simulate};
pub(crate) use stop_test::StopTest;
pub(crate) use verdict::hexadecimal;
pub use verdict::{Outcome, Verdict};
