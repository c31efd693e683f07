"""Lays out a memory's type in a fixed number of bits, lowest first, as Rust's `packed!` does."""

import dataclasses
import enum
import itertools
import json
import types
import typing
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple
from typing import Annotated, Any, Literal, TypeAlias

Port: TypeAlias = Annotated[int, range(6), "port"]
"""The type of a memory's field that holds a port."""

WIDE_BITS = 384

_ADVICE = (
    "A particle's memory does not grow with the system, so each part needs a bound. Use bool, "
    "an Enum, Port, Annotated[int, range(N)], Literal[...], X | None, a tuple of fixed length, "
    "or a frozen dataclass of those"
)


class _Part(typing.Protocol):
    bits: int

    def pack(self, value: Any) -> int: ...
    def unpack(self, code: int) -> Any: ...
    def blank(self) -> Any: ...
    def text(self, value: Any) -> str: ...


class _OneOf:
    """One of some values, stored as its place among them."""

    def __init__(self, values: Sequence[Any], path: str, expected: str) -> None:
        if not values:
            raise ValueError(f"{path} has no value that it could take")
        if not isinstance(values, range) and len(set(values)) < len(values):
            raise ValueError(f"{path} has values that Python takes for equal, such as 0 and False")
        self._values, self._path, self._expected = values, path, expected
        self.bits = values.index(values[-1]).bit_length()

    def pack(self, value: Any) -> int:
        try:
            # A range would compare a NumPy integer with each of its members in turn.
            is_integer = isinstance(self._values, range) and hasattr(value, "__index__")
            if isinstance(self._values, range) and not is_integer:
                raise ValueError
            return self._values.index(int(value) if is_integer else value)
        except ValueError:
            raise ValueError(f"{self._path} holds {self._expected}, not {value!r}") from None

    def unpack(self, code: int) -> Any:
        return self._values[code]

    def blank(self) -> Any:
        return self._values[0]

    def text(self, value: Any) -> str:
        return value.name if isinstance(value, enum.Enum) else repr(value)


class _Port(_OneOf):
    def text(self, value: Any) -> str:
        """As in Rust, so that the viewer can show where it points."""
        return f"port {value}"


class _Optional:
    def __init__(self, part: _Part) -> None:
        self._part, self.bits = part, part.bits + 1

    def pack(self, value: Any) -> int:
        return 0 if value is None else 1 << self._part.bits | self._part.pack(value)

    def unpack(self, code: int) -> Any:
        return self._part.unpack(code ^ 1 << self._part.bits) if code else None

    def blank(self) -> None:
        return None

    def text(self, value: Any) -> str:
        return "None" if value is None else self._part.text(value)


class _Fields:
    """A tuple or a dataclass."""

    def __init__(
        self,
        parts: list[_Part],
        split: Callable[[Any], Sequence[Any]],
        join: Callable[[Iterator[Any]], Any],
        blank: Callable[[], Any],
    ) -> None:
        *starts, self.bits = itertools.accumulate((part.bits for part in parts), initial=0)
        self._placed = list(zip(parts, starts, strict=True))
        self._split, self._join, self._blank = split, join, blank

    def pack(self, value: Any) -> int:
        fields = zip(self._placed, self._split(value), strict=True)
        return sum(part.pack(field) << start for (part, start), field in fields)

    def unpack(self, code: int) -> Any:
        return self._join(it.unpack(code >> at & (1 << it.bits) - 1) for it, at in self._placed)

    def blank(self) -> Any:
        return self._blank()

    def text(self, value: Any) -> str:
        fields = zip(self._placed, self._split(value), strict=True)
        texts = [part.text(field) for (part, _), field in fields]
        if isinstance(value, tuple):
            return f"({', '.join(texts)})"
        named = (
            f"{it.name}: {text}" for it, text in zip(dataclasses.fields(value), texts, strict=True)
        )
        return f"{type(value).__name__} {{ {', '.join(named)} }}"


def _orders_in(packing: str) -> dict[str, list[str]]:
    try:
        return {field: list(map(str, it)) for field, it in json.loads(packing or "{}").items()}
    except (ValueError, TypeError, AttributeError):
        raise ValueError(f"the trace's packing is damaged: {packing[:80]!r}") from None


class Layout:
    """The compiled part calls `pack`, `unpack` and `text`."""

    def __init__(self, kind: Any, owner: type, packing: str = "") -> None:
        self._scope = dict(vars(owner))
        self._recorded = _orders_in(packing)
        self._orders: dict[str, list[str]] = {}
        self.classes: list[type] = []
        """The enums and dataclasses in it."""
        self._root = self._part(kind, f"{owner.__name__}.Memory", ())
        if self._root.bits > WIDE_BITS:
            raise ValueError(
                f"{owner.__name__}.Memory takes {self._root.bits} bits, and the limit is {WIDE_BITS}"
            )
        self.bits = self._root.bits
        self.packing = json.dumps(self._orders) if self._orders else ""
        """The order of each `Literal`. `typing` may take that from an earlier type with those values."""
        self.blank = self._root.blank()

    def pack(self, memory: Any) -> bytes:
        return self._root.pack(memory).to_bytes(WIDE_BITS // 8, "little")

    def unpack(self, bits: bytes) -> Any:
        return self._root.unpack(int.from_bytes(bits, "little"))

    def text(self, memory: Any) -> str:
        """In the form from which the tools read the fields."""
        return self._root.text(memory)

    def _part(self, kind: Any, path: str, around: tuple[type, ...]) -> _Part:
        origin, arguments = typing.get_origin(kind), typing.get_args(kind)
        if type(origin or kind).__name__ == "TypeAliasType" and kind not in around:
            value = origin.__value__[arguments] if origin else kind.__value__
            return self._part(value, path, (*around, kind))
        if kind is bool:
            return _OneOf([False, True], path, "True or False")
        if origin is Literal:
            return _OneOf(self._ordered(arguments, path), path, f"one of {arguments}")
        if origin is Annotated:
            bounds = [it for it in arguments[1:] if isinstance(it, range)]
            if bounds and arguments[0] is int:
                number = _Port if "port" in arguments[1:] else _OneOf
                return number(bounds[0], path, f"a number in {bounds[0]}")
            return self._part(arguments[0], path, around)
        if origin in (typing.Union, types.UnionType) and type(None) in arguments:
            others = [it for it in arguments if it is not type(None)]
            if len(others) == 1:
                return _Optional(self._part(others[0], path, around))
        if origin is tuple and arguments and ... not in arguments:
            return self._tuple(arguments, path, around)
        if origin is None and isinstance(kind, type):
            self.classes.append(kind)
            if issubclass(kind, enum.Enum) and not issubclass(kind, enum.Flag):
                return _OneOf(list(kind), path, f"a member of {kind.__name__}")
            if dataclasses.is_dataclass(kind) and kind not in around:
                return self._dataclass(kind, path, (*around, kind))
        name = kind.__name__ if origin is None and isinstance(kind, type) else kind
        raise ValueError(f"{path} cannot be of the type {name}. {_ADVICE}")

    def _ordered(self, values: Sequence[Any], path: str) -> list[Any]:
        """As a trace has them, if it has the same values."""
        field, by_text = path.partition(".")[2], {repr(it): it for it in values}
        recorded = self._recorded.get(field, [])
        self._orders[field] = recorded if sorted(recorded) == sorted(by_text) else list(by_text)
        return [by_text[it] for it in self._orders[field]]

    def _tuple(self, kinds: Sequence[Any], path: str, around: tuple[type, ...]) -> _Part:
        parts = [self._part(kind, f"{path}[{at}]", around) for at, kind in enumerate(kinds)]

        def split(value: Any) -> Sequence[Any]:
            if not isinstance(value, tuple) or len(value) != len(parts):
                raise ValueError(f"{path} holds a tuple of {len(parts)}, not {value!r}")
            return value

        return _Fields(parts, split, tuple, lambda: tuple(part.blank() for part in parts))

    def _dataclass(self, kind: Any, path: str, around: tuple[type, ...]) -> _Part:
        fields = dataclasses.fields(kind)
        if not kind.__dataclass_params__.frozen or not all(field.init for field in fields):
            raise ValueError(
                f"{path} must be a @dataclass(frozen=True) that takes every field as an argument. "
                "To change a field, assign dataclasses.replace(me.memory, ...) to me.memory"
            )
        try:
            hints = typing.get_type_hints(kind, localns=self._scope, include_extras=True)
        except NameError as error:
            raise ValueError(f"{path}: {error}; define it at the top of its module") from None
        parts = {it.name: self._part(hints[it.name], f"{path}.{it.name}", around) for it in fields}
        # A class from another process has its own copy of MISSING.
        missing = type(dataclasses.MISSING)
        defaults = {it.name: (type(it.default), type(it.default_factory)) for it in fields}
        required = [name for name, kinds in defaults.items() if kinds == (missing, missing)]

        def split(value: Any) -> Sequence[Any]:
            if type(value) is not kind:
                raise ValueError(f"{path} holds a {kind.__name__}, not {value!r}")
            values = {name: getattr(value, name) for name in parts}
            if hasattr(kind, "__post_init__") and astuple(kind(**values)) != astuple(value):
                raise ValueError(f"{path}: __post_init__ would change {value!r} when it is read")
            return list(values.values())

        return _Fields(
            list(parts.values()),
            split,
            lambda values: kind(**dict(zip(parts, values, strict=True))),
            lambda: kind(**{name: parts[name].blank() for name in required}),
        )
