//! `serve`, over HTTP, on servers that the tests start on loopback. `tests/browser` drives its page.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::{Child, Stdio};
use std::time::Duration;

use crate::common::{Sandbox, files_in, in_repository};
use serde_json::{Value, json};

struct Served {
    process: Child,
    port: u16,
    token: String,
    sandbox: Sandbox,
}

impl Served {
    fn start(sandbox: Sandbox, arguments: &str) -> Self {
        std::fs::create_dir(sandbox.path("scratch")).unwrap();
        let mut command = sandbox.command(&format!("serve --no-open {arguments}"));
        let mut process = command
            .env("TMPDIR", sandbox.path("scratch"))
            .env("XDG_STATE_HOME", sandbox.path("state"))
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let address = BufReader::new(process.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        let (port, token) = address
            .strip_prefix("http://127.0.0.1:")
            .unwrap()
            .split_once("/?token=")
            .unwrap();
        Self {
            process,
            port: port.parse().unwrap(),
            token: token.into(),
            sandbox,
        }
    }

    /// Sends a head, in which TOKEN and PORT are filled in, and a body. Returns the status and the body.
    fn exchange(&self, head: &str, body: &[u8]) -> (u16, Vec<u8>) {
        let head = head
            .replace("TOKEN", &self.token)
            .replace("PORT", &self.port.to_string());
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        write!(
            stream,
            "{}\r\nConnection: close\r\n\r\n",
            head.replace('\n', "\r\n")
        )
        .unwrap();
        stream.write_all(body).unwrap();
        let mut response = Vec::new();
        stream.read_to_end(&mut response).unwrap();
        let body_start = response
            .windows(4)
            .position(|bytes| bytes == b"\r\n\r\n")
            .unwrap()
            + 4;
        (
            String::from_utf8_lossy(&response[9..12]).parse().unwrap(),
            response.split_off(body_start),
        )
    }

    /// `request` is a method and a path.
    fn ask(&self, request: &str, body: &[u8]) -> (u16, Vec<u8>) {
        let joint = if request.contains('?') { '&' } else { '?' };
        self.exchange(
            &format!(
                "{request}{joint}token=TOKEN HTTP/1.1\nHost: 127.0.0.1:PORT\nContent-Length: {}",
                body.len()
            ),
            body,
        )
    }

    #[track_caller]
    fn json(&self, request: &str, body: &Value, status: u16) -> Value {
        let (found, answer) = self.ask(request, body.to_string().as_bytes());
        assert_eq!(found, status, "{}", String::from_utf8_lossy(&answer));
        serde_json::from_slice(&answer).unwrap()
    }

    /// The usual plan, with these fields changed.
    fn plan(&self, changes: Value) -> Value {
        let mut plan = self.json("GET /setup", &Value::Null, 200)["usualPlan"].take();
        changes
            .as_object()
            .unwrap()
            .iter()
            .for_each(|(field, value)| plan[field] = value.clone());
        plan
    }

    fn await_status(&self, id: &Value, is_awaited: impl Fn(&Value) -> bool) -> Value {
        loop {
            let status = self.json(&format!("GET /runs/{id}"), &Value::Null, 200);
            if is_awaited(&status) {
                return status;
            }
            assert!(status["share"].is_number(), "it has ended as {status}");
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    fn run(&self, plan: &Value) -> (Value, Value) {
        let id = self.json("POST /runs", plan, 200)["id"].take();
        (
            self.await_status(&id, |status| status["state"] == "done"),
            id,
        )
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

#[test]
fn strangers_and_large_bodies_are_refused_and_it_keeps_serving() {
    let served = Served::start(Sandbox::new(), "");
    let own = "token=TOKEN HTTP/1.1\nHost: localhost:PORT";
    let other_token = Served::start(Sandbox::new(), "").token.clone();
    let large = vec![b' '; (8 << 20) + 1];
    let chunked = [
        format!("{:x}\r\n", large.len()).as_bytes(),
        &large,
        b"\r\n0\r\n\r\n",
    ]
    .concat();
    for (head, body, status, cause) in [
        (
            "GET / HTTP/1.1\nHost: 127.0.0.1:PORT".into(),
            &[][..],
            403,
            "token",
        ),
        (
            "GET /setup?token= HTTP/1.1\nHost: 127.0.0.1:PORT".into(),
            &[],
            403,
            "token",
        ),
        (
            format!("POST /runs?token={other_token} HTTP/1.1\nHost: 127.0.0.1:PORT"),
            &[],
            403,
            "token",
        ),
        (
            "GET /?token=TOKEN HTTP/1.1\nHost: example.test:PORT".into(),
            &[],
            403,
            "Host",
        ),
        (
            "GET /?token=TOKEN HTTP/1.1\nHost: localhost.example.test:PORT".into(),
            &[],
            403,
            "Host",
        ),
        (
            "GET /?token=TOKEN HTTP/1.1\nHost: localhost".into(),
            &[],
            403,
            "Host",
        ),
        ("GET /?token=TOKEN HTTP/1.0".into(), &[], 403, "Host"),
        (
            format!("POST /runs?{own}\nOrigin: http://example.test"),
            &[],
            403,
            "Origin",
        ),
        (
            format!("POST /runs?{own}\nOrigin: http://localhost:1"),
            &[],
            403,
            "Origin",
        ),
        (format!("GET /?{own}\nOrigin: null"), &[], 403, "Origin"),
        (
            format!("POST /check?{own}\nContent-Length: 1000000000000"),
            &[],
            413,
            "8 MiB",
        ),
        (
            format!("POST /import?{own}\nContent-Length: {}", large.len()),
            &large,
            413,
            "8 MiB",
        ),
        (
            format!("POST /import?{own}\nTransfer-Encoding: chunked"),
            &chunked,
            413,
            "8 MiB",
        ),
        (
            format!("GET /../Cargo.toml?{own}"),
            &[],
            404,
            "there is no GET",
        ),
        (
            format!("GET /example?name=Cargo.toml&seed=1&{own}"),
            &[],
            400,
            "Cargo.toml",
        ),
        (
            "POST /traces?name=t HTTP/1.1\nHost: 127.0.0.1:PORT".into(),
            &[],
            403,
            "token",
        ),
        (
            format!("POST /runs/1/stop?{own}\nOrigin: null"),
            &[],
            403,
            "Origin",
        ),
        (
            format!("POST /runs/1/continue?{own}\nContent-Length: 9000000"),
            &[],
            413,
            "8 MiB",
        ),
        ("not HTTP at all".into(), &[], 400, ""),
        (
            format!("GET /?{own}\nOrigin: http://localhost:PORT"),
            &[],
            200,
            "<title>coat-actors",
        ),
    ] {
        let (found, answer) = served.exchange(&head, body);
        let answer = String::from_utf8_lossy(&answer);
        assert!(
            found == status && answer.contains(cause),
            "{head}: {found} {answer}"
        );
    }
}

#[test]
fn a_bad_plan_gets_its_reason() {
    let served = Served::start(Sandbox::new(), "");
    for (changes, cause) in [
        (json!({ "object": "round" }), "not a drawing"),
        (json!({ "object": [[0, 0], [0, 0]] }), "twice"),
        (json!({ "object": [[2_000_000_000, 0]] }), "2000000000"),
        (json!({ "count": "50001" }), "more than the 50000"),
        (
            json!({ "count": "many" }),
            "particle count must be a whole number",
        ),
        (json!({ "seed": "-1" }), "seed"),
        (json!({ "threads": "0" }), "0 threads"),
        (json!({ "scheduler": "explored" }), "cannot schedule"),
        (json!({ "algorithm": "rm" }), "no algorithm `rm`"),
        (
            json!({ "parameters": { "flags": "keep; ls" } }),
            "keep or drop",
        ),
    ] {
        for request in ["POST /check", "POST /runs"] {
            let refusal = served.json(request, &served.plan(changes.clone()), 400);
            assert!(
                refusal["error"].as_str().unwrap().contains(cause),
                "{changes}: {refusal}"
            );
        }
    }
    served.json("GET /example?name=hexagon:1000&seed=1", &Value::Null, 400);
    served.json("POST /import?width=4000", &Value::Null, 400);
    served.json("GET /runs/7/trace", &Value::Null, 404);
}

#[test]
fn the_whole_gallery_is_offered_and_a_tunnel_names_the_algorithm_for_it() {
    let served = Served::start(Sandbox::new(), "");
    let setup = served.json("GET /setup", &Value::Null, 200);
    assert_eq!(
        setup["gallery"].as_array().unwrap().len(),
        files_in(&in_repository("examples/gallery")).len()
    );
    for name in ["gallery", "shapes"]
        .iter()
        .flat_map(|list| setup[list].as_array().unwrap())
        .map(|name| name.as_str().unwrap())
    {
        let example = served.json(
            &format!("GET /example?name={name}&seed=1"),
            &Value::Null,
            200,
        );
        let plan = served.plan(json!({ "object": example["object"] }));
        let answer = served.json("POST /check", &plan, 200);
        let violation = answer.get("violation").unwrap();
        assert!(
            violation.is_null()
                || violation["acceptedBy"] == json!(["tunnel-coating", "healing-coating"]),
            "{name}: {violation}"
        );
        if name == "bottle" {
            assert!(violation["nodes"][0].is_array());
            served.json("POST /runs", &plan, 400);
        }
    }
}

#[test]
fn a_users_own_algorithm_runs_and_its_trace_replays() {
    let served = Served::start(Sandbox::for_example("compression"), "");
    let (status, id) = served.run(
        &served.plan(json!({ "count": "5", "threads": "16", "parameters": { "lambda": "6" } })),
    );
    let shown = served.json(&format!("POST /runs/{id}/show?tab=1"), &Value::Null, 200);
    let [exact, afresh] = ["command", "afresh"].map(|it| shown["commands"][it].as_str().unwrap());
    assert!(
        exact.starts_with("compression replay compression-"),
        "{exact}"
    );
    assert!(
        afresh.ends_with(".csv --algorithm compression --param lambda=6 --threads 16 --seed 1"),
        "{afresh}"
    );
    served
        .sandbox
        .write("t", served.ask(&format!("GET /runs/{id}/trace"), &[]).1);
    let replayed = served.sandbox.run("replay t --json").exits(0).json();
    assert!(replayed["digest"].is_string(), "{replayed}");
    assert_eq!(
        [&replayed["digest"], &replayed["threads"]],
        [&status["summary"]["digest"], &json!(16)]
    );
}

impl Served {
    fn go_on(&self, id: &Value, moment: [&Value; 2], damage: Value, status: u16) -> Value {
        let [activations, faults] = moment;
        let body = json!({ "activations": activations, "faults": faults, "damage": damage, "keepsEvents": true });
        self.json(&format!("POST /runs/{id}/continue"), &body, status)
    }

    /// The summary of a run, once it is done. A checked replay of its trace must agree.
    fn replayed(&self, id: &Value) -> Value {
        let summary = self.await_status(id, |status| status["state"] == "done")["summary"].take();
        let (_, trace) = self.ask(&format!("GET /runs/{id}/trace"), &[]);
        self.sandbox.write("saved.trace", trace);
        let replayed = self
            .sandbox
            .run("replay saved.trace --verify --json")
            .json();
        for field in ["digest", "outcome", "rounds", "events"] {
            assert!(
                !summary[field].is_null() && summary[field] == replayed[field],
                "{field}"
            );
        }
        summary
    }
}

#[test]
fn a_run_goes_on_from_any_moment_with_its_damage() {
    let served = Served::start(Sandbox::new(), "");
    let scratch = json!([{ "kind": "remove", "nodes": [[4, 0], [5, 0], [0, 0]] }]);
    for scheduler in ["permutation", "uniform", "threads"] {
        let plan = served.plan(json!({ "count": "60", "scheduler": scheduler }));
        let (status, id) = served.run(&plan);
        let end = &status["summary"]["activations"];
        for moment in [&json!(0), &json!(777), end] {
            let struck = served.go_on(&id, [moment, &json!(0)], scratch.clone(), 200)["id"].take();
            let summary = served.replayed(&struck);
            assert_eq!(summary["events"][0]["activation"], *moment);
            assert_eq!(summary["events"][0]["refused"][0]["reason"], "no_particle");
            assert_eq!(summary["scheduler"], scheduler);
            if scheduler != "threads" && moment == end {
                // From just before the fault, with no damage, it is the first run again.
                let mended =
                    served.go_on(&struck, [moment, &json!(0)], json!([]), 200)["id"].take();
                assert_eq!(
                    served.replayed(&mended)["digest"],
                    status["summary"]["digest"]
                );
            }
        }
    }
}

#[test]
fn an_endless_run_goes_on_past_its_limit() {
    let served = Served::start(Sandbox::for_example("compression"), "");
    let (status, id) = served.run(&served.plan(json!({ "count": "3", "scheduler": "uniform" })));
    let first = &status["summary"];
    let longer = served.go_on(&id, [&first["activations"], &json!(0)], json!([]), 200)["id"].take();
    assert!(served.replayed(&longer)["activations"].as_u64() > first["activations"].as_u64());
}

#[test]
fn bad_damage_gets_its_reason() {
    let served = Served::start(Sandbox::new(), "");
    let (_, id) = served.run(&served.plan(json!({ "count": "3" })));
    let at = |kind: &str, x: i64| json!({ "kind": kind, "nodes": [[x, 0]] });
    for (activations, faults, damage, cause) in [
        (1_000_000, 0, json!([]), "no moment"),
        (0, 1, json!([]), "no moment"),
        (-1, 0, json!([]), "not a moment"),
        (0, 0, json!([at("melt", 0)]), "melt"),
        (0, 0, json!([at("add", i32::MAX.into())]), "2147483647"),
        (
            0,
            0,
            json!(vec![at("crash", 0); 1001]),
            "more than the 1000",
        ),
    ] {
        let refusal = served.go_on(&id, [&json!(activations), &json!(faults)], damage, 400);
        assert!(
            refusal["error"].as_str().unwrap().contains(cause),
            "{refusal}"
        );
    }
    served.go_on(&json!(9), [&json!(0); 2], json!([]), 404);

    let plan = served.plan(json!({ "arrangement": "drawn", "particles": [[4, 0]] }));
    let line = Vec::from_iter((5..50_005).map(|x| [x, 0]));
    let crowd = json!([{ "kind": "add", "nodes": line }]);
    let id = served.go_on(&served.run(&plan).1, [&json!(0); 2], crowd, 200)["id"].take();
    let failed = served.await_status(&id, |status| status["state"] == "failed");
    assert!(
        failed["error"]
            .as_str()
            .unwrap()
            .contains("50001 particles")
    );
    served.go_on(&id, [&json!(0); 2], json!([]), 409);
}

#[test]
fn a_trace_is_opened_unless_it_is_foreign_or_too_large() {
    let served = Served::start(Sandbox::new(), "");
    let record = |sandbox: &Sandbox, arguments: &str| {
        sandbox.run(&format!(
            "{arguments} --seed 7 --max-activations 500 --trace t"
        ));
        let trace = std::fs::read(sandbox.path("t")).unwrap();
        let (status, answer) = served.ask("POST /traces?name=t", &trace);
        (status, serde_json::from_slice::<Value>(&answer).unwrap())
    };
    let (status, opened) = record(&Sandbox::new(), "--particles 20");
    assert_eq!((status, &opened["plan"]["seed"]), (200, &json!("7")));
    served.replayed(&opened["id"]);
    for (sandbox, arguments, cause) in [
        (
            Sandbox::for_example("compression"),
            "--particles 5",
            "this program runs",
        ),
        (
            Sandbox::new(),
            "--particles 50001 --arrangement line",
            "more than the 50000",
        ),
    ] {
        let (status, refusal) = record(&sandbox, arguments);
        assert!(
            status == 400 && refusal["error"].as_str().unwrap().contains(cause),
            "{refusal}"
        );
    }
    assert_eq!(served.ask("POST /traces?name=t", &[]).0, 400);
}

#[test]
fn only_the_latest_runs_and_those_that_tabs_show_are_kept() {
    let served = Served::start(Sandbox::new(), "");
    let run = |index| {
        let (_, id) = served.run(&served.plan(json!({ "count": "3" })));
        let tab = u8::from(index > 0);
        served.json(
            &format!("POST /runs/{id}/show?tab={tab}"),
            &Value::Null,
            200,
        );
        id
    };
    let ids: Vec<_> = (0..8).map(run).collect();
    let statuses: Vec<_> = ids
        .iter()
        .map(|id| served.ask(&format!("GET /runs/{id}/page"), &[]).0)
        .collect();
    assert_eq!(statuses, [200, 404, 200, 200, 200, 200, 200, 200]);
    assert!(files_in(&served.sandbox.path("scratch")).len() <= 7);
}

#[test]
fn drawings_are_kept_in_private_and_within_a_limit() {
    let served = Served::start(Sandbox::new(), "");
    let folder = served.sandbox.path("state/coat-actors/drawings");
    let list = || served.json("GET /drawings", &Value::Null, 200);
    assert!(list() == json!([]) && !folder.exists());
    let kept = json!({ "start": "s", "plan": served.plan(json!({ "count": "unfinished" })) });
    served.json("PUT /drawings/..", &kept, 400);
    served.json("PUT /drawings/1", &json!({ "start": "s" }), 400);
    served.json("PUT /drawings/1", &kept, 200);
    #[cfg(unix)]
    for path in [&folder, &folder.join("1.drawing")] {
        let mode = std::os::unix::fs::MetadataExt::mode(&path.metadata().unwrap());
        assert_eq!(mode & 0o077, 0);
    }

    // Damaged ones, of which the lowest number is the oldest.
    for id in 100..200 {
        let mut file = std::fs::File::create(folder.join(format!("{id}.drawing"))).unwrap();
        write!(file, "{id}").unwrap();
        file.set_modified(std::time::UNIX_EPOCH + Duration::from_secs(id))
            .unwrap();
    }
    std::fs::write(folder.join("notes.txt"), "not ours").unwrap();
    served.json("PUT /drawings/2", &kept, 200);
    let is_there = ["101.drawing", "102.drawing", "notes.txt"].map(|it| folder.join(it).exists());
    assert_eq!(is_there, [false, true, true]);
    // Copies give way before any other.
    for id in 3..9 {
        served.json(&format!("PUT /drawings/{id}"), &kept, 200);
    }
    assert!(folder.join("102.drawing").exists());
    assert_eq!(list().as_array().unwrap().len(), 1);
    assert_eq!(
        served.json("GET /drawings/1", &Value::Null, 200),
        kept["plan"]
    );
    served.json("GET /drawings/102", &Value::Null, 404);
}

#[test]
fn an_instance_opens_whatever_the_options_and_a_refusal_keeps_its_warnings() {
    let served = Served::start(Sandbox::new(), "");
    let (_, csv) = served.ask(
        "POST /instance",
        served.plan(json!({})).to_string().as_bytes(),
    );
    let (status, plain) = served.ask("POST /import", &csv);
    assert_eq!(status, 200);
    for option in ["width=30", "layout=odd-r", "invert=true"] {
        assert_eq!(served.ask(&format!("POST /import?{option}"), &csv).1, plain);
    }
    let svg = r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 90 30"><text y="20">I</text></svg>"#;
    let (status, answer) = served.ask("POST /import", svg.as_bytes());
    assert!(status == 200 || String::from_utf8_lossy(&answer).contains("text"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_cancelled_run_frees_its_threads_and_its_place_and_a_signal_leaves_no_file() {
    let mut served = Served::start(Sandbox::new(), "");
    let tasks = format!("/proc/{}/task", served.process.id());
    let run_threads = || {
        let names = files_in(tasks.as_ref())
            .into_iter()
            .filter_map(|task| std::fs::read_to_string(task.join("comm")).ok());
        names
            .filter(|name| !["coat-actors", "signals", "answerer"].contains(&name.trim()))
            .count()
    };
    let long = served.plan(json!({ "arrangement": "line", "count": "50000", "threads": "16" }));
    let ids = [(); 2].map(|()| served.json("POST /runs", &long, 200)["id"].take());
    assert!(
        served.json("POST /runs", &long, 429)["error"]
            .as_str()
            .unwrap()
            .contains("2 runs")
    );
    for id in &ids {
        served.await_status(id, |status| status["round"].as_u64() > Some(1));
    }
    assert!(run_threads() >= 32);
    for id in &ids {
        served.json(&format!("DELETE /runs/{id}"), &Value::Null, 200);
    }
    for id in &ids {
        served.await_status(id, |status| status["state"] == "cancelled");
        served.json(&format!("GET /runs/{id}/trace"), &Value::Null, 409);
    }
    // A thread outlives its last word by a moment.
    let is_freed = |_| {
        std::thread::sleep(Duration::from_millis(5));
        run_threads() == 0
    };
    assert!((0..2000).any(is_freed));

    served.json("POST /runs", &long, 200);
    served
        .sandbox
        .run_shell(&format!("kill -TERM {}", served.process.id()))
        .exits(0);
    assert_eq!(
        std::os::unix::process::ExitStatusExt::signal(&served.process.wait().unwrap()),
        Some(signal_hook::consts::SIGTERM)
    );
    assert_eq!(
        served.sandbox.path("scratch").read_dir().unwrap().count(),
        0
    );
}

#[test]
fn it_starts_from_a_file_and_refuses_a_bad_one_or_a_taken_port() {
    let sandbox = Sandbox::new();
    sandbox.write("two.txt", "# o\n");
    let served = Served::start(sandbox, "two.txt --algorithm tunnel-coating");
    let plan = &served.json("GET /setup", &Value::Null, 200)["firstPlan"];
    assert_eq!(
        [&plan["particles"], &plan["algorithm"]],
        [&json!([[1, 0]]), &json!("tunnel-coating")]
    );
    for (arguments, cause) in [
        ("missing.csv", "missing.csv"),
        ("--particles 60000", "50000"),
        (&format!("--port {}", served.port), "cannot listen"),
    ] {
        served
            .sandbox
            .run(&format!("serve --no-open {arguments}"))
            .is_refused(cause);
    }
}

#[test]
fn head_is_get_without_a_body() {
    let served = Served::start(Sandbox::new(), "");
    assert_eq!(served.ask("HEAD /", b""), (200, Vec::new()));
    assert_eq!(served.ask("HEAD /import", b""), (404, Vec::new()));
    let without_token = served.exchange("HEAD / HTTP/1.1\nHost: 127.0.0.1:PORT", b"");
    assert_eq!(without_token.0, 403);
}

#[test]
#[cfg(unix)]
fn the_browser_is_led_to_the_token_by_a_private_file() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "browser",
        "#!/bin/sh\n{ echo \"$*\"; ls -l \"$1\"; cat \"$1\"; } >opened\n",
    );
    let script = "chmod +x browser && mkfifo opened && mkdir scratch || exit; \
        BROWSER=./browser TMPDIR=scratch $COAT serve >address & \
        cat opened; kill $!; wait; ls scratch >left";
    let printed = sandbox.run_shell(script).stdout;
    let [arguments, listing, page] = printed.lines().collect::<Vec<_>>()[..] else {
        panic!("{printed}")
    };
    assert!(
        !arguments.contains("token") && listing.starts_with("-rw-------"),
        "{printed}"
    );
    assert!(page.contains(&format!("url={}\"", sandbox.read("address").trim())));
    assert_eq!(sandbox.read("left"), "");
}

#[test]
fn a_trace_with_a_memory_that_was_set_goes_on_from_either_side_of_it() {
    use coat_actors::{Arrangement, Coating, Instance, Moment, Options, Scheduler, Simulation};

    let served = Served::start(Sandbox::new(), "");
    let (path, object) = (served.sandbox.path("t"), "hexagon:1".parse().unwrap());
    let instance = Instance::generate(&object, 20, Arrangement::Blob, 1).unwrap();
    let options = Options::new(1).scheduler(Scheduler::Uniform).trace(&path);
    let mut simulation = Simulation::new::<Coating>(instance, &options).unwrap();
    simulation.run_to(Moment::END).unwrap();
    let moment = json!(simulation.activations());
    simulation.set_memory(3, Default::default()).unwrap();
    let digest = format!("{:016x}", simulation.finish().unwrap().digest);

    let (_, answer) = served.ask("POST /traces?name=t", &std::fs::read(path).unwrap());
    let id = serde_json::from_slice::<Value>(&answer).unwrap()["id"].take();
    assert_eq!(served.replayed(&id)["digest"], digest);
    for faults in [0, 1] {
        let next = served.go_on(&id, [&moment, &json!(faults)], json!([]), 200)["id"].take();
        let summary = served.replayed(&next);
        let has_run_on = summary["activations"] != moment;
        assert_eq!([summary["steered"] == true, has_run_on], [faults == 1; 2]);
    }
}
