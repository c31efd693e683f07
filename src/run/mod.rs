//! Runs and replays of any algorithm.
//!
//! | Files | Their job |
//! | --- | --- |
//! | `state`, `resume` | `Run`: a machine under its scheduler, with its trace. |
//! | `simulation`, `simulate` | Its public faces: a run that the caller holds, and one in a single call. |
//! | `playback` | A machine whose steps come from a trace. |
//! | `replay`, `stepping` | Its public faces: in a single call, and step by step. |
//! | `watchers`, `model_checks`, `metrics` | What observes either: the invariants and the measures. |
//! | `export`, `*_rows`, `step_account`, `field_changes` | Listings of a trace. |
//! | `verdict`, `saved`, `standing`, `journal` | What a run or a pause leaves. |
//! | `summary`, `blame` | A verdict in words, and the places at fault. |

mod activation_rows;
#[cfg(feature = "draw")]
mod blame;
mod export;
mod field_changes;
mod journal;
mod metrics;
mod model_checks;
mod options;
mod playback;
pub(crate) mod registry;
pub mod replay;
mod resume;
mod round_rows;
mod saved;
mod simulate;
mod simulation;
mod standing;
mod state;
mod step_account;
mod stepping;
#[cfg(any(feature = "cli", feature = "draw"))]
mod summary;
#[cfg(test)]
mod tests;
mod verdict;
mod watchers;

pub(crate) use activation_rows::activation_rows;
pub use activation_rows::{ActivationRow, Cause, activations};
#[cfg(feature = "draw")]
pub(crate) use blame::Blame;
#[cfg(test)]
pub(crate) use export::export;
pub(crate) use field_changes::{FieldChange, field_changes};
pub use metrics::Metrics;
pub(crate) use model_checks::ModelChecks;
pub(crate) use options::Limits;
pub use options::Options;
pub(crate) use playback::{Playback, pause_if};
pub use round_rows::RoundRow;
pub(crate) use round_rows::round_rows;
pub use saved::SavedSystem;
pub use simulate::{Report, run, simulate};
pub use simulation::{PackedMemory, Simulation};
pub use standing::Standing;
pub use step_account::Position;
pub(crate) use step_account::{Account, StepLister};
pub use stepping::Replay;
pub use verdict::Verdict;
pub(crate) use watchers::Watchers;
