"""An object, and the nodes on which the particles start."""

import builtins
import os
import tempfile
import textwrap
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from . import _native
from ._algorithm import AnyAlgorithm
from ._arguments import FilePath, Integers, count, node_bytes, optional_count, output, pairs
from ._definition import resolve
from ._drawing import Picturable, draw_on
from ._errors import warn
from ._waiting import wait

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Instance(Picturable):
    """An object, and the nodes on which the particles start. It cannot be changed.

    A node is a pair: x steps east, and y steps north-east.

    >>> Instance(object=[(0, 0)], particles=[(1, 0), (2, 0)])
    <Instance: 1 object node, 2 particles>
    """

    def __init__(
        self,
        object: ArrayLike | Iterable[tuple[int, int]] = (),
        particles: ArrayLike | Iterable[tuple[int, int]] = (),
    ) -> None:
        nodes = node_bytes("object", object), node_bytes("particles", particles)
        self._native = _native.Instance(*nodes)

    @classmethod
    def generate(
        cls, object: str, particles: int = 0, *, arrangement: str = "blob", seed: int = 0
    ) -> "Instance":
        """A named shape, such as `hexagon:3` or `none`, with particles around it.

        The arrangement is `blob`, `solid`, `line`, `gap` or `short-line`. The same arguments give
        the same instance on the command line, and in every release.

        >>> Instance.generate("hexagon:3", particles=100, seed=7)
        <Instance: 37 object nodes, 100 particles>
        """
        arguments = object, count("particles", particles), arrangement, count("seed", seed)
        return cls._of(wait(lambda _: _native.Instance.generate(*arguments)))

    @classmethod
    def read(cls, path: FilePath) -> "Instance":
        """Reads a CSV file with the columns `kind`, `x` and `y`, or a text map."""
        native, warnings = wait(lambda _: _native.Instance.read(os.fspath(path)))
        warn(warnings)
        return cls._of(native)

    @classmethod
    def from_text(cls, text: str) -> "Instance":
        """Reads a map in staggered rows: `#` is the object, `o` a particle and `.` is empty.

        >>> Instance.from_text('''
        ...     # # .
        ...      o o .
        ... ''')
        <Instance: 2 object nodes, 2 particles>
        """
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "text")
            path.write_text(textwrap.dedent(text), encoding="utf-8")
            try:
                return cls.read(path)
            except ValueError as error:
                raise ValueError(str(error).removeprefix(f"{path}: ")) from None

    @classmethod
    def import_file(
        cls,
        path: FilePath,
        *,
        width: int | None = None,
        layout: str | None = None,
        largest: bool = False,
        join: bool = False,
        invert: bool = False,
    ) -> "Instance":
        """Makes an object of a picture, a hex map, text art or a list of coordinates.

        The options are those of the `import` command. Add particles with `with_particles`.
        """
        how = {
            "width": optional_count("width", width, most=2**32 - 1),
            "layout": layout,
            "largest": bool(largest),
            "join": bool(join),
            "invert": bool(invert),
        }
        native, warnings = wait(lambda it: _native.Instance.import_file(os.fspath(path), how, it))
        warn(warnings)
        return cls._of(native)

    def with_particles(
        self, particles: int, *, arrangement: str = "blob", seed: int = 0
    ) -> "Instance":
        """This object, with particles arranged as by `generate` in place of any that it has."""
        arguments = count("particles", particles), arrangement, count("seed", seed)
        return self._of(wait(lambda _: self._native.with_particles(*arguments)))

    @cached_property
    def object(self) -> Integers:
        """The object's nodes, one in each row."""
        return pairs(self._native.object())

    @cached_property
    def particles(self) -> Integers:
        """Where each particle starts, one in each row."""
        return pairs(self._native.particles())

    def validate(self, algorithm: AnyAlgorithm | None = None) -> None:
        """Raises a `ValueError` that says why, if the algorithm does not accept it."""
        native = resolve(algorithm).native
        wait(lambda _: self._native.validate(native))

    def write(self, path: FilePath, *, overwrite: bool = False) -> None:
        """Writes a CSV file, which appears whole or not at all."""
        self._native.write(output(path, "instance", overwrite))

    def draw(self, ax: "Axes | None" = None) -> "Axes":
        """Draws it on a matplotlib axis, or on the current one, and returns that."""
        return draw_on(ax, self.object, [("particles", "#56b4e9", self.particles, self.particles)])

    @classmethod
    def _of(cls, native: _native.Instance) -> "Instance":
        instance = cls.__new__(cls)
        instance._native = native
        return instance

    def _picture(
        self, options: dict[str, Any], progress: _native.Progress
    ) -> tuple[bytes, list[str]]:
        return _native.draw_instance(self._native, options, progress)

    def _key(self) -> tuple[bytes, bytes]:
        return self._native.object(), self._native.particles()

    def __eq__(self, other: builtins.object) -> bool:
        return isinstance(other, Instance) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        return Instance, (self.object, self.particles)

    def __repr__(self) -> str:
        nodes, particles = len(self.object), len(self.particles)
        return f"<Instance: {counted(nodes, 'object node')}, {counted(particles, 'particle')}>"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def native_of(instance: Instance) -> _native.Instance:
    if not isinstance(instance, Instance):
        raise ValueError(f"expected an Instance, not {instance!r}; see Instance.generate and .read")
    return instance._native
