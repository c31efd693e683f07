//! `sweep`: runs a grid of trials, with a CSV row for each.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;

use super::events::EventOptions;
use super::limits::LimitOptions;
use super::outputs::Overwrite;
use super::source::{ObjectName, file_name, read};
use super::terminal;
use super::values::{self, expand_range};
use crate::algorithms::footnote;
use crate::base::error::{Error, Result};
use crate::base::output::check_distinct;
use crate::base::wording::Thousands;
use crate::instance::Arrangement;
use crate::model::description::AnyAlgorithm;
use crate::model::fault::FaultEvent;
use crate::run::registry::Registry;
use crate::runtime::Scheduler;
use crate::tools::experiment::{SweepOptions, SweepReport, sweep};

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

    /// Instance files, which are run with their own particles
    #[arg(long, value_name = "FILE,...", value_delimiter = ',', value_parser = values::input_path())]
    instance: Vec<PathBuf>,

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
        default_values_t = SweepOptions::new().chosen_schedulers()
    )]
    scheduler: Vec<Scheduler>,

    /// Trials of each combination
    #[arg(long, value_name = "K", default_value_t = SweepOptions::new().trials, value_parser = values::positive_number)]
    trials: u64,

    /// Each trial's seed derives from this one and the trial's parameters
    #[arg(long, value_name = "S", default_value_t = SweepOptions::new().seed)]
    seed: u64,

    /// Run only part I of K, counted from 1
    #[arg(long, value_name = "I/K", default_value = "1/1", value_parser = shard)]
    shard: (u64, u64),

    /// Trials to run at a time [default: one for each core]
    #[arg(long, value_name = "N", value_parser = values::thread_count())]
    threads: Option<usize>,

    /// Worker threads of each trial under the threads scheduler
    #[arg(long, value_name = "N", default_value_t = SweepOptions::new().trial_threads, value_parser = values::thread_count())]
    trial_threads: usize,

    #[command(flatten)]
    limits: LimitOptions,

    #[command(flatten)]
    events: EventOptions,

    /// Files of events. Every combination is run under each; an empty file is the control
    #[arg(long, value_name = "EVENT_FILE,...", value_delimiter = ',', value_parser = values::input_path())]
    scenario: Vec<PathBuf>,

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

fn shard(text: &str) -> Result<(u64, u64)> {
    let parts = text
        .split_once('/')
        .map(|(number, count)| (number.trim().parse(), count.trim().parse()));
    match parts {
        Some((Ok(number), Ok(count))) if (1..=count).contains(&number) => Ok((number, count)),
        _ => Err(Error::input(
            "expected I/K with I from 1 to K, as in 1/3, 2/3 and 3/3",
        )),
    }
}

impl Sweep {
    pub(super) fn execute(self, registry: &Registry) -> Result<ExitCode> {
        if self.output.is_file() {
            check_distinct(
                &self.output,
                (self.object.iter().flatten().filter_map(ObjectName::path))
                    .chain(self.events.files())
                    .chain(
                        self.instance
                            .iter()
                            .chain(&self.scenario)
                            .map(PathBuf::as_path),
                    ),
            )?;
        }
        let named = self
            .algorithm
            .iter()
            .map(|name| registry.named(name).cloned());
        let mut algorithms = named.collect::<Result<Vec<_>>>()?;
        if algorithms.is_empty() {
            algorithms.push(registry.default_algorithm().clone());
        }
        let options = self.options()?;
        let progress = super::signals::interruptible();
        let report = terminal::with_bar(&progress, || {
            sweep(&algorithms, &self.output, &options.progress(&progress))
        })?;
        let footnote = footnote(algorithms.iter().map(AnyAlgorithm::name));
        for note in report.caveats.iter().copied().chain(footnote.as_deref()) {
            terminal::remark(format_args!("note: {note}"));
        }
        for (what, error) in [
            ("ran", &report.first_error),
            ("passed its checks", &report.first_break),
        ] {
            if let Some(error) = error {
                terminal::remark(format_args!(
                    "warning: not every trial {what}; the first error: {}",
                    super::advice::reworded(&error.replace(char::is_control, " "))
                ));
            }
        }
        super::advice::warn(&report.warnings);
        let lapses = |it: &&AnyAlgorithm| {
            it.description.assumes_no_faults
                && self.verify
                && !(self.events.is_empty() && self.scenario.is_empty())
        };
        for algorithm in algorithms.iter().filter(lapses) {
            terminal::remark(format_args!(
                "note: {} assumes no faults, so after the first only its moves are verified, and not its invariants",
                algorithm.name()
            ));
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

    fn options(&self) -> Result<SweepOptions> {
        let mut options = SweepOptions::new()
            .particles(self.particles.concat())
            .arrangements(self.arrangement.clone())
            .schedulers(self.scheduler.clone())
            .events(self.events.read()?)
            .trials(self.trials)
            .seed(self.seed)
            .shard(self.shard.0, self.shard.1)
            .trial_threads(self.trial_threads)
            .verify(self.verify)
            .dilation(!self.no_dilation)
            .overwrite(self.overwrite.overwrite);
        options.threads = self.threads.unwrap_or(options.threads);
        options.limits = self.limits.clone().into();
        options.parameters = assignments(&self.parameters)?;
        let objects = self.object.iter().flatten().map(ObjectName::load);
        options.objects = objects.collect::<Result<_>>()?;
        for path in &self.instance {
            options = options.instance(&file_name(path), &read(path)?);
        }
        for path in &self.scenario {
            options = options.scenario(FaultEvent::read_all(path)?);
        }
        Ok(options)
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
        report.outcomes_in_brackets()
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
