//! `plot`: panels, chosen columns, and files of metrics.

use std::collections::HashSet;

use crate::common::{Sandbox, files_in, labels, made_up_sweep, rows};

/// The texts of a chart that are no numbers.
fn words(svg: &str) -> Vec<&str> {
    labels(svg)
        .into_iter()
        .filter(|text| text.contains(char::is_alphabetic))
        .collect()
}

/// Five shapes, three counts and three schedulers.
fn with_grid() -> Sandbox {
    let (sandbox, mut text) = (Sandbox::new(), String::new());
    for object in ["hexagon:3", "star:4", "line:10", "line:9", "bowl:5"] {
        for scheduler in ["permutation", "round-robin", "uniform"] {
            text += &made_up_sweep(object).replace("permutation", scheduler);
        }
    }
    sandbox.write("in.csv", text);
    sandbox
}

#[test]
fn objects_get_panels_and_schedulers_keep_their_colours() {
    let sandbox = with_grid();
    sandbox
        .run("plot in.csv --where object!=line:9 --format svg,pdf -o out")
        .exits(0);
    for (figure, panels) in [("rounds", 4), ("ratio", 4), ("layers", 4), ("radius", 3)] {
        let svg = sandbox.read(&format!("out/{figure}.svg"));
        assert_eq!(
            svg.matches(r##"fill="none" stroke="#222""##).count(),
            panels,
            "{figure}"
        );
        let legend = svg
            .rsplitn(4, "<g fill=")
            .take(3)
            .map(|entry| (&entry[1..8], words(entry)[0]));
        assert_eq!(
            Vec::from_iter(legend),
            [
                ("#009e73", "uniform"),
                ("#d55e00", "round-robin"),
                ("#0072b2", "permutation")
            ]
        );
        assert!(
            sandbox.path(&format!("out/{figure}.pdf")).exists()
                && !sandbox.path(&format!("out/{figure}.png")).exists()
        );
    }
    assert!(words(&sandbox.read("out/ratio.svg")).contains(&"Particles, n (log scale)"));
}

#[test]
fn any_column_is_drawn_against_any_other() {
    let sandbox = with_grid();
    let chart = |options: &str, name: &str| {
        let ran = sandbox
            .run(&format!("plot in.csv {options} --format svg -o out"))
            .exits(0);
        assert_eq!(ran.stdout.lines().count(), 1);
        sandbox.read(&format!("out/{name}.svg"))
    };
    let markers = |svg: &str| svg.matches(r#"z" stroke="none"/>"#).count();

    let filters = "--where scheduler=permutation --where particles>=200";
    let svg = chart(
        &format!("--y rounds --by object {filters} --x-label <n> --title T --log y"),
        "rounds-by-particles",
    );
    assert_eq!(
        words(&svg),
        [
            "T",
            "&lt;n&gt;",
            "Rounds (log scale)",
            "bowl:5",
            "hexagon:3",
            "line:9",
            "line:10",
            "star:4"
        ]
    );
    assert_eq!(markers(&svg), 5 * 2 + 5);

    // What else varies is not averaged away, but gets panels.
    let svg = chart(
        "--x object_size --by particles --where shape=line --where particles=100",
        "rounds-by-object_size",
    );
    assert!(
        ["permutation", "round-robin", "uniform"]
            .iter()
            .all(|panel| words(&svg).contains(panel))
    );

    let svg = chart(
        &format!("--x rounds --y rounds_after_election {filters} --where shape=star"),
        "rounds_after_election-by-rounds",
    );
    assert!(markers(&svg) == 6 && svg.contains("Each point is one trial"));

    let svg = chart(
        "--x scheduler --where shape=star --where particles=100",
        "rounds-by-scheduler",
    );
    assert!(
        markers(&svg) == 3
            && words(&svg).contains(&"round-robin")
            && svg.contains("Under uniform a")
    );

    for (options, cause) in [
        ("--y speed", "no column `speed`; choose from activations,"),
        ("--where size=3", "no column `size`"),
        ("--where particles", "expected a column"),
        ("--where particles>many", "a number"),
        ("--where particles=7", "none of the 135 rows"),
        ("--y scheduler", "holds text"),
        ("--format gif", "svg, png, pdf"),
    ] {
        sandbox
            .run(&format!("plot in.csv {options} -o never"))
            .is_refused(cause);
    }
    assert!(!sandbox.path("never").exists());
}

#[test]
fn files_of_metrics_are_drawn_by_round() {
    let sandbox = Sandbox::new();
    sandbox.copy("tests/sweeps/format-1.csv", "stored.csv");
    for name in ["a.csv", "b.json"] {
        sandbox
            .run(&format!(
                "--particles 40 --scheduler permutation --seed 1 --metrics {name}"
            ))
            .exits(0);
    }
    sandbox.run("plot a.csv --format svg -o all").exits(0);
    assert!(words(&sandbox.read("all/retired-by-round.svg")).contains(&"Retired"));

    sandbox
        .run("plot a.csv b.json --y retired --where round>0 --log y --format svg -o out")
        .exits(0);
    let svg = sandbox.read("out/retired-by-round.svg");
    let lines: Vec<_> = svg
        .lines()
        .filter(|line| line.contains("stroke-linejoin"))
        .collect();
    assert!(lines.len() == 2 && lines[0] == lines[1] && svg.contains("not above zero"));

    sandbox
        .run("plot a.csv stored.csv -o out")
        .is_refused("plot them separately");
    sandbox.write(
        "bad.csv",
        sandbox.read("a.csv").replacen("\n1,", "\none,", 1),
    );
    sandbox
        .run("plot bad.csv -o out")
        .is_refused("bad.csv: line 3: round");
}

#[test]
fn files_of_metrics_may_be_annotated_or_encoded_anew() {
    let sandbox = Sandbox::new();
    let chart = |name: &str, content: &[u8]| {
        sandbox.write(name, content);
        sandbox
            .run(&format!(
                "plot {name} --y moves --title T --format svg -o out"
            ))
            .exits(0);
        sandbox.read("out/moves-by-round.svg")
    };
    let plain = chart("m.csv", b"round,moves\n1,5\n2,7\n");
    assert_eq!(
        chart("m.csv", b"round,moves,remarks\n1,5,checked\n2,7,\n"),
        plain
    );
    let json =
        "\u{feff}{\"counts\": [{\"name\": \"# Moves\", \"history\": [5, 7]}], \"measures\": []}";
    let wide: Vec<_> = json.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(chart("m.json", json.as_bytes()), plain);
    assert_eq!(chart("m.json", &wide), plain);
    assert!(
        chart("m.csv", b"round,moves\n1,5\n2,NaN\n3,9\n").contains("Not drawn: 1 of the points")
    );
}

#[test]
fn names_keep_their_length_and_their_case() {
    let sandbox = Sandbox::new();
    let stem = "Sample_of_the_Second_Batch_".repeat(5);
    let names = [1, 2].map(|number| format!("{stem}{number}.csv@00000000a{number}"));
    let text = names.each_ref().map(|name| made_up_sweep(name)).concat();
    sandbox.write("In.csv", &text);
    sandbox.write("shouted.csv", text.to_uppercase());
    for (options, figure) in [
        ("shouted.csv", "rounds"),
        ("--panels object --where file=In.csv", "rounds-by-particles"),
        ("shouted.csv --x object", "rounds-by-object"),
    ] {
        let ran = sandbox.run(&format!("plot {options} In.csv --format svg -o out"));
        let (printed, svg) = (
            ran.exits(0).stdout,
            sandbox.read(&format!("out/{figure}.svg")),
        );
        for name in &names {
            assert_eq!(labels(&svg).concat().matches(name).count(), 1, "{options}");
            assert_eq!(printed.contains(name), figure == "rounds");
        }
    }
    assert_eq!(rows(&sandbox.read("out/summary.csv")).len(), 2 * 3);
}

#[test]
fn a_column_of_the_users_keeps_its_case_and_a_keyword_has_none() {
    let sandbox = Sandbox::new();
    let labelled = |object, label: &str, scheduler| {
        let text = made_up_sweep(object).replace("permutation", scheduler);
        let text = text.replace('\n', &format!(",{label}\n"));
        text.replacen(label, "unit", 1)
    };
    let text = labelled("line:4", "mM", "permutation") + &labelled("LINE:5", "MM", "Permutation");
    sandbox.write("in.csv", text);
    sandbox
        .run("plot in.csv --by unit,object,scheduler --title T --format svg -o out")
        .exits(0);
    let svg = sandbox.read("out/rounds-by-particles.svg");
    assert_eq!(words(&svg)[3..], ["MM, line:5", "mM, line:4"]);
}

#[test]
fn lines_of_one_colour_differ_in_their_dashes() {
    let sandbox = Sandbox::new();
    let names: Vec<_> = (10..45).map(|number| format!("{number}.csv")).collect();
    for name in &names {
        sandbox.write(name, "round,moves\n1,5\n2,7\n");
    }
    sandbox
        .run(&format!("plot {} --format svg -o out", names.join(" ")))
        .exits(0);
    let svg = sandbox.read("out/moves-by-round.svg");
    let curves = svg.split("<g fill=").filter(|it| it.contains("linejoin"));
    let looks: HashSet<_> = curves.map(|it| it.split("</g>").next()).collect();
    assert_eq!(looks.len(), names.len());
}

#[test]
fn a_note_appears_only_where_it_applies() {
    let sandbox = with_grid();
    let text = sandbox.read("in.csv");
    let stuck = ["940", "950", "960"].iter().fold(text, |text, rounds| {
        text.replace(&format!("coated,{rounds}"), &format!("stuck,{rounds}"))
    });
    sandbox.write("stuck.csv", stuck);
    for (options, figure, expected) in [
        (
            "in.csv",
            "ratio",
            &["Dotted", "Under uniform a", "no bound"][..],
        ),
        ("in.csv", "rounds", &["Dotted", "Under uniform a"]),
        ("in.csv --where scheduler=uniform", "rounds", &["Dotted"]),
        ("in.csv --y moves", "moves-by-particles", &[]),
        ("in.csv --y success", "success-by-particles", &[]),
        ("stuck.csv --y moves", "moves-by-particles", &["Not drawn"]),
    ] {
        sandbox
            .run(&format!("plot {options} --format svg -o out"))
            .exits(0);
        let svg = sandbox.read(&format!("out/{figure}.svg"));
        let notes = [
            "Dotted",
            "Under uniform a",
            "no bound",
            "Hollow",
            "Not drawn",
        ];
        let found: Vec<_> = notes.into_iter().filter(|it| svg.contains(it)).collect();
        assert_eq!(found, expected, "{options}");
    }
}

#[test]
fn the_fit_that_is_straight_on_the_axes_is_drawn() {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", made_up_sweep("hexagon:3"));
    let rounds = |options: &str| {
        sandbox
            .run(&format!("plot in.csv {options} --format svg -o out"))
            .exits(0);
        sandbox.read("out/rounds.svg")
    };
    let corners = |svg: &str, attribute: &str| {
        let line = svg.lines().find(|line| line.contains(attribute)).unwrap();
        let path = line.split('"').nth(1).unwrap();
        Vec::from_iter(path[1..].split('L').map(String::from))
    };
    // The means lie on a line, so the fit runs from the first to the last.
    let svg = rounds("");
    let (fit, means) = (corners(&svg, "dasharray"), corners(&svg, "linejoin"));
    assert_eq!(fit, [&*means[0], &means[2]]);
    assert!(svg.contains("linear fit"));
    assert!(rounds("--log x").contains("logarithmic fit"));
    assert!(rounds("--log x,y").contains("power fit"));
    for options in ["--log y", "--where particles<300"] {
        assert!(!rounds(options).contains("dasharray"), "{options}");
    }
}

#[test]
fn a_figure_without_points_is_not_written() {
    let sandbox = Sandbox::new();
    // It has no size, no dilation, and no full layer above the first.
    let bare = made_up_sweep("a.csv@00000000a1").replace(",5,5,20|30|", ",,,20|999|");
    sandbox.write("in.csv", bare);
    let plot = || sandbox.run("plot in.csv --format svg -o out").exits(0);
    assert_eq!(plot().stderr, "");
    let expected = ["fits.csv", "rounds.svg", "summary.csv"];
    assert_eq!(
        files_in(&sandbox.path("out")),
        expected.map(|name| sandbox.path("out").join(name))
    );
    sandbox.write("out/radius.svg", "old");
    assert!(plot().stderr.contains("radius.svg is left from before"));
    assert_eq!(sandbox.read("out/radius.svg"), "old");
}

#[test]
fn success_is_drawn_from_0_to_1_whatever_the_shares() {
    let sandbox = Sandbox::new();
    for outcome in ["coated", "stuck"] {
        let text = made_up_sweep("hexagon:3").replace("coated", outcome);
        sandbox.write("in.csv", text);
        let ran = sandbox.run("plot in.csv --y success --format svg -o out");
        assert_eq!(ran.exits(0).stderr, "");
        let svg = sandbox.read("out/success-by-particles.svg");
        assert!(labels(&svg).ends_with(&["0", "0.2", "0.4", "0.6", "0.8", "1"]));
    }
}
