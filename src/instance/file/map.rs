//! Instances drawn by hand, in staggered rows.
//!
//! ```text
//!  . o o .
//! . # # o .
//!  # # # .
//! ```
//!
//! Nodes in a row are two columns apart, and each row is shifted by one column against the last.
//! The first symbol of the top row is node (0, 0), and north is up.

use super::{Entries, Kind, excerpt};
use crate::base::error::{Error, Result};
use crate::lattice::Node;

/// A map, read up to some line.
#[derive(Default)]
pub(super) struct Map {
    entries: Entries,
    rows: i64,
    /// The first symbol's column, and the number of tabs that indent its row.
    origin: Option<(i64, usize)>,
    previous: Line,
    /// An indented comment, until a row shows whether its `#` stands where a node could: its line,
    /// the column of the `#`, and its text.
    suspect: Option<(u64, i64, String)>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Line {
    #[default]
    Blank,
    Title,
    /// Words after a `#`.
    Comment,
    /// Either a row with one object node, or an empty line in a block of comments.
    LoneHash,
    Row,
}

impl Map {
    pub(super) fn with_line(mut self, text: &str, number: u64) -> Result<Self> {
        let text = text.split("//").next().unwrap_or(text).trim_end();
        let line = classify(text);
        match (self.previous, line) {
            (Line::Comment, Line::LoneHash) | (Line::LoneHash, Line::Comment) => {
                return Err(Error::input(
                    "a lone # beside a comment may be a node or an empty comment; start comments \
                     with // instead",
                ));
            }
            (_, Line::Title) if self.rows > 0 => {
                return Err(Error::input(format_args!(
                    "{} is not a row of the map; start comments with //",
                    excerpt(text.trim())
                )));
            }
            (_, Line::Row | Line::LoneHash) => self.add_row(text, number)?,
            (_, Line::Title | Line::Comment) if has_symbols(text) => {
                self.entries.doubt(number, text)
            }
            (_, Line::Comment)
                if text.starts_with(' ') && text.split_whitespace().next() == Some("#") =>
            {
                let column = 1 + text.chars().take_while(|&letter| letter == ' ').count() as i64;
                self.suspect = Some((number, column, text.into()));
                self.judge_suspect(self.rows);
            }
            _ => {}
        }
        self.previous = line;
        Ok(self)
    }

    pub(super) fn finish(self) -> Entries {
        self.entries
    }

    fn add_row(&mut self, text: &str, number: u64) -> Result<()> {
        let tabs = text.bytes().take_while(|&byte| byte == b'\t').count();
        for (column, symbol) in (1..).zip(text.chars()).skip(tabs) {
            self.add_symbol(symbol, column, tabs, number)
                .map_err(|error| error.at(format_args!("column {column}")))?;
        }
        self.judge_suspect(self.rows - 1);
        self.rows += 1;
        Ok(())
    }

    /// `row` is the number that the suspect would have as a row.
    fn judge_suspect(&mut self, row: i64) {
        if let Some((origin_column, _)) = self.origin
            && let Some((line, column, text)) = self.suspect.take()
            && (column - origin_column + row) % 2 == 0
        {
            self.entries.doubt(line, &text);
        }
    }

    fn add_symbol(&mut self, symbol: char, column: i64, tabs: usize, number: u64) -> Result<()> {
        const UNKNOWN_WIDTH: &str = "a tab has no fixed width; line the rows up with spaces";
        let kind = match symbol {
            '#' => Some(Kind::Object),
            'o' | 'O' => Some(Kind::Particle),
            '.' | '·' => None,
            '\t' => return Err(Error::input(UNKNOWN_WIDTH)),
            _ if symbol.is_whitespace() => return Ok(()),
            _ => {
                return Err(Error::input(format_args!(
                    "{} is not # (object), o (particle) or . (empty)",
                    excerpt(&symbol.to_string())
                )));
            }
        };
        let (origin_column, origin_tabs) = *self.origin.get_or_insert((column, tabs));
        if tabs != origin_tabs {
            return Err(Error::input(UNKNOWN_WIDTH));
        }
        // A step south-west is one row down and one column left.
        let doubled_x = column - origin_column + self.rows;
        if doubled_x % 2 != 0 {
            return Err(Error::input(format_args!(
                "`{symbol}` falls between two nodes: put one space between symbols, and shift \
                 every other row by one space"
            )));
        }
        let narrow = |coordinate: i64| i32::try_from(coordinate).unwrap_or(i32::MAX);
        let node = Node::new(narrow(doubled_x / 2), narrow(-self.rows));
        kind.map_or(Ok(()), |kind| self.entries.add(kind, node, number))
    }
}

/// Whether words are mixed with what looks like part of a row: two symbols in succession, or a node
/// at the very end.
fn has_symbols(text: &str) -> bool {
    let tokens: Vec<_> = text.split_whitespace().collect();
    let is_node = |token: &str| matches!(token, "#" | "o" | "O");
    let is_symbol = |token: &str| is_node(token) || matches!(token, "." | "·");
    let is_framed_comment = tokens.first() == Some(&"#") && tokens.last() == Some(&"#");
    tokens
        .windows(2)
        .any(|pair| pair.iter().all(|token| is_symbol(token)))
        || (tokens.last().is_some_and(|last| is_node(last)) && !is_framed_comment)
}

/// Only a line that clearly is not a row is skipped, so that a mistyped row gets an error.
fn classify(text: &str) -> Line {
    let is_symbol = |letter: char| "#oO.·".contains(letter);
    let mut tokens = text.split_whitespace();
    let Some(first) = tokens.next() else {
        return Line::Blank;
    };
    let is_node = |token: &str| token.chars().count() == 1 && token.starts_with(is_symbol);
    if is_node(first) && tokens.next().is_some_and(is_node) {
        return Line::Row;
    }
    let is_word = |run: &str| run.chars().count() > 1 && !run.chars().all(is_symbol);
    let has_words = text
        .split(|letter: char| !letter.is_alphanumeric())
        .any(is_word);
    let is_rule = first.len() > 2 && text.trim().chars().all(|letter| "-=_~`".contains(letter));
    match text {
        "#" => Line::LoneHash,
        _ if is_rule => Line::Blank,
        _ if has_words && first.starts_with('#') => Line::Comment,
        _ if has_words => Line::Title,
        _ => Line::Row,
    }
}
