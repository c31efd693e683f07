//! Takes a system's measures. It counts again only the particles that have changed.

use super::measures::{Measure, Method};
use super::{AnyDescription, AnySystem};

/// The first word of the share of a particle that is not counted.
const ABSENT: u32 = u32::MAX;

pub(crate) struct Census {
    /// For each particle its *share*: twice its state plus 1 if it is expanded, and then its part of each count.
    shares: Vec<u32>,
    width: usize,
    /// In the order of the measures' names. Those that are no counts stay 0.
    totals: Vec<u64>,
    /// Those whose shares may be out of date.
    stale: Roster,
    /// Those that may have changed since the system was last copied.
    pub uncopied: Roster,
}

/// Particles' numbers, each once.
#[derive(Default)]
pub(crate) struct Roster {
    ids: Vec<u32>,
    is_listed: Vec<bool>,
}

impl Roster {
    #[inline]
    fn add(&mut self, id: usize) {
        if id >= self.is_listed.len() {
            self.is_listed.resize(id + 1, false);
        }
        if !std::mem::replace(&mut self.is_listed[id], true) {
            self.ids.push(id as u32);
        }
    }

    pub(crate) fn drain(&mut self) -> impl Iterator<Item = u32> {
        (self.ids.drain(..)).inspect(|&id| self.is_listed[id as usize] = false)
    }
}

impl Census {
    pub(crate) fn new(description: &AnyDescription, system: AnySystem) -> Self {
        let is_count = |it: &&Measure| matches!(it.method, Method::Count(_));
        let mut census = Self {
            shares: Vec::new(),
            width: 1 + description.measures.iter().filter(is_count).count(),
            totals: vec![0; description.measure_names().len()],
            stale: Roster::default(),
            uncopied: Roster::default(),
        };
        (0..system.configuration.count()).for_each(|id| census.note_change(id));
        census
    }

    /// The particle has changed, come or gone.
    #[inline]
    pub(crate) fn note_change(&mut self, id: usize) {
        self.stale.add(id);
        self.uncopied.add(id);
    }

    /// Every measure, in the order of their names.
    pub(crate) fn values(&mut self, description: &AnyDescription, system: AnySystem) -> Vec<f64> {
        (0..self.totals.len())
            .map(|index| self.value(index, description, system))
            .collect()
    }

    /// The measure at this place among the names.
    pub(crate) fn value(
        &mut self,
        index: usize,
        description: &AnyDescription,
        system: AnySystem,
    ) -> f64 {
        let own = index.checked_sub(description.appearance.states.len() + 1);
        if let Some(Method::Whole(measure)) = own.map(|own| &description.measures[own].method) {
            return measure(system);
        }
        self.recount(description, system);
        self.totals[index] as f64
    }

    fn recount(&mut self, description: &AnyDescription, system: AnySystem) {
        let looks = &description.appearance;
        let (of_states, rest) = self.totals.split_at_mut(looks.states.len());
        let (expanded, own) = rest.split_first_mut().expect("`expanded` is a measure");
        self.shares
            .resize(self.stale.is_listed.len() * self.width, ABSENT);
        for id in self.stale.drain().map(|id| id as usize) {
            let (look, parts) = (self.shares[id * self.width..][..self.width].split_first_mut())
                .expect("a share has a first word");
            let (was_counted, particle) = (*look != ABSENT, system.particle(id));
            if was_counted {
                of_states[*look as usize / 2] -= 1;
                *expanded -= u64::from(*look % 2);
            }
            *look = particle.map_or(ABSENT, |it| {
                let state = looks.state_of(&it);
                of_states[state] += 1;
                *expanded += u64::from(it.is_expanded());
                2 * state as u32 + u32::from(it.is_expanded())
            });
            let counts = (own.iter_mut().zip(&description.measures)).filter_map(|(total, it)| {
                match &it.method {
                    Method::Count(count) => Some((total, count)),
                    Method::Whole(_) => None,
                }
            });
            for ((total, count), part) in counts.zip(parts) {
                *total -= if was_counted { u64::from(*part) } else { 0 };
                *part = particle.map_or(0, |it| count(&it));
                *total += u64::from(*part);
            }
        }
    }
}
