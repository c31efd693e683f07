"""What a run or a replay leaves."""

import json
from collections import Counter
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import Integers, ParameterValue, integers, optional_module, pairs
from ._definition import Defined, find
from ._drawing import Picturable, draw_on
from ._instance import Instance, counted
from ._memory import WIDE_BITS
from ._parcel import Parcel
from ._waiting import at_once

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from ._trace import Trace


_WHEN_ABSENT = {
    **dict.fromkeys(["flaw", "test_not_passed", "recovery_rounds", "recovery_moves"]),
    "steered": False,
    "excerpt": False,
    "events_not_reached": 0,
}


class Fields:
    """Has the fields that a command prints under `--json` as attributes."""

    def __init__(self, text: str) -> None:
        self._fields: dict[str, Any] = json.loads(text)

    def to_dict(self) -> dict[str, Any]:
        """All that the command prints under `--json`."""
        return dict(self._fields)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._fields:
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        return self._fields[name]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._fields})

    def __repr__(self) -> str:
        fields = (f"{name}={value!r}" for name, value in self._fields.items())
        return f"{type(self).__name__}({', '.join(fields)})"


class Result(Fields, Picturable):
    """The verdict on a run, and its particles. It has every field of `run --json`.

    The arrays have a row for each particle that is left, in the order of their `numbers`.

    >>> import coat_actors as ca
    >>> result = ca.run(ca.Instance.generate("hexagon:1", 20), seed=1)
    >>> result.success, result.measures["expanded"], set(result.states.tolist())
    (True, 0, {'retired'})
    """

    outcome: str
    """`coated`, `succeeded`, `reached`, `stuck`, `stranded`, `limit` or `interrupted`, and for a
    trace also `truncated` or `broken`."""
    success: bool
    algorithm: str
    parameters: dict[str, ParameterValue]
    particles: int
    seed: int
    scheduler: str
    threads: int
    leases: bool | None
    rounds: int
    moves: int
    activations: int
    digest: str
    measures: dict[str, float]
    events: list[dict[str, Any]]
    stranded: int
    seconds: float

    # The JSON has these only if they apply.
    steered: bool
    excerpt: bool
    flaw: dict[str, Any] | None
    """The `kind`, `message`, `activation` and `particle` with which a failed trace ends."""
    test_not_passed: str | None
    events_not_reached: int
    recovery_rounds: int | None
    recovery_moves: int | None

    def __init__(
        self, judged: "_native._Judged", among: list[Defined], trace: "Trace | None"
    ) -> None:
        self._given, self._system, self._rest = judged
        self._known: dict[str, Any] = json.loads(self._given[0])
        if self._rest is not None:
            del self._known["digest"], self._known["events"]
        self._algorithm = find(among, self._system.algorithm())
        self.trace = trace
        """The recording, if there is one."""

    @cached_property
    def _whole(self) -> "_native._Fields":
        """A simulation may pause after every round, so what is costly waits until it is needed."""
        return self._given if self._rest is None else at_once(self._rest.fields, self.seed)

    @cached_property
    def _fields(self) -> dict[str, Any]:  # type: ignore[override]
        return self._known if self._rest is None else dict(json.loads(self._whole[0]))

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name in self._known:
            return self._known[name]
        if name not in _WHEN_ABSENT:
            return super().__getattr__(name)
        # A class's milestone can have such a name.
        return (self._fields if self._algorithm.cls else self._known).get(name, _WHEN_ABSENT[name])

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *_WHEN_ABSENT})

    @property
    def _colours(self) -> list[tuple[str, str]]:
        return self._algorithm.native.states()

    @cached_property
    def object(self) -> Integers:
        """The object's nodes, as faults have left them."""
        return pairs(self._system.object())

    @cached_property
    def numbers(self) -> Integers:
        """Each particle's number. Faults can leave gaps."""
        return integers(self._system.numbers())

    @cached_property
    def heads(self) -> Integers:
        """An array of n rows (x, y)."""
        return pairs(self._system.heads())

    @cached_property
    def tails(self) -> Integers:
        """A contracted particle has its tail at its head."""
        return pairs(self._system.tails())

    @cached_property
    def states(self) -> NDArray[np.str_]:
        """The name of each particle's state."""
        names = np.array([name for name, _ in self._colours])
        return names[integers(at_once(self._system.states, self.seed))]

    @cached_property
    def memories(self) -> NDArray[Any]:
        """Each particle's memory. That of a built-in algorithm is a text, for people to read."""
        layout, size = self._algorithm.layout, WIDE_BITS // 8
        if layout is None:
            memories: list[Any] = self._system.memory_texts()
        else:
            bits = self._system.memory_bits()
            memories = [layout.unpack(bits[at : at + size]) for at in range(0, len(bits), size)]
        is_plain = all(type(memory) is bool for memory in memories)
        return np.fromiter(memories, dtype=bool if is_plain else np.object_, count=len(memories))

    @cached_property
    def announcements(self) -> list[_native.Announcement]:
        """All that the rule announced, in order."""
        return self._system.announcements()

    @property
    def announcement_counts(self) -> Counter[int]:
        """How often it announced each kind."""
        return Counter(it.kind for it in self.announcements)

    @property
    def instance(self) -> Instance:
        """The object with a particle on each head, to start another run from."""
        return Instance(self.object, self.heads)

    @property
    def metrics(self) -> "pd.DataFrame":
        """A row for the start and for each round, if the run had `metrics=True`."""
        if self._whole[1] is None:
            raise ValueError("there are no metrics; pass metrics=True to run or replay")
        moves, measures = self._whole[1]
        columns = {"round": np.arange(len(integers(moves))), "moves": integers(moves)}
        for name, values in measures:
            is_count = all(value.is_integer() and abs(value) <= 2**53 for value in values)
            columns[name] = np.array(values, dtype=np.int64 if is_count else np.float64)
        frame: pd.DataFrame = optional_module("pandas", "metrics").DataFrame(columns)
        return frame

    def draw(self, ax: "Axes | None" = None) -> "Axes":
        """Draws it on a matplotlib axis, or the current one. Each state has a label for a legend."""
        groups = []
        for name, colour in self._colours:
            chosen = self.states == name
            if name != "other" or chosen.any():
                groups.append((name, colour, self.heads[chosen], self.tails[chosen]))
        return draw_on(ax, self.object, groups)

    def _picture(
        self, options: dict[str, Any], progress: _native.Progress
    ) -> tuple[bytes, list[str]]:
        title = self._summary() if options["title"] is None else options["title"]
        return _native.draw_system(self._system, options | {"title": title}, progress)

    def _summary(self) -> str:
        counts = f"{counted(self.particles, 'particle')}, {counted(self.rounds, 'round')}"
        stranded = f", {self.stranded:,} stranded" if self.stranded else ""
        test = f", test not passed: {self.test_not_passed}" if self.test_not_passed else ""
        return f"{self.algorithm}: {self.outcome}, {counts}{stranded}{test}"

    def __reduce__(self) -> tuple[Any, ...]:
        parts = self._whole[0], self._system.to_text(), self._whole[1]
        return _result_of, (*parts, Parcel(self._algorithm), self.trace)

    def __repr__(self) -> str:
        return f"<Result of {self._summary()}, seed {self.seed}, digest {self.digest}>"


def _result_of(
    text: str, system: str, metrics: Any, parcel: Parcel, trace: "Trace | None"
) -> Result:
    rule = parcel.open()
    saved = _native.SavedSystem.from_text(rule.native, system)
    return Result(((text, metrics), saved, None), [rule], trace)
