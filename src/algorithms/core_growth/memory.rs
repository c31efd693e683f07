//! What a particle stores: its credits, and the state of its one or two nodes. The layout is part
//! of revision 1, since digests depend on it.

use std::fmt;

use bitfield_struct::{bitenum, bitfield};

use crate::algorithms::election::Seat;
use crate::algorithms::ports::Sense;
use crate::model::{End, Port, WideMemory};

/// What a node is. It only ever moves down this list, or from `Follower` to empty.
#[bitenum(all = false)]
#[repr(u8)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    /// Also stands for a node that holds no particle.
    Idle,
    Follower,
    /// Core, in layer 1, and not yet in the leader's tree.
    Surface,
    /// Core, in the leader's tree.
    #[fallback]
    Tree,
}

/// A node's place in one of the two forests of layer 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    Free,
    Source,
    To(Port),
    /// Its way has led to no source. It keeps the pointer so that its parent waits for it.
    Pruning(Option<Port>),
    /// A root of supply that has come here along the boundary. Only healing coating has these.
    Sweeping(Course),
}

impl Link {
    /// Whether it is a source, or was one when its node last acted.
    #[inline]
    pub(crate) fn is_root(self) -> bool {
        matches!(self, Self::Source | Self::Sweeping(_))
    }
}

/// How a root moves along the boundary of the object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Course {
    /// The object's node that it keeps a hand on.
    pub wall: Port,
    pub sense: Sense,
    /// It has turned round at a gap, and met no source since.
    pub has_turned: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Forest {
    /// Leads credits to a node beside a gap in layer 1.
    Demand,
    /// Leads bubbles to a node with a follower.
    Supply,
}

/// The state of one node. Its ports are stored as turns from `north`, so that another particle
/// need relabel only that one.
#[bitfield(u32, debug = false)]
#[derive(PartialEq, Eq)]
pub(crate) struct Site {
    #[bits(2)]
    pub role: Role,
    #[bits(3)]
    north_label: u8,
    #[bits(3)]
    parent_code: u8,
    #[bits(5)]
    demand_code: u8,
    #[bits(5)]
    supply_code: u8,
    pub phase: bool,
    /// Claimed in this phase.
    pub is_fresh: bool,
    /// It wants nothing, its core neighbours are in the tree, and its children are done.
    pub is_done: bool,
    /// A follower can be reached by going down the tree.
    pub has_supply: bool,
    /// Every neighbour is in the tree or the object, which then stays so.
    pub is_sheltered: bool,
    /// It and all below it are sheltered, so no phase concerns it. Only healing coating sets this.
    pub is_closed: bool,
    #[bits(2)]
    course_code: u8,
    #[bits(6)]
    __: u8,
}

impl Site {
    /// Only layer 1's forests need the links and the course. Other nodes keep a name in those bits.
    const NAME_BITS: u32 = 0xff03_ff00;
    /// Names run from 1 to this.
    pub(crate) const NAMES: u32 = (1 << Self::NAME_BITS.count_ones()) - 1;

    /// A new node of layer 1. As a source of demand, it spares its neighbours a pruning.
    pub(crate) fn of_surface() -> Self {
        Self::new()
            .with_role(Role::Surface)
            .with_link(Forest::Demand, Link::Source)
    }

    pub(crate) fn of_follower(parent: Port) -> Self {
        Self::new()
            .with_role(Role::Follower)
            .with_parent(Some(parent))
    }

    #[inline]
    pub(crate) fn is_core(self) -> bool {
        self.role() >= Role::Surface
    }

    pub(crate) fn is_leader(self) -> bool {
        self.role() == Role::Tree && self.parent_code() == 0
    }

    /// The same node, with its ports in other labels.
    #[inline]
    pub(crate) fn relabelled(self, relabel: impl Fn(Port) -> Port) -> Self {
        self.with_north_label(relabel(Port::of_label(self.north_label())).label())
    }

    /// A follower's parent, or a core node's in the tree.
    #[inline]
    pub(crate) fn parent(self) -> Option<Port> {
        self.decode(self.parent_code())
    }

    #[inline]
    pub(crate) fn with_parent(self, parent: Option<Port>) -> Self {
        self.with_parent_code(self.encode(parent))
    }

    /// The name of the tree that it is in or follows, or 0 if it has heard none.
    #[inline]
    pub(crate) fn name(self) -> u32 {
        let bits = self.0 & Self::NAME_BITS;
        match self.role() {
            Role::Surface => 0,
            _ => bits >> 24 << 10 | bits >> 8 & 0x3ff,
        }
    }

    #[inline]
    pub(crate) fn with_name(self, name: u32) -> Self {
        Self(self.0 & !Self::NAME_BITS | name >> 10 << 24 | (name & 0x3ff) << 8)
    }

    /// The same node, in the labels of the particle that stores it as `stored`.
    #[inline]
    pub(crate) fn labelled_like(self, stored: Self) -> Self {
        self.with_north_label(stored.north_label())
    }

    #[inline]
    pub(crate) fn link(self, forest: Forest) -> Link {
        let code = match forest {
            _ if self.role() != Role::Surface => return Link::Free,
            Forest::Demand => self.demand_code(),
            Forest::Supply => self.supply_code(),
        };
        match (code >> 3, self.decode(code & 7)) {
            (0, None) => Link::Free,
            (0, Some(port)) => Link::To(port),
            (1, _) => Link::Source,
            (3, Some(wall)) => Link::Sweeping(Course {
                wall,
                sense: [Sense::Clockwise, Sense::CounterClockwise]
                    [usize::from(self.course_code() & 1)],
                has_turned: self.course_code() & 2 != 0,
            }),
            (_, port) => Link::Pruning(port),
        }
    }

    #[inline]
    pub(crate) fn with_link(self, forest: Forest, link: Link) -> Self {
        let code = match link {
            Link::Free => 0,
            Link::To(port) => self.encode(Some(port)),
            Link::Source => 1 << 3,
            Link::Pruning(port) => 2 << 3 | self.encode(port),
            Link::Sweeping(course) => 3 << 3 | self.encode(Some(course.wall)),
        };
        let course = match link {
            Link::Sweeping(course) => u8::from(course.has_turned) << 1 | course.sense as u8,
            _ => 0,
        };
        match forest {
            Forest::Demand => self.with_demand_code(code),
            Forest::Supply => self.with_supply_code(code).with_course_code(course),
        }
    }

    /// Which of the node's seats the walk enters through `entry`. No two entries are adjacent.
    pub(crate) fn seat_number(self, entry: Port) -> usize {
        usize::from(self.encode(Some(entry)) - 1) / 2
    }

    #[inline]
    fn encode(self, port: Option<Port>) -> u8 {
        port.map_or(0, |port| port.clockwise(6 - self.north_label()).label() + 1)
    }

    #[inline]
    fn decode(self, code: u8) -> Option<Port> {
        Some(Port::of_label(code.checked_sub(1)?).clockwise(self.north_label()))
    }
}

/// A node's seats in the election: one for each arc of its object ports.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Seats(u128);

impl Seats {
    const MASK: u128 = (1 << Seat::BITS) - 1;

    pub(crate) fn get(self, number: usize) -> Seat {
        Seat::from_bits((self.0 >> (Seat::BITS * number) & Self::MASK) as u64)
    }

    pub(crate) fn set(&mut self, number: usize, seat: Seat) {
        let shift = Seat::BITS * number;
        self.0 = self.0 & !(Self::MASK << shift) | u128::from(seat.into_bits()) << shift;
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Seat> {
        (0..3)
            .map(move |number| self.get(number))
            .filter(|seat| seat.exists())
    }
}

/// A particle's memory under [`TunnelCoating`](crate::TunnelCoating). `Debug` prints all of it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct TunnelMemory {
    /// The tail's are blank while the particle is contracted.
    pub(crate) head: Site,
    pub(crate) tail: Site,
    pub(crate) head_seats: Seats,
    pub(crate) tail_seats: Seats,
    pub(crate) credits: u8,
    /// A neighbour in the tree has changed something that this particle must look at.
    pub(crate) is_called: bool,
}

impl TunnelMemory {
    #[inline]
    pub(crate) fn site(&self, end: End) -> Site {
        end.pick(self.head, self.tail)
    }

    #[inline]
    pub(crate) fn set_site(&mut self, end: End, site: Site) {
        *end.pick(&mut self.head, &mut self.tail) = site;
    }

    #[inline]
    pub(crate) fn seats(&mut self, end: End) -> &mut Seats {
        end.pick(&mut self.head_seats, &mut self.tail_seats)
    }

    pub(crate) fn all_seats(&self) -> impl Iterator<Item = Seat> + use<> {
        self.head_seats.iter().chain(self.tail_seats.iter())
    }

    #[inline]
    pub(crate) fn is_at_ease(&self) -> bool {
        self.head.is_sheltered() && self.tail.role() == Role::Idle && self.credits == 0
    }

    /// After an expansion into a node with this state.
    #[inline]
    pub(crate) fn expanded_into(self, head: Site, head_seats: Seats) -> Self {
        Self {
            head,
            head_seats,
            tail: self.head,
            tail_seats: self.head_seats,
            ..self
        }
    }

    /// After giving up a node.
    #[inline]
    pub(crate) fn without(mut self, end: End) -> Self {
        if end == End::Head {
            (self.head, self.head_seats) = (self.tail, self.tail_seats);
        }
        Self {
            tail: Site::new(),
            tail_seats: Seats::default(),
            ..self
        }
    }
}

impl WideMemory for TunnelMemory {
    #[inline]
    fn to_words(self) -> [u128; 3] {
        let sites = u64::from(self.tail.into_bits()) << 32 | u64::from(self.head.into_bits());
        let own = u64::from(self.is_called) << 8 | u64::from(self.credits);
        [
            u128::from(own) << 64 | u128::from(sites),
            self.head_seats.0,
            self.tail_seats.0,
        ]
    }

    #[inline]
    fn from_words([first, head_seats, tail_seats]: [u128; 3]) -> Self {
        Self {
            head: Site::from_bits(first as u32),
            tail: Site::from_bits((first >> 32) as u32),
            credits: (first >> 64) as u8,
            is_called: first >> 72 & 1 == 1,
            head_seats: Seats(head_seats),
            tail_seats: Seats(tail_seats),
        }
    }

    #[inline]
    fn has_same_fields_as(self, other: Self) -> bool {
        self == other
    }
}

impl fmt::Debug for TunnelMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("TunnelMemory");
        out.field("credits", &self.credits)
            .field("head", &self.head);
        if self.tail.role() != Role::Idle {
            out.field("tail", &self.tail);
        }
        for (name, seats) in [
            ("head_seat", self.head_seats),
            ("tail_seat", self.tail_seats),
        ] {
            seats.iter().for_each(|seat| _ = out.field(name, &seat));
        }
        if self.is_called {
            out.field("called", &true);
        }
        out.finish()
    }
}

impl fmt::Debug for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct(&format!("{:?}", self.role()));
        if let Some(parent) = self.parent() {
            out.field("parent", &parent);
        }
        if self.role() == Role::Surface {
            out.field("demand", &format_args!("{:?}", self.link(Forest::Demand)));
            out.field("supply", &format_args!("{:?}", self.link(Forest::Supply)));
        }
        if self.role() == Role::Tree {
            out.field("phase", &u8::from(self.phase()))
                .field("fresh", &self.is_fresh())
                .field("done", &self.is_done())
                .field("supply", &self.has_supply())
                .field("sheltered", &self.is_sheltered());
        }
        if self.is_closed() {
            out.field("closed", &true);
        }
        if self.name() != 0 {
            out.field("name", &self.name());
        }
        out.finish()
    }
}
