//! The grid maps of the MovingAI pathfinding benchmarks. Their obstacles are the shape.

use super::TextLines;
use super::mask::Mask;
use crate::base::error::{Error, Result};
use crate::instance::file::{excerpt, on_line};

/// Out of bounds, trees and water.
pub(super) const OBSTACLES: &str = "@OTW";
/// Ground and swamp.
const PASSABLE: &str = ".GS";

pub(super) fn recognise(lines: &TextLines) -> bool {
    stated(lines, "type").is_some() && stated(lines, "height").is_some()
}

pub(super) fn mask(lines: &TextLines) -> Result<Mask> {
    let side = |name: &str| {
        let size = stated(lines, name).and_then(|size| size.parse().ok());
        size.ok_or_else(|| Error::input(format_args!("the map does not state its {name}")))
    };
    let (width, height) = (side("width")?, side("height")?);
    let mut mask = Mask::blank(width, height)?;
    let rows: Vec<_> = written(lines)
        .skip_while(|(_, line)| !line.eq_ignore_ascii_case("map"))
        .skip(1)
        .collect();
    if rows.len() != height {
        return Err(Error::input(format_args!(
            "the map's height is {height}, but it has {} rows after the line `map`",
            rows.len()
        )));
    }
    for (row, (number, line)) in rows.into_iter().enumerate() {
        let refuse = |why: String| Err(on_line(number)(Error::input(why)));
        let cells = line.chars().count();
        if cells != width {
            return refuse(format!(
                "the map's width is {width}, but this row has {cells} cells"
            ));
        }
        for (column, letter) in line.chars().enumerate() {
            if !OBSTACLES.contains(letter) && !PASSABLE.contains(letter) {
                return refuse(format!(
                    "column {}: {} is neither an obstacle ({OBSTACLES}) nor passable ({PASSABLE})",
                    column + 1,
                    excerpt(&letter.to_string())
                ));
            }
            mask.set(column, row, OBSTACLES.contains(letter));
        }
    }
    Ok(mask)
}

/// The value on a line of the header, such as `width 49`.
fn stated<'a>(lines: &'a TextLines, name: &str) -> Option<&'a str> {
    written(lines).take(4).find_map(|(_, line)| {
        let (key, value) = line.split_once(char::is_whitespace)?;
        key.eq_ignore_ascii_case(name).then(|| value.trim())
    })
}

fn written(lines: &TextLines) -> impl Iterator<Item = (u64, &str)> {
    let trimmed = lines.iter().map(|(number, line)| (*number, line.trim()));
    trimmed.filter(|(_, line)| !line.is_empty())
}
