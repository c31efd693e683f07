"""The command line and the editor, for built-in algorithms and for those in Python."""

import contextlib
import queue
import signal
import sys
import threading
from types import FrameType
from typing import NoReturn

from . import _native
from ._algorithm import AnyAlgorithm
from ._arguments import count
from ._definition import known, natives, resolve
from ._fingerprint import fingerprints
from ._instance import Instance, native_of
from ._waiting import wait


class _Terminated(BaseException):
    """Its argument is the signal."""


def main(*algorithms: AnyAlgorithm) -> NoReturn:
    """Runs the `coat-actors` command on `sys.argv`, and raises `SystemExit` with its status.

    Given algorithms take the place of the built-in ones. So a script that ends in
    `coat_actors.main(MyRule)` has every command for its rule.
    """
    rules = [resolve(it) for it in algorithms]
    program = "coat-actors" if sys.argv[0].endswith("__main__.py") else sys.argv[0]
    sys.stdout.flush()
    try:
        with fingerprints(rules) as marks, contextlib.ExitStack() as handlers:
            _listen_for_termination(handlers)
            chosen = [
                it.native.with_fingerprint(mark) if mark else it.native
                for it, mark in zip(rules, marks, strict=True)
            ] or _native.Algorithm.built_in()
            words = [program, *sys.argv[1:]]
            sys.exit(wait(lambda _: _native.command_line(chosen, words), show=False))
    except KeyboardInterrupt:
        if hasattr(sys, "ps1") or sys.flags.interactive or "IPython" in sys.modules:
            raise
        _die_by(signal.SIGINT)
    except _Terminated as request:
        _die_by(request.args[0])


def _listen_for_termination(handlers: contextlib.ExitStack) -> None:
    def stop(number: int, _: FrameType | None) -> None:
        raise _Terminated(number)

    if threading.current_thread() is threading.main_thread():
        for number in [signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)]:
            if signal.getsignal(number) == signal.SIG_DFL:
                handlers.callback(signal.signal, number, signal.signal(number, stop))


def _die_by(number: int) -> NoReturn:
    """A shell would take an exit status to mean that the signal was dealt with, and go on."""
    sys.stdout.flush()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    sys.exit(128 + number)


class Editor:
    """A server for the editor, which runs until it is closed or the interpreter exits."""

    def __init__(
        self, algorithm: AnyAlgorithm | None, instance: Instance | None, port: int
    ) -> None:
        arguments = (
            natives(known(algorithm)),
            None if instance is None else native_of(instance),
            port,
        )
        news: queue.SimpleQueue[str | BaseException] = queue.SimpleQueue()
        self._progress = progress = _native.Progress()

        def work() -> None:
            try:
                wait(lambda it: _native.serve(*arguments, news.put, it), False, progress=progress)
            except BaseException as error:  # noqa: BLE001 (the caller raises it)
                news.put(error)

        self._serving = threading.Thread(target=work, name="coat-actors", daemon=True)
        self._serving.start()
        if isinstance(first := news.get(), BaseException):
            raise first
        self.address = first
        """With its token. Only this machine can connect."""

    def close(self) -> None:
        """Stops the server. So does leaving a `with` block."""
        self._progress.cancel()
        self._serving.join()

    def __enter__(self) -> "Editor":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _repr_html_(self) -> str:
        return f'<a href="{self.address}" target="_blank" rel="noopener">Open the editor</a>'

    def __repr__(self) -> str:
        return f"<Editor at {self.address}>"


def serve(
    instance: Instance | None = None, algorithm: AnyAlgorithm | None = None, *, port: int = 0
) -> Editor:
    """Starts the editor in the background. Open its `address` to draw, run and scratch.

    It offers the built-in algorithms and every class that has been defined, with `algorithm` first.

    >>> with serve() as editor:
    ...     editor.address.startswith("http://127.0.0.1:")
    True
    """
    return Editor(algorithm, instance, count("port", port, most=65535))
