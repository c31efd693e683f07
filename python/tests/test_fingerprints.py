"""Rows of an edited rule never join the old ones, and a rule that was not edited resumes."""

from pathlib import Path

import pytest
from conftest import Rust, Script

HELPERS = "SCALE = 1\ndef weigh(count):\n    return SCALE * count\n"

RULE = """
import enum, functools, numpy as np
from dataclasses import dataclass
import helpers

LIMIT, NAMES, TABLE, SEEN = 3, {"a", "b", "c"}, np.arange(2000), {}
ORDER = dict(up=1, down=0)

class Hue(enum.Enum):
    DARK, LIT = 0, 1

@dataclass(frozen=True)
class Bulb:
    hue: Hue = Hue.DARK

    def __lt__(self, other):
        return self.hue != other.hue

    def lit(self):
        return Bulb(hue=Hue.LIT)

@functools.cache
def enough(count, spare=0):
    return count + spare >= LIMIT

def times(factor):
    return lambda system: factor * TABLE[1000] * len(NAMES) * ORDER[next(iter(ORDER))]

class Lamp(ca.Algorithm):
    '''It lights up.'''
    Memory, example, ON = Bulb, ("hexagon:1", 5, "blob"), True
    parameters = {"k": ca.Parameter(1, 0, 9)}
    measures = {"a": times(1), "b": times(2), "c": lambda system: helpers.weigh(4)}

    @staticmethod
    def activate(me):
        # A remark.
        SEEN[me.memory] = True
        if Lamp.ON and enough(5):
            me.memory = me.memory.lit()

def attempt(trials, **how):
    try:
        return len(ca.sweep(algorithm="lamp", trials=trials, output="rows.csv", **how))
    except ValueError as error:
        return "refused" if "version of" in str(error) else error
"""


@pytest.fixture(autouse=True)
def _with_helpers(_in_a_folder_of_its_own: None, monkeypatch: pytest.MonkeyPatch) -> None:
    Path("helpers.py").write_text(HELPERS)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")


EDITS = [
    ("True\n    parameters", "False\n    parameters"),
    ("= 3, {", "= 4, {"),
    ('"c"}', '"d"}'),
    ("np.arange(2000)", "np.where(np.arange(2000) == 1000, 0, np.arange(2000))"),
    ("Hue = Hue.DARK", "Hue = Hue.LIT"),
    ("hue=Hue.LIT", "hue=Hue.DARK"),
    ("spare=0", "spare=1"),
    ("+ spare >=", "+ spare >"),
    ('times(1), "b": times(2)', 'times(2), "b": times(1)'),
    ("(1, 0, 9)", "(1, 0, 8)"),
    ("up=1, down=0", "down=0, up=1"),
    ("self.hue != other.hue", "self.hue == other.hue"),
    ("enough(5)", "enough(count=5)"),
]


def test_every_edit_is_seen_in_this_process(script: Script) -> None:
    code = f"""
    exec({RULE!r})
    print(attempt(1), attempt(2))
    for old, new in {EDITS!r}:
        assert old in {RULE!r}
        exec({RULE!r}.replace(old, new))
        print(attempt(3))
    exec({RULE!r})
    print(attempt(3))
    LIMIT = 9
    print(attempt(4))
    """
    assert script(code).split() == ["1", "2", *["refused"] * len(EDITS), "3", "refused"]


def test_another_process_resumes_unless_something_that_the_rule_calls_was_edited(
    script: Script,
) -> None:
    assert script(RULE, "print(attempt(1))", PYTHONHASHSEED="1") == "1\n"
    reworded = "\n\n" + RULE.replace("# A remark.", "'''Words.'''\n\n        # More.").replace(
        "lights", "goes"
    )
    assert script(reworded, "print(attempt(2))", PYTHONHASHSEED="2") == "2\n"
    Path("helpers.py").write_text(HELPERS.replace("= 1", "= 2"))
    assert script(RULE, "print(attempt(3))") == "refused\n"


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_stale_worker_gets_the_new_rule_or_refuses(script: Script, method: str) -> None:
    code = f"""
    import importlib, multiprocessing, os, pathlib
    from concurrent.futures import ProcessPoolExecutor
    with ProcessPoolExecutor(1, multiprocessing.get_context("{method}")) as pool:
        print(attempt(1, executor=pool), attempt(2, executor=pool))
        TABLE = TABLE * 0
        print(ca.sweep(algorithm="lamp", trials=1, executor=pool).a[0])
        os.remove("rows.csv")
        pathlib.Path("helpers.py").write_text({HELPERS.replace("= 1", "= 20")!r})
        importlib.reload(helpers)
        print(attempt(1, executor=pool))
    """
    assert script(RULE, code).split() == ["1", "2", "0", "refused"]


def test_a_file_with_no_fingerprint_resumes_and_plot_keeps_two_apart(
    script: Script, rust: Rust
) -> None:
    code = """
    import pandas as pd, shutil
    attempt(1)
    shutil.copy("rows.csv", "first.csv")
    pd.read_csv("rows.csv", dtype=str).drop(columns="fingerprint").to_csv("rows.csv", index=False)
    LIMIT = 4
    print(attempt(2), ca.read_sweep("rows.csv").fingerprint.isna().tolist())
    """
    assert script(RULE, code) == "2 [True, False]\n"
    with pytest.raises(AssertionError, match="differ in their `fingerprint`"):
        rust("plot first.csv rows.csv -o out")


# Each is a way to get a number from the place of the `?`, or from the module `helpers`.
DETOURS = [
    ("def get(module): return module.SCALE", "get(helpers)"),
    ("def get(module=helpers): return module.SCALE", "get()"),
    ("class Holder: module = helpers", "Holder.module.SCALE"),
    ("NAME = 'SCALE'", "getattr(helpers, NAME)"),
    ("K = ?", "globals()['K']"),
    ("get = np.vectorize(lambda _: ?)", "get(0)"),
    ("get = np.frompyfunc(lambda _: ?, 1, 1)", "get(0)"),
    ("get = functools.wraps(np.mean)(lambda: ?)", "get()"),
    ("get = {0: ?}.get", "get(0)"),
    ("TABLE = collections.defaultdict(lambda: ?)", "TABLE.default_factory()"),
    ("TABLE = types.MappingProxyType({0: ?})", "TABLE[0]"),
    ("class Table(dict): __missing__ = lambda *_: ?\nTABLE = Table()", "TABLE[0]"),
    ("class Meta(type): get = lambda _: ?\nclass Holder(metaclass=Meta): pass", "Holder.get()"),
]


def test_an_edit_is_seen_however_the_rule_gets_at_it(script: Script) -> None:
    code = f"""
    import collections, functools, types, helpers, numpy as np
    for setup, number in {DETOURS!r}:
        marks = []
        for helpers.SCALE in 1, 1, 2:
            exec(setup.replace("?", str(helpers.SCALE)))
            exec(f"class Rule(ca.Algorithm): Memory, activate = bool, lambda me: {{number}} and None")
            marks.append(ca.sweep(algorithm=Rule, particles=2, trials=1).fingerprint[0])
        assert marks[0] == marks[1] != marks[2], setup
    print(len(marks))
    """
    assert script(code) == "3\n"
