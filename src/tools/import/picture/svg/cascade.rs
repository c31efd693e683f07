//! Decides an element's attributes, from those that it has and from its CSS.

use std::collections::BTreeMap;

use resvg::usvg::roxmltree::{self, Node};

use super::cannot_apply;
use super::css::{self, Scope};
use super::values::{self, Kind, Value};
use crate::base::error::Result;

pub(super) type Attributes = BTreeMap<String, String>;

const XLINK: &str = "http://www.w3.org/1999/xlink";

/// The last list in `scope` is the element's own.
pub(super) fn attributes(
    element: Node,
    scope: &Scope,
    warn: &mut dyn FnMut(String),
) -> Result<Attributes> {
    let tag = element.tag_name().name();
    let is_shape = ["rect", "circle", "ellipse", "image", "path"].contains(&tag);
    let mut cascade = Cascade::default();
    for attribute in element.attributes() {
        let (name, value) = (attribute.name(), attribute.value());
        let is_property = match values::kind(name) {
            Some(Kind::Geometry) => is_shape,
            // The attribute has a syntax of its own.
            Some(Kind::Transform) => value.contains("var("),
            Some(Kind::Outline | Kind::Unsupported) | None => false,
            // A browser takes these from CSS alone.
            _ if ["isolation", "mix-blend-mode", "font-kerning"].contains(&name) => continue,
            Some(_) => true,
        };
        match (attribute.namespace(), name) {
            // Browsers ignore `requiredFeatures`, and so hide draw.io's "Text is not SVG".
            (None, "style" | "class" | "requiredFeatures") => {}
            (None, _) if is_property => cascade.declare(name, value, scope, |_| true)?,
            (None, _) => cascade.set(name, value),
            (Some(XLINK), "href") if !cascade.attributes.contains_key(name) => {
                cascade.set(name, value)
            }
            (Some(roxmltree::NS_XML_URI), "space") => cascade.set("xml:space", value),
            _ => {}
        }
    }
    for declaration in scope.last().into_iter().flatten() {
        let name = declaration.name.to_ascii_lowercase();
        if name.starts_with("animation") && !declaration.value.starts_with("none") {
            warn(super::plain::ANIMATED.into());
        }
        let applies = |kind| match kind {
            Kind::Geometry => is_shape || (tag == "svg" && declaration.value.ends_with("px")),
            _ => true,
        };
        if values::matters(&name) && !name.starts_with("--") {
            cascade.declare(&name, declaration.value, scope, applies)?;
        }
    }
    for (name, value) in cascade.beyond {
        // Whoever writes a new kind of colour puts a like one before it, for older programs.
        if values::kind(&name) != Some(Kind::Colour) || !cascade.attributes.contains_key(&name) {
            return Err(cannot_apply(format_args!("`{name}: {value}`")));
        }
        warn(format!(
            "a colour for `{name}` cannot be read, so the one before it is taken"
        ));
    }
    Ok(cascade.attributes)
}

#[derive(Default)]
struct Cascade {
    attributes: Attributes,
    /// What would win in a browser, and cannot be applied.
    beyond: Attributes,
}

impl Cascade {
    fn set(&mut self, name: &str, value: &str) {
        self.beyond.remove(name);
        match value {
            "" if values::kind(name).is_some() => self.attributes.remove(name),
            _ => self.attributes.insert(name.into(), value.into()),
        };
    }

    fn declare(
        &mut self,
        name: &str,
        written: &str,
        scope: &Scope,
        applies: impl Fn(Kind) -> bool,
    ) -> Result<()> {
        let value = css::resolved(written, scope).ok_or_else(|| {
            cannot_apply(format_args!(
                "`{name}: {written}`, whose variables never end"
            ))
        })?;
        for (name, value) in values::longhands(name, &value) {
            let Some(kind) = values::kind(name).filter(|&it| applies(it)) else {
                continue;
            };
            match if value.is_empty() {
                Value::Invalid
            } else {
                values::read(name, kind, value)
            } {
                Value::Read(text) => self.set(name, &text),
                // A browser learns too late that this is invalid to go back to the one before.
                Value::Invalid if written.contains("var(") => self.set(name, ""),
                Value::Invalid => {}
                Value::Beyond => drop(self.beyond.insert(name.into(), value.into())),
            }
        }
        Ok(())
    }
}
