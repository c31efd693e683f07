//! Faults from the command line, and in every output.

use super::*;

const RUN: &str = "run --object hexagon:1 --particles 30 --seed 1 --scheduler permutation";
const PLAN: &str =
    "round:3 remove random:2\nthen add random:3\nround:60 grow 2,0\nthen carve -1,0\n";

fn version(sandbox: &Sandbox, trace: &str) -> u8 {
    std::fs::read(sandbox.path(trace)).unwrap()[8]
}

fn recorded() -> (Sandbox, Value) {
    let sandbox = Sandbox::new();
    sandbox.write("plan", PLAN);
    let ran = sandbox.run(&format!(
        "{RUN} --events plan --max-rounds 500 --trace t --final end.csv --metrics m.csv --json"
    ));
    (sandbox, ran.json())
}

fn cells(text: &str) -> Vec<Vec<&str>> {
    text.lines()
        .skip(1)
        .map(|line| line.split(',').collect())
        .collect()
}

#[test]
fn the_summary_and_the_final_instance_have_the_system_as_it_is_at_the_end() {
    let (sandbox, summary) = recorded();
    let kinds = summary["events"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["kind"].as_str().unwrap());
    assert_eq!(
        kinds.collect::<Vec<_>>(),
        ["remove", "add", "grow", "carve"]
    );
    assert_eq!(summary["events"][0]["round"], 3);
    assert_eq!(
        summary["events"][1]["particles"],
        serde_json::json!([30, 31, 32])
    );
    assert_eq!(summary["events"][2]["nodes"], serde_json::json!([[2, 0]]));

    let end = Instance::read(sandbox.path("end.csv")).unwrap();
    assert_eq!(summary["particles"], end.particles().len());
    assert!(end.object().contains(&Node::new(2, 0)) && !end.object().contains(&Node::new(-1, 0)));
    sandbox.run("replay t --final again.csv --metrics again-m.csv");
    assert_eq!(sandbox.read("again.csv"), sandbox.read("end.csv"));
    assert_eq!(sandbox.read("again-m.csv"), sandbox.read("m.csv"));

    let text = sandbox.run("replay t --verify").stdout;
    assert!(
        text.contains("round 3: remove at") && text.contains("until the first fault"),
        "{text}"
    );
}

#[test]
fn metrics_and_snapshots_count_the_same_particles_in_every_round() {
    let (sandbox, summary) = recorded();
    let (metrics, snapshots) = (
        sandbox.read("m.csv"),
        sandbox.run("export t --every 1 --format csv").stdout,
    );
    let states: Vec<_> = metrics
        .lines()
        .next()
        .unwrap()
        .split(',')
        .skip(2)
        .take_while(|&it| it != "expanded")
        .collect();
    let (metrics, snapshots) = (cells(&metrics), cells(&snapshots));
    assert_eq!(summary["rounds"], metrics.len() - 1);
    for row in &metrics {
        for (state, count) in states.iter().zip(&row[2..]) {
            let listed = snapshots
                .iter()
                .filter(|it| (it[0], it[6]) == (row[0], state));
            assert_eq!(
                listed.count().to_string(),
                *count,
                "round {}, {state}",
                row[0]
            );
        }
    }
    let count_in = |round| snapshots.iter().filter(|it| it[0] == round).count();
    assert_eq!([count_in("2"), count_in("3")], [30, 31]);
}

#[test]
fn the_full_export_has_every_particle_that_is_there_in_every_whole_round() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "plan",
        format!("45 add random:4\n70 remove random:3\n{PLAN}"),
    );
    for scheduler in ["permutation", "round-robin", "uniform", "threads"] {
        let run = RUN.replace("permutation", scheduler);
        sandbox.run(&format!("{run} --events plan --max-rounds 500 --trace t"));
        let listing = sandbox.run("export t --all --format csv").stdout;
        let mut present: Vec<String> = (0..30).map(|id| id.to_string()).collect();
        let (mut round, mut owed, mut faults) = ("0", Vec::new(), 0);
        for row in cells(&listing) {
            let (particle, cause) = (row[1], row[8]);
            match cause {
                "add" => present.push(particle.into()),
                "remove" => present.retain(|it| it != particle),
                "grow" | "carve" => assert_eq!((particle, row[6]), ("", "")),
                _ => assert!(present.iter().any(|it| it == particle)),
            }
            faults += usize::from(matches!(cause, "add" | "grow" | "carve"));
            if row[0] != round {
                assert_eq!(owed, Vec::<String>::new(), "{scheduler}, round {round}");
                (round, owed) = (row[0], present.clone());
            }
            owed.retain(|it| it != particle);
        }
        assert_eq!(faults, 9);
    }
}

#[test]
fn a_list_of_steps_has_the_faults_and_a_moment_includes_them() {
    let (sandbox, summary) = recorded();
    let listed = sandbox
        .run("replay t --steps --from round:2 --until round:3 --json")
        .json();
    let steps = listed["steps"].as_array().unwrap();
    assert_eq!(
        steps.last().unwrap()["particles"],
        serde_json::json!([30, 31, 32])
    );
    assert_eq!(
        (&listed["particles"], &listed["events_not_reached"]),
        (&31.into(), &2.into())
    );
    let text = sandbox
        .run("replay t --steps --until round:3 --inspect 32")
        .stdout;
    assert!(
        text.contains("particle 32 is added") && text.contains("\nparticle 32 at"),
        "{text}"
    );

    let gone = &summary["events"][0]["particles"][0];
    let ran = sandbox.run(&format!("replay t --inspect {gone}"));
    assert!(
        ran.stderr.contains("a fault has removed it"),
        "{}",
        ran.stderr
    );
}

#[test]
fn every_trace_has_the_newest_format_and_analyse_refuses_one_with_faults() {
    let (sandbox, _) = recorded();
    assert_eq!(version(&sandbox, "t"), 5);
    let refused = sandbox.run("analyse t");
    assert_eq!(refused.status, Some(2));
    assert!(
        refused.stderr.contains("has a fault (round 3: remove"),
        "{}",
        refused.stderr
    );

    sandbox.run(&format!("{RUN} --events plan --max-rounds 2 --trace early"));
    assert_eq!(version(&sandbox, "early"), 5);
    sandbox.run_shell(&format!(
        "\"$COAT\" {RUN} --events plan --max-rounds 500 --trace - | cat > piped"
    ));
    assert_eq!(
        std::fs::read(sandbox.path("piped")).unwrap(),
        std::fs::read(sandbox.path("t")).unwrap()
    );
}

#[test]
fn a_trace_that_is_cut_anywhere_goes_on_to_the_same_end() {
    let (sandbox, summary) = recorded();
    let bytes = std::fs::read(sandbox.path("t")).unwrap();
    let mut with_faults = 0;
    for length in (0..bytes.len()).step_by(23) {
        sandbox.write("cut", &bytes[..length]);
        let options = Options::new(0).max_rounds(500);
        match Simulation::resume::<Coating>(sandbox.path("cut"), Moment::END, &options) {
            Ok(resumed) => {
                with_faults += usize::from(!resumed.faults().is_empty());
                assert_eq!(
                    counts(&resumed.finish().unwrap())["digest"],
                    summary["digest"]
                );
            }
            Err(error) => assert!(error.to_string().contains("not even its header"), "{error}"),
        }
    }
    assert!(with_faults > 5);
}

#[test]
fn events_keep_their_order_among_options_and_files_from_any_editor() {
    let sandbox = Sandbox::new();
    let text = "\u{feff}# Schäden\r\n\r\n  THEN\tRemove\u{a0}(−2, 0) … (2, 0)  # across\rround: 4 add random: 10 %";
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for content in [text.as_bytes(), &utf16] {
        sandbox.write("plan", content);
        let script = format!(
            "\"$COAT\" {RUN} --json --max-rounds 9 --event '5 crash random:1' --events plan --event 'then grow 0,2'"
        );
        let events = sandbox.run_shell(&script).json()["events"].take();
        let fields = |name| [0, 1, 2, 3].map(|index| events[index][name].clone());
        assert_eq!(fields("kind"), ["crash", "remove", "add", "grow"]);
        assert_eq!(fields("round"), [1, 1, 4, 4]);
        assert_eq!(events[1]["refused"][0]["reason"], "no_particle");
    }
}

#[test]
fn a_bad_event_is_refused_before_the_run_with_its_line() {
    let sandbox = Sandbox::new();
    for (line, cause) in [
        ("then crash 1,0", "is the first event"),
        ("rest crash", "expected WHEN KIND WHERE"),
        ("soon crash 1,0", "`soon` is no time"),
        ("round:-1 crash 1,0", "is no time"),
        ("rest burn 1,0", "`burn` is no kind of fault"),
        ("rest crash 1", "`1` is no place"),
        ("rest crash 1,0 2,0", "is no place"),
        ("rest crash 1.5,0", "not a whole number"),
        ("rest crash 2000000000,0", "coordinate limit"),
        ("rest crash 0,0..1000000,0", "longer than the limit"),
        ("rest crash random:101%", "from 0 to 100"),
        ("rest crash random:nan%", "from 0 to 100"),
        ("rest crash random:-1", "a whole number"),
    ] {
        sandbox.write("plan", format!("# first\n\n{line}\n"));
        let ran = sandbox.run(&format!("{RUN} --events plan --trace t"));
        assert_eq!(ran.status, Some(2), "{line}");
        assert!(
            ran.stderr.contains("plan: line 3: ") && ran.stderr.contains(cause),
            "{}",
            ran.stderr
        );
        assert!(!sandbox.path("t").exists());
    }
    sandbox.write("plan", PLAN);
    let ran = sandbox.run(&format!("{RUN} --events plan --metrics plan --overwrite"));
    assert_eq!((ran.status, sandbox.read("plan")), (Some(2), PLAN.into()));
}

#[test]
fn a_test_for_stopping_sees_the_faults_at_the_end_of_its_round() {
    let sandbox = Sandbox::new();
    for (scheduler, round) in [("permutation", 10), ("threads", 3), ("uniform", 0)] {
        sandbox.write("plan", format!("round:{round} crash random:100%"));
        let options = "--algorithm healing-coating --particles 40 --events plan --json";
        let ran = sandbox.run(&format!(
            "{options} --scheduler {scheduler} --stop-when alarm>=40"
        ));
        let summary = ran.exits(0).json();
        assert_eq!(summary["outcome"], "reached");
        assert_eq!(summary["rounds"], round);
    }
}

#[test]
fn a_stuck_run_has_no_recovery_and_our_own_rule_is_marked() {
    let sandbox = Sandbox::new();
    sandbox.write("plan", "rest remove 2,0");
    let stuck = sandbox.run(&format!("{RUN} --events plan --json")).json();
    assert_eq!(stuck["outcome"], "stuck");
    assert!(stuck["recovery_rounds"].is_null() && stuck["algorithm_note"].is_null());

    let healing = format!("{RUN} --events plan --algorithm healing-coating");
    let healed = sandbox.run(&format!("{healing} --trace t --json")).json();
    assert!(healed["recovery_rounds"].is_u64());
    sandbox.run("render t -o t.svg").exits(0);
    let picture = sandbox.read("t.svg");
    for output in [healed.to_string(), sandbox.run(&healing).stdout, picture] {
        assert!(output.contains("(not the paper") || output.contains("\"not the paper"));
    }
}
