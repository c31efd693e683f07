//! Faults, which happen between two legs, while no thread is at work.
//!
//! [`aim`] decides where one can take effect, and changes nothing. `World::strike` then makes it
//! happen there, in a run and in its replay alike.

mod aim;
mod strike;

pub(crate) use aim::aim;
