"""Wraps a class's functions, so that each gives just the type that the compiled part takes."""

import dataclasses
import enum
from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping
from collections.abc import Set as AbstractSet
from typing import Any

import numpy as np

from . import _native
from ._arguments import count
from ._errors import one_line


def name_of(function: Any) -> str:
    return str(getattr(function, "__name__", function))


def _answer(function: Callable[[Any], object], argument: Any) -> object:
    answer = function(argument)
    if answer is None:
        raise TypeError(f"{name_of(function)} returned None, and not True or False")
    return _single(function, answer)


def _single(function: Callable[[Any], object], answer: object) -> object:
    """Python would take a list or a generator for true, whatever is in it."""
    is_many = isinstance(answer, Collection | Iterator) and getattr(answer, "ndim", 1) > 0
    if is_many and not isinstance(answer, str):
        kind = type(answer).__name__
        raise TypeError(f"{name_of(function)} returned a {kind}; use all(...) or any(...)")
    return answer


def as_test(function: Callable[[Any], object]) -> Callable[[Any], bool]:
    def test(argument: Any) -> bool:
        answer = _answer(function, argument)
        if isinstance(answer, str):
            raise TypeError(f"{name_of(function)} returned {answer!r}, and not True or False")
        return bool(answer)

    return test


def as_condition(accepts: Callable[[Any], object]) -> Callable[[_native.Instance], str | None]:
    from ._instance import Instance

    def refusal(native: _native.Instance) -> str | None:
        answer = _answer(accepts, Instance._of(native))
        if isinstance(answer, str):
            return answer
        return None if answer else "the algorithm does not accept this instance"

    return refusal


def as_invariant(invariant: Callable[..., object]) -> Callable[..., str | None]:
    name = name_of(invariant)

    def breach(*notes_and_change: Any) -> str | None:
        try:
            answer = _single(invariant, invariant(*notes_and_change))
        except AssertionError as failure:
            return f"{name}: {one_line(failure)}"
        if isinstance(answer, str):
            return f"{name}: {answer}"
        return None if answer is None or answer else f"{name} does not hold"

    return breach


def as_count(name: str, function: Callable[[Any], Any], most: int) -> Callable[[Any], int]:
    def counted(particle: Any) -> int:
        answer = function(particle)
        return count(name, bool(answer) if isinstance(answer, np.bool_) else answer, most=most)

    return counted


def as_port(name: str, function: Callable[[Any], Any]) -> Callable[[Any], int | None]:
    def port(particle: Any) -> int | None:
        answer = function(particle)
        if isinstance(answer, bool):
            raise TypeError(f"the arrow {name} gave {answer}, and not a port or None")
        return None if answer is None else count(name, answer, least=-(2**63)) % 6

    return port


def as_round(name: str, function: Callable[[Any], Any]) -> Callable[[Any], int | None]:
    def dated(history: Any) -> int | None:
        answer = function(history)
        if isinstance(answer, bool | list | tuple | Iterator):
            raise TypeError(f"{name} gave {answer!r}, and not a round or None; see `Series`")
        return None if answer is None else count(name, answer)

    return dated


def as_rounds(name: str, function: Callable[[Any], Any]) -> Callable[[Any], list[int]]:
    return lambda history: [count(name, it) for it in function(history)]


def as_notes(prepare: Callable[[Any], object]) -> Callable[[Any], object]:
    def notes(system: Any) -> object:
        made = prepare(system)
        if isinstance(made, int | float | str | frozenset | enum.Enum | None):
            raise TypeError(
                f"{name_of(prepare)} gave {made!r} for notes, which its check could not change; "
                "give a dict, a list, a set or an object"
            )
        return made

    return notes


def frozen(notes: Any) -> object:
    """Equal, with equal hashes, for notes with the same content."""
    if isinstance(notes, Mapping):
        return frozenset((key, frozen(it)) for key, it in notes.items())
    if isinstance(notes, AbstractSet):
        return frozenset(notes)
    if isinstance(notes, list | tuple | deque | bytearray):
        return tuple(map(frozen, notes))
    if isinstance(notes, np.ndarray):
        return frozen(notes.tolist())
    if dataclasses.is_dataclass(notes):
        return frozen([getattr(notes, it.name) for it in dataclasses.fields(notes)])
    hashing: object = type(notes).__hash__
    is_by_address = hashing in (None, object.__hash__)
    return frozen(vars(notes)) if is_by_address and notes is not None else notes
