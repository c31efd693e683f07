//! Instance files as people save and draw them.

use crate::common::Validate;
use coat_actors::{Instance, Node, Result};

const CLEAN: &str = "kind,x,y\nobject,0,0\nobject,1,0\nparticle,1,-1\nparticle,3,-1\n";
const DRAWN: &str = "# # .\n o . o\n";

fn read(bytes: impl AsRef<[u8]>) -> Result<Instance> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Instance::read(&file)
}

#[track_caller]
fn assert_reads_as_clean(bytes: impl AsRef<[u8]>) {
    let object = vec![Node::new(0, 0), Node::new(1, 0)];
    let particles = vec![Node::new(1, -1), Node::new(3, -1)];
    let shown = String::from_utf8_lossy(bytes.as_ref()).into_owned();
    let found = read(bytes).unwrap_or_else(|error| panic!("{shown:?}: {error}"));
    assert_eq!(
        found,
        Instance::new(object, particles).unwrap(),
        "{shown:?}"
    );
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, reason: &str) {
    let message = read(bytes).unwrap_err().to_string();
    assert!(message.contains(reason), "{message}");
}

#[test]
fn encodings_and_line_endings_make_no_difference() {
    for text in [CLEAN, DRAWN] {
        for ending in ["\n", "\r\n", "\r", "\r\r\n"] {
            for mark in ["", "\u{feff}"] {
                let text = format!("{mark}{}", text.replace('\n', ending));
                assert_reads_as_clean(&text);
                assert_reads_as_clean(text.trim_end());
                for order in [u16::to_le_bytes, u16::to_be_bytes] {
                    let wide: Vec<_> = text.encode_utf16().flat_map(order).collect();
                    match mark {
                        "" => assert_refused(wide, "UTF-16 with no byte-order mark"),
                        _ => assert_reads_as_clean(wide),
                    }
                }
            }
        }
        assert_reads_as_clean([b"Caf\xe9 in Latin-1\n", text.as_bytes()].concat());
    }
}

#[test]
fn delimiters_quotes_case_and_spaces_make_no_difference() {
    for delimiter in [";", "\t", "|", " , ", "   ", ",\u{a0}"] {
        assert_reads_as_clean(CLEAN.replace(',', delimiter));
    }
    assert_reads_as_clean(CLEAN.to_uppercase());
    for between in ["\",\"", "\", \""] {
        let quoted = |line: &str| format!("\"{}\"\n", line.replace(',', between));
        assert_reads_as_clean(CLEAN.lines().map(quoted).collect::<String>());
    }
    assert_reads_as_clean(CLEAN.replace('3', "3.0"));
    assert_reads_as_clean(CLEAN.replace(',', ";").replace('3', "3,0"));
}

#[test]
fn columns_may_be_reordered_or_extra() {
    assert_reads_as_clean(
        ",y,note,kind,x\n0,0,\"a, b\",object,0\n1,0,\"two\n# lines\",object,1\n\
         2,-1,,particle,1\n3,-1,5\" wide,particle,3,,\n",
    );
}

#[test]
fn titles_comments_and_blank_rows_are_skipped() {
    assert_reads_as_clean(format!("sep=,\nMy \"object, 2 wide\n# # #\n\n{CLEAN}"));
    assert_reads_as_clean(format!("# {CLEAN}"));
    for filler in [
        "",
        " ",
        ",,",
        "# it's \"open",
        "#particle,9,9",
        "// note",
        "\"# a, b\",,",
    ] {
        assert_reads_as_clean(CLEAN.replace('\n', &format!("\n{filler}\n")));
    }
    assert_reads_as_clean(CLEAN.replace("0,0\n", "0,0 # the origin, here\n"));
    assert_reads_as_clean(CLEAN.replacen("particle", "\u{feff}kind,x,y\nparticle", 1));
}

#[test]
fn a_seed_row_is_skipped_after_a_table_tool_has_reordered_or_quoted_it() {
    let table = format!("{CLEAN}# seed 7,0,0\n");
    for order in [[0, 1, 2], [1, 2, 0], [2, 0, 1]] {
        for (quote, delimiter) in [("", ","), ("\"", ","), ("\"", " "), ("", "\t")] {
            let rewrite = |line: &str| {
                let fields: Vec<_> = line.split(',').collect();
                order
                    .map(|column| format!("{quote}{}{quote}", fields[column]))
                    .join(delimiter)
                    + "\n"
            };
            let rewritten: String = table.lines().map(rewrite).collect();
            assert_reads_as_clean(&rewritten);
            let sandbox = crate::common::Sandbox::new();
            sandbox.write("in", &rewritten);
            assert!(
                !sandbox.run("check in").stderr.contains("skipped"),
                "{rewritten}"
            );
        }
    }
}

#[test]
fn a_faulty_table_is_refused_with_its_line() {
    for (rows, reason) in [
        (
            "object,0,0\r\n\r\nparticle,0,0",
            "line 4: node (0, 0) is already on line 2",
        ),
        ("object,0.5,0", "line 2: x: `0.5` is not a whole number"),
        (
            "object,0,5,1",
            "line 2: the row has 4 values and the header has 3",
        ),
        ("object,0", "line 2: y: the value is missing"),
        ("object,\"1,000\",0", "line 2: x: `1,000` is ambiguous"),
        ("object,0,0\nwall,1,0", "line 3: the kind is `wall`"),
        (
            "object,0,0\n#N/A,1,0",
            "line 3: `#N/A` is a failed spreadsheet formula",
        ),
        (
            "object,0,\"0\nobject,1,0",
            "line 2: a quote is opened and not closed",
        ),
        (
            "object,-2147483648,0",
            "line 2: node (-2147483648, 0) is past the coordinate limit",
        ),
        ("", "no nodes"),
    ] {
        assert_refused(format!("kind,x,y\n{rows}\n"), reason);
    }
    assert_refused(
        "kind,x,y,X\n",
        "line 1: the header has two columns named `x`",
    );
    assert_refused(
        "kind,x,z\nobject,0,0\n",
        "line 1: the header has no column `y`",
    );
    assert_refused(
        "\nobject,0,0\n",
        "line 2: the header kind,x,y must come first",
    );
    assert_refused(
        "colour,kind,x,y\n#f00,object,0,0\n",
        "line 2: `#f00` may be a value",
    );
}

#[test]
fn a_map_may_be_indented_titled_and_commented() {
    for text in [
        "   # #\n    O   O\n",
        "\t# # .\n\t o . o\n",
        "Two blocks\n----------\n\n# # .  // the object\n\n o . o  \n",
        "# drawn by hand\n# # .\n// a note\n o . o\n# the end\n",
    ] {
        assert_reads_as_clean(text);
    }
}

#[test]
fn symbols_that_touch_on_a_map_are_neighbours() {
    let instance = read(". o o\n o # o\n. o o\n").unwrap();
    let mut expected = instance.object()[0].neighbours().to_vec();
    // Reading order: north first, then west first.
    expected.sort_by_key(|node| (-node.y, node.x));
    assert_eq!(instance.particles(), expected);
}

#[test]
fn a_faulty_map_is_refused_with_its_place() {
    for (text, reason) in [
        (
            "# # .\no . o\n",
            "line 2: column 1: `o` falls between two nodes",
        ),
        ("##.\n", "line 1: column 2: `#` falls between two nodes"),
        ("# x .\n o . o\n", "line 1: column 3: `x` is not"),
        ("# # top row\n o . o\n", "line 1: column 5: `t` is not"),
        (
            "# # .\n\to . o\n",
            "line 2: column 2: a tab has no fixed width",
        ),
        ("# # .\nsome words\n", "line 2: `some words` is not a row"),
        (
            "# a comment\n#\n # #\n",
            "line 2: a lone # beside a comment",
        ),
        (". . .\n", "no nodes"),
    ] {
        assert_refused(text, reason);
    }
}

#[test]
fn what_is_not_text_is_named_as_such() {
    assert_refused(b"\x89trace\x01\0\0\0\xfe\x17", "the file is binary");
    assert_refused(b"PK\x03\x04sheet", "save the sheet as CSV");
    assert_refused(
        format!("{CLEAN}{}\0\0", "\n".repeat(600)),
        "line 606: a NUL byte",
    );
    assert!(
        Instance::read("no such file.csv")
            .unwrap_err()
            .to_string()
            .contains("no such file.csv")
    );
}

#[test]
fn no_damage_to_a_file_causes_a_panic_or_a_duplicate() {
    for text in [CLEAN, DRAWN] {
        let mut still_read = 0;
        for position in 0..text.len() {
            for byte in *b"\"#,;. \t\r\n-9\0\xff" {
                let mut damaged = text.as_bytes().to_vec();
                damaged[position] = byte;
                if let Ok(instance) = read(damaged) {
                    let rebuilt =
                        Instance::new(instance.object().into(), instance.particles().into());
                    assert_eq!(rebuilt.unwrap(), instance);
                    still_read += 1;
                }
            }
        }
        assert!(still_read > 0);
    }
}

#[test]
fn the_gallery_maps_hold_what_they_show() {
    let gallery = crate::common::in_repository("examples/gallery");
    for (name, object, particles) in [
        ("bottle", 34, 0),
        ("flask", 31, 271),
        ("hexagram", 121, 0),
        ("horseshoe", 109, 0),
        ("pebble", 11, 17),
        ("triskelion", 124, 0),
        ("washer", 78, 66),
    ] {
        let instance = Instance::read(gallery.join(format!("{name}.txt"))).unwrap();
        assert_eq!(
            (instance.object().len(), instance.particles().len()),
            (object, particles)
        );
        assert_eq!(
            instance.validate().is_ok(),
            particles > 0 && name != "flask",
            "{name}"
        );
    }
}

#[test]
fn a_trace_is_not_mistaken_for_an_instance() {
    let sandbox = crate::common::Sandbox::new();
    sandbox
        .run("--particles 30 --seed 1 --trace run.trace")
        .exits(0);
    sandbox
        .run("check run.trace")
        .is_refused("coat-actors replay");
}
