//! All that a [`Simulation`](super::Simulation) holds, with its memories packed, and how it begins
//! and ends. `legs.rs` moves it on.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use super::tape::{Follower, Tape};
use super::{Options, StopTest, Verdict, Watch};
use crate::description::{AnyAlgorithm, AnySystem};
use crate::error::{Error, Result};
use crate::fault::check_events;
use crate::instance::Instance;
use crate::model::Parameters;
use crate::progress::Progress;
use crate::runtime::{Control, Ending, Report, Runner, Scheduler};
use crate::trace::{Footer, Header, TraceWriter};

pub(super) struct RunState<'a> {
    pub algorithm: AnyAlgorithm,
    /// Shared, so that a leg's test can hold it while the leg borrows the rest.
    pub instance: Arc<Cow<'a, Instance>>,
    pub header: Header,
    pub parameters: Parameters,
    pub runner: Runner,
    pub tape: Tape,
    pub progress: Progress,
    /// The limits of the whole run.
    pub max_rounds: u64,
    pub max_activations: u64,
    /// How many rounds may follow a fault, if the limit on rounds is the default.
    pub rounds_after_fault: Option<u64>,
    pub stop_test: Option<StopTest>,
    /// The latest round before which the tests have been made.
    pub tested_round: u64,
    pub has_reached: bool,
    /// Whether a sequential scheduler has run past this moment, and must be brought back to it.
    pub has_overshot: bool,
    /// The run that was bringing it back, if that was cancelled too.
    pub rerun: Option<Runner>,
    /// Why it cannot go on.
    pub failure: Option<String>,
    pub elapsed: Duration,
}

impl<'a> RunState<'a> {
    /// The instance is taken as it is.
    pub(super) fn start(
        algorithm: &AnyAlgorithm,
        instance: Cow<'a, Instance>,
        options: &Options,
        watch: Watch,
    ) -> Result<Self> {
        let stop_test = StopTest::choose(&algorithm.description, options.limits.test.as_deref())?;
        let parameters = match options.scheduler {
            Scheduler::Threads => algorithm.parameters_on_threads(&options.parameters)?,
            _ => algorithm.parameters(&options.parameters)?,
        };
        let header = Header::new(
            &algorithm.rule,
            &parameters,
            &instance,
            options.seed,
            options.scheduler,
            options.thread_count()?,
        );
        Self::with_header(algorithm, instance, header, stop_test, options, watch)
    }

    /// The header gives the seed, the parameters and the scheduler, and the options the rest.
    pub(super) fn with_header(
        algorithm: &AnyAlgorithm,
        instance: Cow<'a, Instance>,
        mut header: Header,
        stop_test: Option<StopTest>,
        options: &Options,
        watch: Watch,
    ) -> Result<Self> {
        check_events(&options.events)?;
        if !options.events.is_empty() {
            header.events.clone_from(&options.events);
        }
        header.stop_test = stop_test.map(|test| test.to_string());
        let (rule, max_rounds) = (
            algorithm.rule,
            options.round_limit(&algorithm.description, &instance),
        );
        let Header {
            seed,
            scheduler,
            threads,
            particles,
            ..
        } = header;
        tracing::info!(algorithm = rule.name, particles, seed, %scheduler, threads, max_rounds, "starting");
        options.progress.begin_run(particles);
        let runner = header.first_runner(rule, &instance, options.jitter.then_some(seed))?;
        let create =
            |path| TraceWriter::create(path, header.format_version(&rule), &header, &instance);
        let follow = || Follower::new(algorithm, &instance, &header, &runner, watch);
        let tape = Tape {
            writer: options.trace.as_deref().map(create).transpose()?,
            follower: (options.verify || watch.is_any())
                .then(follow)
                .transpose()?,
        };
        Ok(Self {
            algorithm: algorithm.clone(),
            parameters: header.parameters_for(&rule)?,
            instance: Arc::new(instance),
            header,
            runner,
            tape,
            progress: options.progress.clone(),
            max_rounds,
            max_activations: options.limits.activations.unwrap_or(u64::MAX),
            rounds_after_fault: (options.set_round_limit(&algorithm.description).is_none())
                .then_some(max_rounds),
            stop_test,
            tested_round: 0,
            has_reached: false,
            has_overshot: false,
            rerun: None,
            failure: None,
            elapsed: Duration::ZERO,
        })
    }

    pub(super) fn system(&self) -> AnySystem<'_> {
        AnySystem {
            instance: self.runner.tally.damage.instance(&self.instance),
            parameters: &self.parameters,
            configuration: self.runner.configuration(),
        }
    }

    /// With the limits of the whole run, and no recorder.
    pub(super) fn control(&self) -> Control {
        Control {
            max_rounds: self.max_rounds,
            max_activations: self.max_activations,
            progress: self.progress.clone(),
            recorder: None,
        }
    }

    /// Why the run goes no further, if it does not.
    pub(super) fn ending(&self) -> Option<Ending> {
        let tally = &self.runner.tally;
        // After a fault, a run can come to rest before a round has ended, and so before its test.
        let rests_after_faults =
            tally.awake == 0 && !tally.damage.reports.is_empty() && self.next_event_at().is_none();
        match self.has_reached || (rests_after_faults && self.passes_stop_test()) {
            true => Some(Ending::Reached),
            false => self.control().ending(tally),
        }
    }

    pub(super) fn passes_stop_test(&self) -> bool {
        (self.stop_test).is_some_and(|test| test.passes(&self.algorithm.description, self.system()))
    }

    pub(super) fn check_sound(&self) -> Result<()> {
        match &self.failure {
            Some(cause) => Err(Error::execution(format_args!(
                "the run has failed: {cause}"
            ))),
            None => Ok(()),
        }
    }

    /// The run as if it ended at this moment. Its trace is then whole: for good if this `is_last`,
    /// and otherwise until the run goes on.
    pub(super) fn report(&mut self, ending: Ending, is_last: bool) -> Result<Report<()>> {
        self.check_sound()?;
        let mut report = self.runner.report(ending, self.elapsed);
        // Stopped after its last change, it has yet to make the test that it would pass.
        if report.ending == Ending::Stable && self.passes_stop_test() {
            report.ending = Ending::Reached;
        }
        report.log.may_end_at_limit = self.header.stop_test.is_none();
        report.log.planned_events = self.header.events.len();
        let footer = Footer::of(&report);
        if is_last {
            tracing::info!(ending = ?report.ending, report.rounds, report.activations, elapsed = ?report.elapsed, "finished");
            (self.tape.writer.take()).map_or(Ok(()), |writer| writer.finish(&footer))?;
        } else if let Some(writer) = &mut self.tape.writer {
            writer.finish_for_now(&footer)?;
        }
        if let Some(follower) = &self.tape.follower {
            follower.playback.check_counts(&footer)?;
        }
        Ok(report)
    }

    /// `is_last` is as for [`report`](Self::report).
    pub(super) fn judge(&mut self, ending: Ending, is_last: bool) -> Result<Verdict> {
        let report = self.report(ending, is_last)?;
        let configuration = self.runner.configuration();
        let follower = self.tape.follower.as_ref();
        Ok(Verdict {
            metrics: follower.and_then(|it| it.observers.metrics(&it.playback)),
            ..Verdict::of_report(&self.algorithm, &self.instance, report, configuration)
        })
    }
}
