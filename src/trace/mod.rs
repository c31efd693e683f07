//! The trace format, which `docs/internals/trace-format.md` specifies: writing it and reading it.

mod frame;
mod header;
mod reader;
mod size;
mod stored_chunk;
mod stored_fault;
#[cfg(test)]
mod tests;
mod writer;

pub(crate) use header::{Footer, Header};
pub(crate) use reader::{Entry, Recording, is_trace};
pub use size::TraceSize;
pub(crate) use stored_chunk::{GROUP, StoredChunk, extend_check};
pub(crate) use writer::TraceWriter;
