//! From SVG to pixels, with a font of our own, so that every machine draws the same picture.

use std::sync::{Arc, LazyLock};

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{self, fontdb};

use super::font::{FONT, MissingCharacters};
use crate::base::error::{Error, Result};

/// The `font-family` for SVG text. The embedded font stands in for all of these, and has their
/// widths, so a layout also holds in a browser. It has no bold or italic face.
pub(crate) const FONT_FAMILY: &str = "Helvetica, Arial, 'Liberation Sans', sans-serif";

const FONT_NAME: &str = "Coat Sans";

/// The resolution at which a picture has one pixel to each of its SVG's.
pub(super) const SCREEN_DPI: f32 = 96.0;

/// 400 MB of pixels.
const MAX_PIXELS: f32 = 1e8;

static FONTS: LazyLock<Arc<fontdb::Database>> = LazyLock::new(|| {
    let mut fonts = fontdb::Database::new();
    fonts.load_font_source(fontdb::Source::Binary(Arc::new(FONT)));
    fonts.set_sans_serif_family(FONT_NAME);
    fonts.set_serif_family(FONT_NAME);
    Arc::new(fonts)
});

/// Makes any text safe as the content of an element or of a quoted attribute.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            // XML cannot hold most of these, even as references.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => escaped.push(' '),
            _ => escaped.push(character),
        }
    }
    escaped
}

pub(super) fn parse(svg: &str, missing: &mut MissingCharacters) -> Result<usvg::Tree> {
    let options = usvg::Options {
        font_family: FONT_NAME.into(),
        fontdb: Arc::clone(&FONTS),
        ..usvg::Options::default()
    };
    usvg::Tree::from_str(svg, &options)
        .inspect(|tree| missing.add_from(tree.root()))
        .map_err(|cause| Error::execution(format_args!("cannot draw the picture: {cause}")))
}

pub(super) fn blank([width, height]: [f32; 2]) -> Result<Pixmap> {
    (width * height <= MAX_PIXELS)
        .then(|| Pixmap::new(width.round() as u32, height.round() as u32))
        .flatten()
        .ok_or_else(|| {
            Error::input(format_args!(
                "cannot draw {width:.0} by {height:.0} pixels; the limits are 1 and {MAX_PIXELS} in all"
            ))
        })
}

/// The pixels' alpha is premultiplied.
pub(super) fn pixmap(tree: &usvg::Tree, dots_per_inch: f32) -> Result<Pixmap> {
    let scale = dots_per_inch / SCREEN_DPI;
    let mut pixmap = blank([tree.size().width(), tree.size().height()].map(|side| side * scale))?;
    // Stretched to whole pixels, so that no edge is left half clear.
    let transform = Transform::from_scale(
        pixmap.width() as f32 / tree.size().width(),
        pixmap.height() as f32 / tree.size().height(),
    );
    resvg::render(tree, transform, &mut pixmap.as_mut());
    Ok(pixmap)
}

/// [`pixmap`], as the bytes of a PNG file that states its resolution.
pub(super) fn png(tree: &usvg::Tree, dots_per_inch: f32) -> Result<Vec<u8>> {
    let (pixmap, mut bytes) = (pixmap(tree, dots_per_inch)?, Vec::new());
    let per_metre = (dots_per_inch / 0.0254).round() as u32;
    let mut encoder = png::Encoder::new(&mut bytes, pixmap.width(), pixmap.height());
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    let written = encoder.write_header().and_then(|mut writer| {
        writer.write_image_data(&pixmap.take_demultiplied())?;
        writer.finish()
    });
    written
        .map(|()| bytes)
        .map_err(|cause| Error::execution(format_args!("cannot encode the picture: {cause}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn label(text: &str) -> usvg::Tree {
        let svg = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="200" height="20"><text y="15" font-family="{FONT_FAMILY}">{}</text></svg>"#,
            escape(text)
        );
        parse(&svg, &mut MissingCharacters::default()).unwrap()
    }

    fn ink(text: &str) -> usize {
        let drawn = pixmap(&label(text), SCREEN_DPI).unwrap();
        drawn.pixels().iter().filter(|at| at.alpha() > 0).count()
    }

    #[test]
    fn text_is_drawn_with_the_embedded_font_and_markup_stays_text() {
        assert_eq!(ink(""), 0);
        assert!(ink("</text><g a='\"&\0") > ink("text"));
    }

    #[test]
    fn a_png_is_scaled_and_an_absurd_size_is_refused() {
        let decoded = Pixmap::decode_png(&png(&label("n"), 2.0 * SCREEN_DPI).unwrap()).unwrap();
        assert_eq!((decoded.width(), decoded.height()), (400, 40));
        assert!(png(&label("n"), 1e6).is_err());
    }
}
