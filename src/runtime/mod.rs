//! Runs a rule: the machine, the grid, the actors, the thread pool and the sequential schedulers.
//!
//! Nothing here knows any algorithm. `docs/internals/concurrency.md` explains the protocol.
//!
//! # Map
//!
//! A run or a replay:
//!
//! | Type | What it is |
//! | --- | --- |
//! | `Machine` | A `World`, its `Tally` of rounds and moves, and its `Plan`: the limits, the test and the events. |
//! | `Sequence`, `Crew` | Sources of its steps: a sequential scheduler, and threads. The others are a trace and the caller. |
//! | `Observer` | Sees each step. |
//! | `Recorder` | Gathers the steps in `Chunk`s, for a trace. |
//! | `Finale` | The system at the end. It gives the `Outcome`. |
//!
//! The system:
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
//! | `Effect` | What it did, for the tally. A `RecordedActivation` is the part that a trace keeps. |
//!
//! A *leg* of a threaded run, which lasts until its next pause or fault, in `threads`:
//!
//! | Type | What it is | Who may change it |
//! | --- | --- | --- |
//! | `Pool` | All that the workers share. | |
//! | `Worker` | One thread. It runs activations in `Shift`s, each under its `NodeLocks`. | Its thread. |
//! | `Leases` | The tiles that a worker keeps locked, and its actors that wait for another's. | Its worker. |
//! | `Dispatcher` | A worker's queue of awake actors, and its wake-ups for the others. | Its worker. |
//! | `Inbox` | Where those wake-ups arrive, and where the worker parks. | Anyone sends; its worker collects. |
//! | `Ledger` | Puts shifts in one order, counts them, and sees the end. | Any worker, between shifts. |
//! | `Territories`, `Workloads` | Who looks after which patch, and how busy each is. | Any worker: they only affect speed. |

mod actor;
mod effect;
mod ending;
mod faults;
mod grid;
mod machine;
mod moment;
mod neighbourhood;
mod plan;
mod recorder;
mod rewind;
mod scheduler;
pub(crate) mod sequential;
mod step;
mod stop_test;
mod sync;
mod tally;
#[cfg(test)]
mod tests;
pub(crate) mod threads;
mod turns;
mod window;
mod world;

#[cfg(test)]
pub(crate) use actor::Time;
pub(crate) use effect::{Action, RecordedActivation};
pub(crate) use ending::Finale;
pub use ending::{Ending, Outcome};
pub(crate) use faults::Struck;
pub(crate) use machine::{AnyWorld, Machine};
pub use moment::Moment;
pub(crate) use moment::Until;
pub(crate) use plan::Plan;
pub(crate) use recorder::{Chunk, Record, Recorder, Span};
pub use scheduler::Scheduler;
pub use step::Step;
pub(crate) use step::{Care, Observer, Seen, Upcoming};
pub(crate) use stop_test::StopTest;
pub(crate) use sync::{Storage, Unshared};
pub(crate) use tally::{Pacing, Tally};
pub use threads::Leasing;
pub(crate) use turns::Chooser;
pub(crate) use world::{World, digest, rule_panicked};
