//! Reads sweep files for analysis: of any release so far, and as a spreadsheet may have saved them.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::path::Path;

use super::journal::newer_format;
use super::row::{COATED, FORMAT, LIST_SEPARATOR};
use crate::error::{Error, Result};
use crate::instance::file::{
    DELIMITERS, DecimalMark, Fields, Lines, excerpt, is_remark, number, on_line,
};
use crate::instance::{Arrangement, Shape};
use crate::runtime::Scheduler;

/// The columns that are read. Any others may be there or not.
const NEEDED: [&str; 17] = [
    "format",
    "revision",
    "object",
    "particles",
    "arrangement",
    "scheduler",
    "threads",
    "trial",
    "seed",
    "outcome",
    "rounds",
    "election_rounds",
    "moves",
    "dilation",
    "dilation_around_object",
    "layer_sizes",
    "layer_rounds",
];

/// An open quote that spans more lines than this is taken for a mistake.
const MAX_LINES_IN_A_ROW: u64 = 100;

/// What the trials of one cell share. The names are text, as a later release may know more of them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Setup {
    pub arrangement: String,
    pub scheduler: String,
    pub threads: u64,
    /// `hexagon` of `hexagon:3`.
    pub shape: String,
    /// `3` of `hexagon:3`.
    pub size: Option<u64>,
    pub particles: u64,
}

impl Setup {
    pub fn object(&self) -> String {
        self.size
            .map_or(self.shape.clone(), |size| format!("{}:{size}", self.shape))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Measures {
    pub rounds: u64,
    pub election_rounds: Option<u64>,
    pub moves: u64,
    pub dilation: Option<u64>,
    pub dilation_around_object: Option<u64>,
    pub layer_sizes: Vec<u64>,
    pub layer_rounds: Vec<u64>,
}

#[derive(Debug)]
pub struct Record {
    /// The file and the line.
    pub place: String,
    pub revision: u64,
    pub setup: Setup,
    pub trial: u64,
    pub seed: u64,
    /// Of a coated trial only.
    pub measures: Option<Measures>,
}

/// A half-written last row is left out, with a warning: its sweep may still be running.
pub fn read_records(path: &Path, warn: &mut dyn FnMut(String)) -> Result<Vec<Record>> {
    let name = path.display().to_string();
    let file = File::open(path).map_err(|cause| Error::io(format_args!("read {name}"), &cause))?;
    let records = Lines::new(file)
        .and_then(|lines| parse(lines, &name, warn))
        .map_err(|error| error.at(&name))?;
    warn_of_unknown_names(&records, warn);
    Ok(records)
}

/// Such a name may come from a later release, but a slip of the hand would split a cell unnoticed.
fn warn_of_unknown_names(records: &[Record], warn: &mut dyn FnMut(String)) {
    let mut reported = HashSet::new();
    for Record { place, setup, .. } in records {
        let object = setup.object();
        for (column, name, is_known) in [
            ("object", &object, object.parse::<Shape>().is_ok()),
            (
                "arrangement",
                &setup.arrangement,
                setup.arrangement.parse::<Arrangement>().is_ok(),
            ),
            (
                "scheduler",
                &setup.scheduler,
                setup.scheduler.parse::<Scheduler>().is_ok(),
            ),
        ] {
            if !is_known && reported.insert((column, name.clone())) {
                warn(format!(
                    "{place}: the {column} {} is unknown, so its trials are plotted apart",
                    excerpt(name)
                ));
            }
        }
    }
}

fn parse(mut lines: Lines, name: &str, warn: &mut dyn FnMut(String)) -> Result<Vec<Record>> {
    let mut table: Option<Table> = None;
    let mut records = Vec::new();
    let mut unfinished = None;
    while lines.advance()? {
        let number = lines.number();
        // Files that were joined together have a header each, and a title may come before it.
        if let Some(header) = Table::find(lines.current()).map_err(on_line(number))? {
            table = Some(header);
            continue;
        }
        let Some(table) = &mut table else { continue };
        let is_closed = table.load(&mut lines)?;
        if table.is_filler() {
            continue;
        }
        if let Some(number) = unfinished {
            return Err(on_line(number)(Error::input("the row has too few values")));
        }
        if !is_closed && lines.number() > number + 1 {
            return Err(on_line(number)(Error::input(
                "a quote is opened and not closed",
            )));
        }
        if is_closed && table.fields.len() >= table.least_width {
            let place = format!("{name}, line {number}");
            records.push(table.record(place).map_err(on_line(number))?);
        } else {
            unfinished = Some(number);
        }
    }
    if let Some(number) = unfinished {
        warn(format!(
            "{name}: line {number} is half written, and is left out"
        ));
    }
    table.map(|_| records).ok_or_else(|| {
        Error::input("this is not a sweep file: no header names the columns `outcome` and `rounds`")
    })
}

/// A header, and the row under it that was read last.
struct Table {
    columns: HashMap<&'static str, usize>,
    width: usize,
    /// A row with fewer fields may end in the middle of a value that is needed.
    least_width: usize,
    fields: Fields,
}

impl Table {
    fn find(line: &str) -> Result<Option<Self>> {
        if !line.to_ascii_lowercase().contains("outcome") {
            return Ok(None);
        }
        for delimiter in DELIMITERS {
            let mut fields = Fields::new(delimiter);
            fields.start(line.trim_start_matches("# "));
            let names: Vec<_> = fields
                .iter()
                .map(|name| name.to_ascii_lowercase().replace([' ', '-'], "_"))
                .collect();
            let position = |name: &str| names.iter().position(|found| found == name);
            if ["outcome", "rounds", "seed"].map(position).contains(&None) {
                continue;
            }
            let mut columns = HashMap::new();
            for name in NEEDED {
                let column = position(name).ok_or_else(|| {
                    Error::input(format_args!("the header has no column `{name}`"))
                })?;
                if names[column + 1..].iter().any(|other| other == name) {
                    return Err(Error::input(format_args!(
                        "the header has two columns named `{name}`"
                    )));
                }
                columns.insert(name, column);
            }
            let last = columns.values().copied().chain(position("seconds")).max();
            let (width, least_width) = (names.len(), last.map_or(0, |last| last + 1));
            return Ok(Some(Self {
                columns,
                width,
                least_width,
                fields,
            }));
        }
        Ok(None)
    }

    /// Splits the row that starts on the current line. Returns whether its quotes are closed.
    fn load(&mut self, lines: &mut Lines) -> Result<bool> {
        let last_line = lines.number() + MAX_LINES_IN_A_ROW;
        let line = Some(lines.current()).filter(|line| !is_remark(line));
        let mut is_closed = self.fields.start(line.unwrap_or(" "));
        while !is_closed && lines.number() < last_line && lines.advance()? {
            is_closed = self.fields.resume(lines.current());
        }
        Ok(is_closed)
    }

    /// A spreadsheet pads blank rows and comments with delimiters.
    fn is_filler(&self) -> bool {
        is_remark(self.fields.get(0)) && self.fields.iter().skip(1).all(str::is_empty)
    }

    fn record(&self, place: String) -> Result<Record> {
        let format = self.count("format")?;
        if format > FORMAT {
            return Err(Error::input(newer_format(format)));
        }
        if self
            .fields
            .iter()
            .skip(self.width)
            .any(|field| !is_remark(field))
        {
            return Err(Error::input(
                "the row has more values than the header has columns",
            ));
        }
        let (shape, size) = self.object()?;
        let setup = Setup {
            arrangement: self.name("arrangement")?,
            scheduler: self.name("scheduler")?,
            threads: self.count("threads")?,
            shape,
            size,
            particles: self.count("particles")?,
        };
        let is_coated = self.name("outcome")? == COATED;
        Ok(Record {
            place,
            revision: self.count("revision")?,
            setup,
            trial: self.count("trial")?,
            seed: self.count("seed")?,
            measures: is_coated.then(|| self.measures()).transpose()?,
        })
    }

    fn object(&self) -> Result<(String, Option<u64>)> {
        let object = self.name("object")?;
        Ok(match object.split_once(':') {
            Some((shape, size)) => (
                shape.trim().into(),
                Some(self.parse("object", size.trim())?),
            ),
            None => (object, None),
        })
    }

    fn measures(&self) -> Result<Measures> {
        Ok(Measures {
            rounds: self.count("rounds")?,
            election_rounds: self.optional_count("election_rounds")?,
            moves: self.count("moves")?,
            dilation: self.optional_count("dilation")?,
            dilation_around_object: self.optional_count("dilation_around_object")?,
            layer_sizes: self.list("layer_sizes")?,
            layer_rounds: self.list("layer_rounds")?,
        })
    }

    /// R and pandas have their own spellings of an empty field.
    fn field(&self, column: &str) -> Option<&str> {
        let field = self.fields.get(self.columns[column]);
        let is_absent = ["", "na", "nan", "null"]
            .iter()
            .any(|word| field.eq_ignore_ascii_case(word));
        (!is_absent).then_some(field)
    }

    fn name(&self, column: &str) -> Result<String> {
        self.field(column)
            .map(str::to_lowercase)
            .ok_or_else(|| missing(column))
    }

    fn count(&self, column: &str) -> Result<u64> {
        self.optional_count(column)?.ok_or_else(|| missing(column))
    }

    fn optional_count(&self, column: &str) -> Result<Option<u64>> {
        self.field(column)
            .map(|field| self.parse(column, field))
            .transpose()
    }

    fn list(&self, column: &str) -> Result<Vec<u64>> {
        let items = self
            .field(column)
            .into_iter()
            .flat_map(|field| field.split(LIST_SEPARATOR));
        items.map(|item| self.parse(column, item.trim())).collect()
    }

    fn parse(&self, column: &str, field: &str) -> Result<u64> {
        const EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
        let value = number(field, DecimalMark::with_delimiter(self.fields.delimiter()));
        match value.map_err(|error| error.at(column))? {
            value if value.fract() == 0.0 && (0.0..=EXACT).contains(&value) => Ok(value as u64),
            _ => Err(Error::input(format_args!(
                "{column}: {} is not a count",
                excerpt(field)
            ))),
        }
    }
}

fn missing(column: &str) -> Error {
    Error::input(format_args!("{column}: the value is missing"))
}
