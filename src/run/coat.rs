//! Runs or replays Universal Coating, and judges the result from outside.

use super::invariants::Invariants;
use super::metrics::Metrics;
use super::options::Options;
use super::simulate::simulate_observed;
use super::summary::Summary;
use crate::coating::Coating;
use crate::error::Result;
use crate::instance::Instance;
use crate::trace::{Replay, Step};

/// Coats an instance's object with its particles.
///
/// ```
/// use coat_actors::{Arrangement, Instance, Options, Outcome, coat};
///
/// let instance = Instance::generate(&"hexagon:3".parse()?, 200, Arrangement::Blob, 1)?;
/// let summary = coat(&instance, &Options::new(1).threads(4))?;
/// assert_eq!(summary.outcome, Outcome::Coated);
/// assert_eq!(summary.layer_rounds.len(), 6);
/// # Ok::<(), coat_actors::Error>(())
/// ```
///
/// # Errors
/// If the instance is not valid and the run is not [forced](Options::force), if a
/// [verified](Options::verify) run breaks an invariant, and as [`simulate`](crate::simulate).
pub fn coat(instance: &Instance, options: &Options) -> Result<Summary> {
    if !options.force {
        instance.validate()?;
    }
    coat_observed(
        instance,
        options,
        &mut Observers::new(instance, options.verify, false),
    )
}

/// Does not validate.
pub fn coat_observed(
    instance: &Instance,
    options: &Options,
    observers: &mut Observers,
) -> Result<Summary> {
    let is_observed = observers.invariants.is_some() || observers.metrics.is_some();
    let mut observe = |replay: &Replay<Coating>, step: &Step| observers.observe(replay, step);
    let report =
        simulate_observed::<Coating>(instance, options, is_observed.then_some(&mut observe))?;
    Ok(Summary::judge(instance, report))
}

/// Plays until the trace ends or `should_stop` says so.
pub fn replay_observed(
    replay: &mut Replay<Coating>,
    observers: &mut Observers,
    mut should_stop: impl FnMut(&Replay<Coating>) -> bool,
) -> Result<()> {
    while !should_stop(replay) {
        let Some(step) = replay.step()? else { break };
        observers.observe(replay, &step)?;
    }
    Ok(())
}

pub struct Observers {
    invariants: Option<Invariants>,
    pub metrics: Option<Metrics>,
}

impl Observers {
    pub fn new(instance: &Instance, verify: bool, measure: bool) -> Self {
        Self {
            invariants: verify.then(|| Invariants::new(instance)),
            metrics: measure.then(|| Metrics::new(instance.particles().len())),
        }
    }

    #[inline]
    fn observe(&mut self, replay: &Replay<Coating>, step: &Step) -> Result<()> {
        if let Some(invariants) = self.invariants.as_mut().filter(|_| step.changed) {
            invariants.update(replay.touched()).map_err(|broken| {
                let (number, Step { round, particle, .. }) = (replay.activations(), step);
                broken.at(format_args!("an invariant breaks at activation {number} (round {round}, particle {particle})"))
            })?;
        }
        if let Some(metrics) = self.metrics.as_mut().filter(|_| step.changed) {
            metrics.update(step, replay.touched());
        }
        Ok(())
    }
}
