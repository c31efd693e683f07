"""A simulator of the amoebot model, with a compiled core.

>>> import coat_actors as ca
>>> instance = ca.Instance.generate("hexagon:3", particles=500, seed=1)
>>> result = ca.run(instance, algorithm="tunnel-coating", scheduler="permutation", seed=1)
>>> result.outcome, result.heads.shape
('coated', (500, 2))

Bad input raises `ValueError`, and a file that cannot be read or written `OSError`.
"""

from ._algorithm import (
    HEAD,
    PORTS,
    TAIL,
    Algorithm,
    Arrow,
    Badge,
    End,
    Parameter,
    Series,
    Shade,
    State,
)
from ._instance import Instance
from ._memory import Port
from ._native import VERSION as __version__
from ._native import (
    Activation,
    Announcement,
    Change,
    ExecutionError,
    History,
    Neighbour,
    Particle,
    Start,
    System,
)
from ._programs import Editor, main, serve
from ._result import Result
from ._simulation import Fault, Simulation, Step, read_events, run
from ._sweep import sweep
from ._sweep_table import read_sweep
from ._tools import Analysis, Bound, Exploration, analyse, bound, explore, shapes
from ._trace import Trace, replay

__all__ = [
    "HEAD",
    "PORTS",
    "TAIL",
    "Activation",
    "Algorithm",
    "Analysis",
    "Announcement",
    "Arrow",
    "Badge",
    "Bound",
    "Change",
    "Editor",
    "End",
    "ExecutionError",
    "Exploration",
    "Fault",
    "History",
    "Instance",
    "Neighbour",
    "Parameter",
    "Particle",
    "Port",
    "Result",
    "Series",
    "Shade",
    "Simulation",
    "Start",
    "State",
    "Step",
    "System",
    "Trace",
    "__version__",
    "analyse",
    "bound",
    "explore",
    "main",
    "read_events",
    "read_sweep",
    "replay",
    "run",
    "serve",
    "shapes",
    "sweep",
]
