"""The tables of `plot` against SciPy, on random sweeps."""

from typing import Any

import numpy as np
import pandas as pd
import pytest
from conftest import Rust
from scipy import stats

SHARED = {
    "format": 5,
    "revision": 1,
    "algorithm": "made-up",
    "parameters": "",
    "object": "none",
    "arrangement": "line",
    "scheduler": "permutation",
    "threads": 1,
    "stopping_rule": "default",
    "events": "",
    "moves": 40,
    "quantities": "weight",
}


def random_sweep(rng: np.random.Generator) -> pd.DataFrame:
    scale, rows = 10.0 ** rng.integers(-30, 30), []
    for place, particles in enumerate(rng.choice(np.arange(2, 9000), 7, replace=False)):
        for trial in range(1, rng.choice([3, 4, 5, 9, 300])):
            success = place > 2 or trial < 3 or rng.random() < 0.5
            row = {"particles": particles, "trial": trial, "seed": trial, "success": success}
            row |= {"outcome": "succeeded" if success else "stuck", "rounds": rng.integers(1, 999)}
            rows.append(SHARED | row | {"weight": scale * particles * rng.lognormal()})
    return pd.DataFrame(rows)


def near(expected: Any) -> Any:
    """The tables have six significant digits."""
    return pytest.approx(expected, rel=1e-5, abs=0)


@pytest.mark.parametrize("seed", range(12))
def test_means_intervals_and_fits_are_scipys(rust: Rust, seed: int) -> None:
    sweep = random_sweep(np.random.default_rng(seed))
    sweep.to_csv("in.csv", index=False)
    rust("plot in.csv --format svg -o out")
    summary = pd.read_csv("out/summary.csv").set_index("particles")
    for particles, cell in sweep.groupby("particles"):
        found, good = summary.loc[particles], cell[cell.success]
        wilson = stats.binomtest(len(good), len(cell)).proportion_ci(method="wilson")
        assert [found.success_low95, found.success_high95] == near(list(wilson))
        for y in ["rounds", "weight"]:
            margin = stats.t.ppf(0.975, len(good) - 1) * stats.sem(good[y])
            assert [found[y], found[f"{y}_ci95"]] == near([good[y].mean(), margin])

    fits = pd.read_csv("out/fits.csv").set_index(["y", "model"])
    whole = sweep.groupby("particles").filter(lambda cell: cell.success.all())
    for y in ["rounds", "weight"]:
        means = whole.groupby("particles")[y].mean()
        across, up = means.index.to_numpy(float), means.to_numpy()
        for model, points in {
            "linear": (across, up),
            "logarithmic": (np.log(across), up),
            "power": (np.log(across), np.log(up)),
        }.items():
            line, found = stats.linregress(*points), fits.loc[y, model]
            margin = stats.t.ppf(0.975, len(means) - 2) * line.stderr
            assert [found.slope, found.slope_ci95, found.intercept, found.r_squared] == near(
                [line.slope, margin, line.intercept, line.rvalue**2]
            )
    assert fits.loc["moves"].r_squared.isna().all() and (fits.loc["moves"].slope == 0).all()
