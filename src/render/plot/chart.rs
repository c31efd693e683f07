//! What a chart shows: panels of series, a legend and notes.

use super::axis::{Extent, Scale};
use super::layout::Layout;
use super::series::{Manner, Series};
use super::size::PrintSize;
use super::svg::Svg;
use super::text::tell_apart;
use crate::base::error::Result;
use crate::tools::experiment::study::{LeftOut, MODELS, Model, Point, Reason};

#[derive(Default)]
pub(crate) struct Chart {
    /// Of x, then of y.
    pub titles: [String; 2],
    pub scales: [Scale; 2],
    pub caption: String,
    /// If x is no number, what its values 0, 1, … stand for.
    pub(super) x_names: Vec<String>,
    pub(super) panels: Vec<Panel>,
    /// Whether each panel fits its own series, and not those of all.
    pub(super) has_own_axes: bool,
    /// Whether y is a share, so that its axis runs from 0 to 1.
    pub(super) is_of_shares: bool,
    /// By style. It is drawn if it has more than one row.
    pub(super) legend: Vec<String>,
    pub(super) notes: Vec<String>,
    pub left_out: LeftOut,
}

#[derive(Default)]
pub(super) struct Panel {
    pub title: String,
    pub series: Vec<Series>,
}

impl Chart {
    /// Drops the points that a logarithmic axis cannot show, and says so.
    pub(crate) fn with_scales(mut self, [x, y]: [Scale; 2]) -> Self {
        self.scales = [
            if self.x_names.is_empty() {
                x
            } else {
                Scale::Linear
            },
            y,
        ];
        let mut dropped = 0;
        for series in self.panels.iter_mut().flat_map(|panel| &mut panel.series) {
            let [across, up] = self.scales;
            let why_off = |it: &Point| match across.can_show(it.x) && up.can_show(it.y.value) {
                false => Some(Reason::NotAboveZero),
                true => (across.is_extreme(it.x) || up.is_extreme(it.y.value))
                    .then_some(Reason::Extreme),
            };
            series.points.retain(|point| {
                let Some(reason) = why_off(point) else {
                    return true;
                };
                self.left_out.add(series.column, reason, point.trials);
                dropped += usize::from(point.trials == 0);
                false
            });
        }
        if dropped > 0 {
            self.notes.push(format!(
                "Not drawn: {dropped} of the points, which are not above zero or are beyond 1e±100."
            ));
        }
        self
    }

    /// Makes x a list of names. The series stand a little apart, so that their bars can be seen.
    pub(super) fn with_x_names(mut self, names: &[String]) -> Self {
        const SPREAD: f64 = 0.5;
        let styles = self.legend.len() as f64;
        for series in self
            .panels
            .iter_mut()
            .flat_map(|panel| &mut panel.series)
            .filter(|_| !names.is_empty())
        {
            let shift = SPREAD * ((series.style as f64 + 0.5) / styles - 0.5);
            series.points.iter_mut().for_each(|point| point.x += shift);
            series.manner = Manner::Scattered;
        }
        self.x_names = names.to_vec();
        tell_apart(&mut self.x_names);
        self
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.series().all(|series| series.points.is_empty())
    }

    /// Without a size, it takes the room that it needs.
    pub(crate) fn to_svg(&self, paper: Option<PrintSize>) -> Result<String> {
        let layout = match paper {
            Some(paper) => Layout::on_paper(self, paper)?,
            None => Layout::natural(self),
        };
        let svg = Svg {
            chart: self,
            layout,
            paper,
        };
        Ok(svg.to_string())
    }

    pub(super) fn series(&self) -> impl Iterator<Item = &Series> {
        self.panels.iter().flat_map(|panel| &panel.series)
    }

    pub(super) fn shown_legend(&self) -> &[String] {
        if self.legend.len() > 1 {
            &self.legend
        } else {
            &[]
        }
    }

    /// The model that is a straight line on these axes.
    pub(super) fn fitted_model(&self) -> Option<Model> {
        let logarithms = self.scales.map(|scale| scale == Scale::Logarithmic);
        MODELS.into_iter().find(|it| it.logarithms == logarithms)
    }

    pub(super) fn all_notes(&self) -> Vec<String> {
        let on_fits = self.series().find_map(|series| {
            let name = series.fit(self.fitted_model())?.model.name;
            let through = match self.series().any(Series::has_hollow_points) {
                true => "filled points",
                false => "means",
            };
            Some(format!("Dotted: {name} fit through the {through}."))
        });
        let mut points = self.series().flat_map(|series| &series.points);
        let on_partial = (points.any(|point| point.is_partial))
            .then(|| "Hollow: a mean of only some of the cell's trials.".into());
        let notes = on_fits
            .into_iter()
            .chain(on_partial)
            .chain(self.left_out.notes());
        notes.chain(self.notes.clone()).collect()
    }

    /// What the axes of x and y must hold: one pair for all panels, or one for each.
    pub(super) fn extents(&self) -> Vec<[Extent; 2]> {
        match self.has_own_axes && !self.panels.is_empty() {
            true => self.panels.chunks(1).map(|it| self.extent_of(it)).collect(),
            false => vec![self.extent_of(&self.panels)],
        }
    }

    fn extent_of(&self, panels: &[Panel]) -> [Extent; 2] {
        let points = || {
            panels
                .iter()
                .flat_map(|panel| &panel.series)
                .flat_map(|series| &series.points)
        };
        // An interval may reach below zero although no value can. On a logarithmic axis, one that
        // comes near zero would flatten every curve.
        let least = points().map(|it| it.y.value).fold(f64::MAX, f64::min);
        let floor = match self.scales[1] {
            Scale::Logarithmic => least / 3.0,
            Scale::Linear if least >= 0.0 => 0.0,
            Scale::Linear => f64::MIN,
        };
        let heights = points().flat_map(|it| it.y.bounds());
        [
            Extent::of(self.scales[0], points().map(|it| it.x)),
            match self.is_of_shares && self.scales[1] == Scale::Linear {
                true => Extent::Shares,
                false => Extent::of(self.scales[1], heights.map(|value| value.max(floor))),
            },
        ]
    }

    pub(super) fn axis_title(&self, axis: usize) -> String {
        match self.scales[axis] {
            Scale::Logarithmic => format!("{} (log scale)", self.titles[axis]),
            Scale::Linear => self.titles[axis].clone(),
        }
    }
}
