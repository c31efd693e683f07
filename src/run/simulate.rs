//! Runs any algorithm, with its trace and its shadow replay on a thread of their own.

use std::panic::resume_unwind;
use std::thread;
use std::time::Instant;

use super::shadow::{self, Shadow};
use super::{Metrics, Options, StopTest, Verdict, Watch};
use crate::description::AnyAlgorithm;
use crate::error::{Error, Result};
use crate::instance::Instance;
use crate::model::Algorithm;
use crate::runtime::{
    Control, Ended, Ending, Recorder, Report, Scheduler, World, sequential, threads,
};
use crate::trace::{Footer, Header, TraceWriter};

/// Runs an algorithm until it is stable or stopped, and returns the particles as they are then.
///
/// See [`Algorithm`] for an example. [`run`] also checks the instance and judges the result.
///
/// # Errors
/// If the options contradict each other, the trace cannot be written, or the rule panics.
pub fn simulate<A: Algorithm>(instance: &Instance, options: &Options) -> Result<Report<A::Memory>> {
    let run = Run {
        algorithm: &AnyAlgorithm::of::<A>()?,
        instance,
        options,
    };
    Ok(run.observed(Watch::default())?.0.into_report())
}

/// Runs an algorithm as the command line does, by its [`Description`](crate::Description).
///
/// ```
/// use coat_actors::{Arrangement, Coating, Instance, Options, run};
///
/// let instance = Instance::generate(&"hexagon:3".parse()?, 200, Arrangement::Blob, 1)?;
/// let verdict = run::<Coating>(&instance, &Options::new(1).verify(true))?;
/// assert!(verdict.success);
/// assert_eq!(verdict.measure("expanded"), Some(0.0));
/// assert_eq!(verdict.milestones("layer").len(), 6);
/// # Ok::<(), coat_actors::Error>(())
/// ```
///
/// # Errors
/// If the algorithm does not accept the instance and the run is not [forced](Options::force), if a
/// [verified](Options::verify) run breaks an invariant, and as [`simulate`].
pub fn run<A: Algorithm>(instance: &Instance, options: &Options) -> Result<Verdict> {
    run_any(&AnyAlgorithm::of::<A>()?, instance, options)
}

pub(crate) fn run_any(
    algorithm: &AnyAlgorithm,
    instance: &Instance,
    options: &Options,
) -> Result<Verdict> {
    if !options.force {
        algorithm.validate(instance)?;
    }
    let watch = Watch {
        invariants: options.verify,
        metrics: false,
    };
    Ok(Run {
        algorithm,
        instance,
        options,
    }
    .judged(watch)?
    .0)
}

/// A run that is yet to start. The instance is taken as it is.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub algorithm: &'a AnyAlgorithm,
    pub instance: &'a Instance,
    pub options: &'a Options,
}

impl Run<'_> {
    pub(crate) fn judged(self, watch: Watch) -> Result<(Verdict, Option<Metrics>)> {
        let (ended, metrics) = self.observed(watch)?;
        Ok((
            Verdict::of_ended(self.algorithm, self.instance, ended),
            metrics,
        ))
    }

    fn observed(self, watch: Watch) -> Result<(Ended, Option<Metrics>)> {
        let Self {
            algorithm,
            instance,
            options,
        } = self;
        let test = StopTest::choose(&algorithm.description, options.limits.test.as_deref())?;
        let parameters = match options.scheduler {
            Scheduler::Threads => algorithm.parameters_on_threads(&options.parameters)?,
            _ => algorithm.parameters(&options.parameters)?,
        };
        let header = Header {
            stop_test: test.map(|test| test.to_string()),
            ..Header::new(
                &algorithm.rule,
                &parameters,
                instance,
                options.seed,
                options.scheduler,
                options.thread_count()?,
            )
        };
        let create = |path| {
            TraceWriter::create(
                path,
                header.format_version(&algorithm.rule),
                &header,
                instance,
            )
        };
        let mut writer = options.trace.as_deref().map(create).transpose()?;
        let has_shadow = options.verify || watch.is_any() || test.is_some();
        if writer.is_none() && !has_shadow {
            return Ok((self.execute(&header, None)?, None));
        }
        let shadow = has_shadow.then_some(Shadow {
            algorithm,
            instance,
            header: &header,
            watch,
            test,
            progress: &options.progress,
        });
        let (recorder, chunks) = Recorder::new();
        let (live, replayed) = thread::scope(|scope| {
            let listener = thread::Builder::new()
                .name("recorder".into())
                .spawn_scoped(scope, || shadow::listen(chunks, writer.as_mut(), shadow))
                .map_err(|cause| Error::io("start the recorder's thread", &cause))?;
            let live = self.execute(&header, Some(recorder));
            Ok::<_, Error>((
                live,
                listener
                    .join()
                    .unwrap_or_else(|payload| resume_unwind(payload)),
            ))
        })?;
        let (ended, replayed, metrics) = match replayed {
            // The replay stopped first, and the run had gone on meanwhile.
            // That part is dropped, whatever befell it.
            Ok(Some((mut stopped, metrics))) if stopped.report.ending != Ending::Truncated => {
                if let Ok(Ended { report, .. }) = live {
                    stopped.report.lock_conflicts = report.lock_conflicts;
                    stopped.report.expansion_conflicts = report.expansion_conflicts;
                }
                (stopped, None, metrics)
            }
            replayed => {
                let (live, (replayed, metrics)) = (live?, replayed?.unzip());
                (live, replayed, metrics.flatten())
            }
        };
        let footer = Footer::of(&ended.report);
        writer.map_or(Ok(()), |writer| writer.finish(&footer))?;
        replayed.map_or(Ok(()), |replayed| {
            footer.check_against(&Footer::of(&replayed.report))
        })?;
        Ok((ended, metrics))
    }

    fn execute(self, header: &Header, recorder: Option<Recorder>) -> Result<Ended> {
        let Self {
            algorithm,
            instance,
            options,
        } = self;
        let Header {
            seed,
            scheduler,
            threads,
            particles,
            ..
        } = *header;
        let (rule, max_rounds) = (
            algorithm.rule,
            options.round_limit(&algorithm.description, instance),
        );
        options.progress.begin_run(particles);
        let control = Control {
            max_rounds,
            max_activations: options.limits.activations.unwrap_or(u64::MAX),
            progress: options.progress.clone(),
            recorder,
        };
        let parameters = header.parameters_for(&rule)?;
        tracing::info!(algorithm = rule.name, particles, seed, %scheduler, threads, max_rounds, "starting");
        let mut ended = if scheduler == Scheduler::Threads {
            let (world, started) = (
                World::new(rule, parameters, instance, seed)?,
                Instant::now(),
            );
            let (world, finish) =
                threads::run(world, threads, options.jitter.then_some(seed), control)?;
            world.end(finish, scheduler, started.elapsed())
        } else {
            let (world, started) = (
                World::new(rule, parameters, instance, seed)?,
                Instant::now(),
            );
            let finish = sequential::run(&world, scheduler, seed, control)?;
            world.end(finish, scheduler, started.elapsed())
        };
        let report = &mut ended.report;
        report.log.may_end_at_limit = header.stop_test.is_none();
        tracing::info!(ending = ?report.ending, report.rounds, report.activations, elapsed = ?report.elapsed, "finished");
        Ok(ended)
    }
}
