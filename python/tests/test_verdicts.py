"""The answers where features meet: rules with goals, pauses, faults, steps by hand and traces."""

import pickle
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pytest
from test_rules import SEQUENTIAL, rule, spread

import coat_actors as ca


def idle(me: ca.Activation[Any]) -> None:
    pass


def test_every_numbering_of_a_refused_shape_is_tried() -> None:
    ring = [[1, 0], [0, 1], [-1, 1], [-1, 0], [0, -1], [1, -1]]
    seeded = {
        "first_memory": staticmethod(lambda start: start.particle == 0),
        "accepts": staticmethod(lambda it: it.particles[0].tolist() in ring or "no seed"),
    }
    flawed = staticmethod(lambda it: {p.head for p in it.particles} != {(-1, 0), (-2, 0)})
    dot = ca.Instance([(0, 0)])
    found = ca.explore(dot, rule(idle, succeeds=flawed, **seeded), all_shapes=2)
    assert found.verdict == "violated"
    assert ca.explore(dot, rule(idle, **seeded), all_shapes=3).instances == 215


def test_rest_short_of_the_goal_is_stuck(line: ca.Instance) -> None:
    goal = staticmethod(lambda system: all(it.memory for it in system.particles))
    result = ca.run(line, rule(idle, stops_when=goal))
    assert (result.outcome, result.success) == ("stuck", False)
    assert ca.explore(line, rule(idle, stops_when=goal)).verdict == "violated"
    assert ca.run(line, rule(idle), stop_when="expanded>=1").test_not_passed == "expanded>=1"


def test_a_particle_that_fits_no_state_is_other(line: ca.Instance) -> None:
    nobody = rule(idle, states=[ca.State("told", "green", lambda it: it.memory)])
    result = ca.run(line, nobody)
    assert (result.measures["told"], result.measures["other"]) == (0, 3)


def test_stepping_past_a_rest_ends_as_the_whole_run(blob: ca.Instance) -> None:
    how: dict[str, Any] = {"scheduler": "permutation", "seed": 3, "events": "rest remove random:4"}
    whole = ca.run(blob, "healing-coating", **how)
    simulation = ca.Simulation(blob, "healing-coating", **how)
    while (result := simulation.run(rounds=1)).outcome == "limit":
        pass
    assert (result.digest, result.rounds, len(result.memories)) == (whole.digest, whole.rounds, 56)


def test_a_failed_trace_ends_with_its_flaw() -> None:
    def never_three(change: Any) -> bool:
        return all(now.memory != 3 for _, _, now in change.touched)

    def count(me: ca.Activation[int]) -> None:
        me.memory = min(me.memory + 1, 99)

    counter = rule(count, Memory=Annotated[int, range(100)], invariants=[never_three])
    with pytest.raises(ca.ExecutionError, match="never_three"):
        ca.run(ca.Instance([], [(0, 0)]), counter, verify=True, trace="t")
    replayed = ca.replay("t")
    assert (replayed.outcome, replayed.activations) == ("broken", 3)
    assert replayed.flaw is not None
    assert "never_three" in replayed.flaw["message"]
    ca.Trace("t").view("t.html")
    assert "never_three" in Path("t.html").read_text(encoding="utf-8")


def test_an_earlier_simulation_does_not_ruin_a_finished_trace(blob: ca.Instance) -> None:
    earlier = ca.Simulation(blob, scheduler="permutation", seed=3, trace="t")
    earlier.run(rounds=30)
    finished = ca.run(blob, scheduler="permutation", seed=4, trace="t")
    earlier.close()
    assert ca.replay("t").digest == finished.digest


@pytest.mark.parametrize("scheduler", [*SEQUENTIAL, "threads"])
def test_steps_by_hand_have_the_rounds_of_their_schedule(scheduler: Any) -> None:
    count = 20
    row = ca.Instance([(0, 0)], [(x, 0) for x in range(1, count + 1)])
    simulation = ca.Simulation(row, rule(spread), scheduler=scheduler, seed=1)
    told, rounds, served = 0, 1, set()
    for particle in np.random.default_rng(1).integers(count, size=100_000).tolist():
        told += simulation.step(particle).changed
        if told == count:
            break
        served.add(particle)
        if len(served) == count:
            rounds, served = rounds + 1, set()
    assert simulation.result().rounds == rounds


def test_leases_are_chosen_by_size_or_by_the_caller(blob: ca.Instance) -> None:
    assert [ca.run(blob, leases=it).leases for it in ("auto", "on", "off")] == [False, True, False]
    with pytest.raises(ValueError, match="leases"):
        ca.run(blob, scheduler="uniform", leases="on")


@pytest.mark.parametrize("scheduler", ["permutation", "threads"])
def test_the_result_of_a_pause_stays_that_of_its_moment(blob: ca.Instance, scheduler: str) -> None:
    options: Any = {"scheduler": scheduler, "seed": 1, "events": "round:9 remove random:2"}
    simulation = ca.Simulation(blob, "healing-coating", trace="t", metrics=True, **options)
    paused = [simulation.run(rounds=1) for _ in range(30)]
    simulation.close()
    for result in paused[::7]:
        then = ca.replay("t", until=result.activations, metrics=True)
        for field in ["digest", "events", "measures", "layer_rounds", "particles"]:
            assert getattr(result, field) == then.to_dict()[field] == result.to_dict()[field]
        assert result.heads.tolist() == then.heads.tolist()
        assert result.metrics.equals(then.metrics)
        assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_a_pause_dates_the_milestones_of_a_class_at_once(line: ca.Instance) -> None:
    now = [7]
    flip = rule(
        lambda me: setattr(me, "memory", not me.memory), milestones={"recovery": lambda _: now[0]}
    )
    simulation = ca.Simulation(line, flip, scheduler="permutation")
    paused = simulation.run(rounds=1)
    now.clear()
    assert paused.recovery_rounds == 7
    with pytest.raises(IndexError):
        simulation.run(rounds=1)
