//! Rows whose columns are asked for by name, and the choice and the filters that ask.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::base::error::{Error, Result};
use crate::instance::file::excerpt;

#[derive(Clone, Debug)]
pub(crate) enum Cell {
    Number(f64),
    Text(String),
}

impl Cell {
    pub(crate) fn of(text: &str) -> Self {
        let number = text
            .trim()
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite());
        number.map_or_else(|| Self::Text(text.trim().into()), Self::Number)
    }

    fn in_lower_case(&self) -> Self {
        match self {
            Self::Text(text) => Self::Text(text.to_lowercase()),
            Self::Number(_) => self.clone(),
        }
    }

    pub(crate) fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Text(_) => None,
        }
    }
}

/// Numbers come before text, and `hexagon:9` before `hexagon:10`.
impl Ord for Cell {
    fn cmp(&self, other: &Self) -> Ordering {
        fn parts(text: &str) -> (&str, usize, &str) {
            (
                text.trim_end_matches(|letter: char| letter.is_ascii_digit()),
                text.len(),
                text,
            )
        }
        match (self, other) {
            (Self::Number(one), Self::Number(other)) => (one + 0.0).total_cmp(&(other + 0.0)),
            (Self::Text(one), Self::Text(other)) => parts(one).cmp(&parts(other)),
            (Self::Number(_), Self::Text(_)) => Ordering::Less,
            (Self::Text(_), Self::Number(_)) => Ordering::Greater,
        }
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cell {}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => f.write_str(text),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct NamedCells {
    pub names: Arc<[String]>,
    /// `None` for an empty field.
    pub cells: Vec<Option<Cell>>,
}

impl NamedCells {
    pub(crate) fn get(&self, name: &str) -> Option<&Cell> {
        self.names
            .iter()
            .zip(&self.cells)
            .filter(|&(known, _)| known == name)
            .find_map(|(_, cell)| cell.as_ref())
    }

    pub(crate) fn number(&self, name: &str) -> Option<f64> {
        self.get(name)?.number()
    }
}

/// Refuses a column that none of the rows has.
pub(crate) fn check_columns<'a>(
    rows: impl Iterator<Item = &'a NamedCells>,
    wanted: impl Iterator<Item = &'a String>,
) -> Result<()> {
    let mut headers: Vec<_> = rows.map(|row| &row.names).collect();
    headers.dedup_by(|one, other| Arc::ptr_eq(one, other));
    let known: BTreeSet<_> = headers
        .into_iter()
        .flat_map(|names| names.iter().map(String::as_str))
        .collect();
    match wanted
        .filter(|_| !known.is_empty())
        .find(|name| !known.contains(name.as_str()))
    {
        Some(name) => Err(Error::input(format_args!(
            "there is no column {}; choose from {}",
            excerpt(name),
            Vec::from_iter(known)
                .join(", ")
                .replace(char::is_control, " ")
        ))),
        None => Ok(()),
    }
}

/// What to draw against what, and the columns whose values get colours or panels.
pub(crate) struct Choice {
    pub x: String,
    pub y: Vec<String>,
    pub by: Vec<String>,
    pub panels: Vec<String>,
}

impl Choice {
    /// As a y, the share of all trials that succeeded.
    pub(crate) const SUCCESS: &str = "success";

    /// Such a figure counts the trials that did not succeed, and so leaves none out.
    pub(crate) fn is_of_success(&self) -> bool {
        self.y == [Self::SUCCESS]
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = &String> {
        [&self.x]
            .into_iter()
            .chain(&self.y)
            .chain(&self.by)
            .chain(&self.panels)
    }

    /// One y is named by its axis, and several by the legend.
    pub(crate) fn phrase_of(&self, y: &str) -> String {
        if self.y.len() > 1 {
            y.into()
        } else {
            String::new()
        }
    }
}

/// A sign, and whether a cell that is less than, equal to or more than a value passes.
type Comparison = (&'static str, [bool; 3]);

/// The longer signs come first, since they contain the shorter.
const COMPARISONS: [Comparison; 7] = [
    ("<=", [true, true, false]),
    (">=", [false, true, true]),
    ("!=", [true, false, true]),
    ("==", [false, true, false]),
    ("<", [true, false, false]),
    (">", [false, false, true]),
    ("=", [false, true, false]),
];

/// A test such as `particles>=200` or `scheduler=uniform,permutation`.
#[derive(Clone, Debug)]
pub(crate) struct Filter {
    pub column: String,
    comparison: Comparison,
    values: Vec<Cell>,
}

impl Filter {
    pub(crate) fn parse_all(tests: &[String]) -> Result<Vec<Self>> {
        let parse = |test: &String| Self::from_str(test).map_err(|error| error.at(excerpt(test)));
        tests.iter().map(parse).collect()
    }

    /// An empty field passes no test. Letter case makes no difference.
    pub(crate) fn passes(&self, row: &NamedCells) -> bool {
        row.get(&self.column).is_some_and(|cell| {
            let cell = cell.in_lower_case();
            let mut results = self
                .values
                .iter()
                .map(|value| self.comparison.1[(cell.cmp(value) as i8 + 1) as usize]);
            if self.comparison.0 == "!=" {
                results.all(|passes| passes)
            } else {
                results.any(|passes| passes)
            }
        })
    }
}

impl FromStr for Filter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = || {
            let (column, rest) = text.split_at(text.find(['<', '>', '=', '!'])?);
            let (comparison, values) = COMPARISONS
                .into_iter()
                .find_map(|comparison| Some((comparison, rest.strip_prefix(comparison.0)?)))?;
            let filter = Self {
                column: column_name(column),
                comparison,
                values: values.to_lowercase().split(',').map(Cell::of).collect(),
            };
            let is_sound = !comparison.0.starts_with(['<', '>'])
                || matches!(filter.values[..], [Cell::Number(_)]);
            (is_sound && !filter.column.is_empty()).then_some(filter)
        };
        parse().ok_or_else(|| {
            Error::input("expected a column and then = or != and values, or < <= >= > and a number")
        })
    }
}

/// As it is spelled in a header that this program wrote.
pub(crate) fn column_name(text: &str) -> String {
    text.trim().to_ascii_lowercase().replace([' ', '-'], "_")
}

pub(crate) fn parse_column(text: &str) -> Result<String> {
    Some(column_name(text))
        .filter(|name| !name.is_empty())
        .ok_or_else(|| Error::input("expected the name of a column"))
}
