//! An axis: a range that holds the data, and ticks at round numbers.
use crate::base::wording::Thousands;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Scale {
    #[default]
    Linear,
    Logarithmic,
}

impl Scale {
    /// Whether an axis would have to draw it as another value.
    pub(super) fn is_extreme(self, value: f64) -> bool {
        value.abs() > LARGEST || (self == Self::Logarithmic && value > 0.0 && value < 1.0 / LARGEST)
    }

    pub(super) fn can_show(self, value: f64) -> bool {
        self == Self::Linear || value > 0.0
    }
}

#[derive(Debug)]
pub(super) struct Axis {
    scale: Scale,
    low: f64,
    high: f64,
    pub ticks: Vec<Tick>,
}

#[derive(Debug)]
pub(super) struct Tick {
    pub value: f64,
    /// A minor tick has none.
    pub label: Option<String>,
}

/// Room beyond the data, as a share of its range, so that no marker lies on the frame.
const PADDING: f64 = 0.03;

/// Beyond this, a range and its padding could overflow.
const LARGEST: f64 = 1e100;

/// More labelled ticks than this would only be clutter.
const MOST_LABELS: usize = 9;

/// What an axis must hold.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    Between(f64, f64),
    /// From 0 to 1.
    Shares,
}

impl Extent {
    /// `values` are finite, and those that the scale cannot show are ignored.
    pub(super) fn of(scale: Scale, values: impl Iterator<Item = f64>) -> Self {
        let shown = values
            .filter(|&value| scale.can_show(value))
            .map(|value| value.clamp(-LARGEST, LARGEST));
        let range = shown
            .map(|value| (value, value))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (least, most) = range.unwrap_or((1.0, 10.0));
        Self::Between(least, most)
    }
}

/// How long an axis is, and how much of that a label takes.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub length: f64,
    pub of_label: fn(&str) -> f64,
}

/// A pair of axes at their place in a chart.
pub(super) struct Frame<'a> {
    pub corner: [f64; 2],
    pub size: [f64; 2],
    pub axes: &'a [Axis; 2],
}

impl Frame<'_> {
    pub(super) fn across(&self, x: f64) -> f64 {
        self.corner[0] + self.size[0] * self.axes[0].share(x)
    }

    pub(super) fn down(&self, y: f64) -> f64 {
        self.corner[1] + self.size[1] * (1.0 - self.axes[1].share(y))
    }

    /// The coordinates of a point, as a path has them.
    pub(super) fn at(&self, [x, y]: [f64; 2]) -> String {
        format!("{:.1} {:.1}", self.across(x), self.down(y))
    }

    /// The part of a straight line that is neither above nor below the frame, as a path.
    pub(super) fn segment(&self, ends: [[f64; 2]; 2]) -> String {
        let [x_axis, y_axis] = self.axes;
        let [from, to] = ends.map(|[x, y]| [x_axis.share(x), y_axis.unbounded_share(y)]);
        let [from, to] = [from, to].map(|[x, y]| {
            let inside = y.clamp(0.0, 1.0);
            let shift = (inside - y) * (to[0] - from[0]) / (to[1] - from[1]);
            let x = if shift.is_finite() { x + shift } else { x };
            let x = self.corner[0] + self.size[0] * x.clamp(0.0, 1.0);
            format!(
                "{x:.1} {:.1}",
                self.corner[1] + self.size[1] * (1.0 - inside)
            )
        });
        format!("M{from}L{to}")
    }
}

impl Axis {
    pub(super) fn around(scale: Scale, extent: Extent, room: Room) -> Self {
        match (extent, scale) {
            (Extent::Shares, _) => {
                Self::bare(Scale::Linear, -PADDING, 1.0 + PADDING).with_even_ticks(-1, room)
            }
            (Extent::Between(least, most), Scale::Linear) => Self::linear(least, most, room),
            (Extent::Between(least, most), Scale::Logarithmic) => {
                Self::logarithmic(least.max(1.0 / LARGEST), most.max(1.0 / LARGEST), room)
            }
        }
    }

    fn bare(scale: Scale, low: f64, high: f64) -> Self {
        Self {
            scale,
            low,
            high,
            ticks: Vec::new(),
        }
    }

    /// Name i stands at the value i.
    pub(super) fn of_names(names: &[String]) -> Self {
        let tick = |(value, name): (u32, &String)| Tick {
            value: value.into(),
            label: Some(name.clone()),
        };
        Self {
            scale: Scale::Linear,
            low: -0.5,
            high: names.len() as f64 - 0.5,
            ticks: (0..).zip(names).map(tick).collect(),
        }
    }

    /// How far along the axis a value is, from 0 to 1. One that is off the axis is at its end.
    pub(super) fn share(&self, value: f64) -> f64 {
        self.unbounded_share(value.clamp(self.low, self.high))
    }

    pub(super) fn holds(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// Each with its share.
    pub(super) fn labels(&self) -> impl Iterator<Item = (f64, &str)> {
        (self.ticks.iter())
            .filter_map(|tick| Some((self.share(tick.value), tick.label.as_deref()?)))
    }

    fn unbounded_share(&self, value: f64) -> f64 {
        match self.scale {
            Scale::Linear => (value - self.low) / (self.high - self.low),
            Scale::Logarithmic => (value / self.low).ln() / (self.high / self.low).ln(),
        }
    }

    fn linear(least: f64, most: f64, room: Room) -> Self {
        let size = most.abs().max(least.abs());
        // Counts get no ticks between the whole numbers.
        let is_small =
            size > 1.0 / LARGEST && size < 10.0 && (least.fract() != 0.0 || most.fract() != 0.0);
        let padding = if most - least > 1e-6 * size {
            PADDING * (most - least)
        } else {
            0.1 * size
        };
        let (padding, least_decade) = match is_small {
            true => (padding, padding.log10().floor() as i32 - 1),
            false => (padding.max(1.0), 0),
        };
        // Starting at zero shows proportions, and is worth some empty space.
        let low = match least {
            ..0.0 => least - padding,
            _ if least < 0.4 * most => 0.0,
            _ => (least - padding).max(0.0),
        };
        Self::bare(Scale::Linear, low, most + padding).with_even_ticks(least_decade, room)
    }

    /// The labels repeat in each decade: 1, 2 and 5, or else powers of ten.
    fn logarithmic(least: f64, most: f64, room: Room) -> Self {
        let padding = (most / least).powf(PADDING).max(1.05);
        let mut axis = Self::bare(Scale::Logarithmic, least / padding, most * padding);
        axis.ticks = axis.decade_ticks(&[1, 2, 5], 1);
        if axis.labels().count() < 3 {
            let least_decade = axis.low.log10().floor() as i32 - 2;
            return axis.with_even_ticks(least_decade, room);
        }
        for stride in [1, 2, 3, 5, 10, 20, 50, 100] {
            let sparser = axis.decade_ticks(&[1], stride);
            let labelled = sparser.iter().filter(|tick| tick.label.is_some()).count();
            if axis.has(room) {
                break;
            } else if labelled < 2 {
                // Two labels are the least that give a scale.
                axis.keep_outer_labels();
                break;
            } else {
                axis.ticks = sparser;
            }
        }
        axis
    }

    fn keep_outer_labels(&mut self) {
        let labelled = self.ticks.iter_mut().filter(|it| it.label.is_some());
        let mut inner: Vec<_> = labelled.skip(1).collect();
        inner.pop();
        inner.into_iter().for_each(|tick| tick.label = None);
    }

    fn has(&self, room: Room) -> bool {
        let labels: Vec<_> = self.labels().collect();
        let are_apart = |pair: &[(f64, &str)]| {
            let needed = (room.of_label)(pair[0].1).midpoint((room.of_label)(pair[1].1));
            (pair[1].0 - pair[0].0) * room.length >= needed
        };
        labels.len() <= MOST_LABELS && labels.windows(2).all(are_apart)
    }

    /// The step is the least that has room of 1, 2 or 5 times a power of ten, from `least_decade` on.
    fn with_even_ticks(mut self, least_decade: i32, room: Room) -> Self {
        let decades = least_decade..f64::MAX_10_EXP;
        let steps =
            decades.flat_map(|decade| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(decade)));
        let (low, high) = (self.low, self.high);
        for step in steps.skip_while(|step| (high - low) / step >= MOST_LABELS as f64) {
            let counts = (low / step).ceil() as i64..=(high / step).floor() as i64;
            let ticks = labelled(counts.map(|count| (count as f64 * step, true)).collect());
            if ticks.len() < 2 && self.ticks.len() >= 2 {
                self.keep_outer_labels();
                break;
            }
            self.ticks = ticks;
            if self.has(room) {
                break;
            }
        }
        self
    }

    /// Labels these leading digits, in every decade that is a multiple of `stride`.
    fn decade_ticks(&self, digits: &[u8], stride: i32) -> Vec<Tick> {
        let last_digit = if self.high / self.low < 1e6 { 9 } else { 1 };
        let tick = |decade: i32, digit: u8| {
            let is_labelled = digits.contains(&digit) && decade % stride == 0;
            (f64::from(digit) * 10_f64.powi(decade), is_labelled)
        };
        let ticks = (self.low.log10().floor() as i32..)
            .flat_map(|decade| (1..=last_digit).map(move |digit| tick(decade, digit)))
            .skip_while(|&(value, _)| value < self.low)
            .take_while(|&(value, _)| value <= self.high);
        labelled(ticks.collect())
    }
}

/// Takes each value with whether it gets a label. All labels have one notation.
fn labelled(values: Vec<(f64, bool)>) -> Vec<Tick> {
    let has_exponents = values.iter().any(|&(value, is_labelled)| {
        is_labelled && value != 0.0 && !(0.99e-4..1e10).contains(&value.abs())
    });
    let label = |value: f64| {
        let size = value.abs();
        let digits = match size {
            0.0 => "0".into(),
            _ if has_exponents => format!("{:e}", rounded(size)),
            _ if (size - size.round()).abs() < 1e-9 => Thousands(size.round() as u64).to_string(),
            _ => rounded(size).to_string(),
        };
        format!("{}{digits}", if value < 0.0 { "−" } else { "" })
    };
    let tick = |(value, is_labelled): (f64, bool)| Tick {
        value,
        label: is_labelled.then(|| label(value)),
    };
    values.into_iter().map(tick).collect()
}

/// Without the noise that arithmetic leaves in the last digits.
fn rounded(value: f64) -> f64 {
    format!("{value:.10e}").parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With room for this many labels side by side.
    fn axis(scale: Scale, values: [f64; 2], length: f64) -> Axis {
        let room = Room {
            length,
            of_label: |_| 1.0,
        };
        Axis::around(scale, Extent::of(scale, values.into_iter()), room)
    }

    fn labels(axis: &Axis) -> String {
        Vec::from_iter(axis.labels().map(|(_, label)| label)).join(" ")
    }

    #[test]
    fn ticks_are_round_numbers() {
        for (values, expected) in [
            ([100.0, 12600.0], "0 2,000 4,000 6,000 8,000 10,000 12,000"),
            ([620.0, 760.0], "620 640 660 680 700 720 740 760"),
            ([-0.02, 0.03], "−0.02 −0.01 0 0.01 0.02 0.03"),
        ] {
            assert_eq!(labels(&axis(Scale::Linear, values, 20.0)), expected);
        }
    }

    #[test]
    fn logarithmic_labels_repeat_in_each_decade_however_little_room_there_is() {
        for (values, length, expected) in [
            ([0.3, 4.0], 20.0, "0.5 1 2"),
            ([100.0, 800.0], 20.0, "100 200 500"),
            ([70.0, 300.0], 20.0, "100 150 200 250 300"),
            ([1.5, 200.0], 20.0, "2 5 10 20 50 100 200"),
            ([1.5, 200.0], 5.0, "10 100"),
            ([100.0, 800.0], 2.0, "100 500"),
            ([10.0, 76e3], 20.0, "10 100 1,000 10,000"),
            ([10.0, 1e7], 5.0, "100 10,000 1,000,000"),
            ([1e7, 1e11], 9.0, "1e7 1e8 1e9 1e10 1e11"),
        ] {
            assert_eq!(labels(&axis(Scale::Logarithmic, values, length)), expected);
        }
    }

    #[test]
    fn any_data_lies_on_an_axis_with_a_few_labels() {
        let values = [-40.0, -0.2, 0.0, 1e-9, 0.5, 1.0, 3.0, 1000.0, 1001.0, 9e15];
        for scale in [Scale::Linear, Scale::Logarithmic] {
            for pair in values.iter().flat_map(|&a| values.map(|b| [a, b])) {
                let axis = axis(scale, pair, 8.0);
                let is_held = |value: f64| !scale.can_show(value) || axis.holds(value);
                assert!(
                    axis.low < axis.high && pair.into_iter().all(is_held),
                    "{pair:?} {axis:?}"
                );
                assert!(
                    (2..=MOST_LABELS).contains(&axis.labels().count()),
                    "{axis:?}"
                );
            }
        }
    }

    #[test]
    fn a_line_that_leaves_the_frame_keeps_its_slope() {
        let axes = [(); 2].map(|()| Axis::bare(Scale::Linear, 0.0, 10.0));
        let frame = Frame {
            corner: [0.0; 2],
            size: [100.0; 2],
            axes: &axes,
        };
        let path = frame.segment([[0.0, -5.0], [10.0, 15.0]]);
        assert_eq!(path, "M25.0 100.0L75.0 0.0");
    }
}
