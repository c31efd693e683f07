//! Turns the fields under a header into rows of the newest format, with a type for each column.

use std::borrow::Cow;
use std::collections::btree_map::{BTreeMap, Entry};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::format::{
    ALGORITHM_NOTE, COLUMNS, FAULT_RESULTS, FORMAT_1_ALGORITHM, LIST_SEPARATOR, NEWEST_FORMAT,
    Need, Type, VERIFIED, as_given, column_of, type_of, with_own,
};
use super::spelling::has_capitals;
use super::trial::list;
use crate::algorithms::note_on;
use crate::base::error::{Error, Result};
use crate::instance::file::{DELIMITERS, DecimalMark, Fields, excerpt, is_remark, number};
use crate::runtime::Outcome;
use crate::tools::experiment::columns::{Cell, Header, Row, column_name};

/// A header, and the fields of the row under it that was split last.
pub(super) struct Table {
    pub fields: Fields,
    header: Arc<Header>,
    /// A row with fewer fields may end in the middle of a value.
    least_width: usize,
    /// By format.
    layouts: BTreeMap<u64, Layout>,
    /// Whether every row so far has had its seconds to six decimals, as they are written.
    has_full_seconds: bool,
}

/// The columns of the rows of one format, and where the file has each.
struct Layout {
    header: Arc<Header>,
    sources: Vec<Source>,
}

struct Source {
    field: Option<usize>,
    kind: Type,
    is_needed: bool,
    /// The first fields that it has read. Most come again, and the rows then share their texts.
    known: FxHashMap<Box<[u8]>, (Numbers, Option<Cell>)>,
}

impl Table {
    pub(super) fn find(file: &str, number: u64, line: &str) -> Result<Option<Self>> {
        if !line.contains("utcome") && !line.contains("UTCOME") {
            return Ok(None);
        }
        for delimiter in DELIMITERS {
            let mut fields = Fields::new(delimiter);
            fields.start(line.trim_start_matches("# "));
            let header = Header::new(file, number, fields.iter().map(column_name).collect());
            if ["outcome", "rounds", "seed"]
                .iter()
                .all(|name| header.has(name))
            {
                let is_read = |name: &String| {
                    name != "error" && (type_of(name).is_some() || name.ends_with("_rounds"))
                };
                return Ok(Some(Self {
                    least_width: header.names.iter().rposition(is_read).unwrap_or(0) + 1,
                    layouts: [(1, Layout::of(&header, 1)?)].into(),
                    fields,
                    header,
                    has_full_seconds: true,
                }));
            }
        }
        Ok(None)
    }

    pub(super) fn is_wide_enough(&self) -> bool {
        self.fields.len() >= self.least_width
    }

    /// Whether a comment follows a value or the row.
    pub(super) fn has_remark(&self) -> bool {
        let is_prose = |place: usize| {
            self.header.names.get(place).and_then(|name| type_of(name)) == Some(Type::Prose)
        };
        (0..self.fields.len()).any(|place| {
            let field = self.fields.raw(place);
            !is_prose(place) && (field.contains('#') || field.contains("//"))
        })
    }

    pub(super) fn row(&mut self, line: u64, is_unended: bool) -> Result<Row> {
        let (fields, header) = (&self.fields, &self.header);
        if (header.names.len()..fields.len()).any(|place| !is_remark(fields.get(place))) {
            return Err(Error::input(
                "the row has more values than the header has columns",
            ));
        }
        let seconds = header.find("seconds").map_or("", |place| fields.get(place));
        let numbers = Numbers::like(seconds, fields.delimiter());
        let format = numbers.count(fields.get(header.find("format")?));
        let format = format.map_err(|error| error.at("format"))?.max(1);
        if format > NEWEST_FORMAT {
            return Err(Error::input(format_args!(
                "the row is in format {format}, and this release reads up to {NEWEST_FORMAT}. Upgrade coat-actors"
            )));
        }
        let of_format = |error: Error| error.at(format_args!("format {format}"));
        let layout = match self.layouts.entry(format) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(Layout::of(header, format).map_err(of_format)?),
        };
        let mut row = Row::empty(&layout.header, line);
        for (place, source) in layout.sources.iter_mut().enumerate() {
            let cell = source.read(fields, numbers);
            row.cells[place] = cell.map_err(|error| error.at(&layout.header.names[place]))?;
        }
        let seed = fields.get(header.find("seed")?);
        if seed.contains(['e', 'E']) && row.count("seed").is_multiple_of(10) {
            let why = format_args!(
                "seed: {} has been rounded; save the file with all its digits",
                excerpt(seed)
            );
            return Err(Error::input(why));
        }
        row.is_recased = has_capitals(fields.get(header.find("outcome")?));
        let is_full =
            seconds.is_empty() || seconds.split_once('.').is_some_and(|it| it.1.len() == 6);
        if is_unended && self.has_full_seconds && !is_full {
            row.set("seconds", None);
        }
        self.has_full_seconds &= is_full;
        upgrade(&mut row, format);
        check_own_columns(&mut row, numbers).map(|()| row)
    }
}

impl Layout {
    fn of(header: &Header, format: u64) -> Result<Self> {
        // A later format's name is the rule's, unless the rows were merged with some of that format.
        let is_later = |name: &str| {
            let since = COLUMNS.iter().find(|it| it.0 == name).map_or(0, |it| it.2);
            let mut added = COLUMNS.iter().filter(|it| it.2 == since);
            since > format.max(2) && !added.all(|it| header.has(it.0))
        };
        let own = |name: &String| match is_later(name) {
            true => column_of(name).into_owned(),
            false => name.clone(),
        };
        let renamed = Header::new(
            &header.file,
            header.line,
            header.names.iter().map(own).collect(),
        );
        for (name, _, since, need) in COLUMNS {
            if renamed.has(name) || (since <= format && need != Need::Nothing) {
                renamed.find(name)?;
            }
        }
        let (before, after) = renamed.names.split_at(renamed.find("object")?);
        let others = |names: &[String]| {
            Vec::from_iter(names.iter().filter(|name| type_of(name).is_none()).cloned())
        };
        let names = with_own(&others(before), &others(after));
        let source = |name: &String| Source {
            field: renamed.find(name).ok(),
            kind: type_of(name).unwrap_or(Type::Any),
            is_needed: (COLUMNS.iter())
                .any(|it| it.0 == name && it.2 <= format && it.3 == Need::Value),
            known: FxHashMap::default(),
        };
        Ok(Self {
            sources: names.iter().map(source).collect(),
            header: Header::new(&header.file, header.line, names),
        })
    }
}

impl Source {
    /// pandas writes a list of `read_sweep`'s as Python shows it.
    fn unbracketed<'a>(&self, field: &'a str) -> Cow<'a, str> {
        match field.strip_prefix('[').and_then(|it| it.strip_suffix(']')) {
            Some(items) if matches!(self.kind, Type::Counts | Type::Words | Type::Any) => {
                items.replace(", ", LIST_SEPARATOR).replace('\'', "").into()
            }
            _ => field.into(),
        }
    }

    fn read(&mut self, fields: &Fields, numbers: Numbers) -> Result<Option<Cell>> {
        const MOST_KNOWN: usize = 1024;

        let bytes = self.field.map_or(&[][..], |place| fields.bytes(place));
        if bytes.is_empty() && !self.is_needed {
            return Ok(None);
        }
        if let Some((_, cell)) = self.known.get(bytes).filter(|it| it.0 == numbers) {
            return Ok(cell.clone());
        }
        let cell = self.parse(fields, numbers)?;
        if self.known.len() < MOST_KNOWN {
            self.known.insert(bytes.into(), (numbers, cell.clone()));
        }
        Ok(cell)
    }

    fn parse(&self, fields: &Fields, numbers: Numbers) -> Result<Option<Cell>> {
        let field = self.field.map_or("", |place| match self.kind {
            Type::Prose => as_given(fields.raw(place)),
            _ => fields.get(place),
        });
        let field = &*self.unbracketed(field);
        // R and pandas have their own spellings of an empty field.
        if ["", "na", "nan", "null", "<na>"]
            .iter()
            .any(|word| field.eq_ignore_ascii_case(word))
        {
            return match self.is_needed {
                true => Err(Error::input("the value is missing")),
                false => Ok(None),
            };
        }
        let switch = ["false", "true"]
            .into_iter()
            .find(|word| field.eq_ignore_ascii_case(word));
        let cell = match (self.kind, switch) {
            (Type::Count, _) => Cell::Number(numbers.count(field)? as f64),
            (Type::Number, _) => Cell::Number(numbers.number(field)?),
            (Type::Counts, _) => numbers.counts(field)?,
            (Type::Switch | Type::Any, Some(word)) => Cell::text(word),
            (Type::Switch, None) => {
                return Err(Error::input(format_args!(
                    "{} is neither true nor false",
                    excerpt(field)
                )));
            }
            (Type::Word | Type::Words, _) => Cell::text(field.to_lowercase()),
            (Type::Name | Type::Prose, _) => Cell::text(field),
            (Type::Any, None) if field.parse::<i128>().is_ok() => Cell::of(field),
            (Type::Any, None) => numbers
                .number(field)
                .map_or_else(|_| Cell::text(field), Cell::Number),
        };
        Ok(Some(cell))
    }
}

/// Fills in what an older format left unsaid. A stopping rule takes all the rows to work out.
fn upgrade(row: &mut Row, format: u64) {
    let has_run = row.get("rounds").is_some();
    if format < 2 {
        row.put("algorithm", FORMAT_1_ALGORITHM);
        row.put("success", row.ended(Outcome::Coated));
        if has_run && row.header.has("election_rounds") {
            row.put("quantities", "election_rounds");
        }
    }
    if format < 3 {
        row.put(VERIFIED, false);
    }
    if format < 4 && has_run {
        for (column, count) in FAULT_RESULTS
            .into_iter()
            .zip([0, 0, row.count("particles"), 0])
        {
            row.put(column, count);
        }
    }
    if format < 5 {
        row.put(
            ALGORITHM_NOTE,
            note_on(row.text("algorithm")).unwrap_or_default(),
        );
        let own = |name: &str| match row.header.has(&column_of(name)) {
            true => column_of(name).into_owned(),
            false => name.into(),
        };
        row.put(
            "quantities",
            list(&Vec::from_iter(row.items("quantities").map(own))),
        );
    }
}

/// The row itself says which of the columns that are not fixed hold numbers.
fn check_own_columns(row: &mut Row, numbers: Numbers) -> Result<()> {
    for column in ["rounds", "moves"] {
        if row.is_success() && row.get(column).is_none() {
            return Err(Error::input("the value is missing").at(column));
        }
    }
    for column in row.items("quantities") {
        if let Some(Cell::Text(text)) = &row.cells[row.header.find(column)?] {
            numbers.number(text).map_err(|error| error.at(column))?;
        }
    }
    if let Some(Cell::Text(text)) = row.get("layer_rounds") {
        let counts = numbers
            .counts(text)
            .map_err(|error| error.at("layer_rounds"))?;
        // The rows go on sharing a text that needs no change.
        if row.get("layer_rounds") != Some(&counts) {
            row.set("layer_rounds", counts);
        }
    }
    if let Some(item) = row.items("parameters").find(|item| !item.contains('=')) {
        return Err(Error::input(format_args!(
            "parameters: {} is not NAME=VALUE",
            excerpt(item)
        )));
    }
    match row.text("object").split_once(':') {
        Some((_, size)) => numbers
            .count(size.trim())
            .map(drop)
            .map_err(|error| error.at("object")),
        None => Ok(()),
    }
}

/// How a row spells its numbers.
#[derive(Clone, Copy, PartialEq)]
struct Numbers {
    mark: DecimalMark,
    has_decimal_comma: bool,
}

impl Numbers {
    /// `34,875` alone is ambiguous, but a trial's seconds always have decimals.
    fn like(seconds: &str, delimiter: u8) -> Self {
        let last_mark = seconds.chars().rfind(|letter| ".,".contains(*letter));
        Self {
            mark: last_mark.map_or(DecimalMark::with_delimiter(delimiter), |_| {
                DecimalMark::Point
            }),
            has_decimal_comma: last_mark == Some(','),
        }
    }

    fn number(self, field: &str) -> Result<f64> {
        let value = match field.parse::<u64>() {
            Ok(count) => count as f64,
            Err(_) if !self.has_decimal_comma => number(field, self.mark)?,
            Err(_) if !field.contains('.') => number(&field.replacen(',', ".", 1), self.mark)?,
            Err(_) => number(field, DecimalMark::Unknown)?,
        };
        match value.is_finite() {
            true => Ok(value),
            false => Err(Error::input(format_args!(
                "{} is not finite",
                excerpt(field)
            ))),
        }
    }

    fn count(self, field: &str) -> Result<u64> {
        const EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
        match self.number(field)? {
            value if value.fract() == 0.0 && (0.0..=EXACT).contains(&value) => Ok(value as u64),
            _ => Err(Error::input(format_args!(
                "{} is not a count",
                excerpt(field)
            ))),
        }
    }

    fn counts(self, field: &str) -> Result<Cell> {
        let mut items = field.split(LIST_SEPARATOR);
        if items.clone().all(|item| item.parse::<u64>().is_ok()) {
            return Ok(Cell::of(field));
        }
        let counts = items.by_ref().map(|item| self.count(item.trim()));
        Ok(Cell::of(&list(&counts.collect::<Result<Vec<_>>>()?)))
    }
}
