"""Long calls run on a thread of their own, so that this one can show progress and hear Ctrl-C."""

import atexit
import contextlib
import sys
import time
from collections.abc import Callable
from typing import TypeVar
from weakref import WeakSet

from . import _native
from ._errors import raise_explained

T = TypeVar("T")

_REFRESH_SECONDS = 0.05
_PATIENCE_SECONDS = 0.5

SIMULATIONS: WeakSet[_native.Simulation] = WeakSet()
"""An interpreter that exits does not drop all of them, so their traces are closed here."""


@atexit.register
def _end_everything() -> None:
    _native.end_calls()
    for simulation in list(SIMULATIONS):
        simulation.abandon()


class StatusLine:
    """One line of progress, which appears once a call has proved long and is wiped at its end."""

    def __init__(self, is_wanted: bool | None) -> None:
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._is_wanted = is_watched if is_wanted is None else is_wanted
        # A notebook shows standard error as a fault.
        self._stream = sys.stdout if "ipykernel" in sys.modules else sys.stderr
        self._next = time.monotonic() + _PATIENCE_SECONDS
        self._width = 0

    def show(self, done: int, total: int, unit: str, detail: str = "") -> None:
        if self._is_wanted and time.monotonic() >= self._next:
            self._next = time.monotonic() + _REFRESH_SECONDS
            self._write(f"{done:,} of {total:,} {unit} {detail}")

    def __enter__(self) -> "StatusLine":
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            self._write("")
            self._write("")

    def _write(self, text: str) -> None:
        print("\r" + text.ljust(self._width), end="", file=self._stream, flush=True)
        self._width = len(text)


def wait(
    call: Callable[[_native.Progress], T],
    show: bool | None = None,
    *,
    progress: _native.Progress | None = None,
    seed: int | None = None,
    writes: bool = False,
) -> T:
    """Returns what the call does. Ctrl-C cancels it, and waits for it if it `writes` anything."""
    watched = progress or _native.Progress()
    with StatusLine(show) as line:
        work, tick = (lambda: call(watched)), (lambda: line.show(*watched.status()))
        return at_once(lambda: _native.wait(work, watched, tick, writes, _stack_bytes()), seed)


def _stack_bytes() -> int:
    """At least what the main thread has, so that code which works there works on any thread."""
    least, unlimited = 16 << 20, 256 << 20
    with contextlib.suppress(ImportError):
        import resource

        limit, _ = resource.getrlimit(resource.RLIMIT_STACK)
        return unlimited if limit == resource.RLIM_INFINITY else max(least, limit)
    return least


def at_once(call: Callable[[], T], seed: int | None = None) -> T:
    """Raises a user's own exception, if the call fails by one."""
    try:
        return call()
    except _native.ExecutionError as caught:
        error = caught
    raise_explained(error, seed)
