//! The formats of a sweep file. `docs/guide/sweeps.md` describes each column.

use std::borrow::Cow;

use crate::algorithms::is_noted_in_sweeps;
use crate::model::description::AnyAlgorithm;

/// Raise it with any change to the columns, the seeds or the identifier, and keep reading the old.
pub(super) const NEWEST_FORMAT: u64 = 4;

/// The column that marks this project's own rules.
pub(crate) const ALGORITHM_NOTE: &str = "algorithm_note";

/// The columns that format 3 adds to format 2.
pub(super) const STOPPING_RULE: &str = "stopping_rule";
pub(super) const VERIFIED: &str = "invariants_checked";

/// The columns that format 4 adds: the plan, and what came of it.
pub(super) const EVENTS: &str = "events";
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

/// Format 1 names no algorithm, since there was only this one.
pub(super) const FORMAT_1_ALGORITHM: &str = "universal-coating";

/// The outcome of a successful trial in format 1.
pub(super) const COATED: &str = "coated";

/// Between the items of a list. In some locale a spreadsheet takes a list with spaces, commas or
/// slashes for one number or a date.
pub(super) const LIST_SEPARATOR: &str = "|";

/// In every format `seconds` is last, so that a row that has any of it has all of the rest.
const FORMAT_1: &str = "format,sweep,version,revision,object,particles,arrangement,scheduler,\
    threads,trial,seed,outcome,rounds,election_rounds,moves,activations,dilation,\
    dilation_around_object,ratio,b1,layer_sizes,layer_rounds,digest,error,seconds";

pub(super) fn columns(format: u64, algorithms: &[AnyAlgorithm]) -> Vec<String> {
    let mut columns: Vec<String> = Vec::new();
    let mut add = |names: &str| {
        for name in names.split(',') {
            if !columns.iter().any(|known| known == name) {
                columns.push(name.into());
            }
        }
    };
    if format == 1 {
        add(FORMAT_1);
        return columns;
    }
    add("format,sweep,version,algorithm,revision,parameters");
    if algorithms.iter().any(|it| is_noted_in_sweeps(it.name())) {
        add(ALGORITHM_NOTE);
    }
    for AnyAlgorithm {
        description, rule, ..
    } in algorithms
    {
        description
            .parameter_columns(rule)
            .into_iter()
            .for_each(&mut add);
    }
    add(
        "object,particles,arrangement,scheduler,threads,trial,seed,outcome,success,rounds,moves,activations",
    );
    for AnyAlgorithm { description, .. } in algorithms {
        description
            .milestones
            .iter()
            .for_each(|milestone| add(&milestone.field()));
        description
            .measures
            .iter()
            .for_each(|measure| add(measure.name));
        if description.is_coating {
            add("dilation,dilation_around_object,ratio,b1,layer_sizes");
        }
    }
    if format >= 3 {
        add(STOPPING_RULE);
        add(VERIFIED);
    }
    if format >= 4 {
        add(EVENTS);
        FAULT_RESULTS.into_iter().for_each(&mut add);
    }
    add("quantities,digest,error,seconds");
    columns
}

pub(super) fn newer_format(format: u64) -> String {
    format!(
        "the row is in format {format}, and this release reads up to {NEWEST_FORMAT}. Upgrade coat-actors"
    )
}

/// Keeps a spreadsheet from running a field as a formula.
pub(crate) fn as_text(field: &str) -> Cow<'_, str> {
    if field.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        format!("'{field}").into()
    } else {
        field.into()
    }
}
