//! The figures of a study. Coatings get the three of the paper's section 5, and one for its bound
//! on a layer. An algorithm's own measures are drawn against whatever the sweep varied.

mod axis;
mod chart;

use crate::analysis::study::{Along, Curves, Study};
use axis::Scale;
use chart::Chart;

const PARTICLES: &str = "Particles, n";

/// Each figure's name and its SVG.
pub(crate) fn figures(study: &Study) -> Vec<(String, String)> {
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
                &name,
                study.curves(quantity, along),
                titles,
                Scale::Linear,
            ));
        }
    }
    figures
}

fn coating_figures(study: &Study) -> Vec<(String, String)> {
    let by_size = study.curves("rounds", Along::ObjectSize).without_strays();
    let is_round = by_size.0.iter().all(|curve| curve.traits[2] == "hexagon");
    let size = if is_round {
        "Radius of the hexagon"
    } else {
        "Size of the object"
    };
    let by_count = |quantity| study.curves(quantity, Along::Particles);
    vec![
        figure(
            study,
            "rounds",
            by_count("rounds"),
            [PARTICLES, "Rounds"],
            Scale::Linear,
        ),
        figure(
            study,
            "ratio",
            by_count("ratio"),
            [PARTICLES, "Rounds / matching dilation"],
            Scale::Logarithmic,
        ),
        figure(study, "radius", by_size, [size, "Rounds"], Scale::Linear),
        figure(
            study,
            "layers",
            study.rounds_by_layer_size(),
            ["Nodes in the layer", "Rounds to complete the layer"],
            Scale::Linear,
        ),
    ]
}

/// The name comes from a file, so it is kept from leading out of the folder.
fn figure(
    study: &Study,
    name: &str,
    curves: Curves,
    titles: [&str; 2],
    scale: Scale,
) -> (String, String) {
    let safe_name = name.replace(
        |letter: char| !letter.is_ascii_alphanumeric() && letter != '-',
        "_",
    );
    (
        safe_name,
        Chart::new(curves, titles, scale, study.empty_cells()).to_string(),
    )
}

fn in_words(column: &str) -> String {
    let mut words = column.replace('_', " ");
    if let Some(first) = words.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    words
}
