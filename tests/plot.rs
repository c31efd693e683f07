//! `plot`: its tables against known answers, and its reading of files as people keep them.

mod common;

use std::fs;

use common::{Sandbox, made_up_sweep, rows};

const FIGURES: [&str; 4] = ["rounds", "ratio", "radius", "layers"];

/// A sandbox that holds the fixture as stored.csv, and the fixture's text.
fn with_fixture() -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    sandbox.copy("tests/sweeps/format-1.csv", "stored.csv");
    let text = sandbox.read("stored.csv");
    (sandbox, text)
}

/// Plots the files, and returns both tables.
fn tables(sandbox: &Sandbox, files: &str) -> String {
    sandbox.run(&format!("plot {files} -o out")).exits(0);
    sandbox.read("out/summary.csv") + &sandbox.read("out/fits.csv")
}

#[test]
fn means_intervals_and_slopes_match_known_answers() {
    let sandbox = Sandbox::new();
    fs::write(sandbox.path("in.csv"), made_up_sweep("hexagon:3")).unwrap();
    let ran = sandbox.run("plot in.csv -o out").exits(0);
    assert!(
        ran.stdout.contains("350 ± 25") && ran.stderr.is_empty(),
        "{}{}",
        ran.stdout,
        ran.stderr
    );

    let first = &rows(&sandbox.read("out/summary.csv"))[0];
    for (column, expected) in [
        ("trials", "3"),
        ("coated", "3"),
        ("rounds", "350"),
        // t for two degrees of freedom is 4.30265, and the standard error is 10 / √3.
        ("rounds_ci95", "24.8414"),
        ("rounds_after_election", "300"),
        ("ratio", "70"),
        ("layer_pace", "1.5"),
        ("slowest_layer_pace", "2"),
    ] {
        assert_eq!(first[column], expected, "{column}");
    }
    let fits = rows(&sandbox.read("out/fits.csv"));
    let line = |y| {
        let fit = fits
            .iter()
            .find(|fit| fit["y"] == y && fit["model"] == "linear")
            .unwrap();
        ["slope", "intercept", "r_squared"].map(|column| fit[column].as_str())
    };
    assert_eq!(line("rounds"), ["3", "50", "1"]);
    assert_eq!(line("layer_rounds"), ["5", "-120", ""]);
}

#[test]
fn a_cell_with_a_trial_at_its_limit_is_marked_and_in_no_fit() {
    let sandbox = Sandbox::new();
    let text = made_up_sweep("hexagon:3")
        .replace("coated,950", "limit,950")
        .replace("coated,960", "limit,960");
    sandbox.write("in.csv", text);
    assert!(
        sandbox
            .run("plot in.csv -o out")
            .exits(0)
            .stderr
            .contains("2 of 9")
    );
    let cells = rows(&sandbox.read("out/summary.csv"));
    assert_eq!(
        Vec::from_iter(cells.iter().map(|cell| &cell["in_fits"])),
        ["yes", "yes", "no"]
    );
    assert!(sandbox.read("out/rounds.svg").contains("ollow"));
    let fits = rows(&sandbox.read("out/fits.csv"));
    let fit = fits
        .iter()
        .find(|fit| fit["y"] == "rounds" && fit["model"] == "linear")
        .unwrap();
    assert_eq!([&fit["slope"], &fit["r_squared"]], ["3", ""]);
}

#[test]
fn threaded_runs_of_one_seed_are_independent_and_carry_their_caveat() {
    let sandbox = Sandbox::new();
    let threaded = made_up_sweep("hexagon:3").replace("permutation,1", "threads,2");
    sandbox.write("a.csv", &threaded);
    sandbox.write("b.csv", threaded.replace(",350,", ",356,"));
    let both = tables(&sandbox, "a.csv b.csv");
    assert_eq!(tables(&sandbox, "b.csv a.csv a.csv"), both);
    let first = &rows(&sandbox.read("out/summary.csv"))[0];
    assert_eq!([&first["trials"], &first["rounds"]], ["4", "351.5"]);
    assert!(first["note"].contains("a third"));
}

#[test]
fn a_ratio_to_which_the_bound_does_not_apply_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in.csv",
        made_up_sweep("hexagon:3").replace("permutation", "uniform"),
    );
    let printed = sandbox.run("plot in.csv -o out").exits(0).stdout;
    for text in [
        printed,
        sandbox.read("out/summary.csv"),
        sandbox.read("out/ratio.svg"),
    ] {
        assert!(text.contains("no bound"), "{text}");
    }
}

#[test]
fn a_stored_sweep_of_format_1_gives_every_figure() {
    let (sandbox, _) = with_fixture();
    sandbox.run("plot stored.csv -o new/folder").exits(0);
    for figure in FIGURES {
        let svg = sandbox.read(&format!("new/folder/{figure}.svg"));
        assert!(svg.contains("blob") && !svg.contains("NaN"), "{svg}");
        let png =
            resvg::tiny_skia::Pixmap::load_png(sandbox.path(&format!("new/folder/{figure}.png")))
                .unwrap();
        let is_blue =
            |at: &&resvg::tiny_skia::PremultipliedColorU8| at.red() == 0 && at.blue() > 150;
        assert!(
            png.pixels().iter().filter(is_blue).count() > 100,
            "{figure} has no curve"
        );
    }
    assert_eq!(rows(&sandbox.read("new/folder/summary.csv")).len(), 8);
}

#[test]
fn shards_add_up_and_no_trial_counts_twice() {
    let (sandbox, text) = with_fixture();
    let lines: Vec<_> = text.split_inclusive('\n').collect();
    let [early, late] =
        [&lines[1..15], &lines[10..]].map(|part| format!("{}{}", lines[0], part.concat()));
    fs::write(sandbox.path("early.csv"), &early).unwrap();
    fs::write(sandbox.path("late.csv"), &late).unwrap();
    fs::write(sandbox.path("joined.csv"), late + &early).unwrap();
    let whole = tables(&sandbox, "stored.csv");
    assert_ne!(tables(&sandbox, "early.csv"), whole);
    assert_eq!(tables(&sandbox, "late.csv early.csv joined.csv"), whole);
}

#[test]
fn a_file_saved_by_a_spreadsheet_gives_the_same_tables() {
    let (sandbox, text) = with_fixture();
    let resaved = |edit: &dyn Fn(Vec<&str>) -> String| -> String {
        text.lines()
            .map(|line| edit(line.split(',').collect()) + "\r\n")
            .collect()
    };
    let with_decimals = |field: &&str| {
        field
            .parse::<u64>()
            .map_or(field.to_string(), |count| format!("{count},0"))
    };
    let regional = resaved(&|fields| {
        fields
            .iter()
            .map(with_decimals)
            .collect::<Vec<_>>()
            .join(";")
    });
    let reversed = resaved(&|fields| {
        fields
            .iter()
            .rev()
            .map(|field| format!("\"{}\"\t", field.to_uppercase()))
            .collect()
    });
    let utf16 = format!("\u{feff}{reversed}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let whole = tables(&sandbox, "stored.csv");
    for bytes in [
        format!("\u{feff}My sweep;;\r\n{regional};;;\r\n").into_bytes(),
        utf16,
    ] {
        fs::write(sandbox.path("resaved.csv"), bytes).unwrap();
        assert_eq!(tables(&sandbox, "resaved.csv"), whole);
    }
}

#[test]
fn a_half_written_last_row_is_left_out() {
    let (sandbox, text) = with_fixture();
    fs::write(sandbox.path("torn.csv"), &text[..text.len() - 29]).unwrap();
    let ran = sandbox.run("plot torn.csv -o out").exits(0);
    assert!(
        ran.stderr.contains("line 25 is half written"),
        "{}",
        ran.stderr
    );
    let trials = rows(&sandbox.read("out/summary.csv"))
        .into_iter()
        .map(|row| row["trials"].parse::<u32>().unwrap());
    assert_eq!(trials.sum::<u32>(), 23);
}

#[test]
fn a_mistyped_name_is_reported_once_with_its_line() {
    let (sandbox, text) = with_fixture();
    assert_eq!(sandbox.run("plot stored.csv -o out").exits(0).stderr, "");
    for (name, slip) in [
        ("permutation", "permutation."),
        ("blob", "blobs"),
        ("line:4", "lines:4"),
    ] {
        fs::write(sandbox.path("in.csv"), text.replacen(name, slip, 2)).unwrap();
        let line = 1 + text.lines().position(|line| line.contains(name)).unwrap();
        let warnings = sandbox.run("plot in.csv -o out").exits(0).stderr;
        assert!(
            warnings.lines().count() == 1
                && warnings.contains(&format!("in.csv, line {line}: "))
                && warnings.contains(&format!("`{slip}` is unknown")),
            "{warnings}"
        );
    }
}

#[test]
fn markup_and_formulas_in_a_file_stay_text() {
    let sandbox = Sandbox::new();
    fs::write(sandbox.path("in.csv"), made_up_sweep("=1&</text><script>")).unwrap();
    assert!(tables(&sandbox, "in.csv").contains("\n'=1&"));
    let svg = sandbox.read("out/rounds.svg");
    assert!(svg.contains("=1&amp;&lt;/text&gt;&lt;script&gt;") && !svg.contains("<script"));
}

#[test]
fn bad_files_are_refused_with_their_place_and_nothing_is_written() {
    let sandbox = Sandbox::new();
    let good = made_up_sweep("hexagon:3");
    for (content, cause) in [
        (String::new(), "in.csv: this is not a sweep file"),
        ("kind,x,y\nobject,0,0\n".into(), "not a sweep file"),
        (
            good.replace("moves", "work"),
            "line 1: the header has no column `moves`",
        ),
        (
            good.replace(",350,", ",350.5,"),
            "line 3: rounds: `350.5` is not a count",
        ),
        (
            good.replace(",350,", ",,"),
            "line 3: rounds: the value is missing",
        ),
        (
            good.replace(",350,", ","),
            "line 3: the row has too few values",
        ),
        (
            good.replace(",350,", ",3,50,"),
            "line 3: the row has more values",
        ),
        (
            good.replace(",350,", ",\"350,"),
            "line 3: a quote is opened",
        ),
        (good.replace("\n1,1,", "\n3,1,"), "format 3"),
        (good.replace("\n1,1,", "\n2,1,"), "no column `algorithm`"),
        (good.replacen("\n1,1,", "\n1,2,", 1), "plot them separately"),
        (
            good.clone() + &good.replace(",350,", ",351,"),
            "same trial with different results",
        ),
        (good.replace("coated", "stuck"), "nothing to plot"),
    ] {
        fs::write(sandbox.path("in.csv"), content).unwrap();
        sandbox.run("plot in.csv -o out").is_refused(cause);
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn a_table_never_replaces_an_input() {
    let (sandbox, text) = with_fixture();
    fs::rename(sandbox.path("stored.csv"), sandbox.path("fits.csv")).unwrap();
    sandbox
        .run("plot fits.csv -o .")
        .is_refused("would replace");
    assert_eq!(sandbox.read("fits.csv"), text);
    assert!(!sandbox.path("summary.csv").exists());
}
