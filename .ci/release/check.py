"""Tries a release's examples, code blocks and names on today's code. See .ci/compatibility."""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import cases
import names

HERE = Path(__file__).resolve().parent
REPOSITORY = HERE.parents[1]
RUN, COMPILED, PARSED, SKIPPED, FAILED = "run", "only compiled", "only parsed", "skipped", "FAILED"
tally: dict[str, Counter[str]] = {}


def count(kind: str, outcome: str, times: int = 1) -> None:
    tally.setdefault(kind, Counter())[outcome] += times


def shell(place: str, script: str, *arguments: str, outcome: str = RUN, status: int = 0) -> str:
    """Returns `outcome`, or else shows why the script failed."""
    start = time.monotonic()
    script = f"source '{HERE}/prelude.sh'; {script}"
    command = ["timeout", "300", "bash", "-euo", "pipefail", "-c", script, "bash", *arguments]
    ran = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if ran.returncode != status:
        output = (ran.stdout[-1000:] + ran.stderr[-6000:]).decode(errors="replace")
        print(f"FAILED with status {ran.returncode}: {place}\n{output}")
        return FAILED
    if (seconds := time.monotonic() - start) > 2:
        print(f"{seconds:.0f} s: {place}")
    return outcome


def shorter(code: str) -> str:
    for long, short in cases.SHORTER.items():
        code = code.replace(long, short)
    return code


def pages() -> list[Path]:
    return [Path("README.md"), *sorted(Path("docs/guide").glob("*.md"))]


def blocks(page: Path, language: str) -> Iterator[tuple[str, str]]:
    """The place and the code of each block."""
    text = page.read_text(encoding="utf-8")
    for it in re.finditer(r"^ *```(.*)\n((?:.*\n)*?) *```$", text, re.MULTILINE):
        if re.fullmatch(language, it[1]):
            line = text.count("\n", 0, it.start()) + 1
            code = textwrap.dedent(it[2])
            if it[1] == "console":
                code = "".join(re.findall(r"^\$ (.*\n)", code, re.MULTILINE))
            yield f"{page}:{line}", code


def commands(page: Path) -> Iterator[tuple[str, str]]:
    for place, code in blocks(page, "sh|bash|console"):
        for command in re.findall(r"^for (?s:.*?)^done|^[^#\n](?:.*\\\n)*.*", code, re.MULTILINE):
            yield place, re.sub(r" +# .*", "", command)


@contextmanager
def own_folder() -> Iterator[None]:
    """A copy of the release's files, so that one page's outputs cannot upset another."""
    home = Path.cwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(shutil.copytree(home, folder, dirs_exist_ok=True))
        try:
            yield
        finally:
            os.chdir(home)


def check_names(
    file: Path,
    release: str,
    record: bool,
    listing: Callable[[], Iterable[str]],
    missing: Callable[[list[str]], list[str]],
    planted: list[str],
) -> None:
    header = f"# The names of {release}, from .ci/compatibility --record."
    if record:
        file.write_text("\n".join([header, *sorted(set(listing())), ""]), encoding="utf-8")
    first, *lines = file.read_text(encoding="utf-8").splitlines()
    if first != header:
        sys.exit(f"{file} is of another release. Make it again with --record.")
    gone = missing(lines + planted)
    for name in sorted(set(gone) ^ set(planted)):
        print(
            "FAILED, since it is", "planted but not missed:" if name in planted else "gone:", name
        )
        count("names", FAILED)
    count("names", "found", len(set(lines) - set(gone)))


def try_example(path: Path, *program: str) -> None:
    limit = "--max-rounds 30" if "endless" in path.read_text(encoding="utf-8") else ""
    count("examples", shell(str(path), f"limit='{limit}'; {cases.EXAMPLE}", *program))


def build() -> dict[str, list[str]]:
    """The files of each target. With the examples, the features are those of `cargo test`."""
    command = (
        "cargo build --quiet --locked --bins --examples --message-format=json-render-diagnostics"
    )
    messages = subprocess.check_output(command.split(), cwd=REPOSITORY).splitlines()
    built = (it for it in map(json.loads, messages) if it["reason"] == "compiler-artifact")
    return {it["target"]["name"]: it["filenames"] for it in built}


def check_rust(built: dict[str, list[str]], programs: Path) -> None:
    """All of it is one program, which picks its part by the name that it is called by."""
    examples = sorted(Path("examples").glob("*.rs"))
    modules = {it.stem: it.read_text(encoding="utf-8") for it in examples}
    starts = {name: f"{name}::start()" for name in modules}
    for name in modules:
        modules[name] += "pub fn start() -> impl std::process::Termination { main() }\n"
    runs = {}
    found = [it for page in pages() for it in blocks(page, "rust")]
    for place, code in found:
        name = re.sub(r"\W", "_", place)
        fits = (it for start, it in cases.FRAGMENTS.items() if code.startswith(start))
        example, around = next(fits, ("", cases.WHOLE))
        source = around.replace("BLOCK", f"\n{shorter(code)}")
        if example:
            modules[example] += f"pub mod {name} {{ use super::*; {source} }}\n"
        else:
            modules[name] = source
        if "pub fn run()" in around:
            starts[name] = f"{example}::{name}::run()".removeprefix("::")
            runs[place] = name
    for name, source in modules.items():
        Path(f"{name}.rs").write_text(source, encoding="utf-8")
    arms = "".join(f'"{name}" => {call}.report(),' for name, call in starts.items())
    Path("main.rs").write_text(
        "".join(f"mod {name};" for name in modules)
        + f"""fn main() -> std::process::ExitCode {{
            use std::process::Termination;
            let path = std::env::args().next().unwrap();
            match path.rsplit('/').next().unwrap() {{ {arms} _ => unreachable!() }}
        }}"""
    )
    crates = {name: built[name][0] for name in ["coat_actors", "tempfile"]}
    rustc = ["rustc", "--edition=2024", "--cap-lints=allow", "main.rs", "-o", f"{programs}/all"]
    rustc += [f"--extern={name}={file}" for name, file in crates.items()]
    rustc += [f"-Ldependency={Path(crates['tempfile']).parent}"]
    if shell("the Rust examples and blocks", '"$@"', *rustc) == FAILED:
        sys.exit(1)
    for name in starts:
        (programs / name).symlink_to("all")
    for path in examples:
        if "CommandLine" in modules[path.stem]:
            try_example(path, path.stem)
        else:
            count("examples", shell(str(path), path.stem))
    for place, name in runs.items():
        with own_folder():
            count("Rust blocks", shell(place, name))
    count("Rust blocks", COMPILED, len(found) - len(runs))


def try_command(place: str, command: str) -> str:
    def lookup(patterns: Iterable[str]) -> str:
        return next((it for it in patterns if re.search(it, command)), "")

    place = f"{place}: {command}"
    if pattern := lookup(cases.SKIPPED):
        print(f"skipped, since {cases.SKIPPED[pattern]}: {place}")
        return SKIPPED
    if pattern := lookup(cases.ONLY_PARSED):
        print(f"only parsed, since {cases.ONLY_PARSED[pattern]}: {place}")
        script = (
            f"COAT_ACTORS=only-parse {command}" if command.endswith(".sh") else f"{command} --help"
        )
        return shell(place, script, outcome=PARSED)
    return shell(place, shorter(command), status=cases.STATUS.get(lookup(cases.STATUS), 0))


def check_shell() -> None:
    for page in pages():
        with own_folder():
            for place, command in commands(page):
                if not command.startswith("python "):
                    count("shell commands", try_command(place, command))
    for path in sorted(Path("examples").glob("*.sh")):
        path.write_text(shorter(path.read_text(encoding="utf-8")), encoding="utf-8")
        count("examples", try_command("example", str(path)))


def check_python() -> None:
    for path in sorted(Path("examples").glob("*.py")):
        try_example(path, "python", str(path))
    for path in sorted(Path("examples").glob("*.ipynb")):
        cells = json.loads(path.read_bytes())["cells"]
        code = "\n".join("".join(it["source"]) for it in cells if it["cell_type"] == "code")
        count("examples", shell(str(path), 'python -c "$1"', shorter(code)))
    for page in pages():
        with own_folder():
            # A page's blocks go on from one another.
            if codes := [shorter(code) for _, code in blocks(page, "python")]:
                outcome = shell(str(page), 'python -c "$1"', "\n".join(codes))
                count("Python blocks", outcome, len(codes))
            for place, command in commands(page):
                if command.startswith("python "):
                    count("shell commands", try_command(place, command))


def main(scratch: Path) -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("release")
    parser.add_argument("part", nargs="?", choices=["python"])
    parser.add_argument("--record", action="store_true")
    given = parser.parse_args()

    programs, files = scratch / "programs", scratch / "release"
    programs.mkdir()
    files.mkdir()
    wanted = ["README.md", "docs/guide", "examples", "tests/instances", "traces"]
    archive = subprocess.check_output(["git", "archive", given.release, *wanted], cwd=REPOSITORY)
    subprocess.run(["tar", "-x"], input=archive, cwd=files, check=True)
    built = {} if given.part else build()
    if built:
        (programs / "coat-actors").symlink_to(built["coat-actors"][0])
    # With the first, --open starts no browser.
    for name, script in {"xdg-open": "true", "only-parse": 'coat-actors "$@" --help'}.items():
        (programs / name).write_text(f"#!/bin/sh\n{script}\n")
        (programs / name).chmod(0o755)
    os.environ["PATH"] = f"{programs}:{os.environ['PATH']}"
    os.environ.update(TMPDIR=str(scratch), COAT_ACTORS="coat-actors", MPLBACKEND="agg")
    os.chdir(files)

    release = given.release, given.record
    if given.part:
        planted = ["planted", "Result.planted", "run(planted=)", "run(0: algorithm)"]
        check_names(HERE / "python.txt", *release, names.in_package, names.absent, planted)
    else:
        planted = ["help planted", "run --planted", "run --scheduler planted"]
        check_names(HERE / "help.txt", *release, names.in_help, names.refused, planted)
    if shell("the guides' inputs", cases.INPUTS) == FAILED:
        sys.exit(1)
    if given.part:
        check_python()
    else:
        check_rust(built, programs)
        check_shell()

    for kind, outcomes in tally.items():
        print(f"{kind}:", ", ".join(f"{number} {it}" for it, number in outcomes.items()))
    sys.exit(any(FAILED in it for it in tally.values()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
