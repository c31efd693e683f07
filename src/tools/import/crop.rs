//! The rectangle around a shape, which sets its scale, with or without the dust around it.

use std::ops::Range;

use super::ImportOptions;
use super::mask::Mask;

/// A blot is dust if the largest has this many times its area.
const DUST_RATIO: u32 = 10;

/// A rectangle of pixels. `right` and `bottom` lie just outside it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Crop {
    pub left: u32,
    pub top: u32,
    pub right: u32,
    pub bottom: u32,
}

impl Crop {
    pub(super) fn width(self) -> u32 {
        self.right - self.left
    }

    pub(super) fn height(self) -> u32 {
        self.bottom - self.top
    }

    /// The indices of its pixels in a mask, a row at a time.
    pub(super) fn rows(self, mask: &Mask) -> impl Iterator<Item = Range<usize>> {
        let starts = (self.top..self.bottom).map(|row| row as usize * mask.width);
        starts.map(move |start| start + self.left as usize..start + self.right as usize)
    }

    fn union(self, other: Self) -> Self {
        Self {
            left: self.left.min(other.left),
            top: self.top.min(other.top),
            right: self.right.max(other.right),
            bottom: self.bottom.max(other.bottom),
        }
    }

    fn gap_to(self, other: Self) -> u32 {
        let both = self.union(other);
        let across = both.width().saturating_sub(self.width() + other.width());
        across.max(both.height().saturating_sub(self.height() + other.height()))
    }
}

/// Filled pixels that hang together, by their sides or corners.
struct Blot {
    crop: Crop,
    area: u32,
}

/// All the blots of a mask.
pub(super) struct Blots(Vec<Blot>);

impl Blots {
    pub(super) fn of(mask: &Mask) -> Self {
        let (mut unvisited, mut blots) = (mask.clone(), Vec::new());
        for index in 0..mask.cells.len() {
            if unvisited.cells[index] {
                blots.push(take_blot(&mut unvisited, index));
            }
        }
        Self(blots)
    }

    pub(super) fn count(&self) -> usize {
        self.0.len()
    }

    /// The crop that the options ask for, or `None` if nothing is filled.
    pub(super) fn crop(&self, options: &ImportOptions) -> Option<Crop> {
        let width = options.nodes_across();
        if options.largest {
            let [loose, tight] = [DUST_RATIO, 1]
                .map(|ratio| self.without_dust(width, ratio, |gap, node| gap <= node / 2.0));
            // Larger blots are dropped too, so they must not shrink what is kept to next to nothing.
            tight
                .filter(|tight| Some(2 * tight.width()) < loose.map(Crop::width))
                .or(loose)
        } else if options.join {
            self.without_specks(width)
        } else {
            self.0.iter().map(|blot| blot.crop).reduce(Crop::union)
        }
    }

    /// Leaves out the dust that is too small to become a node.
    pub(super) fn without_specks(&self, width: u32) -> Option<Crop> {
        self.without_dust(width, DUST_RATIO, |_, _| true)
    }

    /// A blot is dust if the largest has over `ratio` times its area. Dust counts only if it could
    /// fill a node at the scale that it would set, and if `is_near(gap, node)`, both in pixels.
    fn without_dust(&self, width: u32, ratio: u32, is_near: fn(f64, f64) -> bool) -> Option<Crop> {
        let largest = self.0.iter().map(|blot| blot.area).max()?;
        let large = self.0.iter().filter(|blot| blot.area * ratio >= largest);
        let mut crop = large.map(|blot| blot.crop).reduce(Crop::union)?;
        let mut dust: Vec<_> = self.0.iter().collect();
        // Nearest first, since each blot that counts may bring the next within reach.
        dust.sort_by_key(|blot| crop.gap_to(blot.crop));
        for blot in dust {
            let wider = crop.union(blot.crop);
            let node = f64::from(wider.width()) / f64::from(width);
            let could_fill_node = f64::from(blot.area) >= node * node / 2.0;
            if could_fill_node && is_near(crop.gap_to(blot.crop).into(), node) {
                crop = wider;
            }
        }
        Some(crop)
    }
}

/// Clears the blot that has this pixel, a run of pixels at a time.
fn take_blot(mask: &mut Mask, start: usize) -> Blot {
    let (width, height) = (mask.width, mask.height);
    let mut take_run = |column: usize, row: usize| {
        let cells = &mut mask.cells[row * width..][..width];
        cells[column].then(|| {
            let left = column - cells[..column].iter().rev().take_while(|&&it| it).count();
            let right = column + cells[column..].iter().take_while(|&&it| it).count();
            cells[left..right].fill(false);
            let [left, top, right, bottom] = [left, row, right, row + 1].map(|side| side as u32);
            Crop {
                left,
                top,
                right,
                bottom,
            }
        })
    };
    let mut runs = Vec::from_iter(take_run(start % width, start / width));
    let mut blot = Blot {
        crop: runs[0],
        area: 0,
    };
    while let Some(run) = runs.pop() {
        blot.crop = blot.crop.union(run);
        blot.area += run.width();
        let columns = (run.left as usize).saturating_sub(1)..width.min(run.right as usize + 1);
        for row in [(run.top as usize).wrapping_sub(1), run.bottom as usize] {
            if row < height {
                runs.extend(columns.clone().filter_map(|column| take_run(column, row)));
            }
        }
    }
    blot
}
