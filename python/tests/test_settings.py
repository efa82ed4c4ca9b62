"""Python's values reach the program as they were meant."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cellcache

ROOT = Path(__file__).parents[2]
PROGRAMS = Path(sys.executable).parent
SMALL = {"code": "rs:6,3", "rounds": 5, "size": 3000}


def test_the_package_is_installed_with_its_programs_and_types():
    package = Path(cellcache.__file__).parent
    assert ROOT not in package.parents
    assert (package / "py.typed").exists()
    for name in ["cellcache", "cellcache-node", "cellcache-basestation"]:
        assert subprocess.check_output([PROGRAMS / name, "--version"], text=True).startswith(name)


def test_a_sweep_writes_the_files_of_the_command_line():
    flags = "--code rs:6,3 --code rep:3 --delta 0.1,0.3 --seed 1:2 --rounds 20 --out shell"
    subprocess.run([PROGRAMS / "cellcache", "simulate", *flags.split()], check=True)
    results = cellcache.simulate(code=["rs:6,3", "rep:3"], delta=[0.1, 0.3], seed=[1, 2], rounds=20)
    assert len(results.points) == 8
    assert results.path.parent == Path("results").absolute()
    for name in ["points.csv", "rounds.csv", "repairs.csv", "transfers.csv", "scenario.toml"]:
        assert (results.path / name).read_text() == Path("shell", name).read_text()


@pytest.mark.parametrize("in_a_case", [False, True])
@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("delta", (0.1, 0.1 + 0.2), [0.1, 0.30000000000000004]),
        ("delta", np.array([0.1, 0.3], dtype=np.float32), [0.1, 0.3]),
        ("delta", np.array(0.25), [0.25]),
        ("delta", "0.1:0.5:0.2", [0.1, 0.3, 0.5]),
        ("cost_d2d", np.float64(1e-7), [1e-7]),
        ("devices", range(100, 301, 100), [100, 200, 300]),
        ("devices", np.linspace(50, 100, 2), [50, 100]),
        ("seed", [np.int64(2**63 - 1), 2**53 + 1], [2**63 - 1, 2**53 + 1]),
        ("stay", np.array(["weibull:0.7", "exponential"]), ["weibull:0.7", "exponential"]),
        ("seed", None, [1]),
    ],
)
def test_values(key, value, expected, in_a_case):
    settings = {"case": [{key: value}]} if in_a_case else {key: value}
    assert cellcache.simulate(**SMALL, **settings).points[key].tolist() == expected


def test_a_case_wins_over_the_keywords():
    cases = [{"code": "rs:12,6", "slots": [4, 6]}, {"code": "rs:6,3"}]
    assert cellcache.model(slots=3, case=cases).points["slots"].tolist() == [4, 6, 3]


@pytest.mark.parametrize("cases", [None, [{"delta": 0.5}]])
def test_keywords_win_over_a_scenario_whose_paths_are_its_own(cases):
    scenario = ROOT / "scenarios/own-matrix.toml"
    results = cellcache.simulate(scenario, planner="opt2", case=cases, out=Path("here"))
    assert results.path == Path("here").absolute()
    [point] = results.points.itertuples()
    assert (point.planner, point.slots, point.rounds) == ("opt2", 12, 50)
    assert point.delta == (0.5 if cases else 0.2)
    assert point.code.endswith("small.alist")


def test_switches_in_a_scenario_can_be_turned_off():
    Path("s.toml").write_text("json = true\nno_transfers = true\n[[case]]\nrounds = 9\nseed = 4\n")
    assert cellcache.simulate("s.toml", **SMALL).transfers.empty
    results = cellcache.simulate("s.toml", no_transfers=False, **SMALL)
    assert not results.transfers.empty
    assert results.points[["rounds", "seed"]].values.tolist() == [[5, 4]]


@pytest.mark.parametrize("cases", [None, [{}]])
def test_text_stays_text(cases):
    name = '--force $(touch x) "a", \\n Δ😀\x7f'
    Path(name).write_bytes(b"x" * 1234)
    results = cellcache.simulate(code="rs:6,3", file=name, out=name + "2", case=cases)
    assert results.path.name == name + "2"
    assert Path(results.points["file"][0]).name == name
    assert results.points["file_bytes"][0] == 1234


@pytest.mark.parametrize(
    ("settings", "flags"),
    [
        ({"code": "rs:3,6"}, ["--code=rs:3,6"]),
        ({"bs_price": 3}, ["--bs-price=3"]),
        ({"rounds": -1}, ["--rounds=-1"]),
        ({"scenario": "/missing.toml"}, ["/missing.toml"]),
    ],
)
def test_bad_input_raises_the_programs_message(settings, flags, monkeypatch, capsys):
    shell = subprocess.run([PROGRAMS / "cellcache", "run", *flags], capture_output=True, text=True)
    monkeypatch.setenv("CELLCACHE_LOG_FORMAT", "json")
    with pytest.raises(cellcache.BadInput) as raised:
        cellcache.run(**settings)
    assert f"error: {raised.value}\n" == shell.stderr
    assert capsys.readouterr().err == ""
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"delta": []}, "delta: the list is empty"),
        ({"delta": {0.1, 0.2}}, "no order"),
        ({"delta": np.ones((2, 2))}, "flat list"),
        ({"delta": float("nan")}, "delta"),
        ({"rounds": False}, "rounds"),
        ({"rounds": [1, 2]}, "rounds"),
        ({"force": "no"}, "force"),
        ({"seed": 2**64}, "seed"),
        ({"code": "a\0b"}, "NUL"),
        ({"case": []}, "list of dicts"),
        ({"case": {"slots": 3}}, "list of dicts"),
        ({"case": [{"slot": 3}]}, "nearest valid key is slots"),
        ({"case": [{"out": "x"}]}, "whole study"),
    ],
)
def test_what_could_be_misread_is_refused(settings, message):
    with pytest.raises(cellcache.BadInput, match=message):
        cellcache.simulate(**settings)
