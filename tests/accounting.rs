//! `plot`: a trial counts once, and none vanishes from a figure or a table without a word.

use std::collections::HashMap;

use crate::common::{Sandbox, labels, made_up_sweep, rows};

/// The warnings, and the figure.
fn plot(sandbox: &Sandbox, options: &str, figure: &str) -> (String, String) {
    let ran = sandbox
        .run(&format!("plot {options} --format svg -o out"))
        .exits(0);
    (ran.stderr, sandbox.read(&format!("out/{figure}.svg")))
}

fn summary(sandbox: &Sandbox, options: &str) -> Vec<HashMap<String, String>> {
    plot(sandbox, options, "rounds");
    rows(&sandbox.read("out/summary.csv"))
}

/// How many markers are filled, and how many are hollow.
fn markers(svg: &str) -> [usize; 2] {
    [r#"z" stroke="none"/>"#, r#"z" fill="white"/>"#].map(|it| svg.matches(it).count())
}

fn with_events(sandbox: &Sandbox, event: &str, options: &str, name: &str) -> String {
    sandbox.write("plan", event);
    let ran = sandbox.run(&format!(
        "sweep --algorithm healing-coating --events plan {options} -o {name}"
    ));
    ran.stderr
}

#[test]
fn a_decimal_comma_is_no_text() {
    let sandbox = Sandbox::new();
    sandbox
        .run("sweep --object hexagon:2 --particles 240 --trials 10 -o a.csv")
        .exits(0);
    let regional = sandbox
        .read("a.csv")
        .replace(',', ";")
        .replace('.', ",")
        .replace("34,8750", "34,875");
    assert!(regional.contains(";34,875;"));
    sandbox.write("b.csv", regional);
    let table = summary(&sandbox, "a.csv --where ratio>60");
    assert_eq!(table[0]["trials"], "1");
    assert_eq!(summary(&sandbox, "b.csv --where ratio>60"), table);
    assert!(
        sandbox
            .read("out/rounds.svg")
            .contains("9 of 10 trials, not passing ratio&gt;60")
    );
    sandbox
        .run("plot a.csv --where outcome>60 -o out")
        .is_refused("a.csv, line");
}

#[test]
fn an_empty_cell_is_unequal_to_any_value() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in.csv",
        made_up_sweep("hexagon:3").replace("340,50,", "340,,"),
    );
    for (test, trials) in [
        ("!=7", "3"),
        ("!=50", "1"),
        ("=", "1"),
        ("!=", "2"),
        ("<99", "2"),
    ] {
        assert_eq!(
            summary(&sandbox, &format!("in.csv --where election_rounds{test}"))[0]["trials"],
            trials,
            "{test}"
        );
    }
}

#[test]
fn a_copy_counts_once_whatever_became_of_its_seconds() {
    let sandbox = Sandbox::new();
    sandbox
        .run("sweep --particles 30 --scheduler threads --trials 5 -o s.csv")
        .exits(0);
    let text = sandbox.read("s.csv");
    let without = |end: fn(&str) -> usize| {
        String::from_iter(text.lines().map(|it| format!("{}\n", &it[..end(it)])))
    };
    sandbox.write("deleted.csv", without(|line| line.rfind(',').unwrap()));
    sandbox.write(
        "rounded.csv",
        without(|line| line.len() - if line.ends_with('s') { 0 } else { 4 }),
    );
    assert_eq!(
        summary(&sandbox, "deleted.csv s.csv rounded.csv"),
        summary(&sandbox, "s.csv")
    );
}

#[test]
fn rows_that_disagree_are_refused_in_either_order() {
    let sandbox = Sandbox::new();
    sandbox
        .run("sweep --particles 30 --trials 1 -o a.csv")
        .exits(0);
    let text = sandbox.read("a.csv");
    let digest = &rows(&text)[0]["digest"];
    for (changed, cause, is_older) in [
        (
            text.replace("coated,true", "stuck,false"),
            "outcome is",
            false,
        ),
        (text.replace(digest, "abcdefabcdefabcd"), "digest is", false),
        (text.replace(",0,0,0,", ",0,0,1,"), "tokens is", false),
        (
            text.replace("coated,true", "stuck,false")
                .replace(env!("CARGO_PKG_VERSION"), "0.1.0"),
            "outcome is",
            true,
        ),
    ] {
        sandbox.write("b.csv", changed);
        for files in ["a.csv b.csv", "b.csv a.csv --where outcome=coated"] {
            let said = sandbox.run(&format!("plot {files} -o out")).exits(2).stderr;
            assert!(
                ["a.csv, line 2", "b.csv, line 2", cause]
                    .iter()
                    .all(|it| said.contains(it)),
                "{said}"
            );
            assert_eq!(said.contains("may have been corrected"), is_older);
        }
    }
}

#[test]
fn a_missing_shard_is_named() {
    let sandbox = Sandbox::new();
    for shard in 1..=3 {
        sandbox
            .run(&format!(
                "sweep --particles 20 --trials 3 --shard {shard}/3 -o {shard}"
            ))
            .exits(0);
    }
    let warnings = |files| {
        plot(
            &sandbox,
            &format!("{files} --y moves"),
            "moves-by-particles",
        )
        .0
    };
    assert_eq!(warnings("3 1 2"), "");
    assert!(warnings("1 2").contains("missing shard 3 of 3"));
    for shard in 1..=3 {
        sandbox.run(&format!(
            "sweep --particles 20 --trials 2 --shard {shard}/3 -o few-{shard}"
        ));
    }
    assert_eq!(warnings("few-1 few-2 few-3"), "");
    assert!(warnings("2").contains("missing shards 1, 3 of 3"));
}

#[test]
fn a_mean_of_some_trials_is_hollow_counted_and_in_no_fit() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in.csv",
        made_up_sweep("hexagon:3").replace("340,50,9,5,", "340,50,9,,"),
    );
    let (warnings, figure) = plot(&sandbox, "in.csv", "ratio");
    let phrase = "1 of 9 trials, with no value for ratio";
    assert!(warnings.contains(phrase) && figure.contains(phrase) && figure.contains("Hollow"));
    assert_eq!(
        [markers(&figure), markers(&sandbox.read("out/rounds.svg"))],
        [[2, 1], [3, 0]]
    );
    let cells = rows(&sandbox.read("out/summary.csv"));
    assert_eq!(
        Vec::from_iter(cells.iter().map(|it| &it["ratio_count"])),
        ["2", "3", "3"]
    );
    let fits = rows(&sandbox.read("out/fits.csv"));
    assert_eq!(
        fits.iter().find(|it| it["y"] == "ratio").unwrap()["points"],
        "2"
    );
}

#[test]
fn a_sweep_without_events_is_the_control() {
    let sandbox = Sandbox::new();
    let grid = "--particles 30 --trials 2";
    for (name, event) in [
        ("0", ""),
        ("1", "rest remove random:1"),
        ("2", "rest remove random:2"),
    ] {
        with_events(&sandbox, event, grid, name);
    }
    let (warnings, figure) = plot(&sandbox, "0 1 2 --x random", "rounds-by-random");
    assert_eq!(
        (
            &*warnings,
            markers(&figure),
            figure.matches("linejoin").count()
        ),
        ("", [3, 0], 1)
    );
    let (_, figure) = plot(&sandbox, "0 1 2 --x events", "rounds-by-events");
    assert!(markers(&figure) == [3, 0] && labels(&figure).contains(&"no events"));
    let (warnings, _) = plot(&sandbox, "0 1 2 --x random --log x", "rounds-by-random");
    assert!(warnings.contains("2 of 6 trials, in a point that is not above zero"));
}

#[test]
fn trials_that_no_fault_struck_did_not_survive_one() {
    for (event, limit, phrase) in [
        (
            "rest remove 40,0",
            "",
            "the faults changed nothing in 3 of 3 trials",
        ),
        (
            "round:900 remove random:1",
            "--stop-when core_nodes>=5",
            "an event was not reached in 3 of 3 trials",
        ),
    ] {
        let sandbox = Sandbox::new();
        let swept = with_events(
            &sandbox,
            event,
            &format!("--particles 30 --trials 3 {limit}"),
            "s.csv",
        );
        let (warnings, figure) = plot(&sandbox, "s.csv --y success", "success-by-particles");
        for text in [swept, warnings, labels(&figure).join(" ")] {
            assert!(text.contains(phrase), "{text}");
        }
        assert_eq!(markers(&figure), [0, 1]);
        let cell = &summary(&sandbox, "s.csv")[0];
        assert_eq!(
            [&cell["spared"], &cell["nodes_struck"], &cell["in_fits"]],
            ["3", "0", "no"]
        );
    }
}

#[test]
fn trials_at_their_limit_can_be_drawn() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in.csv",
        made_up_sweep("hexagon:3").replace("coated", "limit"),
    );
    sandbox
        .run("plot in.csv -o out")
        .is_refused("add --include limit");
    let cell = &summary(&sandbox, "in.csv --include limit")[0];
    assert_eq!(
        [&cell["rounds"], &cell["coated"], &cell["ratio"]],
        ["350", "0", ""]
    );
    assert!(
        labels(&sandbox.read("out/rounds.svg"))
            .join(" ")
            .contains("include 9 of 9 trials that did not succeed")
    );
}

#[test]
fn a_cell_that_a_result_has_thinned_is_hollow() {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", made_up_sweep("hexagon:3"));
    let cells = summary(&sandbox, "in.csv --where rounds>345");
    assert_eq!(
        [&cells[0]["filtered_out"], &cells[0]["in_fits"]],
        ["1", "no"]
    );
    assert_eq!(markers(&sandbox.read("out/rounds.svg")), [2, 1]);
    let (_, figure) = plot(
        &sandbox,
        "in.csv --where rounds>345 --y success",
        "success-by-particles",
    );
    assert!(figure.contains("share of the trials that pass"));
    assert_eq!(
        markers(&plot(&sandbox, "in.csv --where trial<3", "rounds").1),
        [3, 0]
    );
    sandbox.write(
        "in.csv",
        made_up_sweep("hexagon:3").replace("340,50,9", "340,50,8"),
    );
    let (_, figure) = plot(&sandbox, "in.csv --panels moves", "rounds-by-particles");
    assert_eq!(markers(&figure), [2, 2]);
}

#[test]
fn a_rounded_seed_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in.csv",
        made_up_sweep("hexagon:3").replacen(",1,coated", ",3.40709E+10,coated", 1),
    );
    sandbox
        .run("plot in.csv -o out")
        .is_refused("line 2: seed: `3.40709E+10` has been rounded");
}

#[test]
fn scenarios_share_their_control_and_an_instance_keeps_its_particles() {
    let sandbox = Sandbox::new();
    sandbox.write("none", "");
    sandbox.write("crash", "rest crash random:1");
    sandbox.write("remove", "rest remove random:1");
    sandbox
        .run("generate --object hexagon:1 --particles 20 -o mine.csv")
        .exits(0);
    let sweep =
        "sweep --algorithm healing-coating --instance mine.csv --trials 2 -o s.csv --scenario";
    sandbox.run(&format!("{sweep} none,crash,remove")).exits(0);
    assert!(
        sandbox
            .run(&format!("{sweep} remove,none,crash"))
            .stdout
            .contains("already had 6")
    );
    sandbox
        .run(&format!("{sweep} none,crash"))
        .is_refused("different sweep");
    sandbox
        .run(&format!("{sweep} none --particles 9"))
        .is_refused("has its own particles");
    let control = rows(&sandbox.read("s.csv"))
        .into_iter()
        .find(|row| row["events"].is_empty())
        .unwrap();
    let again = format!(
        "mine.csv --algorithm healing-coating --scheduler permutation --json --seed {}",
        control["seed"]
    );
    assert_eq!(sandbox.run(&again).json()["digest"], control["digest"]);
    let (warnings, figure) = plot(&sandbox, "s.csv --x random", "rounds-by-random");
    assert_eq!((&*warnings, figure.matches("linejoin").count()), ("", 2));
}
