//! What must be said under a figure of a study. A note appears only where it applies.

use std::collections::BTreeSet;

use crate::algorithms::footnote;
use crate::tools::experiment::study::{Curves, Study, caveat};

/// `columns` are those on the axes.
pub(super) fn on_schedulers(curves: &Curves, columns: &[&str]) -> Option<String> {
    let drawn: BTreeSet<_> = curves.0.iter().flat_map(|it| &it.schedulers).collect();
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

pub(super) fn on_algorithms(curves: &Curves) -> Option<String> {
    let drawn = curves.0.iter().flat_map(|curve| &curve.algorithms);
    footnote(drawn.map(String::as_str)).map(|note| note + ".")
}

/// For a figure of means.
pub(super) fn on_failures(study: &Study, curves: &Curves) -> Vec<String> {
    let has_hollow = curves.0.iter().any(|curve| {
        let mut points = curve.points.iter();
        points.any(|(x, _)| curve.incomplete.contains(x))
    });
    let hollow = "Hollow: the mean leaves out trials that hit the limit or failed.";
    let mut notes = Vec::from_iter(has_hollow.then(|| hollow.to_string()));
    if let count @ 1.. = study.empty_cells() {
        notes.push(format!(
            "Not drawn: {count} of the cells, where every trial hit the limit or failed."
        ));
    }
    notes
}
