//! A sweep file column by column, for a data frame.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::columns::{Cell, Row, names_in};
use super::sweep::{COLUMNS, Type, read_sweeps, type_of, without_copies};
use crate::base::error::Result;
use crate::base::message::Warning;
use crate::base::progress::Progress;

/// The cells of one column, with few repeats.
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
/// With each come the places in it of the rows' cells.
///
/// # Errors
/// If the file cannot be read, or is no sweep file.
pub fn read_columns(
    path: &Path,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<(String, Column, Vec<u32>)>> {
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
    let names = match rows.is_empty() {
        true => COLUMNS.iter().map(|&(name, ..)| name).collect(),
        false => names_in(&rows),
    };
    let mut columns = Vec::from_iter(names.iter().map(|_| Distinct::default()));
    // Going row by row keeps each in the cache.
    for run in rows.chunk_by(|one, other| Arc::ptr_eq(&one.header, &other.header)) {
        let places = Vec::from_iter(names.iter().map(|name| run[0].header.place(name)));
        for row in run {
            for (column, place) in columns.iter_mut().zip(&places) {
                column.add(row, place.and_then(|place| row.cells[place].as_ref()));
            }
        }
    }
    let declaring = (names.iter().zip(&columns))
        .filter(|(name, _)| ["quantities", "parameters"].contains(name))
        .flat_map(|(_, column)| column.rows.iter().copied());
    let declaring = Vec::from_iter(declaring);
    let typed = |(name, Distinct { rows, places, .. }): (&str, Distinct)| {
        (name.into(), Column::of(&rows, &declaring, name), places)
    };
    Ok(names.into_iter().zip(columns).map(typed).collect())
}

/// A row for each cell that a column has. Rows share most of their texts.
#[derive(Default)]
struct Distinct<'a> {
    rows: Vec<&'a Row>,
    places: Vec<u32>,
    /// By the bits of a number, or the address of a text.
    known: FxHashMap<Option<(bool, u64)>, u32>,
}

impl<'a> Distinct<'a> {
    fn add(&mut self, row: &'a Row, cell: Option<&Cell>) {
        let key = cell.map(|cell| match cell {
            Cell::Number(number) => (true, number.to_bits().swap_bytes()),
            Cell::Text(text) => (false, Arc::as_ptr(text).addr() as u64),
        });
        self.places.push(*self.known.entry(key).or_insert_with(|| {
            self.rows.push(row);
            self.rows.len() as u32 - 1
        }));
    }
}

impl Column {
    /// `declaring` has a row for each list of parameters or of quantities.
    fn of(rows: &[&Row], declaring: &[&Row], name: &str) -> Self {
        let all = rows.iter();
        match type_of(name).unwrap_or_else(|| type_of_own(rows, declaring, name)) {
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
fn type_of_own(rows: &[&Row], declaring: &[&Row], name: &str) -> Type {
    let all =
        |test: &dyn Fn(&Row) -> bool| rows.iter().all(|row| row.get(name).is_none() || test(row));
    let is_single = |row: &&Row| {
        row.items("quantities").any(|it| it == name)
            || (row.items("parameters")).any(|it| it.split('=').next() == Some(name))
    };
    let is_whole = |number: f64| number.fract() == 0.0 && number.abs() < 1e18;
    if name.ends_with("_rounds")
        && name != "election_rounds"
        && !declaring.iter().any(is_single)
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
