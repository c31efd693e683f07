"""`remember = True`: the same runs with few calls, and an error for a rule that is no function."""

import contextlib
import itertools
import random
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import pytest
from compression import Compression
from conftest import Script
from test_rules import SEQUENTIAL, rule

import coat_actors as ca

Rule = Callable[[Any], None]
DIFFERS = "has now read or done something else"


@dataclass(frozen=True)
class Wide:
    low: Annotated[int, range(2**60)] = 0
    middle: Annotated[int, range(2**60)] = 0
    high: Annotated[int, range(2**60)] = 0


WIDE = [Wide(), Wide(low=1), Wide(middle=2**59), Wide(high=5)]
PARAMETERS = {
    "real": ca.Parameter(0.5),
    "word": ca.Parameter("b", choices=["a", "b"]),
    "whole": ca.Parameter(-3),
}


def use(me: Any, memories: list[Any], choose: Callable[[Any], Any]) -> object:
    """Makes one use of the view, which may be refused."""
    port, end = choose(ca.PORTS), choose([ca.HEAD, ca.TAIL])

    def of_neighbour() -> object:
        others = [me.neighbour(port, end)] if choose([0, 1]) else me.neighbours(end)
        if not any(others):
            return None
        other, name = (
            choose(others),
            choose(["memory", "end", "tail_port", "is_expanded", "port_back"]),
        )
        match choose(range(5)):
            case 0:
                return other.its_port(port), other.my_port(port)
            case 1:
                other.memory = choose(memories)
                return [it.memory for it in me.neighbours() + me.neighbours(ca.TAIL)]
        return other.port, getattr(other, name)

    uses = [
        of_neighbour,
        of_neighbour,
        lambda: getattr(me, choose(["memory", "tail_port", "is_expanded"])),
        lambda: setattr(me, "memory", choose(memories)),
        lambda: choose([me.is_empty, me.is_object])(port, end),
        lambda: me.parameter(choose(list(PARAMETERS))),
        lambda: choose([me.coin, lambda: me.die(choose([0, 3, 5])), lambda: me.chance(0.3)])(),
        lambda: me.announce(port),
        lambda: me.contract(end) if me.is_expanded else me.expand(port),
        lambda: choose([me.push, me.pull])(port, end),
    ]
    try:
        return choose(uses)()
    except ValueError as refusal:
        return str(refusal)


def random_rule(program: int, memories: list[Any], calls: list[int]) -> Rule:
    """Each use follows from the program and from all that the rule has seen."""

    def activate(me: Any) -> None:
        calls[0] += 1
        state = hash((program, me.die(4)))

        def choose(among: Any) -> Any:
            nonlocal state
            state = hash((state, 1))
            return among[state // 64 % len(among)]

        for _ in range(choose(range(6))):
            state = hash((state, *repr(use(me, memories, choose)).encode()))

    return activate


def test_random_rules_write_the_same_traces_with_fewer_calls() -> None:
    calls = {False: [0], True: [0]}
    for program in range(40):
        kind, memories = (Wide, WIDE) if program % 3 == 0 else (bool, [False, True])
        # Only a long run gets past the first checks.
        rounds = 3000 if program < 3 else 80
        options: Any = {"scheduler": SEQUENTIAL[program % 5], "seed": program, "max_rounds": rounds}
        instance = ca.Instance.generate("hexagon:1", 12, seed=program)
        heard = []
        for remember, count in calls.items():
            declared = {"Memory": kind, "parameters": PARAMETERS, "remember": remember}
            algorithm = rule(random_rule(program, memories, count), **declared)
            heard.append(ca.run(instance, algorithm, trace=str(remember), **options).announcements)
        assert Path("True").read_bytes() == Path("False").read_bytes(), program
        assert heard[0] == heard[1]
    assert calls[True][0] < 0.9 * calls[False][0]


def test_threads_share_what_is_remembered_and_keep_parameters_apart() -> None:
    plain = type("Compression", (Compression,), {"remember": False})
    options: Any = {"parameters": {"lambda": [0.5, 4]}, "particles": 20, "max_rounds": 200}
    rows = [ca.sweep(algorithm=it, trials=6, threads=4, **options) for it in [Compression, plain]]
    assert rows[0].digest.tolist() == rows[1].digest.tolist()
    line = ca.Instance.generate("none", 200, arrangement="line")
    result = ca.run(line, Compression, threads=4, jitter=True, max_rounds=100, trace="t")
    assert ca.replay("t", algorithm=plain).digest == result.digest


def fickle_rules() -> list[Rule]:
    draw, clock = random.Random(1).random, itertools.count()

    def writes_at_random(me: Any) -> None:
        me.coin()
        me.memory = draw() < 0.5

    def does_less_later(me: Any) -> None:
        me.coin()
        if next(clock) < 20:
            me.announce(1)

    def does_more_later_and_hides_it(me: Any) -> None:
        me.coin()
        with contextlib.suppress(Exception):
            if next(clock) % 40 == 39:
                me.announce(1)

    def is_random_in_a_rare_case(me: Any) -> None:
        if not any(me.coin() for _ in range(10)):
            me.announce(int(draw() * 256))

    return [
        writes_at_random,
        does_less_later,
        does_more_later_and_hides_it,
        is_random_in_a_rare_case,
    ]


@pytest.mark.parametrize("which", range(4))
def test_a_rule_that_is_no_function_of_its_view_is_stopped(line: ca.Instance, which: int) -> None:
    algorithm = rule(fickle_rules()[which], remember=True, endless=20_000)
    with pytest.raises(ca.ExecutionError, match=DIFFERS) as raised:
        ca.run(line, algorithm, scheduler="permutation", seed=1)
    assert raised.value.particle is not None and raised.value.round is not None


def test_a_short_run_shows_a_draw_that_seldom_matters(blob: ca.Instance) -> None:
    clock = itertools.count()
    seldom = rule(lambda me: setattr(me, "memory", next(clock) == 50), remember=True)
    with pytest.raises(ca.ExecutionError, match=DIFFERS):
        ca.run(blob, seldom)


def test_a_decision_that_is_too_long_is_made_afresh(line: ca.Instance) -> None:
    calls = []

    def activate(me: Any) -> None:
        calls.append(me.memory)
        me.memory = sum(me.die(1) + me.memory for _ in range(250 + 10 * me.memory)) == 0

    result = ca.run(line, rule(activate, remember=True), scheduler="round-robin", max_rounds=9000)
    assert result.memories.tolist() == [False] * 3
    assert calls.count(False) < calls.count(True) == result.activations / 2


@pytest.mark.parametrize("scheduler", ["permutation", "threads"])
def test_verify_makes_every_decision_again(line: ca.Instance, scheduler: str) -> None:
    calls = []
    flip = rule(lambda me: calls.append(me.coin()), remember=True, endless=100_000)
    activations = ca.run(line, flip, scheduler=scheduler).activations
    assert 10_000 < len(calls) < activations / 20
    calls.clear()
    assert ca.run(line, flip, scheduler=scheduler, verify=True).activations <= len(calls)


def test_nothing_is_remembered_from_one_call_to_the_next(line: ca.Instance) -> None:
    constant = [0]
    declared = {"remember": True, "is_finished": lambda memory: memory != constant[0]}
    copy = rule(
        lambda me: setattr(me, "memory", constant[0]), Memory=Annotated[int, range(2)], **declared
    )
    for constant[0] in [0, 1, 0]:
        result = ca.run(line, copy)
        assert result.memories.tolist() == constant * 3
        assert result.states.tolist() == ["active"] * 3


def test_a_subclass_with_another_rule_must_ask_again(line: ca.Instance) -> None:
    parent = rule(lambda _: None, remember=True, endless=100)
    child = type("Child", (parent,), {"activate": staticmethod(fickle_rules()[0])})
    assert ca.run(line, child).success
    with pytest.raises(ca.ExecutionError, match=DIFFERS):
        ca.run(line, type("Grandchild", (child,), {"remember": True}))


def test_the_memory_is_bounded(script: Script) -> None:
    megabytes = script("""
        import resource, sys
        class Unique(ca.Algorithm):
            Memory, remember = bool, True
            @staticmethod
            def activate(me):
                for _ in range(200):
                    me.die(1000)
        ca.run(ca.Instance([], [(0, 0)]), Unique, scheduler="permutation", max_rounds=100_000)
        print(resource.getrusage(0).ru_maxrss >> (20 if sys.platform == "darwin" else 10))
    """)
    assert 200 < int(megabytes) < 400


def test_a_state_is_asked_again_only_if_it_reads_the_place(line: ca.Instance) -> None:
    asked = []
    states = [
        ca.State("first", "red", lambda it: it.head == (1, 0)),
        ca.State("last", "red", lambda it: "head=(3, 0)" in repr(it)),
        ca.State("blank", "blue", lambda it: asked.append(it) or not it.memory),
    ]
    flip = rule(lambda me: setattr(me, "memory", not me.memory), states=states, endless=50)
    rows = ca.run(line, flip, scheduler="permutation", metrics=True).metrics
    assert set(rows["first"]) == set(rows["last"]) == {1}
    assert rows["blank"].tolist() == [1, 0] * 25 + [1] and len(asked) <= 4
