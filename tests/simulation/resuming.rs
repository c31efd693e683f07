//! Going on from a trace.

use super::*;

#[test]
fn a_sequential_run_goes_on_from_any_moment_as_it_would_have() {
    for (seed, scheduler) in (0..10).zip(SEQUENTIAL.into_iter().cycle()) {
        let sandbox = Sandbox::new();
        let start =
            format!("--object hexagon:1 --particles 50 --seed {seed} --scheduler {scheduler}");
        let test = if seed < 5 {
            ""
        } else {
            "--stop-when retired>=20"
        };
        let outputs = |name| format!("--trace {name} --metrics {name}.csv --verify --json");
        let summary = |arguments: String| {
            let mut fields = sandbox.run(&arguments).exits(0).json();
            fields.as_object_mut().unwrap().remove("seconds");
            fields
        };
        let whole = summary(format!("{start} {test} {}", outputs("whole")));
        for limit in ["--max-activations 333", "--max-rounds 2"] {
            sandbox
                .run(&format!("{start} {test} {limit} --trace part"))
                .exits(1);
            assert_eq!(summary(format!("--from part {}", outputs("t"))), whole);
        }
        for moment in ["0", "1", "50", "401", "round:1", "round:3"] {
            assert_eq!(
                summary(format!(
                    "run --from whole --until {moment} {}",
                    outputs("t")
                )),
                whole
            );
            assert_eq!(sandbox.read("t.csv"), sandbox.read("whole.csv"));
            assert_eq!(summary("replay t --json".into()), whole);
        }
        // From its end, a run that a test stopped goes on to rest.
        assert_eq!(
            summary("--from whole --json".into()),
            summary(format!("{start} --json"))
        );
    }
}

#[test]
fn a_trace_that_was_cut_short_is_finished() {
    let sandbox = Sandbox::new();
    let whole =
        sandbox.run("--particles 2500 --seed 2 --scheduler permutation --trace whole --json");
    let bytes = std::fs::read(sandbox.path("whole")).unwrap();
    sandbox.write("killed", &bytes[..bytes.len() / 2]);
    let cut = sandbox.run("replay killed --json").exits(1).json();
    assert!(cut["outcome"] == "truncated" && cut["activations"].as_u64().unwrap() > 0);
    let resumed = sandbox
        .run("--from killed --trace t --json")
        .exits(0)
        .json();
    for field in ["digest", "activations", "layer_rounds"] {
        assert!(resumed[field] == whole.json()[field] && !resumed[field].is_null());
    }
    assert_eq!(
        sandbox.run("replay t --json").exits(0).json()["digest"],
        resumed["digest"]
    );
}

#[test]
fn any_scheduler_can_take_over_from_any_other() {
    let kinds = [
        "--threads 4",
        "--threads 2",
        "--scheduler permutation",
        "--scheduler round-robin",
        "--scheduler uniform",
    ];
    let sandbox = Sandbox::new();
    for first in kinds {
        sandbox
            .run(&format!(
                "--object hexagon:1 --particles 60 {first} --trace old"
            ))
            .exits(0);
        let there = sandbox.run("replay old --until 700 --json").json();
        for second in kinds {
            let new = sandbox
                .run(&format!(
                    "--from old --until 700 {second} --trace t --verify --json"
                ))
                .exits(0)
                .json();
            assert_eq!(
                new["steered"] == true,
                first != second && !(first.contains("threads") && second.contains("threads"))
            );
            assert_eq!(new["parameters"], there["parameters"]);
            assert_eq!(
                sandbox.run("replay t --until 700 --json").json()["digest"],
                there["digest"]
            );
            assert_eq!(
                sandbox.run("replay t --json").exits(0).json()["rounds"],
                new["rounds"]
            );
            sandbox.run("export t --all").exits(0);
        }
    }
}

#[test]
fn a_counterexample_goes_on_with_its_own_coins() {
    let sandbox = Sandbox::new();
    sandbox.copy("traces/counterexamples/stray.trace", "t");
    let resumed = sandbox.run("--from t --json").exits(1).json();
    assert_eq!(
        [&resumed["outcome"], &resumed["digest"]],
        ["stuck", "951834e70d094134"]
    );
}

#[test]
fn what_would_change_the_recorded_run_is_refused() {
    let sandbox = Sandbox::new();
    sandbox
        .run("--particles 30 --scheduler uniform --trace t")
        .exits(0);
    let bytes = std::fs::read(sandbox.path("t")).unwrap();
    for (options, cause) in [
        ("--from t --trace t", "would replace"),
        ("--from t --seed 1", "cannot be used with"),
        ("--from t --param flags=drop", "cannot be used with"),
        ("--from t --scheduler uniform --threads 2", "sequential"),
        ("--from nothing", "nothing"),
        ("--until 3", "--from"),
    ] {
        sandbox.run(options).is_refused(cause);
    }
    let piped = sandbox.run_shell("$COAT --from - --max-rounds 1 --trace t < t");
    piped.is_refused("would replace");
    let resume =
        |options: Options| Simulation::resume::<Coating>(sandbox.path("t"), Moment::END, &options);
    let refusal = |options| resume(options).unwrap_err().to_string();
    assert!(refusal(Options::new(0).trace(sandbox.path("t"))).contains("would replace"));
    assert!(refusal(Options::new(0).parameter("flags", "drop")).contains("has flags=keep"));
    assert!(resume(Options::new(0).parameter("flags", "keep")).is_ok());
    let cancelled = Progress::new();
    cancelled.cancel();
    let stopped = resume(Options::new(0).progress(&cancelled)).unwrap_err();
    assert_eq!(stopped.kind(), ErrorKind::Cancelled);
    assert_eq!(std::fs::read(sandbox.path("t")).unwrap(), bytes);
}
