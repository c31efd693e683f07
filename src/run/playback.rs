//! A recording as the source of a machine's steps. Each is checked against what the rule does.

use std::fmt::Display;
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Deref;
use std::path::Path;
use std::time::Instant;

use super::Verdict;
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::model::description::AnyAlgorithm;
use crate::model::fault::FaultReport;
#[cfg(feature = "draw")]
use crate::runtime::Moment;
use crate::runtime::sequential::Sequence;
use crate::runtime::{Care, Chooser, Ending, Machine, Observer, Seen, Step, Until, Upcoming};
use crate::trace::{Entry, Footer, GROUP, Header, Recording, StoredChunk, extend_check};

/// The steps of a trace, or of threads that run ahead, and the place that has been reached in them.
pub(super) struct Reel<'a> {
    next_entry: Box<dyn FnMut() -> Result<Entry> + Send + 'a>,
    chunk: StoredChunk,
    played: usize,
    /// The span that is being played, and where it ends, once it has begun.
    span: usize,
    span_end: Option<usize>,
    group_check: u16,
    /// What comes after the chunk, if that has been read. An end stays here.
    ahead: Option<Entry>,
}

impl<'a> Reel<'a> {
    pub(super) fn new(next_entry: Box<dyn FnMut() -> Result<Entry> + Send + 'a>) -> Self {
        Self {
            next_entry,
            chunk: StoredChunk::default(),
            played: 0,
            span: 0,
            span_end: None,
            group_check: 0,
            ahead: None,
        }
    }

    /// Plays up to a moment, with all that comes before the next activation, unless the recording
    /// ends, the observer pauses or the machine is cancelled. `sequence` is to take over afterwards.
    pub(super) fn play(
        &mut self,
        machine: &mut Machine,
        until: Until,
        observer: &mut (impl Observer + ?Sized),
        mut sequence: Option<&mut Sequence>,
    ) -> Result<()> {
        let care = observer.care().min(Care::Touches);
        while !machine.progress.is_cancelled() {
            let is_round_past = machine.tally.round > until.round;
            let Some(&span) = self.chunk.spans.get(self.span) else {
                match self.take_entry(machine, observer, sequence.as_deref_mut())? {
                    true => continue,
                    false => break,
                }
            };
            let span_end = *self
                .span_end
                .get_or_insert(self.played + span.length as usize);
            if span.chooser != machine.chooser() {
                let handover = Upcoming::Handover(span.chooser);
                if is_round_past || observer.foresee(machine, handover)?.is_break() {
                    break;
                }
                machine.hand_over(span.chooser);
                observer.see(machine, Seen::Handover)?;
                continue;
            }
            if self.played == span_end {
                self.end_span(machine)?;
                observer.see(machine, Seen::Handover)?;
                continue;
            }
            let ((particle, action), round) =
                (self.chunk.activations[self.played], machine.tally.round);
            let is_awake = machine.is_awake(particle);
            let is_passed =
                !is_awake && span.chooser == Chooser::Caller && machine.counts_sleepers();
            let has_arrived =
                is_round_past || (machine.tally.activations >= until.activations && !is_passed);
            let turn = Upcoming::Turn(particle);
            if has_arrived || observer.foresee(machine, turn)?.is_break() {
                break;
            }
            let number = machine.tally.activations + 1;
            let diverges = |machine: &Machine, why: &str| {
                let place = format!("round {round}, {particle} at {}", machine.head(particle));
                Error::execution(format_args!(
                    "the replay diverges at activation {number} ({place}): {why}"
                ))
                .by(Some(particle.index()))
                .dated(number, round)
            };
            let effect = match (is_awake, is_passed) {
                (true, _) => {
                    machine.impose(particle, span.worker, sequence.as_deref_mut(), care)?
                }
                (_, true) => machine.pass_turn(particle),
                _ => return Err(diverges(machine, "it is asleep")),
            };
            if effect.action != action {
                let made = effect.action;
                let why = format!("the recording has {action:?}, the rules give {made:?}");
                return Err(diverges(machine, &why));
            } else if !self.pass(effect.check) {
                let others = GROUP - 1;
                let why =
                    format!("a memory written here or in the {others} activations before differs");
                return Err(diverges(machine, &why));
            } else if self.played == span_end {
                self.end_span(machine)?;
            }
            if number.is_multiple_of(128) {
                machine.tidy();
            }
            match is_awake {
                true => _ = machine.show(effect, round, span.worker, observer)?,
                false => observer.see(
                    machine,
                    Seen::Sleeper(&Step::of_sleeper(particle.index(), round)),
                )?,
            }
        }
        Ok(())
    }

    /// Once every step has been played: the footer, if there is one.
    pub(super) fn end(&self) -> Option<Option<&Footer>> {
        match &self.ahead {
            Some(Entry::Footer(footer)) => Some(Some(footer)),
            Some(Entry::Cut) => Some(None),
            _ => None,
        }
    }

    /// Goes past the end of the chunk. False if it cannot.
    #[cold]
    fn take_entry(
        &mut self,
        machine: &mut Machine,
        observer: &mut (impl Observer + ?Sized),
        sequence: Option<&mut Sequence>,
    ) -> Result<bool> {
        if self.end().is_some() {
            return Ok(false);
        }
        match self.ahead.take().map_or_else(&mut self.next_entry, Ok)? {
            Entry::Chunk(chunk) => (self.chunk, self.played, self.span) = (chunk, 0, 0),
            Entry::Fault(fault)
                if observer
                    .foresee(machine, Upcoming::Fault(&fault))?
                    .is_continue() =>
            {
                strike(machine, fault, observer, sequence)?;
            }
            entry => {
                if let Entry::Footer(footer) = &entry {
                    (footer.check_against(machine)).map_err(|error| machine.date(error))?;
                }
                self.ahead = Some(entry);
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[cold]
    fn end_span(&mut self, machine: &mut Machine) -> Result<()> {
        if self.chunk.spans[self.span].ends_round {
            check_round_is_through(machine)?;
            machine.end_round();
        }
        (self.span, self.span_end) = (self.span + 1, None);
        Ok(())
    }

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

/// What an observer answers when it foresees a step.
pub(crate) fn pause_if(is_due: bool) -> ControlFlow<()> {
    if is_due { Break(()) } else { Continue(()) }
}

fn strike(
    machine: &mut Machine,
    mut recorded: FaultReport,
    observer: &mut (impl Observer + ?Sized),
    sequence: Option<&mut Sequence>,
) -> Result<()> {
    let aimed = machine.aim(recorded.kind, &recorded.nodes.clone().into());
    let fits = (recorded.memory).is_none_or(|memory| machine.algorithm.is_memory(memory));
    if aimed.nodes != recorded.nodes || !fits {
        let why = format_args!("the recorded {} cannot happen", recorded.kind);
        return Err(diverges_after(machine, why));
    }
    recorded.particles = aimed.particles;
    let is_recorded_end = recorded.ends_round;
    let ends_round = |machine: &Machine, struck: &_| {
        sequence.map(|sequence| sequence.amend(struck, machine));
        match is_recorded_end {
            true => check_round_is_through(machine).map(|()| true),
            false => Ok(false),
        }
    };
    machine.strike(recorded, ends_round, observer)
}

fn check_round_is_through(machine: &Machine) -> Result<()> {
    let round = machine.tally.round;
    match machine.is_in_ordered_round() && machine.tally.owed == 0 {
        true => Ok(()),
        false => Err(diverges_after(
            machine,
            format_args!("the recording ends round {round} too early"),
        )),
    }
}

fn diverges_after(machine: &Machine, why: impl Display) -> Error {
    let number = machine.tally.activations;
    machine.date(Error::execution(format_args!(
        "the replay diverges after activation {number}: {why}"
    )))
}

/// A machine whose source is a trace.
pub(crate) struct Playback<'a> {
    pub machine: Machine,
    pub header: Header,
    version: u32,
    reel: Reel<'a>,
    started: Instant,
}

impl Deref for Playback<'_> {
    type Target = Machine;

    fn deref(&self) -> &Machine {
        &self.machine
    }
}

impl<'a> Playback<'a> {
    pub(crate) fn open(path: &Path, algorithm: &AnyAlgorithm) -> Result<Self> {
        Self::new(Recording::open(path)?, algorithm).map_err(|error| error.at(path.display()))
    }

    pub(crate) fn new(recording: Recording<'a>, algorithm: &AnyAlgorithm) -> Result<Self> {
        let header = recording.header;
        header.find_rule(&[algorithm.rule])?;
        Ok(Self {
            machine: header.first_machine(algorithm, recording.instance, false)?,
            header,
            version: recording.version,
            reel: Reel::new(recording.next_entry),
            started: Instant::now(),
        })
    }

    /// Reports there from now on, and stops when that is cancelled.
    pub(crate) fn report_to(&mut self, progress: &Progress) {
        progress.begin_run(self.header.particles);
        self.machine.progress = progress.clone();
    }

    /// As [`Reel::play`]. A cancellation is an error.
    pub(crate) fn play(
        &mut self,
        until: impl Into<Until>,
        observer: &mut (impl Observer + ?Sized),
    ) -> Result<()> {
        self.reel
            .play(&mut self.machine, until.into(), observer, None)?;
        self.machine.tidy();
        self.progress.stop_if_cancelled()
    }

    /// Refuses a stretch that the trace does not have. It has been played to `start`.
    #[cfg(feature = "draw")]
    pub(crate) fn check_stretch(&self, start: Moment, until: Moment) -> Result<()> {
        let (rounds, activations) = (self.tally.last_change(), self.tally.activations);
        if !start.is_reached(&self.tally) {
            let why = format_args!(
                "`start` is past the end of the trace, which has {activations} activations in {rounds} rounds"
            );
            Err(Error::input(why).naming(&["start"]))
        } else if activations > 0 && until.is_reached(&self.tally) {
            Err(Error::input("`start` must be before `until`").naming(&["start", "until"]))
        } else {
            Ok(())
        }
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.reel.end().is_some()
    }

    /// Whether the recording has run out without a footer.
    pub(crate) fn is_cut_short(&self) -> bool {
        matches!(self.reel.end(), Some(None))
    }

    /// Judges the run as it stands. Short of the recording's end, that is an excerpt.
    pub(crate) fn verdict(&mut self) -> Result<Verdict> {
        let (ending, elapsed) = (self.ending()?, self.started.elapsed());
        Verdict::of(&self.machine, ending, !self.has_ended(), elapsed)
    }

    pub(super) fn ending(&mut self) -> Result<Ending> {
        let (machine, end) = (&mut self.machine, self.reel.end());
        Ok(match end {
            None if machine.progress.is_cancelled() => Ending::Interrupted,
            None => machine.ending_at_limit()?,
            Some(None) => Ending::Truncated,
            Some(Some(footer)) => {
                // Older releases counted the states, and so made the test, in another way.
                if footer.ending == Ending::Reached
                    && self.version >= 5
                    && !machine.passes_test()?
                {
                    return Err(diverges_after(
                        machine,
                        "the test for stopping passed in the run, and does not now",
                    ));
                }
                footer.hand_on(machine);
                footer.ending
            }
        })
    }
}
