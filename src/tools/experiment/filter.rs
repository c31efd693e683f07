//! The tests that choose rows.

use std::str::FromStr;

use super::columns::{Cell, Row, column_name};
use crate::base::error::{Error, Result};
use crate::instance::file::excerpt;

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
    pub text: String,
    pub column: String,
    comparison: Comparison,
    values: Vec<Cell>,
}

impl Filter {
    pub(crate) fn parse_all(tests: &[String]) -> Result<Vec<Self>> {
        let parse = |test: &String| Self::from_str(test).map_err(|error| error.at(excerpt(test)));
        tests.iter().map(parse).collect()
    }

    /// Whether this cell of `row` passes. Letter case makes no difference, and an empty cell is
    /// neither less nor more than a number.
    fn passes(&self, row: &Row, cell: Option<Cell>) -> Result<bool> {
        let (sign, passing) = self.comparison;
        let cell = match cell {
            Some(number @ Cell::Number(_)) => number,
            None if self.needs_number() => return Ok(false),
            Some(text) if self.needs_number() => return Err(row.is_no_number(&self.column, &text)),
            Some(Cell::Text(text)) => Cell::of(&text.to_lowercase()),
            None => Cell::of(""),
        };
        let mut results =
            (self.values.iter()).map(|value| passing[(cell.cmp(value) as i8 + 1) as usize]);
        Ok(match sign {
            "!=" => results.all(|passes| passes),
            _ => results.any(|passes| passes),
        })
    }

    /// Keeps the rows that pass, and returns how many did not.
    pub(crate) fn apply(
        &self,
        rows: &mut Vec<Row>,
        cell_of: impl Fn(&Row) -> Option<Cell>,
    ) -> Result<usize> {
        let before = rows.len();
        for row in std::mem::take(rows) {
            if self.passes(&row, cell_of(&row))? {
                rows.push(row);
            }
        }
        Ok(before - rows.len())
    }

    fn needs_number(&self) -> bool {
        self.comparison.0.starts_with(['<', '>'])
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
                text: text.trim().into(),
                column: column_name(column),
                comparison,
                values: values.to_lowercase().split(',').map(Cell::of).collect(),
            };
            let is_sound = !filter.needs_number() || matches!(filter.values[..], [Cell::Number(_)]);
            (is_sound && !filter.column.is_empty()).then_some(filter)
        };
        parse().ok_or_else(|| {
            Error::input("expected a column and then = or != and values, or < <= >= > and a number")
        })
    }
}
