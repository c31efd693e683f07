"""Checks arguments, and converts them to what the compiled part takes and gives."""

import contextlib
import importlib
import operator
import os
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

FilePath: TypeAlias = str | os.PathLike[str]
Integers: TypeAlias = NDArray[np.int64]
Moment: TypeAlias = int | str
ParameterValue: TypeAlias = bool | int | float | str

_COORDINATE_LIMIT = 1_050_000_000


def count(name: str, value: Any, least: int = 0, most: int = 2**64 - 1) -> int:
    """A float will do if it is whole, as `1e5` is."""
    try:
        is_whole_float = isinstance(value, float | np.floating) and float(value).is_integer()
        whole = int(value) if is_whole_float else operator.index(value)
    except TypeError:
        raise ValueError(f"`{name}` must be a whole number, not {value!r}") from None
    if not least <= whole <= most:
        raise ValueError(f"`{name}` must be from {least} to {most}, not {whole}")
    return whole


def optional_count(name: str, value: Any, least: int = 0, most: int = 2**64 - 1) -> int | None:
    return None if value is None else count(name, value, least, most)


def seed_or_drawn(seed: int | None) -> int:
    """A drawn seed is short enough for a spreadsheet to keep."""
    return secrets.randbits(32) if seed is None else count("seed", seed)


def moment(value: Moment | None) -> str:
    if value is None:
        return "end"
    return value if isinstance(value, str) else str(count("until", value))


def parameter_text(value: ParameterValue) -> str:
    if isinstance(value, float | np.floating) and float(value).is_integer() and abs(value) < 2**63:
        # Such a float, as from `linspace`, will do for a parameter that takes integers.
        return f"{value:.0f}"
    return str(value).lower() if isinstance(value, bool | np.bool_) else str(value)


def assignments(values: Mapping[str, ParameterValue] | None) -> list[tuple[str, str]]:
    return [(name, parameter_text(value)) for name, value in dict(values or {}).items()]


def limits(rounds: int | None, activations: int | None, test: str | None) -> dict[str, Any]:
    if not isinstance(test, str | None):
        raise ValueError(f"`stop_when` is a text such as 'retired>=10', not {test!r}")
    return {
        "max_rounds": optional_count("max_rounds", rounds),
        "max_activations": optional_count("max_activations", activations),
        "stop_when": test,
    }


def listed(values: object) -> list[Any]:
    """One value stands for a list of one."""
    if values is None:
        return []
    if isinstance(values, Iterable) and not isinstance(values, str):
        return list(values)
    return [values]


def some(name: str, values: object) -> list[Any]:
    """As `listed`, but an empty list, as from a mistyped folder, does not stand for the default."""
    found = listed(values)
    if values is not None and not found:
        raise ValueError(f"{name} has no values to try")
    return found


def events(given: object) -> list[str]:
    texts = listed(given)
    if not all(isinstance(it, str) for it in texts):
        raise ValueError(f"an event is a text such as 'round:5 crash random:1', not {given!r}")
    return texts


def node_bytes(name: str, nodes: ArrayLike | Iterable[tuple[int, int]]) -> bytes:
    """Takes pairs in any collection, or one pair. It refuses to round."""
    expected = f"`{name}` must be pairs of whole numbers (x, y)"
    given: Any = nodes
    if isinstance(given, Iterable) and not hasattr(given, "__array__"):
        given = list(given)
    if any(map(np.ma.is_masked, given if isinstance(given, list) else [given])):
        raise ValueError(f"{expected}, but some are masked; leave those rows out")
    try:
        array = np.asarray(given)
        if array.dtype == object:
            # A DataFrame of nullable integers gives this.
            array = np.asarray(array.tolist())
    except ValueError:
        raise ValueError(f"{expected}, but some have another length") from None
    if array.shape in [(0,), (2,)]:
        array = array.reshape(-1, 2)
    if array.ndim != 2 or array.shape[1] != 2 or array.dtype.kind not in "iuf":
        raise ValueError(f"{expected}, not an array of {array.dtype} with the shape {array.shape}")
    reals = array.astype(np.float64)
    is_bad = (reals != np.round(reals)) | (np.abs(reals) > _COORDINATE_LIMIT)
    if is_bad.any():
        row = int(is_bad.any(axis=1).argmax())
        raise ValueError(f"{expected} within ±{_COORDINATE_LIMIT}, but row {row} is {array[row]}")
    return array.astype(np.int64).tobytes()


def integers(raw: bytes) -> Integers:
    """It cannot be written to, since changing it would change nothing else."""
    return np.frombuffer(raw, dtype=np.int64)


def pairs(raw: bytes) -> Integers:
    return integers(raw).reshape(-1, 2)


def spare(inputs: Iterable[object], path: FilePath) -> None:
    """An output never replaces an input. Those that name no file are skipped."""
    for it in inputs:
        with contextlib.suppress(OSError):
            if isinstance(it, str | os.PathLike) and Path(it).samefile(path):
                raise ValueError(f"writing {os.fspath(path)} would replace an input")


def output(path: FilePath, kind: str, overwrite: bool) -> str:
    """Refuses to replace a file of another kind, as the command does."""
    _native.check_output(os.fspath(path), kind, bool(overwrite))
    return os.fspath(path)


def optional_module(name: str, purpose: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        package = name.partition(".")[0]
        raise ImportError(f"{purpose} needs {package}: pip install {package}") from error
