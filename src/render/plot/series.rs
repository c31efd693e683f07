//! One set of points, and how it is drawn.

use std::fmt::{self, Formatter};

use super::axis::Frame;
use crate::tools::experiment::study::{Fit, Model, Point};

/// Okabe and Ito's colours, which stay apart for colour-blind readers. Their yellow is too faint.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
];

/// Circle, square, triangle, diamond and inverted triangle, for print in grey. Five shapes and
/// seven colours give 35 different pairs.
const MARKERS: [&str; 5] = [
    "m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0z",
    "m-2.9-2.9h5.8v5.8h-5.8z",
    "m0-4.2l3.9 6.8h-7.8z",
    "m0-4.2l4.2 4.2l-4.2 4.2l-4.2-4.2z",
    "m0 4.2l3.9-6.8h-7.8z",
];

/// For lines without markers, once the colours repeat.
const DASHES: [&str; 4] = ["6 2", "3 2", "8 2 2 2", "11 5"];

/// With more points than this, markers and bars would run together, so the interval is a band.
const MOST_MARKERS: usize = 40;

#[derive(Default)]
pub(super) struct Series {
    /// Its row of the legend, which decides its colour and its marker in every panel.
    pub style: usize,
    /// Which of the figure's columns it draws upwards.
    pub column: usize,
    pub points: Vec<Point>,
    pub manner: Manner,
    pub fits: Vec<Fit>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Manner {
    /// Markers, unless there are too many, and a line through them.
    #[default]
    Joined,
    Scattered,
    Line,
}

impl Series {
    /// Opens a group that has the style's colour.
    fn begin(f: &mut Formatter, style: usize) -> fmt::Result {
        let colour = COLOURS[style % COLOURS.len()];
        writeln!(f, r#"<g fill="{colour}" stroke="{colour}">"#)
    }

    fn has_markers(&self) -> bool {
        match self.manner {
            Manner::Joined => self.points.len() <= MOST_MARKERS || self.has_hollow_points(),
            Manner::Scattered => true,
            Manner::Line => self.points.len() == 1,
        }
    }

    fn marker(&self) -> &'static str {
        MARKERS[self.style % MARKERS.len()]
    }

    fn dashes(&self) -> String {
        match (self.style / COLOURS.len()).checked_sub(1) {
            Some(round) if !self.has_markers() => {
                format!(r#" stroke-dasharray="{}""#, DASHES[round % DASHES.len()])
            }
            _ => String::new(),
        }
    }

    pub(super) fn has_hollow_points(&self) -> bool {
        self.points.iter().any(Point::is_hollow)
    }

    /// A fit through two points would only repeat the line that joins them.
    pub(super) fn fit(&self, model: Option<Model>) -> Option<&Fit> {
        let mut fits = self.fits.iter();
        fits.find(|fit| Some(fit.model) == model && fit.points > 2)
    }

    pub(super) fn draw(
        &self,
        f: &mut Formatter,
        frame: &Frame,
        model: Option<Model>,
    ) -> fmt::Result {
        let path = |points: &mut dyn Iterator<Item = [f64; 2]>| {
            let mut corners: Vec<_> = points.map(|point| frame.at(point)).collect();
            corners.dedup();
            corners.join("L")
        };
        Self::begin(f, self.style)?;
        if let Some(fit) = self.fit(model) {
            writeln!(
                f,
                r#"<path d="{}" fill="none" stroke-width="1.4" stroke-dasharray="1.4 2.8"/>"#,
                frame.segment(fit.ends())
            )?;
        }
        if self.manner != Manner::Scattered && self.points.len() > 1 {
            let line = path(&mut self.points.iter().map(|it| [it.x, it.y.value]));
            writeln!(
                f,
                r#"<path d="M{line}" fill="none" stroke-width="1.4" stroke-linejoin="round"{}/>"#,
                self.dashes()
            )?;
        }
        if self.has_markers() {
            self.points
                .iter()
                .try_for_each(|point| self.draw_point(f, point, frame))?;
        } else if self.points.iter().any(|it| it.y.margin().is_some()) {
            let side = |side: usize| {
                self.points
                    .iter()
                    .map(move |it| [it.x, it.y.bounds()[side]])
            };
            let outline = path(&mut side(0).chain(side(1).rev()));
            writeln!(
                f,
                r#"<path d="M{outline}z" stroke="none" fill-opacity="0.25"/>"#
            )?;
        }
        writeln!(f, "</g>")
    }

    /// Its sample in the legend, 22 wide.
    pub(super) fn draw_key(&self, f: &mut Formatter, [left, middle]: [f64; 2]) -> fmt::Result {
        Self::begin(f, self.style)?;
        if self.manner != Manner::Scattered {
            writeln!(
                f,
                r#"<path d="M{left:.1} {middle:.1}h22" stroke-width="1.4"{}/>"#,
                self.dashes()
            )?;
        }
        if self.has_markers() {
            writeln!(
                f,
                r#"<path d="M{left:.1} {middle:.1}m11 0{}" stroke="none"/>"#,
                self.marker()
            )?;
        }
        writeln!(f, "</g>")
    }

    fn draw_point(&self, f: &mut Formatter, point: &Point, frame: &Frame) -> fmt::Result {
        let Point { x, y, .. } = *point;
        if y.margin().is_some() {
            let [low, high] = y.bounds().map(|bound| frame.at([x, bound]));
            // A bar that runs off the axis has no end there.
            let foot = match frame.axes[1].holds(y.bounds()[0]) {
                true => format!("M{low}m-4 0h8"),
                false => String::new(),
            };
            writeln!(f, r#"<path d="M{low}L{high}m-4 0h8{foot}" fill="none"/>"#)?;
        }
        let style = if point.is_hollow() {
            r#"fill="white""#
        } else {
            r#"stroke="none""#
        };
        writeln!(
            f,
            r#"<path d="M{}{}" {style}/>"#,
            frame.at([x, y.value]),
            self.marker()
        )
    }
}
