//! Text art: one character for each cell of a square grid, with or without separators.

use super::TextLines;
use super::mask::Mask;
use crate::base::error::{Error, Result};
use crate::instance::file::{excerpt, on_line};

const FILLED: &str = "#Xx1*@█■";
const EMPTY: &str = ".0 _-·□";
const SEPARATORS: [char; 4] = [',', ';', '\t', ' '];

pub(super) fn recognise(lines: &TextLines) -> bool {
    let is_known =
        |letter| FILLED.contains(letter) || EMPTY.contains(letter) || SEPARATORS.contains(&letter);
    let drawn = || rows(lines).filter(|(_, line)| !line.is_empty());
    let has_filled = drawn().any(|(_, line)| line.contains(|letter| FILLED.contains(letter)));
    has_filled
        && 2 * drawn()
            .filter(|(_, line)| line.chars().all(is_known))
            .count()
            > drawn().count()
}

pub(super) fn mask(lines: &TextLines) -> Result<Mask> {
    let separates = |&separator: &char| {
        rows(lines).all(|(_, line)| {
            line.chars()
                .skip(1)
                .step_by(2)
                .all(|letter| letter == separator)
        })
    };
    let stride = if SEPARATORS.iter().any(separates) {
        2
    } else {
        1
    };
    let width = rows(lines)
        .map(|(_, line)| line.chars().count().div_ceil(stride))
        .max();
    let mut mask = Mask::blank(width.unwrap_or(0), rows(lines).count())?;
    for (row, (number, line)) in rows(lines).enumerate() {
        for (column, letter) in line.chars().step_by(stride).enumerate() {
            if !FILLED.contains(letter) && !EMPTY.contains(letter) {
                return Err(on_line(number)(Error::input(format_args!(
                    "column {}: {} is neither filled ({FILLED}) nor empty ({EMPTY}); start comments with //",
                    1 + column * stride,
                    excerpt(&letter.to_string())
                ))));
            }
            mask.set(column, row, FILLED.contains(letter));
        }
    }
    Ok(mask)
}

fn rows(lines: &TextLines) -> impl Iterator<Item = (u64, &str)> {
    let drawn = lines
        .iter()
        .filter(|(_, line)| !line.trim_start().starts_with("//"));
    drawn.map(|(number, line)| (*number, line.trim_end()))
}
