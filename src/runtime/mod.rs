//! Runs an algorithm: the grid, the actors, the thread pool and the sequential schedulers.
//!
//! Nothing here knows about coating. `docs/concurrency.md` explains the protocol.

mod actor;
mod area;
mod control;
mod focus;
mod grid;
mod recorder;
mod report;
mod scheduler;
pub mod sequential;
mod step;
mod sync;
mod tally;
#[cfg(test)]
mod tests;
pub mod threads;
mod world;

pub use actor::Time;
pub use control::{Contention, Control, Ending, Finish, Gauge, rule_panicked};
pub use recorder::{Chunk, Listener, Recorder, Span};
pub use report::Report;
pub use scheduler::Scheduler;
pub use step::{Action, Record};
pub use sync::Unshared;
pub use tally::{Pacing, Tally};
pub use world::World;
