//! The built-in font: how wide its text is, and which characters it lacks.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use resvg::usvg::{self, Node};
use skrifa::charmap::Charmap;
use skrifa::instance::{LocationRef, Size};
use skrifa::metrics::GlyphMetrics;
use skrifa::{FontRef, MetadataProvider};

pub(super) use crate::base::font::FONT;
use crate::base::message::Warning;

pub(super) fn font() -> FontRef<'static> {
    FontRef::new(FONT).expect("the built-in font is sound")
}

static GLYPHS: LazyLock<Charmap> = LazyLock::new(|| font().charmap());

pub(super) fn has_glyph(character: char) -> bool {
    GLYPHS.map(character).is_some()
}

/// As a multiple of the font's size. Kerning, which is left out, only narrows a text.
pub(super) fn width_of(character: char) -> f64 {
    const SIZE: f32 = 1000.0;
    static ADVANCES: LazyLock<GlyphMetrics> =
        LazyLock::new(|| font().glyph_metrics(Size::new(SIZE), LocationRef::default()));
    let advance = (GLYPHS.map(character)).and_then(|glyph| ADVANCES.advance_width(glyph));
    // What shows an SVG takes the others from its own fonts, where few are wider than a square.
    f64::from(advance.unwrap_or(SIZE) / SIZE)
}

/// The characters that were drawn as boxes.
#[derive(Default)]
pub(super) struct MissingCharacters(BTreeSet<char>);

impl MissingCharacters {
    pub(super) fn add_from(&mut self, group: &usvg::Group) {
        for node in group.children() {
            match node {
                Node::Group(inner) => self.add_from(inner),
                Node::Text(text) => self.add_from_text(text),
                Node::Path(_) | Node::Image(_) => {}
            }
        }
    }

    fn add_from_text(&mut self, text: &usvg::Text) {
        let glyphs = (text.layouted().iter()).flat_map(|span| &span.positioned_glyphs);
        // A letter and its accents share one text, which the last of their glyphs carries.
        let mut has_box = false;
        for glyph in glyphs {
            has_box |= glyph.id.0 == 0;
            if has_box && !glyph.text.is_empty() {
                self.0
                    .extend(glyph.text.chars().filter(|&it| !has_glyph(it)));
                has_box = false;
            }
        }
    }

    pub(super) fn warning(&self) -> Option<Warning> {
        const MOST_NAMED: usize = 20;
        let name = |&character: &char| {
            // A file's text must not steer the terminal.
            let shown = character.escape_debug();
            let code = format!("U+{:04X}", u32::from(character));
            match shown.len() {
                1 => format!("{shown} ({code})"),
                _ => code,
            }
        };
        let mut names: Vec<_> = self.0.iter().take(MOST_NAMED).map(name).collect();
        if self.0.len() > MOST_NAMED {
            names.push(format!("and {} more", self.0.len() - MOST_NAMED));
        }
        (!names.is_empty()).then(|| {
            Warning::new(format_args!(
                "the built-in font lacks these characters, so they are drawn as boxes: {}. An SVG shows them in its viewer's fonts",
                names.join(", ")
            ))
        })
    }
}
