//! One tool each. The crate's root exports them.

pub mod analyse;
pub mod bound;
pub mod experiment;
pub mod explore;
pub mod import;
