"""Algorithms that are written in Python."""

import dataclasses
import enum
import random
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pytest
from compression import Compression
from conftest import REPOSITORY, Rust
from erosion import Erosion, Role
from separation import Separation

import coat_actors as ca

SEQUENTIAL = ["permutation", "uniform", "round-robin", "adversarial", "wake-order"]


def rule(activate: Callable[[Any], object], **declared: Any) -> type[ca.Algorithm]:
    members = {"Memory": bool, "activate": staticmethod(activate)} | declared
    return type("Trial", (ca.Algorithm,), members)


def spread(me: ca.Activation[bool]) -> None:
    if any(map(me.is_object, ca.PORTS)) or any(other.memory for other in me.neighbours()):
        me.memory = True


@pytest.mark.parametrize("scheduler", SEQUENTIAL)
@pytest.mark.parametrize(("algorithm", "start"), [(Erosion, "solid"), (Compression, "line")])
def test_the_examples_make_the_runs_of_the_rust_ones(
    rust: Rust, algorithm: type[ca.Algorithm], start: str, scheduler: str
) -> None:
    program = f"examples/{algorithm.__name__.lower()}"
    options = f"--particles 40 --seed 5 --max-rounds 300 --scheduler {scheduler}"
    printed = rust(f"{options} --trace theirs --json", program)
    instance = ca.Instance.generate("none", 40, arrangement=start, seed=5)
    result = ca.run(
        instance, algorithm, seed=5, max_rounds=300, scheduler=scheduler, trace="ours", verify=True
    )
    assert Path("ours").read_bytes() == Path("theirs").read_bytes()
    assert result.success and result.activations > 100
    assert result.measures.get("perimeter") == printed["measures"].get("perimeter")


@pytest.mark.parametrize(("gamma", "least", "most"), [(4, 0, 0.2), (1, 0.4, 0.6)])
def test_colours_separate_only_with_a_bias(gamma: float, least: float, most: float) -> None:
    instance = ca.Instance.generate("none", 100, arrangement="solid", seed=1)
    options: Any = {"scheduler": "uniform", "seed": 1, "max_activations": 500_000}
    result = ca.run(instance, Separation, parameters={"gamma": gamma}, **options)
    assert least <= result.measures["unlike_edges"] <= most
    assert (result.measures["blue"], result.measures["orange"]) == (50, 50)


def test_threads_faults_and_traces_work() -> None:
    instance = ca.Instance.generate("none", 30, arrangement="solid")
    events = ["round:20 crash random:2"]
    options: Any = {"threads": 4, "jitter": True, "max_rounds": 60, "verify": True, "trace": "t"}
    result = ca.run(instance, Separation, events=events, **options)
    assert sum(count > 0 for count in result.worker_activations) > 1
    replayed = ca.replay("t")
    assert (replayed.digest, replayed.memories.tolist()) == (result.digest, list(result.memories))
    assert result.trace and result.trace._repr_html_().startswith("<iframe")
    script = [sys.executable, str(REPOSITORY / "examples" / "separation.py")]
    listed = subprocess.run([*script, "replay", "t", "--steps"], capture_output=True, check=True)
    assert b"    is_blue: True -> False" in listed.stdout


def test_a_fault_is_felt_and_a_crash_gives_the_default(line: ca.Instance) -> None:
    @dataclass(frozen=True)
    class Count:
        felt: Annotated[int, range(9)] = 3

    declared = {
        "first_memory": lambda start: Count(start.particle),
        "feel_fault": lambda memory: Count(memory.felt + 1),
    }
    result = ca.run(line, rule(lambda _: None, Memory=Count, **declared), events="rest crash 1,0")
    assert result.memories.tolist() == [Count(4), Count(2), Count(2)]


def test_explore_finds_planted_flaws() -> None:
    class Hasty(Erosion):
        @staticmethod
        def activate(me: ca.Activation[Role]) -> None:
            if me.memory is Role.UNSTARTED:
                me.memory = Role.WITHDRAWN if me.neighbours() and me.coin() else Role.LEADER

    trio = ca.Instance(particles=[(0, 0), (1, 0), (2, 0)])
    assert ca.explore(trio, Erosion).verdict == "holds"
    found = ca.explore(trio, Hasty, trace="flaw")
    assert "leader_has_no_rival does not hold" in str(found) and found.trace
    with pytest.raises(ca.ExecutionError, match="leader_has_no_rival"):
        ca.replay(found.trace, verify=True)
    assert ca.explore(trio, Erosion, faults=1).verdict == "violated"


def test_every_way_to_say_that_an_invariant_is_broken_counts(line: ca.Instance) -> None:
    def by_assert(change: Any) -> None:
        assert not change.touched[0][2].memory, "it has heard"

    for broken in [by_assert, lambda _: False, lambda _: np.False_, lambda _: "it has heard"]:
        with pytest.raises(ca.ExecutionError, match="seed 1: an invariant breaks"):
            ca.run(line, rule(spread, invariants=[broken]), verify=True, seed=1)
    for held in [lambda _: None, lambda _: True]:
        assert ca.run(line, rule(spread, invariants=[held]), verify=True).success
    with pytest.raises(TypeError, match="generator"):
        ca.run(line, rule(spread, invariants=[lambda it: (0 for _ in it.touched)]), verify=True)
    with pytest.raises(TypeError, match="returned None"):
        ca.run(line, rule(spread, succeeds=lambda _: None))


def test_a_rule_that_is_no_function_of_its_view_diverges(blob: ca.Instance) -> None:
    def gamble(me: ca.Activation[bool]) -> None:
        me.memory = me.coin() and random.random() < 0.5

    with pytest.raises(ca.ExecutionError, match="diverges"):
        ca.run(blob, rule(gamble), verify=True, max_rounds=20)


@pytest.mark.parametrize("options", [{"scheduler": "round-robin"}, {}, {"threads": 3}])
def test_an_exception_comes_back_with_its_place(options: Any) -> None:
    def count_then_divide(me: Any) -> None:
        me.memory += 1
        _ = 1 / (5 - me.memory)

    faulty = rule(count_then_divide, Memory=Annotated[int, range(9)])
    with pytest.raises(ZeroDivisionError) as caught:
        ca.run(ca.Instance(particles=[(0, 0)]), faulty, seed=7, **options)
    text = "".join(traceback.format_exception(caught.value))
    assert "1 / (5 - me.memory)" in text
    assert "seed 7: raised by the rule of particle 0 (in round 5)" in text
    found = ca.explore(ca.Instance(particles=[(0, 0)]), faulty)
    assert found.verdict == "violated" and isinstance(found.exception, ZeroDivisionError)


@pytest.mark.parametrize("field", ["measures", "invariants", "states", "succeeds", "accepts"])
def test_an_exception_in_any_declaration_comes_back(line: ca.Instance, field: str) -> None:
    def fails(_: Any) -> Any:
        raise KeyError(field)

    declared = {
        "measures": {"size": fails},
        "invariants": [fails],
        "states": [ca.State("one", "red", fails), ca.State("other", "sky", fails)],
    }
    with pytest.raises(KeyError, match=field):
        ca.run(line, rule(spread, **{field: declared.get(field, fails)}), verify=True)


@pytest.mark.parametrize(
    ("activate", "cause"),
    [
        (lambda me: me.contract(), "a contracted particle cannot contract"),
        (lambda me: [me.expand(port) for port in ca.PORTS], "empty node|at most one movement"),
        (lambda me: me.die(0), "at least one side"),
        (lambda me: me.neighbour(0, "nose"), "HEAD or TAIL"),
        (lambda me: me.parameter("speed"), "not among"),
        (lambda me: setattr(me, "memory", None), "Trial.Memory holds True or False, not None"),
    ],
)
def test_what_the_model_forbids_is_an_error(
    line: ca.Instance, capfd: pytest.CaptureFixture[str], activate: Any, cause: str
) -> None:
    with pytest.raises(ValueError, match=cause):
        ca.run(line, rule(activate))
    assert capfd.readouterr().err == ""


def test_a_view_is_local_and_ends_with_its_activation(line: ca.Instance) -> None:
    kept, failures = [], []

    def peek(me: Any) -> None:
        with pytest.raises(RuntimeError, match="only during the call"):
            me.coin()
        failures.append(me)

    def hoard(me: Any) -> None:
        thread = threading.Thread(target=peek, args=[me])
        thread.start()
        thread.join()
        if kept:
            peek(kept[0])
        kept.extend([me, *me.neighbours()])

    ca.run(line, rule(hoard, succeeds=lambda system: kept.append(system) is None))
    assert len(failures) == 5
    for view in kept:
        with pytest.raises(RuntimeError, match="only during the call"):
            _ = view.particles if isinstance(view, ca.System) else view.memory
    assert not {"head", "node", "number", "round", "system"} & {*dir(kept[0]), *dir(kept[1])}


def test_handovers_and_ports_mean_what_they_do_in_rust() -> None:
    def follow(me: Any) -> None:
        for other in me.neighbours(ca.TAIL):
            assert other.my_port(other.its_port(other.port)) == other.port
            assert other.my_port(other.port_back) == (other.port + 3) % 6
        if me.memory and me.is_expanded:
            me.memory = False
            me.pull(me.neighbours(ca.TAIL)[0].port)
        elif me.memory:
            me.expand(me.neighbours()[0].port + 3)
        elif me.is_expanded:
            me.contract()

    leading = rule(follow, first_memory=lambda start: start.node == (1, 0))
    result = ca.run(ca.Instance(particles=[(0, 0), (1, 0)]), leading, verify=True)
    assert (result.heads.tolist(), result.moves) == ([[1, 0], [2, 0]], 4)


class Colour(enum.Enum):
    RED = "red"
    BLUE = "blue"


@dataclass(frozen=True)
class Inner:
    colour: Colour
    parent: ca.Port | None


@dataclass(frozen=True)
class Outer:
    inner: tuple[Inner, Inner | None]
    level: Annotated[int, range(-3, 2**150)]
    mode: Literal["a", "b"] = "b"


def test_a_wide_nested_memory_comes_back_as_it_went_in(line: ca.Instance) -> None:
    stored = Outer((Inner(Colour.BLUE, 0), Inner(Colour.RED, 5)), 2**149 + 1, "a")

    def store(me: ca.Activation[Outer]) -> None:
        assert me.memory in (stored, Outer((Inner(Colour.RED, None), None), -3))
        for other in me.neighbours():
            other.memory = dataclasses.replace(stored)

    result = ca.run(line, rule(store, Memory=Outer), verify=True, trace="t")
    assert result.memories.tolist() == ca.replay("t").memories.tolist() == [stored] * 3


def frozen(kind: Any, **options: Any) -> type:
    return dataclasses.make_dataclass("Mine", [("field", kind)], **({"frozen": True} | options))


@pytest.mark.parametrize(
    ("declared", "cause"),
    [
        ({"Memory": int}, "type int. A particle's memory does not grow"),
        ({"Memory": frozen(float)}, "Trial.Memory.field cannot be of the type float"),
        ({"Memory": frozen(list[bool])}, "Annotated"),
        ({"Memory": frozen(tuple[bool, ...])}, "cannot be of the type"),
        ({"Memory": frozen(bool, frozen=False)}, "frozen=True"),
        ({"Memory": Annotated[int, range(2**385)]}, "385 bits"),
        ({"name": "tunnel-coating"}, "is built in"),
        ({"name": "=SUM(A1)"}, "must be letters"),
        ({"invariant": lambda _: False}, "would be ignored"),
        ({"succeeds": lambda self, system: True}, "no self"),
        ({"measures": {"rounds": len}}, "already in use"),
        ({"states": [ca.State("one", "mauve", bool)]}, "a colour is"),
        ({"parameters": {"size": ca.Parameter(9, most=3)}}, "out of its range"),
    ],
)
def test_a_faulty_class_is_refused_with_advice(
    line: ca.Instance, declared: Any, cause: str
) -> None:
    with pytest.raises(ValueError, match=cause):
        ca.run(line, rule(spread, **declared))


def test_parameters_keep_their_types(line: ca.Instance) -> None:
    seen = {}
    parameters = {
        "real": ca.Parameter(1.0),
        "whole": ca.Parameter(2, 0, 9),
        "switch": ca.Parameter(False),
        "word": ca.Parameter("b", choices=["a", "b"]),
    }
    algorithm = rule(
        lambda me: seen.update({it: me.parameter(it) for it in parameters}), parameters=parameters
    )
    ca.run(line, algorithm, parameters={"real": 3, "switch": True})
    assert repr(seen) == "{'real': 3.0, 'whole': 2, 'switch': True, 'word': 'b'}"


def test_a_trace_finds_the_latest_class_of_its_name(line: ca.Instance) -> None:
    result = ca.run(line, rule(spread, name="redefined"), trace="t")
    assert ca.replay("t").states.tolist() == ["on"] * 3
    newer = rule(lambda _: None, name="redefined")
    with pytest.raises(ca.ExecutionError, match="diverges"):
        ca.replay("t")
    assert newer and result.trace and ca.replay(result.trace).digest == result.digest
