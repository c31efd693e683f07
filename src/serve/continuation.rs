//! A run that goes on from a moment of an earlier one, after the damage that the user has done.

use std::io::BufReader;
use std::path::Path;

use serde::Deserialize;

use super::limits;
use super::plan::nodes;
use crate::base::error::{Error, Result};
use crate::base::input;
use crate::base::wording::Thousands;
use crate::instance::Instance;
use crate::instance::limits::check_coordinates;
use crate::model::description::AnyAlgorithm;
use crate::model::fault::{FaultKind, FaultReport};
use crate::run::{Options, Simulation, Verdict};
use crate::runtime::Moment;
use crate::trace::{Entry, Recording};

/// `page/damage.js` declares the same shape.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct Continuation {
    /// The moment, as the activations and the faults before it. So it can lie just before a fault.
    activations: u64,
    faults: usize,
    damage: Vec<DrawnFault>,
    /// Whether the earlier run's planned events that are still to come should happen.
    keeps_events: bool,
}

#[derive(Deserialize)]
struct DrawnFault {
    kind: FaultKind,
    nodes: Vec<[i32; 2]>,
}

/// Its errors do not name the file, which is seldom one that the user knows.
pub(super) fn open_recording(trace: &Path) -> Result<Recording<'static>> {
    Recording::read(BufReader::new(input::open(trace)?))
}

impl Continuation {
    /// `earlier` is the result of the run that it goes on from.
    pub(super) fn check(&self, earlier: &Verdict) -> Result<()> {
        let mut struck = self.damage.iter().flat_map(|fault| nodes(&fault.nodes));
        struck.try_for_each(check_coordinates)?;
        let is_in_order = |(past, to_come): (&[_], &[_])| {
            let activation = |fault: &FaultReport| fault.activation;
            let earliest = past.last().map_or(0, activation);
            let latest = to_come.first().map_or(earlier.activations, activation);
            (earliest..=latest).contains(&self.activations)
        };
        if !(earlier.events.split_at_checked(self.faults)).is_some_and(is_in_order) {
            return Err(self.no_such_moment());
        }
        if self.activations >= limits::ACTIVATIONS {
            return Err(Error::input(format_args!(
                "the editor stops a run after {} activations, so it cannot go on from here; `run --from` can",
                Thousands(limits::ACTIVATIONS)
            )));
        }
        if self.damage.len() > limits::FAULTS_AT_ONCE {
            return Err(Error::input(format_args!(
                "{} faults are more than the {} that the editor takes at once",
                self.damage.len(),
                limits::FAULTS_AT_ONCE
            )));
        }
        Ok(())
    }

    /// Repeats the earlier run up to the moment, and does the damage.
    pub(super) fn resume(
        &self,
        algorithm: &AnyAlgorithm,
        (trace, earlier): (&Path, &Verdict),
        options: &Options,
    ) -> Result<Simulation<'static>> {
        let source = self.recording_so_far(trace, earlier)?;
        let moment =
            match (self.activations, self.faults) == (earlier.activations, earlier.events.len()) {
                true if earlier.flaw.is_none() => Moment::END,
                _ => Moment::Activation(self.activations),
            };
        let mut simulation = Simulation::resume_from(algorithm, source, moment, options)?;
        options.progress.stop_if_cancelled()?;
        // The user's own file may have changed since it was filmed.
        if (simulation.activations(), simulation.faults().len()) != (self.activations, self.faults)
        {
            return Err(self.no_such_moment());
        }
        for fault in &self.damage {
            options.progress.stop_if_cancelled()?;
            simulation.fault(fault.kind, nodes(&fault.nodes))?;
            let system = simulation.system();
            match fault.kind {
                FaultKind::Add => limits::check_size(0, system.particles().count())?,
                FaultKind::Grow => limits::check_size(system.instance().object().len(), 0)?,
                _ => {}
            }
        }
        Ok(simulation)
    }

    /// It breaks off at the first fault after the moment.
    fn recording_so_far(&self, trace: &Path, earlier: &Verdict) -> Result<Recording<'static>> {
        let mut recording = open_recording(trace)?;
        recording.ending = Some(earlier.ending);
        if !self.keeps_events {
            let past = earlier.events[..self.faults].iter();
            let planned = past.filter(|fault| fault.is_planned).count();
            recording.header.events.truncate(planned);
        }
        let (mut next_entry, mut faults_left) = (recording.next_entry, self.faults);
        recording.next_entry = Box::new(move || {
            Ok(match next_entry()? {
                Entry::Fault(_) if faults_left == 0 => Entry::Cut,
                fault @ Entry::Fault(_) => {
                    faults_left -= 1;
                    fault
                }
                other => other,
            })
        });
        Ok(recording)
    }

    fn no_such_moment(&self) -> Error {
        Error::input(format_args!(
            "the run has no moment with {} activations and {} faults before it",
            self.activations, self.faults
        ))
    }
}

/// Runs to the end. The usual limit on rounds counts from now, and again after a planned event.
pub(super) fn finish(algorithm: &AnyAlgorithm, mut simulation: Simulation) -> Result<Verdict> {
    loop {
        let (system, faults) = (simulation.system(), simulation.faults().len());
        let heads = system.particles().map(|particle| particle.head).collect();
        let now = Instance::new(system.instance().object().to_vec(), heads)?;
        let allowance = Options::new(0).round_limit(&algorithm.description, &now);
        let last_round = (simulation.round() - 1).saturating_add(allowance);
        let ending = simulation.run_to(Moment::Round(last_round))?;
        if ending.is_some() || simulation.faults().len() == faults {
            return simulation.stop();
        }
    }
}
