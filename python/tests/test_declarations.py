"""What a class can declare beyond its rule, and what can be done to a run by hand."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import pytest
from conftest import Rust

import coat_actors as ca

JOINS = 3


@dataclass(frozen=True)
class Route:
    parent: ca.Port | None = None
    depth: Annotated[int, range(16)] = 0


class Forest(ca.Algorithm):
    Memory = Route
    arrows = [ca.Arrow("parent", "black", lambda it: it.memory.parent)]
    badges = [ca.Badge("root", "red", lambda it: it.memory.depth == 1, shape="star")]
    shades = [ca.Shade("depth", 0, 3, lambda it: it.memory.depth)]
    counts = {"depths": lambda it: it.memory.depth}
    milestones = {
        "first": lambda history: min((it.round for it in history.announcements), default=None),
        "join": ca.Series(lambda history: [it.round for it in history.announcements]),
    }

    @staticmethod
    def activate(me: ca.Activation[Route]) -> None:
        for port in ca.PORTS:
            other = me.neighbour(port)
            if me.memory.parent is None and (me.is_object(port) or (other and other.memory.depth)):
                me.memory = Route(port, other.memory.depth + 1 if other else 1)
                me.announce(JOINS)


def test_counts_milestones_and_announcements_reach_results_and_sweeps(line: ca.Instance) -> None:
    result = ca.run(line, Forest, scheduler="round-robin", metrics=True)
    assert (result.measures["depths"], result.metrics.depths.iloc[-1]) == (6, 6)
    assert (result.first_rounds, result.join_rounds) == (1, [1, 1, 1])
    assert result.announcement_counts == {JOINS: 3} and result.announcements[2].node == (3, 0)
    rows = ca.sweep(algorithm=Forest, instance=line, scheduler="round-robin", trials=1)
    assert rows[["arrangement", "particles", "first_rounds", "join_rounds"]].values.tolist() == [
        ["given", 3, 1, [1, 1, 1]]
    ]


def test_arrows_badges_and_shades_are_drawn(line: ca.Instance) -> None:
    result = ca.run(line, Forest, trace="t")
    result.render("a.svg")
    result.trace.render("b.svg", colour="depth")
    assert all(f">{it}<" in Path("a.svg").read_text() for it in ["parent", "root"])
    assert [">depth<" in Path(it).read_text() for it in ["a.svg", "b.svg"]] == [False, True]


@pytest.mark.parametrize("field", ["invariants_over_run", "invariants_with"])
@pytest.mark.parametrize("most", [2, 3])
def test_an_invariant_keeps_notes(line: ca.Instance, field: str, most: int) -> None:
    def few_join(joined: set[int], change: ca.Change[Route]) -> bool:
        joined.add(change.touched[0][0])
        return len(joined) <= most

    rule: Any = type("Watched", (Forest,), {field: [(lambda _: set(), few_join)]})
    passed = "holds" if field == "invariants_over_run" else "incomplete"
    assert ca.explore(line, rule).verdict == (passed if most == 3 else "violated")
    if most == 3:
        assert ca.run(line, rule, verify=True).success
        return
    with pytest.raises(ca.ExecutionError, match="few_join") as caught:
        ca.run(line, rule, scheduler="round-robin", verify=True)
    assert (caught.value.particle, caught.value.activation, caught.value.round) == (2, 3, 1)


def test_notes_that_cannot_change_are_refused(line: ca.Instance) -> None:
    rule: Any = type("Vain", (Forest,), {"invariants_over_run": [(lambda _: 0, lambda *_: True)]})
    with pytest.raises(TypeError, match="could not change"):
        ca.run(line, rule, verify=True)


def test_a_memory_that_is_set_by_hand_wakes_and_replays(line: ca.Instance) -> None:
    simulation = ca.Simulation(line, Forest, scheduler="round-robin", trace="t")
    assert simulation.run_until(lambda system: system.particle_at((2, 0)).memory.depth).rounds == 1
    simulation.run()
    assert simulation.awake == [] and simulation.particle(2).memory.depth == 3
    simulation.set_memory(1, Route(0, 9))
    simulation.set_memory(2, Route())
    assert 2 in simulation.awake
    result = simulation.run()
    assert result.steered and [it.depth for it in result.memories] == [1, 9, 10]
    assert ca.replay("t", verify=True).digest == result.digest
    for call in [lambda: simulation.set_memory(7, Route()), lambda: simulation.particle(7)]:
        with pytest.raises(ValueError, match="7"):
            call()


def test_a_function_can_be_the_scheduler(line: ca.Instance) -> None:
    result = ca.run(line, Forest, scheduler=lambda it: it.awake[-1], trace="t")
    assert result.success and result.steered and ca.replay("t").digest == result.digest
    assert ca.Trace("t").steps().particle.tolist()[:3] == [2, 1, 0]
    with pytest.raises(ValueError, match="sleeping particles in a row"):
        ca.run(line, Forest, scheduler=lambda _: 2)
    with pytest.raises(ZeroDivisionError):
        ca.run(line, Forest, scheduler=lambda _: 1 // 0)


def test_port_offsets_fix_the_start_whatever_the_seed(line: ca.Instance) -> None:
    runs = [ca.run(line, Forest, seed=seed, port_offsets=[0, 1, 2]) for seed in range(9)]
    assert len({it.digest for it in runs}) == 1


def test_the_shapes_are_those_of_explore() -> None:
    assert (
        len(ca.shapes("hexagon:0", 3))
        == ca.explore(ca.Instance([(0, 0)]), Forest, all_shapes=3).instances
    )


def test_steps_are_the_rows_of_export(blob: ca.Instance, rust: Rust) -> None:
    ca.run(blob, "healing-coating", trace="t", events=["rest remove random:2", "then grow 3,0"])
    Path("steps.csv").write_text(rust("export t --format csv"))
    assert ca.Trace("t").steps().to_csv(index=False).lower() == Path("steps.csv").read_text()


def test_a_table_that_would_not_fit_is_refused_with_a_stride_that_would(
    blob: ca.Instance, monkeypatch: pytest.MonkeyPatch
) -> None:
    trace, size = ca.run(blob, scheduler="permutation", trace="t").trace, ca._native.trace_size
    monkeypatch.setattr(ca._native, "trace_size", lambda *it: (*size(*it)[:3], 100_000))
    with pytest.raises(MemoryError, match=r"every=\d+") as caught:
        trace.snapshots()
    assert len(trace.snapshots(int(str(caught.value).split("=")[1].split()[0]))) * 7 * 16 <= 100_000


def test_scenarios_are_cells_on_the_same_instances() -> None:
    Path("plan").write_text("rest remove random:2\n")
    grid: Any = {"algorithm": "healing-coating", "particles": 20, "trials": 2}
    rows = ca.sweep(**grid, scenario=[[], ["rest remove random:1"], "plan"])
    assert sorted(rows.particles_at_end) == [18, 18, 19, 19, 20, 20] and rows.seed.nunique() == 2


@pytest.mark.parametrize(
    "name", ["algorithm", "object", "instance", "particles", "arrangement", "scheduler", "scenario"]
)
def test_an_empty_list_is_no_default(name: str) -> None:
    with pytest.raises(ValueError, match=f"`{name}` has no values"):
        ca.sweep(**{"particles": 9, name: iter([])})


def test_a_sweep_says_that_it_drops_an_objects_particles(line: ca.Instance) -> None:
    with pytest.warns(UserWarning, match="leaves out the 3 particles"):
        ca.sweep(object=line, particles=9, trials=1)


def test_arrays_are_taken_as_they_come_but_no_mask_is_ignored(line: ca.Instance) -> None:
    frame = pd.DataFrame({"x": [0, 1], "y": [0, 0]}).convert_dtypes()
    assert ca.Instance(frame) == ca.Instance([(0, 0), (1, 0)])
    for hidden in [np.ma.array([[1, 0], [2, 0]], mask=[[0, 0], [1, 1]]), frame.mask(frame > 0)]:
        with pytest.raises(ValueError, match="pairs of whole numbers"):
            ca.Instance(hidden)
    rule: Any = type("Tuned", (Forest,), {"parameters": {"k": ca.Parameter(2, 0, 9)}})
    rows = ca.sweep(algorithm=rule, instance=line, trials=1, parameters={"k": np.linspace(1, 3, 3)})
    assert rows.k.tolist() == [1, 2, 3]


def test_an_output_replaces_only_its_own_kind(line: ca.Instance) -> None:
    trace = ca.run(line, trace="t").trace
    writers: dict[str, Any] = {
        "a": lambda it, **how: ca.run(line, trace=it, **how),
        "b": lambda it, **how: ca.explore(line, trace=it, **how),
        "c": lambda it, **how: ca.sweep(particles=5, trials=1, output=it, **how),
        "d": line.write,
        "e": trace.view,
        "f.svg": line.render,
        "g.png": trace.render,
    }
    for name, write in writers.items():
        Path(name).write_text("mine")
        with pytest.raises(ValueError, match="overwrite"):
            write(name)
        assert Path(name).read_text() == "mine"
        write(name, overwrite=True)
        write(name, overwrite=name == "b")
