//! Traces: their format, and writing, reading, replaying and exporting them.
//!
//! `docs/trace-format.md` is the specification.

mod export;
mod frame;
mod header;
mod passage;
mod reader;
mod replay;
#[cfg(test)]
mod tests;
mod until;
mod writer;

pub use export::export;
pub use header::{Footer, Header};
pub use passage::Passage;
pub use reader::{Entry, Recording, is_trace};
pub use replay::{Replay, Step};
pub use until::Until;
pub use writer::TraceWriter;
