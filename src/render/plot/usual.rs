//! The usual figures of a study. Coatings get the three of the paper's section 5, and one for its bound
//! on a layer. An algorithm's own measures are drawn against whatever the sweep varied.

use std::collections::BTreeSet;

use super::chosen::{MOST_NAMES, chart_of_curves};
use super::grouping::OBJECT;
use super::{Chart, Scale, in_words};
use crate::tools::experiment::columns::Choice;
use crate::tools::experiment::study::{Curves, Study};

const PARTICLES: &str = "Particles, n";
const SIZE: &str = "Size of the object";

/// Each figure's name and its chart, which is empty if no trial has its measurement.
pub(crate) fn usual_charts(study: &Study) -> Vec<(String, Chart)> {
    let mut axes = study.varying_settings();
    let mut figures = match study.has_coatings {
        true => coating_figures(study, axes.contains(&"object_size")),
        false => Vec::new(),
    };
    if axes.is_empty() {
        axes.push("particles");
    }
    for y in ["rounds"].into_iter().chain(study.own_quantities()) {
        for &x in &axes {
            let (name, title) = match x {
                "particles" | "object_size" if study.has_coatings && y == "rounds" => continue,
                "particles" => (y.into(), PARTICLES),
                "object_size" => (format!("{y}-by-{x}"), SIZE),
                _ => (format!("{y}-by-{x}"), x),
            };
            figures.push((name, figure(study, [x, y], [title, &in_words(y)])));
        }
    }
    figures
}

fn coating_figures(study: &Study, has_sizes: bool) -> Vec<(String, Chart)> {
    let by_size = study
        .curves(&Choice::of("object_size", "rounds"))
        .without_strays();
    let is_round = by_size
        .all
        .iter()
        .all(|curve| curve.traits[OBJECT] == "hexagon");
    let objects: BTreeSet<_> = study.rows().map(|row| row.text("object")).collect();
    let radius = match is_round {
        // With one size of each shape no points are joined, and sizes of different shapes say little.
        _ if !has_sizes && by_size.all.len() > 1 && (2..=MOST_NAMES).contains(&objects.len()) => {
            figure(study, ["object", "rounds"], ["Object", "Rounds"])
        }
        true => figure(
            study,
            ["object_size", "rounds"],
            ["Radius of the hexagon", "Rounds"],
        ),
        false => figure(study, ["object_size", "rounds"], [SIZE, "Rounds"]),
    };
    let ratio = figure(
        study,
        ["particles", "ratio"],
        [PARTICLES, "Rounds / matching dilation"],
    );
    let layers = titled(
        study,
        &Choice::of("layer_size", "layer_rounds"),
        study.rounds_by_layer_size(),
        ["Nodes in the layer", "Rounds to complete the layer"],
    );
    vec![
        (
            "rounds".into(),
            figure(study, ["particles", "rounds"], [PARTICLES, "Rounds"]),
        ),
        ("ratio".into(), ratio.with_scales([Scale::Logarithmic; 2])),
        ("radius".into(), radius),
        ("layers".into(), layers),
    ]
}

fn figure(study: &Study, [x, y]: [&str; 2], titles: [&str; 2]) -> Chart {
    let choice = Choice::of(x, y);
    titled(study, &choice, study.curves(&choice), titles)
}

fn titled(study: &Study, choice: &Choice, curves: Curves, titles: [&str; 2]) -> Chart {
    let curves = if curves.x_names.is_empty() {
        curves.without_strays()
    } else {
        curves
    };
    Chart {
        titles: titles.map(String::from),
        ..chart_of_curves(study, choice, curves, true)
    }
}
