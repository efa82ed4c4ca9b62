"""Progress, failures and interrupts."""

import contextlib
import io
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import cellcache

LONG_RUN = 'import cellcache; cellcache.run(code="rs:6,3", size=3000, rounds=20_000, out="long")'


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def working_here():
    """The other live processes in this test's folder."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if (process / "cwd").readlink() == Path.cwd() and int(process.name) != os.getpid():
                found.append(int(process.name))
    return found


def rounds_written():
    file = Path("long/rounds.csv")
    return file.read_text().count("\n") - 1 if file.exists() else 0


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupt_leaves_no_process_and_keeps_the_rounds(how):
    # As a notebook does, Python outlives the interrupt, and only it gets the signal.
    script = f"""
import signal, sys, traceback
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    {LONG_RUN}
except KeyboardInterrupt as interrupt:
    print(*interrupt.__notes__, flush=True)
    sys.stdin.read()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], text=True, **pipes) as python:
        try:
            wait_until(lambda: rounds_written() >= 3)
            wait_until(lambda: len(working_here()) >= 8)
            python.send_signal(how)
            if how == signal.SIGINT:
                note = python.stdout.readline()
                assert f"cellcache.run(out={str(Path('long').absolute())!r}, resume=True)" in note
                assert working_here() == [python.pid]
            else:
                wait_until(lambda: not working_here())
        finally:
            python.kill()

    with pytest.warns(UserWarning, match="not complete"):
        kept = cellcache.load("long")
    played = len(kept.rounds)
    assert 3 <= played < 20_000
    assert kept.points["rounds"].tolist() == [played]
    assert len(cellcache.run(out="long", resume=True, rounds=played + 2).rounds) == played + 2


def test_progress_reaches_a_stream_without_a_descriptor_while_the_run_lasts():
    class Notebook(io.StringIO):
        def write(self, text):
            if " of 20000 rounds" in text:
                raise KeyboardInterrupt

    with contextlib.redirect_stderr(Notebook()), pytest.raises(KeyboardInterrupt):
        exec(LONG_RUN)
    assert rounds_written() < 20_000
    assert not working_here()


def test_progress_can_be_turned_off_and_warnings_stay(capsys):
    sweep = {"code": ["rs:6,3", "rep:3"], "size": 3000, "rounds": 2, "resume": True}
    cellcache.run(out="loud", **sweep)
    assert "run 2 of 2" in capsys.readouterr().err
    cellcache.run(out="quiet", progress=False, **sweep)
    [warning] = capsys.readouterr().err.splitlines()
    assert "no run to resume" in warning


def test_a_failed_check_raises_and_its_folder_warns():
    with pytest.raises(cellcache.RunFailed) as raised:
        cellcache.run(code="rs:6,3", size=3000, rounds=10, miscount_during_repair=1)
    with pytest.warns(UserWarning, match="not complete"):
        results = cellcache.load(raised.value.path)
    assert str(raised.value) == results.summary["error"]
