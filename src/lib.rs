//! A concurrent simulator of the Universal Coating algorithm for programmable matter.

#[doc(hidden)]
pub mod cli;
mod error;
mod instance;
mod lattice;
mod output;

pub use error::{Error, ErrorKind, Result};
pub use instance::{Arrangement, Instance, Shape};
pub use lattice::Node;
