//! Reads sweep files for analysis: of any release so far, and as a spreadsheet may have saved them.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::format::{
    COATED, EVENTS, FORMAT_1_ALGORITHM, LIST_SEPARATOR, NEWEST_FORMAT, STOPPING_RULE, newer_format,
};
use super::stopping::StoppingRule;
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::instance::file::{
    DELIMITERS, DecimalMark, Fields, Lines, excerpt, is_remark, number, on_line,
};
use crate::instance::{Arrangement, Object, Shape};
use crate::runtime::Outcome;
use crate::runtime::Scheduler;
use crate::tools::experiment::columns::{Cell, NamedCells, column_name};

/// The columns that a file must have: in any format, in format 1, and in later ones.
const NEEDED: [&str; 3] = [
    "format revision object particles arrangement scheduler threads trial seed outcome rounds moves",
    "election_rounds dilation dilation_around_object layer_sizes layer_rounds",
    "algorithm parameters success quantities",
];

/// The columns whose words are this program's own, so that their letter case means nothing.
const KEYWORD_COLUMNS: &str = "arrangement digest events invariants_checked outcome parameters \
    quantities scheduler stopping_rule success sweep";

/// An open quote that spans more lines than this is taken for a mistake.
const MAX_LINES_IN_A_ROW: u64 = 100;

/// What the trials of one cell share. The names are text, as a later release may know more of them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Setup {
    pub algorithm: String,
    /// Names and values.
    pub parameters: Vec<(String, String)>,
    pub arrangement: String,
    pub scheduler: String,
    pub threads: u64,
    /// `hexagon` of `hexagon:3`.
    pub shape: String,
    /// `3` of `hexagon:3`.
    pub size: Option<u64>,
    pub particles: u64,
    /// Empty before format 4.
    pub events: String,
    /// Before format 3, `infer_stopping_rules` sets it.
    pub stopping_rule: StoppingRule,
}

impl Setup {
    pub(crate) fn object(&self) -> String {
        self.size
            .map_or(self.shape.clone(), |size| format!("{}:{size}", self.shape))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Measures {
    /// By column. An empty field has no entry.
    pub values: BTreeMap<String, f64>,
    pub layer_sizes: Vec<u64>,
    pub layer_rounds: Vec<u64>,
    /// Whether a test stopped the trial before it had come to rest.
    pub is_cut_short: bool,
}

#[derive(Debug)]
pub(crate) struct TrialResult {
    /// The file and the line.
    pub place: String,
    pub format: u64,
    /// Its sweep's identifier. If that column was deleted, the place of the row's header.
    pub sweep: String,
    pub revision: u64,
    pub setup: Setup,
    pub trial: u64,
    pub seed: u64,
    pub outcome: String,
    /// Whether its keywords have capitals. A spreadsheet has then changed the case of its names too.
    pub is_recased: bool,
    /// Of any trial that ran to an end.
    pub rounds: Option<u64>,
    /// On threads, what tells a run from another of the same trial. Otherwise zeros.
    pub interleaving: [u64; 4],
    /// Of a successful trial only.
    pub measures: Option<Measures>,
    /// Every column of the file, if they were asked for.
    pub row: NamedCells,
}

impl TrialResult {
    pub(super) fn ended(&self, outcome: Outcome) -> bool {
        self.outcome == outcome.to_string()
    }

    pub(crate) fn states_rule(&self) -> bool {
        self.format >= 3
    }
}

/// A half-written last row is left out, with a warning: its sweep may still be running.
pub(crate) fn read_results(
    path: &Path,
    keeps_rows: bool,
    progress: &Progress,
    warn: &mut dyn FnMut(String),
) -> Result<Vec<TrialResult>> {
    let name = path.display().to_string();
    let file = crate::base::input::open(path)?;
    let records = Lines::new(file)
        .and_then(|lines| parse(lines, &name, keeps_rows, progress, warn))
        .map_err(|error| error.at(&name))?;
    warn_of_unknown_names(&records, warn);
    Ok(records)
}

/// Such a name may come from a later release, but a slip of the hand would split a cell unnoticed.
fn warn_of_unknown_names(records: &[TrialResult], warn: &mut dyn FnMut(String)) {
    let mut reported = HashSet::new();
    for TrialResult { place, setup, .. } in records {
        let object = setup.object();
        for (column, name, is_known) in [
            (
                "object",
                &object,
                object.parse::<Shape>().is_ok() || object.contains(Object::CONTENT_MARK),
            ),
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

fn parse(
    mut lines: Lines,
    name: &str,
    keeps_rows: bool,
    progress: &Progress,
    warn: &mut dyn FnMut(String),
) -> Result<Vec<TrialResult>> {
    let mut table: Option<Table> = None;
    let mut records = Vec::new();
    let mut unfinished = None;
    while lines.advance()? {
        progress.stop_if_cancelled()?;
        let number = lines.number();
        // Files that were joined together have a header each, and a title may come before it.
        let place = format!("{name}, line {number}");
        if let Some(header) = Table::find(lines.current(), &place).map_err(on_line(number))? {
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
            let record = table.record(place).map_err(on_line(number))?;
            let row = if keeps_rows {
                table.row()
            } else {
                NamedCells::default()
            };
            records.push(TrialResult { row, ..record });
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
    place: String,
    /// `None` for a name that two columns have.
    columns: HashMap<String, Option<usize>>,
    names: Arc<[String]>,
    /// A row with fewer fields may end in the middle of a value that is needed.
    least_width: usize,
    fields: Fields,
}

impl Table {
    fn find(line: &str, place: &str) -> Result<Option<Self>> {
        if !line.to_ascii_lowercase().contains("outcome") {
            return Ok(None);
        }
        for delimiter in DELIMITERS {
            let mut fields = Fields::new(delimiter);
            fields.start(line.trim_start_matches("# "));
            let names: Vec<_> = fields.iter().map(column_name).collect();
            let position = |name: &str| names.iter().position(|found| found == name);
            if ["outcome", "rounds", "seed"].map(position).contains(&None) {
                continue;
            }
            let mut columns = HashMap::new();
            for (column, name) in names.iter().enumerate() {
                columns
                    .entry(name.clone())
                    .and_modify(|twice| *twice = None)
                    .or_insert(Some(column));
            }
            let own = NEEDED[if position("quantities").is_some() {
                2
            } else {
                1
            }];
            let needed = NEEDED[0]
                .split(' ')
                .chain(own.split(' '))
                .map(|name| find_column(&columns, name));
            let needed = needed.collect::<Result<Vec<_>>>()?;
            let last = needed.into_iter().chain(position("seconds")).max();
            let least_width = last.map_or(0, |last| last + 1);
            return Ok(Some(Self {
                place: place.into(),
                columns,
                names: names.into(),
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

    fn record(&self, place: String) -> Result<TrialResult> {
        let format = self.count("format")?;
        if format > NEWEST_FORMAT {
            return Err(Error::input(newer_format(format)));
        }
        if self
            .fields
            .iter()
            .skip(self.names.len())
            .any(|field| !is_remark(field))
        {
            return Err(Error::input(
                "the row has more values than the header has columns",
            ));
        }
        let (shape, size) = self.object()?;
        if format > 1 {
            NEEDED[2]
                .split(' ')
                .chain((format >= 3).then_some(STOPPING_RULE))
                .chain((format >= 4).then_some(EVENTS))
                .try_for_each(|name| find_column(&self.columns, name).map(drop))
                .map_err(|error| error.at(format_args!("format {format}")))?;
        }
        let setup = Setup {
            algorithm: if format > 1 {
                self.spelled("algorithm")?.into()
            } else {
                FORMAT_1_ALGORITHM.into()
            },
            parameters: self
                .items("parameters")
                .map(assignment)
                .collect::<Result<_>>()?,
            arrangement: self.name("arrangement")?,
            scheduler: self.name("scheduler")?,
            threads: self.count("threads")?,
            shape,
            size,
            particles: self.count("particles")?,
            events: match format {
                ..4 => String::new(),
                _ => self.name(EVENTS)?,
            },
            stopping_rule: match format {
                ..3 => StoppingRule::Default,
                _ => StoppingRule::from_field(self.name(STOPPING_RULE)?),
            },
        };
        let outcome = self.name("outcome")?;
        let is_success = match format {
            0 | 1 => outcome == COATED,
            _ => self
                .name("success")?
                .parse()
                .map_err(|_| Error::input("success: expected true or false"))?,
        };
        let bits = |column| {
            self.field(column)
                .and_then(|field| self.number(column, field).ok())
                .map_or(0, f64::to_bits)
        };
        let is_threaded = setup.scheduler == Scheduler::Threads.to_string();
        Ok(TrialResult {
            interleaving: if is_threaded {
                ["rounds", "moves", "activations", "seconds"].map(bits)
            } else {
                [0; 4]
            },
            place,
            format,
            sweep: self.name("sweep").unwrap_or_else(|_| {
                // Without identifiers, nothing says that a test was in force for the other rows.
                let is_reached = outcome == Outcome::Reached.to_string();
                format!(
                    "at {}{}",
                    self.place,
                    if is_reached { ", reached" } else { "" }
                )
            }),
            is_recased: self.spelled("outcome")? != outcome,
            outcome,
            rounds: self.count("rounds").ok(),
            revision: self.count("revision")?,
            setup,
            trial: self.count("trial")?,
            seed: self.count("seed")?,
            measures: is_success.then(|| self.measures()).transpose()?,
            row: NamedCells::default(),
        })
    }

    fn row(&self) -> NamedCells {
        let cell = |name: &String| {
            let field = self.field(name)?;
            Some(match self.number(name, field) {
                Ok(number) => Cell::Number(number),
                Err(_) if KEYWORD_COLUMNS.split(' ').any(|column| column == name) => {
                    Cell::Text(field.to_lowercase())
                }
                Err(_) => Cell::Text(field.into()),
            })
        };
        NamedCells {
            names: Arc::clone(&self.names),
            cells: self.names.iter().map(cell).collect(),
        }
    }

    fn object(&self) -> Result<(String, Option<u64>)> {
        let mut object = self.name("object")?;
        if !object.contains(':') && object.parse::<Shape>().is_err() {
            object = self.spelled("object")?.into();
        }
        Ok(match object.split_once(':') {
            Some((shape, size)) => (
                shape.trim().into(),
                Some(self.parse("object", size.trim())?),
            ),
            None => (object, None),
        })
    }

    fn measures(&self) -> Result<Measures> {
        let mut values = BTreeMap::new();
        for column in ["rounds", "moves"] {
            values.insert(column.into(), self.count(column)? as f64);
        }
        for column in ["election_rounds", "dilation", "dilation_around_object"] {
            values.extend(
                self.optional_count(column)?
                    .map(|count| (column.into(), count as f64)),
            );
        }
        for column in self.items("quantities").map(str::to_lowercase) {
            find_column(&self.columns, &column)?;
            if let Some(field) = self.field(&column) {
                let value = self.number(&column, field)?;
                values.insert(column, value);
            }
        }
        Ok(Measures {
            values,
            layer_sizes: self.list("layer_sizes")?,
            layer_rounds: self.list("layer_rounds")?,
            is_cut_short: self.name("outcome")? == Outcome::Reached.to_string(),
        })
    }

    /// R and pandas have their own spellings of an empty field.
    fn field(&self, column: &str) -> Option<&str> {
        let field = self.fields.get((*self.columns.get(column)?)?);
        let is_absent = ["", "na", "nan", "null"]
            .iter()
            .any(|word| field.eq_ignore_ascii_case(word));
        (!is_absent).then_some(field)
    }

    fn spelled(&self, column: &str) -> Result<&str> {
        self.field(column).ok_or_else(|| missing(column))
    }

    fn name(&self, column: &str) -> Result<String> {
        self.spelled(column).map(str::to_lowercase)
    }

    fn count(&self, column: &str) -> Result<u64> {
        self.optional_count(column)?.ok_or_else(|| missing(column))
    }

    fn optional_count(&self, column: &str) -> Result<Option<u64>> {
        self.field(column)
            .map(|field| self.parse(column, field))
            .transpose()
    }

    fn items(&self, column: &str) -> impl Iterator<Item = &str> {
        self.field(column)
            .into_iter()
            .flat_map(|field| field.split(LIST_SEPARATOR))
            .map(str::trim)
    }

    fn list(&self, column: &str) -> Result<Vec<u64>> {
        self.items(column)
            .map(|item| self.parse(column, item))
            .collect()
    }

    fn number(&self, column: &str, field: &str) -> Result<f64> {
        match number(field, DecimalMark::with_delimiter(self.fields.delimiter())) {
            Ok(value) if value.is_infinite() => Err(Error::input(format_args!(
                "{column}: {} is not finite",
                excerpt(field)
            ))),
            value => value.map_err(|error| error.at(column)),
        }
    }

    fn parse(&self, column: &str, field: &str) -> Result<u64> {
        const EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
        match self.number(column, field)? {
            value if value.fract() == 0.0 && (0.0..=EXACT).contains(&value) => Ok(value as u64),
            _ => Err(Error::input(format_args!(
                "{column}: {} is not a count",
                excerpt(field)
            ))),
        }
    }
}

fn find_column(columns: &HashMap<String, Option<usize>>, name: &str) -> Result<usize> {
    let complain = |what| Error::input(format_args!("the header has {what} {}", excerpt(name)));
    columns
        .get(name)
        .ok_or_else(|| complain("no column"))?
        .ok_or_else(|| complain("two columns named"))
}

fn assignment(item: &str) -> Result<(String, String)> {
    let (name, value) = item.split_once('=').ok_or_else(|| {
        Error::input(format_args!(
            "parameters: {} is not NAME=VALUE",
            excerpt(item)
        ))
    })?;
    Ok((name.trim().to_lowercase(), value.trim().to_lowercase()))
}

fn missing(column: &str) -> Error {
    Error::input(format_args!("{column}: the value is missing"))
}
