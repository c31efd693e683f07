//! A tiny algorithm in which each particle carries out one order, and notes all it saw.

use crate::base::hash::fold;
use crate::model::{Activation, Algorithm, End, Memory, Port};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Order {
    #[default]
    Rest,
    Look,
    /// Adds one to the neighbour's `pokes`.
    Poke,
    /// Lies dormant until it has been poked, and then pokes.
    Relay,
    /// Pokes, and sleeps until it has been poked back.
    Ask,
    /// Sleeps until it has been poked.
    Await,
    Expand,
    Push,
    Pull,
    /// These three give up a head: its own, a neighbour's, and its own to a neighbour.
    Retract,
    PushHead,
    PullAtHead,
    /// Expands, and then gives its head to the neighbour of both its nodes on the left.
    Lead,
}

const ORDERS: [Order; 13] = {
    use Order::*;
    [
        Rest, Look, Poke, Relay, Ask, Await, Expand, Push, Pull, Retract, PushHead, PullAtHead,
        Lead,
    ]
};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Brief {
    pub order: Order,
    pub port: Port,
    pub pokes: u8,
    /// Acts only on heads. A coin that shows tails delays it, and wakes nobody else.
    pub dithers: bool,
    pub seen: u64,
}

impl Memory for Brief {
    fn to_bits(self) -> u128 {
        u128::from(self.seen) << 64
            | u128::from(u32::from_le_bytes([
                self.order as u8,
                self.port.label(),
                self.pokes,
                self.dithers.into(),
            ]))
    }

    fn from_bits(bits: u128) -> Self {
        let [order, port, pokes, dithers, ..] = bits.to_le_bytes();
        Self {
            order: ORDERS[usize::from(order)],
            port: Port::new(port),
            pokes,
            dithers: dithers == 1,
            seen: (bits >> 64) as u64,
        }
    }
}

pub(super) struct Script;

impl Algorithm for Script {
    const NAME: &'static str = "script";
    const REVISION: u32 = 1;
    type Memory = Brief;

    fn is_finished(brief: Brief) -> bool {
        brief.order == Order::Relay
    }

    fn activate(me: &mut Activation<Brief>) {
        let brief @ Brief {
            order, port, pokes, ..
        } = me.memory();
        if order == Order::Rest || (matches!(order, Order::Relay | Order::Await) && pokes == 0) {
            return;
        }
        if brief.dithers && !me.coin() {
            return;
        }
        let (next_order, next_port) = match order {
            Order::Ask => (Order::Await, port),
            Order::Lead => (Order::PullAtHead, Port::new((port.label() + 4) % 6)),
            _ => (Order::Rest, port),
        };
        me.set_memory(Brief {
            order: next_order,
            port: next_port,
            seen: everything_in_sight(me),
            ..brief
        });
        let (at_head, at_tail) = (me.neighbour(End::Head, port), me.neighbour(End::Tail, port));
        let is_expanded = me.tail_port().is_some();
        match (order, at_head) {
            (Order::Poke | Order::Relay | Order::Ask, Some(other)) => {
                me.write(
                    End::Head,
                    port,
                    Brief {
                        pokes: other.memory().pokes + 1,
                        ..other.memory()
                    },
                );
            }
            (Order::Expand | Order::Lead, _) if me.is_empty(End::Head, port) => me.expand(port),
            (Order::Push, Some(other)) if !is_expanded && other.end() == End::Tail => me.push(port),
            (Order::Pull, _)
                if is_expanded && at_tail.is_some_and(|other| other.tail_port().is_none()) =>
            {
                me.pull(port)
            }
            (Order::Retract, _) if is_expanded => me.contract_out_of(End::Head),
            (Order::PushHead, Some(other))
                if !is_expanded && other.end() == End::Head && other.tail_port().is_some() =>
            {
                me.push_out_of(End::Head, port)
            }
            (Order::PullAtHead, Some(other)) if is_expanded && other.tail_port().is_none() => {
                me.pull_into(End::Head, port)
            }
            _ => {}
        }
    }
}

fn everything_in_sight(me: &Activation<Brief>) -> u64 {
    let ports = [End::Head, End::Tail]
        .into_iter()
        .flat_map(|end| Port::ALL.map(|port| (end, port)));
    ports.fold(0, |hash, (end, port)| {
        let seen = me.neighbour(end, port).map_or([0; 3], |other| {
            let shape = 1 + other.end() as u64 + 2 * u64::from(other.tail_port().is_some());
            [shape, other.memory().to_bits() as u64, other.memory().seen]
        });
        seen.into_iter().fold(hash, fold)
    })
}
