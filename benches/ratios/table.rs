//! Times commands in turn, and prints a row for each ratio.

use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::common;

#[derive(Clone)]
pub(crate) struct Job {
    /// `None` is this checkout's `coat-actors`.
    program: Option<PathBuf>,
    arguments: String,
}

impl Job {
    pub(crate) fn own(arguments: String) -> Self {
        Self {
            program: None,
            arguments,
        }
    }

    pub(crate) fn with_program(self, program: &Path) -> Self {
        Self {
            program: Some(program.into()),
            ..self
        }
    }
}

pub(crate) struct Sample {
    pub seconds: f64,
    /// Or the states of a search.
    pub activations: f64,
    pub megabytes: f64,
    pub digest: String,
}

#[derive(Clone, Copy)]
pub(crate) enum Target {
    AtLeast(f64),
    AtMost(f64),
}

pub(crate) struct Table {
    folder: TempDir,
    filter: Option<String>,
}

impl Table {
    pub(crate) fn new(filter: Option<String>) -> Self {
        println!("| measure | value | target | medians |\n| --- | --- | --- | --- |");
        Self {
            folder: tempfile::tempdir().expect("a scratch folder"),
            filter,
        }
    }

    /// Where the jobs run.
    pub(crate) fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub(crate) fn wants(&self, name: &str) -> bool {
        self.filter.as_ref().is_none_or(|word| name.contains(word))
    }

    pub(crate) fn sample(&self, job: &Job) -> Sample {
        let (summary, megabytes) = match &job.program {
            Some(program) => common::measure_program(program, &job.arguments, self.folder.path()),
            None => common::measure(&job.arguments, self.folder.path()),
        };
        let work = summary.get("activations").unwrap_or(&summary["states"]);
        let [seconds, activations] =
            [&summary["seconds"], work].map(|field| field.as_f64().expect("a number"));
        Sample {
            seconds,
            activations,
            megabytes,
            digest: summary["digest"].to_string(),
        }
    }

    /// Runs the two jobs in turn, `pairs` times, and prints the first's time over the second's.
    pub(crate) fn compare(
        &self,
        name: &str,
        target: Target,
        pairs: usize,
        jobs: &[Job; 2],
    ) -> [Vec<Sample>; 2] {
        let pair = |_| jobs.each_ref().map(|job| self.sample(job)).into();
        let samples: [Vec<Sample>; 2] = (0..pairs).map::<(_, _), _>(pair).unzip().into();
        // Each ratio is of two runs close in time, so a machine that drifts moves both.
        let pairs: Vec<_> = samples[0].iter().zip(&samples[1]).collect();
        let ratio = median(&pairs, |(first, second)| first.seconds / second.seconds);
        let [times, counts] = [
            |run: &Sample| run.seconds,
            |run: &Sample| run.activations / 1e6,
        ]
        .map(|figure| samples.each_ref().map(|samples| median(samples, figure)));
        let detail = format!(
            "{:.2} s and {:.2} s; {:.1} and {:.1} M activations or states",
            times[0], times[1], counts[0], counts[1]
        );
        print_row(name, ratio, target, &detail);
        samples
    }

    pub(crate) fn bytes_of(&self, name: &str) -> f64 {
        self.folder
            .path()
            .join(name)
            .metadata()
            .expect("the file is there")
            .len() as f64
    }
}

pub(crate) fn median<T>(samples: &[T], figure: impl Fn(&T) -> f64) -> f64 {
    let mut figures: Vec<_> = samples.iter().map(figure).collect();
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

pub(crate) fn print_row(name: &str, value: f64, target: Target, detail: &str) {
    let (target, is_met) = match target {
        Target::AtLeast(bound) => (format!("at least {bound}"), value >= bound),
        Target::AtMost(bound) => (format!("at most {bound}"), value <= bound),
    };
    println!(
        "| {name} | {value:.2} | {target}{} | {detail} |",
        if is_met { "" } else { ": MISSED" }
    );
}
