//! Sweeps of many runs, and their statistics.

pub(crate) mod columns;
pub(crate) mod metrics_file;
pub(crate) mod statistics;
pub(crate) mod study;
pub(crate) mod sweep;
