//! Turns the files in which people keep their shapes into objects.

mod art;
mod coordinates;
mod hexjson;
mod layout;
mod mask;
#[cfg(feature = "render")]
mod picture;

use std::io::{Cursor, Read};
use std::path::Path;

pub(crate) use self::layout::Layout;
use self::mask::Mask;
use crate::error::{Error, Result};
use crate::input;
use crate::instance::file::{self, Lines};
use crate::instance::{Instance, largest_piece};
use crate::lattice::{Node, NodeSet};

const MAX_FILE_BYTES: u64 = 64 << 20;
pub(crate) const MAX_WIDTH: u32 = 4000;
const DEFAULT_WIDTH: u32 = 40;

#[derive(Clone, Copy, Default)]
pub(crate) struct Settings {
    pub layout: Option<Layout>,
    pub width: Option<u32>,
    pub keeps_largest: bool,
    pub is_inverted: bool,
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

    /// What it is called, and the options that `import` needs or should have for it.
    pub(crate) fn advice(self) -> (&'static str, &'static str) {
        match self {
            Self::Png => ("a PNG picture", " --width 40"),
            Self::Svg => ("an SVG picture", " --width 40"),
            Self::HexJson => ("HexJSON", ""),
            Self::Coordinates => ("a list of coordinates", " --layout LAYOUT"),
            Self::Art => ("text art on a square grid", ""),
        }
    }
}

/// Whether a table calls its columns `x` and `y`, as an instance does.
pub(crate) fn has_own_columns(start: &[u8]) -> bool {
    text_lines(start).is_ok_and(|lines| coordinates::is_named_x_and_y(&lines))
}

/// The instance, and what the user should know about the conversion.
pub(crate) fn import(path: &Path, settings: Settings) -> Result<(Instance, Vec<String>)> {
    let mut bytes = Vec::new();
    let read = input::open(path)?
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes);
    read.map_err(|cause| input::cannot_read(path, &cause))?;
    convert(&bytes, settings).map_err(|error| error.at(path.display()))
}

pub(crate) fn convert(bytes: &[u8], settings: Settings) -> Result<(Instance, Vec<String>)> {
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(Error::input(format_args!(
            "the file is larger than the limit of {} MiB",
            MAX_FILE_BYTES >> 20
        )));
    }
    let (mut remarks, mut particles) = (Vec::new(), Vec::new());
    let own = || Lines::new(Cursor::new(bytes.to_vec())).and_then(file::parse);
    let is_plain = settings.layout.is_none() && settings.width.is_none() && !settings.is_inverted;
    let nodes = match (is_plain.then(own), Format::recognise(bytes)) {
        (Some(Ok((instance, doubts))), _) if doubts.is_empty() => {
            particles = instance.particles().to_vec();
            instance.object().to_vec()
        }
        (Some(Err(why)), Some(Format::Coordinates)) if has_own_columns(bytes) => {
            return Err(Error::input(format_args!(
                "{why}\nTo read x and y alone, add --layout with {}",
                Layout::NAMES
            )));
        }
        (_, Some(format)) => nodes_of(format, bytes, settings, &mut remarks)?,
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
    let object = in_one_piece(nodes, settings.keeps_largest, &mut remarks)?;
    Ok((Instance::new(object, particles)?, remarks))
}

fn nodes_of(
    format: Format,
    bytes: &[u8],
    settings: Settings,
    remarks: &mut Vec<String>,
) -> Result<Vec<Node>> {
    let Settings {
        layout,
        width,
        is_inverted,
        ..
    } = settings;
    // Two or three columns of 0 and 1 can be either.
    let is_art = layout == Some(Layout::Square)
        && text_lines(bytes).is_ok_and(|lines| art::recognise(&lines));
    let format = if format == Format::Coordinates && is_art {
        Format::Art
    } else {
        format
    };
    let unused = match format {
        Format::Png | Format::Svg => layout.map(|_| "--layout"),
        Format::Art => width.and(layout).map(|_| "--layout with --width"),
        Format::HexJson | Format::Coordinates => width
            .map(|_| "--width")
            .or(is_inverted.then_some("--invert")),
    };
    if let Some(option) = unused {
        return Err(Error::input(format_args!(
            "{option} does not apply to {}",
            format.advice().0
        )));
    }
    let mut mask = match format {
        Format::HexJson => return hexjson::nodes(&text_lines(bytes)?, layout),
        Format::Coordinates => return coordinates::nodes(&text_lines(bytes)?, layout, remarks),
        Format::Art => art::mask(&text_lines(bytes)?)?,
        Format::Png | Format::Svg => picture_mask(format, bytes, width.unwrap_or(DEFAULT_WIDTH))?,
    };
    if is_inverted {
        mask.invert();
    }
    if format == Format::Art && width.is_none() {
        return Ok(mask.cell_by_cell(layout.unwrap_or(Layout::Square)));
    }
    if mask.fills_its_frame() && !is_inverted {
        remarks
            .push("the shape fills the whole frame; if it is light on dark, add --invert".into());
    }
    mask.sampled(width.unwrap_or(DEFAULT_WIDTH))
}

#[cfg(feature = "render")]
fn picture_mask(format: Format, bytes: &[u8], width: u32) -> Result<Mask> {
    if format == Format::Png {
        picture::png_mask(bytes)
    } else {
        picture::svg_mask(bytes, width)
    }
}

#[cfg(not(feature = "render"))]
fn picture_mask(_: Format, _: &[u8], _: u32) -> Result<Mask> {
    Err(Error::input(
        "this build reads no pictures; turn on the feature `render`",
    ))
}

fn in_one_piece(
    mut nodes: Vec<Node>,
    keeps_largest: bool,
    remarks: &mut Vec<String>,
) -> Result<Vec<Node>> {
    let (given, mut seen) = (nodes.len(), NodeSet::default());
    nodes.retain(|&node| seen.insert(node));
    if nodes.len() < given {
        remarks.push(format!(
            "{} places are given more than once, and count once",
            given - nodes.len()
        ));
    }
    let largest = largest_piece(&nodes);
    match nodes.len() - largest.len() {
        _ if nodes.is_empty() => return Err(Error::input("the shape has no nodes")),
        0 => {}
        others if keeps_largest => remarks.push(format!("{others} nodes on islands are left out")),
        others => {
            return Err(Error::input(format_args!(
                "the shape has islands: its largest piece has {} nodes, and {others} lie apart from it; --largest keeps that piece",
                largest.len()
            )));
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
