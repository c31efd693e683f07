//! `plot`: panels, chosen columns, and files of metrics.

mod common;

use common::{Sandbox, labels, made_up_sweep};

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
    assert!(markers(&svg) == 3 && words(&svg).contains(&"round-robin") && svg.contains("no bound"));

    for (options, cause) in [
        ("--y speed", "no column `speed`; choose from algorithm,"),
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
