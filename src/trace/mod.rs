//! Traces: their format, and writing, reading, replaying and exporting them.
//!
//! `docs/internals/trace-format.md` is the specification.

mod activation_rows;
mod export;
mod field_changes;
mod frame;
mod header;
mod moment;
mod playback;
mod reader;
mod replay;
mod round_rows;
mod scripted;
mod step;
mod step_account;
mod stored_chunk;
mod stored_fault;
#[cfg(test)]
mod tests;

mod writer;

pub(crate) use activation_rows::{ActivationRow, activation_rows};
pub(crate) use export::export;
pub(crate) use field_changes::{FieldChange, field_changes};
pub(crate) use header::{Footer, Header};
pub use moment::Moment;
pub(crate) use playback::Playback;
pub(crate) use reader::{Entry, Recording, is_trace};
pub use replay::Replay;
pub use round_rows::RoundRow;
pub(crate) use round_rows::round_rows;
pub(crate) use scripted::ScriptedRun;
pub(crate) use step::Played;
pub use step::Step;
pub use step_account::Position;
pub(crate) use step_account::{Account, StepLister, list_steps};
pub(crate) use stored_chunk::StoredChunk;
pub(crate) use writer::TraceWriter;
