"""The frames hold what the files hold."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import cellcache
from cellcache._tables import DTYPE_OF

OLD = Path(__file__).parents[2] / "tests/fixtures/format-1"
SMALL = {"code": "rs:6,3", "rounds": 8, "size": 3000, "request_rate": 0.05}
FRAMES = ["points", "rounds", "repairs", "transfers", "downloads", "links"]


def test_all_commands_give_the_same_dtypes_and_a_run_meters_what_is_simulated():
    run = cellcache.run(**SMALL)
    simulated = cellcache.simulate(**SMALL)
    model = cellcache.model(**SMALL)
    for name in FRAMES:
        assert not getattr(run, name).empty
        for other in [simulated, model]:
            assert dict(getattr(run, name).dtypes) == dict(getattr(other, name).dtypes), name
    assert run.rounds["wire_cost"].sum() > run.rounds["cost"].sum()
    untimed = [each.rounds.drop(columns=["elapsed_ms", "wire_cost"]) for each in [run, simulated]]
    pd.testing.assert_frame_equal(*untimed)
    assert run.transfers["payload_bytes"].tolist() == simulated.transfers["planned_bytes"].tolist()
    assert simulated.repairs["wire_bytes"].isna().all()
    assert run.repairs["wire_bytes"].dtype == "Int64"
    assert run.repairs["disturbed"].dtype == "boolean"
    assert run.points["cost_bs"].dtype == run.rounds["cost"].dtype == "float64"
    assert model.points["cost"].isna().all()
    assert model.points["model_repair_cost"][0] > 0


def test_every_column_of_the_rows_has_a_dtype():
    files = set(cellcache.simulate(**SMALL).path.glob("*.csv"))
    assert len(files) > len(FRAMES)
    for file in files:
        if file.name != "points.csv":
            names = file.read_text().splitlines()[0].split(",")
            assert set(names) <= set(DTYPE_OF), f"add the new column of {file.name} to DTYPES"


def test_slots_stay_text_where_they_all_look_like_numbers():
    results = cellcache.simulate(code="rs:6,3", delta=0, rounds=20)
    assert results.repairs["lost_slots"].tolist() == [str(n) for n in results.repairs["slot"]]
    assert set(results.transfers["source"]) <= set("012345")
    rounds = cellcache.simulate(code="rs:6,3", delta=0.01).rounds
    assert set(rounds["lost_slots"][rounds["repairs"] == 0]) == {""}


def test_floats_keep_every_digit():
    results = cellcache.simulate(code="rs:6,3", delta="0.1:0.9:0.1", cost_bs=[1 / 3, 1e3 / 7])
    totals = [point["per_unit_time"]["total"] for point in results.summary["points"]]
    assert results.points["cost"].tolist() == [total["mean"] for total in totals]
    assert results.points["cost_ci95"].tolist() == [total["ci95"] for total in totals]


def test_the_guard_for_spreadsheets_is_taken_off():
    results = cellcache.simulate(code="rs:6,3", case=[{"group": "@a=0-2"}, {"seed": 2}])
    assert "'@a=0-2" in (results.path / "points.csv").read_text()
    assert results.points["group"].tolist() == ["@a=0-2", ""]


def test_a_stored_folder_opens_unchanged():
    def state():
        return {path: path.stat().st_mtime_ns for path in [OLD, *OLD.iterdir()]}

    before = state()
    results = cellcache.load(OLD)
    assert results.points["code"].tolist() == ["rs:6,3"] * 2 + ["ldpc:28,14"] * 2
    assert results.points["repairs"].sum() == len(results.repairs)
    assert results.transfers["cost"].sum() == results.links["cost"].sum()
    with pytest.raises(cellcache.Error, match=r'cellcache.run\(out="copy", resume=True\)'):
        _ = results.rounds
    assert state() == before

    shutil.copytree(OLD, "copy")
    rounds = cellcache.run(out="copy", resume=True).rounds
    assert len(rounds) == 4 * 3
    assert rounds["cost"].sum() == results.repairs["cost"].sum()


def test_frames_are_read_once_and_never_from_a_later_run(monkeypatch):
    first = cellcache.simulate(out="study", **SMALL)
    rounds = first.rounds
    assert len(cellcache.simulate(out="study", resume=True, rounds=12).rounds) == 12
    monkeypatch.chdir("/")
    assert first.rounds is rounds
    with pytest.raises(cellcache.Error, match="has changed"):
        _ = first.repairs


def test_a_row_that_was_cut_short_is_left_out():
    results = cellcache.simulate(**SMALL)
    file = results.path / "rounds.csv"
    file.write_bytes(file.read_bytes()[:-5])
    assert results.rounds["round"].tolist() == list(range(1, 8))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "give the folder of a run"),
        ("{", "cannot read"),
        ("[]", "not a summary"),
        ('{"format": 2, "command": "run", "points": []}', "has format 2"),
    ],
)
def test_load_refuses_other_folders(content, message):
    if content:
        Path("summary.json").write_text(content)
    with pytest.raises(cellcache.BadInput, match=message):
        cellcache.load(".")


def test_a_cell_with_distances_has_holders_and_positions():
    results = cellcache.simulate(
        code="rs:6,3", area="90x60", wrap=[True, False], range=30, rounds=8
    )
    assert results.points["wrap"].tolist() == [True, False]
    newcomers = results.holders.query("round > 0")
    assert newcomers["device"].tolist() == results.repairs["device"].tolist()
    assert results.positions["x"].between(0, 90).all()
    assert results.positions.groupby(["point", "round"])["slot"].count().eq(6).all()


def test_merged_shards_have_the_frames_of_one_study():
    study = SMALL | {"delta": [0.1, 0.2, 0.3]}
    with pytest.warns(UserWarning, match="cellcache.merge"):
        shards = [cellcache.simulate(shard=f"{i}/2", **study).path for i in [1, 2]]
    merged = cellcache.merge(shards, out="all")
    pd.testing.assert_frame_equal(merged.points, cellcache.simulate(**study).points)
    with pytest.raises(cellcache.BadInput, match="shard 2/2 is missing"):
        cellcache.merge(shards[:1], out="half")
