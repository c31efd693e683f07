//! Decides which pixels are the shape, by the levels of opacity and lightness that a picture has.

use resvg::tiny_skia::{Pixmap, PremultipliedColorU8 as Pixel};

use super::card;
use crate::base::message::{Remedy, Warning};
use crate::tools::import::mask::{Mask, border};

/// The lightness of white. Black has 0.
const WHITE: usize = 2550;
/// The least difference in lightness that is plain to see.
const VISIBLE: usize = 200;
const HALF_OPAQUE: usize = 128;

pub(super) struct Silhouette {
    pub mask: Mask,
    /// Completes "the shape is".
    pub taken: &'static str,
    pub doubt: Option<Warning>,
}

/// A way to read a picture.
enum Reading {
    /// The shape has at least this alpha.
    Opaque(usize),
    /// The shape is less light than this.
    Dark(usize),
    /// The shape is at least this light.
    Labelled(usize),
    /// The pixels with at least `alpha` are a card, and the shape on it is less light than `middle`.
    OnCard { alpha: usize, middle: usize },
}

/// Compression leaves noise in a picture that `is_lossy`, so that its levels are not exact.
pub(super) fn silhouette(pixmap: &Pixmap, is_lossy: bool, invert: bool) -> Silhouette {
    let reading = match least_alpha(pixmap) {
        Some(alpha) => on_clear_ground(pixmap, alpha, invert),
        None => on_solid_ground(pixmap, is_lossy),
    };
    let is_shape = |pixel: &Pixel| match reading {
        Reading::Opaque(least) => (alpha(pixel) >= least) != invert,
        Reading::Dark(middle) => (lightness(pixel) < middle) != invert,
        Reading::Labelled(least) => (lightness(pixel) >= least) != invert,
        Reading::OnCard {
            alpha: least,
            middle,
        } => alpha(pixel) >= least && (lightness(&unblended(pixel)) < middle) != invert,
    };
    let mask = mask_of(pixmap, is_shape);
    let [plain, inverted] = match reading {
        Reading::Opaque(HALF_OPAQUE) => ["what is opaque, on a clear ground", "what is clear"],
        Reading::Opaque(_) => [
            "what is translucent or opaque, on a clear ground",
            "what is clear",
        ],
        Reading::Dark(_) => ["what is dark", "what is light"],
        Reading::Labelled(_) => [
            "what is not 0, in a mask of small numbers",
            "what is 0, in a mask of small numbers",
        ],
        Reading::OnCard { .. } => [
            "what is dark, on a card with a clear margin",
            "what is light, on a card with a clear margin",
        ],
    };
    let doubt = match reading {
        _ if invert && mask.cells.contains(&false) => None,
        Reading::Opaque(_) | Reading::OnCard { .. } if card::is_rectangle(&mask, 0.99) => Some(
            "the shape fills its whole frame, as a solid rectangle; if it is light on a dark card, add `invert`",
        ),
        _ if !mask.cells.contains(&false) => {
            Some("the shape fills the whole frame, since the picture has one colour")
        }
        Reading::Dark(_) if mask.has_filled_border() => Some(crate::tools::import::DARK_BORDER),
        Reading::Labelled(_) if mask.has_filled_border() => {
            Some("the shape fills the whole frame; if it is what is 0, add `invert`")
        }
        _ => None,
    };
    let doubt = doubt.map(|text| Warning::new(text).with(Remedy::Options(&["invert"])));
    Silhouette {
        doubt: doubt.or_else(|| doubtful_tone(pixmap, &mask, &reading).map(Warning::new)),
        mask,
        taken: if invert { inverted } else { plain },
    }
}

/// A picture with a third tone, beside the shape's and the ground's, can be read in two ways.
fn doubtful_tone(pixmap: &Pixmap, mask: &Mask, reading: &Reading) -> Option<&'static str> {
    /// A flat tone varies by no more than this.
    const NOISE: usize = 40;

    let least = match *reading {
        Reading::OnCard { alpha, .. } => alpha,
        _ => 0,
    };
    let [rest, shape] = [false, true].map(|is_shape| {
        let pixels = pixmap.pixels().iter().zip(&mask.cells);
        let chosen = pixels.filter(|&(pixel, &cell)| cell == is_shape && alpha(pixel) >= least);
        Histogram::of(chosen.map(|(pixel, _)| lightness(pixel)))
    });
    let is_large = |count| 8 * count > shape.count(..);
    let ground = (0..=WHITE).max_by_key(|&level| rest.0[level])?;
    let mut others =
        (0..=WHITE - NOISE).filter(|level| (level + NOISE / 2).abs_diff(ground) > VISIBLE);
    if others.any(|level| is_large(rest.count(level..level + NOISE))) {
        return Some(
            "a large part in a tone between the shape's and the ground's is left out; if it belongs to the shape, paint it as the rest",
        );
    }
    let has_white_and_dark =
        is_large(shape.count(WHITE - NOISE..)) && is_large(shape.count(..WHITE / 2));
    (matches!(reading, Reading::Opaque(_)) && has_white_and_dark).then_some(
        "the white parts count as shape, since they are opaque; if they are holes, put the picture on a white ground",
    )
}

/// The alpha at which the shape begins, if the picture has a clear ground.
fn least_alpha(pixmap: &Pixmap) -> Option<usize> {
    let levels = Histogram::of(pixmap.pixels().iter().map(alpha));
    let (ground, most) = (levels.lowest(), levels.highest());
    let mut least = if most >= HALF_OPAQUE {
        HALF_OPAQUE
    } else {
        (ground + most).div_ceil(2)
    };
    // A soft shadow has many levels, and a small flat one is no more than a shadow either. But one
    // level that covers far more than the opaque parts is a translucent shape, unless it is a card.
    if let Some(flat) = (ground + 8..least).max_by_key(|&level| levels.0[level])
        && levels.0[flat] > 2 * levels.count(least..)
    {
        let lower = (ground + flat).div_ceil(2);
        if !card::is_card(&mask_of(pixmap, |pixel| alpha(pixel) >= lower)) {
            least = lower;
        }
    }
    // A few clear pixels are only a rounded corner or a ragged edge.
    (50 * levels.count(..least) > pixmap.pixels().len()).then_some(least)
}

fn on_clear_ground(pixmap: &Pixmap, least: usize, invert: bool) -> Reading {
    let opaque = mask_of(pixmap, |pixel| alpha(pixel) >= least);
    if !card::is_card(&opaque) {
        return Reading::Opaque(least);
    }
    let colour = |pixel: &Pixel| lightness(&unblended(pixel));
    let on_card = pixmap.pixels().iter().filter(|pixel| alpha(pixel) >= least);
    let levels = Histogram::of(on_card.map(colour));
    let rim = Vec::from_iter(
        card::rim(&opaque)
            .iter()
            .map(|&index| unblended(&pixmap.pixels()[index])),
    );
    let middle = dark_below(&levels, &Histogram::of(rim.iter().map(lightness)));
    let is_paper = |pixel: &&Pixel| {
        let channels = [pixel.red(), pixel.green(), pixel.blue()];
        let is_grey = channels
            .iter()
            .all(|one| channels.iter().all(|other| one.abs_diff(*other) < 96));
        is_grey && lightness(pixel) >= middle.max(WHITE * 2 / 3)
    };
    let has_light_rim = 2 * rim.iter().filter(is_paper).count() > rim.len();
    if levels.contrast() >= VISIBLE && (has_light_rim || invert) {
        Reading::OnCard {
            alpha: least,
            middle,
        }
    } else {
        Reading::Opaque(least)
    }
}

fn on_solid_ground(pixmap: &Pixmap, is_lossy: bool) -> Reading {
    let pixels = pixmap.pixels();
    let levels = Histogram::of(pixels.iter().map(lightness));
    let edge = border(pixmap.width() as usize, pixmap.height() as usize);
    let edge = Histogram::of(edge.map(|index| lightness(&pixels[index])));
    let (middle, lightest) = (levels.middle(), levels.highest());
    if levels.contrast() == 0 {
        return Reading::Dark(WHITE / 2);
    }
    let is_on_black = 2 * edge.0[0] > edge.count(..) && lightest < WHITE / 4;
    if levels.lowest() == 0 && (lightest < VISIBLE || is_on_black) {
        return Reading::Labelled(if is_lossy { middle } else { 1 });
    }
    Reading::Dark(dark_below(&levels, &edge))
}

/// The lightness at which a dark shape ends, in a picture with these levels along its edge.
fn dark_below(levels: &Histogram, edge: &Histogram) -> usize {
    let (middle, lightest) = (levels.middle(), levels.highest());
    // A speck of black must not hide a pale shape, which is far larger and clear of the border.
    let pale = middle..lightest.saturating_sub(VISIBLE);
    if let Some(level) = pale.max_by_key(|&level| levels.0[level]) {
        let raised = level.midpoint(lightest);
        let is_far_larger = levels.count(..raised) > 50 * levels.count(..middle);
        if is_far_larger && edge.count(middle..raised) == 0 {
            return raised;
        }
    }
    middle
}

fn mask_of(pixmap: &Pixmap, is_filled: impl Fn(&Pixel) -> bool) -> Mask {
    Mask {
        width: pixmap.width() as usize,
        height: pixmap.height() as usize,
        cells: pixmap.pixels().iter().map(is_filled).collect(),
    }
}

fn alpha(pixel: &Pixel) -> usize {
    pixel.alpha().into()
}

/// As it looks on white.
fn lightness(pixel: &Pixel) -> usize {
    let on_white = |channel: u8| usize::from(channel) + 255 - alpha(pixel);
    3 * on_white(pixel.red()) + 6 * on_white(pixel.green()) + on_white(pixel.blue())
}

/// The pixel's own colour, so that the soft edge of a dark rectangle is not taken for a light rim.
fn unblended(pixel: &Pixel) -> Pixel {
    let own = pixel.demultiply();
    Pixel::from_rgba(own.red(), own.green(), own.blue(), u8::MAX).unwrap_or(*pixel)
}

/// The number of pixels at each level.
struct Histogram(Vec<usize>);

impl Histogram {
    fn of(levels: impl Iterator<Item = usize>) -> Self {
        let mut counts = vec![0; WHITE + 1];
        levels.for_each(|level| counts[level] += 1);
        Self(counts)
    }

    fn count(&self, levels: impl std::slice::SliceIndex<[usize], Output = [usize]>) -> usize {
        self.0[levels].iter().sum()
    }

    fn lowest(&self) -> usize {
        self.0.iter().position(|&count| count > 0).unwrap_or(0)
    }

    fn highest(&self) -> usize {
        self.0.iter().rposition(|&count| count > 0).unwrap_or(0)
    }

    fn contrast(&self) -> usize {
        self.highest() - self.lowest()
    }

    /// Some level is below it, unless there is only one.
    fn middle(&self) -> usize {
        self.lowest()
            .midpoint(self.highest())
            .max(self.lowest() + 1)
    }
}
