import hashlib
import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cellcache

ROOT = Path(__file__).parents[2]
COLUMNS = ["round", "slot", "lost_slots", "d2d_bytes", "bs_bytes", "cost", "floor_bs_bytes"]


@pytest.fixture(autouse=True)
def _this_python(in_scratch, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "a cache"))


def rows(results, point):
    repairs = results.repairs
    return repairs[repairs["point"] == point][COLUMNS].values.tolist()


def script(text):
    Path("rule.py").write_text(f"#!/usr/bin/env python3\nimport cellcache\n{text}")
    Path("rule.py").chmod(0o755)
    return "exec:rule.py"


@pytest.mark.parametrize(
    ("command", "settings"),
    [
        ("run", {"code": "ldpc:184,138", "slots": 8, "rounds": 6, "delta": 0.4}),
        ("simulate", {"rounds": 40}),
        ("simulate", {"code": "ldpc:161,92,3", "placement": "random", "delta": 0.5}),
        ("simulate", {"code": f"alist:{ROOT}/scenarios/small.alist", "slots": 6, "delta": 0.4}),
    ],
)
def test_the_example_is_greepair(command, settings):
    planners = ["paper", f"exec:{ROOT}/examples/greepair.py"]
    results = getattr(cellcache, command)(planner=planners, **settings)
    assert len(rows(results, 0)) > 5
    assert rows(results, 1) == rows(results, 0)


@pytest.mark.parametrize("command", ["run", "simulate"])
def test_a_function_of_this_session_is_a_planner(command):
    factor = np.uint8(9)

    @cellcache.planner
    def scaled(cache, repair):
        print("this must not reach the answer")
        live = [symbol for symbol in np.arange(cache.n) if repair.is_live(symbol)]
        if len(live) < cache.k:
            return repair.own
        return [live[0], {"from": live[1], "terms": np.array([[live[1], factor]])}]

    case = [{"planner": ["paper", scaled]}]
    results = getattr(cellcache, command)(code="rs:4,2", delta=0.6, rounds=8, case=case)
    assert rows(results, 1) == rows(results, 0)
    with pytest.raises(cellcache.BadInput, match="trust-programs"):
        getattr(cellcache, command)(out=results.path, resume=True, rounds=9)
    longer = getattr(cellcache, command)(
        out=results.path, resume=True, rounds=9, trust_programs=True
    )
    assert list(longer.points["rounds"]) == [9, 9]


def test_cases_do_not_smuggle_in_a_files_program():
    planner = script("open('ran', 'w')")
    Path("study.toml").write_text(f"planner = '{planner}'")
    with pytest.raises(cellcache.BadInput, match="trust-programs"):
        cellcache.simulate("study.toml", case=[{"rounds": 2}])
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("@cellcache.planner\ndef a(cache, repair): return 1 / 0", "ZeroDivisionError"),
        ("@cellcache.planner\ndef a(cache, repair): pass", "returned None"),
        ("@cellcache.planner\ndef a(cache, repair): return [-1]", "no symbol -1"),
        ("a = cellcache.planner(min)\nb = cellcache.planner(max)", r"min.serve\(\) or max"),
        ("cellcache.simulate(planner='exec:rule.py')", "must not start a study"),
    ],
)
def test_a_scripts_mistake_is_shown(text, message):
    with pytest.raises(cellcache.RunFailed, match=message):
        cellcache.simulate(planner=script(text))


def test_a_planner_does_not_load_pandas():
    check = "import sys, cellcache; cellcache.planner; assert 'pandas' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def python(*arguments, seed=1):
    settings = {"PYTHONHASHSEED": str(seed), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(
        [sys.executable, *arguments], env=os.environ | settings, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


# A script defines `value()`. Its planner answers with that, so no `cellcache` program is needed.
SHOW = """
import json, cellcache
from cellcache._planner_file import path_of
try:
    print(path_of(cellcache.Planner(lambda cache, repair: [{"value": value()}])))
    print(json.dumps(value()))
except cellcache.BadInput as error:
    print(error, "null", sep="\\n")
"""
QUESTION = """\
{"format": 1, "code": "", "n": 1, "k": 1, "alpha": 1, "slots": [[0]], "checks": [], "generator": []}
{"slot": 0, "vacant": [0], "prices": {"d2d": [1], "bs": 2}}
"""


def saved(text, *, name="study.py", seed=1):
    """The program or the refusal, and what `value()` gives in the script."""
    write({name: text + SHOW})
    program, value = python(name, seed=seed)
    return program, json.loads(value)


def answer(program):
    done = subprocess.run([program], input=QUESTION, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["fetch"][0]["value"]


KNOBS = """
import abc, dataclasses, enum, functools, typing
X = 0
TABLE = {"x": 0}
NOTHING = object()
T = typing.TypeVar("T")
Slot = typing.NewType("Slot", int)
def read(): return X
def call(): return read()
def bump():
    global X
    X += 1
def look(key=NOTHING): return TABLE["x"] if key is NOTHING else None
@functools.cache
def deep(n): return deep(n - 1) if n else X
class Base(abc.ABC, typing.Generic[T]):
    x = 0
    @abc.abstractmethod
    def get(self): return self.x
class Child(Base[int]):
    def get(self): return super().get()
    @functools.cached_property
    def once(self): return self.get()
@dataclasses.dataclass(frozen=True, slots=True)
class Pair:
    a: Slot
    b: frozenset = frozenset({"p", "q", "r"})
class Row(typing.NamedTuple):
    a: int
class Size(enum.Enum):
    BIG = (1, 2)
    def __init__(self, low, high): self.high = high
"""
MODULES = {
    "knobs.py": KNOBS,
    "pkg/__init__.py": "import sqlite3, threading\nLOCK = threading.Lock()\n"
    "DB = sqlite3.connect(':memory:')",
    "pkg/sub.py": "X = 0",
    "pkg/near.py": "def read():\n    from . import sub\n    return sub.X",
    "bare/sub.py": "X = 0",
}


@pytest.mark.parametrize(
    "text",
    [
        "knobs.X = @; value = lambda: knobs.X",
        "knobs.X = @; from knobs import call as value",
        "knobs.X = @; name = 'X'; value = lambda: getattr(knobs, name, None)",
        "knobs.X = @; value = lambda: [vars(knobs)['X'], [n for n in vars(knobs) if n[0] > '_']]",
        "knobs.X = @; value = lambda held=[knobs]: held[0].X",
        "knobs.X = @; value = lambda: knobs.deep(3)",
        "knobs.X = @; value = lambda: [knobs.bump(), knobs.X, knobs.read()]",
        "knobs.X = @\ndef value():\n    from knobs import X\n    return X",
        "knobs.TABLE['x'] = @; from knobs import look as value",
        "knobs.look.__defaults__ = (@,); value = lambda: knobs.look.__defaults__",
        "knobs.Base.x = @; child = knobs.Child(); value = lambda: child.once",
        "old = knobs.read; knobs.read = lambda: old() + @; value = knobs.call",
        "pairs = {knobs.Pair(@), knobs.Pair(7)}; value = lambda: sorted(p.a for p in pairs)",
        "row = knobs.Row(@); value = lambda: [row.a, isinstance(row, knobs.Row)]",
        "knobs.Size.BIG.high = @; value = lambda: knobs.Size.BIG.high",
        "import pkg.sub; pkg.sub.X = @; value = lambda: pkg.sub.X",
        "import pkg.sub; pkg.sub.X = @; from pkg.near import read as value",
        "import bare.sub; bare.sub.X = @; value = lambda: bare.sub.X",
        "import numpy; table = numpy.arange(@, 9); value = lambda: int(table[0])",
        "import pandas; table = pandas.DataFrame({'a': [@]}); value = lambda: int(table.a[0])",
        "import xml.dom.minidom; value = lambda: [xml.dom.minidom.__name__, @]",
        "import random; from random import random as draw\n"
        "value = lambda: [random.seed(@), draw()]",
        "def make(n):\n    def bump():\n        nonlocal n\n        n += 1\n"
        "    return bump, lambda: n\nbump, read = make(@); value = lambda: [bump(), read()]",
        "a = []; b = [a, []][@ - 1]; value = lambda: [a.append(0), b]",
        "slots = set([[8, 0], [0, 8]][@ - 1]); value = lambda: list(slots)",
        "def value():\n    '@'\n    return value.__doc__",
        "def value(): return dict(n@=0)",
        "from random import seed, random as draw; seed(@); value = lambda: draw()",
        "import pkg; value = lambda: [pkg.LOCK.locked(), hasattr(pkg, 'LOCK'), @]",
    ],
)
def test_a_program_behaves_as_its_script(text):
    write(MODULES)
    first, second = (saved("import knobs\n" + text.replace("@", number)) for number in "12")
    assert first[1] != second[1], first
    assert first[0] != second[0]
    for program, value in (first, second):
        assert answer(program) == value


def test_a_study_sees_the_value_that_the_script_gave_a_module():
    study = """
import cellcache, knobs
@cellcache.planner
def rule(cache, repair):
    live = [s for s in range(cache.n) if repair.is_live(s)]
    return repair.own if knobs.BUY or len(live) < cache.k else live[: cache.k]
for knobs.BUY in (False, True):
    print(cellcache.simulate(code="rs:6,3", planner=rule, rounds=50).repairs["d2d_bytes"].any())
"""
    write({"knobs.py": "BUY = False", "study.py": study})
    assert python("study.py") == ["True", "False"]


@pytest.mark.parametrize(
    "text", ["from rules import value", "def value():\n    import rules\n    return rules.value()"]
)
def test_an_edited_module_is_another_planner_and_the_first_stays(text):
    programs = []
    for number in (1, 2):
        write({"rules.py": f"def value(): return {number}"})
        programs.append(saved(text)[0])
    assert [answer(program) for program in programs] == [1, 2]


def test_layout_and_unused_values_are_no_part_of_the_identity():
    text = """
import cellcache, knobs
knobs.UNUSED = {unused}
class Helper:
    {doc}
    @property
    def x(self):
        {doc}
        return knobs.Pair(1).a
@cellcache.planner
def inner(cache, repair):
    {doc}
    class Local:
        {doc}
        x = 1
    try:{gap}return Helper().x + Local.x
    except KeyError: return None
value = lambda: inner(0, 0)
"""
    write({"knobs.py": KNOBS})
    plain = saved(text.format(unused=1, doc="", gap=" "))
    write({"other/knobs.py": "'Knobs.'\n# A comment\n" + KNOBS.replace("\n", "\n\n")})
    text = text.format(unused=2, doc="'Text.'", gap="  # Why\n\n        ")
    assert saved("\n\n" + text, name="other/renamed.py") == plain
    assert answer(plain[0]) == 2


def test_sets_give_one_identity_and_one_order_under_any_hash_seed():
    text = """
import knobs
words = {f"word {n}" for n in range(40)}
class Node: pass
nodes = {Node() for _ in range(4)}
for node, name in zip(nodes, "abcd"): node.name, node.all = name, nodes
def make(held):
    def value(default=frozenset({frozenset(words), frozenset("xy"), ("a", "b")})):
        sizes = [len(item) for item in default] + [len(nodes)]
        return [list(words), [p.a for p in held], [c for c in {"a", "b", "c", "d"}], sizes]
    return value
value = make({knobs.Pair(word) for word in words})
"""
    write(MODULES)
    programs, answers = set(), []
    for seed in (1, 2, 3):
        program, _ = saved(text, seed=seed)
        programs.add(program)
        answers.append(answer(program))
    assert len(programs) == 1
    assert answers == answers[:1] * 3


def test_shards_under_two_hash_seeds_resume_and_merge():
    study = """
import sys, cellcache
MODE = "buy"
@cellcache.planner
def rule(cache, repair):
    if MODE in {"buy", "purchase", "bs", "station"}:
        return repair.own
shard, rounds = sys.argv[1:]
cellcache.simulate(
    code="rs:6,3", planner=rule, seed=[1, 2], rounds=rounds, shard=f"{shard}/2", out=shard,
    resume=True,
)
"""
    write({"study.py": study})
    python("study.py", "1", "5", seed=1)
    python("study.py", "1", "10", seed=2)
    python("study.py", "2", "10", seed=3)
    assert list(cellcache.merge(["1", "2"], out="all").points["rounds"]) == [10, 10]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("import pkg; value = lambda: pkg.DB.in_transaction", "cannot be copied"),
        ("X = 1; value = lambda: eval('X')", "uses eval"),
        ("X = 1; value = lambda: globals().get('X')", "uses globals"),
        ("import sys, knobs; value = lambda: sys.modules['knobs'].X", "uses sys.modules"),
        ("from importlib import import_module as m; value = lambda: m('knobs').X", "import_module"),
        ("import sys; value = lambda: '--buy' in sys.argv", "uses sys.argv"),
        ("import math; math.erf = lambda x: 0; value = lambda: math.erf(1)", "math.erf was"),
        (
            "class A:\n    def __init_subclass__(cls): pass\nclass B(A): x = 1\n"
            "value = lambda: B.x",
            "A.__init_subclass__",
        ),
    ],
)
def test_what_cannot_be_copied_is_refused(text, message):
    write(MODULES)
    refusal, _ = saved(text)
    assert refusal.startswith("planner <lambda>: ")
    assert message in refusal


def test_a_member_that_was_not_copied_fails_loudly():
    write(MODULES)
    program, _ = saved("import knobs; value = lambda: '{0.X}'.format(knobs)")
    with pytest.raises(AssertionError, match=r"knobs\.X was not copied"):
        answer(program)


def test_a_package_installed_beside_the_script_is_imported():
    write(MODULES | {"pkg-1.dist-info/RECORD": "pkg/__init__.py,,"})
    program, _ = saved("import pkg; value = lambda: pkg.DB.in_transaction")
    assert answer(program) is False


def test_a_program_runs_from_a_copy_of_its_folder():
    write(MODULES)
    program = Path(saved("import knobs; knobs.X = 3; value = knobs.read")[0])
    shutil.move(program.parent, "planners")
    Path("knobs.py").unlink()
    assert answer(f"planners/{program.name}") == 3


@pytest.mark.parametrize(("read", "is_kept"), [("X", True), ("knobs.X", False)])
def test_a_program_with_its_pickle_inside_is_kept_unless_it_misses_a_module(read, is_kept):
    study = f"""
import os, sys, cellcache, cloudpickle, knobs
from cellcache._planner_file import path_of
X = knobs.X = 1
def rule(cache, repair): return [{{"value": {read}}}]
print([os.path.abspath(folder) for folder in sys.path], cloudpickle.dumps(rule), sep="\\n")
print(path_of(cellcache.Planner(rule)))
"""
    write(MODULES | {"study.py": study})
    search_path, pickled, _ = python("study.py")
    text = f"""#!/bin/sh
'''exec' {shlex.quote(sys.executable)} "$0"
' '''
import pickle, sys
sys.path[:] = {search_path}
import cellcache
cellcache.Planner(pickle.loads({pickled})).serve()
"""
    folder = hashlib.sha256(text.encode()).hexdigest()[:8]
    stored = Path(os.environ["XDG_CACHE_HOME"], "cellcache", "planners", folder, "rule")
    write({stored: text})
    stored.chmod(0o700)
    program = python("study.py")[-1]
    assert (program == str(stored)) == is_kept
    assert answer(program) == 1
