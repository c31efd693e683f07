//! Draws curves of means with their confidence intervals as SVG.

use std::fmt::{self, Formatter};

use super::axis::{Axis, Scale};
use crate::analysis::study::{Curve, Curves};
use crate::render::raster::{FONT_FAMILY, escape};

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

/// With more points than this, markers and bars would run together, so the interval is a band.
const MOST_MARKERS: usize = 40;

const FRAME_WIDTH: f64 = 440.0;
const FRAME_HEIGHT: f64 = 290.0;
const TOP: f64 = 32.0;
const BOTTOM: f64 = 50.0;
const FONT_SIZE: f64 = 13.0;
const LEGEND_ROW: f64 = 19.0;
const NOTE_ROW: f64 = 15.0;
const LONGEST_LABEL: usize = 70;

pub(super) struct Chart<'a> {
    /// Of x, then of y.
    titles: [&'a str; 2],
    x: Axis,
    y: Axis,
    curves: Curves,
    caption: String,
    legend: Vec<String>,
    notes: Vec<String>,
    /// The frame's left edge, which leaves room for the labels of y.
    left: f64,
}

impl<'a> Chart<'a> {
    pub(super) fn new(
        curves: Curves,
        titles: [&'a str; 2],
        scale: Scale,
        empty_cells: usize,
    ) -> Self {
        let curves = curves.without_strays();
        let points = || curves.0.iter().flat_map(|curve| &curve.points);
        let x = Axis::around(scale, points().map(|&(x, _)| x));
        let y = Axis::around(
            scale,
            points().flat_map(|(_, y)| y.bounds().into_iter().chain([y.value])),
        );
        let (caption, legend) = curves.labels();
        let mut notes: Vec<String> = curves
            .0
            .iter()
            .filter_map(Curve::caveat)
            .map(|caveat| format!("Note: {caveat}."))
            .collect();
        if curves.0.iter().any(|curve| !curve.incomplete.is_empty()) {
            notes.push("Hollow: the mean leaves out trials that hit the limit or failed, and is in no fit.".into());
        }
        if empty_cells > 0 {
            notes.push(format!(
                "Not drawn: {empty_cells} of the cells, where every trial hit the limit or failed."
            ));
        }
        notes.sort();
        notes.dedup();
        let shorten = |text: &String| text.chars().take(LONGEST_LABEL).collect::<String>();
        Self {
            left: 38.0 + widest(y.ticks.iter().filter_map(|tick| tick.label.as_ref())),
            caption: shorten(&caption),
            legend: legend
                .iter()
                .filter(|_| legend.len() > 1)
                .map(shorten)
                .collect(),
            titles,
            notes,
            x,
            y,
            curves,
        }
    }

    fn across(&self, x: f64) -> f64 {
        self.left + FRAME_WIDTH * self.x.share(x)
    }

    fn down(&self, y: f64) -> f64 {
        TOP + FRAME_HEIGHT * (1.0 - self.y.share(y))
    }

    fn draw_axes(&self, f: &mut Formatter) -> fmt::Result {
        let (left, bottom) = (self.left, TOP + FRAME_HEIGHT);
        let grid =
            |f: &mut Formatter, path| writeln!(f, r##"<path d="{path}" stroke="#e4e4e4"/>"##);
        let mut marks = String::new();
        for tick in &self.x.ticks {
            let x = self.across(tick.value);
            marks += &format!(
                "M{x:.1} {bottom}v{}",
                if tick.label.is_some() { 5 } else { 3 }
            );
            if let Some(label) = &tick.label {
                grid(f, format!("M{x:.1} {TOP}V{bottom}"))?;
                text(f, [x, bottom + 19.0], "middle", label)?;
            }
        }
        for tick in &self.y.ticks {
            let y = self.down(tick.value);
            marks += &format!(
                "M{left} {y:.1}h-{}",
                if tick.label.is_some() { 5 } else { 3 }
            );
            if let Some(label) = &tick.label {
                grid(f, format!("M{left} {y:.1}h{FRAME_WIDTH}"))?;
                text(f, [left - 8.0, y + 4.5], "end", label)?;
            }
        }
        writeln!(
            f,
            r##"<path d="M{left} {TOP}v{FRAME_HEIGHT}h{FRAME_WIDTH}{marks}" fill="none" stroke="#222"/>"##
        )?;
        text(
            f,
            [left + FRAME_WIDTH / 2.0, bottom + 40.0],
            "middle",
            self.titles[0],
        )?;
        writeln!(f, r#"<g transform="rotate(-90)">"#)?;
        text(
            f,
            [-TOP - FRAME_HEIGHT / 2.0, 19.0],
            "middle",
            self.titles[1],
        )?;
        writeln!(f, "</g>")
    }

    fn draw_curve(
        &self,
        f: &mut Formatter,
        Curve {
            points, incomplete, ..
        }: &Curve,
        marker: &str,
    ) -> fmt::Result {
        let at = |x, y| format!("{:.1} {:.1}", self.across(x), self.down(y));
        let means: Vec<_> = points.iter().map(|&(x, y)| at(x, y.value)).collect();
        writeln!(
            f,
            r#"<path d="M{}" fill="none" stroke-width="1.4" stroke-linejoin="round"/>"#,
            means.join("L")
        )?;
        if points.len() > MOST_MARKERS && incomplete.is_empty() {
            let lower = points.iter().map(|&(x, y)| at(x, y.bounds()[0]));
            let upper = points.iter().rev().map(|&(x, y)| at(x, y.bounds()[1]));
            let outline = lower.chain(upper).collect::<Vec<_>>().join("L");
            return writeln!(
                f,
                r#"<path d="M{outline}z" stroke="none" fill-opacity="0.25"/>"#
            );
        }
        for (&(x, y), mean) in points.iter().zip(&means) {
            if y.margin.is_some() {
                let [low, high] = y.bounds().map(|bound| at(x, bound));
                writeln!(
                    f,
                    r#"<path d="M{low}L{high}m-4 0h8M{low}m-4 0h8" fill="none"/>"#
                )?;
            }
            let style = if incomplete.contains(&x) {
                r#"fill="white""#
            } else {
                r#"stroke="none""#
            };
            writeln!(f, r#"<path d="M{mean}{marker}" {style}/>"#)?;
        }
        Ok(())
    }
}

impl fmt::Display for Chart<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let legend_left = self.left + FRAME_WIDTH + 16.0;
        let width = legend_left
            + if self.legend.is_empty() {
                16.0
            } else {
                38.0 + widest(&self.legend)
            };
        let notes_top =
            TOP + (FRAME_HEIGHT + BOTTOM).max(LEGEND_ROW * (self.legend.len() + 1) as f64);
        let height = notes_top + NOTE_ROW * self.notes.len() as f64;
        let [x_title, y_title] = self.titles.map(escape);
        writeln!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="{FONT_FAMILY}" font-size="{FONT_SIZE}">"#
        )?;
        writeln!(
            f,
            "<title>{y_title} against {x_title}: means with 95% confidence intervals</title>"
        )?;
        writeln!(
            f,
            r#"<rect width="{width}" height="{height}" fill="white"/>"#
        )?;
        self.draw_axes(f)?;
        let caption = if self.curves.0.is_empty() {
            "No trial has this measurement"
        } else {
            &self.caption
        };
        text(f, [self.left, TOP - 13.0], "start", caption)?;
        for (place, curve) in self.curves.0.iter().enumerate() {
            let (colour, marker) = (
                COLOURS[place % COLOURS.len()],
                MARKERS[place % MARKERS.len()],
            );
            let row = TOP + LEGEND_ROW * (place as f64 + 0.5);
            writeln!(f, r#"<g fill="{colour}" stroke="{colour}">"#)?;
            self.draw_curve(f, curve, marker)?;
            if let Some(label) = self.legend.get(place) {
                writeln!(
                    f,
                    r#"<path d="M{legend_left} {row}h22" stroke-width="1.4"/>"#
                )?;
                if curve.points.len() <= MOST_MARKERS {
                    writeln!(
                        f,
                        r#"<path d="M{legend_left} {row}m11 0{marker}" stroke="none"/>"#
                    )?;
                }
                text(f, [legend_left + 28.0, row + 4.5], "start", label)?;
            }
            writeln!(f, "</g>")?;
        }
        for (row, note) in (0..).zip(&self.notes) {
            writeln!(f, r#"<g font-size="9.5">"#)?;
            text(
                f,
                [10.0, notes_top + 8.0 + NOTE_ROW * f64::from(row)],
                "start",
                note,
            )?;
            writeln!(f, "</g>")?;
        }
        writeln!(f, "</svg>")
    }
}

fn text(f: &mut Formatter, [x, y]: [f64; 2], anchor: &str, content: &str) -> fmt::Result {
    let content = escape(content);
    writeln!(
        f,
        r##"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" fill="#222" stroke="none">{content}</text>"##
    )
}

/// An estimate from the width of a digit, which few lower-case letters exceed.
fn widest<'a>(texts: impl IntoIterator<Item = &'a String>) -> f64 {
    let longest = texts.into_iter().map(|text| text.chars().count()).max();
    (longest.unwrap_or(0) as f64 * 0.556 * FONT_SIZE).ceil()
}
