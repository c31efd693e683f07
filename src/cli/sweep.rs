//! `sweep`: runs a grid of trials, with a CSV row for each.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::Ordering::Relaxed;

use clap::Args;
use clap::builder::RangedU64ValueParser;

use super::limits::LimitOptions;
use super::outputs::{Overwrite, is_standard};
use super::source::ObjectName;
use super::terminal::{self, Bar};
use super::values::{self, expand_range};
use crate::error::{Error, Result};
use crate::experiment::study::caveat;
use crate::experiment::sweep::{self, Factors, Settings, Shard, SweepPlan, SweepReport};
use crate::instance::{Arrangement, Object};
use crate::output::Kind;
use crate::registry::Registry;
use crate::runtime::Scheduler;
use crate::runtime::threads::{MAX_THREADS, cores};
use crate::wording::Thousands;

const EXAMPLES: &str = "\
Examples:
  coat-actors sweep --object hexagon:3,hexagon:6 --particles 200,400,800 -o blobs.csv
  coat-actors sweep --object line:20,line:40 --arrangement gap,short-line -o bounds.csv
  coat-actors sweep --particles 1k..64k:x2 --trials 30 --shard 2/3 -o shard-2.csv

A count, a shape's size or a parameter may be a range: A..B, A..B:STEP or A..B:xFACTOR.
The same command resumes a sweep that was stopped or killed, and a higher --trials extends it.
Exit status: 0 every trial succeeded, 1 some did not, 2 bad usage or bad input.";

/// Run every combination of algorithms, parameters, instances and schedulers, many times
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Sweep {
    /// The algorithms [default: the first below]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    algorithm: Vec<String>,

    /// The values of a parameter. Repeat it for another parameter
    #[arg(long = "param", value_name = "KEY=VALUE,...")]
    parameters: Vec<String>,

    /// The objects, as for `run` [default: the first algorithm's]
    #[arg(long, value_name = "SHAPE|FILE,...", value_delimiter = ',', value_parser = objects)]
    object: Vec<Values<ObjectName>>,

    /// The particle counts, for blob, solid and line
    #[arg(long, value_name = "N,...", value_delimiter = ',', value_parser = counts)]
    particles: Vec<Values<usize>>,

    /// The arrangements, as for `run` [default: the first algorithm's]
    #[arg(long, value_name = "KIND,...", value_delimiter = ',')]
    arrangement: Vec<Arrangement>,

    /// The schedulers
    #[arg(
        long,
        value_name = "NAME,...",
        value_delimiter = ',',
        default_value = "permutation"
    )]
    scheduler: Vec<Scheduler>,

    /// Trials of each combination
    #[arg(long, value_name = "K", default_value_t = 20, value_parser = values::positive_number)]
    trials: u64,

    /// Each trial's seed derives from this one and the trial's parameters
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,

    /// Run only part I of K, counted from 1
    #[arg(long, value_name = "I/K", default_value = "1/1")]
    shard: Shard,

    /// Trials to run at a time [default: one for each core]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    threads: Option<usize>,

    /// Worker threads of each trial under the threads scheduler
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = thread_count())]
    trial_threads: usize,

    #[command(flatten)]
    limits: LimitOptions,

    /// Check the model's and the algorithm's invariants after every activation of every trial
    #[arg(long)]
    verify: bool,

    /// Save time by leaving the dilations and the ratio empty
    #[arg(long)]
    no_dilation: bool,

    /// The file to write, or to resume
    #[arg(short, long, value_name = "FILE.csv", value_parser = super::values::output_path())]
    output: PathBuf,

    #[command(flatten)]
    overwrite: Overwrite,
}

/// One item of a list, which may be a range.
type Values<T> = Vec<T>;

fn counts(text: &str) -> Result<Values<usize>> {
    expand_range(text, true)?
        .iter()
        .map(|count| values::particle_count(count))
        .collect()
}

fn objects(text: &str) -> Result<Values<ObjectName>> {
    match text
        .split_once(':')
        .filter(|_| !std::path::Path::new(text).exists())
    {
        Some((shape, sizes)) => expand_range(sizes, true)?
            .iter()
            .map(|size| ObjectName::parse(&format!("{shape}:{size}")))
            .collect(),
        None => Ok(vec![ObjectName::parse(text)?]),
    }
}

fn thread_count() -> RangedU64ValueParser<usize> {
    (1..=MAX_THREADS as u64).into()
}

impl Sweep {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        if is_standard(&self.output) || self.output.metadata().is_ok_and(|found| !found.is_file()) {
            let why = "is not a regular file, which a sweep needs in order to resume";
            return Err(Error::input(format_args!(
                "{} {why}",
                self.output.display()
            )));
        }
        self.overwrite.check(
            &self.output,
            Kind::Sweep,
            self.object.iter().flatten().filter_map(ObjectName::path),
        )?;
        let factors = self.factors(registry)?;
        let settings = Settings {
            seed: self.seed,
            trials: self.trials,
            limits: self.limits.into(),
            trial_threads: self.trial_threads,
            with_dilation: !self.no_dilation,
            is_verified: self.verify,
        };
        let plan = SweepPlan::new(factors, settings)?;
        let threads = self.threads.unwrap_or_else(cores);
        let interrupt = super::signals::interrupt_flag();
        let mut progress = None;
        let may_overwrite = self.overwrite.overwrite;
        let report = sweep::run(
            plan,
            self.shard,
            &self.output,
            may_overwrite,
            threads,
            |report| {
                let bar = progress.get_or_insert_with(|| Bar::new(report.total, "trials"));
                bar.show(report.done(), outcomes(report));
                !interrupt.load(Relaxed)
            },
        )?;
        drop(progress);
        let caveats: std::collections::BTreeSet<_> = self
            .scheduler
            .iter()
            .filter_map(|scheduler| caveat(&scheduler.to_string()))
            .collect();
        caveats
            .iter()
            .for_each(|caveat| terminal::remark(format_args!("note: {caveat}")));
        for (what, error) in [
            ("ran", &report.first_error),
            ("passed its checks", &report.first_break),
        ] {
            if let Some(error) = error {
                terminal::remark(format_args!(
                    "warning: not every trial {what}; the first error: {}",
                    error.replace(char::is_control, " ")
                ));
            }
        }
        terminal::print(format_args!(
            "{}: {}",
            self.output.display(),
            describe(&report, self.verify)
        ))?;
        Ok(if report.successes == report.total {
            ExitCode::SUCCESS
        } else {
            ExitCode::FAILURE
        })
    }

    fn factors(&self, registry: &Registry) -> Result<Factors> {
        let named = self
            .algorithm
            .iter()
            .map(|name| registry.named(name).cloned());
        let algorithms = or_just(
            &named.collect::<Result<Vec<_>>>()?,
            registry.default_algorithm().clone(),
        );
        let first = &algorithms[0].description;
        let (objects, particles) = (
            self.object.iter().flatten().map(ObjectName::load),
            self.particles.concat(),
        );
        Ok(Factors {
            parameters: assignments(&self.parameters)?,
            objects: or_just(
                &objects.collect::<Result<Vec<_>>>()?,
                Object::Named(first.example.object.parse()?),
            ),
            // A coating's count depends on its object, so there it must be given.
            particles: if first.is_coating {
                particles
            } else {
                or_just(&particles, first.example.particles)
            },
            arrangements: or_just(&self.arrangement, first.example.arrangement),
            schedulers: self.scheduler.clone(),
            algorithms,
        })
    }
}

fn or_just<T: Clone>(given: &[T], default: T) -> Vec<T> {
    if given.is_empty() {
        vec![default]
    } else {
        given.to_vec()
    }
}

/// In a list, a value without a key belongs to the key before it.
fn assignments(lists: &[String]) -> Result<Vec<(String, String)>> {
    let mut assignments = Vec::new();
    for list in lists {
        let mut key = None;
        for item in list.split(',') {
            let (new_key, value) = item
                .split_once('=')
                .map_or((None, item), |(key, value)| (Some(key), value));
            key = new_key.or(key);
            let key = key.ok_or_else(|| {
                Error::input(format_args!("--param {list}: expected KEY=VALUE,..."))
            })?;
            let values = expand_range(value, false)
                .map_err(|error| error.at(format_args!("--param {list}")))?;
            assignments.extend(values.into_iter().map(|value| (key.trim().into(), value)));
        }
    }
    Ok(assignments)
}

fn describe(report: &SweepReport, is_verified: bool) -> String {
    let (done, total) = (report.done(), report.total);
    let mut text = format!(
        "{} of {} trials {}",
        Thousands(done),
        Thousands(total),
        outcomes(report)
    );
    text.truncate(text.trim_end().len());
    if report.resumed > 0 {
        text += &format!("; the file already had {}", Thousands(report.resumed));
    }
    if is_verified {
        text += &format!(
            "\nverified: every invariant held after every activation in {} of {} trials",
            Thousands(report.verified),
            Thousands(total)
        );
    }
    if done < total {
        text += "\ninterrupted: the same command resumes the sweep";
    }
    text
}

fn outcomes(report: &SweepReport) -> String {
    let counted = |(outcome, &count)| format!("{} {outcome}", Thousands(count));
    let counts: Vec<_> = report.outcomes.iter().map(counted).collect();
    if counts.is_empty() {
        String::new()
    } else {
        format!("({})", counts.join(", "))
    }
}
