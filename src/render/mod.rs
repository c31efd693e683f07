//! Pictures and plots. Each is drawn as SVG, and other formats are made from that.

pub mod footage;
pub mod gif;
mod glyph;
mod look;
mod palette;
pub mod picture;
pub mod plot;
pub mod raster;
pub mod viewer;
