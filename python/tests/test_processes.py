"""What happens around a call: the interpreter exits, Ctrl-C comes, or the work goes to a pool."""

import pickle
import sys
from pathlib import Path

import pytest
from conftest import Script

import coat_actors as ca

LAMP = """
import enum
from dataclasses import dataclass

class Hue(enum.Enum):
    DARK, LIT = 0, 1

@dataclass(frozen=True)
class Bulb:
    hue: Hue

class Lamp(ca.Algorithm):
    Memory, example = Bulb, ("hexagon:1", 5, "blob")
    measures = {"lit": lambda system: sum(it.memory.hue is Hue.LIT for it in system.particles)}

    @staticmethod
    def activate(me):
        me.memory = Bulb(Hue.LIT)

heap = ca.Instance.generate("hexagon:1", 5)
"""

SPIN = """
import os, signal, threading, time

signal.signal(signal.SIGINT, signal.default_int_handler)
started = threading.Event()

class Spin(ca.Algorithm):
    Memory, endless = bool, 10**9

    @staticmethod
    def activate(me):
        started.set()
        me.memory = not me.memory

heap = ca.Instance.generate("hexagon:1", 20)
"""


@pytest.mark.parametrize(
    "work",
    [
        "ca.Simulation(heap, Spin, threads=2, verify=True, trace='t').run()",
        "[s.step(0) for s in [ca.Simulation(heap, Spin)] for _ in range(10**9)]",
        "ca.sweep(algorithm=Spin, particles=9)",
        "ca.explore(heap, Spin)",
    ],
)
def test_python_exits_with_its_own_status_during_a_call(script: Script, work: str) -> None:
    ending = f"threading.Thread(target=lambda: {work}, daemon=True).start(); started.wait()"
    for _ in range(4):
        script(SPIN, ending, "raise SystemExit(7)", status=7)
    if "trace" in work:
        assert script(SPIN, "print(ca.replay('t').outcome)") == "interrupted\n"


def test_python_exits_while_the_editor_runs_a_rule(script: Script) -> None:
    start = """
    import json, urllib.request
    base, token = ca.serve(algorithm=Spin).address.split("?")
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    ask = lambda path, body=None: json.load(opener.open(f"{base}{path}?{token}&name=horseshoe&seed=1", body))
    ask("runs", json.dumps(ask("setup")["usualPlan"] | {"object": ask("example")["object"]}).encode())
    started.wait()
    """
    for _ in range(3):
        script(SPIN, start)


def test_a_later_exit_handler_can_still_run(script: Script) -> None:
    code = """
    import atexit
    atexit.register(lambda: print(ca.run(heap, Lamp).outcome))
    atexit.register(ca._native.end_calls)
    """
    assert script(LAMP, code) == "succeeded\n"


@pytest.mark.parametrize(
    ("last", "expected"),
    [("step(0)", "interrupted 21 0"), ("crash('random:1')", "interrupted 20 1")],
)
def test_a_script_that_ends_closes_its_traces(script: Script, last: str, expected: str) -> None:
    start = "paused = ca.Simulation(heap, Spin, scheduler='permutation', trace='t'); paused.run(1)"
    script(SPIN, start, f"paused.{last}")
    report = "it = ca.replay('t'); print(it.outcome, it.activations, len(it.events))"
    assert script(SPIN, report) == expected + "\n"


@pytest.mark.parametrize("place", ["scheduler", "count"])
def test_ctrl_c_that_breaks_into_a_measured_run_leaves_a_whole_trace(
    script: Script, place: str
) -> None:
    code = f"""
    calls = {{"scheduler": 0, "count": 0}}
    def called(place):
        calls[place] += 1
        if calls["{place}"] == 45 and place == "{place}":
            os.kill(os.getpid(), signal.SIGINT)
            while True: pass
        return calls[place] % 20
    Spin.counts, Spin.measures = {{"a": lambda _: called("count") * 0}}, {{"b": lambda _: 1}}
    paused = ca.Simulation(heap, Spin, scheduler=lambda _: called("scheduler"), trace="t", metrics=True)
    try:
        paused.run()
    except KeyboardInterrupt:
        print((it := ca.replay("t")).outcome, it.activations)
    if "{place}" == "scheduler":
        assert paused.run(activations=6).activations == 50
    """
    assert (
        script(SPIN, code) == {"scheduler": "interrupted 44\n", "count": "interrupted 40\n"}[place]
    )


def test_a_scheduler_cannot_run_its_own_simulation(blob: ca.Instance) -> None:
    with pytest.raises(ValueError, match="a scheduler cannot run"):
        ca.run(blob, scheduler=lambda it: it.run(1).rounds)


def test_every_thread_has_the_stack_of_the_main_one(script: Script) -> None:
    code = """
    import sys
    sys.setrecursionlimit(10**5)
    def depth(left):
        return left and max(1 + depth(it) for it in [left - 1])
    try:
        expected = depth(6000)
    except RecursionError:
        expected = depth(300)
    Lamp.measures = {"depth": lambda system: depth(expected)}
    Lamp.invariants = [lambda change: depth(expected) > 0]
    assert ca.sweep(algorithm=Lamp, trials=1, scheduler="threads", verify=True).depth[0] == expected
    assert ca.explore(ca.Instance([(0, 0)], [(1, 0)]), Lamp, threads=2).verdict == "holds"
    """
    script(LAMP, code)


def test_an_exception_from_a_signal_at_any_moment_leaves_a_run_that_goes_on(script: Script) -> None:
    code = """
    import random, signal
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    heap, moments = ca.Instance.generate("hexagon:3", 300), random.Random(1)
    for seed in range(150):
        simulation = ca.Simulation(heap, scheduler="permutation", seed=seed, trace="t")
        simulation.run(rounds=1)
        try:
            signal.setitimer(signal.ITIMER_REAL, 1e-5 + moments.random() * 0.003)
            while True:
                simulation.run(rounds=5)
        except KeyboardInterrupt:
            assert ca.replay("t").activations == simulation.activations
            assert ca.replay("t").outcome != "truncated"
        assert simulation.run().digest == ca.run(heap, scheduler="permutation", seed=seed).digest
    """
    script(code)


@pytest.mark.parametrize(
    ("declaration", "call"),
    [
        ("Spin.invariants = [loop]", "ca.run(heap, Spin, verify=True, trace='t')"),
        ("Spin.measures = {'m': loop}", "ca.run(heap, Spin, max_rounds=2, trace='t')"),
        ("Spin.first_memory = loop", "ca.run(heap, Spin)"),
        ("Spin.accepts = loop", "heap.validate(Spin)"),
        ("Spin.activate = loop", "ca.sweep(algorithm=Spin, particles=9, threads=2)"),
        ("", "ca.run(heap, Spin, scheduler=loop, trace='t')"),
        ("", "ca.Simulation(heap, Spin, trace='t').run_until(loop)"),
    ],
)
def test_ctrl_c_breaks_into_any_callback(script: Script, declaration: str, call: str) -> None:
    code = f"""
    turns, alone = 0, threading.Lock()
    def loop(_):
        global turns
        if alone.acquire(blocking=False):
            os.kill(os.getpid(), signal.SIGINT)
        while True:
            turns += 1
    {declaration}
    try:
        {call}
    except KeyboardInterrupt:
        before = turns
        time.sleep(0.1)
        Spin.measures = {{}}
        print(turns - before, not os.path.exists("t") or ca.replay("t").outcome == "interrupted")
    """
    assert script(SPIN, code) == "0 True\n"


def test_a_simulation_that_is_left_has_a_whole_trace(blob: ca.Instance) -> None:
    with pytest.raises(KeyboardInterrupt), ca.Simulation(blob, trace="t") as simulation:
        simulation.step(0)
        raise KeyboardInterrupt
    assert ca.replay("t").outcome == "interrupted"


@pytest.mark.parametrize("kind", ["Thread", "Process"])
def test_a_sweep_raises_and_keeps_its_rows_if_its_executor_is_shut_down(
    script: Script, kind: str
) -> None:
    code = f"""
    import concurrent.futures as futures, os, threading, time
    pool = futures.{kind}PoolExecutor(1)
    def shut_down():
        while not os.path.exists("rows.csv") or os.path.getsize("rows.csv") < 2000:
            time.sleep(0.01)
        pool.shutdown(cancel_futures=True)
    threading.Thread(target=shut_down).start()
    try:
        ca.sweep(particles=500, trials=10**5, executor=pool, output="rows.csv")
    except (futures.CancelledError, RuntimeError):
        print(len(ca.read_sweep("rows.csv")) > 3)
    """
    assert script(code) == "True\n"


def test_a_long_error_costs_no_row(line: ca.Instance) -> None:
    class Wordy(ca.Algorithm):
        Memory = bool
        activate = staticmethod(lambda me: None)
        measures = {"m": lambda system: {}["key" * 10**5]}

    with pytest.warns(UserWarning, match="went wrong"):
        rows = ca.sweep(algorithm=Wordy, instance=line, trials=2)
    assert rows.outcome.tolist() == ["failed"] * 2


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_notebooks_rule_and_its_results_travel_to_a_pool(script: Script, method: str) -> None:
    code = f"""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor
    with ProcessPoolExecutor(2, multiprocessing.get_context("{method}")) as pool:
        for trials in [2, 4]:
            rows = ca.sweep(algorithm=Lamp, trials=trials, output="rows.csv", executor=pool)
            assert rows.lit.tolist() == [5] * trials
        result = pool.submit(ca.run, heap, Lamp, trace="t").result()
        assert list(result.memories) == [Bulb(Hue.LIT)] * 5
        assert len(result.trace.steps()) == result.activations
    """
    script(LAMP, code)


def test_they_travel_through_joblib_and_dask(script: Script) -> None:
    code = """
    from distributed import Client, LocalCluster
    from joblib import Parallel, delayed
    results = Parallel(2)(delayed(ca.run)(heap, Lamp) for _ in "ab")
    settings = dict(host="127.0.0.1", dashboard_address=None, local_directory=".")
    with LocalCluster(n_workers=1, threads_per_worker=2, **settings) as cluster, Client(cluster) as client:
        assert ca.sweep(algorithm=Lamp, trials=9, executor=client.get_executor()).lit.tolist() == [5] * 9
        results.append(client.submit(ca.run, heap, Lamp).result())
    assert all(list(it.memories) == [Bulb(Hue.LIT)] * 5 for it in results)
    """
    script(LAMP, code)


def test_a_stored_result_opens_without_its_class_and_does_not_displace_a_newer_one(
    script: Script,
) -> None:
    script(LAMP, "import pickle; pickle.dump(ca.run(heap, Lamp), open('r', 'wb'))")
    load = "import pickle; old = pickle.load(open('r', 'rb')); print(old.memories[0].hue.name)"
    assert script(load) == "LIT\n"
    edited = LAMP.replace("Bulb(Hue.LIT)", "Bulb(Hue.DARK)")
    assert script(edited, load, "print(ca.run(heap, 'lamp').measures['lit'])") == "LIT\n0\n"


def test_a_copy_of_a_result_is_whole_and_one_of_a_simulation_is_refused(blob: ca.Instance) -> None:
    simulation = ca.Simulation(
        blob, "healing-coating", scheduler="permutation", seed=1, metrics=True
    )
    simulation.run(rounds=30)
    simulation.remove("random:3")
    result = simulation.run(rounds=2)
    for name, it in {"a.svg": result, "b.svg": pickle.loads(pickle.dumps(result))}.items():
        it.render(name)
        assert it.metrics.equals(result.metrics) and (it.memories == result.memories).all()
    assert Path("a.svg").read_text() == Path("b.svg").read_text()
    with pytest.raises(TypeError, match=r"Simulation\.resume"):
        pickle.dumps(simulation)


def test_the_order_of_a_literal_goes_with_the_trace(script: Script) -> None:
    rule = """
    from dataclasses import dataclass
    @dataclass(frozen=True)
    class Paint:
        hue: Literal[ORDER] | None = None
    class Painter(ca.Algorithm):
        Memory = Paint
        @staticmethod
        def activate(me):
            me.memory = Paint("red")
    heap = ca.Instance.generate("hexagon:1", 5)
    """
    # `typing` may give either order for one text, if it has met the other.
    one, other = (
        ("from typing import Literal", rule.replace("ORDER", it))
        for it in ["'red', 'blue'", "'blue', 'red'"]
    )
    record = "print(ca.run(heap, Painter, seed=1, scheduler='permutation', trace='t').digest)"
    recorded = script(*one, record)
    play = """
    for result in [ca.replay("t", verify=True), ca.Simulation.resume("t", 2).run()]:
        assert list(result.memories) == [Paint("red")] * 5
    print(result.digest)
    """
    assert script(*other, play) == recorded
    assert script(*other, record) != recorded


@pytest.mark.skipif(sys.version_info < (3, 12), reason="`type` is a statement from 3.12 on")
def test_a_memory_may_use_type_aliases(script: Script) -> None:
    code = """
    from typing import Annotated
    type Depth = Annotated[int, range(3)]
    type Pair[T] = tuple[T, T]
    Lamp.Memory, Lamp.measures = Pair[Depth], {}
    Lamp.activate = lambda me: setattr(me, "memory", (2, 1))
    print(ca.run(heap, Lamp).memories[0])
    """
    assert script(LAMP, code) == "(2, 1)\n"


@pytest.mark.parametrize(("word", "status"), [("--no-such-flag", 2), ("--help", 0), ("run", 0)])
def test_main_ends_with_system_exit_and_leaves_its_host_alone(
    script: Script, word: str, status: int
) -> None:
    code = f"""
    import os, signal, sys, time
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.argv = ["lamp", "{word}"]
    try:
        ca.main(Lamp)
    except SystemExit as ending:
        print("status", ending.code)
    try:
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(60)
    except KeyboardInterrupt:
        print("heard")
    """
    assert script(LAMP, code).endswith(f"status {status}\nheard\n")


@pytest.mark.parametrize(("name", "number"), [("SIGINT", 2), ("SIGTERM", 15)])
def test_main_ends_a_run_cleanly_and_then_dies_by_the_signal(
    script: Script, name: str, number: int
) -> None:
    code = f"""
    import sys
    sys.argv = ["spin", "--particles", "9", "--threads", "1", "--trace", "t"]
    threading.Thread(target=lambda: (started.wait(), os.kill(os.getpid(), signal.{name}))).start()
    ca.main(Spin)
    """
    assert script(SPIN, code, status=-number).startswith("interrupted")
    assert script(SPIN, "print(ca.replay('t').outcome)") == "interrupted\n"


@pytest.mark.parametrize(
    "call",
    ["run(heap, Spin, max_rounds=5)", "sweep(algorithm=Spin, particles=9, trials=1, max_rounds=5)"],
)
def test_a_worker_stays_one_python_thread_between_activations(script: Script, call: str) -> None:
    code = f"""
    class Here(threading.local):
        turns = 0
    here, most = Here(), [0]
    def activate(me):
        here.turns += 1
        most[0] = max(most[0], here.turns)
        me.memory = not me.memory
    Spin.activate = activate
    ca.{call}
    print(most[0] > 9)
    """
    assert script(SPIN, code) == "True\n"
