//! Everything a rule can see and do.

use std::marker::PhantomData;

use super::memory::packing_loss;
use super::random::{Draw, chance_of, die_of};
use super::{
    End, Memory, Motion, Neighbour, Occupant, Parameter, ParameterType, Parameters, Port, Sighting,
    Snapshot, Words, set_bits,
};

/// Gives an activation's first, second, … random word, and is told what it is for.
pub(crate) type Draws<'a> = &'a dyn Fn(u32, Draw) -> u64;

/// One particle's view of its surroundings, for the length of one atomic activation.
///
/// Memory writes show at once. A movement takes effect when the activation ends, so the view keeps
/// showing the positions it started with. A movement that the model forbids panics, which ends the
/// run with an error.
pub struct Activation<'a, M> {
    snapshot: &'a mut Snapshot,
    draws: Draws<'a>,
    parameters: &'a Parameters,
    memory: PhantomData<M>,
}

impl<'a, M: Memory> Activation<'a, M> {
    #[inline]
    pub(crate) fn new(
        snapshot: &'a mut Snapshot,
        draws: Draws<'a>,
        parameters: &'a Parameters,
    ) -> Self {
        (snapshot.written, snapshot.draws, snapshot.motion) = (0, 0, Motion::None);
        (snapshot.partner, snapshot.vacates_head) = (0, false);
        snapshot.announcement = None;
        Self {
            snapshot,
            draws,
            parameters,
            memory: PhantomData,
        }
    }

    /// This particle's memory.
    #[inline]
    pub fn memory(&self) -> M {
        self.unpack(self.snapshot.me.memory, Snapshot::MY_SLOT)
    }

    /// Replaces this particle's memory.
    #[inline]
    pub fn set_memory(&mut self, memory: M) {
        let [lower, upper @ ..] = self.pack(memory);
        self.snapshot.me.memory = lower;
        if M::IS_WIDE {
            self.snapshot.upper_words[Snapshot::MY_SLOT] = upper;
        }
    }

    /// The value of one of the algorithm's parameters, which is the same for every particle.
    ///
    /// # Panics
    /// If it is not in [`Algorithm::PARAMETERS`](crate::Algorithm::PARAMETERS).
    #[inline]
    pub fn parameter<T: ParameterType>(&self, parameter: Parameter<T>) -> T {
        self.parameters.get(parameter)
    }

    /// The port that leads from the head to the tail, or `None` if the particle is contracted.
    #[inline]
    pub fn tail_port(&self) -> Option<Port> {
        self.snapshot.me.pose.tail_port()
    }

    /// Whether the node behind this port is empty.
    #[inline]
    pub fn is_empty(&self, end: End, port: Port) -> bool {
        self.sighting(end, port).occupant == Occupant::NOTHING
    }

    /// Whether the node behind this port is part of the object.
    #[inline]
    pub fn is_object(&self, end: End, port: Port) -> bool {
        self.sighting(end, port).occupant == Occupant::OBJECT
    }

    /// The other particle behind this port, if there is one.
    #[inline]
    pub fn neighbour(&self, end: End, port: Port) -> Option<Neighbour<M>> {
        let slot = self.snapshot.slot(end, port);
        // Reading it before the test lets the compiler do without a branch.
        let seen = self.snapshot.around[slot];
        let viewer = self.snapshot.me.pose;
        (seen.occupant.is_particle())
            .then(|| Neighbour::new(self.unpack(seen.memory, slot), &seen, viewer, port))
    }

    /// The memory behind a port of the head, with no branch. It is this particle's own at its tail,
    /// and all zeros where there is no particle.
    #[inline]
    pub(crate) fn memory_behind(&self, port: Port) -> M {
        let slot = usize::from(port.label());
        self.unpack(self.snapshot.around[slot].memory, slot)
    }

    /// Replaces the memory of the neighbour behind this port.
    ///
    /// # Panics
    /// If no other particle is there.
    #[inline(always)]
    pub fn write(&mut self, end: End, port: Port, memory: M) {
        let slot = self.snapshot.slot(end, port);
        let target = self.snapshot.around[slot];
        assert!(
            target.occupant.is_particle(),
            "a rule wrote to a port with no neighbour"
        );
        let [lower, upper @ ..] = self.pack(memory);
        if lower == target.memory && (!M::IS_WIDE || upper == self.snapshot.upper_words[slot]) {
            return;
        }
        let showing = self.snapshot.slots_showing(slot);
        self.snapshot.written |= showing & showing.wrapping_neg();
        for slot in set_bits(showing).map(|slot| slot % 16) {
            self.snapshot.around[slot].memory = lower;
            if M::IS_WIDE {
                self.snapshot.upper_words[slot] = upper;
            }
        }
    }

    /// Flips a fair coin. This counts as a change, so the particle is activated again.
    pub fn coin(&mut self) -> bool {
        self.draw(Draw::Die(2)) >> 63 == 1
    }

    /// Rolls a fair die, for a number from 0 to `sides - 1`. Like a coin, it counts as a change.
    ///
    /// # Panics
    /// If `sides` is 0.
    #[inline]
    pub fn die(&mut self, sides: u32) -> u32 {
        die_of(self.draw(Draw::Die(sides)), sides)
    }

    /// Flips a biased coin, which is true with this probability. Anything from 1 up is certain.
    /// Like a fair coin, it counts as a change.
    ///
    /// # Panics
    /// If `probability` is not a number.
    #[inline]
    pub fn chance(&mut self, probability: f64) -> bool {
        chance_of(self.draw(Draw::Chance(probability)), probability)
    }

    /// Tells observers that something has happened, for [`History::announcements`](crate::History::announcements).
    /// No particle hears it, and it is dropped if the activation changes nothing. Each is kept
    /// until the run ends, and an activation keeps only its last.
    #[inline]
    pub fn announce(&mut self, kind: u8) {
        self.snapshot.announcement = Some(kind);
    }

    /// Expands into the empty node behind `port`, which becomes the head.
    ///
    /// # Panics
    /// If the particle is expanded, the node is not empty, or this activation has already moved.
    #[inline]
    pub fn expand(&mut self, port: Port) {
        assert!(
            self.tail_port().is_none(),
            "an expanded particle cannot expand"
        );
        assert!(
            self.is_empty(End::Head, port),
            "an expansion needs an empty node"
        );
        self.make(Motion::Expand(port));
    }

    /// Contracts into the head. Keeping the system connected is up to the rule.
    ///
    /// # Panics
    /// If the particle is contracted, or this activation has already moved.
    #[inline]
    pub fn contract(&mut self) {
        self.contract_out_of(End::Tail);
    }

    /// Gives up either node, and keeps the other.
    ///
    /// # Panics
    /// As [`contract`](Self::contract).
    #[inline]
    pub fn contract_out_of(&mut self, end: End) {
        assert!(
            self.tail_port().is_some(),
            "a contracted particle cannot contract"
        );
        self.make(Motion::Contract(end));
        self.snapshot.vacates_head = end == End::Head;
    }

    /// Expands into the tail behind `port`, making its owner contract.
    ///
    /// # Panics
    /// If the particle is expanded, no expanded neighbour's tail is there, or this activation has
    /// already moved.
    #[inline]
    pub fn push(&mut self, port: Port) {
        self.push_out_of(End::Tail, port);
    }

    /// Expands into the head or the tail behind `port`, making its owner contract into the other.
    ///
    /// # Panics
    /// If the particle is expanded, that end of an expanded neighbour is not there, or this
    /// activation has already moved.
    #[inline]
    pub fn push_out_of(&mut self, end: End, port: Port) {
        assert!(
            self.tail_port().is_none(),
            "an expanded particle cannot push"
        );
        let pushed = self.neighbour(End::Head, port);
        assert!(
            pushed.is_some_and(|other| other.end() == end && other.tail_port().is_some()),
            "a push needs an expanded neighbour's {}",
            end.pick("head", "tail")
        );
        self.make(Motion::Push(port));
        self.snapshot.partner = 1 << port.label();
        self.snapshot.vacates_head = end == End::Head;
    }

    /// Contracts, making the neighbour behind the tail's `port` expand into the tail.
    ///
    /// # Panics
    /// If the particle is contracted, no contracted neighbour is there, or this activation has
    /// already moved.
    #[inline]
    pub fn pull(&mut self, port: Port) {
        self.pull_into(End::Tail, port);
    }

    /// Gives up either node, making the neighbour behind that node's `port` expand into it.
    ///
    /// # Panics
    /// As [`pull`](Self::pull).
    #[inline]
    pub fn pull_into(&mut self, end: End, port: Port) {
        assert!(
            self.tail_port().is_some(),
            "a contracted particle cannot pull"
        );
        let pulled = self.neighbour(end, port);
        assert!(
            pulled.is_some_and(|other| other.tail_port().is_none()),
            "a pull needs a contracted neighbour"
        );
        self.make(Motion::Pull(end, port));
        self.snapshot.partner = 1 << self.snapshot.slot(end, port);
        self.snapshot.vacates_head = end == End::Head;
    }

    #[inline]
    pub(crate) fn is_verified(&self) -> bool {
        self.snapshot.is_verified
    }

    #[inline]
    fn draw(&mut self, purpose: Draw) -> u64 {
        self.snapshot.draws += 1;
        (self.draws)(self.snapshot.draws - 1, purpose)
    }

    #[inline]
    fn pack(&mut self, memory: M) -> Words {
        if self.snapshot.is_verified
            && let Some(loss) = packing_loss(memory)
        {
            self.snapshot.packing_loss.get_or_insert(loss);
        }
        memory.to_stored_words()
    }

    #[inline]
    fn unpack(&self, lower: u128, slot: usize) -> M {
        let [middle, upper] = if M::IS_WIDE {
            self.snapshot.upper_words[slot]
        } else {
            [0; 2]
        };
        M::from_stored_words([lower, middle, upper])
    }

    #[inline]
    fn make(&mut self, motion: Motion) {
        assert!(
            self.snapshot.motion == Motion::None,
            "an activation makes at most one movement"
        );
        self.snapshot.motion = motion;
    }

    #[inline]
    fn sighting(&self, end: End, port: Port) -> &Sighting {
        &self.snapshot.around[self.snapshot.slot(end, port)]
    }
}
