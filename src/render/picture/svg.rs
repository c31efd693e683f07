//! The SVG elements that pictures are made of.

use std::fmt::{self, Write};

use super::viewport::{ROW, Viewport};
use crate::lattice::Node;
use crate::model::description::Colour;
use crate::render::glyph::{EDGE, Glyph, LegendEntry};
use crate::render::palette;
use crate::render::raster::escape;
use crate::render::scale::{STEPS, Scale};

const MARGIN: f64 = 14.0;
const LEGEND_ROW: f64 = 24.0;
const LEGEND_SCALE: f64 = 20.0;
const LEGEND_TEXT: f64 = 13.0;
/// The side of one colour of a scale. All of them fit into the narrowest picture.
const SCALE_STEP: f64 = 14.0;

/// A generous mean width of a letter, as a share of the font's size.
const LETTER_WIDTH: f64 = 0.5;

/// The patches of `glyph`, around the origin.
pub(super) fn patches(
    out: &mut String,
    glyph: &Glyph,
    scale: f64,
    with_details: bool,
) -> fmt::Result {
    let details = glyph.details.iter().filter(|_| with_details);
    let coarse = [&glyph.body].into_iter().chain(&glyph.badges);
    for patch in coarse.chain(details) {
        let (outline, colour) = (patch.outline, patch.colour);
        let (scale, angle) = (scale / EDGE, -60 * i32::from(patch.turn));
        write!(
            out,
            r#"<path d="{outline}" fill="{colour}" transform="scale({scale:.4}) rotate({angle})"/>"#
        )?;
    }
    Ok(())
}

/// The three families of lines, which end at the viewport's sides.
pub(super) fn lattice(out: &mut String, viewport: &Viewport) -> fmt::Result {
    let (width, height, scale) = (viewport.width, viewport.height, viewport.scale);
    let [x, y] = viewport.place(viewport.middle());
    let reach = ((width + height) / scale) as i32;
    write!(
        out,
        r#"<path fill="none" stroke="{}" d=""#,
        palette::LATTICE
    )?;
    for line in (-reach..=reach).map(f64::from) {
        let level = y + line * ROW * scale;
        if (0.0..height).contains(&level) {
            write!(out, "M0 {level:.1}H{width}")?;
        }
        for slope in [-0.5 / ROW, 0.5 / ROW] {
            let across = |down: f64| x + line * scale + slope * (down - y);
            let [one, other] =
                [0.0, width].map(|side| ((side - across(0.0)) / slope).clamp(0.0, height));
            if one != other {
                let [from, to] = [one, other].map(across);
                write!(out, "M{from:.1} {one:.1}L{to:.1} {other:.1}")?;
            }
        }
    }
    writeln!(out, r#""/>"#)
}

/// Text that is broken into lines to fit `width`, below `top`. Returns its bottom.
pub(super) fn paragraph(
    out: &mut String,
    text: &str,
    (size, colour): (f64, Colour),
    top: f64,
    width: f64,
) -> Result<f64, fmt::Error> {
    let letters = ((width - 2.0 * MARGIN) / (LETTER_WIDTH * size)) as usize;
    let mut bottom = top;
    for line in wrap(text, letters) {
        bottom += (1.45 * size).round();
        label(out, &line, [MARGIN, bottom], size, colour)?;
    }
    Ok(bottom)
}

/// Entries in rows that fit `width`, below `top`. Returns their bottom.
pub(super) fn legend(
    out: &mut String,
    entries: &[LegendEntry],
    top: f64,
    width: f64,
) -> Result<f64, fmt::Error> {
    let (mut left, mut middle) = (MARGIN, top + LEGEND_ROW / 2.0);
    for entry in entries {
        let tail = if entry.glyph.body.turn == 0 {
            0.0
        } else {
            0.8 * LEGEND_SCALE
        };
        let text_width = entry.label.chars().count() as f64 * LETTER_WIDTH * LEGEND_TEXT;
        let entry_width = tail + 1.3 * LEGEND_SCALE + text_width;
        if left + entry_width > width - MARGIN {
            (left, middle) = (MARGIN, middle + LEGEND_ROW);
        }
        let head = left + tail + LEGEND_SCALE / 2.0;
        write!(
            out,
            r#"<g transform="translate({head:.0} {middle})"><title>{}</title>"#,
            escape(entry.meaning)
        )?;
        patches(out, &entry.glyph, LEGEND_SCALE, true)?;
        out.push_str("</g>");
        let start = [head + 0.8 * LEGEND_SCALE, middle + 4.0];
        label(out, &entry.label, start, LEGEND_TEXT, palette::INK)?;
        left += entry_width + 1.4 * MARGIN;
    }
    Ok(middle + LEGEND_ROW / 2.0)
}

/// Its name, its bar and its numbers, below `top`. Returns their bottom.
pub(super) fn scale(
    out: &mut String,
    scale: &Scale,
    top: f64,
    width: f64,
) -> Result<f64, fmt::Error> {
    let top = paragraph(
        out,
        scale.name,
        (LEGEND_TEXT, palette::INK),
        top + 4.0,
        width,
    )? + 7.0;
    let length = STEPS as f64 * SCALE_STEP;
    write!(out, "<g><title>{}</title>", escape(scale.meaning))?;
    for (step, colour) in (0..).zip(scale.colours) {
        // Each reaches to the end, under the later ones, so that no seam shows at any zoom.
        let start = f64::from(step) * SCALE_STEP;
        let (left, rest) = (MARGIN + start, length - start);
        write!(
            out,
            r#"<path d="M{left} {top}h{rest}v{SCALE_STEP}h-{rest}z" fill="{colour}"/>"#
        )?;
    }
    out.push_str("</g>");
    let baseline = top + SCALE_STEP + LEGEND_TEXT + 3.0;
    let places = [("start", 0.0), ("middle", 0.5), ("end", 1.0)];
    for (number, (anchor, share)) in scale.numbers.iter().zip(places) {
        write!(out, r#"<g text-anchor="{anchor}">"#)?;
        label(
            out,
            number,
            [MARGIN + share * length, baseline],
            LEGEND_TEXT,
            palette::INK,
        )?;
        out.push_str("</g>");
    }
    Ok(baseline + 6.0)
}

/// Finds the node that a warning names, however small it is.
pub(super) fn ring(out: &mut String, viewport: &Viewport, node: Node) -> fmt::Result {
    let ([x, y], radius) = (viewport.place(node), (0.66 * viewport.scale).max(9.0));
    writeln!(
        out,
        r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="none" stroke="{}" stroke-width="2"/>"#,
        palette::ALERT
    )
}

pub(super) fn dashed_ring(out: &mut String, viewport: &Viewport, node: Node) -> fmt::Result {
    let ([x, y], radius) = (viewport.place(node), (0.54 * viewport.scale).max(6.0));
    writeln!(
        out,
        r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="none" stroke="{}" stroke-width="2" stroke-dasharray="4 3"/>"#,
        palette::INK
    )
}

/// On a plate at the particle's lower rim, which leaves its badges in sight.
pub(super) fn number(
    out: &mut String,
    viewport: &Viewport,
    node: Node,
    number: u32,
) -> fmt::Result {
    let ([x, y], size) = (
        viewport.place(node),
        (0.26 * viewport.scale).clamp(9.0, 20.0).round(),
    );
    let (text, middle) = (number.to_string(), y + 0.36 * viewport.scale);
    let width = size * (0.6 * text.len() as f64 + 0.4);
    let (left, top) = (x - width / 2.0, middle - size / 2.0);
    writeln!(
        out,
        r#"<rect x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{size}" rx="3" fill="{}"/>"#,
        palette::PAPER
    )?;
    centred(out, &text, [x, middle + 0.36 * size], size)
}

pub(super) fn centred(out: &mut String, text: &str, middle: [f64; 2], size: f64) -> fmt::Result {
    out.push_str(r#"<g text-anchor="middle">"#);
    label(out, text, middle, size, palette::INK)?;
    writeln!(out, "</g>")
}

fn label(out: &mut String, text: &str, [x, y]: [f64; 2], size: f64, colour: Colour) -> fmt::Result {
    let text = escape(text);
    writeln!(
        out,
        r#"<text x="{x:.0}" y="{y:.0}" font-size="{size}" fill="{colour}">{text}</text>"#
    )
}

fn wrap(text: &str, letters: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + 1 + word.len() <= letters => line.extend([" ", word]),
            _ => lines.push(word.into()),
        }
    }
    lines
}
