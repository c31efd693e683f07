//! The built-in font as a PDF embeds it, with the text behind each glyph so that it can be searched.

use std::collections::BTreeMap;

use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Filter, Finish, Name, Pdf, Rect, Ref, Str};
use skrifa::instance::{LocationRef, Size};
use skrifa::{GlyphId, MetadataProvider};

use super::deflate;
use crate::render::font::{FONT, font};

const NAME: Name = Name(b"CoatSans");
const BY_GLYPH: SystemInfo = SystemInfo {
    registry: Str(b"Adobe"),
    ordering: Str(b"Identity"),
    supplement: 0,
};

/// A PDF measures glyphs in thousandths of the font's size.
const PDF_UNITS: f32 = 1000.0;

pub(super) struct Font {
    pub units_per_em: f32,
    /// The code of each glyph with each text that it stands for. The box stands for many.
    used: BTreeMap<(u16, String), u16>,
}

impl Font {
    pub(super) fn new() -> Self {
        let metrics = font().metrics(Size::unscaled(), LocationRef::default());
        Self {
            units_per_em: metrics.units_per_em.into(),
            used: BTreeMap::new(),
        }
    }

    /// What shows this glyph.
    pub(super) fn code(&mut self, glyph: u16, text: &str) -> [u8; 2] {
        // Code 0 is kept for what has no glyph.
        let next = u16::try_from(self.used.len() + 1).unwrap_or(0);
        let code = self.used.entry((glyph, text.into())).or_insert(next);
        code.to_be_bytes()
    }

    /// Takes the number `id` and the five after it.
    pub(super) fn embed(&self, pdf: &mut Pdf, id: Ref) {
        let [glyphs, descriptor, file, texts, codes] =
            [1, 2, 3, 4, 5].map(|after| Ref::new(id.get() + after));
        pdf.type0_font(id)
            .base_font(NAME)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(glyphs)
            .to_unicode(texts);

        let advances = font().glyph_metrics(Size::new(PDF_UNITS), LocationRef::default());
        let mut glyphs = pdf.cid_font(glyphs);
        glyphs
            .subtype(CidFontType::Type2)
            .base_font(NAME)
            .system_info(BY_GLYPH)
            .font_descriptor(descriptor)
            .cid_to_gid_map_stream(codes);
        let (mut widths, mut cmap) = (glyphs.widths(), UnicodeCmap::new(Name(b"Custom"), BY_GLYPH));
        let mut glyph_of_code = vec![[0; 2]; self.used.len() + 1];
        for ((glyph, text), &code) in self.used.iter().filter(|&(_, &code)| code > 0) {
            glyph_of_code[usize::from(code)] = glyph.to_be_bytes();
            widths.consecutive(code, advances.advance_width(GlyphId::from(*glyph)));
            cmap.pair_with_multiple(code, text.chars());
        }
        widths.finish();
        glyphs.finish();
        pdf.cmap(texts, &cmap.finish());
        pdf.stream(codes, glyph_of_code.as_flattened());

        let metrics = font().metrics(Size::new(PDF_UNITS), LocationRef::default());
        let bounds = metrics.bounds.unwrap_or_default();
        let bounds = Rect::new(bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max);
        pdf.font_descriptor(descriptor)
            .name(NAME)
            .flags(FontFlags::SYMBOLIC)
            .bbox(bounds)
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
