"""Makes an algorithm of the compiled part from a class, and finds algorithms by name."""

import contextlib
import enum
import inspect
import numbers
import re
import sys
import zlib
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _native
from ._algorithm import Algorithm, AnyAlgorithm, Parameter, State
from ._arguments import count, optional_count
from ._errors import one_line
from ._memory import Layout
from ._waiting import watch_for_loops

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
    "initial_memory": "first_memory",
}


@dataclass(frozen=True)
class Defined:
    native: _native.Algorithm
    layout: Layout | None
    """None if it is built in."""


_BUILT_IN = [Defined(algorithm, None) for algorithm in _native.Algorithm.built_in()]
_DEFINED: dict[type[Algorithm], tuple[list[object], Defined]] = {}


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
    for cls in sorted(_subclasses(Algorithm), key=lambda it: it._defined_as_number, reverse=True):
        # A class that is wrong or unfinished says so when it is asked for.
        with contextlib.suppress(Exception):
            candidates.append(_define(cls))
    distinct: dict[tuple[str, int], Defined] = {}
    for candidate in candidates:
        distinct.setdefault((candidate.native.name, candidate.native.revision), candidate)
    return list(distinct.values())


def natives(algorithms: list[Defined]) -> list[_native.Algorithm]:
    return [algorithm.native for algorithm in algorithms]


def find(among: list[Defined], native: _native.Algorithm) -> Defined:
    key = (native.name, native.revision)
    return next(it for it in among if (it.native.name, it.native.revision) == key)


def _subclasses(cls: type[Algorithm]) -> Iterator[type[Algorithm]]:
    for child in cls.__subclasses__():
        yield child
        yield from _subclasses(child)


def _define(cls: type[Algorithm]) -> Defined:
    """A class may be changed after its first use, as in a later cell of a notebook."""
    now = list(_declarations(cls))
    if cls not in _DEFINED or list(map(id, _DEFINED[cls][0])) != list(map(id, now)):
        _DEFINED[cls] = now, _define_afresh(cls)
    return _DEFINED[cls][1]


def _declarations(cls: type[Algorithm]) -> Iterator[object]:
    for owner in cls.__mro__[:-1]:
        for name, value in vars(owner).items():
            if hasattr(Algorithm, name) or name in ("name", "Memory", *_MISSPELLINGS):
                yield value
                if isinstance(value, list | dict) and not name.startswith("_"):
                    yield from value.values() if isinstance(value, dict) else value


def fingerprint(algorithm: AnyAlgorithm | None) -> int:
    """Of the code of a class's own functions, though not of what they call. It is 0 for a name."""
    if not isinstance(algorithm, type):
        return 0
    functions = (getattr(it, "__func__", it) for it in _declarations(algorithm))
    codes = (it.__code__ for it in functions if inspect.isfunction(it))
    return zlib.crc32(repr(sorted(set(map(_code_text, codes)))).encode())


def _code_text(code: object) -> str:
    """The same in every process, and wherever the code stands in its file."""
    if isinstance(code, frozenset):
        return repr(sorted(map(repr, code)))
    if not inspect.iscode(code):
        return repr(code)
    return repr((code.co_code, code.co_names, [_code_text(it) for it in code.co_consts]))


def _define_afresh(cls: type[Algorithm]) -> Defined:
    name = _check(cls)
    layout = Layout(cls.Memory, cls)
    watch_for_loops(cls.activate)
    shape, particles, arrangement = cls.example
    declarations = {
        "name": name,
        "revision": count("revision", cls.revision, most=2**32 - 1),
        "about": _first_paragraph(cls),
        "activate": cls.activate,
        "first_memory": _own(cls, "first_memory"),
        "feel_fault": _own(cls, "feel_fault"),
        "is_finished": _own(cls, "is_finished", _as_test),
        "succeeds": _own(cls, "succeeds", _as_test),
        "stops_when": _own(cls, "stops_when", _as_test),
        "accepts": _own(cls, "accepts", _as_condition),
        "example": (shape, count("example", particles), arrangement),
        "endless": optional_count("endless", cls.endless, least=1),
        "coats": bool(cls.coats),
        "symmetric": bool(cls.symmetric),
        "may_disconnect": bool(cls.may_disconnect),
        "assumes_no_faults": bool(cls.assumes_no_faults),
        "measures": [(key, _first_paragraph(it), it) for key, it in cls.measures.items()],
        "invariants": [_as_invariant(invariant) for invariant in cls.invariants],
        "sometimes": [(key, _as_test(test)) for key, test in cls.sometimes.items()],
    }

    def with_states(states: list[State]) -> Defined:
        definition = {
            "layout": layout,
            "is_wide": layout.is_wide,
            "blank_memory": layout.blank,
            "parameters": [_parameter(key, it) for key, it in cls.parameters.items()],
            "class": declarations | {"states": [_state(state) for state in states]},
        }
        return Defined(_native.Algorithm.define(definition), layout)

    if not cls.states:
        # A member's name may be no name for a state, or a measure may have it.
        with contextlib.suppress(ValueError):
            return with_states(_states_of_values(cls.Memory))
    return with_states(list(cls.states))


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
    for field in ["parameters", "measures", "sometimes"]:
        if not isinstance(getattr(cls, field), Mapping):
            raise ValueError(f"{title}.{field} must be a dict, with names for keys")
    if not isinstance(cls.invariants, list | tuple) or not all(map(callable, cls.invariants)):
        raise ValueError(f"{title}.invariants must be a list of functions")
    if not isinstance(cls.states, list | tuple) or any(type(it) is not State for it in cls.states):
        raise ValueError(f"{title}.states must be a list of State")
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


def _own(cls: type[Algorithm], method: str, wrap: Callable[[Any], Any] = lambda it: it) -> Any:
    function = getattr(cls, method)
    return None if function is getattr(Algorithm, method) else wrap(function)


def _first_paragraph(documented: Any) -> str:
    return " ".join((documented.__doc__ or "").strip().split("\n\n")[0].split())


def _name_of(function: Any) -> str:
    return str(getattr(function, "__name__", function))


def _answer(function: Callable[[Any], object], argument: Any) -> object:
    answer = function(argument)
    if answer is None:
        raise TypeError(f"{_name_of(function)} returned None, and not True or False")
    return _single(function, answer)


def _single(function: Callable[[Any], object], answer: object) -> object:
    """Python would take a list or a generator for true, whatever is in it."""
    is_many = isinstance(answer, Collection | Iterator) and getattr(answer, "ndim", 1) > 0
    if is_many and not isinstance(answer, str):
        kind = type(answer).__name__
        raise TypeError(f"{_name_of(function)} returned a {kind}; use all(...) or any(...)")
    return answer


def _as_test(function: Callable[[Any], object]) -> Callable[[Any], bool]:
    def test(argument: Any) -> bool:
        answer = _answer(function, argument)
        if isinstance(answer, str):
            raise TypeError(f"{_name_of(function)} returned {answer!r}, and not True or False")
        return bool(answer)

    return test


def _as_condition(accepts: Callable[[Any], object]) -> Callable[[_native.Instance], str | None]:
    from ._instance import Instance

    def refusal(native: _native.Instance) -> str | None:
        answer = _answer(accepts, Instance._of(native))
        if isinstance(answer, str):
            return answer
        return None if answer else "the algorithm does not accept this instance"

    return refusal


def _as_invariant(invariant: Callable[[Any], object]) -> Callable[[Any], str | None]:
    name = _name_of(invariant)

    def breach(change: Any) -> str | None:
        try:
            answer = _single(invariant, invariant(change))
        except AssertionError as failure:
            return f"{name}: {one_line(failure)}"
        if isinstance(answer, str):
            return f"{name}: {answer}"
        return None if answer is None or answer else f"{name} does not hold"

    return breach


def _state(state: State) -> tuple[str, str, int, Callable[[Any], bool]]:
    colour = _COLOURS.get(state.colour, state.colour)
    if not re.fullmatch(r"#[0-9a-fA-F]{6}", colour):
        raise ValueError(f"a colour is #rrggbb or one of {', '.join(_COLOURS)}, not {colour!r}")
    return state.name, state.meaning, int(colour[1:], 16), lambda it: bool(state.fits(it))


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
