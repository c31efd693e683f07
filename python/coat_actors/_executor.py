"""Runs a sweep's trials on a `concurrent.futures` executor."""

import contextlib
import math
import os
import queue
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from types import FrameType
from typing import TypeAlias

from . import _native
from ._waiting import StatusLine

_MOST_SUBMITTED = 1024
_REFRESH_SECONDS = 0.1
_SECONDS_OF_A_TASK = 0.05

_Outcome: TypeAlias = tuple[str, list[float]]
"""The rows of the trials that a task has come to, and the seconds of each."""


def distribute(
    run_trials: Callable[[list[str]], _Outcome],
    open_file: Callable[[], _native.SweepFile],
    executor: Executor,
    show: bool | None,
) -> str:
    """Returns the report."""
    if isinstance(executor, ProcessPoolExecutor):
        # It forks at its first task, and its workers must not get the file's lock.
        with _ctrl_c_deferred():
            executor.submit(int)
    running: dict[Future[_Outcome], list[str]] = {}
    # Unlike `concurrent.futures.wait`, this hears of a future that a shutdown has cancelled.
    ended: queue.SimpleQueue[Future[_Outcome]] = queue.SimpleQueue()
    file = open_file()
    try:
        tasks = _Tasks(iter(file.next_missing, None))
        with StatusLine(show) as line:
            while True:
                while len(running) < tasks.most_at_once() and (trials := tasks.next()):
                    with _ctrl_c_deferred():
                        running[future := executor.submit(run_trials, trials)] = trials
                        future.add_done_callback(ended.put)
                if not running:
                    break
                with contextlib.suppress(queue.Empty):
                    future = ended.get(timeout=_REFRESH_SECONDS)
                    with _ctrl_c_deferred():
                        trials, (rows, seconds) = running.pop(future), future.result()
                        file.append(rows)
                    tasks.note(trials, seconds)
                line.show(*file.counts(), "trials")
    finally:
        with _ctrl_c_deferred():
            try:
                for future in running:
                    if future.done() and not future.cancelled() and not future.exception():
                        file.append(future.result()[0])
            finally:
                report = file.close()
                for future in running:
                    future.cancel()
    return report


class _Tasks:
    """Groups trials that are too short for a task of their own. A task has at most one other."""

    def __init__(self, trials: Iterator[str]) -> None:
        self._trials, self._started = trials, time.monotonic()
        self._handed_back: deque[str] = deque()
        self._longest: dict[str, float] = {}
        """By cell, the seconds of its longest trial of late."""

    def most_at_once(self) -> float:
        """Few at first, until the times are known, and within a second enough for a cluster."""
        doublings = min((time.monotonic() - self._started) / _REFRESH_SECONDS, 10)
        return min(4 * math.pow(2, doublings), _MOST_SUBMITTED)

    def next(self) -> list[str]:
        task, seconds = [], 0.0
        while trial := self._handed_back.popleft() if self._handed_back else next(self._trials, ""):
            task.append(trial)
            seconds += self._longest.get(_cell_of(trial), math.inf)
            if seconds >= _SECONDS_OF_A_TASK:
                break
        return task

    def note(self, trials: list[str], seconds: list[float]) -> None:
        self._handed_back.extend(trials[len(seconds) :])
        for cell, taken in zip(map(_cell_of, trials), seconds, strict=False):
            self._longest[cell] = max(taken, 0.99 * self._longest.get(cell, 0))


def _cell_of(trial: str) -> str:
    return trial.partition("-")[0]


@contextlib.contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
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
