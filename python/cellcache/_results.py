"""An output folder, as pandas frames."""

import json
import shlex
import shutil
import tempfile
import warnings
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from . import _program, _tables
from ._errors import BadInput, Error

FORMAT = 1


class Results:
    """An output folder. Each frame is read when it is first used, and the folder is not changed."""

    path: Path
    """The folder, as an absolute path."""
    summary: dict[str, Any]
    """summary.json."""
    text: str
    """What the command printed: its tables, notes and answer. It is empty after `load`."""

    def __init__(self, path: Path, text: str = "") -> None:
        self.path = path.absolute()
        self.text = text
        file = self.path / "summary.json"
        try:
            self._stored = file.read_bytes()
            self.summary = json.loads(self._stored)
        except (OSError, ValueError) as error:
            raise BadInput(f"cannot read {file}; give the folder of a run: {error}") from None
        if not isinstance(self.summary, dict) or not {"points", "command"} <= self.summary.keys():
            raise BadInput(f"{file} is not a summary that cellcache wrote")
        if self.summary.get("format") != FORMAT:
            raise BadInput(
                f"{file} has format {self.summary.get('format')}, and this release reads format "
                f"{FORMAT}; upgrade cellcache"
            )
        if not self.summary.get("complete"):
            reason = self.summary.get("error") or "some points have rounds left to play"
            if shard := self.summary.get("shard"):
                reason = f"it is shard {shard['index']}/{shard['count']}; see cellcache.merge"
            warnings.warn(f"{self.path} is not complete: {reason}", stacklevel=3)

    def __repr__(self) -> str:
        state = "" if self.summary.get("complete") else ", not complete"
        return (
            f"<cellcache.Results of {self.summary['command']}, "
            f"points: {len(self.summary['points'])}{state}, in {str(self.path)!r}>"
        )

    @cached_property
    def points(self) -> pd.DataFrame:
        """A row per point, with its settings, means and intervals."""
        self._check_unchanged()
        if self.summary.get("complete") and (self.path / "points.csv").exists():
            return _tables.points(self.path / "points.csv")
        # A folder may be older than points.csv, and a killed run may have left it behind.
        with tempfile.TemporaryDirectory(prefix="cellcache-") as copy:
            for file in self.path.iterdir():
                if file.suffix in {".json", ".toml", ".csv"} and file.is_file():
                    shutil.copyfile(file, Path(copy, file.name))
            _program.call(["report", copy], progress=False)
            return _tables.points(Path(copy, "points.csv"))

    @cached_property
    def rounds(self) -> pd.DataFrame:
        """A row per round."""
        self._check_unchanged()
        if not (self.path / "rounds.csv").exists():
            raise Error(
                f"{self.path} has no rounds.csv. To make it from the repairs and the seed, copy "
                f"the folder (cp -r {shlex.quote(str(self.path))} copy) and call "
                f'cellcache.{self.summary["command"]}(out="copy", resume=True)'
            )
        return self._rows("rounds.csv")

    @cached_property
    def repairs(self) -> pd.DataFrame:
        """A row per repair."""
        return self._rows("repairs.csv")

    @cached_property
    def transfers(self) -> pd.DataFrame:
        """A row per repair and link."""
        return self._rows("transfers.csv")

    @cached_property
    def downloads(self) -> pd.DataFrame:
        """A row per download."""
        return self._rows("downloads.csv")

    @cached_property
    def links(self) -> pd.DataFrame:
        """A row per point and link: its repair bytes and cost over all rounds."""
        return self._rows("links.csv")

    @cached_property
    def holders(self) -> pd.DataFrame:
        """A row each time that a slot goes to a device."""
        return self._rows("holders.csv")

    @cached_property
    def positions(self) -> pd.DataFrame:
        """Where devices were, in the rounds that the report can draw."""
        return self._rows("positions.csv")

    @cached_property
    def timeline(self) -> pd.DataFrame:
        """With a `time_unit`, when each slot changed its state."""
        return self._rows("timeline.csv")

    def _rows(self, name: str) -> pd.DataFrame:
        self._check_unchanged()
        try:
            return _tables.rows(self.path / name)
        except (OSError, ValueError) as error:
            raise Error(f"cannot read {self.path / name}: {error}") from None

    def _check_unchanged(self) -> None:
        """Frames that are read at different times must still be of one run."""
        file = self.path / "summary.json"
        if not file.exists() or file.read_bytes() != self._stored:
            raise Error(f"{self.path} has changed since it was opened; use cellcache.load again")
