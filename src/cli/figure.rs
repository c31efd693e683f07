//! The formats in which a figure is written.

use std::path::Path;

use clap::ValueEnum;

use crate::error::{Error, Result};
use crate::output::{Kind, write_whole};
use crate::render::plot::Chart;
use crate::render::{pdf, raster};

/// Over 300 dots an inch when a chart is five inches wide.
pub(super) const CHART_SCALE: f32 = 3.0;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum FigureFormat {
    Svg,
    Png,
    Pdf,
}

impl FigureFormat {
    pub(super) fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        Self::from_str(&extension, true)
            .map_err(|_| Error::input("the name must end in .svg, .png or .pdf").at(path.display()))
    }

    pub(super) fn extension(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Png => "png",
            Self::Pdf => "pdf",
        }
    }

    pub(super) fn kind(self) -> Kind {
        match self {
            Self::Svg => Kind::Svg,
            Self::Png => Kind::Png,
            Self::Pdf => Kind::Pdf,
        }
    }

    /// A PNG has `scale` pixels to each of the SVG's.
    pub(super) fn encode(self, svg: &str, scale: f32) -> Result<Vec<u8>> {
        match self {
            Self::Svg => Ok(svg.into()),
            Self::Png => raster::png(svg, scale),
            Self::Pdf => pdf::pdf(svg),
        }
    }

    pub(super) fn write_chart(self, path: &Path, chart: &Chart) -> Result<()> {
        let bytes = self.encode(&chart.to_string(), CHART_SCALE)?;
        write_whole(path, |out| out.write_all(&bytes))
    }
}
