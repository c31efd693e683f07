//! Writes a chart that has been laid out as SVG.

use std::fmt::{self, Formatter};

use super::axis::Frame;
use super::chart::Chart;
use super::layout::{Block, KEY_WIDTH, Layout, TICK_ROOM};
use super::size::PrintSize;
use super::text::{FONT_SIZE, LINE_HEIGHT, height, wrap};
use crate::render::raster::{FONT_FAMILY, escape};

/// From the top of a line to its baseline.
const ASCENT: f64 = 12.2;

pub(super) struct Svg<'a> {
    pub chart: &'a Chart,
    pub layout: Layout,
    pub paper: Option<PrintSize>,
}

impl fmt::Display for Svg<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self { chart, layout, .. } = self;
        let [width, height] = layout.size.map(|side| side as f32);
        let [outer_width, outer_height] = match self.paper {
            Some(PrintSize(sides)) => sides.map(|side| format!("{}mm", side as f32)),
            None => [width, height].map(|side| side.to_string()),
        };
        let mut points = chart.series().flat_map(|series| &series.points);
        writeln!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{outer_width}" height="{outer_height}" viewBox="0 0 {width} {height}" font-family="{FONT_FAMILY}" font-size="{FONT_SIZE}">
<title>{} against {}{}</title>
<rect width="{width}" height="{height}" fill="white"/>"#,
            escape(&chart.axis_title(1)),
            escape(&chart.axis_title(0)),
            match points.any(|it| it.y.margin().is_some()) {
                true => ": means with 95% confidence intervals",
                false => "",
            }
        )?;
        let [x_title, y_title] = &layout.titles;
        text(f, layout.caption.at, "start", &layout.caption.lines)?;
        text(f, x_title.at, "middle", &x_title.lines)?;
        turned(f, y_title.at, 90.0, |f| {
            text(f, [0.0; 2], "middle", &y_title.lines)
        })?;
        (0..chart.panels.len().max(1)).try_for_each(|panel| self.draw_panel(f, panel))?;
        for (style, Block { at: [x, y], lines }) in layout.legend.iter().enumerate() {
            if let Some(series) = chart.series().find(|series| series.style == style) {
                series.draw_key(f, [*x, y + LINE_HEIGHT / 2.0])?;
            }
            text(f, [x + KEY_WIDTH, *y], "start", lines)?;
        }
        let Block { at, lines } = &layout.notes;
        writeln!(f, r#"<g font-size="{}">"#, layout.note_size)?;
        text_of_size(f, layout.note_size, *at, "start", lines)?;
        writeln!(f, "</g>\n</svg>")
    }
}

impl Svg<'_> {
    fn draw_panel(&self, f: &mut Formatter, number: usize) -> fmt::Result {
        let Self { chart, layout, .. } = self;
        let frame = Frame {
            corner: layout.corner(number),
            size: layout.frame,
            axes: layout.axes.get(number).unwrap_or(&layout.axes[0]),
        };
        let has_y_labels = chart.has_own_axes || number.is_multiple_of(layout.columns);
        self.draw_axes(f, &frame, has_y_labels)?;
        if let Some(title) = layout.panel_titles.get(number) {
            let [left, top] = frame.corner;
            let at = [left + frame.size[0] / 2.0, top - 3.0 - height(title)];
            text(f, at, "middle", title)?;
        }
        let mut all = chart
            .panels
            .get(number)
            .into_iter()
            .flat_map(|it| &it.series);
        all.try_for_each(|series| series.draw(f, &frame, chart.fitted_model()))
    }

    fn draw_axes(&self, f: &mut Formatter, frame: &Frame, has_y_labels: bool) -> fmt::Result {
        let ([left, top], [width, height]) = (frame.corner, frame.size);
        let (bottom, mut grid, mut marks) = (top + height, String::new(), String::new());
        let length = |label: &Option<String>| if label.is_some() { 5 } else { 3 };
        for tick in &frame.axes[0].ticks {
            let x = frame.across(tick.value);
            marks += &format!("M{x:.1} {bottom}v{}", length(&tick.label));
            let Some(label) = &tick.label else { continue };
            grid += &format!("M{x:.1} {top}V{bottom}");
            self.draw_x_label(f, [x, bottom + TICK_ROOM - 1.0], label)?;
        }
        for tick in &frame.axes[1].ticks {
            let y = frame.down(tick.value);
            marks += &format!("M{left} {y:.1}h-{}", length(&tick.label));
            let Some(label) = &tick.label else { continue };
            grid += &format!("M{left} {y:.1}h{width}");
            if has_y_labels {
                let at = [left - TICK_ROOM, y - LINE_HEIGHT / 2.0];
                text(f, at, "end", std::slice::from_ref(label))?;
            }
        }
        writeln!(f, r##"<path d="{grid}" fill="none" stroke="#e4e4e4"/>"##)?;
        writeln!(
            f,
            r##"<path d="M{left} {top}v{height}h{width}{marks}" fill="none" stroke="#222"/>"##
        )
    }

    fn draw_x_label(&self, f: &mut Formatter, [x, y]: [f64; 2], label: &str) -> fmt::Result {
        let style = &self.layout.x_labels;
        let lines = wrap(label, style.room);
        if style.turn == 0.0 {
            return text(f, [x, y], "middle", &lines);
        }
        let half = height(&lines) / 2.0;
        let at = [x, y + half * style.turn.to_radians().cos()];
        turned(f, at, style.turn, |f| text(f, [0.0, -half], "end", &lines))
    }
}

fn turned(
    f: &mut Formatter,
    [x, y]: [f64; 2],
    degrees: f64,
    draw: impl FnOnce(&mut Formatter) -> fmt::Result,
) -> fmt::Result {
    writeln!(
        f,
        r#"<g transform="translate({x:.1} {y:.1}) rotate(-{degrees})">"#
    )?;
    draw(f)?;
    writeln!(f, "</g>")
}

fn text(f: &mut Formatter, at: [f64; 2], anchor: &str, lines: &[String]) -> fmt::Result {
    text_of_size(f, FONT_SIZE, at, anchor, lines)
}

fn text_of_size(
    f: &mut Formatter,
    size: f64,
    [x, top]: [f64; 2],
    anchor: &str,
    lines: &[String],
) -> fmt::Result {
    lines.iter().enumerate().try_for_each(|(row, line)| {
        let y = top + (ASCENT + LINE_HEIGHT * row as f64) * size / FONT_SIZE;
        writeln!(
            f,
            r##"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" fill="#222" stroke="none">{}</text>"##,
            escape(line)
        )
    })
}
