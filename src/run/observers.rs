//! What watches a replay: `--verify` and `--metrics`. None of it can steer the run.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::Metrics;
use super::model_checks::ModelChecks;
use crate::description::{AnyDescription, AnySystem, Check, Touched};
use crate::error::{Error, Result};
use crate::lattice::Node;
use crate::model::{Particle, Pose, Words};
use crate::trace::{Playback, Played, Step};

#[derive(Clone, Copy, Default)]
pub(crate) struct Watch {
    pub invariants: bool,
    pub metrics: bool,
}

impl Watch {
    pub(crate) fn is_any(self) -> bool {
        self.invariants || self.metrics
    }
}

/// The model's, and the algorithm's own.
type Checks = (ModelChecks, Vec<Box<dyn Check>>);

pub(crate) struct Observers {
    description: Arc<AnyDescription>,
    /// `None` if nobody is watching.
    last_seen: Option<LastSeen>,
    touched: Vec<Touched>,
    invariants: Option<Checks>,
    metrics: Option<Metrics>,
}

impl Observers {
    /// `playback` is at its start.
    pub(crate) fn new(
        description: &Arc<AnyDescription>,
        playback: &Playback,
        watch: Watch,
    ) -> Self {
        let system = playback.system();
        Self {
            description: Arc::clone(description),
            last_seen: watch.is_any().then(|| LastSeen::of(system)),
            touched: Vec::new(),
            invariants: watch
                .invariants
                .then(|| begin_checks(description, playback, true)),
            metrics: watch.metrics.then(|| Metrics::new(description, system)),
        }
    }

    /// Plays until the recording ends, or `should_stop` says so before an activation. The faults
    /// before that activation are played either way.
    pub(crate) fn play(
        &mut self,
        playback: &mut Playback,
        should_stop: impl FnMut(&Playback) -> bool,
    ) -> Result<()> {
        self.play_showing(playback, should_stop, |_, _| ())
    }

    /// The same. `show` sees each step before it is checked, so also one that breaks an invariant.
    pub(crate) fn play_showing(
        &mut self,
        playback: &mut Playback,
        mut should_stop: impl FnMut(&Playback) -> bool,
        mut show: impl FnMut(&Playback, Played),
    ) -> Result<()> {
        if self.invariants.is_some() && playback.activations() == 0 {
            playback.check_packing().map_err(|loss| {
                Error::execution(format_args!(
                    "an invariant is broken at the start, by {loss}"
                ))
            })?;
        }
        loop {
            if playback.fault()?.is_some() {
                let fault = playback.faults().last().expect("it has just been played");
                show(playback, Played::Fault(fault));
                if fault.took_effect() {
                    self.observe_fault(playback)?;
                }
            } else if !should_stop(playback)
                && let Some(step) = playback.step()?
            {
                show(playback, Played::Step(&step));
                self.observe(playback, &step)?;
            } else {
                return Ok(());
            }
        }
    }

    /// As if the run ended here.
    pub(crate) fn metrics(&self, playback: &Playback) -> Option<Metrics> {
        let mut metrics = self.metrics.clone()?;
        metrics.close_row(&self.description, playback);
        metrics.count_activations(playback);
        Some(metrics)
    }

    /// A fault is no activation, so nothing is checked. Every observer starts again from it.
    fn observe_fault(&mut self, playback: &Playback) -> Result<()> {
        let (description, system) = (&*self.description, playback.system());
        if let Some(last_seen) = &mut self.last_seen {
            *last_seen = LastSeen::of(system);
        }
        if let Some(checks) = &mut self.invariants {
            let begin = || begin_checks(description, playback, !description.assumes_no_faults);
            *checks = catch_unwind(AssertUnwindSafe(begin)).map_err(|payload| {
                let when = playback.activations();
                Error::panicked(
                    format_args!(
                        "making an invariant's notes panics at the fault after activation {when}"
                    ),
                    &*payload,
                )
            })?;
        }
        if let Some(metrics) = &mut self.metrics {
            metrics.count_fault(description, playback);
        }
        Ok(())
    }

    #[inline(always)]
    fn observe(&mut self, playback: &Playback, step: &Step) -> Result<()> {
        let Some(last_seen) = &mut self.last_seen else {
            return Ok(());
        };
        let breach = |broken: &str| {
            let (
                number,
                Step {
                    round, particle, ..
                },
            ) = (playback.activations(), step);
            Error::execution(format_args!(
                "an invariant breaks at activation {number} (round {round}, particle {particle}): {broken}"
            ))
        };
        // What packing cuts off may be all that the activation changed.
        if let Some(loss) = playback.packing_loss() {
            return Err(breach(loss));
        }
        if step.changed {
            self.touched.clear();
            self.touched.extend(
                playback
                    .touched()
                    .map(|(id, now)| (id, last_seen.replace(id, &now), now)),
            );
            if let Some((model, own)) = &mut self.invariants {
                let check =
                    |check: &mut Box<dyn Check>| check.check(playback.system(), &self.touched);
                let held = model
                    .check(&self.touched)
                    .and_then(|()| own.iter_mut().try_for_each(check));
                held.map_err(|broken| breach(&broken))?;
            }
        }
        if let Some(metrics) = &mut self.metrics {
            if step.changed {
                metrics.count(&self.description, step, &self.touched);
            }
            if playback.round() > step.round {
                metrics.close_row(&self.description, playback);
            }
        }
        Ok(())
    }
}

/// `is_claimed` is whether the algorithm claims its invariants, and to stay connected, from here on.
fn begin_checks(description: &AnyDescription, playback: &Playback, is_claimed: bool) -> Checks {
    let (system, bereft) = (playback.system(), playback.bereft());
    let own = description.invariants.iter().filter(|_| is_claimed);
    (
        ModelChecks::new(system, is_claimed && !description.may_disconnect, bereft),
        own.map(|it| it.begin(system)).collect(),
    )
}

/// Every particle as it was before the latest activation, in a fraction of a `Particle`'s room.
struct LastSeen {
    places: Vec<(Node, Node, Pose)>,
    first_words: Vec<u128>,
    /// Empty until some memory has them.
    upper_words: Vec<[u128; 2]>,
}

impl LastSeen {
    fn of(system: AnySystem) -> Self {
        let mut seen = Self {
            places: Vec::new(),
            first_words: Vec::new(),
            upper_words: Vec::new(),
        };
        for id in 0..system.configuration.count() {
            let particle = system.configuration.particle(id);
            seen.places
                .push((particle.head, particle.tail, particle.pose));
            seen.first_words.push(0);
            seen.replace(id, &particle);
        }
        seen
    }

    fn replace(&mut self, id: usize, now: &Particle<Words>) -> Particle<Words> {
        let (head, tail, pose) =
            std::mem::replace(&mut self.places[id], (now.head, now.tail, now.pose));
        let [first, upper @ ..] = now.memory;
        if upper != [0; 2] && self.upper_words.len() <= id {
            self.upper_words.resize(id + 1, [0; 2]);
        }
        let first = std::mem::replace(&mut self.first_words[id], first);
        let [middle, last] = self
            .upper_words
            .get_mut(id)
            .map_or([0; 2], |words| std::mem::replace(words, upper));
        Particle {
            head,
            tail,
            memory: [first, middle, last],
            pose,
        }
    }
}
