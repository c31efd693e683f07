//! `analyse` as a command.

use crate::common::Sandbox;
use coat_actors::{Arrangement, Instance, Options, coat};
use serde_json::Value;

const COATINGS: [&str; 2] = ["universal-coating", "tunnel-coating"];
const BLOB: &str = "--object hexagon:1 --particles 60 --scheduler permutation --seed 1";

/// Records a run as `t`, and analyses it.
#[track_caller]
fn analysed_run(sandbox: &Sandbox, options: &str) -> Value {
    let ran = sandbox.run(&format!("{options} --trace t --json")).json();
    let analysis = analysed(sandbox, "t");
    for field in ["outcome", "rounds", "activations"] {
        assert_eq!(analysis[field], ran[field], "{field}");
    }
    analysis
}

/// Checks that the text, `status`, `reason` and `holds` all say the same.
#[track_caller]
fn analysed(sandbox: &Sandbox, arguments: &str) -> Value {
    let analysis = sandbox
        .run(&format!("analyse {arguments} --json"))
        .exits(0)
        .json();
    let text = sandbox.run(&format!("analyse {arguments}")).exits(0).stdout;
    assert!(text.contains(&format!(
        "\noutcome: {}",
        analysis["outcome"].as_str().unwrap()
    )));
    assert_eq!(
        text.contains("is invalid"),
        analysis["invalid_instance"].is_string()
    );
    for claim in analysis["claims"].as_array().unwrap() {
        let [name, status] = ["name", "status"].map(|field| claim[field].as_str().unwrap());
        assert_eq!(claim["holds"], status == "holds");
        assert_eq!(claim["reason"].is_string(), status == "untested");
        assert!(status == "untested" || claim["cases"].as_u64().unwrap() > 0);
        let line = format!("\n{:10}{name}", status.replace("fails", "FAILS"));
        assert!(text.contains(&line), "no {line:?} in {text}");
    }
    analysis
}

fn names_with<'a>(analysis: &'a Value, status: &str) -> Vec<&'a str> {
    let claims = analysis["claims"].as_array().unwrap().iter();
    claims
        .filter(|claim| claim["status"] == status)
        .map(|claim| claim["name"].as_str().unwrap())
        .collect()
}

fn claim<'a>(analysis: &'a Value, name: &str) -> &'a Value {
    let mut claims = analysis["claims"].as_array().unwrap().iter();
    claims.find(|claim| claim["name"] == name).unwrap()
}

#[track_caller]
fn assert_nothing_holds(analysis: &Value, outcome: &str) {
    assert_eq!(analysis["outcome"], outcome);
    assert_eq!(names_with(analysis, "holds"), [""; 0]);
}

#[test]
fn nothing_holds_on_an_unfinished_run() {
    let sandbox = Sandbox::new();
    let whole = analysed_run(&sandbox, BLOB);
    assert_eq!(whole["outcome"], "coated");
    assert_eq!(names_with(&whole, "untested"), [""; 0]);
    assert_eq!(claim(&whole, "layer_rounds")["status"], "holds");

    assert_eq!(
        names_with(&analysed(&sandbox, "t --until 0"), "untested").len(),
        15
    );
    let start = analysed(&sandbox, "t --until round:20");
    assert_nothing_holds(&start, "limit");
    assert_eq!(claim(&start, "dominance")["status"], "fails");
    assert_eq!(claim(&start, "forest")["reason"], "the run is unfinished");

    let bytes = std::fs::read(sandbox.path("t")).unwrap();
    sandbox.write("cut", &bytes[..bytes.len() - 1]);
    let cut = analysed(&sandbox, "cut");
    assert_nothing_holds(&cut, "truncated");
    assert_eq!(
        [&cut["truncated"], &cut["movements"]],
        [&true.into(), &whole["movements"]]
    );

    for (option, outcome) in [
        ("--max-rounds 20", "limit"),
        ("--stop-when retired>=20", "reached"),
    ] {
        assert_nothing_holds(
            &analysed_run(&sandbox, &format!("{BLOB} {option}")),
            outcome,
        );
    }

    let instance =
        Instance::generate(&"hexagon:1".parse().unwrap(), 60, Arrangement::Blob, 1).unwrap();
    let cancelled = coat_actors::Progress::new();
    cancelled.cancel();
    let options = Options::new(1)
        .scheduler(coat_actors::Scheduler::Permutation)
        .progress(&cancelled);
    coat(&instance, &options.trace(sandbox.path("stopped"))).unwrap();
    assert_nothing_holds(&analysed(&sandbox, "stopped"), "interrupted");
}

#[test]
fn a_failure_that_the_rest_of_the_run_could_mend_is_untested() {
    let sandbox = Sandbox::new();
    let whole = analysed_run(
        &sandbox,
        "--object hexagon:1 --particles 5 --scheduler permutation --seed 2",
    );
    assert_eq!(claim(&whole, "flags_never_wait")["status"], "holds");
    let start = analysed(&sandbox, "t --until 15");
    let early = claim(&start, "flags_never_wait");
    assert!(early["status"] == "untested" && early["witness"].is_object());

    // After the first retirement, the complaint-based schedule is whole. The greedy one is not.
    let whole = analysed_run(&sandbox, BLOB);
    let most = analysed(&sandbox, "t --until round:60");
    for (name, status) in [
        ("flags_never_wait", "fails"),
        ("expanded_parent", "untested"),
    ] {
        assert_eq!(claim(&whole, name)["status"], "fails");
        assert_eq!(claim(&most, name)["status"], status);
    }
}

#[test]
fn a_layer_that_is_past_its_bound_fails_though_it_is_unfinished() {
    let sandbox = Sandbox::new();
    let analysis = analysed_run(
        &sandbox,
        "--object comb:3 --particles 150 --force --scheduler permutation --seed 1 --max-rounds 1500",
    );
    assert_nothing_holds(&analysis, "limit");
    assert!(
        analysis["invalid_instance"]
            .as_str()
            .unwrap()
            .contains("tunnel")
    );
    let layer = analysis["layers"].as_array().unwrap().last().unwrap();
    assert!(layer["rounds"].is_null());
    let last_round =
        layer["after_round"].as_u64().unwrap() + 8 * layer["size"].as_u64().unwrap() + 24;
    for (round, status) in [(last_round - 1, "untested"), (last_round, "fails")] {
        let start = analysed(&sandbox, &format!("t --until round:{round}"));
        assert_eq!(claim(&start, "layer_rounds")["status"], status);
    }
    assert_eq!(claim(&analysis, "layer_rounds")["status"], "fails");
}

#[test]
fn a_layer_that_is_never_completed_fails() {
    let options = "--object comb:4 --particles 150 --force --scheduler permutation --seed 1";
    let analysis = analysed_run(&Sandbox::new(), options);
    assert_eq!(analysis["outcome"], "stuck");
    for name in ["layer_steps", "layer_rounds"] {
        let claim = claim(&analysis, name);
        assert!(
            claim["status"] == "fails" && claim["margin"].is_null(),
            "{claim}"
        );
    }
}

#[test]
fn a_forced_run_breaks_the_forest() {
    let options =
        "--object maze:3 --particles 80 --force --scheduler permutation --seed 1 --max-rounds 1500";
    let analysis = analysed_run(&Sandbox::new(), options);
    assert_eq!(claim(&analysis, "forest")["status"], "fails");
}

#[test]
fn a_start_that_is_disconnected_fails_the_claims_of_connectivity() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in.csv",
        "kind,x,y\nobject,0,0\nparticle,1,0\nparticle,2,0\nparticle,9,0\n",
    );
    let whole = analysed_run(&sandbox, "in.csv --force --scheduler permutation --seed 1");
    assert_eq!(whole["outcome"], "stuck");
    assert_eq!(claim(&whole, "greedy_is_parallel")["status"], "holds");
    assert_eq!(claim(&whole, "layer_1_fills")["reason"], "the run is stuck");
    for analysis in [whole, analysed(&sandbox, "t --until 0")] {
        for name in ["greedy_is_connected", "complaint_is_connected"] {
            let claim = claim(&analysis, name);
            assert_eq!(claim["status"], "fails");
            assert_eq!(
                [&claim["witness"]["step"], &claim["witness"]["particle"]],
                [0, 2]
            );
        }
    }

    sandbox.copy("traces/counterexamples/stray.trace", "explored");
    let explored = analysed(&sandbox, "explored");
    assert_nothing_holds(&explored, "stuck");
    assert_eq!(names_with(&explored, "fails"), ["greedy_is_connected"]);
}

#[test]
fn a_complaint_based_schedule_that_breaks_off_supports_no_claim() {
    let options = "--object maze:2 --particles 20 --force --scheduler permutation --seed 2";
    let analysis = analysed_run(&Sandbox::new(), options);
    assert_eq!(analysis["outcome"], "stuck");
    for name in ["complaint_is_parallel", "layer_1_fills"] {
        assert_eq!(claim(&analysis, name)["status"], "fails");
    }
    let holding = names_with(&analysis, "holds");
    assert!(
        !holding
            .iter()
            .any(|name| name.starts_with("complaint") || name.starts_with("flags")),
        "{holding:?}"
    );
}

/// The other claims are broken on made-up runs, beside their checkers.
#[test]
fn real_runs_break_these_claims() {
    let sandbox = Sandbox::new();
    for (name, particles, scheduler, seed) in [
        ("dominance", "3", "permutation", 1),
        ("complaint_dominance", "3", "permutation", 2),
        ("flags_never_wait", "3", "permutation", 6),
        ("complaint_dominance_once_awake", "3", "adversarial", 6),
        ("dominance_by_layer", "12", "permutation", 1),
        ("expanded_parent", "12", "permutation", 2),
        ("greedy_is_connected", "12", "adversarial", 1),
        ("path_fills", "60 --arrangement line", "adversarial", 2),
    ] {
        let options = format!(
            "--object hexagon:0 --particles {particles} --scheduler {scheduler} --seed {seed}"
        );
        assert_eq!(
            claim(&analysed_run(&sandbox, &options), name)["status"],
            "fails",
            "{name}"
        );
    }
}

/// The greedy rule again, from `export`. Each particle's nodes are followed through handovers.
fn parallel_steps(export: &str, start: &Instance) -> u64 {
    let mut ends: Vec<_> = start
        .particles()
        .iter()
        .map(|node| [[node.x, node.y]; 2].map(Value::from))
        .collect();
    let (mut steps, mut emptied) = (vec![0; ends.len()], std::collections::HashMap::new());
    for line in export
        .lines()
        .map(|line| line.parse::<Value>().unwrap())
        .filter(|line| line["move"] != "none")
    {
        let id = line["particle"].as_u64().unwrap() as usize;
        let partner = line["partner"]
            .as_u64()
            .map_or(id, |partner| partner as usize);
        let left = ends[id]
            .iter()
            .find(|&end| *end != line["head"])
            .unwrap()
            .clone();
        let freed = emptied
            .get(&line["head"])
            .filter(|_| line["move"] == "expand");
        let step = 1 + steps[id].max(steps[partner]).max(*freed.unwrap_or(&0));
        (steps[id], steps[partner]) = (step, step);
        match line["move"].as_str().unwrap() {
            "contract" => drop(emptied.insert(left, step)),
            "pull" => ends[partner][0] = left,
            "push" => {
                ends[partner] = [0; 2].map(|_| {
                    ends[partner]
                        .iter()
                        .find(|&end| *end != line["head"])
                        .unwrap()
                        .clone()
                })
            }
            _ => {}
        }
        ends[id] = [line["head"].clone(), line["tail"].clone()];
    }
    steps.into_iter().max().unwrap()
}

#[test]
fn analyse_agrees_with_export_and_its_witnesses_open() {
    for algorithm in COATINGS {
        let sandbox = Sandbox::new();
        sandbox
            .run("generate --object bowl:3 --particles 120 --seed 1 -o in.csv")
            .exits(0);
        sandbox
            .run(&format!(
                "in.csv --algorithm {algorithm} --threads 4 --trace t"
            ))
            .exits(0);
        let analysis = sandbox
            .run("analyse t --json --chart progress.svg")
            .exits(0)
            .json();
        let start = Instance::read(sandbox.path("in.csv")).unwrap();
        assert_eq!(
            analysis["parallel_steps"],
            parallel_steps(&sandbox.run("export t").stdout, &start)
        );
        let chart = sandbox.read("progress.svg");
        assert!(chart.contains("greedy schedule"));
        assert_eq!(
            chart.contains(">until the first retirement<"),
            algorithm == COATINGS[0]
        );

        let claims = analysis["claims"].as_array().unwrap();
        assert_eq!(claims.len(), if algorithm == COATINGS[0] { 15 } else { 3 });
        assert_eq!(claims[0]["holds"], true);
        for witness in claims
            .iter()
            .filter(|claim| claim["status"] == "fails" || claim["margin"].is_i64())
            .map(|claim| &claim["witness"])
        {
            let replay = format!(
                "replay t --until {} --inspect {} --json",
                witness["activation"], witness["particle"]
            );
            assert_eq!(
                sandbox.run(&replay).json()["activations"],
                witness["activation"]
            );
        }
    }
}
