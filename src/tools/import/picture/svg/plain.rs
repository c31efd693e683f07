//! Writes an SVG anew without CSS, of which the renderer knows too little, and refuses what would be
//! drawn otherwise than in a browser.

use std::collections::BTreeSet;

use resvg::usvg::roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cascade::{self, Attributes};
use super::css::{self, Declaration};
use super::measured::{self, Measures};
use super::sheet::{self, Sheet};
use super::{cannot_apply, effort};
use crate::base::error::Result;

pub(super) const ANIMATED: &str = "the SVG is animated, and is drawn without its animation";
pub(super) const LINKED: &str = "an image or other file that the SVG links to is not opened; embed it, or save the picture as PNG";
const SVG: &str = "http://www.w3.org/2000/svg";

#[derive(Default)]
pub(super) struct Plain {
    pub text: String,
    pub warnings: BTreeSet<String>,
    /// It has to be written again, with the measures of this version.
    pub needs_measures: bool,
}

pub(super) fn write(root: Node, measures: &Measures) -> Result<Plain> {
    let texts = sheet::texts(root);
    let uses = root
        .descendants()
        .filter(|it| it.tag_name().name() == "use");
    let links = uses
        .flat_map(|it| it.attributes())
        .filter(|it| it.name() == "href");
    let mut writer = Writer {
        sheet: Sheet::new(root, &texts)?,
        measures,
        by_id: (root.descendants().rev())
            .filter_map(|it| Some((it.attribute("id")?, it)))
            .collect(),
        used: links
            .filter_map(|it| it.value().strip_prefix('#'))
            .collect(),
        scope: Vec::new(),
        copies: String::new(),
        plain: Plain::default(),
    };
    if writer.sheet.has_import {
        writer.warn(LINKED);
    }
    writer.element(root, Place::default())?;
    Ok(writer.plain)
}

struct Writer<'a> {
    sheet: Sheet<'a>,
    measures: &'a Measures<'a>,
    by_id: FxHashMap<&'a str, Node<'a, 'a>>,
    /// What `use` elements refer to.
    used: FxHashSet<&'a str>,
    scope: Vec<Vec<Declaration<'a>>>,
    /// What `use` elements refer to, once for each that has variables to pass on.
    copies: String,
    plain: Plain,
}

/// What an element has from its ancestors.
#[derive(Clone, Copy, Default)]
struct Place {
    is_hidden: bool,
    /// It is drawn elsewhere too, or only there.
    is_template: bool,
    is_copy: bool,
    is_dashed: bool,
}

impl<'a> Writer<'a> {
    fn warn(&mut self, text: &str) {
        self.plain.warnings.insert(text.into());
    }

    fn element(&mut self, element: Node<'a, 'a>, mut place: Place) -> Result<()> {
        let tag = element.tag_name().name();
        if element.tag_name().namespace().is_some_and(|it| it != SVG)
            || ["style", "metadata"].contains(&tag)
        {
            return Ok(());
        }
        effort::check_depth(self.scope.len())?;
        effort::check_expanded((self.plain.text.len() + self.copies.len()) as f64)?;
        self.scope.push(self.sheet.declarations(element));
        let mut attributes = match self.attributes(element, &mut place) {
            Err(_) if place.is_hidden && !place.is_template => Attributes::new(),
            other => other?,
        };
        if tag == "use" {
            self.pass_variables(&mut attributes, place)?;
        }
        let is_root = self.scope.len() == 1;
        if is_root {
            attributes.insert("xmlns".into(), SVG.into());
            attributes
                .entry("font-family".into())
                .or_insert("serif".into());
        }
        // The renderer takes these from a style alone.
        let styled = ["isolation", "mix-blend-mode", "font-kerning"]
            .map(|name| Some(format!("{name}:{};", attributes.remove(name)?)));
        attributes.insert("style".into(), styled.into_iter().flatten().collect());
        self.plain.text += &format!("<{tag}");
        for (name, value) in attributes
            .iter()
            .filter(|it| it.0 != "style" || !it.1.is_empty())
        {
            self.plain.text += &format!(" {name}=\"{}\"", escaped(value));
        }
        self.plain.text.push('>');
        for child in element.children().filter(|_| tag != "foreignObject") {
            if child.is_element() {
                self.element(child, place)?;
            } else if child.is_text() {
                self.plain.text += &escaped(child.text().unwrap_or(""));
            }
        }
        if is_root {
            self.plain.text += &format!("<defs>{}</defs>", self.copies);
        }
        self.plain.text += &format!("</{tag}>");
        self.scope.pop();
        Ok(())
    }

    fn attributes(&mut self, element: Node, place: &mut Place) -> Result<Attributes> {
        let tag = element.tag_name().name();
        place.is_template |= ["symbol", "marker", "pattern", "mask", "clipPath"].contains(&tag)
            || element
                .attribute("id")
                .is_some_and(|it| self.used.contains(it));
        let warn = &mut |text| _ = self.plain.warnings.insert(text);
        let mut attributes = cascade::attributes(element, &self.scope, warn)?;
        place.is_hidden |= attributes.get("display").is_some_and(|it| it == "none");
        if let Some(dashes) = attributes.get("stroke-dasharray") {
            place.is_dashed = dashes != "none";
        }
        // A browser takes the first with an id, and the renderer the last.
        let is_first = |id: &String| self.by_id.get(&**id) == Some(&element);
        if place.is_copy || !attributes.get("id").is_some_and(is_first) {
            attributes.remove("id");
        }
        if place.is_hidden && !place.is_template {
            return Ok(attributes);
        }
        self.check(element, &attributes, *place)?;
        self.follow_links(tag, &mut attributes)?;
        for property in measured::properties(tag, &attributes) {
            if place.is_template {
                return Err(cannot_apply(format_args!(
                    "{property} on a shape that is reused"
                )));
            }
            if property == measured::FIXED_STROKE
                && fits_its_window(element.document().root_element())
            {
                return Err(cannot_apply(format_args!(
                    "{property} without a width and height for the page"
                )));
            }
            self.plain.needs_measures = true;
            let id = attributes
                .entry("id".into())
                .or_insert_with(|| format!("measured:{}", element.id().get()));
            if let Some(node) = self.measures.get(&**id) {
                measured::apply(property, node, &mut attributes)?;
            }
        }
        Ok(attributes)
    }

    /// Where the renderer would follow a link otherwise than a browser does.
    fn follow_links(&self, tag: &str, attributes: &mut Attributes) -> Result<()> {
        let broken = attributes.iter().filter_map(|(name, value)| {
            let id = match &**name {
                "href" => value.strip_prefix('#')?,
                _ => svgtypes::FuncIRI::from_str(value).ok()?.0,
            };
            (!self.by_id.contains_key(id)).then(|| (name.clone(), id.to_string()))
        });
        for (name, id) in Vec::from_iter(broken) {
            if id.contains('%') {
                return Err(cannot_apply(format_args!("the encoded link `#{id}`")));
            } else if name == "filter" {
                attributes.remove(&name);
            }
        }
        let target = attributes
            .get("href")
            .and_then(|it| self.by_id.get(it.strip_prefix('#')?));
        let symbol = target.filter(|it| tag == "use" && it.tag_name().name() == "symbol");
        for side in ["width", "height"] {
            if let Some(length) = symbol.and_then(|it| it.attribute(side)) {
                attributes.entry(side.into()).or_insert(length.into());
            }
        }
        Ok(())
    }

    /// Finds what the renderer would leave out in silence.
    fn check(&mut self, element: Node, attributes: &Attributes, place: Place) -> Result<()> {
        let has_text = || {
            (element.descendants().filter(Node::is_text))
                .any(|it| it.text().is_some_and(|it| !it.trim().is_empty()))
        };
        let is_painted = |it: Node| {
            it.tag_name().name() == "img"
                || it
                    .attribute("style")
                    .is_some_and(|it| it.contains("background"))
        };
        match element.tag_name().name() {
            "foreignObject" if attributes.contains_key("requiredExtensions") => {}
            "foreignObject" if has_text() || element.descendants().any(is_painted) => {
                let is_choice = element
                    .parent()
                    .is_some_and(|it| it.tag_name().name() == "switch");
                if !is_choice || element.next_sibling_element().is_none() {
                    return Err(cannot_apply("HTML in a `foreignObject`"));
                }
                self.warn("the SVG has labels in HTML, and its plain stand-ins for them are drawn");
            }
            "flowRoot" if has_text() => {
                self.warn("flowed text is not drawn, as in a browser; convert it to paths")
            }
            "animate" | "animateTransform" | "animateMotion" | "set" => self.warn(ANIMATED),
            "script" => self.warn("the SVG's scripts are not run"),
            "use"
                if attributes
                    .get("href")
                    .is_some_and(|it| !it.starts_with('#')) =>
            {
                self.warn(LINKED)
            }
            "text" | "tspan"
                if css::inherited(&self.scope, "text-transform")
                    .is_some_and(|it| it.0 != "none") =>
            {
                return Err(cannot_apply("`text-transform`"));
            }
            _ if place.is_dashed && attributes.contains_key("pathLength") => {
                return Err(cannot_apply("`pathLength` on a dashed line"));
            }
            _ => {}
        }
        Ok(())
    }

    /// What a `use` draws has the variables of the `use`, so it needs a copy of its own.
    fn pass_variables(&mut self, attributes: &mut Attributes, place: Place) -> Result<()> {
        let has_own = self.scope[1..]
            .iter()
            .flatten()
            .any(|it| it.name.starts_with("--"));
        let target = attributes
            .get("href")
            .and_then(|it| self.by_id.get(it.strip_prefix('#')?));
        let Some(&target) = target.filter(|_| has_own) else {
            return Ok(());
        };
        let start = self.plain.text.len();
        self.element(
            target,
            Place {
                is_copy: true,
                ..place
            },
        )?;
        let (copy, id) = (
            self.plain.text.split_off(start),
            format!("copy:{}", self.copies.len()),
        );
        let tag = format!("<{}", target.tag_name().name());
        self.copies += &copy.replacen(&tag, &format!("{tag} id=\"{id}\""), 1);
        attributes.insert("href".into(), format!("#{id}"));
        Ok(())
    }
}

pub(super) fn has_no_size(root: Node) -> bool {
    ["width", "height"]
        .iter()
        .all(|&side| root.attribute(side).is_none_or(|it| it.ends_with('%')))
}

fn fits_its_window(root: Node) -> bool {
    root.has_attribute("viewBox") && has_no_size(root)
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}
