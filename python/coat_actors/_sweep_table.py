"""A sweep file as a DataFrame."""

import os
import re
from typing import TYPE_CHECKING, Any

from . import _native
from ._arguments import FilePath, optional_module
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
    frame: pd.DataFrame = pandas.DataFrame(
        {name: pandas.Series(cells, dtype=kind) for name, kind, cells in columns}
    )
    # Without this, `groupby` would drop the rows of an algorithm that has no parameters.
    frame["parameters"] = frame["parameters"].fillna("")
    return frame.sort_values([*_CELL, "trial"], key=_by_numbers, kind="stable", ignore_index=True)


def _by_numbers(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Puts `k=2` before `k=10`."""

    def parts(text: str) -> list[Any]:
        split = re.split(r"(-?\d+(?:\.\d+)?(?:e-?\d+)?)", text)
        return [float(part) if at % 2 else part for at, part in enumerate(split)]

    if column.name not in ("parameters", "object"):
        return column
    texts = sorted(column.dropna().unique(), key=parts)
    return column.map({text: rank for rank, text in enumerate(texts)})
