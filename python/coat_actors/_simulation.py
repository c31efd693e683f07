"""Runs: in one call, or paused, stepped and damaged by hand."""

import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NoReturn, TypeAlias, TypedDict, TypeVar

from numpy.typing import ArrayLike

from . import _arguments, _native
from ._algorithm import AnyAlgorithm
from ._arguments import FilePath, Moment, ParameterValue, count, moment, optional_count
from ._checks import as_test
from ._definition import Defined, find, natives, resolve
from ._instance import Instance, native_of
from ._result import Fields, Result
from ._trace import Trace
from ._waiting import SIMULATIONS, at_once, wait

if TYPE_CHECKING:
    from typing_extensions import Unpack

T = TypeVar("T")

_MOST_TURNS_AT_ONCE = 200_000

Place: TypeAlias = str | ArrayLike | Iterable[tuple[int, int]]


class RunOptions(TypedDict, total=False):
    scheduler: "str | Callable[[Simulation], int] | None"
    threads: int | None
    seed: int | None
    parameters: Mapping[str, ParameterValue] | None
    max_rounds: int | None
    max_activations: int | None
    stop_when: str | None
    events: str | Iterable[str] | None
    trace: FilePath | None
    overwrite: bool
    verify: bool
    metrics: bool
    force: bool
    port_offsets: Sequence[int] | None
    jitter: bool
    leases: Literal["auto", "on", "off"] | bool | None
    progress: bool | None


def run(
    instance: Instance, algorithm: AnyAlgorithm | None = None, **options: "Unpack[RunOptions]"
) -> Result:
    """Runs an algorithm to its end, as the `run` command does.

    `algorithm` is `universal-coating` (the paper's, and the default), `tunnel-coating` or
    `healing-coating` (both ours), or a subclass of `Algorithm`. The options are:

    scheduler: `threads` (the default), `permutation`, `uniform`, `round-robin`, `adversarial`
        or `wake-order`. Under all but the first, the seed fixes the run. A function is given
        the `Simulation`, and returns the next particle's number. The run is then a `steered`
        one of `permutation`.
    threads: By default one for each core, but one for a rule in Python.
    seed: By default one is drawn, which the result has.
    parameters: The algorithm's, by name.
    max_rounds, max_activations, stop_when: What stops it early, such as `"retired>=100"`.
    events: Faults, such as `["round:40 crash random:3", "rest remove 4,0..9,0"]`.
    trace: A file to record it in. After Ctrl-C that is whole, and ends as `interrupted`.
    overwrite: Lets the trace replace a file that is not a trace.
    verify: Checks the invariants after every activation.
    metrics: Keeps the measures of every round, for `Result.metrics`.
    force: Runs an instance that the algorithm does not accept.
    port_offsets: Each particle's direction of port 0, from 0 to 5. By default the seed gives them.
    jitter: Makes threads yield at random, to provoke rare interleavings.
    leases: Whether a thread may keep a tile of nodes locked: `auto` (the default), `on` or `off`.
    progress: Whether to show progress. By default a terminal or a notebook gets it.

    >>> instance = Instance.generate("hexagon:2", particles=60, seed=1)
    >>> result = run(instance, "healing-coating", seed=1, events="rest remove 3,0")
    >>> result.outcome, result.particles
    ('coated', 59)
    """
    with Simulation(instance, algorithm, **options) as simulation:
        return simulation._advance("end", closes=True)


def read_events(path: FilePath) -> list[str]:
    """Reads a file with one event on each line, for the option `events`."""
    return _native.Simulation.read_events(os.fspath(path))


@dataclass(frozen=True)
class Step:
    """One activation."""

    particle: int
    round: int
    changed: bool
    move: str
    """`none`, `expand`, `contract`, `push` or `pull`."""
    partner: int | None


class Fault(Fields):
    """What a fault did. It is false if it changed nothing."""

    kind: str
    round: int
    nodes: list[list[int]]
    """Where it took effect."""
    particles: list[int]
    """The numbers of those that it crashed, removed or added."""

    def __init__(self, text: str, sentence: str) -> None:
        super().__init__(text)
        self._sentence = sentence
        self.refused: list[dict[str, Any]] = self._fields.get("refused", [])
        """Each `reason` why it could not happen, with the `nodes` where it could not."""

    def __bool__(self) -> bool:
        return bool(self.nodes)

    def __repr__(self) -> str:
        return f"<Fault, {self._sentence}>"


class Simulation:
    """A run that can be paused, looked at, stepped by hand and damaged. It takes `run`'s options.

    A fault's place is a node, several nodes, or a text: `"4,0..9,0"`, `"random:3"` or
    `"random:5%"`. Where it cannot happen it changes nothing, and the `Fault` says why.

    >>> instance = Instance.generate("hexagon:3", particles=200, seed=1)
    >>> simulation = Simulation(instance, "healing-coating", scheduler="permutation", seed=1)
    >>> simulation.run(rounds=100).outcome
    'limit'
    >>> simulation.remove([(4, 0)])
    <Fault, round 100: remove at (4, 0)>
    >>> simulation.run().outcome
    'coated'
    """

    def __init__(
        self,
        instance: Instance,
        algorithm: AnyAlgorithm | None = None,
        **options: "Unpack[RunOptions]",
    ) -> None:
        defined, native = resolve(algorithm), native_of(instance)
        how = self._prepare([defined], algorithm, options)
        if defined.layout and how["threads"] is None and how["scheduler"] in (None, "threads"):
            # More would only queue for the GIL.
            how["threads"] = 1
        self._seed: int | None = how["seed"]
        self._native = self._wait(lambda it: _native.Simulation(defined.native, native, how, it))
        SIMULATIONS.add(self._native)

    @classmethod
    def resume(
        cls,
        source: FilePath,
        until: Moment | None = None,
        algorithm: AnyAlgorithm | None = None,
        **options: "Unpack[RunOptions]",
    ) -> "Simulation":
        """Goes on from a moment of a trace, or from its end, as `run --from` does."""
        if options.get("seed") is not None:
            raise ValueError("a run that goes on from a trace has that trace's seed")
        self, recorded = cls.__new__(cls), Trace(source, algorithm)
        how = self._prepare(recorded._among(), recorded._algorithm, options)
        arguments = natives(self._among), os.fspath(source), moment(until), how
        self._seed = None
        self._native = self._wait(lambda it: _native.Simulation.resume(*arguments, it))
        SIMULATIONS.add(self._native)
        return self

    @property
    def round(self) -> int:
        """The round of the next activation, from 1."""
        return self._native.moment()[0]

    @property
    def activations(self) -> int:
        """How many activations have been run. The turn of a sleeping particle is not one."""
        return self._native.moment()[1]

    def run(self, rounds: int | None = None, *, activations: int | None = None) -> Result:
        """Runs so many more rounds or activations, or to the end. After Ctrl-C it can go on."""
        if rounds is not None and activations is not None:
            raise ValueError("give `rounds` or `activations`, and not both")
        next_round, done, particles = self._native.moment()
        if rounds is not None:
            more = count("rounds", rounds, most=2**63)
            return self._advance(f"round:{next_round - 1 + more}", turns=more * particles)
        if activations is not None:
            more = count("activations", activations, most=2**63)
            return self._advance(str(done + more), turns=more)
        return self._advance("end")

    def run_until(self, test: Callable[[_native.System[Any]], object]) -> Result:
        """Runs until the test of the system is true, now or at the end of a round, or to the end."""
        return self._advance("end", test=(self._rule.native, as_test(test)))

    def particle(self, number: int) -> _native.Particle[Any]:
        """As it is now. A built-in algorithm's memory is a text."""
        found = self._native.particle(self._rule.native, count("number", number))
        if found is None:
            raise ValueError(f"there is no particle {number}")
        return found

    @property
    def awake(self) -> list[int]:
        """The numbers of the particles whose next activation may change something."""
        numbers: list[int] = _arguments.integers(self._native.awake()).tolist()
        return numbers

    def result(self) -> Result:
        """Judges the run as it stands: `limit` if it is only paused. Its trace is then whole."""
        return self._advance(None)

    def step(self, particle: int) -> Step:
        """Activates one particle, out of the scheduler's turn.

        A round that begins with such a step ends when every particle has had one.
        """
        number = count("particle", particle)
        in_round, changed, move, partner = self._at_once(lambda: self._native.step(number))
        return Step(number, in_round, changed, json.loads(move), partner)

    def set_memory(self, particle: int, memory: Any) -> None:
        """Changes a memory by hand, which wakes the particle and its neighbours. It is recorded."""
        if self._rule.layout is None:
            raise ValueError("the memory of a built-in algorithm cannot be set from Python")
        arguments = count("particle", particle), self._rule.layout.pack(memory)
        self._wait(lambda _: self._native.set_memory(*arguments))

    def crash(self, place: Place) -> Fault:
        """Wipes the memories of the particles there."""
        return self._fault("crash", place)

    def remove(self, place: Place) -> Fault:
        """Takes the particles there away."""
        return self._fault("remove", place)

    def add(self, place: Place) -> Fault:
        """Puts new particles on empty nodes beside others."""
        return self._fault("add", place)

    def grow(self, place: Place) -> Fault:
        """Makes nodes beside the object part of it, and removes any particle there."""
        return self._fault("grow", place)

    def carve(self, place: Place) -> Fault:
        """Takes nodes out of the object, if the rest stays connected."""
        return self._fault("carve", place)

    def close(self) -> Result:
        """Ends the run where it stands, and closes its trace. So does leaving a `with` block."""
        return self._advance(None, closes=True)

    def _prepare(
        self, among: list[Defined], algorithm: AnyAlgorithm | None, options: RunOptions
    ) -> dict[str, Any]:
        if unknown := options.keys() - RunOptions.__annotations__.keys():
            raise TypeError(
                f"there is no option {min(unknown)!r}; choose from "
                + ", ".join(RunOptions.__annotations__)
            )
        trace = options.get("trace")
        self._among, self._shows_progress = among, options.get("progress")
        self._progress = _native.Progress()
        self._trace = None if trace is None else Trace(trace, algorithm)
        leases, scheduler = options.get("leases"), options.get("scheduler")
        offsets = options.get("port_offsets")
        self._choose = scheduler if callable(scheduler) else None
        self._is_choosing = False
        switches = ["verify", "metrics", "force", "jitter"]
        return {name: bool(options.get(name)) for name in switches} | {
            "seed": _arguments.seed_or_drawn(options.get("seed")),
            "scheduler": "permutation" if self._choose else scheduler,
            "threads": optional_count("threads", options.get("threads")),
            "leases": ("on" if leases else "off") if isinstance(leases, bool) else leases,
            "port_offsets": None
            if offsets is None
            else [count("port_offsets", it, 0, 5) for it in offsets],
            "parameters": _arguments.assignments(options.get("parameters")),
            "limits": _arguments.limits(
                options.get("max_rounds"), options.get("max_activations"), options.get("stop_when")
            ),
            "events": _arguments.events(options.get("events")),
            "trace": None
            if trace is None
            else _arguments.output(trace, "trace", bool(options.get("overwrite"))),
        }

    @cached_property
    def _rule(self) -> Defined:
        return find(self._among, self._native.algorithm())

    def _wait(self, call: Callable[[_native.Progress], T]) -> T:
        show, progress = self._shows_progress, self._progress
        return wait(call, show, progress=progress, seed=self._seed, writes=True)

    def _at_once(self, call: Callable[[], T]) -> T:
        self._progress.clear_cancellation()
        return at_once(call, self._seed)

    def _advance(
        self, end: str | None, *, turns: int | None = None, test: Any = None, closes: bool = False
    ) -> Result:
        def choose() -> int:
            self._is_choosing = True
            try:
                return count("the scheduler's particle", self._choose and self._choose(self))
            finally:
                self._is_choosing = False

        if end is not None and self._is_choosing:
            raise ValueError(
                "a scheduler cannot run the simulation; it returns a particle's number"
            )

        def advance(*_: object) -> "_native._Judged":
            return self._native.advance(end, choose if self._choose else None, test, closes)

        # A thread costs more than a round. But Ctrl-C here would break a user's code, or have to wait.
        is_short = turns is not None and turns <= _MOST_TURNS_AT_ONCE
        is_safe = is_short and self._choose is None and self._rule.cls is None
        judged = self._at_once(advance) if is_safe else self._wait(advance)
        return Result(judged, self._among, self._trace)

    def _fault(self, kind: str, place: Place) -> Fault:
        where = place if isinstance(place, str) else _arguments.node_bytes("place", place)
        return Fault(*self._wait(lambda _: self._native.fault(kind, where)))

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a Simulation cannot be copied or pickled. Record it with `trace`, call `result()`, "
            "and go on from there as often as you like with `Simulation.resume`"
        )

    def _repr_png_(self) -> bytes:
        return self.result()._repr_png_()

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if kind is None and not self._native.is_closed():
            self.close()
        self._native.abandon()
