//! Finds the rows of a sweep file: of any release so far, and as a spreadsheet may have saved them.

use std::io::Read;
use std::path::Path;

use super::spelling::restore_spelling;
use super::stopping::infer_stopping_rules;
use super::table::Table;
use crate::base::error::{Error, Result};
use crate::base::message::{Remedy, Warning};
use crate::base::progress::Progress;
use crate::instance::file::{Lines, is_remark, on_line};
use crate::tools::experiment::columns::Row;

/// An open quote that spans more lines than this is taken for a mistake.
const MAX_LINES_IN_A_ROW: u64 = 100;

/// The rows of all the files, with every column of the newest format. A half-written last row is
/// left out with a warning, since its sweep may still be running.
pub(crate) fn read_sweeps(
    paths: &[&Path],
    progress: &Progress,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Row>> {
    progress.begin(paths.len() as u64, "files");
    let mut files = Vec::new();
    for &path in paths {
        let rows = crate::base::input::open(path).and_then(|file| {
            let name = path.display().to_string();
            read_all(&name, file, progress, warnings).map_err(|error| error.at(name))
        });
        files.push(rows.map_err(|error| error.with(Remedy::Import(path.into())))?);
        progress.advance();
    }
    restore_spelling(&mut files);
    infer_stopping_rules(&mut files);
    Ok(files.into_iter().flatten().collect())
}

fn read_all(
    name: &str,
    file: impl Read + 'static,
    progress: &Progress,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Row>> {
    let (mut reader, mut rows) = (Reader::new(name, file)?, Vec::new());
    while let Some(row) = reader.next_row()? {
        progress.stop_if_cancelled()?;
        rows.push(row);
    }
    if reader.table.is_none() {
        return Err(Error::input(
            "this is not a sweep file: no header names the columns `outcome`, `rounds` and `seed`",
        ));
    }
    warnings.extend(reader.torn.map(|(line, _)| {
        Warning::new(format_args!(
            "{name}: line {line} is half written, and is left out"
        ))
    }));
    Ok(rows)
}

pub(super) struct Reader {
    name: String,
    lines: Lines,
    table: Option<Table>,
    /// The number and the bytes of a last line that is only the start of a row or of the header.
    pub torn: Option<(u64, u64)>,
    /// Whether the last row lacks its line break.
    pub is_unended: bool,
    /// The first line with a title or a comment.
    pub first_remark: Option<u64>,
}

impl Reader {
    pub(super) fn new(name: &str, file: impl Read + 'static) -> Result<Self> {
        Ok(Self {
            name: name.into(),
            lines: Lines::new(file)?,
            table: None,
            torn: None,
            is_unended: false,
            first_remark: None,
        })
    }

    /// The text of the latest row, or its last line.
    pub(super) fn line(&self) -> &str {
        self.lines.current()
    }

    pub(super) fn has_header(&self) -> bool {
        self.table.is_some()
    }

    pub(super) fn next_row(&mut self) -> Result<Option<Row>> {
        while self.lines.advance()? {
            let number = self.lines.number();
            if let Some(row) = self.take_line().map_err(on_line(number))? {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }

    fn take_line(&mut self) -> Result<Option<Row>> {
        const OPENING: &str = "format,sweep,";

        let (line, number) = (self.lines.current(), self.lines.number());
        let unended = self.lines.unended_bytes().map(|bytes| (number, bytes));
        if number == 1
            && unended.is_some()
            && (OPENING.starts_with(line) || line.starts_with(OPENING))
        {
            self.torn = unended;
            return Ok(None);
        }
        // Files that were joined together have a header each, and a title may come before it.
        if let Some(table) = Table::find(&self.name, number, line)? {
            self.table = Some(table);
            return Ok(None);
        }
        // A spreadsheet pads blank rows and comments with delimiters.
        let content = line.trim_matches([',', ';', '\t', '|', ' ', '"']);
        let Some(table) = self.table.as_mut().filter(|_| !is_remark(content)) else {
            self.first_remark = self
                .first_remark
                .or((!content.is_empty()).then_some(number));
            return Ok(None);
        };
        let may_have_remark = line.contains(['#', '/']);
        let mut is_closed = table.fields.start(line);
        while !is_closed
            && self.lines.number() < number + MAX_LINES_IN_A_ROW
            && self.lines.advance()?
        {
            is_closed = table.fields.resume(self.lines.current());
        }
        if is_closed && table.is_wide_enough() {
            if may_have_remark && table.has_remark() {
                self.first_remark.get_or_insert(number);
            }
            self.is_unended = unended.is_some();
            return table.row(number, self.is_unended).map(Some);
        }
        self.torn = unended;
        match (unended, is_closed) {
            (Some(_), _) => Ok(None),
            (None, true) => Err(Error::input("the row has too few values")),
            (None, false) => Err(Error::input("a quote is opened and not closed")),
        }
    }
}
