"""Times every command and Python call beside its baseline, at a usual size and at ten times that.

It needs the installed package with pandas and matplotlib. It prints the ratios of CPU time, worst
first: all, or those whose name has one of the words.

cargo build --release --bins --examples
python benches/features/main.py target/release [WORD...]
"""

import contextlib
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

os.environ |= {"MPLBACKEND": "agg", "OPENBLAS_NUM_THREADS": "1"}
sys.path.insert(0, str(Path(__file__).parents[2] / "examples"))

from rows import Job, Row, rows_at

import coat_actors as ca

SCALES = (1, 10)
MOST_PAIRS, SECONDS_FOR_PAIRS = 5, 2.0
# A ratio that is above 1 and rises by more than this has grown faster than the job.
MOST_GROWTH = 2.5
# They do no work that grows, or only what another row times.
UNTIMED = {"completions", "help", "ca.main", "ca.read_events"}


def seconds_of(job: Job) -> tuple[float, float]:
    """The CPU time, with that of child processes, and the job's units of work if it has any."""

    def spent() -> float:
        both = map(resource.getrusage, [resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN])
        return sum(it.ru_utime + it.ru_stime for it in both)

    before, outcome = spent(), job()
    return spent() - before, outcome if isinstance(outcome, int) else 1


def ratio_of(row: Row) -> float:
    """The two of a pair are close in time, so a machine that drifts moves both."""
    ratios: list[float] = []
    total = 0.0
    while len(ratios) < MOST_PAIRS and total < SECONDS_FOR_PAIRS:
        (theirs, their_units), (ours, our_units) = seconds_of(row.base[1]), seconds_of(row.job)
        ratios.append(ours / our_units / (theirs / their_units))
        total += ours + theirs
    return statistics.median(ratios)


def without_a_row(names: list[str], build: Path) -> set[str]:
    usage = subprocess.run([build / "coat-actors", "-h"], capture_output=True, check=True).stdout
    listed = usage.decode().partition("Commands:\n")[2].partition("\n\n")[0]
    calls = {f"ca.{it}" for it in ca.__all__ if it.islower() and callable(getattr(ca, it))}
    features = {*re.findall(r"^  (\w+)", listed, re.MULTILINE), *calls}
    return features - UNTIMED - {re.split(r"[ (,]", name)[0] for name in names}


def main(build: Path, words: list[str]) -> int:
    results: dict[str, list[tuple[float, Row]]] = {}
    for scale in SCALES:
        with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
            stack.callback(os.chdir, Path.cwd())
            os.chdir(folder)
            rows = rows_at(scale, build)
            if missing := without_a_row([row.name for row in rows], build):
                sys.exit(f"there is no row for {', '.join(sorted(missing))}")
            for row in rows:
                if not words or any(word in row.name for word in words):
                    results.setdefault(row.name, []).append((ratio := ratio_of(row), row))
                    print(f"{row.name}: {ratio:.2f}", file=sys.stderr)
    print("| Work | Baseline | Usual | Tenfold | At most | Remark |\n" + "| --- " * 6 + "|")
    misses = 0
    for both in sorted(results.values(), key=lambda it: -max(ratio for ratio, _ in it)):
        (usual, _), (tenfold, row) = both
        is_missed = any(ratio > it.most for ratio, it in both)
        flaw = "MISSED" if is_missed else "GROWS" if tenfold > MOST_GROWTH * max(usual, 1) else ""
        misses += bool(flaw)
        most = " and ".join(dict.fromkeys(str(it.most) for _, it in both))
        cells = [row.name, row.base[0], f"{usual:.2f}", f"{tenfold:.2f}", most, flaw or row.need]
        print(f"| {' | '.join(cells)} |")
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve(), sys.argv[2:]) if len(sys.argv) > 1 else __doc__)
