"""The commands."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

from . import _planner, _program, _settings
from ._errors import Error
from ._results import Results

StrPath: TypeAlias = str | os.PathLike[str]


def run(scenario: StrPath | None = None, *, progress: bool = True, **settings: object) -> Results:
    """Caches a file on real processes, repairs it through churn, and meters every byte.

    `scenario` is a TOML file. `settings` are a scenario's keys, and win over the file's. A list is
    a sweep, and `case=[{...}, ...]` gives some points their own values. With `progress=False`,
    only warnings go to `sys.stderr`.

    Raises `BadInput` or `RunFailed`, with the program's message. An interrupt ends every process
    and keeps the finished rounds.
    """
    return _play("run", scenario, settings, progress)


def simulate(
    scenario: StrPath | None = None, *, progress: bool = True, **settings: object
) -> Results:
    """The symbol counts of `run`, without processes or payload. It takes the same arguments."""
    return _play("simulate", scenario, settings, progress)


def model(scenario: StrPath | None = None, *, progress: bool = True, **settings: object) -> Results:
    """The formulas alone, in the `model_*` columns of `points`. It takes the arguments of `run`."""
    return _play("model", scenario, settings, progress)


def advise(
    scenario: StrPath | None = None, *, progress: bool = True, **settings: object
) -> Results:
    """Finds the code, planner, cooperation, threshold and Δ that cost least within the limits.

    It takes the arguments of `run`, and keeps fixed any of those five that is given. `points` has
    the finalists, and `summary["advice"]` the alternatives and the command that runs the winner.
    """
    return _play("advise", scenario, settings, progress)


def load(folder: StrPath) -> Results:
    """Opens an output folder without changing it. Warns if its run is not complete."""
    return Results(Path(folder))


def merge(folders: Iterable[StrPath], *, out: StrPath, force: bool = False) -> Results:
    """Joins the folders of a study that was played with `shard="I/N"`, and opens the result."""
    given = [folders] if isinstance(folders, str | os.PathLike) else folders
    arguments = [str(Path(folder).absolute()) for folder in given]
    arguments += [f"--out={Path(out).absolute()}", *(["--force"] if force else [])]
    return Results(Path(out), _program.call(["merge", *arguments], progress=False))


def _play(
    command: str, scenario: StrPath | None, settings: dict[str, object], progress: bool
) -> Results:
    _planner.do_not_serve_at_exit()
    if "CELLCACHE_PLANNER" in os.environ:
        raise Error(
            "cellcache started this script as a planner or policy, so it must not start a study; "
            "give the rule itself, as in planner=my_rule, or move the study to another file"
        )
    file = None if scenario is None else Path(scenario)
    with tempfile.TemporaryDirectory(prefix="cellcache-") as scratch:
        arguments = _settings.arguments(file, settings, Path(scratch))
        printed = _program.call([command, *arguments], progress=progress)
    folder = _program.folder_in(printed)
    if folder is None:
        raise Error(f"the program named no output folder, and printed:\n{printed}")
    return Results(folder, printed)
