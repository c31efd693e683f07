//! A machine under its scheduler, with what watches it and the trace that it writes.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use super::journal::Journal;
use super::playback::{Reel, pause_if};
use super::{Options, SavedSystem, Standing, Verdict, Watchers};
use crate::base::error::{Error, Result};
use crate::base::flaw::FlawReport;
use crate::base::host;
use crate::instance::Instance;
use crate::model::description::{AnyAlgorithm, AnySystem};
use crate::model::fault::{FaultKind, FaultPlace, FaultReport, check_events};
use crate::model::random::{Script, check_port_offsets};
use crate::model::{Memory, ParticleId, packed};
use crate::runtime::sequential::Sequence;
use crate::runtime::threads::Crew;
use crate::runtime::{
    Care, Chooser, Ending, Machine, Moment, Observer, Record, Recorder, Scheduler, Seen, Step,
    StopTest, Struck, Until, Upcoming,
};
use crate::trace::{Entry, Footer, Header, StoredChunk, TraceWriter};

/// The caller's test for pausing.
pub(super) type PauseTest<'t> = &'t mut dyn FnMut(AnySystem) -> bool;

enum Source {
    Sequence(Sequence),
    Threads(Crew),
}

pub(super) struct Run {
    pub machine: Machine,
    watchers: Watchers,
    journal: Journal,
    elapsed: Duration,
    source: Source,
    writer: Option<TraceWriter>,
    /// Why it cannot go on.
    failure: Option<String>,
}

impl Run {
    pub(super) fn start(
        algorithm: &AnyAlgorithm,
        instance: Instance,
        options: &Options,
    ) -> Result<Self> {
        if !options.force {
            algorithm.validate(&instance)?;
        }
        let (rule, seed, scheduler) = (&algorithm.rule, options.seed, options.scheduler);
        let parameters = match scheduler {
            Scheduler::Threads => algorithm.parameters_on_threads(&options.parameters)?,
            _ => algorithm.parameters(&options.parameters)?,
        };
        let threads = options.thread_count()?;
        let mut header = Header::new(rule, &parameters, &instance, seed, scheduler, threads);
        if let Some(offsets) = &options.port_offsets {
            check_port_offsets(offsets, header.particles)?;
            header.script = Some(Script {
                port_offsets: offsets.clone(),
                draws: Vec::new(),
            });
        }
        let test = options.limits.test.as_deref();
        Self::new(algorithm, instance, header, test, options)
    }

    /// The header gives the seed, the parameters, the scheduler and the test, and the options the rest.
    pub(super) fn new(
        algorithm: &AnyAlgorithm,
        instance: Instance,
        mut header: Header,
        test: Option<&str>,
        options: &Options,
    ) -> Result<Self> {
        let description = &algorithm.description;
        let (seed, particles) = (header.seed, header.particles);
        let (scheduler, threads) = (header.scheduler, header.threads);
        let is_threaded = scheduler == Scheduler::Threads;
        check_events(&options.events)?;
        if !options.events.is_empty() {
            header.events.clone_from(&options.events);
        }
        header.stop_test = StopTest::choose(description, test)?.map(|test| test.to_string());
        let has_leases = options.has_leases(scheduler, particles)?;
        header.leases = Some(has_leases);
        let max_rounds = options.round_limit(description, &instance);
        tracing::info!(algorithm = algorithm.name(), particles, seed, %scheduler, threads, max_rounds, "starting");
        options.progress.begin_run(particles);

        let is_watched = options.verify || options.metrics || header.stop_test.is_some();
        let mut machine = header.first_machine(algorithm, instance, is_threaded && !is_watched)?;
        machine.progress = options.progress.clone();
        machine.plan.limit = options.limits.given().or(Moment::Round(max_rounds));
        machine.plan.rounds_after_fault =
            (options.set_round_limit(description).is_none()).then_some(max_rounds);
        let create = |path| TraceWriter::create(path, &header, &machine.instance);
        let writer = options.trace.as_deref().map(create).transpose()?;
        machine.recorder = writer.is_some().then(|| Recorder::new(machine.chooser()));
        let jitter = options.jitter.then_some(seed);
        let mut run = Self {
            source: match is_threaded {
                true => Source::Threads(Crew::new(threads, jitter, has_leases)),
                false => Source::Sequence(Sequence::new(&machine)),
            },
            watchers: Watchers::default(),
            journal: Journal::default(),
            machine,
            writer,
            failure: None,
            elapsed: Duration::ZERO,
        };
        run.attempt(false, |run| {
            let invariants = options.verify && options.checks_invariants;
            run.watchers = Watchers::new(&mut run.machine, invariants, options.metrics)?;
            run.watchers.doubts_rule = options.verify;
            Ok(())
        })?;
        Ok(run)
    }

    /// Takes its first steps from a recording.
    pub(super) fn repeat(&mut self, reel: &mut Reel, until: Until) -> Result<()> {
        self.attempt(true, |run| {
            let sequence = run.source.as_sequence();
            reel.play(&mut run.machine, until, &mut run.watchers, sequence)
        })
    }

    /// Runs until the moment, until the test passes, or to the end, with the events that come due.
    /// Says why it ended, if it did.
    pub(super) fn advance(
        &mut self,
        moment: Moment,
        test: Option<PauseTest>,
    ) -> Result<Option<Ending>> {
        let is_long = !moment.is_reached(&self.machine.tally);
        self.attempt(is_long, |run| run.go_to(moment, test))
    }

    pub(super) fn step(&mut self, particle: usize) -> Result<Step> {
        let ending = self.advance(Moment::Activation(0), None)?;
        let refusal =
            |why: &str| Error::input(format_args!("cannot step particle {particle}: {why}"));
        (self.machine.system().find(particle)).map_err(|why| refusal(&why))?;
        let (id, round) = (ParticleId(particle as u32), self.machine.tally.round);
        let (is_awake, passed) = (self.machine.is_awake(id), Step::of_sleeper(particle, round));
        match ending {
            None if is_awake || self.machine.counts_sleepers() => {}
            _ if !is_awake => return Ok(passed),
            Some(Ending::Interrupted) => return Err(Error::cancelled()),
            Some(Ending::Broken) => return Err(refusal("the run has ended with a flaw")),
            _ => return Err(refusal("the run has reached its limit or passed its test")),
        }
        self.attempt(false, |run| {
            let (machine, watchers, source) =
                (&mut run.machine, &mut run.watchers, &mut run.source);
            machine.hand_over(Chooser::Caller);
            let step = if is_awake {
                if let Source::Threads(crew) = source {
                    crew.lose_track();
                }
                let effect = machine.impose(id, 0, source.as_sequence(), watchers.care())?;
                machine.show(effect, round, 0, watchers)?
            } else {
                machine.pass_turn(id);
                watchers.see(machine, Seen::Sleeper(&passed))?;
                passed
            };
            run.go_to(Moment::Activation(0), None).map(|_| step)
        })
    }

    /// Makes a fault happen by hand, after the events that are due.
    pub(super) fn fault(&mut self, kind: FaultKind, place: &FaultPlace) -> Result<()> {
        if kind == FaultKind::Set {
            return Err(Error::input(
                "the fault `set` needs a memory, which only `set_memory` takes",
            ));
        }
        self.advance(Moment::Activation(0), None)?;
        self.attempt(false, |run| run.strike(run.machine.aim(kind, place)))
    }

    /// Like any [`fault`](Self::fault). A refusal leaves the run able to go on.
    pub(super) fn set_memory(&mut self, particle: usize, memory: impl Memory) -> Result<()> {
        self.advance(Moment::Activation(0), None)?;
        let refusal = |why: String| {
            Error::input(format_args!(
                "cannot set the memory of particle {particle}: {why}"
            ))
        };
        let head = self.machine.system().find(particle).map_err(refusal)?.head;
        let (words, algorithm) = (packed(memory).map_err(refusal)?, &self.machine.algorithm);
        if !algorithm.is_memory(words) {
            return Err(refusal(format!(
                "no memory of {} has these bits",
                algorithm.name()
            )));
        }
        let fault = FaultReport {
            memory: Some(words),
            ..self.machine.aim(FaultKind::Set, &head.into())
        };
        self.attempt(false, |run| run.strike(fault))
    }

    /// Runs to the moment, judges the run and [concludes](Self::conclude) it.
    pub(super) fn judge_at(&mut self, moment: Moment, is_last: bool) -> Result<Verdict> {
        self.judge_by(moment, is_last, |run, ending| {
            Ok(Verdict {
                metrics: run.watchers.metrics(&run.machine),
                ..Verdict::of(&run.machine, ending, false, run.elapsed)?
            })
        })
    }

    /// Like [`judge_at`](Self::judge_at) this moment.
    pub(super) fn standing(&mut self) -> Result<Standing> {
        self.judge_by(Moment::Activation(0), false, |run, ending| {
            let machine = &run.machine;
            let (brief, stranded) = Verdict::brief(machine, ending, false, run.elapsed)?;
            let page = run.journal.write(machine, run.watchers.metrics.as_ref());
            let instance = Arc::clone(brief.reshaped.as_ref().unwrap_or(&machine.instance));
            let standing = Standing {
                system: SavedSystem::at(page, machine, instance, stranded),
                brief,
                last_move: machine.tally.last_move(),
                whole: OnceLock::new(),
            };
            // A user's milestone may fail, or read what the user then changes.
            let has_foreign_code =
                host::has_rule() && !machine.algorithm.description.milestones.is_empty();
            if ending != Ending::Limit || has_foreign_code {
                standing.verdict().map_err(|error| machine.date(error))?;
            }
            Ok(standing)
        })
    }

    /// A description that panics here fails the run.
    fn judge_by<T>(
        &mut self,
        moment: Moment,
        is_last: bool,
        judge: impl FnOnce(&mut Self, Ending) -> Result<T>,
    ) -> Result<T> {
        let ending = self.advance(moment, None)?.unwrap_or(Ending::Limit);
        let judge = |run: &mut Self| judge(run, ending);
        if self.machine.progress.is_cancelled() {
            // A host may now make the description fail, which is no flaw of the run.
            return self.conclude(ending, is_last).and_then(|()| judge(self));
        }
        let verdict = self.attempt(false, judge)?;
        self.conclude(ending, is_last).map(|()| verdict)
    }

    /// Makes the trace whole: for good if this `is_last`, and otherwise until the run goes on.
    pub(super) fn conclude(&mut self, ending: Ending, is_last: bool) -> Result<()> {
        if is_last {
            let tally = &self.machine.tally;
            let (rounds, activations) = (tally.last_change(), tally.activations);
            tracing::info!(?ending, rounds, activations, elapsed = ?self.elapsed, "finished");
        }
        self.attempt(false, |run| run.write_pending(true))?;
        let footer = |machine: &Machine| Footer::of(machine, ending, machine.flaw.clone());
        match (self.writer.take_if(|_| is_last), &mut self.writer) {
            (Some(writer), _) => writer.finish(&footer(&self.machine)),
            (_, Some(writer)) => writer.finish_for_now(&footer(&self.machine)),
            _ => Ok(()),
        }
    }

    fn go_to(&mut self, moment: Moment, test: Option<PauseTest>) -> Result<Option<Ending>> {
        let pause = &mut Pause {
            test,
            asked_before_round: 0,
            has_passed: false,
        };
        loop {
            let (ending, machine) = (self.machine.ending()?, &mut self.machine);
            let own = Chooser::Scheduler(machine.scheduler);
            if let Some(event) = machine.due_event().filter(|_| ending.is_none()) {
                let aimed = machine.aim(event.kind, &event.place);
                self.strike(FaultReport {
                    is_planned: true,
                    ..aimed
                })?;
            } else if pause.is_due(machine) || ending.is_some() || moment.is_reached(&machine.tally)
            {
                return Ok(ending);
            } else if machine.chooser() != own {
                machine.hand_over(own);
                self.watchers.see(machine, Seen::Handover)?;
            } else {
                let until =
                    (machine.plan.limit.or(moment)).or(machine.next_event_at().unwrap_or_default());
                let started = Instant::now();
                self.leg(until, pause)?;
                self.elapsed += started.elapsed();
            }
        }
    }

    /// A test must see the whole system at the end of each round. A sequential scheduler stops there
    /// for it. Threads would need a barrier, so they run ahead, and the machine follows them.
    fn leg(&mut self, until: Until, pause: &mut Pause) -> Result<()> {
        let (machine, watchers) = (&mut self.machine, &mut self.watchers);
        let is_tested = machine.plan.test.is_some() || pause.test.is_some();
        let this_round = until.or(Moment::Round(machine.tally.round));
        match &mut self.source {
            Source::Sequence(sequence) if is_tested => {
                sequence.drive(machine, this_round, watchers)
            }
            Source::Sequence(sequence) => sequence.drive(machine, until, watchers),
            Source::Threads(crew) if !is_tested && watchers.care() == Care::None => {
                crew.drive(machine, until)
            }
            Source::Threads(crew) => crew.lead(machine, until, |machine, mut listener| {
                let stored = |record: &Record| match record {
                    Record::Chunk(chunk) => Entry::Chunk(StoredChunk::of(chunk)),
                    Record::Fault(fault) => Entry::Fault(fault.clone()),
                };
                let mut reel = Reel::new(Box::new(move || {
                    Ok(listener.with_next(stored).unwrap_or(Entry::Cut))
                }));
                reel.play(machine, Until::default(), &mut (pause, watchers), None)?;
                Ok(reel.end().is_some())
            }),
        }
    }

    fn strike(&mut self, fault: FaultReport) -> Result<()> {
        let (was_at_rest, took_effect) = (self.machine.tally.awake == 0, fault.took_effect());
        let ends_round = |machine: &Machine, struck: &Struck| {
            let is_through = match &mut self.source {
                Source::Sequence(sequence) => sequence.amend(struck, machine),
                Source::Threads(crew) => {
                    crew.amend(struck, machine);
                    false
                }
            };
            Ok(took_effect && machine.is_in_ordered_round() && (was_at_rest || is_through))
        };
        self.machine.strike(fault, ends_round, &mut self.watchers)
    }

    /// Does some work, and writes its steps: on a thread of their own if it `is_long`. A failure is
    /// final, and ends the trace with its flaw.
    fn attempt<T>(
        &mut self,
        is_long: bool,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if let Some(cause) = &self.failure {
            return Err(Error::execution(format_args!(
                "the run has failed: {cause}"
            )));
        }
        // It stays if the work unwinds.
        self.failure = Some("a test of the system panicked".into());
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            match self.writer.take_if(|_| is_long) {
                Some(writer) => self.while_writing(writer, work),
                None => work(self),
            }
        }));
        let outcome = outcome.unwrap_or_else(|payload| {
            if self.machine.progress.is_cancelled() && self.write_pending(true).is_ok() {
                self.end_trace(None);
            }
            resume_unwind(payload)
        });
        let written = self.write_pending(outcome.is_err());
        let outcome = outcome.and_then(|value| written.map(|()| value));
        if let Err(error) = &outcome {
            match &error.flaw {
                Some(flaw) => self.end_trace(Some((**flaw).clone())),
                None => self.writer = None,
            }
        }
        self.failure = outcome.as_ref().err().map(Error::to_string);
        outcome
    }

    /// A host stops a function that does not return by making it fail, which is no flaw.
    fn end_trace(&mut self, flaw: Option<FlawReport>) {
        let footer = match flaw.filter(|_| !self.machine.progress.is_cancelled()) {
            None => Footer::of(&self.machine, Ending::Interrupted, None),
            flaw => Footer::of(&self.machine, Ending::Broken, flaw),
        };
        // The failure matters more to the caller than a failure to record it.
        let _ = self.writer.take().map(|writer| writer.finish(&footer));
    }

    fn while_writing<T>(
        &mut self,
        mut writer: TraceWriter,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let recorder = self.machine.recorder.as_mut().expect("a trace is recorded");
        let mut listener = recorder.listen();
        let write = move || {
            std::iter::from_fn(|| listener.with_next(|record| writer.write(record)))
                .collect::<Result<()>>()?;
            Ok(writer)
        };
        thread::scope(|scope| {
            let writing = thread::Builder::new()
                .name("recorder".into())
                .spawn_scoped(scope, write);
            let writing =
                writing.map_err(|cause| Error::io("start the recorder's thread", &cause))?;
            let outcome = catch_unwind(AssertUnwindSafe(|| work(self)));
            if let Some(recorder) = &mut self.machine.recorder {
                recorder.hang_up();
            }
            let written = writing.join().unwrap_or_else(|it| resume_unwind(it));
            self.writer = Some(written?);
            outcome.unwrap_or_else(|payload| resume_unwind(payload))
        })
    }

    /// The open chunk is kept for more steps, unless `all` are asked for.
    fn write_pending(&mut self, all: bool) -> Result<()> {
        let (Some(recorder), Some(writer)) = (&mut self.machine.recorder, &mut self.writer) else {
            return Ok(());
        };
        if all {
            recorder.close_chunk();
        }
        recorder
            .take()
            .iter()
            .try_for_each(|record| writer.write(record))
    }
}

impl Drop for Run {
    /// There is nobody to tell of a failure, and the trace is truncated either way.
    fn drop(&mut self) {
        let _ = self.write_pending(true);
    }
}

impl Source {
    fn as_sequence(&mut self) -> Option<&mut Sequence> {
        match self {
            Self::Sequence(sequence) => Some(sequence),
            Self::Threads(_) => None,
        }
    }
}

/// Asks the caller's test at once, and then at the end of each round.
struct Pause<'t> {
    test: Option<PauseTest<'t>>,
    asked_before_round: u64,
    has_passed: bool,
}

impl Pause<'_> {
    fn is_due(&mut self, machine: &Machine) -> bool {
        let round = machine.tally.round;
        if let Some(test) = &mut self.test
            && std::mem::replace(&mut self.asked_before_round, round) != round
        {
            self.has_passed = test(machine.system());
        }
        self.has_passed
    }
}

/// It stops a machine that follows threads where either test passes.
impl Observer for Pause<'_> {
    fn care(&self) -> Care {
        Care::None
    }

    #[inline]
    fn foresee(&mut self, machine: &Machine, _: Upcoming) -> Result<ControlFlow<()>> {
        let stops =
            machine.tally.is_between_rounds() && (machine.passes_test()? || self.is_due(machine));
        Ok(pause_if(stops))
    }
}
