"""Many seeded trials, with a row for each."""

import contextlib
import json
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _arguments, _native
from ._algorithm import AnyAlgorithm
from ._arguments import (
    FilePath,
    ParameterValue,
    count,
    listed,
    optional_count,
    optional_module,
    some,
)
from ._definition import remembers, resolve
from ._errors import warn
from ._executor import distribute
from ._fingerprint import fingerprints
from ._instance import Instance, counted
from ._parcel import Parcel
from ._simulation import read_events
from ._sweep_table import read_sweep
from ._waiting import wait

if TYPE_CHECKING:
    import pandas as pd


def sweep(
    *,
    algorithm: AnyAlgorithm | Iterable[AnyAlgorithm] | None = None,
    object: FilePath | Instance | Iterable[FilePath | Instance] | None = None,
    instance: FilePath | Instance | Iterable[FilePath | Instance] | None = None,
    particles: int | Iterable[int] | None = None,
    arrangement: str | Iterable[str] | None = None,
    scheduler: str | Iterable[str] | None = None,
    parameters: Mapping[str, ParameterValue | Iterable[ParameterValue]] | None = None,
    trials: int = 20,
    seed: int = 1,
    events: str | Iterable[str] | None = None,
    scenario: FilePath | Iterable[FilePath | Sequence[str]] | None = None,
    max_rounds: int | None = None,
    max_activations: int | None = None,
    stop_when: str | None = None,
    verify: bool = False,
    dilation: bool = True,
    shard: tuple[int, int] = (1, 1),
    threads: int | None = None,
    trial_threads: int = 2,
    output: FilePath | None = None,
    overwrite: bool = False,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """Runs every combination of the listed values `trials` times, as the `sweep` command does.

    An `object` is a shape such as `hexagon:3`, a file or an `Instance`, around which particles are
    arranged. An `instance` is run with its own particles. A `scenario` is a file of events or a
    list of them, and each is tried in turn. The scheduler is `permutation` unless others are
    given. A trial that goes wrong is a row too, and a warning.

    `output` is the sweep file. The same call resumes it, after Ctrl-C or a crash, unless the rule
    has been edited. `overwrite` lets it replace a file of another kind.

    With an `executor`, such as a Dask client's `get_executor()`, its workers run the trials and
    this process writes the rows. They need this package, and the same version of Python.

    >>> rows = sweep(object="hexagon:1", particles=[20, 40], trials=3)
    >>> rows.groupby("particles").outcome.agg(set).tolist()
    [{'coated'}, {'coated'}]
    """
    optional_module("pandas", "sweep")
    rules = [resolve(it) for it in some("`algorithm`", algorithm) or [None]]
    if len({it.key[:2] for it in rules}) < len({it.native for it in rules}):
        raise ValueError("two of the algorithms have the same `name`")
    if threads is None and any(it.cls and not remembers(it.cls) for it in rules):
        # More would only queue for the GIL.
        threads = 1
    objects, given = some("`object`", object), some("`instance`", instance)
    scenarios = some("`scenario`", scenario)
    if output is not None:
        _arguments.spare([*objects, *given, *scenarios], output)
    drawn = [_named_instance(it) for it in objects if not _is_shape(it)]
    warn(
        f"`object` leaves out the {counted(len(it.particles), 'particle')} of {name}; to run "
        "them, pass it as `instance`"
        for name, it in drawn
        if len(it.particles)
    )
    if isinstance(shard, str) or len(listed(shard)) != 2:
        raise ValueError(f"`shard` is a pair such as (1, 3), not {shard!r}")
    if not isinstance(executor, Executor | None):
        raise ValueError("`executor` must be an Executor; a Dask client has get_executor()")
    part, parts = shard
    settings = {
        "shapes": [it for it in objects if _is_shape(it)],
        "particles": [count("particles", it) for it in some("`particles`", particles)],
        "arrangements": some("`arrangement`", arrangement),
        "schedulers": some("`scheduler`", scheduler),
        "parameters": [
            (
                name,
                [
                    _arguments.parameter_text(it)
                    for it in some(f"the parameter {name}", listed(values))
                ],
            )
            for name, values in (parameters or {}).items()
        ],
        "events": _arguments.events(events),
        "scenarios": [_events_of(it) for it in scenarios],
        "limits": _arguments.limits(max_rounds, max_activations, stop_when),
        "trials": count("trials", trials, least=1),
        "seed": count("seed", seed),
        "shard": (count("shard", part), count("shard", parts)),
        "threads": optional_count("threads", threads),
        "trial_threads": count("trial_threads", trial_threads),
        "verify": bool(verify),
        "dilation": bool(dilation),
        "overwrite": bool(overwrite),
    }
    if any(map(callable, listed(settings["schedulers"]))):
        raise ValueError(
            "a sweep takes schedulers by name; call `run` for each trial of a function"
        )
    instances = [_named_instance(it) for it in given]
    with contextlib.ExitStack() as stack:
        marks = stack.enter_context(fingerprints(rules))
        plan = _Plan(list(zip(map(Parcel, rules), marks, strict=True)), drawn, instances, settings)
        if output is None:
            output = Path(stack.enter_context(tempfile.TemporaryDirectory()), "sweep.csv")
        path, what = os.fspath(output), plan.native()
        if executor is None:
            report = wait(lambda it: _native.sweep(what, path, it), progress, writes=True)
        else:
            report = distribute(plan.run, lambda: _native.SweepFile(what, path), executor, progress)
        fields = json.loads(report)
        warn(fields["warnings"])
        errors = filter(None, map(fields.get, ["first_error", "first_break"]))
        warn(f"some trials went wrong; see the column `error`. The first: {it}" for it in errors)
        return read_sweep(path)


@dataclass(frozen=True)
class _Plan:
    """It can be pickled, and sent to a worker."""

    rules: list[tuple[Parcel, str]]
    """Each with its fingerprint."""
    drawn: list[tuple[str, Instance]]
    instances: list[tuple[str, Instance]]
    settings: dict[str, Any]

    def native(self) -> dict[str, Any]:
        rules = [(parcel.open(must_match=True).native, mark) for parcel, mark in self.rules]
        return self.settings | {
            "algorithms": [it.with_fingerprint(mark) if mark else it for it, mark in rules],
            "drawn": [(name, it._native) for name, it in self.drawn],
            "instances": [(name, it._native) for name, it in self.instances],
        }

    def run(self, trials: list[str]) -> tuple[str, list[float]]:
        what = self.native()
        return wait(lambda progress: _native.run_trials(what, trials, progress), show=False)


def _events_of(scenario: object) -> list[str]:
    if not isinstance(scenario, str | os.PathLike):
        return _arguments.events(scenario)
    if " " in str(scenario) and not Path(scenario).exists():
        raise ValueError(f"there is no file {scenario!r}; for one event, pass [[{scenario!r}]]")
    return read_events(scenario)


def _is_shape(given: FilePath | Instance) -> bool:
    return isinstance(given, str) and not Path(given).is_file()


def _named_instance(given: FilePath | Instance) -> tuple[str, Instance]:
    if isinstance(given, Instance):
        return "drawn", given
    return Path(given).name, Instance.read(given)
