//! What must be said under a figure of a study. A note appears only where it applies.

use std::collections::BTreeSet;

use crate::algorithms::footnote;
use crate::tools::experiment::columns::Choice;
use crate::tools::experiment::study::{Curves, Study, caveat};

/// `columns` are those on the axes.
pub(super) fn on(study: &Study, curves: &Curves, columns: &[&str]) -> Vec<String> {
    let has_spared = curves
        .all
        .iter()
        .flat_map(|it| &it.points)
        .any(|it| it.has_spared);
    let prefix = if has_spared { "Hollow: " } else { "Note: " };
    let spared = study.spared();
    let on_faults = spared.remarks().map(|remark| format!("{prefix}{remark}."));
    let on_included = (study
        .on_included()
        .filter(|_| columns[0] != Choice::SUCCESS))
    .map(|remark| format!("Note: {remark}."));
    (on_faults.chain(on_included))
        .chain(on_schedulers(curves, columns))
        .chain(on_algorithms(curves))
        .collect()
}

fn on_schedulers(curves: &Curves, columns: &[&str]) -> Option<String> {
    let drawn: BTreeSet<_> = curves.all.iter().flat_map(|it| &it.schedulers).collect();
    let unpaced = drawn.iter().filter(|name| caveat(name).is_some());
    let unpaced: Vec<_> = unpaced.map(|name| name.as_str()).collect();
    let shows = |word| columns.iter().any(|it| it.split('_').any(|it| it == word));
    let consequence = if columns.contains(&"ratio") || (shows("dilation") && shows("rounds")) {
        "the dilation is no bound"
    } else if shows("rounds") && drawn.len() > 1 {
        "rounds are not comparable between schedulers"
    } else {
        return None;
    };
    let names = match unpaced.split_last()? {
        (only, []) => only.to_string(),
        (last, others) => format!("{} and {last}", others.join(", ")),
    };
    Some(format!(
        "Under {names} a particle may act often in a round, so {consequence}."
    ))
}

fn on_algorithms(curves: &Curves) -> Option<String> {
    let drawn = curves.all.iter().flat_map(|curve| &curve.algorithms);
    footnote(drawn.map(String::as_str)).map(|note| note + ".")
}
