//! Sweeps of many seeded trials, and their statistics.
//!
//! ```
//! use coat_actors::experiment::{SummaryOptions, SweepOptions, summarise, sweep};
//! use coat_actors::{AnyAlgorithm, Coating};
//!
//! # let folder = tempfile::tempdir()?;
//! # let file = folder.path().join("blobs.csv");
//! let options = SweepOptions::new().object("hexagon:2".parse()?).particles([20, 40]).trials(3);
//! let report = sweep(&[AnyAlgorithm::of::<Coating>()?], &file, &options)?;
//! assert_eq!((report.successes, report.total), (6, 6));
//!
//! let tables = summarise(&[&file], &SummaryOptions::new())?;
//! assert_eq!(tables.summary.to_csv().lines().count(), 1 + 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod columns;
pub(crate) mod filter;
pub(crate) mod metrics_file;
pub(crate) mod statistics;
pub(crate) mod study;
mod summary;
pub(crate) mod sweep;
pub(crate) mod typed_columns;

pub use study::Table;
pub(crate) use summary::read_study;
pub use summary::{SummaryOptions, Tables, summarise};
pub use sweep::{SweepFile, SweepOptions, SweepReport, TrialId, run_trial, sweep};
