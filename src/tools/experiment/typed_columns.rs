//! A sweep file column by column, for a data frame.

use std::path::Path;

use super::columns::{Cell, Row, names_in};
use super::sweep::{COLUMNS, Type, read_sweeps, type_of, without_copies};
use crate::base::error::Result;
use crate::base::message::Warning;
use crate::base::progress::Progress;

/// The cells of one column.
#[derive(Debug)]
#[allow(missing_docs)]
pub enum Column {
    Integers(Vec<Option<i64>>),
    Reals(Vec<Option<f64>>),
    Switches(Vec<Option<bool>>),
    Texts(Vec<Option<String>>),
    CountLists(Vec<Vec<u64>>),
    WordLists(Vec<Vec<String>>),
}

/// Every column of the newest format, and the file's own, by name. A copy of a row is left out.
///
/// # Errors
/// If the file cannot be read, or is no sweep file.
pub fn read_columns(path: &Path, warnings: &mut Vec<Warning>) -> Result<Vec<(String, Column)>> {
    const CELL: &str = "algorithm revision fingerprint parameters object particles arrangement \
        scheduler threads events stopping_rule";

    let all = read_sweeps(&[path], &Progress::new(), warnings)?;
    let (count, rows) = (
        all.len(),
        without_copies(all, &Vec::from_iter(CELL.split(' ')))?,
    );
    if let repeats @ 1.. = count - rows.len() {
        warnings.push(Warning::new(format_args!(
            "rows that repeat a trial are left out: {repeats}"
        )));
    }
    let column = |name: &str| (name.into(), Column::of(&rows, name));
    Ok(match rows.is_empty() {
        true => COLUMNS.iter().map(|&(name, ..)| column(name)).collect(),
        false => names_in(&rows).into_iter().map(column).collect(),
    })
}

impl Column {
    fn of(rows: &[Row], name: &str) -> Self {
        let all = rows.iter();
        match type_of(name).unwrap_or_else(|| type_of_own(rows, name)) {
            Type::Count => Self::Integers(all.map(|row| Some(row.number(name)? as i64)).collect()),
            Type::Number => Self::Reals(all.map(|row| row.number(name)).collect()),
            Type::Switch => Self::Switches(all.map(|row| row.text(name).parse().ok()).collect()),
            Type::Counts => Self::CountLists(all.map(|row| row.counts(name)).collect()),
            Type::Words => Self::WordLists(
                all.map(|row| row.items(name).map(String::from).collect())
                    .collect(),
            ),
            _ => Self::Texts(all.map(|row| row.get(name).map(Cell::to_string)).collect()),
        }
    }
}

/// The narrowest type that holds all the cells. A milestone that is no quantity happens many times.
fn type_of_own(rows: &[Row], name: &str) -> Type {
    let all =
        |test: &dyn Fn(&Row) -> bool| rows.iter().all(|row| row.get(name).is_none() || test(row));
    let is_single = |row: &Row| {
        row.items("quantities").any(|it| it == name)
            || (row.items("parameters")).any(|it| it.split('=').next() == Some(name))
    };
    let is_whole = |number: f64| number.fract() == 0.0 && number.abs() < 1e18;
    if name.ends_with("_rounds")
        && name != "election_rounds"
        && !rows.iter().any(is_single)
        && all(&|row| {
            row.spelled(name)
                .split('|')
                .all(|it| it.parse::<u64>().is_ok())
        })
    {
        Type::Counts
    } else if all(&|row| row.number(name).is_some_and(is_whole)) {
        Type::Count
    } else if all(&|row| row.number(name).is_some()) {
        Type::Number
    } else if all(&|row| row.text(name).parse::<bool>().is_ok()) {
        Type::Switch
    } else {
        Type::Name
    }
}
