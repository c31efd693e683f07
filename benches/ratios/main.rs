//! The speed and memory targets, as medians of ratios from alternating runs of the real command.
//!
//! `cargo bench --bench ratios` prints them all, or with `-- WORD` those whose name has that word.

#[path = "../common/mod.rs"]
mod common;
mod programs;
mod table;

use table::Target::{AtLeast, AtMost};
use table::{Job, Table, median, print_row};

const LINE: &str = "--arrangement line --particles 5000";
const BLOB: &str = "--particles 100000";
const MILLION: &str = "--particles 1000000";
const SHORT_LINE: &str = "--object line:5000 --arrangement short-line";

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
    against_the_base(&table);
    threads(&table);
    traces(&table);
    analysis(&table);
    compression(&table);
}

fn against_the_base(table: &Table) {
    let base = std::cell::LazyCell::new(programs::base);
    for (name, target, pairs, ours) in [
        (
            "speed over the base, blob, 2 threads",
            4.0,
            7,
            run(BLOB, TWO),
        ),
        (
            "speed over the base, line, 2 threads",
            1.4,
            7,
            run(LINE, TWO),
        ),
        (
            "speed over the base, short line, permutation",
            2.0,
            1,
            run(SHORT_LINE, "--scheduler permutation"),
        ),
        (
            "speed over the base, million, 2 threads",
            5.0,
            1,
            run(MILLION, TWO),
        ),
    ] {
        if !table.wants(name) {
            continue;
        }
        let jobs = [ours.clone().with_program(&base), ours];
        let [theirs, ours] = table.compare(name, AtLeast(target), pairs, &jobs);
        if name.contains("permutation") {
            assert_eq!(theirs[0].digest, ours[0].digest);
        } else if name.contains("million") {
            print_row("peak MB, million", ours[0].megabytes, AtMost(200.0), "");
        }
    }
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
    let program = std::cell::LazyCell::new(programs::compression);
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
