"""Pictures: the simulator's own, and on a matplotlib axis."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import FilePath, Integers, count, optional_module, output
from ._errors import warn
from ._waiting import wait

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OBJECT_COLOUR = "#3a424d"
_RADIUS = 0.4


def picture_options(
    form: str, width: int, title: str | None, legend: bool, colour: str = "state"
) -> dict[str, Any]:
    sized = {"format": form, "colour": colour, "width": count("width", width, 400, 4000)}
    of_traces: dict[str, Any] = {"until": None, "moments": [], "numbers": None}
    return sized | {"title": title, "legend": bool(legend)} | of_traces


def format_of(path: FilePath) -> str:
    return Path(path).suffix.removeprefix(".")


class Picturable(ABC):
    """A notebook shows it as a picture."""

    def render(
        self,
        path: FilePath,
        *,
        width: int = 900,
        title: str | None = None,
        legend: bool = True,
        colour: str = "state",
        overwrite: bool = False,
    ) -> None:
        """Writes its picture as SVG, PNG or PDF, by the file's name. `width` is in pixels.

        `colour` is `state`, `layer`, or the name of one of the algorithm's `shades`.
        """
        target = output(path, format_of(path), overwrite)
        options = picture_options(format_of(path), width, title, legend, colour)
        content, warnings = wait(lambda progress: self._picture(options, progress))
        warn(warnings)
        _native.write_whole(target, content)

    def _repr_png_(self) -> bytes:
        options = picture_options("png", 640, None, True)
        return wait(lambda progress: self._picture(options, progress))[0]

    @abstractmethod
    def _picture(
        self, options: dict[str, Any], progress: _native.Progress
    ) -> tuple[bytes, list[str]]: ...


def draw_on(
    ax: "Axes | None", solid: Integers, groups: Sequence[tuple[str, str, Integers, Integers]]
) -> "Axes":
    """Each group of particles has a label, a colour, heads and tails."""
    collections = optional_module("matplotlib.collections", "draw")
    axes: Axes = ax or optional_module("matplotlib.pyplot", "draw").gca()
    hexagons = _centres(solid)[:, None] + _polygon(6, 1 / math.sqrt(3), math.pi / 6)
    axes.add_collection(collections.PolyCollection(hexagons, color=_OBJECT_COLOUR, linewidths=0.3))
    for label, colour, heads, tails in groups:
        if len(heads):
            outlines = _capsules(_centres(heads), _centres(tails))
            shapes = collections.PolyCollection(outlines, facecolors=colour, label=label)
            axes.add_collection(shapes)
    axes.set_aspect("equal")
    axes.autoscale_view()
    axes.set_axis_off()
    return axes


def _centres(nodes: Integers) -> NDArray[np.float64]:
    return np.asarray(nodes @ [[1, 0], [1 / 2, math.sqrt(3) / 2]], dtype=np.float64)


def _polygon(corners: int, radius: float, turn: float) -> NDArray[np.float64]:
    angles = turn + np.arange(corners) * 2 * math.pi / corners
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles)])


def _capsules(heads: NDArray[np.float64], tails: NDArray[np.float64]) -> NDArray[np.float64]:
    """A circle, whose half that faces the tail is moved there."""
    circle = _polygon(24, _RADIUS, math.pi / 24)
    faces_tail = (tails - heads) @ circle.T > 0
    outlines: NDArray[np.float64] = np.where(faces_tail[..., None], tails[:, None], heads[:, None])
    return outlines + circle
