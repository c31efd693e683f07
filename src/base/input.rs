//! Opens the files that the program reads, standard input among them.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use parking_lot::Mutex;

use crate::base::error::{Error, Result};

/// What the command line makes of `-`. It reads well in messages.
pub(crate) const STANDARD_INPUT: &str = "<standard input>";

/// Standard input is copied to a temporary file, so that it can be read twice like any other.
pub(crate) fn open(path: &Path) -> Result<File> {
    let opened = if is_standard(path) {
        copy_of_standard_input()
    } else {
        File::open(path)
    };
    opened.map_err(|cause| cannot_read(path, &cause))
}

/// As UTF-8. With no byte-order mark the bytes pass through: code pages differ only in titles and comments.
pub(crate) fn decoded(bytes: impl Read) -> impl Read {
    encoding_rs_io::DecodeReaderBytes::new(bytes)
}

/// The file's first bytes, unless reading them would use them up.
pub(crate) fn peek(path: &Path, length: u64) -> Option<Vec<u8>> {
    let mut start = Vec::new();
    let file = (is_standard(path) || path.is_file()).then(|| open(path).ok())??;
    file.take(length)
        .read_to_end(&mut start)
        .ok()
        .map(|_| start)
}

pub(crate) fn cannot_read(path: &Path, cause: &io::Error) -> Error {
    Error::io(format_args!("read {}", path.display()), cause)
}

pub(crate) fn is_standard(path: &Path) -> bool {
    path == Path::new(STANDARD_INPUT)
}

/// The handles share one position, so only the latest may be read.
fn copy_of_standard_input() -> io::Result<File> {
    static COPY: Mutex<Option<File>> = Mutex::new(None);
    let mut kept = COPY.lock();
    let mut copy = match kept.take() {
        Some(copy) => copy,
        None => {
            let mut copy = tempfile::tempfile()?;
            io::copy(&mut io::stdin().lock(), &mut copy)?;
            copy
        }
    };
    copy.rewind()?;
    kept.insert(copy).try_clone()
}
