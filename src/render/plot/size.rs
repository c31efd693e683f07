//! The size of a figure on paper.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::base::error::{Error, Result};

/// In millimetres. The largest still makes a PNG.
pub(super) const SIDES: RangeInclusive<f64> = 10.0..=800.0;

pub(super) const INCH: f64 = 25.4;

/// Its width and height in millimetres. It parses from `85x60mm` or `3.4inx2.5in`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PrintSize(pub(super) [f64; 2]);

impl PrintSize {
    /// Journals ask for 600 for line art. A poster is read from further away.
    pub(crate) fn dots_per_inch(self) -> f32 {
        match self.0.iter().all(|&side| side <= 300.0) {
            true => 600.0,
            false => 300.0,
        }
    }
}

impl FromStr for PrintSize {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        fn with_unit(side: &str) -> Option<(&str, f64)> {
            [("mm", 1.0), ("in", INCH)]
                .into_iter()
                .find_map(|(name, unit)| Some((side.trim().strip_suffix(name)?, unit)))
        }
        let parse = || {
            let text = text.to_lowercase();
            let (width, height) = text.split_once(['x', '×'])?;
            let height = with_unit(height)?;
            let width = with_unit(width).unwrap_or((width, height.1));
            let [width, height] =
                [width, height].map(|(side, unit)| Some(side.trim().parse::<f64>().ok()? * unit));
            Some([width?, height?])
        };
        match parse() {
            Some(sides) if sides.iter().all(|side| SIDES.contains(side)) => Ok(Self(sides)),
            Some(_) => Err(Error::input(format_args!(
                "each side must be from {} to {} mm",
                SIDES.start(),
                SIDES.end()
            ))),
            None => Err(Error::input(
                "expected WIDTHxHEIGHT in mm or in, such as 85x60mm or 3.4x2.5in",
            )),
        }
    }
}

impl fmt::Display for PrintSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [width, height] = self.0.map(|side| side as f32);
        write!(f, "{width}x{height}mm")
    }
}
