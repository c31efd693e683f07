"""Ordinary mistakes in a rule must not end in a success."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pytest
from test_rules import rule, spread

import coat_actors as ca

ROW = ca.Instance([(0, 0)], [(1, 0), (2, 0), (3, 0)])


@pytest.mark.parametrize("answer", [[False], iter([False]), {"a": False}, "no leader"])
def test_a_test_must_say_true_or_false(answer: object) -> None:
    for name in ["succeeds", "stops_when"]:
        with pytest.raises(TypeError, match="returned"):
            ca.run(ROW, rule(spread, **{name: lambda _: answer}))
    assert ca.explore(ROW, rule(spread, invariants=[lambda _: answer])).verdict == "violated"


def test_a_rule_that_returns_its_memory_is_refused() -> None:
    with pytest.raises(TypeError, match="assign to me"):
        ca.run(ROW, rule(lambda _: True))


def test_a_class_can_be_changed_after_its_first_use() -> None:
    invariants: list[Any] = []
    changing = rule(spread, invariants=invariants)
    assert ca.explore(ROW, changing).verdict == "holds"
    changing.succeeds = staticmethod(lambda _: False)
    assert ca.run(ROW, changing).outcome == "stuck"
    invariants.append(lambda _: False)
    assert ca.explore(ROW, changing).violation["kind"] == "invariant"


@pytest.mark.parametrize(
    ("name", "value"), [("states", ["a"]), ("invariants", iter([bool])), ("is_success", bool)]
)
def test_a_faulty_class_fails_alone(name: str, value: object) -> None:
    faulty = rule(spread, **{name: value})
    assert ca.run(ROW, "tunnel-coating").success
    with pytest.raises(ValueError, match=f"Trial.{name}"):
        ca.run(ROW, faulty)


@dataclass(frozen=True)
class Turning:
    port: ca.Port = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "port", (self.port + 3) % 6)


@pytest.mark.parametrize(("kind", "cause"), [(Turning, "post_init"), (Literal[0, False], "equal")])
def test_a_memory_that_packing_would_change_is_refused(kind: Any, cause: str) -> None:
    with pytest.raises(ValueError, match=cause):
        ca.run(ROW, rule(lambda _: None, Memory=kind))


def test_particles_and_neighbours_compare_by_value() -> None:
    def activate(me: ca.Activation[bool]) -> None:
        assert me.neighbours() == me.neighbours()
        spread(me)

    def is_among_all(change: ca.Change[bool]) -> bool:
        _, was, now = change.touched[0]
        return now in set(change.system.particles) and was not in change.system.particles

    assert ca.explore(ROW, rule(activate, invariants=[is_among_all])).verdict == "holds"


def test_parameters_keep_their_numbers_and_their_order() -> None:
    tuned = rule(spread, parameters={"k": ca.Parameter(np.float32(0.5), 0, 20)})
    assert ca.run(ROW, tuned).parameters == {"k": 0.5}
    rows = ca.sweep(algorithm=tuned, particles=5, trials=1, parameters={"k": [2, 10, 0.25]})
    assert rows.k.tolist() == [0.25, 2, 10]
