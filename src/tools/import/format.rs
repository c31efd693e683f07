//! Telling a file's format by its content.

use super::{art, coordinates, grid_map, text_lines};
use crate::base::error::Error;

/// How much of a file is enough to tell.
pub(crate) const TELLING_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Picture(Picture),
    HexJson,
    /// With a header that names the columns, or without.
    Coordinates,
    Art,
    GridMap,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Picture {
    Png,
    Jpeg,
    Gif,
    Bmp,
    Netpbm,
    Svg,
}

impl Format {
    pub(crate) fn recognise(bytes: &[u8]) -> Option<Self> {
        let start = &bytes[..bytes.len().min(TELLING_BYTES)];
        if let Some(picture) = by_signature(start) {
            return Some(Self::Picture(picture));
        }
        if unread(start).is_some() {
            return None;
        }
        let mut lines = text_lines(start).ok()?;
        let has = |text: &str| lines.iter().any(|(_, line)| line.contains(text));
        let is_cut = start.len() == TELLING_BYTES;
        match lines
            .iter()
            .find_map(|(_, line)| line.trim().chars().next())?
        {
            // A long comment may hide the root element, so the parser has the last word.
            '<' if has("<svg") || has(":svg") || (is_cut && has("<!")) => {
                return Some(Self::Picture(Picture::Svg));
            }
            '{' if has("\"hexes\"") || has("\"layout\"") => return Some(Self::HexJson),
            '<' | '{' => return None,
            _ => {}
        }
        if is_cut && lines.len() > 1 {
            lines.pop();
        }
        if grid_map::recognise(&lines) {
            Some(Self::GridMap)
        } else if coordinates::recognise(&lines) {
            Some(Self::Coordinates)
        } else {
            art::recognise(&lines).then_some(Self::Art)
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Picture(Picture::Png) => "a PNG picture",
            Self::Picture(Picture::Jpeg) => "a JPEG picture",
            Self::Picture(Picture::Gif) => "a GIF picture",
            Self::Picture(Picture::Bmp) => "a BMP picture",
            Self::Picture(Picture::Netpbm) => "a Netpbm picture",
            Self::Picture(Picture::Svg) => "an SVG picture",
            Self::HexJson => "HexJSON",
            Self::Coordinates => "a list of coordinates",
            Self::Art => "text art on a square grid",
            Self::GridMap => "a MovingAI grid map",
        }
    }
}

fn by_signature(start: &[u8]) -> Option<Picture> {
    match start {
        [0x89, b'P', b'N', b'G', ..] => Some(Picture::Png),
        [0xff, 0xd8, 0xff, ..] => Some(Picture::Jpeg),
        [b'G', b'I', b'F', b'8', b'7' | b'9', b'a', ..] => Some(Picture::Gif),
        [b'B', b'M', rest @ ..] if rest.get(13..16) == Some(&[0; 3]) => Some(Picture::Bmp),
        [b'P', b'1'..=b'6', ..] => netpbm_size(start).map(|_| Picture::Netpbm),
        _ => start.starts_with(b"P7\nWIDTH").then_some(Picture::Netpbm),
    }
}

/// The width and height that a PBM, PGM or PPM file declares. Text that only begins like one, with
/// a title such as `P1`, has none.
pub(super) fn netpbm_size(bytes: &[u8]) -> Option<[usize; 2]> {
    let mut words = bytes
        .split(|byte| b"\r\n".contains(byte))
        .filter_map(|line| line.split(|&byte| byte == b'#').next())
        .flat_map(|line| line.split(u8::is_ascii_whitespace))
        .filter(|word| !word.is_empty());
    words.next().filter(|magic| magic.len() == 2)?;
    let mut side = || str::from_utf8(words.next()?).ok()?.parse().ok();
    Some([side()?, side()?]).filter(|size| !size.contains(&0))
}

/// The refusal of a well-known format that holds shapes, but is not read.
pub(crate) fn unread(bytes: &[u8]) -> Option<Error> {
    const AS_PNG: &str = "save it as PNG";
    const AS_SVG: &str = "export the outline as SVG or PNG";
    let start = &bytes[..bytes.len().min(1024)];
    let at = |place: usize, mark: &[u8]| start.get(place..place + mark.len()) == Some(mark);
    let text = String::from_utf8_lossy(start).to_lowercase();
    let text = text.trim_start_matches('\u{feff}').trim_start();
    let opens = |words: &[&str]| {
        let uncommented = text.strip_prefix("999").map_or(text, |comment| {
            comment.splitn(3, '\n').nth(2).unwrap_or_default()
        });
        let found = uncommented.split_whitespace().take(words.len());
        found.eq(words.iter().copied())
    };
    let is_json_of = |mark: &str| text.starts_with('{') && text.contains(mark);
    let is_geojson = ["\"featurecollection\"", "\"coordinates\"", "\"topology\""]
        .into_iter()
        .any(is_json_of);
    let known = [
        (at(0, b"RIFF") && at(8, b"WEBP"), "a WebP picture", AS_PNG),
        (at(0, b"II*\0") || at(0, b"MM\0*"), "a TIFF picture", AS_PNG),
        (at(0, b"II+\0") || at(0, b"MM\0+"), "a TIFF picture", AS_PNG),
        (at(4, b"ftypavi"), "an AVIF picture", AS_PNG),
        (
            at(4, b"ftyphe") || at(4, b"ftypmif"),
            "a HEIC picture",
            AS_PNG,
        ),
        (
            at(0, b"\xff\x0a") || at(3, b"\x0cJXL "),
            "a JPEG XL picture",
            AS_PNG,
        ),
        (at(3, b"\x0cjP  "), "a JPEG 2000 picture", AS_PNG),
        (at(0, b"\0\0\x01\0"), "a Windows icon", AS_PNG),
        (at(0, b"8BPS"), "a Photoshop picture", AS_PNG),
        (at(0, b"gimp xcf"), "a GIMP picture", AS_PNG),
        (at(0, b"/* XPM */"), "an XPM picture", AS_PNG),
        (
            opens(&["#define"]) && text.contains("_width"),
            "an XBM picture",
            AS_PNG,
        ),
        (
            at(0, b"\x93NUMPY"),
            "a NumPy array",
            "save it as PNG, or as text of 0 and 1 with fmt='%d'",
        ),
        (at(0, b"%PDF"), "a PDF document", AS_SVG),
        (
            at(0, b"%!PS") || at(0, b"\xc5\xd0\xd3\xc6"),
            "PostScript or EPS",
            AS_SVG,
        ),
        (
            opens(&["0", "section"]) || at(0, b"AutoCAD Binary DXF"),
            "a DXF drawing",
            AS_SVG,
        ),
        (
            opens(&["solid"]) && text.contains("facet normal"),
            "an STL model",
            AS_SVG,
        ),
        (opens(&["ply", "format"]), "a PLY model", AS_SVG),
        (at(0, b"\0\0\x27\x0a"), "a shapefile", AS_SVG),
        (
            is_geojson && !is_json_of("\"hexes\"") && !is_json_of("\"layout\""),
            "GeoJSON or TopoJSON",
            AS_SVG,
        ),
        (
            text.starts_with('<') && text.contains("<kml"),
            "a KML map",
            AS_SVG,
        ),
        (
            text.starts_with("<!doctype html") || text.starts_with("<html"),
            "a web page",
            "save the picture itself",
        ),
        (
            text.contains("image:") && text.contains("occupied_thresh:"),
            "the YAML of a ROS map",
            "import the picture that it names",
        ),
    ];
    let (_, name, advice) = known.into_iter().find(|&(is_it, ..)| is_it)?;
    Some(Error::input(format_args!(
        "this is {name}, which is not read; {advice}"
    )))
}
