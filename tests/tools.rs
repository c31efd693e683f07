//! Each tool as a library call: it agrees with its command, checks its options and can be cancelled.

use std::cell::Cell;
use std::fmt::Debug;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::{fs, thread};

use crate::common::{Sandbox, files_in, made_up_sweep, rows};
use coat_actors::analyse::{AnalyseOptions, analyse};
use coat_actors::bound::{BoundOptions, dilations};
use coat_actors::experiment::{SummaryOptions, SweepOptions, summarise, sweep};
use coat_actors::import::{ImportOptions, Layout, import};
use coat_actors::render::{
    Colouring, Format, PictureOptions, PlotOptions, ViewOptions, draw_analysis, draw_instance,
    draw_trace, plot, view,
};
use coat_actors::{
    Activation, Algorithm, AnyAlgorithm, Arrangement, Coating, Description, ErrorKind, Instance,
    Moment, Options, Progress, Registry, Result, Scheduler, run,
};
use serde_json::{Value, json};

fn coating() -> AnyAlgorithm {
    AnyAlgorithm::of::<Coating>().unwrap()
}

fn generated(object: &str, particles: usize, arrangement: Arrangement) -> Instance {
    Instance::generate(&object.parse().unwrap(), particles, arrangement, 1).unwrap()
}

fn with_trace() -> (Sandbox, PathBuf) {
    let sandbox = Sandbox::new();
    sandbox
        .run("--particles 30 --scheduler permutation --seed 1 --trace run.trace")
        .exits(0);
    let trace = sandbox.path("run.trace");
    (sandbox, trace)
}

fn bytes(sandbox: &Sandbox, name: &str) -> Vec<u8> {
    fs::read(sandbox.path(name)).unwrap()
}

fn cancelled() -> Progress {
    let progress = Progress::new();
    progress.cancel();
    progress
}

#[track_caller]
fn assert_cancelled(result: Result<impl Debug>) {
    assert_eq!(result.unwrap_err().kind(), ErrorKind::Cancelled);
}

#[track_caller]
fn assert_refused(result: Result<impl Debug>, cause: &str) {
    let error = result.unwrap_err();
    let (kind, text) = (error.kind(), error.to_string());
    assert!(
        kind == ErrorKind::Input && text.contains(cause) && !text.contains("--"),
        "{text}"
    );
}

#[test]
fn an_analysis_is_what_the_command_prints_and_draws() {
    let ((sandbox, trace), progress) = (with_trace(), Progress::new());
    let options = AnalyseOptions::new()
        .until(Moment::Round(20))
        .progress(&progress);
    let analysis = analyse(&Registry::built_in(), trace, &options).unwrap();
    let mut printed = sandbox
        .run("analyse run.trace --until round:20 --json --chart c.svg")
        .exits(0)
        .json();
    printed["seconds"] = analysis.seconds.into();
    assert_eq!(json!(analysis), printed);
    assert_eq!(json!(analysis.claims()), printed["claims"]);
    assert_eq!(
        draw_analysis(&analysis, Format::Svg).unwrap().bytes,
        bytes(&sandbox, "c.svg")
    );
    assert_eq!((progress.total(), &*progress.detail()), (30, "in round 21"));
    assert_refused(draw_analysis(&analysis, Format::Gif), "not a GIF");
}

#[test]
fn the_dilations_are_those_that_the_command_prints() {
    let (narrow, progress) = (generated("cup:3", 200, Arrangement::Line), Progress::new());
    let options = BoundOptions::new().progress(&progress);
    assert_refused(dilations(&coating(), &narrow, &options), "tunnel-coating");
    let mut found = json!(dilations(&coating(), &narrow, &options.force(true)).unwrap());
    found["seed"] = Value::Null;
    let command = "bound --object cup:3 --particles 200 --arrangement line --json";
    Sandbox::new()
        .run(command)
        .is_refused("add --algorithm tunnel-coating");
    assert_eq!(
        found,
        Sandbox::new()
            .run(&format!("{command} --force"))
            .exits(0)
            .json()
    );
    assert_eq!((progress.done(), progress.total()), (2, 2));
    let options = BoundOptions::new().force(true).progress(&cancelled());
    assert_cancelled(dilations(&coating(), &narrow, &options));
}

#[test]
fn a_sweep_has_the_rows_of_the_command_which_resumes_it() {
    let (sandbox, progress) = (Sandbox::new(), Progress::new());
    let options = SweepOptions::new()
        .particles([10, 20])
        .trials(2)
        .threads(1)
        .progress(&progress);
    let report = sweep(&[coating()], sandbox.path("own.csv"), &options).unwrap();
    assert_eq!(
        (report.successes, progress.done(), progress.unit()),
        (4, 4, "trials")
    );
    let command = "sweep --particles 10,20 --trials 2 --threads 1 -o";
    sandbox.run(&format!("{command} other.csv")).exits(0);
    let [own, other] = ["own.csv", "other.csv"].map(|name| {
        let mut rows = rows(&sandbox.read(name));
        rows.iter_mut().for_each(|row| drop(row.remove("seconds")));
        rows
    });
    assert_eq!((own.len(), &own), (4, &other));
    let resumed = sandbox.run(&format!("{command} own.csv")).exits(0);
    assert!(resumed.stdout.contains("already had 4"));
}

#[test]
fn tables_and_figures_are_those_of_the_command() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", made_up_sweep("hexagon:3") + "1,1,hexagon:3");
    let (files, filters) = ([sandbox.path("s.csv")], ["particles>=200"]);
    let ran = sandbox
        .run("plot s.csv --where particles>=200 --format svg -o other")
        .exits(0);

    let tables = summarise(&files, &SummaryOptions::new().filters(filters)).unwrap();
    assert_eq!(tables.summary.to_csv(), sandbox.read("other/summary.csv"));
    assert_eq!(tables.fits.to_csv(), sandbox.read("other/fits.csv"));
    assert!(ran.stdout.starts_with(&tables.to_string()));
    let first = &json!(tables.summary)[0];
    assert_eq!(
        [&first["particles"], &first["trials"], &first["rounds"]],
        [&json!("200"), &json!(3), &json!(650)]
    );
    assert!(first["rounds_ci95"].as_f64().unwrap() > 24.0);

    let options = PlotOptions::new().filters(filters).formats([Format::Svg]);
    let figures = plot(&files, sandbox.path("own"), &options).unwrap();
    let contents = |mut paths: Vec<PathBuf>| {
        paths.sort();
        Vec::from_iter(paths.iter().map(|path| fs::read(path).unwrap()))
    };
    assert!(contents(figures.files) == contents(files_in(&sandbox.path("other"))));

    let failure = plot(&files, sandbox.path("none"), &options.y(["nothing"])).unwrap_err();
    for warnings in [&tables.warnings, &figures.warnings, failure.warnings()] {
        assert!(warnings[0].to_string().contains("half written"));
    }
    assert_cancelled(summarise(
        &files,
        &SummaryOptions::new().progress(&cancelled()),
    ));
    assert_cancelled(plot(
        &files,
        sandbox.path("none"),
        &PlotOptions::new().progress(&cancelled()),
    ));
    assert!(!sandbox.path("none").exists());
}

#[test]
fn an_import_is_what_the_command_writes() {
    let sandbox = Sandbox::new();
    sandbox.write("cells.csv", "col,row\n0,0\n1,0\n0,1\n9,9\n");
    let (path, options) = (sandbox.path("cells.csv"), ImportOptions::new());
    assert_refused(import(&path, &options), "add `layout` with axial");
    let options = options.layout(Layout::EvenQ);
    assert_refused(import(&path, &options), "`largest` keeps");
    sandbox
        .run("import cells.csv --layout even-q")
        .is_refused("; --largest keeps");

    let options = options.largest(true);
    let imported = import(&path, &options).unwrap();
    let ran = sandbox
        .run("import cells.csv --layout even-q --largest -o o.csv")
        .exits(0);
    assert_eq!(
        imported.instance,
        Instance::read(sandbox.path("o.csv")).unwrap()
    );
    assert!(ran.stderr.contains(&imported.warnings[0].to_string()));
    assert_refused(import(&path, &options.clone().width(0)), "`width` must be");
    assert_cancelled(import(&path, &options.progress(&cancelled())));
}

#[test]
fn pictures_and_the_page_are_those_of_the_commands() {
    let ((sandbox, trace), registry) = (with_trace(), Registry::built_in());
    let instance = generated("hexagon:3", 30, Arrangement::Blob);
    let options = PictureOptions::new().colour(Colouring::Layer);
    sandbox
        .run("render --particles 30 --seed 1 --colour layer -o i.svg")
        .exits(0);
    let image = draw_instance(&coating(), &instance, &options).unwrap();
    assert!(image.bytes == bytes(&sandbox, "i.svg") && image.warnings.is_empty());
    assert_cancelled(draw_instance(
        &coating(),
        &instance,
        &options.progress(&cancelled()),
    ));

    let options = PictureOptions::new()
        .moments([Moment::Round(5), Moment::END])
        .width(500);
    sandbox
        .run("render run.trace --moments round:5,end --width 500 -o t.svg")
        .exits(0);
    assert!(draw_trace(&registry, &trace, &options).unwrap().bytes == bytes(&sandbox, "t.svg"));

    sandbox.run("view run.trace --inspect 3 -o p.html").exits(0);
    let page = view(&registry, &trace, &ViewOptions::new().inspect(3)).unwrap();
    assert!(page.verdict.success && page.html == sandbox.read("p.html"));
}

#[test]
fn options_out_of_range_are_refused_without_naming_flags() {
    let ((sandbox, trace), registry) = (with_trace(), Registry::built_in());
    let (file, usual) = (sandbox.path("s.csv"), || {
        SweepOptions::new().particles([10])
    });
    for (options, cause) in [
        (SweepOptions::new(), "needs particle counts"),
        (usual().particles([0]), "`particles`"),
        (usual().particles([usize::MAX]), "`particles`"),
        (usual().trials(0), "`trials`"),
        (usual().trials(u64::MAX), "more trials"),
        (usual().threads(0), "`threads`"),
        (usual().trial_threads(usize::MAX), "`trial_threads`"),
        (usual().shard(0, 0), "`shard`"),
        (usual().shard(3, 2), "`shard`"),
        (usual().max_rounds(0), "`max_rounds`"),
        (usual().schedulers([Scheduler::Explored]), "explored"),
        (usual().parameter("none", [1]), "no parameter"),
    ] {
        assert_refused(sweep(&[coating()], &file, &options), cause);
    }
    assert_refused(sweep(&[], &file, &usual()), "needs an algorithm");
    assert_refused(sweep(&[coating()], &trace, &usual()), "add `overwrite`");
    assert!(!file.exists());

    let usual = PictureOptions::new;
    for (options, cause) in [
        (usual().width(0), "`width`"),
        (usual().format(Format::Gif).frames(0), "`frames`"),
        (usual().moments([Moment::END; 21]), "limit is 20"),
        (
            usual().moments([Moment::END]).until(Moment::END),
            "not both",
        ),
    ] {
        assert_refused(draw_trace(&registry, &trace, &options), cause);
    }
    assert_refused(
        view(&registry, &trace, &ViewOptions::new().max_size(f64::NAN)),
        "`max_size`",
    );
    assert_refused(
        view(&registry, &trace, &ViewOptions::new().inspect(30)),
        "`inspect` 30",
    );

    sandbox.write("s.csv", made_up_sweep("hexagon:3"));
    let (usual, folder) = (PlotOptions::new, sandbox.path("figures"));
    for (options, cause) in [
        (usual().x(" "), "name of a column"),
        (usual().filters(["particles"]), "expected a column"),
        (usual().filters(["particles<0"]), "passes `filters`"),
        (usual().formats([Format::Gif]), "not a GIF"),
    ] {
        assert_refused(plot(&[&file], &folder, &options), cause);
    }
    assert_refused(plot(&[""; 0], &folder, &usual()), "no file");
    assert_refused(summarise(&[""; 0], &SummaryOptions::new()), "0 of 0 trials");
    assert_refused(
        view(&registry, &file, &ViewOptions::new()),
        "not a coat-actors trace",
    );
}

/// Never rests. It cancels `PROGRESS[TEST]` in the activation that takes `FUSES[TEST]` to zero.
struct Saboteur<const TEST: usize>;

static FUSES: [AtomicU64; 2] = [const { AtomicU64::new(u64::MAX) }; 2];
static HAS_THREAD_ENDED: [AtomicBool; 2] = [const { AtomicBool::new(false) }; 2];
static PROGRESS: LazyLock<[Progress; 2]> = LazyLock::new(Default::default);

/// Raises its flag when it is dropped.
struct Raise(&'static AtomicBool);

impl Drop for Raise {
    fn drop(&mut self) {
        self.0.store(true, SeqCst);
    }
}

thread_local!(static AT_THREAD_END: Cell<Option<Raise>> = const { Cell::new(None) });

impl<const TEST: usize> Algorithm for Saboteur<TEST> {
    const NAME: &'static str = "saboteur";
    const REVISION: u32 = 1;
    type Memory = u8;

    fn activate(me: &mut Activation<u8>) {
        me.set_memory(me.memory() ^ 1);
        if FUSES[TEST].fetch_sub(1, SeqCst) == 1 {
            AT_THREAD_END.set(Some(Raise(&HAS_THREAD_ENDED[TEST])));
            PROGRESS[TEST].cancel();
        }
    }

    fn describe() -> Description<u8> {
        Description::new("").endless(100)
    }
}

#[test]
fn a_tool_that_plays_a_trace_stops_at_the_activation_that_cancels_it() {
    let (sandbox, instance) = (Sandbox::new(), generated("none", 5, Arrangement::Line));
    let (trace, progress) = (sandbox.path("run.trace"), &PROGRESS[0]);
    let options = Options::new(1)
        .scheduler(Scheduler::RoundRobin)
        .trace(&trace);
    run::<Saboteur<0>>(&instance, &options).unwrap();
    let registry = Registry::new(AnyAlgorithm::of::<Saboteur<0>>()).unwrap();
    let picture = PictureOptions::new().progress(progress);
    let calls: [&dyn Fn() -> Result<()>; 4] = [
        &|| analyse(&registry, &trace, &AnalyseOptions::new().progress(progress)).map(drop),
        &|| view(&registry, &trace, &ViewOptions::new().progress(progress)).map(drop),
        &|| draw_trace(&registry, &trace, &picture).map(drop),
        &|| draw_trace(&registry, &trace, &picture.clone().format(Format::Gif)).map(drop),
    ];
    for call in calls {
        progress.clear_cancellation();
        FUSES[0].store(200, SeqCst);
        assert_cancelled(call());
        assert_eq!((FUSES[0].load(SeqCst), progress.total()), (0, 5));
    }
}

#[test]
fn a_cancelled_sweep_keeps_whole_rows_and_stops_its_trials() {
    let (sandbox, progress) = (Sandbox::new(), &PROGRESS[1]);
    let algorithms = [AnyAlgorithm::of::<Saboteur<1>>().unwrap()];
    let options = SweepOptions::new()
        .particles([5])
        .trials(3)
        .threads(1)
        .progress(progress);
    FUSES[1].store(200, SeqCst);
    let endless = options.clone().max_rounds(u64::MAX >> 8);
    let report = sweep(&algorithms, sandbox.path("endless.csv"), &endless).unwrap();
    assert_eq!((report.done(), report.total), (0, 3));
    assert_eq!(sandbox.read("endless.csv").lines().count(), 1);
    // The trial has no end of its own.
    while !HAS_THREAD_ENDED[1].load(SeqCst) {
        thread::yield_now();
    }

    progress.clear_cancellation();
    // Each trial has 500 activations, so this is in the last.
    FUSES[1].store(1200, SeqCst);
    let path = sandbox.path("s.csv");
    let kept = sweep(&algorithms, &path, &options).unwrap().done();
    assert!(progress.is_cancelled());
    progress.clear_cancellation();
    let report = sweep(&algorithms, &path, &options).unwrap();
    assert_eq!((report.resumed, report.successes), (kept, 3));
    assert_eq!(rows(&sandbox.read("s.csv")).len(), 3);
}
