//! Applies the properties that depend on an element's size or scale, which a first drawing gives.

use resvg::usvg::{Group, Node};
use rustc_hash::FxHashMap;
use svgtypes::{Length, LengthUnit, TransformOrigin};

use super::cannot_apply;
use super::cascade::Attributes;
use crate::base::error::Result;

pub(super) type Measures<'a> = FxHashMap<&'a str, &'a Node>;

pub(super) const FIXED_STROKE: &str = "`vector-effect: non-scaling-stroke`";
const OWN_BOX: &str = "`transform-box`";

pub(super) fn collect<'a>(group: &'a Group, measures: &mut Measures<'a>) {
    for node in group.children() {
        measures.insert(node.id(), node);
        if let Node::Group(inner) = node {
            collect(inner, measures);
        }
    }
}

/// Those that an element has.
pub(super) fn properties(
    tag: &str,
    attributes: &Attributes,
) -> impl Iterator<Item = &'static str> + use<> {
    let get = |name| attributes.get(name).map(String::as_str);
    let is_fixed = get("vector-effect") == Some("non-scaling-stroke")
        && get("stroke") != Some("none")
        && !["g", "svg", "image"].contains(&tag);
    let is_boxed =
        get("transform").is_some() && get("transform-box").is_some_and(|it| it != "view-box");
    is_fixed
        .then_some(FIXED_STROKE)
        .into_iter()
        .chain(is_boxed.then_some(OWN_BOX))
}

pub(super) fn apply(property: &str, node: &Node, attributes: &mut Attributes) -> Result<()> {
    if property == OWN_BOX {
        let bounds = match &*attributes["transform-box"] {
            "fill-box" | "content-box" => node.bounding_box(),
            _ => node.stroke_bounding_box(),
        };
        let origin = attributes.get("transform-origin").map_or("0 0", |it| it);
        let (Some(bounds), Ok(origin)) = (bounds, origin.parse::<TransformOrigin>()) else {
            return Ok(());
        };
        let offset = |length: Length, side: f32| match length.unit {
            LengthUnit::Percent => Ok(length.number as f32 / 100.0 * side),
            LengthUnit::None | LengthUnit::Px => Ok(length.number as f32),
            _ => Err(cannot_apply(property)),
        };
        let x = bounds.x() + offset(origin.x_offset, bounds.width())?;
        let y = bounds.y() + offset(origin.y_offset, bounds.height())?;
        attributes.insert("transform-origin".into(), format!("{x}px {y}px"));
        return Ok(());
    }
    let Node::Path(path) = node else {
        return Err(cannot_apply(format_args!("{property} on text or a copy")));
    };
    let Some(stroke) = path.stroke() else {
        return Ok(());
    };
    let it = path.abs_transform();
    let (across, down) = (it.sx.hypot(it.ky), it.kx.hypot(it.sy));
    let scale = (it.sx * it.sy - it.kx * it.ky).abs().sqrt();
    // One width serves both ways if that is out by far less than a node.
    let size = node
        .abs_bounding_box()
        .map_or(0.0, |it| it.width().max(it.height()));
    let error = stroke.width().get() * (across.max(down) / scale - 1.0);
    if across.max(down) > 1.02 * scale && error > size / 400.0 {
        return Err(cannot_apply(format_args!(
            "{property} on a stretched shape"
        )));
    }
    for (name, lengths) in [
        ("stroke-width", &[stroke.width().get()][..]),
        ("stroke-dashoffset", &[stroke.dashoffset()]),
        ("stroke-dasharray", stroke.dasharray().unwrap_or(&[0.0])),
    ] {
        let scaled = lengths.iter().map(|length| (length / scale).to_string());
        attributes.insert(name.into(), Vec::from_iter(scaled).join(" "));
    }
    Ok(())
}
