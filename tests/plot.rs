//! `plot`: its tables against known answers, and its reading of files as people keep them.

use std::fs;

use crate::common::{Sandbox, made_up_sweep, rows};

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
    let about_names = |file| {
        let printed = sandbox
            .run(&format!("plot {file} --format svg -o out"))
            .exits(0)
            .stderr;
        String::from_iter(
            printed
                .split_inclusive('\n')
                .filter(|it| it.contains("unknown")),
        )
    };
    assert_eq!(about_names("stored.csv"), "");
    for (name, slip) in [
        ("permutation", "permutation."),
        ("blob", "blobs"),
        ("line:4", "lines:4"),
    ] {
        fs::write(sandbox.path("in.csv"), text.replacen(name, slip, 2)).unwrap();
        let line = 1 + text.lines().position(|line| line.contains(name)).unwrap();
        let warnings = about_names("in.csv");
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
    assert!(tables(&sandbox, "in.csv").contains(",'=1&"));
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
        (good.replace("\n1,1,", "\n6,1,"), "format 6"),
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

/// Plots the files, and returns these columns of the summary, a line for each cell.
fn cells(sandbox: &Sandbox, files: &str, columns: &[&str]) -> Vec<String> {
    sandbox
        .run(&format!("plot {files} --format svg -o out"))
        .exits(0);
    let line = |row: &std::collections::HashMap<_, String>| {
        Vec::from_iter(columns.iter().map(|&name| row[name].as_str())).join(" ")
    };
    rows(&sandbox.read("out/summary.csv"))
        .iter()
        .map(line)
        .collect()
}

fn sweep(sandbox: &Sandbox, name: &str, options: &str) {
    let ran = sandbox.run(&format!(
        "sweep --particles 200 --trials 3 {options} -o {name}"
    ));
    assert!(ran.stdout.contains("3 of 3 trials"), "{}", ran.stderr);
}

#[test]
fn trials_are_averaged_only_under_one_stopping_rule() {
    let sandbox = Sandbox::new();
    for (name, options) in [
        ("a", "--seed 1"),
        ("b", "--seed 2 --verify"),
        ("c", "--seed 1 --stop-when retired>=20"),
        ("d", "--seed 2 --stop-when retired>=20"),
        ("e", "--seed 3 --stop-when retired>=90"),
        ("f", "--seed 4 --max-rounds 5000"),
        ("g", "--seed 5 --max-activations 100"),
    ] {
        sweep(&sandbox, name, options);
    }
    let columns = ["stopping_rule", "trials", "coated", "reached"];
    let expected = [
        "default 6 6 0",
        "max_activations=100 3 0 0",
        "max_rounds=5000 3 3 0",
        "stop_when=retired>=20 6 0 6",
        "stop_when=retired>=90 3 0 3",
    ];
    assert_eq!(cells(&sandbox, "a b c d e f g", &columns), expected);
    let names = ["a", "b", "c", "d", "e", "f", "g"];
    sandbox.write("joined", names.map(|name| sandbox.read(name)).concat());
    assert_eq!(cells(&sandbox, "joined", &columns), expected);

    let means = |files| cells(&sandbox, files, &["rounds", "ratio"]);
    assert_eq!(means("a c"), [means("a"), means("c")].concat());
    assert_eq!(cells(&sandbox, "c", &["ratio"]), [""]);
    for (options, figure) in [
        ("", "rounds"),
        ("--by scheduler", "rounds-by-particles"),
        ("--by stopping_rule", "rounds-by-particles"),
        ("--x stopping_rule", "rounds-by-stopping_rule"),
    ] {
        let ran = sandbox.run(&format!("plot a c {options} --format svg -o out"));
        assert!(ran.exits(0).stderr.contains("2 stopping rules"));
        let svg = sandbox.read(&format!("out/{figure}.svg"));
        let named = ["default", "retired&gt;=20"].map(|rule| svg.matches(rule).count());
        assert_eq!(named, [1, 1], "{options}");
    }
}

#[test]
fn an_older_sweep_that_was_cut_short_is_averaged_with_no_other() {
    let sandbox = Sandbox::new();
    sandbox.copy("tests/sweeps/format-2-reached.csv", "old");
    let old = sandbox.read("old");
    let id = &rows(&old)[0]["sweep"];
    sandbox.write("other", old.replace(id, "s000000000000"));
    sweep(&sandbox, "whole", "");
    let columns = ["stopping_rule", "trials", "coated"];
    let expected = [
        "default 3 3".into(),
        "as in sweep s000000000000 3 0".into(),
        format!("as in sweep {id} 3 0"),
    ];
    assert_eq!(cells(&sandbox, "old other whole", &columns), expected);
    let (_, other_rows) = old.split_once('\n').unwrap();
    sandbox.write(
        "joined",
        old.clone() + &other_rows.replace(id, "s000000000000"),
    );
    assert_eq!(cells(&sandbox, "joined whole", &columns), expected);

    // Rows of the same sweep in format 3 say what its rule was.
    let rule = "--stop-when retired>=20";
    sweep(&sandbox, "same", &format!("{rule} --seed 2"));
    sweep(&sandbox, "more", &format!("{rule} --seed 9"));
    assert_eq!(
        cells(&sandbox, "old same more", &columns),
        ["stop_when=retired>=20 6 0"]
    );

    for name in ["old", "other"] {
        sandbox.write(name, sandbox.read(name).replacen("sweep", "remark", 1));
    }
    assert_eq!(cells(&sandbox, "old other whole", &["trials"]), ["3"; 3]);
}

#[test]
fn the_limit_of_a_sweep_of_format_1_is_read_from_its_rows() {
    let sandbox = Sandbox::new();
    // Two trials that finished, extended by two more under a new identifier, of which one did not.
    sandbox.copy("tests/sweeps/format-1-limited.csv", "old");
    assert_eq!(cells(&sandbox, "old", &["trials", "coated"]), ["4 3"]);
    sweep(&sandbox, "whole", "--seed 1");
    sweep(&sandbox, "new", "--seed 4 --max-rounds 310");
    let columns = ["stopping_rule", "trials"];
    assert_eq!(
        cells(&sandbox, "old whole new", &columns),
        ["default 3", "max_rounds=310 7"]
    );
    assert_eq!(
        cells(&sandbox, "old whole --where outcome=coated", &columns),
        ["default 3", "max_rounds=310 3"]
    );
    sandbox.write("joined", sandbox.read("old") + &sandbox.read("whole"));
    assert!(cells(&sandbox, "joined", &columns).contains(&"max_rounds=310 2".into()));
}

#[test]
fn a_broken_trial_is_not_hidden_by_an_unverified_row() {
    let sandbox = Sandbox::new();
    sweep(&sandbox, "plain", "");
    sweep(&sandbox, "checked", "--verify");
    let checked = sandbox.read("checked");
    sandbox.write(
        "checked",
        checked.replacen("coated,true", "broken,false", 1),
    );
    for files in ["plain checked", "checked plain"] {
        let warnings = sandbox
            .run(&format!("plot {files} --format svg -o out"))
            .exits(0)
            .stderr;
        assert!(
            warnings.contains("1 of 3 trials did not pass their checks; see checked, line 2"),
            "{warnings}"
        );
    }
}

#[test]
fn sweeps_tables_and_figures_say_which_rules_are_not_the_papers() {
    const NOTE: &str = "not the paper's rule";
    const FOOTNOTE: &str = "healing-coating is not the paper";
    let sandbox = Sandbox::new();
    let algorithms = "--algorithm universal-coating,healing-coating";
    let swept = sandbox.run(&format!(
        "sweep {algorithms} --object hexagon:1 --particles 20,30 --trials 1 -o both.csv"
    ));
    assert!(swept.stderr.contains(FOOTNOTE), "{}", swept.stderr);
    let plotted = sandbox.run("plot both.csv --format svg -o figures");
    assert!(plotted.stdout.contains(FOOTNOTE), "{}", plotted.stdout);
    for table in ["both.csv", "figures/summary.csv", "figures/fits.csv"] {
        let rows = rows(&sandbox.read(table));
        assert!(rows.len() >= 4, "{table}");
        for row in rows {
            let is_own = row["algorithm"] == "healing-coating";
            assert_eq!(row["algorithm_note"], if is_own { NOTE } else { "" });
        }
    }
    assert!(sandbox.read("figures/rounds.svg").contains(FOOTNOTE));

    for (name, is_noted) in [("healing", true), ("universal", false)] {
        sandbox.run(&format!(
            "plot both.csv --y moves --where algorithm={name}-coating --title x --format svg -o {name}"
        ));
        let figure = sandbox.read(&format!("{name}/moves-by-particles.svg"));
        assert_eq!(figure.contains(FOOTNOTE), is_noted);
    }
}
