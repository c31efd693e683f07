//! Nodes too small or too many to draw one by one, as runs of coloured cells.
//!
//! The size of the result depends on the picture's pixels, and not on the number of nodes.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use super::viewport::{ROW, Viewport};
use crate::lattice::Node;
use crate::model::description::Colour;

/// The side of a cell in pixels: enough for a thin line to show.
const CELL: f64 = 2.0;

pub(super) struct Mosaic {
    viewport: Viewport,
    columns: usize,
    cells: Vec<Option<Colour>>,
}

impl Mosaic {
    pub(super) fn new(viewport: Viewport) -> Self {
        let [columns, rows] =
            [viewport.width, viewport.height].map(|side| (side / CELL).ceil() as usize);
        Self {
            viewport,
            columns,
            cells: vec![None; columns * rows],
        }
    }

    /// Colours the cells of `node`'s share of the plane, or at least one, over whatever was there.
    pub(super) fn paint(&mut self, node: Node, colour: Colour) {
        let cells_near = |at: f64, edges: f64, count: usize| {
            let reach = edges * self.viewport.scale / 2.0;
            let [first, end] = [at - reach, at + reach].map(|side| (side / CELL).round() as usize);
            first..end.max(first + 1).min(count)
        };
        let [x, y] = self.viewport.place(node);
        for row in cells_near(y, ROW, self.cells.len() / self.columns) {
            for column in cells_near(x, 1.0, self.columns) {
                self.cells[row * self.columns + column] = Some(colour);
            }
        }
    }

    /// One path for each colour.
    pub(super) fn write(&self, out: &mut String) -> fmt::Result {
        let mut paths: BTreeMap<Colour, String> = BTreeMap::new();
        for (row, cells) in self.cells.chunks(self.columns).enumerate() {
            let mut column = 0;
            for run in cells.chunk_by(|one, next| one == next) {
                if let Some(colour) = run[0] {
                    let length = run.len();
                    write!(
                        paths.entry(colour).or_default(),
                        "M{column} {row}h{length}v1h-{length}z"
                    )?;
                }
                column += run.len();
            }
        }
        paths.iter().try_for_each(|(colour, path)| {
            writeln!(out, r#"<path fill="{colour}" transform="scale({CELL})" shape-rendering="crispEdges" d="{path}"/>"#)
        })
    }
}
