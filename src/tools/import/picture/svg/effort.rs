//! Refuses an SVG that would take too long, before the work starts.
//!
//! A few lines can ask for hours of it, and the library that draws cannot be interrupted. So each of
//! its stages is estimated beforehand. The estimates count work, and are the same on every machine.

use resvg::tiny_skia::{Point, Rect, Transform};
use resvg::usvg::filter::Kind;
use resvg::usvg::{self, Group, ImageKind, Node, Paint, roxmltree};
use rustc_hash::FxHashMap;

use crate::base::error::{Error, Result};

/// The size of a document in bytes, with everything that it repeats written out.
const MAX_EXPANDED: f64 = 128e6;
/// An element is as much work as this many bytes of a path.
const ELEMENT_BYTES: f64 = 200.0;
/// A letter is as much, and more for each span and each other letter of its text.
const LETTER_BYTES: f64 = 1000.0;
const LETTER_BYTES_PER_SPAN: f64 = 50.0;
const LETTER_BYTES_PER_LETTER: f64 = 0.2;
const MAX_DEPTH: usize = usvg::DEFAULT_MAX_DEPTH as usize;

/// The work of drawing. This and the costs below are in roughly a nanosecond each.
const MAX_WORK: f64 = 1e10;
const PER_SHAPE: f64 = 2000.0;
const PER_SEGMENT: f64 = 200.0;
const PER_CROSSING: f64 = 10.0;
const PER_PIXEL_OF_OUTLINE: f64 = 40.0;
const PER_PIXEL_OF_COLOUR: f64 = 1.0;
const PER_PIXEL_OF_LAYER: f64 = 20.0;
const PER_PIXEL_OF_FILTER: f64 = 40.0;

pub(super) fn refusal(why: &str) -> Error {
    Error::input(format_args!(
        "the SVG is too complex to draw within the limit on time: {why}; simplify it, or save it as PNG"
    ))
}

pub(super) fn check_expanded(bytes: f64) -> Result<()> {
    if bytes > MAX_EXPANDED {
        return Err(refusal(
            "it has too many elements, once its copies, markers, styles and text are applied",
        ));
    }
    Ok(())
}

pub(super) fn check_depth(depth: usize) -> Result<()> {
    if depth > MAX_DEPTH {
        return Err(refusal("its elements are nested too deeply"));
    }
    Ok(())
}

/// The parser writes out each reference to an entity, which may be as long as its declaration.
pub(super) fn check_entities(text: &str) -> Result<()> {
    let longest = text.split("<!ENTITY").skip(1).filter_map(|declaration| {
        let quoted = &declaration[declaration.find(['"', '\''])?..];
        quoted[1..].find(&quoted[..1])
    });
    check_expanded(longest.max().unwrap_or(0) as f64 * text.matches('&').count() as f64)
}

/// The size of a document with all written out, if that is within the limit.
pub(super) fn expanded(document: &roxmltree::Document) -> Result<f64> {
    let elements = || document.descendants().filter(roxmltree::Node::is_element);
    let mut expansion = Expansion {
        by_id: elements()
            .filter_map(|it| Some((it.attribute("id")?, it)))
            .collect(),
        sizes: FxHashMap::default(),
    };
    let sheets = elements().filter(|element| element.tag_name().name() == "style");
    let rules: usize = sheets
        .filter_map(|sheet| Some(sheet.text()?.matches('{').count()))
        .sum();
    // Each rule of a style sheet is tried on each element.
    let styling = rules as f64 * elements().count() as f64 / 2.0;
    let size = styling + expansion.size(document.root_element(), 0)?;
    check_expanded(size).map(|()| size)
}

struct Expansion<'a> {
    by_id: FxHashMap<&'a str, roxmltree::Node<'a, 'a>>,
    sizes: FxHashMap<roxmltree::NodeId, f64>,
}

impl<'a> Expansion<'a> {
    fn size(&mut self, element: roxmltree::Node<'a, 'a>, depth: usize) -> Result<f64> {
        if let Some(&known) = self.sizes.get(&element.id()) {
            return Ok(known);
        }
        check_depth(depth)?;
        // An element that refers to itself is not drawn again.
        self.sizes.insert(element.id(), 0.0);
        let mut size = ELEMENT_BYTES;
        if element.tag_name().name() == "text" {
            let spans = element.descendants().filter(roxmltree::Node::is_text);
            let letters: usize = spans
                .clone()
                .filter_map(|it| Some(it.text()?.trim().chars().count()))
                .sum();
            let [letters, spans] = [letters, spans.count()].map(|it| it as f64);
            let shared = spans * LETTER_BYTES_PER_SPAN + letters * LETTER_BYTES_PER_LETTER;
            size += letters * (LETTER_BYTES + shared);
        }
        for attribute in element.attributes() {
            // An embedded picture is quick to unpack, and its pixels have a limit of their own.
            let is_picture = attribute.value().starts_with("data:");
            size += attribute.value().len() as f64 / if is_picture { 10.0 } else { 1.0 };
            for id in references(attribute) {
                if let Some(&target) = self.by_id.get(id)
                    && let Some(copies) = copies(element, target)
                {
                    size += copies * self.size(target, depth + 1)?;
                }
            }
        }
        for child in element.children().filter(roxmltree::Node::is_element) {
            size += self.size(child, depth + 1)?;
        }
        check_expanded(size)?;
        self.sizes.insert(element.id(), size);
        Ok(size)
    }
}

/// The names in `href="#name"` or in `url(#name)`.
fn references<'a>(attribute: roxmltree::Attribute<'a, 'a>) -> impl Iterator<Item = &'a str> {
    let link = attribute
        .value()
        .strip_prefix('#')
        .filter(|_| attribute.name() == "href");
    let urls = attribute.value().split("url(").skip(1);
    let names = urls.filter_map(|url| url.split_once('#')?.1.split([')', '"', '\'']).next());
    link.into_iter().chain(names)
}

/// How often an element draws the one that it refers to, if it does.
fn copies(element: roxmltree::Node, target: roxmltree::Node) -> Option<f64> {
    let outline = element.attribute("d").or(element.attribute("points"));
    let is_on_every_vertex = element.attributes().any(|attribute| {
        ["marker", "marker-mid"].contains(&attribute.name())
            || attribute.value().contains("marker-mid:url")
    });
    match target.tag_name().name() {
        "marker" if is_on_every_vertex => outline.map(vertices),
        "marker" | "mask" | "clipPath" | "pattern" => Some(1.0),
        _ => (element.tag_name().name() == "use").then_some(1.0),
    }
}

fn vertices(outline: &str) -> f64 {
    let numbers = outline.split(|letter: char| !letter.is_ascii_digit() && letter != '.');
    numbers.filter(|number| !number.is_empty()).count() as f64 / 2.0
}

pub(super) fn check_drawing(tree: &usvg::Tree, transform: Transform, size: [u32; 2]) -> Result<()> {
    let mut estimate = Estimate {
        size: size.map(f64::from),
        work: 0.0,
    };
    estimate.group(tree.root(), transform, 1.0)
}

/// Follows the renderer through a tree, and stops at the limit.
struct Estimate {
    /// Of the picture, in pixels.
    size: [f64; 2],
    work: f64,
}

impl Estimate {
    fn add(&mut self, work: f64, what: &str) -> Result<()> {
        self.work += work;
        if self.work > MAX_WORK {
            return Err(refusal(&format!("its {what} are too many or too large")));
        }
        Ok(())
    }

    /// In pixels, on a canvas of `reach` times the picture's sides.
    fn area(&self, bounds: Option<Rect>, transform: Transform, reach: f64) -> f64 {
        bounds
            .and_then(|it| it.transform(transform))
            .map_or(0.0, |bounds| {
                f64::from(bounds.width()).min(reach * self.size[0])
                    * f64::from(bounds.height()).min(reach * self.size[1])
            })
    }

    fn group(&mut self, group: &Group, outer: Transform, mut reach: f64) -> Result<()> {
        let transform = outer.pre_concat(group.transform());
        self.add(PER_SEGMENT, "groups")?;
        if group.should_isolate() {
            // The renderer lets a layer extend beyond the picture.
            reach = 5.0;
            let bounds = group.layer_bounding_box().map(|it| it.to_rect());
            let layer = self.area(bounds, transform, reach);
            let add_layer = |estimate: &mut Self| {
                estimate.add(
                    PER_SHAPE + layer * PER_PIXEL_OF_LAYER,
                    "layers, clips and masks",
                )
            };
            add_layer(self)?;
            let clips = std::iter::successors(group.clip_path(), |clip| clip.clip_path());
            let masks = std::iter::successors(group.mask(), |mask| mask.mask());
            let clips = clips.map(|clip| (clip.root(), transform.pre_concat(clip.transform())));
            for (root, transform) in clips.chain(masks.map(|mask| (mask.root(), transform))) {
                add_layer(self)?;
                self.group(root, transform, reach)?;
            }
            for primitive in group
                .filters()
                .iter()
                .flat_map(|filter| filter.primitives())
            {
                let passes = passes(primitive.kind(), scale(transform));
                self.add(PER_SHAPE + layer * passes * PER_PIXEL_OF_FILTER, "filters")?;
                if let Kind::Image(image) = primitive.kind() {
                    self.group(image.root(), transform, reach)?;
                }
            }
        }
        group.children().iter().try_for_each(|child| match child {
            Node::Group(inner) => self.group(inner, transform, reach),
            Node::Path(path) => self.path(path, transform, reach),
            Node::Image(image) => self.image(image, transform, reach),
            Node::Text(text) => {
                super::fonts::check_glyphs(text)?;
                self.group(text.flattened(), transform, reach)
            }
        })
    }

    fn image(&mut self, image: &usvg::Image, transform: Transform, reach: f64) -> Result<()> {
        if let ImageKind::SVG(tree) = image.kind() {
            let layer = reach * self.size[0] * self.size[1];
            self.add(layer * PER_PIXEL_OF_LAYER, "embedded pictures")?;
            return self.group(tree.root(), transform, reach);
        }
        let own = f64::from(image.size().width() * image.size().height());
        let drawn = self.area(image.size().to_rect(0.0, 0.0), transform, reach);
        self.add(
            PER_SHAPE + own * PER_PIXEL_OF_LAYER + drawn * PER_PIXEL_OF_FILTER,
            "embedded pictures",
        )
    }

    fn path(&mut self, path: &usvg::Path, transform: Transform, reach: f64) -> Result<()> {
        let (points, scale) = (path.data().points(), scale(transform));
        // The renderer's fixed-point numbers would overflow.
        if points
            .iter()
            .any(|it| f64::from(it.x.abs().max(it.y.abs())) * scale > 2e9)
        {
            return Err(Error::input(
                "the SVG has a shape that is millions of times as large as its page",
            ));
        }
        let longest = reach * (self.size[0] + self.size[1]);
        let lengths = || {
            points
                .windows(2)
                .map(|ends| f64::from(Point::distance(&ends[0], ends[1])))
        };
        let outline: f64 = lengths().map(|length| (length * scale).min(longest)).sum();
        let area = self.area(path.stroke_bounding_box(), transform, reach);
        // An outline that is long for its area crosses itself, and the renderer sorts the crossings.
        let crossings = (outline * outline / area.max(1.0)).min((points.len() as f64).powi(2));
        let tracing = PER_SHAPE
            + points.len() as f64 * PER_SEGMENT
            + outline * PER_PIXEL_OF_OUTLINE
            + crossings * PER_CROSSING;
        if let Some(fill) = path.fill() {
            self.add(tracing, "shapes")?;
            self.paint(fill.paint(), area, transform)?;
        }
        if let Some(stroke) = path.stroke() {
            let width = f64::from(stroke.width().get()) * scale;
            let dashes = stroke.dasharray().map_or(0.0, |pattern| {
                lengths().sum::<f64>() * pattern.len() as f64
                    / f64::from(pattern.iter().sum::<f32>())
            });
            // The renderer drops a line of more than a million dashes.
            let per_dash = PER_SEGMENT + width.min(longest) * PER_PIXEL_OF_OUTLINE;
            self.add(
                2.0 * tracing + dashes.min(2e6) * per_dash,
                "lines and dashes",
            )?;
            self.paint(
                stroke.paint(),
                area.min((outline + width) * width),
                transform,
            )?;
        }
        Ok(())
    }

    fn paint(&mut self, paint: &Paint, area: f64, transform: Transform) -> Result<()> {
        let shaded = |stops: usize| area * (PER_PIXEL_OF_LAYER + stops as f64) / 2.0;
        match paint {
            Paint::Color(_) => self.add(area * PER_PIXEL_OF_COLOUR, "shapes"),
            Paint::LinearGradient(it) => self.add(shaded(it.stops().len()), "gradients"),
            Paint::RadialGradient(it) => self.add(shaded(it.stops().len()), "gradients"),
            Paint::Pattern(pattern) => {
                let transform = transform.pre_concat(pattern.transform());
                let tile = self.area(Some(pattern.rect().to_rect()), transform, f64::INFINITY);
                self.add((area + tile) * PER_PIXEL_OF_LAYER, "patterns")?;
                self.group(pattern.root(), transform, 5.0)
            }
        }
    }
}

fn scale(transform: Transform) -> f64 {
    let (across, down) = transform.get_scale();
    across.max(down).into()
}

/// How many simple filters this one is worth.
fn passes(filter: &Kind, scale: f64) -> f64 {
    match filter {
        Kind::Morphology(it) => {
            let side = |radius: f32| 2.0 * (f64::from(radius) * scale).ceil();
            1.0 + side(it.radius_x().get()) * side(it.radius_y().get()) / 20.0
        }
        Kind::ConvolveMatrix(it) => 1.0 + it.matrix().data().len() as f64 / 5.0,
        Kind::Turbulence(it) => 1.0 + 3.0 * f64::from(it.num_octaves()),
        Kind::Merge(it) => it.inputs().len() as f64,
        Kind::GaussianBlur(_) | Kind::DropShadow(_) => 2.0,
        Kind::DiffuseLighting(_) | Kind::SpecularLighting(_) => 3.0,
        _ => 1.0,
    }
}
