//! Where the parts of a chart go: at its natural size, or in a given size on paper.

use super::axis::{Axis, Extent, Room};
use super::chart::Chart;
use super::size::{INCH, PrintSize, SIDES};
use super::text::{FONT_SIZE, LINE_HEIGHT, height, run_in, widest, width, wrap};
use crate::base::error::{Error, Result};

/// The natural size of a frame, alone or among others.
const LARGE_FRAME: [f64; 2] = [440.0, 290.0];
const SMALL_FRAME: [f64; 2] = [230.0, 160.0];
/// On paper, the text gets smaller if a frame is under the first, and the second is the limit.
const AMPLE_FRAME: [f64; 2] = [180.0, 130.0];
const LEAST_FRAME: [f64; 2] = [80.0, 60.0];
/// The sizes of text on paper, in points. Notes always have the smaller.
const POINTS: [f64; 2] = [8.0, 7.0];
const NATURAL_NOTE_SIZE: f64 = 10.0;

pub(super) const MARGIN: f64 = 6.0;
const GAP: f64 = 18.0;
/// From a frame to the labels of its ticks.
pub(super) const TICK_ROOM: f64 = 8.0;
/// From the start of a legend's sample to its text.
pub(super) const KEY_WIDTH: f64 = 28.0;
const WIDEST_SIDE_LEGEND: f64 = 240.0;
const LONGEST_TURNED_NAME: f64 = 220.0;

/// Lines of text, and the point from which they hang.
#[derive(Default)]
pub(super) struct Block {
    pub at: [f64; 2],
    pub lines: Vec<String>,
}

/// What is chosen. The rest of a layout follows from it.
#[derive(Clone, Copy)]
struct Choice {
    frame: [f64; 2],
    columns: usize,
    has_legend_below: bool,
    note_size: f64,
    /// If the width is fixed.
    page_width: Option<f64>,
}

pub(super) struct Layout {
    pub size: [f64; 2],
    pub frame: [f64; 2],
    pub columns: usize,
    /// Of x and y: one pair for all panels, or one for each.
    pub axes: Vec<[Axis; 2]>,
    pub x_labels: XLabels,
    /// The top left corner of the first frame, and the steps to those of the next column and row.
    origin: [f64; 2],
    pitch: [f64; 2],
    pub caption: Block,
    /// Of x, then of y.
    pub titles: [Block; 2],
    pub panel_titles: Vec<Vec<String>>,
    pub legend: Vec<Block>,
    pub notes: Block,
    pub note_size: f64,
}

impl Layout {
    pub(super) fn natural(chart: &Chart) -> Self {
        let count = chart.panels.len();
        let mut choice = Choice {
            frame: if count <= 1 { LARGE_FRAME } else { SMALL_FRAME },
            columns: match count {
                ..=3 => count.max(1),
                4 => 2,
                _ => ((count as f64).sqrt().ceil() as usize).min(6),
            },
            has_legend_below: widest(chart.shown_legend()) > WIDEST_SIDE_LEGEND,
            note_size: NATURAL_NOTE_SIZE,
            page_width: None,
        };
        let extents = chart.extents();
        loop {
            match Self::new(chart, &extents, choice) {
                Some(layout) => return layout,
                None => choice.frame[0] = (1.2 * choice.frame[0]).round(),
            }
        }
    }

    /// Fills `paper` exactly. The error names a size that would do.
    pub(super) fn on_paper(chart: &Chart, paper: PrintSize) -> Result<Self> {
        let extents = chart.extents();
        let fit = |paper| Self::with_largest_text(chart, &extents, paper);
        fit(paper).ok_or_else(|| {
            let [width, height] = paper.0;
            let grown = |side: f64, steps| (side * 1.1_f64.powi(steps)).ceil().min(*SIDES.end());
            let taller = (1..=12).map(|steps| [width, grown(height, steps)]);
            let larger = (1..=46).map(|steps| paper.0.map(|side| grown(side, steps)));
            let mut others = taller.chain(larger).map(PrintSize);
            let advice = match others.find(|&other| fit(other).is_some()) {
                Some(other) => format!("`size` {other} would do for this figure, or fewer series"),
                None => "draw fewer series".into(),
            };
            let least = POINTS[1];
            Error::input(format_args!(
                "the figure does not fit in {paper} with text of {least} pt; {advice}"
            ))
            .naming(&["size"])
        })
    }

    fn with_largest_text(chart: &Chart, extents: &[[Extent; 2]], paper: PrintSize) -> Option<Self> {
        let best = |points: f64, least: [f64; 2]| {
            let page = paper.0.map(|side| side / INCH * 72.0 * FONT_SIZE / points);
            let plans = (1..=chart.panels.len().max(1)).flat_map(|columns| {
                [false, true].map(|has_legend_below| Choice {
                    frame: page,
                    columns,
                    has_legend_below,
                    note_size: FONT_SIZE * POINTS[1] / points,
                    page_width: Some(page[0]),
                })
            });
            // The area, as far as it has a shape in which curves can be read.
            let use_of = |&Self { frame: [x, y], .. }: &Self| x.min(2.0 * y) * y.min(x);
            plans
                .filter_map(|choice| Self::shrunk_into(page, least, chart, extents, choice))
                .max_by(|one, other| use_of(one).total_cmp(&use_of(other)))
        };
        best(POINTS[0], AMPLE_FRAME).or_else(|| best(POINTS[1], LEAST_FRAME))
    }

    /// Smaller frames make more lines of text, so this takes a few steps.
    fn shrunk_into(
        page: [f64; 2],
        least: [f64; 2],
        chart: &Chart,
        extents: &[[Extent; 2]],
        mut choice: Choice,
    ) -> Option<Self> {
        let counts = [choice.columns, rows(chart, choice)].map(|count| count as f64);
        choice.frame = [0, 1].map(|axis| (page[axis] / counts[axis]).floor());
        while (0..2).all(|axis| choice.frame[axis] >= least[axis]) {
            let layout = Self::new(chart, extents, choice)?;
            let excess = [0, 1].map(|axis| (layout.size[axis] - page[axis]).max(0.0));
            if excess == [0.0; 2] {
                return Some(Self {
                    size: page,
                    ..layout
                });
            }
            choice.frame =
                [0, 1].map(|axis| choice.frame[axis] - (excess[axis] / counts[axis]).ceil());
        }
        None
    }

    /// `None` if the frames are too narrow for the names along x.
    fn new(chart: &Chart, extents: &[[Extent; 2]], choice: Choice) -> Option<Self> {
        let Choice { frame, columns, .. } = choice;
        let axes: Vec<_> = extents.iter().map(|it| axes_of(chart, it, frame)).collect();
        let x_labels = XLabels::new(chart, &axes, frame[0])?;
        let y_labels = TICK_ROOM + widest(axes.iter().flat_map(|[_, y]| y.labels()).map(|it| it.1));
        let [before, after] = x_labels.overhang;
        let gap =
            GAP.max(before + after + MARGIN) + if chart.has_own_axes { y_labels } else { 0.0 };

        let panel_titles: Vec<_> = (chart.panels.iter())
            .filter(|_| chart.panels.len() > 1)
            .map(|panel| wrap(&panel.title, frame[0] + MARGIN))
            .collect();
        let tallest = panel_titles.iter().map(|it| height(it)).fold(0.0, f64::max);
        let (above, below) = (tallest + MARGIN, TICK_ROOM + x_labels.height);
        let pitch = [frame[0] + gap, above + frame[1] + below].map(f64::ceil);
        let panels = [
            pitch[0] * (columns - 1) as f64 + frame[0],
            pitch[1] * rows(chart, choice) as f64,
        ];

        let y_title = wrap(&chart.axis_title(1), panels[1]);
        let left = (MARGIN + (height(&y_title) + 4.0 + y_labels).max(before)).ceil();
        let right = left + panels[0] + after.max(MARGIN);
        let side_room = choice.page_width.map_or(f64::MAX, |page| 0.4 * page);
        let side_legend = match choice.has_legend_below || chart.shown_legend().is_empty() {
            true => 0.0,
            false => 10.0 + KEY_WIDTH + widest(chart.shown_legend()).min(side_room),
        };
        let needed_width = (right + side_legend + MARGIN).ceil();
        let end = choice.page_width.unwrap_or(needed_width) - MARGIN;
        // Text lines up with the frames if it has the room.
        let start_of = |wanted: f64| if left + wanted <= end { left } else { MARGIN };

        let caption_start = start_of(width(&chart.caption));
        let caption = Block {
            at: [caption_start, MARGIN],
            lines: wrap(&chart.caption, end - caption_start),
        };
        let top = (MARGIN + height(&caption.lines) + 2.0).ceil();
        let bottom = top + panels[1];
        let reach = (widest(&y_title) / 2.0).min(panels[1] / 2.0);
        let middle = (top + above).midpoint(bottom - below);
        let y_title = Block {
            at: [MARGIN, middle.max(top + reach).min(bottom - reach)],
            lines: y_title,
        };
        let x_title = Block {
            at: [left + panels[0] / 2.0, bottom + 2.0],
            lines: wrap(&chart.axis_title(0), panels[0] + 2.0 * MARGIN),
        };
        let mut foot = bottom + 2.0 + height(&x_title.lines);

        let (corner, room) = match choice.has_legend_below {
            true => {
                let start = start_of(KEY_WIDTH + widest(chart.shown_legend()));
                ([start, foot + MARGIN], end - start)
            }
            false => ([right + 10.0, top + above], side_legend - 9.9),
        };
        let legend = legend_from(corner, room, chart.shown_legend());
        for entry in &legend {
            foot = foot.max(entry.at[1] + height(&entry.lines));
        }

        let shrink = choice.note_size / FONT_SIZE;
        let notes = Block {
            at: [MARGIN, foot + MARGIN],
            lines: run_in(&chart.all_notes(), (end - MARGIN) / shrink),
        };
        if !notes.lines.is_empty() {
            foot = notes.at[1] + shrink * height(&notes.lines);
        }
        Some(Self {
            size: [needed_width, (foot + MARGIN).ceil()],
            origin: [left, top + above.ceil()],
            titles: [x_title, y_title],
            note_size: choice.note_size,
            frame,
            columns,
            axes,
            x_labels,
            pitch,
            caption,
            panel_titles,
            legend,
            notes,
        })
    }

    pub(super) fn corner(&self, panel: usize) -> [f64; 2] {
        let place = [panel % self.columns, panel / self.columns];
        [0, 1].map(|axis| self.origin[axis] + self.pitch[axis] * place[axis] as f64)
    }
}

fn rows(chart: &Chart, choice: Choice) -> usize {
    chart.panels.len().max(1).div_ceil(choice.columns)
}

fn axes_of(chart: &Chart, [x, y]: &[Extent; 2], frame: [f64; 2]) -> [Axis; 2] {
    let across = Room {
        length: frame[0],
        of_label: |label| width(label) + 9.0,
    };
    let upwards = Room {
        length: frame[1],
        of_label: |_| LINE_HEIGHT + 3.0,
    };
    [
        match chart.x_names.is_empty() {
            true => Axis::around(chart.scales[0], *x, across),
            false => Axis::of_names(&chart.x_names),
        },
        Axis::around(chart.scales[1], *y, upwards),
    ]
}

/// In rows, with as many columns as there is room for.
fn legend_from([left, mut top]: [f64; 2], room: f64, names: &[String]) -> Vec<Block> {
    let pitch = KEY_WIDTH + widest(names) + GAP;
    let columns = (((room + GAP) / pitch) as usize).max(1);
    let mut entries = Vec::new();
    for row in names.chunks(columns) {
        let mut tallest = LINE_HEIGHT;
        for (column, name) in row.iter().enumerate() {
            let lines = wrap(name, room - KEY_WIDTH);
            tallest = tallest.max(height(&lines));
            let at = [left + pitch * column as f64, top];
            entries.push(Block { at, lines });
        }
        top += tallest + 2.5;
    }
    entries
}

/// How the labels under a frame are set.
pub(super) struct XLabels {
    /// Anticlockwise, in degrees.
    pub turn: f64,
    /// The width at which they break into lines.
    pub room: f64,
    height: f64,
    /// How far they reach beyond the frame, to the left and to the right.
    overhang: [f64; 2],
}

impl XLabels {
    fn new(chart: &Chart, axes: &[[Axis; 2]], frame_width: f64) -> Option<Self> {
        let names = &chart.x_names;
        let slot = frame_width / names.len() as f64;
        let (turn, room) = if names.is_empty() {
            (0.0, f64::MAX)
        } else if widest(names.iter().flat_map(|name| name.split(' '))) + MARGIN <= slot {
            (0.0, slot - MARGIN)
        } else {
            let heights = names
                .iter()
                .map(|it| height(&wrap(it, LONGEST_TURNED_NAME)));
            let thickness = heights.fold(0.0, f64::max);
            let has_room = |turn: &f64| slot * turn.to_radians().sin() >= thickness - 1.5;
            (
                [40.0, 90.0].into_iter().find(has_room)?,
                LONGEST_TURNED_NAME,
            )
        };
        let (sine, cosine) = turn.to_radians().sin_cos();
        let mut set = Self {
            turn,
            room,
            height: LINE_HEIGHT,
            overhang: [0.0; 2],
        };
        for (share, label) in axes.iter().flat_map(|[x, _]| x.labels()) {
            let lines = wrap(label, room);
            let (length, thickness) = (widest(&lines), height(&lines));
            let half = sine * thickness / 2.0;
            let [left, right] = match turn {
                0.0 => [length / 2.0; 2],
                _ => [cosine * length + half, half],
            };
            set.height = set.height.max(sine * length + cosine * thickness);
            set.overhang = [
                set.overhang[0].max(left - share * frame_width),
                set.overhang[1].max(right - (1.0 - share) * frame_width),
            ];
        }
        Some(set)
    }
}
