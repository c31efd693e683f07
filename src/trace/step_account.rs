//! What each activation of a replay did: its movement, and every field that it changed.

use std::fmt;

use serde::Serialize;

use super::{FieldChange, Moment, Playback, Step, field_changes};
use crate::description::AnyAlgorithm;
use crate::error::Result;
use crate::fault::{FaultKind, FaultReport};
use crate::model::{Movement, Particle, Words};

/// One activation in full. The viewer's `panels.js` words it as `Display` does.
#[derive(Debug, Serialize)]
pub(crate) struct StepAccount {
    /// From 1.
    pub activation: u64,
    pub round: u64,
    pub particle: usize,
    /// Whether it wrote a memory, drew at random or moved.
    pub changed: bool,
    #[serde(rename = "move")]
    pub movement: Movement,
    pub partner: Option<usize>,
    /// The activated particle, its partner, and then the others that it wrote to.
    pub touched: Vec<ParticleChange>,
}

/// One fault in full.
#[derive(Debug, Serialize)]
pub(crate) struct FaultAccount {
    #[serde(flatten)]
    pub fault: FaultReport,
    /// The particles whose memories it changed, by a crash or by being felt.
    pub touched: Vec<ParticleChange>,
}

#[derive(Debug, Serialize)]
pub(crate) struct ParticleChange {
    pub particle: usize,
    pub before: Position,
    pub after: Position,
    pub fields: Vec<FieldChange>,
}

/// Where a particle is, as `[x, y]`. A contracted one has its tail at its head.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Position {
    /// The node that it last expanded into, or its only node.
    pub head: [i32; 2],
    /// Its other node.
    pub tail: [i32; 2],
}

impl Position {
    pub(crate) fn of(particle: &Particle<Words>) -> Self {
        let [head, tail] = [particle.head, particle.tail].map(|node| [node.x, node.y]);
        Self { head, tail }
    }
}

/// Follows a replay, and gives an account of each activation after some moment.
pub(crate) struct StepLister<'a> {
    algorithm: &'a AnyAlgorithm,
    from: Moment,
    has_begun: bool,
    /// Every particle as it was before the next step.
    particles: Vec<Particle<Words>>,
}

impl<'a> StepLister<'a> {
    /// It must be shown every step and fault that `playback` plays from now on, which is its start.
    pub(crate) fn new(algorithm: &'a AnyAlgorithm, playback: &Playback, from: Moment) -> Self {
        Self {
            algorithm,
            from,
            has_begun: from.is_reached(playback),
            particles: playback.system().particles().collect(),
        }
    }

    /// Takes in the step that `playback` has just played. `None` if it is too early to be listed.
    pub(crate) fn account_of(&mut self, playback: &Playback, step: &Step) -> Option<StepAccount> {
        let mut touched = Vec::new();
        for (particle, now) in playback.touched() {
            let was = std::mem::replace(&mut self.particles[particle], now);
            if self.has_begun {
                touched.push(self.change(particle, &was, &now));
            }
        }
        let is_listed = self.has_begun;
        self.has_begun |= self.from.is_reached(playback);
        is_listed.then(|| StepAccount {
            activation: playback.activations(),
            round: step.round,
            particle: step.particle,
            changed: step.changed,
            movement: step.movement,
            partner: step.partner,
            touched,
        })
    }

    /// Takes in the fault that `playback` has just played. One at the moment after which the list
    /// begins is listed.
    pub(crate) fn account_of_fault(
        &mut self,
        playback: &Playback,
        fault: &FaultReport,
    ) -> Option<FaultAccount> {
        let mut touched = Vec::new();
        for (particle, now) in playback.system().numbered() {
            if particle == self.particles.len() {
                self.particles
                    .push(now.with_memory((self.algorithm.rule.blank_memory)()));
            }
            let was = std::mem::replace(&mut self.particles[particle], now);
            if was != now {
                touched.push(self.change(particle, &was, &now));
            }
        }
        self.has_begun |= self.from.is_reached(playback);
        self.has_begun.then(|| FaultAccount {
            fault: fault.clone(),
            touched,
        })
    }

    fn change(
        &self,
        particle: usize,
        was: &Particle<Words>,
        now: &Particle<Words>,
    ) -> ParticleChange {
        ParticleChange {
            particle,
            before: Position::of(was),
            after: Position::of(now),
            fields: field_changes(self.algorithm, was.memory, now.memory),
        }
    }
}

/// One entry of a list of steps.
#[derive(Debug, Serialize)]
#[serde(untagged)]
pub(crate) enum Account {
    Step(StepAccount),
    Fault(FaultAccount),
}

/// Plays the rest of a replay that is short enough to be listed at once.
pub(crate) fn list_steps(algorithm: &AnyAlgorithm, mut playback: Playback) -> Result<Vec<Account>> {
    let mut lister = StepLister::new(algorithm, &playback, Moment::Activation(0));
    let mut accounts = Vec::new();
    loop {
        if let Some(fault) = playback.fault()?.cloned() {
            accounts.extend(
                lister
                    .account_of_fault(&playback, &fault)
                    .map(Account::Fault),
            );
        } else if let Some(step) = playback.step()? {
            accounts.extend(lister.account_of(&playback, &step).map(Account::Step));
        } else {
            return Ok(accounts);
        }
    }
}

impl fmt::Display for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Step(step) => step.fmt(f),
            Self::Fault(fault) => fault.fmt(f),
        }
    }
}

impl fmt::Display for StepAccount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            activation,
            round,
            particle,
            ..
        } = self;
        write!(
            f,
            "activation {activation} (round {round}): particle {particle} "
        )?;
        let has_written = self.touched.iter().any(|it| !it.fields.is_empty());
        f.write_str(match self.movement {
            Movement::Expand => "expands",
            Movement::Contract => "contracts",
            Movement::Push => "pushes",
            Movement::Pull => "pulls",
            Movement::None if has_written => "writes",
            Movement::None if self.changed => "only stays awake",
            Movement::None => "does nothing",
        })?;
        if let Some(partner) = self.partner {
            write!(f, " particle {partner}")?;
        }
        self.touched.iter().try_for_each(|change| change.fmt(f))
    }
}

impl fmt::Display for FaultAccount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "fault, {}", self.fault)?;
        let verb = match self.fault.kind {
            FaultKind::Crash => "crashes",
            FaultKind::Add => "is added",
            _ => "is removed",
        };
        for particle in &self.fault.particles {
            write!(f, "\n  particle {particle} {verb}")?;
        }
        self.touched.iter().try_for_each(|change| change.fmt(f))
    }
}

impl fmt::Display for ParticleChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n  particle {} at {}", self.particle, self.before)?;
        if self.after != self.before {
            write!(f, " -> {}", self.after)?;
        }
        self.fields
            .iter()
            .try_for_each(|field| write!(f, "\n    {field}"))
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([x, y], [tail_x, tail_y]) = (self.head, self.tail);
        match self.head == self.tail {
            true => write!(f, "({x}, {y})"),
            false => write!(f, "head ({x}, {y}) tail ({tail_x}, {tail_y})"),
        }
    }
}
