"""Compression: `compression.rs` in Python, with the same runs under the same seed.

That file says how two particles that try a step at once are kept apart.

python examples/compression.py --param lambda=4 --scheduler uniform
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import coat_actors as ca
from coat_actors import HEAD, TAIL

M = TypeVar("M")

LAMBDA = ca.Parameter(4.0, 0.001, 1000.0, meaning="The bias towards more neighbours.")

# The eight nodes around an expanded particle, in order: each one's end, and its turn from the
# port to the tail. Nodes 0 and 4 are beside both ends.
RING: list[tuple[ca.End, int]] = [
    *((HEAD, turn) for turn in (1, 2, 3, 4, 5)),
    *((TAIL, turn) for turn in (5, 0, 1)),
]


def edges(system: ca.System[M]) -> list[tuple[M, M]]:
    """The memories at both ends of each edge. A particle counts as being at its tail."""
    at = {it.tail: it.memory for it in system.particles}
    return [
        (memory, at[near])
        for (x, y), memory in at.items()
        for near in [(x + 1, y), (x, y + 1), (x - 1, y + 1)]
        if near in at
    ]


def perimeter(system: ca.System[Any]) -> float:
    """3n - 3 - edges, counted at the tails."""
    return 3 * len(system.particles) - 3 - len(edges(system))


class Compression(ca.Algorithm):
    """Random steps, biased by lambda, gather the particles."""

    # Whether a neighbour had expanded first, so that it must go back.
    Memory = bool
    remember = True
    parameters = {"lambda": LAMBDA}
    example = ("none", 100, "line")
    endless = 10_000
    assumes_no_faults = True
    measures = {"perimeter": perimeter}
    states = [
        ca.State("resting", "blue", lambda it: not it.is_expanded, "It will draw a direction."),
        ca.State("trying", "orange", lambda it: not it.memory, "It is trying a step."),
        ca.State("overruled", "grey", lambda it: it.memory, "It must go back."),
    ]

    @staticmethod
    def activate(me: ca.Activation[bool]) -> None:
        to_tail = me.tail_port
        if to_tail is None:
            if me.is_empty(port := me.die(6)):
                try_a_step(me, port)
            return
        occupied, has_rival = look_around(me, to_tail, overruled)
        if me.memory:
            me.memory = moves = False
        else:
            moves = not has_rival and may_step(occupied)
        moves = moves and me.chance(odds(me.parameter("lambda"), occupied))
        me.contract(TAIL if moves else HEAD)


def overruled(_: bool) -> bool:
    return True


def try_a_step(me: ca.Activation[Any], port: int) -> None:
    """Expands into an empty node, unless a neighbour is trying a step."""
    # This is the hot path, and `any` with a generator is slower.
    for other in me.neighbours():
        if other.is_expanded:
            return
    me.expand(port)


def look_around(
    me: ca.Activation[M], to_tail: int, overrule: Callable[[M], M]
) -> tuple[list[bool], bool]:
    """The ring's taken nodes, and whether an expanded particle is beside the head alone.

    It overrules those who are trying a step beside the tail.
    """
    occupied: list[bool] = []
    has_rival = False
    for end, turn in RING:
        other = me.neighbour(to_tail + turn, end)
        if other is not None and other.is_expanded:
            is_beside_tail = not 1 <= len(occupied) <= 3
            has_rival |= not is_beside_tail
            # A neighbour that is only trying a step counts as still being at its tail.
            if other.end == HEAD:
                if is_beside_tail:
                    other.memory = overrule(other.memory)
                other = None
        occupied.append(other is not None)
    return occupied, has_rival


def odds(bias: float, counted: Sequence[bool]) -> float:
    """The bias to the power of what a step gains of the ring's counted nodes."""
    before, after = counted[0] + sum(counted[4:]), sum(counted[:5])
    # Unlike a power, multiplication rounds alike on every machine, so a trace replays anywhere.
    return math.prod([bias] * after) / math.prod([bias] * before)


def may_step(occupied: Sequence[bool]) -> bool:
    """The paper's conditions, under which the system stays connected and gets no hole."""
    left, a, b, c, right, d, e, f = occupied
    if left and right and d and e and f:
        return False
    for first, middle, last in [(a, b, c), (f, e, d)]:
        if not (left or right):
            holds = middle or first != last
        elif middle:
            holds = (left and first) or (right and last)
        else:
            holds = (left or not first) and (right or not last)
        if not holds:
            return False
    return True


if __name__ == "__main__":
    ca.main(Compression)
