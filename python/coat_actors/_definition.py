"""Makes an algorithm of the compiled part from a class, and finds algorithms by name."""

import contextlib
import enum
import inspect
import numbers
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _native
from ._algorithm import (
    OWN_CLASSES,
    Algorithm,
    AnyAlgorithm,
    Arrow,
    Badge,
    Parameter,
    Series,
    Shade,
    State,
)
from ._arguments import count, optional_count
from ._checks import (
    as_condition,
    as_count,
    as_invariant,
    as_notes,
    as_port,
    as_round,
    as_rounds,
    as_test,
)
from ._memory import Layout

_COLOURS = {
    "grey": "#c3c8cf",
    "orange": "#e69f00",
    "sky": "#56b4e9",
    "green": "#009e73",
    "wine": "#882255",
    "yellow": "#e3d52a",
    "blue": "#0072b2",
    "pink": "#cc79a7",
    "red": "#c43c00",
    "black": "#1d232b",
    "white": "#ffffff",
}

# Left alone, each of these would be a check that is never made.
_MISSPELLINGS = {
    "invariant": "invariants = [...]",
    "measure": "measures = {...}",
    "success": "succeeds",
    "succeed": "succeeds",
    "succeeded": "succeeds",
    "is_success": "succeeds",
    "stop_when": "stops_when",
    "invarients": "invariants",
    "remembers": "remember",
    "initial_memory": "first_memory",
}


@dataclass(frozen=True)
class Defined:
    native: _native.Algorithm
    layout: Layout | None = None
    """None if it is built in, as the class is."""
    cls: type[Algorithm] | None = None

    @property
    def key(self) -> tuple[str, int, str]:
        return self.native.name, self.native.revision, self.layout.packing if self.layout else ""

    def repacked(self, packing: str) -> "Defined":
        """With its memory packed as another process had it."""
        return self if self.cls is None or packing == self.key[2] else _define(self.cls, packing)


_BUILT_IN = [Defined(algorithm) for algorithm in _native.Algorithm.built_in()]
_DEFINED: dict[tuple[type[Algorithm], str], tuple[list[object], Defined]] = {}


def resolve(algorithm: AnyAlgorithm | None) -> Defined:
    """None is the paper's algorithm."""
    if algorithm is None:
        return _BUILT_IN[0]
    if isinstance(algorithm, str):
        return find(known(), _native.Algorithm.named(natives(known()), algorithm))
    if isinstance(algorithm, type) and issubclass(algorithm, Algorithm):
        return _define(algorithm)
    raise ValueError(f"an algorithm is a name or a subclass of Algorithm, not {algorithm!r}")


def known(first: AnyAlgorithm | None = None) -> list[Defined]:
    """`first`, the built-in ones, and of the classes with one name and revision the newest."""
    candidates = [*([] if first is None else [resolve(first)]), *_BUILT_IN]
    for cls in sorted(_subclasses(Algorithm), key=_precedence, reverse=True):
        # A class that is wrong or unfinished says so when it is asked for.
        with contextlib.suppress(Exception):
            candidates.append(_define(cls))
    distinct: dict[tuple[str, int], Defined] = {}
    for candidate in candidates:
        distinct.setdefault(candidate.key[:2], candidate)
    return list(distinct.values())


def natives(algorithms: list[Defined]) -> list[_native.Algorithm]:
    return [algorithm.native for algorithm in algorithms]


def find(among: list[Defined], key: tuple[str, int, str]) -> Defined:
    return next(it for it in among if it.key[:2] == key[:2]).repacked(key[2])


def _precedence(cls: type[Algorithm]) -> tuple[bool, int]:
    """A class that came with a result does not displace one that was defined here."""
    return OWN_CLASSES.get(cls._identity) is cls, cls._defined_as_number


def _subclasses(cls: type[Algorithm]) -> Iterator[type[Algorithm]]:
    for child in cls.__subclasses__():
        yield child
        yield from _subclasses(child)


def _define(cls: type[Algorithm], packing: str = "") -> Defined:
    """A class may be changed after its first use, as in a later cell of a notebook."""
    key, now = (cls, packing), list(_declarations(cls))
    if key not in _DEFINED or list(map(id, _DEFINED[key][0])) != list(map(id, now)):
        _DEFINED[key] = now, _define_afresh(cls, packing)
    return _DEFINED[key][1]


def _declarations(cls: type[Algorithm]) -> Iterator[object]:
    for owner in cls.__mro__[:-1]:
        for name, value in vars(owner).items():
            if hasattr(Algorithm, name) or name in ("name", "Memory", *_MISSPELLINGS):
                yield value
                if isinstance(value, list | dict) and not name.startswith("_"):
                    yield from value.values() if isinstance(value, dict) else value


def _define_afresh(cls: type[Algorithm], packing: str) -> Defined:
    name = _check(cls)
    layout = Layout(cls.Memory, cls, packing)
    shape, particles, arrangement = cls.example
    declarations = {
        "name": name,
        "revision": count("revision", cls.revision, most=2**32 - 1),
        "about": _first_paragraph(cls),
        "activate": cls.activate,
        "first_memory": _own(cls, "first_memory"),
        "feel_fault": _own(cls, "feel_fault"),
        "is_finished": _own(cls, "is_finished", as_test),
        "succeeds": _own(cls, "succeeds", as_test),
        "stops_when": _own(cls, "stops_when", as_test),
        "accepts": _own(cls, "accepts", as_condition),
        "example": (shape, count("example", particles), arrangement),
        "endless": optional_count("endless", cls.endless, least=1),
        "remember": remembers(cls),
        "coats": bool(cls.coats),
        "symmetric": bool(cls.symmetric),
        "may_disconnect": bool(cls.may_disconnect),
        "assumes_no_faults": bool(cls.assumes_no_faults),
        "measures": [(key, _first_paragraph(it), it) for key, it in cls.measures.items()],
        "counts": [
            (key, _first_paragraph(it), as_count(key, it, 2**32 - 1))
            for key, it in cls.counts.items()
        ],
        "milestones": [_milestone(key, it) for key, it in cls.milestones.items()],
        "arrows": [(*_symbol(it, "thin", "broad"), as_port(it.name, it.port)) for it in cls.arrows],
        "badges": [
            (*_symbol(it, "ring", "star", "diamond", "dots"), as_count(it.name, it.shown, 255))
            for it in cls.badges
        ],
        "shades": [(it.name, it.meaning, it.least, it.most, it.value) for it in cls.shades],
        "invariants_over_run": [(as_notes(a), as_invariant(b)) for a, b in cls.invariants_over_run],
        "invariants_with": [(as_notes(a), as_invariant(b)) for a, b in cls.invariants_with],
        "invariants": [as_invariant(invariant) for invariant in cls.invariants],
        "sometimes": [(key, as_test(test)) for key, test in cls.sometimes.items()],
    }

    def with_states(states: list[State]) -> Defined:
        definition = {
            "layout": layout,
            "packing": layout.packing,
            "repack": lambda other: _define(cls, other).native,
            "bits": layout.bits,
            "blank_memory": layout.blank,
            "parameters": [_parameter(key, it) for key, it in cls.parameters.items()],
            "class": declarations | {"states": [_state(state) for state in states]},
        }
        return Defined(_native.Algorithm.define(definition), layout, cls)

    if not cls.states:
        # A member's name may be no name for a state, or a measure may have it.
        with contextlib.suppress(ValueError):
            return with_states(_states_of_values(cls.Memory))
    return with_states(list(cls.states))


def remembers(cls: type[Algorithm]) -> bool:
    """A class cannot vouch for an `activate` that a subclass brings."""
    latest = next(it for it in cls.__mro__ if vars(it).keys() & {"remember", "activate"})
    return bool(vars(latest).get("remember"))


def _check(cls: type[Algorithm]) -> str:
    """Returns its name."""
    title = cls.__name__
    if not hasattr(cls, "Memory") or cls.activate is Algorithm.activate:
        raise ValueError(f"{title} needs a type `Memory` and a static method `activate(me)`")
    for method in ["activate", "first_memory", "is_finished", "feel_fault", "succeeds"]:
        try:
            inspect.signature(getattr(cls, method)).bind(None)
        except TypeError:
            raise ValueError(
                f"{title}.{method} must be a @staticmethod with one argument, and no self"
            ) from None
    for field in ["parameters", "measures", "counts", "milestones", "sometimes"]:
        if not isinstance(getattr(cls, field), Mapping):
            raise ValueError(f"{title}.{field} must be a dict, with names for keys")
    if not isinstance(cls.invariants, list | tuple) or not all(map(callable, cls.invariants)):
        raise ValueError(f"{title}.invariants must be a list of functions")
    for field, kind in [("states", State), ("arrows", Arrow), ("badges", Badge), ("shades", Shade)]:
        given = getattr(cls, field)
        if not isinstance(given, list | tuple) or any(type(it) is not kind for it in given):
            raise ValueError(f"{title}.{field} must be a list of {kind.__name__}")
    for field in ["invariants_over_run", "invariants_with"]:
        pairs = getattr(cls, field)
        if not isinstance(pairs, list | tuple) or not all(map(_is_two_functions, pairs)):
            raise ValueError(f"{title}.{field} must be a list of pairs (prepare, check)")
    declared = [getattr(it, "__func__", it) for it in [*cls.invariants, *cls.measures.values()]]
    for wrong, right in _MISSPELLINGS.items():
        if hasattr(cls, wrong) and getattr(cls, wrong) not in declared:
            raise ValueError(f"{title}.{wrong} would be ignored; use `{right}`")
    # It is not inherited: a subclass is another rule, whose traces its parent cannot replay.
    name = vars(cls).get("name", re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", title).lower())
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
        raise ValueError(f"{title}.name must be letters, digits, _, . and -, not {name!r}")
    if any(name == it.native.name for it in _BUILT_IN):
        raise ValueError(f"{name} is built in; give {title} another `name`")
    return name


def _is_two_functions(pair: object) -> bool:
    return isinstance(pair, list | tuple) and len(pair) == 2 and all(map(callable, pair))


def _own(cls: type[Algorithm], method: str, wrap: Callable[[Any], Any] = lambda it: it) -> Any:
    function = getattr(cls, method)
    return None if function is getattr(Algorithm, method) else wrap(function)


def _first_paragraph(documented: Any) -> str:
    return " ".join((documented.__doc__ or "").strip().split("\n\n")[0].split())


def _milestone(name: str, date: Any) -> tuple[str, str, bool, Callable[[Any], object]]:
    if isinstance(date, Series):
        return name, _first_paragraph(date.rounds), True, as_rounds(name, date.rounds)
    return name, _first_paragraph(date), False, as_round(name, date)


def _colour(given: str) -> int:
    colour = _COLOURS.get(given, given)
    if not isinstance(colour, str) or not re.fullmatch(r"#[0-9a-fA-F]{6}", colour):
        raise ValueError(f"a colour is #rrggbb or one of {', '.join(_COLOURS)}, not {colour!r}")
    return int(colour[1:], 16)


def _state(state: State) -> tuple[str, str, int, Callable[[Any], object]]:
    return state.name, state.meaning, _colour(state.colour), state.fits


def _symbol(symbol: Arrow | Badge, *shapes: str) -> tuple[str, str, str, int]:
    if symbol.shape not in shapes:
        raise ValueError(
            f"the shape of {symbol.name} is {' or '.join(shapes)}, not {symbol.shape!r}"
        )
    return symbol.name, symbol.meaning, symbol.shape, _colour(symbol.colour)


def _states_of_values(kind: Any) -> list[State]:
    def state(name: str, colour: str, value: object) -> State:
        return State(name, colour, lambda particle: particle.memory is value)

    if kind is bool:
        return [state("off", "grey", False), state("on", "green", True)]
    if isinstance(kind, enum.EnumMeta) and len(kind) <= len(_COLOURS):
        members: list[enum.Enum] = list(kind)
        return [state(it.name.lower(), to, it) for it, to in zip(members, _COLOURS, strict=False)]
    return []


def _parameter(name: str, parameter: Parameter) -> tuple[str, str, Any]:
    if not isinstance(parameter, Parameter):
        raise ValueError(f"the parameter {name} must be a Parameter, not {parameter!r}")
    default, least, most = parameter.default, parameter.least, parameter.most
    if isinstance(default, bool | np.bool_):
        return name, parameter.meaning, bool(default)
    if isinstance(default, str):
        if default not in parameter.choices:
            raise ValueError(f"the parameter {name} needs `choices`, with its default among them")
        return name, parameter.meaning, list(dict.fromkeys([default, *parameter.choices]))
    is_real = not all(isinstance(it, numbers.Integral | None) for it in [default, least, most])
    limit, kind = (sys.float_info.max, float) if is_real else (2**63 - 1, int)
    least, most = -limit if least is None else least, limit if most is None else most
    if not -limit <= least <= default <= most <= limit:
        raise ValueError(f"the default of the parameter {name} is out of its range")
    return name, parameter.meaning, (kind(default), kind(least), kind(most))
