"""The tests use the installed package. `COAT_BUILD` is a folder with the Rust programs."""

import json
import os
import subprocess
import sys
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

import coat_actors as ca

REPOSITORY = Path(__file__).parents[2]
sys.path.insert(0, str(REPOSITORY / "examples"))
os.environ["MPLBACKEND"] = "agg"

Rust = Callable[..., Any]


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def rust() -> Rust:
    """Runs a program that Cargo has built, and returns its output, parsed under `--json`."""
    build = Path(os.environ.get("COAT_BUILD", REPOSITORY / "target" / "debug"))

    def run(arguments: str, program: str = "coat-actors") -> Any:
        command = [str(build / program), *arguments.split()]
        ran = subprocess.run(command, capture_output=True, text=True, check=False)
        assert ran.returncode in (0, 1), ran.stderr
        return json.loads(ran.stdout) if "--json" in arguments else ran.stdout

    return run


@pytest.fixture
def blob() -> ca.Instance:
    return ca.Instance.generate("hexagon:2", 60, seed=1)


@pytest.fixture
def line() -> ca.Instance:
    return ca.Instance([(0, 0)], [(1, 0), (2, 0), (3, 0)])


Script = Callable[..., str]


@pytest.fixture
def script() -> Script:
    """Runs code in a new interpreter whose `__main__` has no file, as in a notebook."""

    def run(*parts: str, status: int = 0, **environment: str) -> str:
        code = "\n".join(map(textwrap.dedent, ["import coat_actors as ca", *parts]))
        ran = subprocess.run(
            [sys.executable, "-c", code],
            capture_output=True,
            text=True,
            check=False,
            timeout=300,
            env=os.environ | environment,
        )
        assert ran.returncode == status, ran.stderr
        return ran.stdout

    return run
