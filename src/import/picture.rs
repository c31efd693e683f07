//! Silhouettes: what is opaque in a picture with a clear background, and otherwise what is dark.

use resvg::tiny_skia::{Pixmap, PremultipliedColorU8, Transform};
use resvg::usvg;

use super::mask::Mask;
use crate::error::{Error, Result};

pub(super) fn png_mask(bytes: &[u8]) -> Result<Mask> {
    // The size is judged from the header, before anything is unpacked.
    let side = |at| Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let mask = Mask::blank(side(16).unwrap_or(0), side(20).unwrap_or(0))?;
    let pixmap = Pixmap::decode_png(bytes)
        .map_err(|cause| Error::input(format_args!("the picture is damaged: {cause}")))?;
    Ok(filled(mask, &pixmap))
}

/// `width` is in nodes. Text and embedded pictures are not drawn, and no other file is opened.
pub(super) fn svg_mask(bytes: &[u8], width: u32) -> Result<Mask> {
    let options = usvg::Options {
        image_href_resolver: usvg::ImageHrefResolver {
            resolve_data: Box::new(|_, _, _| None),
            resolve_string: Box::new(|_, _| None),
        },
        ..usvg::Options::default()
    };
    let tree = usvg::Tree::from_data(bytes, &options)
        .map_err(|cause| Error::input(format_args!("the picture cannot be read: {cause}")))?;
    let size = tree.size();
    let scale = (10.0 * width as f32).clamp(1500.0, 6000.0) / size.width().max(size.height());
    let [across, down] =
        [size.width(), size.height()].map(|side| (side * scale).floor().max(1.0) as u32);
    let mask = Mask::blank(across as usize, down as usize)?;
    let mut pixmap =
        Pixmap::new(across, down).ok_or_else(|| Error::input("the picture has no size"))?;
    resvg::render(
        &tree,
        Transform::from_scale(scale, scale),
        &mut pixmap.as_mut(),
    );
    Ok(filled(mask, &pixmap))
}

fn filled(mut mask: Mask, pixmap: &Pixmap) -> Mask {
    let is_opaque = |pixel: &PremultipliedColorU8| pixel.alpha() >= 128;
    let lightness = |pixel: &PremultipliedColorU8| {
        let on_white = |channel: u8| u32::from(channel) + u32::from(255 - pixel.alpha());
        3 * on_white(pixel.red()) + 6 * on_white(pixel.green()) + on_white(pixel.blue())
    };
    let pixels = pixmap.pixels();
    // A few clear pixels are only a rounded corner or a ragged edge.
    let has_clear_background =
        50 * pixels.iter().filter(|pixel| !is_opaque(pixel)).count() > pixels.len();
    let (darkest, lightest) = pixels
        .iter()
        .map(lightness)
        .fold((u32::MAX, 0), |(low, high), it| (low.min(it), high.max(it)));
    // In a picture of one colour, the middle is that of black and white.
    let middle = if lightest - darkest < 200 {
        1275
    } else {
        darkest.midpoint(lightest)
    };
    let width = pixmap.width() as usize;
    for (index, pixel) in pixels.iter().enumerate() {
        let is_shape = if has_clear_background {
            is_opaque(pixel)
        } else {
            lightness(pixel) < middle
        };
        mask.set(index % width, index / width, is_shape);
    }
    mask
}
