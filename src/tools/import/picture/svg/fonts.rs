//! Chooses a font for an SVG's text: one of the system's, or else the built-in one.

use std::sync::{Arc, LazyLock};

use resvg::usvg::fontdb::{self, Database, Family, ID};
use resvg::usvg::{Font, FontFamily, FontStyle, Text};

use crate::base::error::{Error, Result};
use crate::base::font::FONT;

const BUILT_IN: &str = "Coat Sans";

/// What browsers take for the generic families, on the three systems.
const SANS: &[&str] = &[
    "Arial",
    "Helvetica",
    "Liberation Sans",
    "DejaVu Sans",
    "Noto Sans",
];
const SERIF: &[&str] = &[
    "Times New Roman",
    "Times",
    "Liberation Serif",
    "DejaVu Serif",
    "Noto Serif",
];
const MONO: &[&str] = &[
    "Consolas",
    "Menlo",
    "DejaVu Sans Mono",
    "Liberation Mono",
    "Noto Sans Mono",
];

/// Only a picture with text pays for the search.
static FONTS: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut fonts = Database::new();
    fonts.load_system_fonts();
    fonts.load_font_source(fontdb::Source::Binary(Arc::new(FONT)));
    Arc::new(fonts)
});

/// It says so if the face is a stand-in, since that changes the shape.
pub(super) fn select(font: &Font, fonts: &mut Arc<Database>, warn: impl Fn(String)) -> Option<ID> {
    *fonts = Arc::clone(&FONTS);
    let by_family = |name: &str| {
        FONTS.query(&fontdb::Query {
            families: &[Family::Name(name)],
            weight: fontdb::Weight(font.weight()),
            stretch: font.stretch().into(),
            style: font.style().into(),
        })
    };
    let first_of = |names: &[&str]| names.iter().find_map(|name| by_family(name));
    let by_name = |name: &str| {
        let families = FONTS.faces().flat_map(|face| &face.families);
        let family = families
            .map(|it| &it.0)
            .find(|it| it.eq_ignore_ascii_case(name));
        // Illustrator names a face as PostScript does.
        let face = || {
            FONTS
                .faces()
                .find(|it| it.post_script_name == name)
                .map(|it| it.id)
        };
        family.and_then(|it| by_family(it)).or_else(face)
    };
    let found = font.families().iter().find_map(|family| match family {
        FontFamily::Named(name) => by_name(name),
        FontFamily::Serif => first_of(SERIF),
        FontFamily::Monospace => first_of(MONO),
        _ => first_of(SANS),
    });
    let id = found
        .or_else(|| first_of(SANS))
        .or_else(|| by_family(BUILT_IN))?;
    let (face, wanted) = (FONTS.face(id)?, font.families().first()?);
    let is_missing = matches!(wanted, FontFamily::Named(name) if by_name(name).is_none());
    let lacks_style = (font.weight() >= 600 && face.weight.0 < 600)
        || (font.style() != FontStyle::Normal && face.style == fontdb::Style::Normal);
    if is_missing || lacks_style {
        let wanted = super::shortened(wanted);
        let style = if is_missing { "" } else { " in bold or italic" };
        warn(format!(
            "the font {wanted} is not installed{style}, so its text is drawn in {}; convert text to paths to keep its shape",
            face.post_script_name
        ));
    }
    Some(id)
}

/// A letter that no font has would become a box in the object.
pub(super) fn check_glyphs(text: &Text) -> Result<()> {
    let glyphs = text
        .layouted()
        .iter()
        .flat_map(|span| &span.positioned_glyphs);
    let mut missing = glyphs
        .filter(|it| it.id.0 == 0)
        .flat_map(|it| it.text.chars());
    missing
        .find(|it| !it.is_whitespace())
        .map_or(Ok(()), |letter| {
            Err(Error::input(format_args!(
                "no installed font has the SVG's character U+{:04X}; convert its text to paths",
                u32::from(letter)
            )))
        })
}
