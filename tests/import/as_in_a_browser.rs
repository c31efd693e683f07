//! A picture gives the object that its plain twin gives, or is refused with the cause.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::pictures::{PAGE, RING, assert_is_ring, png, stored, svg};
use super::{imported, refuses};

/// A black disc on a white page, and on it a smaller one with these attributes.
fn holed(sheet: &str, attributes: &str) -> String {
    let discs =
        format!("<circle cx='50' cy='50' r='40'/><circle cx='50' cy='50' r='20' {attributes}/>");
    svg(&format!("<style>{sheet}</style>{PAGE}{discs}"))
}

fn sized(body: &str) -> String {
    svg(body).replace("viewBox", "width='400' height='400' viewBox")
}

fn image(media_type: &str, content: impl AsRef<[u8]>) -> String {
    let data = BASE64_STANDARD.encode(content);
    format!("<image width='100' height='100' href='data:image/{media_type};base64,{data}'/>")
}

#[test]
fn the_declaration_that_a_browser_takes_is_taken() {
    for (sheet, attributes) in [
        (
            "",
            "style='stroke:light-dark(rgb(0,0,0),red);fill:light-dark(rgb(255,255,255),#000)'",
        ),
        (
            "",
            "style='fill:#000;fill:color(display-p3 0.96 0.96 0.96)'",
        ),
        ("", "fill='white' style='fill:nonsense'"),
        ("", "style='?;FILL:White;fill:12'"),
        (
            ":root{--a:var(--b);--b:#fff}",
            "style='--b:#000;fill:var(--a)'",
        ),
        ("", "fill='var(--none, oklch(1 0 0))'"),
        (
            "#b{fill:#000}.a{fill:#fff!important}",
            "id='b' class='a' style='fill:#000'",
        ),
        (
            "@media screen{.a{fill:#fff}}@media (prefers-color-scheme:dark){.a{fill:#000}}",
            "class='a'",
        ),
        (
            ".x:not(.y),text:nth-child(2),[id$='-tip'] circle{fill:red}@media (max-width:9px){#z{fill:red}}",
            "fill='#fff' style='fill:#000 icc-color(FOGRA39,0,0,0,1)'",
        ),
        ("", "fill='#fff' filter='url(#missing)'"),
        (
            "a:not(b){cursor:pointer}@keyframes k{to{fill:red}}",
            "fill='#fff'",
        ),
    ] {
        assert_is_ring(holed(sheet, attributes), "", "what is dark");
    }
    let mixed = holed("", "fill='#fff' style='fill:color-mix(in srgb,#fff,#eee)'");
    assert_is_ring(mixed, "", "warning: a colour");
    let symbol = RING.replace("black", "var(--ink, none)");
    let used = format!("<symbol id='a'>{symbol}</symbol><use href='#a' style='--ink:red'/>");
    assert_is_ring(svg(&used), "", "opaque");
}

#[test]
fn a_link_leads_where_it_does_in_a_browser() {
    let bar = "<rect x='10' y='45' width='80' height='10'/>";
    let twice = format!("<defs><g id='a'>{RING}</g><g id='a'>{bar}</g></defs><use href='#a'/>");
    assert_is_ring(svg(&twice), "", "");
    let with_symbol = |of_symbol: &str, of_use: &str| {
        let symbol = format!("<symbol id='a' viewBox='0 0 100 100' {of_symbol}>{RING}</symbol>");
        imported(svg(&format!("{symbol}<use href='#a' {of_use}/>{bar}")), "")
    };
    let size = "width='60' height='60'";
    assert!(with_symbol(size, "") == with_symbol("", size));
}

#[test]
fn css_moves_and_sizes_a_shape() {
    let with_bar = |attributes: &str| {
        let bar = format!("<rect x='40' y='45' width='40' height='10' {attributes}/>");
        imported(sized(&[RING, &bar].concat()), "")
    };
    for (styled, plain) in [
        (
            "style='transform:translateX(15px)'",
            "transform='translate(15)'",
        ),
        ("transform='translate(15px)'", ""),
        ("style='transform:translate(15,0)'", ""),
        ("style='x:55px'", "transform='translate(15)'"),
        (
            "style='transform:rotate(.25turn);transform-box:fill-box;transform-origin:center'",
            "transform='rotate(90 60 50)'",
        ),
        (
            "stroke='red' stroke-width='16' vector-effect='non-scaling-stroke'",
            "stroke='red' stroke-width='4'",
        ),
    ] {
        assert!(with_bar(styled) == with_bar(plain), "{styled}");
    }
}

#[test]
fn what_cannot_be_applied_is_named() {
    for (sheet, attributes, cause) in [
        (
            "",
            "style='clip-path:circle(40%)'",
            "clip-path: circle(40%)",
        ),
        ("", "style='transform:rotateY(60deg)'", "rotateY"),
        ("", "style='r:calc(1px + 2px)'", "calc"),
        ("", "fill='url(other.svg#a)'", "other.svg"),
        ("", "style='--a:var(--a);fill:var(--a)'", "never end"),
        ("", "pathLength='1' stroke-dasharray='0.5'", "pathLength"),
        ("", "vector-effect='non-scaling-stroke'", "width and height"),
        ("", "clip-path='url(#a%20b)'", "encoded link"),
        ("circle[r$='0']{fill:#fff}", "", "r$="),
        ("circle:last-child{fill:#fff}", "", ":last-child"),
        ("@media (min-width:9px){*{fill:#fff}}", "", "min-width"),
    ] {
        refuses(holed(sheet, attributes), "", cause);
    }
    let stretched = RING.replace(
        "/>",
        " transform='scale(1 .5)' vector-effect='non-scaling-stroke'/>",
    );
    refuses(sized(&stretched), "", "stretched");
    let html = "<foreignObject><p xmlns='http://www.w3.org/1999/xhtml'>A</p></foreignObject>";
    refuses(svg(&[RING, html].concat()), "", "HTML");
    assert_is_ring(svg(&format!("{RING}<g display='none'>{html}</g>")), "", "");
    assert_is_ring(
        svg(&format!("<switch>{html}{RING}</switch>")),
        "",
        "warning: the SVG has labels",
    );
}

#[test]
fn text_is_drawn_and_a_stand_in_for_its_font_is_named() {
    let letter = |font: &str| {
        svg(&format!(
            "<text x='9' y='80' style='font:80px {font}'>O</text>"
        ))
    };
    for (font, is_stand_in) in [("Coat Sans", false), ("No Such Font, Coat Sans", true)] {
        let report = super::pictures::report(letter(font), "");
        assert_eq!(report.holes, 1);
        assert_eq!(report.text.contains("not installed"), is_stand_in);
    }
    let banner = "<switch><g requiredFeatures='http://www.w3.org/TR/SVG11/feature#Extensibility'/><text y='9'>Text is not SVG</text></switch>";
    assert_is_ring(svg(&[RING, banner].concat()), "", "opaque");
    refuses(
        svg(&format!("<text>{}</text>", "a".repeat(30_000))),
        "",
        "too complex",
    );
}

#[test]
#[cfg(target_os = "linux")]
fn the_built_in_font_serves_where_there_is_no_other() {
    let sandbox = crate::common::Sandbox::new();
    let folder = sandbox.path("fonts");
    sandbox.write(
        "conf",
        format!("<fontconfig><dir>{}</dir></fontconfig>", folder.display()),
    );
    for (letter, status, said) in [('O', 0, "holes: 1"), ('字', 2, "U+5B57")] {
        sandbox.write(
            "in",
            svg(&format!("<text y='80' font-size='80'>{letter}</text>")),
        );
        let mut command = sandbox.command("import in");
        command.env("FONTCONFIG_FILE", sandbox.path("conf"));
        let ran = crate::common::Ran::from(command.output().unwrap());
        let text = ran.exits(status).stderr;
        assert!(text.contains(said) && !text.contains("warning"), "{text}");
    }
}

#[test]
fn an_embedded_picture_is_drawn_within_the_limits() {
    let styled = holed("", "style='fill:var(--none,#fff)'");
    for picture in [
        image("png", png(RING)),
        image("bmp", stored("paint.bmp")),
        image("svg+xml", styled),
    ] {
        assert_is_ring(svg(&picture), "", "");
    }
    let [turned, right] =
        ["turned-by-exif.png", "right.png"].map(|it| svg(&image("png", stored(it))));
    assert!(imported(turned, "") == imported(right, ""));
    refuses(
        svg(&image("png", &png(RING)[..200])),
        "",
        "an embedded picture: the picture is damaged",
    );
    refuses(svg(&image("pnm", "P5 9999 9999 255\n")), "", "limit");
    refuses(
        svg(&image("svg+xml", svg(&PAGE.repeat(9000)))),
        "",
        "shapes",
    );
    refuses(
        svg(&image("png", png(RING)).repeat(200)),
        "",
        "embedded pictures",
    );
    let nested = (0..5).fold(svg(RING), |inner, _| svg(&image("svg+xml", inner)));
    refuses(nested, "", "nested");
}

#[test]
fn a_linked_file_is_not_opened() {
    let sandbox = crate::common::Sandbox::new();
    sandbox.write("ring.png", png(RING));
    let link = format!(
        "<image width='100' height='100' href='{}'/>",
        sandbox.path("ring.png").display()
    );
    for body in [image("svg+xml", svg(&link)), link] {
        refuses(svg(&body), "", "is not opened");
    }
}

#[test]
fn a_bitmap_is_read_however_it_is_stored() {
    assert!(imported(stored("turned-by-exif.png"), "") == imported(stored("right.png"), ""));
    let rows = [[1, 1, 1, 1], [1, 0, 1, 1], [1, 0, 0, 1], [1, 1, 1, 1]];
    let file = |header: &[u8], pixel: &dyn Fn(usize) -> Vec<u8>| {
        let pixels = rows.as_flattened().iter().flat_map(|&it| pixel(it));
        imported(Vec::from_iter(header.iter().copied().chain(pixels)), "")
    };
    let right = file(b"P5 4 4 255\n", &|it| vec![[20, 220][it]]);
    let pam = b"P7\n# GIMP\nWIDTH 4\nHEIGHT 4\nDEPTH 1\nMAXVAL 255\nTUPLTYPE GRAYSCALE\nENDHDR\n";
    assert!(file(pam, &|it| vec![[20, 220][it]]) == right);
    for levels in [[20u16, 220], [0, 220], [300, 4000]] {
        assert!(
            file(b"P5 4 4 65535\n", &|it| levels[it].to_be_bytes().into()) == right,
            "{levels:?}"
        );
    }
    let mut core = b"BM\x4a\0\0\0\0\0\0\0\x1a\0\0\0\x0c\0\0\0\x04\0\x04\0\x01\0\x18\0".to_vec();
    core.extend(
        rows.iter()
            .rev()
            .flatten()
            .flat_map(|&it| [[20, 220][it]; 3]),
    );
    assert!(imported(core, "") == right);
}
