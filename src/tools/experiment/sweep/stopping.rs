//! What stops a sweep's trials. Trials that were stopped in different ways measure different things.
//!
//! From format 3 on each row states the rule. For older rows it is worked out here, as far as they show it.

use std::collections::{BTreeMap, BTreeSet};

use super::format::STOPPING_RULE;
use super::trial::list;
use crate::run::Limits;
use crate::runtime::Outcome;
use crate::tools::experiment::columns::{Cell, Row};

/// No limit or test was given, or none that stopped a trial of an older sweep.
pub(crate) const DEFAULT_RULE: &str = "default";

/// Before the name of a sweep whose rows do not show its rule.
pub(crate) const UNRECORDED_RULE: &str = "as in sweep ";

/// As in `max_rounds=200|stop_when=retired>=50`.
pub(super) fn rule_of(limits: &Limits) -> String {
    let parts = [
        limits.rounds.map(|most| format!("max_rounds={most}")),
        (limits.activations).map(|most| format!("max_activations={most}")),
        limits.test.as_ref().map(|test| format!("stop_when={test}")),
    ];
    match Vec::from_iter(parts.into_iter().flatten()).as_slice() {
        [] => DEFAULT_RULE.into(),
        parts => list(parts),
    }
}

/// Gives a rule to each row that states none. It needs all the rows, before any is filtered out.
pub(super) fn infer_stopping_rules(files: &mut [Vec<Row>]) {
    if files.iter().flatten().all(states_rule) {
        return;
    }
    let mut sweeps: BTreeMap<String, Vec<&Row>> = BTreeMap::new();
    for row in files.iter().flatten() {
        sweeps.entry(sweep_of(row)).or_default().push(row);
    }
    let mut rules: BTreeMap<_, _> = (sweeps.iter())
        .map(|(sweep, rows)| (sweep.clone(), Cell::text(rule_of_sweep(sweep, rows))))
        .collect();
    for file in &*files {
        // In format 1, more trials give one sweep a new identifier. It then has no trial twice.
        let names: BTreeSet<_> = file.iter().map(sweep_of).collect();
        let rows: Vec<_> = names
            .iter()
            .flat_map(|name| &sweeps[name])
            .copied()
            .collect();
        let trial = [
            "object",
            "particles",
            "arrangement",
            "scheduler",
            "threads",
            "trial",
        ];
        let mut seen = BTreeSet::new();
        if let Some(rule) = round_limit(&rows)
            && file
                .iter()
                .all(|row| seen.insert(trial.map(|it| row.get(it))))
        {
            rules.extend(names.into_iter().map(|name| (name, Cell::text(&rule))));
        }
    }
    for row in files.iter_mut().flatten().filter(|row| !states_rule(row)) {
        row.set(STOPPING_RULE, rules[&sweep_of(row)].clone());
    }
}

fn states_rule(row: &Row) -> bool {
    row.get(STOPPING_RULE).is_some()
}

/// Without identifiers, the rows under one header count as a sweep. But nothing then says that a
/// test was in force for those that it did not stop.
fn sweep_of(row: &Row) -> String {
    let (file, line) = (&row.header.file, row.header.line);
    match row.text("sweep") {
        "" if row.ended(Outcome::Reached) => format!("at {file}, line {line}, reached"),
        "" => format!("at {file}, line {line}"),
        id => id.into(),
    }
}

/// The identifier is a hash of the rule among other things, so all these rows have the same.
fn rule_of_sweep(sweep: &str, rows: &[&Row]) -> String {
    let was_stopped = |row: &&Row| row.ended(Outcome::Limit) || row.ended(Outcome::Reached);
    match rows.iter().find(|row| states_rule(row)) {
        Some(row) => row.text(STOPPING_RULE).into(),
        // These rows are just what they would have been with no limit and no test.
        None if !rows.iter().any(was_stopped) => DEFAULT_RULE.into(),
        None => round_limit(rows).unwrap_or_else(|| format!("{UNRECORDED_RULE}{sweep}")),
    }
}

/// The one limit that gives exactly these rows. In format 1 only a limit on rounds can stop a trial,
/// and a trial that it stopped has that many.
fn round_limit(rows: &[&Row]) -> Option<String> {
    let most = rows.iter().map(|row| row.count("rounds")).max()?;
    let mut stopped = rows
        .iter()
        .filter(|row| row.ended(Outcome::Limit))
        .peekable();
    let is_shown = rows.iter().all(|row| row.count("format") == 1)
        && stopped.peek().is_some()
        && stopped.all(|row| row.count("rounds") == most);
    is_shown.then(|| {
        rule_of(&Limits {
            rounds: Some(most),
            ..Limits::default()
        })
    })
}
