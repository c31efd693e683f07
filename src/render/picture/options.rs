//! What the user may choose about a picture.

use std::ops::RangeInclusive;

use super::{Colouring, Crop};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::base::setters::{check_range, setters};
use crate::render::Format;
use crate::runtime::Moment;

/// The settings of [`draw_instance`](crate::render::draw_instance) and
/// [`draw_trace`](crate::render::draw_trace).
#[derive(Clone, Debug)]
#[must_use]
pub struct PictureOptions {
    pub(crate) format: Format,
    pub(crate) start: Option<Moment>,
    pub(crate) until: Option<Moment>,
    pub(crate) moments: Vec<Moment>,
    pub(crate) colour: Colouring,
    pub(crate) crop: Option<Crop>,
    pub(crate) title: Option<String>,
    pub(crate) legend: bool,
    pub(crate) numbers: Option<bool>,
    pub(crate) width: u32,
    pub(crate) frames: u32,
    pub(crate) progress: Progress,
}

impl Default for PictureOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl PictureOptions {
    pub(crate) const WIDTHS: RangeInclusive<u32> = 400..=4000;
    pub(crate) const FRAMES: RangeInclusive<u32> = 2..=1000;

    /// An SVG of everything, 900 pixels wide, coloured by state. Of a trace it shows the end.
    pub fn new() -> Self {
        Self {
            format: Format::Svg,
            start: None,
            until: None,
            moments: Vec::new(),
            colour: Colouring::State,
            crop: None,
            title: None,
            legend: true,
            numbers: None,
            width: 900,
            frames: 120,
            progress: Progress::new(),
        }
    }

    setters! {
        /// Sets the format. A GIF of a trace is an animation.
        format: Format,
        /// Starts an animation at this moment, just before any faults that happen at it.
        start: Moment,
        /// Draws a trace at this moment, or animates it up to there.
        until: Moment,
        /// Draws up to 20 moments of a trace side by side.
        moments: impl IntoIterator<Item = Moment> => Vec::from_iter(moments),
        /// Chooses what a particle's colour shows, as in `.colour("battery".parse()?)`.
        colour: Colouring,
        /// Shows only this part.
        crop: Crop,
        /// Sets the text above the picture. An empty title leaves out any warning there too.
        title: impl Into<String> => Some(title.into()),
        /// With `false`, leaves out the legend.
        legend: bool,
        /// Whether particles of a trace have their numbers, and each moment shows who acted. By
        /// default only those of a counterexample do.
        numbers: bool,
        /// Sets the width, from 400 to 4,000 pixels. The height follows from what is shown.
        width: u32,
        /// Sets the most frames that an animation has, from 2 to 1,000. The default is 120.
        frames: u32,
        /// Reports the replay here.
        progress: &Progress => progress.clone(),
    }

    pub(crate) fn check(&self) -> Result<()> {
        check_range("width", self.width, Self::WIDTHS)?;
        check_range("frames", self.frames, Self::FRAMES)
    }
}
