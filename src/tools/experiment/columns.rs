//! Rows whose cells are asked for by their column's name, and the choice of columns for a figure.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::error::{Error, Result};
use crate::instance::file::excerpt;

#[derive(Clone, Debug)]
pub(crate) enum Cell {
    Number(f64),
    /// A thin pointer keeps a cell to two words.
    Text(Arc<String>),
}

impl Cell {
    /// A number, if the text spells one that a float can hold.
    pub(crate) fn of(text: &str) -> Self {
        let text = text.trim();
        let is_exact = |number: &f64| {
            let is_long = number.abs() > 9e15 && text.parse::<i64>().is_ok();
            number.is_finite() && (!is_long || number.to_string() == text)
        };
        let number = text.parse().ok().filter(is_exact);
        number.map_or_else(|| Self::text(text), Self::Number)
    }

    pub(crate) fn text(text: impl Into<String>) -> Self {
        Self::Text(Arc::new(text.into()))
    }

    pub(crate) fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Text(_) => None,
        }
    }
}

/// Numbers come before text, and `hexagon:9` before `hexagon:10`.
impl Ord for Cell {
    fn cmp(&self, other: &Self) -> Ordering {
        fn parts(text: &str) -> (&str, usize, &str) {
            (
                text.trim_end_matches(|letter: char| letter.is_ascii_digit()),
                text.len(),
                text,
            )
        }
        match (self, other) {
            (Self::Number(one), Self::Number(other)) => (one + 0.0).total_cmp(&(other + 0.0)),
            (Self::Text(one), Self::Text(other)) if Arc::ptr_eq(one, other) => Ordering::Equal,
            (Self::Text(one), Self::Text(other)) => parts(one).cmp(&parts(other)),
            (Self::Number(_), Self::Text(_)) => Ordering::Less,
            (Self::Text(_), Self::Number(_)) => Ordering::Greater,
        }
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cell {}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => f.write_str(text),
        }
    }
}

/// The columns that some rows of a file share.
#[derive(Debug)]
pub(crate) struct Header {
    pub file: Arc<String>,
    pub line: u64,
    pub names: Vec<String>,
    /// `None` for a name that two columns have.
    places: FxHashMap<String, Option<usize>>,
}

impl Header {
    pub(crate) fn new(file: &str, line: u64, names: Vec<String>) -> Arc<Self> {
        let mut places = FxHashMap::default();
        for (place, name) in names.iter().enumerate() {
            (places.entry(name.clone()))
                .and_modify(|twice| *twice = None)
                .or_insert(Some(place));
        }
        let file = Arc::new(file.into());
        Arc::new(Self {
            file,
            line,
            names,
            places,
        })
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.places.contains_key(name)
    }

    /// `None` unless just one column has this name.
    pub(crate) fn place(&self, name: &str) -> Option<usize> {
        *self.places.get(name)?
    }

    pub(crate) fn find(&self, name: &str) -> Result<usize> {
        let complain = |what| Error::input(format_args!("the header has {what} {}", excerpt(name)));
        (self.places.get(name))
            .ok_or_else(|| complain("no column"))?
            .ok_or_else(|| complain("two columns named"))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub header: Arc<Header>,
    pub line: u64,
    /// Whether the program's words had capitals. A spreadsheet has then changed its names' case too.
    pub is_recased: bool,
    /// `None` for an empty field.
    pub cells: Vec<Option<Cell>>,
}

impl Row {
    pub(crate) fn empty(header: &Arc<Header>, line: u64) -> Self {
        Self {
            header: Arc::clone(header),
            line,
            is_recased: false,
            cells: vec![None; header.names.len()],
        }
    }

    pub(crate) fn get(&self, column: &str) -> Option<&Cell> {
        self.cells[self.header.place(column)?].as_ref()
    }

    pub(crate) fn number(&self, column: &str) -> Option<f64> {
        self.get(column)?.number()
    }

    /// Empty unless the cell holds text.
    pub(crate) fn text(&self, column: &str) -> &str {
        match self.get(column) {
            Some(Cell::Text(text)) => text,
            _ => "",
        }
    }

    /// Without such a column, it does nothing.
    pub(crate) fn set(&mut self, column: &str, cell: impl Into<Option<Cell>>) {
        if let Some(place) = self.header.place(column) {
            self.cells[place] = cell.into();
        }
    }

    pub(crate) fn place(&self) -> String {
        format!("{}, line {}", self.header.file, self.line)
    }

    pub(crate) fn is_no_number(&self, column: &str, cell: &Cell) -> Error {
        Error::input(format_args!(
            "{}: the column {column} holds text, {}, where a number is needed",
            self.place(),
            excerpt(&cell.to_string())
        ))
    }
}

/// The names of the rows' columns, in the order in which they first come.
pub(crate) fn names_in<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Vec<&'a str> {
    let (mut headers, mut names) = (BTreeSet::new(), BTreeSet::new());
    (rows.into_iter())
        .filter(|row| headers.insert(Arc::as_ptr(&row.header)))
        .flat_map(|row| row.header.names.iter().map(String::as_str))
        .filter(|&name| names.insert(name))
        .collect()
}

/// Refuses a column that is not among those known, if any are.
pub(crate) fn check_columns<'a, 'b>(
    known: impl IntoIterator<Item = &'a str>,
    wanted: impl Iterator<Item = &'b String>,
) -> Result<()> {
    let known = BTreeSet::from_iter(known);
    match wanted
        .filter(|_| !known.is_empty())
        .find(|name| !known.contains(name.as_str()))
    {
        Some(name) => Err(Error::input(format_args!(
            "there is no column {}; choose from {}",
            excerpt(name),
            Vec::from_iter(known)
                .join(", ")
                .replace(char::is_control, " ")
        ))),
        None => Ok(()),
    }
}

/// What to draw against what, and the columns whose values get colours or panels.
pub(crate) struct Choice {
    pub x: String,
    pub y: Vec<String>,
    pub by: Vec<String>,
    pub panels: Vec<String>,
}

impl Choice {
    /// As a y, the share of all trials that succeeded.
    pub(crate) const SUCCESS: &str = "success";

    pub(crate) fn of(x: &str, y: &str) -> Self {
        Self {
            x: x.into(),
            y: vec![y.into()],
            by: Vec::new(),
            panels: Vec::new(),
        }
    }

    /// Such a figure counts the trials that did not succeed, and so leaves none out.
    pub(crate) fn is_of_success(&self) -> bool {
        self.y == [Self::SUCCESS]
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = &String> {
        [&self.x]
            .into_iter()
            .chain(&self.y)
            .chain(&self.by)
            .chain(&self.panels)
    }

    /// One y is named by its axis, and several by the legend.
    pub(crate) fn phrase_of(&self, y: &str) -> String {
        if self.y.len() > 1 {
            y.into()
        } else {
            String::new()
        }
    }
}

/// As it is spelled in a header that this program wrote.
pub(crate) fn column_name(text: &str) -> String {
    text.trim().to_ascii_lowercase().replace([' ', '-'], "_")
}

pub(crate) fn parse_column(text: &str) -> Result<String> {
    Some(column_name(text))
        .filter(|name| !name.is_empty())
        .ok_or_else(|| Error::input("expected the name of a column"))
}
