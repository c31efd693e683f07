//! Measurements of instances and of many runs.

pub mod dilation;
pub mod statistics;
pub mod study;
pub mod sweep;
