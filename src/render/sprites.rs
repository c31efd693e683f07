//! The pixels of an animation's frames. Frames share most of their pieces, so each piece is drawn
//! once as a sprite, and then only copied.

use std::collections::hash_map::Entry;

use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg;
use rustc_hash::FxHashMap;

use super::drawing::Drawing;
use super::font::MissingCharacters;
use super::{palette, raster};
use crate::base::error::Result;

/// A piece's place is kept to a tenth of a pixel, as it is in an SVG file.
const STEPS: i32 = 10;
/// All sprites are forgotten once they have the pixels of this many frames.
const FRAMES_KEPT: usize = 4;

/// For drawings of one size.
#[derive(Default)]
pub(super) struct Sprites {
    /// By their SVG.
    pieces: FxHashMap<String, Piece>,
    pixels: usize,
    pub missing: MissingCharacters,
}

struct Piece {
    tree: usvg::Tree,
    /// By the place of its origin within a pixel.
    sprites: FxHashMap<[i32; 2], Sprite>,
}

struct Sprite {
    /// From the pixel that has the piece's origin.
    corner: [i32; 2],
    pixmap: Pixmap,
}

impl Sprites {
    pub(super) fn paint(&mut self, drawing: &Drawing) -> Result<Pixmap> {
        let mut frame = raster::blank(drawing.size.map(|side| side as f32))?;
        let [red, green, blue] = palette::PAPER.rgb();
        frame.fill(Color::from_rgba8(red, green, blue, u8::MAX));
        for (svg, origin) in drawing.pieces().filter(|(svg, _)| !svg.is_empty()) {
            if self.pixels > FRAMES_KEPT * frame.pixels().len() {
                (self.pieces, self.pixels) = Default::default();
            }
            let origin = origin.map(|along| (along * f64::from(STEPS)).round() as i32);
            let sprite = self.sprite(drawing, svg, origin.map(|it| it.rem_euclid(STEPS)))?;
            sprite.copy_onto(&mut frame, origin.map(|it| it.div_euclid(STEPS)));
        }
        Ok(frame)
    }

    fn sprite(&mut self, drawing: &Drawing, svg: &str, shift: [i32; 2]) -> Result<&Sprite> {
        if !self.pieces.contains_key(svg) {
            let tree = raster::parse(&drawing.document(svg), &mut self.missing)?;
            let sprites = FxHashMap::default();
            self.pieces.insert(svg.into(), Piece { tree, sprites });
        }
        let piece = self.pieces.get_mut(svg).expect("it has been added");
        Ok(match piece.sprites.entry(shift) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(room) => {
                let sprite = Sprite::new(&piece.tree, shift);
                self.pixels += sprite.pixmap.pixels().len();
                room.insert(sprite)
            }
        })
    }
}

impl Sprite {
    fn new(tree: &usvg::Tree, shift: [i32; 2]) -> Self {
        let [x, y] = shift.map(|steps| steps as f32 / STEPS as f32);
        let ink = tree.root().abs_stroke_bounding_box();
        let [left, top, right, bottom] = ink.map_or([0.0; 4], |it| {
            [it.left(), it.top(), it.right(), it.bottom()]
        });
        let [left, top] = [left + x, top + y].map(f32::floor);
        // A long word in a title reaches far past the frame.
        let width = (right.min(tree.size().width()) + x - left).ceil().max(1.0);
        let height = (bottom.min(tree.size().height()) + y - top).ceil().max(1.0);
        let mut pixmap = Pixmap::new(width as u32, height as u32).expect("a frame is not huge");
        let transform = Transform::from_translate(x - left, y - top);
        resvg::render(tree, transform, &mut pixmap.as_mut());
        let corner = [left as i32, top as i32];
        Self { corner, pixmap }
    }

    /// `Pixmap::draw_pixmap` does the same, but takes longer to set up than a glyph takes to copy.
    fn copy_onto(&self, frame: &mut Pixmap, [x, y]: [i32; 2]) {
        // How much of the frame, and how much of the sprite, lies before the two overlap.
        let split = |start: i32| (start.max(0) as usize, (-start).max(0) as usize);
        let ((left, cut_left), (top, cut_top)) =
            (split(x + self.corner[0]), split(y + self.corner[1]));
        let [width, own_width] = [&*frame, &self.pixmap].map(|it| it.width() as usize);
        let rows = frame.data_mut().as_chunks_mut::<4>().0.chunks_mut(width);
        let own_rows = self.pixmap.data().as_chunks::<4>().0.chunks(own_width);
        for (below, above) in rows.skip(top).zip(own_rows.skip(cut_top)) {
            for (below, above) in below.iter_mut().skip(left).zip(above.iter().skip(cut_left)) {
                let clear = u16::from(u8::MAX - above[3]);
                for (below, above) in below.iter_mut().zip(above) {
                    *below = above.saturating_add(((u16::from(*below) * clear + 255) >> 8) as u8);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::PictureOptions;
    use crate::render::picture::Picture;
    use crate::test_support::blob;

    #[test]
    fn a_frame_looks_like_its_svg_drawn_whole() {
        let plain = || PictureOptions::new().width(400);
        let cut = plain().crop("0,0,1,1".parse().unwrap());
        // With the lattice, with bare glyphs, as a mosaic, and with pieces that reach past the edges.
        for (particles, options) in [
            (30, plain()),
            (1000, plain()),
            (9000, plain()),
            (30, cut.title("w".repeat(99))),
        ] {
            let mut sprites = Sprites::default();
            for seed in 0..2 {
                let instance = blob("cup:3", particles, seed);
                let violation = crate::Violation::new("", "").at([instance.particles()[0]]);
                let picture = Picture::of_instance(&instance, Some(&violation), &options);
                let drawing = picture.into_drawing(&options).unwrap();
                let tree = raster::parse(&drawing.svg(), &mut sprites.missing).unwrap();
                let whole = raster::pixmap(&tree, raster::SCREEN_DPI).unwrap();
                let frame = sprites.paint(&drawing).unwrap();
                assert_eq!(frame.data().len(), whole.data().len());
                let errors = (frame.data().iter().zip(whole.data()))
                    .map(|(one, &other)| one.abs_diff(other));
                let (worst, total) = (errors.clone().max(), errors.map(usize::from).sum::<usize>());
                assert!(
                    worst < Some(64) && total < frame.pixels().len(),
                    "{particles}: {worst:?}, {total}"
                );
            }
        }
    }
}
