"""Runs a sweep's trials on a `concurrent.futures` executor."""

import contextlib
import os
import queue
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from types import FrameType

from . import _native
from ._waiting import StatusLine

_MOST_SUBMITTED = 1024
_REFRESH_SECONDS = 0.1


def distribute(
    run_trial: Callable[[str], str],
    open_file: Callable[[], _native.SweepFile],
    executor: Executor,
    show: bool | None,
) -> str:
    """Returns the report."""
    if isinstance(executor, ProcessPoolExecutor):
        # It forks at its first task, and its workers must not get the file's lock.
        with _ctrl_c_deferred():
            executor.submit(int)
    running: set[Future[str]] = set()
    # Unlike `concurrent.futures.wait`, this hears of a future that a shutdown has cancelled.
    ended: queue.SimpleQueue[Future[str]] = queue.SimpleQueue()
    file = open_file()
    try:
        with StatusLine(show) as line:
            while True:
                while len(running) < _MOST_SUBMITTED and (trial := file.next_missing()):
                    with _ctrl_c_deferred():
                        running.add(future := executor.submit(run_trial, trial))
                        future.add_done_callback(ended.put)
                if not running:
                    break
                with contextlib.suppress(queue.Empty):
                    future = ended.get(timeout=_REFRESH_SECONDS)
                    with _ctrl_c_deferred():
                        running.remove(future)
                        file.append(future.result())
                line.show(*file.counts(), "trials")
    finally:
        with _ctrl_c_deferred():
            try:
                for future in running:
                    if future.done() and not future.cancelled() and not future.exception():
                        file.append(future.result())
            finally:
                report = file.close()
                for future in running:
                    future.cancel()
    return report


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
