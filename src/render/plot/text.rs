//! Measures text, and breaks it into lines. No text is ever cut short.

use crate::render::font::{has_glyph, width_of};

/// In the units of a chart, like every length here.
pub(super) const FONT_SIZE: f64 = 13.0;
pub(super) const LINE_HEIGHT: f64 = 15.5;

/// Where a line may end, best first. The last is between any two characters.
const BREAKS: [fn(&str) -> Vec<&str>; 6] = [
    |text| text.split_inclusive(", ").collect(),
    |text| text.split_inclusive("; ").collect(),
    |text| match text.rfind(" (") {
        Some(blank) => vec![&text[..=blank], &text[blank + 1..]],
        None => vec![text],
    },
    |text| text.split_inclusive(' ').collect(),
    |text| text.split_inclusive(['/', '\\', '-', '_', '@']).collect(),
    |text| text.split_inclusive(|_| true).collect(),
];

pub(super) fn width(text: &str) -> f64 {
    FONT_SIZE * text.chars().map(width_of).sum::<f64>()
}

pub(super) fn widest(texts: impl IntoIterator<Item = impl AsRef<str>>) -> f64 {
    let widths = texts.into_iter().map(|text| width(text.as_ref()));
    widths.fold(0.0, f64::max)
}

pub(super) fn height(lines: &[String]) -> f64 {
    LINE_HEIGHT * lines.len() as f64
}

/// An empty text has no lines.
pub(super) fn wrap(text: &str, room: f64) -> Vec<String> {
    let mut lines = vec![String::new()];
    fill(&mut lines, text, room, 0);
    let trimmed = lines.iter().map(|line| line.trim());
    trimmed
        .filter(|line| !line.is_empty())
        .map(String::from)
        .collect()
}

/// To save room, a sentence follows on the line of the one before if all of it fits there.
pub(super) fn run_in(sentences: &[String], room: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for sentence in sentences {
        match lines.last_mut() {
            Some(line) if width(&format!("{line} {sentence}")) <= room => {
                *line += &format!(" {sentence}")
            }
            _ => lines.extend(wrap(sentence, room)),
        }
    }
    lines
}

fn fill(lines: &mut Vec<String>, text: &str, room: f64, level: usize) {
    for piece in BREAKS[level](text) {
        let needed = width(piece.trim_end());
        let line = lines.last_mut().expect("there is a first line");
        if width(line) + needed <= room {
            line.push_str(piece);
        } else if needed <= room || level + 1 == BREAKS.len() {
            lines.push(piece.into());
        } else {
            fill(lines, piece, room, level + 1);
        }
    }
}

/// Numbers the names that would look the same, as they differ only in their blanks or in characters
/// that the font lacks.
pub(super) fn tell_apart(names: &mut [String]) {
    let look = |name: &String| {
        let words = name.split(|letter: char| letter.is_whitespace() || letter.is_control());
        Vec::from_iter(words.filter(|word| !word.is_empty()))
            .join(" ")
            .replace(|letter| !has_glyph(letter), "□")
    };
    let looks: Vec<_> = names.iter().map(look).collect();
    for (place, name) in names.iter_mut().enumerate() {
        let alike = |among: &[String]| among.iter().filter(|&it| *it == looks[place]).count();
        if alike(&looks) > 1 {
            *name += &format!(" ({})", alike(&looks[..=place]));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_end_between_phrases_if_they_can_and_lose_nothing() {
        let text = "blob, rest remove random:4, runs/of/yesterday.csv";
        assert_eq!(
            wrap(text, 150.0),
            ["blob,", "rest remove random:4,", "runs/of/yesterday.csv"]
        );
        for room in 14..300 {
            let lines = wrap(text, room.into());
            assert!(widest(&lines) <= room.into(), "{lines:?}");
            assert_eq!(lines.concat().replace(' ', ""), text.replace(' ', ""));
        }
    }

    #[test]
    fn names_that_would_look_the_same_are_numbered() {
        let mut names = ["a b", "A b", "a  b", "猫", "犬"].map(String::from);
        tell_apart(&mut names);
        assert_eq!(names, ["a b (1)", "A b", "a  b (2)", "猫 (1)", "犬 (2)"]);
    }
}
