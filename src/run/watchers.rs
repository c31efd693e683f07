//! The observers behind `--verify` and `--metrics`. None of them can steer the run.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Metrics;
use super::model_checks::ModelChecks;
use crate::base::error::{Error, Result};
use crate::base::flaw::Flaw;
use crate::model::description::{Check, Touched};
use crate::runtime::{Care, Machine, Observer, Seen, Step};

#[derive(Default)]
pub(crate) struct Watchers {
    checks: Option<Checks>,
    pub metrics: Option<Metrics>,
    /// Whether to make sure that the rule's actions follow from its view.
    pub doubts_rule: bool,
}

impl Watchers {
    /// The machine is at its start.
    pub(crate) fn new(machine: &mut Machine, invariants: bool, metrics: bool) -> Result<Self> {
        if invariants && let Some((particle, loss)) = machine.check_packing() {
            let error = Error::execution(loss).showing(Flaw::Invariant, Some(particle.index()));
            return Err(machine.date(error).at(format_args!(
                "an invariant is broken at the start, by {particle}"
            )));
        }
        Ok(Self {
            checks: invariants.then(|| Checks::begin(machine)).transpose()?,
            metrics: metrics.then(|| Metrics::new(machine)),
            doubts_rule: false,
        })
    }

    /// As if the run ended here.
    pub(crate) fn metrics(&self, machine: &Machine) -> Option<Metrics> {
        Some(self.metrics.as_ref()?.rows_from(0, machine))
    }
}

impl Observer for Watchers {
    fn care(&self) -> Care {
        match self.checks.is_some() || self.metrics.is_some() {
            _ if self.doubts_rule => Care::Doubt,
            true => Care::Touches,
            false => Care::None,
        }
    }

    #[inline(always)]
    fn see(&mut self, machine: &Machine, seen: Seen) -> Result<()> {
        match (&mut self.checks, seen) {
            (Some(checks), Seen::Activation(step, touched)) => {
                checks.check(machine, step, touched)?
            }
            (Some(checks), Seen::Fault(fault, _)) if fault.took_effect() => {
                *checks = Checks::begin(machine)?
            }
            _ => {}
        }
        if let Some(metrics) = &mut self.metrics {
            metrics.count(machine, seen);
        }
        Ok(())
    }
}

/// The model's invariants, and the algorithm's own.
struct Checks(ModelChecks, Vec<Box<dyn Check>>);

impl Checks {
    /// A fault is no activation, so nothing is checked there, and the notes start again.
    fn begin(machine: &Machine) -> Result<Self> {
        let (description, system) = (&machine.algorithm.description, machine.system());
        let fault = machine.tally.damage.latest();
        let is_claimed = !description.assumes_no_faults || fault.is_none();
        let model = ModelChecks::new(
            system,
            is_claimed && !description.may_disconnect,
            machine.bereft(),
        );
        let own = description.invariants.iter().filter(|_| is_claimed);
        let own = catch_unwind(AssertUnwindSafe(|| {
            own.map(|it| it.begin(system)).collect()
        }));
        own.map(|own| Self(model, own)).map_err(|payload| {
            let when = fault.map_or("the start".into(), |it| {
                format!("the fault after activation {}", it.activation)
            });
            let error = Error::panicked(
                format_args!("making an invariant's notes panics at {when}"),
                &*payload,
            );
            machine.date(error.showing(Flaw::Invariant, None))
        })
    }

    #[inline]
    fn check(&mut self, machine: &Machine, step: &Step, touched: &[Touched]) -> Result<()> {
        let Self(model, own) = self;
        // What packing cuts off may be all that the activation changed.
        let held = match machine.packing_loss() {
            Some(loss) => Err(loss.into()),
            None if !step.changed => Ok(()),
            None => (model.check(touched)).and_then(|()| {
                own.iter_mut()
                    .try_for_each(|it| it.check(machine.system(), touched))
            }),
        };
        held.map_err(|broken| {
            let (number, round, particle) = (machine.tally.activations, step.round, step.particle);
            let error = Error::execution(broken).showing(Flaw::Invariant, Some(particle));
            error.dated(number, round).at(format_args!(
                "an invariant breaks at activation {number} (round {round}, particle {particle})"
            ))
        })
    }
}
