"""The built-in algorithms and the tools give what the command line gives."""

import doctest
import importlib
import pickle
import pkgutil
import subprocess
import sys
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from conftest import REPOSITORY, Rust
from matplotlib.figure import Figure

import coat_actors as ca

BLOB = "--object hexagon:2 --particles 60 --seed 1"


def timeless(fields: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value for name, value in fields.items() if name not in {"seconds", "bytes", "threads"}
    }


@pytest.mark.parametrize("algorithm", ["universal-coating", "tunnel-coating", "healing-coating"])
@pytest.mark.parametrize("scheduler", ["permutation", "adversarial"])
def test_a_seed_gives_the_commands_result_and_files(
    blob: ca.Instance, rust: Rust, algorithm: str, scheduler: str
) -> None:
    options = f"--algorithm {algorithm} --scheduler {scheduler} --final end.csv --metrics m.csv"
    printed = rust(f"run {BLOB} {options} --trace theirs --json")
    result = ca.run(blob, algorithm, scheduler=scheduler, seed=1, trace="ours", metrics=True)
    assert timeless(result.to_dict()) == timeless(printed)
    assert Path("ours").read_bytes() == Path("theirs").read_bytes()
    assert result.instance == ca.Instance.read("end.csv")
    pd.testing.assert_frame_equal(result.metrics, pd.read_csv("m.csv"))
    replayed = ca.replay("theirs", verify=True, metrics=True)
    assert timeless(replayed.to_dict()) == timeless(printed)
    pd.testing.assert_frame_equal(replayed.metrics, result.metrics)


def test_the_other_tools_give_the_commands_fields(
    blob: ca.Instance, line: ca.Instance, rust: Rust
) -> None:
    ca.run(blob, trace="t")
    assert timeless(ca.analyse("t").to_dict()) == timeless(rust("analyse t --json"))
    assert ca.bound(blob).to_dict() | {"seed": 1} == rust(f"bound {BLOB} --json")
    line.write("line.csv")
    found = ca.explore(line, "tunnel-coating", faults=1, trace="flaw")
    printed = rust("explore line.csv --algorithm tunnel-coating --faults 1 --json")
    assert timeless(found.to_dict()) == timeless(printed)
    assert (found.verdict, ca.replay("flaw").outcome) == ("violated", "stuck")


def test_snapshots_are_the_rows_of_export(blob: ca.Instance, rust: Rust) -> None:
    ca.run(blob, "healing-coating", trace="t", events=["round:5 add random:3", "rest remove 3,0"])
    Path("rows.csv").write_text(rust("export t --every 7 --format csv"))
    snapshots = ca.Trace("t").snapshots(every=7)
    assert snapshots.state.dtype == "category"
    pd.testing.assert_frame_equal(snapshots.astype({"state": str}), pd.read_csv("rows.csv"))
    assert ca.Trace("t").instance == blob


def test_a_simulation_is_paused_damaged_and_replayed(blob: ca.Instance) -> None:
    simulation = ca.Simulation(blob, "healing-coating", threads=3, trace="t", verify=True)
    assert (simulation.run(rounds=4).rounds, simulation.run(2).rounds) == (4, 6)
    before = simulation.activations
    assert simulation.run(activations=9).activations == before + 9
    assert simulation.step(3).particle == 3
    coated = simulation.run()
    assert (coated.outcome, coated.recovery_rounds) == ("coated", None)
    assert ca.replay("t").digest == coated.digest

    gone = simulation.remove(coated.heads[:2])
    assert gone.particles == [0, 1]
    assert not simulation.crash((0, 0))
    assert simulation.add((0, 0)).refused[0]["reason"] == "not_empty"
    assert simulation.add("random:1").particles == [60]
    assert simulation.grow({(3, -3)}) and simulation.carve("2,0..1,0")
    healed = simulation.run()
    assert healed.outcome == "coated" and healed.numbers[-1] == 60 and 0 not in healed.numbers
    assert len(healed.object) == len(blob.object) - 1
    assert timeless(ca.replay("t").to_dict()) == timeless(simulation.close().to_dict())
    with pytest.raises(ValueError, match="closed"):
        simulation.run()


def test_a_run_goes_on_from_a_trace(blob: ca.Instance) -> None:
    whole = ca.run(blob, scheduler="uniform", trace="t")
    resumed = ca.Simulation.resume("t", until="round:10")
    assert (resumed.round, resumed.run().digest) == (11, whole.digest)
    with pytest.raises(ValueError, match="t"):
        ca.Simulation.resume("t", trace="t")
    assert ca.replay("t").digest == whole.digest


def test_instances_come_from_arrays_text_and_pictures(rust: Rust) -> None:
    instance = ca.Instance(np.array([[0.0, 0.0]]), pd.DataFrame({"x": [1, 2], "y": [0, 0]}))
    assert instance == ca.Instance.from_text("# o o") == pickle.loads(pickle.dumps(instance))
    assert instance.particles.dtype == np.int64 and not instance.particles.flags.writeable
    key = REPOSITORY / "examples" / "key.png"
    rust(f"import {key} --width 30 -o key.csv")
    rust("generate --object key.csv --particles 50 --seed 3 --algorithm tunnel-coating -o full.csv")
    with pytest.warns(UserWarning, match="the shape is what is dark"):
        imported = ca.Instance.import_file(key, width=30).with_particles(50, seed=3)
    assert imported == ca.Instance.read("full.csv")


def test_pictures_are_the_commands_and_a_notebook_gets_them(blob: ca.Instance, rust: Rust) -> None:
    result = ca.run(blob, trace="t", max_rounds=9)
    assert result.trace is not None
    result.trace.render("ours.svg", moments=[0, "round:5"])
    result.trace.view("ours.html")
    rust("render t --moments 0,round:5 -o theirs.svg")
    rust("view t -o theirs.html")
    for kind in ["svg", "html"]:
        assert Path(f"ours.{kind}").read_bytes() == Path(f"theirs.{kind}").read_bytes()
    for shown in [blob, result, pickle.loads(pickle.dumps(result)), ca.Instance()]:
        assert shown._repr_png_().startswith(b"\x89PNG")
    result.render("end.svg", title="<b>")
    assert "&lt;b&gt;" in Path("end.svg").read_text()
    frame = result.trace._repr_html_()
    assert frame.count("<") == 2 and "&lt;canvas" in frame

    axes = result.draw(Figure().subplots())
    drawn = {it.get_label(): len(it.get_paths()) for it in axes.collections[1:]}
    assert drawn == {name: int((result.states == name).sum()) for name in set(result.states)}


def test_the_editor_serves_until_it_is_closed(blob: ca.Instance) -> None:
    local = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with ca.serve(blob, "tunnel-coating") as editor:
        assert b"<canvas" in local.open(editor.address).read()
        port = int(editor.address.split(":")[2].split("/")[0])
        with pytest.raises(OSError, match="in use"):
            ca.serve(port=port)
    ca.serve(port=port).close()


def test_the_package_installs_the_command(rust: Rust) -> None:
    program = Path(sys.executable).with_name("coat-actors")
    arguments = f"{BLOB} --scheduler uniform --json"
    assert timeless(rust(arguments, program)) == timeless(rust(arguments))
    refused = subprocess.run([program, "runn"], capture_output=True, text=True, check=False)
    assert refused.returncode == 2 and "coat-actors" in refused.stderr


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda _: ca.Instance([(0.5, 0)]), "row 0 is"),
        (lambda _: ca.Instance([(0, 0)], [(2**40, 0)]), "within ±"),
        (lambda _: ca.Instance([(0, 0), (1,)]), "another length"),
        (lambda _: ca.Instance("hexagon:3"), "must be pairs"),
        (lambda _: ca.Instance([(0, 0)], [(0, 0)]), "is on the object"),
        (lambda _: ca.Instance.generate("blob:3", 5), "blob"),
        (lambda _: ca.Instance.generate("hexagon:3", -1), "`particles` must be from 0"),
        (lambda _: ca.Instance.from_text("#\n ?"), "^line 2"),
        (lambda _: ca.run("instance.csv"), "expected an Instance"),
        (lambda _: ca.run(ca.Instance([(0, 0)], [(5, 5)])), "not connected"),
        (lambda it: ca.run(it, "magic"), "unknown algorithm"),
        (lambda it: ca.run(it, scheduler="fast"), "unknown scheduler"),
        (lambda it: ca.run(it, scheduler="uniform", threads=2), "is sequential"),
        (lambda it: ca.run(it, seed=1.5), "whole number"),
        (lambda it: ca.run(it, parameters={"speed": 1}), "no parameter"),
        (lambda it: ca.run(it, events="soon crash 1,0"), "is no time"),
        (lambda it: ca.run(it).metrics, "pass metrics=True"),
        (lambda it: ca.run(it).render("end.bmp"), "svg, png"),
        (lambda it: ca.Simulation(it).step(60), "there are 60"),
        (lambda it: ca.explore(it, port_offsets=[6]), "port_offsets"),
        (lambda _: ca.replay(__file__), "not a coat-actors trace"),
        (lambda _: ca.read_sweep(__file__), "not a sweep file"),
    ],
)
def test_bad_input_is_a_value_error(
    blob: ca.Instance, call: Callable[[ca.Instance], object], cause: str
) -> None:
    with pytest.raises(ValueError, match=cause):
        call(blob)


def test_a_missing_file_is_an_os_error(blob: ca.Instance) -> None:
    for call in [ca.replay, ca.analyse, ca.Instance.read, ca.read_events, blob.write, blob.render]:
        with pytest.raises(FileNotFoundError, match="nowhere"):
            call("nowhere/file.svg")


def test_pandas_and_matplotlib_are_optional() -> None:
    script = """
import sys
sys.modules["pandas"] = sys.modules["matplotlib"] = sys.modules["typing_extensions"] = None
import coat_actors as ca
assert ca.run(ca.Instance.generate("hexagon:1", 9)).states.shape == (9,)
ca.sweep(particles=9)
"""
    ran = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert ran.stderr.endswith("ImportError: sweep needs pandas: pip install pandas\n")


def test_the_examples_in_the_docstrings_hold() -> None:
    names = [f"coat_actors.{it.name}" for it in pkgutil.iter_modules(ca.__path__)]
    modules = [ca, *map(importlib.import_module, names)]
    results = [doctest.testmod(module) for module in modules]
    assert sum(it.failed for it in results) == 0 and sum(it.attempted for it in results) > 30


def test_the_guides_examples_run() -> None:
    guide = (REPOSITORY / "docs" / "guide" / "python.md").read_text()
    blocks = [block.split("```")[0] for block in guide.split("```python\n")[1:]]
    Path("guide.py").write_text("\n".join(it for it in blocks if "Client" not in it))
    subprocess.run([sys.executable, "guide.py"], check=True)
    assert len(blocks) > 3


def test_the_tables_of_a_trace_can_be_edited(blob: ca.Instance) -> None:
    ca.run(blob, scheduler="permutation", seed=1, trace="t")
    for frame in [ca.Trace("t").snapshots(), ca.Trace("t").steps()]:
        for name in frame.columns:
            frame.loc[0, name] = frame[name].iloc[-1]
        assert frame.iloc[0].equals(frame.iloc[-1])
