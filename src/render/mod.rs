//! Pictures and plots. Each is drawn as SVG, and other formats are made from that.

pub(crate) mod gif;
pub(crate) mod glyph;
pub(crate) mod palette;
pub(crate) mod pdf;
pub(crate) mod picture;
pub(crate) mod plot;
pub(crate) mod raster;
pub(crate) mod trace_pictures;
pub(crate) mod viewer;
