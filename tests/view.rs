//! `view`, as far as it can be checked without a browser. `tests/browser` drives the page.

use std::fs;
use std::io::Read;

use crate::common::Sandbox;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::read::GzDecoder;
use serde_json::Value;

fn recorded(arguments: &str) -> (Sandbox, Value) {
    let sandbox = Sandbox::new();
    let command = format!("{arguments} --seed 1 --trace run.trace --json");
    let summary = sandbox.run(&command).exits(0).json();
    assert!(summary["digest"].is_string(), "{summary}");
    (sandbox, summary)
}

/// What the page is told about its trace.
fn description_in(page: &str) -> Value {
    let (_, rest) = page
        .split_once(r#"<script id="description" type="application/gzip">"#)
        .unwrap();
    let packed = STANDARD.decode(rest.split_once('<').unwrap().0).unwrap();
    let mut text = String::new();
    GzDecoder::new(&*packed).read_to_string(&mut text).unwrap();
    serde_json::from_str(&text).unwrap()
}

#[test]
fn a_page_has_a_frame_for_each_activation_and_refers_to_nothing_else() {
    let (sandbox, summary) = recorded("--particles 80 --threads 4");
    let ran = sandbox.run("view run.trace -o run.html").exits(0);
    assert!(ran.stderr.contains("every activation"), "{}", ran.stderr);
    let page = sandbox.read("run.html");
    for reference in ["://", " src=", "\nimport ", "url("] {
        assert!(!page.contains(reference), "the page has {reference:?}");
    }
    let description = description_in(&page);
    assert_eq!(description["summary"]["digest"], summary["digest"]);
    assert_eq!(
        description["frames"],
        summary["activations"].as_u64().unwrap() + 1
    );
    assert_eq!(description.get("roundStride"), Some(&Value::Null));

    sandbox.run("view run.trace -o again.html").exits(0);
    assert!(
        sandbox.read("again.html") == page,
        "a trace fixes every byte"
    );
}

#[test]
fn a_page_says_when_the_rule_is_not_the_papers() {
    let (sandbox, _) = recorded("--algorithm healing-coating --particles 10");
    sandbox.run("view run.trace -o t.html").exits(0);
    assert_eq!(
        description_in(&sandbox.read("t.html"))["algorithm"],
        "healing-coating (not the paper's rule)"
    );
}

#[test]
fn an_instance_is_run_as_run_would_run_it() {
    let options = "--object star:3 --particles 50 --scheduler uniform";
    let (sandbox, summary) = recorded(options);
    sandbox
        .run(&format!(
            "view {options} --seed 1 --trace kept.trace -o run.html"
        ))
        .exits(0);
    let description = description_in(&sandbox.read("run.html"));
    assert_eq!(
        [&description["summary"]["digest"], &description["name"]],
        [&summary["digest"], &"star:3".into()]
    );
    assert_eq!(
        sandbox.run("replay kept.trace --json").json()["digest"],
        summary["digest"]
    );
}

#[test]
#[cfg(unix)]
fn open_shows_a_temporary_page_in_the_chosen_browser() {
    let sandbox = Sandbox::new();
    sandbox.write("browser", "#!/bin/sh\necho \"$1\" >opened\n");
    // Reading the pipe waits for the browser, which is not waited for otherwise.
    let script = "chmod +x browser && mkfifo opened && mkdir scratch && \
        BROWSER=./browser TMPDIR=scratch $COAT view --particles 20 --open && cat opened && ls scratch";
    let printed = sandbox.run_shell(script).exits(0).stdout;
    let [opened, only_file] = printed.lines().collect::<Vec<_>>()[..] else {
        panic!("{printed}")
    };
    assert!(opened.starts_with('/') && opened.ends_with(only_file));
    assert_eq!(
        description_in(&sandbox.read(opened))["summary"]["outcome"],
        "coated"
    );
}

#[test]
fn a_long_trace_is_thinned_to_fit() {
    let (sandbox, summary) = recorded("--particles 400 --arrangement line --scheduler permutation");
    let ran = sandbox
        .run("view run.trace -o run.html --max-size 0.11")
        .exits(0);
    assert!(ran.stderr.contains("thinned"), "{}", ran.stderr);
    let page = sandbox.read("run.html");
    assert!(page.len() < 110_000);
    let description = description_in(&page);
    assert!(description["roundStride"].as_u64().unwrap() > 1);
    assert!(description["frames"].as_u64().unwrap() > 20);
    assert_eq!(description["summary"]["digest"], summary["digest"]);
}

#[test]
fn a_truncated_trace_is_shown_with_a_warning() {
    let (sandbox, _) = recorded("--particles 40 --scheduler permutation");
    let whole = fs::read(sandbox.path("run.trace")).unwrap();
    fs::write(sandbox.path("cut.trace"), &whole[..whole.len() - 1]).unwrap();
    let ran = sandbox.run("view cut.trace -o cut.html").exits(0);
    assert!(ran.stderr.contains("truncated"), "{}", ran.stderr);
    let description = description_in(&sandbox.read("cut.html"));
    assert_eq!(description["summary"]["outcome"], "truncated");
}

#[test]
#[cfg(unix)]
fn a_file_name_never_reaches_the_markup() {
    let (sandbox, _) = recorded("--particles 10");
    let name = "<marquee>&\"'.trace";
    fs::rename(sandbox.path("run.trace"), sandbox.path(name)).unwrap();
    sandbox.run(&format!("view {name} -o run.html")).exits(0);
    let page = sandbox.read("run.html");
    assert!(!page.contains("<marquee"));
    assert_eq!(description_in(&page)["name"], name);
}

#[test]
fn bad_input_is_refused_and_nothing_is_written() {
    let (sandbox, _) = recorded("--particles 40 --final final.csv");
    let whole = fs::read(sandbox.path("run.trace")).unwrap();
    let mut damaged = whole.clone();
    damaged[whole.len() / 2] ^= 1;
    fs::write(sandbox.path("damaged.trace"), damaged).unwrap();
    for (arguments, cause) in [
        ("missing.trace -o run.html", "missing.trace"),
        ("final.csv --particles 5 -o run.html", "final.csv"),
        ("run.trace --seed 1 -o run.html", "already a run"),
        ("run.trace --inspect 40 -o run.html", "40 particles"),
        ("--object bottle:3 -o run.html", "tunnel"),
        ("final.csv --trace run.html -o run.html", "would replace"),
        ("run.trace", "--output"),
        ("damaged.trace -o run.html", "damaged"),
        ("run.trace -o run.html --max-size NaN", "megabytes"),
        ("run.trace -o nowhere/run.html", "cannot write"),
        ("run.trace -o ./run.trace", "would replace"),
    ] {
        sandbox.run(&format!("view {arguments}")).is_refused(cause);
    }
    assert!(!sandbox.path("run.html").exists());
    assert_eq!(fs::read(sandbox.path("run.trace")).unwrap(), whole);
}

#[test]
fn a_page_can_open_on_a_particle_that_a_fault_adds() {
    let sandbox = Sandbox::new();
    sandbox.write("events.txt", "5 add random:2");
    sandbox.run("--particles 9 --seed 1 --events events.txt --max-rounds 50 --trace run.trace");
    sandbox
        .run("view run.trace --until 5 --inspect 10 -o run.html")
        .exits(0);
    let description = description_in(&sandbox.read("run.html"));
    assert_eq!(description["frames"], 7, "a moment includes its faults");
    sandbox
        .run("view run.trace --until 4 --inspect 10 -o run.html")
        .is_refused("9 particles");
}

#[test]
#[cfg(unix)]
fn the_first_browser_of_a_list_that_starts_gets_the_page_at_its_mark() {
    let sandbox = Sandbox::new();
    sandbox.write("a browser", "#!/bin/sh\nprintf '%s|' \"$@\" >opened\n");
    let script = r#"chmod +x 'a browser' && mkfifo opened && \
        BROWSER="./absent::'./a browser' --url=%s last:./never" $COAT view --particles 20 -o 'my page.html' --open && cat opened"#;
    let printed = sandbox.run_shell(script).exits(0).stdout;
    assert!(
        printed.starts_with("--url=/") && printed.ends_with("/my page.html|last|"),
        "{printed}"
    );

    let script = "BROWSER=./absent:./gone $COAT view --particles 20 -o page.html --open";
    let warning = sandbox.run_shell(script).exits(0).stderr;
    assert!(
        warning.contains("./absent: ") && warning.contains("./gone: "),
        "{warning}"
    );
}

#[test]
fn an_instance_too_large_for_a_page_is_refused_before_its_run() {
    let sandbox = Sandbox::new();
    let command =
        "view --particles 2000000 --arrangement line --max-rounds 1 --trace t -o page.html";
    let ran = sandbox.run(command).exits(2);
    assert!(
        ran.stderr.contains("that a page can show"),
        "{}",
        ran.stderr
    );
    sandbox.run("replay t").exits(2);
}
