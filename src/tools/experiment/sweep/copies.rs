//! Tells a copy of a row from another run of its trial, and from a contradiction.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::iter::from_fn;

use super::format::{BROKEN, FAILED};
use crate::base::error::{Error, Result};
use crate::instance::file::excerpt;
use crate::runtime::Scheduler;
use crate::tools::experiment::columns::{Cell, Row};

/// In order of their trials. The rows are of one cell, unless they differ in these columns.
pub(crate) fn without_copies(mut rows: Vec<Row>, cell: &[&str]) -> Result<Vec<Row>> {
    let mut cells: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for row in rows.drain(..) {
        let key = Vec::from_iter(cell.iter().map(|column| row.get(column).cloned()));
        let trial = (row.count("trial"), row.count("seed"));
        cells.entry(key).or_default().push((trial, row));
    }
    for mut trials in cells.into_values() {
        trials.sort_by_key(|&(trial, _)| trial);
        let mut trials = trials.into_iter().peekable();
        while let Some((trial, first)) = trials.next() {
            let mut copies = vec![first];
            copies.extend(from_fn(|| trials.next_if(|it| it.0 == trial)).map(|(_, row)| row));
            rows.extend(distinct_runs(copies)?);
        }
    }
    Ok(rows)
}

/// One row for each run, of rows that have the same cell, number and seed. Only on threads can a
/// trial have several. Of a run's copies it keeps the one that says most, whatever their order.
fn distinct_runs(mut rows: Vec<Row>) -> Result<Vec<Row>> {
    if rows.len() < 2 {
        return Ok(rows);
    }
    let is_threaded = rows[0].text("scheduler") == Scheduler::Threads.name();
    rows.sort_by_cached_key(|row| {
        let rank = (
            row.outcome() == BROKEN,
            row.outcome() != FAILED,
            row.cells.iter().flatten().count(),
        );
        (Reverse(rank), row.cells.clone())
    });
    let mut is_copy = Vec::new();
    for (place, row) in rows.iter().enumerate() {
        let mut differences =
            (rows[..place].iter()).map(|it| (it, difference(it, row, is_threaded)));
        is_copy.push(differences.clone().any(|(_, column)| column.is_none()));
        if !is_threaded && let Some((other, Some(column))) = differences.find(|it| it.1.is_some()) {
            return Err(contradiction(other, row, column));
        }
    }
    let runs = rows
        .into_iter()
        .zip(is_copy)
        .filter(|(_, is_copy)| !is_copy);
    Ok(runs.map(|(row, _)| row).collect())
}

/// A column that shows them to be different runs. `one` ranks before `other`.
fn difference<'a>(one: &'a Row, other: &'a Row, is_threaded: bool) -> Option<&'a str> {
    // A trial that failed has no result, and one that was not verified could not be found broken.
    let was_unchecked = one.outcome() == BROKEN && !other.is_verified() && !is_threaded;
    if other.outcome() == FAILED || was_unchecked {
        return None;
    }
    let is_measured = |row: &Row, column| row.items("quantities").any(|it| it == column);
    let lists = (one.header.names.iter().map(String::as_str)).filter(|it| it.ends_with("_rounds"));
    let mut columns = ("outcome success rounds moves digest dilation dilation_around_object"
        .split(' '))
    .chain(["activations", "error"].into_iter().filter(|_| is_threaded))
    .chain(one.items("quantities"))
    .chain(lists);
    columns.find(|&column| match (one.get(column), other.get(column)) {
        // A spreadsheet keeps fifteen digits.
        (Some(Cell::Number(a)), Some(Cell::Number(b))) => (a - b).abs() > 1e-13 * a.abs(),
        // It also rounds a digest that happens to look like a number.
        (Some(_), Some(_)) if column == "digest" => {
            let [a, b] = [one, other].map(|row| row.text(column));
            a != b && [a, b].iter().all(|digest| digest.parse::<f64>().is_err())
        }
        (Some(a), Some(b)) => a != b,
        (None, None) => false,
        _ => is_measured(one, column) && is_measured(other, column),
    })
}

fn contradiction(one: &Row, other: &Row, column: &str) -> Error {
    let [a, b] = [one, other].map(|row| match row.get(column) {
        Some(cell) => excerpt(&cell.to_string()),
        None => "empty".into(),
    });
    let error = Error::input(format_args!(
        "{} and {} are the same trial with different results: {column} is {a} in one and {b} in the other",
        one.place(),
        other.place()
    ));
    match [one, other].map(|row| row.text("version")) {
        [a, b] if a != b && !a.is_empty() && !b.is_empty() => error.followed_by(format_args!(
            ". They come from the releases {} and {}, and a verdict may have been corrected since; see the changelog",
            excerpt(a),
            excerpt(b)
        )),
        _ => error,
    }
}
