"""A hash of all that a rule's behaviour depends on, which is the same in every process.

It follows the class to the user's own functions, classes and modules, and to the values that they
read. A library counts only by its names. Comments, docstrings and lines' positions do not count.
"""

import contextlib
import dataclasses
import dis
import enum
import functools
import gc
import hashlib
import importlib.util
import inspect
import sys
import types
from collections import deque
from collections.abc import Iterator, Mapping
from collections.abc import Set as AbstractSet
from typing import Any

import numpy as np

from ._definition import Defined

# What only says where a class was defined, or is covered by its layout.
_INCIDENTAL = {"Memory", "_abc_impl", "_identity", "_defined_as_number", "__annotate_func__"}

# A state that a rule has left its own globals in, and the one that it began with.
_BEGAN_AS: dict[str, str] = {}


def state_of(rule: Defined) -> str:
    """Compiled code differs between versions of Python, so this starts with the version."""
    assert rule.cls and rule.layout
    walk = _Walk(rule.cls)
    layout = rule.layout.bits, rule.layout.text(rule.layout.blank)
    text = repr([layout, *map(walk.text, [rule.cls, *rule.layout.classes]), walk.rest()])
    return "py{}{}-{}".format(*sys.version_info[:2], _digest(text.encode())[:12])


@contextlib.contextmanager
def fingerprints(rules: list[Defined]) -> Iterator[list[str]]:
    """Empty for a built-in rule. What changes meanwhile, such as a rule's cache, is no edit."""
    states = [state_of(it) if it.cls else "" for it in rules]
    marks = [_BEGAN_AS.get(it, it) for it in states]
    try:
        yield marks
    finally:
        for rule, mark in zip(rules, marks, strict=True):
            if rule.cls:
                _BEGAN_AS[state_of(rule)] = mark


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class _Walk:
    def __init__(self, rule: type) -> None:
        # A rule may come from an installed package, which is then the user's.
        self._packages = {it.__module__.partition(".")[0] for it in rule.__mro__}
        self._packages -= {"builtins", "coat_actors", *sys.stdlib_module_names}
        self._classes: list[type] = []
        self._namespaces: dict[str, dict[str, Any]] = {}
        self._names: set[str] = set()
        self._open: set[int] = set()
        self._functions: dict[object, str] = {}

    def rest(self) -> list[str]:
        """The classes that have been met, and all that a name met anywhere could take from a module.

        They come apart, since the order of a set is not fixed.
        """
        found: dict[object, str] = {}
        while True:
            count = len(found)
            found |= {it: self._class(it) for it in self._classes if it not in found}
            for module, members in list(self._namespaces.items()):
                for name in sorted(self._names & members.keys()):
                    if (module, name) not in found and not name.startswith("__"):
                        found[module, name] = repr([module, name, self.text(members[name])])
            if len(found) == count:
                return sorted(set(found.values()))

    def text(self, value: Any) -> str:
        if type(value) is str:
            self._names.add(value)
        if value is None or type(value) in (bool, int, float, complex, str, bytes, range):
            return repr(value)
        if id(value) in self._open:
            return "itself"
        self._open.add(id(value))
        try:
            return _digest(repr(self._parts(value)).encode())
        finally:
            self._open.remove(id(value))

    def _all(self, *values: Any) -> list[str]:
        return list(map(self.text, values))

    def _parts(self, value: Any) -> object:
        match value:
            case type():
                if self._is_own(value.__module__) and value not in self._classes:
                    self._classes.append(value)
                return value.__name__
            case enum.Enum():
                return self._all(type(value), value.name, value.value)
            case types.FunctionType() if self._is_own_function(value):
                if value not in self._functions:
                    self._functions[value] = repr(self._function(value))
                return self._functions[value]
            case types.FunctionType():
                return value.__qualname__, self._all(*_closure(value))
            case types.CodeType():
                return self._code(value)
            case types.ModuleType():
                if self._is_own(value.__name__):
                    self._namespaces[value.__name__] = vars(value)
                return value.__name__
            case types.MethodType():
                return self._all(value.__func__, value.__self__)
            case types.BuiltinMethodType() | types.MethodWrapperType():
                return value.__name__, self._all(value.__self__)
            case property():
                return self._all(value.fget, value.fset)
            case functools.partial():
                return self._all(value.func, value.args, value.keywords)
            case functools.cached_property():
                return self._all(value.func)
            case Mapping():
                return self._holder(value), [self._all(*it) for it in value.items()]
            case AbstractSet():
                return self._holder(value), sorted(self._all(*value))
            case list() | tuple() | deque():
                return self._holder(value), self._all(*value)
        return self._instance(value)

    def _holder(self, container: Any) -> object:
        is_own = self._is_own(type(container).__module__)
        extra = getattr(container, "__dict__", {}) if is_own else {}
        maker = getattr(container, "default_factory", None)
        return self._all(type(container), maker, _by_name(extra) or None)

    def _instance(self, value: Any) -> object:
        kind = type(value)
        if (wrapped := inspect.getattr_static(value, "__wrapped__", None)) is not None:
            return self._all(value.__wrapped__ if inspect.ismemberdescriptor(wrapped) else wrapped)
        if hasattr(kind, "__array__"):
            array = np.asarray(value)
            content = self.text(array.tolist()) if array.dtype == object else array.tobytes()
            return str(array.dtype), array.shape, content, self._all(*getattr(value, "columns", ()))
        if dataclasses.is_dataclass(value):
            names = [it.name for it in dataclasses.fields(value) if it.name != "meaning"]
            return self._all(kind, {it: getattr(value, it, None) for it in names})
        if self._is_own(kind.__module__) or kind.__name__.endswith("Namespace"):
            slots = {it: getattr(value, it, None) for it in getattr(kind, "__slots__", ())}
            return self._all(kind, _by_name(getattr(value, "__dict__", {}) | slots))
        if kind.__module__ == "coat_actors._instance":
            return self._all(value.object, value.particles)
        # An address says nothing, and the order in a type such as `Literal` can come from a cache.
        text = repr(value)
        text = kind.__name__ if " at 0x" in text or kind.__module__ == "typing" else text
        return text, sorted({*self._all(*self._functions_in(value))})

    def _functions_in(self, wrapper: object) -> Iterator[types.FunctionType]:
        """The user's, in a library's object such as `numpy.vectorize`."""
        for it in [*gc.get_referents(wrapper), *getattr(wrapper, "__dict__", {}).values()]:
            if inspect.isfunction(it) and self._is_own_function(it):
                yield it

    def _function(self, function: types.FunctionType) -> object:
        code = function.__code__
        steps = [step for it in _with_inner(code) for step in dis.get_instructions(it)]
        loaded = {it.argval for it in steps if it.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        read = {name: function.__globals__[name] for name in loaded & function.__globals__.keys()}
        imported = {it.argval for it in steps if it.opname == "IMPORT_NAME" and it.argval}
        read |= {f"import {it}": self._own_module(it) for it in imported}
        if "globals" in loaded:
            self._namespaces[function.__qualname__] = function.__globals__
        given = [function.__defaults__, function.__kwdefaults__, vars(function), _closure(function)]
        return self._all(code, _by_name(read), *given)

    def _code(self, code: types.CodeType) -> object:
        def argument(step: dis.Instruction) -> object:
            # Python 3.11 does not look this one up.
            return code.co_consts[step.arg or 0] if step.opname == "KW_NAMES" else step.argval

        steps = [(it.opname, self.text(argument(it))) for it in dis.get_instructions(code)]
        return steps, code.co_varnames, getattr(code, "co_exceptiontable", None)

    def _class(self, cls: type) -> str:
        def counts(name: str, value: object) -> bool:
            if name.startswith("_") and name.endswith("_"):
                return inspect.isfunction(value) and self._is_own_function(value)
            return not inspect.isdatadescriptor(value) or isinstance(value, property)

        own = {name: it for name, it in vars(cls).items() if counts(name, it)}
        own = {name: it for name, it in own.items() if name not in _INCIDENTAL}
        fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
        defaults = [(it.name, it.default, it.default_factory) for it in fields]
        members = list(cls) if issubclass(cls, enum.Enum) else []
        own = {name: it for name, it in own.items() if not isinstance(it, cls)}
        return repr(
            self._all(cls.__name__, type(cls), cls.__bases__, _by_name(own), defaults, members)
        )

    def _is_own_function(self, function: types.FunctionType) -> bool:
        """`functools.wraps` gives it the module of another."""
        return self._is_own(function.__module__) or self._is_own(
            function.__globals__.get("__name__")
        )

    def _is_own(self, module: str | None) -> bool:
        package = (module or "__main__").partition(".")[0]
        return package in self._packages or not _is_library(package)

    def _own_module(self, name: str) -> types.ModuleType | None:
        with contextlib.suppress(ImportError):
            return importlib.import_module(name) if self._is_own(name) else None
        return None


@functools.cache
def _is_library(package: str) -> bool:
    if package in ("__main__", "__mp_main__"):
        return False
    if package == "coat_actors" or package in sys.stdlib_module_names:
        return True
    with contextlib.suppress(ImportError, ValueError):
        if spec := importlib.util.find_spec(package):
            place = str(spec.origin or list(spec.submodule_search_locations or ()))
            return "site-packages" in place or "dist-packages" in place
    return False


def _by_name(namespace: Mapping[str, Any]) -> dict[str, Any]:
    """A rule can depend on the order of its own dict, but not on that of a namespace."""
    return {name: namespace[name] for name in sorted(namespace)}


def _with_inner(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if inspect.iscode(constant):
            yield from _with_inner(constant)


def _closure(function: types.FunctionType) -> list[Any]:
    values = []
    for cell in function.__closure__ or ():
        # A cell is empty until its variable is assigned.
        with contextlib.suppress(ValueError):
            values.append(cell.cell_contents)
    return values
