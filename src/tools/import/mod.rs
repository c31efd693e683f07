//! Turns the files in which people keep their shapes into objects: silhouettes in PNG, JPEG, GIF,
//! BMP, Netpbm or SVG, text art, MovingAI maps, HexJSON and lists of coordinates. Pictures need the
//! feature `draw`.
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
mod bridges;
mod coordinates;
mod crop;
mod format;
mod grid_map;
mod hexjson;
mod join;
mod layout;
mod mask;
#[cfg(feature = "draw")]
mod picture;
mod pieces;
mod sampling;

use std::fmt::Display;
use std::io::{Cursor, Read};
use std::ops::RangeInclusive;
use std::path::Path;

pub(crate) use self::format::{Format, TELLING_BYTES};
pub use self::layout::Layout;
use crate::base::error::{Error, Result};
use crate::base::input;
use crate::base::message::{Remedy, Warning};
use crate::base::progress::Progress;
use crate::base::setters::{check_range, setters};
use crate::instance::Instance;
use crate::instance::file::{self, Lines};
use crate::lattice::Node;

const MAX_FILE_BYTES: u64 = 64 << 20;
pub(crate) const WIDTHS: RangeInclusive<u32> = 1..=4000;
const DEFAULT_WIDTH: u32 = 40;
const DARK_BORDER: &str = "the shape fills the whole frame; if it is light on dark, add `invert`";

/// The settings of [`import`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ImportOptions {
    pub(crate) layout: Option<Layout>,
    pub(crate) width: Option<u32>,
    pub(crate) largest: bool,
    pub(crate) join: bool,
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
        /// one a cell for text art and grid maps.
        width: u32,
        /// Keeps the largest piece of a shape that has islands.
        largest: bool,
        /// Links the pieces of a shape that has islands, by the shortest lines. It excludes
        /// `largest`.
        join: bool,
        /// Takes what is light or clear for the shape.
        invert: bool,
        /// Reports the stages here: reading, converting and finding the pieces.
        progress: &Progress => progress.clone(),
    }

    fn nodes_across(&self) -> u32 {
        self.width.unwrap_or(DEFAULT_WIDTH)
    }
}

/// What a file was converted to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The object. It has particles only if the file was an instance already.
    pub instance: Instance,
    /// What the user should know about the conversion. For a picture, one of these says what was
    /// taken as the shape.
    pub warnings: Vec<Warning>,
}

/// Something to know, although nothing is amiss.
fn note(text: impl Display) -> Warning {
    Warning::new(text).with(Remedy::Unneeded)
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
    let mut warnings = Vec::new();
    match instance_of(bytes, options, &mut warnings) {
        Ok(instance) => Ok(Imported { instance, warnings }),
        // What was left out of a picture may be why it has no nodes, or islands.
        Err(error) => {
            warnings.retain(|warning| !matches!(warning.0.remedy, Some(Remedy::Unneeded)));
            Err(error.after(warnings))
        }
    }
}

const PICTURES: &str = match cfg!(feature = "draw") {
    true => "a PNG, JPEG, GIF, BMP, Netpbm or SVG picture, ",
    false => "(pictures need the feature `draw`) ",
};

fn instance_of(
    bytes: &[u8],
    options: &ImportOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Instance> {
    check_range("width", options.nodes_across(), WIDTHS)?;
    if options.largest && options.join {
        let text = "`largest` drops the islands and `join` keeps them; choose one";
        return Err(Error::input(text).naming(&["largest", "join"]));
    }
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
    let (format, mut particles) = (Format::recognise(bytes), Vec::new());
    let own = || Lines::new(Cursor::new(bytes.to_vec())).and_then(file::parse);
    let is_plain = options.layout.is_none() && options.width.is_none() && !options.invert;
    let may_be_own = is_plain
        && !matches!(
            format,
            Some(Format::Bitmap(_) | Format::Svg | Format::GridMap)
        );
    let nodes = match (may_be_own.then(own), format) {
        (Some(Ok((instance, doubts))), _) if doubts.is_empty() => {
            particles = instance.particles().to_vec();
            instance.object().to_vec()
        }
        (Some(Err(why)), Some(Format::Coordinates)) if has_own_columns(bytes) => {
            return Err(Layout::request(format_args!(
                "{why}\nTo read x and y alone,"
            )));
        }
        (_, Some(format)) => nodes_of(format, bytes, options, warnings)?,
        (own, None) => {
            let why = own
                .and_then(Result::err)
                .filter(|_| !bytes.contains(&0))
                .map(|why| format!(" As an instance: {why}"))
                .unwrap_or_default();
            return Err(Error::input(format_args!(
                "this is not {PICTURES}a MovingAI map, HexJSON, text art or a list of coordinates. \
                 Save any other picture or drawing as PNG or SVG, and text as UTF-8.{why}"
            )));
        }
    };
    end_stage()?;
    let instance = Instance::new(pieces::in_one_piece(nodes, options, warnings)?, particles)?;
    end_stage().map(|()| instance)
}

fn nodes_of(
    format: Format,
    bytes: &[u8],
    options: &ImportOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Node>> {
    let (layout, width, invert) = (options.layout, options.width, options.invert);
    // Two or three columns of 0 and 1 can be either.
    let is_art = layout == Some(Layout::Square)
        && text_lines(bytes).is_ok_and(|lines| art::recognise(&lines));
    let format = if format == Format::Coordinates && is_art {
        Format::Art
    } else {
        format
    };
    let unused = match format {
        Format::Bitmap(_) | Format::Svg => layout.map(|_| "`layout`"),
        Format::Art | Format::GridMap => width.and(layout).map(|_| "`layout` with `width`"),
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
        Format::GridMap => {
            let taken = if invert {
                "all but the map's obstacles"
            } else {
                "the map's obstacles"
            };
            warnings.push(note(format_args!(
                "the shape is {taken} ({})",
                grid_map::OBSTACLES
            )));
            grid_map::mask(&text_lines(bytes)?)?
        }
        #[cfg(feature = "draw")]
        Format::Bitmap(_) | Format::Svg => {
            let mask = picture::mask(format, bytes, options, warnings)?;
            return sampling::nodes(&mask, options, warnings);
        }
        #[cfg(not(feature = "draw"))]
        Format::Bitmap(_) | Format::Svg => {
            return Err(Error::input(
                "this build reads no pictures; turn on the feature `draw`",
            ));
        }
    };
    if invert {
        mask.invert();
    }
    if width.is_none() {
        return Ok(mask.cell_by_cell(layout.unwrap_or(Layout::Square)));
    }
    if format == Format::Art && !invert && mask.cells.contains(&false) && mask.has_filled_border() {
        warnings.push(Warning::new(DARK_BORDER).with(Remedy::Options(&["invert"])));
    }
    sampling::nodes(&mask, options, warnings)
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
