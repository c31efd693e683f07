//! Charts of the columns that the user chooses.

use super::grouping::{EVENTS, arrange, faceted, usual_panels};
use super::series::{Manner, Series};
use super::{Chart, in_words, notes};
use crate::base::error::{Error, Result};
use crate::tools::experiment::columns::{Choice, Row};
use crate::tools::experiment::metrics_file::MetricsFile;
use crate::tools::experiment::study::{Curves, Point, RANDOM, Reason, Study, TRAITS};

/// More than these could not be told apart.
const MOST_PANELS: usize = 60;
const MOST_COLOURS: usize = 35;
pub(super) const MOST_NAMES: usize = 40;

pub(crate) fn chart_of_study(study: &Study, choice: &Choice) -> Result<Chart> {
    let curves = study.curves(choice);
    check_count(curves.x_names.len(), MOST_NAMES, "names on the x axis")?;
    let mut titles = titles_of(choice);
    if choice.is_of_success() {
        let is_filtered = curves
            .left_out
            .counts
            .keys()
            .any(|it| matches!(it.0, Reason::Filter(_)));
        let whole = if is_filtered {
            "the trials that pass"
        } else {
            "all trials"
        };
        titles[1] = format!("Success, as a share of {whole}");
    }
    let events = || {
        curves
            .all
            .iter()
            .map(|it| &it.traits[EVENTS])
            .filter(|it| !it.is_empty())
    };
    if choice.x == RANDOM && events().all(|it| it.contains("random:K")) {
        titles[0] = match events().all(|it| it.contains("random:K%")) && events().next().is_some() {
            true => "Random faults, K (% of the possible places)".into(),
            false => "Random faults, K".into(),
        };
    }
    checked(
        Chart {
            titles,
            ..chart_of_curves(study, choice, curves, false)
        },
        choice,
    )
}

/// It has no titles yet.
pub(super) fn chart_of_curves(
    study: &Study,
    choice: &Choice,
    curves: Curves,
    has_fits: bool,
) -> Chart {
    let on_axes: Vec<_> = choice.y.iter().chain([&choice.x]).map(|it| &**it).collect();
    let mut notes = notes::on(study, &curves, &on_axes);
    let mut all = faceted(curves.all, has_fits && curves.x_names.is_empty());
    if curves.is_scattered {
        notes.insert(0, "Each point is one trial.".into());
        all.iter_mut()
            .for_each(|(_, series)| series.manner = Manner::Scattered);
    }
    // What else varies is never averaged away: it takes whichever of colours and panels is free.
    let traits = match (
        choice.by.is_empty() && choice.y.len() == 1,
        choice.panels.is_empty(),
    ) {
        (true, true) => usual_panels(&all),
        (has_free_colours, _) => [!has_free_colours; TRAITS.len()],
    };
    let in_panels = [
        &traits[..],
        &vec![false; choice.by.len()],
        &vec![true; choice.panels.len()],
        &[false],
    ]
    .concat();
    Chart {
        is_of_shares: choice.is_of_success(),
        notes,
        left_out: curves.left_out,
        ..arrange(all, &in_panels)
    }
    .with_x_names(&curves.x_names)
}

/// The rows of a file are joined in their order.
pub(crate) fn chart_of_metrics(files: &[MetricsFile], choice: &Choice) -> Result<Chart> {
    if let Some(column) = choice
        .by
        .iter()
        .chain(&choice.panels)
        .find(|&column| column != "file")
    {
        return Err(Error::input(format_args!(
            "files of metrics can be grouped only by `file`, and not by {column:?}"
        )));
    }
    let (mut all, mut gaps) = (Vec::new(), 0);
    for (name, rows) in files {
        for y in &choice.y {
            let point = |row: &Row| Some(Point::exact(row.number(&choice.x)?, row.number(y)?));
            let series = Series {
                points: rows.iter().filter_map(point).collect(),
                manner: Manner::Line,
                ..Series::default()
            };
            if !series.points.is_empty() {
                gaps += rows.len() - series.points.len();
                all.push((vec![name.clone(), choice.phrase_of(y)], series));
            }
        }
    }
    let has_panel_a_file =
        !choice.panels.is_empty() || (choice.y.len() > 1 && choice.by.is_empty());
    let mut chart = arrange(all, &[has_panel_a_file, !has_panel_a_file]);
    if gaps > 0 {
        chart.notes.push(format!(
            "Not drawn: {gaps} of the points, which have no finite value."
        ));
    }
    chart.titles = titles_of(choice);
    checked(chart, choice)
}

fn titles_of(choice: &Choice) -> [String; 2] {
    [in_words(&choice.x), in_words(&choice.y.join(", "))]
}

fn checked(chart: Chart, choice: &Choice) -> Result<Chart> {
    if chart.panels.is_empty() {
        return Err(Error::input(format_args!(
            "there is nothing to plot: no row has both {} and a number for {}",
            choice.x,
            choice.y.join(" or ")
        )));
    }
    check_count(chart.panels.len(), MOST_PANELS, "panels")?;
    check_count(chart.legend.len(), MOST_COLOURS, "colours")?;
    Ok(chart)
}

fn check_count(count: usize, most: usize, what: &str) -> Result<()> {
    match count > most {
        true => Err(Error::input(format_args!(
            "the figure would have {count} {what}, and the limit is {most}; `filters` leaves some out"
        )).naming(&["filters"])),
        false => Ok(()),
    }
}
