//! What the searches met. A property that holds because nothing happens says little.

use serde::{Serialize, Serializer};

use crate::model::Motion;
use crate::model::description::{AnyDescription, AnySystem};
use crate::run::Verdict;

/// Values by name, in the description's order.
#[derive(Clone, Debug)]
pub(crate) struct Named<T>(pub Vec<(&'static str, T)>);

impl<T: Default> Named<T> {
    fn of(names: impl Iterator<Item = &'static str>) -> Self {
        Self(names.map(|name| (name, T::default())).collect())
    }
}

impl Named<bool> {
    /// For the `sometimes` properties. True if this system is the first to have one of them.
    #[inline]
    pub(super) fn add_state(&mut self, description: &AnyDescription, system: AnySystem) -> bool {
        let mut is_first = false;
        for ((_, is_reached), (_, test)) in self.0.iter_mut().zip(&description.sometimes) {
            if !*is_reached && test(system) {
                (*is_reached, is_first) = (true, true);
            }
        }
        is_first
    }

    pub(crate) fn that_are(&self, wanted: bool) -> Vec<&'static str> {
        let fitting = self.0.iter().filter(|&&(_, value)| value == wanted);
        fitting.map(|&(name, _)| name).collect()
    }
}

impl<T: Serialize> Serialize for Named<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

/// How many transitions made each movement.
#[derive(Clone, Copy, Default)]
pub(super) struct Movements([u64; 4]);

impl Movements {
    const NAMES: [&str; 4] = ["expand", "contract", "push", "pull"];

    #[inline]
    pub(super) fn count(&mut self, motion: Motion) {
        match motion {
            Motion::None => {}
            Motion::Expand(_) => self.0[0] += 1,
            Motion::Contract(_) => self.0[1] += 1,
            Motion::Push(_) => self.0[2] += 1,
            Motion::Pull(..) => self.0[3] += 1,
        }
    }
}

#[derive(Debug, Serialize)]
pub(crate) struct Coverage {
    pub movements: Named<u64>,
    /// Whether any particle was ever in each of the algorithm's states.
    pub states: Named<bool>,
    /// For each milestone, the most of it that one sample run reached.
    pub milestones: Named<usize>,
    pub sample_runs: u64,
    /// Whether any state had each `sometimes` property.
    #[serde(skip)]
    pub(super) reached: Named<bool>,
}

impl Coverage {
    pub(super) fn new(description: &AnyDescription) -> Self {
        Self {
            movements: Named::of(Movements::NAMES.into_iter()),
            states: Named::of(description.appearance.declared_states()),
            milestones: Named::of(description.milestones.iter().map(|it| it.name)),
            sample_runs: 0,
            reached: Named::of(description.sometimes.iter().map(|&(name, _)| name)),
        }
    }

    pub(super) fn add_movements(&mut self, movements: Movements) {
        for ((_, total), count) in self.movements.0.iter_mut().zip(movements.0) {
            *total += count;
        }
    }

    pub(super) fn add_sample(&mut self, verdict: &Verdict) {
        self.sample_runs += 1;
        for (name, most) in &mut self.milestones.0 {
            *most = verdict.milestones(name).len().max(*most);
        }
    }
}
