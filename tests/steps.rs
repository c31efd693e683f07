//! `replay --steps`, and the counterexamples of `explore`, which are listed alike.

use crate::common::Sandbox;
use serde_json::{Value, json};

fn with_trace(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(&format!("traces/{name}.trace"), "t");
    sandbox
}

fn steps_in(answer: &Value) -> &[Value] {
    answer["steps"].as_array().unwrap()
}

/// The lines of a text that begin a step.
fn headlines(text: &str) -> Vec<&str> {
    let lines = text.lines();
    lines
        .filter(|line| line.starts_with("activation "))
        .collect()
}

#[test]
fn the_steps_lead_from_the_start_to_the_end_without_a_gap() {
    for trace in ["permutation", "3171950/tunnel-threads"] {
        let sandbox = with_trace(trace);
        let mut answer = sandbox.run("replay t --steps --json").exits(0).json();
        let count = answer["particles"].as_u64().unwrap();
        let everyone = Vec::from_iter((0..count).map(|id| id.to_string())).join(",");
        let [mut positions, end] = ["0", "end"].map(|moment| {
            let command = format!("replay t --until {moment} --inspect {everyone} --json");
            let inspected = sandbox.run(&command).json()["inspected"].take();
            let position = |it: &Value| json!({ "head": it["head"], "tail": it["tail"] });
            Vec::from_iter(inspected.as_array().unwrap().iter().map(position))
        });
        let mut has_written_to_neighbour = false;
        for (index, step) in steps_in(&answer).iter().enumerate() {
            assert_eq!(step["activation"], index + 1);
            for change in step["touched"].as_array().unwrap() {
                let position = &mut positions[change["particle"].as_u64().unwrap() as usize];
                assert_eq!(*position, change["before"], "{step}");
                *position = change["after"].clone();
                has_written_to_neighbour |=
                    change["particle"] != step["particle"] && change["fields"] != json!([]);
            }
        }
        assert!(has_written_to_neighbour);
        assert_eq!(positions, end);

        assert_eq!(answer["activations"], steps_in(&answer).len());
        let plain = sandbox.run("replay t --json").json();
        answer.as_object_mut().unwrap().remove("steps");
        answer["seconds"] = plain["seconds"].clone();
        assert_eq!(answer, plain);
    }
}

#[test]
fn a_handover_is_told_with_its_coordinates_and_fields() {
    let ran = with_trace("permutation").run("replay t --steps --from 2268 --until 2270");
    let expected = "\
activation 2269 (round 58): particle 25 pushes particle 17
  particle 25 at (4, 0) -> head (3, 0) tail (4, 0)
    parent: port 0 -> port 1
  particle 17 at head (2, 1) tail (3, 0) -> (2, 1)
activation 2270 (round 58): particle 36 writes
  particle 36 at (-1, 5)
    complaints: 2 -> 1
  particle 21 at (-1, 6)
    complaints: 0 -> 1

limit: ";
    assert!(ran.stdout.starts_with(expected), "{}", ran.stdout);
}

#[test]
fn the_list_lies_between_two_moments() {
    let sandbox = with_trace("permutation");
    let between = |range: &str| {
        sandbox
            .run(&format!("replay t --steps --json {range}"))
            .json()
    };
    let all = between("--until round:4");
    let all = steps_in(&all);
    assert_eq!(steps_in(&between("--from 5 --until 8")), &all[5..8]);
    let third = Vec::from_iter(all.iter().filter(|step| step["round"] == 3).cloned());
    assert!(!third.is_empty());
    assert_eq!(steps_in(&between("--from round:2 --until round:3")), third);
    assert_eq!(between("--from end")["steps"], json!([]));

    for (options, cause) in [
        ("--from 3", "--steps"),
        (
            "--steps --from 3 --until 3",
            "--from must be before --until",
        ),
        ("--steps --from soon", "expected N"),
        ("--steps --final -", "--steps takes standard output"),
    ] {
        sandbox
            .run(&format!("replay t {options}"))
            .is_refused(cause);
    }
}

#[cfg(unix)]
#[test]
fn a_closed_pipe_ends_the_list_but_not_the_replay() {
    let sandbox = with_trace("permutation");
    let ran = sandbox.run_shell(r#""$COAT" replay t --steps --final cut.csv | head -1"#);
    assert_eq!((headlines(&ran.stdout).len(), ran.stderr.as_str()), (1, ""));
    sandbox.run("replay t --final whole.csv").exits(0);
    assert_eq!(sandbox.read("cut.csv"), sandbox.read("whole.csv"));
}

#[test]
fn a_counterexample_is_listed_as_its_replay_is_with_the_step_that_breaks_an_invariant() {
    // Each of two separate particles elects itself.
    let sandbox = Sandbox::for_example("erosion");
    sandbox.write("apart.txt", "o . o\n");
    let explore = "explore apart.txt --force --trace t";
    let found = sandbox.run(&format!("{explore} --json")).exits(1).json();
    assert_eq!(found["violation"]["kind"], "invariant");
    let steps = steps_in(&found["violation"]);
    assert_eq!(
        steps.last().unwrap()["touched"][0]["fields"],
        json!([{ "field": "memory", "before": "Candidate", "after": "Leader" }])
    );

    let replayed = sandbox
        .run("replay t --steps --verify --json")
        .exits(1)
        .json();
    assert_eq!(steps_in(&replayed), steps);
    let breach = format!("an invariant breaks at activation {}", steps.len());
    assert!(replayed["error"].as_str().unwrap().contains(&breach));

    let replayed = sandbox.run("replay t --steps --verify").exits(1);
    assert!(replayed.stderr.contains(&breach));
    assert_eq!(headlines(&replayed.stdout).len(), steps.len());
    let told = sandbox.run(explore).exits(1).stdout;
    assert!(
        told.trim_end().ends_with(replayed.stdout.trim_end()),
        "{told}"
    );
}

#[test]
fn a_long_counterexample_is_shortened_only_in_the_text() {
    let sandbox = Sandbox::new();
    sandbox.write("stray.txt", " o o\no # o . o\n o o\n");
    let explore = "explore stray.txt --force --fixed-coins --seed 1";
    let found = sandbox.run(&format!("{explore} --json")).exits(1).json();
    let length = found["violation"]["activations"].as_array().unwrap().len();
    assert_eq!(steps_in(&found["violation"]).len(), length);

    let told = sandbox.run(explore).exits(1).stdout;
    let shown = headlines(&told);
    assert_eq!(shown.len(), 40);
    assert!(shown[39].starts_with(&format!("activation {length} ")));
    assert!(told.contains(&format!("… {} activations left out", length - 40)));
}

#[test]
fn a_list_for_some_particles_has_just_the_steps_that_touch_them() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "events",
        "round:3 add random:1\nround:6 crash random:3\nround:9 remove random:2\n",
    );
    sandbox.run("--algorithm healing-coating --object hexagon:1 --particles 12 --seed 1 --scheduler uniform --events events --trace t");
    let all = sandbox.run("replay t --steps --json").json();
    let removed = all["events"][2]["particles"][0].as_u64().unwrap();
    for chosen in [vec![removed], vec![12], vec![0, 5]] {
        let touches = |step: &&Value| {
            let touched = step["touched"].as_array().unwrap().iter();
            let struck = step["particles"].as_array().into_iter().flatten();
            (touched.map(|it| &it["particle"]).chain(struck))
                .any(|id| chosen.contains(&id.as_u64().unwrap()))
        };
        let expected = Vec::from_iter(steps_in(&all).iter().filter(touches).cloned());
        assert!((1..steps_in(&all).len()).contains(&expected.len()));
        let list = Vec::from_iter(chosen.iter().map(u64::to_string)).join(",");
        let some = sandbox.run(&format!("replay t --steps --particle {list} --json"));
        assert_eq!(steps_in(&some.json()), expected);
    }
    sandbox.run("replay t --particle 1").is_refused("--steps");
    (sandbox.run("replay t --steps --particle 13")).is_refused("there are 13 particles");
}
