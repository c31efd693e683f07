//! Pictures of instances and traces, figures of sweeps, and the viewer's page.
//!
//! Each picture is drawn as SVG, and the other formats are made from that.
//!
//! ```
//! use coat_actors::render::{Format, PictureOptions, ViewOptions, draw_trace, view};
//! use coat_actors::{Arrangement, Instance, Moment, Options, Registry, coat};
//!
//! # let folder = tempfile::tempdir()?;
//! # let trace = folder.path().join("run.trace");
//! let instance = Instance::generate(&"hexagon:2".parse()?, 40, Arrangement::Blob, 1)?;
//! coat(&instance, &Options::new(1).trace(&trace))?;
//!
//! let registry = Registry::built_in();
//! let options = PictureOptions::new().format(Format::Pdf).until(Moment::Round(10));
//! assert!(draw_trace(&registry, &trace, &options)?.bytes.starts_with(b"%PDF"));
//! assert!(view(&registry, &trace, &ViewOptions::new())?.html.contains("<canvas"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod draw;
mod drawing;
mod figures;
mod font;
mod gif;
pub(crate) mod glyph;
mod image;
pub(crate) mod palette;
mod pdf;
mod picture;
mod plot;
mod raster;
mod scale;
mod sprites;
mod story;
mod trace_pictures;
mod view;
pub(crate) mod viewer;

pub use draw::{draw_instance, draw_system, draw_trace};
pub use figures::{Figures, PlotOptions, draw_analysis, plot};
pub use image::{Format, Image};
pub use picture::{Colouring, Crop, PictureOptions};
pub(crate) use plot::PrintSize;
pub use view::{ViewOptions, view};
pub use viewer::Page;
