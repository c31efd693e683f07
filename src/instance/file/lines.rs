//! Turning a file's bytes into lines of text, whatever their encoding and line endings.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use super::on_line;
use crate::base::error::{Error, Result};
use crate::base::input;

/// Enough for a map whose one row holds the largest object.
const MAX_LINE_BYTES: usize = 64 << 20;

/// A cursor over the lines of a file, which holds one line at a time.
pub(crate) struct Lines {
    decoded: BufReader<Box<dyn Read>>,
    bytes: Vec<u8>,
    line: String,
    number: u64,
    after_carriage_return: bool,
    is_unended: bool,
}

impl Lines {
    pub(crate) fn new(mut file: impl Read + 'static) -> Result<Self> {
        let mut start = Vec::new();
        file.by_ref()
            .take(512)
            .read_to_end(&mut start)
            .map_err(unreadable)?;
        check_is_text(&start)?;
        let decoder = input::decoded(Cursor::new(start).chain(file));
        Ok(Self {
            decoded: BufReader::with_capacity(1 << 16, Box::new(decoder)),
            bytes: Vec::new(),
            line: String::new(),
            number: 0,
            after_carriage_return: false,
            is_unended: false,
        })
    }

    /// Whether the text that is still to be read begins a JSON object.
    pub(crate) fn is_at_json(&mut self) -> Result<bool> {
        let ahead = self.decoded.fill_buf().map_err(unreadable)?;
        Ok(ahead.trim_ascii_start().starts_with(b"{"))
    }

    /// That text, decoded.
    pub(crate) fn into_rest(self) -> impl Read {
        self.decoded
    }

    /// The line, without its ending.
    pub(crate) fn current(&self) -> &str {
        // Files that were joined together have a byte-order mark each, and DOS ends with Ctrl-Z.
        self.line.trim_matches(['\u{feff}', '\u{1a}'])
    }

    /// Counted from 1.
    pub(crate) fn number(&self) -> u64 {
        self.number
    }

    /// The line's length, if the file ends within it.
    pub(crate) fn unended_bytes(&self) -> Option<u64> {
        self.is_unended.then_some(self.bytes.len() as u64)
    }

    /// Moves to the next line, and returns whether there is one.
    pub(crate) fn advance(&mut self) -> Result<bool> {
        self.number += 1;
        let found = self.read_bytes()?;
        if self.bytes.contains(&0) {
            let cause = Error::input(
                "a NUL byte: the file is binary, damaged, or UTF-16 with no byte-order mark. Save text as UTF-8, and a picture as PNG for `import`",
            );
            return Err(on_line(self.number)(cause));
        }
        self.line.clear();
        self.line.push_str(&String::from_utf8_lossy(&self.bytes));
        Ok(found)
    }

    /// Lines end in LF, CRLF or a lone CR.
    fn read_bytes(&mut self) -> Result<bool> {
        self.bytes.clear();
        loop {
            let buffered = self.decoded.fill_buf().map_err(unreadable)?;
            let Some(&first) = buffered.first() else {
                self.is_unended = true;
                return Ok(!self.bytes.is_empty());
            };
            if std::mem::take(&mut self.after_carriage_return) && first == b'\n' {
                self.decoded.consume(1);
                continue;
            }
            if let Some(end) = buffered
                .iter()
                .position(|byte| matches!(byte, b'\n' | b'\r'))
            {
                self.bytes.extend_from_slice(&buffered[..end]);
                self.after_carriage_return = buffered[end] == b'\r';
                self.decoded.consume(end + 1);
                return Ok(true);
            }
            let length = buffered.len();
            self.bytes.extend_from_slice(buffered);
            self.decoded.consume(length);
            if self.bytes.len() > MAX_LINE_BYTES {
                let cause = format!("the line is longer than {} MiB", MAX_LINE_BYTES >> 20);
                return Err(on_line(self.number)(Error::input(cause)));
            }
        }
    }
}

fn unreadable(cause: io::Error) -> Error {
    Error::io("read the file", &cause)
}

/// Names what a file is, if it is often given in place of text.
fn check_is_text(start: &[u8]) -> Result<()> {
    let refuse = |reason| Err(Error::input(reason));
    match start {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            refuse("the file is a workbook or an archive; save the sheet as CSV")
        }
        [0x89, b'C', b'O', b'A', b'T', ..] => {
            refuse("the file is a trace, which `coat-actors replay` and `view` read")
        }
        [0x1f, 0x8b, ..] => refuse("the file is compressed; unpack it first"),
        _ => Ok(()),
    }
}
