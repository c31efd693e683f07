"""Recorded runs."""

import html
import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _arguments, _native
from ._algorithm import AnyAlgorithm
from ._arguments import FilePath, Moment, count, moment, optional_module
from ._definition import Defined, known, natives, resolve
from ._drawing import format_of, picture_options
from ._errors import warn
from ._instance import Instance
from ._parcel import Parcel
from ._result import Result
from ._waiting import wait

if TYPE_CHECKING:
    import pandas as pd

_POSITION_COLUMNS = ["round", "particle", "head_x", "head_y", "tail_x", "tail_y", "state"]
_PARTNER_COLUMNS = [
    "partner",
    "partner_head_x",
    "partner_head_y",
    "partner_tail_x",
    "partner_tail_y",
]
_STEP_COLUMNS = [*_POSITION_COLUMNS, "changed", "move", *_PARTNER_COLUMNS]

# A cell has eight bytes, and exists up to twice on its way into a DataFrame.
_BYTES_FOR_A_CELL = 16


class Trace:
    """The file of a recorded run. A notebook shows it as the viewer, which needs no network.

    A trace names its algorithm. If that is written in Python, the latest class of that name and
    revision plays it, unless `algorithm` is given. A moment is an activation's number, or a text
    such as `"round:40"`.

    >>> import coat_actors as ca
    >>> result = ca.run(ca.Instance.generate("hexagon:1", 20), trace="run.trace")
    >>> result.trace.snapshots(every=10).columns.tolist()
    ['round', 'particle', 'head_x', 'head_y', 'tail_x', 'tail_y', 'state']
    """

    def __init__(self, path: FilePath, algorithm: AnyAlgorithm | None = None) -> None:
        self.path = Path(path).absolute()
        if algorithm is None and isinstance(path, Trace):
            algorithm = path._algorithm
        self._algorithm: AnyAlgorithm | None = algorithm

    @property
    def instance(self) -> Instance:
        """What the run started from."""
        among = natives(self._among())
        start, _ = wait(lambda it: _native.replay(among, str(self.path), "0", False, False, it))
        return Instance._of(start)

    def snapshots(self, every: int = 1, *, progress: bool | None = None) -> "pd.DataFrame":
        """A row for each particle at the start, after every so many rounds, and at the end."""
        stride = count("every", every, least=1)
        rounds, particles, steps, room = self._size(len(_POSITION_COLUMNS))
        if rounds is None:
            # Only playing tells the rounds of a trace that is cut short.
            is_small = particles * (steps // stride + 2) <= room
            rounds = 0 if is_small else replay(self, progress=progress).rounds
        if (rows := particles * (rounds // stride + 2)) > room:
            enough = math.ceil(rounds / max(room // particles - 2, 1))
            raise MemoryError(f"{rows:,} rows would not fit in memory; every={enough} would do")
        arguments = natives(self._among()), str(self.path), stride
        return self._table(
            _POSITION_COLUMNS, wait(lambda it: _native.positions(*arguments, it), progress)
        )

    def steps(self, *, progress: bool | None = None) -> "pd.DataFrame":
        """A row for each activation and for each place of a fault, with the columns of `export`."""
        _, _, rows, room = self._size(len(_STEP_COLUMNS))
        if rows > room:
            raise MemoryError(
                f"{rows:,} rows would not fit in memory; the command `export` streams them"
            )
        arguments = natives(self._among()), str(self.path)
        return self._table(_STEP_COLUMNS, wait(lambda it: _native.steps(*arguments, it), progress))

    def _size(self, columns: int) -> tuple[int | None, int, int, int]:
        """Its rounds, particles and steps, and how many rows there is room for."""
        rounds, particles, steps, free = wait(lambda it: _native.trace_size(str(self.path), it))
        return rounds, particles, steps, (free or _free_bytes()) // (columns * _BYTES_FOR_A_CELL)

    def _table(self, columns: list[str], found: "_native._Rows") -> "pd.DataFrame":
        pandas, (raw, words, is_whole) = optional_module("pandas", "a table of a trace"), found
        warn([] if is_whole else [f"{self.path} is cut short, and is listed as far as it goes"])
        arrays = [np.asarray(it) for it in raw] or [np.zeros(0, np.int64) for _ in columns]
        cells: dict[str, Any] = dict(zip(columns, arrays, strict=True))
        for name in {"state", "move"} & {*columns}:
            counts = np.bincount(cells[name] + 1, minlength=len(words) + 1)[1:]
            used = [word for word, count in zip(words, counts, strict=True) if count]
            # The last is for -1, which stays.
            codes = np.append(np.cumsum(counts > 0) - 1, -1).astype(np.int8)[cells[name]]
            cells[name] = pandas.Categorical.from_codes(codes, used)
        if columns is _STEP_COLUMNS:
            cells["changed"] = cells["changed"].astype(bool)
            gaps = dict.fromkeys(_PARTNER_COLUMNS, cells["partner"] < 0)
            if (is_nobody := cells["particle"] < 0).any():
                gaps["particle"] = is_nobody
            cells |= {
                name: pandas.arrays.IntegerArray(cells[name], it.copy())
                for name, it in gaps.items()
            }
        frame: pd.DataFrame = pandas.DataFrame(cells, copy=False)
        return frame

    def render(
        self,
        path: FilePath,
        *,
        until: Moment | None = None,
        moments: Iterable[Moment] = (),
        width: int = 900,
        title: str | None = None,
        legend: bool = True,
        colour: str = "state",
        numbers: bool | None = None,
        overwrite: bool = False,
    ) -> None:
        """Writes a picture of some moments as SVG, PNG or PDF, or the run as a GIF.

        With `numbers`, which a counterexample has by default, it shows who is who and who acted.
        """
        target = self._output(path, format_of(path), overwrite)
        options = picture_options(format_of(path), width, title, legend, colour)
        options["until"] = None if until is None else moment(until)
        options["numbers"] = None if numbers is None else bool(numbers)
        options["moments"] = [moment(it) for it in _arguments.listed(moments)]
        among = natives(self._among())
        content, warnings = wait(lambda it: _native.draw_trace(among, str(self.path), options, it))
        warn(warnings)
        _native.write_whole(target, content)

    def view(
        self,
        path: FilePath,
        *,
        start: Moment | None = None,
        until: Moment | None = None,
        max_size: float = 20,
        overwrite: bool = False,
    ) -> None:
        """Writes the viewer as one HTML file, thinned to at most `max_size` megabytes."""
        target = self._output(path, "page", overwrite)
        _native.write_whole(target, self._page(start, until, max_size).encode())

    def _output(self, path: FilePath, kind: str, overwrite: bool) -> str:
        _arguments.spare([self.path], path)
        return _arguments.output(path, kind, overwrite)

    def _page(self, start: Moment | None, until: Moment | None, max_size: float) -> str:
        first, last = (None if it is None else moment(it) for it in [start, until])
        arguments = natives(self._among()), str(self.path), first, last
        page, warnings = wait(lambda progress: _native.view(*arguments, max_size, progress))
        warn(warnings)
        return page

    def _among(self) -> list[Defined]:
        return known(self._algorithm)

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles, keys and scripts apart from the notebook's.
        page = html.escape(self._page(None, None, max_size=3))
        style = "width: 100%; height: 640px; border: 1px solid #8884"
        return f'<iframe title="The viewer" style="{style}" srcdoc="{page}"></iframe>'

    def __reduce__(self) -> tuple[Any, ...]:
        rule = None if self._algorithm is None else Parcel(resolve(self._algorithm))
        return _trace_of, (self.path, rule)

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        return f"Trace({str(self.path)!r})"


def _free_bytes() -> int:
    """Where the system does not say, half of its memory, or else 4 GB."""
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    except (AttributeError, ValueError):
        return 4 << 30


def _trace_of(path: Path, parcel: Parcel | None) -> Trace:
    rule = parcel.open() if parcel else None
    return Trace(path, rule.cls or rule.native.name if rule else None)


def replay(
    trace: FilePath,
    *,
    until: Moment | None = None,
    verify: bool = False,
    metrics: bool = False,
    algorithm: AnyAlgorithm | None = None,
    progress: bool | None = None,
) -> Result:
    """Runs a trace's activations again, and checks that each does what was recorded.

    It raises `ExecutionError` if the replay diverges, or under `verify` breaks an invariant.

    >>> import coat_actors as ca
    >>> live = ca.run(ca.Instance.generate("hexagon:1", 20), threads=4, trace="run.trace")
    >>> ca.replay("run.trace", verify=True).digest == live.digest
    True
    """
    recorded = Trace(trace, algorithm)
    among = recorded._among()
    arguments = natives(among), os.fspath(trace), moment(until), bool(verify), bool(metrics)
    _, judged = wait(lambda it: _native.replay(*arguments, it), progress)
    return Result(judged, among, recorded)
