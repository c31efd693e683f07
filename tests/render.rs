//! `render`: what its pictures show, and what it refuses.

use std::fs::{self, File};

use crate::common::{Sandbox, labels};
use resvg::tiny_skia::Pixmap;

const RETIRED: [u8; 3] = [0x00, 0x9e, 0x73];
const IDLE: [u8; 3] = [0xc3, 0xc8, 0xcf];
const ALERT: [u8; 3] = [0xc4, 0x3c, 0x00];
const STATES: [&str; 4] = ["idle", "follower", "root", "retired"];

/// With `run.trace`, of 60 particles.
fn with_trace() -> Sandbox {
    let sandbox = Sandbox::new();
    let run = "--object bowl:3 --particles 60 --scheduler permutation --seed 1 --trace run.trace";
    sandbox.run(run).exits(0);
    sandbox
}

fn svg_of(sandbox: &Sandbox, arguments: &str) -> String {
    sandbox
        .run(&format!("render {arguments} -o out.svg"))
        .exits(0);
    sandbox.read("out.svg")
}

/// Where the glyphs of one kind are placed.
fn places(svg: &str, kind: &str) -> Vec<[f64; 2]> {
    let start = format!(r##"<use xlink:href="#{kind}"##);
    let place =
        |line: &str| [3, 5].map(|index| line.split('"').nth(index).unwrap().parse().unwrap());
    svg.lines()
        .filter(|line| line.starts_with(&start))
        .map(place)
        .collect()
}

/// How many particles of `run.trace` are drawn in each state. All of them are drawn.
#[track_caller]
fn state_counts(svg: &str) -> [usize; 4] {
    let counts = STATES.map(|state| places(svg, state).len());
    assert_eq!(counts.iter().sum::<usize>(), 60);
    counts
}

fn pixels_in(rgba: &[u8], colour: [u8; 3]) -> usize {
    rgba.chunks(4).filter(|pixel| pixel[..3] == colour).count()
}

/// Each frame as it appears on the screen.
fn frames_of(sandbox: &Sandbox, name: &str) -> Vec<Vec<u8>> {
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let decoder = options
        .read_info(File::open(sandbox.path(name)).unwrap())
        .unwrap();
    let mut screen = vec![0; 4 * usize::from(decoder.width()) * usize::from(decoder.height())];
    let show = |frame: Result<gif::Frame, _>| {
        for (shown, pixel) in screen.chunks_mut(4).zip(frame.unwrap().buffer.chunks(4)) {
            if pixel[3] > 0 {
                shown.copy_from_slice(pixel);
            }
        }
        screen.clone()
    };
    decoder.into_iter().map(show).collect()
}

#[test]
fn x_runs_east_and_y_north_east() {
    let sandbox = Sandbox::new();
    let rows = "kind,x,y\nobject,1000000000,0\nparticle,1000000001,0\nparticle,1000000000,1\n";
    fs::write(sandbox.path("three.csv"), rows).unwrap();
    let svg = svg_of(&sandbox, "three.csv");
    let ([[x, y]], [east, north_east]) =
        (&places(&svg, "object")[..], &places(&svg, "particle")[..])
    else {
        panic!("{svg}");
    };
    let edge = east[0] - x;
    assert!(edge > 10.0 && east[1] == *y);
    assert!((north_east[0] - x - edge / 2.0).abs() < 0.2);
    assert!((y - north_east[1] - edge * 0.866).abs() < 0.2);
}

#[test]
fn a_moment_shows_the_states_that_the_replay_has_there() {
    let sandbox = with_trace();
    let everyone: Vec<_> = (0..60).map(|id| id.to_string()).collect();
    for moment in ["0", "70", "round:40", "round:99999"] {
        let svg = svg_of(&sandbox, &format!("run.trace --until {moment}"));
        let replay = format!(
            "replay run.trace --until {moment} --json --inspect {}",
            everyone.join(",")
        );
        let replayed = sandbox.run(&replay).json();
        let particles = replayed["inspected"].as_array().unwrap();
        let counts = STATES.map(|state| {
            particles
                .iter()
                .filter(|particle| particle["state"] == state)
                .count()
        });
        assert_eq!(state_counts(&svg), counts, "at {moment}");
    }
    assert_eq!(places(&svg_of(&sandbox, "run.trace"), "retired").len(), 60);
    assert!(svg_of(&sandbox, "run.trace --until round:40").contains(">Round 40, "));
}

#[test]
fn an_invalid_instance_shows_its_offending_nodes_and_the_reason() {
    let sandbox = Sandbox::new();
    let rows = "kind,x,y\nobject,0,0\nparticle,1,0\nparticle,4,0\nparticle,5,0\n";
    fs::write(sandbox.path("adrift.csv"), rows).unwrap();
    let svg = svg_of(&sandbox, "adrift.csv");
    assert_eq!(places(&svg, "fault").len(), 2);
    assert_eq!(places(&svg, "fault"), places(&svg, "particle")[1..]);
    assert!(svg.contains("Invalid: the particles are not connected"));

    sandbox.copy("tests/instances/narrow/slot-width2.csv", "slot.csv");
    let ran = sandbox
        .run("render slot.csv -o slot.PNG --width 500")
        .exits(0);
    assert!(ran.stderr.contains("too narrow a tunnel"), "{}", ran.stderr);
    let picture = Pixmap::decode_png(&fs::read(sandbox.path("slot.PNG")).unwrap()).unwrap();
    assert_eq!(picture.width(), 500);
    assert!(pixels_in(picture.data(), ALERT) > 500);
}

#[test]
fn a_map_of_an_object_is_drawn_alone_or_with_particles() {
    let sandbox = Sandbox::new();
    fs::write(sandbox.path("map.txt"), "# # #\n # # .\n").unwrap();
    let alone = svg_of(&sandbox, "map.txt");
    assert_eq!(places(&alone, "object").len(), 5);
    assert!(!alone.contains("Invalid"));
    assert_eq!(
        places(&svg_of(&sandbox, "map.txt --particles 30"), "particle").len(),
        30
    );
}

#[test]
fn a_picture_stays_small_however_large_or_scattered_the_instance() {
    let sandbox = Sandbox::new();
    let rows = "kind,x,y\nobject,0,0\nparticle,1,0\nparticle,-1000000000,1000000000\n";
    fs::write(sandbox.path("far.csv"), rows).unwrap();
    for (arguments, colour) in [
        ("--particles 100000", "#c3c8cf"),
        ("--particles 100000 --arrangement line", "#c3c8cf"),
        ("far.csv", "#c43c00"),
    ] {
        let svg = svg_of(&sandbox, arguments);
        assert!(svg.len() < 500_000, "{arguments}: {} bytes", svg.len());
        assert!(
            svg.contains(&format!(r#"<path fill="{colour}""#)),
            "{arguments}"
        );
    }
}

#[test]
fn an_animation_runs_from_idle_to_retired() {
    let sandbox = with_trace();
    sandbox
        .run("render run.trace -o run.gif --width 400 --frames 5")
        .exits(0);
    let frames = frames_of(&sandbox, "run.gif");
    assert_eq!(frames.len(), 5);
    let retired: Vec<_> = frames
        .iter()
        .map(|frame| pixels_in(frame, RETIRED))
        .collect();
    assert!(
        retired[0] < retired[3] && retired[3] < retired[4],
        "{retired:?}"
    );
    assert!(pixels_in(&frames[0], IDLE) > 10 * pixels_in(&frames[4], IDLE));

    for still in ["run.trace --until 0", "--particles 5"] {
        sandbox
            .run(&format!("render {still} -o still.gif --width 400"))
            .exits(0);
        assert_eq!(frames_of(&sandbox, "still.gif").len(), 1);
    }
}

#[test]
fn the_end_of_a_truncated_trace_says_so() {
    let sandbox = with_trace();
    let whole = fs::read(sandbox.path("run.trace")).unwrap();
    fs::write(sandbox.path("cut.trace"), &whole[..whole.len() - 1]).unwrap();
    assert!(svg_of(&sandbox, "cut.trace").contains("cut short"));
    assert!(!svg_of(&sandbox, "cut.trace --until 5").contains("cut short"));
    assert!(!svg_of(&sandbox, "run.trace").contains("cut short"));
}

#[test]
fn bad_requests_are_refused_and_nothing_is_written() {
    let sandbox = with_trace();
    sandbox.copy("tests/instances/valid/point-pile-6.csv", "instance.svg");
    for (arguments, cause) in [
        ("run.trace -o out.jpg", ".svg, .png or .gif"),
        ("missing.csv -o out.svg", "missing.csv"),
        ("instance.svg -o instance.svg", "would replace"),
        ("instance.svg --until 5 -o out.svg", "--until needs a trace"),
        (
            "run.trace --particles 5 -o out.svg",
            "already has its particles",
        ),
        ("run.trace --until soon -o out.svg", "round:R"),
        ("instance.svg --colour worker -o out.svg", "needs a trace"),
        (
            "run.trace --colour heat -o out.svg",
            "--colour cannot be \"heat\"; the choices are state, layer, worker",
        ),
        ("run.trace --moments 0,end -o out.gif", "one still picture"),
        ("run.trace --crop 1,2,3 -o out.svg", "two corners"),
        ("--object none --crop object -o out.svg", "no object"),
        ("--object none --colour layer -o out.svg", "no object"),
        ("run.trace --width 0 -o out.svg", "--width"),
        ("run.trace -o nowhere/out.svg", "cannot write"),
    ] {
        sandbox
            .run(&format!("render {arguments}"))
            .is_refused(cause);
    }
    assert!(!sandbox.path("out.svg").exists());
    assert!(sandbox.read("instance.svg").starts_with("kind,x,y"));
}

#[test]
fn the_last_picture_has_the_summarys_round() {
    let sandbox = Sandbox::new();
    for scheduler in ["permutation", "uniform", "threads"] {
        let run = format!("--particles 60 --scheduler {scheduler} --seed 1 --trace t --json");
        let title = format!(">Round {}, ", sandbox.run(&run).exits(0).json()["rounds"]);
        assert!(svg_of(&sandbox, "t").contains(&title), "{scheduler}");
    }
}

/// At some of these widths the title takes a second line as its numbers grow.
#[test]
fn all_frames_of_an_animation_have_one_size() {
    let sandbox = with_trace();
    for width in [480, 500, 520, 540] {
        sandbox
            .run(&format!(
                "render run.trace -o run.gif --width {width} --frames 2"
            ))
            .exits(0);
        let decoder = gif::Decoder::new(File::open(sandbox.path("run.gif")).unwrap()).unwrap();
        let height = decoder.height();
        let heights: Vec<_> = decoder
            .into_iter()
            .map(|frame| frame.unwrap().height)
            .collect();
        assert_eq!(heights, [height; 2], "at width {width}");
    }
}

#[test]
fn a_legend_has_only_what_appears_and_can_go_with_the_title() {
    let sandbox = with_trace();
    assert_eq!(
        labels(&svg_of(&sandbox, "run.trace --until 0 --no-title")),
        ["idle", "object"]
    );
    let end = svg_of(&sandbox, "run.trace --title <b>");
    assert_eq!(
        labels(&end),
        [
            "&lt;b&gt;",
            "retired",
            "object",
            "marked node",
            "leader",
            "marker"
        ]
    );
    assert!(labels(&svg_of(&sandbox, "run.trace --no-title --no-legend")).is_empty());
}

#[test]
fn particles_are_coloured_by_layer_or_by_worker() {
    let sandbox = Sandbox::new();
    sandbox
        .run("--object hexagon:1 --particles 35 --threads 1 --trace t")
        .exits(0);
    let svg = svg_of(&sandbox, "t --colour layer");
    let in_colour = |colour: &str| {
        let definitions = svg
            .lines()
            .filter(|line| line.starts_with("<defs>") && line.contains(colour));
        definitions
            .map(|line| places(&svg, &format!("{}\"", line.split('"').nth(1).unwrap())).len())
            .sum::<usize>()
    };
    assert_eq!(
        ["#3b528b", "#25848e", "#2fb47c", "#90d743"].map(in_colour),
        [12, 18, 5, 0]
    );
    assert_eq!(
        labels(&svg_of(&sandbox, "t --colour worker --until 3 --no-title"))[..2],
        ["worker 0", "none yet"]
    );
    sandbox
        .run("render t --colour worker --frames 2 -o t.gif")
        .exits(0);
}

#[test]
fn a_crop_keeps_what_is_inside_it() {
    let sandbox = Sandbox::new();
    let count = |crop: &str| {
        let svg = svg_of(
            &sandbox,
            &format!("--object hexagon:1 --arrangement line --particles 500 --crop {crop}"),
        );
        ["object", "particle"].map(|kind| places(&svg, kind).len())
    };
    assert_eq!(count("object:4"), [7, 4]);
    assert_eq!(count("-1,0,0,0"), [2, 0]);
    assert_eq!(count("900,0,910,5"), [0, 0]);
}

#[test]
fn a_row_of_moments_has_each_in_the_order_given() {
    let sandbox = with_trace();
    let svg = svg_of(
        &sandbox,
        "run.trace --moments end,0,round:40,70 --width 2000 --no-title --no-legend",
    );
    let last = format!(
        "Round {}",
        sandbox.run("replay run.trace --json").json()["rounds"]
    );
    assert_eq!(
        labels(&svg),
        [&last, "Round 0", "Round 40", "Activation 70"]
    );
    let scenes = svg.split("<g transform=\"translate").skip(1);
    let alone = ["end", "0", "round:40", "70"]
        .map(|moment| state_counts(&svg_of(&sandbox, &format!("run.trace --until {moment}"))));
    assert_eq!(scenes.map(state_counts).collect::<Vec<_>>(), alone);
}

#[test]
fn a_pdf_has_the_pictures_size_and_replaces_only_its_own_kind() {
    let sandbox = with_trace();
    for _ in 0..2 {
        sandbox
            .run("render run.trace --width 800 -o run.pdf")
            .exits(0);
    }
    let pdf = String::from_utf8_lossy(&fs::read(sandbox.path("run.pdf")).unwrap()).into_owned();
    assert!(
        pdf.starts_with("%PDF-")
            && pdf.contains("/MediaBox [0 0 600 ")
            && pdf.contains("/FontFile2")
    );
    sandbox.write("paper.pdf", "%PDF-1.5 somebody's paper");
    sandbox
        .run("render run.trace -o paper.pdf")
        .is_refused("would replace");
}

/// With `struck.trace`, in which these events befall 60 particles. Returns the run's summary.
fn with_faults(events: &str) -> (Sandbox, serde_json::Value) {
    let sandbox = Sandbox::new();
    sandbox.write("events.txt", events);
    let run = "--object hexagon:2 --particles 60 --scheduler permutation --seed 1 --max-rounds 500";
    let ran = sandbox.run(&format!(
        "{run} --events events.txt --trace struck.trace --json"
    ));
    (sandbox, ran.json())
}

#[test]
fn a_picture_has_the_particles_and_the_object_of_its_moment() {
    let (sandbox, _) = with_faults(
        "0 add random:4\n200 grow random:3\nround:9 carve random:5\nrest remove random:60%",
    );
    let (mut stranded, mut objects) = (0, 0);
    for (moment, crosses) in [
        ("0", 4),
        ("199", 0),
        ("200", 3),
        ("round:9", 5),
        ("round:10", 0),
        ("end", usize::MAX),
    ] {
        let replay = format!("replay struck.trace --until {moment} --final now.csv --json");
        let summary = sandbox.run(&replay).json();
        let object = sandbox.read("now.csv").matches("object").count();
        for colour in ["state", "layer", "worker"] {
            let svg = svg_of(
                &sandbox,
                &format!("struck.trace --until {moment} --colour {colour}"),
            );
            let particles: usize = STATES.iter().map(|state| places(&svg, state).len()).sum();
            assert_eq!(particles, summary["particles"], "{moment}");
            assert_eq!(places(&svg, "object").len(), object, "{moment}");
            assert_eq!(places(&svg, "stranded").len(), summary["stranded"]);
            assert!(
                moment == "end" || places(&svg, "fault").len() == crosses,
                "{moment}"
            );
        }
        stranded += summary["stranded"].as_u64().unwrap();
        objects += object;
    }
    assert!(stranded > 0);
    let row = svg_of(
        &sandbox,
        "struck.trace --moments 0,199,200,round:9,round:10,end --width 2000",
    );
    assert_eq!(places(&row, "object").len(), objects);
}

#[test]
fn an_animation_dwells_on_a_fault_and_can_start_at_it() {
    let (sandbox, summary) = with_faults("rest remove random:100%");
    let end = &summary["activations"];
    let animate = |options: &str| {
        sandbox
            .run(&format!(
                "render struck.trace --width 400 --no-legend --no-title {options} -o a.gif"
            ))
            .exits(0);
        let frames = frames_of(&sandbox, "a.gif").into_iter();
        Vec::from_iter(frames.map(|it| [RETIRED, ALERT].map(|colour| pixels_in(&it, colour) > 100)))
    };
    let (coated, gone) = ([true, false], [false, true]);
    let whole = animate("--frames 6");
    assert!(
        whole.len() <= 6 && whole.ends_with(&[coated, gone]),
        "{whole:?}"
    );
    assert_eq!(animate("--frames 2"), [[false, false], gone]);
    assert_eq!(animate(&format!("--start {end}")), [coated, gone]);
    for (options, cause) in [
        ("--start 99999999 -o a.gif", "past the end"),
        ("--start 9 --until 5 -o a.gif", "before"),
        ("--start 9 -o a.svg", "GIF"),
    ] {
        sandbox
            .run(&format!("render struck.trace {options}"))
            .is_refused(cause);
    }
}

#[test]
fn the_frames_of_an_animation_keep_their_size_while_the_object_changes() {
    let (sandbox, _) =
        with_faults("0 carve 2,0\n50 grow 2,0..9,0\n90 add random:30\n500 remove random:50%");
    for crop in ["object:1", "5,-1,8,1"] {
        let render = format!("render struck.trace --width 400 --frames 16 --crop {crop} -o a.gif");
        sandbox.run(&render).exits(0);
        let file = File::open(sandbox.path("a.gif")).unwrap();
        let decoder = gif::Decoder::new(file).unwrap();
        let height = decoder.height();
        let heights = Vec::from_iter(decoder.into_iter().map(|frame| frame.unwrap().height));
        assert!((8..=16).contains(&heights.len()) && heights.iter().all(|&it| it == height));
    }
}
