//! The hash behind seeds and digests. Stored files depend on every constant here.

/// Folds `value` into `state`, with the increment and finaliser of SplitMix64.
#[inline]
pub(crate) const fn fold(state: u64, value: u64) -> u64 {
    let mut z = (state ^ value).wrapping_add(0x9e37_79b9_7f4a_7c15);
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

pub(crate) fn hash_text(key: u64, text: &str) -> u64 {
    text.bytes().map(u64::from).fold(fold(0, key), fold)
}
