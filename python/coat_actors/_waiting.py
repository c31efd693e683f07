"""Long calls run on a thread of their own, so that this one can show progress and hear Ctrl-C."""

import atexit
import contextlib
import ctypes
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from concurrent.futures import wait as wait_for
from types import CodeType, FrameType
from typing import Any, TypeVar

from . import _native
from ._errors import raise_explained

T = TypeVar("T")

REFRESH_SECONDS = 0.1
_PATIENCE_SECONDS = 0.5

_RULES: set[CodeType] = set()
_CANCELLED: set[Future[Any]] = set()

# A thread that calls Python while the interpreter exits would abort it.
atexit.register(lambda: wait_for(_CANCELLED.copy(), 10))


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
            self._next = time.monotonic() + REFRESH_SECONDS / 2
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


@contextlib.contextmanager
def ctrl_c_deferred() -> Iterator[None]:
    """`concurrent.futures` keeps its locks if Ctrl-C strikes inside it, and its workers then hang."""
    handler, process = signal.getsignal(signal.SIGINT), os.getpid()
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    heard: list[int] = []

    def hear(number: int, frame: FrameType | None) -> None:
        # A pool may fork meanwhile, and its worker keeps this handler.
        if os.getpid() != process:
            handler(number, frame)
        heard.append(number)

    signal.signal(signal.SIGINT, hear)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if heard:
            handler(heard[0], None)


def _has_ended(future: Future[Any], seconds: float) -> bool:
    with ctrl_c_deferred():
        return bool(wait_for([future], seconds).done)


def in_background(call: Callable[[], T]) -> "Future[T]":
    """The thread does not keep the interpreter from exiting."""
    future: Future[T] = Future()

    def work() -> None:
        try:
            future.set_result(call())
        except BaseException as error:  # noqa: BLE001 (the caller raises it)
            future.set_exception(error)

    threading.Thread(target=work, name="coat-actors", daemon=True).start()
    return future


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
    future = in_background(lambda: call(watched))
    try:
        with StatusLine(show) as line:
            while not _has_ended(future, REFRESH_SECONDS):
                line.show(*watched.status())
    except BaseException:
        watched.cancel()
        _CANCELLED.add(future)
        future.add_done_callback(_CANCELLED.discard)
        error = future.exception() if _wait_for_end(future, writes) else None
        if error is not None and isinstance(error.__cause__, KeyboardInterrupt):
            raise_explained(error, seed)
        raise
    if (error := future.exception()) is not None:
        raise_explained(error, seed)
    return future.result()


def watch_for_loops(activate: object) -> None:
    """Lets Ctrl-C break into this function, should a call of it not return."""
    if isinstance(code := getattr(activate, "__code__", None), CodeType):
        _RULES.add(code)


def _wait_for_end(future: Future[Any], must_end: bool) -> bool:
    """A few stages do not look for a cancellation. Unless they `must_end`, they are left to it."""
    patience, is_looping = _PATIENCE_SECONDS, False
    while True:
        before = _activations()
        if _has_ended(future, patience):
            return True
        stuck = [thread for thread, frame in _activations().items() if before.get(thread) is frame]
        for thread in stuck:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt)
            )
            # A search makes the same activation again, to report it.
            patience, is_looping = _PATIENCE_SECONDS / 25, True
        if not (must_end or is_looping):
            return False


def _activations() -> dict[int, FrameType]:
    """The call of a rule that each thread is in."""
    return {
        thread: frame
        for thread, innermost in sys._current_frames().items()
        for frame, _ in traceback.walk_stack(innermost)
        if frame.f_code in _RULES
    }


def at_once(call: Callable[[], T], seed: int | None = None) -> T:
    """For a short call that may run a user's code."""
    try:
        return call()
    except _native.ExecutionError as caught:
        error = caught
    raise_explained(error, seed)
