//! Measurements of instances, of one run and of many.

pub(crate) mod columns;
pub(crate) mod dilation;
pub(crate) mod metrics_file;
pub(crate) mod proof;
pub(crate) mod statistics;
pub(crate) mod study;
pub(crate) mod sweep;
