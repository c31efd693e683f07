//! Measurements of instances and of many runs.

pub(crate) mod dilation;
pub(crate) mod statistics;
pub(crate) mod study;
pub(crate) mod sweep;
