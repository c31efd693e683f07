"""Brings an exception from a user's code back through the simulator."""

import sys
import traceback
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import NoReturn

from ._native import ExecutionError

_PACKAGE = Path(__file__).parent


def one_line(exception: BaseException) -> str:
    """What the simulator says of an exception, in a sweep's row or a counterexample."""
    frames = traceback.extract_tb(exception.__traceback__)
    own = [frame for frame in frames if Path(frame.filename).parent != _PACKAGE]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(exception).__name__}: {exception}{place}"


def raise_explained(error: BaseException, seed: int | None) -> NoReturn:
    """Raises the user's own exception if the error is about one, and says where in the run."""
    if not isinstance(error, ExecutionError):
        raise error
    cause, of_seed = error.__cause__, "" if seed is None else f"seed {seed}: "
    if cause is None:
        error.args = (f"{of_seed}{error}".replace("the rule panicked at", "the rule failed at"),)
        raise error from None
    place = str(error).replace(f": {one_line(cause)}", "").replace(one_line(cause), "")
    place = place.replace("the rule panicked at", "raised by the rule of")
    place = place.replace("the description panicked", "raised while a state was judged")
    note = f"{of_seed}{place.replace('its check panics', 'raised by its check')}".removesuffix(": ")
    if sys.version_info >= (3, 11):
        if note:
            # This works on a frozen dataclass too.
            vars(cause).setdefault("__notes__", []).append(note)
    elif note:
        # It has no notes, so this goes above the first exception of the chain.
        first = cause
        while (earlier := first.__cause__ or first.__context__) is not None:
            first = earlier
        first.__cause__ = ExecutionError(note)
    raise cause


def warn(texts: Iterable[str]) -> None:
    """Blames the innermost caller that is outside the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and Path(frame.f_code.co_filename).parent == _PACKAGE:
        level, frame = level + 1, frame.f_back
    for text in texts:
        warnings.warn(text, stacklevel=level)
