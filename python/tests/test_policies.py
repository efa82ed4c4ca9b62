import sys
from pathlib import Path

import pytest

import cellcache

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(autouse=True)
def _this_python(in_scratch, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "a cache"))


@pytest.mark.parametrize("delta", [0, 0.1])
def test_the_example_and_a_function_give_the_rows_of_the_threshold(delta):
    least = 4

    @cellcache.policy
    def lazy(cache, round):
        return round.vacant if len(round.vacant) >= least else []

    cell = {"code": "rs:12,6", "cooperation": "together", "delta": delta, "rounds": 60}
    built_in = cellcache.simulate(threshold=4, **cell)
    assert len(built_in.repairs) > 40
    for policy in [lazy, f"exec:{EXAMPLES}/threshold.py"]:
        own = cellcache.simulate(policy=policy, **cell)
        assert own.repairs.equals(built_in.repairs)
        assert own.rounds.equals(built_in.rounds)


def test_the_ldpc_rule_waits_longer_than_any_threshold_that_is_as_safe():
    points = cellcache.simulate(
        code="ldpc:188,94",
        slots=19,
        delta=0,
        rounds=1500,
        policy=[f"exec:{EXAMPLES}/ldpc_margin.py", "threshold"],
        threshold=[1, 2, 3],
    ).summary["points"]
    own, *thresholds = points
    assert own["outages"] == 0
    safe = [point for point in thresholds if point["outages"] == 0]
    assert 0 < len(safe) < len(thresholds)
    assert all(own["empty_rounds"] > point["empty_rounds"] for point in safe)


def test_a_rule_in_the_wrong_place_is_named():
    @cellcache.policy
    def forgetful(cache, round):
        pass

    with pytest.raises(cellcache.BadInput, match="forgetful is a policy"):
        cellcache.simulate(planner=forgetful)
    with pytest.raises(cellcache.BadInput, match=r"put @cellcache\.policy"):
        cellcache.simulate(policy=forgetful.rule)
    with pytest.raises(cellcache.RunFailed, match="forgetful returned None"):
        cellcache.simulate(policy=forgetful)
    with pytest.raises(cellcache.RunFailed, match="is a planner, and was given as the policy"):
        cellcache.simulate(policy=f"exec:{EXAMPLES}/greepair.py")


def test_a_file_cannot_start_a_policy_through_cases():
    Path("s.toml").write_text(f"policy = 'exec:{EXAMPLES}/threshold.py'")
    with pytest.raises(cellcache.BadInput, match="trust"):
        cellcache.simulate("s.toml", case=[{"code": "rs:6,3"}])


def test_advise():
    results = cellcache.advise(devices=20, min_mttdl=100, delta=0.05, rounds=500)
    winner = results.points[results.points["recommended"]].iloc[0]
    assert winner["risk_model_mttdl"] >= 100
    assert results.summary["advice"]["command"] in results.text
