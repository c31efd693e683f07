//! Tables with a column for each coordinate, and bare lists of numbers. Neither states its layout.

use super::{Layout, TextLines, note};
use crate::base::error::{Error, Result};
use crate::base::message::Warning;
use crate::instance::file::{
    DELIMITERS, DecimalMark, Fields, coordinate, excerpt, is_failed_formula, is_remark, on_line,
};
use crate::lattice::Node;

const COLUMN_NAMES: [[&str; 2]; 4] = [["q", "r"], ["col", "row"], ["column", "row"], ["x", "y"]];

struct Header {
    line: usize,
    columns: [usize; 2],
    fields: Fields,
}

pub(super) fn recognise(lines: &TextLines) -> bool {
    let rows = || {
        lines
            .iter()
            .filter(|(_, line)| !is_remark(line))
            .map(|(_, line)| words(line))
    };
    let is_numeric =
        |row: &Vec<&str>| row.len() <= 3 && row.iter().all(|word| word.parse::<f64>().is_ok());
    // A few bad rows are better reported by their lines than as an unknown format.
    let pairs = rows()
        .filter(|row| row.len() > 1 && is_numeric(row))
        .count();
    find_header(lines).is_some()
        || (pairs > 0 && 2 * rows().filter(is_numeric).count() > rows().count())
}

pub(super) fn is_named_x_and_y(lines: &TextLines) -> bool {
    find_header(lines).is_some_and(|header| {
        header
            .fields
            .get(header.columns[0])
            .eq_ignore_ascii_case("x")
    })
}

pub(super) fn nodes(
    lines: &TextLines,
    layout: Option<Layout>,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Node>> {
    let layout = layout.ok_or_else(|| Layout::request("the file does not state its layout;"))?;
    match find_header(lines) {
        Some(header) => table(header, lines, layout),
        None => list(lines, layout, warnings),
    }
}

/// A table that has a kind is an instance, and would lose its particles here.
fn find_header(lines: &TextLines) -> Option<Header> {
    let in_line = |(line, (_, text)): (usize, &(u64, String))| {
        DELIMITERS.into_iter().find_map(|delimiter| {
            let mut fields = Fields::new(delimiter);
            fields.start(text.trim_start_matches("# "));
            let column = |name| {
                fields
                    .iter()
                    .position(|found| found.eq_ignore_ascii_case(name))
            };
            let columns = COLUMN_NAMES
                .into_iter()
                .find_map(|[q, r]| Some([column(q)?, column(r)?]))?;
            column("kind").is_none().then_some(Header {
                line,
                columns,
                fields,
            })
        })
    };
    lines.iter().enumerate().take(20).find_map(in_line)
}

fn table(header: Header, lines: &TextLines, layout: Layout) -> Result<Vec<Node>> {
    let (columns, mut fields) = (header.columns, header.fields);
    let (mut nodes, mut rest) = (Vec::new(), lines[header.line + 1..].iter());
    let mark = DecimalMark::with_delimiter(fields.delimiter());
    let width = fields.len();
    while let Some((number, text)) = rest.find(|(_, text)| !text.trim().is_empty()) {
        let mut is_whole = fields.start(text);
        while !is_whole && !is_remark(text) {
            let (_, more) = rest.next().ok_or_else(|| {
                on_line(*number)(Error::input("a quote is opened and not closed"))
            })?;
            is_whole = fields.resume(more);
        }
        match columns.map(|column| coordinate(fields.get(column), mark)) {
            [Ok(_), Ok(_)] if fields.overflows(width) => {
                return Err(on_line(*number)(Error::input(
                    "the row has more values than the header has columns",
                )));
            }
            [Ok(q), Ok(r)] if !text.starts_with("//") => nodes.push(layout.node(q, r)),
            // A spreadsheet's error, such as `#N/A`, only looks like a comment.
            [Err(cause), Ok(_)] if fields.len() == width && !text.starts_with("//") => {
                return Err(on_line(*number)(cause));
            }
            _ if is_remark(text) || fields.iter().all(str::is_empty) => {}
            [q, r] => drop(q.and(r).map_err(on_line(*number))?),
        }
    }
    Ok(nodes)
}

/// Lines before a count of the remaining ones are a preamble, such as the size of a grid.
fn list(lines: &TextLines, layout: Layout, warnings: &mut Vec<Warning>) -> Result<Vec<Node>> {
    let mut rows: &[_] = &lines
        .iter()
        .filter(|(_, line)| {
            !is_remark(line)
                || words(line)
                    .first()
                    .is_some_and(|word| is_failed_formula(word))
        })
        .collect::<Vec<_>>();
    if let Some(place) = rows
        .iter()
        .take(3)
        .position(|(_, line)| words(line).len() == 1)
    {
        let ((number, count), after) = (rows[place], &rows[place + 1..]);
        if words(count)[0].parse() != Ok(after.len()) {
            let why = format_args!(
                "{} is neither a pair of coordinates nor the count of the {} rows after it",
                excerpt(count),
                after.len()
            );
            return Err(on_line(*number)(Error::input(why)));
        }
        warnings.push(note(format_args!(
            "line {number} counts the rows after it, and only those are read"
        )));
        rows = after;
    }
    if rows.iter().any(|(_, line)| words(line).len() == 3) {
        warnings.push(note("the third number of each row is not used"));
    }
    let node = |line: &str| match words(line)[..] {
        [q, r] | [q, r, _] => Ok(layout.node(
            coordinate(q, DecimalMark::Point)?,
            coordinate(r, DecimalMark::Point)?,
        )),
        _ => Err(Error::input(format_args!(
            "{} is not a pair of coordinates",
            excerpt(line)
        ))),
    };
    rows.iter()
        .map(|(number, line)| node(line).map_err(on_line(*number)))
        .collect()
}

fn words(line: &str) -> Vec<&str> {
    let is_between = |letter: char| letter.is_whitespace() || ",;()[]".contains(letter);
    line.split(is_between)
        .filter(|word| !word.is_empty())
        .collect()
}
