//! Lays out a chart as SVG: panels, a legend and notes.

use std::fmt::{self, Formatter};

use super::axis::{Axis, Scale};
use super::series::{Manner, Series};
use crate::render::raster::{FONT_FAMILY, escape};

/// The size of a frame, alone or among others.
const LARGE_FRAME: [f64; 2] = [440.0, 290.0];
const SMALL_FRAME: [f64; 2] = [230.0, 160.0];
const COLUMN_GAP: f64 = 26.0;
const TOP: f64 = 32.0;
const PANEL_TITLE_ROW: f64 = 20.0;
const FONT_SIZE: f64 = 13.0;
const NOTE_SIZE: f64 = 9.5;
const LEGEND_ROW: f64 = 19.0;
const NOTE_ROW: f64 = 15.0;
const LONGEST_LABEL: usize = 90;

#[derive(Default)]
pub(crate) struct Chart {
    /// Of x, then of y.
    pub titles: [String; 2],
    pub scales: [Scale; 2],
    pub caption: String,
    /// If x is no number, what its values 0, 1, … stand for.
    pub(super) x_names: Vec<String>,
    pub(super) panels: Vec<Panel>,
    /// Whether each panel fits its own series, and not those of all.
    pub(super) has_own_axes: bool,
    /// By style. It is drawn if it has more than one row.
    pub(super) legend: Vec<String>,
    pub(super) notes: Vec<String>,
}

#[derive(Default)]
pub(super) struct Panel {
    pub title: String,
    pub series: Vec<Series>,
}

impl Chart {
    /// Drops the points that a logarithmic axis cannot show, and says so.
    pub(crate) fn with_scales(mut self, [x, y]: [Scale; 2]) -> Self {
        self.scales = [
            if self.x_names.is_empty() {
                x
            } else {
                Scale::Linear
            },
            y,
        ];
        let mut dropped = 0;
        for series in self.panels.iter_mut().flat_map(|panel| &mut panel.series) {
            dropped += series.points.len();
            series
                .points
                .retain(|&(x, y)| self.scales[0].can_show(x) && self.scales[1].can_show(y.value));
            dropped -= series.points.len();
        }
        if dropped > 0 {
            self.notes.push(format!(
                "Not drawn: {dropped} of the points, which are not above zero."
            ));
        }
        self
    }

    /// Makes x a list of names. The series stand a little apart, so that their bars can be seen.
    pub(super) fn with_x_names(mut self, names: &[String]) -> Self {
        const SPREAD: f64 = 0.5;
        let styles = self.legend.len() as f64;
        for series in self
            .panels
            .iter_mut()
            .flat_map(|panel| &mut panel.series)
            .filter(|_| !names.is_empty())
        {
            let shift = SPREAD * ((series.style as f64 + 0.5) / styles - 0.5);
            series
                .points
                .iter_mut()
                .map(|(x, _)| x)
                .chain(&mut series.hollow)
                .for_each(|x| *x += shift);
            series.manner = Manner::Scattered;
        }
        self.x_names = names.iter().map(|name| shorten(name, 30)).collect();
        self
    }

    fn series(&self) -> impl Iterator<Item = &Series> {
        self.panels.iter().flat_map(|panel| &panel.series)
    }

    fn axes_around(&self, panels: &[Panel], width: f64, steps: f64) -> [Axis; 2] {
        let points = || {
            panels
                .iter()
                .flat_map(|panel| &panel.series)
                .flat_map(|series| &series.points)
        };
        // An interval may reach below zero although no value can.
        let floor = if points().all(|(_, y)| y.value >= 0.0) {
            0.0
        } else {
            f64::MIN
        };
        let heights = points().flat_map(|(_, y)| y.bounds().into_iter().chain([y.value]));
        let y = Axis::around(self.scales[1], heights.map(|value| value.max(floor)), steps);
        let along = |steps| Axis::around(self.scales[0], points().map(|&(x, _)| x), steps);
        let x = match self.x_names.is_empty() {
            true => along((width / (widest(labels(&along(steps))) + 8.0)).clamp(3.0, steps)),
            false => Axis::of_names(&self.x_names),
        };
        [x, y]
    }

    fn axis_title(&self, axis: usize) -> String {
        let remark = if self.scales[axis] == Scale::Logarithmic {
            " (log scale)"
        } else {
            ""
        };
        shorten(&self.titles[axis], LONGEST_LABEL) + remark
    }
}

impl fmt::Display for Chart {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        Geometry::new(self).draw(f)
    }
}

struct Geometry<'a> {
    chart: &'a Chart,
    /// Of x and y: one pair for all panels, or one for each.
    axes: Vec<[Axis; 2]>,
    frame: [f64; 2],
    columns: usize,
    column_gap: f64,
    /// The first frame's left edge, which leaves room for the labels of y.
    left: f64,
    /// The height above a frame, for its title, and below it, for the labels of x.
    above: f64,
    below: f64,
    has_slanted_labels: bool,
}

impl<'a> Geometry<'a> {
    fn new(chart: &'a Chart) -> Self {
        let is_alone = chart.panels.len() <= 1;
        let (frame, steps) = if is_alone {
            (LARGE_FRAME, 8.0)
        } else {
            (SMALL_FRAME, 5.0)
        };
        let groups = match chart.has_own_axes {
            true => chart.panels.chunks(1).collect(),
            false => vec![&chart.panels[..]],
        };
        let axes: Vec<_> = groups
            .into_iter()
            .map(|panels| chart.axes_around(panels, frame[0], steps))
            .collect();
        let [x_labels, y_labels] =
            [0, 1].map(|axis| widest(axes.iter().flat_map(|pair| labels(&pair[axis]))));
        let has_slanted_labels =
            (widest(&chart.x_names) + 4.0) * chart.x_names.len() as f64 > frame[0];
        let slant = if has_slanted_labels {
            (0.6 * x_labels).round()
        } else {
            0.0
        };
        Self {
            columns: match chart.panels.len() {
                count @ ..=3 => count.max(1),
                4 => 2,
                count => ((count as f64).sqrt().ceil() as usize).min(6),
            },
            column_gap: COLUMN_GAP + if chart.has_own_axes { y_labels } else { 0.0 },
            left: (38.0 + y_labels).max(slant),
            above: if is_alone { 0.0 } else { PANEL_TITLE_ROW },
            below: 28.0 + slant,
            has_slanted_labels,
            chart,
            axes,
            frame,
        }
    }

    fn corner(&self, panel: usize) -> [f64; 2] {
        let [column, row] = [panel % self.columns, panel / self.columns].map(|place| place as f64);
        [
            self.left + column * (self.frame[0] + self.column_gap),
            TOP + self.above + row * (self.above + self.frame[1] + self.below),
        ]
    }

    fn draw(&self, f: &mut Formatter) -> fmt::Result {
        let Chart {
            panels,
            legend,
            notes,
            caption,
            ..
        } = self.chart;
        let legend: Vec<_> = legend
            .iter()
            .filter(|_| legend.len() > 1)
            .map(|label| shorten(label, LONGEST_LABEL))
            .collect();
        let caption = shorten(
            if panels.is_empty() {
                "No trial has this measurement"
            } else {
                caption
            },
            LONGEST_LABEL,
        );
        let right = self.corner(self.columns - 1)[0] + self.frame[0];
        let bottom = self.corner(panels.len().saturating_sub(1))[1] + self.frame[1];
        let width = (right
            + if legend.is_empty() {
                32.0
            } else {
                54.0 + widest(&legend)
            })
        .max(self.left + 0.9 * widest([&caption]))
        .max(20.0 + 0.85 * widest(notes) * NOTE_SIZE / FONT_SIZE)
        .ceil();
        let notes_top = (bottom + self.below + 22.0)
            .max(TOP + self.above + LEGEND_ROW * (legend.len() + 1) as f64);
        let height = notes_top + NOTE_ROW * notes.len() as f64;
        let [x_title, y_title] = [0, 1].map(|axis| self.chart.axis_title(axis));
        let has_intervals = self
            .chart
            .series()
            .flat_map(|series| &series.points)
            .any(|(_, y)| y.margin.is_some());
        writeln!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="{FONT_FAMILY}" font-size="{FONT_SIZE}">
<title>{} against {}{}</title>
<rect width="{width}" height="{height}" fill="white"/>"#,
            escape(&y_title),
            escape(&x_title),
            if has_intervals {
                ": means with 95% confidence intervals"
            } else {
                ""
            }
        )?;
        text(f, [self.left, TOP - 13.0], "start", &caption)?;
        text(
            f,
            [self.left.midpoint(right), bottom + self.below + 12.0],
            "middle",
            &x_title,
        )?;
        turned_text(
            f,
            [19.0, (TOP + self.above).midpoint(bottom)],
            -90,
            "middle",
            &y_title,
        )?;
        (0..panels.len().max(1)).try_for_each(|panel| self.draw_panel(f, panel))?;
        for (style, label) in legend.iter().enumerate() {
            let middle = TOP + self.above + LEGEND_ROW * (style as f64 + 0.5);
            if let Some(series) = self.chart.series().find(|series| series.style == style) {
                series.draw_key(f, [right + 16.0, middle])?;
            }
            text(f, [right + 44.0, middle + 4.5], "start", label)?;
        }
        writeln!(f, r#"<g font-size="{NOTE_SIZE}">"#)?;
        for (row, note) in (0..).zip(notes) {
            text(
                f,
                [10.0, notes_top + 8.0 + NOTE_ROW * f64::from(row)],
                "start",
                note,
            )?;
        }
        writeln!(f, "</g>\n</svg>")
    }

    fn draw_panel(&self, f: &mut Formatter, number: usize) -> fmt::Result {
        let ([left, top], [width, height]) = (self.corner(number), self.frame);
        let [x_axis, y_axis] = self.axes.get(number).unwrap_or(&self.axes[0]);
        let (across, down) = (
            |x| left + width * x_axis.share(x),
            |y| top + height * (1.0 - y_axis.share(y)),
        );
        let (bottom, mut grid, mut marks) = (top + height, String::new(), String::new());
        let length = |label: &Option<String>| if label.is_some() { 5 } else { 3 };
        for tick in &x_axis.ticks {
            let x = across(tick.value);
            marks += &format!("M{x:.1} {bottom}v{}", length(&tick.label));
            let Some(label) = &tick.label else { continue };
            grid += &format!("M{x:.1} {top}V{bottom}");
            match self.has_slanted_labels {
                true => turned_text(f, [x + 3.0, bottom + 16.0], -35, "end", label)?,
                false => text(f, [x, bottom + 19.0], "middle", label)?,
            }
        }
        for tick in &y_axis.ticks {
            let y = down(tick.value);
            marks += &format!("M{left} {y:.1}h-{}", length(&tick.label));
            let Some(label) = &tick.label else { continue };
            grid += &format!("M{left} {y:.1}h{width}");
            if self.chart.has_own_axes || number.is_multiple_of(self.columns) {
                text(f, [left - 8.0, y + 4.5], "end", label)?;
            }
        }
        writeln!(f, r##"<path d="{grid}" fill="none" stroke="#e4e4e4"/>"##)?;
        writeln!(
            f,
            r##"<path d="M{left} {top}v{height}h{width}{marks}" fill="none" stroke="#222"/>"##
        )?;
        let Some(panel) = self.chart.panels.get(number) else {
            return Ok(());
        };
        if self.above > 0.0 {
            let shrink = ((width + COLUMN_GAP) / widest([&panel.title])).clamp(0.6, 1.0);
            writeln!(f, r#"<g font-size="{:.1}">"#, FONT_SIZE * shrink)?;
            text(
                f,
                [left + width / 2.0, top - 6.0],
                "middle",
                &shorten(&panel.title, 64),
            )?;
            writeln!(f, "</g>")?;
        }
        panel.series.iter().try_for_each(|series| {
            series.draw(f, |x, y| format!("{:.1} {:.1}", across(x), down(y)))
        })
    }
}

fn labels(axis: &Axis) -> impl Iterator<Item = &String> {
    axis.ticks.iter().filter_map(|tick| tick.label.as_ref())
}

fn shorten(text: &str, letters: usize) -> String {
    let rest = text.chars().nth(letters).map(|_| '…');
    text.chars().take(letters).chain(rest).collect()
}

fn turned_text(
    f: &mut Formatter,
    [x, y]: [f64; 2],
    degrees: i32,
    anchor: &str,
    content: &str,
) -> fmt::Result {
    writeln!(
        f,
        r#"<g transform="translate({x:.1} {y:.1}) rotate({degrees})">"#
    )?;
    text(f, [0.0, 0.0], anchor, content)?;
    writeln!(f, "</g>")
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
