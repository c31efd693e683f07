//! Lists that grow a page at a time, so that they never need twice their room.

use prefetch_index::prefetch_index;

const NUMBERS_IN_A_PAGE: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Numbers {
    pages: Vec<Vec<u32>>,
    len: usize,
}

impl Numbers {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn bytes(&self) -> usize {
        self.pages.len() * NUMBERS_IN_A_PAGE * size_of::<u32>()
    }

    #[inline]
    pub(super) fn push(&mut self, number: usize) {
        if self.len.is_multiple_of(NUMBERS_IN_A_PAGE) {
            self.pages.push(Vec::with_capacity(NUMBERS_IN_A_PAGE));
        }
        self.pages[self.len / NUMBERS_IN_A_PAGE].push(number as u32);
        self.len += 1;
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> usize {
        self.pages[index / NUMBERS_IN_A_PAGE][index % NUMBERS_IN_A_PAGE] as usize
    }
}

/// A page is narrow until it gets a number that does not fit in 16 bits.
enum Page {
    Narrow(Vec<u16>),
    Wide(Vec<u32>),
}

/// Adding one makes the highest number fit, which is that of a removed particle.
#[inline]
fn narrowed(number: u32) -> u32 {
    number.wrapping_add(1)
}

#[inline]
fn widened(&stored: &u16) -> u32 {
    u32::from(stored).wrapping_sub(1)
}

/// Rows of numbers, all of one width.
pub(super) struct Rows {
    pub width: usize,
    /// A page has two to this power of rows.
    row_bits: u32,
    pages: Vec<Page>,
    wide_pages: usize,
    len: usize,
}

impl Rows {
    pub(super) fn new(width: usize) -> Self {
        Self {
            width,
            row_bits: (NUMBERS_IN_A_PAGE / width).max(1).ilog2(),
            pages: Vec::new(),
            wide_pages: 0,
            len: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn bytes(&self) -> usize {
        (self.pages.len() + self.wide_pages) * (self.width << self.row_bits) * size_of::<u16>()
    }

    #[inline]
    pub(super) fn push(&mut self, row: &[u32]) {
        let (last, room) = (self.len >> self.row_bits, self.width << self.row_bits);
        if last == self.pages.len() {
            self.pages.push(Page::Narrow(Vec::with_capacity(room)));
        }
        let page = &mut self.pages[last];
        let bits = row.iter().fold(0, |all, &number| all | narrowed(number));
        match page {
            Page::Narrow(numbers) if bits >> u16::BITS == 0 => {
                numbers.extend(row.iter().map(|&number| narrowed(number) as u16));
            }
            Page::Narrow(narrow) => {
                let mut numbers = Vec::with_capacity(room);
                numbers.extend(narrow.iter().map(widened));
                numbers.extend_from_slice(row);
                *page = Page::Wide(numbers);
                self.wide_pages += 1;
            }
            Page::Wide(numbers) => numbers.extend_from_slice(row),
        }
        self.len += 1;
    }

    #[inline]
    pub(super) fn number(&self, row: usize, column: usize) -> u32 {
        match self.locate(row) {
            (Page::Narrow(numbers), span) => widened(&numbers[span.start + column]),
            (Page::Wide(numbers), span) => numbers[span.start + column],
        }
    }

    /// Starts to bring the row into the cache.
    #[inline]
    pub(super) fn prefetch(&self, row: usize) {
        match self.locate(row) {
            (Page::Narrow(numbers), span) => prefetch_index(numbers, span.start),
            (Page::Wide(numbers), span) => prefetch_index(numbers, span.start),
        }
    }

    #[inline]
    pub(super) fn append(&self, row: usize, to: &mut Vec<u32>) {
        match self.locate(row) {
            (Page::Narrow(numbers), span) => to.extend(numbers[span].iter().map(widened)),
            (Page::Wide(numbers), span) => to.extend_from_slice(&numbers[span]),
        }
    }

    pub(super) fn to_vec(&self, row: usize) -> Vec<u32> {
        let mut numbers = Vec::new();
        self.append(row, &mut numbers);
        numbers
    }

    #[inline]
    pub(super) fn is_at(&self, row: usize, wanted: &[u32]) -> bool {
        match self.locate(row) {
            (Page::Narrow(numbers), span) => are_equal(numbers[span].iter().map(widened), wanted),
            (Page::Wide(numbers), span) => are_equal(numbers[span].iter().copied(), wanted),
        }
    }

    #[inline]
    fn locate(&self, row: usize) -> (&Page, std::ops::Range<usize>) {
        let start = (row & ((1 << self.row_bits) - 1)) * self.width;
        (&self.pages[row >> self.row_bits], start..start + self.width)
    }
}

/// Rows are short, so this beats the call that `==` makes.
#[inline]
fn are_equal(one: impl Iterator<Item = u32>, other: &[u32]) -> bool {
    one.zip(other).fold(0, |all, (a, b)| all | (a ^ b)) == 0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tools::explore::particle_states::REMOVED;

    #[test]
    fn a_large_number_widens_its_own_page_and_is_not_taken_for_its_lower_half() {
        let mut rows = Rows::new(2);
        let row = |nth: u32| [nth % 1000, if nth == 40_000 { 0x1_0007 } else { 7 }];
        (0..70_000).for_each(|nth| rows.push(&row(nth)));
        assert!((0..70_000).all(|nth| rows.to_vec(nth as usize) == row(nth)));
        assert!(rows.is_at(40_000, &row(40_000)) && rows.is_at(0, &row(0)));
        assert!(!rows.is_at(0, &row(40_000)) && !rows.is_at(40_000, &row(0)));
        assert_eq!(rows.bytes(), (2 + 4 + 2) * NUMBERS_IN_A_PAGE);
    }

    #[test]
    fn a_removed_particle_leaves_a_page_narrow() {
        let mut rows = Rows::new(2);
        rows.push(&[0xfffe, REMOVED]);
        assert_eq!(rows.bytes(), 2 * NUMBERS_IN_A_PAGE);
        assert!(rows.is_at(0, &[0xfffe, REMOVED]) && !rows.is_at(0, &[0xfffe, 0xffff]));
        rows.push(&[0, 0xffff]);
        assert_eq!([0, 1].map(|row| rows.number(row, 1)), [REMOVED, 0xffff]);
    }
}
