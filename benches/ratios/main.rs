//! The speed and memory targets, as medians of ratios from alternating runs of the real command.
//!
//! `cargo bench --bench ratios` prints them all, or with `-- WORD` those whose name has that word.

#[path = "../common/mod.rs"]
mod common;
mod programs;
mod spin;
mod table;

use coat_actors::Instance;
use table::Target::{AtLeast, AtMost};
use table::{Job, Table, median, print_row};

const LINE: &str = "--arrangement line --particles 5000";
const BLOB: &str = "--particles 100000";
const MILLION: &str = "--particles 1000000";
const COMPRESSION: &str = "--particles 100 --scheduler uniform --max-activations 10M";

const FIRST: &str = "a34e247";
const SECOND: &str = "3171950";
const THIRD: &str = "7692a6c";

const ONE: &str = "--threads 1";
const TWO: &str = "--threads 2";
const TRACED: &str = "--threads 2 --trace t";

/// Particles, and the nanoseconds of one of AmoebotSim's activations of compression at that size.
const PEER_COMPRESSION: [(u32, f64); 2] = [(100, 1100.0), (10_000, 2300.0)];

fn run(instance: &str, options: &str) -> Job {
    Job::own(format!("run --seed 1 {instance} {options}"))
}

fn main() {
    let table = Table::new(
        std::env::args()
            .skip(1)
            .find(|argument| !argument.starts_with('-')),
    );
    against_releases(&table);
    searches(&table);
    against_spin(&table);
    threads(&table);
    leases(&table);
    traces(&table);
    analysis(&table);
    compression(&table);
}

fn against_releases(table: &Table) {
    let short_line = |length| {
        run(
            &format!("--object line:{length} --arrangement short-line"),
            "--scheduler permutation",
        )
    };
    for (release, work, target, pairs, job) in [
        (FIRST, "blob, 2 threads", 4.0, 7, run(BLOB, TWO)),
        (FIRST, "line, 2 threads", 1.4, 7, run(LINE, TWO)),
        (FIRST, "short line, permutation", 2.0, 1, short_line(5000)),
        (FIRST, "million, 2 threads", 5.0, 1, run(MILLION, TWO)),
        (SECOND, "blob, 2 threads", 1.6, 7, run(BLOB, TWO)),
        (SECOND, "line, 2 threads", 1.4, 7, run(LINE, TWO)),
        (SECOND, "short line, permutation", 1.3, 3, short_line(2500)),
        (SECOND, "million, 2 threads", 1.6, 1, run(MILLION, TWO)),
        (
            SECOND,
            "compression, uniform",
            1.5,
            5,
            run(COMPRESSION, "--param lambda=4"),
        ),
        (THIRD, "blob, 2 threads", 0.95, 11, run(BLOB, TWO)),
        (THIRD, "line, 2 threads", 0.95, 11, run(LINE, TWO)),
        (THIRD, "short line, permutation", 0.95, 7, short_line(2500)),
        (
            THIRD,
            "compression, uniform",
            0.95,
            11,
            run(COMPRESSION, "--param lambda=4"),
        ),
    ] {
        let name = format!("speed over {release}, {work}");
        if !table.wants(&name) {
            continue;
        }
        let example = work.starts_with("compression").then_some("compression");
        let jobs = [Some(release), None]
            .map(|commit| job.clone().with_program(&programs::built(commit, example)));
        let [theirs, ours] = table.compare(&name, AtLeast(target), pairs, &jobs);
        if !work.contains("threads") {
            assert_eq!(theirs[0].digest, ours[0].digest);
        } else if work.contains("million") {
            print_row("peak MB, million", ours[0].megabytes, AtMost(200.0), "");
        }
    }
}

fn searches(table: &Table) {
    let ring = include_str!("../../examples/small/ring.txt");
    std::fs::write(table.folder().join("ring.txt"), ring).expect("the folder is writable");
    for (algorithm, pairs) in [("universal-coating", 5), ("tunnel-coating", 1)] {
        let name = format!("explore over {SECOND}'s, ring, {algorithm}");
        if !table.wants(&name) {
            continue;
        }
        let job = Job::own(format!("explore ring.txt --algorithm {algorithm}"));
        let jobs = [
            job.clone()
                .with_program(&programs::built(Some(SECOND), None)),
            job,
        ];
        let [theirs, ours] = table.compare(&format!("speed of {name}"), AtLeast(4.0), pairs, &jobs);
        assert_eq!(theirs[0].activations, ours[0].activations);
        let [theirs, ours] = [theirs, ours].map(|samples| samples[0].megabytes);
        let detail = format!("{ours:.0} MB and {theirs:.0} MB");
        print_row(
            &format!("peak memory of {name}"),
            ours / theirs,
            AtMost(1.0),
            &detail,
        );
    }
}

fn against_spin(table: &Table) {
    let name = "speed of explore over SPIN's, erosion of 19";
    if !table.wants(name) {
        return;
    }
    let erosion = programs::built(None, Some("erosion"));
    let mut generate = std::process::Command::new(&erosion);
    generate.args("generate --particles 19 --seed 1 -o solid.csv".split(' '));
    programs::run(generate.current_dir(table.folder()));
    let solid = Instance::read(table.folder().join("solid.csv")).expect("it has just been written");
    spin::build(solid.particles(), table.folder());
    let job = Job::own("explore solid.csv --no-symmetry".into()).with_program(&erosion);
    let pairs = [(); 3].map(|()| {
        let ((seconds, states), ours) = (spin::verify(table.folder()), table.sample(&job));
        assert_eq!(states, ours.activations);
        (seconds, ours.seconds)
    });
    let (theirs, ours) = (median(&pairs, |it| it.0), median(&pairs, |it| it.1));
    let ratio = median(&pairs, |(theirs, ours)| theirs / ours);
    print_row(
        name,
        ratio,
        AtLeast(2.0),
        &format!("{theirs:.2} s and {ours:.2} s"),
    );
}

fn threads(table: &Table) {
    for (shape, instance, speed_up) in [("line", LINE, 1.7), ("blob", BLOB, 1.5)] {
        for (name, target, options) in [
            (
                "speed-up from 1 to 2 threads",
                AtLeast(speed_up),
                [ONE, TWO],
            ),
            (
                "time on 16 threads over 2",
                AtMost(1.25),
                ["--threads 16", TWO],
            ),
            (
                "time on 1 thread over no synchronisation",
                AtMost(1.5),
                [ONE, "--scheduler wake-order --param flags=drop"],
            ),
        ] {
            let name = format!("{name}, {shape}");
            if table.wants(&name) {
                table.compare(
                    &name,
                    target,
                    5,
                    &options.map(|options| run(instance, options)),
                );
            }
        }
    }
}

/// `--leases auto` takes them from the size at which they gain.
fn leases(table: &Table) {
    for (particles, threads, target) in [
        (500, 2, AtMost(1.15)),
        (2000, 16, AtMost(1.15)),
        (5000, 2, AtLeast(1.15)),
        (5000, 16, AtLeast(1.15)),
    ] {
        for shape in ["blob", "line"] {
            let name = format!("speed-up by leases, {shape} of {particles}, {threads} threads");
            if table.wants(&name) {
                let instance =
                    format!("--arrangement {shape} --particles {particles} --threads {threads}");
                let jobs = ["--leases off", "--leases on"].map(|leases| run(&instance, leases));
                table.compare(&name, target, 11, &jobs);
            }
        }
    }
}

fn traces(table: &Table) {
    for (shape, instance, pairs) in [("blob", BLOB, 5), ("million", MILLION, 1)] {
        let name = format!("time with a trace over without, {shape}");
        if table.wants(&name) {
            let [traced, _] = table.compare(
                &name,
                AtMost(1.3),
                pairs,
                &[run(instance, TRACED), run(instance, TWO)],
            );
            let last = &traced[pairs - 1];
            print_row(
                &format!("trace bytes for each activation, {shape}"),
                table.bytes_of("t") / last.activations,
                AtMost(3.0),
                "",
            );
            print_row(
                &format!("peak MB with a trace, {shape}"),
                last.megabytes,
                AtMost(200.0),
                "",
            );
        }
    }
    let name = "speed-up from the recorded 1-thread run to its replay, blob";
    if table.wants(name) {
        table.compare(
            name,
            AtLeast(1.0),
            5,
            &[
                run(BLOB, "--threads 1 --trace t"),
                Job::own("replay t".into()),
            ],
        );
    }
}

fn analysis(table: &Table) {
    for (kind, options) in [
        ("2 threads", TWO),
        ("permutation", "--scheduler permutation"),
    ] {
        let name = format!("time of analyse over replay, blob, {kind}");
        if table.wants(&name) {
            table.sample(&run(BLOB, &format!("{options} --trace t")));
            table.compare(
                &name,
                AtMost(3.0),
                5,
                &["analyse t", "replay t"].map(|words| Job::own(words.into())),
            );
        }
    }
}

fn compression(table: &Table) {
    let program = std::cell::LazyCell::new(|| programs::built(None, Some("compression")));
    for (particles, peer_nanoseconds) in PEER_COMPRESSION {
        let name = format!("activations a second over AmoebotSim's, compression of {particles}");
        if table.wants(&name) {
            let job = run(
                &format!("--particles {particles}"),
                "--scheduler uniform --max-activations 10M",
            )
            .with_program(&program);
            let samples = [(); 5].map(|()| table.sample(&job));
            let nanoseconds = median(&samples, |run| 1e9 * run.seconds / run.activations);
            print_row(
                &name,
                peer_nanoseconds / nanoseconds,
                AtLeast(8.0),
                &format!("{nanoseconds:.0} ns"),
            );
        }
    }
}
