//! What the user takes away: files that are named after their content, and commands that use them.

use std::io::Read;

use serde_json::{Value, json};

use super::job::Job;
use super::limits;
use super::reply::{Answer, Reply};
use crate::base::hash::hash_text;
use crate::base::input;
use crate::instance::Instance;
use crate::run::{Options, Verdict};
use crate::runtime::{Outcome, Scheduler};

const LONGEST_STEM: usize = 40;

pub(super) fn instance(title: &str, instance: &Instance) -> Reply {
    let (name, text) = csv(title, instance);
    Reply::new("text/csv", text).saved_as(name)
}

pub(super) fn trace(job: &Job) -> Answer {
    let (name, mut bytes) = (trace_name(job, &job.result()?.0), Vec::new());
    input::open(&job.trace)?
        .read_to_end(&mut bytes)
        .map_err(|cause| input::cannot_read(&job.trace, &cause))?;
    Ok(Reply::new("application/octet-stream", bytes).saved_as(name))
}

/// The options of `run` that ask for the same.
pub(super) fn arguments(algorithm: &str, options: &Options) -> String {
    let mut words = format!("--algorithm {algorithm}");
    for (name, value) in &options.parameters {
        words += &format!(" --param {name}={}", value.trim());
    }
    words += &match options.threads {
        Some(threads) => format!(" --threads {threads}"),
        None => format!(" --scheduler {}", options.scheduler),
    };
    words + &format!(" --seed {}", options.seed)
}

/// `command` repeats the very run. Where that takes a replay, `afresh` may run its instance again.
pub(super) fn commands(program: &str, job: &Job, verdict: &Verdict) -> Value {
    let run = job.arguments.as_ref().map(|arguments| {
        let (file, _) = csv(&job.name, &job.instance);
        format!("{program} run {file} {arguments}")
    });
    let is_cut =
        verdict.outcome == Outcome::Interrupted || verdict.activations >= limits::ACTIVATIONS;
    let is_sequential =
        (job.plan.as_ref()).is_some_and(|plan| plan.scheduler != Scheduler::Threads);
    match run {
        Some(run) if is_sequential && !is_cut => json!({ "command": run, "afresh": null }),
        afresh => {
            let replay = format!("{program} replay {}", trace_name(job, verdict));
            json!({ "command": replay, "afresh": afresh })
        }
    }
}

/// Its name, and its text.
fn csv(title: &str, instance: &Instance) -> (String, String) {
    let mut bytes = Vec::new();
    (instance.write_csv(&mut bytes, None)).expect("a vector takes any write");
    let text = String::from_utf8_lossy(&bytes).into_owned();
    (file_name(title, hash_text(0, &text), "csv"), text)
}

fn trace_name(job: &Job, verdict: &Verdict) -> String {
    file_name(&job.name, verdict.digest, "trace")
}

/// No shell or header needs it quoted.
fn file_name(title: &str, hash: u64, extension: &str) -> String {
    let mark = format!("{:08x}", hash >> 32);
    let stem = title.rsplit_once('.').map_or(title, |(stem, _)| stem);
    let stem: String = stem.chars().take(LONGEST_STEM).collect();
    let words = stem.split(|letter: char| !letter.is_ascii_alphanumeric());
    let words = words.filter(|word| !word.is_empty() && *word != mark);
    let words: Vec<_> = words.chain([&*mark]).collect();
    format!("{}.{extension}", words.join("-"))
}
