//! A list that grows a page at a time, so that it never needs twice its room.

/// Rows of numbers, all of one width.
pub(super) struct Pages {
    width: usize,
    /// A page has two to this power of rows.
    row_bits: u32,
    pages: Vec<Vec<u32>>,
    rows: usize,
}

impl Pages {
    const NUMBERS_IN_A_PAGE: usize = 1 << 16;

    pub(super) fn new(width: usize) -> Self {
        Self {
            width,
            row_bits: (Self::NUMBERS_IN_A_PAGE / width).max(1).ilog2(),
            pages: Vec::new(),
            rows: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.rows
    }

    pub(super) fn bytes(&self) -> usize {
        self.pages.len() * (self.width << self.row_bits) * size_of::<u32>()
    }

    #[inline]
    pub(super) fn push(&mut self, row: &[u32]) {
        let page = self.rows >> self.row_bits;
        if page == self.pages.len() {
            self.pages
                .push(Vec::with_capacity(self.width << self.row_bits));
        }
        self.pages[page].extend_from_slice(row);
        self.rows += 1;
    }

    #[inline]
    pub(super) fn row(&self, index: usize) -> &[u32] {
        let start = (index & ((1 << self.row_bits) - 1)) * self.width;
        &self.pages[index >> self.row_bits][start..start + self.width]
    }
}
