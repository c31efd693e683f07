//! Finds a state's number from its hash. Unlike a library's table it can fetch many slots at once,
//! and it never holds an old and a new self.

use prefetch_index::prefetch_index;

/// Open addressing. A slot has the number plus one in its low bits, and bits of the hash above.
pub(super) struct Index {
    slots: Vec<u32>,
}

/// Where a state that is not there would go.
pub(super) struct FreeSlot(usize);

impl Index {
    pub(super) fn new() -> Self {
        Self { slots: vec![0; 64] }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.slots)
    }

    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.slots.len() / 4 * 3
    }

    /// The first number with this hash that `is_wanted` accepts.
    #[inline]
    pub(super) fn find(&self, hash: u64, is_wanted: impl Fn(u32) -> bool) -> Result<u32, FreeSlot> {
        let (mut place, mask) = (self.home(hash), self.number_mask());
        loop {
            let slot = self.slots[place];
            if slot == 0 {
                return Err(FreeSlot(place));
            }
            if (slot ^ hash as u32) & !mask == 0 && is_wanted((slot & mask) - 1) {
                return Ok((slot & mask) - 1);
            }
            place = (place + 1) & (self.slots.len() - 1);
        }
    }

    #[inline]
    pub(super) fn fill(&mut self, free: FreeSlot, hash: u64, number: u32) {
        self.slots[free.0] = hash as u32 & !self.number_mask() | (number + 1);
    }

    /// Starts to bring into the cache the slots at which the searches for these hashes begin.
    pub(super) fn prefetch(&self, hashes: &[u64]) {
        (hashes.iter()).for_each(|&hash| prefetch_index(&self.slots, self.home(hash)));
    }

    /// The number that a search for this hash is likely to find, or else 0.
    #[inline]
    pub(super) fn guess(&self, hash: u64) -> u32 {
        self.find(hash, |_| true).unwrap_or(0)
    }

    /// Doubles the capacity. It needs the hash of every state again, in the order of their numbers.
    #[cold]
    pub(super) fn grow(&mut self, mut hashes: impl Iterator<Item = u64>) {
        let size = 2 * std::mem::take(&mut self.slots).len();
        self.slots = vec![0; size];
        let (mut numbers, mut some) = (0.., Vec::new());
        loop {
            some.clear();
            some.extend(hashes.by_ref().take(512));
            if some.is_empty() {
                return;
            }
            self.prefetch(&some);
            for (&hash, number) in some.iter().zip(&mut numbers) {
                if let Err(free) = self.find(hash, |_| false) {
                    self.fill(free, hash, number);
                }
            }
        }
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        (hash >> (u64::BITS - self.slots.len().trailing_zeros())) as usize
    }

    #[inline]
    fn number_mask(&self) -> u32 {
        (self.slots.len() - 1) as u32
    }
}
