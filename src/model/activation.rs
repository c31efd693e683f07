//! Everything a rule can see and do.

use std::marker::PhantomData;

use super::{End, Memory, Motion, Occupant, Port, Pose, Scene, Sighting, set_bits};

/// One particle's view of its surroundings, for the length of one atomic activation.
///
/// Memory writes show at once. A movement takes effect when the activation ends, so the view keeps
/// showing the positions it started with. A movement that the model forbids panics, which ends the
/// run with an error.
pub struct Activation<'a, M> {
    scene: &'a mut Scene,
    /// Gives this activation's first, second, … coin.
    coins: &'a dyn Fn(u32) -> bool,
    memory: PhantomData<M>,
}

impl<'a, M: Memory> Activation<'a, M> {
    #[inline]
    pub(crate) fn new(scene: &'a mut Scene, coins: &'a dyn Fn(u32) -> bool) -> Self {
        (scene.written, scene.coins_drawn, scene.motion) = (0, 0, Motion::None);
        Self {
            scene,
            coins,
            memory: PhantomData,
        }
    }

    /// This particle's memory.
    #[inline]
    pub fn memory(&self) -> M {
        M::from_bits(self.scene.me.memory)
    }

    /// Replaces this particle's memory.
    #[inline]
    pub fn set_memory(&mut self, memory: M) {
        self.scene.me.memory = memory.to_bits();
    }

    /// The port that leads from the head to the tail, or `None` if the particle is contracted.
    #[inline]
    pub fn tail_port(&self) -> Option<Port> {
        tail_port(self.scene.me.pose)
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
        let seen = *self.sighting(end, port);
        let me = &self.scene.me;
        let is_other = seen.occupant.is_particle() & (seen.occupant.row() != me.occupant.row());
        is_other.then_some(Neighbour {
            seen,
            viewer: me.pose,
            through: port,
            memory: PhantomData,
        })
    }

    /// Replaces the memory of the neighbour behind this port.
    ///
    /// # Panics
    /// If no other particle is there.
    #[inline]
    pub fn write(&mut self, end: End, port: Port, memory: M) {
        let target = self
            .neighbour(end, port)
            .expect("a rule wrote to a port with no neighbour");
        let bits = memory.to_bits();
        if bits == target.seen.memory {
            return;
        }
        // An expanded particle, or its neighbour, shows through several ports.
        let slots = if self.scene.me.pose.tail().is_some() {
            12
        } else {
            6
        };
        let mut showing = 0_u16;
        for (slot, seen) in self.scene.around[..slots].iter_mut().enumerate() {
            showing |= u16::from(seen.occupant.row() == target.seen.occupant.row()) << slot;
        }
        self.scene.written |= showing & showing.wrapping_neg();
        set_bits(showing).for_each(|slot| self.scene.around[slot].memory = bits);
    }

    /// Flips a fair coin. This counts as a change, so the particle is activated again.
    pub fn coin(&mut self) -> bool {
        self.scene.coins_drawn += 1;
        (self.coins)(self.scene.coins_drawn - 1)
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
        assert!(
            self.tail_port().is_some(),
            "a contracted particle cannot contract"
        );
        self.make(Motion::Contract);
    }

    /// Expands into the tail behind `port`, making its owner contract.
    ///
    /// # Panics
    /// If the particle is expanded, no expanded neighbour's tail is there, or this activation has
    /// already moved.
    #[inline]
    pub fn push(&mut self, port: Port) {
        assert!(
            self.tail_port().is_none(),
            "an expanded particle cannot push"
        );
        let pushed = self.neighbour(End::Head, port);
        assert!(
            pushed.is_some_and(|other| other.end() == End::Tail),
            "a push needs an expanded neighbour's tail"
        );
        self.make(Motion::Push(port));
    }

    /// Contracts, making the neighbour behind the tail's `port` expand into the tail.
    ///
    /// # Panics
    /// If the particle is contracted, no contracted neighbour is there, or this activation has
    /// already moved.
    #[inline]
    pub fn pull(&mut self, port: Port) {
        assert!(
            self.tail_port().is_some(),
            "a contracted particle cannot pull"
        );
        let pulled = self.neighbour(End::Tail, port);
        assert!(
            pulled.is_some_and(|other| other.tail_port().is_none()),
            "a pull needs a contracted neighbour"
        );
        self.make(Motion::Pull(port));
    }

    #[inline]
    fn make(&mut self, motion: Motion) {
        assert!(
            self.scene.motion == Motion::None,
            "an activation makes at most one movement"
        );
        self.scene.motion = motion;
    }

    #[inline]
    fn sighting(&self, end: End, port: Port) -> &Sighting {
        &self.scene.around[self.scene.slot(end, port)]
    }
}

/// Another particle, as seen through one port at one moment.
#[derive(Clone, Copy)]
pub struct Neighbour<M> {
    seen: Sighting,
    viewer: Pose,
    through: Port,
    memory: PhantomData<M>,
}

impl<M: Memory> Neighbour<M> {
    /// Its memory. Ports stored there are in its own labels.
    #[inline]
    pub fn memory(&self) -> M {
        M::from_bits(self.seen.memory)
    }

    /// Which of its nodes the port leads to: [`End::Head`] if it is contracted.
    #[inline]
    pub fn end(&self) -> End {
        self.seen.occupant.end()
    }

    /// Its port from its head to its tail, or `None` if it is contracted.
    #[inline]
    pub fn tail_port(&self) -> Option<Port> {
        tail_port(self.seen.pose)
    }

    /// Its label for the edge through which it is seen.
    #[inline]
    pub fn port_back(&self) -> Port {
        self.its_port(self.through.opposite())
    }

    /// Its label for the direction that the viewer calls `mine`.
    #[inline]
    pub fn its_port(&self, mine: Port) -> Port {
        relabel(mine, self.viewer, self.seen.pose)
    }

    /// The viewer's label for the direction that the neighbour calls `its`.
    #[inline]
    pub fn my_port(&self, its: Port) -> Port {
        relabel(its, self.seen.pose, self.viewer)
    }
}

#[inline]
fn relabel(port: Port, from: Pose, to: Pose) -> Port {
    to.port(from.direction(port))
}

#[inline]
fn tail_port(pose: Pose) -> Option<Port> {
    pose.tail().map(|direction| pose.port(direction))
}
