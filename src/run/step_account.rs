//! What each activation of a replay did: its movement, and every field that it changed.

use std::fmt;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::{FieldChange, field_changes};
use crate::base::error::Result;
use crate::lattice::Node;
use crate::model::fault::{FaultKind, FaultReport};
use crate::model::{Movement, Particle, Words};
use crate::runtime::{Machine, Moment, Observer, Seen};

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
    /// The particles whose memories it changed, by striking them or by being felt.
    pub touched: Vec<ParticleChange>,
}

#[derive(Debug, Serialize)]
pub(crate) struct ParticleChange {
    pub particle: usize,
    pub before: Position,
    pub after: Position,
    pub fields: Arc<[FieldChange]>,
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
        Self::at(particle.head, particle.tail)
    }

    pub(super) fn at(head: Node, tail: Node) -> Self {
        let [head, tail] = [head, tail].map(|node| [node.x, node.y]);
        Self { head, tail }
    }
}

/// Gives `list` an account of each activation after a moment, and of each fault from that moment on.
pub(crate) struct StepLister<F> {
    from: Moment,
    only: FxHashSet<usize>,
    list: F,
    /// By the memories before and after. Few pairs make up most changes.
    known: FxHashMap<[Words; 2], Arc<[FieldChange]>>,
}

impl<F> StepLister<F> {
    /// If `only` has any particles, a step is listed only if it touches one of them.
    pub(crate) fn new(from: Moment, only: FxHashSet<usize>, list: F) -> Self {
        Self {
            from,
            only,
            list,
            known: FxHashMap::default(),
        }
    }

    fn is_wanted(&self, seen: Seen) -> bool {
        let is_chosen = |id| self.only.contains(id);
        match seen {
            _ if self.only.is_empty() => true,
            Seen::Activation(step, touched) => {
                is_chosen(&step.particle) || touched.iter().any(|(id, ..)| is_chosen(id))
            }
            Seen::Fault(fault, struck) => {
                let changed = struck.changes.iter().map(|(id, ..)| id);
                fault.particles.iter().chain(changed).any(is_chosen)
            }
            Seen::Sleeper(_) | Seen::Handover => false,
        }
    }
}

impl<F: FnMut(Account)> Observer for StepLister<F> {
    fn see(&mut self, machine: &Machine, seen: Seen) -> Result<()> {
        const MOST_KNOWN: usize = 1 << 14;

        if !self.is_wanted(seen) {
            return Ok(());
        } else if self.known.len() > MOST_KNOWN {
            self.known.clear();
        }
        let (algorithm, activation) = (&machine.algorithm, machine.tally.activations);
        let mut change = |particle, was: &Particle<Words>, is: &Particle<Words>| ParticleChange {
            particle,
            before: Position::of(was),
            after: Position::of(is),
            fields: Arc::clone(
                self.known
                    .entry([was.memory, is.memory])
                    .or_insert_with(|| field_changes(algorithm, was.memory, is.memory).into()),
            ),
        };
        let account = match (seen, self.from) {
            (Seen::Activation(..), Moment::Activation(from)) if activation <= from => return Ok(()),
            (Seen::Activation(step, _), Moment::Round(from)) if step.round <= from => return Ok(()),
            (Seen::Activation(step, touched), _) => {
                let idle = (machine.particle(step.particle)).filter(|_| !step.changed);
                let touched = touched
                    .iter()
                    .copied()
                    .chain(idle.map(|it| (step.particle, it, it)));
                Account::Step(StepAccount {
                    activation,
                    round: step.round,
                    particle: step.particle,
                    changed: step.changed,
                    movement: step.movement,
                    partner: step.partner,
                    touched: touched.map(|(id, was, is)| change(id, &was, &is)).collect(),
                })
            }
            (Seen::Fault(fault, struck), from) if from.is_reached(&machine.tally) => {
                let touched = struck.changes.iter().filter_map(|&(id, was, is)| {
                    let was =
                        was.or(is.map(|it| it.with_memory((algorithm.rule.blank_memory)())))?;
                    Some(change(id, &was, &is.filter(|&is| is != was)?))
                });
                Account::Fault(FaultAccount {
                    fault: fault.clone(),
                    touched: touched.collect(),
                })
            }
            _ => return Ok(()),
        };
        (self.list)(account);
        Ok(())
    }
}

/// One entry of a list of steps.
#[derive(Debug, Serialize)]
#[serde(untagged)]
pub(crate) enum Account {
    Step(StepAccount),
    Fault(FaultAccount),
}

impl fmt::Display for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Step(step) => step.fmt(f),
            Self::Fault(fault) => fault.fmt(f),
        }
    }
}

impl Movement {
    pub(crate) fn verb(self) -> Option<&'static str> {
        match self {
            Self::Expand => Some("expands"),
            Self::Contract => Some("contracts"),
            Self::Push => Some("pushes"),
            Self::Pull => Some("pulls"),
            Self::None => None,
        }
    }
}

impl fmt::Display for StepAccount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (number, round, id) = (self.activation, self.round, self.particle);
        write!(f, "activation {number} (round {round}): particle {id} ")?;
        let has_written = self.touched.iter().any(|it| !it.fields.is_empty());
        f.write_str(match self.movement.verb() {
            Some(verb) => verb,
            None if has_written => "writes",
            None if self.changed => "only stays awake",
            None => "does nothing",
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
            FaultKind::Set => "is given a memory",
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
