//! A shape on a square grid, and how it is laid on the lattice.

use super::Layout;
use crate::error::{Error, Result};
use crate::instance::limits::check_object_size;
use crate::lattice::Node;
use crate::progress::Progress;

const MAX_CELLS: usize = 40_000_000;

/// The distance between rows of the lattice, in edges.
const ROW: f64 = 0.866_025_403_784_438_6;

/// Points that vote on a node, each way. An odd number leaves no tie.
const VOTES: usize = 5;

/// Row 0 is at the top.
pub(super) struct Mask {
    width: usize,
    height: usize,
    cells: Vec<bool>,
}

impl Mask {
    pub(super) fn blank(width: usize, height: usize) -> Result<Self> {
        if width.saturating_mul(height) > MAX_CELLS {
            return Err(Error::input(format_args!(
                "{width} by {height} is more than the limit of {MAX_CELLS} pixels or cells"
            )));
        }
        Ok(Self {
            width,
            height,
            cells: vec![false; width * height],
        })
    }

    pub(super) fn set(&mut self, column: usize, row: usize, is_filled: bool) {
        self.cells[row * self.width + column] = is_filled;
    }

    pub(super) fn invert(&mut self) {
        self.cells.iter_mut().for_each(|cell| *cell = !*cell);
    }

    /// Whether the whole border is filled and something inside it is not.
    pub(super) fn fills_its_frame(&self) -> bool {
        let is_inside = |(column, row)| {
            (1..self.width - 1).contains(&column) && (1..self.height - 1).contains(&row)
        };
        self.cells.contains(&false) && self.places(false).all(is_inside)
    }

    pub(super) fn cell_by_cell(&self, layout: Layout) -> Vec<Node> {
        self.places(true)
            .map(|(column, row)| layout.node(column as i32, -(row as i32)))
            .collect()
    }

    /// The shape, without its margins, in rows of `width` nodes and in its true proportions.
    pub(super) fn sampled(&self, width: u32, progress: &Progress) -> Result<Vec<Node>> {
        let widen = |[left, top, right, bottom]: [usize; 4], (x, y): (usize, usize)| {
            [left.min(x), top.min(y), right.max(x + 1), bottom.max(y + 1)]
        };
        let [left, top, right, bottom] = self
            .places(true)
            .fold([usize::MAX, usize::MAX, 0, 0], widen)
            .map(|side| side as f64);
        if right == 0.0 {
            return Ok(Vec::new());
        }
        let edge = (right - left) / f64::from(width);
        let rows = ((bottom - top) / (ROW * edge)).round().max(1.0);
        check_object_size((rows * f64::from(width)) as usize)
            .map_err(|error| error.at(format_args!("`width` {width}")).naming(&["width"]))?;
        let row_height = (bottom - top) / rows;
        let is_filled = |&(column, row): &(i32, i32)| {
            // Rows are shifted a quarter each way, which is the half between them.
            let start = f64::from(column) + f64::from(row & 1) / 2.0 - 0.25;
            let vote = |&point: &usize| {
                let [across, down] =
                    [point % VOTES, point / VOTES].map(|step| (step as f64 + 0.5) / VOTES as f64);
                let x = (left + (start + across) * edge).clamp(left, right - 1.0);
                let y = (top + (f64::from(row) + down) * row_height).min(bottom - 1.0);
                self.cells[y as usize * self.width + x as usize]
            };
            2 * (0..VOTES * VOTES).filter(vote).count() > VOTES * VOTES
        };
        let mut nodes = Vec::new();
        for row in 0..rows as i32 {
            progress.stop_if_cancelled()?;
            let places = (0..width as i32)
                .map(|column| (column, row))
                .filter(is_filled);
            nodes.extend(places.map(|(column, row)| Layout::OddR.node(column, -row)));
        }
        Ok(nodes)
    }

    fn places(&self, are_filled: bool) -> impl Iterator<Item = (usize, usize)> {
        let cells = self
            .cells
            .iter()
            .enumerate()
            .filter(move |&(_, &cell)| cell == are_filled);
        cells.map(|(index, _)| (index % self.width, index / self.width))
    }
}
