"""A sweep file as a DataFrame."""

import csv
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._arguments import FilePath, optional_module

if TYPE_CHECKING:
    import pandas as pd

_CELL = ["algorithm", "parameters", "object", "particles", "arrangement", "scheduler"]

# A digest, for one, may happen to look like a number.
_TEXTS = {*_CELL, "sweep", "version", "outcome", "digest", "error", "stopping_rule"} - {"particles"}


def read_sweep(path: FilePath) -> "pd.DataFrame":
    """Reads a sweep file as this program wrote it, with its rows in the order of their cells.

    Counts are integers, `Int64` where some are missing. A column such as `layer_rounds` holds lists.
    """
    pandas = optional_module("pandas", "read_sweep")
    text = Path(path).read_text(encoding="utf-8")
    # A sweep that is still running may have written half a line.
    header, *rows = csv.reader(text.split("\n")[:-1] or [""])
    if not {"format", "sweep", "trial", "outcome"} <= set(header):
        raise ValueError(f"{path} is not a sweep file")
    for number, row in enumerate(rows, start=2):
        if len(row) != len(header):
            raise ValueError(f"{path}: line {number} has {len(row)} values, not {len(header)}")
    cells = {name: [row[at] for row in rows] for at, name in enumerate(header)}
    single = {name for names in cells.get("quantities", []) for name in names.split("|")}
    single |= {"election_rounds", "recovery_rounds"}
    columns = {name: pandas.Series(*_typed(name, it, single)) for name, it in cells.items()}
    frame: pd.DataFrame = pandas.DataFrame(columns)
    order = [name for name in [*_CELL, "trial"] if name in frame]
    return frame.sort_values(order, key=_by_numbers, kind="stable", ignore_index=True)


def _by_numbers(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Puts `k=2` before `k=10`."""

    def parts(text: str) -> list[Any]:
        split = re.split(r"(-?\d+(?:\.\d+)?(?:e-?\d+)?)", text)
        return [float(part) if at % 2 else part for at, part in enumerate(split)]

    if column.name not in ("parameters", "object"):
        return column
    texts = sorted(column.dropna().unique(), key=parts)
    return column.map({text: rank for rank, text in enumerate(texts)})


def _typed(name: str, cells: list[str], single: set[str]) -> tuple[list[Any], None, Any]:
    """The arguments of a Series. `single` has the milestones that happen once."""
    if name in {"quantities", "events"}:
        return [cell.split("|") if cell else [] for cell in cells], None, object
    if name == "layer_sizes" or (name.endswith("_rounds") and name not in single):
        return [[int(it) for it in cell.split("|") if it] for cell in cells], None, object
    given = [cell for cell in cells if cell]
    is_full = len(given) == len(cells)
    if name not in _TEXTS:
        if given and set(given) <= {"true", "false"}:
            switches = [cell == "true" if cell else None for cell in cells]
            return switches, None, "bool" if is_full else "boolean"
        if name != "ratio" and all(re.fullmatch(r"-?\d{1,18}", cell) for cell in given):
            counts = [int(cell) if cell else None for cell in cells]
            return counts, None, "int64" if is_full else "Int64"
        if all(re.fullmatch(r"-?\d[\d.e+-]*", cell) for cell in given):
            return [float(cell or "nan") for cell in cells], None, "float64"
    # Without this, `groupby` would drop the rows of an algorithm that has no parameters.
    missing = "" if name == "parameters" else None
    return [cell or missing for cell in cells], None, "string"
