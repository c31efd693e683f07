//! Measurements of instances and of many runs.

pub mod dilation;
