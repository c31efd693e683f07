//! Charts: of a study, of chosen columns, and of a run beside its parallel schedules.

mod axis;
mod chart;
mod chosen;
mod grouping;
mod layout;
mod notes;
mod series;
mod size;
mod svg;
#[cfg(test)]
mod tests;
mod text;
mod usual;

pub(crate) use self::axis::Scale;
pub(crate) use self::chart::Chart;
use self::chart::Panel;
pub(crate) use self::chosen::{chart_of_metrics, chart_of_study};
use self::series::{Manner, Series};
pub(crate) use self::size::PrintSize;
pub(crate) use self::usual::usual_charts;
use crate::model::claims::PaceComparison;
use crate::tools::experiment::study::Point;

/// A panel for each comparison. The run has the same colour in all.
pub(crate) fn progress_chart(comparisons: &[PaceComparison], caption: String) -> Chart {
    let series = |(style, totals): (usize, &Vec<u64>)| {
        let point = |(time, &total): (usize, &u64)| Point::exact(time as f64, total as f64);
        Series {
            style,
            points: totals.iter().enumerate().map(point).collect(),
            manner: Manner::Line,
            ..Series::default()
        }
    };
    let panel = |(style, comparison): (usize, &PaceComparison)| Panel {
        title: comparison.stretch.into(),
        series: [(0, &comparison.by_round), (style, &comparison.by_step)]
            .map(series)
            .into(),
    };
    let schedules = comparisons.iter().map(|comparison| comparison.schedule);
    Chart {
        titles: [
            "Rounds of the run, or steps of a schedule",
            "Movements made",
        ]
        .map(String::from),
        caption,
        panels: (1..).zip(comparisons).map(panel).collect(),
        has_own_axes: true,
        legend: ["the run"]
            .into_iter()
            .chain(schedules)
            .map(String::from)
            .collect(),
        ..Chart::default()
    }
}

/// A column's name as the title of an axis.
fn in_words(column: &str) -> String {
    let mut words = column.replace('_', " ");
    if let Some(first) = words.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    words
}
