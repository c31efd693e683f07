//! Pictures and plots. Each is drawn as SVG, and other formats are made from that.

pub mod raster;
