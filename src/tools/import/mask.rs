//! A shape on a square grid of pixels or cells.

use super::Layout;
use crate::base::error::{Error, Result};
use crate::lattice::Node;

const MAX_CELLS: usize = 40_000_000;

/// Row 0 is at the top.
#[derive(Clone)]
pub(super) struct Mask {
    pub width: usize,
    pub height: usize,
    /// Row by row.
    pub cells: Vec<bool>,
}

pub(super) fn check_size(width: usize, height: usize) -> Result<()> {
    if width.max(1).saturating_mul(height.max(1)) > MAX_CELLS {
        return Err(Error::input(format_args!(
            "{width} by {height} is more than the limit of {MAX_CELLS} pixels or cells"
        )));
    }
    Ok(())
}

/// The index of each cell on the edge of a grid that has some.
pub(super) fn border(width: usize, height: usize) -> impl Iterator<Item = usize> {
    let across = (0..width).flat_map(move |column| [column, (height - 1) * width + column]);
    across.chain((0..height).flat_map(move |row| [row * width, (row + 1) * width - 1]))
}

impl Mask {
    pub(super) fn blank(width: usize, height: usize) -> Result<Self> {
        check_size(width, height)?;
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

    /// Whether the border is filled, but for a gap such as a maze's door.
    pub(super) fn has_filled_border(&self) -> bool {
        let cells = || border(self.width, self.height);
        4 * cells().filter(|&index| self.cells[index]).count() > 3 * cells().count()
    }

    pub(super) fn cell_by_cell(&self, layout: Layout) -> Vec<Node> {
        let filled = (0..self.cells.len()).filter(|&index| self.cells[index]);
        let place = |index| ((index % self.width) as i32, (index / self.width) as i32);
        filled
            .map(place)
            .map(|(column, row)| layout.node(column, -row))
            .collect()
    }
}
