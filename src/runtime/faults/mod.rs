//! Faults, which happen while no thread is at work.
//!
//! `World::aim` decides where one can take effect, and changes nothing. `World::strike` then makes
//! it happen there. Both look only around the fault's nodes, unless those are drawn at random.

mod aim;
mod strike;

pub(crate) use strike::Struck;
