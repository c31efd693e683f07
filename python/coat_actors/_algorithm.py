"""What an algorithm that is written in Python declares."""

import abc
import itertools
import os
import uuid
import weakref
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Final, Literal, TypeAlias

from ._arguments import ParameterValue
from ._native import Activation, Change, History, Particle, Start, System

if TYPE_CHECKING:
    from ._instance import Instance

End: TypeAlias = Literal["head", "tail"]
"""One of a particle's nodes. A contracted particle's only node is both."""

HEAD: Final = "head"
TAIL: Final = "tail"

PORTS: Final = (0, 1, 2, 3, 4, 5)
"""A particle's labels for its edges, clockwise from a direction of its own."""

_DEFINITIONS = itertools.count()

OWN_CLASSES: "weakref.WeakValueDictionary[tuple[str, int], type[Algorithm]]" = (
    weakref.WeakValueDictionary()
)
"""By identity. A class that came from another process has that process's, and so is not found."""


@dataclass(frozen=True)
class Parameter:
    """A constant that each run may set. The default gives its type.

    >>> bias = Parameter(4.0, least=0.001, most=1000.0, meaning="Towards more neighbours.")
    >>> mode = Parameter("keep", choices=["keep", "drop"])
    """

    default: ParameterValue
    least: float | None = None
    most: float | None = None
    choices: Sequence[str] = ()
    meaning: str = ""


@dataclass(frozen=True)
class State:
    """A kind of particle, which is counted and drawn in its colour.

    A particle is in the first state that fits it, or else in a state `other`. `fits` must
    depend on the particle alone, since it is not asked again about one that is alike.

    The colour is `#rrggbb`, or grey, sky, orange, green, blue, yellow, pink, red, wine, black or
    white.

    >>> told = State("told", "green", lambda particle: particle.memory, "It has heard.")
    """

    name: str
    colour: str
    fits: Callable[[Particle[Any]], object]
    meaning: str = ""


@dataclass(frozen=True)
class Arrow:
    """Points through the port that `port` gives, if any. Its shape is `thin` or `broad`.

    >>> parent = Arrow("parent", "black", lambda particle: particle.memory.parent)
    """

    name: str
    colour: str
    port: Callable[[Particle[Any]], int | None]
    meaning: str = ""
    shape: str = "thin"


@dataclass(frozen=True)
class Badge:
    """Marks the particles of which `shown` is true.

    Its shape is `ring`, `star`, `diamond` or `dots`, for which `shown` gives a count.
    """

    name: str
    colour: str
    shown: Callable[[Particle[Any]], int]
    meaning: str = ""
    shape: str = "ring"


@dataclass(frozen=True)
class Shade:
    """A number, from `least` to `most`, by which pictures and the viewer can colour particles.

    >>> charge = Shade("charge", 0, 100, lambda particle: particle.memory.battery)
    """

    name: str
    least: float
    most: float
    value: Callable[[Particle[Any]], float]
    meaning: str = ""


@dataclass(frozen=True)
class Series:
    """A numbered series of milestones. `rounds` gives the rounds of those that were reached."""

    rounds: Callable[[History[Any]], Sequence[int]]


_WithNotes: TypeAlias = tuple[Callable[[System[Any]], Any], Callable[[Any, Change[Any]], object]]


class _AlgorithmType(abc.ABCMeta):
    """Gives `pickle` a type to know these classes by."""


class Algorithm(metaclass=_AlgorithmType):
    """One rule, which every particle runs. Subclass it, and pass the class to any tool.

    Only `Memory` and `activate` are needed. Beside the methods below, a class can declare:

    name, revision: What traces and sweeps know it by.
    remember: True makes it many times faster, if `activate` depends on nothing but `me`.
    parameters: A dict of `Parameter`.
    states, arrows, badges, shades: Lists of `State`, `Arrow`, `Badge` and `Shade`, for pictures.
    measures, counts: Dicts of functions of the system, and of a particle, to be summed.
    milestones: A dict of functions from a `History` to a round or None, or of `Series`.
    invariants: Functions of a `Change`. One is broken if it returns False or a message.
    invariants_over_run, invariants_with: Pairs of `prepare(system)`, which gives notes such as a
        dict, and `check(notes, change)`, which may change them. `explore` checks only the first.
    sometimes: A dict of tests of the system, which `explore` looks out for.
    example, endless, coats, symmetric, may_disconnect, assumes_no_faults: As in Rust.

    >>> import coat_actors as ca
    >>> class Spread(ca.Algorithm):
    ...     '''A signal spreads from the object.'''
    ...     Memory = bool
    ...
    ...     @staticmethod
    ...     def activate(me):
    ...         for port in ca.PORTS:
    ...             other = me.neighbour(port)
    ...             if me.is_object(port) or (other and other.memory):
    ...                 me.memory = True
    >>> ca.run(ca.Instance([(0, 0)], [(1, 0), (2, 0)]), algorithm=Spread).memories.tolist()
    [True, True]
    """

    name: ClassVar[str]
    """Names it in traces and sweeps. By default `MyRule` is `my-rule`."""

    revision: ClassVar[int] = 1
    """Traces and sweep files go by it. Raise it when the rule changes."""

    Memory: ClassVar[Any]
    """What a particle stores: `bool`, an `Enum`, or a frozen dataclass of small fields.

    A field may be one of those, `Port`, `Annotated[int, range(N)]`, a `Literal`, `X | None` or a
    tuple of fixed length. A blank memory has each field's default, or else its first value.
    """

    remember: ClassVar[bool] = False
    """Vouches that only `me` and constants decide what `activate` does. Python is then called only
    for a decision that is new, and to check a sample of the others, or all under `verify`. A
    subclass with an `activate` of its own does not inherit it."""

    parameters: ClassVar[Mapping[str, Parameter]] = {}

    states: ClassVar[Sequence[State]] = ()
    """A particle is in the first that fits, or else in `other`. By default they are the values of
    a `bool` or a small `Enum`, or else `active` and `finished`."""

    arrows: ClassVar[Sequence[Arrow]] = ()
    badges: ClassVar[Sequence[Badge]] = ()
    shades: ClassVar[Sequence[Shade]] = ()

    counts: ClassVar[Mapping[str, Callable[[Particle[Any]], int]]] = {}
    """Measures that are sums over the particles. Following them costs little at any size."""

    milestones: ClassVar[Mapping[str, Callable[[History[Any]], int | None] | Series]] = {}
    """The round in which something happened, which results have as `NAME_rounds`."""

    measures: ClassVar[Mapping[str, Callable[[System[Any]], float]]] = {}
    """Numbers for results, metrics and sweeps."""

    invariants: ClassVar[Sequence[Callable[[Change[Any]], object]]] = ()
    """What `verify` and `explore` check after each activation that changes something. One is
    broken if it returns something false other than None, returns a message, or fails an assert."""

    invariants_over_run: ClassVar[Sequence[_WithNotes]] = ()
    """Checks with notes on the run so far. `explore` counts those as part of the state."""

    invariants_with: ClassVar[Sequence[_WithNotes]] = ()
    """The same for notes that cannot be compared, with which `explore` is `incomplete`."""

    sometimes: ClassVar[Mapping[str, Callable[[System[Any]], object]]] = {}
    """What some run should reach, which `explore` reports."""

    example: ClassVar[tuple[str, int, str]] = ("hexagon:3", 200, "blob")
    """The object, the particles and their arrangement, for a sweep or a command that has none."""

    endless: ClassVar[int | None] = None
    """If it never comes to rest, the rounds after which a run stops."""

    coats: ClassVar[bool] = False
    """Whether success is a legal coating of the object."""

    symmetric: ClassVar[bool] = False
    """Whether its checks ignore the particles' numbers and rotations, which speeds `explore` up."""

    may_disconnect: ClassVar[bool] = False
    """Lifts the model's rule that the system starts and stays connected."""

    assumes_no_faults: ClassVar[bool] = False
    """Whether its invariants are claimed only until the first fault."""

    _defined_as_number: ClassVar[int]
    _identity: ClassVar[tuple[str, int]]

    def __init_subclass__(cls) -> None:
        # A notebook defines a class again and again, and a trace is to find the latest.
        cls._defined_as_number = next(_DEFINITIONS)
        cls._identity = uuid.uuid4().hex, os.getpid()
        OWN_CLASSES[cls._identity] = cls

    @staticmethod
    def activate(me: Activation[Any]) -> None:
        """One atomic activation. It must depend on `me` alone, and draw at random only from it."""
        raise NotImplementedError

    @staticmethod
    def first_memory(start: Start) -> Any:
        """What a particle stores at the start. Without this it has a blank memory."""
        raise NotImplementedError

    @staticmethod
    def is_finished(memory: Any) -> bool:
        """Whether a particle will ignore its neighbours from now on, unless one writes to it."""
        return False

    @staticmethod
    def feel_fault(memory: Any) -> Any:
        """What a memory becomes when its particle is on or beside a fault."""
        return memory

    @staticmethod
    def accepts(instance: "Instance") -> bool | str:
        """Whether it takes an instance. A message says why not."""
        return True

    @staticmethod
    def succeeds(system: System[Any]) -> bool:
        """Whether a run that has come to rest is a success."""
        return True

    @staticmethod
    def stops_when(system: System[Any]) -> bool:
        """Stops a run, as a success, at the first end of a round at which it is true.

        A run that rests short of it is `stuck`, unless the class has a `succeeds` that is true.
        """
        return False


AnyAlgorithm: TypeAlias = str | type[Algorithm]
