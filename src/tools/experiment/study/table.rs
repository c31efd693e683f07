//! Rows of statistics, as CSV, as text and as JSON.

use std::fmt;

use serde::{Serialize, Serializer};

use crate::model::description::Measures;
use crate::tools::experiment::statistics::Estimate;
use crate::tools::experiment::sweep::{as_text, csv_line};

#[derive(Clone, Debug)]
pub(super) enum Value {
    Text(String),
    Number(Option<f64>),
    /// Two columns of a CSV file: the value and the margin.
    Estimate(Option<Estimate>),
}

pub(super) type TableRow = Vec<(String, Value)>;

/// Rows of statistics. It displays as aligned text, and serializes as a list of objects with the
/// columns of its CSV. A column `NAME_ci95` is the half-width of the 95% interval of `NAME`.
#[derive(Clone, Debug)]
pub struct Table {
    /// An empty row, for the names and kinds of the columns.
    pub(super) columns: TableRow,
    pub(super) rows: Vec<TableRow>,
}

impl Table {
    pub(crate) fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The text of a CSV file, with numbers to six significant digits.
    pub fn to_csv(&self) -> String {
        let spell = |(_, value)| match value {
            Value::Text(text) => as_text(&text).into_owned(),
            Value::Number(Some(number)) => rounded(number, 6),
            _ => String::new(),
        };
        let header = flattened(&self.columns).map(|(name, _)| as_text(&name).into_owned());
        let rows = self
            .rows
            .iter()
            .map(|row| csv_line(flattened(row).map(spell)));
        csv_line(header) + &String::from_iter(rows)
    }

    /// Keeps the rows that have, in these columns, one of the wanted combinations of text.
    pub(crate) fn rows_with<const N: usize>(
        mut self,
        columns: [&str; N],
        wanted: &[[&str; N]],
    ) -> Self {
        let has = |row: &[(String, Value)], (column, text): (&&str, &&str)| {
            row.iter().any(|(name, value)| {
                name == column && matches!(value, Value::Text(found) if found == text)
            })
        };
        self.rows.retain(|row| {
            wanted
                .iter()
                .any(|texts| columns.iter().zip(texts).all(|pair| has(row, pair)))
        });
        self
    }

    pub(crate) fn without_columns(mut self, unwanted: &[&str]) -> Self {
        for row in self.rows.iter_mut().chain([&mut self.columns]) {
            row.retain(|(name, _)| !unwanted.contains(&name.as_str()));
        }
        self
    }
}

/// With each estimate as two numbers.
fn flattened(row: &[(String, Value)]) -> impl Iterator<Item = (String, Value)> {
    row.iter().flat_map(|(name, value)| match *value {
        Value::Estimate(estimate) => vec![
            (name.clone(), Value::Number(estimate.map(|it| it.value))),
            (
                format!("{name}_ci95"),
                Value::Number(estimate.and_then(Estimate::margin)),
            ),
        ],
        _ => vec![(name.clone(), value.clone())],
    })
}

impl Serialize for Table {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        struct Object<'a>(&'a [(String, Value)]);

        impl Serialize for Object<'_> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_map(flattened(self.0).map(|(name, value)| match value {
                    Value::Text(text) => (name, text.into()),
                    Value::Number(Some(number)) => (name, Measures::as_json(number)),
                    _ => (name, serde_json::Value::Null),
                }))
            }
        }

        serializer.collect_seq(self.rows.iter().map(|row| Object(row)))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let header = self
            .columns
            .iter()
            .map(|(name, _)| Value::Text(name.to_string()).to_string())
            .collect();
        let spell =
            |row: &Vec<(_, Value)>| row.iter().map(|(_, value)| value.to_string()).collect();
        let lines: Vec<Vec<String>> = [header]
            .into_iter()
            .chain(self.rows.iter().map(spell))
            .collect();
        let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max();
        let widths: Vec<_> = (0..self.columns.len()).filter_map(width).collect();
        for line in &lines {
            let padded: Vec<_> = line
                .iter()
                .zip(&widths)
                .map(|(text, width)| format!("{text:width$}"))
                .collect();
            writeln!(f, "{}", padded.join("  ").trim_end())?;
        }
        Ok(())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            // A file's text must not steer the terminal.
            Self::Text(ref text) if !text.is_empty() => {
                f.write_str(&text.replace(char::is_control, " "))
            }
            Self::Number(Some(number)) => f.write_str(&rounded(number, 4)),
            Self::Estimate(Some(estimate)) => {
                f.write_str(&rounded(estimate.value, 4))?;
                estimate
                    .margin()
                    .map_or(Ok(()), |margin| write!(f, " ± {}", rounded(margin, 2)))
            }
            _ => f.write_str("-"),
        }
    }
}

/// To this many significant digits, but with the whole part in full. Extremes get an exponent.
fn rounded(number: f64, digits: usize) -> String {
    let short: f64 = format!("{number:.*e}", digits - 1)
        .parse()
        .unwrap_or(number);
    match short.abs() {
        0.0 => "0".into(),
        ..1e-6 | 1e15.. => format!("{short:e}"),
        size if size >= 10_f64.powi(digits as i32) => format!("{number:.0}"),
        _ => short.to_string(),
    }
}
