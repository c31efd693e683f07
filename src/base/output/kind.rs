//! The kinds of file that the program writes, and how it knows one again.

use std::fmt;
use std::io::{self, Read};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Instance,
    Trace,
    Metrics,
    Sweep,
    Table,
    Page,
    Svg,
    Png,
    Gif,
    Pdf,
}

impl Kind {
    /// Whether the file holds something, and that is not of this kind.
    pub(crate) fn is_foreign_to(self, file: impl Read) -> io::Result<bool> {
        let mut start = Vec::new();
        let length = file.take(1024).read_to_end(&mut start)?;
        Ok(length > 0 && !self.starts_so(&start))
    }

    fn starts_so(self, start: &[u8]) -> bool {
        let text = String::from_utf8_lossy(start);
        let header = text.lines().next().unwrap_or_default();
        // A run that was killed may have left only the beginning of its beginning.
        let is_torn = |opening: &[u8]| start.starts_with(opening) || opening.starts_with(start);
        match self {
            Self::Instance => ["kind,x,y", "kind,x,y,seed"].contains(&header),
            Self::Trace => is_torn(b"\x89COAT\r\n"),
            Self::Metrics => {
                header.starts_with("round,moves,")
                    || (header.starts_with(r#"{"algorithm":"#) && header.contains(r#""counts":["#))
            }
            Self::Sweep => {
                // A spreadsheet may have given it a title, capitals or two bytes to a letter.
                let plain = text.replace('\0', "").to_lowercase();
                let is_header = |line: &str| line.contains("sweep") && line.contains("outcome");
                is_torn(b"format,sweep,") || plain.lines().any(is_header)
            }
            Self::Table => [
                "scheduler,trials,",
                "scheduler,y,x,",
                "scheduler,events,",
                "scheduler,stopping_rule,",
            ]
            .iter()
            .any(|columns| header.contains(columns)),
            Self::Page => text.contains("<title>coat-actors</title>"),
            Self::Svg => header.starts_with("<svg xmlns=") && text.contains("'Liberation Sans'"),
            Self::Png => start.starts_with(b"\x89PNG"),
            Self::Gif => start.starts_with(b"GIF8"),
            Self::Pdf => start.starts_with(b"%PDF") && text.contains("/Producer (coat-actors)"),
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Instance => "an instance table",
            Self::Trace => "a trace",
            Self::Metrics => "a file of metrics",
            Self::Sweep => "a sweep file",
            Self::Table => "a table from `plot`",
            Self::Page => "a page from `view`",
            Self::Svg => "an SVG picture from this program",
            Self::Png => "a PNG picture",
            Self::Gif => "a GIF",
            Self::Pdf => "a PDF from this program",
        })
    }
}
