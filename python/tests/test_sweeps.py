"""Sweeps: their types, and that an executor changes no row."""

import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import pandas as pd
import pytest
from compression import Compression
from conftest import REPOSITORY, Rust
from distributed import Client, LocalCluster

import coat_actors as ca

GRID: Any = {
    "algorithm": ["universal-coating", "tunnel-coating"],
    "object": ["hexagon:1", "hexagon:3"],
    "particles": [5, 300],
}


def assert_same_rows(one: pd.DataFrame, other: pd.DataFrame) -> None:
    pd.testing.assert_frame_equal(one.drop(columns="seconds"), other.drop(columns="seconds"))


def rows_in(path: str) -> int:
    return Path(path).read_text().count("\n") - 1 if Path(path).exists() else 0


def test_the_rows_are_the_commands_with_proper_types(rust: Rust) -> None:
    rows = ca.sweep(**GRID, trials=2, output="ours.csv")
    grid = "--algorithm universal-coating,tunnel-coating --object hexagon:1,hexagon:3"
    assert "already had 16" in rust(f"sweep {grid} --particles 5,300 --trials 2 -o ours.csv")
    rust(f"sweep {grid} --particles 5,300 --trials 2 -o theirs.csv")
    assert_same_rows(rows, ca.read_sweep("theirs.csv"))
    types = rows.dtypes.astype(str)[["rounds", "election_rounds", "ratio", "success", "digest"]]
    assert types.tolist() == ["int64", "Int64", "float64", "bool", "string"]
    assert rows.layer_sizes[0] == [12] and len(rows.layer_rounds[2]) > 5


STORED = sorted((REPOSITORY / "tests" / "sweeps").rglob("*.csv"))


@pytest.mark.parametrize("path", [path for path in STORED if "summary" not in path.name])
def test_stored_sweeps_open(path: Path) -> None:
    rows = ca.read_sweep(path)
    assert len(rows) == rows_in(str(path)) and rows.seed.dtype == "int64"


@pytest.mark.parametrize(
    "how",
    [{}, {"sep": ";", "decimal": ","}, {"sep": "\t", "encoding": "utf-16"}, {"na_rep": "NA"}],
)
def test_a_file_that_pandas_saved_reads_like_the_original(how: Any) -> None:
    rows = ca.sweep(**GRID, trials=2, output="ours.csv")
    pd.read_csv("ours.csv", dtype={"digest": str}).to_csv("theirs.csv", index=False, **how)
    assert_same_rows(ca.read_sweep("theirs.csv"), rows)
    assert_same_rows(ca.sweep(**GRID, trials=2, output="theirs.csv"), rows)


def test_a_frame_that_was_saved_reads_back_and_a_copy_counts_once() -> None:
    rows = ca.sweep(
        **GRID, trials=2, events="round:1 add random:1", max_rounds=400, output="ours.csv"
    )
    rows.to_csv("theirs.csv")
    assert_same_rows(ca.read_sweep("theirs.csv")[rows.columns], rows)
    Path("twice.csv").write_text(Path("ours.csv").read_text() * 2)
    with pytest.warns(UserWarning, match="repeat a trial are left out: 16"):
        assert_same_rows(ca.read_sweep("twice.csv"), rows)


def test_a_measure_may_have_the_name_of_a_later_column() -> None:
    class Counting(ca.Algorithm):
        Memory = bool
        activate = staticmethod(lambda me: None)
        measures = {"stranded": lambda system: 7}

    grid: Any = {"algorithm": Counting, "particles": 5, "output": "rows.csv"}
    rows = ca.sweep(**grid, trials=1)
    assert (rows.own_stranded[0], rows.stranded[0]) == (7, 0)
    older = pd.read_csv("rows.csv", dtype=str).assign(format="2", quantities="stranded")
    later = [*older.loc[:, "stopping_rule":"shard"], "fingerprint"]
    older = older.drop(columns=later).rename(columns={"own_stranded": "stranded"})
    older.to_csv("rows.csv", index=False)
    assert ca.sweep(**grid, trials=2).own_stranded.tolist() == [7, 7]


def test_faults_that_never_strike_are_a_warning() -> None:
    with pytest.warns(UserWarning, match="changed nothing in 2 of 2 trials"):
        ca.sweep(particles=20, trials=2, events="rest remove 40,0")


def test_a_rule_in_python_is_swept_in_other_processes() -> None:
    grid: Any = {"algorithm": Compression, "parameters": {"lambda": [1, 5.5]}, "particles": 20}
    grid |= {"max_rounds": 200, "trials": 3}
    local = ca.sweep(**grid)
    assert local.groupby("lambda").perimeter.mean().is_monotonic_decreasing
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert_same_rows(ca.sweep(**grid, executor=pool), local)


def test_a_drawn_object_and_events_go_to_the_workers() -> None:
    grid: Any = {"object": ca.Instance.from_text("# # #"), "particles": 30, "trials": 2}
    grid |= {
        "algorithm": "healing-coating",
        "events": ["rest remove random:2", "then add random:1"],
    }
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        rows = ca.sweep(**grid, executor=pool)
    assert_same_rows(rows, ca.sweep(**grid))
    assert rows.events[0] == grid["events"] and set(rows.particles_at_end) == {29}


def test_a_trial_that_raises_is_a_row_and_a_warning() -> None:
    class Broken(ca.Algorithm):
        Memory = bool
        activate = staticmethod(lambda me: me.memory / 0)

    with pytest.warns(UserWarning, match=r"particle \d+: ZeroDivisionError.*sweeps.py.*round 1"):
        assert set(ca.sweep(algorithm=Broken, trials=2).outcome) == {"failed"}


def test_an_executor_that_fails_leaves_a_file_to_resume() -> None:
    def lose_connection(*_: Any) -> None:
        raise ConnectionError

    class Failing(ThreadPoolExecutor):
        submitted = 0

        def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
            self.submitted += 1
            return super().submit(fn if self.submitted < 6 else lose_connection, *args)

    with Failing(1) as pool, pytest.raises(ConnectionError):
        ca.sweep(**GRID, trials=2, output="rows.csv", executor=pool)
    assert rows_in("rows.csv") == 5
    assert_same_rows(ca.sweep(**GRID, trials=2, output="rows.csv"), ca.sweep(**GRID, trials=2))


@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster_loses_a_worker_and_no_row(tmp_path: Path) -> None:
    settings: Any = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=2, local_directory=tmp_path, **settings) as cluster,
        Client(cluster) as client,
    ):
        victim = next(iter(client.run(os.getpid).values()))
        killed_at = []

        def kill_midway() -> None:
            while rows_in("rows.csv") < 10:
                time.sleep(0.001)
            os.kill(victim, signal.SIGKILL)
            killed_at.append(rows_in("rows.csv"))

        threading.Thread(target=kill_midway, daemon=True).start()
        rows = ca.sweep(**GRID, trials=50, output="rows.csv", executor=client.get_executor())
        assert killed_at[0] < len(rows) == 400
        local = ca.sweep(**GRID, trials=50)
        assert_same_rows(rows, local)

        whole = Path("rows.csv").read_text()
        Path("rows.csv").write_text(whole[: len(whole) * 9 // 10])
        kept = Path("rows.csv").read_text().rpartition("\n")[0]
        rows = ca.sweep(**GRID, trials=50, output="rows.csv", executor=client.get_executor())
        assert Path("rows.csv").read_text().startswith(kept)
        assert_same_rows(rows, local)


@pytest.mark.parametrize("option", ["instance", "object", "scenario"])
def test_the_output_never_replaces_an_input(option: str) -> None:
    text = "rest crash random:1\n" if option == "scenario" else "# o\n"
    Path("input.txt").write_text(text)
    with pytest.raises(ValueError, match="would replace an input"):
        ca.sweep(**{option: "input.txt"}, output="./input.txt", overwrite=True, trials=1)
    assert Path("input.txt").read_text() == text


def test_an_executor_gets_short_trials_together_long_ones_alone_and_those_handed_back() -> None:
    tasks: list[list[str]] = []

    class Watched(ThreadPoolExecutor):
        def submit(self, work: Any, /, *trials: Any, **_: Any) -> Any:
            def timed() -> tuple[str, list[float]]:
                seconds = [1e-3 if it.startswith("0-") else 60.0 for it in trials[0]]
                rows, taken = work(trials[0][:30])
                return rows, seconds[: len(taken)]

            tasks.extend(trials)
            return super().submit(timed)

    options: Any = {"object": "hexagon:0", "trials": 3000, "dilation": False}
    with Watched(2) as pool:
        rows = ca.sweep(particles=2, executor=pool, **options)
        assert max(map(len, tasks)) == 50
        assert rows.digest.tolist() == ca.sweep(particles=2, **options).digest.tolist()
        tasks.clear()
        assert len(ca.sweep(particles=[2, 3], executor=pool, **options | {"trials": 50})) == 100
    assert max(sum(it.startswith("1-") for it in task) for task in tasks) == 1
