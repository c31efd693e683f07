//! What stops a sweep's trials. Trials that were stopped in different ways measure different things.
//!
//! Format 3 states the rule in each row. For older rows it is worked out here, as far as they show it.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::format::LIST_SEPARATOR;
use super::reader::TrialResult;
use crate::run::Limits;
use crate::runtime::Outcome;

const DEFAULT: &str = "default";

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum StoppingRule {
    /// No limit or test was given, or none that stopped a trial of an older sweep.
    #[default]
    Default,
    /// As in `max_rounds=200|stop_when=retired>=50`.
    Given(String),
    /// Whatever it was in the sweep of this name.
    Unrecorded(String),
}

impl StoppingRule {
    pub(super) fn of(limits: &Limits) -> Self {
        let parts = [
            limits.rounds.map(|most| format!("max_rounds={most}")),
            limits
                .activations
                .map(|most| format!("max_activations={most}")),
            limits.test.as_ref().map(|test| format!("stop_when={test}")),
        ];
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        match parts.is_empty() {
            true => Self::Default,
            false => Self::Given(parts.join(LIST_SEPARATOR)),
        }
    }

    pub(super) fn from_field(field: String) -> Self {
        match field.as_str() {
            DEFAULT => Self::Default,
            _ => Self::Given(field),
        }
    }

    fn of_round_limit(rounds: u64) -> Self {
        Self::of(&Limits {
            rounds: Some(rounds),
            ..Limits::default()
        })
    }
}

impl fmt::Display for StoppingRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Default => f.write_str(DEFAULT),
            Self::Given(rule) => f.write_str(rule),
            Self::Unrecorded(sweep) => write!(f, "as in sweep {sweep}"),
        }
    }
}

/// Gives a rule to each row that states none. It needs all the rows, before any is filtered out.
pub(crate) fn infer_stopping_rules(files: &mut [Vec<TrialResult>]) {
    let mut sweeps: BTreeMap<&str, Vec<&TrialResult>> = BTreeMap::new();
    for row in files.iter().flatten() {
        sweeps.entry(&row.sweep).or_default().push(row);
    }
    let mut rules: BTreeMap<String, _> = sweeps
        .iter()
        .map(|(&sweep, rows)| (sweep.into(), rule_of_sweep(sweep, rows)))
        .collect();
    for file in &*files {
        // In format 1, more trials give one sweep a new identifier. It then has no trial twice.
        let names: BTreeSet<_> = file.iter().map(|row| row.sweep.as_str()).collect();
        let mut seen = BTreeSet::new();
        let is_one_sweep = file.iter().all(|row| seen.insert((&row.setup, row.trial)));
        let rows: Vec<_> = names
            .iter()
            .flat_map(|name| &sweeps[name])
            .copied()
            .collect();
        if let Some(rounds) = round_limit(&rows).filter(|_| is_one_sweep) {
            let rule = StoppingRule::of_round_limit(rounds);
            rules.extend(names.into_iter().map(|name| (name.into(), rule.clone())));
        }
    }
    for row in files.iter_mut().flatten().filter(|row| !row.states_rule()) {
        row.setup.stopping_rule = rules[&row.sweep].clone();
    }
}

/// The identifier is a hash of the rule among other things, so all these rows have the same.
fn rule_of_sweep(sweep: &str, rows: &[&TrialResult]) -> StoppingRule {
    let was_stopped = |row: &&TrialResult| row.ended(Outcome::Limit) || row.ended(Outcome::Reached);
    if let Some(row) = rows.iter().find(|row| row.states_rule()) {
        row.setup.stopping_rule.clone()
    } else if !rows.iter().any(was_stopped) {
        // These rows are just what they would have been with no limit and no test.
        StoppingRule::Default
    } else {
        round_limit(rows).map_or_else(
            || StoppingRule::Unrecorded(sweep.into()),
            StoppingRule::of_round_limit,
        )
    }
}

/// The one limit that gives exactly these rows. In format 1 only a limit on rounds can stop a trial,
/// and a trial that it stopped has that many.
fn round_limit(rows: &[&TrialResult]) -> Option<u64> {
    let most = rows.iter().filter_map(|row| row.rounds).max()?;
    let mut stopped = rows
        .iter()
        .filter(|row| row.ended(Outcome::Limit))
        .peekable();
    let is_shown = rows.iter().all(|row| row.format == 1)
        && stopped.peek().is_some()
        && stopped.all(|row| row.rounds == Some(most));
    is_shown.then_some(most)
}
