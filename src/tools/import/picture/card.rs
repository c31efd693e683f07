//! Recognises a card: a solid rectangle at any angle, on which a shape may be drawn.

use crate::tools::import::mask::Mask;

/// A card may have rounded corners. A disc fills 79% of its rectangle, and an octagon 83%.
pub(super) fn is_card(mask: &Mask) -> bool {
    is_rectangle(mask, 0.93)
}

/// Whether the filled pixels are at least this share of the smallest rectangle around them.
pub(super) fn is_rectangle(mask: &Mask, share: f64) -> bool {
    let place = |index| [index % mask.width, index / mask.width].map(|it| it as f64);
    let rim: Vec<_> = rim(mask).into_iter().map(place).collect();
    let extent = |across: f64, down: f64| {
        let along = rim.iter().map(|[x, y]| x * across + y * down);
        along.clone().fold(f64::MIN, f64::max) - along.fold(f64::MAX, f64::min) + 1.0
    };
    let area = mask.cells.iter().filter(|&&cell| cell).count() as f64;
    area > 0.0
        && (0..90).any(|degrees| {
            let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
            area >= share * extent(cos, sin) * extent(-sin, cos)
        })
}

/// The first and the last filled pixel of each row and of each column.
pub(super) fn rim(mask: &Mask) -> Vec<usize> {
    let (mut rim, mut columns) = (Vec::new(), vec![None; mask.width]);
    for start in (0..mask.cells.len()).step_by(mask.width) {
        let mut row = None;
        for column in (0..mask.width).filter(|column| mask.cells[start + column]) {
            for ends in [&mut row, &mut columns[column]] {
                ends.get_or_insert([start + column; 2])[1] = start + column;
            }
        }
        rim.extend(row.into_iter().flatten());
    }
    rim.extend(columns.into_iter().flatten().flatten());
    rim
}
