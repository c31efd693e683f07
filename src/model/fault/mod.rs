//! Faults: their kinds, how they are asked for, and what is known of them afterwards.
//!
//! A [`FaultEvent`] says when a fault of some [`FaultKind`] is to happen, and at which [`FaultPlace`].
//! `runtime/faults/` makes it happen, which gives a [`FaultReport`]. A run's `Damage` holds those.

mod damage;
mod event;
mod kind;
mod place;
mod report;

pub(crate) use damage::{Bereft, Damage, Excuse};
pub use event::FaultEvent;
pub(crate) use event::{When, check_events};
pub use kind::FaultKind;
pub use place::FaultPlace;
pub(crate) use place::Target;
pub use report::{FaultRefusal, FaultReport, RefusalReason};
