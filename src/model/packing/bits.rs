//! A memory's words as one row of bits.
//!
//! Every position is a constant once these calls are inlined, which leaves a shift and a mask.

use super::Packed;
use crate::model::Words;

const WORD: u32 = u128::BITS;

/// Bit 0 is the lowest of the first word.
pub struct Bits(pub Words);

impl Bits {
    /// Packs a field at `at`, and moves that past it.
    #[inline(always)]
    pub fn put_next<T: Packed>(&mut self, at: &mut u32, field: T) {
        field.pack_at(self, *at);
        *at += T::BITS;
    }

    /// Unpacks the field at `at`, and moves that past it.
    #[inline(always)]
    pub fn get_next<T: Packed>(&self, at: &mut u32) -> T {
        *at += T::BITS;
        T::unpack_at(self, *at - T::BITS)
    }

    /// `value` fits in `width` bits.
    #[inline(always)]
    pub(super) fn put(&mut self, at: u32, width: u32, value: u128) {
        let (word, shift) = ((at / WORD) as usize, at % WORD);
        if width > 0 {
            self.0[word] |= value << shift;
        }
        if shift + width > WORD {
            self.0[word + 1] |= value >> (WORD - shift);
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, at: u32, width: u32) -> u128 {
        if width == 0 {
            return 0;
        }
        let (word, shift) = ((at / WORD) as usize, at % WORD);
        let mut value = self.0[word] >> shift;
        if shift + width > WORD {
            value |= self.0[word + 1] << (WORD - shift);
        }
        value & u128::MAX >> (WORD - width)
    }
}

/// How many bits hold every number up to `largest`.
pub(super) const fn width_of(largest: u32) -> u32 {
    u32::BITS - largest.leading_zeros()
}
