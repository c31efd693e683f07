//! What every part shares, and that knows nothing of particles.

pub(crate) mod error;
pub(crate) mod flaw;
#[cfg(feature = "draw")]
pub(crate) mod font;
pub(crate) mod hash;
pub(crate) mod host;
pub(crate) mod input;
pub(crate) mod message;
pub(crate) mod output;
pub(crate) mod progress;
pub(crate) mod setters;
pub(crate) mod wording;
