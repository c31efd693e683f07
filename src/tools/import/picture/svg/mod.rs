//! Draws an SVG as a browser does, and finely enough for the nodes asked for. No file is opened but
//! the system's fonts.
//!
//! `tree` has `plain` write the SVG anew without CSS, and gives that to the renderer. For each
//! element, `sheet` finds the declarations, `cascade` picks among them, and `values` translates
//! them. `effort` and `deadline` limit the work.

mod cascade;
mod css;
mod deadline;
mod effort;
mod fonts;
mod measured;
mod plain;
mod sheet;
mod tree;
mod values;

use std::fmt::Display;
use std::time::Duration;

use resvg::tiny_skia::{Pixmap, Rect, Transform};
use resvg::usvg;

use super::levels::{self, Silhouette};
use crate::base::error::{Error, Result};
use crate::base::message::Warning;
use crate::tools::import::ImportOptions;
use crate::tools::import::crop::Blots;

/// For what `effort` does not foresee.
const TIME_LIMIT: Duration = Duration::from_secs(30);

/// With fewer pixels across a node, an outline comes out jagged.
const SMOOTH: f32 = 2.0;
/// With fewer, a thin line may fade away and leave the shape in pieces.
const FINE: f32 = 8.0;
/// A shape that is a dot on its page is found first, and only then measured.
const CLOSER_LOOKS: usize = 2;

pub(super) fn silhouette(
    bytes: &[u8],
    options: &ImportOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Silhouette> {
    let (bytes, own_options) = (bytes.to_vec(), options.clone());
    let drawn = deadline::within(TIME_LIMIT, &options.progress, move || {
        let mut warnings = Vec::new();
        let tree = tree::parse(&bytes, &mut warnings);
        let found =
            tree.and_then(|(tree, page)| find_shape(&tree, page, &own_options, &mut warnings));
        (found, warnings)
    })?;
    let (found, more) = drawn.ok_or_else(|| {
        effort::refusal(&format!(
            "it was not ready after {} seconds",
            TIME_LIMIT.as_secs()
        ))
    })?;
    warnings.extend(more);
    found
}

fn cannot_apply(what: impl Display) -> Error {
    Error::input(format_args!(
        "the SVG uses {}, which cannot be drawn as a browser would; save the picture as PNG",
        shortened(what)
    ))
}

/// A file's text must not flood or steer the terminal.
fn shortened(text: impl Display) -> String {
    let text = text.to_string().replace(char::is_control, " ");
    text.chars().take(120).collect()
}

/// Draws the page, and then the shape's part of it if that is too small.
fn find_shape(
    tree: &usvg::Tree,
    page: Rect,
    options: &ImportOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Silhouette> {
    let mut view = View::draw(tree, page, options)?;
    for _ in 0..CLOSER_LOOKS {
        options.progress.stop_if_cancelled()?;
        let shape = view
            .shape
            .unwrap_or_else(|| tree.root().abs_stroke_bounding_box().unwrap_or(page));
        let pixels_a_node = shape.width() * view.scale / options.nodes_across() as f32;
        let is_smooth = view.shape.is_some() && pixels_a_node >= SMOOTH;
        // The margin shows the ground that the shape lies on.
        let margin = longer_side(shape) / 20.0 + 2.0 / view.scale;
        let Some(part) = shape
            .outset(margin, margin)
            .and_then(|part| part.intersect(&page))
        else {
            break;
        };
        let is_good = is_smooth && (view.blots == 1 || pixels_a_node >= FINE);
        if is_good || 1.5 * longer_side(part) > longer_side(view.part) {
            break;
        }
        match View::draw(tree, part, options) {
            Ok(closer) if !is_smooth || closer.blots < view.blots => view = closer,
            Err(why) if !is_smooth => {
                warnings.push(Warning::new(format_args!(
                    "the shape is small on its page, and may come out jagged, since close up {why}"
                )));
                break;
            }
            _ => break,
        }
    }
    Ok(view.silhouette)
}

/// A part of the page, drawn.
struct View {
    part: Rect,
    /// Pixels to a unit of the page.
    scale: f32,
    silhouette: Silhouette,
    /// Where on the page the shape is.
    shape: Option<Rect>,
    blots: usize,
}

impl View {
    fn draw(tree: &usvg::Tree, part: Rect, options: &ImportOptions) -> Result<Self> {
        let scale =
            (10.0 * options.nodes_across() as f32).clamp(1500.0, 6000.0) / longer_side(part);
        let [across, down] = [part.width(), part.height()]
            .map(|side| (side * scale).floor().clamp(1.0, 6000.0) as u32);
        let transform = Transform::from_scale(scale, scale).pre_translate(-part.x(), -part.y());
        effort::check_drawing(tree, transform, [across, down])?;
        let mut pixmap = Pixmap::new(across, down).ok_or_else(no_size)?;
        resvg::render(tree, transform, &mut pixmap.as_mut());
        let silhouette = levels::silhouette(&pixmap, false, options.invert);
        let blots = Blots::of(&silhouette.mask);
        let shape = blots.crop(options).and_then(|crop| {
            let [x, y, width, height] = [crop.left, crop.top, crop.width(), crop.height()]
                .map(|pixels| pixels as f32 / scale);
            Rect::from_xywh(part.x() + x, part.y() + y, width, height)
        });
        Ok(Self {
            part,
            scale,
            silhouette,
            shape,
            blots: blots.count(),
        })
    }
}

fn longer_side(rectangle: Rect) -> f32 {
    rectangle.width().max(rectangle.height())
}

fn no_size() -> Error {
    Error::input("the picture has no size")
}
