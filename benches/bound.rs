//! The cost of `bound` on several objects, each as a ratio to that of a blob on a small hexagon,
//! and along a wall as a ratio to the run that it bounds.

mod common;

use std::path::Path;
use std::time::Instant;

const RUNS: usize = 3;

/// The first is the one that the others are compared with.
const INSTANCES: [&str; 10] = [
    "--particles 100000",
    "--particles 5000",
    "--particles 100000 --object hexagon:300",
    "--particles 100000 --object bowl:300",
    "--particles 100000 --object star:1000",
    "--particles 100000 --object spiral:200",
    "--particles 100000 --object line:5000",
    "--particles 100000 --arrangement line",
    "--object line:50000 --arrangement short-line",
    "--object line:50000 --arrangement gap",
];

fn main() {
    println!("| `coat-actors bound --seed 1 …` | Dilation | Around | Seconds | Ratio | Peak MB |");
    println!("| --- | --- | --- | --- | --- | --- |");
    let mut first_seconds = None;
    for instance in INSTANCES {
        let mut runs = [(); RUNS].map(|()| {
            let start = Instant::now();
            let measured = common::measure(&format!("bound --seed 1 {instance}"), Path::new("."));
            (start.elapsed(), measured)
        });
        runs.sort_by_key(|&(time, _)| time);
        let (time, (report, megabytes)) = &runs[RUNS / 2];
        let seconds = time.as_secs_f64();
        println!(
            "| `{instance}` | {} | {} | {seconds:.2} | {:.2} | {megabytes:.0} |",
            report["dilation"],
            report["dilation_around_object"],
            seconds / *first_seconds.get_or_insert(seconds)
        );
    }
    println!(
        "\n| Wall, with 20 particles a node | Seconds | Over the time of the run |\n| --- | --- | --- |"
    );
    for length in [500, 1250, 2500, 5000] {
        let instance = format!(
            "--seed 1 --object line:{length} --particles {}",
            20 * length
        );
        let mut pairs = [(); RUNS].map(|()| {
            ["bound", "run --scheduler permutation"].map(|command| {
                let start = Instant::now();
                common::measure(&format!("{command} {instance}"), Path::new("."));
                start.elapsed().as_secs_f64()
            })
        });
        pairs.sort_by(|[a, b], [c, d]| (a / b).total_cmp(&(c / d)));
        let [bound, run] = pairs[RUNS / 2];
        println!("| `line:{length}` | {bound:.2} | {:.2} |", bound / run);
    }
}
