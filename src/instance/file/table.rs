//! Instances as tables with the columns `kind`, `x` and `y`. Without `kind`, all is object.

use super::coordinate::{self, DecimalMark};
use super::fields::{DELIMITERS, Fields};
use super::lines::Lines;
use super::{Entries, Kind, excerpt, is_failed_formula, is_remark, on_line};
use crate::base::error::{Error, Result};
use crate::lattice::Node;

const COLUMNS: [&str; 3] = ["kind", "x", "y"];

/// An open quote that spans more lines than this is taken for a mistake.
const MAX_LINES_IN_A_ROW: u64 = 100;

/// What a header line says about the rows below it.
pub(super) struct Header {
    kind: Option<usize>,
    x: usize,
    y: usize,
    width: usize,
    fields: Fields,
}

impl Header {
    /// The header, if this line is one.
    pub(super) fn find(line: &str) -> Result<Option<Self>> {
        if !words(line).any(|word| word.eq_ignore_ascii_case("x")) {
            return Ok(None);
        }
        // NumPy writes its headers as comments.
        let line = line.trim_start_matches("# ");
        for delimiter in DELIMITERS {
            let mut fields = Fields::new(delimiter);
            fields.start(line);
            let positions = |names: &[&str]| {
                let is_named = |&column: &usize| {
                    names
                        .iter()
                        .any(|name| fields.get(column).eq_ignore_ascii_case(name))
                };
                (0..fields.len()).filter(is_named).collect::<Vec<_>>()
            };
            let [mut kind, x, y] = COLUMNS.map(|name| positions(&[name]));
            if kind.is_empty() {
                kind = positions(&["type"]);
            }
            // Any other column might be the kind, under a name of its own.
            let has_only_places =
                positions(&["x", "y", "", "id", "index", "seed"]).len() == fields.len();
            if x.is_empty() || y.is_empty() || (kind.is_empty() && !has_only_places) {
                continue;
            }
            if let Some(twice) = [&kind, &x, &y].iter().position(|found| found.len() > 1) {
                let name = COLUMNS[twice];
                return Err(Error::input(format_args!(
                    "the header has two columns named `{name}`"
                )));
            }
            return Ok(Some(Self {
                kind: kind.first().copied(),
                x: x[0],
                y: y[0],
                width: fields.len(),
                fields,
            }));
        }
        Ok(None)
    }

    pub(super) fn has_kind(&self) -> bool {
        self.kind.is_some()
    }

    /// Whether the line has a number under `x` or under `y`.
    pub(super) fn fits(&mut self, line: &str) -> bool {
        self.fields.start(line);
        self.coordinates().iter().any(Result::is_ok)
    }

    /// Whether the comment that was read last has a node's coordinates, and is not simply a row that
    /// was commented out.
    fn hides_node(&self) -> bool {
        let first = self.fields.get(0);
        let is_disabled_row =
            first.starts_with("//") || parse_kind(first.trim_start_matches(['#', ' '])).is_some();
        !is_disabled_row && !self.is_seed_row() && self.coordinates().iter().all(Result::is_ok)
    }

    /// Whether the row is `# seed 7,0,0`, as earlier releases wrote it, with its columns in any order.
    fn is_seed_row(&self) -> bool {
        let kind = self.fields.get(self.kind.unwrap_or(0));
        kind.starts_with("# seed ")
    }

    fn coordinates(&self) -> [Result<i32>; 2] {
        let mark = DecimalMark::with_delimiter(self.fields.delimiter());
        [("x", self.x), ("y", self.y)].map(|(name, column)| {
            coordinate::parse(self.fields.get(column), mark).map_err(|error| error.at(name))
        })
    }

    /// What is wrong with a line that names all the columns but one.
    pub(super) fn near_miss(line: &str) -> Option<Error> {
        let is_absent = |name: &&str| !words(line).any(|word| word.eq_ignore_ascii_case(name));
        let mut absent = COLUMNS.into_iter().filter(is_absent);
        match (absent.next(), absent.next()) {
            (Some(name), None) if !is_remark(line) => Some(Error::input(format_args!(
                "the header has no column `{name}`; it needs kind, x and y"
            ))),
            _ => None,
        }
    }

    /// The entry on the current line, which may run on to further lines within quotes.
    fn read_row(&mut self, lines: &mut Lines) -> Result<Option<(Kind, Node)>> {
        let first_line = lines.number();
        let mut is_whole = self.fields.start(lines.current());
        if is_remark(lines.current()) {
            return self.check_comment().map(|()| None);
        }
        while !is_whole {
            if lines.number() - first_line == MAX_LINES_IN_A_ROW || !lines.advance()? {
                return Err(Error::input("a quote is opened and not closed"));
            }
            is_whole = self.fields.resume(lines.current());
        }
        match self.entry() {
            Err(_) if self.is_filler() || self.is_seed_row() => Ok(None),
            entry => entry.map(Some),
        }
    }

    /// A spreadsheet pads blank rows and comments with delimiters, and may put comments in quotes.
    /// A table copied from a document may keep its code fence.
    fn is_filler(&self) -> bool {
        let first = self.fields.get(0);
        (is_remark(first) || first == "```") && self.fields.iter().skip(1).all(str::is_empty)
    }

    /// Skipping a row whose first value merely begins with `#` would lose a node unnoticed.
    fn check_comment(&self) -> Result<()> {
        let first = self.fields.get(0);
        if is_failed_formula(first) {
            return Err(Error::input(format_args!(
                "`{first}` is a failed spreadsheet formula"
            )));
        }
        if self.entry().is_ok() && !first.starts_with("# ") && !first.starts_with("//") {
            return Err(Error::input(format_args!(
                "{} may be a value or start a comment: put the value in quotes, or start the \
                 comment with //",
                excerpt(first)
            )));
        }
        Ok(())
    }

    fn entry(&self) -> Result<(Kind, Node)> {
        let kind = self.kind.map_or("object", |column| self.fields.get(column));
        let Some(kind) = parse_kind(kind) else {
            let found = if kind.is_empty() {
                "empty".into()
            } else {
                excerpt(kind)
            };
            return Err(Error::input(format_args!(
                "the kind is {found}, not `object` or `particle`"
            )));
        };
        if self.fields.overflows(self.width) {
            return Err(Error::input(format_args!(
                "the row has {} values and the header has {}, so it is unclear which are x and y",
                self.fields.len(),
                self.width
            )));
        }
        let [x, y] = self.coordinates();
        Ok((kind, Node::new(x?, y?)))
    }
}

/// Reads the rows from the current line on.
pub(super) fn read(mut header: Header, lines: &mut Lines) -> Result<Entries> {
    let mut entries = Entries::default();
    loop {
        let number = lines.number();
        match header.read_row(lines) {
            Ok(Some((kind, node))) => entries.add(kind, node, number).map_err(on_line(number))?,
            Ok(None) if header.hides_node() => entries.doubt(number, lines.current()),
            Ok(None) => {}
            // Files that were joined together have a header each.
            Err(error) => match Header::find(lines.current()) {
                Ok(Some(repeated)) if lines.number() == number => header = repeated,
                _ => return Err(on_line(number)(error)),
            },
        }
        if !lines.advance()? {
            return Ok(entries);
        }
    }
}

/// Whether the line is a kind and two numbers, which no title is.
pub(super) fn is_row(line: &str) -> bool {
    let is_number = |word: &&str| word.bytes().all(|byte| byte.is_ascii_digit());
    let mut others = words(line).filter(|word| !is_number(word));
    !is_remark(line)
        && others.next().and_then(parse_kind).is_some()
        && others.next().is_none()
        && words(line).filter(is_number).count() >= 2
}

fn parse_kind(field: &str) -> Option<Kind> {
    if field.eq_ignore_ascii_case("particle") {
        Some(Kind::Particle)
    } else {
        field.eq_ignore_ascii_case("object").then_some(Kind::Object)
    }
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
}
