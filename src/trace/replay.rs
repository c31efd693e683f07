//! Runs recorded activations through the rules again, and checks them against the recording.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::Instant;

use super::header::{Footer, Header};
use super::passage::{GROUP, Passage, extend_check};
use super::reader::{Entry, Recording};
use crate::error::{Error, Result};
use crate::instance::Instance;
use crate::model::{Algorithm, Movement, Particle, ParticleId, Scene};
use crate::runtime::{
    Action, Contention, Ending, Finish, Pacing, Report, Scheduler, Span, Tally, Time, Unshared,
    World, rule_panicked,
};

/// One replayed activation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The particle that was activated.
    pub particle: usize,
    /// The round it belongs to, from 1.
    pub round: u64,
    /// The worker thread that ran it, from 0.
    pub worker: usize,
    /// Whether it wrote a memory, drew a coin or moved.
    pub changed: bool,
    /// How it moved.
    pub movement: Movement,
    /// The other particle in a handover.
    pub partner: Option<usize>,
}

/// A trace being played on one thread, one activation at a time.
///
/// ```
/// use coat_actors::{Arrangement, Coating, Instance, Movement, Options, Replay, coat};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("run.trace");
/// let instance = Instance::generate(&"hexagon:2".parse()?, 60, Arrangement::Blob, 1)?;
/// let live = coat(&instance, &Options::new(1).threads(4).trace(&path))?;
///
/// let mut replay = Replay::<Coating>::open(&path)?;
/// let mut handovers = 0;
/// while let Some(step) = replay.step()? {
///     handovers += u64::from(matches!(step.movement, Movement::Push | Movement::Pull));
/// }
/// assert!(2 * handovers <= live.moves);
/// assert_eq!(replay.finish()?.digest, live.digest);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Replay<'a, A: Algorithm> {
    recording: Recording<'a>,
    pub(super) world: World<A, Unshared>,
    tally: Tally,
    scene: Scene,
    cursor: Cursor,
    worker_activations: Vec<u64>,
    /// Set once the recording has run out: its footer, if it has one.
    end: Option<Option<Footer>>,
    started: Instant,
}

/// The position in the current passage.
#[derive(Default)]
struct Cursor {
    passage: Passage,
    played: usize,
    span: Span,
    spans_begun: usize,
    span_end: usize,
    group_check: u16,
}

impl<'a, A: Algorithm> Replay<'a, A> {
    /// Opens a trace at its start.
    ///
    /// # Errors
    /// If the file is not a trace, is damaged, or records another algorithm or revision.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::new(Recording::open(path)?).map_err(|error| error.at(path.display()))
    }

    pub(crate) fn new(recording: Recording<'a>) -> Result<Self> {
        let header = &recording.header;
        header.check_algorithm::<A>()?;
        Ok(Self {
            world: World::new(&recording.instance, header.seed),
            tally: Tally::new(header.particles, header.scheduler.pacing()),
            scene: Scene::default(),
            cursor: Cursor::default(),
            worker_activations: vec![0; header.threads],
            end: None,
            started: Instant::now(),
            recording,
        })
    }

    /// The instance that the run started from.
    pub fn instance(&self) -> &Instance {
        &self.recording.instance
    }

    /// How many activations have been played.
    pub fn activations(&self) -> u64 {
        self.tally.activations
    }

    /// The round of the next activation, from 1.
    pub fn round(&self) -> u64 {
        self.tally.round
    }

    /// A particle as it is now, or `None` if there is no such particle.
    pub fn particle(&self, index: usize) -> Option<Particle<A::Memory>> {
        (index < self.world.particle_count()).then(|| self.world.particle(ParticleId(index as u32)))
    }

    /// Plays the next activation. `None` at the end of the recording.
    ///
    /// # Errors
    /// If the trace is damaged, or the rules do not do what it recorded. The message says where.
    #[inline]
    pub fn step(&mut self) -> Result<Option<Step>> {
        if self.cursor.played == self.cursor.span_end && !self.begin_span()? {
            return Ok(None);
        }
        let (particle, action) = self.cursor.passage.activations[self.cursor.played];
        let (round, now) = (
            self.tally.round,
            Time::of_activation(self.tally.activations + 1),
        );
        if !self.world.is_awake(particle) {
            return Err(self.divergence(particle, "it is asleep"));
        }
        let activity = catch_unwind(AssertUnwindSafe(|| {
            self.world.activate(particle, now, &mut self.scene, &mut ())
        }))
        .map_err(|payload| rule_panicked(particle, &*payload))?;
        if activity.action != action {
            let why = format_args!(
                "the recording has {action:?}, the rules give {:?}",
                activity.action
            );
            return Err(self.divergence(particle, why));
        }
        if !self.cursor.pass(activity.check) {
            let why = format_args!(
                "a memory written here or in the {} activations before differs",
                GROUP - 1
            );
            return Err(self.divergence(particle, why));
        }
        self.tally.count(now, &activity);
        if self.cursor.played == self.cursor.span_end {
            self.end_span(now)?;
        }
        Ok(Some(Step {
            particle: particle.index(),
            round,
            worker: self.cursor.span.worker.into(),
            changed: action != Action::Nothing,
            movement: action.movement(),
            partner: self
                .scene
                .partner_slot()
                .map(|slot| self.scene.around[slot].occupant.particle().index()),
        }))
    }

    /// Plays whatever is left, and checks the result against the recorded one.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn finish(mut self) -> Result<Report<A::Memory>> {
        while self.step()?.is_some() {}
        Ok(self.stop())
    }

    /// The report at this moment.
    pub(crate) fn stop(self) -> Report<A::Memory> {
        let Header { scheduler, .. } = self.recording.header;
        let mut contention = Contention::default();
        if scheduler == Scheduler::Threads {
            contention.worker_activations = self.worker_activations;
            let unplayed = self.cursor.span_end - self.cursor.played;
            contention.worker_activations[usize::from(self.cursor.span.worker)] -= unplayed as u64;
        }
        let ending = match self.end {
            None => Ending::Limit,
            Some(None) => Ending::Truncated,
            Some(Some(footer)) => {
                contention.lock_conflicts = footer.lock_conflicts;
                contention.expansion_conflicts = footer.expansion_conflicts;
                footer.ending
            }
        };
        self.world.report(
            Finish {
                ending,
                tally: self.tally,
                contention,
            },
            scheduler,
            self.started.elapsed(),
        )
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
    pub(crate) fn touched(&self) -> impl Iterator<Item = (usize, Particle<A::Memory>)> {
        let id_in = |slot: usize| self.scene.around[slot].occupant.particle();
        let partner = self.scene.partner_slot().map(id_in);
        let written = self
            .scene
            .written_slots()
            .map(id_in)
            .filter(move |&id| Some(id) != partner);
        let all = [self.scene.me.occupant.particle()]
            .into_iter()
            .chain(partner)
            .chain(written);
        all.map(|id| (id.index(), self.world.particle(id)))
    }

    /// The particle that [`step`](Self::step) will activate.
    pub(super) fn upcoming(&mut self) -> Result<Option<ParticleId>> {
        let has_more = self.cursor.played < self.cursor.span_end || self.begin_span()?;
        Ok(has_more.then(|| self.cursor.passage.activations[self.cursor.played].0))
    }

    #[cold]
    fn begin_span(&mut self) -> Result<bool> {
        if self.end.is_some() {
            return Ok(false);
        }
        if self.cursor.spans_begun == self.cursor.passage.spans.len() {
            match (self.recording.next_entry)()? {
                Entry::Passage(passage) => {
                    self.cursor = Cursor {
                        passage,
                        ..Cursor::default()
                    }
                }
                Entry::Cut => self.end = Some(None),
                Entry::Footer(footer) => {
                    self.check_footer(&footer)?;
                    self.end = Some(Some(footer));
                }
            }
            return self.begin_span();
        }
        let cursor = &mut self.cursor;
        cursor.span = cursor.passage.spans[cursor.spans_begun];
        cursor.spans_begun += 1;
        cursor.span_end += cursor.span.length as usize;
        self.worker_activations[usize::from(cursor.span.worker)] += u64::from(cursor.span.length);
        Ok(true)
    }

    #[cold]
    fn end_span(&mut self, now: Time) -> Result<()> {
        if self.cursor.span.ends_sweep {
            if self.header().scheduler.pacing() != Pacing::Sweeps || self.tally.owed > 0 {
                return Err(Error::execution(format_args!(
                    "the replay diverges after activation {}: the recording ends round {} too early",
                    self.tally.activations, self.tally.round
                )));
            }
            self.tally.end_round(now);
        }
        Ok(())
    }

    fn check_footer(&self, footer: &Footer) -> Result<()> {
        let Tally {
            activations,
            last_change: rounds,
            moves,
            ..
        } = self.tally;
        footer.check_against(&Footer {
            activations,
            rounds,
            moves,
            digest: self.world.digest(),
            ..*footer
        })?;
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
            self.played.is_multiple_of(GROUP) || self.played == self.passage.activations.len();
        !completes_group
            || std::mem::take(&mut self.group_check)
                == self.passage.checks[(self.played - 1) / GROUP]
    }
}
