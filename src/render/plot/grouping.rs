//! Sorts series into panels and colours, by what tells them apart.

use std::collections::BTreeSet;

use super::chart::{Chart, Panel};
use super::series::Series;
use super::text::tell_apart;
use crate::tools::experiment::study::{Curve, TRAITS};

/// Where a curve's facets have these, as in `study::TRAITS`.
pub(super) const OBJECT: usize = 2;
const SCHEDULER: usize = 5;
pub(super) const EVENTS: usize = 6;
const STOPPING_RULE: usize = 7;

/// The facets in the order in which they give up colours for panels.
const PANEL_ORDER: [usize; TRAITS.len()] = [STOPPING_RULE, EVENTS, OBJECT, 3, 4, 1, 0, SCHEDULER];

/// Beyond this, colours would repeat.
const MOST_COLOURS: usize = 7;

/// A series, and a phrase for each of its facets. A phrase may be empty.
pub(super) type Faceted = (Vec<String>, Series);

/// `in_panels` says for each facet whether its values get panels, or else colours.
pub(super) fn arrange(all: Vec<Faceted>, in_panels: &[bool]) -> Chart {
    let is_shared: Vec<_> = (0..in_panels.len())
        .map(|facet| !varies(&all, facet))
        .collect();
    let label = |phrases: &[String], wanted: &dyn Fn(usize) -> bool| {
        let chosen = phrases
            .iter()
            .enumerate()
            .filter(|&(facet, phrase)| wanted(facet) && !phrase.is_empty());
        chosen
            .map(|(_, phrase)| phrase.as_str())
            .collect::<Vec<_>>()
            .join(", ")
    };
    let mut chart = Chart::default();
    let mut titles = Vec::new();
    for (phrases, mut series) in all {
        chart.caption = label(&phrases, &|facet| is_shared[facet]);
        let [title, key] = [true, false].map(|of_panel| {
            label(&phrases, &|facet| {
                !is_shared[facet] && in_panels[facet] == of_panel
            })
        });
        series.style = place_in(&mut chart.legend, key);
        let panel = place_in(&mut titles, title);
        chart.panels.resize_with(titles.len(), Panel::default);
        chart.panels[panel].series.push(series);
    }
    for names in [&mut chart.legend, &mut titles] {
        // It differs from the others by having none of their settings.
        let blank = names.iter_mut().filter(|name| name.is_empty());
        blank.for_each(|name| *name = "default".into());
        tell_apart(names);
    }
    chart
        .panels
        .iter_mut()
        .zip(titles)
        .for_each(|(panel, title)| panel.title = title);
    chart
}

/// Which of a study's traits get panels, if the user does not say.
pub(super) fn usual_panels(all: &[Faceted]) -> [bool; TRAITS.len()] {
    let mut in_panels = [false; TRAITS.len()];
    in_panels[OBJECT] = varies(all, OBJECT) && varies(all, SCHEDULER);
    for facet in PANEL_ORDER {
        let coloured: Vec<_> = (0..TRAITS.len())
            .filter(|&facet| !in_panels[facet] && varies(all, facet))
            .collect();
        let key = |(phrases, _): &Faceted| {
            coloured
                .iter()
                .map(|&facet| phrases[facet].clone())
                .collect::<Vec<_>>()
        };
        let colours: BTreeSet<_> = all.iter().map(key).collect();
        in_panels[facet] |= coloured.len() > 1 && colours.len() > MOST_COLOURS;
    }
    in_panels
}

pub(super) fn faceted(curves: Vec<Curve>, has_fits: bool) -> Vec<Faceted> {
    let split = |curve: Curve| {
        (
            curve.phrases(),
            Series {
                fits: curve.fits().filter(|_| has_fits).collect(),
                points: curve.points,
                column: curve.column,
                ..Series::default()
            },
        )
    };
    let mut all: Vec<_> = curves.into_iter().map(split).collect();
    if varies(&all, EVENTS) {
        let events = all.iter_mut().map(|(phrases, _)| &mut phrases[EVENTS]);
        for blank in events.filter(|phrase| phrase.is_empty()) {
            *blank = "no events".into();
        }
    }
    all
}

fn varies(all: &[Faceted], facet: usize) -> bool {
    all.iter()
        .any(|(phrases, _)| phrases[facet] != all[0].0[facet])
}

fn place_in(list: &mut Vec<String>, item: String) -> usize {
    list.iter()
        .position(|known| *known == item)
        .unwrap_or_else(|| {
            list.push(item);
            list.len() - 1
        })
}
