"""Compression as one would write it with no simulator."""

import random
from collections.abc import Callable
from dataclasses import dataclass

from compression import may_step, odds

Node = tuple[int, int]

STEPS = [(1, 0), (1, -1), (0, -1), (-1, 0), (-1, 1), (0, 1)]
PARTICLES, BIAS = 100, 4.0


@dataclass(slots=True)
class Particle:
    head: Node
    tail: Node
    to_tail: int | None = None
    is_overruled: bool = False


def plain_compression(activations: int) -> int:
    particles = [Particle((x, 0), (x, 0)) for x in range(PARTICLES)]
    grid = {particle.head: particle for particle in particles}
    draw = random.Random(1).random
    for _ in range(activations):
        me = particles[int(draw() * PARTICLES)]
        x, y = me.head
        if me.to_tail is None:
            port = int(draw() * 6)
            target = (x + STEPS[port][0], y + STEPS[port][1])
            if target in grid:
                continue
            for dx, dy in STEPS:
                other = grid.get((x + dx, y + dy))
                if other and other.to_tail is not None:
                    break
            else:
                me.head, me.to_tail, grid[target] = target, (port + 3) % 6, me
        else:
            settle(me, me.to_tail, grid, draw)
    return activations


def settle(
    me: Particle, to_tail: int, grid: dict[Node, Particle], draw: Callable[[], float]
) -> None:
    occupied, has_rival = [], False
    for place, turn in enumerate([1, 2, 3, 4, 5, 5, 0, 1]):
        (x, y), (dx, dy) = me.head if place < 5 else me.tail, STEPS[(to_tail + turn) % 6]
        other = grid.get(node := (x + dx, y + dy))
        if other and other.to_tail is not None:
            has_rival |= 1 <= place <= 3
            if other.head == node:
                other.is_overruled |= not 1 <= place <= 3
                other = None
        occupied.append(other is not None)
    moves = not (me.is_overruled or has_rival) and may_step(occupied)
    moves = moves and draw() < odds(BIAS, occupied)
    del grid[me.tail if moves else me.head]
    me.head = me.tail = me.head if moves else me.tail
    me.to_tail, me.is_overruled = None, False
