//! The whole system, as an observer sees it.

use std::marker::PhantomData;

use crate::instance::Instance;
use crate::lattice::Node;
use crate::model::fault::FaultReport;
use crate::model::{Memory, Parameter, ParameterType, Parameters, Particle, Words};

pub(super) type OfParticle<T> = Box<dyn Fn(&Particle<Words>) -> T + Send + Sync>;
pub(super) type OfSystem<T> = Box<dyn Fn(AnySystem) -> T + Send + Sync>;

/// Every particle at one moment.
pub(crate) trait Configuration {
    /// How many numbers have been used, by removed particles too.
    fn count(&self) -> usize;
    /// Whether no fault has removed it.
    fn is_present(&self, _id: usize) -> bool {
        true
    }
    /// One that was removed is as it was then.
    fn particle(&self, id: usize) -> Particle<Words>;
    /// The particle with its head or its tail on `node`.
    fn occupant(&self, node: Node) -> Option<usize>;
}

#[derive(Clone, Copy)]
pub(crate) struct AnySystem<'a> {
    pub instance: &'a Instance,
    pub parameters: &'a Parameters,
    pub configuration: &'a dyn Configuration,
}

impl<'a> AnySystem<'a> {
    pub(crate) fn particles(self) -> impl Iterator<Item = Particle<Words>> + 'a {
        self.numbered().map(|(_, particle)| particle)
    }

    pub(crate) fn numbered(self) -> impl Iterator<Item = (usize, Particle<Words>)> + 'a {
        (0..self.configuration.count()).filter_map(move |id| Some((id, self.particle(id)?)))
    }

    pub(crate) fn particle(self, id: usize) -> Option<Particle<Words>> {
        let all = self.configuration;
        (id < all.count() && all.is_present(id)).then(|| all.particle(id))
    }

    /// Like [`particle`](Self::particle). The error says why there is none.
    pub(crate) fn find(self, id: usize) -> Result<Particle<Words>, String> {
        self.particle(id)
            .ok_or_else(|| match self.configuration.count() {
                count if id < count => "a fault has removed it".into(),
                count => format!("there are {count} particles, numbered from 0"),
            })
    }
}

/// Every particle at one moment, for a [`Description`](crate::Description) to judge or measure.
#[derive(Clone, Copy)]
pub struct System<'a, M>(AnySystem<'a>, PhantomData<M>);

impl<'a, M: Memory> System<'a, M> {
    pub(crate) fn new(system: AnySystem<'a>) -> Self {
        Self(system, PhantomData)
    }

    /// The object as it is now, and where the first particles started.
    pub fn instance(&self) -> &'a Instance {
        self.0.instance
    }

    /// Every particle, in the order of their numbers.
    pub fn particles(&self) -> impl Iterator<Item = Particle<M>> + use<'a, M> {
        self.0.particles().map(|particle| particle.unpacked())
    }

    /// Every particle with its number. A [fault](crate::FaultKind) can leave gaps in the numbers.
    pub fn numbered(&self) -> impl Iterator<Item = (usize, Particle<M>)> + use<'a, M> {
        self.0
            .numbered()
            .map(|(id, particle)| (id, particle.unpacked()))
    }

    /// The particle with its head or its tail on `node`.
    pub fn particle_at(&self, node: Node) -> Option<Particle<M>> {
        let configuration = self.0.configuration;
        Some(
            configuration
                .particle(configuration.occupant(node)?)
                .unpacked(),
        )
    }

    /// The value of one of the algorithm's parameters.
    ///
    /// # Panics
    /// If it is not in [`Algorithm::PARAMETERS`](crate::Algorithm::PARAMETERS).
    pub fn parameter<T: ParameterType>(&self, parameter: Parameter<T>) -> T {
        self.0.parameters.get(parameter)
    }
}

/// A particle's number, and the particle before and after an activation.
pub(crate) type Touched = (usize, Particle<Words>, Particle<Words>);

/// What one activation changed, for an [invariant](crate::Description::invariant) to check.
pub struct Change<'a, M> {
    pub(super) system: System<'a, M>,
    pub(super) touched: &'a [Touched],
}

impl<'a, M: Memory> Change<'a, M> {
    /// The system after the activation.
    pub fn system(&self) -> System<'a, M> {
        self.system
    }

    /// Every particle as it was before the activation, in the order of their numbers.
    pub(crate) fn before(&self) -> impl Iterator<Item = Particle<M>> {
        self.system.numbered().map(|(id, now)| {
            let touched = self.touched.iter().find(|&&(other, ..)| other == id);
            touched.map_or(now, |(_, was, _)| was.unpacked())
        })
    }

    /// The activated particle, and then those that it moved or wrote to: each one's number, and
    /// the particle before and after.
    pub fn touched(&self) -> impl Iterator<Item = (usize, Particle<M>, Particle<M>)> + use<'a, M> {
        self.touched
            .iter()
            .map(|(id, before, after)| (*id, before.unpacked(), after.unpacked()))
    }
}

/// Something that a rule [announced](crate::Activation::announce).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Announcement {
    /// The number that the rule gave.
    pub kind: u8,
    /// The round of the activation.
    pub round: u64,
    /// The particle's head after it.
    pub node: Node,
}

/// What the engine notes while it runs, at no cost worth measuring.
#[derive(Clone, Copy)]
pub(crate) struct RunLog<'a> {
    pub last_move: u64,
    /// For each particle, the round in which it finished, or 0.
    pub finished_in: &'a [u64],
    pub announcements: &'a [Announcement],
    pub faults: &'a [FaultReport],
}

/// A run that is over, for a [milestone](crate::Description::milestone) to be dated from.
pub struct History<'a, M> {
    pub(super) system: System<'a, M>,
    pub(super) log: RunLog<'a>,
    pub(super) has_succeeded: bool,
}

impl<'a, M: Memory> History<'a, M> {
    /// The system at the end, without the particles that faults have stranded.
    pub fn system(&self) -> System<'a, M> {
        self.system
    }

    /// Whether the run went to its end and succeeded there. One that a test stopped did not.
    pub fn has_succeeded(&self) -> bool {
        self.has_succeeded
    }

    /// Every particle at the end, with the round in which its own activation made it
    /// [finished](crate::Algorithm::is_finished).
    pub fn finishes(&self) -> impl Iterator<Item = (Particle<M>, Option<u64>)> + use<'a, M> {
        let rounds = self.log.finished_in;
        let dated =
            |(id, particle): (usize, _)| (particle, Some(rounds[id]).filter(|&round| round > 0));
        self.system.numbered().map(dated)
    }

    /// All that the rule announced, in order.
    pub fn announcements(&self) -> &'a [Announcement] {
        self.log.announcements
    }

    /// The faults of the run, in order.
    pub fn faults(&self) -> &'a [FaultReport] {
        self.log.faults
    }

    /// The round of the last movement, or 0 if nothing moved.
    pub fn last_move(&self) -> u64 {
        self.log.last_move
    }
}
