//! An axis: a range that holds the data, and ticks at round numbers.

use indicatif::HumanCount;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scale {
    Linear,
    Logarithmic,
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

impl Axis {
    /// `values` are finite. A logarithmic axis ignores those that are not positive.
    pub(super) fn around(scale: Scale, values: impl Iterator<Item = f64>) -> Self {
        let shown = values.filter(|&value| scale == Scale::Linear || value > 0.0);
        let range = shown
            .map(|value| (value, value))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (least, most) = range.unwrap_or((1.0, 10.0));
        match scale {
            Scale::Linear => Self::linear(least.max(0.0), most.max(0.0)),
            Scale::Logarithmic => Self::logarithmic(least, most),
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

    /// Nothing plotted is below zero.
    fn linear(least: f64, most: f64) -> Self {
        let padding = if most > least {
            PADDING * (most - least)
        } else {
            0.1 * most
        };
        let padding = padding.max(1.0);
        // Starting at zero shows proportions, and is worth some empty space.
        let low = if least < 0.4 * most {
            0.0
        } else {
            (least - padding).max(0.0)
        };
        let high = most + padding;
        Self {
            scale: Scale::Linear,
            low,
            high,
            ticks: even_ticks(low, high, 0, 8.0),
        }
    }

    fn logarithmic(least: f64, most: f64) -> Self {
        let padding = (most / least).powf(PADDING).max(1.05);
        let (low, high) = (least / padding, most * padding);
        let first_decade = low.log10().floor() as i32;
        let ticks = match high / low {
            // So short a range might hold only one leading digit.
            ..=3.0 => even_ticks(low, high, first_decade - 2, 5.0),
            ..=20.0 => decade_ticks(low, high, first_decade, &[1, 2, 3, 5, 7]),
            ..=200.0 => decade_ticks(low, high, first_decade, &[1, 2, 5]),
            _ => decade_ticks(low, high, first_decade, &[1]),
        };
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
    let counts = (low / step).ceil() as u64..=(high / step) as u64;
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
        let label = if value.fract() == 0.0 {
            HumanCount(value as u64).to_string()
        } else {
            (value as f32).to_string()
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
        let ticks = Axis::around(scale, values.into_iter()).ticks;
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
        assert_eq!(labels(Scale::Logarithmic, [0.3, 4.0]), "0.3 0.5 0.7 1 2 3");
        assert_eq!(
            labels(Scale::Logarithmic, [100.0, 76e3]),
            "100 1,000 10,000"
        );
    }

    #[test]
    fn any_data_lies_on_an_axis_with_a_few_labels() {
        let values = [0.0, 1e-9, 0.5, 1.0, 3.0, 1000.0, 1001.0, 9e15];
        for scale in [Scale::Linear, Scale::Logarithmic] {
            for pair in values.iter().flat_map(|&a| values.map(|b| [a, b])) {
                let axis = Axis::around(scale, pair.into_iter());
                let is_held = |value: f64| value == 0.0 || (axis.low..=axis.high).contains(&value);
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
