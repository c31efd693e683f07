//! A priority queue for numbers that are spread evenly and taken in rising order.
//!
//! Each number goes into the bucket of its leading bits, which is a sorted list of one or two. So
//! both operations take constant time, where a heap's mispredicted branches cost as much as a rule.

use crate::model::set_bits;

/// The entry that ends every list. No number is above its own.
const END: u32 = 0;

/// Enough for the numbers that come in during a small round.
const FEWEST_BUCKETS: usize = 64;

pub(super) struct Calendar {
    significant_bits: u32,
    shift: u32,
    /// Each bucket's lowest entry.
    buckets: Vec<u32>,
    /// One bit for each bucket that is not empty.
    filled: Vec<u64>,
    /// No word of `filled` before this one has a bit.
    cursor: usize,
    /// A number, and the next entry of its bucket.
    entries: Vec<(u64, u32)>,
    length: usize,
}

impl Calendar {
    /// For numbers up to `highest`.
    pub(super) fn new(highest: u64) -> Self {
        Self {
            significant_bits: u64::BITS - highest.leading_zeros(),
            shift: 0,
            buckets: Vec::new(),
            filled: Vec::new(),
            cursor: 0,
            entries: Vec::new(),
            length: 0,
        }
    }

    /// Starts again from zero, with room for about this many. The queue must be empty.
    pub(super) fn restart(&mut self, expected: usize) {
        let buckets = (4 * expected).next_power_of_two().max(FEWEST_BUCKETS);
        self.shift = self.significant_bits.saturating_sub(buckets.ilog2());
        self.buckets.resize(buckets, END);
        self.filled.resize(buckets / 64, 0);
        self.entries.clear();
        self.entries.push((u64::MAX, END));
        self.cursor = 0;
    }

    /// `number` is above any that has been taken since the restart.
    #[inline(always)]
    pub(super) fn insert(&mut self, number: u64) {
        let (bucket, entry) = ((number >> self.shift) as usize, self.entries.len() as u32);
        self.filled[bucket / 64] |= 1 << (bucket % 64);
        self.length += 1;
        let first = &mut self.buckets[bucket];
        if number <= self.entries[*first as usize].0 {
            self.entries.push((number, std::mem::replace(first, entry)));
        } else {
            let first = *first;
            self.insert_after(first, number);
        }
    }

    #[inline(never)]
    fn insert_after(&mut self, mut before: u32, number: u64) {
        let mut after = self.entries[before as usize].1;
        while self.entries[after as usize].0 < number {
            (before, after) = (after, self.entries[after as usize].1);
        }
        self.entries[before as usize].1 = self.entries.len() as u32;
        self.entries.push((number, after));
    }

    /// Does nothing if the number is not there.
    pub(super) fn remove(&mut self, number: u64) {
        let bucket = (number >> self.shift) as usize;
        let (mut before, mut entry) = (END, self.buckets[bucket]);
        while self.entries[entry as usize].0 < number {
            (before, entry) = (entry, self.entries[entry as usize].1);
        }
        if let (found, next) = self.entries[entry as usize]
            && found == number
        {
            match before {
                END => self.buckets[bucket] = next,
                _ => self.entries[before as usize].1 = next,
            }
            self.filled[bucket / 64] ^= u64::from(self.buckets[bucket] == END) << (bucket % 64);
            self.length -= 1;
        }
    }

    /// Whether so many more numbers, up to `highest`, would leave it quick.
    pub(super) fn has_room(&self, more: usize, highest: u64) -> bool {
        self.length + more <= self.buckets.len()
            && u64::BITS - highest.leading_zeros() <= self.significant_bits
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.length == 0
    }

    #[inline]
    pub(super) fn take_lowest(&mut self) -> Option<u64> {
        loop {
            let word = self.filled.get_mut(self.cursor)?;
            if let Some(bit) = set_bits(*word).next() {
                let first = &mut self.buckets[64 * self.cursor + bit];
                let (number, next) = self.entries[*first as usize];
                *first = next;
                *word ^= u64::from(next == END) << bit;
                self.length -= 1;
                return Some(number);
            }
            self.cursor += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::base::hash::fold;

    #[test]
    fn it_takes_numbers_as_an_ordered_set_does_however_it_is_sized() {
        for highest in [5, 3000, u64::MAX] {
            let mut calendar = Calendar::new(highest);
            for expected in [0, 5000, 10] {
                calendar.restart(expected);
                let (mut set, mut floor) = (BTreeSet::new(), 0);
                for step in 0..9000 {
                    let number = fold(expected as u64, step) % highest;
                    if step < 2000 && number >= floor && set.insert(number) {
                        calendar.insert(number);
                    }
                    if step % 7 == 0 {
                        let earlier = fold(expected as u64, step / 2) % highest;
                        set.remove(&earlier);
                        calendar.remove(earlier);
                    }
                    assert_eq!(calendar.is_empty(), set.is_empty());
                    if step % 3 == 2 && !set.is_empty() {
                        let lowest = set.pop_first();
                        assert_eq!(calendar.take_lowest(), lowest);
                        floor = lowest.unwrap() + 1;
                    }
                }
                assert_eq!((set.len(), calendar.take_lowest()), (0, None));
            }
        }
    }
}
