//! The built-in font as a PDF embeds it, with the text behind each glyph so that it can be searched.

use std::collections::BTreeMap;

use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Filter, Finish, Name, Pdf, Rect, Ref, Str};
use skrifa::instance::{LocationRef, Size};
use skrifa::{FontRef, GlyphId, MetadataProvider};

use super::deflate;
use crate::render::raster::FONT;

const NAME: Name = Name(b"CoatSans");
const BY_GLYPH: SystemInfo = SystemInfo {
    registry: Str(b"Adobe"),
    ordering: Str(b"Identity"),
    supplement: 0,
};

/// A PDF measures glyphs in thousandths of the font's size.
const PDF_UNITS: f32 = 1000.0;

pub(super) struct Font {
    file: FontRef<'static>,
    pub units_per_em: f32,
    used: BTreeMap<u16, String>,
}

impl Font {
    pub(super) fn new() -> Self {
        let file = FontRef::new(FONT).expect("the built-in font is sound");
        Self {
            units_per_em: file
                .metrics(Size::unscaled(), LocationRef::default())
                .units_per_em
                .into(),
            file,
            used: BTreeMap::new(),
        }
    }

    /// What shows this glyph.
    pub(super) fn code(&mut self, glyph: u16, text: &str) -> [u8; 2] {
        self.used.entry(glyph).or_insert_with(|| text.into());
        glyph.to_be_bytes()
    }

    /// Takes the number `font` and the four after it.
    pub(super) fn embed(&self, pdf: &mut Pdf, font: Ref) {
        let [glyphs, descriptor, file, texts] =
            [1, 2, 3, 4].map(|after| Ref::new(font.get() + after));
        pdf.type0_font(font)
            .base_font(NAME)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(glyphs)
            .to_unicode(texts);

        let advances = self
            .file
            .glyph_metrics(Size::new(PDF_UNITS), LocationRef::default());
        let mut glyphs = pdf.cid_font(glyphs);
        glyphs
            .subtype(CidFontType::Type2)
            .base_font(NAME)
            .system_info(BY_GLYPH)
            .font_descriptor(descriptor)
            .cid_to_gid_map_predefined(Name(b"Identity"));
        let (mut widths, mut cmap) = (glyphs.widths(), UnicodeCmap::new(Name(b"Custom"), BY_GLYPH));
        for (&glyph, text) in &self.used {
            widths.consecutive(glyph, advances.advance_width(GlyphId::from(glyph)));
            cmap.pair_with_multiple(glyph, text.chars());
        }
        widths.finish();
        glyphs.finish();
        pdf.cmap(texts, &cmap.finish());

        let metrics = self
            .file
            .metrics(Size::new(PDF_UNITS), LocationRef::default());
        let bounds = metrics.bounds.unwrap_or_default();
        pdf.font_descriptor(descriptor)
            .name(NAME)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(
                bounds.x_min,
                bounds.y_min,
                bounds.x_max,
                bounds.y_max,
            ))
            .italic_angle(0.0)
            .ascent(metrics.ascent)
            .descent(metrics.descent)
            .cap_height(metrics.cap_height.unwrap_or(metrics.ascent))
            .stem_v(80.0)
            .font_file2(file);
        pdf.stream(file, &deflate(FONT))
            .filter(Filter::FlateDecode)
            .pair(Name(b"Length1"), FONT.len() as i32);
    }
}
