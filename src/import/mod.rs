//! Turns the files in which people keep their shapes into objects: PNG and SVG silhouettes, text
//! art, HexJSON and lists of coordinates. Pictures need the feature `draw`.
//!
//! ```
//! use coat_actors::import::{ImportOptions, Layout, import};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("cells.csv");
//! std::fs::write(&path, "col,row\n0,0\n1,0\n0,1\n9,9\n")?;
//! let imported = import(&path, &ImportOptions::new().layout(Layout::OddR).largest(true))?;
//! assert_eq!(imported.instance.object().len(), 3);
//! assert!(imported.warnings[0].to_string().contains("islands"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod art;
mod coordinates;
mod hexjson;
mod layout;
mod mask;
#[cfg(feature = "draw")]
mod picture;

use std::io::{Cursor, Read};
use std::ops::RangeInclusive;
use std::path::Path;

pub use self::layout::Layout;
use self::mask::Mask;
use crate::error::{Error, Result};
use crate::input;
use crate::instance::file::{self, Lines};
use crate::instance::{Instance, largest_piece};
use crate::lattice::{Node, NodeSet};
use crate::message::{Remedy, Warning};
use crate::progress::Progress;
use crate::setters::{check_range, setters};

const MAX_FILE_BYTES: u64 = 64 << 20;
pub(crate) const WIDTHS: RangeInclusive<u32> = 1..=4000;
const DEFAULT_WIDTH: u32 = 40;

/// The settings of [`import`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ImportOptions {
    pub(crate) layout: Option<Layout>,
    pub(crate) width: Option<u32>,
    pub(crate) largest: bool,
    pub(crate) invert: bool,
    pub(crate) progress: Progress,
}

impl ImportOptions {
    /// For a shape in one piece, in a file that needs no layout or states its own.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// Says what the coordinates mean, where the file does not.
        layout: Layout,
        /// Sets the nodes across the shape, from 1 to 4,000. The default is 40 for a picture, and
        /// one a cell for text art.
        width: u32,
        /// Keeps the largest piece of a shape that has islands.
        largest: bool,
        /// Takes what is light or clear for the shape.
        invert: bool,
        /// Reports the stages here: reading, converting and finding the pieces.
        progress: &Progress => progress.clone(),
    }
}

/// What a file was converted to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The object. It has particles only if the file was an instance already.
    pub instance: Instance,
    /// What the user should know about the conversion.
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Png,
    Svg,
    HexJson,
    /// With a header that names the columns, or without.
    Coordinates,
    Art,
}

impl Format {
    /// Judges by the content, of which the start is enough.
    pub(crate) fn recognise(bytes: &[u8]) -> Option<Self> {
        if bytes.starts_with(b"\x89PNG") {
            return Some(Self::Png);
        }
        let start = &bytes[..bytes.len().min(1 << 16)];
        let mut lines = text_lines(start).ok()?;
        if start.len() == 1 << 16 && lines.len() > 1 {
            lines.pop();
        }
        let has = |text: &str| lines.iter().any(|(_, line)| line.contains(text));
        match lines
            .iter()
            .find_map(|(_, line)| line.trim().chars().next())?
        {
            '<' => has("<svg").then_some(Self::Svg),
            '{' => (has("\"hexes\"") || has("\"layout\"")).then_some(Self::HexJson),
            _ if coordinates::recognise(&lines) => Some(Self::Coordinates),
            _ => art::recognise(&lines).then_some(Self::Art),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Png => "a PNG picture",
            Self::Svg => "an SVG picture",
            Self::HexJson => "HexJSON",
            Self::Coordinates => "a list of coordinates",
            Self::Art => "text art on a square grid",
        }
    }
}

/// Whether a table calls its columns `x` and `y`, as an instance does.
pub(crate) fn has_own_columns(start: &[u8]) -> bool {
    text_lines(start).is_ok_and(|lines| coordinates::is_named_x_and_y(&lines))
}

/// Converts a file of up to 64 MiB. Its content decides how.
///
/// # Errors
/// If the file cannot be read or is of no known kind, if an option does not apply to it, if the
/// shape has islands, or if the call is cancelled.
pub fn import(path: impl AsRef<Path>, options: &ImportOptions) -> Result<Imported> {
    let (path, mut bytes) = (path.as_ref(), Vec::new());
    let read = input::open(path)?
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes);
    read.map_err(|cause| input::cannot_read(path, &cause))?;
    convert(&bytes, options).map_err(|error| error.at(path.display()))
}

pub(crate) fn convert(bytes: &[u8], options: &ImportOptions) -> Result<Imported> {
    check_range("width", options.width.unwrap_or(DEFAULT_WIDTH), WIDTHS)?;
    let end_stage = || {
        options.progress.advance();
        options.progress.stop_if_cancelled()
    };
    options.progress.begin(3, "stages");
    end_stage()?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(Error::input(format_args!(
            "the file is larger than the limit of {} MiB",
            MAX_FILE_BYTES >> 20
        )));
    }
    let (mut warnings, mut particles) = (Vec::new(), Vec::new());
    let own = || Lines::new(Cursor::new(bytes.to_vec())).and_then(file::parse);
    let is_plain = options.layout.is_none() && options.width.is_none() && !options.invert;
    let nodes = match (is_plain.then(own), Format::recognise(bytes)) {
        (Some(Ok((instance, doubts))), _) if doubts.is_empty() => {
            particles = instance.particles().to_vec();
            instance.object().to_vec()
        }
        (Some(Err(why)), Some(Format::Coordinates)) if has_own_columns(bytes) => {
            return Err(Error::input(format_args!(
                "{why}\nTo read x and y alone, add `layout` with {}",
                Layout::NAMES
            ))
            .naming(&["layout"]));
        }
        (_, Some(format)) => nodes_of(format, bytes, options, &mut warnings)?,
        (own, None) => {
            let why = own
                .and_then(Result::err)
                .map(|why| format!(" As an instance: {why}"))
                .unwrap_or_default();
            return Err(Error::input(format_args!(
                "this is not a PNG or SVG picture, HexJSON, text art or a list of coordinates.{why}"
            )));
        }
    };
    end_stage()?;
    let object = in_one_piece(nodes, options.largest, &mut warnings)?;
    let instance = Instance::new(object, particles)?;
    end_stage().map(|()| Imported { instance, warnings })
}

fn nodes_of(
    format: Format,
    bytes: &[u8],
    options: &ImportOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Node>> {
    let &ImportOptions {
        layout,
        width,
        invert,
        ..
    } = options;
    // Two or three columns of 0 and 1 can be either.
    let is_art = layout == Some(Layout::Square)
        && text_lines(bytes).is_ok_and(|lines| art::recognise(&lines));
    let format = if format == Format::Coordinates && is_art {
        Format::Art
    } else {
        format
    };
    let unused = match format {
        Format::Png | Format::Svg => layout.map(|_| "`layout`"),
        Format::Art => width.and(layout).map(|_| "`layout` with `width`"),
        Format::HexJson | Format::Coordinates => {
            width.map(|_| "`width`").or(invert.then_some("`invert`"))
        }
    };
    if let Some(option) = unused {
        return Err(
            Error::input(format_args!("{option} does not apply to {}", format.name()))
                .naming(&["layout", "width", "invert"]),
        );
    }
    let mut mask = match format {
        Format::HexJson => return hexjson::nodes(&text_lines(bytes)?, layout),
        Format::Coordinates => return coordinates::nodes(&text_lines(bytes)?, layout, warnings),
        Format::Art => art::mask(&text_lines(bytes)?)?,
        Format::Png | Format::Svg => picture_mask(format, bytes, width.unwrap_or(DEFAULT_WIDTH))?,
    };
    if invert {
        mask.invert();
    }
    if format == Format::Art && width.is_none() {
        return Ok(mask.cell_by_cell(layout.unwrap_or(Layout::Square)));
    }
    if mask.fills_its_frame() && !invert {
        let text = "the shape fills the whole frame; if it is light on dark, add `invert`";
        warnings.push(Warning::new(text).with(Remedy::Options(&["invert"])));
    }
    mask.sampled(width.unwrap_or(DEFAULT_WIDTH), &options.progress)
}

#[cfg(feature = "draw")]
fn picture_mask(format: Format, bytes: &[u8], width: u32) -> Result<Mask> {
    if format == Format::Png {
        picture::png_mask(bytes)
    } else {
        picture::svg_mask(bytes, width)
    }
}

#[cfg(not(feature = "draw"))]
fn picture_mask(_: Format, _: &[u8], _: u32) -> Result<Mask> {
    Err(Error::input(
        "this build reads no pictures; turn on the feature `draw`",
    ))
}

fn in_one_piece(
    mut nodes: Vec<Node>,
    keeps_largest: bool,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Node>> {
    let (given, mut seen) = (nodes.len(), NodeSet::default());
    nodes.retain(|&node| seen.insert(node));
    if nodes.len() < given {
        warnings.push(Warning::new(format_args!(
            "{} places are given more than once, and count once",
            given - nodes.len()
        )));
    }
    let largest = largest_piece(&nodes);
    match nodes.len() - largest.len() {
        _ if nodes.is_empty() => return Err(Error::input("the shape has no nodes")),
        0 => {}
        others if keeps_largest => warnings.push(Warning::new(format_args!(
            "{others} nodes on islands are left out"
        ))),
        others => {
            return Err(Error::input(format_args!(
                "the shape has islands: its largest piece has {} nodes, and {others} lie apart from it; `largest` keeps that piece",
                largest.len()
            )).naming(&["largest"]));
        }
    }
    let kept = NodeSet::from(&*largest);
    nodes.retain(|&node| kept.contains(node));
    Ok(nodes)
}

/// Each with its number.
type TextLines = [(u64, String)];

fn text_lines(bytes: &[u8]) -> Result<Vec<(u64, String)>> {
    let (mut lines, mut all) = (Lines::new(Cursor::new(bytes.to_vec()))?, Vec::new());
    while lines.advance()? {
        all.push((lines.number(), lines.current().into()));
    }
    Ok(all)
}
