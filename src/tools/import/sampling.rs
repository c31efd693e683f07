//! Lays a mask on the lattice, at a chosen width and in its true proportions.

use super::crop::{Blots, Crop};
use super::mask::Mask;
use super::{ImportOptions, Layout, bridges, note};
use crate::base::error::Result;
use crate::base::message::{Remedy, Warning};
use crate::base::progress::Progress;
use crate::instance::limits::check_object_size;
use crate::lattice::{Node, NodeSet, pieces};

/// The distance between rows of the lattice, in edges.
const ROW: f64 = 0.866_025_403_784_438_6;

/// Points that vote on a node, each way. An odd number leaves no tie.
const VOTES: usize = 5;

/// The shape's nodes, in reading order.
pub(super) fn nodes(
    mask: &Mask,
    options: &ImportOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Node>> {
    let (blots, width) = (Blots::of(mask), options.nodes_across());
    let Some(crop) = blots.crop(options) else {
        return Ok(Vec::new());
    };
    let clean = blots.without_specks(width).unwrap_or(crop);
    if !options.largest && 10 * clean.width() < 9 * crop.width() {
        let text = "specks far from the shape set its scale; `largest` leaves them out";
        warnings.push(Warning::new(text).with(Remedy::Options(&["largest"])));
    }
    drop(blots);
    let grid = Grid::new(mask, crop, width)?;
    let mut nodes = grid.voted(&options.progress)?;
    let voted = nodes.len();
    let mut taken = NodeSet::from(&*nodes);
    let is_line_drawing = {
        let kept = grid.filled().filter(|&at| taken.contains(grid.node_at(at)));
        2 * kept.count() < grid.filled().count()
    };
    if is_line_drawing {
        let touched = grid.filled().map(|pixel| grid.node_at(pixel));
        nodes.extend(touched.filter(|&node| taken.insert(node)));
    }
    let pieces: Vec<_> = pieces(&nodes).collect();
    if pieces.len() > 1 {
        nodes.extend(bridges::between(&pieces, &grid, &options.progress)?);
    }
    if nodes.len() > voted {
        warnings.push(note(format_args!(
            "parts thinner than a node are kept, as {} of the nodes",
            nodes.len() - voted
        )));
        nodes.sort_unstable_by_key(|node| (-node.y, node.x));
    }
    Ok(nodes)
}

/// The cropped mask, divided like a brick wall into one cell for each node.
pub(super) struct Grid<'a> {
    pub mask: &'a Mask,
    crop: Crop,
    columns: i32,
    rows: i32,
    /// A cell's width in pixels.
    edge: f64,
    row_height: f64,
}

impl<'a> Grid<'a> {
    fn new(mask: &'a Mask, crop: Crop, width: u32) -> Result<Self> {
        let edge = f64::from(crop.width()) / f64::from(width);
        let rows = (f64::from(crop.height()) / (ROW * edge)).round().max(1.0);
        check_object_size((rows * f64::from(width)) as usize)
            .map_err(|error| error.at(format_args!("`width` {width}")).naming(&["width"]))?;
        Ok(Self {
            mask,
            crop,
            columns: width as i32,
            rows: rows as i32,
            edge,
            row_height: f64::from(crop.height()) / rows,
        })
    }

    /// The index of each filled pixel.
    pub(super) fn filled(&self) -> impl Iterator<Item = usize> {
        let pixels = self.crop.rows(self.mask).flatten();
        pixels.filter(|&pixel| self.mask.cells[pixel])
    }

    /// The filled pixel that is this far from `pixel`, if there is one.
    pub(super) fn filled_beside(&self, pixel: usize, [across, down]: [i32; 2]) -> Option<usize> {
        let crop = self.crop;
        let x = ((pixel % self.mask.width) as u32).wrapping_add_signed(across);
        let y = ((pixel / self.mask.width) as u32).wrapping_add_signed(down);
        ((crop.left..crop.right).contains(&x) && (crop.top..crop.bottom).contains(&y))
            .then(|| y as usize * self.mask.width + x as usize)
            .filter(|&other| self.mask.cells[other])
    }

    /// The node whose cell has the middle of this pixel.
    pub(super) fn node_at(&self, pixel: usize) -> Node {
        let x = (pixel % self.mask.width) as f64 + 0.5 - f64::from(self.crop.left);
        let y = (pixel / self.mask.width) as f64 + 0.5 - f64::from(self.crop.top);
        let row = (y / self.row_height) as i32;
        let column = (x / self.edge - shift(row)) as i32;
        Layout::OddR.node(column.clamp(0, self.columns - 1), -row)
    }

    /// The nodes whose cells are mostly filled.
    fn voted(&self, progress: &Progress) -> Result<Vec<Node>> {
        let crop = self.crop;
        let [left, top, right, bottom] =
            [crop.left, crop.top, crop.right, crop.bottom].map(f64::from);
        let is_filled = |&(column, row): &(i32, i32)| {
            let start = f64::from(column) + shift(row);
            let vote = |&point: &usize| {
                let [across, down] =
                    [point % VOTES, point / VOTES].map(|step| (step as f64 + 0.5) / VOTES as f64);
                let x = (left + (start + across) * self.edge).clamp(left, right - 1.0);
                let y = (top + (f64::from(row) + down) * self.row_height).min(bottom - 1.0);
                self.mask.cells[y as usize * self.mask.width + x as usize]
            };
            2 * (0..VOTES * VOTES).filter(vote).count() > VOTES * VOTES
        };
        let mut nodes = Vec::new();
        for row in 0..self.rows {
            progress.stop_if_cancelled()?;
            let places = (0..self.columns)
                .map(|column| (column, row))
                .filter(is_filled);
            nodes.extend(places.map(|(column, row)| Layout::OddR.node(column, -row)));
        }
        Ok(nodes)
    }
}

/// Rows are shifted a quarter of a cell each way, which is the half between them.
fn shift(row: i32) -> f64 {
    f64::from(row & 1) / 2.0 - 0.25
}
