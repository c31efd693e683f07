//! An axis: a range that holds the data, and ticks at round numbers.
use crate::wording::Thousands;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Scale {
    #[default]
    Linear,
    Logarithmic,
}

impl Scale {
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

impl Axis {
    /// `values` are finite, and those that the scale cannot show are ignored. A linear axis has at
    /// most `most_steps` steps between ticks.
    pub(super) fn around(scale: Scale, values: impl Iterator<Item = f64>, most_steps: f64) -> Self {
        let shown = values
            .filter(|&value| scale.can_show(value))
            .map(|value| value.clamp(-LARGEST, LARGEST));
        let range = shown
            .map(|value| (value, value))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (least, most) = range.unwrap_or((1.0, 10.0));
        match scale {
            Scale::Linear => Self::linear(least, most, most_steps),
            Scale::Logarithmic => Self::logarithmic(
                least.max(1.0 / LARGEST),
                most.max(1.0 / LARGEST),
                most_steps,
            ),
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
        let value = value.clamp(self.low, self.high);
        match self.scale {
            Scale::Linear => (value - self.low) / (self.high - self.low),
            Scale::Logarithmic => (value / self.low).ln() / (self.high / self.low).ln(),
        }
    }

    fn linear(least: f64, most: f64, most_steps: f64) -> Self {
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
        let high = most + padding;
        Self {
            scale: Scale::Linear,
            low,
            high,
            ticks: even_ticks(low, high, least_decade, most_steps),
        }
    }

    fn logarithmic(least: f64, most: f64, most_steps: f64) -> Self {
        let padding = (most / least).powf(PADDING).max(1.05);
        let (low, high) = (least / padding, most * padding);
        let first_decade = low.log10().floor() as i32;
        let mut ticks = match high / low {
            // So short a range might hold only one leading digit.
            ..=3.0 => even_ticks(low, high, first_decade - 2, 5.0),
            ..=20.0 => decade_ticks(low, high, first_decade, &[1, 2, 3, 5, 7]),
            ..=200.0 => decade_ticks(low, high, first_decade, &[1, 2, 5]),
            _ => decade_ticks(low, high, first_decade, &[1]),
        };
        let stride = (ticks.iter().filter(|tick| tick.label.is_some()).count() as f64 / most_steps)
            .ceil() as usize;
        for (place, tick) in ticks
            .iter_mut()
            .filter(|tick| tick.label.is_some())
            .enumerate()
        {
            tick.label.take_if(|_| place % stride != 0);
        }
        Self {
            scale: Scale::Logarithmic,
            low,
            high,
            ticks,
        }
    }
}

/// The step is 1, 2 or 5 times a power of ten, no lower than `least_decade`.
fn even_ticks(low: f64, high: f64, least_decade: i32, most_steps: f64) -> Vec<Tick> {
    let decades = least_decade..f64::MAX_10_EXP;
    let mut steps =
        decades.flat_map(|decade| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(decade)));
    let step = steps
        .find(|step| (high - low) / step <= most_steps)
        .unwrap_or(high);
    let counts = (low / step).ceil() as i64..=(high / step).floor() as i64;
    counts
        .map(|count| Tick::labelled(count as f64 * step))
        .collect()
}

/// A tick for each leading digit in each decade.
fn decade_ticks(low: f64, high: f64, first_decade: i32, labelled: &[u8]) -> Vec<Tick> {
    let tick = |decade, digit: u8| {
        let value = f64::from(digit) * 10_f64.powi(decade);
        if labelled.contains(&digit) {
            Tick::labelled(value)
        } else {
            Tick { value, label: None }
        }
    };
    (first_decade..)
        .flat_map(|decade| (1..10).map(move |digit| tick(decade, digit)))
        .skip_while(|tick| tick.value < low)
        .take_while(|tick| tick.value <= high)
        .collect()
}

impl Tick {
    fn labelled(value: f64) -> Self {
        let size = value.abs();
        let digits = match size {
            0.0 => "0".into(),
            ..1e-4 | 1e10.. => format!("{:e}", size as f32),
            _ if (size - size.round()).abs() < 1e-9 => Thousands(size.round() as u64).to_string(),
            _ => (size as f32).to_string(),
        };
        let label = if value < 0.0 {
            format!("−{digits}")
        } else {
            digits
        };
        Self {
            value,
            label: Some(label),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale, values: [f64; 2]) -> String {
        let ticks = Axis::around(scale, values.into_iter(), 8.0).ticks;
        ticks
            .into_iter()
            .filter_map(|tick| tick.label)
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn ticks_are_round_numbers() {
        assert_eq!(
            labels(Scale::Linear, [100.0, 8600.0]),
            "0 2,000 4,000 6,000 8,000"
        );
        assert_eq!(
            labels(Scale::Linear, [620.0, 760.0]),
            "620 640 660 680 700 720 740 760"
        );
        assert_eq!(
            labels(Scale::Linear, [-0.02, 0.03]),
            "−0.02 −0.01 0 0.01 0.02 0.03"
        );
        assert_eq!(labels(Scale::Logarithmic, [0.3, 4.0]), "0.3 0.5 0.7 1 2 3");
        assert_eq!(
            labels(Scale::Logarithmic, [100.0, 76e3]),
            "100 1,000 10,000"
        );
    }

    #[test]
    fn any_data_lies_on_an_axis_with_a_few_labels() {
        let values = [-40.0, -0.2, 0.0, 1e-9, 0.5, 1.0, 3.0, 1000.0, 1001.0, 9e15];
        for scale in [Scale::Linear, Scale::Logarithmic] {
            for pair in values.iter().flat_map(|&a| values.map(|b| [a, b])) {
                let axis = Axis::around(scale, pair.into_iter(), 8.0);
                let is_held =
                    |value: f64| !scale.can_show(value) || (axis.low..=axis.high).contains(&value);
                assert!(
                    axis.low < axis.high && pair.into_iter().all(is_held),
                    "{pair:?} {axis:?}"
                );
                assert!(
                    (2..30).contains(&labels(scale, pair).split(' ').count()),
                    "{axis:?}"
                );
            }
        }
    }
}
