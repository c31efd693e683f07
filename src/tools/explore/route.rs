//! One run from the real start. A state of the graph may be turned or renumbered, and this is not.

use std::fmt;
use std::ops::ControlFlow::{Break, Continue};
use std::path::Path;
use std::time::Duration;

use serde::{Serialize, Serializer};

use super::Flaw;
use super::case::Case;
use super::stepper::{Breach, Cause, Stepper, Transition};
use crate::base::error::Result;
use crate::base::flaw::FlawReport;
use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::ParticleId;
use crate::model::description::{AnyAlgorithm, AnySystem, Check, NotesKind};
use crate::model::fault::FaultReport;
use crate::run::{Account, StepLister, Verdict};
use crate::runtime::{Ending, Machine, Moment, Observer, Recorder};
use crate::trace::{Footer, Header, TraceWriter};

/// A shortest run that shows a flaw. It displays as the flaw, and then what each step did.
#[derive(Serialize)]
pub struct Counterexample {
    /// What kind of thing is wrong.
    #[serde(rename = "kind")]
    pub flaw: Flaw,
    /// What is wrong, in words.
    pub message: String,
    /// The particle that showed it, if there is one.
    pub particle: Option<usize>,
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
    algorithm: AnyAlgorithm,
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
        let mut machine =
            (self.header).first_machine(&self.algorithm, self.instance.clone(), false)?;
        let mut writer = TraceWriter::create(path.as_ref(), &self.header, &self.instance)?;
        machine.recorder = Some(Recorder::new(machine.chooser()));
        play(&mut machine, &self.activations, &self.events, &mut ())?;
        if let Some(recorder) = &mut machine.recorder {
            recorder.close_chunk();
            (recorder.take().iter()).try_for_each(|record| writer.write(record))?;
        }
        let ending = match self.flaw {
            Flaw::Deadlock => Ending::Stable,
            _ => Ending::Broken,
        };
        let flaw = FlawReport::new(self.flaw, &self.message, self.particle);
        writer.finish(&Footer::of(&machine, ending, Some(flaw)))
    }

    /// Works out what each step did.
    pub(super) fn list_steps(&mut self) -> Result<()> {
        let mut machine =
            (self.header).first_machine(&self.algorithm, self.instance.clone(), false)?;
        let (from, list) = (Moment::Activation(0), |step| self.steps.push(step));
        play(
            &mut machine,
            &self.activations,
            &self.events,
            &mut StepLister::new(from, Default::default(), list),
        )?;
        // These know their rounds.
        self.events = machine.tally.damage.reports;
        Ok(())
    }
}

/// Gives a machine the steps of a route. Each fault says how many activations come before it.
fn play(
    machine: &mut Machine,
    order: &[ParticleId],
    faults: &[FaultReport],
    observer: &mut impl Observer,
) -> Result<()> {
    for fault in faults.iter().map(Some).chain([None]) {
        let until = fault.map_or(order.len(), |fault| fault.activation as usize);
        for &particle in &order[machine.tally.activations as usize..until] {
            let round = machine.tally.round;
            let effect = machine.impose(particle, 0, None, observer.care())?;
            machine.show(effect, round, 0, observer)?;
        }
        if let Some(fault) = fault {
            machine.strike(fault.clone(), |_, _| Ok(false), observer)?;
        }
    }
    Ok(())
}

pub(super) struct Route<'a> {
    case: Case<'a>,
    activations: Vec<ParticleId>,
    faults: Vec<FaultReport>,
    draws: Vec<Vec<u64>>,
    pub state: Vec<u32>,
    /// The invariants whose notes a state leaves out. Here they follow the run, as under `--verify`.
    opaque: Vec<Box<dyn Check>>,
    /// What one of those has found. The route then goes no further.
    pub breach: Option<FlawReport>,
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

    /// Takes the first step that is wanted, and returns its breach. One that panics is not kept.
    pub(super) fn extend(
        &mut self,
        stepper: &mut Stepper,
        mut is_wanted: impl FnMut(&Transition) -> bool,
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
        let ends_here =
            |breach: &Breach| breach.flaw.kind != Flaw::Oversleeping && !breach.is_guess;
        if self.opaque.is_empty() || breach.as_ref().is_some_and(ends_here) {
            return Ok(breach);
        }
        stepper.load(&self.state);
        let after = stepper.system();
        if !is_fault {
            let mut checks = self.opaque.iter_mut();
            let broken = checks.find_map(|check| check.check(after, &touched).err());
            let actor = touched.first().map(|&(id, ..)| id);
            self.breach = broken.map(|message| FlawReport::new(Flaw::Invariant, message, actor));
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
            Some(breach) if !breach.is_guess => Some(self.ending_in(breach.flaw)),
            _ => self.breach.take().map(|breach| self.ending_in(breach)),
        })
    }

    pub(super) fn ending_in(self, flaw: FlawReport) -> Box<Counterexample> {
        let flaw = self.breach.unwrap_or(flaw);
        Box::new(Counterexample {
            flaw: flaw.kind,
            message: flaw.message,
            particle: flaw.particle,
            activations: self.activations,
            events: self.faults,
            instance: self.case.instance.clone(),
            steps: Vec::new(),
            header: self.case.header(self.draws),
            algorithm: self.case.setting.algorithm.clone(),
        })
    }

    /// What a run with these activations, faults and coins would report.
    pub(super) fn into_verdict(self) -> Result<Verdict> {
        let (algorithm, instance) = (self.case.setting.algorithm, self.case.instance.clone());
        let mut machine =
            (self.case.header(self.draws)).first_machine(algorithm, instance, false)?;
        play(&mut machine, &self.activations, &self.faults, &mut ())?;
        Verdict::of(&machine, machine.ending_at_limit()?, false, Duration::ZERO)
    }

    fn take(&mut self, step: &Transition) {
        let panics = (step.breach.as_ref()).is_some_and(|breach| breach.flaw.kind == Flaw::Panic);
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
