//! From a path in the graph to activations of numbered particles, and from those to a trace.

use std::ops::ControlFlow::{Break, Continue};
use std::path::Path;

use serde::Serialize;

use super::stepper::{Step, Stepper};
use super::{Flaw, Question};
use crate::error::{Error, Result};
use crate::model::ParticleId;
use crate::model::random::Script;
use crate::runtime::Scheduler;
use crate::trace::{Header, write_scripted};

#[derive(Serialize)]
pub(crate) struct Counterexample {
    #[serde(rename = "kind")]
    pub flaw: Flaw,
    pub message: String,
    /// Each changes something. One that panics is left out, so that the rest can be played.
    pub activations: Vec<ParticleId>,
    #[serde(skip)]
    script: Script,
}

/// A run from the real start. A state of the graph may be turned or renumbered, and this is not.
pub(super) struct Route {
    activations: Vec<ParticleId>,
    script: Script,
    state: Vec<u32>,
}

impl Route {
    pub(super) fn through<'a>(
        states: impl Iterator<Item = &'a [u32]>,
        stepper: &mut Stepper,
    ) -> Result<Self> {
        let mut route = Self {
            activations: Vec::new(),
            script: Script {
                port_offsets: stepper.port_offsets.clone(),
                draws: vec![Vec::new(); stepper.start.len()],
            },
            state: stepper.start.clone(),
        };
        for state in states {
            route.extend(stepper, |step| {
                step.fault.is_none() && step.canonical == state
            })?;
        }
        Ok(route)
    }

    pub(super) fn into_faulty_step(mut self, stepper: &mut Stepper) -> Result<Counterexample> {
        let fault = self.extend(stepper, |step| step.fault.is_some())?;
        let (flaw, message) = fault.expect("only a faulty step is wanted");
        if flaw == Flaw::Panic {
            self.activations.pop();
        }
        Ok(self.ending_in(flaw, message))
    }

    pub(super) fn ending_in(self, flaw: Flaw, message: String) -> Counterexample {
        Counterexample {
            flaw,
            message,
            activations: self.activations,
            script: self.script,
        }
    }

    /// Takes the first step that is wanted, and returns its fault.
    fn extend(
        &mut self,
        stepper: &mut Stepper,
        is_wanted: impl Fn(&Step) -> bool,
    ) -> Result<Option<(Flaw, String)>> {
        stepper.load(&self.state);
        let taken = stepper.for_each_step(|step| {
            if !is_wanted(&step) {
                return Continue(());
            }
            self.activations.push(step.particle);
            self.script.draws[step.particle.index()].extend(step.words);
            self.state.copy_from_slice(step.state);
            Break(step.fault)
        });
        taken.break_value().ok_or_else(|| {
            Error::execution(
                "a violation was found, but does not repeat: the rule is not a function of its view, \
                 or the description is not symmetric as it says",
            )
        })
    }
}

impl Counterexample {
    pub(crate) fn write_trace(&self, question: &Question, path: &Path) -> Result<()> {
        let Question {
            algorithm,
            instance,
            seed,
            ..
        } = *question;
        let header = Header {
            script: Some(self.script.clone()),
            ..Header::new(
                &algorithm.rule,
                &question.parameters,
                instance,
                seed,
                Scheduler::Explored,
                1,
            )
        };
        write_scripted(path, algorithm.rule, &header, instance, &self.activations)
    }
}
