//! Runs a rule: the grid, the actors, the thread pool and the sequential schedulers.
//!
//! Nothing here knows any algorithm. `docs/internals/concurrency.md` explains the protocol.
//!
//! # Map
//!
//! The system, which every scheduler and replay share:
//!
//! | Type | What it is | Who may change it |
//! | --- | --- | --- |
//! | `World` | The rule, the grid and the actors. | |
//! | `Grid`, `Tile` | Who stands on each node, in tiles of 8 × 8. | Whoever holds the node and its neighbours. |
//! | `Actor` | A particle's `Position`, memory and mailbox. | Whoever holds its nodes; any waker may lower the mailbox. |
//!
//! One activation, which is private to the thread that runs it:
//!
//! | Type | What it is |
//! | --- | --- |
//! | `Window` | The four tiles that it can reach. A `WindowNode` is a node there, and a `WindowSet` a set of them. |
//! | `Neighbourhood` | A particle in its window. It fills the rule's `Snapshot`, commits it, and wakes. |
//! | `Effect` | What it did, for the `Tally`, which counts rounds and moves. |
//! | `RecordedActivation` | The part of that which a trace keeps. The `Recorder` sends them off in `Chunk`s. |
//!
//! A threaded run, in `threads`:
//!
//! | Type | What it is | Who may change it |
//! | --- | --- | --- |
//! | `Pool` | All that the workers share. | |
//! | `Worker` | One thread. It runs activations in `Shift`s, each under its `NodeLocks`. | Its thread. |
//! | `Leases` | The tiles that a worker keeps locked, until another asks on the `LeaseBoard`. | Its worker. |
//! | `Dispatcher` | A worker's queue of awake actors, and its wake-ups for the others. | Its worker. |
//! | `Inbox` | Where those wake-ups arrive, and where the worker parks. | Anyone sends; its worker collects. |
//! | `Ledger` | Puts shifts in one order, counts them, and sees the end. | Any worker, between shifts. |
//! | `Territories`, `Workloads` | Who looks after which patch, and how busy each is. | Any worker: they only affect speed. |
//!
//! A `Runner` holds a world and its scheduler between the legs of a run. `Control` limits, stops and
//! records one leg from outside, and `Ended` is what the run leaves. Between legs, `faults` may
//! change the world.

mod actor;
mod control;
mod effect;
mod faults;
mod grid;
mod neighbourhood;
mod recorder;
mod report;
mod rewind;
mod runner;
mod scheduler;
pub(crate) mod sequential;
mod sync;
mod tally;
#[cfg(test)]
mod tests;
pub(crate) mod threads;
mod window;
mod world;

#[cfg(test)]
pub(crate) use actor::Time;
pub use control::Ending;
pub(crate) use control::{Contention, Control, Finish, rule_panicked};
pub(crate) use effect::{Action, RecordedActivation};
pub(crate) use faults::aim;
pub(crate) use recorder::{Chunk, Listener, Recorder, Span};
pub(crate) use report::Ended;
pub use report::Report;
pub(crate) use runner::{Imposed, Runner};
pub use scheduler::Scheduler;
pub(crate) use sync::{Storage, Unshared};
pub(crate) use tally::{Pacing, Tally};
pub(crate) use world::World;
