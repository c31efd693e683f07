//! Charts of the columns that the user chooses.

use super::grouping::{EVENTS, arrange, faceted, usual_panels};
use super::series::{Manner, Series};
use super::{Chart, in_words, notes};
use crate::base::error::{Error, Result};
use crate::tools::experiment::columns::{Choice, NamedCells};
use crate::tools::experiment::metrics_file::MetricsFile;
use crate::tools::experiment::statistics::Estimate;
use crate::tools::experiment::study::{Chosen, RANDOM, Study, TRAITS};

/// More than these could not be told apart.
const MOST_PANELS: usize = 60;
const MOST_COLOURS: usize = 35;
pub(super) const MOST_NAMES: usize = 40;

pub(crate) fn chart_of_study(study: &Study, choice: &Choice) -> Result<Chart> {
    let Chosen {
        curves,
        x_names,
        is_scattered,
    } = study.chosen(choice)?;
    check_count(x_names.len(), MOST_NAMES, "names on the x axis")?;
    let is_of_shares = choice.is_of_success();
    let mut notes = match study.trials() - study.successes() {
        _ if is_of_shares => Vec::new(),
        _ if !is_scattered => notes::on_failures(study, &curves),
        0 => vec!["Each point is one trial.".into()],
        failures => vec![format!(
            "Each point is one trial. Not drawn: {failures} that hit the limit or failed."
        )],
    };
    let on_axes: Vec<_> = choice.y.iter().chain([&choice.x]).map(|it| &**it).collect();
    notes.extend(notes::on_schedulers(&curves, &on_axes));
    notes.extend(notes::on_algorithms(&curves));
    let mut titles = titles_of(choice);
    if is_of_shares {
        titles[1] = "Success, as a share of all trials".into();
    }
    let events = || curves.0.iter().map(|curve| &curve.traits[EVENTS]);
    if choice.x == RANDOM && events().all(|it| it.contains("random:K")) {
        titles[0] = match events().all(|it| it.contains("random:K%")) {
            true => "Random faults, K (% of the possible places)".into(),
            false => "Random faults, K".into(),
        };
    }
    let mut all = faceted(curves, false);
    if is_scattered {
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
    checked(
        Chart {
            titles,
            is_of_shares,
            notes,
            ..arrange(all, &in_panels)
        }
        .with_x_names(&x_names),
        choice,
    )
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
            let point =
                |row: &NamedCells| Some((row.number(&choice.x)?, Estimate::exact(row.number(y)?)));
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
