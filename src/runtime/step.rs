//! What a step did, and who gets to see it.

use std::ops::ControlFlow::{self, Continue};

use super::{Action, Chooser, Machine, Struck};
use crate::base::error::Result;
use crate::model::description::Touched;
use crate::model::fault::FaultReport;
use crate::model::{Movement, ParticleId, Snapshot};

/// One activation of a [`Replay`](crate::Replay) or a [`Simulation`](crate::Simulation).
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

/// A step that the machine has just made. Any kind can have ended a round.
#[derive(Clone, Copy)]
pub(crate) enum Seen<'a> {
    /// With the particles that it has touched, the activated one first, or none if it changed nothing.
    Activation(&'a Step, &'a [Touched]),
    /// The caller's turn for a particle that is asleep.
    Sleeper(&'a Step),
    Fault(&'a FaultReport, &'a Struck),
    /// Another source has taken over.
    Handover,
}

/// A step that a trace is about to give.
#[derive(Clone, Copy)]
pub(crate) enum Upcoming<'a> {
    /// An activation, or the caller's turn for a sleeper.
    Turn(ParticleId),
    /// It has no moment and no particles yet.
    Fault(&'a FaultReport),
    Handover(Chooser),
}

/// What an observer needs the machine to do in each activation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Care {
    /// A scheduler shows it nothing, and a trace no touched particles.
    None,
    Touches,
    /// Also to ask the rule twice, where no recording says what it should answer.
    Doubt,
}

/// Sees a machine's steps, on the thread that makes them. An error ends the run.
pub(crate) trait Observer {
    fn care(&self) -> Care {
        Care::Touches
    }

    /// Only a trace knows what is coming. It pauses before a step at which this breaks.
    fn foresee(&mut self, _: &Machine, _: Upcoming) -> Result<ControlFlow<()>> {
        Ok(Continue(()))
    }

    fn see(&mut self, _: &Machine, _: Seen) -> Result<()> {
        Ok(())
    }
}

impl Observer for () {
    fn care(&self) -> Care {
        Care::None
    }
}

/// The first sees each step before the second.
impl<A: Observer + ?Sized, B: Observer + ?Sized> Observer for (&mut A, &mut B) {
    fn care(&self) -> Care {
        self.0.care().max(self.1.care())
    }

    #[inline]
    fn foresee(&mut self, machine: &Machine, upcoming: Upcoming) -> Result<ControlFlow<()>> {
        match self.0.foresee(machine, upcoming)? {
            Continue(()) => self.1.foresee(machine, upcoming),
            pause => Ok(pause),
        }
    }

    #[inline(always)]
    fn see(&mut self, machine: &Machine, seen: Seen) -> Result<()> {
        (self.0.see(machine, seen)).and_then(|()| self.1.see(machine, seen))
    }
}

impl Step {
    /// The activation that has just been made with this snapshot.
    #[inline]
    pub(crate) fn of(snapshot: &Snapshot, action: Action, round: u64, worker: usize) -> Self {
        let partner = snapshot.partner_slot();
        Self {
            particle: snapshot.me.occupant.particle().index(),
            round,
            worker,
            changed: action != Action::Nothing,
            movement: action.movement(),
            partner: partner.map(|slot| snapshot.around[slot].occupant.particle().index()),
        }
    }

    pub(crate) fn of_sleeper(particle: usize, round: u64) -> Self {
        Self {
            particle,
            round,
            worker: 0,
            changed: false,
            movement: Movement::None,
            partner: None,
        }
    }
}
