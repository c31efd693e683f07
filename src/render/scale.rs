//! From a shade's numbers to colours, and the legend that says how. The page and the pictures share both.

use serde::Serialize;

use super::glyph::{Glyph, LegendEntry};
use super::palette::{self, VIRIDIS};
use crate::model::description::{Colour, Shade};
use crate::model::{Particle, Words};

/// With more, a GIF's table would have no room for the scale beside a description's symbols.
const STEPS_BETWEEN_STOPS: usize = 3;
pub(super) const STEPS: usize = STEPS_BETWEEN_STOPS * (VIRIDIS.len() - 1) + 1;

/// A shade's legend: a bar of colours, with numbers under it.
#[derive(Serialize)]
pub(super) struct Scale {
    pub name: &'static str,
    pub meaning: &'static str,
    pub colours: [Colour; STEPS],
    /// At its start, its middle and its end.
    pub numbers: [String; 3],
    /// For NaN.
    pub blank: LegendEntry,
}

impl Scale {
    pub(super) fn of(shade: &Shade) -> Self {
        let (&least, &most) = (shade.shape.start(), shade.shape.end());
        Self {
            name: shade.name,
            meaning: shade.meaning,
            colours: std::array::from_fn(colour_at),
            numbers: [least, least.midpoint(most), most].map(|it| printed(it, most - least)),
            blank: Glyph::disc(palette::NEUTRAL).labelled("no value", "It has no such number."),
        }
    }

    /// An entry for each [`tint`].
    pub(super) fn key(self) -> Vec<LegendEntry> {
        let step = |colour| Glyph::disc(colour).labelled(self.name, self.meaning);
        let steps = self.colours.map(step);
        steps.into_iter().chain([self.blank]).collect()
    }
}

/// The step of the scale that is nearest to a particle's number, or [`STEPS`] for NaN.
pub(super) fn tint(shade: &Shade, particle: &Particle<Words>) -> u8 {
    let (least, most) = (shade.shape.start(), shade.shape.end());
    match ((shade.of)(particle) - least) / (most - least) {
        share if share.is_nan() => STEPS as u8,
        share => (share.clamp(0.0, 1.0) * (STEPS - 1) as f64).round() as u8,
    }
}

fn colour_at(step: usize) -> Colour {
    let stops = [
        step / STEPS_BETWEEN_STOPS,
        step.div_ceil(STEPS_BETWEEN_STOPS),
    ];
    let [from, to] = stops.map(|stop| VIRIDIS[stop].rgb().map(f64::from));
    let share = (step % STEPS_BETWEEN_STOPS) as f64 / STEPS_BETWEEN_STOPS as f64;
    let [red, green, blue] =
        [0, 1, 2].map(|at| (from[at] + share * (to[at] - from[at])).round() as u8);
    Colour::hex(u32::from_be_bytes([0, red, green, blue]))
}

/// With the fewest digits that place it well on a scale of this length. A whole number keeps all of its own.
fn printed(number: f64, length: f64) -> String {
    let roundings = (0..17).filter_map(|digits| format!("{number:.digits$e}").parse().ok());
    let slack = (length / 1e4).min(0.1_f64.max(number.abs() / 1e12));
    let mut near = roundings.filter(|it: &f64| (it - number).abs() <= slack);
    // Adding 0 takes the sign from -0.
    let number = near.next().unwrap_or(number) + 0.0;
    match number == 0.0 || (1e-4..1e12).contains(&number.abs()) {
        true => format!("{number}"),
        false => format!("{number:e}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lightness_rises_by_even_steps() {
        let lightness = |step| {
            let linear = |channel| match f64::from(channel) / 255.0 {
                low @ ..0.04045 => low / 12.92,
                high => ((high + 0.055) / 1.055).powf(2.4),
            };
            let [red, green, blue] = colour_at(step).rgb().map(linear);
            116.0 * (0.2126 * red + 0.7152 * green + 0.0722 * blue).cbrt()
        };
        for step in 1..STEPS {
            let rise = lightness(step) - lightness(step - 1);
            assert!((2.5..4.5).contains(&rise), "{rise} at {step}");
        }
    }

    #[test]
    fn numbers_are_short_and_tell_the_ends_apart() {
        for (shape, numbers) in [
            (-0.0..=7.0, "0 3.5 7"),
            (0.1..=0.2, "0.1 0.15 0.2"),
            (-1.0 / 3.0..=1.0 / 3.0, "-0.3333 0 0.3333"),
            (0.0..=65535.0, "0 32767.5 65535"),
            (1e6..=1e6 + 1.0, "1000000 1000000.5 1000001"),
            (0.0..=1e-9, "0 5e-10 1e-9"),
            (1e300..=3e300, "1e300 2e300 3e300"),
        ] {
            let (name, meaning, of) = ("", "", Box::new(|_: &_| 0.0));
            let shade = Shade {
                name,
                meaning,
                shape,
                of,
            };
            assert_eq!(Scale::of(&shade).numbers.join(" "), numbers);
        }
    }
}
