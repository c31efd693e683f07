"""Separation of two colours, after Cannon, Daymude, Gökmen, Randall and Richa, *A Local
Stochastic Algorithm for Separation in Heterogeneous Self-Organizing Particle Systems*.

It is compression in which a step's weight also has gamma to the power of the like-coloured
neighbours gained, and in which unlike neighbours may swap.

A swap's weight depends on the neighbours of both particles, and neither sees them all. So one
offers a swap, with its own gain, and the other adds its gain and decides. An offer lasts until
its maker is next activated, and its gain can be out of date by then. In that respect this only
approximates the paper's Markov chain.

python examples/separation.py --param gamma=4 --scheduler uniform --trace separation.trace
"""

from dataclasses import dataclass, replace
from typing import Annotated

from compression import LAMBDA, RING, edges, look_around, may_step, odds, perimeter, try_a_step

import coat_actors as ca
from coat_actors import HEAD, TAIL


@dataclass(frozen=True)
class Offer:
    to: ca.Port
    gain: Annotated[int, range(-5, 6)]


@dataclass(frozen=True)
class Cell:
    is_blue: bool = False
    is_overruled: bool = False
    offer: Offer | None = None


def unlike_edges(system: ca.System[Cell]) -> float:
    """The share of the edges that join two colours. It is about a half if they are mixed."""
    all_edges = edges(system)
    return sum(one.is_blue != other.is_blue for one, other in all_edges) / max(len(all_edges), 1)


class Separation(ca.Algorithm):
    """Steps and swaps, biased by lambda and gamma, gather the particles and sort their colours."""

    Memory = Cell
    remember = True
    parameters = {
        "lambda": LAMBDA,
        "gamma": ca.Parameter(4.0, 0.001, 1000.0, meaning="The bias towards like neighbours."),
    }
    example = ("none", 100, "solid")
    endless = 3_000
    measures = {"perimeter": perimeter, "unlike_edges": unlike_edges}
    states = [
        ca.State("blue", "blue", lambda it: it.memory.is_blue),
        ca.State("orange", "orange", lambda it: not it.memory.is_blue),
    ]

    @staticmethod
    def first_memory(start: ca.Start) -> Cell:
        return Cell(is_blue=start.particle % 2 == 0)

    @staticmethod
    def activate(me: ca.Activation[Cell]) -> None:
        if me.tail_port is not None:
            settle(me, me.tail_port)
            return
        me.memory = Cell(me.memory.is_blue)
        if answer_an_offer(me):
            return
        port = me.die(6)
        other = me.neighbour(port)
        if other is None:
            if me.is_empty(port):
                try_a_step(me, port)
        elif not other.is_expanded and other.memory.is_blue != me.memory.is_blue:
            me.memory = replace(me.memory, offer=Offer(port, gain_from_swap(me, port)))


def settle(me: ca.Activation[Cell], to_tail: int) -> None:
    occupied, has_rival = look_around(me, to_tail, lambda it: replace(it, is_overruled=True))
    ring = [me.neighbour(to_tail + turn, end) for end, turn in RING]
    alike = [
        counts and other is not None and other.memory.is_blue == me.memory.is_blue
        for counts, other in zip(occupied, ring, strict=True)
    ]
    weight = odds(me.parameter("lambda"), occupied) * odds(me.parameter("gamma"), alike)
    moves = not (me.memory.is_overruled or has_rival) and may_step(occupied) and me.chance(weight)
    me.memory = Cell(me.memory.is_blue)
    me.contract(out_of=TAIL if moves else HEAD)


def gain_from_swap(me: ca.Activation[Cell], partner: int) -> int:
    """The like edges that this node gains if it changes colour, without that to the partner."""
    return sum(
        -1 if other.memory.is_blue == me.memory.is_blue else 1
        for other in me.neighbours()
        if other.port != partner and not (other.is_expanded and other.end == HEAD)
    )


def answer_an_offer(me: ca.Activation[Cell]) -> bool:
    """Says whether there was one. Two particles swap by exchanging their colours."""
    for other in me.neighbours():
        offer, theirs, mine = other.memory.offer, other.memory.is_blue, me.memory.is_blue
        if offer and offer.to == other.port_back and theirs != mine:
            gain, gamma = offer.gain + gain_from_swap(me, other.port), me.parameter("gamma")
            weight = 1.0
            for _ in range(abs(gain)):
                weight *= gamma if gain > 0 else 1 / gamma
            swaps = me.chance(weight)
            me.memory, other.memory = (
                Cell(theirs if swaps else mine),
                Cell(mine if swaps else theirs),
            )
            return True
    return False


if __name__ == "__main__":
    ca.main(Separation)
