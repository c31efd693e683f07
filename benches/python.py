"""What Python costs, as two ratios from one run. It needs the installed package.

python benches/python.py target/release/coat-actors
"""

import random
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import coat_actors as ca

sys.path.insert(0, str(Path(__file__).parents[1] / "examples"))

from compression import Compression, may_step, odds

Node = tuple[int, int]

STEPS = [(1, 0), (1, -1), (0, -1), (-1, 0), (-1, 1), (0, 1)]
PARTICLES, ACTIVATIONS, BIAS = 100, 1_000_000, 4.0
REPEATS = 10


@dataclass(slots=True)
class Particle:
    head: Node
    tail: Node
    to_tail: int | None = None
    is_overruled: bool = False


def plain_compression() -> None:
    """The example's rule, as one would write it with no simulator."""
    particles = [Particle((x, 0), (x, 0)) for x in range(PARTICLES)]
    grid = {particle.head: particle for particle in particles}
    draw = random.Random(1).random
    for _ in range(ACTIVATIONS):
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


def packaged_compression() -> None:
    line = ca.Instance(particles=[(x, 0) for x in range(PARTICLES)])
    ca.run(line, Compression, scheduler="uniform", seed=1, max_activations=ACTIVATIONS)


def compare(
    title: str, ours: Callable[[], object], theirs: Callable[[], object], most: float
) -> bool:
    """Takes turns, and compares the best times."""
    best = [float("inf")] * 2
    for _ in range(REPEATS):
        for side, work in enumerate([ours, theirs]):
            started = time.perf_counter()
            work()
            best[side] = min(best[side], time.perf_counter() - started)
    ratio = best[0] / best[1]
    verdict = "met" if ratio <= most else "MISSED"
    print(f"{title}: {best[0]:.2f} s / {best[1]:.2f} s = {ratio:.2f}, at most {most}: {verdict}")
    return ratio <= most


def main(command: str) -> int:
    def in_python() -> object:
        instance = ca.Instance.generate("hexagon:3", 100_000, seed=1)
        return ca.run(instance, scheduler="permutation", seed=1).heads

    def by_command() -> object:
        options = ["--particles", "100000", "--scheduler", "permutation", "--seed", "1"]
        return subprocess.run([command, *options], check=True, capture_output=True)

    met = [
        compare("a blob of 100,000, package / command", in_python, by_command, 1.05),
        compare("compression, package / plain loop", packaged_compression, plain_compression, 1.0),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
