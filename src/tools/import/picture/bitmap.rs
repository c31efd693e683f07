//! Decodes PNG, JPEG, GIF, BMP and Netpbm files, and the WebP that an SVG may hold.

use std::fmt::Display;
use std::io::Cursor;

use image::codecs::{bmp::BmpDecoder, png::PngDecoder};
use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat};
use resvg::tiny_skia::{ColorU8, IntSize, Pixmap};

use super::levels::{self, Silhouette};
use crate::base::error::{Error, Result};
use crate::tools::import::format::netpbm_size;
use crate::tools::import::mask::{border, check_size};

/// Samples of 16 bits that all stay below this would look black, so they are not meant as light.
const DIM_16_BITS: u16 = 20 << 8;
/// Nor are these, of any depth.
const LABELS: u16 = 20;

pub(super) fn silhouette(bytes: &[u8], invert: bool) -> Result<Silhouette> {
    let format = image::guess_format(bytes).map_err(damaged)?;
    let image = decode(format, bytes)?;
    let size = IntSize::from_wh(image.width(), image.height());
    let mut samples = rgba(image);
    for pixel in samples.as_chunks_mut().0 {
        let [red, green, blue, alpha] = *pixel;
        let colour = ColorU8::from_rgba(red, green, blue, alpha).premultiply();
        *pixel = [colour.red(), colour.green(), colour.blue(), alpha];
    }
    let pixmap = size
        .and_then(|size| Pixmap::from_vec(samples, size))
        .ok_or_else(|| Error::input("the picture has no size"))?;
    Ok(levels::silhouette(
        &pixmap,
        format == ImageFormat::Jpeg,
        invert,
    ))
}

/// Adds its pixels to `total`, which has the limit of one picture.
pub(super) fn as_png(bytes: &[u8], total: &mut usize) -> Result<Vec<u8>> {
    let image = decode(image::guess_format(bytes).map_err(damaged)?, bytes)?;
    *total += image.width() as usize * image.height() as usize;
    check_size(*total, 1)
        .map_err(|_| Error::input("with the others, it has more pixels than the limit"))?;
    let mut png = Vec::new();
    let mut encoder = png::Encoder::new(&mut png, image.width(), image.height());
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::Fastest);
    let written = encoder
        .write_header()
        .and_then(|mut it| it.write_image_data(&rgba(image)));
    written.map_err(damaged).map(|()| png)
}

/// The first frame, the right way up.
fn decode(format: ImageFormat, bytes: &[u8]) -> Result<DynamicImage> {
    // The size is judged from the header, before anything is unpacked.
    let declared = match format {
        ImageFormat::Pnm => netpbm_size(bytes),
        ImageFormat::Bmp => (BmpDecoder::new(Cursor::new(bytes)).ok())
            .map(|it| <[u32; 2]>::from(it.dimensions()).map(|side| side as usize)),
        _ => imagesize::blob_size(bytes)
            .ok()
            .map(|it| [it.width, it.height]),
    };
    declared.map_or(Ok(()), |[width, height]| check_size(width, height))?;
    let orientation = match format {
        ImageFormat::Jpeg => inspect_jpeg(bytes)?,
        ImageFormat::Png => PngDecoder::new(Cursor::new(bytes))
            .and_then(|mut it| it.orientation())
            .ok(),
        _ => None,
    };
    // `ImageReader` is generic, and would compile all the decoders anew with this crate.
    let decoded = image::load_from_memory_with_format(bytes, format);
    let mut image = decoded.map_err(|cause| match cause {
        ImageError::Unsupported(_) | ImageError::Limits(_) => {
            Error::input(format_args!("the picture cannot be read: {cause}"))
        }
        _ => damaged(cause),
    })?;
    check_size(image.width() as usize, image.height() as usize)?;
    image.apply_orientation(orientation.unwrap_or(Orientation::NoTransforms));
    Ok(image)
}

fn damaged(cause: impl Display) -> Error {
    let cause = cause.to_string();
    Error::input(format_args!("the picture is damaged: {}", cause.trim_end()))
}

/// Four bytes for each pixel.
fn rgba(image: DynamicImage) -> Vec<u8> {
    let channels = usize::from(image.color().channel_count());
    match image {
        DynamicImage::ImageRgba8(image) => image.into_raw(),
        _ => match image.as_flat_samples_u16() {
            None => widened(image.as_bytes(), channels, |sample| sample, |alpha| alpha),
            Some(deep) => {
                let colours = if channels < 3 { 1 } else { 3 };
                let level = |pixel: &[u16]| pixel[..colours].iter().copied().max().unwrap_or(0);
                let most = deep.samples.chunks(channels).map(level).max().unwrap_or(0);
                let edge = border(image.width() as usize, image.height() as usize);
                let edge = edge.map(|index| level(&deep.samples[index * channels..]));
                let is_on_0 = edge.map(|it| if it == 0 { 1 } else { -1 }).sum::<i64>() > 0;
                let high_byte = |sample: u16| (sample >> 8) as u8;
                widened(
                    deep.samples,
                    channels,
                    |sample| match most {
                        DIM_16_BITS.. => high_byte(sample),
                        ..LABELS => sample as u8,
                        // Rounding down would make most labels 0.
                        _ if is_on_0 => high_byte(sample + 255),
                        _ => (u32::from(sample) * 255 / u32::from(most)) as u8,
                    },
                    high_byte,
                )
            }
        },
    }
}

fn widened<T: Copy>(
    samples: &[T],
    channels: usize,
    colour: impl Fn(T) -> u8,
    alpha: impl Fn(T) -> u8,
) -> Vec<u8> {
    let mut rgba = Vec::with_capacity(samples.len() / channels * 4);
    for pixel in samples.chunks(channels) {
        let places = if channels < 3 { [0; 3] } else { [0, 1, 2] };
        rgba.extend(places.map(|place| colour(pixel[place])));
        rgba.push(match channels {
            2 | 4 => alpha(pixel[channels - 1]),
            _ => u8::MAX,
        });
    }
    rgba
}

/// Finds how the camera was held. Refuses a file that is cut short, which the decoder would fill up
/// with grey.
fn inspect_jpeg(bytes: &[u8]) -> Result<Option<Orientation>> {
    const START_OF_SCAN: u8 = 0xda;
    const END_OF_IMAGE: [u8; 2] = [0xff, 0xd9];
    let (mut rest, mut orientation) = (&bytes[2..], None);
    // The segments before the scan may hold a thumbnail, with an end of its own.
    while let [0xff, marker, high, low, body @ ..] = rest
        && *marker != START_OF_SCAN
    {
        if *marker == 0xff {
            rest = &rest[1..];
            continue;
        }
        let length = usize::from(u16::from_be_bytes([*high, *low])).saturating_sub(2);
        let (segment, after) = body.split_at(length.min(body.len()));
        let exif = segment.strip_prefix(b"Exif\0\0");
        orientation = orientation.or(exif.and_then(Orientation::from_exif_chunk));
        rest = after;
    }
    if !rest.windows(2).any(|pair| pair == END_OF_IMAGE) {
        return Err(damaged("the file is cut short"));
    }
    Ok(orientation)
}
