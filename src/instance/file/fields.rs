//! Splitting the records of a table into fields.

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};

use super::is_remark;

/// The delimiters to try on a header, in order. A space stands for any run of white space.
pub(crate) const DELIMITERS: [u8; 5] = *b",;\t| ";

/// The fields of one record. It is fed line by line, so that errors can name their line.
pub(crate) struct Fields {
    delimiter: u8,
    splitter: Reader,
    text: Vec<u8>,
    ends: Vec<usize>,
    text_length: usize,
    count: usize,
}

impl Fields {
    pub(crate) fn new(delimiter: u8) -> Self {
        Self {
            delimiter,
            splitter: ReaderBuilder::new().delimiter(delimiter).build(),
            text: Vec::new(),
            ends: Vec::new(),
            text_length: 0,
            count: 0,
        }
    }

    pub(crate) fn delimiter(&self) -> u8 {
        self.delimiter
    }

    /// Begins a new record. Returns whether it ends with this line, and not within quotes.
    pub(crate) fn start(&mut self, line: &str) -> bool {
        self.splitter.reset();
        (self.text_length, self.count) = (0, 0);
        self.resume(line)
    }

    /// Continues a record whose quotes are still open.
    pub(crate) fn resume(&mut self, line: &str) -> bool {
        if self.delimiter == b' ' {
            self.feed(
                line.split_whitespace()
                    .collect::<Vec<_>>()
                    .join(" ")
                    .as_bytes(),
            );
        } else {
            self.feed(line.as_bytes());
        }
        self.feed(b"\n")
    }

    pub(crate) fn len(&self) -> usize {
        self.count
    }

    /// The field without the spaces and quotes around it or a comment after it. A field that the
    /// record lacks is empty.
    pub(crate) fn get(&self, column: usize) -> &str {
        let field = self.raw(column);
        let value = &field[..comment_start(field).unwrap_or(field.len())];
        value.trim_matches(|letter: char| {
            letter.is_whitespace() || "\"'“”‘’\u{200b}".contains(letter)
        })
    }

    /// Whether there is anything but a comment after the first `width` fields.
    pub(crate) fn overflows(&self, width: usize) -> bool {
        let mut surplus = (width..self.count).map(|column| self.get(column));
        surplus
            .find(|field| !field.is_empty())
            .is_some_and(|field| !is_remark(field))
            && comment_start(self.raw(width - 1)).is_none()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.count).map(|column| self.get(column))
    }

    pub(crate) fn raw(&self, column: usize) -> &str {
        str::from_utf8(self.bytes(column))
            .unwrap_or_default()
            .trim()
    }

    pub(crate) fn bytes(&self, column: usize) -> &[u8] {
        let Some(&end) = self.ends[..self.count].get(column) else {
            return &[];
        };
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..end]
    }

    /// Returns whether the record has ended.
    fn feed(&mut self, mut input: &[u8]) -> bool {
        // To the splitter, empty input means the end of the file.
        while !input.is_empty() {
            let (text, ends) = (
                &mut self.text[self.text_length..],
                &mut self.ends[self.count..],
            );
            let (outcome, read, written, ended) = self.splitter.read_record(input, text, ends);
            input = &input[read..];
            self.text_length += written;
            self.count += ended;
            match outcome {
                ReadRecordResult::OutputFull => self.text.resize(2 * self.text.len() + 64, 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len() + 8, 0),
                ReadRecordResult::InputEmpty => {}
                ReadRecordResult::Record | ReadRecordResult::End => return true,
            }
        }
        false
    }
}

/// Where a comment begins that follows a value and a space.
fn comment_start(field: &str) -> Option<usize> {
    let mut spaces = field.match_indices(' ').map(|(position, _)| position);
    spaces.find(|&position| {
        [" #", " //"]
            .iter()
            .any(|mark| field[position..].starts_with(mark))
    })
}
