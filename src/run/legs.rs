//! Moves a run on, one *leg* at a time. After a leg no thread is left, and the trace and the
//! follower are at the same moment as the run.
//!
//! A test must see the whole system at the end of each round. A sequential run stops there for it.
//! Threads would need a barrier, so they run on while a follower makes the test, and are taken back
//! to where it passed.

use std::panic::resume_unwind;
use std::sync::Arc;
use std::thread;
use std::time::Instant;

use super::state::RunState;
use super::tape::Follower;
use super::{StopTest, Watch};
use crate::description::{AnyDescription, AnySystem};
use crate::error::{Error, ErrorKind, Result};
use crate::model::ParticleId;
use crate::runtime::{Action, Control, Ending, Imposed, Recorder, Runner, Scheduler};
use crate::trace::{Moment, Playback, Step};

/// The caller's test for pausing.
pub(super) type PauseTest<'t> = &'t mut (dyn FnMut(AnySystem) -> bool + Send);

/// What is asked at the end of each round.
struct RoundTests<'d, 't> {
    description: &'d AnyDescription,
    stop: Option<StopTest>,
    pause: Option<PauseTest<'t>>,
    tested_round: u64,
    has_reached: bool,
}

impl RoundTests<'_, '_> {
    /// `round` is that of the next activation.
    fn pass(&mut self, round: u64, system: AnySystem) -> bool {
        if std::mem::replace(&mut self.tested_round, round) == round {
            return false;
        }
        self.has_reached = self
            .stop
            .is_some_and(|test| test.passes(self.description, system));
        self.has_reached || self.pause.as_mut().is_some_and(|test| test(system))
    }
}

impl RunState<'_> {
    /// Runs until the moment, until the test passes, or to the end, with the events that come due.
    /// Says why it ended, if it did.
    pub(super) fn advance(
        &mut self,
        moment: Moment,
        mut pause: Option<PauseTest>,
    ) -> Result<Option<Ending>> {
        self.check_sound()?;
        self.make_stop_test();
        self.bring_due_events()?;
        loop {
            let mut has_paused = false;
            let mut noting = pause.as_mut().map(|test| {
                |system: AnySystem| {
                    has_paused = test(system);
                    has_paused
                }
            });
            let moments = [moment, self.next_event_at().unwrap_or(Moment::END)];
            self.advance_to_first(moments, noting.as_mut().map(|test| test as PauseTest))?;
            if has_paused || !self.bring_due_events()? {
                let is_only_resting = self.next_event_at().is_some();
                return Ok((self.ending()).filter(|&it| it != Ending::Stable || !is_only_resting));
            }
        }
    }

    fn advance_to_first(
        &mut self,
        moments: [Moment; 2],
        mut pause: Option<PauseTest>,
    ) -> Result<()> {
        self.make_stop_test();
        let mut control = self.control();
        for moment in moments {
            match moment {
                Moment::Round(round) => control.max_rounds = control.max_rounds.min(round),
                Moment::Activation(count) => {
                    control.max_activations = control.max_activations.min(count)
                }
            }
        }
        let has_arrived = self.has_reached
            || control.ending(&self.runner.tally).is_some()
            || pause.as_mut().is_some_and(|test| test(self.system()));
        if !has_arrived && self.restore_scheduler()? {
            match (self.stop_test, pause) {
                (None, None) => self.leg(control, Runner::advance, |_| false)?,
                (_, pause) => self.advance_with_tests(control, pause)?,
            }
            self.tested_round = self.runner.tally.round;
        }
        Ok(())
    }

    pub(super) fn step(&mut self, particle: usize) -> Result<Step> {
        self.check_sound()?;
        self.make_stop_test();
        self.bring_due_events()?;
        let round = self.runner.tally.round;
        (self.system().find(particle))
            .map_err(|why| Error::input(format_args!("cannot step particle {particle}: {why}")))?;
        let imposed = Imposed {
            particle: ParticleId(particle as u32),
            worker: 0,
            recorded_under: None,
            ends_round: false,
        };
        if !self.runner.is_awake(imposed.particle) {
            return Ok(Step::of_sleeper(particle, round));
        }
        match self.ending() {
            None => {}
            Some(Ending::Interrupted) => return Err(Error::cancelled()),
            Some(_) => {
                return Err(Error::input(format_args!(
                    "cannot step particle {particle}: the run has reached its limit or passed its test"
                )));
            }
        }
        let (mut action, before) = (Action::Nothing, self.runner.tally.activations);
        let activate = |runner: &mut Runner, control: &mut Control| {
            runner
                .impose(imposed, control)
                .map(|effect| action = effect.action)
        };
        self.leg(self.control(), activate, |_| false)?;
        if self.runner.tally.activations == before {
            return Err(Error::cancelled());
        }
        self.make_stop_test();
        Ok(Step::of(&self.runner.snapshot, action, round, 0))
    }

    /// Runs `live` while the tape listens on a thread of its own. If the follower stops, because
    /// `should_stop` says so or the run is cancelled, the run is taken back to that moment.
    pub(super) fn leg(
        &mut self,
        mut control: Control,
        live: impl FnOnce(&mut Runner, &mut Control) -> Result<()>,
        mut should_stop: impl FnMut(&Playback) -> bool + Send,
    ) -> Result<()> {
        // It stays if this call unwinds, since the tape has then missed some activations.
        self.failure = Some("a test of the system panicked".into());
        let Self {
            runner,
            tape,
            progress,
            elapsed,
            ..
        } = self;
        let live = |runner: &mut Runner, control: &mut Control| {
            let started = Instant::now();
            let lived = live(runner, control);
            *elapsed += started.elapsed();
            lived.map_err(|error| match error.kind() {
                ErrorKind::Execution => {
                    error.followed_by(format_args!(" (in round {})", runner.tally.round))
                }
                _ => error,
            })
        };
        let (lived, listened) = if tape.is_blank() {
            (live(runner, &mut control), Ok(false))
        } else {
            let (recorder, chunks) = Recorder::new();
            control.recorder = Some(recorder);
            let listen = || {
                tape.listen(chunks, |playback| {
                    should_stop(playback) || progress.is_cancelled()
                })
            };
            thread::scope(|scope| {
                let listener = thread::Builder::new()
                    .name("recorder".into())
                    .spawn_scoped(scope, listen)
                    .map_err(|cause| Error::io("start the recorder's thread", &cause))?;
                // Moved here, so that a panic in a test hangs up on the listener too.
                let mut control = control;
                let lived = live(runner, &mut control);
                control.finish();
                Ok((
                    lived,
                    listener
                        .join()
                        .unwrap_or_else(|payload| resume_unwind(payload)),
                ))
            })?
        };
        let outcome = match (listened, &self.tape.follower) {
            // What the run did after that moment is dropped, whatever befell it.
            (Ok(true), Some(Follower { playback, .. })) => {
                if lived.is_err() || playback.activations() < self.runner.tally.activations {
                    playback.take_back(&mut self.runner);
                    self.has_overshot = true;
                }
                Ok(())
            }
            (listened, _) => listened.and(lived),
        };
        self.failure = outcome.as_ref().err().map(Error::to_string);
        outcome
    }

    fn advance_with_tests(&mut self, control: Control, pause: Option<PauseTest>) -> Result<()> {
        let algorithm = self.algorithm.clone();
        let mut tests = RoundTests {
            description: &algorithm.description,
            stop: self.stop_test,
            pause,
            tested_round: self.tested_round,
            has_reached: false,
        };
        if self.header.scheduler == Scheduler::Threads {
            let is_followed = self.tape.follower.is_some();
            if !is_followed {
                let follower = Follower::new(
                    &algorithm,
                    &self.instance,
                    &self.header,
                    &self.runner,
                    Watch::default(),
                );
                self.tape.follower = Some(follower?);
            }
            self.leg(control, Runner::advance, |playback| {
                tests.pass(playback.round(), playback.system())
            })?;
            self.tape
                .follower
                .take_if(|_| !is_followed && tests.stop.is_none());
            self.has_reached = tests.has_reached;
        } else {
            let (start, parameters) = (Arc::clone(&self.instance), self.parameters.clone());
            let round_by_round = |runner: &mut Runner, control: &mut Control| {
                let last_round = control.max_rounds;
                while control.ending(&runner.tally).is_none() {
                    control.max_rounds = runner.tally.round;
                    runner.advance(control)?;
                    control.max_rounds = last_round;
                    let system = AnySystem {
                        instance: runner.tally.damage.instance(&start),
                        parameters: &parameters,
                        configuration: runner.configuration(),
                    };
                    if tests.pass(runner.tally.round, system) {
                        break;
                    }
                }
                Ok(())
            };
            self.leg(control, round_by_round, |_| false)?;
            self.has_reached = tests.has_reached && !self.has_overshot;
        }
        Ok(())
    }

    /// Makes the run's own test, if a round has ended since it was last made.
    pub(super) fn make_stop_test(&mut self) {
        let round = self.runner.tally.round;
        if std::mem::replace(&mut self.tested_round, round) < round {
            self.has_reached = self.passes_stop_test();
        }
    }

    /// A sequential scheduler cannot go back, but it can come to this moment again from the start.
    /// False if that is cancelled.
    pub(super) fn restore_scheduler(&mut self) -> Result<bool> {
        if self.has_overshot
            && self.header.scheduler != Scheduler::Threads
            && !self.runner.is_steered
        {
            let mut again = match self.rerun.take() {
                Some(begun) => begun,
                None => self
                    .header
                    .first_runner(self.algorithm.rule, &self.instance, None)?,
            };
            let tally = &self.runner.tally;
            loop {
                let fault = tally.damage.reports.get(again.tally.damage.reports.len());
                let activations = fault.map_or(tally.activations, |fault| fault.activation);
                again.advance(&mut Control {
                    max_activations: activations,
                    ..self.control()
                })?;
                if again.tally.activations < activations {
                    self.rerun = Some(again);
                    return Ok(false);
                }
                let Some(fault) = fault else { break };
                again.strike(fault.clone(), &self.instance, None)?;
            }
            self.runner = again;
        }
        (self.has_overshot, self.rerun) = (false, None);
        Ok(true)
    }
}
