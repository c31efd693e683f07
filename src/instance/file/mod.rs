//! Reading instance files: CSV tables and text maps, as people really save them.
//!
//! The content decides the format, never the file's name. A file is a table if it has a header
//! line, and otherwise a map.

mod coordinate;
mod fields;
mod lines;
mod map;
mod table;

use super::{Body, Instance, limits};
use crate::base::error::{Error, Result};
use crate::lattice::{Node, NodeSet};
pub(crate) use coordinate::{DecimalMark, number, parse as coordinate};
pub(crate) use fields::{DELIMITERS, Fields};
pub(crate) use lines::Lines;
use map::Map;
use table::Header;

/// Also gives a warning for each line that was skipped but could hold nodes.
pub(crate) fn parse(mut lines: Lines) -> Result<(Instance, Vec<String>)> {
    // What precedes a header is a title or a comment, so the map's complaints have to wait.
    let mut map = Ok(Map::default());
    let (mut near_miss, mut kindless) = (None, None::<Header>);
    while lines.advance()? {
        let (line, number) = (lines.current(), lines.number());
        // `x,y` alone could be a title, so it is a header only above a row.
        if !line.trim().is_empty()
            && let Some(mut header) = kindless.take()
            && header.fits(line)
        {
            return table::read(header, &mut lines)?.into_instance();
        }
        match Header::find(line).map_err(on_line(number))? {
            Some(header) if header.has_kind() => {
                lines.advance()?;
                return table::read(header, &mut lines)?.into_instance();
            }
            header => kindless = header.or(kindless),
        }
        if table::is_row(line) {
            let headless = || on_line(number)(Error::input("the header kind,x,y must come first"));
            return Err(near_miss.unwrap_or_else(headless));
        }
        near_miss = near_miss.or_else(|| Header::near_miss(line).map(on_line(number)));
        map = map.and_then(|map| map.with_line(line, number).map_err(on_line(number)));
    }
    match (map.and_then(|map| map.finish().into_instance()), near_miss) {
        (Err(_), Some(near_miss)) => Err(near_miss),
        (outcome, _) => outcome,
    }
}

pub(crate) fn on_line(number: u64) -> impl Fn(Error) -> Error {
    move |error| error.at(format_args!("line {number}"))
}

/// Whether the line is blank or begins with a comment mark.
pub(crate) fn is_remark(line: &str) -> bool {
    let line = line.trim_start();
    line.is_empty() || line.starts_with('#') || line.starts_with("//")
}

/// Whether a spreadsheet shows this in place of a value, in any language: `#DIV/0!`, `#NAME?`,
/// `#N/A` or `#WERT!`. It only looks like a comment.
pub(crate) fn is_failed_formula(field: &str) -> bool {
    field.strip_prefix('#').is_some_and(|name| {
        let is_shouted = name.contains(char::is_uppercase)
            && !name.contains(|letter: char| letter.is_lowercase() || letter.is_whitespace());
        is_shouted && (name.ends_with(['!', '?']) || name.starts_with("N/") || name == "NV")
    })
}

/// The start of some text from a file, made safe to show in a message.
pub(crate) fn excerpt(text: &str) -> String {
    const SHOWN: usize = 40;
    let printable = |letter: char| if letter.is_control() { ' ' } else { letter };
    let start: String = text.chars().take(SHOWN).map(printable).collect();
    let rest = if text.chars().nth(SHOWN).is_some() {
        "…"
    } else {
        ""
    };
    format!("`{start}{rest}`")
}

#[derive(Clone, Copy)]
enum Kind {
    Object,
    Particle,
}

/// The nodes read so far, with their lines, so that a duplicate can be traced to both.
#[derive(Default)]
struct Entries {
    /// Indexed by [`Kind`], as is `lines`.
    nodes: [Vec<Node>; 2],
    lines: [Vec<u64>; 2],
    taken: NodeSet,
    doubts: Vec<String>,
}

impl Entries {
    /// Notes a line that is skipped although it could hold nodes.
    fn doubt(&mut self, line: u64, text: &str) {
        const MOST: usize = 10;
        match self.doubts.len() {
            ..MOST => self.doubts.push(format!(
                "line {line}: {} is skipped, but could hold nodes; correct it, or start it with //",
                excerpt(text.trim())
            )),
            MOST => self
                .doubts
                .push(format!("line {line}: so is this, and perhaps more")),
            _ => {}
        }
    }

    fn add(&mut self, kind: Kind, node: Node, line: u64) -> Result<()> {
        limits::check_coordinates(node)?;
        let count = self.nodes[kind as usize].len() + 1;
        match kind {
            Kind::Object => limits::check_object_size(count)?,
            Kind::Particle => limits::check_particle_count(count)?,
        }
        if !self.taken.insert(node) {
            let mut earlier = self.nodes.iter().flatten().zip(self.lines.iter().flatten());
            let first = earlier
                .find(|&(&other, _)| other == node)
                .map_or(line, |(_, &at)| at);
            return Err(Error::input(format_args!(
                "node {node} is already on line {first}"
            )));
        }
        self.nodes[kind as usize].push(node);
        self.lines[kind as usize].push(line);
        Ok(())
    }

    fn into_instance(self) -> Result<(Instance, Vec<String>)> {
        let [object, particles] = self.nodes;
        if object.is_empty() && particles.is_empty() {
            return Err(Error::input(
                "the file has no nodes: expected rows under the header kind,x,y, or a map drawn \
                 with # (object), o (particle) and . (empty)",
            ));
        }
        let object = Body::new(object);
        Ok((Instance { object, particles }, self.doubts))
    }
}
