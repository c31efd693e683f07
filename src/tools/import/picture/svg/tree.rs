//! From the bytes of an SVG to the renderer's tree, with its text and its embedded pictures.

use std::collections::BTreeSet;
use std::io::Read;
use std::sync::Arc;

use parking_lot::Mutex;
use resvg::tiny_skia::Rect;
use resvg::usvg::{self, ImageKind, Tree, roxmltree};

use super::measured::{self, Measures};
use super::{effort, fonts, no_size, plain};
use crate::base::error::{Error, Result};
use crate::base::message::Warning;
use crate::tools::import::picture::bitmap;

/// Of SVGs embedded in SVGs.
const MAX_DEPTH: usize = 4;

/// What an SVG shares with those embedded in it, so that the limits are for them all.
#[derive(Default)]
struct Shared {
    warnings: BTreeSet<String>,
    /// The renderer's callbacks cannot return one.
    error: Option<Error>,
    pixels: usize,
    expanded: f64,
}

/// The drawing and its page.
pub(super) fn parse(bytes: &[u8], warnings: &mut Vec<Warning>) -> Result<(Tree, Rect)> {
    let shared = Mutex::default();
    let parsed = parse_at(0, bytes, &shared);
    warnings.extend(shared.into_inner().warnings.iter().map(Warning::new));
    parsed
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::input(format_args!("the picture cannot be read: {cause}"))
}

fn xml(text: &str) -> Result<roxmltree::Document<'_>> {
    let with_entities = roxmltree::ParsingOptions {
        allow_dtd: true,
        ..Default::default()
    };
    let text =
        text.trim_start_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}');
    roxmltree::Document::parse_with_options(text, with_entities).map_err(unreadable)
}

fn parse_at(depth: usize, bytes: &[u8], shared: &Mutex<Shared>) -> Result<(Tree, Rect)> {
    let mut decoded = Vec::new();
    let mut decoder = crate::base::input::decoded(bytes);
    decoder.read_to_end(&mut decoded).map_err(unreadable)?;
    let text = String::from_utf8_lossy(&decoded);
    effort::check_entities(&text)?;
    let document = xml(&text)?;
    effort::expanded(&document)?;
    let root = document.root_element();
    let mut plain = plain::write(root, &Measures::default())?;
    if plain.needs_measures {
        let (first, mut measures) = (
            convert(depth, &xml(&plain.text)?, shared)?,
            Measures::default(),
        );
        measured::collect(first.root(), &mut measures);
        plain = plain::write(root, &measures)?;
    }
    shared.lock().warnings.extend(plain.warnings);
    let document = xml(&plain.text)?;
    let (tree, root) = (convert(depth, &document, shared)?, document.root_element());
    // With no size to go by, the library makes a page that cuts through the strokes.
    let page = match !root.has_attribute("viewBox") && plain::has_no_size(root) {
        true => tree.root().abs_stroke_bounding_box(),
        false => None,
    };
    let page = page.and_then(|it| it.outset(it.width() / 20.0, it.height() / 20.0));
    let page = page.or(tree.size().to_rect(0.0, 0.0)).ok_or_else(no_size)?;
    Ok((tree, page))
}

fn convert(depth: usize, document: &roxmltree::Document, shared: &Mutex<Shared>) -> Result<Tree> {
    shared.lock().expanded += effort::expanded(document)?;
    effort::check_expanded(shared.lock().expanded)?;
    let warn = |text| _ = shared.lock().warnings.insert(text);
    let options = usvg::Options {
        font_size: 16.0,
        image_href_resolver: usvg::ImageHrefResolver {
            resolve_data: Box::new(|media_type, bytes, _| {
                if shared.lock().error.is_some() {
                    return None;
                }
                let picture = embedded(depth, media_type, &bytes, shared);
                picture
                    .map_err(|why| shared.lock().error = Some(why.at("an embedded picture")))
                    .ok()
            }),
            resolve_string: Box::new(|_, _| {
                warn(plain::LINKED.into());
                None
            }),
        },
        font_resolver: usvg::FontResolver {
            select_font: Box::new(|font, fonts| fonts::select(font, fonts, warn)),
            ..Default::default()
        },
        ..usvg::Options::default()
    };
    let tree = Tree::from_xmltree(document, &options).map_err(unreadable)?;
    let error = shared.lock().error.take();
    error.map_or(Ok(tree), Err)
}

/// The renderer would skip a damaged bitmap in silence, and neither limits nor turns one.
fn embedded(
    depth: usize,
    media_type: &str,
    bytes: &[u8],
    shared: &Mutex<Shared>,
) -> Result<ImageKind> {
    if media_type != "image/svg+xml" {
        let png = bitmap::as_png(bytes, &mut shared.lock().pixels)?;
        return Ok(ImageKind::PNG(Arc::new(png)));
    }
    if depth == MAX_DEPTH {
        return Err(effort::refusal("its pictures are nested too deeply"));
    }
    Ok(ImageKind::SVG(parse_at(depth + 1, bytes, shared)?.0))
}
