"""Takes a rule to another process, even if it was defined in a notebook."""

import copyreg
import functools
import importlib
import io
import os
import sys
import threading
from typing import Any

import cloudpickle

from ._algorithm import OWN_CLASSES, Algorithm
from ._definition import Defined, known, resolve
from ._fingerprint import state_of

_CACHED: type[Any] = type(functools.cache(abs))
_OPENING = threading.RLock()
# By identity, the latest parcel that was opened and its class. Unpickling a class again changes it in place.
_OPENED: dict[tuple[str, int], tuple[tuple[str, bytes], type[Algorithm]]] = {}


class Parcel:
    """It is packed only if it is pickled, and once however often that is."""

    def __init__(self, rule: Defined) -> None:
        self._rule: Defined | None = rule
        self._name, _, self._packing = rule.key
        self._packed: tuple[tuple[str, int], str, str, bytes] | None = None

    def __getstate__(self) -> dict[str, Any]:
        if self._rule and (cls := self._rule.cls) and self._packed is None:
            place = f"{cls.__module__}:{cls.__qualname__}"
            self._packed = cls._identity, place, state_of(self._rule), _by_value(cls)
        return vars(self) | {"_rule": None}

    def open(self, *, must_match: bool = False) -> Defined:
        """With `must_match` it refuses a class that differs here, as one from a stale module does."""
        if self._rule is None:
            with _OPENING:
                cls = self._packed and self._class(must_match)
                self._rule = resolve(cls or self._name).repacked(self._packing)
        return self._rule

    def _class(self, must_match: bool) -> type[Algorithm]:
        assert self._packed
        identity, place, state, pickled = self._packed
        if identity[1] == os.getpid() and (own := OWN_CLASSES.get(identity)):
            return own
        if identity in _OPENED and _OPENED[identity][0] == (state, pickled):
            return _OPENED[identity][1]
        twins = [it.cls for it in known() if it.key[0] == self._name and state_of(it) == state]
        cls = next(filter(None, twins), None) or self._unpack(place, pickled)
        if state_of(resolve(cls)) == state:
            _OPENED[identity] = (state, pickled), cls
        elif must_match:
            raise ValueError(
                f"a worker has another version of {self._name}, of a module that it uses, or of "
                "Python; start the workers again"
            )
        return cls

    def _unpack(self, place: str, pickled: bytes) -> Any:
        if pickled:
            return cloudpickle.loads(pickled)
        try:
            return _at(*place.split(":"))
        except (ImportError, AttributeError):
            raise ValueError(
                f"{self._name} uses something that cannot be pickled, such as a lock or an open "
                "file; move the class to a module that every process can import"
            ) from None


def _by_value(cls: type[Algorithm]) -> bytes:
    """Empty if that fails. The other process may still have the class under its name."""
    try:
        _Pickler(file := io.BytesIO()).dump(cls)
    except Exception:  # noqa: BLE001 (pickling runs any code)
        return b""
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        """A function with a cache would go by its name, which another process does not know."""
        if type(value) is _CACHED and value.__module__ == "__main__":
            return _with_cache, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _with_cache(function: Any, settings: dict[str, Any]) -> object:
    return functools.lru_cache(**settings)(function)


def _at(module: str, name: str) -> Any:
    return functools.reduce(getattr, name.split("."), importlib.import_module(module))


def _opened(parcel: Parcel) -> object:
    return parcel.open(must_match=True).cls


def _reduce(cls: type[Algorithm]) -> Any:
    """Lets the standard library's pools send a class that their workers cannot import."""
    if cls.__module__ != "__main__" and cls.__module__ in sys.modules:
        try:
            if _at(cls.__module__, cls.__qualname__) is cls:
                return cls.__qualname__
        except AttributeError:
            pass
    return _opened, (Parcel(resolve(cls)),)


copyreg.pickle(type(Algorithm), _reduce)
