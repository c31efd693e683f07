//! Pictures into an animated GIF. Each frame stores only the pixels that changed.

use std::borrow::Cow;

use gif::{DisposalMethod, Encoder, EncodingError, Frame, Repeat};
use resvg::tiny_skia::Pixmap;
use rustc_hash::FxHashMap;

use super::drawing::Drawing;
use super::sprites::Sprites;
use super::{Image, palette};
use crate::base::error::{Error, Result};
use crate::model::description::Colour;

/// The transparent colour, which lets the frame before show through.
const UNCHANGED: u8 = 0;

pub(crate) struct Gif {
    encoder: Encoder<Vec<u8>>,
    colours: ColourTable,
    shown: Option<Pixmap>,
    sprites: Sprites,
}

impl Gif {
    /// Starts with this picture, whose size every later one has. Delays are in hundredths of a
    /// second.
    pub(crate) fn new(drawing: &Drawing, colours: &[Colour], delay: u16) -> Result<Self> {
        let [width, height] = drawing.size.map(|side| side as u16);
        let colours = ColourTable::new(colours);
        let mut encoder = Encoder::new(Vec::new(), width, height, colours.entries.as_flattened())
            .map_err(cannot_encode)?;
        encoder
            .set_repeat(Repeat::Infinite)
            .map_err(cannot_encode)?;
        let mut gif = Self {
            encoder,
            colours,
            shown: None,
            sprites: Sprites::default(),
        };
        gif.add(drawing, delay).map(|()| gif)
    }

    pub(crate) fn add(&mut self, drawing: &Drawing, delay: u16) -> Result<()> {
        let pixmap = self.sprites.paint(drawing)?;
        let shown = self.shown.as_ref().map_or(&[][..], Pixmap::pixels);
        let changes = pixmap.pixels().iter().enumerate().map(|(index, pixel)| {
            if shown.get(index) == Some(pixel) {
                UNCHANGED
            } else {
                self.colours
                    .nearest([pixel.red(), pixel.green(), pixel.blue()])
            }
        });
        let frame = Frame {
            delay,
            dispose: DisposalMethod::Keep,
            transparent: Some(UNCHANGED),
            width: pixmap.width() as u16,
            height: pixmap.height() as u16,
            buffer: Cow::Owned(changes.collect()),
            ..Frame::default()
        };
        self.shown = Some(pixmap);
        self.encoder.write_frame(&frame).map_err(cannot_encode)
    }

    pub(crate) fn finish(self) -> Result<Image> {
        Ok(Image {
            bytes: self.encoder.into_inner().map_err(cannot_encode)?,
            warnings: Vec::from_iter(self.sprites.missing.warning()),
        })
    }
}

fn cannot_encode(cause: EncodingError) -> Error {
    Error::execution(format_args!("cannot encode the animation: {cause}"))
}

/// A picture's colours, and the blends that smooth their edges against paper and ink.
struct ColourTable {
    entries: Vec<[u8; 3]>,
    known: FxHashMap<[u8; 3], u8>,
}

impl ColourTable {
    /// Each colour takes five entries, and a description cannot have too many for that.
    fn new(colours: &[Colour]) -> Self {
        let mut entries = vec![palette::PAPER.rgb()];
        entries.extend(colours.iter().map(|colour| colour.rgb()));
        for (ground, steps) in [(palette::PAPER, 4), (palette::INK, 2)] {
            for colour in colours {
                let blend = |step: u16| {
                    let mix = |from: u8, to: u8| {
                        (u16::from(from) * (steps - step) + u16::from(to) * step) / steps
                    };
                    [0, 1, 2].map(|channel| mix(ground.rgb()[channel], colour.rgb()[channel]) as u8)
                };
                entries.extend((1..steps).map(blend));
            }
        }
        let known = FxHashMap::default();
        Self { entries, known }
    }

    fn nearest(&mut self, rgb: [u8; 3]) -> u8 {
        let distance = |&index: &u8| -> u32 {
            let channels = self.entries[usize::from(index)].into_iter().zip(rgb);
            channels
                .map(|(one, other)| u32::from(one.abs_diff(other)).pow(2))
                .sum()
        };
        let opaque = UNCHANGED + 1..self.entries.len() as u8;
        let search = || opaque.min_by_key(distance).expect("the table has colours");
        *self.known.entry(rgb).or_insert_with(search)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn characters_that_the_font_lacks_are_named_from_every_frame() {
        let frame = |text| Drawing {
            size: [40.0, 20.0],
            heading: format!(r#"<text y="15">{text}</text>"#),
            ..Drawing::default()
        };
        let mut gif = Gif::new(&frame("a猫"), &palette::PICTURE, 1).unwrap();
        gif.add(&frame("犬"), 1).unwrap();
        let warning = gif.finish().unwrap().warnings[0].to_string();
        assert!(warning.contains(": 犬 (U+72AC), 猫 (U+732B)."), "{warning}");
    }
}
