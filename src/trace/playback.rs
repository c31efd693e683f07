//! Runs recorded activations through the rules again, and checks them against the recording.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::Instant;

use super::header::{Footer, Header};
use super::reader::{Entry, Recording};
use super::step::Step;
use super::stored_chunk::{GROUP, StoredChunk, extend_check};
use crate::description::AnySystem;
use crate::error::{Error, Result};
use crate::fault::{Bereft, FaultReport};
use crate::instance::Instance;
use crate::model::{Particle, ParticleId, Rule, Snapshot, Words};
use crate::progress::Progress;
use crate::runtime::{
    Action, Contention, Ended, Ending, Finish, Pacing, Runner, Scheduler, Span, Tally, Unshared,
    World, aim, rule_panicked,
};

/// A [`Replay`](super::Replay) of any algorithm, with packed memories.
pub(crate) struct Playback<'a> {
    recording: Recording<'a>,
    pub(super) world: World<Unshared>,
    tally: Tally,
    snapshot: Snapshot,
    cursor: Cursor,
    /// What comes after the cursor's chunk, if that has been read.
    ahead: Option<Entry>,
    worker_activations: Vec<u64>,
    /// Set once the recording has run out: its footer, if it has one.
    end: Option<Option<Footer>>,
    started: Instant,
}

/// The position in the current chunk.
#[derive(Default)]
struct Cursor {
    chunk: StoredChunk,
    played: usize,
    span: Span,
    spans_begun: usize,
    span_end: usize,
    group_check: u16,
}

impl<'a> Playback<'a> {
    pub(crate) fn open(path: &Path, rule: Rule) -> Result<Self> {
        Self::new(Recording::open(path)?, rule).map_err(|error| error.at(path.display()))
    }

    pub(crate) fn new(recording: Recording<'a>, rule: Rule) -> Result<Self> {
        let header = &recording.header;
        header.find_rule(&[rule])?;
        Ok(Self {
            world: header.first_world(rule, &recording.instance)?,
            tally: Tally::new(header.particles, header.scheduler.pacing()),
            snapshot: Snapshot::default(),
            cursor: Cursor::default(),
            ahead: None,
            worker_activations: vec![0; header.threads],
            end: None,
            started: Instant::now(),
            recording,
        })
    }

    /// A replay that stands where the runner does, and is [fed](Self::feed) what that goes on to do.
    pub(crate) fn following(
        runner: &Runner,
        rule: Rule,
        header: &Header,
        instance: &Instance,
    ) -> Result<Self> {
        let recording = Recording {
            header: header.clone(),
            instance: instance.clone(),
            next_entry: Box::new(|| Ok(Entry::Pending)),
        };
        let mut playback = Self::new(recording, rule)?;
        if runner.tally.activations > 0 || !runner.tally.damage.reports.is_empty() {
            runner.copy_to(&mut playback.world);
            playback.tally = runner.tally.clone();
            let workers = playback.worker_activations.iter_mut();
            workers
                .zip(&runner.contention.worker_activations)
                .for_each(|(own, &count)| *own = count);
        }
        Ok(playback)
    }

    /// Makes these the next activations, in place of any that are left.
    pub(crate) fn feed(&mut self, chunk: StoredChunk) {
        self.worker_activations = self.activations_by_worker();
        self.cursor = Cursor {
            chunk,
            ..Cursor::default()
        };
    }

    /// Makes this fault come next, in place of any activations that are left.
    pub(crate) fn feed_fault(&mut self, fault: FaultReport) {
        self.feed(StoredChunk::default());
        self.ahead = Some(Entry::Fault(fault));
    }

    /// Takes the runner, which is further on in the same run, back to this moment.
    pub(crate) fn take_back(&self, runner: &mut Runner) {
        runner.rewind(&self.world, &self.tally, self.activations_by_worker());
    }

    /// As it was at the start. [`system`](Self::system) has the object as it is now.
    pub(crate) fn instance(&self) -> &Instance {
        &self.recording.instance
    }

    pub(crate) fn activations(&self) -> u64 {
        self.tally.activations
    }

    /// The round of the next activation, from 1.
    pub(crate) fn round(&self) -> u64 {
        self.tally.round
    }

    /// The summary's `rounds`: the round of the latest change.
    pub(crate) fn rounds(&self) -> u64 {
        self.tally.last_change()
    }

    pub(crate) fn system(&self) -> AnySystem<'_> {
        AnySystem {
            instance: self.tally.damage.instance(self.instance()),
            parameters: &self.world.parameters,
            configuration: &self.world,
        }
    }

    pub(crate) fn particle(&self, index: usize) -> Option<Particle<Words>> {
        self.system().particle(index)
    }

    /// Those that have been played.
    pub(crate) fn faults(&self) -> &[FaultReport] {
        &self.tally.damage.reports
    }

    pub(crate) fn bereft(&self) -> &Bereft {
        &self.tally.damage.bereft
    }

    /// Plays a fault, if one comes before the next activation.
    #[inline]
    pub(crate) fn fault(&mut self) -> Result<Option<&FaultReport>> {
        if self.upcoming_fault()?.is_none() {
            return Ok(None);
        }
        self.take_entry()?;
        Ok(self.faults().last())
    }

    /// Plays all the faults that come before the next activation.
    #[inline]
    pub(crate) fn play_faults(&mut self) -> Result<()> {
        while self.fault()?.is_some() {}
        Ok(())
    }

    /// The one that [`fault`](Self::fault) will play, without its moment and its particles.
    #[inline]
    pub(crate) fn upcoming_fault(&mut self) -> Result<Option<&FaultReport>> {
        if self.cursor.played < self.cursor.chunk.activations.len() {
            return Ok(None);
        }
        self.read_ahead()?;
        Ok(match &self.ahead {
            Some(Entry::Fault(fault)) => Some(fault),
            _ => None,
        })
    }

    /// Plays the next activation, after any [faults](Self::fault) that have been left. `None` at the end of the recording.
    #[inline(always)]
    pub(crate) fn step(&mut self) -> Result<Option<Step>> {
        if self.cursor.played == self.cursor.span_end && !self.begin_span()? {
            return Ok(None);
        }
        let (particle, action) = self.cursor.chunk.activations[self.cursor.played];
        let (round, worker) = (self.tally.round, self.cursor.span.worker.into());
        self.activate(particle, action)?;
        Ok(Some(Step::of(&self.snapshot, action, round, worker)))
    }

    /// Fails unless the activation does what was recorded.
    fn activate(&mut self, particle: ParticleId, action: Action) -> Result<()> {
        let (round, now) = (self.tally.round, self.tally.next_time());
        if !self.world.is_awake(particle) {
            return Err(self.divergence(particle, "it is asleep"));
        }
        let effect = catch_unwind(AssertUnwindSafe(|| {
            self.world
                .activate(particle, now, &mut self.snapshot, &mut ())
        }))
        .map_err(|payload| rule_panicked(particle, &*payload).at(format_args!("round {round}")))?;
        if effect.action != action {
            let why = format_args!(
                "the recording has {action:?}, the rules give {:?}",
                effect.action
            );
            return Err(self.divergence(particle, why));
        }
        if !self.cursor.pass(effect.check) {
            let why = format_args!(
                "a memory written here or in the {} activations before differs",
                GROUP - 1
            );
            return Err(self.divergence(particle, why));
        }
        self.tally
            .count(now, &effect, || self.world.announcement(&self.snapshot));
        if self.cursor.played == self.cursor.span_end {
            self.end_span()?;
        }
        Ok(())
    }

    /// Checks the first memories, and from now on each one that the rule stores. Call it at the start.
    pub(crate) fn check_packing(&mut self) -> Result<(), String> {
        self.snapshot.checks_packing = true;
        self.world
            .first_packing_loss(self.instance())
            .map_or(Ok(()), Err)
    }

    /// What the last activation lost by packing a memory.
    #[inline]
    pub(crate) fn packing_loss(&self) -> Option<&str> {
        self.snapshot.packing_loss.as_deref()
    }

    /// The latest one.
    pub(crate) fn chunk(&self) -> &StoredChunk {
        &self.cursor.chunk
    }

    /// How many activations of the latest chunk have been played.
    pub(crate) fn played_of_chunk(&self) -> usize {
        self.cursor.played
    }

    /// Ends the replay at this moment. Short of the recording's end, `early` is the reason.
    pub(crate) fn stop(self, early: Ending) -> Ended {
        let may_end_at_limit = self.end.is_some() && self.header().stop_test.is_none();
        let (scheduler, planned_events) = (self.header().scheduler, self.header().events.len());
        let stop_test = self.header().stop_test.clone();
        let mut contention = Contention::default();
        if scheduler == Scheduler::Threads {
            contention.worker_activations = self.activations_by_worker();
        }
        let is_steered = matches!(&self.end, Some(Some(footer)) if footer.is_steered);
        let ending = match self.end {
            None => early,
            Some(None) => Ending::Truncated,
            Some(Some(footer)) => {
                contention.lock_conflicts = footer.lock_conflicts;
                contention.expansion_conflicts = footer.expansion_conflicts;
                footer.ending
            }
        };
        let mut ended = self.world.end(
            Finish {
                ending,
                tally: self.tally,
                contention,
            },
            scheduler,
            self.started.elapsed(),
        );
        ended.report.log.may_end_at_limit = may_end_at_limit;
        ended.report.log.unmade_test = stop_test.filter(|_| ended.report.ending != ending);
        ended.report.log.is_steered = is_steered;
        ended.report.log.planned_events = planned_events;
        ended
    }

    /// Call it at every activation: it seldom does anything.
    #[inline]
    pub(crate) fn report_to(&self, progress: &Progress) {
        if self.tally.activations.is_multiple_of(1 << 12) {
            progress.set_round(self.tally.round, self.tally.finished);
        }
    }

    pub(crate) fn finished(&self) -> u64 {
        self.tally.finished
    }

    /// Whether the recording has run out without a footer.
    pub(crate) fn is_cut_short(&self) -> bool {
        matches!(self.end, Some(None))
    }

    pub(crate) fn header(&self) -> &Header {
        &self.recording.header
    }

    /// The particles whose position or memory the last activation may have changed, with their
    /// states now. The activated one is first.
    pub(crate) fn touched(&self) -> impl Iterator<Item = (usize, Particle<Words>)> {
        self.snapshot
            .touched()
            .map(|id| (id.index(), self.world.particle(id)))
    }

    /// The particle that [`step`](Self::step) will activate. It plays the faults before that.
    pub(super) fn upcoming(&mut self) -> Result<Option<ParticleId>> {
        let has_more = self.cursor.played < self.cursor.span_end || self.begin_span()?;
        Ok(has_more.then(|| self.cursor.chunk.activations[self.cursor.played].0))
    }

    /// The footer, if the recording has one and no activation is left before it.
    pub(crate) fn footer_if_next(&mut self) -> Result<Option<&Footer>> {
        self.upcoming()?;
        Ok(self.end.as_ref().and_then(Option::as_ref))
    }

    /// A span counts in full once it has begun.
    fn activations_by_worker(&self) -> Vec<u64> {
        let mut counts = self.worker_activations.clone();
        counts[usize::from(self.cursor.span.worker)] -=
            (self.cursor.span_end - self.cursor.played) as u64;
        counts
    }

    #[cold]
    fn begin_span(&mut self) -> Result<bool> {
        while self.cursor.spans_begun == self.cursor.chunk.spans.len() {
            if !self.take_entry()? {
                return Ok(false);
            }
        }
        let cursor = &mut self.cursor;
        cursor.span = cursor.chunk.spans[cursor.spans_begun];
        cursor.spans_begun += 1;
        cursor.span_end += cursor.span.length as usize;
        self.worker_activations[usize::from(cursor.span.worker)] += u64::from(cursor.span.length);
        Ok(true)
    }

    #[cold]
    fn read_ahead(&mut self) -> Result<()> {
        if self.ahead.is_none() && self.end.is_none() {
            self.ahead =
                Some((self.recording.next_entry)()?).filter(|it| !matches!(it, Entry::Pending));
        }
        Ok(())
    }

    /// Goes past the end of the chunk. False if there is nothing there.
    #[cold]
    fn take_entry(&mut self) -> Result<bool> {
        self.read_ahead()?;
        match self.ahead.take() {
            None | Some(Entry::Pending) => return Ok(false),
            Some(Entry::Chunk(chunk)) => self.feed(chunk),
            Some(Entry::Fault(fault)) => self.strike(fault)?,
            Some(Entry::Cut) => self.end = Some(None),
            Some(Entry::Footer(footer)) => {
                self.check_footer(&footer)?;
                self.end = Some(Some(footer));
            }
        }
        Ok(true)
    }

    fn strike(&mut self, recorded: FaultReport) -> Result<()> {
        let aimed = aim(
            recorded.kind,
            &recorded.nodes.clone().into(),
            self.system(),
            0,
        );
        if aimed.nodes != recorded.nodes {
            return Err(Error::execution(format_args!(
                "the replay diverges after activation {}: the recorded {} cannot happen",
                self.tally.activations, recorded.kind
            )));
        }
        let ends_round = recorded.ends_round;
        let fault = FaultReport {
            particles: aimed.particles,
            ..recorded
        };
        (self.world).strike(fault, &self.recording.instance, &mut self.tally)?;
        if ends_round { self.end_round() } else { Ok(()) }
    }

    #[cold]
    fn end_span(&mut self) -> Result<()> {
        if self.cursor.span.ends_round {
            self.end_round()?;
        }
        Ok(())
    }

    fn end_round(&mut self) -> Result<()> {
        let is_scheduled = self.header().scheduler.pacing() == Pacing::Scheduled;
        if !is_scheduled || self.tally.owed > 0 || self.tally.is_between_rounds() {
            return Err(Error::execution(format_args!(
                "the replay diverges after activation {}: the recording ends round {} too early",
                self.tally.activations, self.tally.round
            )));
        }
        self.tally.end_round();
        Ok(())
    }

    /// Fails unless the footer's counts and digest are those of this moment.
    pub(crate) fn check_counts(&self, footer: &Footer) -> Result<()> {
        footer.check_against(&Footer {
            activations: self.tally.activations,
            rounds: self.tally.last_change(),
            moves: self.tally.moves,
            digest: self.world.digest(),
            ..*footer
        })
    }

    fn check_footer(&self, footer: &Footer) -> Result<()> {
        self.check_counts(footer)?;
        if footer.ending == Ending::Stable && !self.world.is_stable() {
            return Err(Error::execution(
                "the replay diverges at the end: the recording is stable, the replay is not",
            ));
        }
        Ok(())
    }

    #[cold]
    fn divergence(&self, particle: ParticleId, why: impl Display) -> Error {
        Error::execution(format_args!(
            "the replay diverges at activation {} (round {}, {particle} at {}): {why}",
            self.tally.activations + 1,
            self.tally.round,
            self.world.head(particle)
        ))
    }
}

impl Cursor {
    /// Moves past one activation. False if that completes a group whose check value is wrong.
    #[inline]
    fn pass(&mut self, check: u16) -> bool {
        self.group_check = extend_check(self.group_check, check);
        self.played += 1;
        let completes_group =
            self.played.is_multiple_of(GROUP) || self.played == self.chunk.activations.len();
        !completes_group
            || std::mem::take(&mut self.group_check) == self.chunk.checks[(self.played - 1) / GROUP]
    }
}
