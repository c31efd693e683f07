"""Lists the names in the help and in the Python package, and finds those that are gone."""

import inspect
import re
import shlex
import subprocess
from collections.abc import Iterator
from typing import Any

_PROTOCOLS = {"__bool__", "__enter__", "__exit__", "__fspath__", "__iter__", "__len__"}
_RETURNED = {"Analysis", "Bound", "Editor", "Exploration", "Fault", "Result", "Step"}


def _help(*command: str) -> str:
    return subprocess.check_output(["coat-actors", *command, "--help"], text=True)


def in_help() -> Iterator[str]:
    """Each subcommand, flag, listed value and example, as the arguments of a command line."""
    listed = _help().split("Commands:\n")[1].split("\n\n")[0]
    commands = [it for it in re.findall(r"^  (\S+)", listed, re.MULTILINE) if it != "help"]
    yield from (f"help {it}" for it in commands)
    for command in ["", *commands]:
        text = _help(*command.split())
        yield from re.findall(r"^  coat-actors ([^|>\n]*[^|>\s])(?: [|>].*)?$", text, re.MULTILINE)
        options = r"^(?:  (-\w), | {6})(--[\w-]+)(.*(?:\n(?: {7}.*)?$)*)"
        for short, flag, about in re.findall(options, text, re.MULTILINE):
            values = re.findall(r"^ +- ([\w-]+)(?::|$)", about, re.MULTILINE)
            for some in re.findall(r"\[possible\s+values:([^]]*)", about):
                values += some.replace(",", " ").split()
            for words in filter(None, [short, flag, *(f"{flag} {it}" for it in values)]):
                yield f"{command} {words}".strip()


def refused(lines: list[str]) -> list[str]:
    """It asks the parser, so a flag may leave the help and live on as an alias."""

    def is_taken(line: str) -> bool:
        # The parser reads from the left, and stops at --help before any work is done.
        words = shlex.split(line) + ([] if line.startswith("help ") else ["--help"])
        ran = subprocess.run(["coat-actors", *words], capture_output=True, text=True, check=False)
        wants_value = re.search("a value is required|invalid value '--help'", ran.stderr)
        return ran.returncode == 0 or bool(wants_value)

    return [line for line in lines if not is_taken(line)]


def _arguments(name: str, function: Any) -> Iterator[str]:
    if not (callable(function) and inspect.isroutine(function)):
        return
    try:
        given = [it for it in inspect.signature(function).parameters.values() if it.name != "self"]
    except ValueError:
        return
    for place, it in enumerate(given):
        if it.kind in (it.POSITIONAL_OR_KEYWORD, it.KEYWORD_ONLY):
            yield f"{name}({it.name}=)"
        if it.kind in (it.POSITIONAL_OR_KEYWORD, it.POSITIONAL_ONLY):
            yield f"{name}({place}: {it.name})"
        if unpacked := re.fullmatch(r"Unpack\[(\w+)\]", str(it.annotation)):
            options = getattr(inspect.getmodule(function), unpacked[1])
            yield from (f"{name}({key}=)" for key in options.__annotations__)


def _samples(ca: Any) -> dict[type, object]:
    """Some attributes are only on an object, such as the fields of the JSON."""
    instance = ca.Instance.generate("hexagon:1", 20, seed=1)
    result = ca.run(instance, scheduler="permutation", seed=1, trace="sample.trace")
    with ca.Simulation(instance, seed=1) as simulation, ca.serve() as editor:
        samples = [instance, result, result.trace, simulation, editor]
        samples += [simulation.step(0), simulation.crash("random:1")]
    samples += [ca.analyse("sample.trace"), ca.bound(instance)]
    samples += [ca.explore(ca.Instance([(0, 0)], [(1, 0)]))]
    return {type(it): it for it in samples}


def in_package() -> Iterator[str]:
    """Each public name and attribute, and each argument by its keyword and by its place."""
    import coat_actors as ca

    samples = _samples(ca)
    for name in filter(lambda it: hasattr(ca, it), ca.__all__):
        yield name
        value = getattr(ca, name)
        if not inspect.isclass(value):
            yield from _arguments(name, value)
            continue
        # Only the package makes its results and editors.
        if inspect.isfunction(value.__init__) and name not in _RETURNED:
            yield from _arguments(name, value.__init__)
        declared = [*dir(value), *inspect.get_annotations(value)]
        for member in dir(samples[value]) if value in samples else declared:
            # What an exception inherits depends on Python's version.
            is_inherited = issubclass(value, Exception) and hasattr(Exception, member)
            if member in _PROTOCOLS:
                yield f"{name}.{member}"
            elif not member.startswith("_") and not is_inherited:
                yield f"{name}.{member}"
                yield from _arguments(f"{name}.{member}", getattr(value, member, None))


def absent(lines: list[str]) -> list[str]:
    return sorted(set(lines) - set(in_package()))
