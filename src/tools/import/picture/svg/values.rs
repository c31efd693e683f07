//! Puts the value of a CSS property into a form that the renderer reads.

use cssparser::{ParseError, Parser, Token};
use svgtypes::{FilterValueListParser, FuncIRI, Length, LengthListParser, Paint};

use super::css::Parsed;

pub(super) enum Value {
    Read(String),
    /// A browser ignores it too.
    Invalid,
    /// A browser may apply it, and the renderer cannot.
    Beyond,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Colour,
    Length,
    /// A length that only shapes take from CSS.
    Geometry,
    Outline,
    Dashes,
    Link,
    Filter,
    Transform,
    OneOf(&'static [&'static str]),
    /// Left to the renderer.
    Plain,
    Unsupported,
}

/// `None` for a property that does not change a still picture.
pub(super) fn kind(name: &str) -> Option<Kind> {
    Some(match name {
        "fill" | "stroke" | "color" | "stop-color" | "flood-color" | "lighting-color"
        | "background-color" => Kind::Colour,
        "opacity" | "fill-opacity" | "stroke-opacity" | "stop-opacity" | "flood-opacity" => {
            Kind::Length
        }
        "stroke-width" | "stroke-dashoffset" | "stroke-miterlimit" => Kind::Length,
        "x" | "y" | "width" | "height" | "cx" | "cy" | "r" | "rx" | "ry" => Kind::Geometry,
        "d" => Kind::Outline,
        "stroke-dasharray" => Kind::Dashes,
        "clip-path" | "mask" | "marker-start" | "marker-mid" | "marker-end" => Kind::Link,
        "filter" => Kind::Filter,
        "transform" => Kind::Transform,
        "fill-rule" | "clip-rule" => Kind::OneOf(&["nonzero", "evenodd"]),
        "stroke-linecap" => Kind::OneOf(&["butt", "round", "square"]),
        "stroke-linejoin" => Kind::OneOf(&["miter", "round", "bevel"]),
        "visibility" => Kind::OneOf(&["visible", "hidden", "collapse"]),
        "text-anchor" => Kind::OneOf(&["start", "middle", "end"]),
        "display" | "overflow" | "paint-order" | "isolation" | "mix-blend-mode" | "mask-type" => {
            Kind::Plain
        }
        "transform-origin" | "transform-box" | "vector-effect" | "color-interpolation-filters" => {
            Kind::Plain
        }
        "shape-rendering" | "image-rendering" | "text-rendering" | "text-decoration" => Kind::Plain,
        "letter-spacing" | "word-spacing" | "white-space" | "writing-mode" | "direction" => {
            Kind::Plain
        }
        "alignment-baseline" | "dominant-baseline" | "baseline-shift" | "unicode-bidi" => {
            Kind::Plain
        }
        "translate" | "rotate" | "scale" | "offset-path" | "mask-image" | "-webkit-mask-image" => {
            Kind::Unsupported
        }
        _ if name.starts_with("font-") => Kind::Plain,
        _ => return None,
    })
}

pub(super) fn matters(name: &str) -> bool {
    kind(name).is_some()
        || name.starts_with("--")
        || [
            "font",
            "marker",
            "background",
            "color-scheme",
            "animation",
            "animation-name",
            "text-transform",
        ]
        .contains(&name)
}

/// The properties that a declaration sets, each with its value.
pub(super) fn longhands<'a>(name: &'a str, value: &'a str) -> Vec<(&'a str, &'a str)> {
    match name {
        "marker" => ["marker-start", "marker-mid", "marker-end"]
            .map(|it| (it, value))
            .into(),
        "background" if colour(value).is_some() => vec![("background-color", value)],
        "font" => svgtypes::FontShorthand::from_str(value).map_or(Vec::new(), |font| {
            vec![
                ("font-style", font.font_style.unwrap_or("normal")),
                ("font-variant", font.font_variant.unwrap_or("normal")),
                ("font-weight", font.font_weight.unwrap_or("normal")),
                ("font-stretch", font.font_stretch.unwrap_or("normal")),
                ("font-size", font.font_size),
                ("font-family", font.font_family),
            ]
        }),
        _ => vec![(name, value)],
    }
}

/// An empty result leaves the property unset.
pub(super) fn read(name: &str, kind: Kind, value: &str) -> Value {
    let lower = value.to_ascii_lowercase();
    let kept_if = |is_read: bool| is_read.then(|| value.to_string());
    let read = match (kind, &*lower) {
        (_, "unset" | "revert") | (Kind::Geometry, "auto") => Some(String::new()),
        (Kind::Transform | Kind::Unsupported, "none") => Some(String::new()),
        (_, "initial") => Some(initial(name).into()),
        (Kind::Transform | Kind::Geometry | Kind::Unsupported, "inherit") => return Value::Beyond,
        (_, "inherit") | (Kind::Dashes | Kind::Link | Kind::Filter, "none") => Some(lower.clone()),
        (Kind::Colour, "currentcolor") => Some("currentColor".into()),
        // These are for print, and no browser reads them.
        (Kind::Colour, _) if lower.contains("icc-color(") || lower.contains("device-cmyk(") => {
            return Value::Invalid;
        }
        (Kind::Colour, _) => colour(&lower)
            .or_else(|| kept_if(Paint::from_str(value).is_ok()))
            .or_else(|| (lower == "none").then(|| lower.clone())),
        (Kind::Length | Kind::Geometry, _) => lower.parse::<Length>().ok().map(|_| lower.clone()),
        (Kind::Dashes, _) => kept_if(LengthListParser::from(value).all(|it| it.is_ok())),
        (Kind::Link, _) => kept_if(FuncIRI::from_str(value).is_ok()),
        (Kind::Filter, _) => kept_if(FilterValueListParser::from(value).all(|it| it.is_ok())),
        (Kind::Outline, _) => outline(&mut Parser::new(value)).ok(),
        (Kind::Transform, _) => return transform(&lower),
        (Kind::OneOf(words), word) => words.contains(&word).then(|| lower.clone()),
        (Kind::Plain, _) if name == "font-family" || name.ends_with("-settings") => kept_if(true),
        (Kind::Plain, _) => (!may_be_css(&lower)).then(|| match &*lower {
            "none" | "hidden" => lower.clone(),
            _ => value.into(),
        }),
        (Kind::Unsupported, _) => return Value::Beyond,
    };
    match read {
        Some(text) => Value::Read(text),
        None if may_be_css(&lower) => Value::Beyond,
        None => Value::Invalid,
    }
}

/// Whether it has a function, or a unit that the renderer lacks.
fn may_be_css(value: &str) -> bool {
    let unit = value.rsplit_once(|it: char| it.is_ascii_digit());
    value.contains('(')
        || unit.is_some_and(|(_, it)| ["vw", "vh", "vmin", "vmax", "ch", "lh", "q"].contains(&it))
}

/// For the properties that are inherited, since an element has the others' already.
fn initial(name: &str) -> &'static str {
    match name {
        "fill" | "color" => "black",
        "stroke" | "stroke-dasharray" | "marker-start" | "marker-mid" | "marker-end" => "none",
        "stroke-width" | "fill-opacity" | "stroke-opacity" => "1",
        _ => match kind(name) {
            Some(Kind::OneOf(words)) => words[0],
            _ => "",
        },
    }
}

fn colour(value: &str) -> Option<String> {
    let colour = color::parse_color(value)
        .ok()?
        .to_alpha_color::<color::Srgb>();
    Some(format!(
        "#{:08x}",
        u32::from_be_bytes(colour.to_rgba8().to_u8_array())
    ))
}

fn outline(input: &mut Parser) -> Parsed<String> {
    input.expect_function_matching("path")?;
    input.parse_nested_block(|inner| Ok(inner.expect_string()?.to_string()))
}

/// From CSS's syntax to the attribute's.
fn transform(value: &str) -> Value {
    let (mut input, mut text) = (Parser::new(value), String::new());
    while !input.is_exhausted() {
        let Ok(name) = input.expect_function().cloned() else {
            return Value::Invalid;
        };
        let needs_units =
            !name.starts_with("scale") && !name.starts_with("matrix") && !name.ends_with("e3d");
        let arguments = input.parse_nested_block(|inner| inner.parse_comma_separated(argument));
        let Ok(arguments) = arguments else {
            return Value::Beyond;
        };
        if needs_units
            && arguments
                .iter()
                .any(|&(it, has_unit)| it != 0.0 && !has_unit)
        {
            return Value::Invalid;
        }
        text += &match (&*name, &*Vec::from_iter(arguments.iter().map(|it| it.0))) {
            ("translate" | "translatex", [x]) => format!("translate({x})"),
            ("translate", [x, y]) | ("translate3d", [x, y, _]) => format!("translate({x} {y})"),
            ("translatey", [y]) => format!("translate(0 {y})"),
            ("translatez", [_]) => String::new(),
            ("scale", [both]) => format!("scale({both})"),
            ("scale", [x, y]) | ("scale3d", [x, y, _]) => format!("scale({x} {y})"),
            ("scalex", [x]) => format!("scale({x} 1)"),
            ("scaley", [y]) => format!("scale(1 {y})"),
            ("rotate" | "rotatez", [angle]) => format!("rotate({angle})"),
            ("skew" | "skewx", [angle]) => format!("skewX({angle})"),
            ("skewy", [angle]) => format!("skewY({angle})"),
            ("matrix", [a, b, c, d, e, f]) => format!("matrix({a} {b} {c} {d} {e} {f})"),
            _ => return Value::Beyond,
        };
    }
    Value::Read(text)
}

/// In pixels or degrees, and whether it had a unit.
fn argument(input: &mut Parser) -> Parsed<(f32, bool)> {
    let (value, unit) = match input.next()? {
        Token::Number { value, .. } => return Ok((*value, false)),
        Token::Dimension { value, unit, .. } => (value, unit),
        _ => return Err(ParseError::custom(())),
    };
    let factor = match &**unit {
        "px" | "deg" => 1.0,
        "pt" => 96.0 / 72.0,
        "mm" => 96.0 / 25.4,
        "cm" => 96.0 / 2.54,
        "in" => 96.0,
        "turn" => 360.0,
        "rad" => 1f32.to_degrees(),
        _ => return Err(ParseError::custom(())),
    };
    Ok((value * factor, true))
}
