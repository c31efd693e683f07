"""The model checker, the test of the paper's analysis, and the lower bound."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from . import _native
from ._algorithm import AnyAlgorithm
from ._arguments import (
    FilePath,
    Moment,
    ParameterValue,
    assignments,
    count,
    moment,
    optional_count,
    output,
)
from ._definition import natives, resolve
from ._errors import warn
from ._instance import Instance, counted, native_of
from ._result import Fields
from ._trace import Trace
from ._waiting import wait

_MOST_SHAPES = 2_000_000


class Exploration(Fields):
    """What `explore` found. It has every field of `explore --json`, and prints any flaw's steps."""

    verdict: str
    """`holds`, `violated` or `incomplete`."""
    violation: dict[str, Any] | None
    stopped_by: str | None
    scope: dict[str, Any]
    """What the verdict is about, and what was held fixed."""
    reached: dict[str, bool]
    states: int

    def __init__(
        self, text: str, steps: str, exception: BaseException | None, trace: Trace | None
    ) -> None:
        super().__init__(text)
        self._steps = steps
        self.exception = exception
        """What the rule or an invariant raised, with its traceback, if that is the violation."""
        self.trace = trace if steps else None
        """The counterexample, if there is one and it was recorded."""

    def __repr__(self) -> str:
        stop = f", stopped by {self.stopped_by}" if self.stopped_by else ""
        lines = [f"{self.verdict}: {counted(self.states, 'state')}{stop}", self._steps]
        return "\n".join([*filter(None, lines), f"for {self.scope['summary']}"])


def explore(
    instance: Instance,
    algorithm: AnyAlgorithm | None = None,
    *,
    all_shapes: int | None = None,
    faults: int = 0,
    parameters: Mapping[str, ParameterValue] | None = None,
    seed: int | None = None,
    fixed_coins: bool = False,
    port_offsets: Literal["all"] | Sequence[int] | None = None,
    symmetry: bool = True,
    max_states: int | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    force: bool = False,
    trace: FilePath | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
) -> Exploration:
    """Checks every order of activations and every coin on a small instance, as the command does.

    `all_shapes=N` tries every arrangement of up to N particles around the instance's object.
    `faults=K` adds up to K crashes and removals. `trace` records a counterexample.
    `threads` is by default one for each core, but one for a rule in Python.

    >>> explore(Instance([(0, 0)], [(1, 0), (2, 0)])).verdict
    'holds'
    """
    is_named = isinstance(port_offsets, str)
    if is_named and port_offsets != "all":
        raise ValueError(f"`port_offsets` is a list or 'all', not {port_offsets!r}")
    offsets = None if is_named else port_offsets
    defined = resolve(algorithm)
    if threads is None and defined.layout:
        threads = 1
    how = {
        "all_shapes": optional_count("all_shapes", all_shapes),
        "faults": count("faults", faults, most=1000),
        "parameters": assignments(parameters),
        "seed": optional_count("seed", seed),
        "fixed_coins": bool(fixed_coins),
        "port_offsets": None
        if offsets is None
        else [count("port_offsets", it, 0, 5) for it in offsets],
        "all_port_offsets": is_named,
        "symmetry": bool(symmetry),
        "max_states": optional_count("max_states", max_states, least=1),
        "max_memory": optional_count("max_memory", max_memory, least=1),
        "threads": optional_count("threads", threads),
        "force": bool(force),
        "trace": None if trace is None else output(trace, "trace", overwrite),
    }
    arguments = defined.native, native_of(instance), how
    found = wait(lambda it: _native.explore(*arguments, it), progress)
    return Exploration(*found, None if trace is None else Trace(trace, algorithm))


def shapes(
    object: Instance | str, most: int, algorithm: AnyAlgorithm | None = None
) -> list[Instance]:
    """The instances that `explore(all_shapes=most)` goes through, around a shape or an instance's object.

    They have from 1 to `most` particles. With an algorithm, they are those that it accepts, in each
    numbering that gives other first memories.

    >>> len(shapes("none", 2))
    4
    """
    solid = Instance.generate(object) if isinstance(object, str) else object
    rule = resolve(algorithm).native if algorithm else _native.Algorithm.of_any_shape()
    arguments = rule, native_of(solid), count("most", most, least=1), _MOST_SHAPES
    found = wait(lambda it: _native.shapes(*arguments, it))
    if len(found) > _MOST_SHAPES:
        raise MemoryError(
            f"there are more than {_MOST_SHAPES:,} such shapes; ask for fewer particles"
        )
    return [Instance._of(it) for it in found]


class Analysis(Fields):
    """What `analyse` found. It has every field of `analyse --json`."""

    outcome: str
    rounds: int
    parallel_steps: int
    claims: list[dict[str, Any]]
    """Each has a `name`, and a `status` that is `holds`, `fails` or `untested`."""


def analyse(
    trace: FilePath,
    *,
    until: Moment | None = None,
    algorithm: AnyAlgorithm | None = None,
    progress: bool | None = None,
) -> Analysis:
    """Tests the steps of the paper's proof on a recorded run.

    >>> import coat_actors as ca
    >>> result = ca.run(Instance.generate("hexagon:1", 30), trace="run.trace")
    >>> analyse(result.trace).rounds == result.rounds
    True
    """
    arguments = natives(Trace(trace, algorithm)._among()), os.fspath(trace), moment(until)
    text, warnings = wait(lambda it: _native.analyse(*arguments, it), progress)
    warn(warnings)
    return Analysis(text)


class Bound(Fields):
    """How far some particle must travel, whatever the algorithm."""

    dilation: int
    dilation_around_object: int
    particles: int


def bound(
    instance: Instance,
    algorithm: AnyAlgorithm | None = None,
    *,
    force: bool = False,
    progress: bool | None = None,
) -> Bound:
    """Computes the matching dilation of an instance that the algorithm accepts.

    >>> bound(Instance([(0, 0)], [(1, 0), (2, 0), (3, 0)])).dilation
    2
    """
    arguments = resolve(algorithm).native, native_of(instance), bool(force)
    return Bound(wait(lambda it: _native.bound(*arguments, it), progress))
