//! `import`, and the way from a user's own shape to a figure.

mod as_in_a_browser;
mod pictures;

use std::collections::BTreeSet;
use std::fs;

use crate::common::{Sandbox, in_repository, rows};
use resvg::tiny_skia::Pixmap;

/// The object's nodes, moved so that the first is the origin.
fn imported(content: impl AsRef<[u8]>, options: &str) -> BTreeSet<[i32; 2]> {
    let sandbox = Sandbox::new();
    sandbox.write("in", content);
    let table = sandbox.run(&format!("import in {options}")).exits(0).stdout;
    let place = |row: &std::collections::HashMap<String, String>| {
        ["x", "y"].map(|axis| row[axis].parse::<i32>().unwrap())
    };
    let nodes: BTreeSet<_> = rows(&table).iter().map(place).collect();
    let [x0, y0] = *nodes.first().unwrap();
    nodes.iter().map(|[x, y]| [x - x0, y - y0]).collect()
}

fn refuses(content: impl AsRef<[u8]>, options: &str, cause: &str) {
    let sandbox = Sandbox::new();
    sandbox.write("in", content);
    sandbox
        .run(&format!("import in {options} -o out.csv"))
        .is_refused(cause);
    assert!(!sandbox.path("out.csv").exists());
}

const HEX_MAP: &str =
    r#"{"layout":"odd-r","hexes":{"a":{"q":0,"r":1},"b":{"q":1,"r":2},"c":{"q":2,"r":2}}}"#;
const DISC: &str = r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 30 20"><circle cx="15" cy="10" r="8"/></svg>"#;

#[test]
fn a_silhouette_becomes_a_figure_by_the_commands_of_the_guide() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("examples")).unwrap();
    sandbox.copy("examples/key.png", "examples/key.png");
    let guide = fs::read_to_string(in_repository("docs/guide/importing.md")).unwrap();
    for line in guide.split("```").nth(1).unwrap().lines().skip(1) {
        sandbox
            .run(line.strip_prefix("coat-actors ").unwrap())
            .exits(0);
    }
    assert!(sandbox.read("figures/rounds.svg").contains("key.csv@"));
    assert_eq!(rows(&sandbox.read("figures/summary.csv")).len(), 4);
}

#[test]
fn every_spelling_of_coordinates_gives_one_object() {
    let bent = BTreeSet::from([[0, 0], [0, 1], [1, 1]]);
    for (content, options) in [
        (HEX_MAP, ""),
        ("name,q,r\n\"a, b\",0,1\nb,1,2\nc,2,2\n", "--layout odd-r"),
        ("row;col\n0;0\n1;1\n1;2\n", "--layout even-r"),
        ("0 0\n0 1\n1 1\n", "--layout axial"),
        ("(5, 5)\n(5, 6)\n(6, 6)\n", "--layout axial"),
        ("20 20\n3\n4 4 0\n4 5 1\n5 5 0\n", "--layout axial"),
        ("x,y\n0,0\n0,1\n1,1\n", ""),
    ] {
        assert_eq!(imported(content, options), bent, "{content}");
    }
}

#[test]
fn every_spelling_of_text_art_gives_one_object() {
    let drawn = imported("..##..\n.####.\n.#..#.\n", "");
    assert_eq!(drawn.len(), 8);
    for content in [
        "  XX\n XXXX\n X  X\n",
        "001100\n011110\n010010\n",
        "0,1,1,0\n1,1,1,1\n1,0,0,1\n",
    ] {
        assert_eq!(imported(content, ""), drawn, "{content}");
    }
}

#[test]
fn a_picture_keeps_its_proportions_at_any_width() {
    let mut png = Pixmap::new(300, 200).unwrap();
    png.fill(resvg::tiny_skia::Color::WHITE);
    let tree = resvg::usvg::Tree::from_str(DISC, &Default::default()).unwrap();
    resvg::render(
        &tree,
        resvg::tiny_skia::Transform::from_scale(10.0, 10.0),
        &mut png.as_mut(),
    );
    for content in [DISC.into(), png.encode_png().unwrap()] {
        for width in [20, 60] {
            let nodes = imported(&content, &format!("--width {width}")).len() as f64;
            // A node has an area of √3 / 2.
            let expected = std::f64::consts::PI * f64::from(width * width) / 4.0 / 0.866;
            assert!((nodes / expected - 1.0).abs() < 0.04, "{nodes} at {width}");
        }
    }
}

#[test]
fn no_layout_is_guessed() {
    refuses("q,r\n0,0\n0,1\n", "", "add --layout");
    refuses("3 4\n4 4\n", "", "add --layout");
    refuses(
        HEX_MAP.replace(r#""layout":"odd-r","#, ""),
        "",
        "add --layout",
    );
    refuses(HEX_MAP, "--layout even-q", "states the layout");
}

#[test]
fn islands_are_refused_unless_the_largest_is_asked_for() {
    refuses("###..#\n", "", "--largest");
    assert_eq!(imported("###..#\n", "--largest").len(), 3);
}

#[test]
fn islands_are_joined_on_request() {
    refuses("###..#\n", "", "--join");
    refuses("###..#\n", "--join --largest", "choose one");
    assert_eq!(
        imported("###..#...#\n", "--join"),
        imported("##########\n", "")
    );
    refuses("0 0\n999999999 0\n", "--layout axial --join", "limit");
}

#[test]
fn the_obstacles_of_a_grid_map_are_the_object() {
    let map = "type octile\nheight 3\nwidth 4\nmap\n@@O.\nT.GS\nTW..\n";
    assert_eq!(imported(map, ""), imported("###.\n#...\n##..\n", ""));
    assert_eq!(imported(map, "--invert").len(), 6);
    refuses(map.replace("height 3", "height 4"), "", "has 3 rows");
    refuses(map.replace("GS", "G"), "", "line 6");
    refuses(map.replace("GS", "G?"), "", "line 6: column 4");
}

#[test]
fn the_first_row_of_a_drawing_is_north_and_of_a_table_south() {
    assert_eq!(
        imported("##\n#.\n", ""),
        imported("2 2\n3 2\n2 1\n", "--layout square")
    );
}

#[test]
fn a_format_that_is_not_read_is_refused() {
    for content in [
        &b"RIFF\0\0\0\0WEBPVP8 "[..],
        b"II*\0\x08\0\0\0",
        b"%PDF-1.4\n1 0 obj\n",
        b"999\nby hand\n  0\nSECTION\n  2\nHEADER\n",
        br#"{"type": "FeatureCollection"}"#,
        b"/* XPM */\nstatic char *a[] = {\n\"2 2 2 1\",\n\". c white\",\n\"# c black\",\n\".#\",\n\"##\"};\n",
        b"ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nend_header\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n",
    ] {
        refuses(content, "", "as PNG or SVG");
    }
    assert_eq!(imported("P1\n# # o\n", "").len(), 3);
}

#[test]
fn a_failed_formula_in_metrics_is_no_comment() {
    let sandbox = Sandbox::new();
    let plot = |row: &str| {
        sandbox.write("m.csv", format!("round,moves\n1,5\n{row}\n3,9\n"));
        sandbox.run("plot m.csv --x round --y moves --format svg -o figures")
    };
    for row in ["#DIV/0!,7", "#N/A,7", "#WERT!,7", "###,7", "2,#DIV/0!"] {
        plot(row).is_refused("line 3");
    }
    for row in ["# a note, in words", "#2,7", "###", ","] {
        plot(row).exits(0);
    }
}

#[test]
fn damage_and_limits_are_named() {
    let mut huge = Pixmap::new(1, 1).unwrap().encode_png().unwrap();
    refuses(&huge[..40], "", "damaged");
    huge[16..24].copy_from_slice(&[0, 1, 0, 0, 0, 1, 0, 0]);
    refuses(huge, "", "limit");
    refuses(DISC, "--width 4000", "--width 4000");
    refuses(DISC.replace("r=\"8\"", ""), "", "no nodes");
    refuses("q,r\n0,0\n0,1.5\n", "--layout axial", "line 3");
    refuses("q,r\n0,0\n#N/A,1\n", "--layout axial", "line 3");
    refuses("0 0\n#DIV/0! 1\n0 1\n", "--layout axial", "line 2");
    refuses("x,y\n0,0\n0,NaN\n", "", "line 3");
    refuses("XX.\nXX.\nX?.\n", "", "line 3");
    refuses("Dear reader,\n", "", "not a PNG");
}

#[test]
fn other_commands_print_the_import_line() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/key.png", "key.png");
    for (name, content) in [
        ("map.json", HEX_MAP),
        ("disc.svg", DISC),
        ("art.txt", "..##..\n.####.\n"),
        ("cells.csv", "q,r\n0,0\n"),
    ] {
        sandbox.write(name, content);
    }
    for name in ["key.png", "map.json", "disc.svg", "art.txt", "cells.csv"] {
        for command in [
            "run",
            "check",
            "bound",
            "render -o x.svg",
            "replay",
            "sweep --particles 9 -o x.csv --object",
        ] {
            sandbox
                .run(&format!("{command} {name}"))
                .is_refused(&format!("import {name}"));
        }
    }
}

#[test]
fn a_skipped_line_that_could_hold_nodes_is_named() {
    let sandbox = Sandbox::new();
    let warnings = |content| {
        sandbox.write("in", content);
        sandbox.run("check in").stderr
    };
    for (content, line) in [
        ("top  # # #\n      # # # o\n", 1),
        ("  #  tip\n # # o\n", 1),
        ("o0 o o\n # # o\n", 1),
        ("# # o\n # xx\n", 2),
        ("kind,x,y\nobject,0,0\nparticle,1,0\n#,0,1\n", 4),
    ] {
        assert!(
            warnings(content).contains(&format!("line {line}: ")),
            "{content}"
        );
    }
    for content in [
        "My pebble\n# drawn by eye\n// o o o\n# # o\n",
        "kind,x,y\n# the object, 1 node\nobject,0,0\n#object,0,1\nparticle,1,0\n",
        "type,x,y\nobject,0,0\nparticle,1,0\n",
    ] {
        assert_eq!(warnings(content), "", "{content}");
    }
}
