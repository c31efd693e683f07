//! Pictures as people have them. Most hold the same ring, of about 1,088 nodes around one hole.

use std::fs;

use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg;

use super::{imported, refuses};
use crate::common::{Sandbox, in_repository};

pub(super) const RING: &str =
    r#"<circle cx="50" cy="50" r="30" fill="none" stroke="black" stroke-width="20"/>"#;
pub(super) const PAGE: &str = r#"<rect width="100" height="100" fill="white"/>"#;
const TWO_DISCS: &str = r#"<circle cx="12" cy="12" r="12"/><circle cx="88" cy="70" r="12"/>"#;

pub(super) fn svg(body: &str) -> String {
    format!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 100 100">{body}</svg>"#)
}

/// 300 pixels each way, on a clear ground.
pub(super) fn png(body: &str) -> Vec<u8> {
    let mut pixmap = Pixmap::new(300, 300).unwrap();
    pixmap.fill(Color::TRANSPARENT);
    let tree = usvg::Tree::from_str(&svg(body), &Default::default()).unwrap();
    resvg::render(&tree, Transform::from_scale(3.0, 3.0), &mut pixmap.as_mut());
    pixmap.encode_png().unwrap()
}

fn grey_ring(shape: u8, ground: u8) -> Vec<u8> {
    let level = |index: i32| {
        let radius = f64::from(index % 200 - 100).hypot(f64::from(index / 200 - 100));
        if (40.0..80.0).contains(&radius) {
            shape
        } else {
            ground
        }
    };
    b"P5\n# a ring\n200 200 255\n"
        .iter()
        .copied()
        .chain((0..200 * 200).map(level))
        .collect()
}

fn transformed(transform: &str, body: &str) -> String {
    format!(r#"<g transform="{transform}">{body}</g>"#)
}

pub(super) fn stored(name: &str) -> Vec<u8> {
    fs::read(in_repository(&format!("tests/pictures/{name}"))).unwrap()
}

pub(super) struct Report {
    nodes: usize,
    b1: usize,
    pub holes: usize,
    pub text: String,
}

#[track_caller]
pub(super) fn report(content: impl AsRef<[u8]>, options: &str) -> Report {
    let sandbox = Sandbox::new();
    sandbox.write("in", content);
    let text = sandbox.run(&format!("import in {options}")).exits(0).stderr;
    let after = |label| {
        let mut words = text.split_once(label).unwrap().1.split([' ', ',', '\n']);
        words.next().unwrap().parse().unwrap()
    };
    let [nodes, b1, holes] = ["wrote ", "B1 = ", "holes: "].map(after);
    Report {
        nodes,
        b1,
        holes,
        text,
    }
}

#[track_caller]
pub(super) fn assert_is_ring(content: impl AsRef<[u8]>, options: &str, said: &str) {
    let Report {
        nodes, holes, text, ..
    } = report(content, options);
    assert!(nodes.abs_diff(1088) < 30 && holes == 1, "{text}");
    assert!(text.contains(said), "{text}");
    assert_eq!(text.contains("warning"), said.contains("warning"), "{text}");
}

#[test]
fn a_picture_is_judged_by_the_levels_that_it_has() {
    for label in [1, 7, 40] {
        assert_is_ring(grey_ring(label, 0), "", "what is not 0");
    }
    assert_is_ring(stored("labels-16-bit.png"), "", "what is not 0");
    assert_is_ring(grey_ring(245, 255), "", "what is dark");
    let pale = RING.replace("black", "silver");
    let speck = r#"<rect x="50" y="50" width="1" height="1"/>"#;
    assert_is_ring(png(&format!("{PAGE}{pale}{speck}")), "", "what is dark");
    let translucent = RING.replace("/>", r#" opacity="0.3"/>"#);
    assert_is_ring(png(&translucent), "", "translucent");
    let patch = r#"<rect x="15" y="45" width="10" height="10"/>"#;
    assert_is_ring(png(&(translucent + patch)), "", "translucent");
}

#[test]
fn a_card_is_not_the_shape_but_a_light_figure_is() {
    for placing in [
        "translate(5 5) scale(0.9)",
        "translate(40) rotate(30) scale(0.65)",
    ] {
        assert_is_ring(
            png(&transformed(placing, &[PAGE, RING].concat())),
            "",
            "card",
        );
    }
    let letterboxed =
        svg(&[PAGE, RING].concat()).replace("viewBox", r#"width="300" height="100" viewBox"#);
    assert_is_ring(letterboxed, "", "card");
    let eye = r#"<circle cx="20" cy="50" r="5"/>"#;
    assert_is_ring(png(&(RING.replace("black", "white") + eye)), "", "opaque");
    let shadow = transformed("translate(6 6)", &RING.replace("/>", r#" opacity="0.3"/>"#));
    assert_is_ring(png(&(shadow + RING)), "", "warning: a large part");
}

#[test]
fn a_shape_that_fills_its_frame_gets_a_warning() {
    let negative = PAGE.replace("white", "black") + &RING.replace("black", "white");
    for content in [
        grey_ring(255, 0),
        png(&transformed("scale(0.9)", &negative)),
    ] {
        let Report { nodes, text, .. } = report(&content, "--largest");
        assert!(
            nodes > 500 && text.contains("warning") && text.contains("--invert"),
            "{text}"
        );
        assert_is_ring(content, "--invert", "what is light");
    }
    assert!(report(grey_ring(0, 0), "").text.contains("whole frame"));
}

#[test]
fn dust_does_not_set_the_scale_of_the_largest_piece() {
    let ring = transformed("translate(25 25) scale(0.5)", RING);
    let dusty = png(&format!(
        r#"{PAGE}{ring}<path d="M1 1h1v1h-1zM97 90h1v1h-1z"/>"#
    ));
    assert_is_ring(&dusty, "--largest", "what is dark");
    assert_is_ring(&dusty, "--join", "what is dark");
    assert!(report(dusty, "").text.contains("--largest"));
}

#[test]
fn what_is_connected_stays_connected_and_no_more() {
    let line =
        |path| format!(r#"<path d="{path}" fill="none" stroke="black" stroke-width="0.5"/>"#);
    let (straight, bent) = (line("M12 12L88 70"), line("M12 12V90H88V70"));
    refuses(png(TWO_DISCS), "", "islands");
    refuses(
        png(&[TWO_DISCS, &line("M12 12L50 41M51 42L88 70")].concat()),
        "",
        "islands",
    );
    let joined = report(png(TWO_DISCS), "--join").nodes;
    let barred = report(png(&[TWO_DISCS, &straight].concat()), "");
    assert!(
        barred.nodes.abs_diff(joined) < 5 && barred.holes == 0,
        "{}",
        barred.text
    );
    assert_eq!(
        report(png(&[TWO_DISCS, &straight, &bent].concat()), "").holes,
        1
    );
    assert_eq!(report(png(&line("M5 5H95L50 95Z")), "").holes, 1);
    assert_eq!(report("P1 3 3\n0 1 0\n1 0 1\n0 1 0\n", "").holes, 1);
}

#[test]
fn a_small_drawing_on_a_large_page_is_smooth() {
    let small = transformed("translate(30 70) scale(0.02)", RING);
    let Report { b1, text, .. } = report(svg(&small), "--width 100");
    assert!(b1.abs_diff(348) < 8, "{text}");
}

#[test]
fn an_svg_is_read_however_it_is_spelled() {
    let prefixed = svg(RING)
        .replace("xmlns", "xmlns:a")
        .replace("svg ", "a:svg ");
    let prefixed = prefixed
        .replace("</svg", "</a:svg")
        .replace("<circle", "<a:circle");
    let minified = format!(
        "<?xml version=\"1.0\"?>\n{}",
        svg(&(" ".repeat(70_000) + RING))
    );
    let utf16 = format!("\u{feff}{}", svg(RING))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for content in [prefixed.into_bytes(), minified.into_bytes(), utf16] {
        assert_is_ring(content, "", "opaque");
    }
}

#[test]
fn what_an_svg_leaves_out_is_named() {
    let image = r#"<image href="cat.png" width="9" height="9"/>"#;
    assert_is_ring(svg(&[RING, image].concat()), "", "warning: an image");
    refuses(svg("<flowRoot>A</flowRoot>"), "", "convert it to paths");
}

#[test]
fn an_svg_that_would_take_too_long_is_refused_unseen() {
    let ring_with = |attribute: &str| RING.replace("/>", &format!(" {attribute}/>"));
    let filtered = |filter: &str| {
        format!(
            "<filter id='f'>{filter}</filter>{}",
            ring_with("filter='url(#f)'")
        )
    };
    let nested = |tag: &str, reference: &str| {
        let level = |at: u32| {
            let inner = reference.replace('?', &at.to_string()).repeat(10);
            format!("<{tag} id='a{}'>{inner}</{tag}>", at + 1)
        };
        (0..9).map(level).collect::<String>()
    };
    for (body, cause) in [
        (filtered("<feMorphology radius='30'/>"), "filters"),
        (
            filtered("<feTurbulence baseFrequency='1' numOctaves='9999'/>"),
            "filters",
        ),
        (ring_with("stroke-dasharray='0.0002'").repeat(20), "dashes"),
        (PAGE.repeat(9000), "shapes"),
        (
            "<g opacity='0.9'>".repeat(900) + RING + &"</g>".repeat(900),
            "layers",
        ),
        ("<g>".repeat(2000) + &"</g>".repeat(2000), "nested"),
        (nested("g", "<use href='#a?'/>"), "copies"),
        (nested("mask", &ring_with("mask='url(#a?)'")), "copies"),
        (
            nested(
                "marker",
                "<path d='M0 0 1 1 2 0' style='marker-mid:url(#a?)'/>",
            ),
            "copies",
        ),
    ] {
        refuses(svg(&body), "", cause);
    }
}

#[test]
fn other_bitmaps_are_read_and_their_faults_named() {
    for content in [
        stored("photo.jpg"),
        stored("paint.bmp"),
        stored("ring.gif"),
        grey_ring(0, 254),
    ] {
        assert_is_ring(&content, "", "what is dark");
        refuses(&content[..content.len() * 2 / 3], "", "damaged");
    }
    for (name, place) in [("paint.bmp", 18..26), ("ring.gif", 6..10)] {
        let mut huge = stored(name);
        huge[place].fill(0x70);
        refuses(huge, "", "limit");
    }
    refuses("P5 99999 99999 255\n", "", "limit");
    // A bar four times as wide as it is high, stored on end with a note to turn it.
    assert_eq!(imported(stored("sideways.jpg"), "").len(), 40 * 12);
}

#[test]
fn a_third_tone_is_not_lost_in_silence() {
    let half = r#"<path d="M50 10a40 40 0 0 1 0 80z" fill="orange"/>"#;
    let disc = r#"<circle cx="50" cy="50" r="40" fill="navy"/>"#;
    let hole = r#"<circle cx="50" cy="50" r="20" fill="white"/>"#;
    for (parts, said) in [
        ([PAGE, disc, half], "is left out"),
        (["", disc, hole], "white parts"),
    ] {
        let text = report(png(&parts.concat()), "").text;
        assert!(text.contains("warning") && text.contains(said), "{text}");
    }
    let speck = r#"<rect x="50" y="50" width="1" height="1"/>"#;
    let on_card = [PAGE, &RING.replace("black", "gold"), speck].concat();
    assert_is_ring(png(&transformed("scale(0.9)", &on_card)), "", "card");
    let tile = PAGE.replace("white", "gold") + speck;
    let text = report(png(&transformed("scale(0.9)", &tile)), "").text;
    assert!(text.contains("what is opaque"), "{text}");
}

#[test]
fn a_blot_that_is_dropped_does_not_shrink_the_shape() {
    let blot = r#"<rect x="85" y="85" width="10" height="10"/>"#;
    assert_is_ring(
        png(&(transformed("scale(0.3)", RING) + blot)),
        "--largest",
        "",
    );
}

#[test]
fn an_svg_with_no_size_keeps_its_strokes_and_a_vast_shape_is_refused() {
    for size in ["", r#"width="100%" height="100%""#] {
        assert_is_ring(svg(RING).replace(r#"viewBox="0 0 100 100""#, size), "", "");
    }
    refuses(
        svg(r#"<circle cx="50" cy="50" r="1e10"/>"#),
        "",
        "as large as its page",
    );
}
