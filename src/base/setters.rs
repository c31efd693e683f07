//! What the options of the tools share: chained setters, and a check of their ranges.

use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::base::error::{Error, Result};

/// `name: Type` makes a method that sets the field of that name, in `Some` if it is optional.
/// `name: Type => value` stores `value` instead.
macro_rules! setters {
    ($($(#[$doc:meta])+ $name:ident: $type:ty $(=> $value:expr)?,)+) => {$(
        $(#[$doc])+
        pub fn $name(mut self, $name: $type) -> Self {
            $(let $name = $value;)?
            self.$name = $name.into();
            self
        }
    )+};
}

pub(crate) use setters;

pub(crate) fn check_range<T: Display + PartialOrd>(
    option: &str,
    value: T,
    allowed: RangeInclusive<T>,
) -> Result<()> {
    let (least, most) = (allowed.start(), allowed.end());
    match allowed.contains(&value) {
        true => Ok(()),
        false => Err(Error::input(format_args!(
            "`{option}` must be from {least} to {most}, and not {value}"
        ))),
    }
}

pub(crate) fn strings(items: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}
