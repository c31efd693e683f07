//! One run from the real start. A state of the graph may be turned or renumbered, and this is not.

use std::fmt;
use std::ops::ControlFlow::{Break, Continue};
use std::path::Path;

use serde::{Serialize, Serializer};

use super::Flaw;
use super::case::Case;
use super::stepper::{Breach, Cause, Step, Stepper};
use crate::description::{AnyAlgorithm, AnySystem, Check, NotesKind};
use crate::error::Result;
use crate::fault::FaultReport;
use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::{ParticleId, Rule};
use crate::run::Verdict;
use crate::trace::{Account, Entry, Header, Playback, Recording, ScriptedRun, list_steps};

/// A shortest run that shows a flaw. It displays as the flaw, and then what each step did.
#[derive(Serialize)]
pub struct Counterexample {
    /// What kind of thing is wrong.
    #[serde(rename = "kind")]
    pub flaw: Flaw,
    /// What is wrong, in words.
    pub message: String,
    /// One that panics is left out, so that the rest can be played.
    pub(crate) activations: Vec<ParticleId>,
    /// The faults that come between them, in order.
    pub events: Vec<FaultReport>,
    /// Where it starts.
    #[serde(serialize_with = "as_nodes")]
    pub instance: Instance,
    pub(crate) steps: Vec<Account>,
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

    /// Works out what each step did. `algorithm` is the one that was explored.
    pub(super) fn list_steps(&mut self, algorithm: &AnyAlgorithm) -> Result<()> {
        let mut entries = Vec::new();
        let ended = self.run().play(|entry| {
            entries.push(entry);
            Ok(())
        })?;
        // These know their rounds.
        self.events = ended.report.log.damage.reports;
        let mut entries = entries.into_iter();
        let recording = Recording {
            header: self.header.clone(),
            instance: self.instance.clone(),
            next_entry: Box::new(move || Ok(entries.next().unwrap_or(Entry::Cut))),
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
            faults: &self.events,
        }
    }
}

pub(super) struct Route<'a> {
    case: Case<'a>,
    activations: Vec<ParticleId>,
    faults: Vec<FaultReport>,
    draws: Vec<Vec<u64>>,
    state: Vec<u32>,
    /// The invariants whose notes a state leaves out. Here they follow the run, as under `--verify`.
    opaque: Vec<Box<dyn Check>>,
    /// What one of those has found. The route then goes no further.
    breach: Option<String>,
}

impl<'a> Route<'a> {
    pub(super) fn new(stepper: &mut Stepper<'a>) -> Self {
        let (case, state) = (stepper.case, stepper.start.clone());
        stepper.load(&state);
        Self {
            case,
            activations: Vec::new(),
            faults: Vec::new(),
            draws: vec![Vec::new(); case.port_offsets.len()],
            state,
            opaque: begin_opaque(case, stepper.system()),
            breach: None,
        }
    }

    pub(super) fn through(
        states: impl Iterator<Item = Vec<u32>>,
        stepper: &mut Stepper<'a>,
    ) -> Result<Self> {
        let mut route = Self::new(stepper);
        for state in states {
            route.extend(stepper, |step| {
                step.breach.is_none() && step.canonical == state
            })?;
        }
        Ok(route)
    }

    pub(super) fn state(&self) -> &[u32] {
        &self.state
    }

    /// Takes the first step that is wanted, and returns its breach. One that panics is not kept.
    pub(super) fn extend(
        &mut self,
        stepper: &mut Stepper,
        mut is_wanted: impl FnMut(&Step) -> bool,
    ) -> Result<Option<Breach>> {
        if self.breach.is_some() {
            return Ok(None);
        }
        stepper.load(&self.state);
        let taken = stepper.for_each_step(|step| {
            if !is_wanted(&step) {
                return Continue(());
            }
            self.take(&step);
            Break((step.is_fault(), step.touched.to_vec(), step.breach))
        });
        let (is_fault, touched, breach) =
            taken.break_value().ok_or_else(|| stepper.unrepeatable())?;
        let ends_here = |breach: &Breach| breach.flaw != Flaw::Oversleeping && !breach.is_guess;
        if self.opaque.is_empty() || breach.as_ref().is_some_and(ends_here) {
            return Ok(breach);
        }
        stepper.load(&self.state);
        let after = stepper.system();
        if !is_fault {
            let mut checks = self.opaque.iter_mut();
            self.breach = checks.find_map(|check| check.check(after, &touched).err());
        } else if self.case.setting.algorithm.description.assumes_no_faults {
            self.opaque.clear();
        } else {
            self.opaque = begin_opaque(self.case, after);
        }
        Ok(breach)
    }

    /// `None` if the breach was a guess, and the real notes do not bear it out.
    pub(super) fn into_flawed_step(
        mut self,
        stepper: &mut Stepper,
    ) -> Result<Option<Box<Counterexample>>> {
        Ok(match self.extend(stepper, |step| step.breach.is_some())? {
            Some(breach) if !breach.is_guess => Some(self.ending_in(breach.flaw, breach.message)),
            _ => self.into_breach().ok(),
        })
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
            events: self.faults,
            instance: self.case.instance.clone(),
            steps: Vec::new(),
            header: self.case.header(self.draws),
            rule: self.case.setting.algorithm.rule,
        })
    }

    /// What a run with these activations, faults and coins would report.
    pub(super) fn into_verdict(self) -> Result<Verdict> {
        let (algorithm, instance) = (self.case.setting.algorithm, self.case.instance);
        let run = ScriptedRun {
            rule: algorithm.rule,
            header: &self.case.header(self.draws),
            instance,
            order: &self.activations,
            faults: &self.faults,
        };
        let ended = run.play(|_| Ok(()))?;
        Ok(Verdict::of_ended(algorithm, instance, ended))
    }

    fn take(&mut self, step: &Step) {
        let panics = (step.breach.as_ref()).is_some_and(|breach| breach.flaw == Flaw::Panic);
        match step.cause {
            Cause::Activation(particle) => {
                self.activations.extend((!panics).then_some(particle));
                self.draws[particle.index()].extend(step.words);
            }
            Cause::Fault(_) if panics => {}
            Cause::Fault(fault) => self.faults.push(FaultReport {
                activation: self.activations.len() as u64,
                ..fault.clone()
            }),
        }
        self.state.copy_from_slice(step.state);
    }
}

fn begin_opaque(case: Case, system: AnySystem) -> Vec<Box<dyn Check>> {
    let invariants = case.setting.algorithm.description.invariants.iter();
    let opaque = invariants.filter(|invariant| invariant.notes == NotesKind::Opaque);
    opaque.map(|invariant| invariant.begin(system)).collect()
}
