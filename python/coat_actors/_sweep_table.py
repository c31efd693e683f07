"""A sweep file as a DataFrame."""

import gc
import os
import re
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import FilePath, Integers, integers, optional_module
from ._errors import warn

if TYPE_CHECKING:
    import pandas as pd

_CELL = ["algorithm", "parameters", "object", "particles", "arrangement", "scheduler"]


def read_sweep(path: FilePath) -> "pd.DataFrame":
    """Reads a sweep file of any release, with its rows in the order of their cells.

    Counts are integers, `Int64` where some are missing. A column such as `layer_rounds` holds lists.
    """
    pandas = optional_module("pandas", "read_sweep")
    columns, warnings = _native.read_sweep(os.fspath(path))
    warn(warnings)
    by_name = {name: (kind, cells, integers(places)) for name, kind, cells, places in columns}
    # Without this, `groupby` would drop the rows of an algorithm that has no parameters.
    by_name["parameters"][1][:] = [it or "" for it in by_name["parameters"][1]]
    keys = [_ranks(name, *by_name[name][1:]) for name in ["trial", *reversed(_CELL)]]
    order = np.lexsort(keys)

    def column(kind: str, cells: list[Any], places: Integers) -> Any:
        if kind == "object":
            return pandas.Series(_copies(cells, places[order]), dtype=kind, copy=False)
        return pandas.array(cells, dtype=kind).take(places[order])

    frame: pd.DataFrame = pandas.DataFrame(
        {name: column(*it) for name, it in by_name.items()}, copy=False
    )
    return frame


def _ranks(name: str, cells: list[Any], places: Integers) -> Integers:
    """Puts `k=2` before `k=10`."""

    def parts(text: str) -> list[Any]:
        split = re.split(r"(-?\d+(?:\.\d+)?(?:e-?\d+)?)", text)
        return [float(part) if at % 2 else part for at, part in enumerate(split)]

    distinct = sorted(dict.fromkeys(cells), key=parts if name in ("parameters", "object") else None)
    rank_of = {cell: rank for rank, cell in enumerate(distinct)}
    return np.array([rank_of[cell] for cell in cells], dtype=np.int64)[places]


def _copies(lists: list[list[Any]], places: Integers) -> NDArray[np.object_]:
    """Each row gets a list of its own. Looking for cycles meanwhile would take thrice as long."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        copies = map(list, map(lists.__getitem__, places.tolist()))
        return np.fromiter(copies, dtype=np.object_, count=len(places))
    finally:
        if was_collecting:
            gc.enable()
