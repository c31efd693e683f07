//! What the user may choose about figures.

use std::collections::BTreeSet;

use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::base::setters::{setters, strings};
use crate::render::Format;
use crate::render::plot::{Chart, PrintSize, Scale};
use crate::runtime::Outcome;
use crate::tools::experiment::columns::{Choice, parse_column};

/// The settings of [`plot`](super::plot).
///
/// Choosing any column, or the label of an axis, gives that one figure in place of the usual ones.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct PlotOptions {
    pub(crate) x: Option<String>,
    pub(crate) y: Vec<String>,
    pub(crate) by: Vec<String>,
    pub(crate) panels: Vec<String>,
    pub(crate) filters: Vec<String>,
    pub(crate) include: Vec<Outcome>,
    pub(crate) log_x: bool,
    pub(crate) log_y: bool,
    pub(crate) title: Option<String>,
    pub(crate) x_label: Option<String>,
    pub(crate) y_label: Option<String>,
    pub(crate) size: Option<String>,
    pub(crate) formats: Option<Vec<Format>>,
    pub(crate) overwrite: bool,
    pub(crate) progress: Progress,
}

impl PlotOptions {
    /// The usual figures, as SVG and PNG.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// Chooses the column to draw across. The default is `particles`, or for metrics `round`.
        x: impl Into<String> => Some(x.into()),
        /// Chooses the columns to draw upwards. The default is `rounds`, or each measure.
        y: impl IntoIterator<Item = impl ToString> => strings(y),
        /// Gives a colour to each value of these columns. Whatever else varies gets panels.
        by: impl IntoIterator<Item = impl ToString> => strings(by),
        /// Gives a panel to each value of these columns.
        panels: impl IntoIterator<Item = impl ToString> => strings(panels),
        /// Keeps only the rows that pass all these tests, such as `particles>=200`.
        filters: impl IntoIterator<Item = impl ToString> => strings(filters),
        /// Takes the trials with these outcomes into the means too: `Limit`, `Stuck` or `Stranded`.
        include: impl IntoIterator<Item = Outcome> => Vec::from_iter(include),
        /// Makes the x axis logarithmic.
        log_x: bool,
        /// Makes the y axis logarithmic.
        log_y: bool,
        /// Sets the text above each figure. The default is what all its series share.
        title: impl Into<String> => Some(title.into()),
        /// Sets the title of the x axis.
        x_label: impl Into<String> => Some(x_label.into()),
        /// Sets the title of the y axis.
        y_label: impl Into<String> => Some(y_label.into()),
        /// Sets each figure's size on paper, such as `85x60mm` or `3.4x2.5in`. Its text is then
        /// 7 or 8 pt. By default a figure takes the room that it needs.
        size: impl Into<String> => Some(size.into()),
        /// Chooses the formats in which each figure is written: any of SVG, PNG and PDF.
        formats: impl IntoIterator<Item = Format> => Vec::from_iter(formats),
        /// Lets a figure or a table replace a file of another kind.
        overwrite: bool,
        /// Reports the files that have been read here, and then the figures that have been drawn.
        progress: &Progress => progress.clone(),
    }

    /// With each column spelled as in a file's header.
    pub(super) fn normalised(mut self) -> Result<Self> {
        let lists = [&mut self.y, &mut self.by, &mut self.panels];
        for column in lists.into_iter().flatten().chain(&mut self.x) {
            *column = parse_column(column)?;
        }
        Ok(self)
    }

    pub(super) fn print_size(&self) -> Result<Option<PrintSize>> {
        let size = self.size.as_deref().map(str::parse).transpose();
        size.map_err(|error: Error| error.at("`size`"))
    }

    pub(super) fn chosen_formats(&self) -> BTreeSet<Format> {
        let formats = self
            .formats
            .as_deref()
            .unwrap_or(&[Format::Svg, Format::Png]);
        formats.iter().copied().collect()
    }

    pub(super) fn has_choice(&self) -> bool {
        [&self.x, &self.x_label, &self.y_label]
            .iter()
            .any(|given| given.is_some())
            || [&self.y, &self.by, &self.panels]
                .iter()
                .any(|given| !given.is_empty())
    }

    pub(super) fn choice(&self, usual_x: &str, usual_y: &str) -> Choice {
        Choice {
            x: self.x.clone().unwrap_or(usual_x.into()),
            y: if self.y.is_empty() {
                vec![usual_y.into()]
            } else {
                self.y.clone()
            },
            by: self.by.clone(),
            panels: self.panels.clone(),
        }
    }

    pub(super) fn restyle(&self, mut chart: Chart) -> Chart {
        for (own, given) in chart.titles.iter_mut().chain([&mut chart.caption]).zip([
            &self.x_label,
            &self.y_label,
            &self.title,
        ]) {
            given.iter().for_each(|text| own.clone_from(text));
        }
        let scales = [(self.log_x, chart.scales[0]), (self.log_y, chart.scales[1])];
        chart.with_scales(
            scales.map(|(is_asked, own)| if is_asked { Scale::Logarithmic } else { own }),
        )
    }
}
