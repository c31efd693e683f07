//! The columns of a sweep file, and their types. `docs/guide/sweeps.md` describes each.

use std::borrow::Cow;

use crate::base::error::{Error, Result};
use crate::model::description::AnyAlgorithm;

/// Raise it with any change to the columns, the seeds or the identifier, and keep reading the old.
pub(super) const NEWEST_FORMAT: u64 = 5;

/// The column that marks this project's own rules.
pub(crate) const ALGORITHM_NOTE: &str = "algorithm_note";
pub(crate) const STOPPING_RULE: &str = "stopping_rule";
pub(super) const VERIFIED: &str = "invariants_checked";
pub(crate) const EVENTS: &str = "events";
pub(super) const FAULT_RESULTS: [&str; 6] = [
    "nodes_struck",
    "events_not_reached",
    "particles_at_end",
    "stranded",
    "recovery_rounds",
    "recovery_moves",
];

/// The outcome of a verified trial that broke an invariant, diverged from its replay or panicked.
pub(crate) const BROKEN: &str = "broken";

/// The outcome of a trial that may have lacked only memory or threads. Resuming runs it again.
pub(super) const FAILED: &str = "failed";

/// Format 1 names no algorithm, since there was only this one.
pub(super) const FORMAT_1_ALGORITHM: &str = "universal-coating";

/// Between the items of a list. In some locale a spreadsheet takes a list with spaces, commas or
/// slashes for one number or a date.
pub(super) const LIST_SEPARATOR: &str = "|";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Count,
    Number,
    Switch,
    /// The program's own words, whose letter case means nothing.
    Word,
    /// It keeps its letter case.
    Name,
    /// It keeps its quotes and spaces too.
    Prose,
    Counts,
    Words,
    /// Of a rule's column or a user's: a number, if it spells one.
    Any,
}

/// What a reader cannot do without, from the format that has the column.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    Value,
    Column,
    Nothing,
}

/// The columns of every sweep, each with the first format that had it whatever the options.
/// `seconds` is last, so that a row that has any of it has all of the rest.
pub(crate) const COLUMNS: [(&str, Type, u64, Need); 39] = {
    use Need::{Column, Nothing, Value};
    use Type::{Count, Counts, Name, Number, Prose, Switch, Word, Words};
    [
        ("format", Count, 1, Value),
        ("sweep", Word, 1, Nothing),
        ("version", Name, 1, Nothing),
        ("algorithm", Prose, 2, Value),
        ("revision", Count, 1, Value),
        ("fingerprint", Word, 5, Nothing),
        ("parameters", Word, 2, Column),
        (ALGORITHM_NOTE, Word, 2, Nothing),
        ("object", Name, 1, Value),
        ("particles", Count, 1, Value),
        ("arrangement", Word, 1, Value),
        ("scheduler", Word, 1, Value),
        ("threads", Count, 1, Value),
        ("trial", Count, 1, Value),
        ("seed", Count, 1, Value),
        ("outcome", Word, 1, Value),
        ("success", Switch, 2, Value),
        ("rounds", Count, 1, Column),
        ("moves", Count, 1, Column),
        ("activations", Count, 1, Nothing),
        ("dilation", Count, 1, Nothing),
        ("dilation_around_object", Count, 1, Nothing),
        ("ratio", Number, 1, Nothing),
        ("b1", Count, 1, Nothing),
        ("layer_sizes", Counts, 1, Nothing),
        (STOPPING_RULE, Word, 3, Value),
        (VERIFIED, Switch, 3, Nothing),
        (EVENTS, Words, 4, Column),
        (FAULT_RESULTS[0], Count, 4, Nothing),
        (FAULT_RESULTS[1], Count, 4, Nothing),
        (FAULT_RESULTS[2], Count, 4, Nothing),
        (FAULT_RESULTS[3], Count, 4, Nothing),
        (FAULT_RESULTS[4], Count, 4, Nothing),
        (FAULT_RESULTS[5], Count, 4, Nothing),
        ("shard", Word, 5, Nothing),
        ("quantities", Words, 2, Column),
        ("digest", Word, 1, Nothing),
        ("error", Prose, 1, Nothing),
        ("seconds", Number, 1, Nothing),
    ]
};

/// `None` for a column of the rule's or the user's.
pub(crate) fn type_of(column: &str) -> Option<Type> {
    let found = COLUMNS.iter().find(|(name, ..)| *name == column);
    found.map(|&(_, kind, ..)| kind)
}

/// The column of a rule's parameter, measure or milestone. The formats after the second took some
/// names that a rule may have had already.
pub(super) fn column_of(name: &str) -> Cow<'_, str> {
    match type_of(name) {
        Some(_) => format!("own_{name}").into(),
        None => name.into(),
    }
}

/// The fixed columns, with the rules' parameters before the cell and their results after the usual.
pub(super) fn with_own(parameters: &[String], results: &[String]) -> Vec<String> {
    let mut columns = Vec::new();
    for (name, ..) in COLUMNS {
        match name {
            "object" => columns.extend_from_slice(parameters),
            "dilation" => columns.extend_from_slice(results),
            _ => {}
        }
        columns.push(name.into());
    }
    columns
}

pub(super) fn columns(algorithms: &[AnyAlgorithm]) -> Result<Vec<String>> {
    let (mut parameters, mut results) = (Vec::new(), Vec::new());
    for AnyAlgorithm {
        description, rule, ..
    } in algorithms
    {
        let (before, described) = ([parameters.len(), results.len()], |name: &str| {
            column_of(name).into_owned()
        });
        parameters.extend(
            description
                .parameter_columns(rule)
                .into_iter()
                .map(described),
        );
        results.extend(
            description
                .milestones
                .iter()
                .map(|it| described(&it.field())),
        );
        results.extend(description.measures.iter().map(|it| described(it.name)));
        let own = [&parameters[before[0]..], &results[before[1]..]].concat();
        if let Some(name) = own
            .iter()
            .find(|&it| own.iter().filter(|&other| other == it).count() > 1)
        {
            return Err(Error::input(format_args!(
                "{} would have two columns `{name}` in a sweep file; rename one",
                rule.name
            )));
        }
    }
    let mut seen = std::collections::BTreeSet::new();
    let mut columns = with_own(&parameters, &results);
    columns.retain(|name| seen.insert(name.clone()));
    Ok(columns)
}

/// A spreadsheet would run a field that starts with one of these as a formula.
const FORMULA_SIGNS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

pub(crate) fn as_text(field: &str) -> Cow<'_, str> {
    match field.starts_with(FORMULA_SIGNS) {
        true => format!("'{field}").into(),
        false => field.into(),
    }
}

/// With its line break.
pub(crate) fn csv_line(fields: impl Iterator<Item = String>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let written = writer.write_record(fields);
    let bytes = written.ok().and_then(|()| writer.into_inner().ok());
    String::from_utf8_lossy(&bytes.expect("memory takes any bytes")).into()
}

/// Undoes [`as_text`].
pub(super) fn as_given(field: &str) -> &str {
    let bare = field.strip_prefix('\'');
    bare.filter(|it| it.starts_with(FORMULA_SIGNS))
        .unwrap_or(field)
}
