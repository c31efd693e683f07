//! The figures of a study: the three of the paper's section 5, and one for its bound on a layer.

mod axis;
mod chart;

use crate::analysis::study::Study;
use axis::Scale;
use chart::Chart;

/// Each figure's name and its SVG.
pub fn figures(study: &Study) -> [(&'static str, String); 4] {
    const PARTICLES: &str = "Particles, n";
    let by_size = study.rounds_by_object_size().without_strays();
    let is_round = by_size
        .0
        .iter()
        .all(|curve| curve.parameters[0] == "hexagon");
    let size = if is_round {
        "Radius of the hexagon"
    } else {
        "Size of the object"
    };
    [
        (
            "rounds",
            study.rounds_by_particles(),
            [PARTICLES, "Rounds"],
            Scale::Linear,
        ),
        (
            "ratio",
            study.ratio_by_particles(),
            [PARTICLES, "Rounds / matching dilation"],
            Scale::Logarithmic,
        ),
        ("radius", by_size, [size, "Rounds"], Scale::Linear),
        (
            "layers",
            study.rounds_by_layer_size(),
            ["Nodes in the layer", "Rounds to complete the layer"],
            Scale::Linear,
        ),
    ]
    .map(|(name, curves, titles, scale)| (name, Chart::new(curves, titles, scale).to_string()))
}
