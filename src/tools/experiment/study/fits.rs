//! The lines that are fitted through a curve's means, for the table and for the figures.

use super::Curve;
use crate::tools::experiment::statistics::{Line, fit_line};

/// A curve that is a straight line once these of x and y are replaced by their logarithms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Model {
    pub name: &'static str,
    pub logarithms: [bool; 2],
}

pub(crate) const MODELS: [Model; 3] = [
    Model {
        name: "linear",
        logarithms: [false, false],
    },
    Model {
        name: "logarithmic",
        logarithms: [true, false],
    },
    Model {
        name: "power",
        logarithms: [true, true],
    },
];

impl Model {
    fn straighten(self, point: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| match self.logarithms[axis] {
            true => point[axis].ln(),
            false => point[axis],
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Fit {
    pub model: Model,
    pub line: Line,
    /// How many means it goes through.
    pub points: usize,
    /// The least and the greatest x among them.
    span: [f64; 2],
}

impl Fit {
    /// Its first and its last point.
    pub(crate) fn ends(&self) -> [[f64; 2]; 2] {
        self.span.map(|x| {
            let [straight, _] = self.model.straighten([x, 1.0]);
            let y = self.line.intercept + self.line.slope.value * straight;
            [x, if self.model.logarithms[1] { y.exp() } else { y }]
        })
    }
}

impl Curve {
    /// One for each model that has two points or more to go through.
    pub(crate) fn fits(&self) -> impl Iterator<Item = Fit> {
        MODELS.into_iter().filter_map(|model| {
            let (xs, points): (Vec<_>, Vec<_>) = (self.points.iter())
                .filter(|point| !point.is_hollow())
                .map(|point| (point.x, model.straighten([point.x, point.y.value])))
                // Zero has no logarithm.
                .filter(|(_, point)| point.iter().all(|value| value.is_finite()))
                .unzip();
            Some(Fit {
                model,
                line: fit_line(&points)?,
                points: points.len(),
                span: [*xs.first()?, *xs.last()?],
            })
        })
    }
}
