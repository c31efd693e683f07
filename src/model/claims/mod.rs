//! Parallel schedules, as in section 4.2 of the paper, built from a run's own movements.
//!
//! `docs/guide/analysing.md` states each claim.
//!
//! | Type | Its job |
//! | --- | --- |
//! | `Occupancy` | Who stands where. Nodes are numbered, as `Place`s, in the order in which they are met. |
//! | `Move` | One movement: a sole expansion, a sole contraction or a handover. |
//! | `Greedy` | Gives each move its earliest step. |
//! | `MoveLog` | A run's moves, each with its moment in the run and its greedy step. |
//! | `Referee` | Plays a schedule, and checks it against Definition 1. It trusts nothing above. |
//! | `Claim`, `Claims` | A verdict on one statement, and an algorithm's own statements. |

mod claim;
mod findings;
mod greedy;
mod log;
mod occupancy;
mod referee;
#[cfg(test)]
mod tests;

pub(crate) use claim::Bound;
pub use claim::{Claim, Status, Timestamp, Witness};
pub(crate) use findings::{Claims, Completion, Findings, PaceComparison, RunEnd};
pub(crate) use greedy::Greedy;
pub(crate) use log::{LoggedMove, MoveLog};
pub(crate) use occupancy::{Move, Occupancy, Place, Places};
pub(crate) use referee::Referee;
