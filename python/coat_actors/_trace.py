"""Recorded runs."""

import html
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _arguments, _native
from ._algorithm import AnyAlgorithm
from ._arguments import FilePath, Moment, count, integers, moment, optional_module
from ._definition import Defined, known, natives, resolve
from ._drawing import format_of, picture_options
from ._errors import warn
from ._instance import Instance
from ._parcel import Parcel
from ._result import Result
from ._waiting import wait

if TYPE_CHECKING:
    import pandas as pd

_POSITION_COLUMNS = ["round", "particle", "head_x", "head_y", "tail_x", "tail_y"]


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
        pandas = optional_module("pandas", "snapshots")
        arguments = natives(self._among()), str(self.path), count("every", every, least=1)
        raw, states, is_whole = wait(lambda it: _native.positions(*arguments, it), progress)
        warn([] if is_whole else [f"{self.path} is cut short, and is listed as far as it goes"])
        rows = integers(raw).reshape(-1, len(_POSITION_COLUMNS) + 1)
        frame: pd.DataFrame = pandas.DataFrame(rows[:, :-1], columns=_POSITION_COLUMNS, copy=True)
        frame["state"] = pandas.Categorical.from_codes(rows[:, -1], states)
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
        overwrite: bool = False,
    ) -> None:
        """Writes a picture of some moments as SVG, PNG or PDF, or the run as a GIF."""
        target = self._output(path, format_of(path), overwrite)
        options = picture_options(format_of(path), width, title, legend)
        options["until"] = None if until is None else moment(until)
        options["moments"] = [moment(it) for it in _arguments.listed(moments)]
        among = natives(self._among())
        content, warnings = wait(lambda it: _native.draw_trace(among, str(self.path), options, it))
        warn(warnings)
        _native.write_whole(target, content)

    def view(
        self,
        path: FilePath,
        *,
        until: Moment | None = None,
        max_size: float = 20,
        overwrite: bool = False,
    ) -> None:
        """Writes the viewer as one HTML file, thinned to at most `max_size` megabytes."""
        target = self._output(path, "page", overwrite)
        _native.write_whole(target, self._page(until, max_size).encode())

    def _output(self, path: FilePath, kind: str, overwrite: bool) -> str:
        if Path(path).exists() and self.path.samefile(path):
            raise ValueError(f"writing {os.fspath(path)} would replace the trace")
        return _arguments.output(path, kind, overwrite)

    def _page(self, until: Moment | None, max_size: float) -> str:
        arguments = natives(self._among()), str(self.path), None if until is None else moment(until)
        page, warnings = wait(lambda progress: _native.view(*arguments, max_size, progress))
        warn(warnings)
        return page

    def _among(self) -> list[Defined]:
        return known(self._algorithm)

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles, keys and scripts apart from the notebook's.
        page = html.escape(self._page(None, max_size=3))
        style = "width: 100%; height: 640px; border: 1px solid #8884"
        return f'<iframe title="The viewer" style="{style}" srcdoc="{page}"></iframe>'

    def __reduce__(self) -> tuple[Any, ...]:
        rule = None if self._algorithm is None else Parcel(resolve(self._algorithm))
        return _trace_of, (self.path, rule)

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        return f"Trace({str(self.path)!r})"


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
