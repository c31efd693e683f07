//! The usual figures of a study. Coatings get the three of the paper's section 5, and one for its bound
//! on a layer. An algorithm's own measures are drawn against whatever the sweep varied.

use std::collections::BTreeSet;

use super::chosen::MOST_NAMES;
use super::grouping::{OBJECT, arrange, faceted, place_in, usual_panels};
use super::{Chart, Scale, in_words, notes};
use crate::tools::experiment::study::{Along, Curves, Study};

const PARTICLES: &str = "Particles, n";

/// Each figure's name and its chart, which is empty if no trial has its measurement.
pub(crate) fn usual_charts(study: &Study) -> Vec<(String, Chart)> {
    let mut figures = if study.has_coatings {
        coating_figures(study)
    } else {
        Vec::new()
    };
    let mut axes: Vec<_> = [Along::Particles, Along::ObjectSize]
        .into_iter()
        .filter(|&along| study.varies(along))
        .collect();
    axes.extend(study.varying_parameters());
    if axes.is_empty() {
        axes.push(Along::Particles);
    }
    for quantity in ["rounds"].into_iter().chain(study.own_quantities()) {
        for &along in &axes {
            let is_drawn =
                study.has_coatings && quantity == "rounds" && !matches!(along, Along::Parameter(_));
            let (name, x) = match along {
                _ if is_drawn => continue,
                Along::Particles => (quantity.into(), PARTICLES),
                Along::ObjectSize => (format!("{quantity}-by-object_size"), "Size of the object"),
                Along::Parameter(name) => (format!("{quantity}-by-{name}"), name),
            };
            let titles = [x, &in_words(quantity)];
            figures.push(figure(
                study,
                [&name, quantity],
                study.curves(quantity, along),
                titles,
                Scale::Linear,
            ));
        }
    }
    figures
}

fn coating_figures(study: &Study) -> Vec<(String, Chart)> {
    let by_size = study.curves("rounds", Along::ObjectSize).without_strays();
    let shapes: BTreeSet<_> = by_size
        .0
        .iter()
        .map(|curve| curve.traits[OBJECT].clone())
        .collect();
    let is_round = shapes.iter().all(|shape| shape == "hexagon");
    let size = if is_round {
        "Radius of the hexagon"
    } else {
        "Size of the object"
    };
    let by_count = |quantity| study.curves(quantity, Along::Particles);
    vec![
        figure(
            study,
            ["rounds", "rounds"],
            by_count("rounds"),
            [PARTICLES, "Rounds"],
            Scale::Linear,
        ),
        figure(
            study,
            ["ratio", "ratio"],
            by_count("ratio"),
            [PARTICLES, "Rounds / matching dilation"],
            Scale::Logarithmic,
        ),
        if (2..=MOST_NAMES).contains(&shapes.len()) && !study.varies(Along::ObjectSize) {
            ("radius".into(), rounds_by_object(study, by_size))
        } else {
            figure(
                study,
                ["radius", "rounds"],
                by_size,
                [size, "Rounds"],
                Scale::Linear,
            )
        },
        figure(
            study,
            ["layers", "layer_rounds"],
            study.rounds_by_layer_size(),
            ["Nodes in the layer", "Rounds to complete the layer"],
            Scale::Linear,
        ),
    ]
}

/// With one size of each shape, no two points are joined, and sizes of different shapes say little.
fn rounds_by_object(study: &Study, mut curves: Curves) -> Chart {
    let (notes, mut names) = (notes_on(study, &curves, "rounds"), Vec::new());
    for curve in &mut curves.0 {
        let name = format!(
            "{}:{}",
            std::mem::take(&mut curve.traits[OBJECT]),
            curve.points[0].0
        );
        let place = place_in(&mut names, name) as f64;
        let size = std::mem::replace(&mut curve.points[0].0, place);
        curve.incomplete.retain(|&x| x == size);
        curve.incomplete.fill(place);
    }
    let all = faceted(curves, false);
    let in_panels = usual_panels(&all);
    Chart {
        titles: ["Object", "Rounds"].map(String::from),
        notes,
        ..arrange(all, &in_panels)
    }
    .with_x_names(&names)
}

fn figure(
    study: &Study,
    [name, quantity]: [&str; 2],
    curves: Curves,
    titles: [&str; 2],
    scale: Scale,
) -> (String, Chart) {
    let curves = curves.without_strays();
    let notes = notes_on(study, &curves, quantity);
    let all = faceted(curves, true);
    let in_panels = usual_panels(&all);
    let chart = Chart {
        titles: titles.map(String::from),
        notes,
        ..arrange(all, &in_panels)
    };
    (name.into(), chart.with_scales([scale; 2]))
}

fn notes_on(study: &Study, curves: &Curves, quantity: &str) -> Vec<String> {
    let mut notes = notes::on_failures(study, curves);
    notes.extend(notes::on_schedulers(curves, &[quantity]));
    notes.extend(notes::on_algorithms(curves));
    notes
}
