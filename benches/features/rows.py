"""What is timed. A new command, option or call gets a row here."""

import json
import multiprocessing
import shlex
import subprocess
import time
import urllib.request
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from compression import Compression
from erosion import Erosion
from matplotlib.figure import Figure
from plain_loop import plain_compression
from separation import Separation

import coat_actors as ca

Job = Callable[[], object]
"""If it returns an integer, its time counts for each of so many units."""

Baseline = tuple[str, Job]

EVERY_STEP = "a small run's page has every step"


@dataclass(frozen=True)
class Row:
    name: str
    job: Job
    base: Baseline
    most: float = 5
    need: str = ""
    """Why it may cost over five times its baseline."""


@dataclass(frozen=True)
class Programs:
    build: Path

    def __call__(self, arguments: str, units: str = "", program: str = "coat-actors") -> Job:
        """`units` is a field of its JSON."""

        def job() -> object:
            command = [str(self.build / program), *shlex.split(arguments)]
            output = subprocess.PIPE if units else subprocess.DEVNULL
            ran = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, check=False)
            # A run that a limit has stopped ends with 1.
            if ran.returncode not in (0, 1):
                raise RuntimeError(f"{arguments}: {ran.stderr.decode()}")
            return json.loads(ran.stdout)[units] if units else None

        return job


def rows_at(scale: int, build: Path) -> list[Row]:
    """It writes their inputs to the current folder."""
    program, particles = Programs(build), 4000 * scale
    program(f"generate --object star:5 --particles {particles} --seed 3 -o start.csv")()
    program("run start.csv --scheduler permutation --seed 3 --trace run.trace")()
    program(f"render start.csv --no-title --no-legend --width {600 * scale**0.5:.0f} -o blob.png")()
    return [
        *of_runs(program, particles),
        *of_traces(program),
        *of_searches(program, scale),
        *of_sweeps(program, scale),
        *of_python_runs(program),
        *of_python_rules(program, scale),
    ]


def of_runs(program: Programs, particles: int) -> list[Row]:
    in_order, on_threads = "start.csv --seed 3 --scheduler permutation", "start.csv --threads 2"
    rows = []
    for how, setup in [("permutation", in_order), ("threads", on_threads)]:
        plain = f"run, {how}", program(setup)
        for option in [
            "--trace other.trace",
            "--verify",
            "--metrics metrics.csv",
            "--final final.csv",
            f"--stop-when retired>={particles}",
        ]:
            name = f"run {option.split()[0]}, {how}"
            rows.append(Row(name, program(f"{setup} {option}"), plain))
        healing = f"{setup} --algorithm healing-coating --json"
        events = " ".join(f"--event '{particles * k} crash random:1'" for k in range(1, 21))
        unharmed = "an activation without", program(healing, "activations")
        rows.append(
            Row(f"run --event, {how}", program(f"{healing} {events}", "activations"), unharmed)
        )
    one = "an activation of the default", program(f"{in_order} --json", "activations")
    for option in [
        *(f"--scheduler {it}" for it in ["uniform", "round-robin", "adversarial", "wake-order"]),
        *(f"--algorithm {it}-coating --scheduler permutation" for it in ["tunnel", "healing"]),
        "--threads 16",
    ]:
        job = program(f"start.csv --seed 3 {option} --json", "activations")
        rows.append(Row(f"run {' '.join(option.split()[:2])}", job, one))
    run, shape = ("run", program(in_order)), f"--particles {particles} --seed 3"
    width = f"{particles**0.5:.0f}"
    comb = f"--object comb:{particles**0.5 / 2:.0f} {shape} --algorithm tunnel-coating"
    rows += [
        Row("bound, a comb", program(f"bound {comb}"), ("coating it", program(comb))),
        Row("view, a new run", program(f"view {in_order} -o other.html"), run, 9, EVERY_STEP),
    ]
    return rows + [
        Row(name, program(arguments), run)
        for name, arguments in {
            "run --from": "run --from run.trace --until round:1000",
            "generate": f"generate --object star:9 {shape} -o other.csv",
            "check": "check start.csv",
            "check, a spiral": f"check --object spiral:{particles**0.5 / 8:.0f} --particles 500",
            "import": f"import blob.png --width {width} --largest -o other.csv",
            "bound": "bound start.csv",
            "render, an instance": "render start.csv -o start.png",
        }.items()
    ]


def of_traces(program: Programs) -> list[Row]:
    def on_the_trace(command: str, options: str = "") -> Job:
        return program(f"{command} run.trace {options}")

    replay = "replay", on_the_trace("replay")
    run = "run", program("start.csv --seed 3 --scheduler permutation")
    moments = "--moments 0,round:500,end -o run"
    return [
        Row("replay", replay[1], run),
        Row("replay --steps", on_the_trace("replay", "--steps"), replay, 8, "lines for each step"),
        Row("view", on_the_trace("view", "-o run.html"), replay, 8, EVERY_STEP),
        Row("render, gif", on_the_trace("render", "-o run.gif"), replay, 35, "120 pictures"),
        *(
            Row(f"render, {it}", on_the_trace("render", f"{moments}.{it}"), replay)
            for it in ["svg", "png", "pdf"]
        ),
        *(
            Row(f"{command} {options}".strip(), on_the_trace(command, options), replay)
            for command, options in [
                ("replay", "--verify"),
                ("replay", "--metrics metrics.csv"),
                ("replay", "--steps --particle 7"),
                ("export", ""),
                ("export", "--format csv"),
                ("export", "--every 1000"),
                ("analyse", "--chart chart.svg"),
            ]
        ),
    ]


def of_searches(program: Programs, scale: int) -> list[Row]:
    limit = f"--max-states {30_000 * scale} --json"
    setup = "explore --object line:2 --particles 6"
    plain = "a state of a plain search", program(f"{setup} {limit}", "states")
    run = "an activation", program("start.csv --scheduler permutation --json", "activations")
    healing = f"{setup} {limit} --algorithm healing-coating"
    small = ca.Instance.generate("line:2", 6)
    return [
        Row("explore", plain[1], run, 50, "a state has a step for each particle and each coin"),
        Row(
            "explore --faults",
            program(f"{healing} --faults 1", "states"),
            ("a state without", program(healing, "states")),
            8,
            "a state has two more steps for each particle",
        ),
        *(
            Row(f"explore {it}", program(f"{setup} {it} {limit}", "states"), plain)
            for it in ["--no-symmetry", "--port-offsets all"]
        ),
        Row(
            "explore --all-shapes",
            program(f"explore --object star:{4 * scale**0.5:.0f} --all-shapes 2 --json", "states"),
            (
                "around one node",
                program("explore --object hexagon:0 --all-shapes 2 --json", "states"),
            ),
        ),
        Row("ca.explore", lambda: ca.explore(small, max_states=30_000 * scale).states, plain),
        Row(
            "ca.shapes",
            lambda: len(ca.shapes(f"line:{10 * scale}", 2)),
            ("around one node", lambda: len(ca.shapes("hexagon:0", 3))),
        ),
    ]


def of_sweeps(program: Programs, scale: int) -> list[Row]:
    def afresh(arguments: str) -> Job:
        def job() -> None:
            Path("new.csv").unlink(missing_ok=True)
            program(f"{arguments} -o new.csv")()

        return job

    def in_a_pool() -> object:
        with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
            return ca.sweep(**tiny, executor=pool)

    tiny: dict[str, Any] = {"object": "line:2", "particles": [8, 12, 16], "trials": 1500 * scale}
    many = f"sweep --object line:2 --particles 8,12,16 --trials {tiny['trials']}"
    large = "sweep --instance start.csv --trials 2 --threads 1"
    program(f"{many} -o rows.csv")()
    run = program("start.csv --scheduler permutation")
    sweep = "sweep", afresh(many)
    return [
        Row("sweep", afresh(large), ("its runs", lambda: [run(), run()])),
        Row("sweep --verify", afresh(f"{many} --verify"), sweep),
        Row("sweep, resumed", program(f"{many} -o rows.csv"), sweep),
        Row("plot", program("plot rows.csv -o figures"), sweep),
        Row("ca.sweep", lambda: ca.sweep(**tiny), sweep),
        Row("ca.sweep(executor)", in_a_pool, ("ca.sweep", lambda: ca.sweep(**tiny)), 2),
        Row(
            "ca.read_sweep",
            lambda: ca.read_sweep("rows.csv"),
            ("pandas.read_csv", lambda: pd.read_csv("rows.csv")),
            4,
        ),
    ]


def of_python_runs(program: Programs) -> list[Row]:
    instance, trace = ca.Instance.read("start.csv"), ca.Trace("run.trace")
    options: dict[str, Any] = {"scheduler": "permutation", "seed": 3}
    result = ca.run(instance, **options)

    def round_by_round(**how: Any) -> None:
        simulation = ca.Simulation(instance, **how)
        while (paused := simulation.run(rounds=1)).outcome == "limit":
            assert paused.measures["expanded"] >= 0

    def in_the_editor() -> None:
        with ca.serve() as editor:
            show_the_trace(editor.address)

    def in_the_command() -> None:
        command = [str(program.build / "coat-actors"), "serve", "--no-open"]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as server:
            try:
                show_the_trace(next(iter(server.stdout or ())).strip())
            finally:
                server.terminate()

    def by_command(arguments: str) -> Baseline:
        return arguments.split()[0], program(arguments)

    run = "ca.run", lambda: ca.run(instance, **options)
    on_threads = "ca.run", lambda: ca.run(instance)
    replay = by_command("replay run.trace")
    # The editor takes no trace as large as the other.
    program("start.csv --scheduler permutation --param flags=drop --trace short.trace")()
    short = by_command("replay short.trace")
    return [
        Row("ca.run", run[1], by_command("run start.csv --scheduler permutation --seed 3"), 1.1),
        Row("ca.replay", lambda: ca.replay(trace), replay),
        Row("ca.analyse", lambda: ca.analyse(trace), by_command("analyse run.trace")),
        Row("ca.bound", lambda: ca.bound(instance), by_command("bound start.csv")),
        Row("Trace.steps", trace.steps, replay, 8, "a row of 100 bytes for each step"),
        Row("Trace.snapshots", lambda: trace.snapshots(1000), replay),
        Row("Trace.view", lambda: trace.view("run.html"), replay, 8, EVERY_STEP),
        Row("ca.serve", in_the_editor, short, 10, EVERY_STEP),
        Row("serve", in_the_command, short, 10, EVERY_STEP),
        Row("Trace.render", lambda: trace.render("run.png"), replay),
        Row(
            "Simulation.run(rounds=1), threads",
            round_by_round,
            on_threads,
            30,
            "each round starts the threads, and they take turns",
        ),
        *(
            Row(name, job, run)
            for name, job in {
                "Simulation.run(rounds=1)": lambda: round_by_round(**options),
                "Simulation.run_until": lambda: ca.Simulation(instance, **options).run_until(
                    lambda _: False
                ),
                "Simulation.resume": lambda: ca.Simulation.resume(trace, "round:1000").run(),
                "Result.metrics": lambda: ca.run(instance, metrics=True, **options).metrics,
                "Result.memories": lambda: ca.run(instance, **options).memories,
                "Result.draw": lambda: result.draw(Figure().gca()),
                "Result.render": lambda: result.render("result.png"),
                "Instance": lambda: ca.Instance(
                    instance.object.tolist(), instance.particles.tolist()
                ),
                "Instance.read": lambda: ca.Instance.read("start.csv").write("other.csv"),
            }.items()
        ),
    ]


def show_the_trace(address: str) -> None:
    """As the editor does with a trace that is dropped on it."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def ask(path: str, body: bytes | None = None) -> bytes:
        with direct.open(address.replace("/?", f"/{path}?name=run&"), body) as reply:
            return bytes(reply.read())

    run = f"runs/{json.loads(ask('traces', Path('short.trace').read_bytes()))['id']}"
    while json.loads(ask(run))["state"] in ("running", "filming"):
        time.sleep(0.05)
    ask(f"{run}/page")


def of_python_rules(program: Programs, scale: int) -> list[Row]:
    def forgetful(rule: type[ca.Algorithm]) -> type[ca.Algorithm]:
        return type(rule.__name__, (rule,), {"remember": False})

    def running(rule: type[ca.Algorithm], activations: int, **how: Any) -> Job:
        start = ca.Instance.generate("none", 100, arrangement=rule.example[2])
        how = {"scheduler": "uniform", "max_activations": activations, **how}
        return lambda: ca.run(start, rule, seed=3, max_rounds=10**9, **how).activations

    few, many = 50_000 * scale, 1_000_000 * scale
    # A shorter run is mostly learning.
    is_long = many >= 10_000_000
    plain, solid = (
        forgetful(Compression),
        ca.Instance.generate("none", 5000 * scale, arrangement="solid"),
    )
    in_order = "under permutation", running(plain, few, scheduler="permutation")
    limits = f"--scheduler uniform --max-activations {many} --max-rounds 1000M --json"
    in_rust = "in Rust", program(limits, "activations", "examples/compression")
    trial: dict[str, Any] = {"trials": 1, "max_activations": few, "max_rounds": 10**9}
    return [
        Row("a rule, threads", running(plain, few, scheduler="threads"), in_order, 1.5),
        Row(
            "a rule, in a sweep",
            lambda: int(ca.sweep(algorithm=plain, **trial).activations[0]),
            in_order,
            1.5,
        ),
        *(
            Row(
                f"a rule, {option}, {how}",
                running(plain, few, scheduler=how, **{option: True}),
                ("without", running(plain, few, scheduler=how)),
                3,
            )
            for option in ["metrics", "verify"]
            for how in ["permutation", "threads"]
        ),
        Row(
            "a rule, compression",
            running(plain, few),
            ("a plain loop", lambda: plain_compression(few)),
            1.1,
        ),
        Row("remember, compression", running(Compression, many), in_rust, 3 if is_long else 5),
        Row(
            "remember, separation",
            running(Separation, many),
            ("without", running(forgetful(Separation), few)),
            0.2 if is_long else 0.35,
        ),
        Row(
            "remember, erosion",
            lambda: ca.run(solid, Erosion),
            ("without", lambda: ca.run(solid, forgetful(Erosion))),
            1,
        ),
    ]
