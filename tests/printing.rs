//! `plot`: figures of a given size, text that stays whole and legible, and characters that the font lacks.

use std::fs;
use std::io::{Cursor, Read};

use crate::common::{Sandbox, in_repository, made_up_sweep};
use resvg::usvg::{self, Node};

/// Three objects with long names, under three schedulers.
fn with_sweep() -> Sandbox {
    let (sandbox, mut text) = (Sandbox::new(), String::new());
    for number in 1..=3 {
        let object = format!("Wide_Window_of_the_Museum_{number}.csv@00000000a{number}");
        for scheduler in ["permutation", "round-robin", "uniform"] {
            text += &made_up_sweep(&object).replace("permutation", scheduler);
        }
    }
    sandbox.write("in.csv", text);
    sandbox
}

fn texts_in<'a>(group: &'a usvg::Group, texts: &mut Vec<&'a usvg::Text>) {
    for node in group.children() {
        match node {
            Node::Group(inner) => texts_in(inner, texts),
            Node::Text(text) => texts.push(text),
            _ => {}
        }
    }
}

/// The first text that is under 7 pt, off the page, or on top of another. Slanted texts are not
/// compared with others, since their boxes are larger than they are.
fn flaw_in(svg: &str) -> Option<String> {
    let mut options = usvg::Options::default();
    let fonts = options.fontdb_mut();
    fonts.load_font_data(fs::read(in_repository("src/base/font/CoatSans.ttf")).unwrap());
    fonts.set_sans_serif_family("Coat Sans");
    let (tree, mut texts) = (usvg::Tree::from_str(svg, &options).unwrap(), Vec::new());
    texts_in(tree.root(), &mut texts);
    assert!(!texts.is_empty());
    let mut taken: Vec<usvg::Rect> = Vec::new();
    for text in texts {
        let (chunk, transform) = (&text.chunks()[0], text.abs_transform());
        let points = 0.75 * chunk.spans()[0].font_size().get() * transform.sx.hypot(transform.ky);
        let place = text.abs_bounding_box();
        let overlaps = |other: &usvg::Rect| {
            (place.intersect(other)).is_some_and(|both| both.width().min(both.height()) > 0.5)
        };
        let is_slanted = (transform.sx * transform.ky).abs() > 0.01;
        let flaw = if points < 6.99 {
            "small"
        } else if place.left().min(place.top()) < 0.0
            || place.right() > tree.size().width()
            || place.bottom() > tree.size().height()
        {
            "clipped"
        } else if !is_slanted && taken.iter().any(overlaps) {
            "covered"
        } else {
            taken.extend((!is_slanted).then_some(place));
            continue;
        };
        return Some(format!("{flaw}: {}", chunk.text()));
    }
    None
}

#[test]
fn planted_flaws_are_found() {
    for (attributes, flaw) in [
        (r#"y="40""#, None),
        (r#"y="40" font-size="9""#, Some("small: two")),
        (r#"y="40" x="90""#, Some("clipped: two")),
        (r#"y="25""#, Some("covered: two")),
    ] {
        let svg = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="100" height="50" font-family="sans-serif">
            <text y="20">one</text><text {attributes}>two</text></svg>"#
        );
        assert_eq!(flaw_in(&svg).as_deref(), flaw);
    }
}

#[test]
fn text_is_legible_and_whole_at_any_size_that_is_accepted() {
    let sandbox = with_sweep();
    let one = "--where scheduler=uniform";
    for (options, figure) in [
        ("", "ratio"),
        (one, "rounds"),
        ("--by object,scheduler", "rounds-by-particles"),
        ("--panels object,scheduler --log x", "rounds-by-particles"),
        ("--x object --by scheduler", "rounds-by-object"),
    ] {
        for size in [
            "",
            "--size 85x70mm",
            "--size 3.4x6in",
            "--size 180x50mm",
            "--size 12x12mm",
        ] {
            let plot = |size: &str| {
                sandbox.run(&format!("plot in.csv {options} {size} --format svg -o out"))
            };
            let (mut ran, mut refusals) = (plot(size), 0);
            // Each of the usual figures may ask for more.
            while let Some((before, _)) = ran.stderr.split_once(" would do") {
                refusals += 1;
                assert!(refusals <= 4, "{}", ran.stderr);
                ran = plot(&before[before.rfind("--size").unwrap()..]);
            }
            ran.exits(0);
            assert!(refusals > 0 || !size.contains("12x12"));
            assert!(refusals == 0 || options != one || size.contains("12x12"));
            let svg = sandbox.read(&format!("out/{figure}.svg"));
            assert_eq!(flaw_in(&svg), None, "{options} {size}");
        }
    }
}

#[test]
fn every_format_has_the_size_on_paper() {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", made_up_sweep("hexagon:3"));
    for size in ["3x2in", "76.2x50.8MM", "3inx50.8mm"] {
        sandbox
            .run(&format!(
                "plot in.csv --y rounds --size {size} --format svg,png,pdf -o out"
            ))
            .exits(0);
        let read =
            |format| fs::read(sandbox.path(&format!("out/rounds-by-particles.{format}"))).unwrap();
        let text = |format| String::from_utf8_lossy(&read(format)).into_owned();
        assert!(text("svg").contains(r#"width="76.2mm" height="50.8mm""#));
        let page = text("pdf");
        let page = page
            .split("/MediaBox [0 0 ")
            .nth(1)
            .unwrap()
            .split([' ', ']']);
        let points = page
            .take(2)
            .map(|side| side.parse::<f64>().unwrap().round());
        assert_eq!(Vec::from_iter(points), [216.0, 144.0]);
        let png = png::Decoder::new(Cursor::new(read("png")))
            .read_info()
            .unwrap();
        assert_eq!(png.info().size(), (1800, 1200));
        assert_eq!(png.info().pixel_dims.unwrap().xppu, 23_622);
    }
}

#[test]
fn a_bad_size_is_refused_and_nothing_is_written() {
    let sandbox = with_sweep();
    for (size, cause) in [
        ("85x60", "in mm or in"),
        ("85mm", "in mm or in"),
        ("800x600px", "in mm or in"),
        ("0x60mm", "from 10 to 800 mm"),
        ("nanx60mm", "from 10 to 800 mm"),
        ("85x60in", "from 10 to 800 mm"),
        (
            "85x25mm",
            "rounds: the figure does not fit in 85x25mm with text of 7 pt; --size 85x",
        ),
    ] {
        sandbox
            .run(&format!("plot in.csv --size {size} -o out"))
            .is_refused(cause);
    }
    assert!(!sandbox.path("out").exists());
}

/// What a reader's search finds: the codes that the page shows, through the font's map.
fn text_of_pdf(pdf: &[u8]) -> String {
    let start = pdf.windows(7).position(|it| it == b"stream\n").unwrap() + 7;
    let mut content = Vec::new();
    flate2::read::ZlibDecoder::new(&pdf[start..])
        .read_to_end(&mut content)
        .unwrap();
    let whole = String::from_utf8_lossy(pdf);
    let shown = content
        .split(|&byte| byte == b'\n')
        .filter_map(|it| it.strip_suffix(b" Tj"));
    let character = |string: &[u8]| {
        let string = String::from_utf8_lossy(string);
        let code = match string.strip_prefix("(\\000") {
            None => u32::from_str_radix(&string[1..5], 16).unwrap(),
            Some("\\b)") => 8,
            Some("\\t)") => 9,
            Some("\\n)") => 10,
            Some("\\f)") => 12,
            Some("\\r)") => 13,
            Some(octal) if octal.len() == 5 => u32::from_str_radix(&octal[1..4], 8).unwrap(),
            Some(plain) => plain.chars().nth_back(1).unwrap().into(),
        };
        let (_, after) = whole.split_once(&format!("\n<{code:04X}> <")).unwrap();
        char::from_u32(u32::from_str_radix(&after[..4], 16).unwrap()).unwrap()
    };
    shown.map(character).collect()
}

#[test]
fn a_character_that_the_font_lacks_is_named_and_can_be_searched_for() {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", made_up_sweep("hexagon:3"));
    let warnings = |options: &str| {
        let ran = sandbox.run(&format!("plot in.csv --y rounds {options} -o out"));
        ran.exits(0).stderr
    };
    assert_eq!(warnings("--title λ≤Ж --format png,pdf"), "");
    assert_eq!(warnings("--title 猫と犬 --format svg"), "");
    for formats in ["png", "png,pdf"] {
        let said = warnings(&format!("--title 猫と犬λ --format {formats}"));
        assert!(
            said.lines().count() == 1 && said.contains(": と (U+3068), 犬 (U+72AC), 猫 (U+732B)."),
            "{said}"
        );
    }
    let pdf = fs::read(sandbox.path("out/rounds-by-particles.pdf")).unwrap();
    assert!(text_of_pdf(&pdf).starts_with("猫と犬λParticlesRounds"));
}
