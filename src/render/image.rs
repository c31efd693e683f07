//! A finished picture, and the formats that it can have.

use std::str::FromStr;

use super::font::MissingCharacters;
use super::{pdf, raster};
use crate::base::error::{Error, Result};
use crate::base::message::Warning;
use crate::base::output::Kind;
use crate::base::wording::Thousands;
use crate::run::Playback;

/// A picture or a figure.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Image {
    /// The content of its file.
    pub bytes: Vec<u8>,
    /// What the user should know about it.
    pub warnings: Vec<Warning>,
}

/// The format of an [`Image`]. It parses from the extension of a file's name, such as `png`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Format {
    /// Vectors, as text.
    Svg,
    /// Pixels.
    Png,
    /// Vectors, with the font embedded.
    Pdf,
    /// An animation of a run.
    Gif,
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        [Self::Svg, Self::Png, Self::Pdf, Self::Gif]
            .into_iter()
            .find(|format| format.extension().eq_ignore_ascii_case(text))
            .ok_or_else(|| Error::input("the format must be svg, png, pdf or gif"))
    }
}

impl Format {
    /// One still picture.
    pub(super) fn image(self, svg: &str, dots_per_inch: f32) -> Result<Image> {
        let mut missing = MissingCharacters::default();
        Ok(Image {
            bytes: self.encode(svg, dots_per_inch, &mut missing)?,
            warnings: Vec::from_iter(missing.warning()),
        })
    }

    pub(super) fn extension(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Png => "png",
            Self::Pdf => "pdf",
            Self::Gif => "gif",
        }
    }

    pub(crate) fn kind(self) -> Kind {
        match self {
            Self::Svg => Kind::Svg,
            Self::Png => Kind::Png,
            Self::Pdf => Kind::Pdf,
            Self::Gif => Kind::Gif,
        }
    }

    /// Only a PNG has a resolution.
    pub(super) fn encode(
        self,
        svg: &str,
        dots_per_inch: f32,
        missing: &mut MissingCharacters,
    ) -> Result<Vec<u8>> {
        match self {
            Self::Svg => Ok(svg.into()),
            Self::Png => raster::png(&raster::parse(svg, missing)?, dots_per_inch),
            Self::Pdf => Ok(pdf::pdf(&raster::parse(svg, missing)?)),
            Self::Gif => Err(Error::input(
                "a figure can be SVG, PNG or PDF, and not a GIF",
            )),
        }
    }
}

/// If the replay has run into the cut of a truncated trace.
pub(super) fn warning_of_cut(replay: &Playback) -> Option<Warning> {
    let last = Thousands(replay.tally.activations);
    let text =
        format!("the trace is truncated; it is shown up to the cut, after activation {last}");
    replay.is_cut_short().then(|| Warning::new(text))
}
