//! Whole numbers, as spreadsheets and scripts spell them.

use super::excerpt;
use crate::base::error::{Error, Result};
use crate::instance::limits::MAX_COORDINATE;

/// Which characters may start the fraction of a number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum DecimalMark {
    Point,
    /// Semicolons between fields are the sign of a locale in which `1.000` may be a thousand.
    Unknown,
}

impl DecimalMark {
    pub(crate) fn with_delimiter(delimiter: u8) -> Self {
        match delimiter {
            b';' => Self::Unknown,
            _ => Self::Point,
        }
    }
}

/// Reads `3`, `+3`, `3.0`, `3,0`, `3e0`, `−3` or `3,000,000`, and refuses to guess or to round.
pub(crate) fn parse(field: &str, mark: DecimalMark) -> Result<i32> {
    if let Ok(plain) = field.parse() {
        return Ok(plain);
    }
    let refuse = |reason: &str| Err(Error::input(format_args!("{} {reason}", excerpt(field))));
    match number(field, mark)? {
        value if value.abs() > MAX_COORDINATE.into() => refuse(&format!(
            "is past the coordinate limit of ±{MAX_COORDINATE}"
        )),
        value if value.fract() == 0.0 => Ok(value as i32),
        _ => refuse("is not a whole number"),
    }
}

/// The number that a field spells, whole or not.
pub(crate) fn number(field: &str, mark: DecimalMark) -> Result<f64> {
    let refuse = |reason: &str| Err(Error::input(format_args!("{} {reason}", excerpt(field))));
    let signed = field.replace(['−', '–'], "-");
    let digits = signed.strip_prefix(['-', '+']).unwrap_or(&signed);
    let spelled = match thousands_separator(digits) {
        Some((',' | '.', 1)) if mark == DecimalMark::Point && digits.contains('.') => signed,
        Some((',' | '.', 1)) => {
            return refuse(
                "is ambiguous: write it with neither decimals nor a thousands separator",
            );
        }
        Some((separator, _)) => signed.replace(separator, ""),
        None => signed.replacen(',', ".", 1),
    };
    match spelled.parse::<f64>() {
        Ok(value) if !value.is_nan() => Ok(value),
        _ if field.is_empty() => Err(Error::input("the value is missing")),
        _ => refuse("is not a number"),
    }
}

/// The character that could be splitting `digits` into thousands, and how often it occurs.
fn thousands_separator(digits: &str) -> Option<(char, usize)> {
    let separator = digits.chars().find(|letter| !letter.is_ascii_digit())?;
    let (leading, rest) = digits.split_once(separator)?;
    let is_group =
        |group: &str| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit());
    let is_grouped = (separator.is_whitespace() || ",.'’_".contains(separator))
        && (1..=3).contains(&leading.len())
        && !leading.starts_with('0')
        && rest.split(separator).all(is_group);
    is_grouped.then(|| (separator, rest.split(separator).count()))
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Point, Unknown};
    use super::*;

    #[test]
    fn whole_numbers_are_read_in_any_spelling() {
        for (field, value) in [
            ("+3", 3),
            ("−3", -3),
            ("3.", 3),
            ("3.000", 3),
            ("-3,00", -3),
            ("0,000", 0),
            ("3.000000000000000000e+00", 3),
            ("1E3", 1000),
            ("1\u{a0}234", 1234),
            ("-1,234,567", -1_234_567),
        ] {
            assert_eq!(parse(field, Point).unwrap(), value, "{field}");
        }
    }

    #[test]
    fn nothing_is_rounded_or_guessed() {
        for (field, mark, reason) in [
            ("2.5", Point, "not a whole number"),
            ("1.234", Point, "not a whole number"),
            ("2,5", Unknown, "not a whole number"),
            ("1,000", Point, "ambiguous"),
            ("1.000", Unknown, "ambiguous"),
            ("99999999999", Point, "limit"),
            ("inf", Point, "limit"),
            ("NaN", Point, "not a number"),
            ("1 2", Point, "not a number"),
            ("", Point, "missing"),
        ] {
            let message = parse(field, mark).unwrap_err().to_string();
            assert!(message.contains(reason), "{field}: {message}");
        }
    }
}
