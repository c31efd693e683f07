//! The answers to the editor's requests. None of them names a file.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use hyper::{StatusCode, Uri};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::continuation::Continuation;
use super::gallery::{self, GALLERY, SHAPES};
use super::job::Job;
use super::limits;
use super::plan::{EditorPlan, pairs};
use super::reply::{Answer, Reply};
use super::runs::Runs;
use crate::base::error::{Error, Result};
use crate::base::input;
use crate::base::message::Warning;
use crate::base::output::cannot_write;
use crate::instance::file::excerpt;
use crate::instance::{Arrangement, Instance};
use crate::model::description::AnyAlgorithm;
use crate::render::glyph::{EDGE, Glyph};
use crate::render::palette;
use crate::render::viewer::{SHARED_STYLE, fill_in};
use crate::run::{Options, Playback};
use crate::runtime::Scheduler;
use crate::runtime::threads::cores;
use crate::tools::import::{self, ImportOptions, Imported, Layout};
use crate::trace::Recording;

const TEMPLATE: &str = include_str!("page/editor.html");
const STYLE: [&str; 2] = [SHARED_STYLE, include_str!("page/editor.css")];

/// Each module comes after those that it imports.
const MODULES: [&str; 12] = [
    include_str!("page/server.js"),
    include_str!("page/plan.js"),
    include_str!("page/brush.js"),
    include_str!("page/board.js"),
    include_str!("page/settings.js"),
    include_str!("page/sources.js"),
    include_str!("page/validity.js"),
    include_str!("page/runner.js"),
    include_str!("page/damage.js"),
    include_str!("page/damage-bar.js"),
    include_str!("page/keys.js"),
    include_str!("page/editor.js"),
];

/// Few enough to see each one, and to draw between them.
const MOST_FIRST_PARTICLES: usize = 200;

pub(crate) struct Editor {
    program: String,
    /// Each with its name. The default is first.
    algorithms: Vec<(String, AnyAlgorithm)>,
    /// What the command line gave the page to start with.
    first_plan: Option<EditorPlan>,
    first_run: Option<u64>,
    runs: Runs,
}

impl Editor {
    pub(crate) const FIRST_SEED: u64 = 1;

    pub(crate) fn new(program: String, algorithms: Vec<(String, AnyAlgorithm)>) -> Self {
        Self {
            program,
            algorithms,
            first_plan: None,
            first_run: None,
            runs: Runs::default(),
        }
    }

    pub(crate) fn start_with(
        &mut self,
        name: &str,
        instance: Option<&Instance>,
        algorithm: &AnyAlgorithm,
        parameters: &[(String, String)],
    ) -> Result<()> {
        let mut plan = EditorPlan {
            name: name.into(),
            parameters: parameters.iter().cloned().collect(),
            ..self.usual_plan(algorithm)?
        };
        instance.map_or(Ok(()), |instance| plan.draw(instance))?;
        self.first_plan = Some(plan);
        Ok(())
    }

    /// The trace is played, and its instance and settings are there to edit, within the limits.
    pub(crate) fn start_with_trace(
        &mut self,
        name: &str,
        path: &Path,
        replay: Playback,
    ) -> Result<()> {
        let (plan, job) = self.take_trace(name, &replay, Some(path))?;
        let filmed = job.film_given(replay)?;
        job.end.get_or_init(|| Ok(filmed));
        (self.first_plan, self.first_run) = (plan, Some(self.runs.add(job)));
        Ok(())
    }

    pub(super) fn answer(&self, method: &str, uri: &Uri, body: &[u8]) -> Answer {
        let path: Vec<_> = uri.path().split('/').skip(1).collect();
        let plan = || parse::<EditorPlan>(body, "a drawing with its settings");
        Ok(match (method, &path[..]) {
            ("GET", [""]) => Reply::html(fill_in(TEMPLATE, &STYLE, &MODULES)),
            ("GET", ["setup"]) => Reply::json(&self.setup()?),
            ("GET", ["example"]) => {
                let ExampleQuery { name, seed } = query(uri)?;
                Reply::json(&drawing(&gallery::example(&name, seed)?, &[])?)
            }
            ("POST", ["import"]) => Reply::json(&convert(query(uri)?, body)?),
            ("POST", ["check"]) => Reply::json(&self.check(&plan()?)?),
            ("POST", ["instance"]) => {
                let plan = plan()?;
                csv(&plan.instance(self.algorithm(&plan)?)?)
            }
            ("POST", ["runs"]) => Reply::json(&json!({ "id": self.start_run(plan()?)? })),
            ("POST", ["traces"]) => Reply::json(&self.open_trace(query(uri)?, body)?),
            ("POST", ["runs", id, "continue"]) => {
                Reply::json(&json!({ "id": self.continue_run(self.runs.get(id)?, body)? }))
            }
            ("POST", ["runs", id, "stop"]) => {
                let job = self.runs.get(id)?;
                job.stop()?;
                Reply::json(&job.status())
            }
            ("GET", ["runs", id]) => Reply::json(&self.runs.get(id)?.status()),
            ("DELETE", ["runs", id]) => {
                let job = self.runs.get(id)?;
                job.cancel();
                Reply::json(&job.status())
            }
            ("GET", ["runs", id, part @ ("page" | "trace" | "instance")]) => {
                result_of(&*self.runs.get(id)?, part)?
            }
            _ => {
                let why = format!("there is no {method} {}", excerpt(uri.path()));
                return Err(Reply::refusal(StatusCode::NOT_FOUND, why));
            }
        })
    }

    /// Its drawing and settings, unless they are past the limits, and a job to film it.
    fn take_trace(
        &self,
        name: &str,
        replay: &Playback,
        file: Option<&Path>,
    ) -> Result<(Option<EditorPlan>, Job)> {
        let (algorithm, instance) = (&replay.algorithm, &replay.instance);
        let (header, values) = (&replay.header, &replay.system().parameters.0);
        let mut plan = EditorPlan {
            name: name.into(),
            parameters: values
                .iter()
                .map(|(name, value)| (name.to_string(), value.to_string()))
                .collect(),
            scheduler: Some(header.scheduler)
                .filter(|&own| own != Scheduler::Explored)
                .unwrap_or(Scheduler::Adversarial),
            threads: header.threads.to_string(),
            seed: header.seed.to_string(),
            ..self.usual_plan(algorithm)?
        };
        let command = self.replay_command();
        let job = Job::new(name, algorithm, Instance::clone(instance), file, command)?;
        Ok((plan.draw(instance).ok().map(|()| plan), job))
    }

    /// A trace does not say by which limits its run was stopped, so only a replay repeats it.
    fn replay_command(&self) -> String {
        format!("{} replay run.trace", self.program)
    }

    fn usual_plan(&self, algorithm: &AnyAlgorithm) -> Result<EditorPlan> {
        let (example, rule) = (&algorithm.description.example, &algorithm.rule);
        let listed = self.algorithms.iter().find(|(_, known)| {
            (known.rule.name, known.rule.revision) == (rule.name, rule.revision)
        });
        Ok(EditorPlan {
            name: if example.object == "none" {
                rule.name
            } else {
                example.object
            }
            .into(),
            object: pairs(gallery::example(example.object, Self::FIRST_SEED)?.object()),
            particles: Vec::new(),
            arrangement: example.arrangement.to_string(),
            count: example.particles.min(MOST_FIRST_PARTICLES).to_string(),
            threads: cores().to_string(),
            seed: Self::FIRST_SEED.to_string(),
            algorithm: listed.map_or(rule.name, |(name, _)| name).into(),
            parameters: Default::default(),
            scheduler: Scheduler::Threads,
        })
    }

    fn setup(&self) -> Result<Value> {
        let describe = |(name, algorithm): &(String, AnyAlgorithm)| {
            let parameters = algorithm.rule.parameters.iter().map(|parameter| {
                json!({
                    "name": parameter.name,
                    "meaning": format!("{} It takes {}.", parameter.meaning, parameter.allowed()),
                    "choices": parameter.choices(),
                    "usual": parameter.default.to_string(),
                    "usualOnThreads": parameter.default_on_threads.unwrap_or(parameter.default).to_string(),
                })
            });
            let description = &algorithm.description;
            json!({
                "name": name,
                "about": description.about,
                "parameters": parameters.collect::<Value>(),
                "isCoating": description.is_coating,
                "assumesNoFaults": description.assumes_no_faults,
            })
        };
        let arrangement = |kind: Arrangement| json!({ "name": kind.to_string(), "fixesCount": kind.fixes_count() });
        Ok(json!({
            "program": self.program,
            "usualPlan": self.usual_plan(&self.algorithms[0].1)?,
            "firstPlan": self.first_plan,
            "firstRun": self.first_run,
            "algorithms": self.algorithms.iter().map(describe).collect::<Value>(),
            "arrangements": Arrangement::ALL.map(arrangement),
            "schedulers": Scheduler::ALL,
            "layouts": Layout::ALL.map(|(name, _)| name),
            "gallery": GALLERY.map(|(name, _)| name),
            "shapes": SHAPES,
            "limits": { "bytes": limits::BODY_BYTES, "particles": limits::PARTICLES, "objectNodes": limits::OBJECT_NODES, "activations": limits::ACTIVATIONS },
            "edge": EDGE,
            "lattice": palette::LATTICE,
            "glyphs": { "object": Glyph::object(), "particle": Glyph::disc(palette::NEUTRAL), "fault": Glyph::fault() },
        }))
    }

    fn algorithm(&self, plan: &EditorPlan) -> Result<&AnyAlgorithm> {
        let found = self
            .algorithms
            .iter()
            .find(|(name, _)| *name == plan.algorithm);
        found.map(|(_, algorithm)| algorithm).ok_or_else(|| {
            Error::input(format_args!(
                "there is no algorithm {}",
                excerpt(&plan.algorithm)
            ))
        })
    }

    /// Where the particles are, and whether the algorithm, or else another, accepts them there.
    fn check(&self, plan: &EditorPlan) -> Result<Value> {
        let algorithm = self.algorithm(plan)?;
        let instance = plan.instance(algorithm)?;
        drop(plan.options(algorithm)?);
        let violation = algorithm.description.violation(&instance).map(|violation| {
            let accepting = self
                .algorithms
                .iter()
                .filter(|(name, _)| *name != plan.algorithm)
                .filter(|(_, other)| other.description.violation(&instance).is_none());
            json!({
                "condition": violation.condition,
                "message": violation.cause(),
                "nodes": pairs(&violation.nodes),
                "room": violation.room,
                "acceptedBy": accepting.map(|(name, _)| name.as_str()).collect::<Value>(),
            })
        });
        Ok(json!({ "particles": pairs(instance.particles()), "violation": violation }))
    }

    fn start_run(&self, plan: EditorPlan) -> Result<u64, Reply> {
        let algorithm = self.algorithm(&plan)?;
        let (instance, options) = (plan.instance(algorithm)?, plan.options(algorithm)?);
        algorithm.validate(&instance)?;
        let command = run_command(&self.program, &plan.algorithm, &options);
        let job = Job::new(&plan.name, algorithm, instance, None, command)?;
        self.runs.start(job, |job| job.run(options))
    }

    fn continue_run(&self, earlier: Arc<Job>, body: &[u8]) -> Result<u64, Reply> {
        let verdict = earlier.result()?.0.clone();
        let how: Continuation = parse(body, "a moment with its damage")?;
        how.check(&verdict)?;
        let (instance, command) = (earlier.instance.clone(), self.replay_command());
        let job = Job::new(&earlier.name, &earlier.algorithm, instance, None, command)?;
        // The work holds the earlier job, so that its trace outlives its place among those kept.
        (self.runs).start(job, move |job| job.go_on((&earlier.trace, &verdict), &how))
    }

    /// Starts to film a trace, and gives its drawing and settings to edit.
    fn open_trace(&self, TraceQuery { name }: TraceQuery, bytes: &[u8]) -> Result<Value, Reply> {
        let recording = Recording::read(bytes)?;
        limits::check_size(recording.header.object_nodes, recording.header.particles)?;
        let rules: Vec<_> = self.algorithms.iter().map(|(_, it)| it.rule).collect();
        let (_, algorithm) = &self.algorithms[recording.header.find_rule(&rules)?];
        let (plan, job) = self.take_trace(&name, &Playback::new(recording, algorithm)?, None)?;
        std::fs::write(&job.trace, bytes).map_err(|cause| cannot_write(&job.trace, &cause))?;
        let id = self.runs.start(job, |job| job.film_given(job.replay()?))?;
        Ok(json!({ "id": id, "plan": plan }))
    }
}

/// What the editor offers for copying.
fn run_command(program: &str, algorithm: &str, options: &Options) -> String {
    let mut command = format!("{program} run instance.csv --algorithm {algorithm}");
    for (name, value) in &options.parameters {
        command += &format!(" --param {name}={}", value.trim());
    }
    command += &match options.threads {
        Some(threads) => format!(" --threads {threads}"),
        None => format!(" --scheduler {}", options.scheduler),
    };
    command + &format!(" --seed {}", options.seed)
}

fn parse<T: DeserializeOwned>(body: &[u8], what: &str) -> Result<T> {
    serde_json::from_slice(body)
        .map_err(|cause| Error::input(format_args!("the request is not {what}: {cause}")))
}

fn query<T: DeserializeOwned>(uri: &Uri) -> Result<T> {
    serde_urlencoded::from_str(uri.query().unwrap_or_default())
        .map_err(|cause| Error::input(format_args!("the request's options are wrong: {cause}")))
}

#[derive(Deserialize)]
struct TraceQuery {
    /// Only for the page's heading.
    name: String,
}

#[derive(Deserialize)]
struct ExampleQuery {
    name: String,
    seed: u64,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct ImportQuery {
    layout: Option<String>,
    width: Option<u32>,
    largest: bool,
    join: bool,
    invert: bool,
}

fn convert(query: ImportQuery, bytes: &[u8]) -> Result<Value> {
    let most = limits::IMPORT_WIDTH;
    if query.width.is_some_and(|it| !(1..=most).contains(&it)) {
        return Err(Error::input(format!("the width must be from 1 to {most}")));
    }
    let options = ImportOptions {
        layout: query.layout.map(|name| name.parse()).transpose()?,
        width: query.width,
        ..ImportOptions::new()
            .largest(query.largest)
            .join(query.join)
            .invert(query.invert)
    };
    let Imported { instance, warnings } = import::convert(bytes, &options)?;
    drawing(&instance, &warnings)
}

fn drawing(instance: &Instance, remarks: &[Warning]) -> Result<Value> {
    limits::check_size(instance.object().len(), instance.particles().len())?;
    Ok(
        json!({ "object": pairs(instance.object()), "particles": pairs(instance.particles()), "remarks": remarks }),
    )
}

fn csv(instance: &Instance) -> Reply {
    let mut text = Vec::new();
    instance
        .write_csv(&mut text, None)
        .expect("a vector takes any write");
    Reply::new("text/csv", text)
}

fn result_of(job: &Job, part: &str) -> Answer {
    let (_, page) = job.result()?;
    Ok(match part {
        "page" => Reply::html(page.clone()),
        "instance" => csv(&job.instance),
        _ => {
            let mut bytes = Vec::new();
            input::open(&job.trace)?
                .read_to_end(&mut bytes)
                .map_err(|cause| input::cannot_read(&job.trace, &cause))?;
            Reply::new("application/octet-stream", bytes)
        }
    })
}
