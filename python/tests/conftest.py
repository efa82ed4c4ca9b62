import pytest


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    """Every test works in a folder of its own, and with no program on PATH."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path / "nothing"))
