//! The names that users choose, of algorithms and of objects' files, keep their letter case.

use std::collections::HashMap;

use crate::instance::Object;
use crate::run::registry::Registry;
use crate::tools::experiment::columns::{Cell, Row};

/// Undoes a spreadsheet's change of case, so that it splits no cell. A name takes the spelling of a
/// built-in algorithm or of a row that was left alone, and failing that lower case.
pub(super) fn restore_spelling(files: &mut [Vec<Row>]) {
    const NAMES: [&str; 2] = ["algorithm", "object"];

    let registry = Registry::built_in();
    let is_ours = |column: &str, name: &str| match column {
        "object" => !name.contains(Object::CONTENT_MARK),
        _ => (registry.algorithms().iter()).any(|known| known.name().eq_ignore_ascii_case(name)),
    };
    let mut spellings = HashMap::new();
    for row in files.iter().flatten().filter(|row| !row.is_recased) {
        for name in NAMES
            .map(|column| row.text(column))
            .into_iter()
            .filter(|it| has_capitals(it))
        {
            // The greatest, so that the order of the rows makes no difference.
            let known: &mut String = spellings.entry(name.to_lowercase()).or_default();
            if name > known.as_str() {
                *known = name.into();
            }
        }
    }
    for row in files.iter_mut().flatten() {
        for column in NAMES {
            let name = row.text(column);
            if has_capitals(name) && (row.is_recased || is_ours(column, name)) {
                let lower = name.to_lowercase();
                let known = spellings.get(&lower).filter(|_| !is_ours(column, name));
                row.set(column, Cell::text(known.cloned().unwrap_or(lower)));
            }
        }
    }
}

pub(super) fn has_capitals(text: &str) -> bool {
    text.chars().any(char::is_uppercase)
}
