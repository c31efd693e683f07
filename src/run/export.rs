//! Lists a trace's activations, and on request those of the sleeping particles too.

use std::collections::VecDeque;
use std::ops::ControlFlow::{self, Continue};

use super::Playback;
use crate::base::error::{Error, Result};
use crate::model::{ParticleId, Snapshot};
use crate::runtime::sequential::RoundOrder;
use crate::runtime::{Care, Chooser, Machine, Moment, Observer, Seen, Step, Upcoming};

/// Shows `visit` each activation and fault, until it breaks or the trace ends.
///
/// With `everyone`, the paper's definition of a round gives the rounds shown. Where the scheduler
/// orders each round, sleepers run at their places in it. Under the others they run at its start.
pub(crate) fn export(
    playback: &mut Playback,
    everyone: bool,
    visit: impl FnMut(&Machine, Seen) -> ControlFlow<()>,
) -> Result<()> {
    let mut lister = Lister {
        visit,
        flow: Continue(()),
        everyone,
        round: 0,
        waiting: VecDeque::new(),
        latest: None,
        last_turns: vec![0; playback.header.particles],
        snapshot: Snapshot::default(),
    };
    playback.play(Moment::END, &mut lister)
}

struct Lister<F> {
    visit: F,
    flow: ControlFlow<()>,
    everyone: bool,
    /// The round whose sleepers are being shown, who is still to come in it, and who came last.
    round: u64,
    waiting: VecDeque<ParticleId>,
    latest: Option<ParticleId>,
    /// For each particle, the round in which it was last shown.
    last_turns: Vec<u64>,
    snapshot: Snapshot,
}

impl<F: FnMut(&Machine, Seen) -> ControlFlow<()>> Lister<F> {
    /// Lines up those whose turns this chooser would leave out, and who have had none in this round.
    fn line_up(&mut self, chooser: Chooser, machine: &Machine) {
        self.waiting = match RoundOrder::of(chooser, machine.seed()) {
            Some(order) => order.everyone(self.round, self.last_turns.len()).into(),
            None if chooser == Chooser::Caller => VecDeque::new(),
            None => machine.ids().filter(|&id| !machine.is_awake(id)).collect(),
        };
        self.waiting
            .retain(|id| self.last_turns[id.index()] < self.round || Some(*id) == self.latest);
        if let Some(place) = self.waiting.iter().position(|&id| Some(id) == self.latest) {
            self.waiting.drain(..=place);
        }
    }

    /// Shows the sleepers up to the recorded particle, or else all that are left.
    fn show_sleepers(&mut self, recorded: Option<ParticleId>, machine: &Machine) -> Result<()> {
        while let Some(&next) = self.waiting.front() {
            // In a steered run, someone else may act while a particle that is awake has its turn next.
            if recorded.is_some_and(|recorded| next != recorded && machine.is_awake(next)) {
                break;
            }
            self.latest = self.waiting.pop_front();
            if Some(next) == recorded {
                break;
            } else if machine.is_present(next) && !machine.is_awake(next) {
                self.show(
                    machine,
                    Seen::Sleeper(&Step::of_sleeper(next.index(), self.round)),
                )?;
            }
        }
        Ok(())
    }

    fn show(&mut self, machine: &Machine, seen: Seen) -> Result<()> {
        if let Seen::Activation(step, _) | Seen::Sleeper(step) = seen {
            self.last_turns[step.particle] = step.round;
        }
        if let Seen::Sleeper(&Step {
            particle, round, ..
        }) = seen
            && machine.would_change(ParticleId(particle as u32), &mut self.snapshot)
        {
            let error = Error::execution(format_args!(
                "after activation {} (round {round}), particle {particle} is skipped as asleep but would change something",
                machine.tally.activations
            ));
            return Err(machine.date(error.by(Some(particle))));
        }
        if self.flow.is_continue() {
            self.flow = (self.visit)(machine, seen);
        }
        Ok(())
    }
}

impl<F: FnMut(&Machine, Seen) -> ControlFlow<()>> Observer for Lister<F> {
    fn care(&self) -> Care {
        Care::None
    }

    fn foresee(&mut self, machine: &Machine, upcoming: Upcoming) -> Result<ControlFlow<()>> {
        let has_begun = self.round == machine.tally.round;
        match upcoming {
            Upcoming::Turn(recorded) if self.everyone => {
                if !has_begun {
                    (self.round, self.latest) = (machine.tally.round, None);
                    self.line_up(machine.chooser(), machine);
                }
                if machine.chooser() != Chooser::Caller {
                    self.show_sleepers(Some(recorded), machine)?;
                }
            }
            Upcoming::Handover(chooser @ Chooser::Scheduler(_)) if has_begun => {
                self.latest = None;
                self.line_up(chooser, machine);
            }
            // The sleepers of a round that is over come before the fault.
            Upcoming::Fault(fault) if fault.ends_round => self.show_sleepers(None, machine)?,
            _ => {}
        }
        Ok(self.flow)
    }

    fn see(&mut self, machine: &Machine, seen: Seen) -> Result<()> {
        self.last_turns.resize(machine.tally.finished_in.len(), 0);
        if self.everyone || !matches!(seen, Seen::Sleeper(_)) {
            self.show(machine, seen)?;
        }
        if self.round < machine.tally.round {
            self.show_sleepers(None, machine)?;
        } else if matches!(seen, Seen::Fault(..)) && machine.is_in_ordered_round() {
            // Added particles have their places in what is left of the round.
            self.line_up(machine.chooser(), machine);
        }
        Ok(())
    }
}
