//! The speed and memory targets, as medians of ratios from alternating runs of the real command.
//!
//! `cargo bench --bench ratios` prints them all, or with `-- WORD` those whose name has that word.

mod common;

use std::path::Path;

const LINE: &str = "--arrangement line --particles 5000";
const BLOB: &str = "--particles 100000";
const MILLION: &str = "--particles 1000000";

#[derive(Clone, Copy)]
struct Sample {
    seconds: f64,
    activations: f64,
    megabytes: f64,
}

struct Bench<'a> {
    folder: &'a Path,
    filter: Option<String>,
}

impl Bench<'_> {
    fn sample(&self, arguments: &str) -> Sample {
        let (summary, megabytes) = common::measure(arguments, self.folder);
        let [seconds, activations] =
            ["seconds", "activations"].map(|field| summary[field].as_f64().expect("a number"));
        Sample {
            seconds,
            activations,
            megabytes,
        }
    }

    /// Runs the two commands in turn, `pairs` times, and prints `measure` of the first over that of
    /// the second. Returns the samples, or `None` if the row is filtered out.
    fn compare(&self, row: &Row, commands: [String; 2]) -> Option<[Vec<Sample>; 2]> {
        if self
            .filter
            .as_ref()
            .is_some_and(|word| !row.name.contains(word))
        {
            return None;
        }
        let mut samples = [Vec::new(), Vec::new()];
        for _ in 0..row.pairs {
            for (samples, command) in samples.iter_mut().zip(&commands) {
                samples.push(self.sample(command));
            }
        }
        // Each ratio is of two runs close in time, so a machine that drifts moves both.
        let pairs: Vec<_> = samples[0].iter().zip(&samples[1]).collect();
        let ratio = median(&pairs, |(first, second)| {
            (row.measure)(first) / (row.measure)(second)
        });
        let [rates, times] = [|run: &Sample| run.activations / run.seconds / 1e6, seconds]
            .map(|figure| samples.each_ref().map(|samples| median(samples, figure)));
        let detail = format!(
            "{:.2} s and {:.2} s; {:.1} and {:.1} M activations/s",
            times[0], times[1], rates[0], rates[1]
        );
        print_row(row.name, ratio, row.target, &detail);
        Some(samples)
    }
}

#[derive(Clone, Copy)]
enum Target {
    AtLeast(f64),
    AtMost(f64),
}

struct Row {
    name: &'static str,
    target: Target,
    pairs: usize,
    measure: fn(&Sample) -> f64,
}

fn row(name: &'static str, target: Target) -> Row {
    Row {
        name,
        target,
        pairs: 5,
        measure: seconds,
    }
}

fn seconds(run: &Sample) -> f64 {
    run.seconds
}

fn median<T>(samples: &[T], figure: impl Fn(&T) -> f64) -> f64 {
    let mut figures: Vec<_> = samples.iter().map(figure).collect();
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

fn print_row(name: &str, value: f64, target: Target, detail: &str) {
    let (target, is_met) = match target {
        Target::AtLeast(bound) => (format!("at least {bound}"), value >= bound),
        Target::AtMost(bound) => (format!("at most {bound}"), value <= bound),
    };
    println!(
        "| {name} | {value:.2} | {target}{} | {detail} |",
        if is_met { "" } else { ": MISSED" }
    );
}

fn run(instance: &str, options: &str) -> String {
    format!("run --object hexagon:3 --seed 1 {instance} {options}")
}

fn main() {
    use Target::{AtLeast, AtMost};

    let folder = tempfile::tempdir().expect("a scratch folder");
    let filter = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'));
    let bench = Bench {
        folder: folder.path(),
        filter,
    };
    let (one, two) = ("--threads 1", "--threads 2");
    let traced = "--threads 2 --trace t";
    println!("| measure | value | target | medians |\n| --- | --- | --- | --- |");

    for (name, target, instance, first, second) in [
        (
            "speed-up from 1 to 2 threads, line",
            AtLeast(1.6),
            LINE,
            one,
            two,
        ),
        (
            "speed-up from 1 to 2 threads, blob",
            AtLeast(1.3),
            BLOB,
            one,
            two,
        ),
        (
            "time on 16 threads over 2, line",
            AtMost(1.25),
            LINE,
            "--threads 16",
            two,
        ),
        (
            "time on 16 threads over 2, blob",
            AtMost(1.25),
            BLOB,
            "--threads 16",
            two,
        ),
        (
            "time on 1 thread over no synchronisation, line",
            AtMost(1.5),
            LINE,
            one,
            "--scheduler wake-order",
        ),
        (
            "time on 1 thread over no synchronisation, blob",
            AtMost(1.5),
            BLOB,
            one,
            "--scheduler wake-order",
        ),
    ] {
        bench.compare(
            &row(name, target),
            [run(instance, first), run(instance, second)],
        );
    }

    let tracing = row("time with a trace over without, blob", AtMost(1.3));
    if let Some([with_trace, _]) = bench.compare(&tracing, [run(BLOB, traced), run(BLOB, two)]) {
        let bytes = folder
            .path()
            .join("t")
            .metadata()
            .expect("the trace is there")
            .len() as f64;
        print_row(
            "trace bytes for each activation, blob",
            bytes / with_trace[tracing.pairs - 1].activations,
            AtMost(3.0),
            "",
        );
    }

    let replaying = row(
        "speed-up from the recorded 1-thread run to its replay, blob",
        AtLeast(1.0),
    );
    bench.compare(
        &replaying,
        [run(BLOB, "--threads 1 --trace t"), "replay t".into()],
    );

    let scaling = Row {
        // A billion activations are their own average.
        pairs: 1,
        measure: |run| run.seconds / run.activations,
        ..row(
            "time for each activation, a million particles over 10,000",
            AtMost(2.0),
        )
    };
    if let Some([untraced, _]) =
        bench.compare(&scaling, [run(MILLION, two), run("--particles 10000", two)])
    {
        print_row(
            "peak MB, a million particles",
            median(&untraced, |run| run.megabytes),
            AtMost(256.0),
            "",
        );
        let Sample {
            megabytes, seconds, ..
        } = bench.sample(&run(MILLION, traced));
        print_row(
            "peak MB, a million particles, traced",
            megabytes,
            AtMost(256.0),
            &format!("{seconds:.2} s"),
        );
    }
}
