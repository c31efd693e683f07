"""Ctrl-C stops a call that would otherwise never end, once it has shown progress."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pytest

import coat_actors as ca

PRELUDE = """
import signal
from concurrent.futures import ThreadPoolExecutor
import coat_actors as ca

signal.signal(signal.SIGINT, signal.default_int_handler)

class Restless(ca.Algorithm):
    Memory = bool

    @staticmethod
    def activate(me):
        me.memory = me.coin()

class Looping(Restless):
    @staticmethod
    def activate(me):
        while not me.is_object(0):
            pass

blob = ca.Instance.generate("hexagon:3", 300)
long_line = ca.Instance.generate("hexagon:3", 1_000_000, arrangement="line")
"""


def interrupted(call: str, afterwards: str = "pass") -> str:
    script = f"{PRELUDE}\ntry:\n    {call}\nexcept KeyboardInterrupt:\n    {afterwards}\n"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], bufsize=0, **pipes) as child:
        assert child.stderr is not None
        assert child.stderr.read(1) == b"\r", child.stderr.read()
        child.send_signal(signal.SIGINT)
        printed, progress = child.communicate()
    assert child.returncode == 0 and b" of " in progress, progress
    return printed.decode()


@pytest.mark.parametrize("arguments", ["long_line", "blob, Restless, max_rounds=10**12"])
def test_a_run_leaves_a_whole_trace(arguments: str) -> None:
    call = f"ca.run({arguments}, trace='t', progress=True)"
    assert interrupted(call, "print(ca.replay('t').outcome)") == "interrupted\n"


def test_a_simulation_goes_on() -> None:
    call = "s = ca.Simulation(blob, Restless, max_rounds=10**12, progress=True); s.run()"
    assert interrupted(call, "r = s.round; print(s.run(3).rounds - r)") == "2\n"


@pytest.mark.parametrize("tool", ["run", "explore"])
def test_a_rule_that_loops_is_broken_into(tool: str) -> None:
    assert interrupted(f"ca.{tool}(blob, Looping, progress=True)", "print('out')") == "out\n"


def test_a_search_stops() -> None:
    call = "ca.explore(ca.Instance.generate('hexagon:1', 30), max_memory=10**12, progress=True)"
    assert interrupted(call, "print('stopped')") == "stopped\n"


@pytest.mark.parametrize("executor", ["None", "ThreadPoolExecutor(2)"])
def test_a_sweep_leaves_whole_rows(executor: str) -> None:
    grid = f"particles=200, trials=10**6, executor={executor}"
    interrupted(f"ca.sweep({grid}, output='rows.csv', progress=True)")
    assert Path("rows.csv").read_text().endswith("\n")
    assert set(ca.read_sweep("rows.csv").outcome) <= {"coated"}


def test_ctrl_c_while_a_future_is_locked_leaves_it_free_for_its_worker() -> None:
    future: Future[str] = Future()

    class Interrupting(threading.Condition):
        def __enter__(self) -> bool:
            held = super().__enter__()
            signal.raise_signal(signal.SIGINT)
            return held

    class Stalled(Executor):
        def submit(self, *_: Any, **__: Any) -> Future[Any]:
            return future

    future._condition = Interrupting()
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            ca.sweep(particles=10, trials=1, executor=Stalled())
    finally:
        signal.signal(signal.SIGINT, before)
    with ThreadPoolExecutor(1) as worker:
        assert worker.submit(future._condition.acquire, blocking=False).result()
