//! The answers to the editor's requests. None of them names a file.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use hyper::{StatusCode, Uri};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::continuation::Continuation;
use super::downloads;
use super::gallery::{self, GALLERY, SHAPES};
use super::job::Job;
use super::limits;
use super::plan::{EditorPlan, number, pairs};
use super::reply::{Answer, Reply};
use super::runs::Runs;
use super::store::Store;
use crate::base::error::{Error, Result};
use crate::base::hash::hash_text;
use crate::base::input;
use crate::base::message::Warning;
use crate::base::output::cannot_write;
use crate::instance::file::excerpt;
use crate::instance::{Arrangement, Instance};
use crate::model::description::AnyAlgorithm;
use crate::render::glyph::{EDGE, Glyph};
use crate::render::palette;
use crate::render::viewer::{SHARED_STYLE, fill_in};
use crate::run::Playback;
use crate::runtime::Scheduler;
use crate::runtime::threads::cores;
use crate::tools::import::{self, Format, ImportOptions, Imported, Layout};
use crate::trace::Recording;

const TEMPLATE: &str = include_str!("page/editor.html");
const STYLE: [&str; 2] = [SHARED_STYLE, include_str!("page/editor.css")];

/// Each module comes after those that it imports.
const MODULES: [&str; 15] = [
    include_str!("page/server.js"),
    include_str!("page/tab.js"),
    include_str!("page/plan.js"),
    include_str!("page/keeper.js"),
    include_str!("page/brush.js"),
    include_str!("page/board.js"),
    include_str!("page/settings.js"),
    include_str!("page/sources.js"),
    include_str!("page/validity.js"),
    include_str!("page/screen.js"),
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
    store: Store,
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
            store: Store::of_user(),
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
        let job = self.take_trace(name, &replay)?;
        drop(replay);
        let mut source = input::open(path)?;
        (File::create(&job.trace).and_then(|mut copy| io::copy(&mut source, &mut copy)))
            .map_err(|cause| cannot_write(&job.trace, &cause))?;
        let filmed = job.film_given(job.replay()?)?;
        job.end.get_or_init(|| Ok(filmed));
        (self.first_plan, self.first_run) = (job.plan.clone(), Some(self.runs.add(job)));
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
                Reply::json(&drawing(
                    &gallery::example(&name, number("seed", &seed)?)?,
                    &[],
                )?)
            }
            ("POST", ["import"]) => Reply::json(&convert(query(uri)?, body)?),
            ("POST", ["check"]) => Reply::json(&self.check(&plan()?)?),
            ("POST", ["instance"]) => {
                let plan = plan()?;
                downloads::instance(&plan.name, &plan.instance(self.algorithm(&plan)?)?)
            }
            ("GET", ["drawings"]) => Reply::json(&self.store.list()),
            ("GET", ["drawings", id]) => {
                let gone = || Reply::refusal(StatusCode::NOT_FOUND, "that drawing is gone");
                let kept = self.store.read(number("drawing", id)?).ok_or_else(gone)?;
                Reply::json(&json!(kept.plan))
            }
            ("PUT", ["drawings", id]) => {
                let kept = parse(body, "a drawing to keep")?;
                Reply::json(&json!(self.store.write(number("drawing", id)?, &kept)?))
            }
            ("POST", ["runs"]) => Reply::json(&json!({ "id": self.start_run(plan()?)? })),
            ("POST", ["traces"]) => Reply::json(&self.open_trace(query(uri)?, body)?),
            ("POST", ["runs", id, "continue"]) => {
                Reply::json(&json!({ "id": self.continue_run(self.runs.get(id)?, body)? }))
            }
            ("POST", ["runs", id, "again"]) => {
                Reply::json(&json!({ "id": self.run_again(&*self.runs.get(id)?, query(uri)?)? }))
            }
            ("POST", ["runs", id, "show"]) => {
                let (job, ShowQuery { tab }) = (self.runs.get(id)?, query(uri)?);
                let (verdict, _) = job.result()?;
                self.runs.hold(number("run", id)?, tab);
                let commands = downloads::commands(&self.program, &job, verdict);
                Reply::json(&json!({ "summary": verdict, "commands": commands }))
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
            ("GET", ["runs", id, "page"]) => Reply::html(self.runs.get(id)?.result()?.1.clone()),
            ("GET", ["runs", id, "trace"]) => downloads::trace(&*self.runs.get(id)?)?,
            ("GET", ["runs", id, "instance"]) => {
                let job = self.runs.get(id)?;
                downloads::instance(&job.name, &job.instance)
            }
            _ => {
                let why = format!("there is no {method} {}", excerpt(uri.path()));
                return Err(Reply::refusal(StatusCode::NOT_FOUND, why));
            }
        })
    }

    /// A job to film it.
    fn take_trace(&self, name: &str, replay: &Playback) -> Result<Job> {
        let (algorithm, instance) = (&replay.algorithm, &replay.instance);
        let (header, values) = (&replay.header, &replay.system().parameters.0);
        let mut plan = EditorPlan {
            // A run of this plan is not the trace.
            name: "drawing".into(),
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
        let plan = plan.draw(instance).ok().map(|()| plan);
        Job::new(name, algorithm, Instance::clone(instance), plan)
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
        let start = json!([self.program, self.algorithms[0].0, self.first_plan]);
        Ok(json!({
            "program": self.program,
            "start": format!("{:016x}", hash_text(0, &start.to_string())),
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
        let mut job = Job::new(&plan.name, algorithm, instance, Some(plan.clone()))?;
        job.arguments = Some(downloads::arguments(&plan.algorithm, &options));
        self.runs.start(job, |job| job.run(options))
    }

    fn run_again(&self, earlier: &Job, AgainQuery { algorithm }: AgainQuery) -> Result<u64, Reply> {
        let too_large = || Error::input("its instance is larger than the editor takes");
        self.start_run(EditorPlan {
            algorithm,
            parameters: Default::default(),
            ..earlier.plan.clone().ok_or_else(too_large)?
        })
    }

    fn continue_run(&self, earlier: Arc<Job>, body: &[u8]) -> Result<u64, Reply> {
        let verdict = earlier.result()?.0.clone();
        let how: Continuation = parse(body, "a moment with its damage")?;
        how.check(&verdict)?;
        let (instance, plan) = (earlier.instance.clone(), earlier.plan.clone());
        let job = Job::new(&earlier.name, &earlier.algorithm, instance, plan)?;
        // The work holds the earlier job, so that its trace outlives its place among those kept.
        (self.runs).start(job, move |job| job.go_on((&earlier.trace, &verdict), &how))
    }

    /// Starts to film a trace, and gives its drawing and settings to edit.
    fn open_trace(&self, TraceQuery { name }: TraceQuery, bytes: &[u8]) -> Result<Value, Reply> {
        let recording = Recording::read(bytes)?;
        limits::check_size(recording.header.object_nodes, recording.header.particles)?;
        let rules: Vec<_> = self.algorithms.iter().map(|(_, it)| it.rule).collect();
        let (_, algorithm) = &self.algorithms[recording.header.find_rule(&rules)?];
        let job = self.take_trace(&name, &Playback::new(recording, algorithm)?)?;
        let plan = job.plan.clone();
        std::fs::write(&job.trace, bytes).map_err(|cause| cannot_write(&job.trace, &cause))?;
        let id = self.runs.start(job, |job| job.film_given(job.replay()?))?;
        Ok(json!({ "id": id, "plan": plan }))
    }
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
struct AgainQuery {
    algorithm: String,
}

#[derive(Deserialize)]
struct ShowQuery {
    tab: u64,
}

#[derive(Deserialize)]
struct ExampleQuery {
    name: String,
    seed: String,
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

fn convert(mut query: ImportQuery, bytes: &[u8]) -> Result<Value> {
    // The page's options stay set from one file to the next, and these mean nothing to an instance.
    if Format::recognise(bytes).is_none() {
        (query.layout, query.width, query.invert) = (None, None, false);
    }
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
