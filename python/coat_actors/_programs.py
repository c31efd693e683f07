"""The command line and the editor, for built-in algorithms and for those in Python."""

import signal
import sys
from concurrent.futures import FIRST_COMPLETED, Future
from concurrent.futures import wait as wait_for
from typing import Any, NoReturn

from . import _native
from ._algorithm import AnyAlgorithm
from ._arguments import count
from ._definition import known, natives, resolve
from ._instance import Instance, native_of
from ._waiting import at_once, in_background


def main(*algorithms: AnyAlgorithm) -> NoReturn:
    """Runs the `coat-actors` command on `sys.argv`, and exits.

    Given algorithms take the place of the built-in ones. So a script that ends in
    `coat_actors.main(MyRule)` has every command for its rule.
    """
    chosen = natives([resolve(it) for it in algorithms]) or _native.Algorithm.built_in()
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        # The command has its own way with Ctrl-C.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    program = "coat-actors" if sys.argv[0].endswith("__main__.py") else sys.argv[0]
    sys.stdout.flush()
    sys.exit(at_once(lambda: _native.command_line(chosen, [program, *sys.argv[1:]])))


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
        address: Future[str] = Future()
        self._progress = progress = _native.Progress()
        self._serving = in_background(
            lambda: _native.serve(*arguments, address.set_result, progress)
        )
        either: list[Future[Any]] = [address, self._serving]
        wait_for(either, return_when=FIRST_COMPLETED)
        if not address.done():
            self._serving.result()
        self.address = address.result()
        """With its token. Only this machine can connect."""

    def close(self) -> None:
        """Stops the server. So does leaving a `with` block."""
        self._progress.cancel()
        self._serving.result()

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
