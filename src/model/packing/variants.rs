//! How an enum's bits tell its variants apart. Stored traces depend on this layout.
//!
//! The low bits hold a variant's fields, and the bits above them its group. Variants that need no
//! bits of their own share group 0, and are numbered in the low bits. Each other is a group alone.

use super::Bits;
use super::bits::width_of;

/// An enum's layout, from the bits that the fields of each variant take.
pub struct Variants {
    sizes: &'static [u32],
    /// Of the number that tells apart the variants without fields.
    number_width: u32,
    low_width: u32,
    group_width: u32,
    first_own_group: u32,
}

/// What marks one variant.
#[derive(Clone, Copy)]
pub struct Code {
    number: u32,
    /// Zero for a variant with fields.
    number_width: u32,
    group: u32,
    group_at: u32,
    group_width: u32,
    is_last: bool,
}

impl Variants {
    /// `sizes` are in the order of the declaration.
    pub const fn new(sizes: &'static [u32]) -> Self {
        let bare = count_bare(sizes);
        let number_width = width_of(bare.saturating_sub(1));
        let (mut low_width, mut index) = (number_width, 0);
        while index < sizes.len() {
            if sizes[index] > low_width {
                low_width = sizes[index];
            }
            index += 1;
        }
        let first_own_group = (bare > 0) as u32;
        let groups = first_own_group + sizes.len() as u32 - bare;
        Self {
            sizes,
            number_width,
            low_width,
            group_width: width_of(groups - 1),
            first_own_group,
        }
    }

    /// Of the whole enum.
    pub const fn width(&self) -> u32 {
        self.low_width + self.group_width
    }

    /// Of the variant at this place in the declaration.
    pub const fn code(&self, index: usize) -> Code {
        let bare_before = count_bare(self.sizes.split_at(index).0);
        let (number, number_width, group) = match self.sizes[index] {
            0 => (bare_before, self.number_width, 0),
            _ => (0, 0, self.first_own_group + index as u32 - bare_before),
        };
        Code {
            number,
            number_width,
            group,
            group_at: self.low_width,
            group_width: self.group_width,
            is_last: index + 1 == self.sizes.len(),
        }
    }
}

impl Code {
    /// Marks the enum that begins at `at`.
    #[inline(always)]
    pub fn put(self, bits: &mut Bits, at: u32) {
        bits.put(at, self.number_width, self.number.into());
        bits.put(at + self.group_at, self.group_width, self.group.into());
    }

    /// Ask the variants in order. The last takes whatever is left, so unpacking cannot fail.
    #[inline(always)]
    pub fn is_in(self, bits: &Bits, at: u32) -> bool {
        self.is_last
            || (bits.get(at + self.group_at, self.group_width) as u32 == self.group
                && bits.get(at, self.number_width) as u32 == self.number)
    }
}

const fn count_bare(mut sizes: &[u32]) -> u32 {
    let mut count = 0;
    while let [size, rest @ ..] = sizes {
        count += (*size == 0) as u32;
        sizes = rest;
    }
    count
}
