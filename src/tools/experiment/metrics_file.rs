//! Reads a run's file of metrics, as CSV or as JSON.

use std::path::Path;

use serde::Deserialize;

use super::columns::{Cell, Header, Row, column_name};
use crate::base::error::{Error, Result};
use crate::base::input;
use crate::base::message::Remedy;
use crate::base::progress::Progress;
use crate::instance::file::{
    DELIMITERS, DecimalMark, Fields, Lines, is_failed_formula, is_remark, number, on_line,
};

/// Its name, and its rows.
pub(crate) type MetricsFile = (String, Vec<Row>);

/// A title or two may stand above the header.
const LATEST_HEADER_LINE: u64 = 10;

/// `None` if the file is of another kind. A pipe is never taken for one, as it cannot be read twice.
pub(crate) fn read_metrics(path: &Path, progress: &Progress) -> Result<Option<Vec<Row>>> {
    if input::peek(path, 1).is_none() {
        return Ok(None);
    }
    let (name, lines) = (path.display().to_string(), Lines::new(input::open(path)?));
    let lines = lines.map_err(|error| error.with(Remedy::Import(path.into())));
    let rows = lines.and_then(|mut lines| match lines.is_at_json()? {
        true => (from_json(&name, lines.into_rest()).map(Some))
            .map_err(|error| error.with(Remedy::Import(path.into()))),
        false => from_csv(&name, lines, progress),
    });
    rows.map_err(|error| error.at(path.display()))
}

fn from_csv(file: &str, mut lines: Lines, progress: &Progress) -> Result<Option<Vec<Row>>> {
    let mut header = None;
    while header.is_none() && lines.number() < LATEST_HEADER_LINE && lines.advance()? {
        header = DELIMITERS.into_iter().find_map(|delimiter| {
            let mut fields = Fields::new(delimiter);
            fields.start(lines.current());
            let found = Header::new(
                file,
                lines.number(),
                fields.iter().map(column_name).collect(),
            );
            (found.has("round") && found.has("moves")).then_some((fields, found))
        });
    }
    let Some((mut fields, header)) = header else {
        return Ok(None);
    };
    let names = &header.names;
    let (mark, mut rows) = (DecimalMark::with_delimiter(fields.delimiter()), Vec::new());
    let mut first_texts: Vec<Option<Error>> = names.iter().map(|_| None).collect();
    while lines.advance()? {
        progress.stop_if_cancelled()?;
        let is_whole = fields.start(lines.current());
        // A spreadsheet shows `###` in a column that is too narrow.
        let has_failed = is_failed_formula(fields.get(0))
            || (fields.get(0).trim_matches('#').is_empty() && fields.len() == names.len());
        if (is_remark(lines.current()) && !has_failed) || fields.iter().all(str::is_empty) {
            continue;
        }
        if !is_whole || fields.len() < names.len() || fields.overflows(names.len()) {
            return Err(on_line(lines.number())(Error::input(
                "the row does not have one value for each column",
            )));
        }
        let mut cells = Vec::with_capacity(names.len());
        for ((field, name), first_text) in fields.iter().zip(names.iter()).zip(&mut first_texts) {
            cells.push(cell(field, mark).unwrap_or_else(|error| {
                first_text.get_or_insert(on_line(lines.number())(error.at(name)));
                None
            }));
        }
        rows.push(Row {
            cells,
            ..Row::empty(&header, lines.number())
        });
    }
    // A column of text alone is the user's remarks, but text among numbers is a mistake.
    let has_numbers = |column: usize| rows.iter().any(|row| row.cells[column].is_some());
    let mistake = (0..)
        .zip(first_texts)
        .find_map(|(column, text)| text.filter(|_| has_numbers(column)));
    mistake.map_or(Ok(Some(rows)), Err)
}

/// A measure may be infinite or no number, which leaves a gap.
fn cell(field: &str, mark: DecimalMark) -> Result<Option<Cell>> {
    match field.parse::<f64>() {
        Ok(value) if !value.is_finite() => Ok(None),
        _ if field.is_empty() => Ok(None),
        _ => number(field, mark).map(|value| Some(Cell::Number(value))),
    }
}

fn from_json(file: &str, input: impl std::io::Read) -> Result<Vec<Row>> {
    #[derive(Deserialize)]
    struct Document {
        counts: Vec<History>,
        measures: Vec<History>,
    }
    #[derive(Deserialize)]
    struct History {
        name: String,
        history: Vec<Option<f64>>,
    }
    let Document { counts, measures } = serde_json::from_reader(input).map_err(|cause| {
        Error::input(format_args!("this JSON is not a file of metrics: {cause}"))
    })?;
    let all: Vec<_> = counts
        .into_iter()
        .chain(measures)
        .filter(|column| column.name != "# Rounds")
        .collect();
    let own_names = all
        .iter()
        .map(|column| column_name(column.name.trim_start_matches('#')));
    let header = Header::new(
        file,
        1,
        ["round".into()].into_iter().chain(own_names).collect(),
    );
    let row = |index: usize| {
        let values = all
            .iter()
            .map(|column| column.history.get(index).copied().flatten());
        Row {
            cells: [Some(index as f64 + 1.0)]
                .into_iter()
                .chain(values)
                .map(|value| value.map(Cell::Number))
                .collect(),
            ..Row::empty(&header, 1)
        }
    };
    Ok((0..all
        .iter()
        .map(|column| column.history.len())
        .max()
        .unwrap_or(0))
        .map(row)
        .collect())
}
