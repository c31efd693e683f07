"""Many seeded trials, with a row for each."""

import contextlib
import json
import os
import sys
import tempfile
from collections.abc import Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future
from concurrent.futures import wait as wait_for
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _arguments, _native
from ._algorithm import AnyAlgorithm
from ._arguments import FilePath, ParameterValue, count, listed, optional_count, optional_module
from ._definition import fingerprint, resolve
from ._errors import warn
from ._instance import Instance
from ._sweep_table import read_sweep
from ._waiting import REFRESH_SECONDS, StatusLine, ctrl_c_deferred, wait

if TYPE_CHECKING:
    import pandas as pd

_MOST_SUBMITTED = 1024

# For each sweep file, name and revision, the code that this process has written rows for.
_SWEPT: dict[tuple[Path, str, int], int] = {}


def sweep(
    *,
    algorithm: AnyAlgorithm | Iterable[AnyAlgorithm] | None = None,
    object: FilePath | Instance | Iterable[FilePath | Instance] | None = None,
    particles: int | Iterable[int] | None = None,
    arrangement: str | Iterable[str] | None = None,
    scheduler: str | Iterable[str] | None = None,
    parameters: Mapping[str, ParameterValue | Iterable[ParameterValue]] | None = None,
    trials: int = 20,
    seed: int = 1,
    events: str | Iterable[str] | None = None,
    max_rounds: int | None = None,
    max_activations: int | None = None,
    stop_when: str | None = None,
    verify: bool = False,
    dilation: bool = True,
    shard: tuple[int, int] = (1, 1),
    threads: int | None = None,
    trial_threads: int = 2,
    output: FilePath | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """Runs every combination of the listed values `trials` times, as the `sweep` command does.

    An object is a shape such as `hexagon:3`, a file or an `Instance`. The scheduler is
    `permutation` unless others are given. A trial that goes wrong is a row too, and a warning.

    `output` is the sweep file. The same call resumes it, after Ctrl-C or a crash.

    With an `executor`, such as a Dask client's `get_executor()`, its workers run the trials and
    this process writes the rows. They need this package, and any algorithm's class.

    >>> rows = sweep(object="hexagon:1", particles=[20, 40], trials=3)
    >>> rows.groupby("particles").outcome.agg(set).tolist()
    [{'coated'}, {'coated'}]
    """
    optional_module("pandas", "sweep")
    algorithms: list[AnyAlgorithm | None] = listed(algorithm) or [None]
    if threads is None and any(resolve(it).layout for it in algorithms):
        # More would only queue for the GIL.
        threads = 1
    objects: list[Any] = listed(object)
    if isinstance(shard, str) or len(listed(shard)) != 2:
        raise ValueError(f"`shard` is a pair such as (1, 3), not {shard!r}")
    if not isinstance(executor, Executor | None):
        raise ValueError("`executor` must be an Executor; a Dask client has get_executor()")
    _check_versions(algorithms, output)
    part, parts = shard
    plan = _Plan(
        algorithms,
        [_named_instance(it) for it in objects if not _is_shape(it)],
        {
            "shapes": [it for it in objects if _is_shape(it)],
            "particles": [count("particles", it) for it in listed(particles)],
            "arrangements": listed(arrangement),
            "schedulers": listed(scheduler),
            "parameters": [
                (name, [_arguments.parameter_text(it) for it in _some(name, values)])
                for name, values in (parameters or {}).items()
            ],
            "events": _arguments.events(events),
            "limits": _arguments.limits(max_rounds, max_activations, stop_when),
            "trials": count("trials", trials, least=1),
            "seed": count("seed", seed),
            "shard": (count("shard", part), count("shard", parts)),
            "threads": optional_count("threads", threads),
            "trial_threads": count("trial_threads", trial_threads),
            "verify": bool(verify),
            "dilation": bool(dilation),
        },
    )
    with contextlib.ExitStack() as stack:
        if output is None:
            output = Path(stack.enter_context(tempfile.TemporaryDirectory()), "sweep.csv")
        path, what = os.fspath(output), plan.native()
        if executor is None:
            report = wait(lambda it: _native.sweep(what, path, it), progress, writes=True)
        else:
            report = _distribute(plan, _native.SweepFile(what, path), executor, progress)
        fields = json.loads(report)
        warn(fields["warnings"])
        errors = filter(None, map(fields.get, ["first_error", "first_break"]))
        warn(f"some trials went wrong; see the column `error`. The first: {it}" for it in errors)
        return read_sweep(path)


@dataclass(frozen=True)
class _Plan:
    """It can be pickled, and sent to a worker."""

    algorithms: list[AnyAlgorithm | None]
    drawn: list[tuple[str, Instance]]
    settings: dict[str, Any]
    python: str | None = field(default_factory=lambda: sys.implementation.cache_tag)

    def native(self) -> dict[str, Any]:
        return self.settings | {
            "algorithms": [resolve(algorithm).native for algorithm in self.algorithms],
            "drawn": [(name, instance._native) for name, instance in self.drawn],
        }


def _check_versions(algorithms: list[AnyAlgorithm | None], output: FilePath | None) -> None:
    """Rows go by a rule's name and revision, so two versions of it would be mixed up."""
    natives = {resolve(it).native: fingerprint(it) for it in algorithms}
    if len({(it.name, it.revision) for it in natives}) < len(natives):
        raise ValueError("two of the algorithms have the same `name`")
    if output is None:
        return
    path = Path(output).resolve()
    for native, code in natives.items():
        key = path, native.name, native.revision
        if path.exists() and _SWEPT.get(key, code) != code:
            raise ValueError(f"{output} has rows of an earlier {native.name}; use another file")
        _SWEPT[key] = code


def _run_trial(plan: _Plan, codes: list[int], trial: str) -> str:
    # A class is sent by its name, and a worker may know an older one by that.
    is_comparable = plan.python == sys.implementation.cache_tag
    if is_comparable and codes != list(map(fingerprint, plan.algorithms)):
        raise ValueError("a worker has another version of the algorithm; start the workers again")
    what = plan.native()
    return wait(lambda progress: _native.run_trial(what, trial, progress), show=False)


def _distribute(plan: _Plan, file: _native.SweepFile, executor: Executor, show: bool | None) -> str:
    running: set[Future[str]] = set()
    codes = list(map(fingerprint, plan.algorithms))
    try:
        with StatusLine(show) as line:
            while True:
                while len(running) < _MOST_SUBMITTED and (trial := file.next_missing()):
                    with ctrl_c_deferred():
                        running.add(executor.submit(_run_trial, plan, codes, trial))
                if not running:
                    break
                with ctrl_c_deferred():
                    done, running = wait_for(running, REFRESH_SECONDS, FIRST_COMPLETED)
                # Those that have a row come first, so that a failure loses none.
                for future in sorted(done, key=lambda it: it.cancelled() or bool(it.exception())):
                    file.append(future.result())
                line.show(*file.counts(), "trials")
    finally:
        with ctrl_c_deferred():
            report = file.close()
            for future in running:
                future.cancel()
    return report


def _some(name: str, values: ParameterValue | Iterable[ParameterValue]) -> list[Any]:
    some: list[Any] = listed(values)
    if not some:
        raise ValueError(f"the parameter {name} has no values to try")
    return some


def _is_shape(given: FilePath | Instance) -> bool:
    return isinstance(given, str) and not Path(given).is_file()


def _named_instance(given: FilePath | Instance) -> tuple[str, Instance]:
    if isinstance(given, Instance):
        return "drawn", given
    return Path(given).name, Instance.read(given)
