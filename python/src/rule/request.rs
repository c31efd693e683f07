//! All that a rule can ask of its view, as values that can be stored and made again.

use coat_actors::{Activation, End, Port};
use pyo3::prelude::*;

use super::codec::{Bits, piece_of, with_piece};
use super::parameters::{Parameters, Typed, value_in};
use crate::failure::refusable;

/// The particle itself, or the neighbour behind a port.
pub(super) type Who = Option<(End, Port)>;

/// Each has a number for an answer, which is 0 for a deed. A memory goes in pieces of 64 bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Request {
    Memory(Who, u8),
    IsExpanded,
    /// [`NO_PORT`] if it is contracted.
    TailPort(Who),
    IsEmpty(End, Port),
    IsObject(End, Port),
    /// On how many nodes the neighbour there is, or 0.
    Neighbour(End, Port),
    /// The same for each port, in two bits.
    Neighbours(End),
    IsAtTail(End, Port),
    PortBack(End, Port),
    ItsPort(End, Port, Port),
    MyPort(End, Port, Port),
    /// By its place in the declaration.
    Parameter(usize),
    Deed(Deed),
}

/// What has an effect, and may be refused.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Deed {
    Store(Who, u8, u64),
    Coin,
    Die(u32),
    /// The bits of the probability.
    Chance(u64),
    Announce(u8),
    Expand(Port),
    Contract(End),
    Push(End, Port),
    Pull(End, Port),
}

pub(super) const NO_PORT: u64 = 6;

pub(super) trait Answers {
    fn answer(&mut self, request: Request) -> PyResult<u64>;
}

/// The library's view of one activation.
pub(super) struct View<'a, 'b, M> {
    pub me: &'a mut Activation<'b, M>,
    pub parameters: &'a Parameters,
}

impl<M: Bits> Answers for View<'_, '_, M> {
    #[inline(always)]
    fn answer(&mut self, request: Request) -> PyResult<u64> {
        let me = &*self.me;
        let other = |end, port| self.neighbour(end, port);
        let tail_port = |who: Who| who.map_or(me.tail_port(), |it| other(it.0, it.1).tail_port());
        let nodes = |end, port| {
            (me.neighbour(end, port)).map_or(0, |it| 1 + u64::from(it.tail_port().is_some()))
        };
        Ok(match request {
            Request::Memory(who, piece) => piece_of(self.memory(who).words(), piece),
            Request::IsExpanded => me.tail_port().is_some().into(),
            Request::TailPort(who) => tail_port(who).map_or(NO_PORT, |it| it.label().into()),
            Request::IsEmpty(end, port) => me.is_empty(end, port).into(),
            Request::IsObject(end, port) => me.is_object(end, port).into(),
            Request::Neighbour(end, port) => nodes(end, port),
            Request::Neighbours(end) => (Port::ALL.into_iter())
                .map(|port| nodes(end, port) << (2 * port.label()))
                .sum(),
            Request::IsAtTail(end, port) => (other(end, port).end() == End::Tail).into(),
            Request::PortBack(end, port) => other(end, port).port_back().label().into(),
            Request::ItsPort(end, port, mine) => other(end, port).its_port(mine).label().into(),
            Request::MyPort(end, port, its) => other(end, port).my_port(its).label().into(),
            Request::Parameter(place) => value_in!(me, self.parameters.at(place)),
            Request::Deed(deed) => refusable(|| self.perform(deed))?,
        })
    }
}

impl<M: Bits> View<'_, '_, M> {
    #[inline(always)]
    fn neighbour(&self, end: End, port: Port) -> coat_actors::Neighbour<M> {
        (self.me.neighbour(end, port)).expect("nothing moves until the activation ends")
    }

    #[inline(always)]
    fn memory(&self, who: Who) -> M {
        match who {
            None => self.me.memory(),
            Some((end, port)) => self.neighbour(end, port).memory(),
        }
    }

    #[inline(always)]
    fn perform(&mut self, deed: Deed) -> u64 {
        match deed {
            Deed::Coin => return self.me.coin().into(),
            Deed::Die(sides) => return self.me.die(sides).into(),
            Deed::Chance(bits) => return self.me.chance(f64::from_bits(bits)).into(),
            Deed::Store(who, piece, bits) => {
                let memory = M::of(with_piece(self.memory(who).words(), piece, bits));
                match who {
                    None => self.me.set_memory(memory),
                    Some((end, port)) => self.me.write(end, port, memory),
                }
            }
            Deed::Announce(kind) => self.me.announce(kind),
            Deed::Expand(port) => self.me.expand(port),
            Deed::Contract(end) => self.me.contract_out_of(end),
            Deed::Push(end, port) => self.me.push_out_of(end, port),
            Deed::Pull(end, port) => self.me.pull_into(end, port),
        }
        0
    }
}
