//! Finds the declarations that apply to an element, on a screen with a light theme.

use cssparser::{Parser, Token};
use resvg::usvg::roxmltree::Node;
use simplecss::{AttributeOperator, PseudoClass, Selector};

use super::css::{self, Declaration, Item};
use super::{cannot_apply, values};
use crate::base::error::Result;

/// `simplecss` lacks `:root`, so it is asked for as an attribute, which has the same specificity.
const ROOT: &str = "is-the-root";

/// The text of all `style` elements, each apart, since one may leave a block open.
pub(super) fn texts(root: Node) -> Vec<String> {
    let sheets = root.descendants().filter(|it| {
        it.tag_name().name() == "style"
            && it
                .attribute("type")
                .is_none_or(|it| it.is_empty() || it == "text/css")
    });
    let text = |sheet: Node| {
        let parts = sheet
            .children()
            .filter(Node::is_text)
            .filter_map(|it| it.text());
        let text = String::from_iter(parts).replace(":root", &format!("[{ROOT}]"));
        match sheet.attribute("media") {
            Some(media) => format!("@media {media} {{{text}}}"),
            None => text,
        }
    };
    sheets.map(text).collect()
}

#[derive(Default)]
pub(super) struct Sheet<'a> {
    /// The weakest first.
    rules: Vec<(Selector<'a>, std::rc::Rc<[Declaration<'a>]>)>,
    pub has_import: bool,
}

impl<'a> Sheet<'a> {
    pub(super) fn new(root: Node, texts: &'a [String]) -> Result<Self> {
        let mut sheet = Self::default();
        for text in texts {
            sheet.add(root, &css::sheet(text))?;
        }
        sheet.rules.sort_by_key(|rule| rule.0.specificity());
        Ok(sheet)
    }

    fn add(&mut self, root: Node, items: &[Item<'a>]) -> Result<()> {
        for item in items {
            match item {
                Item::Rule(selectors, body) if matters(body) => {
                    let own = body.iter().map(|item| match item {
                        Item::Declaration(declaration) => Ok(*declaration),
                        _ => Err(cannot_apply("nested rules in a style sheet")),
                    });
                    let own: std::rc::Rc<[_]> = own.collect::<Result<_>>()?;
                    // An SVG's elements have no pseudo-elements.
                    for text in selectors.iter().filter(|it| !it.contains("::")) {
                        match Selector::parse(text) {
                            Some(selector) => self.rules.push((selector, own.clone())),
                            None if !may_match(root, text) => {}
                            None => {
                                return Err(cannot_apply(format_args!("the selector `{text}`")));
                            }
                        }
                    }
                }
                Item::At(name, ..) if name == "import" => self.has_import = true,
                Item::At(name, condition, body) if matters(body) => match holds(name, condition) {
                    Some(true) => self.add(root, body)?,
                    Some(false) => {}
                    None if !may_apply(root, body) => {}
                    None => return Err(cannot_apply(format_args!("`@{name} {condition}`"))),
                },
                _ => {}
            }
        }
        Ok(())
    }

    /// The weakest first.
    pub(super) fn declarations(&self, element: Node<'a, 'a>) -> Vec<Declaration<'a>> {
        let rules = self
            .rules
            .iter()
            .filter(|rule| rule.0.matches(&Element(element)));
        let mut all = Vec::from_iter(rules.flat_map(|rule| rule.1.iter().copied()));
        all.extend(css::declarations(element.attribute("style").unwrap_or("")));
        all.sort_by_key(|it| it.is_important);
        all
    }
}

/// A shared style sheet has many rules for what this picture lacks.
fn may_apply(root: Node, items: &[Item]) -> bool {
    items.iter().any(|item| match item {
        Item::Declaration(_) => true,
        Item::Rule(selectors, _) => selectors.iter().any(|it| may_match(root, it)),
        Item::At(_, _, body) => may_apply(root, body),
    })
}

/// False if it needs a tag, a class, an id or a part of a value that no element has.
fn may_match(root: Node, selector: &str) -> bool {
    let has = |part: &str| {
        let mut values = root.descendants().flat_map(|it| it.attributes());
        values.any(|it| it.value().contains(part))
    };
    let (mut input, mut before) = (Parser::new(selector), Token::Comma);
    while let Ok(token) = input.next().cloned() {
        let is_there = match (&before, &token) {
            (Token::Colon, _) => true,
            (Token::Delim('.'), Token::Ident(name)) | (_, Token::IDHash(name)) => has(name),
            (_, Token::Ident(tag)) => root.descendants().any(|it| it.tag_name().name() == &**tag),
            (_, Token::SquareBracketBlock) => {
                let value = input.parse_nested_block(|inner| {
                    let last = std::iter::from_fn(|| inner.next().cloned().ok()).last();
                    css::Parsed::Ok(last)
                });
                !matches!(value, Ok(Some(Token::QuotedString(part))) if !has(&part))
            }
            _ => true,
        };
        if !is_there {
            return false;
        }
        before = token;
    }
    true
}

fn matters(items: &[Item]) -> bool {
    items.iter().any(|item| match item {
        Item::Declaration(it) => values::matters(&it.name.to_ascii_lowercase()),
        Item::Rule(_, body) | Item::At(_, _, body) => matters(body),
    })
}

/// Whether the body of an at-rule applies, if that is known.
fn holds(name: &str, condition: &str) -> Option<bool> {
    let condition = condition
        .to_ascii_lowercase()
        .replace(char::is_whitespace, "");
    match (
        name,
        condition
            .trim_start_matches("only")
            .trim_start_matches("screenand"),
    ) {
        ("media", "" | "all" | "screen" | "(prefers-color-scheme:light)") => Some(true),
        ("media", "print" | "(prefers-color-scheme:dark)" | "(prefers-reduced-motion:reduce)") => {
            Some(false)
        }
        ("supports", condition) => Some(!condition.starts_with("not")),
        ("media" | "layer" | "container" | "scope", _) => None,
        _ => Some(false),
    }
}

struct Element<'a>(Node<'a, 'a>);

impl simplecss::Element for Element<'_> {
    fn parent_element(&self) -> Option<Self> {
        self.0.parent_element().map(Self)
    }

    fn prev_sibling_element(&self) -> Option<Self> {
        self.0.prev_sibling_element().map(Self)
    }

    fn has_local_name(&self, name: &str) -> bool {
        self.0.tag_name().name() == name
    }

    fn attribute_matches(&self, name: &str, operator: AttributeOperator) -> bool {
        match name {
            ROOT => self.0.parent_element().is_none(),
            _ => self
                .0
                .attribute(name)
                .is_some_and(|it| operator.matches(it)),
        }
    }

    fn pseudo_class_matches(&self, class: PseudoClass) -> bool {
        class == PseudoClass::FirstChild && self.0.prev_sibling_element().is_none()
    }
}
