//! One run from the real start. A state of the graph may be turned or renumbered, and this is not.

use std::fmt;
use std::ops::ControlFlow::{Break, Continue};
use std::path::Path;

use serde::{Serialize, Serializer};

use super::Flaw;
use super::case::Case;
use super::stepper::{Fault, Step, Stepper};
use crate::description::{AnyAlgorithm, Check, NotesKind};
use crate::error::Result;
use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::{Particle, ParticleId, Rule, Words};
use crate::run::Verdict;
use crate::trace::{
    Entry, Header, Playback, Recording, ScriptedRun, StepAccount, StoredChunk, list_steps,
};

/// A shortest run that shows a flaw. It displays as the flaw, and then what each activation did.
#[derive(Serialize)]
pub struct Counterexample {
    /// What kind of thing is wrong.
    #[serde(rename = "kind")]
    pub flaw: Flaw,
    /// What is wrong, in words.
    pub message: String,
    /// One that panics is left out, so that the rest can be played.
    pub(crate) activations: Vec<ParticleId>,
    /// Where it starts.
    #[serde(serialize_with = "as_nodes")]
    pub instance: Instance,
    pub(crate) steps: Vec<StepAccount>,
    #[serde(skip)]
    header: Header,
    #[serde(skip)]
    rule: Rule,
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.flaw, self.message)?;
        self.steps.iter().try_for_each(|step| write!(f, "\n{step}"))
    }
}

impl fmt::Debug for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

fn as_nodes<S: Serializer>(instance: &Instance, serializer: S) -> Result<S::Ok, S::Error> {
    let pairs = |nodes: &[Node]| Vec::from_iter(nodes.iter().map(|node| [node.x, node.y]));
    serializer.collect_map([
        ("object", pairs(instance.object())),
        ("particles", pairs(instance.particles())),
    ])
}

impl Counterexample {
    /// Records it, with its instance, its port offsets and its coins, for [`Replay`](crate::Replay).
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write_trace(&self, path: impl AsRef<Path>) -> Result<()> {
        self.run().write(path.as_ref())
    }

    /// Works out what each activation did. `algorithm` is the one that was explored.
    pub(super) fn list_steps(&mut self, algorithm: &AnyAlgorithm) -> Result<()> {
        let mut chunks = Vec::new();
        self.run().play(|chunk| {
            chunks.push(StoredChunk::of(chunk));
            Ok(())
        })?;
        let mut chunks = chunks.into_iter();
        let recording = Recording {
            header: self.header.clone(),
            instance: self.instance.clone(),
            next_entry: Box::new(move || Ok(chunks.next().map_or(Entry::Cut, Entry::Chunk))),
        };
        self.steps = list_steps(algorithm, Playback::new(recording, self.rule)?)?;
        Ok(())
    }

    fn run(&self) -> ScriptedRun<'_> {
        ScriptedRun {
            rule: self.rule,
            header: &self.header,
            instance: &self.instance,
            order: &self.activations,
        }
    }
}

pub(super) struct Route<'a> {
    case: Case<'a>,
    activations: Vec<ParticleId>,
    draws: Vec<Vec<u64>>,
    state: Vec<u32>,
    particles: Vec<Particle<Words>>,
    /// The invariants whose notes a state leaves out. Here they follow the run, as under `--verify`.
    opaque: Vec<Box<dyn Check>>,
    /// What one of those has found. The route then goes no further.
    breach: Option<String>,
}

impl<'a> Route<'a> {
    pub(super) fn new(stepper: &mut Stepper<'a>) -> Self {
        let (case, state) = (stepper.case, stepper.start.clone());
        stepper.load(&state);
        let invariants = case.setting.algorithm.description.invariants.iter();
        let opaque = invariants.filter(|invariant| invariant.notes == NotesKind::Opaque);
        Self {
            case,
            activations: Vec::new(),
            draws: vec![Vec::new(); case.port_offsets.len()],
            state,
            particles: stepper.system().particles().collect(),
            opaque: opaque.map(|it| it.begin(stepper.system())).collect(),
            breach: None,
        }
    }

    pub(super) fn through<'s>(
        states: impl Iterator<Item = &'s [u32]>,
        stepper: &mut Stepper<'a>,
    ) -> Result<Self> {
        let mut route = Self::new(stepper);
        for state in states {
            route.extend(stepper, |step| {
                step.fault.is_none() && step.canonical == state
            })?;
        }
        Ok(route)
    }

    pub(super) fn state(&self) -> &[u32] {
        &self.state
    }

    /// Takes the first step that is wanted, and returns its fault.
    pub(super) fn extend(
        &mut self,
        stepper: &mut Stepper,
        mut is_wanted: impl FnMut(&Step) -> bool,
    ) -> Result<Option<Fault>> {
        if self.breach.is_some() {
            return Ok(None);
        }
        stepper.load(&self.state);
        let taken = stepper.for_each_step(|step| {
            if !is_wanted(&step) {
                return Continue(());
            }
            self.take(&step);
            Break(step.fault)
        });
        taken.break_value().ok_or_else(|| stepper.unrepeatable())
    }

    /// `None` if the fault was a guess, and the real notes do not bear it out.
    pub(super) fn into_faulty_step(
        mut self,
        stepper: &mut Stepper,
    ) -> Result<Option<Box<Counterexample>>> {
        match self.extend(stepper, |step| step.fault.is_some())? {
            Some(fault) if !fault.is_guess => {
                if fault.flaw == Flaw::Panic {
                    self.activations.pop();
                }
                Ok(Some(self.ending_in(fault.flaw, fault.message)))
            }
            _ => Ok(self.into_breach().ok()),
        }
    }

    /// The counterexample, if an opaque invariant has broken on the way, or else the route again.
    pub(super) fn into_breach(mut self) -> Result<Box<Counterexample>, Box<Self>> {
        match self.breach.take() {
            Some(message) => Ok(self.ending_in(Flaw::Invariant, message)),
            None => Err(Box::new(self)),
        }
    }

    pub(super) fn ending_in(self, flaw: Flaw, message: String) -> Box<Counterexample> {
        let (flaw, message) = self
            .breach
            .map_or((flaw, message), |breach| (Flaw::Invariant, breach));
        Box::new(Counterexample {
            flaw,
            message,
            activations: self.activations,
            instance: self.case.instance.clone(),
            steps: Vec::new(),
            header: self.case.header(self.draws),
            rule: self.case.setting.algorithm.rule,
        })
    }

    /// What a run with these activations and coins would report.
    pub(super) fn into_verdict(self) -> Result<Verdict> {
        let (algorithm, instance) = (self.case.setting.algorithm, self.case.instance);
        let run = ScriptedRun {
            rule: algorithm.rule,
            header: &self.case.header(self.draws),
            instance,
            order: &self.activations,
        };
        let ended = run.play(|_| Ok(()))?;
        Ok(Verdict::of_ended(algorithm, instance, ended))
    }

    fn take(&mut self, step: &Step) {
        self.activations.push(step.particle);
        self.draws[step.particle.index()].extend(step.words);
        self.state.copy_from_slice(step.state);
        for &(id, _, now) in step.touched {
            self.particles[id] = now;
        }
        let is_certain_breach = |fault: &Fault| fault.flaw == Flaw::Invariant && !fault.is_guess;
        if !step.touched.is_empty() && !step.fault.as_ref().is_some_and(is_certain_breach) {
            let after = self.case.system(&self.particles);
            let mut checks = self.opaque.iter_mut();
            self.breach = checks.find_map(|check| check.check(after, step.touched).err());
        }
    }
}
