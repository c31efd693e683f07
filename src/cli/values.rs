//! The values that options take: counts, ranges of them, and paths.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::builder::{
    OsStringValueParser, RangedI64ValueParser, RangedU64ValueParser, TypedValueParser,
};

use crate::base::error::{Error, Result};
use crate::base::input::STANDARD_INPUT;
use crate::base::output::STANDARD_OUTPUT;
use crate::instance::limits::check_particle_count;
use crate::runtime::threads::MAX_THREADS;

const MAX_VALUES: usize = 10_000;

/// A file to read, or `-`.
pub(super) fn input_path() -> impl TypedValueParser<Value = PathBuf> {
    path_or(STANDARD_INPUT)
}

/// A file to write, or `-`.
pub(super) fn output_path() -> impl TypedValueParser<Value = PathBuf> {
    path_or(STANDARD_OUTPUT)
}

fn path_or(stream: &'static str) -> impl TypedValueParser<Value = PathBuf> {
    OsStringValueParser::new().map(move |path| {
        if path == "-" {
            stream.into()
        } else {
            path.into()
        }
    })
}

pub(super) fn within(allowed: RangeInclusive<u32>) -> RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(i64::from(*allowed.start())..=i64::from(*allowed.end()))
}

pub(super) fn thread_count() -> RangedU64ValueParser<usize> {
    (1..=MAX_THREADS as u64).into()
}

/// `100000`, `100_000`, `1e5`, `100k` or `0.1M`. Nothing is rounded.
pub(super) fn whole_number(text: &str) -> Result<u64> {
    let exact = || {
        let text = text.trim().replace('_', "");
        let (digits, exponent) = match text.split_once(['e', 'E']) {
            Some((digits, exponent)) => (digits, exponent.parse().ok()?),
            None => [("k", 3), ("K", 3), ("M", 6), ("G", 9), ("", 0)]
                .into_iter()
                .find_map(|(unit, exponent)| Some((text.strip_suffix(unit)?, exponent)))?,
        };
        // Without a unit, `1.000` may be meant as a thousand.
        let (whole, fraction) = digits
            .split_once('.')
            .filter(|_| exponent > 0)
            .unwrap_or((digits, ""));
        let fraction = fraction.trim_end_matches('0');
        let scale = 10_u64.checked_pow(u32::checked_sub(exponent, fraction.len() as u32)?)?;
        format!("{whole}{fraction}")
            .parse::<u64>()
            .ok()?
            .checked_mul(scale)
    };
    exact().ok_or_else(|| Error::input("expected a whole number, such as 2000, 2k, 2e3 or 2_000"))
}

pub(super) fn positive_number(text: &str) -> Result<u64> {
    match whole_number(text)? {
        0 => Err(Error::input("expected a whole number, 1 or more")),
        number => Ok(number),
    }
}

pub(super) fn particle_count(text: &str) -> Result<usize> {
    let count = usize::try_from(positive_number(text)?).unwrap_or(usize::MAX);
    check_particle_count(count).map(|()| count)
}

/// The values of `A..B`, `A..B:STEP` or `A..B:xFACTOR`, with both ends included. Any other text is
/// its own one value. A factor's values are rounded if `are_whole`.
pub(super) fn expand_range(text: &str, are_whole: bool) -> Result<Vec<String>> {
    let Some((first, rest)) = text.split_once("..") else {
        return Ok(vec![text.into()]);
    };
    let (last, stride) = rest.split_once(':').unwrap_or((rest, "1"));
    let number = |text: &str, must_be_whole: bool| match (whole_number(text), text.trim().parse()) {
        (Err(_), Ok(real)) if !must_be_whole && f64::is_finite(real) => Ok(real),
        (whole, _) => whole.map(|whole| whole as f64),
    };
    let (first, last) = (number(first, are_whole)?, number(last, are_whole)?);
    let factor = stride.strip_prefix(['x', '*']);
    let stride = number(factor.unwrap_or(stride), are_whole && factor.is_none())?;
    let nth = |n: f64| match factor {
        Some(_) => first * stride.max(0.0).powf(n),
        None => first + stride * n,
    };
    if last < first || nth(1.0) <= first {
        return Err(Error::input(
            "a range must rise, as in 100..500:100 or 10..10k:x10",
        ));
    }
    // Twelve digits drop the error of binary fractions, so that 0.1 + 0.2 is 0.3.
    let tidy = |value: f64| {
        if are_whole {
            value.round()
        } else {
            format!("{value:.11e}").parse().unwrap_or(value)
        }
    };
    let values = (0..=MAX_VALUES)
        .map(|n| tidy(nth(n as f64)))
        .take_while(|&value| value <= last);
    let values: Vec<_> = values.map(|value| value.to_string()).collect();
    if values.len() > MAX_VALUES {
        return Err(Error::input(format_args!(
            "the range has more values than the limit of {MAX_VALUES}"
        )));
    }
    Ok(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_exact_in_every_spelling() {
        for text in [
            "100000", "100_000", "1e5", "1E+5", "100k", "0.1M", " 1.000e5",
        ] {
            assert_eq!(whole_number(text).unwrap(), 100_000, "{text}");
        }
        assert_eq!(whole_number("18446744073709551615").unwrap(), u64::MAX);
        for text in [
            "", "k", "1.5", "1.000", "1.2345k", "1e-1", "-1", "1e20", "1m", "1,000", "NaN",
        ] {
            assert!(whole_number(text).is_err(), "{text}");
        }
    }

    #[test]
    fn ranges_take_a_step_or_a_factor() {
        for (text, are_whole, values) in [
            ("3..5", true, "3 4 5"),
            ("100..350:100", true, "100 200 300"),
            ("10..1k:x10", true, "10 100 1000"),
            ("10..40:x1.5", true, "10 15 23 34"),
            ("0.1..0.3:0.1", false, "0.1 0.2 0.3"),
            ("-1..1", false, "-1 0 1"),
        ] {
            assert_eq!(expand_range(text, are_whole).unwrap().join(" "), values);
        }
        for text in [
            "5..3", "1..9:0", "0..9:x2", "1..9:x1", "1..1M", "1..", "1..9:0.5",
        ] {
            assert!(expand_range(text, true).is_err(), "{text}");
        }
    }
}
