//! A number with a bound, which takes only the bits that the bound needs.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Sub, SubAssign};

use super::bits::width_of;
use super::{Bits, Packed};

/// A number from 0 to `MAX`, for a field inside [`packed!`](crate::packed).
///
/// It never wraps and is never cut. To leave the range panics, in a release build too. In a rule
/// that ends the run with an error, and `explore` reports it with the steps that lead there.
///
/// ```
/// use coat_actors::packing::{Count, Packed};
///
/// let mut tokens = Count::<5>::new(3);
/// tokens += 2;
/// assert!(tokens == 5 && tokens > 0);
/// assert_eq!(Count::<5>::checked(tokens.get() + 1), None);
/// assert_eq!(Count::<5>::BITS, 3);
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count<const MAX: u32>(u32);

impl<const MAX: u32> Count<MAX> {
    /// The count with this value.
    ///
    /// # Panics
    /// If it is above `MAX`.
    #[inline]
    #[track_caller]
    pub const fn new(value: u32) -> Self {
        Self::checked(value).expect("a Count was given a value above its maximum")
    }

    /// The count with this value, or `None` if it is above `MAX`.
    #[inline]
    pub const fn checked(value: u32) -> Option<Self> {
        if value <= MAX {
            Some(Self(value))
        } else {
            None
        }
    }

    /// Its value.
    #[inline]
    pub const fn get(self) -> u32 {
        self.0
    }

    #[inline]
    #[track_caller]
    fn plus(self, change: i64) -> Self {
        let sum = i64::from(self.0) + change;
        match u32::try_from(sum).ok().and_then(Self::checked) {
            Some(count) => count,
            None => panic!("a Count<{MAX}> cannot go from {} to {sum}", self.0),
        }
    }
}

impl<const MAX: u32> Packed for Count<MAX> {
    const BITS: u32 = width_of(MAX);

    #[inline(always)]
    fn pack_at(self, bits: &mut Bits, at: u32) {
        bits.put(at, Self::BITS, self.0.into());
    }

    #[inline(always)]
    fn unpack_at(bits: &Bits, at: u32) -> Self {
        // Only bits that no count was packed into can be above the maximum.
        Self((bits.get(at, Self::BITS) as u32).min(MAX))
    }
}

impl<const MAX: u32> Add<u32> for Count<MAX> {
    type Output = Self;

    #[inline]
    #[track_caller]
    fn add(self, more: u32) -> Self {
        self.plus(more.into())
    }
}

impl<const MAX: u32> Sub<u32> for Count<MAX> {
    type Output = Self;

    #[inline]
    #[track_caller]
    fn sub(self, less: u32) -> Self {
        self.plus(-i64::from(less))
    }
}

impl<const MAX: u32> AddAssign<u32> for Count<MAX> {
    #[inline]
    #[track_caller]
    fn add_assign(&mut self, more: u32) {
        *self = *self + more;
    }
}

impl<const MAX: u32> SubAssign<u32> for Count<MAX> {
    #[inline]
    #[track_caller]
    fn sub_assign(&mut self, less: u32) {
        *self = *self - less;
    }
}

impl<const MAX: u32> PartialEq<u32> for Count<MAX> {
    #[inline]
    fn eq(&self, other: &u32) -> bool {
        self.0 == *other
    }
}

impl<const MAX: u32> PartialOrd<u32> for Count<MAX> {
    #[inline]
    fn partial_cmp(&self, other: &u32) -> Option<Ordering> {
        self.0.partial_cmp(other)
    }
}

impl<const MAX: u32> From<Count<MAX>> for u32 {
    #[inline]
    fn from(count: Count<MAX>) -> Self {
        count.0
    }
}

impl<const MAX: u32> fmt::Debug for Count<MAX> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0, f)
    }
}
