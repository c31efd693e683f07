//! Small sets, held as the bits of a word.

/// The positions of the set bits, lowest first.
#[inline]
pub(crate) fn set_bits(word: impl Into<u64>) -> impl Iterator<Item = usize> {
    let mut left = word.into();
    std::iter::from_fn(move || {
        let lowest = std::num::NonZero::new(left)?.trailing_zeros();
        left &= left - 1;
        Some(lowest as usize)
    })
}
