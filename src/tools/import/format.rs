//! Telling a file's format by its content.

use super::{art, coordinates, grid_map, text_lines};

/// How much of a file is enough to tell.
pub(crate) const TELLING_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    /// With its name in a message.
    #[cfg_attr(not(feature = "draw"), expect(dead_code))]
    Bitmap(&'static str),
    Svg,
    HexJson,
    /// With a header that names the columns, or without.
    Coordinates,
    Art,
    GridMap,
}

impl Format {
    pub(crate) fn recognise(bytes: &[u8]) -> Option<Self> {
        let start = &bytes[..bytes.len().min(TELLING_BYTES)];
        #[cfg(feature = "draw")]
        if let Some(name) = bitmap_name(start) {
            return Some(Self::Bitmap(name));
        }
        let mut lines = text_lines(start).ok()?;
        let has = |text: &str| lines.iter().any(|(_, line)| line.contains(text));
        let is_cut = start.len() == TELLING_BYTES;
        match lines
            .iter()
            .find_map(|(_, line)| line.trim().chars().next())?
        {
            // A long comment may hide the root element, so the parser has the last word.
            '<' if has("<svg") || has(":svg") || (is_cut && has("<!")) => return Some(Self::Svg),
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
            Self::Bitmap(name) => name,
            Self::Svg => "an SVG picture",
            Self::HexJson => "HexJSON",
            Self::Coordinates => "a list of coordinates",
            Self::Art => "text art on a square grid",
            Self::GridMap => "a MovingAI grid map",
        }
    }
}

/// Text can begin as BMP and Netpbm do, so those two need a header too.
#[cfg(feature = "draw")]
fn bitmap_name(start: &[u8]) -> Option<&'static str> {
    use image::ImageFormat;

    match image::guess_format(start).ok()? {
        ImageFormat::Png => Some("a PNG picture"),
        ImageFormat::Jpeg => Some("a JPEG picture"),
        ImageFormat::Gif => Some("a GIF picture"),
        ImageFormat::Bmp if start.contains(&0) => Some("a BMP picture"),
        ImageFormat::Pnm if start.starts_with(b"P7\nWIDTH") || netpbm_size(start).is_some() => {
            Some("a Netpbm picture")
        }
        _ => None,
    }
}

/// The width and height that a Netpbm file declares. Text that only begins like one, with
/// a title such as `P1`, has none.
#[cfg(feature = "draw")]
pub(super) fn netpbm_size(bytes: &[u8]) -> Option<[usize; 2]> {
    use image::ImageDecoder;

    let (width, height) = image::codecs::pnm::PnmDecoder::new(bytes)
        .ok()?
        .dimensions();
    Some([width as usize, height as usize]).filter(|size| !size.contains(&0))
}
